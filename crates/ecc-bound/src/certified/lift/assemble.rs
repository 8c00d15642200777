//! The last step of lifting: dropping the columns that nothing uses, and indexing the rest.

use ecc_core::Sense;
use ecc_interval::Interval;

use super::columns::Lifter;
use crate::Error;
use crate::certified::affine::{Affine, Term};
use crate::certified::model::{Column, Disjunction, is_whole_sum};
use crate::certified::{Definition, Model, Row};

impl Lifter<'_> {
    pub fn assemble(
        mut self,
        sense: Sense,
        mut objective: Affine,
        mut disjunctions: Vec<Disjunction>,
        eliminated: Option<(usize, Interval, Interval)>,
    ) -> Result<Model, Error> {
        disjunctions.extend(self.vanishing_products());
        let is_used = self.used_columns(&objective, &disjunctions);
        self.take_logarithms(&is_used);
        let stated_rows = 1 + self.conditions.len();
        self.multiply_equations(&is_used)?;

        let is_used = self.used_columns(&objective, &disjunctions);
        self.check_interrupt(is_used.len())?;

        // Number the columns that stay.
        let (mut columns, mut places) = (Vec::new(), Vec::new());
        for (mut column, is_used) in self.columns.into_iter().zip(is_used) {
            places.push(columns.len());
            if is_used {
                renumber(&mut column.definition, &places);
                columns.push(column);
            }
        }
        let renumber = |terms: &mut [Term]| terms.iter_mut().for_each(|it| it.0 = places[it.0]);
        renumber(&mut objective.terms);
        disjunctions.iter_mut().flatten().for_each(|alternative| renumber(alternative));

        // Write the rows.
        let objective_constant = std::mem::replace(&mut objective.constant, Interval::ZERO);
        let mut rows = vec![Row::new(objective, Interval::ALL)];
        for (mut sum, range) in self.conditions {
            renumber(&mut sum.terms);
            rows.push(Row::new(sum, range));
        }
        let stated_rows = stated_rows.min(rows.len());
        let mut nonlinear = Vec::new();
        for (j, column) in columns.iter().enumerate() {
            match &column.definition {
                Definition::Variable => {}
                Definition::Linear(sum) => {
                    let difference = sum.clone().plus(Affine::column(j).negated());
                    rows.push(Row::new(difference, Interval::ZERO));
                }
                _ => nonlinear.push(j),
            }
        }
        rows.iter().for_each(|row| note_switch(&mut columns, row));

        Ok(Model {
            sense,
            has_whole_objective: is_whole_sum(&rows[0].terms, &columns),
            users: users(&columns, &rows, &nonlinear, &disjunctions),
            eliminated,
            columns,
            rows,
            stated_rows,
            objective_constant,
            nonlinear,
            disjunctions,
            witness: None,
        })
    }

    /// A product that must vanish has a factor that does.
    fn vanishing_products(&self) -> Vec<Disjunction> {
        let disjunctions = self.conditions.iter().filter_map(|(sum, range)| {
            let (j, coefficient) = sum.as_term().filter(|term| !term.1.contains(0.0))?;
            let Definition::Product(a, b) = self.columns[j].definition else { return None };
            let (zero, any) = (Interval::ZERO, Interval::ALL);
            (self.columns[j].range.intersect(*range / coefficient) == zero)
                .then(|| vec![[(a, zero), (b, any)], [(a, any), (b, zero)]])
        });
        disjunctions.collect()
    }

    fn used_columns(&self, objective: &Affine, disjunctions: &[Disjunction]) -> Vec<bool> {
        let is_variable = |column: &Column| matches!(column.definition, Definition::Variable);
        let mut is_used: Vec<bool> = self.columns.iter().map(is_variable).collect();
        let sums = self.conditions.iter().map(|condition| &condition.0).chain([objective]);
        let terms = sums.flat_map(|sum| &sum.terms).chain(disjunctions.iter().flatten().flatten());
        terms.for_each(|term| is_used[term.0] = true);
        for (j, column) in self.columns.iter().enumerate().rev() {
            if is_used[j] {
                column.definition.inputs().iter().for_each(|&input| is_used[input] = true);
            }
        }
        is_used
    }
}

fn renumber(definition: &mut Definition, places: &[usize]) {
    match definition {
        Definition::Variable => {}
        Definition::Linear(sum) => sum.terms.iter_mut().for_each(|term| term.0 = places[term.0]),
        Definition::Product(a, b) | Definition::Quotient(a, b) => {
            (*a, *b) = (places[*a], places[*b])
        }
        Definition::Curve(formula) | Definition::Opaque(formula) => {
            formula.inputs.iter_mut().for_each(|input| *input = places[*input]);
        }
    }
}

/// Notes it if a row of two terms lets a binary column force the other to 0.
fn note_switch(columns: &mut [Column], row: &Row) {
    let [first, second] = row.terms[..] else { return };
    for ((j, a), (switch, b)) in [(first, second), (second, first)] {
        if columns[switch].is_binary() && !columns[j].is_binary() {
            let range = columns[j].range;
            let forces_zero =
                |off: &f64| range.factor_preimage(a, row.range - b * *off) == Interval::ZERO;
            if let Some(off) = [0.0, 1.0].into_iter().find(forces_zero) {
                columns[j].switch = Some((switch, off));
            }
        }
    }
}

fn users(
    columns: &[Column],
    rows: &[Row],
    nonlinear: &[usize],
    disjunctions: &[Disjunction],
) -> Vec<Vec<usize>> {
    let mut users = vec![Vec::new(); columns.len()];
    for (index, row) in rows.iter().enumerate() {
        row.terms.iter().for_each(|term| users[term.0].push(index));
    }
    for (index, &j) in (rows.len()..).zip(nonlinear) {
        users[j].push(index);
        columns[j].definition.inputs().iter().for_each(|&input| users[input].push(index));
    }
    for (index, disjunction) in (rows.len() + nonlinear.len()..).zip(disjunctions) {
        disjunction.iter().take(1).flatten().for_each(|term| users[term.0].push(index));
    }
    users
}

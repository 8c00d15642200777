//! Expanding the declarations into a problem.

use ecc_ad::{BinaryOp, NodeId};
use ecc_core::{Constraint, Functions, Partner, Problem, Sense};

use super::state::Interpreter;
use super::value::Value;
use super::variables::check_bounds;
use crate::ampl::fault::Outcome;
use crate::ampl::set::Tuple;
use crate::ampl::span::Span;
use crate::ampl::syntax::{Class, Comparison, Complement, Details, EntityId, Expr};
use crate::derived::{Operator, Relation};
use crate::sol::EchoedOptions;
use crate::{Error, Model, limits};

/// A constraint without its name.
struct Row {
    lower: f64,
    body: Value,
    upper: f64,
}

#[derive(Default)]
struct Rows {
    constraints: Vec<Constraint>,
    bodies: Vec<NodeId>,
}

impl Interpreter {
    pub fn into_model(mut self) -> Outcome<Model> {
        let model = self.run_checks().and_then(|()| self.expand());
        // Bad data are the likelier cause of whatever else went wrong, so they are named first.
        let validity = self.validate();
        if self.steps <= limits::STEPS || model.is_ok() {
            validity?;
        }
        Ok(Model { warnings: self.warnings, ..model? })
    }

    fn expand(&mut self) -> Outcome<Model> {
        let variables = self.number_variables()?;
        self.collect_column_terms()?;
        let (sense, objective_name, objective) = self.objective()?;
        let mut rows = Rows::default();
        for entity in 0..self.entities.len() {
            self.add_rows(entity, &mut rows)?;
        }
        self.memberships()?.add_rows(
            &variables,
            &mut self.graph,
            &mut rows.constraints,
            &mut rows.bodies,
        )?;
        if variables.is_empty() && objective_name.is_none() && rows.bodies.is_empty() {
            return Err(
                Error::invalid("the model has no variables, objective or constraints").into()
            );
        }
        let functions =
            Functions::from_graph(std::mem::take(&mut self.graph), objective, rows.bodies);
        let problem = Problem::new(sense, variables, rows.constraints, functions)
            .map_err(|error| Error::invalid(error.to_string()))?;
        let problem = if self.relaxes_integrality { problem.relaxed() } else { problem };
        let (hints, echo) = (Default::default(), EchoedOptions::default());
        Ok(Model { problem, objective_name, warnings: Vec::new(), hints, echo })
    }

    /// The objective that was chosen, or else the first that was not dropped.
    fn objective(&mut self) -> Outcome<(Sense, Option<String>, NodeId)> {
        let mut candidates: Vec<(EntityId, Tuple)> = Vec::new();
        candidates.extend(
            self.chosen_objective
                .take()
                .filter(|(entity, key)| !self.entities[*entity].removed.contains(key)),
        );
        if candidates.is_empty() {
            for entity in self.of_class(Class::Objective) {
                let keys = self.tuples_of(self.declaration(entity).indexing.as_ref())?;
                let kept = keys.iter().filter(|key| !self.entities[entity].removed.contains(key));
                candidates.extend(kept.take(2).map(|key| (entity, key)));
            }
        }
        let Some((entity, key)) = candidates.first() else {
            return Ok((Sense::Minimize, None, self.graph.constant(0.0)));
        };
        if candidates.len() > 1 {
            let name = self.symbols.mention(*entity, key);
            self.warn(&format!("of several objectives the first, {name}, is used; `objective NAME;` chooses another"));
        }
        let declaration = self.declaration(*entity);
        let Details::Objective(sense) = declaration.details else {
            unreachable!("the class is checked")
        };
        let value = self.value_of(*entity, key, declaration.span)?;
        Ok((
            sense,
            Some(self.symbols.item_name(*entity, key)),
            self.node(&value, declaration.span)?,
        ))
    }

    /// Adds the rows of a constraint, or those that keep a defined variable within its bounds.
    fn add_rows(&mut self, entity: EntityId, rows: &mut Rows) -> Outcome<()> {
        let declaration = self.declaration(entity);
        let span = declaration.span;
        let comparison = match &declaration.details {
            Details::Constraint(comparison) => Some(comparison),
            Details::Variable { lower, upper, .. }
                if declaration.is_defined && lower.len() + upper.len() > 0 =>
            {
                None
            }
            _ => return Ok(()),
        };
        self.for_each(declaration.indexing.as_ref(), |this| {
            let key = Tuple::from_slice(&this.slots[this.frame..]);
            if this.entities[entity].removed.contains(&key) {
                return Ok(());
            }
            if rows.bodies.len() >= limits::CONSTRAINTS {
                return Err(Error::too_many("constraints", limits::CONSTRAINTS).on(span));
            }
            let row = match comparison {
                Some(comparison) => this.row(comparison)?,
                None => {
                    let (lower, upper) = this.bounds_of(entity, &key)?;
                    Row { lower, body: this.value_of(entity, &key, span)?, upper }
                }
            };
            let name = this.name_item(entity, &key, span)?;
            let Some(complement) = comparison.and_then(|it| it.complement.as_deref()) else {
                return this.push_row(rows, name, row, span);
            };

            // The two sides of `complements` are two rows, with AMPL's names for them.
            let (other, is_left) = match complement {
                Complement::Inequality(other) => (this.row(other)?, false),
                Complement::Expression { body, is_left } => {
                    let body = this.numeric(body)?;
                    (Row { lower: f64::NEG_INFINITY, body, upper: f64::INFINITY }, *is_left)
                }
            };
            let (side, other_side) = if is_left { ("R", "L") } else { ("L", "R") };
            let partner = rows.bodies.len();
            this.push_row(rows, format!("{name}.{side}"), row, span)?;
            this.push_row(rows, format!("{name}.{other_side}"), other, span)?;
            let [first, second] = &mut rows.constraints[partner..] else {
                unreachable!("two rows were pushed")
            };
            // An inequality whose bound is infinite is never tight, so the other must be.
            let is_free = |row: &Constraint| row.lower.is_infinite() && row.upper.is_infinite();
            if !(matches!(complement, Complement::Inequality(_)) && is_free(second)) {
                second.complements = Some(Partner::Constraint(partner));
            } else if is_free(first) {
                let message = format!("neither side of {name} has a finite bound to be at");
                return Err(Error::invalid(message).on(span));
            } else {
                let bound = if first.lower.is_finite() { first.lower } else { first.upper };
                (first.lower, first.upper) = (bound, bound);
            }
            Ok(())
        })
    }

    fn push_row(&mut self, rows: &mut Rows, name: String, row: Row, span: Span) -> Outcome<()> {
        check_bounds(&name, row.lower, row.upper, span)?;
        rows.constraints.push(Constraint::new(name, row.lower, row.upper));
        rows.bodies.push(self.node(&row.body, span)?);
        Ok(())
    }

    /// A constant side becomes the bound. With variables on both, the body is left minus right.
    fn row(&mut self, comparison: &Comparison) -> Outcome<Row> {
        let Comparison { left, left_has_variables, relation, right, third, .. } = comparison;
        if let Some(third) = third {
            let (first, body, last) =
                (self.outer_bound(left)?, self.numeric(right)?, self.outer_bound(third)?);
            let (lower, upper) =
                if *relation == Relation::LessEqual { (first, last) } else { (last, first) };
            return Ok(Row { lower, body, upper });
        }
        let (body, bound, is_mirrored) = match (self.numeric(left)?, self.numeric(right)?) {
            (body, Value::Number(bound)) => (body, bound, false),
            // A sum that happens to be empty does not count, so that all rows of one declaration
            // give their multipliers the same sign.
            (Value::Number(bound), body) if !left_has_variables => (body, bound, true),
            (a, b) => (
                self.apply(Operator::Plain(BinaryOp::Sub), a, b, left.span.to(right.span))?,
                0.0,
                false,
            ),
        };
        let (lower, upper) = match (relation, is_mirrored) {
            (Relation::LessEqual, false) | (Relation::GreaterEqual, true) => {
                (f64::NEG_INFINITY, bound)
            }
            (Relation::LessEqual, true) | (Relation::GreaterEqual, false) => (bound, f64::INFINITY),
            _ => (bound, bound),
        };
        Ok(Row { lower, body, upper })
    }

    fn outer_bound(&mut self, expr: &Expr) -> Outcome<f64> {
        match self.numeric(expr)? {
            Value::Number(bound) => Ok(bound),
            _ => Err(Error::invalid("only the middle of a double inequality may have variables")
                .with_help("write it as two constraints")
                .on(expr.span)),
        }
    }
}

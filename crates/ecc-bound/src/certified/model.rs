//! The problem in lifted form: linear rows over columns, some of which are functions of others.

use ecc_core::{Domain, Sense};
use ecc_interval::Interval;
use smallvec::{SmallVec, smallvec};

use super::affine::{Affine, Term, is_whole};
use super::{Formula, Row};

/// How a column follows from earlier ones.
#[derive(Clone, Debug)]
pub(crate) enum Definition {
    /// It is a variable of the problem.
    Variable,
    Linear(Affine),
    Product(usize, usize),
    Quotient(usize, usize),
    /// A function of one column, with derivatives.
    Curve(Formula),
    /// A function that only intervals bound.
    Opaque(Formula),
}

impl Definition {
    pub fn inputs(&self) -> SmallVec<[usize; 2]> {
        match self {
            Self::Variable => SmallVec::new(),
            Self::Linear(sum) => sum.terms.iter().map(|term| term.0).collect(),
            Self::Product(a, b) | Self::Quotient(a, b) => smallvec![*a, *b],
            Self::Curve(formula) | Self::Opaque(formula) => formula.inputs.clone(),
        }
    }

    /// The definition of `column` as a product and its two factors.
    pub fn as_product(&self, column: usize) -> Option<(usize, usize, usize)> {
        match *self {
            Self::Product(a, b) => Some((column, a, b)),
            Self::Quotient(a, b) => Some((a, column, b)),
            _ => None,
        }
    }

    pub(super) fn image(&self, range: impl Fn(usize) -> Interval) -> Interval {
        match self {
            Self::Variable => Interval::ALL,
            Self::Linear(sum) => sum.image(range),
            Self::Product(a, b) => range(*a) * range(*b),
            Self::Quotient(a, b) => range(*a) / range(*b),
            Self::Curve(formula) | Self::Opaque(formula) => formula.image(range),
        }
    }

    /// The value in plain floating point. A variable has none.
    pub fn estimate(&self, point: &[f64]) -> f64 {
        match self {
            Self::Variable => f64::NAN,
            Self::Linear(sum) => sum.estimate(point),
            Self::Product(a, b) => point[*a] * point[*b],
            Self::Quotient(a, b) => point[*a] / point[*b],
            Self::Curve(formula) | Self::Opaque(formula) => formula.estimate(|j| point[j]),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub definition: Definition,
    pub domain: Domain,
    pub range: Interval,
    /// A binary column, and the value of it that forces this one to 0.
    pub switch: Option<(usize, f64)>,
}

impl Column {
    /// The smallest interval that holds the members of the domain in `range`.
    #[inline]
    pub(super) fn members(&self, range: Interval) -> Interval {
        match &self.domain {
            Domain::Continuous => range,
            domain => Interval::new(domain.ceil(range.lower()), domain.floor(range.upper())),
        }
    }

    pub fn is_binary(&self) -> bool {
        self.domain == Domain::Integer && self.range == Interval::new(0.0, 1.0)
    }
}

/// Whether `terms` always add up to a whole number.
pub(super) fn is_whole_sum(terms: &[Term], columns: &[Column]) -> bool {
    terms.iter().all(|&(j, a)| is_whole(a) && columns[j].domain == Domain::Integer)
}

/// Ranges for the same two columns, of which a feasible point meets at least one pair.
pub(crate) type Disjunction = Vec<[Term; 2]>;

/// Every feasible point of the problem extends to the columns so that it meets all of this.
#[derive(Debug)]
pub(crate) struct Model {
    pub(super) sense: Sense,
    /// The variables of the problem come first.
    pub(super) columns: Vec<Column>,
    /// The first row is free. With the constant, its terms are at most the minimized objective.
    pub(super) rows: Vec<Row>,
    pub(super) stated_rows: usize,
    pub(super) objective_constant: Interval,
    /// Whether the terms of the objective always add up to a whole number.
    pub(super) has_whole_objective: bool,
    /// The columns whose definitions are not among the rows.
    pub(super) nonlinear: Vec<usize>,
    pub(super) disjunctions: Vec<Disjunction>,
    /// For each column, its constraints. They number the rows, then the nonlinear columns, and then
    /// the disjunctions.
    pub(super) users: Vec<Vec<usize>>,
    /// A variable that only stood for the objective, with its factor and the constant beside it.
    pub(super) eliminated: Option<(usize, Interval, Interval)>,
    /// The columns at a point that is known to be feasible.
    pub(super) witness: Option<Vec<Interval>>,
}

impl Model {
    pub fn sense(&self) -> Sense {
        self.sense
    }

    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The objective and the rows of the problem, without those that only follow from them.
    pub fn stated_rows(&self) -> &[Row] {
        &self.rows[..self.stated_rows]
    }

    /// The indices of the rows that hold a column.
    pub fn rows_of(&self, column: usize) -> impl Iterator<Item = usize> {
        self.users[column].iter().copied().take_while(|&user| user < self.rows.len())
    }

    pub fn nonlinear(&self) -> &[usize] {
        &self.nonlinear
    }

    pub fn disjunctions(&self) -> &[Disjunction] {
        &self.disjunctions
    }

    pub fn objective_constant(&self) -> f64 {
        self.objective_constant.lower()
    }

    pub(super) fn constraint_count(&self) -> usize {
        self.rows.len() + self.nonlinear.len() + self.disjunctions.len()
    }

    pub(super) fn objective_terms(&self, ranges: &[Interval]) -> Interval {
        self.rows[0].terms.iter().fold(Interval::ZERO, |sum, &(j, c)| sum + c * ranges[j])
    }

    /// Computes all other columns of `point` from its variables, in plain floating point.
    pub fn complete(&self, point: &mut [f64]) {
        for (j, column) in self.columns.iter().enumerate() {
            if !matches!(column.definition, Definition::Variable) {
                point[j] = column.definition.estimate(point);
            }
        }
        if let Some((j, factor, constant)) = self.eliminated {
            let terms = self.rows[0].terms.iter().map(|&(j, cost)| cost.midpoint() * point[j]);
            let objective = terms.sum::<f64>() + self.objective_constant.midpoint();
            let value = (objective - constant.midpoint()) / factor.midpoint();
            point[j] = self.columns[j].range.nearest(if value.is_finite() { value } else { 0.0 });
        }
    }

    /// Notes a feasible point, against which debug builds check every step.
    pub fn set_witness(&mut self, x: &[f64]) {
        let mut values: Vec<Interval> = x.iter().map(|&x| Interval::point(x)).collect();
        for column in &self.columns[x.len()..] {
            values.push(column.definition.image(|j| values[j]));
        }
        debug_assert!(
            self.rows.iter().all(|row| row.admits(&values))
                && self.columns.iter().zip(&values).all(|(c, x)| !c.range.intersect(*x).is_empty()),
            "the model cuts off the witness"
        );
        self.witness = Some(values);
    }
}

//! The problem: an objective over a box, with constraints `lower <= c(x) <= upper`.

use std::fmt;
use std::sync::Arc;

use ecc_ad::{Graph, Node, NodeId};
use serde::{Deserialize, Serialize};

use crate::{Domain, Partner, Variable};

/// Whether the objective should be small or large.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sense {
    /// Small.
    #[default]
    Minimize,
    /// Large.
    Maximize,
}

impl Sense {
    /// The factor that turns the objective into one to minimize, and back.
    pub fn sign(self) -> f64 {
        match self {
            Self::Minimize => 1.0,
            Self::Maximize => -1.0,
        }
    }
}

/// The bounds on one constraint function. Equal bounds make an equality.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Constraint {
    /// The name that results carry.
    pub name: String,
    /// The least value allowed.
    pub lower: f64,
    /// The greatest value allowed.
    pub upper: f64,
    /// What it complements, if anything.
    pub complements: Option<Partner>,
}

impl Constraint {
    /// `lower <= c(x) <= upper`; either bound may be infinite.
    pub fn new(name: impl Into<String>, lower: f64, upper: f64) -> Self {
        let name = name.into();
        Self { name, lower, upper, complements: None }
    }

    /// Whether both bounds are the same.
    pub fn is_equality(&self) -> bool {
        self.lower == self.upper
    }

    /// Whether no number lies within the bounds.
    pub fn is_empty(&self) -> bool {
        !holds_a_number(self.lower, self.upper)
    }
}

/// The objective and the constraint functions as nodes of one graph.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Expressions {
    /// The graph, whose variables are the problem's.
    pub graph: Graph,
    /// The objective, in the problem's own sense.
    pub objective: NodeId,
    /// One function for each constraint.
    pub constraints: Vec<NodeId>,
}

/// Functions that can only be called. Where one cannot be evaluated, its value is NaN.
pub trait Callbacks: Send + Sync {
    /// Returns the objective at `x` and fills in the constraint functions.
    fn values(&self, x: &[f64], constraints: &mut [f64]) -> f64;

    /// Fills in the objective's gradient and the dense Jacobian, one constraint after another.
    fn derivatives(&self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]);

    /// [`values`](Self::values), and the calls of the user's code that it took: by default one of
    /// the objective and one of each constraint.
    fn counted_values(&self, x: &[f64], constraints: &mut [f64]) -> (f64, Calls) {
        let calls = Calls { objective: 1, constraints: constraints.len() as u64, gradients: 0 };
        (self.values(x, constraints), calls)
    }

    /// [`derivatives`](Self::derivatives), and the calls of the user's code that it took: by
    /// default one of each gradient.
    fn counted_derivatives(&self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) -> Calls {
        self.derivatives(x, gradient, jacobian);
        Calls { gradients: 1 + (jacobian.len() / x.len().max(1)) as u64, ..Calls::default() }
    }

    /// Whether [`derivatives`](Self::derivatives) takes differences of `function`, which a search
    /// may then take itself. The objective is function 0, and the constraints follow.
    #[doc(hidden)]
    fn is_differenced(&self, _function: usize) -> bool {
        false
    }

    /// Fills in the values of the differenced functions only.
    #[doc(hidden)]
    fn differenced_values(&self, _x: &[f64], _values: &mut [f64]) -> Calls {
        Calls::default()
    }

    /// Fills in the derivatives of all other functions.
    #[doc(hidden)]
    fn supplied_derivatives(&self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) -> Calls {
        self.counted_derivatives(x, gradient, jacobian)
    }

    /// Says that the values at all of `points` are wanted next, so they may be computed at once.
    /// If `is_partial`, only those of the differenced functions are.
    #[doc(hidden)]
    fn foresee(&self, _points: &[Vec<f64>], _is_partial: bool) {}

    /// What the functions can tell of themselves without being called.
    #[doc(hidden)]
    fn traits(&self) -> Traits<'_> {
        Traits::default()
    }
}

/// See [`Callbacks::traits`].
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits<'a> {
    /// The row starts and columns of the Jacobian, if it is not dense. Only the automatic and the
    /// local search take such functions. The row of a differenced function is full.
    pub pattern: Option<(&'a [usize], &'a [usize])>,
    /// The rough size of each constraint's terms.
    pub row_sizes: Option<&'a [f64]>,
    /// Whether no result will be stored, so that a fingerprint is not worth a call.
    pub is_anonymous: bool,
    /// Whether the functions can only be evaluated all together.
    pub is_joint: bool,
}

/// How often the user's code was called, for finite differences and checks too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Calls {
    /// Calls of the objective.
    pub objective: u64,
    /// Calls of constraint functions, all added up.
    pub constraints: u64,
    /// Calls of the gradients that the user supplied, all added up.
    pub gradients: u64,
}

impl std::ops::Add for Calls {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            objective: self.objective.saturating_add(other.objective),
            constraints: self.constraints.saturating_add(other.constraints),
            gradients: self.gradients.saturating_add(other.gradients),
        }
    }
}

/// How a problem's functions are given.
#[derive(Clone)]
#[non_exhaustive]
pub enum Functions {
    /// As a graph, which can be presolved, differentiated and vectorized.
    Expressions(Arc<Expressions>),
    /// As code.
    Callbacks(Arc<dyn Callbacks>),
}

impl Functions {
    /// Functions given as nodes of `graph`.
    pub fn from_graph(graph: Graph, objective: NodeId, constraints: Vec<NodeId>) -> Self {
        Self::Expressions(Arc::new(Expressions { graph, objective, constraints }))
    }
}

impl fmt::Debug for Functions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Expressions(e) => write!(f, "Expressions({} nodes)", e.graph.len()),
            Self::Callbacks(_) => f.write_str("Callbacks"),
        }
    }
}

/// Why a problem cannot be built.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ProblemError {
    /// No finite value lies between the bounds of a variable or constraint.
    #[error("{name} has crossed bounds: no number is at least {lower} and at most {upper}")]
    CrossedBounds {
        /// The variable or constraint.
        name: String,
        /// Its lower bound.
        lower: f64,
        /// Its upper bound.
        upper: f64,
    },
    /// A first guess is infinite or NaN.
    #[error("the start value of {0} is not a finite number")]
    StartNotFinite(String),
    /// A listed value is infinite or NaN.
    #[error("a listed value of {0} is not a finite number")]
    MemberNotFinite(String),
    /// The functions do not fit the variables or the constraints.
    #[error("the functions do not fit the problem: {0}")]
    Mismatch(String),
}

/// A program: optimize `f(x)` subject to bounds on `x` and on each `c(x)`. Some variables may be
/// discrete, and some constraints may complement others.
#[derive(Clone, Debug)]
pub struct Problem {
    sense: Sense,
    variables: Vec<Variable>,
    constraints: Vec<Constraint>,
    functions: Functions,
    /// The variables whose bounds were rounded inwards, with those bounds as they were given.
    unrounded: Vec<(usize, (f64, f64))>,
}

impl Problem {
    /// Checks the parts against each other and joins them. The bounds of discrete variables are
    /// rounded inwards, unless no member lies between them.
    pub fn new(
        sense: Sense,
        variables: Vec<Variable>,
        constraints: Vec<Constraint>,
        functions: Functions,
    ) -> Result<Self, ProblemError> {
        variables.iter().try_for_each(|it| check_bounds(&it.name, it.lower, it.upper))?;
        constraints.iter().try_for_each(|it| check_bounds(&it.name, it.lower, it.upper))?;
        Self::allowing_crossed_bounds(sense, variables, constraints, functions)
    }

    /// As [`new`](Self::new), for a reader of generated models, whose bounds may cross but are never
    /// NaN. A search calls such a problem infeasible at once; nothing else may be given it.
    #[doc(hidden)]
    pub fn allowing_crossed_bounds(
        sense: Sense,
        mut variables: Vec<Variable>,
        constraints: Vec<Constraint>,
        functions: Functions,
    ) -> Result<Self, ProblemError> {
        let mut unrounded = Vec::new();
        for (index, variable) in variables.iter_mut().enumerate() {
            if variable.start.is_some_and(|start| !start.is_finite()) {
                return Err(ProblemError::StartNotFinite(variable.name.clone()));
            }
            if matches!(&variable.domain, Domain::Listed(list) if !list.iter().all(|x| x.is_finite()))
            {
                return Err(ProblemError::MemberNotFinite(variable.name.clone()));
            }
            variable.order_list();
            let given = (variable.lower, variable.upper);
            if let Some(rounded) = variable.extreme_members().filter(|&rounded| rounded != given) {
                (variable.lower, variable.upper) = rounded;
                unrounded.push((index, given));
            }
        }
        if let Functions::Expressions(expressions) = &functions {
            check_expressions(expressions, variables.len(), constraints.len())
                .map_err(ProblemError::Mismatch)?;
        }
        let problem = Self { sense, variables, constraints, functions, unrounded };
        problem.check_partners().map_err(ProblemError::Mismatch)?;
        Ok(problem)
    }

    /// The same problem with callbacks that stand in for its own.
    #[doc(hidden)]
    #[must_use]
    pub fn with_callbacks(&self, callbacks: Arc<dyn Callbacks>) -> Self {
        Self { functions: Functions::Callbacks(callbacks), ..self.clone() }
    }

    /// Whether the bounds alone leave some variable or constraint no value.
    #[doc(hidden)]
    pub fn has_empty_range(&self) -> bool {
        self.variables.iter().any(Variable::is_empty)
            || self.constraints.iter().any(Constraint::is_empty)
    }

    /// Whether it has no discrete variable and no complementarity.
    pub fn is_continuous(&self) -> bool {
        self.variables.iter().all(|variable| !variable.domain.is_discrete())
            && self.constraints.iter().all(|constraint| constraint.complements.is_none())
    }

    /// The same problem with every [relaxable](Variable::is_relaxable) variable continuous, between
    /// the bounds that it was given. Complementarity stays.
    #[must_use]
    pub fn relaxed(mut self) -> Self {
        for (index, given) in std::mem::take(&mut self.unrounded) {
            let variable = &mut self.variables[index];
            if variable.is_relaxable {
                (variable.lower, variable.upper) = given;
            }
        }
        for variable in self.variables.iter_mut().filter(|variable| variable.is_relaxable) {
            variable.domain = Domain::Continuous;
        }
        self
    }

    /// Whether the objective is minimized or maximized.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The variables, in the order of a point's coordinates.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The constraints, in the order of their functions.
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// The objective and constraint functions.
    pub fn functions(&self) -> &Functions {
        &self.functions
    }

    /// Returns the objective at `x`, in the problem's own sense, and the constraint functions.
    ///
    /// This computes the model as it was written, without a tape, and so can check a result.
    ///
    /// # Panics
    /// If `x` does not have one value for each variable.
    pub fn evaluate(&self, x: &[f64]) -> (f64, Vec<f64>) {
        assert_eq!(x.len(), self.variables.len(), "one value for each variable");
        match &self.functions {
            Functions::Expressions(expressions) => {
                let values = expressions.graph.evaluate(x);
                let rows = expressions.constraints.iter().map(|row| values[row.index()]);
                (values[expressions.objective.index()], rows.collect())
            }
            Functions::Callbacks(callbacks) => {
                let mut rows = vec![0.0; self.constraints.len()];
                (callbacks.values(x, &mut rows), rows)
            }
        }
    }
}

pub(crate) fn holds_a_number(lower: f64, upper: f64) -> bool {
    lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY
}

fn check_bounds(name: &str, lower: f64, upper: f64) -> Result<(), ProblemError> {
    if holds_a_number(lower, upper) {
        return Ok(());
    }
    let name = name.to_owned();
    Err(ProblemError::CrossedBounds { name, lower, upper })
}

fn check_expressions(
    expressions: &Expressions,
    variables: usize,
    constraints: usize,
) -> Result<(), String> {
    let Expressions { graph, objective, constraints: rows } = expressions;
    if rows.len() != constraints {
        return Err(format!("{} functions for {constraints} constraints", rows.len()));
    }
    if rows.iter().chain([objective]).any(|root| root.index() >= graph.len()) {
        return Err("a function belongs to another graph".to_owned());
    }
    graph.nodes().try_for_each(|(_, node)| match node {
        Node::Variable(index) if index as usize >= variables => {
            Err(format!("variable {index} is used, but there are only {variables}"))
        }
        _ => Ok(()),
    })
}

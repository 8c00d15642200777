//! A problem built from closures over plain numbers.

use std::cell::Cell;
use std::fmt;
use std::ops::RangeBounds;
use std::sync::Arc;

use ecc_core::{Callbacks, Calls, Constraint, Functions, Problem, ProblemError, Sense, Variable};

use super::differences::Scheme;
use super::{complementary_sides, ends};

/// What a [`Function`] may return: `f64`, `Option<f64>` or `Result<f64, E>`. A failure, like NaN,
/// tells the search that the function is undefined at the point.
pub trait Returned {
    /// The value, or NaN for a failure.
    fn or_nan(self) -> f64;
}

impl Returned for f64 {
    fn or_nan(self) -> f64 {
        self
    }
}

impl Returned for Option<f64> {
    fn or_nan(self) -> f64 {
        self.unwrap_or(f64::NAN)
    }
}

impl<E> Returned for Result<f64, E> {
    fn or_nan(self) -> f64 {
        self.unwrap_or(f64::NAN)
    }
}

type Value = dyn Fn(&[f64]) -> f64 + Send + Sync;
type Gradient = dyn Fn(&[f64], &mut [f64]) + Send + Sync;

/// An objective or a constraint function, as code. It may be called from several threads at once,
/// and is called only at points within the variables' bounds.
pub struct Function {
    value: Box<Value>,
    gradient: Option<Box<Gradient>>,
}

impl Function {
    /// A function whose gradient is found by finite differences, at two calls for each variable.
    pub fn new<R: Returned>(value: impl Fn(&[f64]) -> R + Send + Sync + 'static) -> Self {
        Self { value: Box::new(move |x| value(x).or_nan()), gradient: None }
    }

    /// Supplies the gradient. `gradient` gets a point and a slice of zeros to fill in.
    #[must_use]
    pub fn with_gradient(
        self,
        gradient: impl Fn(&[f64], &mut [f64]) + Send + Sync + 'static,
    ) -> Self {
        Self { gradient: Some(Box::new(gradient)), ..self }
    }

    /// Returns how often it called the function, and how often its gradient.
    fn differentiate(&self, x: &[f64], scheme: &Scheme, gradient: &mut [f64]) -> (u64, u64) {
        gradient.fill(0.0);
        if let Some(exact) = &self.gradient {
            exact(x, gradient);
            return (0, 1);
        }
        let calls = Cell::new(0);
        let value = |x: &[f64]| {
            calls.update(|calls| calls + 1);
            vec![(self.value)(x)]
        };
        let centre = value(x);
        gradient
            .iter_mut()
            .enumerate()
            .for_each(|(j, it)| *it = scheme.slopes(&value, x, &centre, j)[0]);
        (calls.get(), 0)
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Function").field("has_gradient", &self.gradient.is_some()).finish()
    }
}

/// Builds a [`Problem`] from [`Function`]s, for code that cannot be made generic. Such a problem
/// cannot be presolved or vectorized, so a [`Model`](crate::Model) is faster where it fits.
///
/// ```
/// use ecc_solver::{Closures, Function};
///
/// let problem = Closures::minimize(Function::new(|x| x[0] + x[1]))
///     .variable("x", -2.0..=2.0)
///     .variable("y", -2.0..=2.0)
///     .constrain("disc", Function::new(|x| x[0].hypot(x[1])), ..=1.0)
///     .problem()?;
/// assert_eq!(problem.evaluate(&[0.0, 2.0]), (2.0, vec![2.0]));
/// # Ok::<(), ecc_solver::ProblemError>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Closures {
    sense: Sense,
    constraints: Vec<Constraint>,
    is_relaxable: bool,
    code: Code,
}

impl Closures {
    /// A problem that makes `objective` small.
    pub fn minimize(objective: Function) -> Self {
        let code = Code { objective, constraints: Vec::new(), variables: Vec::new() };
        Self { sense: Sense::Minimize, constraints: Vec::new(), is_relaxable: true, code }
    }

    /// A problem that makes `objective` large.
    pub fn maximize(objective: Function) -> Self {
        Self { sense: Sense::Maximize, ..Self::minimize(objective) }
    }

    /// Adds a continuous variable. Each variable becomes the next coordinate of the functions'
    /// argument.
    pub fn variable(self, name: impl Into<String>, bounds: impl RangeBounds<f64>) -> Self {
        let (lower, upper) = ends(&bounds);
        self.with(Variable::new(name, lower, upper))
    }

    /// Adds a variable that takes whole values. The search also calls the functions between them,
    /// unless [`only_at_members`](Self::only_at_members) forbids it.
    pub fn integer(self, name: impl Into<String>, bounds: impl RangeBounds<f64>) -> Self {
        let (lower, upper) = ends(&bounds);
        self.with(Variable::integer(name, lower, upper))
    }

    /// Adds a variable that is 0 or 1.
    pub fn binary(self, name: impl Into<String>) -> Self {
        self.with(Variable::binary(name))
    }

    /// Adds a variable that takes one of `values`.
    pub fn listed(self, name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        self.with(Variable::listed(name, values))
    }

    /// Adds a variable of any kind.
    pub fn with(mut self, variable: Variable) -> Self {
        self.code.variables.push(variable);
        self
    }

    /// Says that the functions mean nothing between the members of the discrete variables, as when
    /// they index a table. They are then never called there.
    pub fn only_at_members(self) -> Self {
        Self { is_relaxable: false, ..self }
    }

    /// Requires that neither function is negative, and that one of them is 0. This adds the
    /// constraints `name.L` and `name.R`.
    pub fn complement(mut self, name: &str, left: Function, right: Function) -> Self {
        self.constraints.extend(complementary_sides(name, self.constraints.len()));
        self.code.constraints.extend([left, right]);
        self
    }

    /// Requires `function` to lie within `bounds`; `1.0..=1.0` makes an equality.
    pub fn constrain(
        mut self,
        name: impl Into<String>,
        function: Function,
        bounds: impl RangeBounds<f64>,
    ) -> Self {
        let (lower, upper) = ends(&bounds);
        self.constraints.push(Constraint::new(name, lower, upper));
        self.code.constraints.push(function);
        self
    }

    /// The problem.
    ///
    /// # Errors
    /// If bounds are crossed.
    pub fn problem(mut self) -> Result<Problem, ProblemError> {
        for variable in self.code.variables.iter_mut().filter(|it| it.domain.is_discrete()) {
            variable.is_relaxable &= self.is_relaxable;
        }
        let variables = self.code.variables.clone();
        let functions = Functions::Callbacks(Arc::new(self.code));
        Problem::new(self.sense, variables, self.constraints, functions)
    }
}

#[derive(Debug)]
struct Code {
    objective: Function,
    constraints: Vec<Function>,
    variables: Vec<Variable>,
}

impl Code {
    fn functions(&self) -> impl Iterator<Item = &Function> {
        std::iter::once(&self.objective).chain(&self.constraints)
    }

    fn is_in_bounds(&self, x: &[f64]) -> bool {
        x.iter().zip(&self.variables).all(|(&x, variable)| match variable.is_relaxable {
            true => (variable.lower..=variable.upper).contains(&x),
            false => variable.allows(x),
        })
    }

    /// How far finite differences may go from `x`.
    fn room(&self, x: &[f64]) -> Vec<(f64, f64)> {
        let room = |(&x, variable): (&f64, &Variable)| {
            let is_held = variable.domain.is_discrete() && !variable.is_relaxable;
            if is_held { (x, x) } else { (variable.lower, variable.upper) }
        };
        x.iter().zip(&self.variables).map(room).collect()
    }
}

impl Callbacks for Code {
    fn values(&self, x: &[f64], constraints: &mut [f64]) -> f64 {
        self.counted_values(x, constraints).0
    }

    fn derivatives(&self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        self.counted_derivatives(x, gradient, jacobian);
    }

    fn is_differenced(&self, function: usize) -> bool {
        self.functions().nth(function).is_some_and(|function| function.gradient.is_none())
    }

    fn differenced_values(&self, x: &[f64], values: &mut [f64]) -> Calls {
        let mut calls = Calls::default();
        if !self.is_in_bounds(x) {
            values.fill(f64::NAN);
            return calls;
        }
        for (index, function) in self.functions().enumerate().filter(|it| it.1.gradient.is_none()) {
            values[index] = (function.value)(x);
            *if index == 0 { &mut calls.objective } else { &mut calls.constraints } += 1;
        }
        calls
    }

    fn supplied_derivatives(&self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) -> Calls {
        let (mut calls, is_in_bounds) = (Calls::default(), self.is_in_bounds(x));
        let rows = std::iter::once(gradient).chain(jacobian.chunks_mut(x.len().max(1)));
        for (row, function) in rows.zip(self.functions()) {
            row.fill(if is_in_bounds { 0.0 } else { f64::NAN });
            if let Some(exact) = function.gradient.as_ref().filter(|_| is_in_bounds) {
                exact(x, row);
                calls.gradients += 1;
            }
        }
        calls
    }

    fn counted_values(&self, x: &[f64], constraints: &mut [f64]) -> (f64, Calls) {
        let mut calls = Calls::default();
        if !self.is_in_bounds(x) {
            constraints.fill(f64::NAN);
            return (f64::NAN, calls);
        }
        // A constraint may read what the objective has stored.
        let objective = (self.objective.value)(x);
        for (slot, function) in constraints.iter_mut().zip(&self.constraints) {
            *slot = (function.value)(x);
        }
        calls.objective = 1;
        calls.constraints = self.constraints.len() as u64;
        (objective, calls)
    }

    fn counted_derivatives(&self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) -> Calls {
        let mut calls = Calls::default();
        if !self.is_in_bounds(x) {
            gradient.fill(f64::NAN);
            jacobian.fill(f64::NAN);
            return calls;
        }
        let scheme = Scheme::plain(self.room(x));
        (calls.objective, calls.gradients) = self.objective.differentiate(x, &scheme, gradient);
        for (row, function) in jacobian.chunks_mut(x.len().max(1)).zip(&self.constraints) {
            let (values, gradients) = function.differentiate(x, &scheme, row);
            calls.constraints += values;
            calls.gradients += gradients;
        }
        calls
    }
}

//! The hash that ties saved results and checkpoints to their model. It guards against mix-ups,
//! not against forgery.

use std::hash::Hasher;

use ecc_core::{Domain, Expressions, Functions, Partner, Problem};
use twox_hash::XxHash64;

use super::form::Form;
use super::hash::{hash, mix};

/// The hash of a problem's sense, names, bounds, domains and functions. Its first guess is left out.
pub(crate) fn of_problem(problem: &Problem) -> u64 {
    with_names(problem, |name| name)
}

/// The same, as if each name were spelt by `spell`.
pub(super) fn with_names<'a, Name: AsRef<str>>(
    problem: &'a Problem,
    spell: impl Fn(&'a str) -> Name,
) -> u64 {
    let mut hasher = XxHash64::with_seed(0);
    let mut add = |word: u64| hasher.write(&word.to_le_bytes());
    add(problem.sense().sign().to_bits());
    add(problem.variables().len() as u64);
    let variables = problem.variables().iter().map(|v| (&v.name, v.lower, v.upper));
    let constraints = problem.constraints().iter().map(|c| (&c.name, c.lower, c.upper));
    for (name, lower, upper) in variables.chain(constraints) {
        add(mix([hash(spell(name).as_ref().as_bytes()), lower.to_bits(), upper.to_bits()]));
    }
    of_discrete_parts(problem).for_each(&mut add);
    match problem.functions() {
        Functions::Expressions(expressions) => of_expressions(expressions).for_each(add),
        Functions::Callbacks(code) if code.traits().is_anonymous => {}
        _ => of_samples(problem).for_each(add),
    }
    hasher.finish()
}

/// A hash of each discrete domain and each complementarity. A continuous problem has none.
fn of_discrete_parts(problem: &Problem) -> impl Iterator<Item = u64> {
    let domains =
        problem.variables().iter().zip(0..).filter_map(|(variable, j)| match &variable.domain {
            Domain::Continuous => None,
            Domain::Listed(list) => {
                Some(list.iter().fold(mix([1, j]), |h, x| mix([h, x.to_bits()])))
            }
            _ => Some(mix([0, j])),
        });
    let pairs =
        problem.constraints().iter().zip(0..).filter_map(|(row, i)| match row.complements? {
            Partner::Variable(j) => Some(mix([2, i, j as u64])),
            Partner::Constraint(other) => Some(mix([3, i, other as u64])),
            _ => None,
        });
    domains.chain(pairs)
}

/// A hash of each function's structure, whatever the order in which its nodes were made.
fn of_expressions(expressions: &Expressions) -> impl Iterator<Item = u64> {
    let mut forms: Vec<Form> = Vec::with_capacity(expressions.graph.len());
    for (_, node) in expressions.graph.nodes() {
        forms.push(Form::of(node, |id| forms[id.index()]));
    }
    let roots = [&expressions.objective].into_iter().chain(&expressions.constraints);
    roots.map(move |root| forms[root.index()].hash())
}

/// Code has no structure to hash, so its values at one irregular point stand in for it. They are
/// rounded to single precision, since mathematical libraries differ in the last digits.
fn of_samples(problem: &Problem) -> impl Iterator<Item = u64> {
    let coordinates = problem.variables().iter().enumerate().map(|(index, variable)| {
        let share = ((index + 1) as f64 * std::f64::consts::SQRT_2).fract();
        let inside = variable.lower + share * (variable.upper - variable.lower);
        let unboxed = variable.lower.max(variable.upper.min(1.0) - 1.0) + share;
        variable.nearest(if inside.is_finite() { inside } else { unboxed })
    });
    let (objective, constraints) = problem.evaluate(&coordinates.collect::<Vec<_>>());
    let rounded = |value: f64| if value.is_nan() { !0 } else { (value as f32).to_bits().into() };
    [objective].into_iter().chain(constraints).map(rounded)
}

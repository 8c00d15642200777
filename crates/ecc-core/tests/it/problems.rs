//! Small problems that several tests share.

use std::sync::Arc;

use ecc_ad::{Dual, Expr, Tracer, gradient};
use ecc_core::{Callbacks, Constraint, Functions, Problem, Scalar, Sense, Variable};

pub const INFINITY: f64 = f64::INFINITY;

/// The problem whose objective and constraint functions `f` returns, in this order.
pub fn problem(
    sense: Sense,
    bounds: &[(f64, f64)],
    rows: &[(f64, f64)],
    f: impl for<'t> FnOnce(&[Expr<'t>]) -> Vec<Expr<'t>>,
) -> Problem {
    let tracer = Tracer::new();
    let x: Vec<_> = (0..bounds.len()).map(|index| tracer.variable(index)).collect();
    let roots: Vec<_> = f(&x).into_iter().map(|root| tracer.node(root)).collect();
    let functions = Functions::from_graph(tracer.finish().unwrap(), roots[0], roots[1..].to_vec());
    let variables = bounds.iter().map(|&(l, u)| Variable::new("x", l, u)).collect();
    let constraints = rows.iter().map(|&(l, u)| Constraint::new("c", l, u)).collect();
    Problem::new(sense, variables, constraints, functions).unwrap()
}

/// A maximization with an upper bound, a range, an equality and a free row.
pub fn every_kind_of_row() -> Problem {
    let rows = [(-INFINITY, 1.0), (-0.5, 0.5), (0.25, 0.25), (-INFINITY, INFINITY)];
    problem(Sense::Maximize, &[(-2.0, 2.0), (-1.0, 3.0), (0.0, 1.0)], &rows, |x| {
        vec![x[0] * x[1] - x[1].powi(4), x[0].powi(2) + x[1], x[0] - x[1], x[2] * x[0], x[2] * x[2]]
    })
}

/// The same problem, given as callbacks.
pub fn as_callbacks(problem: &Problem) -> Problem {
    struct ByDuals(Problem);

    impl Callbacks for ByDuals {
        fn values(&self, x: &[f64], constraints: &mut [f64]) -> f64 {
            let (objective, rows) = self.0.evaluate(x);
            constraints.copy_from_slice(&rows);
            objective
        }

        fn derivatives(&self, x: &[f64], objective: &mut [f64], jacobian: &mut [f64]) {
            let Functions::Expressions(e) = self.0.functions() else { unreachable!() };
            let roots = [&e.objective].into_iter().chain(&e.constraints);
            for (root, row) in
                roots.zip([objective].into_iter().chain(jacobian.chunks_mut(x.len())))
            {
                row.copy_from_slice(&gradient(|x: &[Dual]| e.graph.evaluate(x)[root.index()], x));
            }
        }
    }

    let functions = Functions::Callbacks(Arc::new(ByDuals(problem.clone())));
    let (variables, constraints) = (problem.variables().to_vec(), problem.constraints().to_vec());
    Problem::new(problem.sense(), variables, constraints, functions).unwrap()
}

#[track_caller]
pub fn assert_close(actual: impl IntoIterator<Item = f64>, expected: &[f64], tolerance: f64) {
    let actual: Vec<f64> = actual.into_iter().collect();
    let is_close = actual.iter().zip(expected).all(|(a, e)| (a - e).abs() <= tolerance);
    assert!(is_close && actual.len() == expected.len(), "{actual:?}, not {expected:?}");
}

//! Chooses the local solver, by how often each has converged for its work.

use crate::local::LocalSolver;
use crate::local::request::Algorithm;
use crate::search::yields::{Arm, Policy, Yields};

/// A solver that is half as good as another then costs the search 3%, and is still tried often enough
/// to be found out if it is not.
const POLICY: Policy = Policy { greed: 4, floor: 0.0 };

/// The solver that is furthest behind its share of the work.
pub(crate) fn choose(yields: &Yields, solver: &LocalSolver) -> Algorithm {
    // A close prediction needs the Hessian, which is compiled only for a solver that seems to win.
    let mut predicted = Algorithm::ALL.map(|it| solver.rough_work(it));
    loop {
        let arms = (0..predicted.len()).filter(|&k| predicted[k].is_some());
        let arms = arms.map(|k| Arm { expected: predicted[k], ..Arm::new(k) });
        let Some(k) = yields.next(POLICY, arms) else { return Algorithm::LimitedMemory };
        let close = solver.predicted_work(Algorithm::ALL[k]);
        if std::mem::replace(&mut predicted[k], close) == close {
            return Algorithm::ALL[k];
        }
    }
}

//! Chooses the local solver, by how often each has converged for its work.

use serde::{Deserialize, Serialize};

use crate::local::LocalSolver;
use crate::local::request::Algorithm;
use crate::work::Work;

/// Each solver gets work in proportion to this power of its successes per work. One that is half as
/// good then costs the search 3%, and is still tried often enough to be found out if it is not.
const GREED: i32 = 4;

/// What each local solver has achieved from one kind of start.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SolverStatistics {
    successes: [u32; Algorithm::ALL.len()],
    work: [Work; Algorithm::ALL.len()],
}

impl SolverStatistics {
    /// The solver that is furthest behind its share of the work.
    pub fn choose(&self, solver: &LocalSolver) -> Algorithm {
        self.choose_by(|algorithm, enough| solver.predicted_work(algorithm, enough))
    }

    /// The choice if `failed` is left out.
    pub fn runner_up(&self, solver: &LocalSolver, failed: Algorithm) -> Algorithm {
        self.choose_by(
            |it, enough| if it == failed { None } else { solver.predicted_work(it, enough) },
        )
    }

    /// Each solver is credited with one success at the work that `predict` expects of it.
    fn choose_by(&self, predict: impl Fn(Algorithm, f64) -> Option<f64>) -> Algorithm {
        let (mut chosen, mut least_lead) = (Algorithm::LimitedMemory, f64::INFINITY);
        for algorithm in Algorithm::ALL {
            // The lead is the work over the share, or its root, which keeps the same order.
            let power = f64::from(GREED) / f64::from(GREED + 1);
            let credit = f64::from(self.successes[algorithm as usize] + 1).powf(power);
            let spent = self.work[algorithm as usize] as f64;
            let Some(predicted) = predict(algorithm, least_lead * credit - spent) else { continue };
            let lead = (spent + predicted) / credit;
            if lead < least_lead {
                (chosen, least_lead) = (algorithm, lead);
            }
        }
        chosen
    }

    pub fn record(&mut self, algorithm: Algorithm, success: bool, work: Work) {
        self.successes[algorithm as usize] += u32::from(success);
        self.work[algorithm as usize] += work;
    }

    /// Adds what a task has recorded.
    pub fn add(&mut self, task: &Self) {
        for k in 0..Algorithm::ALL.len() {
            self.successes[k] = self.successes[k].saturating_add(task.successes[k]);
            self.work[k] += task.work[k];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The work that each solver gets in 2,000 solves, if `truth` gives its success and its work.
    fn shares(predicted: [f64; 3], truth: [(bool, Work); 3]) -> [f64; 3] {
        let mut statistics = SolverStatistics::default();
        for _ in 0..2000 {
            let algorithm = statistics.choose_by(|it, _| Some(predicted[it as usize]));
            let (success, work) = truth[algorithm as usize];
            statistics.record(algorithm, success, work);
        }
        statistics.work.map(|work| work as f64 / statistics.work.iter().sum::<Work>() as f64)
    }

    #[test]
    fn the_faster_solver_wins_whatever_was_predicted() {
        let [dense, _, interior] =
            shares([10.0, 1e3, 100.0], [(true, 90), (true, 900), (true, 30)]);
        assert!(interior > 0.95 && dense > 0.005);
    }

    #[test]
    fn a_solver_that_never_converges_is_given_up() {
        let [dense, ..] = shares([10.0, 100.0, 100.0], [(false, 10), (true, 100), (true, 100)]);
        assert!(dense < 0.01);
    }
}

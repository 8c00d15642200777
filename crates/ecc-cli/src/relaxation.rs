//! Bounds that are a hair too tight. Models written for Ipopt have them, since it relaxes all bounds.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use ecc_solver::{LocalOptions, Method, Problem, Run, Settings, Solution, Status, Stop};

use crate::console::some_of;
use crate::number::{count, rough, value};

/// Ipopt's factor, which is tried to see whether bounds are to blame for an infeasible result.
const USUAL_FACTOR: f64 = 1e-8;
/// As in Ipopt, no bound moves farther than this.
const WIDEST: f64 = 1e-4;
/// The iterations that such a try is worth.
const ITERATIONS: u64 = 200;

/// `problem` with the bounds of its free continuous variables moved out by `factor · max(1, |bound|)`.
pub fn relaxed(problem: &Problem, factor: f64) -> Problem {
    let margin = |bound: f64| (factor * bound.abs().max(1.0)).min(WIDEST);
    let mut variables = problem.variables().to_vec();
    for it in variables.iter_mut().filter(|it| it.lower < it.upper && !it.domain.is_discrete()) {
        (it.lower, it.upper) = (it.lower - margin(it.lower), it.upper + margin(it.upper));
    }
    let (constraints, functions) = (problem.constraints().to_vec(), problem.functions().clone());
    Problem::allowing_crossed_bounds(problem.sense(), variables, constraints, functions)
        .expect("wider bounds are valid bounds")
}

/// Follows a search within the exact bounds that has failed with a local solve within relaxed ones.
///
/// With a `factor` above 0, a better result replaces `solution`. Without, an infeasible `solution`
/// stays, and the advice that is returned names the bounds in its way.
pub fn reconsider(
    solution: &mut Solution,
    problem: &Problem,
    settings: &Settings,
    factor: f64,
    stop_flag: &AtomicBool,
) -> Option<String> {
    let has_failed = solution.status == Status::Infeasible
        || solution.status == Status::Feasible && factor > 0.0;
    let may_go_on =
        solution.stop == Stop::Converged || solution.stop == Stop::IterationLimit && factor > 0.0;
    let has_bounds =
        problem.variables().iter().any(|it| it.lower.is_finite() || it.upper.is_finite());
    if !has_failed || !may_go_on || !has_bounds || !problem.is_continuous() {
        return None;
    }

    let mut options = if let Method::Local(own) = &settings.method {
        own.clone()
    } else {
        LocalOptions::default()
    };
    if factor == 0.0 {
        options.max_iterations = Some(ITERATIONS);
    }
    let mut settings = settings.clone();
    (settings.method, settings.gap, settings.absolute_gap) = (Method::Local(options), None, None);
    let spent = Duration::from_secs_f64(solution.seconds);
    settings.time_limit = settings.time_limit.map(|limit| limit.saturating_sub(spent));
    settings.max_evaluations =
        settings.max_evaluations.map(|cap| cap.saturating_sub(solution.evaluations));
    let wider = relaxed(problem, if factor > 0.0 { factor } else { USUAL_FACTOR });
    // Settings with nothing left of a limit are refused.
    let mut second = Run::new(&wider, &settings).stop_flag(stop_flag).solve().ok()?;

    let is_better = second.status == Status::Solved
        || second.status == Status::Feasible && solution.status == Status::Infeasible;
    if !is_better {
        return None;
    } else if factor == 0.0 {
        // A solve that has merely been luckier may end on relaxed bounds too.
        if is_feasible_inside(problem, &second) {
            return None;
        }
        let option =
            format!("bound_relax_factor={USUAL_FACTOR:e} (--bound-relax-factor) allows that");
        return Some(format!("a feasible point {}; {option}", passed_bounds(problem, &second)?));
    }
    second.evaluations += solution.evaluations;
    second.seconds += solution.seconds;
    *solution = second;
    None
}

/// The point of `solution`, moved inside the bounds of `problem`.
pub fn inside(problem: &Problem, solution: &Solution) -> Vec<f64> {
    problem.variables().iter().zip(solution.x()).map(|(variable, x)| variable.nearest(x)).collect()
}

fn is_feasible_inside(problem: &Problem, solution: &Solution) -> bool {
    let (objective, values) = problem.evaluate(&inside(problem, solution));
    let mut rows = problem.constraints().iter().zip(values);
    objective.is_finite() && rows.all(|(row, value)| solution.feasibility.accepts(row, value))
}

/// Which bounds of `problem` the point passes, and by how much, if it passes any.
pub fn passed_bounds(problem: &Problem, solution: &Solution) -> Option<String> {
    let (mut bounds, mut farthest) = (Vec::new(), 0.0_f64);
    for (variable, x) in problem.variables().iter().zip(solution.x()) {
        let (relation, bound) =
            if x < variable.lower { (">=", variable.lower) } else { ("<=", variable.upper) };
        if !variable.is_empty() && !(variable.lower..=variable.upper).contains(&x) {
            bounds.push(format!("{} {relation} {}", variable.name, value(bound)));
            farthest = farthest.max((x - bound).abs());
        }
    }
    let (number, names) = (count(bounds.len(), "bound"), some_of(&bounds));
    (!bounds.is_empty()).then(|| format!("passes {number} by up to {}: {names}", rough(farthest)))
}

use std::time::Duration;

use crate::{
    Checkpoint, Constraint, Feasibility, Formulas, Method, PaperOptions, Problem, Run, Scalar,
    Sense, Settings, Solution, Status, Stop, Variable, solve,
};

/// Its highest peak in the disc is on the rim, at (1, 0), where the slope is 1.
struct Ripples;

impl Formulas for Ripples {
    fn objective<S: Scalar>(&self, x: &[S]) -> S {
        x[0] + (x[1] * 12.0).cos()
    }

    fn constraints<S: Scalar>(&self, x: &[S]) -> Vec<S> {
        vec![x[0].powi(2) + x[1].powi(2)]
    }
}

fn ripples() -> Problem {
    let variables = ["x", "y"].map(|name| Variable::new(name, -2.0, 2.0)).to_vec();
    let disc = Constraint::new("disc", f64::NEG_INFINITY, 1.0);
    Problem::trace(Sense::Maximize, variables, vec![disc], &Ripples).unwrap()
}

fn settings(adjust: impl FnOnce(&mut PaperOptions)) -> Settings {
    let mut options =
        PaperOptions { steps: 200, period: 100, max_step: 0.05, ..PaperOptions::default() };
    adjust(&mut options);
    let (method, feasibility) = (Method::Paper(options), Feasibility::EqualityBand(1e-4));
    Settings { method, feasibility, minima: 5, ..Settings::default() }
}

fn timeless(solution: Solution) -> Solution {
    Solution { seconds: 0.0, ..solution }
}

#[test]
fn local_solves_start_at_each_zero_of_the_schedule_and_at_the_end() {
    let solution = solve(&ripples(), &settings(|_| ())).unwrap();
    assert_eq!((solution.status, solution.stop), (Status::Solved, Stop::Converged));
    assert_eq!((solution.local_solves, solution.times_found), (3, 3));
    assert!((solution.objective - 2.0).abs() < 1e-8 && solution.max_violation == 0.0);
    assert!((solution.constraints[0].dual - 0.5).abs() < 1e-5, "{solution:?}");
}

#[test]
fn without_local_search_each_point_is_evaluated_once_in_each_step() {
    let solution =
        solve(&ripples(), &settings(|it| (it.local_search, it.points) = (false, 13))).unwrap();
    assert_eq!((solution.evaluations, solution.local_solves), (13 * 200, 0));
    assert_eq!(solution.status, Status::Feasible);
}

#[test]
fn a_target_of_a_maximization_ends_the_search() {
    let solution =
        solve(&ripples(), &Settings { target: Some(1.9999), ..settings(|_| ()) }).unwrap();
    assert_eq!(solution.stop, Stop::Target);
    assert!(solution.objective >= 1.9999 && solution.evaluations < 1100, "{solution:?}");
}

#[test]
fn a_search_cut_off_anywhere_keeps_its_cap_and_resumes_exactly() {
    let problem = ripples();
    let whole = Settings { keep_going: true, max_evaluations: Some(9000), ..settings(|_| ()) };
    let expected = timeless(solve(&problem, &whole).unwrap());
    assert!(expected.local_solves > 3, "a second trial follows the first");

    // Before the first step, between steps, inside the first local solve, and in the second trial.
    for cap in [1, 510, 1000, 1001, 1003, 4010, 5000] {
        let (cut, mut saved) = (Settings { max_evaluations: Some(cap), ..whole.clone() }, None);
        let store = |checkpoint: &Checkpoint| saved = Some(checkpoint.clone());
        let first = Run::new(&problem, &cut).checkpoints(Duration::MAX, store).solve().unwrap();
        assert!(first.stop == Stop::EvaluationLimit && first.evaluations <= cap, "{first:?}");
        let resumed = Run::new(&problem, &whole).resume(saved.unwrap()).solve().unwrap();
        assert_eq!(timeless(resumed), expected, "cut at {cap}");
    }
}

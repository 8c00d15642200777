//! The three ways to state a problem give one answer.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ecc_solver::{
    Closures, Constraint, Formulas, Function, Method, Model, PaperOptions, Problem, ProblemError,
    Scalar, Sense, Settings, Status, Variable, solve,
};

/// Hock and Schittkowski's problem 71.
struct Hs71;

impl Formulas for Hs71 {
    fn objective<S: Scalar>(&self, x: &[S]) -> S {
        x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]
    }

    fn constraints<S: Scalar>(&self, x: &[S]) -> Vec<S> {
        vec![x.iter().copied().product(), x.iter().map(|&x| x * x).sum()]
    }
}

fn traced() -> Problem {
    let variables = (0..4).map(|i| Variable::new(format!("x[{i}]"), 1.0, 5.0)).collect();
    let rows = vec![
        Constraint::new("product", 25.0, f64::INFINITY),
        Constraint::new("sphere", 40.0, 40.0),
    ];
    Problem::trace(Sense::Minimize, variables, rows, &Hs71).unwrap()
}

fn modelled() -> Problem {
    let model = Model::new();
    let x = model.variables("x", 4, 1.0..=5.0);
    let rows = Hs71.constraints(&x);
    model.constrain("product", rows[0], 25.0..);
    model.constrain("sphere", rows[1], 40.0..=40.0);
    model.minimize(Hs71.objective(&x));
    model.problem().unwrap()
}

fn called() -> Problem {
    let sphere = Function::new(|x| Hs71.constraints(x)[1])
        .with_gradient(|x, gradient| (0..4).for_each(|i| gradient[i] += 2.0 * x[i]));
    let closures = Closures::minimize(Function::new(|x| Hs71.objective(x)))
        .constrain("product", Function::new(|x| Hs71.constraints(x)[0]), 25.0..)
        .constrain("sphere", sphere, 40.0..=40.0);
    (0..4).fold(closures, |c, i| c.variable(format!("x[{i}]"), 1.0..=5.0)).problem().unwrap()
}

#[test]
fn each_way_finds_the_published_point_and_multipliers() {
    let expected = [17.014017, 1.0, 4.743, 3.82115, 1.379408, 0.552294, -0.161469, 1.087871];
    for problem in [traced(), modelled(), called()] {
        let solution = solve(&problem, &Settings::default()).unwrap();
        assert_eq!(solution.status, Status::Solved);
        let duals = [
            solution.constraints[0].dual,
            solution.constraints[1].dual,
            solution.variables[0].dual,
        ];
        let found = [&[solution.objective], &solution.x()[..], &duals].concat();
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4), "{found:?}");
    }
}

#[test]
fn the_fingerprint_ignores_the_order_of_building() {
    let mut settings = Settings::default();
    settings.max_evaluations = Some(1);
    let [a, b] = [traced(), modelled()].map(|p| solve(&p, &settings).unwrap().model_fingerprint);
    assert_eq!(a, b);
}

#[test]
fn a_function_may_fail_and_is_never_called_outside_the_bounds() {
    let mut paper = Settings::default();
    paper.method = Method::Paper(PaperOptions::default());
    let mut long = Settings::default();
    (long.keep_going, long.max_evaluations) = (true, Some(20_000));
    for settings in [paper, long] {
        let objective = Function::new(|x| match (x[0], x[1]) {
            (x, y) if !(0.0..=4.0).contains(&x) || !(0.0..=1.0).contains(&y) => {
                panic!("at {x}, {y}")
            }
            (..1.0, _) => Err("no convergence"),
            (3.0.., _) => Ok(f64::NAN),
            (x, y) => Ok((x - 2.5).powi(2) + y),
        });
        let closures =
            Closures::minimize(objective).variable("x", 0.0..=4.0).variable("y", 0.0..=1.0);
        let solution = solve(&closures.problem().unwrap(), &settings).unwrap();
        assert!((solution.value("x").unwrap() - 2.5).abs() < 1e-5 && solution.objective < 1e-8);
    }
}

#[test]
fn a_function_that_always_fails_has_no_feasible_point() {
    let problem = Closures::minimize(Function::new(|_| None)).variable("x", ..).problem().unwrap();
    let solution = solve(&problem, &Settings::default()).unwrap();
    assert!(solution.status == Status::Infeasible && solution.objective.is_nan());
}

#[test]
fn a_given_gradient_spares_the_differences() {
    let calls = Arc::new(AtomicU64::new(0));
    let counter = Arc::clone(&calls);
    let objective = Function::new(move |x| {
        counter.fetch_add(1, Ordering::Relaxed);
        (x[0] - 1.0).powi(2)
    });
    let objective = objective.with_gradient(|x, gradient| gradient[0] = 2.0 * (x[0] - 1.0));
    let problem = Closures::minimize(objective).variable("x", -3.0..3.0).problem().unwrap();
    let evaluations = solve(&problem, &Settings::default()).unwrap().evaluations;
    assert!(calls.load(Ordering::Relaxed) < 2 * evaluations);
}

#[test]
fn a_branch_is_solved_on_both_sides() {
    let model = Model::new();
    let x = model.variable("x", -5.0..=5.0);
    model.minimize(x.less(0.0).select((x + 2.0).powi(2) - 1.0, x.sqrt() + 3.0));
    assert!(
        (solve(&model.problem().unwrap(), &Settings::default()).unwrap().x()[0] + 2.0).abs() < 1e-5
    );
}

#[test]
fn a_model_may_lack_an_objective_or_variables() {
    let model = Model::new();
    assert!(solve(&model.problem().unwrap(), &Settings::default()).unwrap().status.is_feasible());
    let x = model.variable("x", 0.0..);
    model.constrain("root", x * x, 2.0..=2.0);
    let solution = solve(&model.problem().unwrap(), &Settings::default()).unwrap();
    assert!((solution.x()[0] - 2f64.sqrt()).abs() < 1e-6);
}

#[test]
fn mistakes_in_a_model_are_errors() {
    let (model, other) = (Model::new(), Model::new());
    model.minimize(model.variable("x", ..) + other.variable("y", ..));
    assert!(matches!(model.problem(), Err(ProblemError::Mismatch(_))));
    let crossed = Closures::minimize(Function::new(|x| x[0])).variable("x", 1.0..=0.0);
    assert!(matches!(crossed.problem(), Err(ProblemError::CrossedBounds { .. })));
}

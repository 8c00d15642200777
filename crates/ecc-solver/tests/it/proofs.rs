//! Bounds, gaps and proofs of infeasibility.

use std::time::Duration;

use ecc_solver::{
    Checkpoint, Closures, Error, Feasibility, Function, LocalOptions, Method, Problem, Progress,
    Run, Settings, Shard, Solution, Status, Stop, merge, solve,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::support::{is_close, model, solve_text};

/// It has six local minima, and its least value is −1.0316284535.
const CAMEL: &str = "(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2";

fn camel(factor: f64, constant: f64) -> Problem {
    model(&format!(
        "var x >= -3, <= 3, := 2; var y >= -2, <= 2, := 1; minimize f: {constant} + {factor}*({CAMEL});"
    ))
}

/// Points in a square, as far apart as can be. Its tree is long.
fn packing(points: usize) -> Problem {
    model(&format!(
        "set P := 1..{points}; var x {{P}} >= 0, <= 1; var y {{P}} >= 0, <= 1; var d; maximize f: d;
         apart {{i in P, j in P: i < j}}: (x[i] - x[j])^2 + (y[i] - y[j])^2 >= d;"
    ))
}

fn with(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    settings.threads = Some(1);
    change(&mut settings);
    settings
}

fn untimed(mut solution: Solution) -> Solution {
    solution.seconds = 0.0;
    solution
}

#[test]
fn a_proof_ends_the_search_whatever_the_units_and_the_constant() {
    for (factor, constant) in
        [(1.0, 0.0), (1e-12, 0.0), (1e12, 0.0), (1.0, 1e6), (1.0, 1.0316284535)]
    {
        let solution = solve(&camel(factor, constant), &with(|_| {})).unwrap();
        let least = constant - 1.03162845349 * factor;
        assert!(solution.proved && !solution.convex && solution.local_solves < 600, "{solution:?}");
        assert!(
            solution.bound.unwrap() <= least + 1e-9 * factor
                && solution.gap.unwrap() <= 1.04e-6 * factor
        );
    }
}

#[test]
fn a_constant_that_swamps_the_objective_closes_no_gap_at_a_poor_point() {
    let solution = solve(&camel(1.0, 1e15), &with(|_| {})).unwrap();
    assert!(is_close(solution.value("y").unwrap().abs(), 0.7126564, 1e-4), "{solution:?}");
}

#[test]
fn several_minima_are_still_found_after_the_proof() {
    let solution = solve(&camel(1.0, 0.0), &with(|it| it.minima = 6)).unwrap();
    assert!(solution.proved && solution.minima.len() == 6);
}

#[test]
fn either_gap_is_enough_and_a_wide_one_calls_nothing_global() {
    let problem = packing(5);
    for settings in [
        with(|it| it.gap = Some(0.36)),
        with(|it| (it.gap, it.absolute_gap) = (Some(0.0), Some(0.18))),
    ] {
        let solution = solve(&problem, &settings).unwrap();
        assert!(solution.proved && solution.bound.unwrap() >= 0.5);
        assert!((1e-3..=0.181).contains(&solution.gap.unwrap()), "{solution:?}");
    }
    let knapsack = model(
        "var x {1..30} binary; maximize f: sum {j in 1..30} (50 + j*j mod 47)*x[j];
         c: sum {j in 1..30} (40 + j*j*j mod 53)*x[j] <= 700.5;",
    );
    let solution = solve(&knapsack, &with(|it| it.gap = Some(10.0))).unwrap();
    assert!(
        solution.proved && solution.gap > Some(0.0) && !solution.convex && !solution.tree_exhausted
    );
}

#[test]
fn a_gap_must_make_sense() {
    let refused = |settings| match solve(&camel(1.0, 0.0), &settings) {
        Err(Error::Setting { name, .. }) => name,
        other => panic!("{other:?}"),
    };
    assert_eq!(refused(with(|it| it.gap = Some(-1.0))), "gap");
    assert_eq!(refused(with(|it| it.absolute_gap = Some(f64::NAN))), "absolute_gap");
    assert_eq!(
        refused(with(
            |it| (it.gap, it.method) = (Some(0.1), Method::Local(LocalOptions::default()))
        )),
        "gap"
    );
}

#[test]
fn a_conflict_names_no_idle_constraint_or_bound() {
    let solution = solve_text(
        "var x >= 0, <= 9; var y >= 2, <= 9; var z >= 0, <= 1; minimize f: z;
         idle: z + x <= 5; product: x*y >= 6; disc: x^2 + y^2 <= 11; loose: x - y <= 20;",
    );
    assert!(solution.status == Status::Infeasible && solution.proved && solution.bound.is_none());
    assert_eq!(solution.conflict, ["product", "disc"]);

    let solution =
        solve_text("var x >= 0, <= 1; var y >= 0, <= 2; var z; a: x + y >= 4; b: z >= x;");
    assert_eq!(solution.conflict, ["a"]);
    assert!(
        solution.conflict_lower_bounds.is_empty() && solution.conflict_upper_bounds == ["x", "y"]
    );
}

#[test]
fn a_model_that_holds_only_within_the_tolerance_gets_no_empty_proof() {
    let text = format!(
        "var x >= -3, <= 3, := 2; var y >= -2, <= 2, := 1; var t; var u; minimize f: {CAMEL};
         a: t + u = 0.33333333; b: 3*t + 3*u = 1;"
    );
    let solution = solve_text(&text);
    assert!(
        solution.status.is_feasible() && is_close(solution.objective, -1.0316284535, 1e-6),
        "{solution:?}"
    );
    assert!(solution.conflict.is_empty());
}

#[test]
fn the_bound_covers_the_equality_band() {
    let problem =
        model("var x >= -1, <= 1; var y >= -1, <= 1; minimize f: x^2 + (y - 1)^2; c: y = x^2;");
    let solution =
        solve(&problem, &with(|it| it.feasibility = Feasibility::EqualityBand(0.01))).unwrap();
    assert!(solution.proved && is_close(solution.bound.unwrap(), 0.74, 1e-5), "{solution:?}");
}

#[test]
fn where_there_is_no_bound_the_result_says_what_may_help() {
    let solution = solve_text("var x; var y; minimize f: x^4 + y^4 - x^3*y + x*y*sin(x - y);");
    assert!(
        solution.bound.is_none()
            && !solution.proved
            && solution.variables_needing_bounds == ["x", "y"],
        "{solution:?}"
    );

    let closure = Closures::minimize(Function::new(|x| x[0] * x[0]))
        .variable("x", -1.0..=1.0)
        .problem()
        .unwrap();
    let solution = solve(&closure, &with(|it| it.gap = Some(0.1))).unwrap();
    assert!(solution.status == Status::Solved && solution.bound.is_none() && !solution.proved);
}

#[test]
fn threads_and_checkpoints_leave_the_bound_as_it_is() {
    let problem = packing(8);
    let capped = |cap, threads| {
        with(|it| (it.gap, it.max_evaluations, it.threads) = (Some(1e-4), Some(cap), Some(threads)))
    };
    let mut bounds = Vec::new();
    let mut watch = |progress: &Progress| bounds.extend(progress.bound);
    let whole = untimed(Run::new(&problem, &capped(9000, 1)).observer(&mut watch).solve().unwrap());
    assert!(whole.stop == Stop::EvaluationLimit && !whole.proved);
    assert!(bounds.is_sorted_by(|a, b| a >= b) && bounds[0] > whole.bound.unwrap());
    assert_eq!(untimed(solve(&problem, &capped(9000, 3)).unwrap()), whole);

    let mut saved = Vec::new();
    let store = |checkpoint: &Checkpoint| saved = checkpoint.to_bytes();
    Run::new(&problem, &capped(4000, 2)).checkpoints(Duration::MAX, store).solve().unwrap();
    let resume = |settings| {
        Run::new(&problem, &settings)
            .resume(Checkpoint::from_bytes(&saved).unwrap())
            .solve()
            .unwrap()
    };
    assert_eq!(untimed(resume(capped(9000, 1))), whole);
    let earlier = resume(capped(1, 1)).bound;
    let other = resume(with(|it| (it.gap, it.max_evaluations) = (Some(1e-2), Some(4500))));
    assert!(other.bound.is_some() && other.bound <= earlier);
}

#[test]
fn a_merged_result_has_the_best_bound_and_any_proof() {
    let shard = |index, cap| {
        let settings =
            with(|it| (it.shard, it.max_evaluations) = (Some(Shard::new(index, 2)), cap));
        solve(&camel(1.0, 0.0), &settings).unwrap()
    };
    let (short, long) = (shard(0, Some(3)), shard(1, None));
    assert!(!short.proved && short.bound < long.bound);
    let merged = merge(&[short, long.clone()]).unwrap();
    assert_eq!((merged.proved, merged.bound, merged.gap), (true, long.bound, long.gap));
}

/// Random models of two variables and an integer, whose grid of points is the witness.
#[test]
fn no_point_of_a_grid_beats_a_bound_or_refutes_a_conflict() {
    const TERMS: [&str; 12] = [
        "x",
        "y",
        "n",
        "x*y",
        "n*x",
        "x^2",
        "y^3",
        "sin(3*x)",
        "exp(y)",
        "abs(x - y)",
        "y/(3 + x)",
        "sqrt(2 + y)*n",
    ];
    let (mut proved, mut infeasible) = (0, 0);
    for seed in 0..60 {
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let mut sum = |terms| {
            let term = |_| {
                format!(
                    " + {}*{}",
                    f64::from(rng.random_range(-30..30)) / 10.0,
                    TERMS[rng.random_range(0..12)]
                )
            };
            (0..terms).map(term).collect::<String>()
        };
        let text = format!(
            "var x >= -2, <= 2; var y >= -2, <= 2; var n integer >= -1, <= 2; minimize f: 0{}; a: 3{} <= 0; b: 2{} <= 0;",
            sum(4),
            sum(3),
            sum(2)
        );
        let (problem, solution) = (model(&text), solve_text(&text));
        let steps = || (-20..=20).map(|k| f64::from(k) / 10.0);
        let grid = steps()
            .flat_map(|x| steps().flat_map(move |y| [-1.0, 0.0, 1.0, 2.0].map(|n| [x, y, n])));
        let holds = |rows: &[f64]| {
            rows.iter().zip(problem.constraints()).all(|(it, row)| *it <= row.upper - 1e-12)
        };
        let least = grid
            .map(|x| problem.evaluate(&x))
            .filter(|it| holds(&it.1))
            .map(|it| it.0)
            .fold(f64::INFINITY, f64::min);
        let is_infeasible = solution.proved && solution.status == Status::Infeasible;
        let bound = if is_infeasible { f64::INFINITY } else { solution.bound.unwrap() };
        assert!(bound <= least + 1e-12, "{text}: {least} beats {bound}");
        (proved, infeasible) =
            (proved + u32::from(solution.proved), infeasible + u32::from(is_infeasible));
    }
    assert!(proved >= 55 && infeasible >= 3, "{proved} proved, {infeasible} infeasible");
}

#[test]
fn a_cutoff_that_leaves_one_member_closes_the_gap() {
    for domain in ["integer >= 0, <= 4", "in {4, 0.3, 1}"] {
        let problem = model(&format!("var s {domain}; minimize f: (s - 1.1)^2;"));
        assert!(solve(&problem, &with(|_| {})).unwrap().proved, "{domain}");
    }
}

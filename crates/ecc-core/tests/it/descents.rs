//! Descents in lanes.

use ecc_core::{Descent, Descents, Lagrangian, Problem, Scalar, Sense, SimdLevel};

use crate::problems::{INFINITY, problem};

fn descents(problem: &Problem, level: SimdLevel) -> Descents {
    let bounds = Vec::from_iter(problem.variables().iter().map(|it| (it.lower, it.upper)));
    Descents::new(&Lagrangian::new(problem).with_level(level), 8, &bounds, &bounds)
}

/// Runs one descent in lane 3. Returns its value, its end and its number of steps.
fn descend(descents: &mut Descents, start: &[f64], springs: &[f64]) -> (f64, Vec<f64>, usize) {
    descents.begin(3, Descent { start, springs });
    let mut steps = 0;
    while !descents.is_idle(3) {
        descents.step();
        steps += 1;
    }
    let (value, x) = descents.end(3);
    (value, x.collect(), steps)
}

fn valley() -> Problem {
    problem(Sense::Minimize, &[(-2.0, 0.5), (-2.0, 2.0)], &[], |x| {
        vec![100.0 * (x[1] - x[0].powi(2)).powi(2) + (x[0] - 1.0).powi(2)]
    })
}

#[test]
fn a_descent_follows_a_curved_valley_to_a_bound_alike_at_every_level() {
    let best = descend(&mut descents(&valley(), SimdLevel::best()), &[-1.2, 1.0], &[]);
    assert!((best.0 - 0.25).abs() < 1e-4 && best.1[0] == 0.5, "{best:?}");
    for level in SimdLevel::available() {
        let mut busy = descents(&valley(), level);
        busy.begin(2, Descent { start: &[0.3, -2.0], springs: &[5.0, 5.0] });
        assert_eq!(descend(&mut busy, &[-1.2, 1.0], &[]), best);
    }
}

#[test]
fn a_descent_that_cannot_reach_the_cutoff_gives_up_early() {
    let mut lanes = descents(&valley(), SimdLevel::best());
    let whole = descend(&mut lanes, &[-1.2, 1.0], &[]).2;
    lanes.set_cutoff(-100.0);
    assert!(2 * descend(&mut lanes, &[-1.2, 1.0], &[]).2 < whole);
}

#[test]
fn springs_lead_to_another_well_and_leave_no_trace_in_its_value() {
    let wells = problem(Sense::Minimize, &[(-10.0, 10.0)], &[], |x| vec![-(x[0] - 0.5).cos()]);
    let mut lanes = descents(&wells, SimdLevel::best());
    let (plain, pulled) = (descend(&mut lanes, &[7.0], &[]), descend(&mut lanes, &[7.0], &[400.0]));
    assert!((plain.1[0] - 6.783).abs() < 0.01, "{plain:?}");
    assert!((pulled.1[0] - 0.5).abs() < 0.01 && (pulled.0 + 1.0).abs() < 1e-4, "{pulled:?}");
}

#[test]
fn rows_are_a_penalty_and_an_undefined_start_has_no_value() {
    let root =
        problem(Sense::Maximize, &[(-1.0, 9.0)], &[(-INFINITY, 4.0)], |x| vec![x[0].sqrt(), x[0]]);
    let mut lanes = descents(&root, SimdLevel::best());
    lanes.scale_rows(&[10.0]);
    let (value, x, _) = descend(&mut lanes, &[1.0], &[]);
    assert!((value + 2.0).abs() < 1e-3 && (x[0] - 4.0025).abs() < 1e-3, "{value} at {x:?}");
    assert_eq!(descend(&mut lanes, &[-0.5], &[]).0, INFINITY);
}

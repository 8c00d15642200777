//! Seeded random programs: degenerate, badly scaled, infeasible and unbounded ones.

use ecc_lp::{Options, Status};
use rand::RngExt;

use crate::check::{assert_feasible, independent_answer, is_close, solve_and_certify};
use crate::model::Generator;

#[test]
fn answers_agree_with_an_independent_solver() {
    let mut statuses = Vec::new();
    for seed in 0..1500 {
        let model = Generator::new(seed, 20).model();
        let mut lp = model.load();
        let status = solve_and_certify(&mut lp);
        if let Some((expected, minimum)) = independent_answer(&model) {
            assert_eq!(status, expected, "seed {seed}");
            assert!(status != Status::Optimal || is_close(lp.objective(), minimum), "seed {seed}");
            statuses.push(status);
        }
    }
    for status in [Status::Optimal, Status::Infeasible, Status::Unbounded] {
        assert!(statuses.iter().filter(|&&other| other == status).count() > 100, "{status:?}");
    }
}

#[test]
fn larger_programs_end_with_certificates() {
    let is_optimal = |&seed: &u64| {
        solve_and_certify(&mut Generator::new(seed, 250).model().load()) == Status::Optimal
    };
    assert!((0..100).filter(is_optimal).count() > 40);
}

#[test]
fn units_do_not_change_the_answer() {
    for seed in 0..1500 {
        let mut generator = Generator::new(seed, 30);
        let model = generator.model();
        let (scaled, units) = generator.rescale(&model, 6.0);
        let (mut lp, mut scaled) = (model.load(), scaled.load());
        let status = solve_and_certify(&mut lp);
        assert_eq!(scaled.solve(&Options::default()), Ok(status), "seed {seed}");
        if status == Status::Optimal {
            assert!(is_close(scaled.objective(), lp.objective()), "seed {seed}");
            let x: Vec<f64> =
                scaled.values().iter().zip(&units).map(|(x, unit)| x * unit).collect();
            assert_feasible(&model, &x);
        }
    }
}

#[test]
fn entries_of_the_size_of_rounding_errors_do_no_harm() {
    for seed in 0..1000 {
        let mut generator = Generator::new(seed, 30);
        let mut model = generator.model();
        for (_, bounds) in &mut model.columns {
            *bounds = (bounds.0.max(-100.0), bounds.1.min(100.0));
        }
        let mut plain = model.load();
        for (_, entries) in &mut model.rows {
            let column = generator.rng.random_range(0..model.columns.len());
            let has_others = entries.iter().any(|entry| entry.1 != 0.0);
            if has_others && entries.iter().all(|entry| entry.0 != column) {
                entries.push((column, 10.0_f64.powf(generator.rng.random_range(-20.0..-13.0))));
            }
        }
        let (mut noisy, status) = (model.load(), solve_and_certify(&mut plain));
        assert_eq!(solve_and_certify(&mut noisy), status, "seed {seed}");
        let is_same = status != Status::Optimal || is_close(noisy.objective(), plain.objective());
        assert!(is_same, "seed {seed}");
    }
}

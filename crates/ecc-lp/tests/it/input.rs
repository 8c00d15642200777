//! Bad and extreme input.

use ecc_lp::{BasisStatus, Error, Options, Simplex, Status, Variable};
use rand::RngExt;

use crate::check::solve_and_certify;
use crate::model::{Generator, INF, Model};

fn small() -> Simplex {
    Model::dense(&[-1.0, -2.0], (0.0, 3.0), &[((-INF, 4.0), &[1.0, 1.0])]).load()
}

#[test]
fn a_refused_change_leaves_the_program_as_it_was() {
    let mut lp = small();
    assert_eq!(lp.add_column(f64::NAN, 0.0, 1.0), Err(Error::Cost(2)));
    assert_eq!(lp.add_column(-1.0, INF, INF), Err(Error::Bounds(INF, INF)));
    assert_eq!(lp.add_row(0.0, 1.0, &[(2, 1.0)]), Err(Error::NoSuchColumn(2)));
    assert_eq!(lp.add_row(0.0, 1.0, &[(1, 1.0), (1, 2.0)]), Err(Error::RepeatedColumn(1)));
    assert_eq!(lp.add_row(0.0, -INF, &[(1, 1.0)]), Err(Error::Bounds(0.0, -INF)));
    assert_eq!(lp.set_row(0, 0.0, 1.0, &[(0, INF)]), Err(Error::Coefficient(0)));
    assert_eq!(lp.set_row(1, 0.0, 1.0, &[]), Err(Error::NoSuchRow(1)));
    assert_eq!(lp.set_cost(0, INF), Err(Error::Cost(0)));
    assert_eq!(lp.set_cost(2, 1.0), Err(Error::NoSuchColumn(2)));
    assert_eq!(lp.set_column_bounds(2, 0.0, 1.0), Err(Error::NoSuchColumn(2)));
    assert!(matches!(lp.set_row_bounds(0, f64::NAN, 1.0), Err(Error::Bounds(..))));
    assert_eq!(lp.set_basis_status(Variable::Row(1), BasisStatus::Basic), Err(Error::NoSuchRow(1)));
    assert!(!lp.basis_inverse_row(Variable::Row(0), &mut Vec::new()) && lp.values().is_empty());
    assert_eq!((solve_and_certify(&mut lp), lp.objective()), (Status::Optimal, -7.0));
}

#[test]
fn bad_options_are_named() {
    let message = |spoil: fn(&mut Options)| {
        let mut options = Options::default();
        spoil(&mut options);
        small().solve(&options).unwrap_err().to_string()
    };
    assert!(message(|options| options.cutoff = f64::NAN).contains("cutoff"));
    assert!(message(|options| options.feasibility_tolerance = 0.0).contains("feasibility"));
    assert!(message(|options| options.optimality_tolerance = f64::NAN).contains("optimality"));
}

#[test]
fn crossed_bounds_are_infeasible_until_they_are_mended() {
    let mut lp = small();
    lp.set_row_bounds(0, 5.0, 4.0).unwrap();
    assert_eq!((lp.solve(&Options::default()), lp.farkas_ray()), (Ok(Status::Infeasible), None));
    lp.set_row_bounds(0, 4.0, 4.0).unwrap();
    assert_eq!((solve_and_certify(&mut lp), lp.objective()), (Status::Optimal, -7.0));
}

#[test]
fn a_damaged_basis_is_only_a_poor_start() {
    let text = format!(r#"{{"columns": {0}, "rows": {0}, "packed": [255]}}"#, usize::MAX);
    let mut lp = small();
    lp.set_basis(&serde_json::from_str(&text).unwrap());
    assert_eq!((solve_and_certify(&mut lp), lp.objective()), (Status::Optimal, -7.0));
}

#[test]
fn a_bound_that_overflows_when_scaled_is_a_failure() {
    let mut lp = Model::dense(&[1.0, 1.0], (0.0, INF), &[((0.0, INF), &[1e12, 1.0])]).load();
    lp.set_column_bounds(0, 1e308, INF).unwrap();
    assert_eq!(lp.solve(&Options::default()), Ok(Status::NumericalFailure));
}

#[test]
fn extreme_numbers_end_soon_and_leave_the_solver_usable() {
    let mut lp = Simplex::new();
    for seed in 0..2000 {
        let mut generator = Generator::new(seed, 12);
        let plain = generator.model();
        let (mut model, digits) = (plain.clone(), [10.0, 30.0, 300.0][seed as usize % 3]);
        let mut factor = || 10.0_f64.powf(generator.rng.random_range(-digits..digits));
        for (cost, (lower, upper)) in &mut model.columns {
            let size = factor();
            (*cost, *lower, *upper) = (*cost * factor(), *lower * size, *upper * size);
        }
        model.rows.iter_mut().flat_map(|row| &mut row.1).for_each(|entry| entry.1 *= factor());
        model.load_into(&mut lp);
        let status = lp.solve(&Options::default()).unwrap();
        assert!(lp.work() < 100_000_000, "seed {seed}");
        let is_finite = lp.values().iter().chain(lp.duals()).all(|value| value.is_finite());
        assert!(status != Status::Optimal || is_finite, "seed {seed}");

        plain.load_into(&mut lp);
        solve_and_certify(&mut lp);
    }
}

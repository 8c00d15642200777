//! Changes between solves, stored bases, and the rows of the basis inverse.

use ecc_lp::{Basis, BasisStatus, Options, Simplex, Status, Variable};
use rand::RngExt;

use crate::check::{is_close, reduced_costs, solve_and_certify};
use crate::model::{Generator, Model};

fn variables(lp: &Simplex) -> Vec<Variable> {
    let columns = (0..lp.column_count()).map(Variable::Column);
    columns.chain((0..lp.row_count()).map(Variable::Row)).collect()
}

/// Makes one random change to the solver, and the same to the plain model.
fn change(lp: &mut Simplex, model: &mut Model, generator: &mut Generator) {
    let column = generator.rng.random_range(0..model.columns.len());
    let row = generator.rng.random_range(0..model.rows.len().max(1));
    match generator.rng.random_range(0..if model.rows.is_empty() { 3 } else { 6 }) {
        0 => {
            let (lower, upper) = generator.column_bounds(column);
            lp.set_column_bounds(column, lower, upper).unwrap();
            model.columns[column].1 = (lower, upper);
        }
        1 => {
            model.columns[column].0 = generator.number();
            lp.set_cost(column, model.columns[column].0).unwrap();
        }
        2 => {
            let ((lower, upper), entries) = generator.row();
            assert_eq!(lp.add_row(lower, upper, &entries), Ok(model.rows.len()));
            model.rows.push(((lower, upper), entries));
        }
        3 => {
            let (lower, upper) = generator.row_bounds(&model.rows[row].1);
            lp.set_row_bounds(row, lower, upper).unwrap();
            model.rows[row].0 = (lower, upper);
        }
        4 => {
            let ((lower, upper), entries) = generator.row();
            lp.set_row(row, lower, upper, &entries).unwrap();
            model.rows[row] = ((lower, upper), entries);
        }
        _ => {
            lp.retain_rows(|other| other != row);
            model.rows.remove(row);
        }
    }
}

#[track_caller]
fn assert_as_cold(lp: &mut Simplex, model: &Model) -> u64 {
    let (mut cold, status) = (model.load(), solve_and_certify(lp));
    assert_eq!(solve_and_certify(&mut cold), status);
    assert!(status != Status::Optimal || is_close(lp.objective(), cold.objective()));
    cold.iterations()
}

#[test]
fn warm_solves_match_cold_ones_in_far_fewer_pivots() {
    let (mut warm, mut cold) = (0, 0);
    for seed in 0..150 {
        let mut generator = Generator::new(seed, 40);
        let mut model = generator.model();
        let mut lp = model.load();
        let mut stored = lp.basis();
        for step in 0..30 {
            change(&mut lp, &mut model, &mut generator);
            change(&mut lp, &mut model, &mut generator);
            match step % 10 {
                2 => lp.store_basis(&mut stored),
                5 => lp.set_basis(&stored),
                _ => {}
            }
            cold += assert_as_cold(&mut lp, &model);
            warm += lp.iterations();
        }
    }
    assert!(4 * warm < cold, "{warm} pivots against {cold}");
}

#[test]
fn any_statuses_are_mended_to_a_basis() {
    use BasisStatus::{Basic, Free, Lower, Upper};
    for seed in 0..600 {
        let mut generator = Generator::new(seed, 30);
        let model = generator.model();
        let (mut lp, share) = (model.load(), (seed % 5) as f64 / 4.0);
        for variable in variables(&lp) {
            let other = [Lower, Upper, Free][generator.rng.random_range(0..3)];
            let status = if generator.rng.random_bool(share) { Basic } else { other };
            lp.set_basis_status(variable, status).unwrap();
        }
        assert_as_cold(&mut lp, &model);
        let basic = variables(&lp).into_iter().filter(|&v| lp.basis_status(v) == Some(Basic));
        assert_eq!(basic.count(), lp.row_count());
    }
}

#[test]
fn a_serialized_optimal_basis_needs_no_pivot() {
    for seed in 0..200 {
        let model = Generator::new(seed, 30).model();
        let (mut first, mut second) = (model.load(), model.load());
        if solve_and_certify(&mut first) == Status::Optimal {
            let text = serde_json::to_string(&first.basis()).unwrap();
            let basis: Basis = serde_json::from_str(&text).unwrap();
            assert!(variables(&first).iter().all(|&v| basis.status(v) == first.basis_status(v)));
            second.set_basis(&basis);
            assert_eq!((solve_and_certify(&mut second), second.iterations()), (Status::Optimal, 0));
        }
    }
}

#[test]
fn earlier_solves_leave_no_trace() {
    let results = |lp: &mut Simplex| {
        let status = lp.solve(&Options::default());
        (status, lp.values().to_vec(), lp.duals().to_vec(), lp.basis(), lp.iterations())
    };
    let mut used = Simplex::new();
    for seed in 0..200 {
        let model = Generator::new(seed, 60).model();
        let mut new = model.load();
        model.load_into(&mut used);
        let expected = results(&mut new);
        assert_eq!((results(&mut used), used.work()), (expected.clone(), new.work()));
        used.set_basis(&Basis::default());
        assert_eq!(results(&mut used), expected);
    }
}

#[test]
fn a_column_can_join_after_the_rows() {
    let mut lp = Model::dense(&[-1.0], (0.0, 9.0), &[((0.0, 4.0), &[1.0])]).load();
    solve_and_certify(&mut lp);
    assert_eq!(lp.add_column(0.5, 0.0, 2.0), Ok(1));
    assert_eq!((lp.values(), lp.duals()), (&[4.0][..], &[-1.0][..]));
    lp.set_row(0, 0.0, 4.0, &[(0, 1.0), (1, -1.0)]).unwrap();
    assert_eq!((solve_and_certify(&mut lp), lp.values()), (Status::Optimal, &[6.0, 2.0][..]));
}

#[test]
fn rows_of_the_inverse_give_the_tableau() {
    for seed in 0..100 {
        let mut generator = Generator::new(seed, 20);
        let model = generator.model();
        let model = generator.rescale(&model, 1.5).0;
        let (mut lp, mut entries) = (model.load(), Vec::new());
        lp.solve(&Options::default()).unwrap();
        let (basic, others): (Vec<_>, Vec<_>) =
            variables(&lp).iter().partition(|&&v| lp.basis_status(v) == Some(BasisStatus::Basic));
        for &variable in &basic {
            assert!(lp.basis_inverse_row(variable, &mut entries));
            let mut y = vec![0.0; lp.row_count()];
            entries.iter().for_each(|&(row, value)| y[row] = value);
            let negated = reduced_costs(&model, 0.0, &y);
            for &other in &basic {
                let coefficient = match other {
                    Variable::Column(column) => -negated[column],
                    Variable::Row(row) => -y[row],
                };
                assert!(is_close(coefficient, f64::from(other == variable)), "seed {seed}");
            }
        }
        assert!(!lp.basis_inverse_row(others[0], &mut entries));
        lp.add_row(0.0, 1.0, &[]).unwrap();
        assert!(basic.iter().all(|&variable| !lp.basis_inverse_row(variable, &mut entries)));
    }
}

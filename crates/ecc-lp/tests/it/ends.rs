//! Cutoffs, limits and interruptions.

use ecc_lp::{Options, Status};

use crate::check::{dual_bound, is_close, solve_and_certify};
use crate::known::assignment;
use crate::model::{Generator, Model};

/// Random programs that have a minimum, each with that minimum.
fn solved() -> impl Iterator<Item = (Model, f64)> {
    (0..300).map(|seed| Generator::new(seed, 50).model()).filter_map(|model| {
        let mut lp = model.load();
        (solve_and_certify(&mut lp) == Status::Optimal).then(|| (model, lp.objective()))
    })
}

#[test]
fn a_cutoff_comes_with_duals_that_prove_it() {
    let (mut options, mut cutoffs) = (Options::default(), 0);
    for (model, minimum) in solved() {
        options.cutoff = minimum + 1e-6;
        assert_eq!(model.load().solve(&options), Ok(Status::Optimal));

        let mut lp = model.load();
        options.cutoff = minimum - 0.7;
        let status = lp.solve(&options).unwrap();
        assert!(matches!(status, Status::Cutoff | Status::Optimal));
        assert!(dual_bound(&model, 1.0, lp.duals()) > options.cutoff - 1e-9);
        cutoffs += usize::from(status == Status::Cutoff);
    }
    assert!(cutoffs > 50, "{cutoffs}");
}

#[test]
fn a_solve_goes_on_after_each_limit() {
    let mut options = Options::default();
    options.max_iterations = 7;
    for (model, minimum) in solved() {
        let mut lp = model.load();
        let end = (0..1000).map(|_| {
            let status = lp.solve(&options).unwrap();
            assert!(lp.iterations() <= 7 && dual_bound(&model, 1.0, lp.duals()) < minimum + 1e-6);
            status
        });
        assert_eq!({ end }.find(|&status| status != Status::IterationLimit), Some(Status::Optimal));
        assert!(is_close(lp.objective(), minimum));
    }
}

#[test]
fn more_work_gives_a_better_bound() {
    let model = assignment(40, |i, j| ((i + 1) * (j + 1)) as f64);
    let (mut lp, mut options) = (model.load(), Options::default());
    solve_and_certify(&mut lp);
    let bounds = [lp.work() / 4, lp.work() / 2].map(|max_work| {
        let mut limited = model.load();
        options.max_work = max_work;
        assert_eq!(limited.solve(&options), Ok(Status::WorkLimit));
        assert!(limited.work() < max_work + lp.work() / 10);
        dual_bound(&model, 1.0, limited.duals())
    });
    assert!(0.0 < bounds[0] && bounds[0] < bounds[1] && bounds[1] < lp.objective());
}

#[test]
fn the_callback_interrupts() {
    let (mut lp, mut calls) = (assignment(40, |i, j| (i * j) as f64).load(), 0);
    let status = lp.solve_interruptible(&Options::default(), || {
        calls += 1;
        calls == 3
    });
    assert_eq!((status, calls), (Ok(Status::Interrupted), 3));
    assert_eq!(solve_and_certify(&mut lp), Status::Optimal);
}

use ecc_presolve::Multipliers;

use super::*;

fn minimum(x: f64, value: f64) -> SolveResult {
    let multipliers = Some(Multipliers::default());
    let candidate = Candidate { multipliers, ..Candidate::new(vec![x], value) };
    SolveResult { candidate, is_minimum: true, is_fresh: true }
}

fn infeasible(violation: f64) -> SolveResult {
    let candidate = Candidate { violation, feasible: false, ..Candidate::new(vec![0.0], -9.0) };
    SolveResult { candidate, is_minimum: false, is_fresh: true }
}

fn archive(results: impl IntoIterator<Item = SolveResult>) -> (Archive, Vec<Option<f64>>) {
    let mut archive = Archive::default();
    let gains = results.into_iter().map(|result| archive.insert(&result, 0, &[1.0])).collect();
    (archive, gains)
}

#[test]
fn feasibility_comes_first_and_only_real_gains_count() {
    let results = [infeasible(1.0), infeasible(0.995), infeasible(0.5), minimum(1.0, 5.0)];
    let later = [infeasible(1e-9), minimum(2.0, 3.0), minimum(2.0, 3.0 - 1e-9)];
    let (archive, gains) = archive(results.into_iter().chain(later));
    assert_eq!(gains, [Some(0.0), None, Some(0.0), Some(0.0), None, Some(2.0), None]);
    assert_eq!((archive.best().unwrap().value, archive.times_found), (3.0 - 1e-9, 2));
}

#[test]
fn mirror_images_are_two_minima_on_one_level() {
    let (archive, _) = archive([minimum(1.0, 2.0), minimum(-1.0, 2.0), minimum(1.0001, 2.0)]);
    let listed: Vec<_> = archive.minima().iter().map(|it| (it.x[0], it.times_found)).collect();
    assert_eq!((listed, archive.levels(), archive.times_found), (vec![(1.0, 2), (-1.0, 1)], 1, 3));
}

#[test]
fn falling_back_after_a_kick_is_no_evidence() {
    let (archive, _) =
        archive([minimum(1.0, 2.0), SolveResult { is_fresh: false, ..minimum(1.0, 2.0) }]);
    assert_eq!((archive.times_found, archive.minima()[0].times_found), (1, 1));
}

#[test]
fn a_kkt_point_replaces_an_equal_point_that_is_none() {
    let unproven = SolveResult { candidate: Candidate::new(vec![1.0], 2.0), ..infeasible(0.0) };
    let (archive, _) = archive([unproven, minimum(1.0, 2.0 + 1e-9)]);
    assert!(archive.best().unwrap().multipliers.is_some());
}

#[test]
fn only_the_best_minima_are_kept() {
    let (archive, _) = archive((1..=50).rev().map(|k| minimum(k.into(), k.into())));
    let values: Vec<f64> = archive.minima().iter().map(|minimum| minimum.value).collect();
    assert_eq!(values, (1..=STEERING_MINIMA).map(|k| k as f64).collect::<Vec<_>>());
}

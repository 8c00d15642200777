//! Proofs of infeasibility, and their small parts.

use ecc_bound::Conflict;

use crate::model;

fn find(text: &str) -> Option<Conflict> {
    Conflict::find(&model(text), 200_000_000, || false).unwrap()
}

#[test]
fn a_conflict_has_no_idle_constraint_or_bound() {
    let conflict = find(
        "var x >= 0, <= 9; var y >= -9, <= 9; var z >= 0, <= 1; minimize f: x + z;
         idle: x + z <= 20; disc: x^2 + y^2 <= 1; also_idle: y*z <= 3; line: y - x >= 1.2;",
    )
    .unwrap();
    assert_eq!((conflict.constraints, conflict.lower_bounds), (vec![1, 3], vec![0]));
    assert!(conflict.upper_bounds.is_empty() && conflict.is_irreducible && !conflict.has_objective);
}

#[test]
fn whole_numbers_can_be_the_cause() {
    let conflict =
        find("var a integer >= 0, <= 9; var b binary; c: a + b <= 5; d: 2*a = 3;").unwrap();
    assert_eq!((conflict.constraints, conflict.lower_bounds), (vec![1], vec![]));
}

#[test]
fn the_domain_of_the_objective_can_be_the_cause() {
    let conflict = find("var x; minimize f: log(x); c: x <= -1;").unwrap();
    assert!(conflict.has_objective && conflict.constraints == [0]);
}

#[test]
fn bounds_with_no_member_between_them_are_a_conflict() {
    let conflict = find("var x integer >= 1.2, <= 1.8; var y; c: x + y <= 1;").unwrap();
    assert!(conflict.constraints.is_empty());
    assert_eq!((conflict.lower_bounds, conflict.upper_bounds), (vec![0], vec![0]));
}

#[test]
fn a_problem_with_one_feasible_point_has_none() {
    assert_eq!(find("var x; var y; c: x^2 + y^2 <= 2; d: x + y >= 2;"), None);
}

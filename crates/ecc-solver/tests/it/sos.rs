//! Special ordered sets.

use ecc_solver::Status;

use crate::support::{is_close, solve_text};

#[test]
fn a_set_of_type_2_interpolates_between_neighbours() {
    // The order comes from `ref`, which here is not that of the members.
    let solution = solve_text(
        "set K := 0..12; param at {k in K} := 5*k mod 13; param height {k in K} := at[k]^3 mod 17;
         var weight {K} >= 0; minimize f: sum {k in K} height[k]*weight[k];
         one: sum {k in K} weight[k] = 1; place: sum {k in K} at[k]*weight[k] = 4.25;
         suffix sosno integer IN; suffix ref IN;
         let {k in K} weight[k].sosno := -1; let {k in K} weight[k].ref := at[k];",
    );
    assert!(solution.status == Status::Solved && solution.proved, "{solution:?}");
    assert!(is_close(solution.objective, 0.75 * 13.0 + 0.25 * 6.0, 1e-7));
}

#[test]
fn a_set_of_type_1_has_one_member_that_is_not_zero_whatever_its_sign() {
    for lower in [0, -9] {
        let solution = solve_text(&format!(
            "var x {{i in 1..2, j in 1..5}} >= {lower}, <= 9, suffix sosno i, suffix ref j;
             minimize f: sum {{i in 1..2, j in 1..5}} (x[i,j] - (-1)^(i + j)*j)^2;"
        ));
        let expected = if lower == 0 { 30.0 + 39.0 } else { 60.0 };
        assert!(solution.proved && is_close(solution.objective, expected, 1e-6), "{solution:?}");
        assert_eq!(solution.x().iter().filter(|x| x.abs() > 1e-6).count(), 2);
    }
}

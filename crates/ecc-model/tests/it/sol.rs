//! The `.sol` writer.

use ecc_model::Solution;

use crate::nl::{SAMPLE, read};

fn written(nl: &str, solution: &Solution<'_>) -> std::io::Result<String> {
    let mut bytes = Vec::new();
    read(nl).unwrap().write_sol(&mut bytes, solution)?;
    Ok(String::from_utf8(bytes).unwrap())
}

#[test]
fn a_full_answer() {
    let mut solution = Solution::new("done\n\nOptions were fine", 0);
    (solution.primals, solution.duals, solution.bound_duals) =
        (&[-1.0, 0.1 + 0.2], &[1e-300, f64::NAN], &[-2.0, 0.0]);
    // The sample maximizes, so a negative multiplier belongs to a lower bound.
    let expected = "done\n- Options were fine\n\nOptions\n3\n1\n1\n0\n2\n2\n2\n2\n\
        1e-300\n0.0\n-1.0\n0.30000000000000004\nobjno 0 0\n\
        suffix 4 2 13 0 0\nipopt_zU_out\n0 0.0\n1 0.0\n\
        suffix 4 2 13 0 0\nipopt_zL_out\n0 -2.0\n1 0.0\n\
        suffix 4 2 3 0 0\nrc\n0 -2.0\n1 0.0\n\
        suffix 4 2 18 0 0\nlower_bound_duals\n0 -2.0\n1 0.0\n\
        suffix 4 2 18 0 0\nupper_bound_duals\n0 0.0\n1 0.0\n";
    assert_eq!(written(SAMPLE, &solution).unwrap(), expected);
}

#[test]
fn the_options_of_the_nl_file_are_echoed() {
    let nl = SAMPLE.replacen("g3 1 1 0", "g3 1 3 0 0.25", 1);
    let expected = "failed\n\nOptions\n5\n1\n3\n0\n2\n0\n2\n0\n0.25\nobjno 0 500\n";
    assert_eq!(written(&nl, &Solution::new("failed", 500)).unwrap(), expected);
}

#[test]
fn a_point_of_the_wrong_size_is_an_error() {
    let mut solution = Solution::new("", 0);
    solution.primals = &[1.0];
    assert!(written(SAMPLE, &solution).is_err());
}

#[test]
fn only_a_dual_keeps_the_sign_of_its_zero() {
    let mut solution = Solution::new("done", 0);
    (solution.primals, solution.duals, solution.bound_duals) =
        (&[-0.0, 1.0], &[-0.0, 0.0], &[0.0, -0.0]);
    let text = written(SAMPLE, &solution).unwrap();
    assert!(text.contains("\n-0.0\n0.0\n0.0\n1.0\nobjno"), "{text}");
    assert!(text.contains("\nrc\n0 0.0\n1 -0.0\n"), "{text}");
}

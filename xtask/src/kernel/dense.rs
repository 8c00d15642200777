//! A dense rotation in the batch, against the same matrix products by `faer`.

use std::hint::black_box;

use anyhow::{Result, ensure};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

use super::subject::batch;
use super::{Case, Report};

const VARIABLES: usize = 200;

pub(super) fn against_faer(report: &mut Report) -> Result<String> {
    // Half the squared length of A x has the gradient Aᵀ A x, which is two products.
    let model = format!(
        "var x {{1..{VARIABLES}}} >= -1, <= 1;
         minimize f: sum {{i in 1..{VARIABLES}}} (sum {{j in 1..{VARIABLES}}} cos(i * j + i) * x[j])^2 / 2;"
    );
    let file = tempfile::Builder::new().suffix(".mod").tempfile()?;
    std::fs::write(&file, model)?;
    let case = Case::new(ecc_model::load(file.path())?.problem);
    let (mut batch, lanes) = (batch(&case.lagrangian, &case.points), case.points.len());

    let a = Mat::from_fn(VARIABLES, VARIABLES, |i, j| (((i + 1) * (j + 2)) as f64).cos());
    let x = Mat::from_fn(VARIABLES, lanes, |j, point| case.points[point].0[j]);
    let (mut y, mut gradients) = (Mat::zeros(VARIABLES, lanes), Mat::zeros(VARIABLES, lanes));
    let mut theirs = || {
        matmul(&mut y, Accum::Replace, &a, black_box(&x), 1.0, Par::Seq);
        matmul(black_box(&mut gradients), Accum::Replace, a.transpose(), &y, 1.0, Par::Seq);
    };
    let mut ours = || black_box(&mut batch).evaluate();
    let [ours, theirs] = report
        .time(["dense", "rotation"], [("batch", lanes, &mut ours), ("faer", lanes, &mut theirs)]);
    let agrees = batch.gradient(0).enumerate().all(|(j, it)| (it - gradients[(j, 0)]).abs() < 1e-9);
    ensure!(agrees, "the gradients of the rotation differ");
    Ok(format!(
        "## A dense matrix\n\nThe gradient of ½ |A x|² for {VARIABLES} variables, in {lanes} lanes, takes \
         {ours:.0} in the batch. Its two matrix products take {theirs:.0} in `faer`, which fuses \
         multiplications with additions. The ratio is {:.2}, and the aim is at most 2.\n",
        ours / theirs
    ))
}

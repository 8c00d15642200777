//! The paper's settings for a built-in problem, as the solver takes them.

use ecc_bench::{PaperRecord, PaperRun};
use ecc_solver::{PaperOptions, Variant};

/// The paper's settings and results for one variant.
pub fn paper_run(record: &PaperRecord, variant: Variant) -> PaperRun {
    match variant {
        Variant::Plain => record.plain,
        Variant::GbPbW => record.gb_pb_w,
        _ => record.pb_w,
    }
}

pub fn paper_options(record: &PaperRecord, variant: Variant) -> PaperOptions {
    let PaperRun { max_step, weight, .. } = paper_run(record, variant);
    let mut options = PaperOptions::default().with_variant(variant);
    (options.max_step, options.weight) = (max_step, weight);
    options.lambda_bound = record.lambda_bound.unwrap_or(options.lambda_bound);
    options.phi_bound = record.phi_bound.unwrap_or(options.phi_bound);
    options.brake = record.brake;
    options.scaled_components = record.scaled_components.to_vec();
    options.line_search = record.line_search;
    options
}

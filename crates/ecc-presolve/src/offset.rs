//! Takes a large constant from the objective, beside which the rest would lose its digits.

use ecc_ad::NodeId;
use ecc_core::Problem;

use crate::magnitudes;
use crate::stage::{SplitObjective, Stage, expressions};
use crate::terms::Splitter;

/// The constant must be this many times as large as any other term. A smaller one may cancel with
/// them, and the objective's true size would then be lost instead.
const DOMINANCE: f64 = 10.0;

/// `sizes` are those of the variables.
pub(crate) fn remove(problem: &Problem, sizes: &[f64]) -> Option<Stage> {
    let expressions = expressions(problem)?;
    let mut splitter = Splitter::new(expressions);
    let (offset, terms) = splitter.split(expressions.objective);
    if !offset.is_normal() || terms.is_empty() {
        return None;
    }
    let sizes = magnitudes::of_nodes(&expressions.graph, sizes);
    let is_dominated = |&(weight, term): &(f64, NodeId)| {
        DOMINANCE * weight.abs() * sizes[term.index()] <= offset.abs()
    };
    let objective = Some(SplitObjective { offset, terms: terms.to_vec() });
    terms.iter().all(is_dominated).then(|| Stage { objective, ..Stage::identity(problem) })
}

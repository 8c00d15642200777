//! The duals in a result, and their signs.
//!
//! Outer approximation in Pyomo reads a row's direction from the sign of its dual, even where that
//! is zero, so a zero has the sign that the multiplier of the nearest bound would have.

use ecc_core::Problem;
use serde::{Deserialize, Serialize};

/// Multipliers in AMPL's sign. Checkpoints store them by the names of their fields.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Duals {
    pub constraints: Vec<f64>,
    pub bounds: Vec<f64>,
}

impl Duals {
    /// From multipliers in the sense of minimizing, and the `sign` of the problem's sense.
    pub fn new(rows: &[f64], bounds: &[f64], sign: f64) -> Self {
        let own_sense = |multipliers: &[f64]| multipliers.iter().map(|it| sign * it).collect();
        Self { constraints: own_sense(rows), bounds: own_sense(bounds) }
    }
}

/// The duals to report at the point `x`, where the rows have these `values`.
pub(super) fn signed(duals: &Duals, problem: &Problem, x: &[f64], values: &[f64]) -> Duals {
    let sense = problem.sense().sign();
    let zero = |value, lower, upper| 0.0_f64.copysign(sense * side(value, lower, upper));
    // A complementarity holds a row at its bound from both sides.
    let has_pairs = problem.constraints().iter().any(|row| row.complements.is_some());

    let rows = problem.constraints().iter().zip(values).zip(&duals.constraints);
    let rows = rows.map(|((row, &value), &dual)| {
        let zero = zero(value, row.lower, row.upper);
        let is_one_sided = row.lower.is_finite() != row.upper.is_finite() && !has_pairs;
        // The KKT test lets a multiplier have the wrong sign by no more than its tolerance.
        let is_noise = is_one_sided && dual.is_sign_negative() != zero.is_sign_negative();
        if dual == 0.0 || is_noise { zero } else { dual }
    });
    let bounds = problem.variables().iter().zip(x).zip(&duals.bounds);
    let bounds =
        bounds.map(
            |((variable, &value), &dual)| {
                if dual == 0.0 { zero(value, variable.lower, variable.upper) } else { dual }
            },
        );
    Duals { constraints: rows.collect(), bounds: bounds.collect() }
}

/// -1 if `value` is nearer to the upper of two different bounds, and otherwise 1.
fn side(value: f64, lower: f64, upper: f64) -> f64 {
    if lower < upper && upper - value < value - lower { -1.0 } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use ecc_ad::Graph;
    use ecc_core::{Constraint, Functions, Sense, Variable};

    use super::*;

    /// The dual that is reported for a row whose value is 1.
    fn reported(sense: Sense, (lower, upper): (f64, f64), dual: f64) -> f64 {
        let mut graph = Graph::new();
        let x = graph.variable(0);
        let functions = Functions::from_graph(graph, x, vec![x]);
        let row = Constraint::new("c", lower, upper);
        let problem = Problem::new(sense, vec![Variable::new("x", 0.0, 9.0)], vec![row], functions);
        let duals = Duals { constraints: vec![dual], bounds: vec![0.0] };
        signed(&duals, &problem.unwrap(), &[1.0], &[1.0]).constraints[0]
    }

    #[test]
    fn a_dual_has_the_sign_of_its_bound() {
        const FAR: f64 = f64::INFINITY;
        for (bounds, dual, expected) in [
            ((-FAR, 5.0), 0.0, -0.0_f64),
            ((-FAR, 5.0), 1e-12, -0.0),
            ((-FAR, 1.0), -3.0, -3.0),
            ((0.0, FAR), -0.0, 0.0),
            ((0.0, FAR), -1e-12, 0.0),
            ((0.0, 5.0), 0.0, 0.0),
            ((-5.0, 2.0), 0.0, -0.0),
            ((1.0, 1.0), -3.0, -3.0),
        ] {
            for sense in [Sense::Minimize, Sense::Maximize] {
                let (dual, expected) = (sense.sign() * dual, sense.sign() * expected);
                assert_eq!(
                    reported(sense, bounds, dual).to_bits(),
                    expected.to_bits(),
                    "{bounds:?}"
                );
            }
        }
    }
}

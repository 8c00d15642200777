//! What the root has found out for all nodes.

use ecc_interval::Interval;
use serde::{Deserialize, Serialize};

use crate::certified::{Definition, Model, Row, Side};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Root {
    /// The box against which regions are stored.
    pub ranges: Vec<Interval>,
    /// Cuts that are valid in all of that box.
    pub(super) cuts: Vec<Row>,
    /// For each column and side, whether a relaxation gains by passing its definition on that side.
    pub(super) is_pushed: Vec<[bool; 2]>,
}

impl Root {
    pub fn new(model: &Model) -> Self {
        let ranges = model.columns().iter().map(|column| column.range).collect();
        Self { ranges, cuts: Vec::new(), is_pushed: Vec::new() }
    }
}

/// Follows the pushes of the objective and the constraints down through the definitions.
pub(super) fn pushes(model: &Model, ranges: &[Interval]) -> Vec<[bool; 2]> {
    fn pass(pushes: &mut [[bool; 2]], to: usize, [down, up]: [bool; 2], slope: Interval) {
        let (rises, falls) = (slope.upper() > 0.0, slope.lower() < 0.0);
        pushes[to][Side::Lower as usize] |= down && rises || up && falls;
        pushes[to][Side::Upper as usize] |= up && rises || down && falls;
    }
    let mut pushes = vec![[false; 2]; ranges.len()];
    for (index, row) in model.stated_rows().iter().enumerate() {
        let push = [index == 0 || row.range().upper().is_finite(), row.range().lower().is_finite()];
        row.terms().iter().for_each(|&(j, a)| pass(&mut pushes, j, push, a));
    }
    model.disjunctions().iter().flatten().flatten().for_each(|term| pushes[term.0] = [true; 2]);
    for (j, column) in model.columns().iter().enumerate().rev() {
        let (push, pushes) = (pushes[j], &mut pushes[..]);
        match column.definition {
            Definition::Variable => {}
            Definition::Linear(ref sum) => {
                sum.terms.iter().for_each(|&(j, a)| pass(pushes, j, push, a))
            }
            Definition::Product(a, b) => {
                pass(pushes, a, push, ranges[b]);
                pass(pushes, b, push, ranges[a]);
            }
            Definition::Quotient(a, b) => {
                pass(pushes, a, push, ranges[b]);
                pass(
                    pushes,
                    b,
                    push,
                    if ranges[b].contains(0.0) { Interval::ALL } else { -ranges[a] },
                );
            }
            Definition::Curve(ref formula) | Definition::Opaque(ref formula) => {
                let is_curve = matches!(column.definition, Definition::Curve(_));
                for &input in formula.inputs() {
                    let jet = is_curve.then(|| formula.jet(ranges[input])).flatten();
                    pass(pushes, input, push, jet.map_or(Interval::ALL, |jet| jet.slope));
                }
            }
        }
    }
    pushes
}

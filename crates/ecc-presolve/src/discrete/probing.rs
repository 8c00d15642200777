//! Tightens a model before any branching: by propagation, by probing, and in its coefficients.

use super::propagation::{Bounds, activity};
use super::{DiscreteModel, ROUNDING, Range};

/// Probing ends after reading this many entries of rows, which takes a few milliseconds.
const PROBING_STEPS: u64 = 1_000_000;

/// A model in which this finds a conflict stays as it is, so that the search can look for its least
/// infeasible point.
pub(super) fn tighten(model: &mut DiscreteModel, patient: impl Fn() -> bool) {
    let mut bounds = Bounds::new(model);
    (0..model.rows.len()).for_each(|row| bounds.enqueue(row));
    let mut holds = bounds.propagate();
    for j in 0..model.width() {
        let (lower, upper) = bounds[j];
        let has_two_members =
            model.domains[j].is_discrete() && model.next_member(j, lower, true) == upper;
        if holds && has_two_members && bounds.steps < PROBING_STEPS && patient() {
            holds = probe(&mut bounds, j);
        }
    }
    if holds {
        model.bounds = bounds.to_vec();
        (0..model.rows.len()).for_each(|row| tighten_coefficients(model, row));
    }
}

/// Tries both values of a variable, and keeps what follows from either.
fn probe(bounds: &mut Bounds, j: usize) -> bool {
    let (mark, (lower, upper)) = (bounds.mark(), bounds[j]);
    let lower_holds = bounds.impose(j, (lower, lower));
    let mut implied: Vec<(usize, Range)> =
        bounds.changed_since(mark).map(|k| (k, bounds[k])).collect();
    bounds.undo(mark);
    let upper_holds = bounds.impose(j, (upper, upper));
    if !lower_holds {
        return upper_holds;
    }
    for (k, range) in implied.iter_mut().filter(|_| upper_holds) {
        *range = (range.0.min(bounds[*k].0), range.1.max(bounds[*k].1));
    }
    bounds.undo(mark);
    implied.into_iter().all(|(k, range)| bounds.narrow(k, range)) && bounds.propagate()
}

/// Where a linear inequality cannot bind once an integer leaves its worst value, shrinks that
/// integer's coefficient until it just could. This cuts a big M down to size.
fn tighten_coefficients(model: &mut DiscreteModel, row: usize) {
    let place = model.width() + row;
    let (sign, bound) = match model.bounds[place] {
        (f64::NEG_INFINITY, upper) => (1.0, upper),
        (lower, f64::INFINITY) => (-1.0, -lower),
        _ => return,
    };
    let is_paired = model.is_paired(place);
    let function = &mut model.rows[row];
    let (least, most) = activity(function, &model.bounds);
    let excess = (sign * least).max(sign * most) - bound;
    // An excess that is mere rounding, as that of `1.1 * 3` over 3.3, must stay negligible.
    let rounding = ROUNDING * (sign * least).max(sign * most).abs().max(bound.abs());
    if is_paired || !function.is_linear() || !(excess > rounding && excess.is_finite()) {
        return;
    }
    for entry in &mut function.entries {
        let is_integer = model.domains[entry.variable] == ecc_core::Domain::Integer;
        if is_integer && entry.coefficient.abs() > excess {
            let (lower, upper) = model.bounds[entry.variable];
            let worst = if sign * entry.coefficient > 0.0 { upper } else { lower };
            let tightened = excess.copysign(entry.coefficient);
            function.constant += (entry.coefficient - tightened) * worst;
            entry.coefficient = tightened;
        }
    }
}

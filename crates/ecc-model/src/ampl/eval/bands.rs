//! The part of a range that a condition leaves, as in `{j in 1..n: i - 5 <= j <= i + 1}`. Running
//! over all of it would take quadratic time for a banded model.

use std::ops::Range;

use super::state::Interpreter;
use super::value::Value;
use crate::ampl::fault::Outcome;
use crate::ampl::set::Set;
use crate::ampl::syntax::{Expr, ExprKind, Function, Infix};
use crate::derived::{Operator, Relation};

/// A shorter range is run over at less cost than its limits take.
const SHORTEST: usize = 32;

impl Interpreter {
    /// The places in `set` outside which the next index cannot meet `condition`.
    pub(super) fn band(&mut self, set: &Set, condition: &Expr) -> Outcome<Range<usize>> {
        let mut band = 0..set.len();
        let &Set::Range { first, step, len: SHORTEST.. } = set else { return Ok(band) };
        let slot = self.slots.len() - self.frame;
        // Any other part of the condition may be what keeps the later ones defined.
        let comparisons = conjuncts(condition).flat_map(|part| limits(part, slot));
        for (relation, limit) in comparisons.map_while(|limit| limit) {
            if step < 0.0 || band.is_empty() {
                break;
            }
            let Value::Number(limit) = self.eval(limit)? else { break };
            let value = |place: usize| first + place as f64 * step;
            let below = partition_point(&band, |place| value(place) < limit);
            let up_to = partition_point(&band, |place| value(place) <= limit);
            band = match relation {
                Relation::Less => band.start..below,
                Relation::LessEqual => band.start..up_to,
                Relation::Equal => below..up_to,
                Relation::NotEqual => band,
                Relation::GreaterEqual => below..band.end,
                Relation::Greater => up_to..band.end,
            };
        }
        Ok(band)
    }
}

/// The first of `places` that is not before the point.
fn partition_point(places: &Range<usize>, is_before: impl Fn(usize) -> bool) -> usize {
    let (mut low, mut high) = (places.start, places.end);
    while low < high {
        let middle = low.midpoint(high);
        (low, high) = if is_before(middle) { (middle + 1, high) } else { (low, middle) };
    }
    low
}

/// The operands of `a and b and c`, or else the condition itself.
fn conjuncts(condition: &Expr) -> impl Iterator<Item = &Expr> {
    let (first, links) = match &condition.kind {
        ExprKind::Chain(first, links) if links[0].0 == Infix::Numeric(Operator::And) => {
            (&**first, &links[..])
        }
        _ => (condition, &[][..]),
    };
    [first].into_iter().chain(links.iter().map(|(_, operand)| operand))
}

/// Each comparison in `part` as `index RELATION limit`, or None where it has no such form.
fn limits(part: &Expr, slot: usize) -> Vec<Option<(Relation, &Expr)>> {
    let ExprKind::Chain(first, links) = &part.kind else { return vec![None] };
    let is_index = |side: &Expr| matches!(side.kind, ExprKind::Index(other) if other == slot);
    let lefts = [&**first].into_iter().chain(links.iter().map(|(_, operand)| operand));
    let limits = lefts.zip(links).map(|(left, (infix, right))| match *infix {
        Infix::Compare(relation) if is_index(left) && is_known(right, slot) => {
            Some((relation, right))
        }
        Infix::Compare(relation) if is_index(right) && is_known(left, slot) => {
            Some((mirrored(relation), left))
        }
        _ => None,
    });
    limits.collect()
}

fn mirrored(relation: Relation) -> Relation {
    match relation {
        Relation::Less => Relation::Greater,
        Relation::LessEqual => Relation::GreaterEqual,
        Relation::GreaterEqual => Relation::LessEqual,
        Relation::Greater => Relation::Less,
        Relation::Equal | Relation::NotEqual => relation,
    }
}

/// Whether `expr` is plain arithmetic on parameters and the indices before `slot`.
fn is_known(expr: &Expr, slot: usize) -> bool {
    let all = |parts: &[Expr]| parts.iter().all(|part| is_known(part, slot));
    match &expr.kind {
        ExprKind::Literal(_) => true,
        ExprKind::Index(other) => *other < slot,
        ExprKind::Reference(reference) => all(&reference.subscripts),
        ExprKind::Negate(operand) => is_known(operand, slot),
        ExprKind::Call(Function::Unary(_) | Function::Fold(_), arguments) => all(arguments),
        ExprKind::Chain(first, links) => {
            is_known(first, slot) && links.iter().all(|(_, operand)| is_known(operand, slot))
        }
        _ => false,
    }
}

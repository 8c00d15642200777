//! Building sets and running over them.

use std::ops::Range;
use std::rc::Rc;

use smallvec::SmallVec;

use super::state::{Interpreter, LOOKUP_STEPS};
use super::value::Value;
use crate::ampl::fault::Outcome;
use crate::ampl::set::{IndexSet, Set, Tuple};
use crate::ampl::span::Span;
use crate::ampl::syntax::{Expr, ExprKind, IndexItem, Indexing, Infix, Iteration, SetOperator};
use crate::{Error, limits};

/// How far the iteration over one item of an indexing expression has come.
struct Level {
    set: Rc<Set>,
    /// The places in the set that are still to come.
    places: Range<usize>,
    first_slot: usize,
    /// The least number of times that this item's index will be set.
    passes: usize,
}

impl Interpreter {
    pub(super) fn set(&mut self, expr: &Expr) -> Outcome<Rc<Set>> {
        match self.eval(expr)? {
            Value::Set(set) => Ok(set),
            other => Err(self.mismatch("a set", &other, expr.span)),
        }
    }

    /// Evaluates the kinds of expression that are always sets.
    pub(super) fn construct_set(&mut self, expr: &Expr) -> Outcome<Rc<Set>> {
        self.spend(LOOKUP_STEPS, expr.span)?;
        let mut tuples = IndexSet::default();
        match &expr.kind {
            ExprKind::Range(parts) => return self.range(parts, expr.span).map(Rc::new),
            ExprKind::Indexing(indexing) => return self.tuples_of(Some(indexing)),
            ExprKind::SetOfIndex(set, outer_slots) => {
                let outer = self.slots[self.frame..][..*outer_slots].to_vec();
                return self.with_subscripts(&outer, |this| this.set(set));
            }
            ExprKind::Members(members) => {
                for member in members {
                    let tuple = self.tuple(member)?;
                    self.insert(&mut tuples, tuple, member.span)?;
                }
            }
            ExprKind::Iterated(Iteration::SetOf, indexing, member) => {
                self.for_each(Some(indexing), |this| {
                    let tuple = this.tuple(member)?;
                    this.insert(&mut tuples, tuple, expr.span)
                })?;
            }
            ExprKind::Iterated(Iteration::Sets(operator), indexing, operand) => {
                let mut operator_now = SetOperator::Union;
                self.for_each(Some(indexing), |this| {
                    let operator = std::mem::replace(&mut operator_now, *operator);
                    this.combine(&mut tuples, operator, operand)
                })?;
            }
            _ => {
                return Err(Error::unsupported(
                    "an interval is supported only directly after `in` or `within`",
                )
                .with_help("its members cannot be listed; whole numbers are written `1..n`")
                .on(expr.span));
            }
        }
        Ok(Rc::new(Set::listed(tuples)))
    }

    pub(super) fn range(&mut self, parts: &[Expr], span: Span) -> Outcome<Set> {
        let (first, last) = (self.number(&parts[0])?, self.number(&parts[1])?);
        let step = parts.get(2).map_or(Ok(1.0), |step| self.number(step))?;
        if step == 0.0 || !step.is_finite() || !first.is_finite() {
            return Err(Error::invalid(
                "a range needs a finite start and a finite step other than 0",
            )
            .on(span));
        }
        Ok(Set::range(first, last, step))
    }

    pub(super) fn set_operations(
        &mut self,
        first: &Expr,
        links: &[(Infix, Expr)],
    ) -> Outcome<Rc<Set>> {
        let mut tuples = IndexSet::default();
        self.combine(&mut tuples, SetOperator::Union, first)?;
        for (infix, operand) in links {
            let Infix::Set(operator) = *infix else { unreachable!("a chain has one precedence") };
            self.combine(&mut tuples, operator, operand)?;
        }
        Ok(Rc::new(Set::listed(tuples)))
    }

    /// Replaces `tuples` with `tuples operator operand`.
    fn combine(
        &mut self,
        tuples: &mut IndexSet<Tuple>,
        operator: SetOperator,
        operand: &Expr,
    ) -> Outcome<()> {
        let span = operand.span;
        match operator {
            SetOperator::Union => {
                for tuple in self.listable(operand)?.iter() {
                    self.insert(tuples, tuple, span)?;
                }
            }
            SetOperator::Intersection | SetOperator::Difference => {
                let keep_common = operator == SetOperator::Intersection;
                let right = self.set(operand)?;
                self.spend(tuples.len() as u64 * LOOKUP_STEPS, span)?;
                tuples.retain(|tuple| right.position(tuple).is_some() == keep_common);
            }
            SetOperator::SymmetricDifference => {
                let (left, right) = (std::mem::take(tuples), self.listable(operand)?);
                self.spend_on_storing(left.len() + right.len(), 0, span)?;
                let only_left =
                    left.iter().filter(|tuple| right.position(tuple).is_none()).cloned();
                for tuple in only_left.chain(right.iter().filter(|tuple| !left.contains(tuple))) {
                    self.insert(tuples, tuple, span)?;
                }
            }
            SetOperator::Cross => {
                let right = self.listable(operand)?;
                self.check_size(tuples.len().saturating_mul(right.len()), span)?;
                for left in std::mem::take(tuples) {
                    for tuple in right.iter() {
                        self.insert(tuples, left.iter().copied().chain(tuple).collect(), span)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// A set that is small enough to run over.
    fn listable(&mut self, expr: &Expr) -> Outcome<Rc<Set>> {
        let set = self.set(expr)?;
        self.check_size(set.len(), expr.span)?;
        Ok(set)
    }

    /// Refuses at once what the limit on steps would refuse later.
    fn check_size(&mut self, members: usize, span: Span) -> Outcome<()> {
        if members as u64 > limits::STEPS { self.spend(u64::MAX, span) } else { Ok(()) }
    }

    /// The tuples of an indexing expression; without one, just the empty tuple.
    pub(super) fn tuples_of(&mut self, indexing: Option<&Indexing>) -> Outcome<Rc<Set>> {
        let Some(indexing) = indexing else {
            return Ok(Rc::new(Set::listed([Tuple::new()].into_iter().collect())));
        };
        if let ([item], None) = (&indexing.items[..], &indexing.condition) {
            return self.set_of_item(item);
        }
        let (mut tuples, first_slot) = (IndexSet::default(), self.slots.len());
        self.for_each(Some(indexing), |this| {
            let tuple = Tuple::from_slice(&this.slots[first_slot..]);
            this.insert(&mut tuples, tuple, indexing.span)
        })?;
        Ok(Rc::new(Set::listed(tuples)))
    }

    /// The values that the running components of `item` take.
    fn set_of_item(&mut self, item: &IndexItem) -> Outcome<Rc<Set>> {
        let (set, span) = (self.set(&item.set)?, item.set.span);
        let width = item.pattern.len();
        if let Some(found) = set.dimension().filter(|&found| found != width) {
            return Err(Error::invalid(format!(
                "expected a set of dimension {width}, not {found}"
            ))
            .on(span));
        }
        let (mut mask, mut given) = (0, Tuple::new());
        for (place, component) in item.pattern.iter().enumerate() {
            if let Some(component) = component {
                mask |= 1 << place;
                given.push(self.member(component)?);
            }
        }
        if mask == 0 {
            return Ok(set);
        }
        // At worst each tuple becomes a set of its own, which takes the room of three.
        let grouped = if set.lacks_slices(mask) { 3 * set.len() } else { 0 };
        self.spend_on_storing(grouped + 1, width, span)?;
        Ok(set.slice(mask, &given))
    }

    /// Calls `visit` with the indices set to each tuple in turn; without indexing, once.
    pub(super) fn for_each(
        &mut self,
        indexing: Option<&Indexing>,
        mut visit: impl FnMut(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        match indexing {
            Some(indexing) => self.for_each_while(indexing, |this| visit(this).map(|()| true)),
            None => visit(self),
        }
    }

    /// Like [`Self::for_each`], until `visit` returns false.
    pub(super) fn for_each_while(
        &mut self,
        indexing: &Indexing,
        mut visit: impl FnMut(&mut Self) -> Outcome<bool>,
    ) -> Outcome<()> {
        let first_slot = self.slots.len();
        let mut levels: SmallVec<[Level; 2]> = SmallVec::new();
        loop {
            if let Some(item) = indexing.items.get(levels.len()) {
                let set = self.set_of_item(item)?;
                let is_last = levels.len() + 1 == indexing.items.len();
                let places = match indexing.condition.as_ref().filter(|_| is_last) {
                    Some(condition) => self.band(&set, condition)?,
                    None => 0..set.len(),
                };
                // Over a rectangle, the number of passes is known before the first.
                let outer =
                    levels.last().filter(|_| item.is_independent && places.len() == set.len());
                let passes = outer.map_or(1, |outer| outer.passes).saturating_mul(places.len());
                self.check_size(passes, indexing.span)?;
                levels.push(Level { set, places, first_slot: self.slots.len(), passes });
            } else if self.passes(indexing)? && !visit(self)? {
                break;
            }
            while levels.last().is_some_and(|level| level.places.is_empty()) {
                levels.pop();
            }
            let Some(level) = levels.last_mut() else { break };
            self.spend(1, indexing.span)?;
            self.slots.truncate(level.first_slot);
            level.set.push_onto(level.places.start, &mut self.slots);
            level.places.start += 1;
        }
        self.slots.truncate(first_slot);
        Ok(())
    }

    pub(super) fn passes(&mut self, indexing: &Indexing) -> Outcome<bool> {
        indexing.condition.as_ref().map_or(Ok(true), |condition| self.holds(condition))
    }
}

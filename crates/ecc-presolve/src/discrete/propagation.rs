//! Narrows bounds through the linear rows and the complementarities, and takes that back.

use std::collections::VecDeque;

use super::split::Function;
use super::{DiscreteModel, Range};

/// A row may be missed by this share of its size without a conflict: about the default tolerance.
const SLACK: f64 = 1e-6;
/// A continuous variable's bound moves only by this share of its range or more. Smaller steps
/// could go on for ever.
const LEAST_STEP: f64 = 0.05;
/// One call visits each row this often on average, at most: integers too can creep step by step.
const VISITS_PER_ROW: usize = 10;
/// A derived bound beyond this size says nothing, and would spoil the sums that it enters.
const LARGEST_BOUND: f64 = 1e9;

/// The bounds of one node of a search, in the order of [`DiscreteModel::bounds`].
pub struct Bounds<'a> {
    model: &'a DiscreteModel,
    ranges: Vec<Range>,
    /// Each change, with the range before it.
    trail: Vec<(usize, Range)>,
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
    /// The entries of rows that have been read.
    pub steps: u64,
}

impl std::ops::Deref for Bounds<'_> {
    type Target = [Range];

    fn deref(&self) -> &[Range] {
        &self.ranges
    }
}

impl<'a> Bounds<'a> {
    pub fn new(model: &'a DiscreteModel) -> Self {
        let (ranges, is_queued) = (model.bounds.clone(), vec![false; model.rows.len()]);
        Self { model, ranges, trail: Vec::new(), queue: VecDeque::new(), is_queued, steps: 0 }
    }

    /// A state to [`undo`](Self::undo) to. That of the model's own bounds is 0.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for (place, range) in self.trail.drain(mark..).rev() {
            self.ranges[place] = range;
        }
        self.queue.drain(..).for_each(|row| self.is_queued[row] = false);
    }

    /// The places that have changed since `mark`, some more than once.
    pub fn changed_since(&self, mark: usize) -> impl Iterator<Item = usize> {
        self.trail[mark..].iter().map(|&(place, _)| place)
    }

    pub fn is_fixed(&self, place: usize) -> bool {
        self.ranges[place].0 == self.ranges[place].1
    }

    /// Narrows one range, with no propagation yet. Tells whether anything is left of it.
    pub fn narrow(&mut self, place: usize, (lower, upper): Range) -> bool {
        let (model, old) = (self.model, self.ranges[place]);
        let mut new = (old.0.max(lower), old.1.min(upper));
        if let Some(domain) = model.domains.get(place) {
            new = (domain.ceil(new.0), domain.floor(new.1));
        }
        if new.0 > new.1 || new == old {
            return new == old;
        }
        self.trail.push((place, old));
        self.ranges[place] = new;
        match place.checked_sub(model.width()) {
            Some(row) => self.enqueue(row),
            None if place >= model.variables => return self.apply_selector(place),
            None => model.rows_of[place].iter().for_each(|&row| self.enqueue(row)),
        }
        true
    }

    /// Narrows one range and propagates. Tells whether that is free of conflicts.
    pub fn impose(&mut self, place: usize, range: Range) -> bool {
        self.narrow(place, range) && self.propagate()
    }

    pub fn enqueue(&mut self, row: usize) {
        if self.model.rows[row].is_linear() && !std::mem::replace(&mut self.is_queued[row], true) {
            self.queue.push_back(row);
        }
    }

    /// Draws the consequences of all changes. Tells whether they are free of conflicts.
    pub fn propagate(&mut self) -> bool {
        for _ in 0..VISITS_PER_ROW * self.is_queued.len() {
            let Some(row) = self.queue.pop_front() else { break };
            let holds = self.propagate_row(row);
            self.is_queued[row] = false;
            if !holds {
                return false;
            }
        }
        true
    }

    /// Confines both sides of a complementarity to the hull of its remaining alternatives.
    fn apply_selector(&mut self, selector: usize) -> bool {
        let pair = &self.model.pairs[selector - self.model.variables];
        let (first, last) = self.ranges[selector];
        let remaining = pair.alternatives[first as usize..=last as usize].iter();
        let hull = |a: Range, b: Range| (a.0.min(b.0), a.1.max(b.1));
        let hulls = remaining
            .map(|it| (it.own, it.partner))
            .reduce(|a, b| (hull(a.0, b.0), hull(a.1, b.1)));
        hulls.is_some_and(|(own, partner)| {
            self.narrow(pair.own, own) && self.narrow(pair.partner, partner)
        })
    }

    fn propagate_row(&mut self, row: usize) -> bool {
        let function = &self.model.rows[row];
        let (lower, upper) = self.ranges[self.model.width() + row];
        (upper == f64::INFINITY || self.propagate_side(function, 1.0, upper))
            && (lower == f64::NEG_INFINITY || self.propagate_side(function, -1.0, -lower))
    }

    /// Propagates `sign * function <= bound`.
    fn propagate_side(&mut self, function: &Function, sign: f64, bound: f64) -> bool {
        // Find the room that is left when every term is least.
        self.steps += function.entries.len() as u64 + 2;
        let (mut room, mut size) = (bound - sign * function.constant, bound.abs().max(1.0));
        let (mut unbounded, mut widest) = (0, 0.0_f64);
        for entry in &function.entries {
            let (a, (lower, upper)) = (sign * entry.coefficient, self.ranges[entry.variable]);
            let least = a * if a > 0.0 { lower } else { upper };
            widest = widest.max(a.abs() * (upper - lower));
            if least.is_finite() {
                room -= least;
                size = size.max(SLACK * least.abs());
            } else {
                unbounded += 1;
            }
        }
        if unbounded == 0 && room < -SLACK * size {
            return false;
        } else if unbounded > 1 || widest <= room {
            return true;
        }

        // No term may rise by more than that room.
        self.steps += function.entries.len() as u64;
        for entry in &function.entries {
            let (j, a) = (entry.variable, sign * entry.coefficient);
            let (lower, upper) = self.ranges[j];
            let (near, far) = if a > 0.0 { (lower, upper) } else { (upper, lower) };
            let is_discrete = self.model.domains[j].is_discrete();
            let slack = if is_discrete { SLACK * size } else { 0.0 };
            let limit = match unbounded {
                0 => near + (room.max(0.0) + slack) / a,
                _ if near.is_infinite() => (room + slack) / a,
                _ => continue,
            };
            let step = a.signum() * (far - limit);
            let is_worthwhile =
                is_discrete || step >= LEAST_STEP * (upper - lower).min(far.abs().max(1.0));
            if step > 0.0 && is_worthwhile && limit.abs() <= LARGEST_BOUND {
                let range = if a > 0.0 { (lower, limit) } else { (limit, upper) };
                if !self.narrow(j, range) {
                    return false;
                }
            }
        }
        true
    }
}

/// The range of the linear part of `function`, its constant included, over a box.
pub fn activity(function: &Function, bounds: &[Range]) -> Range {
    let mut sum = (function.constant, function.constant);
    for entry in function.entries.iter().filter(|entry| entry.coefficient != 0.0) {
        let (a, (lower, upper)) = (entry.coefficient, bounds[entry.variable]);
        sum = (sum.0 + (a * lower).min(a * upper), sum.1 + (a * lower).max(a * upper));
    }
    sum
}

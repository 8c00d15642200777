//! The box of a node, which only shrinks for a reason.

use std::collections::VecDeque;

use ecc_interval::Interval;
use ecc_interval::round::add_down;
use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use super::affine::Term;
use super::{Bound, Model};

/// A range must lose this share of its width before its users are looked at again.
pub(super) const NOTABLE_SHARE: f64 = 0.03;

/// Proof that a region has no feasible point within its limit.
#[derive(Debug)]
pub(crate) struct Empty(());

/// A way to cut a region into parts.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Split {
    /// A column is at most this value, or above it.
    Column(usize, f64),
    /// One alternative of this disjunction holds.
    Disjunction(usize),
}

/// What sets one part of a split region apart.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Part(SmallVec<[Term; 2]>);

/// A region, kept as its differences from a box that holds it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Stored {
    changes: Vec<Term>,
    holds_witness: bool,
}

impl Stored {
    /// The whole of the box.
    pub const WHOLE: Self = Self { changes: Vec::new(), holds_witness: true };

    pub fn bytes(&self) -> usize {
        size_of_val(&self.changes[..])
    }
}

/// A range for each column, and a limit on the objective. Points above the limit may be left out.
pub(crate) struct Region<'a> {
    pub(super) model: &'a Model,
    pub(super) ranges: Vec<Interval>,
    /// The least value above the limit that the objective can take.
    beyond_limit: f64,
    /// The range that the limit leaves to the terms of the objective.
    pub(super) objective_range: Interval,
    /// The constraints of the model that are to be propagated, and a mark for each.
    pub(super) queue: VecDeque<usize>,
    pub(super) is_queued: Vec<bool>,
    holds_witness: bool,
    /// How often a range has shrunk notably.
    pub changes: u64,
    pub work: u64,
}

impl<'a> Region<'a> {
    /// The region of all feasible points.
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            ranges: model.columns.iter().map(|column| column.range).collect(),
            beyond_limit: f64::INFINITY,
            objective_range: Interval::ALL,
            queue: VecDeque::new(),
            is_queued: vec![false; model.constraint_count()],
            holds_witness: true,
            changes: 0,
            work: 0,
        }
    }

    pub fn ranges(&self) -> &[Interval] {
        &self.ranges
    }

    pub fn objective_range(&self) -> Interval {
        self.objective_range
    }

    /// From now on, leaves out points whose minimized objective is above `limit`.
    pub fn lower_limit(&mut self, limit: f64) {
        if limit < self.beyond_limit && limit.is_finite() {
            let constant = self.model.objective_constant;
            let mut most = (Interval::point(limit) - constant).upper();
            self.beyond_limit = limit;
            if self.model.has_whole_objective && most.abs() < 1e15 {
                // Terms that add up to a whole number either stay below the limit by a step, or
                // reach the next whole number.
                most = most.ceil() - 1.0;
                self.beyond_limit = add_down(most + 1.0, constant.lower());
            }
            self.objective_range = Interval::new(f64::NEG_INFINITY, most);
            self.enqueue(0);
        }
    }

    /// The bound of all points that were left out for being above the limit.
    pub fn bound_beyond_limit(&self) -> Bound {
        Bound::new(self.beyond_limit, self.model.sense)
    }

    /// The bound of the region, given that the terms of the objective add up to at least `least`.
    pub(super) fn bound_from(&self, least: f64) -> Result<Bound, Empty> {
        debug_assert!(
            self.witness().is_none_or(|it| least <= self.model.objective_terms(it).upper()),
            "the witness beats the bound {least}"
        );
        let least = if self.model.has_whole_objective { least.ceil() } else { least };
        if least > self.objective_range.upper() {
            return Err(self.empty());
        }
        Ok(Bound::new(add_down(least, self.model.objective_constant.lower()), self.model.sense))
    }

    /// The bound that the ranges give by themselves.
    pub fn bound(&mut self) -> Result<Bound, Empty> {
        self.work += 10 * self.model.rows[0].terms.len() as u64;
        self.bound_from(self.model.objective_terms(&self.ranges).lower())
    }

    pub fn store(&self, base: &[Interval]) -> Stored {
        let changes = self.ranges.iter().copied().enumerate().filter(|&(j, it)| it != base[j]);
        Stored { changes: changes.collect(), holds_witness: self.witness().is_some() }
    }

    /// Becomes the region that was stored against `base`.
    pub fn load(&mut self, base: &[Interval], stored: &Stored) {
        self.ranges.copy_from_slice(base);
        stored.changes.iter().for_each(|&(j, range)| self.ranges[j] = range);
        self.holds_witness = stored.holds_witness;
        self.clear_queue();
        self.enqueue(0);
        self.work += 2 * base.len() as u64;
    }

    /// Parts that together hold all feasible points of the region.
    pub fn split(&self, split: Split) -> SmallVec<[Part; 2]> {
        match split {
            Split::Column(j, at) => {
                let (domain, at) = (&self.model.columns[j].domain, self.ranges[j].nearest(at));
                let above = if domain.is_discrete() { domain.ceil(at.next_up()) } else { at };
                let part = |lower, upper| Part(smallvec![(j, Interval::new(lower, upper))]);
                // From 2⁵³ on there are whole numbers between two floating-point ones.
                let above = if at.abs() < 1e15 { above } else { at };
                smallvec![part(f64::NEG_INFINITY, at), part(above, f64::INFINITY)]
            }
            Split::Disjunction(index) => {
                let alternatives = self.model.disjunctions[index].iter();
                alternatives.map(|alternative| Part(alternative[..].into())).collect()
            }
        }
    }

    /// Becomes one part of itself.
    pub fn enter(&mut self, part: &Part) -> Result<(), Empty> {
        if let Some(witness) = &self.model.witness {
            let holds = |&(j, range): &Term| witness[j].intersect(self.ranges[j]).is_subset(range);
            self.holds_witness &= part.0.iter().all(holds);
        }
        for &(j, range) in &part.0 {
            self.narrow(j, range)?;
            self.enqueue_users(j);
        }
        Ok(())
    }

    /// Intersects the range of a column with `range`.
    #[inline]
    pub(super) fn narrow(&mut self, column: usize, range: Interval) -> Result<(), Empty> {
        let old = self.ranges[column];
        if old.is_subset(range) {
            return Ok(());
        }
        let new = self.model.columns[column].members(old.intersect(range));
        debug_assert!(
            self.witness().is_none_or(|it| !it[column].intersect(new).is_empty()),
            "narrowing column {column} from {old:?} to {new:?} loses the witness"
        );
        if new.is_empty() {
            return Err(self.empty());
        }
        self.ranges[column] = new;
        if is_notable(old, new) {
            self.changes += 1;
            self.enqueue_users(column);
        }
        Ok(())
    }

    pub(super) fn empty(&self) -> Empty {
        debug_assert!(self.witness().is_none(), "a region that holds the witness is called empty");
        Empty(())
    }

    /// The columns at the known feasible point, if the region must keep it.
    pub(super) fn witness(&self) -> Option<&'a [Interval]> {
        let witness = self.model.witness.as_deref().filter(|_| self.holds_witness)?;
        self.model.objective_terms(witness).is_subset(self.objective_range).then_some(witness)
    }

    fn enqueue_users(&mut self, column: usize) {
        let users = &self.model.users[column];
        self.work += 10 + 2 * users.len() as u64;
        users.iter().for_each(|&user| self.enqueue(user));
    }

    pub(super) fn enqueue(&mut self, constraint: usize) {
        if !std::mem::replace(&mut self.is_queued[constraint], true) {
            self.queue.push_back(constraint);
        }
    }

    pub(super) fn clear_queue(&mut self) {
        self.queue.drain(..).for_each(|constraint| self.is_queued[constraint] = false);
    }
}

fn is_notable(old: Interval, new: Interval) -> bool {
    if old.is_bounded() {
        return new.upper() - new.lower() < (1.0 - NOTABLE_SHARE) * (old.upper() - old.lower());
    }
    let has_moved =
        |old: f64, new: f64| old != new && (new - old).abs() >= NOTABLE_SHARE * old.abs();
    has_moved(old.lower(), new.lower()) || has_moved(old.upper(), new.upper())
}

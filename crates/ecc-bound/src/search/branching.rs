//! Reliability branching: splits are tried out until their pseudocosts can be trusted.

use ecc_lp::Status;

use super::candidates::Candidate;
use super::node::{Node, Progress};
use super::pseudocosts::Origin;
use super::worker::{Next, Worker};
use crate::Bound;
use crate::certified::{Empty, Goal, Part, Split};

/// A pseudocost is trusted after this many observations.
const RELIABLE: u32 = 2;
/// The choice is made once so many fractional or spatial candidates in a row have not led.
const LOOKAHEAD: (usize, usize) = (6, 3);
/// The pivots of one trial. After the first nodes, trials may take this share of the work.
const TRIAL_PIVOTS: u64 = 40;
const FREELY_TRIED_NODES: u64 = 20;
const TRIAL_SHARE: f64 = 0.5;
/// Children do not inherit a facet that has been slack at this many nodes.
const OLDEST_FACET: u8 = 3;

/// What is known of one part of a split. It has no bound if it is empty.
struct Child {
    part: Part,
    bound: Option<Bound>,
    origin: Option<Origin>,
    gain: f64,
}

impl Worker<'_> {
    /// Splits a node whose relaxation has this `value`, or gives it up.
    pub(super) fn branch(
        &mut self,
        node: &Node,
        value: Option<f64>,
        scores: Vec<f64>,
    ) -> Result<Next, Empty> {
        let changes = self.region.changes;
        self.region.propagate()?;
        let has_shrunk = self.region.changes > changes;
        self.region.work += 500 + 30 * self.point.len() as u64;
        let mut candidates: Vec<_> =
            self.fractional_columns().chain(self.open_disjunctions(false)).collect();
        if candidates.is_empty() {
            candidates = self.spatial_candidates(scores);
        }
        if node.depth > 0 {
            self.relaxation.drop_slack_facets(OLDEST_FACET);
        }
        let children = if candidates.is_empty() {
            // Where the certificate confirms an exact point, no spatial split can raise the bound.
            let is_solved =
                value.is_some_and(|value| value - node.bound.least() <= 1e-12 * value.abs());
            let Some(split) = self.last_resort(is_solved) else {
                // A new cutoff may have left nothing to split, and the bound does not show that yet.
                return Ok(if has_shrunk { Next::Step } else { Next::Close });
            };
            self.untried(node, split)
        } else {
            self.choose(node, value, candidates)
        };

        let snapshot = self.snapshot(node);
        let (share, mut open) = (node.share / children.len() as f64, Vec::new());
        for Child { part, bound, origin, gain } in children {
            let Some(bound) = bound.filter(|bound| bound.least() < self.threshold) else {
                self.close(bound, share);
                continue;
            };
            let (snapshot, depth, progress) =
                (snapshot.clone(), node.depth + 1, Progress::default());
            open.push((
                gain,
                Node { bound, share, number: 0, depth, snapshot, part, origin, progress },
            ));
        }
        open.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(Next::Children(open.into_iter().map(|(_, child)| child).collect()))
    }

    fn untried(&self, node: &Node, split: Split) -> Vec<Child> {
        let child = |part| Child { part, bound: Some(node.bound), origin: None, gain: 0.0 };
        self.region.split(split).into_iter().map(child).collect()
    }

    /// The children of the best candidate.
    fn choose(
        &mut self,
        node: &Node,
        value: Option<f64>,
        candidates: Vec<Candidate>,
    ) -> Vec<Child> {
        let origin = |it: &Candidate, part: usize| {
            let (column, is_fractional, part) = (it.column, it.is_fractional, part.min(1));
            Origin {
                column,
                part,
                is_fractional,
                size: it.sizes[part],
                value: value.unwrap_or(0.0),
            }
        };
        let is_fractional = candidates[0].is_fractional;
        let floor = if is_fractional { 1e-6 * self.gap(value.unwrap_or(1.0)) } else { 0.01 };
        let score = |gains: [f64; 2], it: &Candidate| {
            let least = floor * (it.sizes[0] * it.sizes[1]).sqrt();
            (gains[0] + least).sqrt() * (gains[1] + least).sqrt()
        };
        let expected =
            |it: &Candidate| score([0, 1].map(|part| self.pseudocosts.gain(&origin(it, part))), it);
        let mut ranked: Vec<(f64, Candidate)> =
            candidates.into_iter().map(|it| (expected(&it), it)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.region.work += 60 * ranked.len() as u64;

        let lookahead = if is_fractional { LOOKAHEAD.0 } else { LOOKAHEAD.1 };
        let start = self.work();
        let mut best: Option<(f64, Vec<Child>)> = None;
        let mut misses = 0;
        for (expected, candidate) in &ranked {
            let count = [0, 1].map(|part| self.pseudocosts.count(&origin(candidate, part)));
            let effort = self.effort();
            let is_affordable = effort.nodes < FREELY_TRIED_NODES
                || (effort.trials as f64) < TRIAL_SHARE * effort.work as f64;
            let has_time = self.work() - start < self.budget.max(2_000_000);
            let is_tried = value.is_some()
                && ranked.len() > 1
                && is_affordable
                && has_time
                && count[0].min(count[1]) < RELIABLE;
            if !is_tried && best.as_ref().is_some_and(|best| best.0 >= *expected) {
                misses += 1;
            } else {
                let mut children = self.untried(node, candidate.split);
                for (part, child) in children.iter_mut().enumerate() {
                    let origin = origin(candidate, part);
                    (child.origin, child.gain) =
                        (value.map(|_| origin), self.pseudocosts.gain(&origin));
                    if is_tried {
                        self.try_out(child, origin);
                    }
                }
                let is_closed =
                    |child: &Child| child.bound.is_none_or(|it| it.least() >= self.threshold);
                if children.iter().any(is_closed) {
                    return children;
                }
                let score = score([children[0].gain, children[children.len() - 1].gain], candidate);
                if best.as_ref().is_none_or(|best| score > best.0) {
                    (best, misses) = (Some((score, children)), 0);
                } else {
                    misses += 1;
                }
            }
            if misses >= lookahead {
                break;
            }
        }
        best.expect("there is a candidate").1
    }

    /// Solves the relaxation of a child with a few pivots, and goes back to the node.
    fn try_out(&mut self, child: &mut Child, origin: Origin) {
        let start = self.work();
        let (region, basis) = (self.region.store(&self.root.ranges), self.relaxation.lp.basis());
        let outcome = self.bound_part(&child.part);
        self.region.load(&self.root.ranges, &region);
        self.relaxation.lp.set_basis(&basis);
        let value = outcome.as_ref().map_or(self.threshold, |it| it.1);
        child.bound = child.bound.zip(outcome.ok()).map(|(old, new)| old.stronger(new.0));
        (child.origin, child.gain) = (None, self.gain(&origin, value));
        self.observe(origin, value);
        self.outcome.effort.trials += self.work() - start;
    }

    /// The bound of a part, and about the value of its relaxation.
    fn bound_part(&mut self, part: &Part) -> Result<(Bound, f64), Empty> {
        self.region.enter(part)?;
        self.region.propagate()?;
        let (status, certificate) = self.solve(Goal::Objective, TRIAL_PIVOTS)?;
        let bound = self.region.conclude(&certificate)?;
        let value = self.relaxation.lp.objective() + self.model.objective_constant();
        Ok((bound, if status == Status::Optimal { value } else { bound.least() }))
    }
}

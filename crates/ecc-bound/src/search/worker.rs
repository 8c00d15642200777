//! The loop of one job: which node comes next, and when to stop.

use std::collections::BinaryHeap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::node::{Node, Snapshot};
use super::pseudocosts::{Observation, Origin, Pseudocosts};
use super::relaxation::Relaxation;
use super::root::{Root, pushes};
use crate::certified::{Empty, Model, Part, Region, Stored};
use crate::{Bound, Caller, Cutoff, Job, Outcome, Prover};

/// Counts of what has been done.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Effort {
    pub work: u64,
    pub nodes: u64,
    /// The parts of the work that went into tightening below the root, and into trial branchings.
    pub tightening: u64,
    pub trials: u64,
}

impl std::ops::Add for Effort {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            work: self.work + other.work,
            nodes: self.nodes + other.nodes,
            tightening: self.tightening + other.tightening,
            trials: self.trials + other.trials,
        }
    }
}

/// What follows a step on a node.
pub(super) enum Next {
    Step,
    /// The node is pruned or given up, with the bound that it has.
    Close,
    /// It is split into these children, of which the last is the most promising.
    Children(Vec<Node>),
}

pub(crate) struct Worker<'a> {
    pub(super) model: &'a Model,
    pub(super) variables: usize,
    pub(super) job: &'a Job,
    pub(super) caller: &'a mut dyn Caller,
    pub(super) budget: u64,
    pub(super) root: Arc<Root>,
    pub(super) region: Region<'a>,
    pub(super) relaxation: Relaxation<'a>,
    pub(super) pseudocosts: Pseudocosts,
    /// The bound from which a node is pruned.
    pub(super) threshold: f64,
    /// The optimum of the last relaxation.
    pub(super) point: Vec<f64>,
    pub(super) outcome: Outcome,
    /// The snapshot whose facets and basis the relaxation still has.
    loaded: Option<Arc<Snapshot>>,
}

impl<'a> Worker<'a> {
    pub fn new(prover: &'a Prover, job: &'a Job, budget: u64, caller: &'a mut dyn Caller) -> Self {
        let model = &prover.model;
        let outcome = Outcome {
            number: job.number,
            open: Vec::new(),
            closed: Bound::of_union(model.sense(), []),
            closed_share: 0.0,
            root: None,
            observations: Vec::new(),
            effort: Effort::default(),
        };
        Self {
            model,
            variables: prover.variables,
            job,
            caller,
            budget,
            root: job.root.clone(),
            region: Region::new(model),
            relaxation: Relaxation::new(model),
            pseudocosts: Pseudocosts::clone(&job.pseudocosts),
            threshold: f64::INFINITY,
            point: vec![0.0; model.columns().len()],
            outcome,
            loaded: None,
        }
    }

    pub fn run(mut self) -> Outcome {
        self.ask_for_cutoff();
        let mut queue: BinaryHeap<Node> = self.job.nodes.iter().cloned().collect();
        // The children of the current dive, the next one last.
        let mut dive: Vec<Node> = Vec::new();
        let mut number = self.job.nodes.iter().map(|node| node.number).max().unwrap_or(0);
        let mut is_first = true;
        while (std::mem::take(&mut is_first) || self.work() < self.budget)
            && !self.caller.should_stop()
        {
            if dive.last().is_some_and(|next| !self.is_worth_diving(next, &dive, &queue)) {
                queue.extend(dive.drain(..));
            }
            let Some(node) = dive.pop().or_else(|| queue.pop()) else { break };
            let children = self.work_on(node);
            if children.is_empty() && !self.job.is_depth_first && dive.len() > 1 {
                // After a leaf only its sibling is tried.
                queue.extend(dive.drain(..dive.len() - 1));
            }
            for mut child in children {
                number += 1;
                child.number = number;
                dive.push(child);
            }
        }
        self.outcome.effort.work = self.work();
        self.outcome.open = queue.into_sorted_vec();
        self.outcome.open.extend(dive);
        self.outcome.closed = self.outcome.closed.weaker(self.region.bound_beyond_limit());
        self.outcome
    }

    /// A dive saves loading nodes and finds points, but leaves the least bound where it is.
    fn is_worth_diving(&self, next: &Node, dive: &[Node], queue: &BinaryHeap<Node>) -> bool {
        let least = dive
            .iter()
            .chain(queue.peek())
            .map(|it| it.bound.least())
            .fold(f64::INFINITY, f64::min);
        if self.job.is_depth_first {
            true
        } else if self.threshold.is_finite() && least.is_finite() {
            next.bound.least() <= least.midpoint(self.threshold)
        } else {
            next.bound.least() <= least || next.origin.is_none_or(|origin| origin.is_fractional)
        }
    }

    /// Works on a node until it is closed or split, or the job must stop. Returns what is open.
    fn work_on(&mut self, mut node: Node) -> Vec<Node> {
        let mut next = if self.is_pruned(&node) { Ok(Next::Close) } else { self.enter(&mut node) };
        while let Ok(Next::Step) = next {
            next = self.step(&mut node);
            if matches!(next, Ok(Next::Step))
                && (self.work() >= self.budget || self.caller.should_stop())
            {
                next = self.region.propagate().map(|()| Next::Step);
                if next.is_ok() {
                    (node.snapshot, node.part) = (self.snapshot(&node), Part::default());
                    return vec![node];
                }
            }
        }
        self.outcome.effort.nodes += 1;
        if let Ok(Next::Children(children)) = next {
            return children;
        }
        if let Some(origin) = node.origin.filter(|_| self.threshold.is_finite()) {
            self.observe(origin, self.threshold);
        }
        self.close(next.ok().map(|_| node.bound), node.share);
        Vec::new()
    }

    /// Closes a share of the tree that has this bound, or is empty.
    pub(super) fn close(&mut self, bound: Option<Bound>, share: f64) {
        self.outcome.closed =
            bound.map_or(self.outcome.closed, |it| it.weaker(self.outcome.closed));
        self.outcome.closed_share += share;
    }

    /// Makes the region and the relaxation those of a node.
    fn enter(&mut self, node: &mut Node) -> Result<Next, Empty> {
        self.region.load(&self.root.ranges, &node.snapshot.region);
        self.region.enter(&node.part)?;
        let is_new_root = self.root.is_pushed.is_empty();
        if is_new_root {
            self.region.propagate_all()?
        } else {
            self.region.propagate()?
        }
        node.bound = node.bound.stronger(self.region.bound()?);
        if self.is_pruned(node) {
            return Ok(Next::Close);
        }
        if !self.loaded.take().is_some_and(|loaded| Arc::ptr_eq(&loaded, &node.snapshot)) {
            let Snapshot { facets, basis, .. } = &*node.snapshot;
            self.relaxation.load(facets, basis, &self.root, &mut self.region);
        }
        if is_new_root {
            let root = Arc::make_mut(&mut self.root);
            root.is_pushed = pushes(self.model, self.region.ranges());
            root.ranges = self.region.ranges().to_vec();
            self.add_first_facets();
        }
        Ok(Next::Step)
    }

    /// Stores the region and the relaxation. Those of the root become the base of all others.
    pub(super) fn snapshot(&mut self, node: &Node) -> Arc<Snapshot> {
        if node.depth == 0 {
            Arc::make_mut(&mut self.root).ranges = self.region.ranges().to_vec();
            self.outcome.root = Some(self.root.clone());
        }
        let region: Stored = self.region.store(&self.root.ranges);
        let (facets, basis) = (self.relaxation.facets(), self.relaxation.lp.basis());
        self.region.work += 500 + 8 * (self.point.len() + facets.len()) as u64;
        self.loaded.insert(Arc::new(Snapshot { region, facets, basis })).clone()
    }

    pub(super) fn ask_for_cutoff(&mut self) {
        let (cutoff, sense) = (self.caller.cutoff(), self.model.sense());
        self.threshold = self.threshold.min(Cutoff::threshold(cutoff, sense));
        if let Some(cutoff) = cutoff {
            self.region.lower_limit(sense.sign() * cutoff.objective);
        }
    }

    pub(super) fn is_pruned(&self, node: &Node) -> bool {
        node.bound.least() >= self.threshold
    }

    /// How far a relaxation's `value` is from pruning. Without a cutoff, its size stands in.
    pub(super) fn gap(&self, value: f64) -> f64 {
        let gap =
            if self.threshold.is_finite() { self.threshold - value } else { 0.1 * value.abs() };
        gap.max(f64::MIN_POSITIVE)
    }

    /// Learns that a branching led to a relaxation with this `value`.
    pub(super) fn observe(&mut self, origin: Origin, value: f64) {
        let observation = Observation { origin, gain: self.gain(&origin, value) };
        if observation.gain.is_finite() {
            self.pseudocosts.observe(observation);
            self.outcome.observations.push(observation);
        }
    }

    /// Spatial gains shrink with the boxes, so they count as shares of the gap.
    pub(super) fn gain(&self, origin: &Origin, value: f64) -> f64 {
        let gain = (value.min(self.threshold) - origin.value).max(0.0);
        if origin.is_fractional { gain } else { (gain / self.gap(origin.value)).min(1.0) }
    }

    pub(super) fn work(&self) -> u64 {
        1000 + 30 * self.point.len() as u64 + self.region.work + self.relaxation.work
    }

    /// The effort of the whole tree, as far as this job knows it.
    pub(super) fn effort(&self) -> Effort {
        self.job.effort + Effort { work: self.work(), ..self.outcome.effort }
    }
}

//! The state of a branch and bound between its jobs.

use std::collections::BinaryHeap;
use std::sync::Arc;

use ecc_core::Sense;
use ecc_interval::Interval;
use serde::{Deserialize, Serialize};

use crate::search::{Effort, Node, Pseudocosts, Root};
use crate::{Bound, Cutoff, Job, Outcome, Prover};

/// The default for [`Tree::with_memory_limit`].
const MEMORY_LIMIT: usize = 128 << 20;
/// A job takes one in this many of the open nodes, so that others are left for other threads.
const NODES_PER_SHARE: usize = 16;
/// The most nodes in a job. It takes several, since one may be closed in microseconds.
const LARGEST_JOB: usize = 32;

/// The open nodes of a proof, and the bound of all others. It belongs to one [`Prover`].
///
/// The same calls in the same order give the same state, also across serialization.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tree {
    sense: Sense,
    root: Arc<Root>,
    pseudocosts: Arc<Pseudocosts>,
    /// The open nodes, with the least bound on top.
    queue: BinaryHeap<Node>,
    /// Open nodes that came while memory was short. They go first, the newest before the others.
    stack: Vec<Node>,
    bytes: usize,
    memory_limit: usize,
    outstanding: Vec<Outstanding>,
    closed: Bound,
    closed_share: f64,
    /// The threshold by which the open nodes were last pruned.
    threshold: f64,
    /// Jobs and nodes are numbered from this one count.
    numbers: u64,
    effort: Effort,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Outstanding {
    number: u64,
    bound: Bound,
    nodes: usize,
}

impl Tree {
    /// A tree with only its root open.
    pub fn new(prover: &Prover) -> Self {
        let (sense, model) = (prover.model.sense(), &prover.model);
        let node = Node::root(sense);
        Self {
            sense,
            root: Arc::new(Root::new(model)),
            pseudocosts: Arc::new(Pseudocosts::new(model.columns().len())),
            bytes: node.bytes(),
            queue: BinaryHeap::from([node]),
            stack: Vec::new(),
            memory_limit: MEMORY_LIMIT,
            outstanding: Vec::new(),
            closed: Bound::of_union(sense, []),
            closed_share: 0.0,
            threshold: f64::INFINITY,
            numbers: 0,
            effort: Effort::default(),
        }
    }

    /// Limits the memory of the open nodes, which is 128 MiB by default. From half of it on the
    /// tree goes depth first, and beyond it nodes are given up with the bounds that they have.
    #[must_use]
    pub fn with_memory_limit(mut self, bytes: usize) -> Self {
        self.memory_limit = bytes;
        self
    }

    /// Prunes by `cutoff`, and hands out a job. There is none while all open nodes are in other jobs.
    pub fn next_job(&mut self, cutoff: Option<Cutoff>) -> Option<Job> {
        self.prune(cutoff);
        let is_depth_first = !self.stack.is_empty() || 2 * self.bytes > self.memory_limit;
        let count = (self.queue.len() / NODES_PER_SHARE).clamp(1, LARGEST_JOB);
        let nodes: Vec<Node> = match self.stack.pop() {
            Some(node) => vec![node],
            None => std::iter::from_fn(|| self.queue.pop()).take(count).collect(),
        };
        nodes.first()?;
        self.bytes -= nodes.iter().map(Node::bytes).sum::<usize>();
        self.numbers += 1;
        let bound = Bound::of_union(self.sense, nodes.iter().map(|node| node.bound));
        self.outstanding.push(Outstanding { number: self.numbers, bound, nodes: nodes.len() });
        let (root, pseudocosts) = (self.root.clone(), self.pseudocosts.clone());
        Some(Job {
            number: self.numbers,
            nodes,
            root,
            pseudocosts,
            effort: self.effort,
            is_depth_first,
        })
    }

    /// Takes in what became of one of its jobs. A second outcome of the same job is ignored.
    pub fn absorb(&mut self, outcome: Outcome) {
        if self.settle(outcome.number) {
            self.closed = self.closed.weaker(outcome.closed);
            self.closed_share += outcome.closed_share;
            self.effort = self.effort + outcome.effort;
            if let Some(root) = outcome.root {
                self.root = root;
            }
            for observation in outcome.observations {
                Arc::make_mut(&mut self.pseudocosts).observe(observation);
            }
            outcome.open.into_iter().for_each(|node| self.insert(node));
        }
    }

    /// Takes back a job that will not be run.
    pub fn take_back(&mut self, job: Job) {
        if self.settle(job.number) {
            job.nodes.into_iter().for_each(|node| self.insert(node));
        }
    }

    /// Closes the open nodes that `cutoff` prunes. Those in jobs stay as they are.
    pub fn prune(&mut self, cutoff: Option<Cutoff>) {
        let threshold = Cutoff::threshold(cutoff, self.sense);
        if threshold < std::mem::replace(&mut self.threshold, threshold) {
            let (queue, stack) = (std::mem::take(&mut self.queue), std::mem::take(&mut self.stack));
            self.bytes = 0;
            self.queue = queue.into_sorted_vec().into_iter().filter(|it| self.admit(it)).collect();
            self.stack = stack.into_iter().filter(|node| self.admit(node)).collect();
        }
    }

    /// No feasible point is better than this. It holds at all times, also while jobs are out.
    pub fn bound(&self) -> Bound {
        let open = self.queue.peek().into_iter().chain(&self.stack).map(|node| node.bound);
        let outstanding = self.outstanding.iter().map(|job| job.bound);
        self.closed.weaker(Bound::of_union(self.sense, open.chain(outstanding)))
    }

    /// Whether no node is open. The bound is then within the tolerance of the cutoff, unless a node
    /// was given up.
    pub fn is_finished(&self) -> bool {
        self.open_nodes() == 0
    }

    /// Whether it is proved that no point is feasible. No such proof follows a cutoff.
    pub fn is_infeasible(&self) -> bool {
        self.bound().least() == f64::INFINITY
    }

    /// The number of open nodes, with those in jobs.
    pub fn open_nodes(&self) -> usize {
        let outstanding: usize = self.outstanding.iter().map(|job| job.nodes).sum();
        self.queue.len() + self.stack.len() + outstanding
    }

    /// The number of nodes that jobs have closed or split.
    pub fn nodes_done(&self) -> u64 {
        self.effort.nodes
    }

    /// The work of all absorbed jobs, in units of about a nanosecond.
    pub fn work(&self) -> u64 {
        self.effort.work
    }

    /// The share of the tree that is closed, if the parts of each split count alike. It is 0 until
    /// a first leaf is closed, and most of the work goes into its last tenths.
    pub fn fraction_done(&self) -> f64 {
        if self.is_finished() { 1.0 } else { self.closed_share.min(1.0) }
    }

    pub(crate) fn root_ranges(&self) -> &[Interval] {
        &self.root.ranges
    }

    /// Forgets an outstanding job, and says whether it was one.
    fn settle(&mut self, number: u64) -> bool {
        let place = self.outstanding.iter().position(|job| job.number == number);
        place.map(|place| self.outstanding.remove(place)).is_some()
    }

    fn insert(&mut self, mut node: Node) {
        self.numbers += 1;
        node.number = self.numbers;
        if self.admit(&node) {
            if 2 * self.bytes > self.memory_limit {
                self.stack.push(node)
            } else {
                self.queue.push(node)
            }
        }
    }

    /// Counts a node as open, or closes it.
    fn admit(&mut self, node: &Node) -> bool {
        let is_open = node.bound.least() < self.threshold && self.bytes <= self.memory_limit;
        if is_open {
            self.bytes += node.bytes();
        } else {
            self.closed = self.closed.weaker(node.bound);
            self.closed_share += node.share;
        }
        is_open
    }
}

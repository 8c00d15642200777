//! The tree and its jobs, as a scheduler uses them.

use ecc_bound::{Caller, Cutoff, Error, Job, Offer, Prover, Tree};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::model;

/// Five points in a square, as far apart as they can be. The squared distance is 1/2.
const POINTS: &str = "var x {1..5} >= 0, <= 1; var y {1..5} >= 0, <= 1; var d; maximize f: d;
    apart {i in 1..5, j in 1..5: i < j}: (x[i] - x[j])^2 + (y[i] - y[j])^2 >= d;
    order {i in 1..4}: x[i] <= x[i + 1];";

fn copy<T: Serialize + DeserializeOwned>(value: &T) -> T {
    postcard::from_bytes(&postcard::to_stdvec(value).unwrap()).unwrap()
}

/// Runs three short jobs at a time, and returns the bound after each.
fn bounds(prover: &Prover, mut tree: Tree, is_copied: bool) -> Vec<f64> {
    let (mut cutoff, mut bounds) = (Some(Cutoff::new(0.5, 1e-3)), Vec::new());
    while !tree.is_finished() {
        let jobs: Vec<Job> = (0..3).map_while(|_| tree.next_job(cutoff)).collect();
        for job in jobs {
            let job = if is_copied { copy(&job) } else { job };
            let outcome = prover.run(&job, 100_000, &mut cutoff);
            tree.absorb(if is_copied { copy(&outcome) } else { outcome });
            tree = if is_copied { copy(&tree) } else { tree };
            bounds.push(tree.bound().value());
        }
    }
    bounds
}

#[test]
fn serializing_changes_nothing_and_the_bound_only_improves() {
    let prover = Prover::new(&model(POINTS)).unwrap();
    let plain = bounds(&prover, Tree::new(&prover), false);
    assert_eq!(plain, bounds(&prover, Tree::new(&prover), true));
    assert!(plain.len() > 10 && plain.is_sorted_by(|a, b| a >= b), "{plain:?}");
    assert!((0.5..=0.501).contains(plain.last().unwrap()));
}

#[test]
fn short_memory_can_only_weaken_the_bound() {
    let prover = Prover::new(&model(POINTS)).unwrap();
    let last =
        |bytes| bounds(&prover, Tree::new(&prover).with_memory_limit(bytes), false).pop().unwrap();
    assert!(last(2_000) > 0.501);
    assert!((0.5..=0.501).contains(&last(100_000)));
}

#[test]
fn a_job_counts_until_it_comes_back_once() {
    let prover = Prover::new(&model(POINTS)).unwrap();
    let mut tree = Tree::new(&prover);
    let job = tree.next_job(None).unwrap();
    assert!(tree.next_job(None).is_none() && !tree.is_finished());
    assert_eq!(tree.bound().value(), f64::INFINITY);

    tree.take_back(job);
    let job = tree.next_job(None).unwrap();
    let outcome = prover.run(&job, 1_000_000, &mut None);
    assert!((1_000_000..2_000_000).contains(&outcome.work()));
    tree.absorb(outcome.clone());
    let once = (tree.open_nodes(), tree.work());
    tree.absorb(outcome);
    assert_eq!((tree.open_nodes(), tree.work()), once);
}

/// Stops a job at its nth question.
struct Impatient(u32);

impl Caller for Impatient {
    fn cutoff(&mut self) -> Option<Cutoff> {
        Some(Cutoff::new(0.5, 1e-3))
    }

    fn offer(&mut self, offer: &Offer<'_>) {
        assert!(offer.point.iter().zip(offer.ranges).all(|(&x, range)| range.contains(x)));
    }

    fn should_stop(&mut self) -> bool {
        self.0 = self.0.saturating_sub(1);
        self.0 == 0
    }
}

#[test]
fn an_interrupted_job_returns_what_is_open() {
    let prover = Prover::new(&model(POINTS)).unwrap();
    let mut tree = Tree::new(&prover);
    for patience in (1..40).cycle() {
        let Some(job) = tree.next_job(None) else { break };
        tree.absorb(prover.run(&job, u64::MAX, &mut Impatient(patience)));
        assert!(tree.bound().value() >= 0.5);
    }
    assert!(tree.bound().value() <= 0.501 && tree.fraction_done() == 1.0);
}

#[test]
fn building_can_be_interrupted() {
    let problem = model("var x {1..5000}; minimize f: sum {i in 1..5000} sin(x[i]);");
    assert_eq!(Prover::new_interruptible(&problem, || true).unwrap_err(), Error::Interrupted);
}

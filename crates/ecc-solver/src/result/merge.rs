//! Joining the results of independent searches of one problem.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::sameness::{Resolution, plain_units};
use super::solution::CallCount;
use crate::{Minimum, Part, Solution, Status, Stop};

/// Why results cannot be merged. The numbers are positions in the list of results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MergeError {
    /// The list is empty.
    #[error("there are no results to merge")]
    Empty,
    /// This result and the first are of different problems.
    #[error("results 0 and {0} are of different models")]
    OtherModel(usize),
    /// This result and the first judged feasibility by different rules.
    #[error("results 0 and {0} used different feasibility rules")]
    OtherFeasibility(usize),
    /// Two results hold the same search, whose evidence would count twice.
    #[error("results {0} and {1} hold the same search: the same method, seed and shard")]
    Duplicate(usize, usize),
}

/// The shards that a merged result lacks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Missing {
    /// How many there are.
    pub count: u64,
    /// Their numbers, as runs from first to last. Shards numbered with gaps cannot be named.
    pub ranges: Vec<(u32, u32)>,
}

/// Joins the results of independent searches of one problem, such as its [`Shard`](crate::Shard)s.
///
/// The result holds the best point, the best bound, the distinct minima of all, the sums of the counts and the
/// longest time. Its `stop` is `Converged` only if every search converged.
///
/// # Errors
/// If the results are of different problems or feasibility rules, or one search is there twice.
pub fn merge(results: &[Solution]) -> Result<Solution, MergeError> {
    let best = results.iter().min_by(|a, b| rank(a, b)).ok_or(MergeError::Empty)?;
    check_compatible(results)?;
    let as_good = |r: &&Solution| {
        r.status.is_feasible() && Resolution::PLAIN.same_level(r.objective, best.objective)
    };
    let mut stops = results.iter().chain([best]).map(|result| result.stop).rev();
    let sign = best.sense.sign();
    let bounds = results.iter().filter_map(|result| result.bound);
    let bound = bounds.max_by(|a, b| (sign * a).total_cmp(&(sign * b)));
    // A better point only narrows a closed gap, and a conflict holds whatever the point.
    let is_alike = |it: &&Solution| it.status.is_feasible() == best.status.is_feasible();
    let proof = results.iter().filter(is_alike).find(|it| it.proved).unwrap_or(best);
    let needing = results.iter().map(|it| &it.variables_needing_bounds).find(|it| !it.is_empty());
    let merged = Solution {
        proved: proof.proved && best.status != Status::Unbounded,
        conflict: proof.conflict.clone(),
        conflict_lower_bounds: proof.conflict_lower_bounds.clone(),
        conflict_upper_bounds: proof.conflict_upper_bounds.clone(),
        variables_needing_bounds: needing.filter(|_| bound.is_none()).cloned().unwrap_or_default(),
        stop: stops.find(|&stop| stop != Stop::Converged).unwrap_or(Stop::Converged),
        times_found: total(results.iter().filter(as_good).map(|result| result.times_found)),
        local_solves: total(results.iter().map(|result| result.local_solves)),
        evaluations: total(results.iter().map(|result| result.evaluations)),
        calls: CallCount(results.iter().filter_map(Solution::calls).reduce(|a, b| a + b)),
        duals_known: Some(best.duals_known()),
        convex: results.iter().any(|result| result.convex),
        tree_exhausted: results.iter().any(|result| result.tree_exhausted),
        seconds: results.iter().map(|result| result.seconds).fold(0.0, f64::max),
        minima: join_minima(results, best),
        shard: None,
        parts: results.iter().flat_map(parts).collect(),
        ..best.clone()
    };
    Ok(merged.with_bound(bound))
}

impl Solution {
    /// The shards that should be among the [`parts`](Self::parts) of this merged result and are not.
    pub fn missing_shards(&self) -> Missing {
        let mut searches = BTreeMap::<_, BTreeSet<u32>>::new();
        for part in &self.parts {
            if let Some(shard) = part.shard {
                let search = (&part.method, part.seed, shard.count, shard.gaps);
                searches.entry(search).or_default().insert(shard.index);
            }
        }
        let mut missing = Missing::default();
        for ((_, _, count, gaps), present) in searches {
            missing.count += u64::from(count).saturating_sub(present.len() as u64);
            let mut next = 0;
            for index in present.into_iter().chain([count]).filter(|_| !gaps) {
                if index > next {
                    missing.ranges.push((next, index - 1));
                }
                next = index.saturating_add(1);
            }
        }
        missing
    }
}

fn total(counts: impl Iterator<Item = u64>) -> u64 {
    counts.fold(0, u64::saturating_add)
}

/// Orders results from best to worst. One unbounded search shows the problem to be unbounded.
fn rank(a: &Solution, b: &Solution) -> Ordering {
    let key = |result: &Solution| match result.status {
        Status::Unbounded => (0, 0.0),
        Status::Solved | Status::Feasible => (1, result.sense.sign() * result.objective),
        Status::Infeasible => (2, result.max_violation),
    };
    let unproven = |result: &Solution| result.status != Status::Solved;
    let ((class_a, value_a), (class_b, value_b)) = (key(a), key(b));
    class_a.cmp(&class_b).then(value_a.total_cmp(&value_b)).then(unproven(a).cmp(&unproven(b)))
}

/// The searches in a result: itself, unless it was merged.
fn parts(result: &Solution) -> Vec<Part> {
    if result.parts.is_empty() {
        vec![Part { method: result.method.clone(), seed: result.seed, shard: result.shard }]
    } else {
        result.parts.clone()
    }
}

fn check_compatible(results: &[Solution]) -> Result<(), MergeError> {
    let mut seen = HashMap::new();
    for (position, result) in results.iter().enumerate() {
        if result.model_fingerprint != results[0].model_fingerprint {
            return Err(MergeError::OtherModel(position));
        }
        if result.feasibility != results[0].feasibility {
            return Err(MergeError::OtherFeasibility(position));
        }
        for Part { method, seed, shard } in parts(result) {
            if let Some(first) = seen.insert((method, seed, shard.map(|s| s.index)), position) {
                return Err(MergeError::Duplicate(first, position));
            }
        }
    }
    Ok(())
}

fn join_minima(results: &[Solution], best: &Solution) -> Vec<Minimum> {
    let sign = best.sense.sign();
    let units = plain_units(best.variables.iter().map(|v| (v.lower, v.upper)));
    let mut all: Vec<&Minimum> = results.iter().flat_map(|result| &result.minima).collect();
    all.sort_by(|a, b| (sign * a.objective).total_cmp(&(sign * b.objective)));
    let mut distinct: Vec<Minimum> = Vec::new();
    for minimum in all {
        let level =
            |known: &&mut Minimum| Resolution::PLAIN.same_level(known.objective, minimum.objective);
        let mut peers = distinct.iter_mut().rev().take_while(level);
        let new = (minimum.objective, &minimum.x[..]);
        match peers.find(|it| Resolution::PLAIN.same_minimum((it.objective, &it.x), new, &units)) {
            Some(known) => {
                known.times_found = known.times_found.saturating_add(minimum.times_found)
            }
            None => distinct.push(minimum.clone()),
        }
    }
    distinct
}

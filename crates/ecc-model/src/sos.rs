//! Special ordered sets, written as complementarities.
//!
//! A set of type 1 may have one member that is not 0, and a set of type 2 two neighbours. Number those
//! choices by a Gray code. Each bit then rules out some members if it is 0 and others if it is 1, so
//! the one group complements the other (Vielma and Nemhauser, 2011). A set of n members takes about
//! log₂ n such pairs, and branching on them splits the set in halves.

use std::collections::BTreeMap;

use ecc_ad::{Graph, NodeId, UnaryOp};
use ecc_core::{Constraint, Partner, Variable};

use crate::Error;

/// The suffixes `sosno` and `ref` of the variables that have any, by index.
#[derive(Debug, Default)]
pub(crate) struct Memberships(BTreeMap<usize, [f64; 2]>);

/// Which of those two suffixes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SosSuffix {
    /// It names the set, which has type 1 if it is positive and type 2 if it is negative.
    Number,
    /// It orders the members.
    Reference,
}

impl SosSuffix {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "sosno" => Some(Self::Number),
            "ref" => Some(Self::Reference),
            _ => None,
        }
    }
}

impl Memberships {
    pub fn note(&mut self, variable: usize, suffix: SosSuffix, value: f64) {
        self.0.entry(variable).or_default()[suffix as usize] = value;
    }

    /// Appends the rows of all sets, and their functions.
    pub fn add_rows(
        &self,
        variables: &[Variable],
        graph: &mut Graph,
        constraints: &mut Vec<Constraint>,
        bodies: &mut Vec<NodeId>,
    ) -> Result<(), Error> {
        let members = self.0.iter().map(|(&j, &[set, order])| (set, order + 0.0, j));
        let mut members: Vec<_> = members.filter(|member| member.0 != 0.0).collect();
        if let Some(&(.., j)) = members.iter().find(|it| !it.0.is_finite() || it.1.is_nan()) {
            let name = &variables[j].name;
            return Err(Error::invalid(format!("the `sosno` or `ref` of {name} is not a finite number")));
        }
        members.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for set in members.chunk_by(|a, b| a.0 == b.0) {
            let (number, kind) = (set[0].0, if set[0].0 > 0.0 { 1 } else { 2 });
            for (bit, groups) in exclusive_groups(set.len(), kind).enumerate() {
                for (side, group) in ["L", "R"].into_iter().zip(groups) {
                    let sizes = Vec::from_iter(group.iter().map(|&k| magnitude(graph, variables, set[k].2)));
                    bodies.push(graph.sum(sizes));
                    let name = format!("_sos{kind}[{},{}].{side}", number.abs(), bit + 1);
                    let mut row = Constraint::new(name, 0.0, f64::INFINITY);
                    row.complements = (side == "R").then(|| Partner::Constraint(constraints.len() - 1));
                    constraints.push(row);
                }
            }
        }
        Ok(())
    }
}

/// For each bit, highest first, the two groups of places of which one must be all 0. At most `kind`
/// neighbours of the `count` places may be other than 0.
fn exclusive_groups(count: usize, kind: usize) -> impl Iterator<Item = [Vec<usize>; 2]> {
    let choices = (count + 1).saturating_sub(kind).max(1);
    (0..choices.next_power_of_two().ilog2()).rev().map(move |bit| {
        [0, 1].map(|value| {
            let agrees = |choice: usize| (choice ^ choice >> 1) >> bit & 1 == value;
            let choices_with = |place: usize| (place + 1).saturating_sub(kind)..choices.min(place + 1);
            (0..count).filter(|&place| choices_with(place).all(agrees)).collect()
        })
    })
}

fn magnitude(graph: &mut Graph, variables: &[Variable], j: usize) -> NodeId {
    let node = graph.variable(j);
    match (variables[j].lower >= 0.0, variables[j].upper <= 0.0) {
        (true, _) => node,
        (_, true) => graph.unary(UnaryOp::Neg, node),
        _ => graph.unary(UnaryOp::Abs, node),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_groups_allow_just_the_supports_that_the_set_allows() {
        for (count, kind) in (1..=11).flat_map(|count| [(count, 1), (count, 2)]) {
            let groups = Vec::from_iter(exclusive_groups(count, kind));
            for support in 1..1_u32 << count {
                let is_zero = |group: &Vec<usize>| group.iter().all(|k| support >> k & 1 == 0);
                let is_allowed = groups.iter().all(|pair| pair.iter().any(is_zero));
                let span = support.ilog2() - support.trailing_zeros() + 1;
                assert_eq!(is_allowed, span as usize <= kind, "{support:b} of {count}, type {kind}");
            }
        }
    }
}

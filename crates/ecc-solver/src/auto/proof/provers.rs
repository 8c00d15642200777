//! The part of a proof that never changes.

use std::sync::OnceLock;

use ecc_bound::{Cutoff, Prover};
use ecc_core::Functions;
use ecc_presolve::objective_constant;

use super::gap::Gap;
use crate::result::sameness::Resolution;
use crate::search::instance::Instance;
use crate::work::Work;
use crate::{AutoOptions, Method};

/// The work of building a prover and its first relaxation, for each node of the graph.
const BUILDING_WORK: Work = 300;
/// Nodes are pruned at this share of the tolerance, which shifts a little as the point is polished.
const PRUNING_SHARE: f64 = 0.99;

pub(crate) struct Provers {
    pub(super) gap: Gap,
    /// Whether there may be a tree, beside the bound of the box.
    pub(super) has_tree: bool,
    pub(super) building_work: Work,
    /// The objective's constant term, and its bound over the box, in the sense of minimizing.
    pub(super) constant: f64,
    pub(super) box_bound: f64,
    /// For the rows as they are written, and for rows that are widened by the tolerance.
    provers: [OnceLock<Prover>; 2],
}

impl Provers {
    pub fn new(instance: &Instance, options: &AutoOptions) -> Self {
        let (original, sign) = (instance.original, instance.original.sense().sign());
        let nodes = match (original.functions(), &instance.settings.method) {
            (Functions::Expressions(functions), Method::Auto(_)) => Some(functions.graph.len()),
            _ => None,
        };
        let box_bound = nodes.map(|_| sign * ecc_bound::box_bound(original).value());
        Self {
            gap: Gap::of(instance.settings),
            has_tree: nodes.is_some() && options.trees && options.linear_programs,
            building_work: BUILDING_WORK * nodes.unwrap_or(0) as Work,
            constant: instance.objective_offset + sign * objective_constant(instance.problem()),
            box_bound: box_bound.filter(|it| it.is_finite()).unwrap_or(f64::NEG_INFINITY),
            provers: Default::default(),
        }
    }

    pub(super) fn get(&self, instance: &Instance, is_widened: bool) -> &Prover {
        self.provers[usize::from(is_widened)].get_or_init(|| {
            let problem = instance.rule.problem_to_prove(is_widened);
            Prover::new(&problem).expect("only a problem with a graph has a tree")
        })
    }

    /// How close a bound must come to an `objective` in the sense of minimizing.
    pub(super) fn tolerance(&self, objective: f64, resolution: Resolution) -> f64 {
        self.gap.tolerance(objective, self.constant, resolution)
    }

    pub(super) fn cutoff(
        &self,
        instance: &Instance,
        objective: f64,
        resolution: Resolution,
    ) -> Cutoff {
        let tolerance = PRUNING_SHARE * self.tolerance(objective, resolution);
        Cutoff::new(instance.original.sense().sign() * objective, tolerance)
    }
}

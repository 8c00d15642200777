//! A presolved discrete problem, with what the moves work out about it.

use std::sync::{Arc, OnceLock};

use ecc_ad::BatchTape;
use ecc_core::{Expressions, Functions};
use ecc_presolve::discrete::split::Function;
use ecc_presolve::discrete::{DiscreteModel, Range};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::curvature;
use super::dependents::Dependents;
use crate::AutoOptions;
use crate::search::instance::Instance;
use crate::settings::rule::NEARLY_MET;

/// One step in this many goes beyond the next member, to cross ridges and wide ranges.
const STEPS_PER_LEAP: u32 = 4;

pub(crate) struct Discrete {
    model: DiscreteModel,
    /// Whether trees may use linear programs.
    pub uses_linear_programs: bool,
    /// For each row, the most that it may miss by, however large its bound is.
    pub greatest_misses: Vec<f64>,
    expressions: Option<Arc<Expressions>>,
    /// A finite box of the variables.
    sample_box: Vec<Range>,
    // What only some moves need.
    cut_sides: OnceLock<Vec<f64>>,
    dependents: OnceLock<Option<Dependents>>,
    batch_tape: OnceLock<Option<BatchTape>>,
}

impl std::ops::Deref for Discrete {
    type Target = DiscreteModel;

    fn deref(&self) -> &DiscreteModel {
        &self.model
    }
}

impl Discrete {
    /// The model is tightened for as long as the caller is `patient`.
    pub fn new(instance: &Instance, options: &AutoOptions, patient: impl Fn() -> bool) -> Self {
        let problem = instance.problem();
        let model = DiscreteModel::new(problem, instance.rule.allowance(), patient);
        let greatest_miss = |row: &Function| {
            let is_discrete = row.entries.iter().all(|it| model.domains[it.variable].is_discrete());
            let terms =
                row.entries.iter().map(|it| it.coefficient * instance.sizes[it.variable].max(1.0));
            match instance.rule.is_automatic && is_discrete && row.is_linear() {
                true => NEARLY_MET * terms.fold(row.constant.abs(), |sum, term| sum + term.abs()),
                false => f64::INFINITY,
            }
        };
        Self {
            greatest_misses: model.rows.iter().map(greatest_miss).collect(),
            uses_linear_programs: options.linear_programs && model.is_relaxable,
            model,
            expressions: match problem.functions() {
                Functions::Expressions(expressions) => Some(Arc::clone(expressions)),
                _ => None,
            },
            sample_box: instance.region.first_box().0,
            cut_sides: OnceLock::new(),
            dependents: OnceLock::new(),
            batch_tape: OnceLock::new(),
        }
    }

    /// See [`curvature::cut_sides`].
    pub fn cut_sides(&self) -> &[f64] {
        self.cut_sides.get_or_init(|| curvature::cut_sides(self, &self.sample_box))
    }

    /// Whether linear programs of tangents seem to be true relaxations.
    pub fn has_outer_approximation(&self) -> bool {
        let mut pieces = self.rows.iter().chain([&self.objective]).flat_map(|it| it.pieces.clone());
        self.uses_linear_programs && pieces.all(|piece| self.cut_sides()[piece] != 0.0)
    }

    /// Whether few tangents describe each piece, so that linear programs can replace local solves.
    pub fn has_close_outer_approximation(&self) -> bool {
        /// The number of tangents that a piece needs grows steeply with its variables.
        const MOST_VARIABLES: usize = 3;
        // Where most variables are curved, the tangents outweigh the model.
        if 2 * (self.pieces.values.len() - 1) > self.variables {
            return false;
        }
        let mut pieces = self.rows.iter().chain([&self.objective]).flat_map(|it| it.pieces.clone());
        pieces.all(|piece| self.pieces.columns(piece).count() <= MOST_VARIABLES)
            && self.has_outer_approximation()
    }

    /// None without a graph, or if the lists would be too long.
    pub fn dependents(&self) -> Option<&Dependents> {
        let list = || Dependents::new(&self.expressions.as_ref()?.graph, self);
        self.dependents.get_or_init(list).as_ref()
    }

    /// The problem's own functions for many points at once. None without a graph.
    pub fn batch_tape(&self) -> Option<&BatchTape> {
        let compile = |it: &Expressions| {
            BatchTape::new(&it.graph, self.variables, it.objective, &it.constraints)
        };
        self.batch_tape.get_or_init(|| self.expressions.as_deref().map(compile)).as_ref()
    }

    /// Another member for a variable that is at `x` and not fixed: mostly the next one.
    pub fn step(&self, j: usize, x: f64, rng: &mut Pcg64Mcg) -> f64 {
        let (lower, upper) = self.bounds[j];
        let upwards = x <= lower || x < upper && rng.random();
        let next = self.next_member(j, x, upwards).clamp(lower, upper);
        let end = if upwards { upper } else { lower };
        if next == end || !rng.random_ratio(1, STEPS_PER_LEAP) {
            return next;
        }
        // The length of a leap is log-uniform, up to the bound or to a few times the value.
        let longest = if end.is_finite() { (end - x) / (next - x) } else { 10.0 + 2.0 * x.abs() };
        self.nearest(j, x + (next - x) * (longest + 0.5).powf(rng.random()), (lower, upper))
    }
}

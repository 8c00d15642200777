//! The search for the freezing step: a series of swarms, each on a finer ladder of step sizes.
//!
//! Below a certain step, orbits no longer leave their wells. Just around it they leave only the
//! poor ones, in every variable at once. That window is narrow and may lie anywhere, so a search
//! first gives each point another rung of a wide ladder, then narrows the ladder around the rungs
//! whose orbits ended best, and dwells there for longer and longer while that pays.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use crate::auto::moves::normalization::Normalization;
use crate::auto::solves::LocalSolves;
use crate::result::sameness::Resolution;
use crate::search::candidate::Candidate;
use crate::search::region::SampleBox;

/// The rungs of the first ladder, which then spans three decades.
const SURVEY_POINTS: usize = 32;
/// The factor between two rungs of the first ladder, which is about the width of the window.
const RUNG: f64 = 1.25;
/// The rungs of later ladders. Fewer would waste vector instructions.
const LATER_POINTS: usize = 16;
/// The first ladder is centred near the step that moves a typical variable by this share of its range.
const FIRST_CENTRE: f64 = 0.03;
/// Each ladder spans this share of the one before, on a logarithmic scale.
const NARROWING: f64 = 0.3;
/// A ladder reaches at least this far from its centre, so that it still covers the window.
const LEAST_REACH: f64 = 0.1;
/// The first swarm of the first search dwells for this many steps. The dwell doubles with each swarm.
const FIRST_DWELL: usize = 100;
/// With every so many searches, the first swarm dwells for another [`FIRST_DWELL`] steps.
const SEARCHES_PER_DWELL: usize = 8;
/// A search ends after this many swarms in a row that bring it nothing.
const FUTILE_SWARMS: usize = 2;
/// A search that is behind another independent start ends after this many swarms.
const TRIAL_SWARMS: usize = 3;
/// Any search ends after this many swarms; the last dwells for 25,600 steps or more.
const MOST_SWARMS: usize = 9;
/// The top rung's ΔT lies between these. Rows have unit length, so beyond 2 their penalty alone
/// would be unstable; the more of them are active at once, the less it takes.
const TOP_STEP: (f64, f64) = (0.1, 1.0);

/// A coupled swarm works over a wider window than a free one, so its ladder is shorter and narrows
/// more slowly. These are its rungs, its first centre and reach, its narrowing and its first dwell.
const COUPLED_RUNGS: usize = 10;
const COUPLED_LADDER: (f64, f64) = (0.06, 1.3);
const COUPLED_NARROWING: f64 = 0.5;
const COUPLED_DWELL: usize = 80;
/// The pull towards the mean weighs as much as the point's own step, or up to this factor more or less.
const COUPLING_SPREAD: f64 = 3.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StepSearch {
    pub sample_box: SampleBox,
    pub brake: bool,
    /// The pull towards the mean. With any, the swarm takes the rungs in turn, not one for each point.
    pub coupling: f64,
    /// ΔT on the top rung.
    pub top_step: f64,
    pub dwell: usize,
    /// None until it has been measured.
    pub normalization: Option<Normalization>,
    /// The ladder's centre and half its span, in natural logarithms.
    centre: f64,
    reach: f64,
    swarms: usize,
    futile_swarms: usize,
    /// The best point that it has led to.
    pub best: Option<Candidate>,
}

impl StepSearch {
    /// The search with this `number`. The brake helps some problems as much as it hurts others,
    /// so every other search has it.
    pub fn new(number: usize, sample_box: SampleBox, rng: &mut Pcg64Mcg) -> Self {
        let reach = 0.5 * (SURVEY_POINTS - 1) as f64 * RUNG.ln();
        // Later searches also look beyond the ends of the first ladder.
        let offset =
            (RUNG.ln() + reach * (number / 2).min(4) as f64 / 4.0) * (rng.random::<f64>() - 0.5);
        Self {
            sample_box,
            brake: number % 2 == 1,
            coupling: 0.0,
            top_step: TOP_STEP.0 * (TOP_STEP.1 / TOP_STEP.0).powf(rng.random()),
            dwell: FIRST_DWELL * (1 + number / SEARCHES_PER_DWELL),
            normalization: None,
            centre: FIRST_CENTRE.ln() + offset,
            reach,
            swarms: 0,
            futile_swarms: 0,
            best: None,
        }
    }

    /// The coupled search with this `number`. Each tries another strength.
    pub fn coupled(number: usize, sample_box: SampleBox, rng: &mut Pcg64Mcg) -> Self {
        let spread = if number == 0 { 0.0 } else { rng.random_range(-1.0..1.0) };
        let odds = COUPLING_SPREAD.powf(spread);
        Self {
            brake: false,
            coupling: odds / (1.0 + odds),
            dwell: COUPLED_DWELL * (1 + number / SEARCHES_PER_DWELL),
            centre: COUPLED_LADDER.0.ln() + RUNG.ln() * (rng.random::<f64>() - 0.5),
            reach: COUPLED_LADDER.1,
            ..Self::new(number, sample_box, rng)
        }
    }

    /// The number of rungs in the next ladder.
    pub fn rungs(&self) -> usize {
        if self.coupling > 0.0 {
            COUPLED_RUNGS
        } else if self.swarms == 0 {
            SURVEY_POINTS
        } else {
            LATER_POINTS
        }
    }

    /// The ascending rungs: how far a typical slope moves a variable, as a share of its range.
    pub fn ladder(&self) -> Vec<f64> {
        let points = self.rungs();
        let place = |rung: usize| 2.0 * rung as f64 / (points - 1) as f64 - 1.0;
        (0..points).map(|rung| (self.centre + self.reach * place(rung)).exp()).collect()
    }

    /// The objective's weight, at which the top rung has the ΔT `top_step`.
    pub fn weight(&self) -> f64 {
        self.ladder()[self.rungs() - 1] / self.top_step
    }

    /// ΔT on each rung. The coupling shortens a step, which this makes up for.
    pub fn step_sizes(&self) -> Vec<f64> {
        let ladder = self.ladder();
        let top = ladder[ladder.len() - 1];
        ladder.iter().map(|rung| self.top_step * rung / top / (1.0 - self.coupling)).collect()
    }

    /// Moves on after a swarm whose best orbit ran on `rung`, and that led to the points `found`.
    pub fn advance(&mut self, rung: f64, found: &[Candidate], resolution: Resolution) {
        self.futile_swarms += 1;
        for candidate in found {
            if self.best.as_ref().is_none_or(|best| candidate.beats(best, resolution)) {
                self.best = Some(candidate.clone());
                self.futile_swarms = 0;
            }
        }
        self.centre = rung.ln();
        let narrowing = if self.coupling > 0.0 { COUPLED_NARROWING } else { NARROWING };
        self.reach = (narrowing * self.reach).max(LEAST_REACH);
        self.dwell *= 2;
        self.swarms += 1;
    }

    /// Ends a search whose swarm is refused, which happens only where its scales overflow.
    pub fn give_up(&mut self, solves: &mut LocalSolves) {
        solves.spend(0, 0);
        self.futile_swarms = FUTILE_SWARMS;
    }

    /// Whether to give up, when `best_independent` is the best value that any independent start has led to.
    pub fn is_over(&self, best_independent: f64) -> bool {
        let is_behind = self.best.as_ref().is_some_and(|best| best.value > best_independent);
        self.futile_swarms >= FUTILE_SWARMS
            || self.swarms >= if is_behind { TRIAL_SWARMS } else { MOST_SWARMS }
    }
}

//! The barrier parameter μ, and the products of gap and multiplier that a step aims at.
//!
//! The barrier costs the objective about μ for each bound: the *duality gap*. A barrier problem is
//! solved well enough once its Newton decrement is no larger than that, which holds in any units.

use ecc_nlp::vector::{clip, dot, largest};

use super::InteriorPoint;

/// μ falls to a share within these limits: the least after a step that no bound cuts short.
const FALL: (f64, f64) = (0.005, 0.2);
/// A step that goes this share of its way before it meets a bound shows that the point is well centred.
const FREE_STEP: f64 = 0.5;
/// A convexified step understates what is left to gain, so its decrement must be this small. Otherwise
/// μ falls too early, and the point creeps along the bounds. A fifth of this is slower on collocations.
const CONVEXIFIED_DECREMENT: f64 = 0.1;
/// Rows may miss by this many times the square root of the scaled μ. Newton's method squares that.
const MISS: f64 = 10.0;
/// A step that bounds cut below this share, while it promises this share of the duality gap, is jammed.
const JAMMED: f64 = 0.3;
/// After this many jammed steps in a row, μ has fallen too far for the way that is left.
const JAMMED_STEPS: usize = 2;
/// The factor by which μ then rises. A few rises undo the deepest fall.
const RISE: f64 = 10.0;
/// The scaled μ rises only from below this, so that it stays under that of a boldest start.
const HIGHEST_TO_RISE: f64 = 0.01;
/// The most rises, after which the method is the monotone one that is known to converge.
const MOST_RISES: usize = 6;
/// The KKT test's own Newton steps close a duality gap of this many times the tolerance.
pub(super) const POLISHABLE: f64 = 100.0;
/// An objective near 0 is judged by this share of its unit.
const LEAST_OBJECTIVE: f64 = 1e-4;
/// A step that goes less than this share of its way gets a centrality correction.
const CENTRED_STEP: f64 = 0.8;
/// The correction leaves alone the products within this factor of their mean, as in Gondzio (1996).
const CENTRAL_RANGE: f64 = 10.0;

/// What the latest steps have shown of μ.
#[derive(Default)]
pub(super) struct History {
    jammed_steps: usize,
    rises: usize,
    /// Whether rounding or a kink has ended the progress on this barrier problem.
    pub is_exhausted: bool,
    /// Whether the point should be given to the KKT test.
    pub is_test_due: bool,
    /// Whether the KKT test has failed at this μ.
    pub is_tested: bool,
}

impl InteriorPoint<'_> {
    /// The slope of the barrier function along the step.
    pub(super) fn slope(&self) -> f64 {
        dot(&self.derivatives.gradient, &self.step[..self.n])
            + self.barrier * self.barrier_terms_slope()
    }

    /// What the step takes off the barrier function by meeting the rows.
    fn repair(&self) -> f64 {
        dot(&self.residuals, &self.multipliers)
    }

    /// What the step takes off the barrier function by moving along the rows.
    fn gain(&self) -> f64 {
        -self.slope() - self.repair()
    }

    /// Judges μ by the step that it has led to. Tells whether it has changed.
    pub(super) fn update_barrier(&mut self) -> bool {
        let (gain, repair) = (self.gain(), self.repair());
        let (primal, dual) = self.longest_steps(1.0);
        let duality_gap = self.barrier * self.bounds.len().max(1) as f64;
        let decrement = (gain.abs() + repair.abs()) / duality_gap;
        let scaled = self.barrier / self.objective_unit;

        let enough = if self.convexification.present > 0.0 { CONVEXIFIED_DECREMENT } else { 1.0 };
        let is_near =
            decrement <= enough && largest(self.misses(&self.point)) <= MISS * scaled.sqrt();
        let is_jammed = primal < JAMMED && gain > JAMMED * duality_gap;
        let history = &mut self.barrier_history;
        history.jammed_steps = if is_jammed { history.jammed_steps + 1 } else { 0 };
        let is_solved = history.is_exhausted || (is_near && primal.min(dual) >= FREE_STEP);
        if !is_solved {
            let should_rise = history.jammed_steps >= JAMMED_STEPS
                && history.rises < MOST_RISES
                && scaled < HIGHEST_TO_RISE;
            if should_rise {
                history.rises += 1;
                self.set_barrier(RISE * self.barrier);
            }
            return should_rise;
        }

        self.review_relaxation(duality_gap);
        let history = &mut self.barrier_history;

        // A small enough μ stays until the KKT test has seen its solution.
        let objective =
            self.point.values.objective.abs().max(LEAST_OBJECTIVE * self.objective_unit);
        let wanted = POLISHABLE * self.options.optimality_tolerance * objective / duality_gap;
        if wanted >= 1.0 && !history.is_tested {
            history.is_test_due = true;
            return false;
        }
        let is_newtonian = primal.min(dual) == 1.0 && self.convexification.present == 0.0;
        let fall = if is_newtonian { clip(decrement.min(scaled.sqrt()), FALL) } else { FALL.1 };
        let fall =
            if self.bounds.is_empty() { clip(decrement, (f64::EPSILON, fall)) } else { fall };
        self.set_barrier(self.barrier * fall.max(FALL.1 * wanted.min(1.0)));
        true
    }

    /// Begins a new barrier problem.
    pub(super) fn set_barrier(&mut self, barrier: f64) {
        self.barrier = barrier.max(f64::MIN_POSITIVE);
        self.barrier_history = History { rises: self.barrier_history.rises, ..History::default() };
        self.filter.clear();
        if self.lacks_interior {
            self.follow_barrier();
        }
    }

    /// Lengthens a step that bounds cut short, by aiming its outlying products back at the others.
    pub(super) fn correct_centrality(&mut self) {
        let (primal, dual) = self.longest_steps(1.0);
        if primal.min(dual) >= CENTRED_STEP || self.convexification.present > 0.0 {
            return;
        }
        let longer = |length: f64| (1.5 * length + 0.2).min(1.0);
        let sum: f64 = self.bounds.iter().map(|bound| bound.gap * bound.multiplier).sum();
        let mean = sum / self.bounds.len() as f64;
        let centre = mean + longer(primal.min(dual)) * (self.barrier - mean);
        let range = (centre / CENTRAL_RANGE, centre * CENTRAL_RANGE);

        let descended = self.gain() > 0.0;
        self.save_step();
        for bound in &mut self.bounds {
            let gap = bound.gap + longer(primal) * bound.sign * self.step[bound.unknown];
            let product = gap * (bound.multiplier + longer(dual) * bound.multiplier_step);
            bound.target += (clip(product, range) - product).max(-range.1);
        }
        self.solve_newton_system();
        let (new_primal, new_dual) = self.longest_steps(1.0);
        if new_primal * new_dual <= primal * dual || (descended && self.gain() <= 0.0) {
            self.restore_step();
        }
    }
}

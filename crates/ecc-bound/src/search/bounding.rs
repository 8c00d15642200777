//! One step on a node: a linear program, what it proves, and what to do next.

use ecc_lp::{Options, Status};

use super::node::Node;
use super::worker::{Next, Worker};
use crate::Offer;
use crate::certified::{Certificate, Empty, Goal};

/// One linear program may take this much work beyond a job's budget before it is interrupted.
const OVERRUN: u64 = 20_000_000;
/// The most programs for a node between two passes of tightening.
const MOST_ROUNDS: u32 = 60;
/// Rounds of cuts end when so many in a row have gained less than this share of the gap.
const ROOT_STALLS: (f64, u32) = (0.003, 3);
const INTEGRAL_STALLS: (f64, u32) = (0.1, 1);
const FRACTIONAL_STALLS: (f64, u32) = (0.2, 1);
/// Below the root, another round must promise this share of the gap.
const LEAST_PROMISE: f64 = 0.05;
/// The root drops a facet that has been slack for this many rounds.
const OLDEST_AT_ROOT: u8 = 4;
/// How many times their rounding errors the costs of unbounded columns are shifted, in turn.
const SHIFTS: [f64; 3] = [16.0, 1e3, 1e5];

impl Worker<'_> {
    pub(super) fn step(&mut self, node: &mut Node) -> Result<Next, Empty> {
        if node.progress.tightening.is_some() {
            return self.tighten(node);
        }

        // Solve the relaxation, and certify its bound.
        let (status, certificate) = self.solve(Goal::Objective, u64::MAX)?;
        node.bound = node.bound.stronger(self.region.conclude(&certificate)?);
        if self.is_pruned(node) {
            return Ok(Next::Close);
        }
        if matches!(status, Status::WorkLimit | Status::Interrupted) {
            return Ok(Next::Step);
        }
        let value = self.read_point(status);
        let prices = self.prices(status, &certificate);

        // Cut the point off, by rows and by bounds.
        let is_fractional = self.fractional_columns().next().is_some();
        let wants_cuts = node.depth == 0 && is_fractional && value.is_some();
        let cuts = if wants_cuts { self.find_cuts() } else { Vec::new() };
        if node.depth == 0 && node.progress.rounds > 0 {
            self.relaxation.drop_slack_facets(OLDEST_AT_ROOT);
        }
        self.region.narrow_by_residuals(&certificate)?;
        self.region.propagate()?;
        let has_moved = self.clamp_point();
        let separation = self.separate(&prices);
        let is_cut_off = (self.add_cuts(cuts) || separation.has_cut) || has_moved;

        // Solve again while that pays, or while there is nothing to branch on.
        let is_integral = self.is_integral();
        let progress = &mut node.progress;
        let gain = value.zip(progress.value).map(|(new, old)| (new - old) / self.gap(old));
        let (least_gain, most_stalls) = match node.depth {
            0 => ROOT_STALLS,
            _ if is_integral => INTEGRAL_STALLS,
            _ => FRACTIONAL_STALLS,
        };
        progress.stalls =
            if gain.is_some_and(|gain| gain < least_gain) { progress.stalls + 1 } else { 0 };
        (progress.rounds, progress.value) = (progress.rounds + 1, value);
        let is_convex = is_integral && separation.is_convex;
        let promises = node.depth == 0
            || separation.promise >= LEAST_PROMISE * value.map_or(0.0, |it| self.gap(it));
        let pays = is_convex || progress.stalls < most_stalls && promises;
        let most_rounds = if value.is_some() { MOST_ROUNDS } else { MOST_ROUNDS / 10 };
        if is_cut_off && pays && progress.rounds < most_rounds {
            return Ok(Next::Step);
        }
        if let Some((origin, value)) = node.origin.take().zip(value) {
            self.observe(origin, value);
        }

        // Offer the point, and go on by tightening or by branching.
        self.offer(node, is_integral, is_integral && separation.is_tight && value.is_some());
        if self.is_pruned(node) {
            return Ok(Next::Close);
        }
        if self.begin_tightening(node, value, is_integral, &separation.scores) {
            return Ok(Next::Step);
        }
        self.branch(node, value, separation.scores)
    }

    /// Minimizes `goal` over the relaxation. Whatever the status, the certificate is valid.
    pub(super) fn solve(
        &mut self,
        goal: Goal,
        max_iterations: u64,
    ) -> Result<(Status, Certificate), Empty> {
        self.relaxation.update(&self.root, &mut self.region);
        self.relaxation.aim_at(goal, &self.region);
        let mut options = Options::default();
        options.max_iterations = max_iterations;
        options.max_work =
            self.budget.saturating_add(OVERRUN.max(2000 * self.relaxation.lp.row_count() as u64));
        if goal == Goal::Objective {
            let threshold = self.threshold - self.model.objective_constant();
            let cutoff = threshold.min(self.region.objective_range().upper());
            options.cutoff = cutoff + 1e-9 * cutoff.abs();
        }
        let mut shifts = SHIFTS.into_iter();
        loop {
            let status = self.relaxation.solve(&options, || self.caller.should_stop());
            let (lp, rows) = (&self.relaxation.lp, || self.relaxation.rows());
            if let Some(ray) = lp.farkas_ray() {
                let certificate = self.region.certify(Goal::Zero, rows().zip(ray.iter().copied()));
                self.region.conclude(&certificate)?;
            }
            let certificate = self.region.certify(goal, rows().zip(lp.duals().iter().copied()));
            if status == Status::Cutoff {
                if self.region.conclude(&certificate)?.least() < self.threshold {
                    options.cutoff = f64::INFINITY;
                    continue;
                }
            } else if status == Status::Optimal
                && let Some(factor) = shifts.next()
                && self.shift_costs(&certificate, factor)
            {
                continue;
            }
            return Ok((status, certificate));
        }
    }

    /// Shifts the costs so that the residuals of columns with one bound get the safe sign, after
    /// Jansson. Returns whether that is needed, and can be enough.
    fn shift_costs(&mut self, certificate: &Certificate, factor: f64) -> bool {
        let ranges = self.region.ranges();
        let has_a_bound = |j: usize| ranges[j].lower().is_finite() || ranges[j].upper().is_finite();
        let leaks = || certificate.leaks(&self.region);
        if leaks().next().is_none() || !leaks().all(|(j, _)| has_a_bound(j)) {
            return false;
        }
        for &(j, residual) in certificate.residuals().iter().filter(|it| !ranges[it.0].is_bounded())
        {
            let sign = if ranges[j].lower().is_finite() { 1.0 } else { -1.0 };
            let safe = (residual * sign).lower();
            let margin = factor * residual.width().max(-safe);
            if safe < margin {
                self.relaxation.shift_cost(j, -sign * margin);
            }
        }
        true
    }

    /// Takes the point of the last program, and returns its value if it is an optimum.
    pub(super) fn read_point(&mut self, status: Status) -> Option<f64> {
        let lp = &self.relaxation.lp;
        self.point.copy_from_slice(lp.values());
        if let Some(ray) = lp.primal_ray() {
            // Far along the ray, a tangent can cut it off.
            let largest =
                |values: &[f64]| values.iter().fold(0.0, |most: f64, it| most.max(it.abs()));
            let step = 10.0 * (1.0 + largest(&self.point)).min(1e6) / largest(ray);
            self.point.iter_mut().zip(ray).for_each(|(x, direction)| *x += step * direction);
        }
        let value = lp.objective() + self.model.objective_constant();
        self.clamp_point();
        (status == Status::Optimal && value.is_finite()).then_some(value)
    }

    /// Moves the point into the region, and returns whether it was clearly outside.
    fn clamp_point(&mut self) -> bool {
        let mut has_moved = false;
        for (x, range) in self.point.iter_mut().zip(self.region.ranges()) {
            let inside = if x.is_finite() { range.nearest(*x) } else { range.midpoint() };
            has_moved |= (inside - *x).abs() > 1e-7 * (1.0 + inside.abs());
            *x = inside;
        }
        self.region.work += 4 * self.point.len() as u64;
        has_moved
    }

    fn offer(&mut self, node: &Node, is_integral: bool, is_tight: bool) {
        let (mut point, columns) = (self.point.clone(), self.model.columns());
        if is_integral {
            point.iter_mut().zip(columns).for_each(|(x, column)| *x = column.domain.nearest(*x));
        }
        self.model.complete(&mut point);
        self.region.work += 10 * point.len() as u64;
        let (point, ranges) = (&point[..self.variables], &self.region.ranges()[..self.variables]);
        self.caller.offer(&Offer { point, ranges, is_integral, is_tight, depth: node.depth });
        self.ask_for_cutoff();
    }
}

//! Tightening ranges by optimization: each end of a range is minimized over the relaxation.

use ecc_lp::Status;
use serde::{Deserialize, Serialize};

use super::node::Node;
use super::worker::{Next, Worker};
use crate::certified::{Definition, Empty, Goal, Reach, Side};

/// Rounding errors in the multipliers times a bound of this size can spoil a certificate.
const HUGE: f64 = 1e9;
/// The most passes on a node, and the most work of one.
const MOST_PASSES: u32 = 20;
const PASS_WORK: u64 = 100_000_000;
/// Another pass follows if the ranges have lost this share of their widths, at the root and below it.
const LEAST_LOSS: (f64, f64) = (0.1, 0.2);
/// Below the root, tightening may take this share of the work.
const WORK_SHARE: f64 = 0.3;
/// A point within this share of a range attains its end.
const ATTAINED: f64 = 0.03;

/// A pass that is under way.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Tightening {
    /// The ends that are still to be tried.
    ends: Vec<(usize, Side)>,
    /// The columns, with their widths before the pass.
    widths: Vec<(usize, f64)>,
    reaches: Vec<Reach>,
    work_left: u64,
}

impl Worker<'_> {
    /// Starts a pass if one is due, and returns whether it is.
    pub(super) fn begin_tightening(
        &mut self,
        node: &mut Node,
        value: Option<f64>,
        is_integral: bool,
        scores: &[f64],
    ) -> bool {
        let (progress, effort) = (&node.progress, self.effort());
        let is_spoilt = value.is_some_and(|value| {
            value - node.bound.least() > 1e-6 * value.abs().max(self.gap(value))
        });
        let is_due = if progress.passes > 0 {
            progress.has_shrunk && progress.passes < MOST_PASSES
        } else {
            node.depth == 0
                || is_integral && (effort.tightening as f64) < WORK_SHARE * effort.work as f64
        };
        if !is_due {
            return false;
        }

        // Take the arguments of nonconvex columns, and what spoils the certificate.
        let (columns, ranges) = (self.model.columns(), self.region.ranges());
        let mut is_wanted: Vec<bool> =
            ranges.iter().map(|it| is_spoilt && it.magnitude() >= HUGE).collect();
        for &j in self.model.nonlinear() {
            let is_convex = match &columns[j].definition {
                Definition::Curve(formula) => {
                    formula.jet(ranges[formula.inputs()[0]]).is_some_and(|jet| {
                        Side::BOTH.into_iter().all(|side| {
                            !self.root.is_pushed[j][side as usize] || jet.bends_away_from(side)
                        })
                    })
                }
                _ => false,
            };
            if !is_convex && (node.depth == 0 || scores[j] > 0.0) {
                columns[j].definition.inputs().iter().for_each(|&input| is_wanted[input] = true);
                is_wanted[j] |= matches!(columns[j].definition, Definition::Quotient(..));
            }
        }
        let wanted = (0..columns.len())
            .filter(|&j| is_wanted[j] && !columns[j].is_binary() && !ranges[j].is_point());
        let widths: Vec<(usize, f64)> = wanted.map(|j| (j, ranges[j].width())).collect();
        let ends =
            widths.iter().rev().flat_map(|&(j, _)| Side::BOTH.map(|side| (j, side))).collect();
        self.region.work += 40 * columns.len() as u64;

        let mut pass = Tightening { ends, widths, reaches: Vec::new(), work_left: PASS_WORK };
        self.skip_attained_ends(&mut pass);
        node.progress.tightening = (!pass.ends.is_empty()).then(|| Box::new(pass));
        node.progress.tightening.is_some()
    }

    /// Tries the next end.
    pub(super) fn tighten(&mut self, node: &mut Node) -> Result<Next, Empty> {
        let Some(mut pass) = node.progress.tightening.take() else { return Ok(Next::Step) };
        let start = self.work();
        let outcome = self.tighten_one(&mut pass);
        pass.work_left = pass.work_left.saturating_sub(self.work() - start);
        if node.depth > 0 {
            self.outcome.effort.tightening += self.work() - start;
        }
        outcome?;
        if !pass.ends.is_empty() && pass.work_left > 0 {
            node.progress.tightening = Some(pass);
            return Ok(Next::Step);
        }

        self.region.narrow_by_reaches(pass.reaches)?;
        self.region.propagate()?;
        let loss = |&(j, old): &(usize, f64)| {
            let new = self.region.ranges()[j].width();
            if new < old { 1.0 - new / old } else { 0.0 }
        };
        let mean_loss = pass.widths.iter().map(loss).sum::<f64>() / pass.widths.len() as f64;
        let progress = &mut node.progress;
        progress.has_shrunk = pass.work_left > 0
            && mean_loss > if node.depth == 0 { LEAST_LOSS.0 } else { LEAST_LOSS.1 };
        (progress.passes, progress.rounds, progress.stalls) = (progress.passes + 1, 0, 0);
        Ok(Next::Step)
    }

    fn tighten_one(&mut self, pass: &mut Tightening) -> Result<(), Empty> {
        let Some((j, side)) = pass.ends.pop() else { return Ok(()) };
        let (status, certificate) = self.solve(Goal::Column(j, side), u64::MAX)?;
        if certificate.leaks(&self.region).next().is_some() {
            pass.reaches.extend(self.region.reach(&certificate));
        }
        self.region.conclude(&certificate)?;
        self.region.narrow_by_residuals(&certificate)?;
        self.region.propagate()?;
        if status == Status::Optimal {
            self.read_point(status);
            self.skip_attained_ends(pass);
        }
        Ok(())
    }

    /// An end that a point of the relaxation nearly attains cannot move much.
    fn skip_attained_ends(&mut self, pass: &mut Tightening) {
        pass.ends.retain(|&(j, side)| {
            let range = self.region.ranges()[j];
            let reach = if range.is_bounded() { ATTAINED * range.width() } else { 0.0 };
            (self.point[j] - side.of(range)).abs() > reach
        });
        self.region.work += 8 * pass.ends.len() as u64;
    }
}

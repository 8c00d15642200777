//! The choice of the entering variable in the dual method, with bound flipping and Harris's tolerance.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Engine;

/// A shorter step is taken if the longest has a pivot below this fraction of one on the way.
const PIVOT_FRACTION: f64 = 0.1;

/// A nonbasic variable whose reduced cost the dual step drives to zero.
#[derive(Clone, Copy, Debug)]
struct Breakpoint {
    variable: usize,
    /// The magnitude of its entry in the pivot row.
    pivot: f64,
    /// The step at which its reduced cost is zero, and that at which it passes the tolerance.
    step: f64,
    longest_step: f64,
    /// The infeasibility that a flip to its other bound removes.
    relief: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct RatioTest {
    movable: Vec<usize>,
    breakpoints: Vec<Breakpoint>,
    /// The bits of each breakpoint's step, which order as the steps do, and its index.
    queue: BinaryHeap<Reverse<(u64, usize)>>,
    /// The breakpoints that were reached, in order.
    reached: Vec<Breakpoint>,
    /// The variables that go to their other bound.
    pub flips: Vec<usize>,
}

impl Engine {
    /// Chooses the entering variable and the flips. There is none if all flips together leave
    /// the leaving variable infeasible. Entries up to `smallest` are ignored.
    pub(super) fn choose_entering(
        &mut self,
        leaving: usize,
        infeasibility: f64,
        smallest: f64,
    ) -> Option<usize> {
        let excess = infeasibility.abs() - self.primal_tolerances[leaving];
        self.find_breakpoints(infeasibility.signum(), excess, smallest);
        let test = &mut self.ratio_test;
        let entering = test.choose(excess);
        self.work += (6 * test.queue.len() + 40 * test.reached.len()) as u64;
        entering
    }

    fn find_breakpoints(&mut self, sign: f64, excess: f64, smallest: f64) {
        let RatioTest { movable, breakpoints, .. } = &mut self.ratio_test;

        // This loop has no branch, since no processor could predict it.
        movable.resize(movable.len().max(self.pivot_row.indices.len()), 0);
        let mut count = 0;
        for (j, entry) in self.pivot_row.entries() {
            movable[count] = j;
            let can_move = self.moves[j][usize::from(sign * entry < 0.0)];
            count += usize::from(can_move & (entry.abs() > smallest));
        }

        // No step goes past a variable that could remove all the infeasibility by itself.
        let mut limit = f64::INFINITY;
        breakpoints.clear();
        for &variable in &movable[..count] {
            let entry = sign * self.pivot_row.values[variable];
            let (pivot, slack) = (entry.abs(), self.reduced_costs[variable] * entry.signum());
            if slack <= limit * pivot {
                let step = slack.max(0.0).abs() / pivot;
                let longest_step = step.max((slack + 0.5 * self.dual_tolerances[variable]) / pivot);
                let relief = pivot * (self.upper[variable] - self.lower[variable]);
                if relief >= excess {
                    limit = limit.min(longest_step);
                }
                breakpoints.push(Breakpoint { variable, pivot, step, longest_step, relief });
            }
        }
        self.work += (2 * self.pivot_row.indices.len() + 2 * count + 10 * breakpoints.len()) as u64;
        breakpoints.retain(|breakpoint| breakpoint.step <= limit);
    }
}

impl RatioTest {
    fn choose(&mut self, mut excess: f64) -> Option<usize> {
        let keys = self.breakpoints.iter().enumerate().map(|(k, b)| Reverse((b.step.to_bits(), k)));
        self.queue.clear();
        self.queue.extend(keys);
        self.reached.clear();

        // Pass the breakpoints whose flips leave some infeasibility.
        let mut next = || self.queue.pop().map(|Reverse((_, k))| self.breakpoints[k]);
        let mut best = next()?;
        while best.relief < excess {
            excess -= best.relief;
            self.reached.push(best);
            best = next()?;
        }

        // Of those that the tolerance allows next, take the largest pivot.
        let mut limit = best.longest_step;
        while let Some(breakpoint) = next().filter(|breakpoint| breakpoint.step <= limit) {
            limit = limit.min(breakpoint.longest_step);
            if breakpoint.pivot > best.pivot {
                best = breakpoint;
            }
        }

        // Step back while the pivot is small beside one that was passed.
        let largest = self.reached.iter().fold(0.0, |largest, passed| passed.pivot.max(largest));
        while best.pivot < PIVOT_FRACTION * largest {
            best = self.reached.pop()?;
        }
        self.flips.clear();
        self.flips.extend(self.reached.iter().map(|passed| passed.variable));
        Some(best.variable)
    }
}

//! Between an archive and the findings of a checkpoint.

use ecc_presolve::Multipliers;

use super::{Archive, KnownMinimum};
use crate::checkpoint::findings::{Findings, FoundPoint};
use crate::result::duals::Duals;
use crate::search::instance::Instance;

impl Archive {
    /// The best point and the minima, in the original problem's terms.
    pub fn findings(&self, instance: &Instance) -> Findings {
        let sign = instance.original.sense().sign();
        let best = self.best().map(|best| FoundPoint {
            x: instance.restore(best),
            objective: sign * best.objective,
            times_found: self.times_found,
            duals: instance.duals(&best.x, &best.multipliers),
        });
        let minima = self.minima().iter().map(|minimum| FoundPoint {
            x: instance.presolved.restore(&minimum.x),
            objective: sign * (minimum.value + instance.objective_offset),
            times_found: minimum.times_found,
            duals: instance.duals(&minimum.x, &minimum.multipliers),
        });
        let descent = self.resolution.descent();
        Findings { best, minima: minima.collect(), descent, ..Findings::default() }
    }

    /// This empty archive with `findings`. Another release has judged them, so all are assessed anew,
    /// and each minimum that is still feasible stays where it was. Multipliers are kept only by
    /// a search without presolve, whose own they are.
    pub fn with_findings(mut self, findings: &Findings, instance: &Instance) -> Self {
        let sign = instance.original.sense().sign();
        let assess =
            |it: &FoundPoint| instance.assess_as(instance.presolved.reduce(&it.x), it.x.clone());
        self.resolution.note_descent(findings.descent);
        for (point, stored) in findings.minima.iter().map(|it| (assess(it), it)) {
            // The sign is its own inverse.
            let duals = stored.duals.as_ref().filter(|_| self.keeps_multipliers);
            let duals = duals.map(|it| Duals::new(&it.constraints, &it.bounds, sign));
            let multipliers =
                duals.map(|it| Multipliers { rows: it.constraints, bounds: it.bounds });
            if point.feasible {
                let minimum = KnownMinimum::new(point.x, point.value, stored.times_found);
                self.adopt(KnownMinimum { multipliers, has_passed: true, ..minimum });
            }
        }
        if let Some(best) = &findings.best {
            (self.best, self.times_found) = (Some(assess(best)), best.times_found);
        }
        self
    }
}

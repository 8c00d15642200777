//! How much work a proof gets.

use serde::{Deserialize, Serialize};

use crate::work::{MILLISECOND, Work};

pub fn knob(name: &str, default: f64) -> f64 {
    static K: std::sync::OnceLock<std::collections::HashMap<String, f64>> =
        std::sync::OnceLock::new();
    let all = K
        .get_or_init(|| std::env::vars().filter_map(|(k, v)| Some((k, v.parse().ok()?))).collect());
    all.get(name).copied().unwrap_or(default)
}

/// How far the search has come.
#[derive(Clone, Copy)]
pub(crate) struct Standing {
    pub work: Work,
    /// Its work since the last improvement.
    pub idle_work: Work,
    /// Whether it would now stop, but for the proof.
    pub is_over: bool,
}

/// Where the proof stood after some work.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Mark {
    work: Work,
    bound: f64,
    fraction_done: f64,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Share {
    /// The work that is done, and the part of it that went into points.
    pub work: Work,
    solving_work: Work,
    /// The budgets of the jobs that are under way.
    pub planned: Work,
    marks: Vec<Mark>,
}

impl Share {
    /// The work that a proof which nobody has asked for may have had by now. `best` is the best
    /// objective, and `building_work` stands for the size of the problem.
    pub fn allowance(&self, search: Standing, best: Option<f64>, is_confirmed: bool, building_work: Work) -> Work {
        let is_young = self.work < (30 * MILLISECOND).max(100 * building_work);
        let is_promising = is_young || self.has_shrunk(best, 8, 0.7);
        let bound = self.marks.last().map_or(f64::NEG_INFINITY, |it| it.bound);
        let is_wide = best.is_none_or(|best| best - bound > 0.1 * best.abs());
        match search.is_over {
            true if is_wide && self.has_shrunk(best, 4, 0.5) => 20 * search.work,
            true if is_promising => (3 * search.work).max(30 * MILLISECOND),
            true if best.is_none() => search.work,
            true => search.work / 4,
            false if best.is_none() => (knob("K_INF", 0.2) * search.work as f64) as Work,
            false if !is_promising => 0,
            false if is_confirmed => (search.work as f64 * knob("K_BASE", 0.05) + knob("K_IDLE", 2.0) * search.idle_work as f64) as Work,
            false => (search.work as f64 * knob("K_BASE", 0.05)) as Work,
        }
    }

    /// Whether the gap, or the open part of the tree, has shrunk to this `share` of what it was
    /// while the work grew by this `factor`.
    fn has_shrunk(&self, best: Option<f64>, factor: Work, share: f64) -> bool {
        let Some(now) = self.marks.last() else { return false };
        let earlier = self.marks.iter().rfind(|it| factor * it.work <= now.work).unwrap_or(&self.marks[0]);
        best.is_some_and(|best| now.bound.is_finite() && best - now.bound < share * (best - earlier.bound))
            || 1.0 - now.fraction_done < share * (1.0 - earlier.fraction_done)
    }

    /// The budget of the next job.
    pub fn budget(&self) -> Work {
        (self.work / knob("K_DIV", 8.0) as Work)
            .clamp(knob("K_MINB", 0.3e6) as Work, 20 * MILLISECOND)
    }

    pub fn solving_credit(&self) -> i64 {
        (knob("K_SOLVE", 0.1) * self.work as f64) as i64 - self.solving_work as i64 - 1
    }

    pub fn note(&mut self, work: Work, solving_work: Work, bound: f64, fraction_done: f64) {
        self.work += work;
        self.solving_work += solving_work;
        if self.marks.last().is_none_or(|last| self.work > last.work + last.work / 8) {
            self.marks.push(Mark { work: self.work, bound, fraction_done });
            if knob("K_TRACE", 0.0) > 0.0 {
                eprintln!("T {} {} {} {}", self.work, self.solving_work, bound, fraction_done);
            }
        }
    }
}

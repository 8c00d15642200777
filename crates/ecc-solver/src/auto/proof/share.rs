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
    /// Whether it would stop by itself.
    pub has_converged: bool,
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
    /// The work that the proof may have had by now.
    pub fn allowance(
        &self,
        search: Standing,
        best: Option<f64>,
        is_confirmed: bool,
        is_asked_for: bool,
    ) -> Work {
        let work = search.work as f64;
        let allowance = if is_asked_for {
            work * if search.has_converged { knob("K_ASKED2", 20.0) } else { knob("K_ASKED", 4.0) }
        } else if self.is_hopeless(best) {
            0.0
        } else if search.has_converged {
            (work * knob("K_FINAL", 2.0)).max(knob("K_LEAST", 30.0) * MILLISECOND as f64)
        } else if is_confirmed {
            work * knob("K_BASE", 0.05) + knob("K_IDLE", 2.0) * search.idle_work as f64
        } else {
            work * knob("K_BASE", 0.05)
        };
        allowance as Work
    }

    fn is_hopeless(&self, best: Option<f64>) -> bool {
        let Some(now) = self
            .marks
            .last()
            .filter(|it| it.work as f64 > knob("K_YOUNG", 10.0) * MILLISECOND as f64)
        else {
            return false;
        };
        let earlier = self
            .marks
            .iter()
            .rev()
            .find(|it| knob("K_WINDOW", 4.0) * it.work as f64 <= now.work as f64)
            .unwrap_or(&self.marks[0]);
        let is_closing = best.is_some_and(|best| {
            now.bound.is_finite()
                && best - now.bound < knob("K_CLOSING", 0.7) * (best - earlier.bound)
        });
        let is_shrinking = now.fraction_done - earlier.fraction_done
            > knob("K_FRACTION", 0.3) * (1.0 - earlier.fraction_done);
        !is_closing && !is_shrinking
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

//! What a search tells its caller while it runs.

/// Watches a search. Its methods are called on the thread that started the search, and the search
/// waits for them.
///
/// A closure that takes a [`&Progress`](Progress) is an observer.
pub trait Observer {
    /// Called when the best point has improved, and now and then in between.
    fn progress(&mut self, _progress: &Progress) {}

    /// Called after a [`progress`](Self::progress) that has improved, with the new best point. The
    /// paper's method shows only its last.
    fn best_point(&mut self, _x: &[f64], _progress: &Progress) {}

    /// Called as the chaotic dynamics step.
    fn swarm(&mut self, _sample: &SwarmSample<'_>) {}
}

impl<F: FnMut(&Progress)> Observer for F {
    fn progress(&mut self, progress: &Progress) {
        self(progress);
    }
}

/// The best point so far.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Wall time since the search began.
    pub seconds: f64,
    /// Points evaluated so far.
    pub evaluations: u64,
    /// The objective at the best point, in the problem's own sense.
    pub objective: f64,
    /// The largest violation of a constraint at the best point.
    pub violation: f64,
    /// Whether the best point is feasible.
    pub feasible: bool,
    /// Whether the best point has changed since the last call.
    pub improved: bool,
    /// The certified [bound](crate::Solution::bound) so far.
    pub bound: Option<f64>,
}

/// The swarm at one step of the dynamics.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SwarmSample<'a> {
    /// Points evaluated so far.
    pub evaluations: u64,
    /// The step size ΔT; its geometric mean where the points have different ones.
    pub step_size: f64,
    /// The points' standard deviation as a share of the box, averaged over the variables.
    pub spread: f64,
    /// The points, one after another, each with a value for every variable of the problem. Empty
    /// unless [`Settings::record_orbits`](crate::Settings::record_orbits) is set.
    pub positions: &'a [f64],
}

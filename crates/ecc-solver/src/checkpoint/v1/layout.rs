//! The engines' states as release 1 laid them out. Postcard knows fields only by their order, so
//! nothing here may ever change. What no finding needs is a tuple or has a leading underscore.

use serde::Deserialize;

#[derive(Deserialize)]
pub(super) struct AutoState {
    pub archive: Archive,
    pub evaluations: u64,
    pub local_solves: u64,
    pub work: u64,
    pub under_way: Vec<Planned>,
    /// The tasks planned, the clock, the work per solve, and the last improvement's work and solves.
    _counters: [u64; 5],
    _rng: u128,
    /// Each move's kind, share, clock, work, gain and best value, and the end of the epoch.
    _effort: (Vec<Account>, u64),
    pub idle_walkers: Vec<Walker>,
    _offer: Option<Candidate>,
    _kicks: KickStatistics,
    /// Those waiting, the promising one, how many were begun, and the best independent value.
    _step_searches: (Vec<StepSearch>, Option<StepSearch>, u64, f64),
}

type Account = (u32, f64, f64, u64, f64, f64);

type KickStatistics = ([f64; 9], [f64; 9]);

#[derive(Deserialize)]
pub(super) struct Archive {
    pub best: Option<Candidate>,
    pub minima: Vec<Minimum>,
    _levels: Vec<f64>,
    pub times_found: u64,
    pub descent: f64,
}

/// Its point belongs to the presolved problem, and its objective is minimized.
#[derive(Deserialize)]
pub(super) struct Candidate {
    pub x: Vec<f64>,
    pub objective: f64,
    _value_violation_feasible: (f64, f64, bool),
    /// Those of the rows and those of the bounds.
    pub multipliers: Option<(Vec<f64>, Vec<f64>)>,
    _diverged: bool,
}

#[derive(Deserialize)]
pub(super) struct Minimum {
    pub x: Vec<f64>,
    /// The objective, plus what it may owe to rounding and to the tolerance.
    pub value: f64,
    pub times_found: u64,
}

#[derive(Deserialize)]
pub(super) struct Planned {
    _number: u64,
    pub job: Job,
    _seed_and_quantum: (u64, u64),
    _brief: (Option<Candidate>, Vec<Minimum>, f64),
    _charge_and_due: (Option<u64>, u64),
}

#[derive(Deserialize)]
pub(super) enum Job {
    Begin,
    Restart,
    Walk { walker: Walker, _kicks: KickStatistics },
    Swarm { _search: StepSearch },
}

#[derive(Deserialize)]
pub(super) struct Walker {
    pub at: Candidate,
    _failures: u64,
}

#[derive(Deserialize)]
pub(super) struct StepSearch {
    _box: Vec<(f64, f64)>,
    _brake_top_step_dwell: (bool, f64, u64),
    _normalization: Option<(f64, Vec<f64>)>,
    _centre_reach_swarms_futile: (f64, f64, u64, u64),
    _best: Option<Candidate>,
}

#[derive(Deserialize)]
pub(super) struct PaperState {
    pub trial: u64,
    pub step: u64,
    _local_solve_is_due: bool,
    pub evaluations: u64,
    pub local_solves: u64,
    pub best: Option<Visit>,
    pub minima: Vec<KktPoint>,
    /// The bits of each variable in each lane of the swarm, one variable after another.
    pub positions: Vec<u64>,
    _multipliers_and_elites: [Vec<u64>; 4],
    _streams: Vec<(u64, u64)>,
}

#[derive(Deserialize)]
pub(super) struct Visit {
    pub x: Vec<f64>,
    pub objective: f64,
    _violation_feasible: (f64, bool),
}

#[derive(Deserialize)]
pub(super) struct KktPoint {
    pub x: Vec<f64>,
    pub objective: f64,
    pub multipliers: (Vec<f64>, Vec<f64>),
    pub times_found: u64,
}

//! What Okamoto and Hirata's paper says about each problem.

mod tables;

pub(crate) use self::tables::record;

/// The g22 point that the paper prints. Its objective, 236.3703263131, beats the competition's.
pub const PAPER_G22_POINT: [f64; 22] = [
    236.3703263131,
    135.432887751,
    200.4284109782,
    6462.5506931403,
    3000008.50528427,
    4000000.5141733,
    32999990.9805424,
    130.0000850528,
    170.0000901946,
    299.9999149472,
    399.9999948583,
    330.0000901946,
    184.5937961784,
    249.4656629923,
    127.6585381975,
    269.9999098054,
    160.0,
    5.2983169413,
    5.1357979367,
    5.5984216249,
    5.4380789168,
    5.0751738152,
];

/// The paper's settings and results for one problem.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PaperRecord {
    /// λᵘ, if the problem has inequalities.
    pub lambda_bound: Option<f64>,
    /// φᵘ, if the problem has equalities.
    pub phi_bound: Option<f64>,
    /// Whether the gradient is damped near the bounds.
    pub brake: bool,
    /// The variables, counted from 0, whose gradient components are multiplied by 1e-6.
    pub scaled_components: &'static [usize],
    /// Whether the local search uses its line search.
    pub line_search: bool,
    /// The optimum as the paper prints it, rounded.
    pub target: f64,
    /// Whether the paper stars `target` as its own, which is easier than the competition's.
    pub is_starred: bool,
    /// The variant without coupling or weight.
    pub plain: PaperRun,
    /// The variant coupled to the swarm's best point and to each point's own.
    pub gb_pb_w: PaperRun,
    /// The variant coupled to each point's own best.
    pub pb_w: PaperRun,
}

/// The settings of one variant on one problem, and the paper's results over 100 trials.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PaperRun {
    /// ΔTmax, the largest step size.
    pub max_step: f64,
    /// w, the weight of the objective.
    pub weight: f64,
    /// SR, the percentage of trials that came within 1e-4 of the target.
    pub success_rate: u8,
    /// FR, the percentage of trials that met a feasible point.
    pub feasible_rate: u8,
    /// The mean of the trials' best feasible objectives.
    pub average: f64,
    /// The least of them.
    pub best: f64,
    /// The mean number of evaluations up to the first success, if there was one.
    pub calls: Option<u32>,
}

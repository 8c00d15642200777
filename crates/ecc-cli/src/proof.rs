//! What a solution proves, in words.

use ecc_solver::{Doubt, Sense, Solution, Status};

use crate::console::some_of;
use crate::number::{objective, rough, value};

/// A gap up to this share of the objective leaves no better optimum that a search could tell apart.
const NEGLIGIBLE_GAP: f64 = 1e-6;

/// The bound and the gap, or else what may help to find a bound.
pub fn bound(solution: &Solution) -> Option<String> {
    let Some(bound) = solution.bound else {
        let names = &solution.variables_needing_bounds;
        return (!names.is_empty())
            .then(|| format!("none; bounds on {} may give one", some_of(names)));
    };
    let side = if solution.sense == Sense::Maximize { "above" } else { "below" };
    let gap =
        solution.gap.map_or(String::new(), |gap| format!("; gap {}", gap_in_words(gap, solution)));
    Some(format!("{} (no feasible point is {side} it){gap}", objective(bound)))
}

fn gap_in_words(gap: f64, solution: &Solution) -> String {
    let share = gap / solution.objective.abs();
    if (1e-4..1.0).contains(&share) {
        format!("{} ({:.2}%)", rough(gap), 100.0 * share)
    } else {
        rough(gap)
    }
}

/// What is proved of the point, or of the problem if it is infeasible.
pub fn claim(solution: &Solution) -> Option<&'static str> {
    let is_solved = solution.status == Status::Solved;
    let is_negligible =
        |gap: f64| gap <= (NEGLIGIBLE_GAP * solution.objective.abs()).max(f64::EPSILON);
    let is_global =
        solution.gap.is_some_and(is_negligible) && solution.doubt != Some(Doubt::NotAttained);
    Some(match solution.status {
        _ if is_solved && solution.tree_exhausted => {
            "the relaxation is convex and its tree is exhausted, so this optimum is global"
        }
        _ if is_solved && solution.convex => "the model is convex, so this optimum is global",
        _ if !solution.proved => return None,
        Status::Infeasible => "it is proved that no point is feasible",
        _ if is_global => "the certified bound meets the objective, so this optimum is global",
        _ => "it is proved that no point is better by more than the gap",
    })
}

/// The constraints and the bounds that cannot hold together.
pub fn conflict(solution: &Solution) -> Option<String> {
    let mut bounds = Vec::new();
    let (lower, upper) = (&solution.conflict_lower_bounds, &solution.conflict_upper_bounds);
    let [lower, upper] = [lower, upper].map(std::collections::HashSet::<_>::from_iter);
    for variable in &solution.variables {
        let name = &variable.name;
        bounds.extend(lower.contains(name).then(|| format!("{name} >= {}", value(variable.lower))));
        bounds.extend(upper.contains(name).then(|| format!("{name} <= {}", value(variable.upper))));
    }
    match (&solution.conflict[..], &bounds[..]) {
        ([], []) => None,
        (rows, []) => Some(some_of(rows)),
        ([], bounds) => Some(some_of(bounds)),
        (rows, bounds) => Some(format!("{}, with the bounds {}", some_of(rows), some_of(bounds))),
    }
}

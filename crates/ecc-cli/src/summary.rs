//! A solution in a few tables.

use ecc_solver::{
    Constraint, ConstraintResult, Doubt, Sense, Solution, Status, Stop, VariableResult,
};

use crate::console::some_of;
use crate::number::{count, objective, rough, value};
use crate::proof;
use crate::table::Table;

/// A value this near its bound, relative to the bound's size, is shown as being at it.
const AT_BOUND: f64 = 1e-7;

/// The most coordinates shown for each local minimum.
const MINIMUM_COORDINATES: usize = 5;

/// The verdict, the variables, and the constraints that matter.
pub fn tables(solution: &Solution) -> Vec<Table> {
    vec![verdict(solution), variables(solution), constraints(solution)]
}

pub fn status(solution: &Solution) -> String {
    let status = solution.status;
    let meaning = match status {
        Status::Solved => "feasible, and passes the KKT test",
        Status::Feasible => match solution.doubt {
            Some(Doubt::CutShort) => "meets the constraints; the search ended before the KKT test",
            Some(Doubt::DomainEdge) => {
                "meets the constraints, but lies where a function ceases to be defined"
            }
            Some(Doubt::Tolerance) => {
                "meets the constraints, but a tighter tolerance would change the answer"
            }
            Some(Doubt::NotAttained) if solution.runaway_variables.is_empty() => {
                "no optimum seems to exist: the point lies beside a pole of the objective"
            }
            Some(Doubt::NotAttained) => {
                "no optimum seems to exist: the objective nears its limit as variables run away"
            }
            _ => "meets the constraints, but does not pass the KKT test",
        },
        Status::Unbounded => "the objective seems to improve without end",
        _ if solution.proved => {
            "no point is feasible; this is the least violating one that was found"
        }
        _ if solution.doubt == Some(Doubt::Rounding) => {
            "only by rounding in very large constraints; scale them down, or raise --tolerance"
        }
        _ if solution.doubt == Some(Doubt::Tolerance) => {
            "only in constraints on discrete variables; --tolerance 1e-6 would allow this point"
        }
        _ => "no feasible point was found; this one violates the constraints least",
    };
    format!("{status} ({meaning})")
}

/// Why the search ended, and what it cost.
pub fn effort(solution: &Solution) -> String {
    let ending = match solution.stop {
        Stop::Converged => "converged",
        Stop::Target => "reached the target",
        Stop::TimeLimit => "reached the time limit",
        Stop::EvaluationLimit => "reached the evaluation limit",
        Stop::IterationLimit => "reached the iteration limit",
        _ => "interrupted",
    };
    let evaluations = count(solution.evaluations, "evaluation");
    format!("{ending} after {evaluations} in {} s", rough(solution.seconds))
}

/// How often the best value was found, if the point is an answer.
pub fn evidence(solution: &Solution) -> Option<String> {
    let rows = solution.constraints.iter();
    let empty_rows = rows.filter(|row| Constraint::new("", row.lower, row.upper).is_empty());
    let empty =
        Vec::from_iter(solution.empty_variables.iter().chain(empty_rows.map(|row| &row.name)));
    if !empty.is_empty() {
        let names = some_of(&empty);
        return Some(format!("no allowed value lies within the bounds of {names}"));
    }
    if let Some(claim) = proof::claim(solution) {
        return Some(claim.to_owned());
    }
    let (found, solves) = (solution.times_found, count(solution.local_solves, "local solve"));
    let reached = match solution.method.as_str() {
        "local" => "one local solve, from the start".to_owned(),
        _ if found == 0 => "no local solve reached this value".to_owned(),
        // These solves are not independent, so their agreement says little.
        "paper" => format!("{found} of {solves} from the swarm's best point reached this value"),
        _ => format!("{} of {solves} reached this value", indicatif::HumanCount(found)),
    };
    solution.status.is_feasible().then(|| format!("{reached}; global optimality is not proved"))
}

fn verdict(solution: &Solution) -> Table {
    let sense = if solution.sense == Sense::Maximize { "maximized" } else { "minimized" };
    let runaways = &solution.runaway_variables;
    let facts = [
        ("status", Some(status(solution))),
        ("objective", Some(format!("{} ({sense})", objective(solution.objective)))),
        ("bound", proof::bound(solution)),
        ("violation", (!solution.constraints.is_empty()).then(|| rough(solution.max_violation))),
        ("running away", (!runaways.is_empty()).then(|| some_of(runaways))),
        ("evidence", evidence(solution)),
        ("conflict", proof::conflict(solution)),
        ("search", Some(effort(solution))),
        ("shard", solution.shard.map(|shard| shard.to_string())),
        ("merged", (!solution.parts.is_empty()).then(|| count(solution.parts.len(), "result"))),
    ];
    Table::facts(facts.into_iter().filter_map(|(label, fact)| Some((label, fact?))))
}

fn variables(solution: &Solution) -> Table {
    Table::short(&["variable", "value"], &solution.variables, |variable| {
        let VariableResult { value: x, lower, upper, .. } = *variable;
        // A value of 1e-34 is not at a bound of 0 unless that bound holds it.
        let is_held =
            |bound: f64| x == bound || is_at(x, bound) && (bound != 0.0 || variable.dual != 0.0);
        let place = match (is_held(lower), is_held(upper)) {
            _ if lower == upper => "fixed",
            (true, _) if x - lower <= upper - x => "at lower bound",
            (_, true) => "at upper bound",
            _ => "",
        };
        vec![variable.name.clone(), value(x), place.to_owned()]
    })
}

/// The violated constraints, worst first, or else the active ones, dearest first.
fn constraints(solution: &Solution) -> Table {
    let met = |c: &ConstraintResult| {
        solution.feasibility.accepts(&Constraint::new("", c.lower, c.upper), c.value)
    };
    let is_active = |c: &&ConstraintResult| {
        c.lower == c.upper
            || c.violation > 0.0
            || is_at(c.value, c.lower)
            || is_at(c.value, c.upper)
    };
    let mut violated: Vec<_> = solution.constraints.iter().filter(|c| !met(c)).collect();
    if violated.is_empty() && solution.status == Status::Infeasible {
        // Small rows are violated by their own sizes, which a result does not hold.
        violated = solution.constraints.iter().filter(|c| c.violation > 0.0).collect();
    }
    let (mut rows, heading, column, figure): (_, _, _, fn(&ConstraintResult) -> f64) =
        if violated.is_empty() {
            let active = solution.constraints.iter().filter(is_active).collect();
            (active, "active constraint", "dual", |c| c.dual)
        } else {
            (violated, "violated constraint", "violation", |c| c.violation)
        };
    rows.sort_by(|a, b| figure(b).abs().total_cmp(&figure(a).abs()));
    let is_known = column != "dual" || solution.duals_known();
    Table::short(&[heading, "value", "bound", column], rows, |c| {
        let figure = if is_known { value(figure(c)) } else { "unknown".to_owned() };
        vec![c.name.clone(), value(c.value), bounds(c.lower, c.upper), figure]
    })
}

/// The best `limit` distinct local minima.
pub fn minima(solution: &Solution, limit: usize) -> Table {
    let names = solution.variables.iter().take(MINIMUM_COORDINATES).map(|v| v.name.as_str());
    let more = (solution.variables.len() > MINIMUM_COORDINATES).then_some("...");
    let kind = if solution.sense == Sense::Maximize { "maximum" } else { "minimum" };
    let headings: Vec<&str> =
        [kind, "objective", "found"].into_iter().chain(names).chain(more).collect();
    let rows = solution.minima.iter().take(limit).zip(1..).map(|(minimum, rank): (_, usize)| {
        let head =
            [rank.to_string(), objective(minimum.objective), minimum.times_found.to_string()];
        let coordinates = minimum.x.iter().take(MINIMUM_COORDINATES).map(|&x| value(x));
        head.into_iter().chain(coordinates).collect()
    });
    Table::whole(&headings, rows)
}

/// `= 1`, `<= 1`, `>= 1`, `1 to 2` or `free`.
pub fn bounds(lower: f64, upper: f64) -> String {
    match (lower.is_finite(), upper.is_finite()) {
        _ if lower == upper => format!("= {}", value(lower)),
        (true, true) => format!("{} to {}", value(lower), value(upper)),
        (true, false) => format!(">= {}", value(lower)),
        (false, true) => format!("<= {}", value(upper)),
        (false, false) => "free".to_owned(),
    }
}

fn is_at(value: f64, bound: f64) -> bool {
    let size = if bound == 0.0 { 1.0 } else { bound.abs() };
    bound.is_finite() && (value - bound).abs() <= AT_BOUND * size
}

//! The report of a search.

use anyhow::Result;
use ecc_solver::{Problem, Progress, Solution};

use super::axis::Axis;
use super::chart::{BLUE, Chart, GREY, ORANGE, Point, RED, Shape};
use super::landscape;
use super::page::{Html, Page};
use crate::summary;
use crate::watch::{History, Step};

pub fn of_run(
    name: &str,
    problem: &Problem,
    solution: &Solution,
    history: &History,
) -> Result<String> {
    let mut page = Page::new(format!("Search of {name}"));
    page.section("Result", summary::tables(solution).iter().map(Html::table));
    page.section("Progress", progress(history, !solution.constraints.is_empty())?);
    page.section("Dynamics", dynamics(&history.steps.kept)?);

    let mut optima = Vec::new();
    if landscape::is_planar(problem) {
        let caption = "Contours of the objective. Where the dynamics ran, blue dots sample the \
                       orbits of a few points, and a line joins the first samples of one.";
        let chart = landscape::chart(problem, solution, history);
        optima.push(Html::figure("Landscape", caption, &chart)?);
    }
    optima.push(Html::table(&summary::minima(solution, usize::MAX)));
    page.section("Local optima", optima);
    Ok(page.finish())
}

fn progress(history: &History, constrained: bool) -> Result<Vec<Html>> {
    let bests = Vec::from_iter(history.improvements.kept.iter().chain(&history.last).copied());
    let (early, feasible) = bests.split_at(bests.partition_point(|best| !best.feasible));
    let chart = |y: Axis, of: fn(&Progress) -> f64, early: &[Progress]| {
        let points = |bests: &[Progress]| Vec::from_iter(bests.iter().map(|b| [b.seconds, of(b)]));
        Chart::new(Axis::logarithmic("seconds"), y)
            .with(staircase(&[points(early), points(feasible)].concat()), GREY, "")
            .with(staircase(&points(feasible)), BLUE, "")
            .with(Shape::Dots(points(early), 6), RED, "infeasible")
            .with(Shape::Dots(points(feasible), 6), BLUE, "feasible")
    };

    // The objectives of infeasible points can be so wild that they would flatten the rest.
    let shown = if feasible.is_empty() { early } else { &[] };
    let objective = chart(Axis::linear("objective"), |best| best.objective, shown);
    let objective = objective.with(staircase(&bounds(history, feasible)), ORANGE, "bound");
    let caption = "The objective of the best point so far, from the first feasible one on, and the \
                   bound that no feasible point beats.";
    let mut figures = vec![Html::figure("Best objective", caption, &objective)?];
    if constrained {
        let floored = |best: &Progress| best.violation.max(1e-16);
        let (violation, caption) = if bests.iter().all(|best| best.violation == 0.0) {
            let flat = chart(Axis::linear("violation").over(-0.05..1.0), |_| 0.0, early);
            (flat, "Every best point met the constraints exactly.")
        } else {
            let caption = "The largest violation of a constraint there; 0 is drawn at 1e-16.";
            (chart(Axis::logarithmic("violation"), floored, early), caption)
        };
        figures.push(Html::figure("Violation", caption, &violation)?);
    }
    Ok(figures)
}

/// The bounds, without early ones that are so far off that they would flatten the plot.
fn bounds(history: &History, feasible: &[Progress]) -> Vec<Point> {
    const FARTHEST: f64 = 10.0;
    let Some((last, bound)) = history.last.and_then(|it| Some((it, it.bound?))) else {
        return Vec::new();
    };
    let first = feasible.first().map_or(last.objective, |it| it.objective);
    let span = (first - bound).abs().max(0.1 * bound.abs());
    let near = history.bounds.kept.iter().filter(|it| (it[1] - bound).abs() <= FARTHEST * span);
    near.copied().chain([[last.seconds, bound]]).collect()
}

/// A line that keeps each value until the next.
fn staircase(points: &[Point]) -> Shape {
    let treads = points.windows(2).flat_map(|pair| [pair[0], [pair[1][0], pair[0][1]]]);
    Shape::line(treads.chain(points.last().copied()))
}

fn dynamics(steps: &[Step]) -> Result<Vec<Html>> {
    /// A series whose top is this many times its median is drawn on a logarithmic scale.
    const WIDE: f64 = 20.0;
    if steps.is_empty() {
        return Ok(vec![Html::note("The search ended without running the chaotic dynamics.")]);
    }
    let chart = |label: &str, of: fn(&Step) -> f64, colour| {
        let mut values: Vec<f64> = steps.iter().map(of).collect();
        values.sort_by(f64::total_cmp);
        let median = values[values.len() / 2];
        let is_wide = median > 0.0 && values[values.len() - 1] > WIDE * median;
        let y = if is_wide { Axis::logarithmic(label) } else { Axis::linear(label) };
        let line = |spell: &[Step]| spell.iter().map(|s| [s.evaluations as f64, of(s)]).collect();
        let lines = Shape::Lines(spells(steps).map(line).collect(), 3);
        Chart::new(Axis::linear("evaluations"), y).with(lines, colour, "")
    };
    Ok(vec![
        Html::figure(
            "Step size",
            "Large steps make the orbits chaotic, so that they roam; small ones let them settle.",
            &chart("ΔT", |step| step.step_size, BLUE),
        )?,
        Html::figure(
            "Spread of the swarm",
            "The standard deviation of the points, as a share of the box. Gaps are local solves.",
            &chart("spread", |step| step.spread, ORANGE),
        )?,
    ])
}

/// The stretches during which the dynamics ran without other work in between.
fn spells(steps: &[Step]) -> impl Iterator<Item = &[Step]> {
    /// A gap this many times the usual one between samples was other work.
    const PAUSE: u64 = 8;
    let gap = |a: &Step, b: &Step| b.evaluations.abs_diff(a.evaluations);
    let mut gaps: Vec<u64> = steps.windows(2).map(|pair| gap(&pair[0], &pair[1])).collect();
    gaps.sort_unstable();
    let usual = gaps.get(gaps.len() / 2).copied().unwrap_or(0);
    steps.chunk_by(move |a, b| gap(a, b) <= PAUSE * usual)
}

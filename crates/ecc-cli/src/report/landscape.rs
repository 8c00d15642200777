//! The map of a problem in two variables: contours, feasible region, orbits and minima.

use std::ops::Range;

use ecc_core::Functions;
use ecc_solver::{Problem, Solution, Variable};

use super::axis::{Axis, extent};
use super::chart::{BLUE, Chart, GREY, INK, ORANGE, PALE, Point, RED, Shape};
use super::contour::curves;
use crate::watch::History;

/// The grid is as fine as this many operations allow, so that a report is quick on any model.
const OPERATIONS: usize = 3_000_000;
const SIDES: Range<usize> = 4..141;

/// The number of contours. Each band between two covers the same area.
const LEVELS: usize = 11;

pub fn is_planar(problem: &Problem) -> bool {
    problem.variables().len() == 2
}

pub fn chart(problem: &Problem, solution: &Solution, history: &History) -> Chart {
    let best = [solution.variables[0].value, solution.variables[1].value];
    let minima: Vec<Point> = solution.minima.iter().map(|m| [m.x[0], m.x[1]]).collect();
    let coordinates = |axis: usize| minima.iter().chain([&best]).map(move |point| point[axis]);
    let window = [0, 1].map(|axis| window(&problem.variables()[axis], extent(coordinates(axis))));
    let grid = Grid::new(problem, &window);
    let visits = history.steps.kept.iter().flat_map(|step| step.positions.iter().copied());

    let [x, y] = [0, 1].map(|i| Axis::linear(&problem.variables()[i].name).over(window[i].clone()));
    Chart::new(x, y)
        .with(Shape::Boxes(grid.infeasible_strips(problem)), PALE, "infeasible")
        .with(Shape::Lines(grid.objective_contours(), 2), GREY, "")
        .with(Shape::Dots(visits.collect(), 3), BLUE, "")
        .with(Shape::Lines(vec![history.opening.clone()], 2), BLUE, "orbits")
        .with(Shape::Lines(grid.constraint_curves(problem), 3), INK, "constraints")
        .with(Shape::Dots(minima, 8), ORANGE, "local optima")
        .with(Shape::Rings(vec![best], 15), RED, "result")
}

/// The bounds of a variable; where one is missing or far away, the surroundings of its values.
fn window(variable: &Variable, (low, high): (f64, f64)) -> Range<f64> {
    /// A bound this many times farther than the values reach stands for no bound.
    const FAR: f64 = 1e3;
    let reach = (high - low).max(low.abs()).max(high.abs()).max(1.0);
    let start = if low - variable.lower < FAR * reach { variable.lower } else { low - reach };
    let end = if variable.upper - high < FAR * reach { variable.upper } else { high + reach };
    if start < end { start..end } else { start - reach..end + reach }
}

/// The problem's functions at the nodes of a square grid, row by row.
struct Grid {
    side: usize,
    nodes: Vec<Point>,
    objective: Vec<f64>,
    /// For each node, the value of each constraint.
    constraints: Vec<Vec<f64>>,
}

impl Grid {
    fn new(problem: &Problem, window: &[Range<f64>; 2]) -> Self {
        /// Tracing a constraint's curve costs about as much at each node as this many operations.
        const CURVE_COST: usize = 4;
        let cost = match problem.functions() {
            Functions::Expressions(e) => e.graph.len() + CURVE_COST * e.constraints.len(),
            _ => OPERATIONS,
        };
        let side = (OPERATIONS / cost.max(1)).isqrt().clamp(SIDES.start, SIDES.end);
        let along = |range: &Range<f64>, index: usize| {
            let share = index as f64 / (side - 1) as f64;
            (range.start + share * (range.end - range.start)).min(range.end)
        };
        let node = |index| [along(&window[0], index % side), along(&window[1], index / side)];
        let nodes: Vec<Point> = (0..side * side).map(node).collect();
        let (objective, constraints) = nodes.iter().map(|node| problem.evaluate(node)).unzip();
        Self { side, nodes, objective, constraints }
    }

    fn objective_contours(&self) -> Vec<Vec<Point>> {
        let mut sorted = Vec::from_iter(self.objective.iter().copied().filter(|f| f.is_finite()));
        sorted.sort_by(f64::total_cmp);
        let levels = (1..=LEVELS).filter_map(|rank| sorted.get(rank * sorted.len() / (LEVELS + 1)));
        levels.flat_map(|&level| curves(&self.nodes, self.side, &self.objective, level)).collect()
    }

    fn constraint_curves(&self, problem: &Problem) -> Vec<Vec<Point>> {
        let mut all = Vec::new();
        for (index, constraint) in problem.constraints().iter().enumerate() {
            let values: Vec<f64> = self.constraints.iter().map(|at| at[index]).collect();
            let mut bounds = vec![constraint.lower, constraint.upper];
            bounds.dedup();
            for bound in bounds.into_iter().filter(|bound| bound.is_finite()) {
                all.extend(curves(&self.nodes, self.side, &values, bound));
            }
        }
        all
    }

    /// Rectangles over the nodes where an inequality fails or the objective is undefined.
    fn infeasible_strips(&self, problem: &Problem) -> Vec<[Point; 2]> {
        let is_out = |node: usize| {
            let mut rows = problem.constraints().iter().zip(&self.constraints[node]);
            !self.objective[node].is_finite()
                || rows.any(|(c, value)| !c.is_equality() && !(c.lower..=c.upper).contains(value))
        };
        // Halfway to the diagonal neighbour, or on the edge of the grid.
        let corner = |node: usize, towards: isize| {
            let step = |index: usize| index.saturating_add_signed(towards).min(self.side - 1);
            let neighbour = self.nodes[step(node / self.side) * self.side + step(node % self.side)];
            [0, 1].map(|axis| self.nodes[node][axis].midpoint(neighbour[axis]))
        };
        let outside: Vec<usize> = (0..self.nodes.len()).filter(|&node| is_out(node)).collect();
        let runs = outside.chunk_by(|a, b| a + 1 == *b && b % self.side != 0);
        runs.map(|run| [corner(run[0], -1), corner(run[run.len() - 1], 1)]).collect()
    }
}

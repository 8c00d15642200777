//! The two ways to `∇x L` that are timed against each other, on the same points.

use std::hint::black_box;

use ecc_core::{Evaluator, Lagrangian, LagrangianBatch, Problem, Side};

/// A point's variables and multipliers.
pub type Point = (Vec<f64>, Vec<f64>);

/// `count` points scattered over the problem's box, the same on every run.
pub fn scattered(problem: &Problem, count: usize) -> Vec<Point> {
    let share = |point: usize, item: usize| {
        (((point * 10_007 + item + 1) as f64).sin() * 1e4).abs().fract()
    };
    let variables = problem.variables();
    let point = |point| {
        let x = variables
            .iter()
            .enumerate()
            .map(|(i, v)| v.lower + share(point, i) * (v.upper - v.lower));
        (
            x.collect(),
            (0..problem.sides().len()).map(|i| share(point, variables.len() + i)).collect(),
        )
    };
    (0..count).map(point).collect()
}

/// A batch that holds `points`.
pub fn batch(lagrangian: &Lagrangian, points: &[Point]) -> LagrangianBatch {
    let mut batch = lagrangian.batch(points.len());
    for (index, (x, multipliers)) in points.iter().enumerate() {
        batch.set_position(index, x);
        batch.set_multipliers(index, multipliers);
    }
    batch
}

/// `∇x L` of a minimization from the one-point evaluator's gradient and sparse Jacobian.
pub struct OnePoint {
    evaluator: Evaluator,
    sides: Vec<Side>,
    rows: Vec<f64>,
    entries: Vec<f64>,
}

impl OnePoint {
    pub fn new(problem: &Problem) -> Self {
        let evaluator = Evaluator::new(problem);
        let (rows, entries) =
            (vec![0.0; problem.constraints().len()], vec![0.0; evaluator.columns().len()]);
        Self { evaluator, sides: problem.sides(), rows, entries }
    }

    /// Fills in `∇x L` and returns the objective.
    pub fn gradient(&mut self, x: &[f64], multipliers: &[f64], gradient: &mut [f64]) -> f64 {
        let objective = self.evaluator.values(x, &mut self.rows);
        self.evaluator.derivatives(gradient, &mut self.entries);
        let (starts, columns) = (self.evaluator.row_starts(), self.evaluator.columns());
        for (side, multiplier) in self.sides.iter().zip(multipliers) {
            let weight = multiplier + side.sign * (self.rows[side.constraint] - side.bound);
            if side.is_equality || weight > 0.0 {
                let row = starts[side.constraint]..starts[side.constraint + 1];
                for (&column, entry) in columns[row.clone()].iter().zip(&self.entries[row]) {
                    gradient[column] += side.sign * weight * entry;
                }
            }
        }
        objective
    }
}

/// Calls `gradient` on each of `points`, in a way that the compiler cannot see through.
pub fn one_by_one(
    points: &[Point],
    output: &mut [f64],
    mut gradient: impl FnMut(&[f64], &[f64], &mut [f64]) -> f64,
) {
    for (x, multipliers) in black_box(points) {
        black_box(gradient(x, multipliers, black_box(&mut *output)));
    }
}

//! What is large and what is small at a point, in the problem's own units.

use super::Test;
use crate::Stop;
use crate::vector::max_norm;

/// A sum is trusted to this share of the size of its terms.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// An objective that cancels to less than this share of its terms is judged by that share instead,
/// since an optimum of 0 cannot be met to any relative accuracy.
const CANCELLATION: f64 = 1e-4;
/// A gain below this share of the Lagrangian's terms is lost in the rounding of a Newton step.
const STEP_ROUNDING: f64 = 1e-13;
/// A variable beyond this many times its scale is far out.
const FAR: f64 = 1e3;
/// Where the objective vanishes, this share of the energy `Σ hⱼⱼ xⱼ²` and of the Lagrangian's terms
/// stands in for it in the sizes.
const ENERGY_SHARE: f64 = 1e-8;
/// The work of one assessment outside the linear system, for each variable, row and Jacobian entry.
const WORK_PER_ENTRY: u64 = 100;

#[derive(Default)]
pub(super) struct Sizes {
    /// For each variable its magnitude or, if that is more, the distance over which it changes the
    /// objective markedly.
    pub variables: Vec<f64>,
    /// How far each variable, then each row, might move. Overrating this only makes the test harder.
    pub reach: Vec<f64>,
    /// For each variable, a curvature that dominates its row of the Hessian and its slopes.
    pub stiffness: Vec<f64>,
    /// The rounding error of each variable, then of each row.
    pub rounding: Vec<f64>,
    /// Where the objective and all its terms are exactly 0, nothing is small beside them. This is then
    /// the gain that errors in the multipliers can feign. Elsewhere it is 0.
    pub noise_at_origin: f64,
    /// Whether the point is so far out that rounding its variables changes the objective too much.
    pub is_lost_in_rounding: bool,
}

impl Test<'_, '_> {
    /// Sets up the matrix, the bounds' multipliers, the sizes and the allowance at the point.
    pub(super) fn measure(&mut self) -> Result<(), Stop> {
        self.estimate_multipliers();
        let terms = self.gradient_terms();
        self.system.matrix.jacobian.copy_from_slice(&self.at.derivatives.jacobian);
        let curvatures = self.measure_hessian()?;

        let (x, objective) = (&self.at.point.x, self.at.point.objective.abs());
        let sum = |term: &dyn Fn(usize) -> f64| (0..x.len()).map(term).sum::<f64>();
        let objective_terms = sum(&|j| (self.at.derivatives.gradient[j] * x[j]).abs());
        let energy = sum(&|j| curvatures[j] * x[j] * x[j]);
        let lagrangian_terms = sum(&|j| terms[j] * x[j].abs());
        let marked = objective + objective_terms + ENERGY_SHARE * (energy + lagrangian_terms);
        let size = |j: usize| {
            let distance = (marked / curvatures[j]).sqrt().min(marked / terms[j]);
            let size = x[j].abs().max(distance.min(self.scales[j]));
            if size > 0.0 { size } else { self.scales[j] }
        };
        let sizes: Vec<f64> = (0..self.n).map(size).collect();

        // A constant in the objective must not loosen the test, so its variation counts if that is less.
        let tolerance = self.at.tolerance;
        let variation = sum(&|j| (terms[j] + tolerance * curvatures[j] * sizes[j]) * sizes[j]);
        // A point that has drifted far along a flat direction gets no credit for the size of its terms.
        let near = |j: usize| x[j].abs().min(FAR * self.scales[j]);
        let near_terms = sum(&|j| self.at.derivatives.gradient[j].abs() * near(j));
        let reference = objective.min(variation).max(CANCELLATION * near_terms);
        let rounding = f64::EPSILON * objective
            + STEP_ROUNDING * sum(&|j| terms[j] * near(j))
            + ROUNDING * ROUNDING * sum(&|j| curvatures[j] * near(j).powi(2));
        let allowance = tolerance * reference + rounding;
        self.at.allowance = f64::MIN_POSITIVE
            + if allowance.is_finite() { allowance } else { tolerance * objective };

        let far_terms = objective_terms - near_terms;
        self.sizes.is_lost_in_rounding = f64::EPSILON * far_terms > self.at.allowance;

        let slope = |j: usize| self.at.derivatives.gradient[j].abs();
        let potential = || sum(&|j| slope(j) * self.scales[j].min(slope(j) / curvatures[j]));
        let is_at_origin = objective + objective_terms == 0.0;
        self.sizes.noise_at_origin =
            if is_at_origin { tolerance * CANCELLATION * potential() } else { 0.0 };

        self.sizes.variables = sizes;
        self.measure_stiffness(&terms, &curvatures, marked);
        self.measure_reach_and_rounding();
        self.system.work += WORK_PER_ENTRY * (self.step.len() + self.shape.columns().len()) as u64;
        Ok(())
    }

    /// Gives the bounds what the rows leave of the gradient, and drops multipliers without a bound.
    fn estimate_multipliers(&mut self) {
        let (shape, derivatives) = (self.shape, &self.at.derivatives);
        let (of_bounds, of_rows) = self.at.multipliers.split_at_mut(self.n);
        let drop_unless_bound = |(multiplier, &(lower, upper)): (&mut f64, &(f64, f64))| {
            let bound = if *multiplier > 0.0 { lower } else { upper };
            if !bound.is_finite() || !multiplier.is_finite() {
                *multiplier = 0.0;
            }
        };
        if max_norm(&derivatives.gradient) == 0.0 {
            of_rows.fill(0.0);
        }
        of_rows.iter_mut().zip(shape.constraints()).for_each(drop_unless_bound);
        derivatives.lagrangian_gradient(shape, 1.0, of_rows, of_bounds);
        of_bounds.iter_mut().zip(shape.variables()).for_each(drop_unless_bound);
    }

    /// The size of the terms that cancel in each component of the Lagrangian's gradient.
    fn gradient_terms(&self) -> Vec<f64> {
        let derivatives = &self.at.derivatives;
        let mut terms: Vec<f64> = derivatives.gradient.iter().map(|g| g.abs()).collect();
        for (row, y) in self.at.multipliers[self.n..].iter().enumerate() {
            self.shape.row(&derivatives.jacobian, row).for_each(|(j, a)| terms[j] += (y * a).abs());
        }
        terms
    }

    /// Fills in the matrix's Hessian, if it has one, and returns the magnitudes of its diagonal.
    fn measure_hessian(&mut self) -> Result<Vec<f64>, Stop> {
        if !self.system.matrix.has_hessian() {
            return self.estimate_curvatures();
        }
        if self.shape.has_hessian() {
            let (x, multipliers) = (&self.at.point.x, &self.at.multipliers[self.n..]);
            self.evaluator.hessian(x, 1.0, multipliers, &mut self.system.matrix.hessian);
        } else {
            self.difference_hessian()?;
        }
        let mut curvatures = vec![0.0; self.n];
        self.system.matrix.for_hessian(|_, i, j, value| {
            if i == j {
                curvatures[i] = value.abs();
            }
        });
        Ok(curvatures)
    }

    /// `marked` is a marked change of the objective.
    fn measure_stiffness(&mut self, terms: &[f64], curvatures: &[f64], marked: f64) {
        let (sizes, derivatives) = (&self.sizes.variables, &self.at.derivatives);
        let mut slopes: Vec<f64> =
            (0..self.n).map(|j| terms[j] + curvatures[j] * sizes[j]).collect();
        self.system.matrix.for_hessian(|_, i, j, value| {
            if i != j {
                slopes[i] += value.abs() * sizes[j];
                slopes[j] += value.abs() * sizes[i];
            }
        });

        // A variable that only the rows feel may have no slopes to speak of, and borrows a mean one.
        let mean = if marked > 0.0 { marked / self.n as f64 } else { 1.0 };
        let stiffness = &mut self.sizes.stiffness;
        stiffness.clear();
        for (j, size) in sizes.iter().enumerate() {
            let is_felt = derivatives.gradient[j] != 0.0;
            let borrowed =
                if is_felt || marked == 0.0 && slopes[j] > 0.0 { 0.0 } else { mean / size };
            stiffness.push(
                ((slopes[j] + borrowed) / size).clamp(f64::MIN_POSITIVE.sqrt(), f64::MAX.sqrt()),
            );
        }
    }

    fn measure_reach_and_rounding(&mut self) {
        let (point, derivatives) = (&self.at.point, &self.at.derivatives);
        let Sizes { reach, rounding, .. } = &mut self.sizes;
        *reach = point.x.iter().zip(self.scales).map(|(x, &scale)| x.abs().max(scale)).collect();
        *rounding = point.x.iter().map(|x| f64::EPSILON * x.abs()).collect();
        for (row, value) in point.constraints.iter().enumerate() {
            reach.push(derivatives.row_size(self.shape, row, reach));
            rounding
                .push(ROUNDING * (value.abs() + derivatives.row_size(self.shape, row, &point.x)));
        }
    }
}

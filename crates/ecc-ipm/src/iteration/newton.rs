//! The Newton step on the primal-dual equations, with inertia correction.
//!
//! The steps of the slacks and of the bounds' multipliers are eliminated, which leaves the variables
//! and the rows' multipliers.

use ecc_nlp::Stop;
use ecc_nlp::system::{Accuracy, Inertia};
use ecc_nlp::vector::{all_finite, clip};

use super::InteriorPoint;
use super::relaxation::FADING_BARRIER;

/// The variables' scaled regularization, which lets the factorization do without pivoting. Rounding
/// spoils pivots once its product with the rows' falls below the rounding unit.
const REGULARIZATION: f64 = 1e-8;
/// Without rows no pivot needs it, and it would only slow Newton's method at a degenerate minimum.
const REGULARIZATION_WITHOUT_ROWS: f64 = f64::EPSILON;
/// The rows' scaled regularization. A larger one is harder to refine away along a chain of rows.
const ROW_REGULARIZATION: f64 = 1e-8;
/// The scaled regularization of the rows that refinement leaves. It bounds the multipliers where rows
/// are dependent or leave no interior.
const ROW_PROXIMAL: f64 = 1e-15;
/// A row whose variables are all held or fixed is regularized as if it had this share of its compliance.
const LEAST_COMPLIANCE: f64 = 1e-6;
/// Where rounding spoils the pivots, both regularizations grow by this factor.
const REGULARIZATION_GROWTH: f64 = 10.0;
/// Beyond this scaled convexification the matrix must be broken, not indefinite.
const LARGEST_CONVEXIFICATION: f64 = 1e40;
/// A Newton step need not be more accurate than this to converge as fast.
const ACCURACY: Accuracy = Accuracy { residual: 1e-5, iterations: 5, stagnation: 0.7 };

impl InteriorPoint<'_> {
    pub(super) fn measure_gradient(&mut self) {
        let weight = self.objective_weight();
        let (variables, slacks) = self.gradient.split_at_mut(self.n);
        self.derivatives.lagrangian_gradient(self.shape, weight, &self.multipliers, variables);
        slacks.copy_from_slice(&self.multipliers);
    }

    /// Factorizes the matrix at the present point, with enough convexification for a descent step.
    pub(super) fn factorize(&mut self) -> Result<(), Stop> {
        let (weight, matrix) = (self.objective_weight(), &mut self.system.matrix);
        matrix.jacobian.copy_from_slice(&self.derivatives.jacobian);
        self.evaluator.hessian(
            &self.point.values.x,
            weight,
            &self.multipliers,
            &mut matrix.hessian,
        );
        for (curvature, (lower, upper)) in self.curvatures.iter_mut().zip(&self.limits) {
            *curvature = if lower == upper { f64::INFINITY } else { 0.0 };
        }
        self.bounds
            .iter()
            .for_each(|bound| self.curvatures[bound.unknown] += bound.multiplier / bound.gap);

        let (mut guess, mut boost) = (self.convexification.first_guess(), 1.0);
        let mut may_drop_hessian = self.elasticity > 0.0;
        loop {
            match self.factorize_with(guess, boost)? {
                Inertia::Correct => break,
                _ if guess.max(boost) > LARGEST_CONVEXIFICATION => return Err(Stop::Stalled),
                Inertia::Singular => boost *= REGULARIZATION_GROWTH,
                // The misfit's Gauss-Newton model is convex as it is, and gives longer steps.
                Inertia::Indefinite if may_drop_hessian => {
                    self.system.matrix.hessian.fill(0.0);
                    may_drop_hessian = false;
                }
                Inertia::Indefinite => guess = self.convexification.next_guess(guess),
            }
        }
        self.convexification.accept(guess);
        Ok(())
    }

    fn factorize_with(&mut self, convexification: f64, boost: f64) -> Result<Inertia, Stop> {
        if self.evaluator.interrupted() {
            return Err(Stop::Interrupted);
        }
        // Each variable's curvature, with the unit one standing in for the Hessian's.
        let n = self.n;
        let concavities = &mut self.rhs[..n];
        concavities.fill(0.0);
        if convexification > 0.0 {
            // A variable's own negative curvature can be huge, as that of `x^0.7` near 0. It gets its
            // own share, or the convexification that it needs would freeze all others.
            self.system.matrix.for_hessian(|_, i, j, entry| {
                if i == j {
                    concavities[i] = (-entry).max(0.0);
                }
            });
        }
        let regularization =
            if self.multipliers.is_empty() { REGULARIZATION_WITHOUT_ROWS } else { REGULARIZATION };
        for (j, concavity) in concavities.iter().enumerate() {
            let unit_curvature = self.objective_unit / self.units[j].powi(2);
            let entry = self.curvatures[j]
                + (convexification + boost * regularization) * unit_curvature
                + convexification * concavity;
            self.system.matrix.diagonal[j] = entry;
            self.system.weights[j] = (entry + unit_curvature).sqrt().recip();
        }

        // Each row's change under a unit multiplier, given those. It is small where bounds hold the
        // row's variables, or a large multiplier stiffens the Hessian, and the regularization with it.
        let softness = self.softness();
        for (row, y) in self.multipliers.iter().enumerate() {
            let (k, unit) = (n + row, self.units[n + row]);
            let unit_compliance = unit * unit / self.objective_unit;
            let entries = self.shape.row(&self.derivatives.jacobian, row);
            let compliance: f64 = entries.map(|(j, a)| (a * self.system.weights[j]).powi(2)).sum();
            let compliance =
                clip(compliance, (LEAST_COMPLIANCE * unit_compliance, unit_compliance));
            let stiffening = (y * unit / self.objective_unit).abs().max(1.0);
            self.row_compliances[row] = compliance.min(unit_compliance / stiffening);
            let yielding = softness * unit_compliance + ROW_PROXIMAL * self.row_compliances[row];
            let entry = self.curvatures[k].recip() + yielding;
            self.system.matrix.diagonal[k] = entry;
            self.system.weights[k] = (entry + compliance).sqrt().recip();
        }
        let compliances = &self.row_compliances;
        Ok(self.system.factorize(|k| {
            k.checked_sub(n).map_or(0.0, |row| boost * ROW_REGULARIZATION * compliances[row])
        }))
    }

    /// The scaled miss that a step may leave in a row, for each unit by which it changes the multiplier.
    fn softness(&self) -> f64 {
        if self.elasticity > 0.0 || !self.options.stabilized {
            return self.elasticity;
        }
        let scaled = self.barrier / self.objective_unit;
        scaled * (scaled / FADING_BARRIER).min(1.0).powi(2)
    }

    /// Finds the step towards the central path at the present barrier parameter.
    pub(super) fn find_step(&mut self) {
        self.residuals.clear();
        let rows = self.point.values.constraints.iter().zip(&self.point.unknowns[self.n..]);
        self.residuals.extend(rows.map(|(value, slack)| value - slack));
        if self.elasticity > 0.0 {
            // The multipliers account for the misses already.
            self.residuals.fill(0.0);
        }
        self.bounds.iter_mut().for_each(|bound| bound.target = self.barrier);
        self.solve_newton_system();
    }

    /// Finds the step that removes the `residuals` and meets the bounds' targets.
    pub(super) fn solve_newton_system(&mut self) {
        let n = self.n;
        // Until the system is solved, `step` holds minus the gradient of the barrier Lagrangian.
        self.step.iter_mut().zip(&self.gradient).for_each(|(step, slope)| *step = -slope);
        for bound in &self.bounds {
            let damping = self.barrier * bound.damping;
            self.step[bound.unknown] += bound.sign * (bound.target / bound.gap - damping);
        }
        self.rhs[..n].copy_from_slice(&self.step[..n]);
        for (residual, k) in self.residuals.iter().zip(n..) {
            self.rhs[k] = self.step[k] / self.curvatures[k] - residual;
        }

        self.system.solve(&mut self.rhs, &mut self.solution, ACCURACY, None);

        self.step[..n].copy_from_slice(&self.solution[..n]);
        for k in n..self.step.len() {
            let curvature = self.curvatures[k];
            self.step[k] =
                if curvature > 0.0 { (self.step[k] + self.solution[k]) / curvature } else { 0.0 };
        }
        if !all_finite(&self.step) || !all_finite(&self.solution) {
            self.step.fill(0.0);
            self.solution.fill(0.0);
        }
        for bound in &mut self.bounds {
            let opening = bound.sign * self.step[bound.unknown];
            bound.multiplier_step =
                (bound.target - bound.multiplier * opening) / bound.gap - bound.multiplier;
        }
    }

    pub(super) fn save_step(&mut self) {
        self.saved_step.clear();
        self.saved_step.extend(self.step.iter().chain(&self.solution));
        self.saved_step
            .extend(self.bounds.iter().flat_map(|bound| [bound.multiplier_step, bound.target]));
    }

    pub(super) fn restore_step(&mut self) {
        let of_bounds = self
            .bounds
            .iter_mut()
            .flat_map(|bound| [&mut bound.multiplier_step, &mut bound.target]);
        let places = self.step.iter_mut().chain(&mut self.solution).chain(of_bounds);
        places.zip(&self.saved_step).for_each(|(place, saved)| *place = *saved);
    }
}

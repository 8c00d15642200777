//! Single orbits of the first-order method and the coupled dynamics, equations (7) and (12).

use crate::setting::{SettingError, require, require_length, require_positive};
use crate::{Lagrangian, LagrangianBatch, wrap};

/// The distance of the neighbouring orbit that measures a Lyapunov exponent, relative to the size
/// of the state. Near the square root of the precision, rounding and curvature disturb it equally.
const SEPARATION: f64 = 1e-8;

/// The parameters of a map of `(x, λ, φ)`. With `C = 1 - c`, a step is
///
/// ```text
/// x ← C (x − ΔT ∇x L) + c x_target        λ ← λ + C ΔT ∇λ L        φ ← φ + C ΔT ∇φ L
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dynamics {
    /// ΔT, the step size.
    pub step_size: f64,
    /// c, the pull towards the target, from 0 to below 1.
    pub coupling: f64,
    /// w, the weight of the objective.
    pub weight: f64,
}

impl Dynamics {
    /// The first-order method: no coupling, and a weight of 1.
    pub fn first_order(step_size: f64) -> Self {
        Self { step_size, coupling: 0.0, weight: 1.0 }
    }

    /// The same with another step size.
    #[must_use]
    pub fn with_step_size(self, step_size: f64) -> Self {
        Self { step_size, ..self }
    }

    /// The same with another coupling.
    #[must_use]
    pub fn with_coupling(self, coupling: f64) -> Self {
        Self { coupling, ..self }
    }

    /// The same with another weight.
    #[must_use]
    pub fn with_weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// `C ΔT`
    pub(crate) fn effective_step(self) -> f64 {
        (1.0 - self.coupling) * self.step_size
    }

    pub(crate) fn check(self) -> Result<(), SettingError> {
        let Self { step_size, coupling, weight } = self;
        require_positive("step_size", step_size)?;
        require((0.0..1.0).contains(&coupling), "coupling", "at least 0 and below 1", coupling)?;
        require_positive("weight", weight)
    }
}

/// One orbit of some [`Dynamics`]. It knows nothing of the variables' bounds unless
/// [confined](Self::confine).
#[derive(Clone, Debug)]
pub struct Orbit {
    dynamics: Dynamics,
    /// The orbit is point 0; point 1 is its neighbour.
    batch: LagrangianBatch,
    /// The variables, then the multipliers.
    state: Vec<f64>,
    target: Vec<f64>,
    ranges: Vec<(f64, f64)>,
}

impl Orbit {
    /// The orbit from `x` with one multiplier for each [`Side`](crate::Side). Its target is `x`.
    pub fn new(
        lagrangian: &Lagrangian,
        dynamics: Dynamics,
        x: &[f64],
        multipliers: &[f64],
    ) -> Result<Self, SettingError> {
        let mut batch = lagrangian.batch(2);
        dynamics.check()?;
        require_length("x", x, batch.variables())?;
        require_length("multipliers", multipliers, batch.sides().len())?;
        batch.set_weight(dynamics.weight);
        let ranges = vec![(f64::NEG_INFINITY, f64::INFINITY); x.len()];
        Ok(Self { dynamics, batch, state: [x, multipliers].concat(), target: x.to_vec(), ranges })
    }

    /// Sets the point that the coupling pulls towards.
    ///
    /// # Panics
    /// If `target` does not have one value for each variable.
    pub fn set_target(&mut self, target: &[f64]) {
        self.target.copy_from_slice(target);
    }

    /// Keeps a variable between two finite bounds by the [toroidal map](wrap). Equal bounds hold it
    /// still; an infinite bound frees it.
    ///
    /// # Panics
    /// If there is no such variable.
    pub fn confine(&mut self, variable: usize, lower: f64, upper: f64) {
        self.ranges[variable] = (lower, upper);
    }

    /// The variables.
    pub fn position(&self) -> &[f64] {
        &self.state[..self.target.len()]
    }

    /// The multipliers.
    pub fn multipliers(&self) -> &[f64] {
        &self.state[self.target.len()..]
    }

    /// Takes one step.
    pub fn step(&mut self) {
        load(&mut self.batch, 0, &self.state);
        self.batch.evaluate();
        let mut state = std::mem::take(&mut self.state);
        self.map(0, &mut state);
        self.settle(state);
    }

    /// Takes `steps` steps, and returns the largest Lyapunov exponent along them: the mean
    /// logarithm of the factor by which a step stretches a small disturbance. It is negative where
    /// the orbit is attracted, positive in chaos, and NaN if the orbit has escaped.
    pub fn lyapunov_exponent(&mut self, steps: usize) -> f64 {
        // Any direction will do that no symmetry of the problem preserves.
        let mut direction: Vec<f64> = (1..=self.state.len()).map(|i| (i as f64).sin()).collect();
        self.normalize(&mut direction);
        let mut total = 0.0;
        for _ in 0..steps {
            let mut state = std::mem::take(&mut self.state);
            let separation = SEPARATION * norm(&state).max(1.0);
            let mut neighbour = direction;
            neighbour.iter_mut().zip(&state).for_each(|(it, z)| *it = z + separation * *it);
            load(&mut self.batch, 0, &state);
            load(&mut self.batch, 1, &neighbour);
            self.batch.evaluate();
            self.map(0, &mut state);
            self.map(1, &mut neighbour);

            // The distance is taken before the wrap, which would tear the two apart.
            direction = neighbour;
            direction.iter_mut().zip(&state).for_each(|(it, z)| *it -= z);
            total += (self.normalize(&mut direction) / separation).ln();
            self.settle(state);
        }
        total / steps as f64
    }

    /// Moves `state`, which has just been evaluated as `point`.
    fn map(&self, point: usize, state: &mut [f64]) {
        let (coupling, step) = (self.dynamics.coupling, self.dynamics.effective_step());
        let (x, multipliers) = state.split_at_mut(self.target.len());
        for ((x, target), slope) in x.iter_mut().zip(&self.target).zip(self.batch.gradient(point)) {
            *x += coupling * (target - *x) - step * slope;
        }
        for (multiplier, slope) in multipliers.iter_mut().zip(self.batch.multiplier_gradient(point))
        {
            *multiplier += step * slope;
        }
    }

    /// Makes `state` the orbit's, wrapped where it is confined.
    fn settle(&mut self, mut state: Vec<f64>) {
        for (x, &(lower, upper)) in state.iter_mut().zip(&self.ranges) {
            if lower == upper {
                *x = lower;
            } else if (upper - lower).is_finite() {
                *x = wrap(*x, lower, upper);
            }
        }
        self.state = state;
    }

    /// Gives `direction` length 1 among the coordinates that can move, and returns its old length.
    fn normalize(&self, direction: &mut [f64]) -> f64 {
        let held =
            direction.iter_mut().zip(&self.ranges).filter(|(_, (lower, upper))| lower == upper);
        held.for_each(|(component, _)| *component = 0.0);
        let length = norm(direction);
        if length > 0.0 {
            direction.iter_mut().for_each(|component| *component /= length);
        }
        length
    }
}

fn load(batch: &mut LagrangianBatch, point: usize, state: &[f64]) {
    let (x, multipliers) = state.split_at(batch.variables());
    batch.set_position(point, x);
    batch.set_multipliers(point, multipliers);
}

fn norm(vector: &[f64]) -> f64 {
    vector.iter().map(|component| component * component).sum::<f64>().sqrt()
}

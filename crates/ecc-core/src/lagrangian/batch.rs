//! The Lagrangian's gradients at many points at once.

use ecc_ad::{AlignedBuffer, Batch, PACK};
use fearless_simd::{Level, dispatch, f64x8, prelude::*};

use super::{Lagrangian, Side, Source};
use crate::Callbacks;
use crate::lanes::{self, load, store};

/// A side with its scale: the function is `factor * (c(x) - bound)`.
#[derive(Clone, Copy, Debug)]
struct ScaledSide {
    constraint: usize,
    factor: f64,
    bound: f64,
    /// The least that `λ + g` or `φ + h` counts for: 0 or -∞.
    floor: f64,
    /// The scaled violation that still counts as feasible.
    allowance: f64,
    /// Whether the side before belongs to the same constraint.
    is_second: bool,
}

/// A number of points with their multipliers, and the [`Lagrangian`]'s gradients there.
///
/// Points and multipliers start at zero, and the weight at 1. Methods panic if given the index of a
/// point that does not exist, or a slice of the wrong length.
#[derive(Clone, Debug)]
pub struct LagrangianBatch {
    lagrangian: Lagrangian,
    points: usize,
    weight: f64,
    sides: Vec<ScaledSide>,
    pub(crate) batch: Batch,
    /// λ or φ of each side.
    pub(crate) multipliers: AlignedBuffer,
    /// ∇λ L or ∇φ L of each side.
    pub(crate) ascent: AlignedBuffer,
    /// 0 at a feasible point, NaN where a constraint is not finite, and else Φ, which is positive.
    pub(crate) penalties: AlignedBuffer,
    /// One point's variables, constraints, gradient and Jacobian, for callbacks.
    scratch: [Vec<f64>; 4],
}

impl LagrangianBatch {
    pub(super) fn new(lagrangian: Lagrangian, batch: Batch, points: usize) -> Self {
        let (n, m, lanes) = (lagrangian.variables, lagrangian.constraints, batch.lanes());
        let scratch = match lagrangian.source {
            Source::Tape(_) => Default::default(),
            Source::Callbacks(_) => [n, m, n, m * n].map(|length| vec![0.0; length]),
        };
        let mut this = Self {
            multipliers: AlignedBuffer::zeros(lagrangian.sides.len() * lanes),
            ascent: AlignedBuffer::zeros(lagrangian.sides.len() * lanes),
            penalties: AlignedBuffer::zeros(lanes),
            sides: Vec::new(),
            weight: 1.0,
            lagrangian,
            points,
            batch,
            scratch,
        };
        this.set_weight(1.0);
        this.scale_sides(|_| (1.0, 0.0));
        this
    }

    /// The number of points.
    pub fn points(&self) -> usize {
        self.points
    }

    /// Sets `w`, the weight of the objective.
    pub fn set_weight(&mut self, weight: f64) {
        self.weight = weight;
        self.batch.parts().objective_weight.fill(weight * self.lagrangian.sense.sign());
    }

    /// Moves a point.
    pub fn set_position(&mut self, point: usize, x: &[f64]) {
        assert_eq!(x.len(), self.variables(), "one value for each variable");
        let lanes = self.batch.lanes();
        lanes::write(self.batch.parts().inputs, lanes, point, x.iter().copied());
    }

    /// Sets a point's multipliers, one for each [`Side`].
    pub fn set_multipliers(&mut self, point: usize, multipliers: &[f64]) {
        assert_eq!(multipliers.len(), self.sides.len(), "one multiplier for each side");
        lanes::write(&mut self.multipliers, self.batch.lanes(), point, multipliers.iter().copied());
    }

    /// Evaluates all points.
    pub fn evaluate(&mut self) {
        match &self.lagrangian.source {
            Source::Tape(tape) => tape.rows(&mut self.batch),
            Source::Callbacks(it) => {
                call_values(&**it, &mut self.batch, self.points, &mut self.scratch)
            }
        }
        dispatch!(Level::from(self.batch.level()), simd => self.weigh_constraints(simd));
        match &self.lagrangian.source {
            Source::Tape(tape) => tape.gradient(&mut self.batch),
            Source::Callbacks(it) => {
                call_derivatives(&**it, &mut self.batch, self.points, &mut self.scratch)
            }
        }
    }

    /// A point's variables.
    pub fn position(&self, point: usize) -> impl ExactSizeIterator<Item = f64> {
        lanes::read(self.batch.inputs(), self.batch.lanes(), point)
    }

    /// A point's multipliers.
    pub fn multipliers(&self, point: usize) -> impl ExactSizeIterator<Item = f64> {
        lanes::read(&self.multipliers, self.batch.lanes(), point)
    }

    /// `L` as last evaluated, provided that the multipliers have not changed since.
    pub fn value(&self, point: usize) -> f64 {
        // With a = max(g, -λ), the term of an inequality is λ a + a²/2, like that of an equality.
        let terms = self.multipliers(point).zip(self.multiplier_gradient(point));
        let terms = terms.map(|(multiplier, ascent)| ascent * (multiplier + 0.5 * ascent));
        self.weight * self.sign() * self.batch.objective()[point] + terms.sum::<f64>()
    }

    /// `∇x L` as last evaluated.
    pub fn gradient(&self, point: usize) -> impl ExactSizeIterator<Item = f64> {
        lanes::read(self.batch.gradient(), self.batch.lanes(), point)
    }

    /// `∇λ L` and `∇φ L` as last evaluated, one for each [`Side`].
    pub fn multiplier_gradient(&self, point: usize) -> impl ExactSizeIterator<Item = f64> {
        lanes::read(&self.ascent, self.batch.lanes(), point)
    }

    pub(crate) fn sign(&self) -> f64 {
        self.lagrangian.sense.sign()
    }

    pub(crate) fn variables(&self) -> usize {
        self.lagrangian.variables
    }

    pub(crate) fn constraints(&self) -> usize {
        self.lagrangian.constraints
    }

    pub(crate) fn sides(&self) -> &[Side] {
        &self.lagrangian.sides
    }

    /// Gives each side a scale, and a violation before scaling that still counts as feasible.
    pub(crate) fn scale_sides(&mut self, scale_and_allowance: impl Fn(&Side) -> (f64, f64)) {
        let mut previous = None;
        self.sides.clear();
        self.sides.extend(self.lagrangian.sides.iter().map(|side| {
            let (scale, allowance) = scale_and_allowance(side);
            ScaledSide {
                constraint: side.constraint,
                factor: side.sign * scale,
                bound: side.bound,
                floor: if side.is_equality { f64::NEG_INFINITY } else { 0.0 },
                allowance: allowance * scale,
                is_second: previous.replace(side.constraint) == Some(side.constraint),
            }
        }));
    }

    /// From the constraints' values to their weights in `∇x L`, the ascent and the penalty.
    #[inline(always)]
    fn weigh_constraints<S: Simd>(&mut self, simd: S) {
        let (lanes, zero) = (self.batch.lanes(), f64x8::splat(simd, 0.0));
        let parts = self.batch.parts();
        let (multipliers, ascents) = (&*self.multipliers, &mut *self.ascent);
        for lane in (0..lanes).step_by(PACK) {
            let (mut penalty, mut excess, mut undefined) = (zero, zero, zero);
            for (index, side) in self.sides.iter().enumerate() {
                let (at_side, at_row) = (index * lanes + lane, side.constraint * lanes + lane);
                let value = (load(simd, parts.rows, at_row) - side.bound) * side.factor;
                let multiplier = load(simd, multipliers, at_side);
                let ascent = value.max(f64x8::splat(simd, side.floor) - multiplier);
                store(ascents, at_side, ascent);

                let mut weight = (multiplier + ascent) * side.factor;
                if side.is_second {
                    weight += load(simd, parts.row_weights, at_row);
                }
                store(parts.row_weights, at_row, weight);

                let violation = value.max(side.floor);
                penalty += violation * violation;
                excess = excess.max(violation.abs() - side.allowance);
                undefined += value * 0.0;
            }
            let penalty = excess.simd_gt(0.0).select(penalty.max(f64::MIN_POSITIVE), zero);
            store(&mut self.penalties, lane, penalty + undefined);
        }
    }
}

fn call_values(
    callbacks: &dyn Callbacks,
    batch: &mut Batch,
    points: usize,
    scratch: &mut [Vec<f64>; 4],
) {
    let [x, rows, ..] = scratch;
    let (lanes, parts) = (batch.lanes(), batch.parts());
    for point in 0..points {
        x.clear();
        x.extend(lanes::read(parts.inputs, lanes, point));
        parts.objective[point] = callbacks.values(x, rows);
        lanes::write(parts.rows, lanes, point, rows.iter().copied());
    }
}

fn call_derivatives(
    callbacks: &dyn Callbacks,
    batch: &mut Batch,
    points: usize,
    scratch: &mut [Vec<f64>; 4],
) {
    let [x, _, gradient, jacobian] = scratch;
    let (lanes, parts) = (batch.lanes(), batch.parts());
    // Where the objective is undefined, the derivatives are not asked for.
    for point in (0..points).filter(|&point| parts.objective[point].is_finite()) {
        x.clear();
        x.extend(lanes::read(parts.inputs, lanes, point));
        callbacks.derivatives(x, gradient, jacobian);
        let weight = parts.objective_weight[point];
        gradient
            .iter_mut()
            .for_each(|slope| *slope = if weight == 0.0 { 0.0 } else { weight * *slope });
        let rows =
            jacobian.chunks_exact(x.len().max(1)).zip(lanes::read(parts.row_weights, lanes, point));
        for (row, weight) in rows.filter(|&(_, weight)| weight != 0.0) {
            gradient.iter_mut().zip(row).for_each(|(sum, slope)| *sum += weight * slope);
        }
        lanes::write(parts.gradient, lanes, point, gradient.iter().copied());
    }
}

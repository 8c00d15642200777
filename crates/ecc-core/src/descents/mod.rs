//! Many local descents at once, one in each SIMD lane.

mod pack;

use ecc_ad::PACK;
use fearless_simd::{Level, dispatch};

use self::pack::{Axis, Pack};
use crate::{Lagrangian, LagrangianBatch};

/// What one lane is to do.
#[derive(Clone, Copy, Debug)]
pub struct Descent<'a> {
    /// Where it begins.
    pub start: &'a [f64],
    /// At first, springs of this stiffness for each variable pull it towards the centre. They are
    /// released when it has nearly come to rest. Empty for none.
    pub springs: &'a [f64],
}

/// Descents of a [`Lagrangian`] without multipliers, which is a quadratic penalty function, by L-BFGS
/// within the bounds. The lanes share each evaluation and nothing else: a lane whose descent has ended
/// can begin another while the rest go on. It is for `ecc-solver`, and may change in any release.
#[derive(Clone, Debug)]
pub struct Descents {
    points: LagrangianBatch,
    axes: Vec<Axis>,
    packs: Vec<Pack>,
    steps: usize,
    cutoff: f64,
}

impl Descents {
    /// The work of a step for each point and variable, in the units of [`Lagrangian::cost`].
    pub const COST_PER_VARIABLE: usize = 6;

    /// Idle lanes for at least `points` descents. Each variable has its `bounds`, which may be
    /// infinite, and a finite range that gives its scale and its centre.
    pub fn new(
        lagrangian: &Lagrangian,
        points: usize,
        bounds: &[(f64, f64)],
        ranges: &[(f64, f64)],
    ) -> Self {
        let points = lagrangian.batch(points.next_multiple_of(PACK));
        let axes: Vec<_> =
            bounds.iter().zip(ranges).map(|(&it, &range)| Axis::new(it, range)).collect();
        assert_eq!(axes.len(), points.variables(), "bounds and a range for each variable");
        Self {
            packs: vec![Pack::new(axes.len()); points.points() / PACK],
            points,
            axes,
            steps: 0,
            cutoff: f64::INFINITY,
        }
    }

    /// Sets a factor for each row, in the penalty.
    pub fn scale_rows(&mut self, scales: &[f64]) {
        self.points.scale_sides(|side| (scales[side.constraint], 0.0));
    }

    /// From now on a descent gives up once it is plain that it will end above this value.
    pub fn set_cutoff(&mut self, cutoff: f64) {
        self.cutoff = cutoff;
    }

    /// The number of lanes.
    pub fn lanes(&self) -> usize {
        self.points.points()
    }

    /// Gives a lane a new descent.
    pub fn begin(&mut self, lane: usize, descent: Descent) {
        let within = |(x, axis): (&f64, &Axis)| x.max(axis.lower).min(axis.upper);
        let start: Vec<f64> = descent.start.iter().zip(&self.axes).map(within).collect();
        self.points.set_position(lane, &start);
        self.packs[lane / PACK].begin(lane % PACK, descent);
    }

    /// Evaluates all lanes once, and moves those that are descending.
    pub fn step(&mut self) {
        self.points.evaluate();
        let Self { points, axes, packs, steps, cutoff } = self;
        dispatch!(Level::from(points.batch.level()), simd => {
            for (index, pack) in packs.iter_mut().enumerate() {
                pack.step(simd, points, index * PACK, axes, *steps, *cutoff);
            }
        });
        *steps += 1;
    }

    /// Whether a lane has no descent, or has ended it.
    pub fn is_idle(&self, lane: usize) -> bool {
        self.packs[lane / PACK].is_idle(lane % PACK)
    }

    /// The curvature that a lane's descent has met last, in units of the ranges.
    pub fn curvature(&self, lane: usize) -> Option<f64> {
        self.packs[lane / PACK].curvature(lane % PACK)
    }

    /// The least value of a lane's descent, and its place. The value is infinite if the start was undefined.
    pub fn end(&self, lane: usize) -> (f64, impl Iterator<Item = f64>) {
        self.packs[lane / PACK].end(lane % PACK)
    }
}

//! Weighted sums of gradients at many points at once, one point in each SIMD lane.
//!
//! [`schedule`] orders a program so that values die young, [`allocate`] gives them reusable slots,
//! and [`execute`] decodes each instruction once for up to 64 lanes.

mod allocate;
mod buffer;
mod dense;
mod execute;
mod level;
mod math;
mod schedule;

use std::sync::Arc;

pub use buffer::AlignedBuffer;
pub use level::SimdLevel;

use crate::program::{self, Op, Term, Value};
use crate::{Graph, NodeId};
use allocate::Code;

/// Lanes come in multiples of this number, at every SIMD level.
pub const PACK: usize = 8;

/// The most lanes that one pass over a tape serves.
const WIDEST_PASS: usize = 64;

/// The bytes that a batch may take before it falls out of a typical last-level cache. Narrowing it
/// to fit an inner cache costs more in decoding than it saves.
const CACHE_BYTES: usize = 16 << 20;

/// Computes `w₀ ∇f + Σ wᵢ ∇rᵢ` for an objective `f` and rows `rᵢ`, at all points of a [`Batch`].
///
/// The work has two stages, so that the weights may depend on the rows' values. The cost is that
/// of one reverse sweep, however many rows there are, and nothing is allocated. A zero weight
/// annuls even an infinite or undefined slope.
///
/// A lane's results depend neither on its neighbours nor on the [`SimdLevel`]. Arithmetic rounds as
/// in [`Graph::evaluate`]; `exp`, `ln`, `sin` and `cos` are within 2 units in the last place, and a
/// fractional power `y` within `2 + 3 |ln y|`. Clones share the compiled code.
///
/// ```
/// use ecc_ad::{BatchTape, Scalar, SimdLevel, Tracer};
///
/// let tracer = Tracer::new();
/// let x = tracer.variable(0);
/// let (objective, row) = (tracer.node(x.powi(2)), tracer.node(x - 1.0));
/// let tape = BatchTape::new(&tracer.finish()?, 1, objective, &[row]);
///
/// let mut batch = tape.batch(8, SimdLevel::best());
/// batch.parts().inputs.fill(3.0);
/// tape.rows(&mut batch);
/// let parts = batch.parts();
/// parts.objective_weight.fill(1.0);
/// parts.row_weights.copy_from_slice(parts.rows);
/// tape.gradient(&mut batch);
/// assert_eq!((batch.objective()[0], batch.gradient()[0]), (9.0, 8.0));
/// # Ok::<(), ecc_ad::MixedTracers>(())
/// ```
#[derive(Clone, Debug)]
pub struct BatchTape {
    layout: Layout,
    code: Arc<Code>,
}

impl BatchTape {
    /// Compiles the functions `objective` and `rows` of `graph`.
    ///
    /// # Panics
    /// If a function depends on a variable with an index of `variables` or more.
    pub fn new(graph: &Graph, variables: usize, objective: NodeId, rows: &[NodeId]) -> Self {
        let (mut program, mut roots) =
            program::lower(graph, variables, &[&[objective], rows].concat());
        // Each root needs an operation of its own, to write to its own slot.
        let mut is_taken = vec![false; program.ops.len()];
        for root in &mut roots {
            let is_computed = !matches!(program.op(*root), Op::Input | Op::Constant(_));
            if std::mem::replace(&mut is_taken[*root as usize], true) || !is_computed {
                *root = program.push_sum(&[Term::of(*root)]);
            }
        }
        let weights: Vec<Value> = roots.iter().map(|_| program.push(Op::Input)).collect();
        program.first_derivative = program.ops.len() as Value;
        let seeds = roots.iter().copied().zip(weights.iter().copied());
        let (program, gradient) = program::weighted_gradient(program, seeds);

        let schedule = schedule::schedule(program, roots[0], &roots[1..], &gradient);
        let inputs = (1..=variables as Value).collect();
        let code = allocate::allocate(schedule, &[inputs, gradient, roots, weights].concat());
        Self { layout: Layout { variables, rows: rows.len() }, code: Arc::new(code) }
    }

    /// Storage for `lanes` points, to be evaluated with the instructions of `level`.
    ///
    /// # Panics
    /// If `lanes` is not a positive multiple of [`PACK`].
    pub fn batch(&self, lanes: usize, level: SimdLevel) -> Batch {
        let mut batch = Batch::with_slots(self.layout, self.code.slots, lanes, level);
        for &(slot, constant) in &self.code.constants {
            batch.slots[slot as usize * lanes..][..lanes].fill(constant);
        }
        batch
    }

    /// The first stage: computes the rows from the inputs. `batch` must come from this tape.
    pub fn rows(&self, batch: &mut Batch) {
        execute::execute(&self.code.instructions[..self.code.second_stage], &self.code, batch);
    }

    /// The second stage: computes the objective and the weighted sum of gradients. It must follow
    /// [`rows`](Self::rows) each time, with nothing but the weights changed in between.
    pub fn gradient(&self, batch: &mut Batch) {
        execute::execute(&self.code.instructions[self.code.second_stage..], &self.code, batch);
    }

    /// The number of lanes at which a point should cost least: as many as share an instruction,
    /// unless the batch would outgrow the cache.
    pub fn best_lanes(&self) -> usize {
        let fitting = CACHE_BYTES / (self.code.slots * size_of::<f64>());
        1 << fitting.clamp(PACK, WIDEST_PASS).ilog2()
    }

    /// The number of elementary steps for both stages in one lane.
    pub fn cost(&self) -> usize {
        self.code.instructions.len() + self.code.terms.len() + self.code.columns.len()
    }
}

/// The slots that the caller sees: inputs, gradient, objective, rows, and the weights of the last
/// two, in this order.
#[derive(Clone, Copy, Debug)]
struct Layout {
    variables: usize,
    rows: usize,
}

/// The inputs, results and scratch space for a number of points.
///
/// In each of its slices, item `i` of lane `l` is at `i * lanes + l`.
#[derive(Clone, Debug)]
pub struct Batch {
    layout: Layout,
    lanes: usize,
    level: SimdLevel,
    slots: AlignedBuffer,
}

/// All that a [`Batch`] exchanges with its user, borrowed at once.
#[derive(Debug)]
#[non_exhaustive]
pub struct BatchParts<'b> {
    /// The variables.
    pub inputs: &'b mut [f64],
    /// The weighted sum of gradients.
    pub gradient: &'b mut [f64],
    /// The objective's value.
    pub objective: &'b mut [f64],
    /// The rows' values.
    pub rows: &'b mut [f64],
    /// The weight of the objective's gradient.
    pub objective_weight: &'b mut [f64],
    /// The weight of each row's gradient.
    pub row_weights: &'b mut [f64],
}

impl Batch {
    /// Zeroed storage without scratch space, for functions that have no tape.
    ///
    /// # Panics
    /// If `lanes` is not a positive multiple of [`PACK`].
    pub fn new(variables: usize, rows: usize, lanes: usize, level: SimdLevel) -> Self {
        Self::with_slots(Layout { variables, rows }, 2 * (variables + rows + 1), lanes, level)
    }

    fn with_slots(layout: Layout, slots: usize, lanes: usize, level: SimdLevel) -> Self {
        assert!(lanes > 0 && lanes.is_multiple_of(PACK), "lanes come in multiples of {PACK}");
        Self { layout, lanes, level, slots: AlignedBuffer::zeros(slots * lanes) }
    }

    /// The number of points.
    #[inline]
    pub fn lanes(&self) -> usize {
        self.lanes
    }

    /// The instruction set in use.
    #[inline]
    pub fn level(&self) -> SimdLevel {
        self.level
    }

    /// The variables.
    #[inline]
    pub fn inputs(&self) -> &[f64] {
        self.items(0, self.layout.variables)
    }

    /// The weighted sum of gradients.
    #[inline]
    pub fn gradient(&self) -> &[f64] {
        self.items(self.layout.variables, self.layout.variables)
    }

    /// The objective's value.
    #[inline]
    pub fn objective(&self) -> &[f64] {
        self.items(2 * self.layout.variables, 1)
    }

    /// The rows' values.
    #[inline]
    pub fn rows(&self) -> &[f64] {
        self.items(2 * self.layout.variables + 1, self.layout.rows)
    }

    /// Everything, for writing.
    #[inline]
    pub fn parts(&mut self) -> BatchParts<'_> {
        let Layout { variables, rows } = self.layout;
        let mut rest = &mut self.slots[..];
        let mut take = |items: usize| rest.split_off_mut(..items * self.lanes).unwrap_or_default();
        BatchParts {
            inputs: take(variables),
            gradient: take(variables),
            objective: take(1),
            rows: take(rows),
            objective_weight: take(1),
            row_weights: take(rows),
        }
    }

    #[inline]
    fn items(&self, first: usize, count: usize) -> &[f64] {
        &self.slots[first * self.lanes..][..count * self.lanes]
    }
}

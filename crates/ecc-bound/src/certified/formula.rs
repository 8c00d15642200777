//! Short programs that compute one column from a few others.

use ecc_ad::{BinaryOp, UnaryOp};
use ecc_interval::Interval;
use smallvec::{SmallVec, smallvec};

/// One operation. Its operands are places of earlier steps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    /// The input at this place.
    Input(usize),
    Constant(Interval),
    Unary(UnaryOp, usize),
    Binary(BinaryOp, usize, usize),
    Powi(usize, i32),
    /// `a ln a`, which stays bounded near 0 although its second factor does not.
    Entropy(usize),
    Select(usize, usize, usize),
}

impl Step {
    pub fn with_operands(self, new: impl Fn(usize) -> usize) -> Self {
        match self {
            Self::Input(_) | Self::Constant(_) => self,
            Self::Unary(op, a) => Self::Unary(op, new(a)),
            Self::Binary(op, a, b) => Self::Binary(op, new(a), new(b)),
            Self::Powi(a, n) => Self::Powi(new(a), n),
            Self::Entropy(a) => Self::Entropy(new(a)),
            Self::Select(a, b, c) => Self::Select(new(a), new(b), new(c)),
        }
    }
}

/// A function of some columns. Its value is that of its last step.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub(super) inputs: SmallVec<[usize; 2]>,
    pub(super) steps: Vec<Step>,
}

pub(super) type Values = SmallVec<[Interval; 12]>;

impl Formula {
    /// The function that returns the column `input`.
    pub(super) fn identity(input: usize) -> Self {
        Self { inputs: smallvec![input], steps: vec![Step::Input(0)] }
    }

    /// Appends a step, and returns its place.
    pub(super) fn push(&mut self, step: Step) -> usize {
        self.steps.push(step);
        self.steps.len() - 1
    }

    pub fn inputs(&self) -> &[usize] {
        &self.inputs
    }

    /// The work of one evaluation in intervals.
    pub fn work(&self) -> u64 {
        let work = |step: &Step| match step {
            Step::Binary(BinaryOp::Pow, ..) => 150,
            Step::Unary(..) | Step::Entropy(_) => 60,
            _ => 12,
        };
        self.steps.iter().map(work).sum()
    }

    /// The range of each step, where it is defined, given the range of each input column.
    pub(super) fn values(&self, range: impl Fn(usize) -> Interval) -> Values {
        let mut values = Values::new();
        for &step in &self.steps {
            values.push(match step {
                Step::Input(place) => range(self.inputs[place]),
                Step::Constant(value) => value,
                Step::Unary(op, a) => values[a].unary(op),
                Step::Binary(op, a, b) => values[a].binary(op, values[b]),
                Step::Powi(a, n) => values[a].powi(n),
                Step::Entropy(a) => entropy(values[a]),
                Step::Select(a, b, c) => values[a].select(values[b], values[c]),
            });
        }
        values
    }

    pub(super) fn image(&self, range: impl Fn(usize) -> Interval) -> Interval {
        self.values(range)[self.steps.len() - 1]
    }

    /// The part of each input with which the formula has a value in `result`.
    pub(super) fn preimage(&self, mut values: Values, result: Interval) -> Values {
        let last = self.steps.len() - 1;
        let mut parts: Values = smallvec![Interval::ALL; self.inputs.len()];
        // A step in a branch that may not be taken can have any value, or none.
        let mut is_taken: SmallVec<[bool; 16]> = smallvec![false; last + 1];
        (values[last], is_taken[last]) = (values[last].intersect(result), true);
        for (place, &step) in self.steps.iter().enumerate().rev() {
            if !is_taken[place] {
                continue;
            }
            let result = values[place];
            let narrowed: SmallVec<[(usize, Interval); 2]> = match step {
                Step::Input(input) => {
                    parts[input] = parts[input].intersect(result);
                    continue;
                }
                Step::Constant(_) => continue,
                Step::Unary(op, a) => smallvec![(a, values[a].unary_preimage(op, result))],
                Step::Powi(a, n) => smallvec![(a, values[a].powi_preimage(n, result))],
                Step::Entropy(a) => smallvec![(a, Interval::NONNEGATIVE)],
                Step::Binary(op, a, b) => {
                    let [first, second] = values[a].binary_preimage(op, values[b], result);
                    smallvec![(a, first), (b, second)]
                }
                Step::Select(a, b, c) => {
                    let [condition, then, otherwise] =
                        values[a].select_preimage(values[b], values[c], result);
                    if condition == Interval::ZERO {
                        smallvec![(a, condition), (c, otherwise)]
                    } else if condition.contains(0.0) {
                        smallvec![(a, condition)]
                    } else {
                        smallvec![(a, condition), (b, then)]
                    }
                }
            };
            for (operand, part) in narrowed {
                (values[operand], is_taken[operand]) = (values[operand].intersect(part), true);
            }
        }
        parts
    }

    /// The value in plain floating point, given that of each input column.
    pub fn estimate(&self, value: impl Fn(usize) -> f64) -> f64 {
        let mut values: SmallVec<[f64; 16]> = SmallVec::new();
        for &step in &self.steps {
            values.push(match step {
                Step::Input(place) => value(self.inputs[place]),
                Step::Constant(value) => value.midpoint(),
                Step::Unary(op, a) => op.apply(values[a]),
                Step::Binary(op, a, b) => op.apply(values[a], values[b]),
                Step::Powi(a, 2) => values[a] * values[a],
                Step::Powi(a, n) => values[a].powf(n.into()),
                Step::Entropy(a) if values[a] == 0.0 => 0.0,
                Step::Entropy(a) => values[a] * values[a].ln(),
                Step::Select(a, b, c) => values[if values[a] == 0.0 { c } else { b }],
            });
        }
        values[self.steps.len() - 1]
    }

    /// Whether two operands of some step both vary, in a formula with one input.
    pub(super) fn repeats_its_input(&self) -> bool {
        let varies = |place: usize| !matches!(self.steps[place], Step::Constant(_));
        self.steps
            .iter()
            .any(|step| matches!(*step, Step::Binary(_, a, b) if varies(a) && varies(b)))
    }

    /// The exponent, if the formula is a power of its one input.
    pub(super) fn as_power(&self) -> Option<f64> {
        match self.steps[..] {
            [_, Step::Powi(0, n)] => Some(n.into()),
            [_, Step::Unary(UnaryOp::Sqrt, 0)] => Some(0.5),
            [_, Step::Constant(p), Step::Binary(BinaryOp::Pow, 0, 1)] => {
                p.is_point().then_some(p.lower())
            }
            _ => None,
        }
    }
}

/// The range of `a ln a`, taken to be 0 at 0. It is convex, and least at 1/e.
pub(super) fn entropy(a: Interval) -> Interval {
    let a = a.intersect(Interval::NONNEGATIVE);
    if a.is_empty() {
        return a;
    }
    let at = |x: f64| if x == 0.0 { Interval::ZERO } else { Interval::point(x).ln() * x };
    let ends = if a.is_point() { at(a.lower()) } else { at(a.lower()).hull(at(a.upper())) };
    let turning_point = Interval::new(0.367_879_441_171_442, 0.367_879_441_171_443);
    if a.intersect(turning_point).is_empty() { ends } else { ends.hull(-turning_point) }
}

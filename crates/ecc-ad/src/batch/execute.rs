//! The batch interpreter.
//!
//! Nothing here fuses a multiplication with an addition: that would round differently on
//! processors without the instruction, and chaotic orbits would part ways.
//!
//! Vector code takes on the instruction set of the function that it is inlined into, hence the
//! `inline(always)` on everything that touches a vector.

use fearless_simd::{Level, dispatch, f64x8, prelude::*};

use super::allocate::{ABSENT, Code, Instruction, Slot};
use super::dense::ROWS;
use super::{Batch, PACK, math};
use crate::op::integer_power;
use crate::program::Term;
use crate::{BinaryOp, UnaryOp};

type Pack = [f64; PACK];

/// Runs `instructions` on all lanes of `batch`.
pub(super) fn execute(instructions: &[Instruction], code: &Code, batch: &mut Batch) {
    let stride = batch.lanes / PACK;
    let packs = batch.slots.as_chunks_mut().0;
    dispatch!(Level::from(batch.level), simd => passes(simd, instructions, code, packs, stride));
}

/// Covers the lanes in passes that are as wide as the registers allow.
#[inline(always)]
fn passes<S: Simd>(
    simd: S,
    instructions: &[Instruction],
    code: &Code,
    packs: &mut [Pack],
    stride: usize,
) {
    let mut done = 0;
    while done < stride {
        let slots = Slots { simd, packs: &mut packs[done..], stride };
        // A sum's running totals must stay in registers: eight of them, whatever their width.
        done += match (stride - done).min(S::f64s::LEN) {
            1 => pass::<S, 1>(slots, instructions, code),
            // The constant guards keep the passes that a level never takes from being compiled.
            8.. if const { S::f64s::LEN >= 8 } => pass::<S, 8>(slots, instructions, code),
            4.. if const { S::f64s::LEN >= 4 } => pass::<S, 4>(slots, instructions, code),
            3 if const { S::f64s::LEN >= 3 } => pass::<S, 3>(slots, instructions, code),
            _ => pass::<S, 2>(slots, instructions, code),
        };
    }
}

/// Runs `instructions` on the first `N` packs of each slot, and returns `N`.
#[inline(always)]
fn pass<S: Simd, const N: usize>(
    mut slots: Slots<S>,
    instructions: &[Instruction],
    code: &Code,
) -> usize {
    let terms = &code.terms[..];
    for instruction in instructions {
        if let &Instruction::Sum { to, start, end, chain } = instruction {
            slots.sum::<N>(to, &terms[start as usize..end as usize], chain);
            continue;
        }
        match *instruction {
            Instruction::Binary(BinaryOp::Div, to, a, b) => {
                let (mut a, b) = (slots.load::<N>(a), slots.load::<N>(b));
                for i in 0..N {
                    a[i] /= b[i];
                }
                slots.store(to, a);
            }
            Instruction::Powi(to, a, 3) => {
                let mut a = slots.load::<N>(a);
                for a in &mut a {
                    let square = *a * *a;
                    *a *= square;
                }
                slots.store(to, a);
            }
            Instruction::Powi(to, a, 4) => {
                let mut a = slots.load::<N>(a);
                for a in &mut a {
                    *a *= *a;
                    *a *= *a;
                }
                slots.store(to, a);
            }
            Instruction::Dense { to, start, end } => {
                let columns = &code.columns[start as usize..end as usize];
                dense(Slots { packs: slots.packs, ..slots }, N, code.results[to as usize], columns);
            }
            _ => slow_instruction(Slots { packs: slots.packs, ..slots }, N, instruction),
        }
    }
    N
}

/// Runs one of the instructions that are too long to repeat for each width of a pass.
#[inline(never)]
fn slow_instruction<S: Simd>(mut slots: Slots<S>, count: usize, instruction: &Instruction) {
    let simd = slots.simd;
    // Stores the expression in `$to` for each pack, with the slots' names standing for their values.
    macro_rules! map {
        ($to:ident, $($operand:ident),+ => $result:expr) => {
            for pack in 0..count {
                $(let $operand = slots.get($operand, pack);)+
                slots.set($to, pack, $result);
            }
        };
    }
    simd.vectorize(
        #[inline(always)]
        || match *instruction {
            Instruction::Sum { .. } | Instruction::Dense { .. } => {
                unreachable!("a pass adds up its own sums")
            }
            Instruction::SinCos { sin, cos, angle } => {
                for pack in 0..count {
                    let (sine, cosine) = math::sin_cos(slots.get(angle, pack));
                    slots.set(sin, pack, sine);
                    slots.set(cos, pack, cosine);
                }
            }
            Instruction::Unary(op, to, a) => match op {
                UnaryOp::Abs => map!(to, a => a.abs()),
                UnaryOp::Sqrt => map!(to, a => a.sqrt()),
                UnaryOp::Exp => map!(to, a => math::exp(a)),
                UnaryOp::Ln => map!(to, a => math::ln(a)),
                UnaryOp::Sin => map!(to, a => math::sin_cos(a).0),
                UnaryOp::Cos => map!(to, a => math::sin_cos(a).1),
                _ => map!(to, a => a.to_array().map(|a| op.apply(a)).simd_into(simd)),
            },
            Instruction::Binary(op, to, a, b) => match op {
                BinaryOp::Pow => map!(to, a, b => math::pow(a, b)),
                BinaryOp::Min => map!(to, a, b => defined(a, b, a.simd_le(b).select(a, b))),
                BinaryOp::Max => map!(to, a, b => defined(a, b, a.simd_ge(b).select(a, b))),
                BinaryOp::Less => map!(to, a, b => defined(a, b, truth(a.simd_lt(b)))),
                BinaryOp::LessEqual => map!(to, a, b => defined(a, b, truth(a.simd_le(b)))),
                _ => map!(to, a, b => f64x8::from_fn(simd, |lane| op.apply(a[lane], b[lane]))),
            },
            Instruction::Powi(to, a, n) => {
                map!(to, a => integer_power(f64x8::splat(simd, 1.0), a, n))
            }
            Instruction::Select(to, a, b, c) => {
                map!(to, a, b, c => defined(a, a, a.simd_eq(0.0).select(c, b)));
            }
        },
    );
}

/// Multiplies a block of a matrix by the vectors in `count` packs.
#[inline(never)]
fn dense<S: Simd>(
    slots: Slots<S>,
    count: usize,
    to: [Slot; ROWS],
    columns: &[(Slot, [f64; ROWS])],
) {
    slots.simd.vectorize(
        #[inline(always)]
        || {
            let mut done = 0;
            while done < count {
                let mut slots = Slots { packs: &mut slots.packs[done..], ..slots };
                done += match count - done {
                    2.. if const { S::f64s::LEN >= 8 } => slots.product::<2>(to, columns),
                    _ => slots.product::<1>(to, columns),
                };
            }
        },
    );
}

/// `result`, but NaN where `a` or `b` is.
#[inline(always)]
fn defined<S: Simd>(a: f64x8<S>, b: f64x8<S>, result: f64x8<S>) -> f64x8<S> {
    (a.is_nan() | b.is_nan()).select(f64x8::splat(a.simd, f64::NAN), result)
}

#[inline(always)]
fn truth<S: Simd>(mask: fearless_simd::mask64x8<S>) -> f64x8<S> {
    mask.select(f64x8::splat(mask.token(), 1.0), f64x8::splat(mask.token(), 0.0))
}

/// The slots of a batch, from some pack of lanes on.
struct Slots<'b, S> {
    simd: S,
    packs: &'b mut [Pack],
    /// The number of packs in a slot.
    stride: usize,
}

impl<S: Simd> Slots<'_, S> {
    #[inline(always)]
    fn get(&self, slot: Slot, pack: usize) -> f64x8<S> {
        self.packs[slot as usize * self.stride + pack].simd_into(self.simd)
    }

    #[inline(always)]
    fn set(&mut self, slot: Slot, pack: usize, value: f64x8<S>) {
        self.packs[slot as usize * self.stride + pack] = value.to_array();
    }

    #[inline(always)]
    fn load<const N: usize>(&self, slot: Slot) -> [f64x8<S>; N] {
        let start = slot as usize * self.stride;
        let packs = &self.packs[start..start + N];
        let mut values = [f64x8::splat(self.simd, 0.0); N];
        for i in 0..N {
            values[i] = packs[i].simd_into(self.simd);
        }
        values
    }

    #[inline(always)]
    fn store<const N: usize>(&mut self, slot: Slot, values: [f64x8<S>; N]) {
        let start = slot as usize * self.stride;
        let packs = &mut self.packs[start..start + N];
        for i in 0..N {
            packs[i] = values[i].to_array();
        }
    }

    /// Passes the value of `term` in each pack to `update`, with that pack's total.
    #[inline(always)]
    fn take_term<const N: usize>(
        &self,
        Term { k, a, b }: Term,
        totals: &mut [f64x8<S>; N],
        update: impl Fn(&mut f64x8<S>, f64x8<S>),
    ) {
        macro_rules! each {
            ($($factor:ident),* => $i:ident: $value:expr) => {{
                $(let $factor = self.load::<N>($factor);)*
                for $i in 0..N {
                    update(&mut totals[$i], $value);
                }
            }};
        }
        match (a, b) {
            (ABSENT, _) => each!(=> i: f64x8::splat(self.simd, k)),
            (_, ABSENT) => each!(a => i: a[i] * k),
            _ if k == 1.0 => each!(a, b => i: a[i] * b[i]),
            _ => each!(a, b => i: a[i] * b[i] * k),
        }
    }

    /// Each row rounds as its sum would. Returns `N`.
    #[inline(always)]
    fn product<const N: usize>(
        &mut self,
        to: [Slot; ROWS],
        columns: &[(Slot, [f64; ROWS])],
    ) -> usize {
        let mut totals = [[f64x8::splat(self.simd, -0.0); N]; ROWS];
        for (operand, coefficients) in columns {
            let values = self.load::<N>(*operand);
            for row in 0..ROWS {
                for i in 0..N {
                    totals[row][i] += values[i] * coefficients[row];
                }
            }
        }
        for row in 0..ROWS {
            self.store(to[row], totals[row]);
        }
        N
    }

    #[inline(always)]
    fn sum<const N: usize>(&mut self, to: Slot, terms: &[Term], chain: bool) {
        let mut totals = [f64x8::splat(self.simd, 0.0); N];
        self.take_term(
            terms[0],
            &mut totals,
            #[inline(always)]
            |total, first| *total = first,
        );
        for &term in &terms[1..] {
            self.take_term(
                term,
                &mut totals,
                #[inline(always)]
                |total, next| *total += next,
            );
        }
        if chain {
            // Adding up finds a NaN sooner than testing each pack, and a false alarm is harmless.
            let mut probes = totals;
            for i in (1..N).rev() {
                probes[i / 2] += probes[i];
            }
            if probes[0].is_nan().any_true() {
                return careful_sum(Slots { packs: self.packs, ..*self }, N, to, terms);
            }
        }
        self.store(to, totals);
    }
}

/// A sum in which zero times anything is zero. It differs from the plain one only where that is NaN.
#[cold]
#[inline(never)]
fn careful_sum<S: Simd>(mut slots: Slots<S>, count: usize, to: Slot, terms: &[Term]) {
    let simd = slots.simd;
    simd.vectorize(
        #[inline(always)]
        || {
            let one = f64x8::splat(simd, 1.0);
            for pack in 0..count {
                let mut total = f64x8::splat(simd, -0.0);
                for &Term { k, a, b } in terms {
                    let a = if a == ABSENT { one } else { slots.get(a, pack) };
                    let b = if b == ABSENT { one } else { slots.get(b, pack) };
                    let is_annulled = (a * b).is_nan() & (a.simd_eq(0.0) | b.simd_eq(0.0));
                    total += is_annulled.select(f64x8::splat(simd, 0.0), a * b) * k;
                }
                slots.set(to, pack, total);
            }
        },
    );
}

//! From scheduled steps to instructions on slots, each slot reused once its value is dead.

use super::dense::{Block, ROWS};
use super::schedule::{Schedule, Step};
use crate::program::{ONE, Op, Program, Term, Value};
use crate::{BinaryOp, UnaryOp};

/// The place of one value for all lanes.
pub(super) type Slot = u32;

/// Stands for a factor that a term does not have, and for a slot not yet given.
pub(super) const ABSENT: Slot = Slot::MAX;

/// The first slot of each is its result. An instruction reads a lane before it writes that lane,
/// so a result may replace an operand.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    /// Adds up the terms `start..end`. With `chain`, zero times anything is zero.
    Sum {
        to: Slot,
        start: u32,
        end: u32,
        chain: bool,
    },
    /// Multiplies the columns `start..end` by their operands, into this entry of the results.
    Dense {
        to: u32,
        start: u32,
        end: u32,
    },
    Unary(UnaryOp, Slot, Slot),
    Binary(BinaryOp, Slot, Slot, Slot),
    Powi(Slot, Slot, i32),
    Select(Slot, Slot, Slot, Slot),
    SinCos {
        sin: Slot,
        cos: Slot,
        angle: Slot,
    },
}

#[derive(Debug, Default)]
pub(super) struct Code {
    pub instructions: Vec<Instruction>,
    /// The first instruction after those of the rows.
    pub second_stage: usize,
    /// Terms whose factors are slots, or `ABSENT`.
    pub terms: Vec<Term>,
    /// The operand and the coefficients of each column of the dense blocks.
    pub columns: Vec<(Slot, [f64; ROWS])>,
    /// The results of each block.
    pub results: Vec<[Slot; ROWS]>,
    pub constants: Vec<(Slot, f64)>,
    pub slots: usize,
}

/// Gives the values `fixed` the first slots, for good, and all others what is free.
pub(super) fn allocate(schedule: Schedule, fixed: &[Value]) -> Code {
    let Schedule { program, steps, second_stage } = schedule;
    let mut allocator = Allocator {
        program: &program,
        code: Code { second_stage, slots: fixed.len(), ..Code::default() },
        slot_of: vec![ABSENT; program.ops.len()],
        free: Vec::new(),
    };
    let mut last_use = vec![usize::MAX; program.ops.len()];
    for (time, &step) in steps.iter().enumerate() {
        for_operands(&program, step, |operand| match program.op(operand) {
            Op::Constant(constant) => allocator.place_constant(operand, constant),
            _ => last_use[operand as usize] = time,
        });
    }
    for (slot, &value) in (0..).zip(fixed) {
        (allocator.slot_of[value as usize], last_use[value as usize]) = (slot, usize::MAX);
    }

    for (time, &step) in steps.iter().enumerate() {
        for_operands(&program, step, |operand| {
            if last_use[operand as usize] == time {
                last_use[operand as usize] = usize::MAX;
                allocator.free.push(allocator.slot_of[operand as usize]);
            }
        });
        let instruction = allocator.instruction(step);
        allocator.code.instructions.push(instruction);
    }
    allocator.code
}

/// Calls `visit` on every value that `step` reads from a slot.
fn for_operands(program: &Program, step: Step, mut visit: impl FnMut(Value)) {
    match step {
        Step::Whole(value) => program.for_operands(value, visit),
        Step::SinCos { angle, .. } => visit(angle),
        Step::Dense(block) => block.row(program, 0).iter().for_each(|term| visit(term.a)),
        Step::Terms { start, end, .. } => {
            let factors =
                program.terms[start as usize..end as usize].iter().flat_map(|t| [t.a, t.b]);
            factors.filter(|&factor| factor != ONE).for_each(visit);
        }
    }
}

struct Allocator<'p> {
    program: &'p Program,
    code: Code,
    slot_of: Vec<Slot>,
    /// The slot freed last is taken first, while it is still in the cache.
    free: Vec<Slot>,
}

impl Allocator<'_> {
    fn place_constant(&mut self, value: Value, constant: f64) {
        if self.slot_of[value as usize] == ABSENT {
            let slot = self.slot(value);
            self.code.constants.push((slot, constant));
        }
    }

    /// The slot of `value`, which gets one if it has none.
    fn slot(&mut self, value: Value) -> Slot {
        if self.slot_of[value as usize] == ABSENT {
            self.slot_of[value as usize] = self.free.pop().unwrap_or_else(|| {
                self.code.slots += 1;
                (self.code.slots - 1) as Slot
            });
        }
        self.slot_of[value as usize]
    }

    fn instruction(&mut self, step: Step) -> Instruction {
        let program = self.program;
        let mut slot = |value| self.slot(value);
        match step {
            Step::Terms { sum, start, end } => self.sum(sum, start, end),
            Step::Dense(block) => self.dense(block),
            Step::SinCos { angle, sin, cos } => {
                Instruction::SinCos { sin: slot(sin), cos: slot(cos), angle: slot(angle) }
            }
            Step::Whole(to) => match program.op(to) {
                Op::Unary(op, a) => Instruction::Unary(op, slot(to), slot(a)),
                Op::Binary(op, a, b) => Instruction::Binary(op, slot(to), slot(a), slot(b)),
                Op::Powi(a, n) => Instruction::Powi(slot(to), slot(a), n),
                Op::Select(a, b, c) => Instruction::Select(slot(to), slot(a), slot(b), slot(c)),
                Op::Input | Op::Constant(_) | Op::Sum(..) => unreachable!("not a whole step"),
            },
        }
    }

    fn dense(&mut self, block: Block) -> Instruction {
        let (to, start) = (self.code.results.len() as u32, self.code.columns.len() as u32);
        let results = block.sums.map(|sum| self.slot(sum));
        self.code.results.push(results);
        let rows: [_; ROWS] = std::array::from_fn(|row| block.row(self.program, row));
        let column = |j: usize| (self.slot_of[rows[0][j].a as usize], rows.map(|row| row[j].k));
        self.code.columns.extend((0..rows[0].len()).map(column));
        Instruction::Dense { to, start, end: start + block.columns }
    }

    fn sum(&mut self, sum: Value, first: u32, last: u32) -> Instruction {
        let (to, start) = (self.slot(sum), self.code.terms.len() as u32);
        if matches!(self.program.op(sum), Op::Sum(beginning, _) if beginning < first) {
            self.code.terms.push(Term { k: 1.0, a: to, b: ABSENT });
        }
        let terms = &self.program.terms[first as usize..last as usize];
        let factor = |value| if value == ONE { ABSENT } else { self.slot_of[value as usize] };
        self.code.terms.extend(terms.iter().map(|t| Term {
            k: t.k,
            a: factor(t.a),
            b: factor(t.b),
        }));
        let chain = sum >= self.program.first_derivative && terms.iter().any(|t| !t.is_linear());
        Instruction::Sum { to, start, end: self.code.terms.len() as u32, chain }
    }
}

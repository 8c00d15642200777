//! The order of a batch's operations.
//!
//! Each value is computed just before its first use, and the objective is differentiated term by
//! term while it is summed. So a sum of thousands of terms needs only a few slots at a time.

use rustc_hash::FxHashMap;

use super::dense::{Block, find_blocks};
use crate::UnaryOp;
use crate::program::{Op, Program, Term, Value};

/// A long sum takes in its terms once this many of them wait with newly computed operands. More
/// would save instructions but hold more slots.
const WAITING_TERMS: u32 = 6;

/// The gradient catches up with the objective after this many steps. With 64 lanes, the values
/// alive in between fit a first-level cache of 32 KiB.
const WINDOW: u32 = 32;

/// The time of a value that is not computed yet.
const NEVER: u32 = u32::MAX;

/// An operation of the program, or part of one.
#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    /// Any operation but a sum.
    Whole(Value),
    /// Adds this range of the program's terms to a sum, or starts the sum if they are its first.
    Terms {
        sum: Value,
        start: u32,
        end: u32,
    },
    /// Starts several sums at once.
    Dense(Block),
    SinCos {
        angle: Value,
        sin: Value,
        cos: Value,
    },
}

pub(super) struct Schedule {
    pub program: Program,
    pub steps: Vec<Step>,
    /// The first step after those of the rows.
    pub second_stage: usize,
}

pub(super) fn schedule(
    program: Program,
    objective: Value,
    rows: &[Value],
    gradient: &[Value],
) -> Schedule {
    let live = program.reachable([objective].iter().chain(rows).chain(gradient).copied());
    let mut scheduler = Scheduler::new(program, &live);
    rows.iter().for_each(|&row| scheduler.compute(row));
    let second_stage = scheduler.steps.len();
    scheduler.compute(objective);

    let mut objective_steps = scheduler.steps.split_off(second_stage).into_iter();
    let mut windows_done = 0;
    for (window, part) in scheduler.gradient_parts(gradient, second_stage as u32) {
        let due = (window - windows_done) * WINDOW;
        scheduler.steps.extend(objective_steps.by_ref().take(due as usize));
        windows_done = window;
        scheduler.finish(part);
    }
    scheduler.steps.extend(objective_steps);
    Schedule { program: scheduler.program, steps: scheduler.steps, second_stage }
}

/// An operation that waits for its operands. Of a sum, it covers the terms `start..end`.
#[derive(Clone, Copy)]
struct Task {
    value: Value,
    start: u32,
    /// The first term whose operands may be missing.
    next: u32,
    end: u32,
    /// How many operands have been computed for the terms from `start` on.
    waiting: u32,
}

impl Task {
    fn new(value: Value, start: u32, end: u32) -> Self {
        Self { value, start, next: start, end, waiting: 0 }
    }
}

struct Scheduler {
    program: Program,
    steps: Vec<Step>,
    /// For each value, the number of steps after which it is known.
    times: Vec<u32>,
    /// The sine and cosine of each angle that needs both.
    twins: FxHashMap<Value, [Option<Value>; 2]>,
    /// The block of each sum that has one, until it is scheduled.
    blocks: FxHashMap<Value, Block>,
    /// How many terms of a sum its block covers.
    covered: FxHashMap<Value, u32>,
    /// Graphs may be a million nodes deep, too deep to recurse.
    stack: Vec<Task>,
}

impl Scheduler {
    fn new(mut program: Program, live: &[bool]) -> Self {
        let blocks = find_blocks(&mut program, live).into_iter();
        let blocks: FxHashMap<_, _> = blocks.flat_map(|it| it.sums.map(|sum| (sum, it))).collect();
        let covered = blocks.iter().map(|(&sum, block)| (sum, block.columns)).collect();
        let mut twins = FxHashMap::<_, [_; 2]>::default();
        for (value, &op) in (0..).zip(&program.ops).filter(|&(value, _)| live[value as usize]) {
            if let Op::Unary(op @ (UnaryOp::Sin | UnaryOp::Cos), angle) = op {
                twins.entry(angle).or_default()[usize::from(op == UnaryOp::Cos)] = Some(value);
            }
        }
        let time = |op: &Op| if matches!(op, Op::Input | Op::Constant(_)) { 0 } else { NEVER };
        let times = program.ops.iter().map(time).collect();
        Self { program, steps: Vec::new(), times, twins, blocks, covered, stack: Vec::new() }
    }

    fn is_missing(&self, value: Value) -> bool {
        self.times[value as usize] == NEVER
    }

    fn task(&self, value: Value) -> Task {
        match self.program.op(value) {
            Op::Sum(start, end) => Task::new(value, start, end),
            _ => Task::new(value, 0, 0),
        }
    }

    fn compute(&mut self, value: Value) {
        if self.is_missing(value) {
            self.finish(self.task(value));
        }
    }

    /// Schedules `task` after whatever it needs, depth first.
    fn finish(&mut self, task: Task) {
        self.stack.push(task);
        while let Some(mut task) = self.stack.pop() {
            let is_sum = matches!(self.program.op(task.value), Op::Sum(..));
            let missing =
                if is_sum { self.advance_sum(&mut task) } else { self.try_whole(task.value) };
            match missing {
                Some(operand) => self.stack.extend([task, self.task(operand)]),
                None => self.times[task.value as usize] = self.steps.len() as u32,
            }
        }
    }

    /// Schedules terms until one lacks an operand, and returns that.
    fn advance_sum(&mut self, task: &mut Task) -> Option<Value> {
        if let Some(&columns) = self.covered.get(&task.value) {
            if let Some(operand) = self.try_block(task.value) {
                return Some(operand);
            }
            self.covered.remove(&task.value);
            *task = Task::new(task.value, task.start + columns, task.end);
        }
        while task.next < task.end {
            let Term { a, b, .. } = self.program.terms[task.next as usize];
            if let Some(operand) = [a, b].into_iter().find(|&operand| self.is_missing(operand)) {
                task.waiting += 1;
                return Some(operand);
            }
            task.next += 1;
            if task.next == task.end || task.waiting >= WAITING_TERMS {
                self.steps.push(Step::Terms { sum: task.value, start: task.start, end: task.next });
                (task.start, task.waiting) = (task.next, 0);
            }
        }
        None
    }

    /// Schedules the block of `sum` unless another of its sums has, or returns an operand that it lacks.
    fn try_block(&mut self, sum: Value) -> Option<Value> {
        let block = *self.blocks.get(&sum)?;
        let mut operands = block.row(&self.program, 0).iter().map(|term| term.a);
        let missing = operands.find(|&operand| self.is_missing(operand));
        if missing.is_none() {
            self.steps.push(Step::Dense(block));
            block.sums.iter().for_each(|sum| _ = self.blocks.remove(sum));
        }
        missing
    }

    /// Schedules an operation, or returns an operand that it lacks.
    fn try_whole(&mut self, value: Value) -> Option<Value> {
        let mut missing = None;
        self.program.for_operands(value, |operand| {
            missing = missing.or(Some(operand).filter(|&operand| self.is_missing(operand)));
        });
        if missing.is_some() {
            return missing;
        }
        if let Op::Unary(UnaryOp::Sin | UnaryOp::Cos, angle) = self.program.op(value)
            && let Some(&[Some(sin), Some(cos)]) = self.twins.get(&angle)
        {
            self.steps.push(Step::SinCos { angle, sin, cos });
            self.times[sin as usize] = self.steps.len() as u32;
            self.times[cos as usize] = self.steps.len() as u32;
        } else {
            self.steps.push(Step::Whole(value));
        }
        None
    }

    /// Cuts the gradient's sums into parts, in order of the number of windows of the objective's
    /// steps that must go before each.
    fn gradient_parts(&mut self, gradient: &[Value], second_stage: u32) -> Vec<(u32, Task)> {
        let mut ready = self.times.clone();
        for value in self.program.first_derivative..self.program.ops.len() as Value {
            if self.is_missing(value) {
                let mut time = 0;
                self.program.for_operands(value, |a| time = time.max(ready[a as usize]));
                ready[value as usize] = time;
            }
        }
        let window_of = |term: &Term| {
            let time = ready[term.a as usize].max(ready[term.b as usize]);
            time.saturating_sub(second_stage).div_ceil(WINDOW)
        };

        let mut parts = Vec::new();
        for &sum in gradient {
            let Task { mut start, end, .. } = self.task(sum);
            let terms = &mut self.program.terms[start as usize..end as usize];
            if self.covered.contains_key(&sum) {
                parts.push((
                    terms.iter().map(window_of).fold(0, u32::max),
                    Task::new(sum, start, end),
                ));
                continue;
            }
            terms.sort_by_key(window_of);
            // The rows' terms could go at once, but share an instruction with the objective's first.
            let first = terms.iter().map(window_of).find(|&window| window > 0).unwrap_or(1);
            let window_of = |term: &Term| window_of(term).max(first);
            for part in terms.chunk_by(|a, b| window_of(a) == window_of(b)) {
                parts.push((window_of(&part[0]), Task::new(sum, start, start + part.len() as u32)));
                start += part.len() as u32;
            }
        }
        parts.sort_by_key(|&(window, _)| window);
        parts
    }
}

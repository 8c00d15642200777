//! Finds the products of a constant matrix with a vector.
//!
//! Sums that begin with the same operands are rows of one matrix. Computed together, they load each
//! operand once, and their running totals do not wait for one another.

use rustc_hash::FxHashMap;

use crate::program::{DENSE_TERMS, Op, Program, Term, Value};

/// The rows that are computed together. Their totals fill half the registers.
pub(super) const ROWS: usize = 4;

/// Sums whose first `columns` terms are linear, with the same operands in the same order.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    pub sums: [Value; ROWS],
    pub columns: u32,
}

impl Block {
    pub fn row(self, program: &Program, row: usize) -> &[Term] {
        &program.terms_of(self.sums[row])[..self.columns as usize]
    }
}

/// The blocks among the `live` sums. Terms are reordered to make more, where no value changes.
pub(super) fn find_blocks(program: &mut Program, live: &[bool]) -> Vec<Block> {
    let is_long = |&sum: &Value| live[sum as usize] && program.terms_of(sum).len() >= DENSE_TERMS;
    let long: Vec<Value> = (0..program.ops.len() as Value).filter(is_long).collect();
    let mut uses = FxHashMap::<Value, usize>::default();
    for term in long.iter().flat_map(|&sum| program.terms_of(sum)).filter(|it| it.is_linear()) {
        *uses.entry(term.a).or_default() += 1;
    }
    let is_shared = |term: &Term| term.is_linear() && uses[&term.a] >= ROWS;

    let (mut open, mut blocks) = (FxHashMap::<Vec<Value>, Vec<Value>>::default(), Vec::new());
    for sum in long {
        let Op::Sum(start, end) = program.op(sum) else { continue };
        let terms = &mut program.terms[start as usize..end as usize];
        if terms.iter().filter(|term| is_shared(term)).count() < DENSE_TERMS {
            continue;
        }
        // A function must round as in the graph, so only its first two terms may change places.
        let free = if sum >= program.first_derivative { terms.len() } else { 2 };
        terms[..free].sort_by_key(|term| (!is_shared(term), term.a));
        let operands: Vec<Value> =
            terms.iter().take_while(|term| is_shared(term)).map(|term| term.a).collect();
        let columns = operands.len() as u32;
        let rows = open.entry(operands).or_default();
        rows.push(sum);
        if let Ok(sums) = rows[..].try_into() {
            blocks.extend((columns as usize >= DENSE_TERMS).then_some(Block { sums, columns }));
            rows.clear();
        }
    }
    blocks
}

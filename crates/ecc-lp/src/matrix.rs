//! The scaled matrix `[A −I]`, by rows and by columns.
//!
//! Each row has a logical variable for its activity, so the rows say that this matrix times the
//! variables is zero. Scales are powers of two, which round nothing.

use crate::lists::{Lists, refill};
use crate::program::Program;
use crate::vector::Vector;

/// The most passes of geometric scaling.
const PASSES: usize = 4;
/// Rows whose entries lie within this ratio of each other need no further pass.
const NARROW_SPREAD: f64 = 256.0;
/// An entry this much smaller than the largest of its row has no say in the scales.
const IGNORED_RATIO: f64 = 1e-13;
/// The limit on the unit of a column, and on its inverse.
const LARGEST_UNIT: f64 = (1u64 << 30) as f64;

#[derive(Clone, Debug, Default)]
pub(crate) struct Matrix {
    pub rows: Lists,
    pub columns: Lists,
    /// A variable's value for the caller is its scaled value times its unit.
    pub units: Vec<f64>,
    ranges: Vec<Range>,
}

/// The least and the greatest of some magnitudes.
#[derive(Clone, Copy, Debug)]
struct Range(f64, f64);

impl Range {
    const EMPTY: Self = Self(f64::INFINITY, 0.0);

    fn with(self, size: f64) -> Self {
        Self(if size < self.0 { size } else { self.0 }, if size > self.1 { size } else { self.1 })
    }

    fn geometric_mean(self) -> f64 {
        if self.1 > 0.0 { self.1 * (self.0 / self.1).sqrt() } else { 1.0 }
    }
}

/// The power of two at or below `size`, within a range where its inverse is one too.
pub(crate) fn power_of_two(size: f64) -> f64 {
    f64::from_bits(size.clamp(1e-300, 1e300).to_bits() & (0x7ff << 52))
}

impl Matrix {
    /// Scales and copies the program's rows. Returns the work.
    pub fn load(&mut self, program: &Program) -> usize {
        let columns = program.columns();
        refill(&mut self.units, columns, 1.0);
        let passes = (0..PASSES).take_while(|_| self.rescale_columns(program)).count();

        // Each row's largest entry comes to lie between 1 and 2.
        self.rows.clear();
        for (i, row) in program.rows.iter().enumerate() {
            let sizes = row.iter().map(|&(j, value)| value.abs() * self.units[j]);
            let largest = sizes.fold(Range::EMPTY, Range::with).1;
            let unit = if row.is_empty() { 1.0 } else { power_of_two(largest) };
            self.units.push(unit);
            let scale = 1.0 / unit;
            let scaled = row.iter().map(|&(j, value)| (j, value * scale * self.units[j]));
            self.rows.push_list(scaled.chain([(columns + i, -1.0)]));
        }
        self.columns.transpose_from(self.units.len(), &self.rows);
        (10 + 3 * passes) * self.rows.size() + 4 * self.units.len()
    }

    /// Makes one pass of geometric scaling, unless the rows need none.
    fn rescale_columns(&mut self, program: &Program) -> bool {
        refill(&mut self.ranges, program.columns(), Range::EMPTY);
        let mut is_needed = false;
        for row in &program.rows {
            let sizes = row.iter().map(|&(j, value)| (j, value.abs() * self.units[j]));
            let mut range = sizes.clone().fold(Range::EMPTY, |range, (_, size)| range.with(size));
            let floor = IGNORED_RATIO * range.1;
            let sizes = sizes.filter(|&(_, size)| size >= floor);
            if range.0 < floor {
                range = sizes.clone().fold(Range::EMPTY, |range, (_, size)| range.with(size));
            }
            is_needed |= range.1 > NARROW_SPREAD * range.0;
            let scale = 1.0 / range.geometric_mean();
            sizes.for_each(|(j, size)| self.ranges[j] = self.ranges[j].with(size * scale));
        }
        if is_needed {
            for (unit, range) in self.units.iter_mut().zip(&self.ranges) {
                let wanted = std::f64::consts::SQRT_2 * *unit / range.geometric_mean();
                *unit = power_of_two(wanted.min(LARGEST_UNIT)).max(1.0 / LARGEST_UNIT);
            }
        }
        is_needed
    }

    /// Sets `product` to the sum of the rows times their multipliers. Returns the work.
    pub fn combine_rows(&self, multipliers: &Vector, product: &mut Vector) -> usize {
        product.clear();
        let terms: usize = multipliers.indices.iter().map(|&i| self.rows.get(i).len()).sum();
        if 4 * terms < product.values.len() {
            multipliers.entries().for_each(|(i, y)| product.add_multiple(y, self.rows.get(i)));
            return 4 * terms;
        }
        for (i, y) in multipliers.entries() {
            self.rows.get(i).iter().for_each(|&(j, value)| product.values[j] += y * value);
        }
        product.find_nonzeros();
        terms + 4 * multipliers.indices.len() + product.values.len()
    }
}

//! A linear least-squares problem, reduced by orthogonal steps to as many rows as it has unknowns.

/// The rows that are reduced at a time. They stay in the inner cache.
const BLOCK: usize = 128;

/// The upper triangle `R` of `[J r] = Q R`, row after row.
#[derive(Clone)]
pub(crate) struct Triangle {
    width: usize,
    entries: Vec<f64>,
}

impl Triangle {
    /// `columns` are those of `J`, and last `r`.
    pub fn new(columns: &[&[f64]]) -> Self {
        let (width, count) = (columns.len(), columns[0].len());
        let mut triangle = Self { width, entries: vec![0.0; width * width] };
        let mut block = Vec::new();
        for first in (0..count).step_by(BLOCK) {
            let rows = first..count.min(first + BLOCK);
            block.clear();
            columns.iter().for_each(|column| block.extend(&column[rows.clone()]));
            triangle.absorb(&mut block, rows.len());
        }
        triangle
    }

    /// Takes in a block of `height` rows, by one Householder reflection for each column.
    fn absorb(&mut self, mut block: &mut [f64], height: usize) {
        for (k, row) in self.entries.chunks_mut(self.width).enumerate() {
            let (column, rest) = block.split_at_mut(height);
            let square = dot(column, column);
            if square >= f64::MIN_POSITIVE {
                let pivot = -(row[k] * row[k] + square).sqrt().copysign(row[k]);
                let head = row[k] - pivot;
                row[k] = pivot;
                for (entry, other) in row[k + 1..].iter_mut().zip(rest.chunks_mut(height)) {
                    let factor = (head * *entry + dot(column, other)) / head / pivot;
                    *entry += factor * head;
                    other.iter_mut().zip(&*column).for_each(|(to, from)| *to += factor * from);
                }
            }
            block = rest;
        }
    }

    fn column(&self, j: usize) -> impl Iterator<Item = f64> {
        self.entries.iter().skip(j).step_by(self.width).take(j + 1).copied()
    }

    /// The length of column `j` of `J`.
    pub fn norm(&self, j: usize) -> f64 {
        self.column(j).map(|entry| entry * entry).sum::<f64>().sqrt()
    }

    /// The slope of half the sum of squares by unknown `j`, at 0.
    pub fn slope(&self, j: usize) -> f64 {
        self.column(j).zip(self.column(self.width - 1)).map(|(a, b)| a * b).sum()
    }

    /// How much `step` takes off half the sum of squares.
    pub fn gain(&self, step: &[f64]) -> f64 {
        let of_row = |row: &[f64]| {
            let change = dot(&row[..step.len()], step);
            -change * (row[step.len()] + change / 2.0)
        };
        self.entries.chunks(self.width).map(of_row).sum()
    }

    /// The `p` that makes `|J p + r|² + Σ (weightⱼ (pⱼ - aimⱼ))²` least, given those two for each `j`.
    pub fn solve(&self, pulls: &[(f64, f64)]) -> Vec<f64> {
        let (n, mut entries) = (self.width - 1, self.entries.clone());
        for (j, &(weight, aim)) in pulls.iter().enumerate() {
            // Rotations, unlike reflections, stay accurate however heavy the new row is.
            let mut extra = vec![0.0; self.width];
            (extra[j], extra[n]) = (weight, -weight * aim);
            for (k, row) in entries.chunks_mut(self.width).enumerate().take(n).skip(j) {
                if extra[k] != 0.0 {
                    let length = row[k].hypot(extra[k]);
                    let (cos, sin) = (row[k] / length, extra[k] / length);
                    for (a, b) in row[k..].iter_mut().zip(&mut extra[k..]) {
                        (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
                    }
                }
            }
        }
        let mut p = vec![0.0; n];
        for (k, row) in entries.chunks(self.width).enumerate().take(n).rev() {
            let solved = -(row[n] + dot(&row[k + 1..n], &p[k + 1..])) / row[k];
            p[k] = if solved.is_finite() { solved } else { 0.0 };
        }
        p
    }
}

/// Eight partial sums let the compiler use vector instructions.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|i| sums[i] += a[i] * b[i]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_fitted_freely_and_with_its_offset_held() {
        let t = Vec::from_iter((0..300).map(f64::from));
        let r = Vec::from_iter(t.iter().map(|t| -(3.0 + 2.0 * t)));
        let triangle = Triangle::new(&[&[1.0; 300], &t, &r]);
        let free = triangle.solve(&[(0.0, 0.0); 2]);
        assert!((free[0] - 3.0).abs() < 1e-10 && (free[1] - 2.0).abs() < 1e-12);
        assert!((triangle.gain(&free) / dot(&r, &r) - 0.5).abs() < 1e-12);

        let held = triangle.solve(&[(1e12, 1.0), (0.0, 0.0)]);
        let slope = 2.0 + 2.0 * t.iter().sum::<f64>() / dot(&t, &t);
        assert!((held[0] - 1.0).abs() < 1e-12 && (held[1] - slope).abs() < 1e-12);
    }
}

//! Programs as plain data, random ones among them.

use ecc_lp::Simplex;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub const INF: f64 = f64::INFINITY;

pub type Bounds = (f64, f64);
pub type Entries = Vec<(usize, f64)>;

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub columns: Vec<(f64, Bounds)>,
    pub rows: Vec<(Bounds, Entries)>,
}

impl Model {
    /// A program from its costs, its columns' bounds and its dense rows.
    pub fn dense(costs: &[f64], bounds: Bounds, rows: &[(Bounds, &[f64])]) -> Self {
        let sparse = |row: &[f64]| row.iter().copied().enumerate().collect();
        Self {
            columns: costs.iter().map(|&cost| (cost, bounds)).collect(),
            rows: rows.iter().map(|&(bounds, row)| (bounds, sparse(row))).collect(),
        }
    }

    pub fn of(lp: &Simplex) -> Self {
        let rows = lp.row_bounds().iter().enumerate();
        Self {
            columns: lp.costs().iter().copied().zip(lp.column_bounds().iter().copied()).collect(),
            rows: rows.map(|(i, &bounds)| (bounds, lp.row(i).unwrap().to_vec())).collect(),
        }
    }

    pub fn load(&self) -> Simplex {
        let mut lp = Simplex::new();
        self.load_into(&mut lp);
        lp
    }

    pub fn load_into(&self, lp: &mut Simplex) {
        lp.clear();
        for &(cost, (lower, upper)) in &self.columns {
            lp.add_column(cost, lower, upper).unwrap();
        }
        for ((lower, upper), entries) in &self.rows {
            lp.add_row(*lower, *upper, entries).unwrap();
        }
    }
}

/// Draws programs around a point. With whole numbers they are very degenerate.
pub struct Generator {
    pub rng: Pcg64,
    point: Vec<f64>,
    is_whole: bool,
    /// The chance that a pair of bounds misses the point, and that a column lacks a bound.
    miss: f64,
    open: f64,
}

impl Generator {
    pub fn new(seed: u64, most_columns: usize) -> Self {
        let mut rng = Pcg64::seed_from_u64(seed);
        let columns = rng.random_range(1..=most_columns);
        let miss = if rng.random_bool(0.3) { 2.0 / (2.0 + columns as f64) } else { 0.0 };
        let open = [0.0, 0.2, 0.7][rng.random_range(0..3)];
        let mut generator = Self { is_whole: rng.random(), rng, point: Vec::new(), miss, open };
        generator.point = (0..columns).map(|_| generator.number()).collect();
        generator
    }

    pub fn number(&mut self) -> f64 {
        let number: f64 = self.rng.random_range(-2.5..2.5);
        if self.is_whole { number.round() } else { number }
    }

    fn bounds_around(&mut self, mut centre: f64, open: f64) -> Bounds {
        if self.rng.random_bool(self.miss) {
            centre += 4.0 * self.number();
        }
        if self.rng.random_bool(0.1) {
            return (centre, centre);
        }
        let mut width = || if self.rng.random_bool(open) { INF } else { self.number().abs() };
        (centre - width(), centre + width())
    }

    pub fn column_bounds(&mut self, column: usize) -> Bounds {
        self.bounds_around(self.point[column], self.open)
    }

    pub fn row_bounds(&mut self, entries: &[(usize, f64)]) -> Bounds {
        self.bounds_around(entries.iter().map(|&(j, value)| value * self.point[j]).sum(), 0.4)
    }

    pub fn row(&mut self) -> (Bounds, Entries) {
        let density = (self.rng.random_range(2.0..8.0) / self.point.len() as f64).min(1.0);
        let mut entries = Vec::new();
        for column in 0..self.point.len() {
            if self.rng.random_bool(density) {
                entries.push((column, self.number()));
            }
        }
        (self.row_bounds(&entries), entries)
    }

    pub fn model(&mut self) -> Model {
        let count = self.point.len();
        let columns = (0..count).map(|j| (self.number(), self.column_bounds(j))).collect();
        let mut rows: Vec<_> =
            (0..self.rng.random_range(0..=2 * count)).map(|_| self.row()).collect();
        // Some rows come twice, so that many bases are singular.
        rows.extend_from_within(..rows.len() / 8);
        Model { columns, rows }
    }

    /// The same program with each row and column in other units, up to `10^digits` apart from its own.
    /// Also returns the columns' units.
    pub fn rescale(&mut self, model: &Model, digits: f64) -> (Model, Vec<f64>) {
        let mut unit = || 10.0_f64.powf(self.rng.random_range(-digits..digits));
        let units: Vec<f64> = model.columns.iter().map(|_| unit()).collect();
        let mut scaled = model.clone();
        for ((cost, (lower, upper)), unit) in scaled.columns.iter_mut().zip(&units) {
            (*cost, *lower, *upper) = (*cost * unit, *lower / unit, *upper / unit);
        }
        for ((lower, upper), entries) in &mut scaled.rows {
            let factor = unit();
            (*lower, *upper) = (*lower * factor, *upper * factor);
            entries.iter_mut().for_each(|(j, value)| *value *= factor * units[*j]);
        }
        (scaled, units)
    }
}

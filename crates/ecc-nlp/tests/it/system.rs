//! The sparse KKT system, its factors and its refinement, against dense Gaussian elimination.

use ecc_nlp::Shape;
use ecc_nlp::system::{Accuracy, Inertia, KktSystem};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::support::{FREE, INF, assert_close, dense};

const THOROUGH: Accuracy = Accuracy { residual: 1e-13, iterations: 60, stagnation: 1.0 };

/// A whole matrix of `n` variables and then the rows, and a right-hand side.
struct Dense {
    n: usize,
    matrix: Vec<Vec<f64>>,
    b: Vec<f64>,
}

impl Dense {
    /// Its Hessian is positive definite, and its `m` rows are independent equalities.
    fn random(n: usize, m: usize, density: f64, seed: u64) -> Self {
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let mut matrix = vec![vec![0.0; n + m]; n + m];
        for (i, j) in (0..n + m).flat_map(|i| (0..i.min(n)).map(move |j| (i, j))) {
            let entry = if rng.random_bool(density) { rng.random_range(-1.0..1.0) } else { 0.0 };
            let entry = if i == n + j { 3.0 } else { entry };
            (matrix[i][j], matrix[j][i]) = (entry, entry);
        }
        for (j, row) in matrix.iter_mut().enumerate().take(n) {
            row[j] = 1.0 + row[..n].iter().map(|entry: &f64| entry.abs()).sum::<f64>();
        }
        Self { n, matrix, b: (0..n + m).map(|_| rng.random_range(-1.0..1.0)).collect() }
    }

    fn sparse(&self) -> KktSystem {
        let (n, size) = (self.n, self.b.len());
        let compress = |rows: std::ops::Range<usize>| {
            let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
            for i in rows {
                for j in (0..n.min(i + 1)).filter(|&j| self.matrix[i][j] != 0.0) {
                    columns.push(j);
                    values.push(self.matrix[i][j]);
                }
                starts.push(columns.len());
            }
            (starts, columns, values)
        };
        let (hessian, jacobian) = (compress(0..n), compress(n..size));
        let shape = Shape::sparse(vec![FREE; n], vec![FREE; size - n], jacobian.0, jacobian.1);
        let mut system =
            KktSystem::new(&shape.unwrap().with_hessian(hessian.0, hessian.1).unwrap());
        (system.matrix.hessian, system.matrix.jacobian) = (hessian.2, jacobian.2);
        system
    }

    /// Solves by elimination with partial pivoting.
    fn eliminate(self) -> Vec<f64> {
        let mut rows = self.matrix;
        rows.iter_mut().zip(self.b).for_each(|(row, b)| row.push(b));
        let size = rows.len();
        for k in 0..size {
            let largest = (k..size).max_by(|&a, &b| rows[a][k].abs().total_cmp(&rows[b][k].abs()));
            rows.swap(k, largest.unwrap());
            let pivot = rows[k].clone();
            for i in (0..size).filter(|&i| i != k) {
                let factor = rows[i][k] / pivot[k];
                rows[i].iter_mut().zip(&pivot).for_each(|(entry, p)| *entry -= factor * p);
            }
        }
        rows.iter().enumerate().map(|(k, row)| row[size] / row[k]).collect()
    }
}

fn refine(system: &mut KktSystem, b: &[f64]) -> Vec<f64> {
    let mut x = vec![0.0; b.len()];
    assert!(system.solve(&mut b.to_vec(), &mut x, THOROUGH, None) < 1e-12);
    x
}

/// The last is large and dense enough for supernodes.
const SIZES: [(usize, usize, f64); 5] =
    [(1, 0, 1.0), (3, 3, 0.5), (12, 5, 0.3), (80, 30, 0.04), (150, 40, 0.9)];

#[test]
fn the_factors_solve_the_regularized_system() {
    for (seed, (n, m, density)) in (0..).zip(SIZES) {
        let mut whole = Dense::random(n, m, density, seed);
        let mut system = whole.sparse();
        system.matrix.diagonal.fill(0.5);
        assert_eq!(system.factorize(|k| k as f64 / 100.0), Inertia::Correct);
        let mut x = whole.b.clone();
        system.solve_regularized(&mut x);
        for (k, row) in whole.matrix.iter_mut().enumerate() {
            row[k] += (0.5 + k as f64 / 100.0) * if k < n { 1.0 } else { -1.0 };
        }
        assert_close(&x, &whole.eliminate(), 1e-11);
    }
}

#[test]
fn refinement_removes_the_regularization() {
    for (seed, (n, m, density)) in (0..).zip(SIZES) {
        let whole = Dense::random(n, m, density, seed);
        let mut system = whole.sparse();
        assert_eq!(system.factorize(|_| 1e-2), Inertia::Correct);
        assert_close(&refine(&mut system, &whole.b), &whole.eliminate(), 1e-9);
    }
}

#[test]
fn an_infinite_diagonal_leaves_a_variable_or_a_row_out() {
    let mut whole = Dense::random(12, 5, 0.5, 0);
    let (mut system, b) = (whole.sparse(), whole.b.clone());
    for k in [7, 14] {
        system.matrix.diagonal[k] = INF;
        whole.matrix[k].fill(0.0);
        (whole.matrix[k][k], whole.b[k]) = (1.0, 0.0);
    }
    assert_eq!(system.factorize(|_| 1e-6), Inertia::Correct);
    assert_close(&refine(&mut system, &b), &whole.eliminate(), 1e-9);
}

#[test]
fn a_product_stands_in_for_a_hessian_that_the_factors_lack() {
    let whole = Dense::random(12, 5, 0.5, 0);
    let (exact, mut system) = (whole.sparse(), whole.sparse());
    system.matrix.hessian.fill(0.0);
    assert_eq!(system.factorize(|k| if k < 12 { 4.0 } else { 1e-6 }), Inertia::Correct);
    let mut product = |v: &[f64], sum: &mut [f64]| exact.matrix.add_hessian_product(v, sum);
    let mut x = [0.0; 17];
    assert!(system.solve(&mut whole.b.clone(), &mut x, THOROUGH, Some(&mut product)) < 1e-12);
    assert_close(&x, &whole.eliminate(), 1e-9);
}

#[test]
fn the_inertia_tells_the_curvature_along_the_rows() {
    // Along the line a x + b y = 0, the curvature of x² − y² has the sign of b² − a².
    let mut system = KktSystem::new(&dense(&[FREE; 2], &[FREE]).with_dense_hessian());
    system.matrix.hessian = vec![1.0, 0.0, -1.0];
    for degrees in (1..360).step_by(10) {
        let (b, a) = f64::from(degrees).to_radians().sin_cos();
        system.matrix.jacobian = vec![a, b];
        let expected = if b.abs() > a.abs() { Inertia::Correct } else { Inertia::Indefinite };
        assert_eq!(system.factorize(|_| 1e-8), expected, "{degrees}");
    }
    system.matrix.hessian.fill(0.0);
    assert_eq!(system.factorize(|_| 0.0), Inertia::Singular);
}

#[test]
fn one_negative_direction_is_seen_in_factors_of_any_kind() {
    for (seed, (n, _, density)) in (0..).zip(SIZES) {
        let mut whole = Dense::random(n, 0, density, seed);
        whole.matrix[n / 2][n / 2] = -1.0;
        assert_eq!(whole.sparse().factorize(|_| 0.0), Inertia::Indefinite, "{n}");
    }
}

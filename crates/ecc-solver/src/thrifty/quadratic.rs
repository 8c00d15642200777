//! Quadratic models of several functions, fitted to their values at scattered points.

use nalgebra::{DMatrix, DVector};

pub(super) type Vector = DVector<f64>;
pub(super) type Matrix = DMatrix<f64>;

/// `value + slope · u + u · curvature · u / 2`
#[derive(Clone)]
pub(super) struct Quadratic {
    pub value: f64,
    pub slope: Vector,
    pub curvature: Matrix,
}

impl Quadratic {
    pub fn at(&self, u: &Vector) -> f64 {
        self.value + self.slope.dot(u) + 0.5 * u.dot(&(&self.curvature * u))
    }

    pub fn gradient(&self, u: &Vector) -> Vector {
        &self.slope + &self.curvature * u
    }
}

/// A point near the origin, the functions' values there, and how far those may be from a quadratic:
/// a variance, relative to that of the change in curvature.
pub(super) struct Observation<'a> {
    pub u: Vector,
    pub values: &'a [f64],
    pub doubt: f64,
}

/// For each function, the model that fits with the least change from its earlier curvature, in the
/// Frobenius norm. So fewer points will do than a quadratic has coefficients, and more do no harm.
pub(super) fn fit(observations: &[Observation], earlier: Vec<Matrix>) -> Option<Vec<Quadratic>> {
    /// Keeps the slope finite along directions that no point has explored.
    const RIDGE: f64 = 1e-10;
    let (count, n) = (observations.len(), observations.first()?.u.len());
    let mut system = Matrix::from_diagonal_element(count + 1 + n, count + 1 + n, -RIDGE);
    let mut misses = Matrix::zeros(count + 1 + n, earlier.len());
    for (i, Observation { u, values, doubt }) in observations.iter().enumerate() {
        for (k, other) in observations.iter().enumerate() {
            system[(i, k)] = 0.5 * u.dot(&other.u).powi(2);
        }
        system[(i, i)] += doubt + RIDGE;
        for (k, &term) in [1.0].iter().chain(u).enumerate() {
            (system[(i, count + k)], system[(count + k, i)]) = (term, term);
        }
        for (f, curvature) in earlier.iter().enumerate() {
            misses[(i, f)] = values[f] - observations[0].values[f] - 0.5 * u.dot(&(curvature * u));
        }
    }

    let weights = system.lu().solve(&misses).filter(|it| it.iter().all(|it| it.is_finite()))?;
    let model = |(f, mut curvature): (usize, Matrix)| {
        for (i, Observation { u, .. }) in observations.iter().enumerate() {
            curvature.ger(weights[(i, f)], u, u, 1.0);
        }
        let slope = Vector::from_fn(n, |j, _| weights[(count + 1 + j, f)]);
        Quadratic { value: observations[0].values[f] + weights[(count, f)], slope, curvature }
    };
    Some(earlier.into_iter().enumerate().map(model).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quadratic_is_recovered_and_a_doubted_outlier_ignored() {
        let f = |x: f64, y: f64| 3.0 + x - 2.0 * y + x * x + 4.0 * x * y;
        let grid = (0..9).map(|k| (f64::from(k % 3 - 1), f64::from(k / 3 - 1)));
        let mut data = Vec::from_iter(grid.map(|(x, y)| ([x, y], [f(x, y)], 0.0)));
        data.push(([0.5, 0.5], [100.0], 1e6));
        let observe = |i: usize| Observation {
            u: Vector::from_row_slice(&data[i].0),
            values: &data[i].1,
            doubt: data[i].2,
        };
        let observations = Vec::from_iter((0..data.len()).map(observe));
        let models = fit(&observations, vec![Matrix::zeros(2, 2)]).unwrap();
        assert!((models[0].at(&Vector::from_row_slice(&[0.3, -2.0])) - f(0.3, -2.0)).abs() < 1e-6);
    }
}

//! Fits with known answers, through the public API.

use ecc_fit::{Curve, Loss, Options, Residuals, Scalar, fit};

/// A model that can only be called, at the times 0, 0.1, and so on. It logs its parameters.
struct Called {
    model: fn(&[f64], f64) -> f64,
    data: Vec<f64>,
    log: Vec<Vec<f64>>,
}

impl Called {
    fn new(model: fn(&[f64], f64) -> f64, truth: &[f64]) -> Self {
        Self {
            model,
            data: (0..50).map(|i| model(truth, f64::from(i) / 10.0)).collect(),
            log: Vec::new(),
        }
    }
}

impl Residuals for Called {
    fn count(&self) -> usize {
        self.data.len()
    }

    fn values(&mut self, x: &[f64], residuals: &mut [f64]) {
        self.log.push(x.to_vec());
        for (i, residual) in residuals.iter_mut().enumerate() {
            *residual = (self.model)(x, i as f64 / 10.0) - self.data[i];
        }
    }
}

fn decay(p: &[f64], t: f64) -> f64 {
    p[0] * (-p[1] * t).exp()
}

fn best(residuals: &mut dyn Residuals, start: &[f64], options: &Options) -> Vec<f64> {
    let best = fit(residuals, start, options).unwrap().minima.remove(0);
    assert!(best.has_converged, "{best:?}");
    best.x
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], share: f64) {
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= share * b.abs()), "{found:?}");
}

#[test]
fn a_far_peak_among_many_points_is_found_only_by_the_global_search() {
    let t = Vec::from_iter((0..20_000).map(|i| f64::from(i) / 20.0));
    let y = t.iter().map(|t| 3.0 * (-((t - 700.0) / 15.0).powi(2)).exp()).collect();
    let mut peak = Curve::trace(3, vec![t, y], |p, row| {
        p[0] * (-((row[0] - p[1]) / p[2]).powi(2)).exp() - row[1]
    })
    .unwrap();
    let mut options = Options::default();
    options.input_ranges = vec![(0.0, 1000.0)];
    assert_near(&best(&mut peak, &[1.0; 3], &options), &[3.0, 700.0, 15.0], 1e-9);
    options.local = true;
    assert!(fit(&mut peak, &[1.0; 3], &options).unwrap().minima[0].cost > 1.0);
}

#[test]
fn a_simulation_changes_a_sign_only_by_descending() {
    let mut falling = Called::new(decay, &[5.0, 0.3]);
    assert_near(&best(&mut falling, &[1.0, 1.0], &Options::default()), &[5.0, 0.3], 1e-8);
    assert!(falling.log.iter().all(|p| p[1] > -0.1));
    assert_near(
        &best(&mut Called::new(decay, &[5.0, -0.3]), &[1.0, 1.0], &Options::default()),
        &[5.0, -0.3],
        1e-8,
    );
}

#[test]
fn bounds_and_the_cap_hold_at_every_call() {
    let mut options = Options::default();
    (options.bounds, options.max_evaluations) = (vec![(0.0, 4.0), (0.1, 2.0)], Some(90));
    let mut called = Called::new(decay, &[5.0, 0.3]);
    let found = fit(&mut called, &[9.0, 1.0], &options).unwrap();
    assert!(found.was_stopped && found.minima[0].x[0] == 4.0 && called.log.len() == 90);
    assert!(called.log.iter().all(|p| (0.0..=4.0).contains(&p[0]) && (0.1..=2.0).contains(&p[1])));
}

#[test]
fn each_robust_loss_withstands_an_outlier() {
    for loss in [Loss::Squares, Loss::SoftL1, Loss::Huber, Loss::Cauchy, Loss::Arctan] {
        let mut called = Called::new(decay, &[5.0, 0.3]);
        called.data[20] += 30.0;
        let mut options = Options::default();
        (options.loss, options.loss_scale) = (loss, 0.1);
        let miss = (best(&mut called, &[1.0, 1.0], &options)[1] - 0.3).abs();
        assert_eq!(miss < 1e-3, loss != Loss::Squares, "{loss:?}: {miss}");
    }
}

#[test]
fn bad_arguments_are_named() {
    let line = |columns| Curve::trace(1, columns, |p, row| p[0] - row[0]);
    assert!(line(vec![vec![1.0], vec![]]).unwrap_err().to_string().starts_with("columns"));
    let mut line = line(vec![vec![1.0]]).unwrap();
    let mut options = Options::default();
    assert!(fit(&mut line, &[1.0, 2.0], &options).unwrap_err().to_string().starts_with("start"));
    options.bounds = vec![(1.0, f64::NAN)];
    assert!(fit(&mut line, &[1.0], &options).unwrap_err().to_string().starts_with("bounds"));
}

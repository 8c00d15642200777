//! Fits a decay that can only be called, to data with an outlier.

use ecc_fit::{Error, Loss, Options, Residuals, fit};

struct Decay(Vec<(f64, f64)>);

impl Residuals for Decay {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn values(&mut self, p: &[f64], residuals: &mut [f64]) {
        for (residual, (t, y)) in residuals.iter_mut().zip(&self.0) {
            *residual = p[0] * (-p[1] * t).exp() - y;
        }
    }
}

fn main() -> Result<(), Error> {
    let data = vec![(0.0, 5.0), (1.0, 3.0), (2.0, 9.9), (3.0, 1.1), (4.0, 0.7), (5.0, 0.4)];
    let mut options = Options::default();
    (options.loss, options.loss_scale) = (Loss::Cauchy, 0.1);
    let found = fit(&mut Decay(data), &[1.0, 1.0], &options)?;
    println!("{:.3?} after {} calls", found.minima[0].x, found.evaluations);
    Ok(())
}

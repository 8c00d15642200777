//! The factors that bring the functions' slopes to about 1 in a box, for the moves with swarms.

use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use crate::auto::solves::LocalSolves;
use crate::search::region::SampleBox;
use crate::work::Work;

/// Slopes are measured at this many random points.
const PROBES: usize = 7;

/// Each is the inverse of a median, since medians ignore the poles.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Normalization {
    /// For the objective's slope in a single variable.
    pub objective: f64,
    /// For the length of the objective's gradient.
    pub gradient: f64,
    /// For the length of each row's gradient.
    pub rows: Vec<f64>,
}

impl Normalization {
    /// None if the task is cut short.
    pub fn measure(
        solves: &mut LocalSolves,
        sample_box: &SampleBox,
        rng: &mut Pcg64Mcg,
    ) -> Option<Self> {
        let mut evaluator = solves.context.solver.evaluator.clone();
        if !solves.spend(PROBES as u64, evaluator.cost() as Work) {
            return None;
        }
        let (widths, m) = (sample_box.scales(), evaluator.row_starts().len() - 1);
        let (mut values, mut gradient) = (vec![0.0; m], vec![0.0; widths.len()]);
        let mut jacobian = vec![0.0; evaluator.columns().len()];
        let (mut slopes, mut gradients, mut rows) = (Vec::new(), Vec::new(), vec![Vec::new(); m]);
        for _ in 0..PROBES {
            evaluator.values(&sample_box.draw(rng), &mut values);
            evaluator.derivatives(&mut gradient, &mut jacobian);
            let scaled = gradient.iter().zip(&widths).map(|(slope, width)| (slope * width).abs());
            slopes.extend(scaled.clone());
            gradients.push(length(scaled));
            for (lengths, ends) in rows.iter_mut().zip(evaluator.row_starts().windows(2)) {
                let scaled = |entry: usize| jacobian[entry] * widths[evaluator.columns()[entry]];
                lengths.push(length((ends[0]..ends[1]).map(scaled)));
            }
        }
        Some(Self {
            objective: inverse_median(slopes),
            gradient: inverse_median(gradients),
            rows: rows.into_iter().map(inverse_median).collect(),
        })
    }
}

fn length(entries: impl Iterator<Item = f64>) -> f64 {
    entries.map(|entry| entry * entry).sum::<f64>().sqrt()
}

fn inverse_median(mut values: Vec<f64>) -> f64 {
    values.retain(|value| value.is_normal());
    let middle = values.len() / 2;
    if values.is_empty() {
        1.0
    } else {
        values.select_nth_unstable_by(middle, f64::total_cmp).1.recip()
    }
}

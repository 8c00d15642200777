//! Differences of all functions at once, with steps that suit their noise.

/// Beyond this, noise is no longer told apart from the function's own wiggles.
const MOST_NOISE: f64 = 1e-4;
/// A variable near 0 is moved as if it had this share of its scale.
const LEAST_MAGNITUDE: f64 = 0.1;
/// A change below this many times the noise says nothing about the slope.
const LEAST_CHANGE: f64 = 1e3;

#[derive(Clone, Debug, Default)]
pub(crate) struct Scheme {
    /// No call leaves these.
    pub bounds: Vec<(f64, f64)>,
    pub scales: Vec<f64>,
    /// The functions' noise, as a share of their change over one scale.
    pub noise: f64,
    /// Second order, at two calls for each variable in place of one.
    pub is_central: bool,
}

type Functions<'a> = &'a dyn Fn(&[f64]) -> Vec<f64>;

impl Scheme {
    /// Central differences for functions without noise, of which only the bounds are known.
    pub fn plain(bounds: Vec<(f64, f64)>) -> Self {
        let scales = bounds.iter().map(|(lower, upper)| (upper - lower).min(1.0) / LEAST_MAGNITUDE);
        Self { scales: scales.collect(), bounds, noise: f64::EPSILON, is_central: true }
    }

    /// The slopes of `f` by variable `j`, given its values at `x`. NaN if neither side is defined.
    pub fn slopes(&self, f: Functions, x: &[f64], centre: &[f64], j: usize) -> Vec<f64> {
        let (lower, upper) = self.bounds[j];
        if lower == upper {
            return vec![0.0; centre.len()];
        }
        let (narrow, wide) = self.steps(x, j);
        if let Some(narrow) = narrow {
            let slopes = self.with_step(f, x, centre, j, narrow);
            let is_seen = |(slope, value): (&f64, &f64)| {
                (slope * narrow).abs() > LEAST_CHANGE * self.noise * value.abs()
            };
            if slopes.iter().zip(centre).filter(|it| *it.1 != 0.0).all(is_seen) {
                return slopes;
            }
        }
        self.with_step(f, x, centre, j, wide)
    }

    /// The points that [`slopes`](Self::slopes) will ask for, unless it meets trouble.
    pub fn stencil(&self, x: &[f64], j: usize) -> Vec<Vec<f64>> {
        let ((lower, upper), (narrow, wide)) = (self.bounds[j], self.steps(x, j));
        let places = [1.0, -1.0, 2.0, -2.0].map(|steps| x[j] + steps * narrow.unwrap_or(wide));
        let allowed = places.into_iter().filter(|it| lower < upper && (lower..=upper).contains(it));
        let point = |place: f64| [&x[..j], &[place], &x[j + 1..]].concat();
        allowed.take(1 + usize::from(self.is_central)).map(point).collect()
    }

    /// The step by variable `j`, after a narrow one if that is to be tried first.
    fn steps(&self, x: &[f64], j: usize) -> (Option<f64>, f64) {
        let (lower, upper) = self.bounds[j];
        // These shares balance the noise against the error of the formula.
        let share = if self.is_central { self.noise.cbrt() } else { 2.0 * self.noise.sqrt() };
        let step = |size: f64| (share * size.min(upper - lower)).min((upper - lower) / 4.0);
        let wide = step(x[j].abs().max(LEAST_MAGNITUDE * self.scales[j]));

        // A variable that keeps its sign may matter on the scale of its own value.
        let narrow = step(x[j].abs());
        let is_small = narrow > 0.0 && narrow < LEAST_MAGNITUDE * wide;
        (((lower >= 0.0 || upper <= 0.0) && is_small).then_some(narrow), wide)
    }

    fn with_step(&self, f: Functions, x: &[f64], centre: &[f64], j: usize, step: f64) -> Vec<f64> {
        let (lower, upper) = self.bounds[j];
        let secants = |steps: f64| {
            let mut probe = x.to_vec();
            probe[j] += steps * step;
            let values = (lower..=upper).contains(&probe[j]).then(|| f(&probe))?;
            let run = probe[j] - x[j];
            let secants = Vec::from_iter(values.iter().zip(centre).map(|(a, b)| (a - b) / run));
            secants.iter().all(|secant| secant.is_finite()).then_some(secants)
        };
        let blend = |a: Vec<f64>, b: Vec<f64>, share: f64| {
            a.iter().zip(b).map(|(a, b)| a + share * (b - a)).collect()
        };
        let one_sided = |near: Vec<f64>, side: f64| match secants(2.0 * side) {
            Some(far) => blend(near, far, -1.0),
            None => near,
        };
        let undefined = || vec![f64::NAN; centre.len()];
        if !self.is_central {
            return secants(1.0).or_else(|| secants(-1.0)).unwrap_or_else(undefined);
        }
        match (secants(1.0), secants(-1.0)) {
            (Some(ahead), Some(behind)) => blend(ahead, behind, 0.5),
            (Some(ahead), None) => one_sided(ahead, 1.0),
            (None, Some(behind)) => one_sided(behind, -1.0),
            (None, None) => undefined(),
        }
    }
}

/// The noise in `values` of one function at 8 points `spacing` scales apart, as in Moré and
/// Wild's difference table. None if most are equal, as when a program prints few digits.
pub(crate) fn noise(values: &[f64], spacing: f64) -> Option<f64> {
    /// Noise has one level at all orders of difference. A level that falls by this factor over two
    /// orders is that of a function which is smooth, but bends quickly.
    const FALL: f64 = 50.0;
    let repeats = values.windows(2).filter(|pair| pair[0] == pair[1]).count();
    if 2 * repeats >= values.len() {
        return None;
    }
    let slope = (values[values.len() - 1] - values[0]) / (spacing * (values.len() - 1) as f64);
    let (mut table, mut levels, mut gain) = (values.to_vec(), vec![f64::NAN], 1.0);
    for order in (1..values.len()).map(|order| order as f64) {
        table = table.windows(2).map(|pair| pair[1] - pair[0]).collect();
        // What differences of this order multiply a variance by.
        gain *= (4.0 * order - 2.0) / order;
        let squares: f64 = table.iter().map(|it| (it / slope).powi(2)).sum();
        levels.push((squares / gain / table.len() as f64).sqrt());
    }
    let level = if levels[4] > FALL * levels[6] { levels[7] } else { levels[4] };
    Some(level.clamp(f64::EPSILON, MOST_NOISE)).filter(|noise| !noise.is_nan())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slope(f: fn(f64) -> f64, x: f64, bounds: (f64, f64), is_central: bool) -> f64 {
        let scales = vec![bounds.1 - bounds.0];
        let scheme = Scheme { bounds: vec![bounds], scales, noise: f64::EPSILON, is_central };
        let guarded = |x: &[f64]| {
            assert!((bounds.0..=bounds.1).contains(&x[0]));
            vec![f(x[0])]
        };
        scheme.slopes(&guarded, &[x], &[f(x)], 0)[0]
    }

    #[test]
    fn slopes_have_their_order_inside_and_on_the_bounds() {
        for x in [0.0, 0.5, 1.0] {
            assert!((slope(f64::exp, x, (0.0, 1.0), false) - x.exp()).abs() < 1e-6);
            assert!((slope(f64::exp, x, (0.0, 1.0), true) - x.exp()).abs() < 1e-8);
        }
    }

    #[test]
    fn a_tiny_variable_gets_a_tiny_step_only_where_that_shows() {
        assert!((slope(f64::ln, 1e-9, (1e-12, 1.0), true) * 1e-9 - 1.0).abs() < 1e-6);
        assert!((slope(f64::exp, 1e-12, (1e-12, 1.0), true) - 1.0).abs() < 1e-6);
    }

    #[test]
    fn an_undefined_side_is_avoided() {
        let half = |x: f64| if x > 1.0 { f64::NAN } else { x * x };
        assert!((slope(half, 1.0, (0.0, 2.0), true) - 2.0).abs() < 1e-8);
        assert!(slope(|x| if x == 1.0 { x } else { f64::NAN }, 1.0, (0.0, 2.0), true).is_nan());
        assert_eq!(slope(f64::exp, 2.0, (2.0, 2.0), true), 0.0);
    }

    #[test]
    fn noise_is_told_from_slope_and_from_rounded_output() {
        let line = |f: fn(f64) -> f64| Vec::from_iter((0..8).map(|k| f(1e-5 * f64::from(k))));
        assert!(noise(&line(f64::exp), 1e-5).unwrap() < 1e-14);
        assert!(noise(&line(|x| (3e3 * x + 1.0).sin()), 1e-5).unwrap() < 1e-14);
        let noisy = noise(&line(|x| x.exp() + 1e-8 * (3e5 * x).sin()), 1e-5).unwrap();
        assert!((1e-9..1e-7).contains(&noisy), "{noisy}");
        assert_eq!(noise(&line(|x| (x * 1e3).round()), 1e-5), None);
    }
}

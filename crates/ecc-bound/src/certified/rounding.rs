//! Mixed-integer rounding cuts, from any multipliers and any divisor.

use ecc_core::Domain;
use ecc_interval::Interval;
use ecc_interval::round::{add_down, add_up, div_down, mul_up};

use super::affine::Affine;
use super::model::is_whole_sum;
use super::{Region, Row, Side};

/// A cut drops a term that is this much smaller than its largest.
const SMALLEST_RATIO: f64 = 1e-6;

/// A quantity that is not negative: the distance of a column or of a row's sum from a bound.
struct Distance<'r> {
    of: Result<usize, &'r Row>,
    side: Side,
    end: f64,
    is_whole: bool,
    coefficient: f64,
    /// Its value at the point that is to be cut off.
    value: f64,
}

/// The inequality `Σ coefficient · distance ≤ most`.
pub(crate) struct Knapsack<'r> {
    distances: Vec<Distance<'r>>,
    most: f64,
}

impl Knapsack<'_> {
    /// The coefficients of the whole distances that lie between their bounds, which make good
    /// divisors.
    pub fn divisors(&self) -> impl Iterator<Item = f64> {
        let inner = self.distances.iter().filter(|it| it.is_whole && it.value > 1e-6);
        inner.map(|it| it.coefficient.abs()).filter(|&size| size > 1e-9)
    }

    /// The right side of the rounded inequality, and the function that gives its coefficients.
    fn rounded(&self, divisor: f64) -> Option<(f64, impl Fn(&Distance) -> f64)> {
        let most = -div_down(-self.most, divisor);
        let (whole, fraction) = (most.floor(), most - most.floor());
        let is_usable = divisor > 0.0 && most.abs() < 1e9 && (0.02..0.98).contains(&fraction);
        let rest = Interval::point(whole + 1.0) - Interval::point(most);
        is_usable.then_some((whole, move |distance: &Distance| {
            let a = div_down(distance.coefficient, divisor);
            if !distance.is_whole {
                return (Interval::point(a.min(0.0)) / rest).lower();
            }
            // The share by which the fraction of `a` exceeds that of the right side.
            let above = (Interval::point(a.floor()) + Interval::ONE - Interval::point(a)) / rest;
            add_down(a.floor(), add_down(1.0, -above.upper()).max(0.0))
        }))
    }

    /// Roughly how far the cut with this divisor lies from the point.
    pub fn efficacy(&self, divisor: f64) -> f64 {
        let Some((most, coefficient)) = self.rounded(divisor) else { return 0.0 };
        let (mut excess, mut norm) = (-most, 1e-12);
        for distance in &self.distances {
            let a = coefficient(distance);
            (excess, norm) = (excess + a * distance.value, norm + a * a);
        }
        excess / norm.sqrt()
    }

    pub fn len(&self) -> usize {
        self.distances.len()
    }
}

impl Region<'_> {
    /// The sum of `rows` times their multipliers, in distances from the bounds nearest to `point`.
    pub fn knapsack<'r>(&mut self, rows: &[(&'r Row, f64)], point: &[f64]) -> Option<Knapsack<'r>> {
        // The sum of y · (terms − their sum) is 0.
        let mut knapsack = Knapsack { distances: Vec::new(), most: 0.0 };
        let mut add = |of, a: Interval, range: Interval, value: f64, is_whole: bool| {
            if range.is_bounded() && range.width() <= 1e-12 * range.magnitude() {
                knapsack.most = add_up(knapsack.most, (-a * range).upper());
                return Some(());
            }
            let is_low = value - range.lower() <= range.upper() - value;
            let side = if is_low { Side::Lower } else { Side::Upper };
            let end = Some(side.of(range)).filter(|end| end.is_finite() && a.is_bounded())?;
            knapsack.most = add_up(knapsack.most, (-a * end).upper());
            let (coefficient, value) = ((a * side.sign()).lower(), (value - end).abs());
            let is_whole = is_whole && end == end.floor();
            knapsack.distances.push(Distance { of, side, end, is_whole, coefficient, value });
            Some(())
        };
        let mut sum = Affine::constant(Interval::ZERO);
        for &(row, multiplier) in rows {
            row.applies_to(&self.ranges).then_some(())?;
            sum.terms.extend(row.terms.iter().map(|&(j, a)| (j, a * multiplier)));
            let value = row.terms.iter().map(|&(j, a)| a.midpoint() * point[j]).sum();
            add(
                Err(row),
                Interval::point(-multiplier),
                row.range,
                value,
                is_whole_sum(&row.terms, &self.model.columns),
            )?;
        }
        self.work += 200 + 60 * sum.terms.len() as u64;
        for (j, a) in sum.collected().terms {
            let is_whole = self.model.columns[j].domain == Domain::Integer;
            add(Ok(j), a, self.ranges[j], point[j], is_whole)?;
        }
        Some(knapsack)
    }

    /// The rounding cut of a knapsack. It is valid only within this region.
    pub fn rounding_cut(&mut self, knapsack: &Knapsack, divisor: f64) -> Option<Row> {
        let (mut most, coefficient) = knapsack.rounded(divisor)?;
        let mut sum = Affine::constant(Interval::ZERO);
        for distance in &knapsack.distances {
            let a = coefficient(distance) * distance.side.sign();
            a.is_finite().then_some(())?;
            most = add_up(most, mul_up(a, distance.end));
            match distance.of {
                _ if a == 0.0 => {}
                Ok(j) => sum.terms.push((j, Interval::point(a))),
                Err(row) => sum.terms.extend(row.terms.iter().map(|&(j, b)| (j, b * a))),
            }
        }
        self.work += 200 + 80 * sum.terms.len() as u64;

        // Small terms give way to their bounds.
        let mut sum = sum.collected();
        let largest = sum.terms.iter().map(|term| term.1.magnitude()).fold(0.0, f64::max);
        sum.terms.retain(|&(j, a)| {
            let least = (a * self.ranges[j]).lower();
            let is_dropped = a.magnitude() < SMALLEST_RATIO * largest && least.is_finite();
            if is_dropped {
                most = add_up(most, -least);
            }
            !is_dropped
        });
        self.checked(Row::new(sum, Interval::new(f64::NEG_INFINITY, most)))
    }
}

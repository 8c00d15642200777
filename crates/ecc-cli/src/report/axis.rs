//! The axes of a chart: their ranges, ticks and labels.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use crate::console::printable;
use crate::number;

/// The most ticks on an axis.
pub const TICKS: usize = 8;

/// Values beyond this are left out, so that no range overflows.
const LARGEST: f64 = 1e150;

/// The room around the data, as a share of its extent.
const MARGIN: f64 = 0.04;

/// A range this small, relative to its ends, has no digits left to label.
const FLAT: f64 = 1e-8;

#[derive(Clone)]
pub struct Axis {
    pub label: String,
    logarithmic: bool,
    range: Option<Range<f64>>,
}

impl Axis {
    pub fn linear(label: &str) -> Self {
        Self { label: printable(label), logarithmic: false, range: None }
    }

    /// Values that are not positive are left out.
    pub fn logarithmic(label: &str) -> Self {
        Self { logarithmic: true, ..Self::linear(label) }
    }

    /// Shows `range` instead of all the data.
    pub fn over(self, range: Range<f64>) -> Self {
        Self { range: Some(range), ..self }
    }

    /// Where `value` lies on the axis's [`Scale`].
    pub fn place(&self, value: f64) -> f64 {
        if self.logarithmic { value.log10() } else { value }
    }

    pub fn fit(&self, values: impl Iterator<Item = f64>) -> Scale {
        let (ends, margin) = match &self.range {
            Some(range) => (vec![range.start, range.end], 0.0),
            None => (values.collect(), MARGIN),
        };
        let places = ends.iter().map(|&value| self.place(value)).filter(|v| v.abs() < LARGEST);
        let (low, high) = extent(places);
        let size = low.abs().max(high.abs());
        let margin = match high - low {
            _ if size < 1.0 / LARGEST => 1.0,
            width if width <= FLAT * size => MARGIN * size,
            width => margin * width,
        };
        Scale { range: low - margin..high + margin, logarithmic: self.logarithmic }
    }
}

/// The least and the greatest of `values`; zeros if there are none.
pub fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.map(|v| (v, v)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default()
}

/// An axis fitted to its data. A logarithmic one is linear in the exponent.
#[derive(Clone)]
pub struct Scale {
    range: Range<f64>,
    logarithmic: bool,
}

impl Scale {
    pub fn length(&self) -> f64 {
        self.range.end - self.range.start
    }

    pub fn widen_to(&mut self, length: f64) {
        let margin = 0.5 * (length - self.length()).max(0.0);
        self.range = self.range.start - margin..self.range.end + margin;
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(value, limit)
    }

    fn key_points<H: KeyPointHint>(&self, _: H) -> Vec<f64> {
        let Range { start, end } = self.range;
        if !self.logarithmic {
            return round_numbers(start, end);
        } else if end - start < 1.0 {
            let values = round_numbers(10f64.powf(start), 10f64.powf(end));
            return values.into_iter().map(f64::log10).collect();
        }
        let factors: &[f64] = if end - start < 2.5 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let stride = ((end - start) / TICKS as f64).ceil() as usize;
        let decades = (start.floor() as i32..=end as i32).step_by(stride).map(f64::from);
        let ticks = decades.flat_map(|decade| factors.iter().map(move |f| decade + f.log10()));
        ticks.filter(|tick| self.range.contains(tick)).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Scale {
    /// In plain digits, unless an exponent saves several of them.
    fn format_ext(&self, &place: &f64) -> String {
        let text = number::objective(if self.logarithmic { 10f64.powf(place) } else { place });
        let short = text.parse().map_or(text.clone(), |value: f64| format!("{value:e}"));
        if short.len() + 3 < text.len() { short } else { text }
    }
}

/// The multiples of 1, 2 or 5 times a power of ten that lie in a range.
fn round_numbers(start: f64, end: f64) -> Vec<f64> {
    let least = (end - start) / TICKS as f64;
    let steps = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * 10f64.powf(least.log10().floor()));
    let step = steps.into_iter().find(|&step| step >= least).unwrap_or(least);
    let ticks = (0..=TICKS).map(|index| ((start / step).ceil() + index as f64) * step);
    ticks.filter(|&tick| tick <= end).collect()
}

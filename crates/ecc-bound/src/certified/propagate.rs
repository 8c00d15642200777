//! Narrowing a region through the rows, the definitions and the disjunctions.

use ecc_interval::Interval;
use ecc_interval::round::{add_down, add_up};

use super::affine::Term;
use super::region::NOTABLE_SHARE;
use super::{Definition, Empty, Formula, Region, Side};

/// One call looks at each constraint about this often at most, since ranges can shrink for ever.
const MOST_VISITS: usize = 8;

impl Region<'_> {
    /// Propagates all constraints.
    pub fn propagate_all(&mut self) -> Result<(), Empty> {
        if self.ranges.iter().any(|range| range.is_empty()) {
            return Err(self.empty());
        }
        (0..self.is_queued.len()).for_each(|constraint| self.enqueue(constraint));
        self.propagate()
    }

    /// Propagates the constraints whose columns have changed.
    pub fn propagate(&mut self) -> Result<(), Empty> {
        let model = self.model;
        for _ in 0..MOST_VISITS * self.is_queued.len() {
            let Some(constraint) = self.queue.pop_front() else { break };
            let outcome = if let Some(row) = model.rows.get(constraint) {
                let range = if constraint == 0 { self.objective_range } else { row.range };
                self.propagate_row(&row.terms, range)
            } else if let Some(&column) = model.nonlinear.get(constraint - model.rows.len()) {
                self.propagate_definition(column)
            } else {
                self.propagate_disjunction(constraint - model.rows.len() - model.nonlinear.len())
            };
            self.is_queued[constraint] = false;
            outcome?;
        }
        self.clear_queue();
        Ok(())
    }

    /// Narrows the columns of a sum that lies in `range`.
    pub(super) fn propagate_row(&mut self, terms: &[Term], range: Interval) -> Result<(), Empty> {
        if range.is_empty() {
            return Err(self.empty());
        }
        // Most visits change nothing, which plain floating point can tell.
        self.work += 15 + 3 * terms.len() as u64;
        let (mut least, mut most, mut widest) = (0.0, 0.0, 0.0);
        for &(j, coefficient) in terms {
            let a = coefficient.lower();
            let (p, q) = (a * self.ranges[j].lower(), a * self.ranges[j].upper());
            let (low, high) = if p < q { (p, q) } else { (q, p) };
            (least, most) = (least + low, most + high);
            widest = if high - low > widest { high - low } else { widest };
        }
        let is_loose = |slack: f64| slack.is_finite() && slack >= (1.0 - NOTABLE_SHARE) * widest;
        if range.upper().is_finite() && !is_loose(range.upper() - least) {
            self.propagate_side(terms, 1.0, range.upper())?;
        }
        if range.lower().is_finite() && !is_loose(most - range.lower()) {
            self.propagate_side(terms, -1.0, -range.lower())?;
        }
        Ok(())
    }

    /// Narrows the columns of a sum which, times `sign`, is at most `most`.
    fn propagate_side(&mut self, terms: &[Term], sign: f64, most: f64) -> Result<(), Empty> {
        self.work += 14 * terms.len() as u64;
        let signed = |a: Interval| if sign > 0.0 { a } else { -a };
        let (mut least, mut unbounded) = (0.0, None);
        for term in terms {
            let low = (signed(term.1) * self.ranges[term.0]).lower();
            if low > f64::NEG_INFINITY {
                least = add_down(least, low);
            } else if unbounded.replace(term).is_some() {
                return Ok(());
            }
        }
        let slack = add_up(most, -least);
        let narrow = |region: &mut Self, (j, a): Term, most: f64| {
            region.work += 25;
            let allowed = Interval::new(f64::NEG_INFINITY, most);
            region.narrow(j, region.ranges[j].factor_preimage(signed(a), allowed))
        };
        if let Some(&term) = unbounded {
            return narrow(self, term, slack);
        }
        if slack < 0.0 {
            return Err(self.empty());
        }
        for &(j, a) in terms {
            let range = self.ranges[j];
            if a.magnitude() * (range.upper() - range.lower()) * (1.0 - NOTABLE_SHARE) > slack {
                // No column comes twice, so this is the very number that went into the sum.
                narrow(self, (j, a), add_up(slack, (signed(a) * range).lower()))?;
            }
        }
        Ok(())
    }

    fn propagate_definition(&mut self, column: usize) -> Result<(), Empty> {
        match self.model.columns[column].definition {
            Definition::Variable | Definition::Linear(_) => Ok(()),
            Definition::Product(a, b) => {
                self.work += 30;
                let image = self.ranges[a] * self.ranges[b];
                self.narrow(column, image)?;
                if self.ranges[column] == image {
                    Ok(())
                } else {
                    self.narrow_factors(column, a, b)
                }
            }
            Definition::Quotient(a, b) => {
                self.work += 50;
                self.narrow(column, self.ranges[a] / self.ranges[b])?;
                self.narrow(a, self.ranges[column] * self.ranges[b])?;
                self.narrow_factors(a, column, b)
            }
            Definition::Curve(ref formula) => {
                self.narrow_by_slope(column, formula)?;
                self.propagate_formula(column, formula)
            }
            Definition::Opaque(ref formula) => self.propagate_formula(column, formula),
        }
    }

    fn narrow_factors(&mut self, product: usize, a: usize, b: usize) -> Result<(), Empty> {
        self.work += 50;
        self.narrow(a, self.ranges[a].factor_preimage(self.ranges[b], self.ranges[product]))?;
        self.narrow(b, self.ranges[b].factor_preimage(self.ranges[a], self.ranges[product]))
    }

    fn propagate_formula(&mut self, column: usize, formula: &Formula) -> Result<(), Empty> {
        self.work += 50 + 2 * formula.work();
        let values = formula.values(|j| self.ranges[j]);
        self.narrow(column, values[values.len() - 1])?;
        let parts = formula.preimage(values, self.ranges[column]);
        let mut is_rounded = false;
        for (&j, part) in formula.inputs.iter().zip(parts) {
            let old = self.ranges[j];
            self.narrow(j, part)?;
            is_rounded |= self.ranges[j] != old && self.model.columns[j].domain.is_discrete();
        }
        if is_rounded {
            // Its members may take up less than the preimage, and so have a narrower image.
            let values = formula.values(|j| self.ranges[j]);
            self.narrow(column, values[values.len() - 1])?;
        }
        Ok(())
    }

    /// Plain intervals overestimate a curve that uses its argument twice. Its derivatives do better.
    fn narrow_by_slope(&mut self, column: usize, formula: &Formula) -> Result<(), Empty> {
        if !formula.repeats_its_input() {
            return Ok(());
        }
        let x = self.ranges[formula.inputs[0]];
        let [(lower, first), (upper, second)] =
            Side::BOTH.map(|side| formula.intercept(x, side, 0.0, f64::MAX));
        self.work += (first + second) / 2;
        self.narrow(column, Interval::new(lower, upper))
    }

    fn propagate_disjunction(&mut self, index: usize) -> Result<(), Empty> {
        self.work += 40;
        let alternatives = &self.model.disjunctions[index];
        let mut hull = [Interval::EMPTY; 2];
        for alternative in alternatives {
            let parts = alternative.map(|(j, range)| self.ranges[j].intersect(range));
            if !parts[0].is_empty() && !parts[1].is_empty() {
                hull = [hull[0].hull(parts[0]), hull[1].hull(parts[1])];
            }
        }
        let Some([first, second]) = alternatives.first() else { return Err(self.empty()) };
        self.narrow(first.0, hull[0])?;
        self.narrow(second.0, hull[1])
    }
}

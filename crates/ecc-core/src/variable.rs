//! A variable, and the values that it may take.

use std::sync::Arc;

use crate::problem::holds_a_number;

/// A bound that misses a member by this share is taken to have been rounded, as `0.3 / 0.1` is.
const ROUNDED_BOUND: f64 = 1e-13;

/// Which numbers between its bounds a variable may take. These are its members.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Domain {
    /// All of them.
    #[default]
    Continuous,
    /// The whole ones.
    Integer,
    /// Those in this list. A [`Problem`](crate::Problem) keeps it in ascending order.
    Listed(Arc<[f64]>),
}

impl Domain {
    /// Whether there are gaps between the members.
    pub fn is_discrete(&self) -> bool {
        *self != Self::Continuous
    }

    /// The greatest member that is at most `x`, or −∞. A list must be in ascending order.
    pub fn floor(&self, x: f64) -> f64 {
        match self {
            Self::Continuous => x,
            // Adding 0 turns -0 into 0.
            Self::Integer => x.floor() + 0.0,
            Self::Listed(members) => {
                let below = &members[..members.partition_point(|&member| member <= x)];
                below.last().copied().unwrap_or(f64::NEG_INFINITY)
            }
        }
    }

    /// The least member that is at least `x`, or ∞. A list must be in ascending order.
    pub fn ceil(&self, x: f64) -> f64 {
        match self {
            Self::Continuous => x,
            Self::Integer => x.ceil() + 0.0,
            Self::Listed(members) => {
                let place = members.partition_point(|&member| member < x);
                members.get(place).copied().unwrap_or(f64::INFINITY)
            }
        }
    }

    /// The member nearest to `x`, or `x` if there is none. A list must be in ascending order.
    pub fn nearest(&self, x: f64) -> f64 {
        let (below, above) = (self.floor(x), self.ceil(x));
        let nearest = if x - below < above - x { below } else { above };
        if nearest.is_finite() { nearest } else { x }
    }
}

/// A variable. Either bound may be infinite.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// The name that results carry.
    pub name: String,
    /// The least value allowed.
    pub lower: f64,
    /// The greatest value allowed.
    pub upper: f64,
    /// The model's own first guess, which may lie outside the bounds or between two members.
    pub start: Option<f64>,
    /// Which numbers between the bounds it may take.
    pub domain: Domain,
    /// Whether the functions mean anything between its members. If not, they are never evaluated
    /// there. Default: `true`.
    pub is_relaxable: bool,
}

impl Variable {
    /// A continuous variable with no first guess.
    pub fn new(name: impl Into<String>, lower: f64, upper: f64) -> Self {
        let (name, domain) = (name.into(), Domain::Continuous);
        Self { name, lower, upper, start: None, domain, is_relaxable: true }
    }

    /// A variable that takes whole values. A problem rounds its bounds inwards.
    pub fn integer(name: impl Into<String>, lower: f64, upper: f64) -> Self {
        Self { domain: Domain::Integer, ..Self::new(name, lower, upper) }
    }

    /// A variable that is 0 or 1.
    pub fn binary(name: impl Into<String>) -> Self {
        Self::integer(name, 0.0, 1.0)
    }

    /// A variable that takes one of `values`, which may come in any order.
    pub fn listed(name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let domain = Domain::Listed(values.into_iter().collect());
        let mut variable = Self { domain, ..Self::new(name, f64::NEG_INFINITY, f64::INFINITY) };
        variable.order_list();
        variable
    }

    /// The allowed value nearest to the first guess, or to 0 without one.
    pub fn initial_value(&self) -> f64 {
        self.nearest(self.start.unwrap_or(0.0))
    }

    /// The allowed value nearest to `x`. It lies within the bounds even if no member does.
    pub fn nearest(&self, x: f64) -> f64 {
        let into_bounds = |x: f64| x.max(self.lower).min(self.upper);
        match self.extreme_members() {
            Some((least, greatest)) => self.domain.nearest(x.max(least).min(greatest)),
            None => into_bounds(x),
        }
    }

    /// Whether `x` is exactly a member, within the bounds.
    pub fn allows(&self, x: f64) -> bool {
        x.is_finite() && (self.lower..=self.upper).contains(&x) && self.domain.floor(x) == x
    }

    /// Whether no member lies within the bounds, which makes its problem infeasible.
    pub fn is_empty(&self) -> bool {
        self.extreme_members().is_none()
    }

    /// The bounds, rounded inwards unless they miss a member only by their own rounding.
    pub(crate) fn extreme_members(&self) -> Option<(f64, f64)> {
        let snapped = |bound: f64| {
            let member = self.domain.nearest(bound);
            let size =
                if self.domain == Domain::Integer { bound.abs().max(1.0) } else { bound.abs() };
            if (member - bound).abs() <= ROUNDED_BOUND * size { member } else { bound }
        };
        let least = self.domain.ceil(snapped(self.lower));
        let greatest = self.domain.floor(snapped(self.upper));
        holds_a_number(least, greatest).then_some((least, greatest))
    }

    /// Sorts a list, and narrows the bounds to its ends unless that would cross them.
    pub(crate) fn order_list(&mut self) {
        let Domain::Listed(list) = &mut self.domain else { return };
        if !list.is_sorted_by(|a, b| a < b) {
            let mut members = list.to_vec();
            members.sort_by(f64::total_cmp);
            members.dedup();
            *list = members.into();
        }
        if let (Some(&first), Some(&last)) = (list.first(), list.last())
            && first <= self.upper
            && self.lower <= last
        {
            self.lower = self.lower.max(first);
            self.upper = self.upper.min(last);
        }
    }
}

//! Shares work among alternatives, by the successes that each has had for its work.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

/// The most alternatives.
const MOST: usize = 10;

/// For each alternative, by its number, its successes and its work.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Yields([(f64, f64); MOST]);

/// How sharply the shares follow the yields.
#[derive(Clone, Copy)]
pub(crate) struct Policy {
    /// A share goes by this power of the successes per work.
    pub greed: i32,
    /// Each alternative keeps this much on top of its share, since any may be the one to succeed next.
    pub floor: f64,
}

/// One of the alternatives on offer.
#[derive(Clone, Copy)]
pub(crate) struct Arm {
    pub number: usize,
    /// What its share is multiplied by.
    pub weight: f64,
    /// The work that it should take, if that can be told.
    pub expected: Option<f64>,
}

impl Arm {
    pub fn new(number: usize) -> Self {
        Self { number, weight: 1.0, expected: None }
    }
}

impl Yields {
    pub fn record(&mut self, number: usize, successes: f64, work: f64) {
        self.0[number] = (self.0[number].0 + successes, self.0[number].1 + work);
    }

    pub fn successes(&self) -> f64 {
        self.0.iter().map(|it| it.0).sum()
    }

    /// Adds newer yields, after fading these by the factor `memory`.
    pub fn add(&mut self, newer: &Self, memory: f64) {
        for (old, new) in self.0.iter_mut().zip(newer.0) {
            *old = (memory * old.0 + new.0, memory * old.1 + new.1);
        }
    }

    /// The share of each of `arms`, by its number. Each is credited with one success, at its expected
    /// work or else at the mean rate.
    pub fn shares(&self, policy: Policy, arms: impl Iterator<Item = Arm> + Clone) -> [f64; MOST] {
        let sum = |term: &dyn Fn((f64, f64)) -> f64| {
            arms.clone().map(|arm| term(self.0[arm.number])).sum::<f64>()
        };
        let mean_work = (1.0 + sum(&|it| it.1)) / sum(&|it| 1.0 + it.0);
        let mut shares = [0.0; MOST];
        for Arm { number, weight, expected } in arms.clone() {
            let (successes, work) = self.0[number];
            let rate = (1.0 + successes) / (work + expected.unwrap_or(mean_work));
            shares[number] = weight * rate.powi(policy.greed);
        }
        let total: f64 = shares.iter().sum();
        arms.for_each(|arm| {
            shares[arm.number] = shares[arm.number] / total + policy.floor * arm.weight
        });
        shares
    }

    /// The one of `arms` that is furthest behind its share of the work.
    pub fn next(&self, policy: Policy, arms: impl Iterator<Item = Arm> + Clone) -> Option<usize> {
        let shares = self.shares(policy, arms.clone());
        let lead =
            |arm: &Arm| (self.0[arm.number].1 + arm.expected.unwrap_or(0.0)) / shares[arm.number];
        arms.min_by(|a, b| lead(a).total_cmp(&lead(b))).map(|arm| arm.number)
    }

    /// One of the first `count` alternatives, drawn by the shares. Unlike turns, draws never dwell on
    /// one that has fallen behind.
    pub fn draw(&self, policy: Policy, count: usize, rng: &mut Pcg64Mcg) -> usize {
        let shares = self.shares(policy, (0..count).map(Arm::new));
        let mut left = rng.random::<f64>() * shares.iter().sum::<f64>();
        let is_reached = |share: &f64| {
            left -= share;
            left <= 0.0
        };
        shares[..count].iter().position(is_reached).unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The work that each gets in 2,000 turns, if `truth` gives its successes and its work in one.
    fn shares(floor: f64, expected: [f64; 3], truth: [(f64, f64); 3]) -> [f64; 3] {
        let mut yields = Yields::default();
        let arms =
            (0..3).map(|number| Arm { expected: Some(expected[number]), ..Arm::new(number) });
        for _ in 0..2000 {
            let number = yields.next(Policy { greed: 4, floor }, arms.clone()).unwrap();
            yields.record(number, truth[number].0, truth[number].1);
        }
        [0, 1, 2].map(|number| yields.0[number].1 / yields.0.iter().map(|it| it.1).sum::<f64>())
    }

    #[test]
    fn the_faster_one_wins_whatever_was_expected() {
        let [slow, _, fast] =
            shares(0.0, [10.0, 1e3, 100.0], [(1.0, 90.0), (1.0, 900.0), (1.0, 30.0)]);
        assert!(fast > 0.95 && slow > 0.005);
    }

    #[test]
    fn one_that_never_succeeds_gets_only_its_floor() {
        let share = |floor| {
            shares(floor, [10.0, 100.0, 100.0], [(0.0, 10.0), (1.0, 100.0), (1.0, 100.0)])[0]
        };
        assert!(share(0.0) < 0.01 && (share(0.1) - 0.1 / 1.3).abs() < 0.01);
    }
}

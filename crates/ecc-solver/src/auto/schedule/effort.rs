//! Shares the work among the moves by what each has yielded.
//!
//! The run is cut into epochs of growing length. After each, the shares shift towards the moves
//! that improved the best point most for their work or, if none did, towards the move whose own
//! results came closest.

use serde::{Deserialize, Serialize};

use crate::auto::moves::Kind;
use crate::result::sameness::Resolution;
use crate::search::candidate::Candidate;
use crate::work::{MILLISECOND, Work};

/// The first epoch ends after this much work, when every move has had a turn.
const FIRST_EPOCH: Work = 4 * MILLISECOND;
/// A later epoch ends when the total work has grown by this factor.
const EPOCH_GROWTH: f64 = 1.4;
/// The weight in the shares of an epoch that improved the best point.
const WEIGHT_OF_GAINS: f64 = 0.5;
/// The weight of an epoch that did not, whose evidence is weaker.
const WEIGHT_OF_MISSES: f64 = 0.25;
/// Every move keeps this much on top of its share, since any may be the one to succeed next.
const FLOOR: f64 = 0.2;

#[derive(Serialize, Deserialize)]
struct Account {
    kind: Kind,
    share: f64,
    /// Work handed out, over the share at the time. The move that is furthest behind goes next.
    clock: f64,
    /// In this epoch: the work done, the fall of the best objective, and the best fresh objective.
    spent: Work,
    gain: f64,
    best: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Effort {
    accounts: Vec<Account>,
    epoch_end: Work,
}

impl Effort {
    pub fn new(moves: &[Kind]) -> Self {
        let share = 1.0 / moves.len() as f64;
        let account =
            |&kind| Account { kind, share, clock: 0.0, spent: 0, gain: 0.0, best: f64::INFINITY };
        Self { accounts: moves.iter().map(account).collect(), epoch_end: FIRST_EPOCH }
    }

    /// The move whose turn it is.
    pub fn next(&self) -> Kind {
        let earliest = self.accounts.iter().min_by(|a, b| a.clock.total_cmp(&b.clock));
        earliest.map_or(Kind::Restart, |account| account.kind)
    }

    /// Charges a move for planned work, or with a negative amount takes a charge back.
    pub fn charge(&mut self, kind: Kind, work: f64) {
        if let Some(account) = self.account(kind) {
            account.clock += work / (account.share + FLOOR);
        }
    }

    pub fn note_work(&mut self, kind: Kind, work: Work) {
        if let Some(account) = self.account(kind) {
            account.spent += work;
        }
    }

    /// Notes a fresh result, and how far it lowered the best objective.
    pub fn note_result(&mut self, kind: Kind, candidate: &Candidate, gain: f64) {
        if let Some(account) = self.account(kind).filter(|_| candidate.feasible) {
            account.gain += gain;
            account.best = account.best.min(candidate.value);
        }
    }

    /// Ends the epoch if the `total` work has reached its end.
    pub fn review(&mut self, total: Work, resolution: Resolution) {
        if total < self.epoch_end {
            return;
        }
        self.epoch_end = (EPOCH_GROWTH * total as f64) as Work;
        let gained = self.accounts.iter().any(|account| account.gain > 0.0);
        let best = self.accounts.iter().map(|account| account.best).fold(f64::INFINITY, f64::min);
        let merit = |account: &Account| match gained {
            true => account.gain / account.spent.max(1) as f64,
            false => f64::from(resolution.same(account.best, best)),
        };
        let total: f64 = self.accounts.iter().map(merit).sum();
        let weight = if gained { WEIGHT_OF_GAINS } else { WEIGHT_OF_MISSES };
        for account in &mut self.accounts {
            if total.is_normal() {
                account.share += weight * (merit(account) / total - account.share);
            }
            *account = Account { spent: 0, gain: 0.0, best: f64::INFINITY, ..*account };
        }
        debug_assert!((self.accounts.iter().map(|it| it.share).sum::<f64>() - 1.0).abs() < 1e-9);
    }

    /// None for the solve from the start, where restarts take no other part.
    fn account(&mut self, kind: Kind) -> Option<&mut Account> {
        self.accounts.iter_mut().find(|account| account.kind == kind)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MOVES: [Kind; 3] = [Kind::Restart, Kind::Perturb, Kind::Dynamics];

    /// The share of 3,000 equal tasks that each move gets, if `result` gives their values and gains.
    fn shares(result: impl Fn(Kind) -> (f64, f64)) -> [f64; 3] {
        let (mut effort, mut turns) = (Effort::new(&MOVES), [0.0; 3]);
        for task in 1..=3000 {
            let kind = effort.next();
            let (value, gain) = result(kind);
            turns[kind as usize] += 1.0 / 3000.0;
            effort.charge(kind, MILLISECOND as f64);
            effort.note_work(kind, MILLISECOND);
            effort.note_result(kind, &Candidate::new(vec![], value), gain);
            effort.review(task * MILLISECOND, Resolution::PLAIN);
        }
        turns
    }

    #[test]
    fn equal_moves_get_equal_work() {
        assert!(shares(|_| (1.0, 0.0)).iter().all(|share| (share - 1.0 / 3.0).abs() < 0.01));
    }

    #[test]
    fn the_move_that_gains_gets_most_and_none_starves() {
        let [restart, perturb, dynamics] = shares(|kind| (1.0, f64::from(kind == Kind::Perturb)));
        assert!(perturb > 0.7 && restart > 0.1 && dynamics > 0.1);
    }

    #[test]
    fn without_gains_the_move_that_comes_closest_gets_most() {
        let [_, _, dynamics] = shares(|kind| (if kind == Kind::Dynamics { 1.0 } else { 2.0 }, 0.0));
        assert!(dynamics > 0.7);
    }
}

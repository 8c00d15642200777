//! Springs that bend the landscape for the first part of a descent, and are then released.
//!
//! A pull towards the centre of the box widens the funnels of compact minima (Doye, 2000), and a
//! push from it opens folds. So a descent can reach funnels that no kick would.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use crate::search::yields::Policy;

pub(super) const POLICY: Policy = Policy { greed: 2, floor: 0.05 };

/// Each holds the middle of a decade of stiffnesses, as a share of the objective's curvature.
#[derive(Clone, Copy)]
pub(super) enum Springs {
    None,
    /// The same on all variables. A negative one pushes.
    Even(f64),
    /// In a pattern that repeats after two or three variables, which are often the coordinates of one thing.
    Uneven(f64),
}

pub(super) const SPRINGS: [Springs; 6] = [
    Springs::None,
    Springs::Even(0.01),
    Springs::Even(0.1),
    Springs::Uneven(0.05),
    Springs::Even(-0.003),
    Springs::Even(-0.03),
];

impl Springs {
    /// A stiffness for each of so many `variables`, or none at all.
    pub fn draw(self, variables: usize, curvature: f64, rng: &mut Pcg64Mcg) -> Vec<f64> {
        let stiffness = curvature * 10_f64.powf(rng.random_range(-0.5..0.5));
        let shares = match self {
            Self::None => vec![],
            Self::Even(share) => vec![share],
            Self::Uneven(share) => {
                let period = rng.random_range(2..=3);
                (0..period).map(|_| share * 2_f64.powf(rng.random_range(-1.0..1.0))).collect()
            }
        };
        shares.iter().cycle().take(variables).map(|share| share * stiffness).collect()
    }
}

//! Saving and restoring a swarm.

use rand_pcg::Pcg32;
use serde::{Deserialize, Serialize};

use super::Swarm;
use crate::setting::{SettingError, require};

/// All that a [`Swarm`] carries from one step to the next, apart from its settings.
///
/// Numbers are stored as their bits, so any format keeps them exactly.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SwarmState {
    /// Positions, multipliers, and the elites' positions, objectives and penalties.
    tables: [Vec<u64>; 5],
    streams: Vec<Pcg32>,
}

impl Swarm {
    /// The state between two steps.
    pub fn state(&self) -> SwarmState {
        let tables = self.tables().map(|table| table.iter().map(|value| value.to_bits()).collect());
        SwarmState { tables, streams: self.streams.clone() }
    }

    /// Continues from `state`, which a swarm of the same problem and size must have saved.
    pub fn restore(&mut self, state: &SwarmState) -> Result<(), SettingError> {
        let fits = self.tables().map(<[_]>::len) == state.tables.each_ref().map(Vec::len)
            && self.streams.len() == state.streams.len();
        require(fits, "a saved swarm", "of this swarm's size", "not")?;
        let (points, elites) = (&mut self.points, &mut self.elites);
        let tables = [
            points.batch.parts().inputs,
            &mut points.multipliers,
            &mut elites.positions,
            &mut elites.objectives,
            &mut elites.penalties,
        ];
        for (table, saved) in tables.into_iter().zip(&state.tables) {
            table.iter_mut().zip(saved).for_each(|(value, &bits)| *value = f64::from_bits(bits));
        }
        self.streams.clone_from(&state.streams);
        self.elites.elect(self.points.points());
        Ok(())
    }

    fn tables(&self) -> [&[f64]; 5] {
        let Self { points, elites, .. } = self;
        [
            points.batch.inputs(),
            &points.multipliers,
            &elites.positions,
            &elites.objectives,
            &elites.penalties,
        ]
    }
}

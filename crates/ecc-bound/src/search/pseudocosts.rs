//! What branching on each column has gained so far.

use serde::{Deserialize, Serialize};

/// The branching that made a node.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Origin {
    pub column: usize,
    /// 0 for the lower part, and 1 for the upper.
    pub part: usize,
    /// Whether the column was between two members. Otherwise the split was spatial.
    pub is_fractional: bool,
    /// What the gain is taken to be proportional to.
    pub size: f64,
    /// The optimum of the parent's relaxation.
    pub value: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Observation {
    pub origin: Origin,
    pub gain: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Record {
    gain: f64,
    size: f64,
    count: u32,
}

/// A record for each column, kind of split and part. The last column stands for all of them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Pseudocosts(Vec<[[Record; 2]; 2]>);

impl Pseudocosts {
    pub fn new(columns: usize) -> Self {
        Self(vec![Default::default(); columns + 1])
    }

    pub fn observe(&mut self, Observation { origin, gain }: Observation) {
        for column in [origin.column, self.0.len() - 1] {
            let record = &mut self.0[column][usize::from(origin.is_fractional)][origin.part];
            record.gain += gain;
            record.size += origin.size;
            record.count = record.count.saturating_add(1);
        }
    }

    fn record(&self, column: usize, origin: &Origin) -> Record {
        self.0[column][usize::from(origin.is_fractional)][origin.part]
    }

    pub fn count(&self, origin: &Origin) -> u32 {
        self.record(origin.column, origin).count
    }

    /// The gain to expect. A column that was never split is taken to be like the others.
    pub fn gain(&self, origin: &Origin) -> f64 {
        let records = [origin.column, self.0.len() - 1].map(|column| self.record(column, origin));
        let rate = records.iter().find(|it| it.size > 0.0).map_or(1.0, |it| it.gain / it.size);
        rate * origin.size
    }
}

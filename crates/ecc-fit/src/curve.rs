//! One formula for many data points.

use std::fmt;

use ecc_ad::{Batch, BatchTape, Expr, Graph, Node, NodeId, SimdLevel, Tracer};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::Residuals;
use crate::options::{Error, require};

/// The residual of one data point as a formula, and a table with a row for each data point. Its
/// graph does not grow with the data.
pub struct Curve {
    tape: BatchTape,
    batch: Batch,
    parameters: usize,
    columns: Vec<Vec<f64>>,
}

impl Curve {
    /// Traces `residual`, which gets the parameters and one row of the table `columns`.
    ///
    /// # Errors
    /// If there are no columns, or they differ in length.
    pub fn trace(
        parameters: usize,
        columns: Vec<Vec<f64>>,
        residual: impl for<'t> FnOnce(&[Expr<'t>], &[Expr<'t>]) -> Expr<'t>,
    ) -> Result<Self, Error> {
        let tracer = Tracer::new();
        let inputs = Vec::from_iter((0..parameters + columns.len()).map(|j| tracer.variable(j)));
        let root = tracer.node(residual(&inputs[..parameters], &inputs[parameters..]));
        let graph = tracer.finish();
        require(graph.is_ok(), "the residual", "made of its own arguments")?;
        Self::from_graph(graph.unwrap_or_default(), root, parameters, columns)
    }

    /// The same for the node `residual` of a graph, whose variables are the parameters and then
    /// the columns.
    #[doc(hidden)]
    pub fn from_graph(
        mut graph: Graph,
        residual: NodeId,
        parameters: usize,
        columns: Vec<Vec<f64>>,
    ) -> Result<Self, Error> {
        let is_table = !columns.is_empty() && columns.iter().all(|it| it.len() == columns[0].len());
        require(is_table, "columns", "one or more, of the same length")?;
        let inputs = parameters + columns.len();
        let is_input = |(_, node)| !matches!(node, Node::Variable(j) if j as usize >= inputs);
        require(graph.nodes().all(is_input), "the residual", "made of its own arguments")?;
        let zero = graph.constant(0.0);
        Ok(Self::with_tape(BatchTape::new(&graph, inputs, zero, &[residual]), parameters, columns))
    }

    fn with_tape(tape: BatchTape, parameters: usize, columns: Vec<Vec<f64>>) -> Self {
        Self { batch: tape.batch(tape.best_lanes(), SimdLevel::best()), tape, parameters, columns }
    }

    /// Computes the residuals, a batch at a time. `take` gets each batch and its rows of the table.
    fn sweep(
        &mut self,
        x: &[f64],
        mut take: impl FnMut(&BatchTape, &mut Batch, std::ops::Range<usize>),
    ) {
        assert_eq!(x.len(), self.parameters, "one value for each parameter");
        let (lanes, count) = (self.batch.lanes(), self.count());
        for first in (0..count).step_by(lanes) {
            let rows = first..count.min(first + lanes);
            let mut inputs = self.batch.parts().inputs.chunks_mut(lanes);
            x.iter().zip(&mut inputs).for_each(|(&x, input)| input.fill(x));
            for (column, input) in self.columns.iter().zip(inputs) {
                input[..rows.len()].copy_from_slice(&column[rows.clone()]);
            }
            self.tape.rows(&mut self.batch);
            take(&self.tape, &mut self.batch, rows);
        }
    }
}

impl Residuals for Curve {
    fn count(&self) -> usize {
        self.columns[0].len()
    }

    /// # Panics
    /// If `x` has not one value for each parameter. [`fit`](crate::fit) sees to that.
    fn values(&mut self, x: &[f64], residuals: &mut [f64]) {
        self.sweep(x, |_, batch, rows| {
            residuals[rows.clone()].copy_from_slice(&batch.rows()[..rows.len()])
        });
    }

    fn jacobian(&mut self, x: &[f64], columns: &mut [f64]) -> bool {
        let count = self.count();
        self.sweep(x, |tape, batch, rows| {
            batch.parts().row_weights.fill(1.0);
            tape.gradient(batch);
            for (column, slopes) in
                columns.chunks_mut(count).zip(batch.gradient().chunks(batch.lanes()))
            {
                column[rows.clone()].copy_from_slice(&slopes[..rows.len()]);
            }
        });
        true
    }

    fn parameters(&self) -> Option<usize> {
        Some(self.parameters)
    }

    fn steps(&self) -> Option<usize> {
        Some(self.tape.cost() * self.count())
    }

    /// A random row from each of `count` stretches. Even spacing would alias a wave.
    fn thinned(&self, count: usize) -> Option<Box<dyn Residuals>> {
        let (mut rng, all) = (Pcg64Mcg::seed_from_u64(0), self.count());
        let count = count.min(all);
        let rows = Vec::from_iter(
            (0..count).map(|k| rng.random_range(k * all / count..(k + 1) * all / count)),
        );
        let columns =
            self.columns.iter().map(|column| rows.iter().map(|&row| column[row]).collect());
        Some(Box::new(Self::with_tape(self.tape.clone(), self.parameters, columns.collect())))
    }
}

impl fmt::Debug for Curve {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Curve")
            .field("parameters", &self.parameters)
            .field("rows", &self.count())
            .finish()
    }
}

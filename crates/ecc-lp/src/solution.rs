//! How a solve ended, and its results in the caller's units.

use crate::engine::Engine;

/// How a solve ended. Values and duals can be read after every end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The values and the duals are feasible within the tolerances.
    Optimal,
    /// No point satisfies the bounds and rows: see [`Simplex::farkas_ray`](crate::Simplex::farkas_ray).
    Infeasible,
    /// The objective falls without end: see [`Simplex::primal_ray`](crate::Simplex::primal_ray).
    Unbounded,
    /// The duals show that no feasible point is below [`Options::cutoff`](crate::Options::cutoff).
    Cutoff,
    /// [`Options::max_work`](crate::Options::max_work) was reached. Another solve goes on from here.
    WorkLimit,
    /// [`Options::max_iterations`](crate::Options::max_iterations) was reached.
    IterationLimit,
    /// The interrupt callback asked to stop.
    Interrupted,
    /// Rounding errors or overflow kept the method from an answer. The results may not be finite.
    NumericalFailure,
}

/// Vectors over variables have the columns first and the rows after them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Solution {
    pub status: Option<Status>,
    pub columns: usize,
    pub objective: f64,
    pub values: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    pub ray: Vec<f64>,
}

impl Solution {
    /// Takes the results of a solve. Returns its status, which is a failure if they overflow.
    pub fn read(&mut self, engine: &Engine, status: Status) -> Status {
        let (program, units) = (&engine.program, &engine.matrix.units);
        let columns = program.columns();
        self.columns = columns;
        self.values.clear();
        self.values.extend(engine.values.iter().zip(units).map(|(value, unit)| value * unit));
        self.objective =
            program.costs.iter().zip(&self.values).fold(0.0, |sum, (c, x)| sum + c * x);

        // A multiplier whose sign calls for a missing bound would make any bound from it −∞.
        let is_usable = |row: usize, multiplier: f64| {
            let bounds = if multiplier > 0.0 { &engine.lower } else { &engine.upper };
            multiplier == 0.0 || bounds[columns + row].is_finite()
        };
        let costs = engine.reduced_costs.iter().zip(units);
        self.reduced_costs.clear();
        self.reduced_costs.extend(costs.map(|(cost, unit)| cost * engine.cost_unit / unit));
        let (reduced_costs, duals) = self.reduced_costs.split_at_mut(columns);
        for (row, dual) in duals.iter_mut().enumerate() {
            if !is_usable(row, *dual) {
                program.rows[row].iter().for_each(|&(j, entry)| reduced_costs[j] += *dual * entry);
                *dual = 0.0;
            }
        }

        let ray = engine.ray.iter().enumerate();
        self.ray.clear();
        self.ray.extend(ray.map(|(k, component)| match status {
            Status::Unbounded => component * units[k],
            _ => component / units[columns + k],
        }));

        let claimed: [&[f64]; 2] = match status {
            Status::Optimal => [&self.values, &self.reduced_costs],
            Status::Cutoff => [&self.reduced_costs, &[]],
            _ => [&self.ray, &[]],
        };
        let is_finite = claimed.iter().all(|numbers| numbers.iter().all(|x| x.is_finite()));
        *self.status.insert(if is_finite { status } else { Status::NumericalFailure })
    }
}

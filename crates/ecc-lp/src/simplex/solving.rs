//! Solving, and reading the results.

use crate::{Error, Options, Simplex, Status};

/// The results are those of the last solve, whatever has changed since. Before the first they are empty.
impl Simplex {
    /// Solves from the current basis. Only a bad option is an error.
    pub fn solve(&mut self, options: &Options) -> Result<Status, Error> {
        self.solve_interruptible(options, || false)
    }

    /// Solves until `interrupt` returns true. It is asked before the first pivot, and then about ten
    /// times in a millisecond of work.
    pub fn solve_interruptible(
        &mut self,
        options: &Options,
        mut interrupt: impl FnMut() -> bool,
    ) -> Result<Status, Error> {
        options.check()?;
        let status = self.engine.solve(options, &mut interrupt);
        Ok(self.solution.read(&self.engine, status))
    }

    /// The costs times the [values](Self::values). It is the minimum only after [`Status::Optimal`].
    pub fn objective(&self) -> f64 {
        self.solution.objective
    }

    /// The value of each column.
    pub fn values(&self) -> &[f64] {
        &self.solution.values[..self.solution.columns]
    }

    /// The activity `Ax` of each row.
    pub fn activities(&self) -> &[f64] {
        &self.solution.values[self.solution.columns..]
    }

    /// The multiplier `y` of each row: positive where the lower bound binds, negative for the upper.
    ///
    /// However the solve ended, no feasible point is below the least of `yᵀs + (c − Aᵀy)ᵀx` over the
    /// bounds of the rows' activities `s` and of the columns `x`. No multiplier has a sign that calls
    /// for a bound which its row lacks.
    pub fn duals(&self) -> &[f64] {
        &self.solution.reduced_costs[self.solution.columns..]
    }

    /// The reduced cost `c − Aᵀy` of each column, up to rounding errors.
    pub fn reduced_costs(&self) -> &[f64] {
        &self.solution.reduced_costs[..self.solution.columns]
    }

    /// After [`Status::Infeasible`], multipliers for which the bound of [`duals`](Self::duals) is
    /// positive when all costs are zero. There are none if a column's or a row's own bounds cross.
    pub fn farkas_ray(&self) -> Option<&[f64]> {
        self.ray(Status::Infeasible)
    }

    /// After [`Status::Unbounded`], a direction of the columns that lowers the objective and meets no bound.
    pub fn primal_ray(&self) -> Option<&[f64]> {
        self.ray(Status::Unbounded)
    }

    fn ray(&self, status: Status) -> Option<&[f64]> {
        let ray = &self.solution.ray;
        (self.solution.status == Some(status) && !ray.is_empty()).then_some(ray)
    }

    /// The work of the last solve and of any rows of the inverse since, in units of about a nanosecond.
    pub fn work(&self) -> u64 {
        self.engine.work
    }

    /// The number of pivots in the last solve.
    pub fn iterations(&self) -> u64 {
        self.engine.iterations
    }
}

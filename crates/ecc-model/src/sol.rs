//! The `.sol` file, in which a solver answers AMPL, Pyomo or JuMP.

use std::io::{self, Write};

/// What a `.sol` file must echo of the header of its `.nl` file.
#[derive(Clone, Debug)]
pub(crate) struct EchoedOptions {
    pub options: Vec<i64>,
    /// Present when the second option is 3.
    pub bound_tolerance: Option<f64>,
    /// Clients fail on a suffix of an objective that they did not write.
    pub has_objective: bool,
    /// How many constraints the client has written. Those of special ordered sets come after them.
    pub constraints: usize,
}

impl Default for EchoedOptions {
    fn default() -> Self {
        Self {
            options: vec![1, 1, 0],
            bound_tolerance: None,
            has_objective: false,
            constraints: usize::MAX,
        }
    }
}

/// What [`Model::write_sol`](crate::Model::write_sol) writes. Any of the slices may stay empty.
///
/// Multipliers have AMPL's sign: each is the rate at which the optimal objective, in the model's
/// own sense, changes with the active bound. The sign of a zero is kept. Leave out multipliers that
/// are unknown, since clients take zeros for facts.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Solution<'a> {
    /// What the client shows its user.
    pub message: &'a str,
    /// AMPL's `solve_result_num`: 0 to 99 solved, 100 to 199 doubtful, 200 to 299 infeasible,
    /// 300 to 399 unbounded, 400 to 499 stopped by a limit, 500 to 599 failed.
    pub code: u16,
    /// The value of each variable.
    pub primals: &'a [f64],
    /// The multiplier of each constraint.
    pub duals: &'a [f64],
    /// The multiplier of each variable's active bound, or 0.
    pub bound_duals: &'a [f64],
    /// A value that no feasible point beats. It becomes the objective's suffix `bestbound`.
    pub bound: Option<f64>,
}

impl<'a> Solution<'a> {
    /// An answer without values.
    pub fn new(message: &'a str, code: u16) -> Self {
        Self { message, code, ..Self::default() }
    }
}

pub(crate) fn write(
    out: &mut impl Write,
    problem: &ecc_core::Problem,
    echo: &EchoedOptions,
    solution: &Solution<'_>,
) -> io::Result<()> {
    let Solution { message, code, primals, duals, bound_duals, bound } = *solution;
    let (variables, constraints) = (problem.variables().len(), problem.constraints().len());
    for (values, count) in [(primals, variables), (duals, constraints), (bound_duals, variables)] {
        if !values.is_empty() && values.len() != count {
            let message = format!("{} values where the model has {count}", values.len());
            return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
        }
    }

    let constraints = constraints.min(echo.constraints);
    let duals = &duals[..duals.len().min(constraints)];

    write_message(out, message)?;
    let count = echo.options.len() + if echo.bound_tolerance.is_some() { 2 } else { 0 };
    writeln!(out, "Options\n{count}")?;
    echo.options.iter().try_for_each(|option| writeln!(out, "{option}"))?;
    writeln!(out, "{constraints}\n{}\n{variables}\n{}", duals.len(), primals.len())?;
    // Adding 0 turns -0 into 0. A dual keeps that sign, which tells clients its bound.
    let primals = primals.iter().map(|primal| primal + 0.0);
    for value in echo.bound_tolerance.iter().chain(duals).copied().chain(primals) {
        writeln!(out, "{:?}", readable(value))?;
    }
    writeln!(out, "objno 0 {code}")?;

    if !bound_duals.is_empty() {
        // Raising a lower bound can only worsen the objective, so the sign tells the side.
        let sign = problem.sense().sign();
        // Pyomo's `appsi_ipopt` expects these two first, and in this order.
        write_suffix(out, "ipopt_zU_out", bound_duals, |dual| sign * dual < 0.0)?;
        write_suffix(out, "ipopt_zL_out", bound_duals, |dual| sign * dual > 0.0)?;
        write_suffix(out, "rc", bound_duals, |_| true)?;
        write_suffix(out, "lower_bound_duals", bound_duals, |dual| sign * dual > 0.0)?;
        write_suffix(out, "upper_bound_duals", bound_duals, |dual| sign * dual < 0.0)?;
    }
    if let Some(bound) = bound.filter(|_| echo.has_objective) {
        const REAL_ON_OBJECTIVES: u8 = 6;
        writeln!(out, "suffix {REAL_ON_OBJECTIVES} 1 10 0 0\nbestbound\n0 {:?}", readable(bound))?;
    }
    out.flush()
}

/// Clients end the message at an empty line or at one that starts with `Options`.
fn write_message(out: &mut impl Write, message: &str) -> io::Result<()> {
    let message = if message.trim().is_empty() { "(no message)" } else { message };
    for line in message.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let guard = if line.starts_with("Options") { "- " } else { "" };
        writeln!(out, "{guard}{line}")?;
    }
    writeln!(out)
}

fn write_suffix(
    out: &mut impl Write,
    name: &str,
    values: &[f64],
    applies: impl Fn(f64) -> bool,
) -> io::Result<()> {
    const REAL_ON_VARIABLES: u8 = 4;
    writeln!(out, "suffix {REAL_ON_VARIABLES} {} {} 0 0\n{name}", values.len(), name.len() + 1)?;
    values.iter().enumerate().try_for_each(|(index, &value)| {
        writeln!(out, "{index} {:?}", if applies(value) { readable(value) } else { 0.0 })
    })
}

/// The clients disagree on how to spell what is not finite, so write the nearest plain number.
fn readable(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value.clamp(f64::MIN, f64::MAX) }
}

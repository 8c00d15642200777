//! Ipopt's name and options, as of its release 3.14.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use ecc_model::Hints;
use ecc_solver::LocalOptions;

use super::options::truth;
use crate::console::printable;

/// What `solve` is given first under Ipopt's name.
pub const DEFAULTS: [&str; 2] = ["--method=local", "--bound-relax-factor=1e-8"];

/// Pyomo takes the solver for missing unless this begins with Ipopt's name and a version.
pub const VERSION: &str = concat!(
    "Ipopt 3.14.0 interface of ecc-cli ",
    env!("CARGO_PKG_VERSION"),
    ", which is not Ipopt"
);

/// The names of all its options, those of optional linear solvers included.
const NAMES: &str = include_str!("ipopt_options.txt");

/// Whether the command was started under Ipopt's name.
pub fn is_called(program: &Path) -> bool {
    program.file_stem().is_some_and(|name| name.eq_ignore_ascii_case("ipopt"))
}

/// Whether Ipopt has this option, for itself or for its restoration phase.
pub fn knows(name: &str) -> bool {
    let name = name.to_ascii_lowercase().replace('-', "_");
    let name = name.strip_prefix("resto.").unwrap_or(&name);
    NAMES.split_ascii_whitespace().any(|known| known == name)
}

/// `value`, with the exponent of a number like `1d-8` spelt with an `e`.
pub fn without_fortran(value: &str) -> String {
    let respelt = value.replace(['d', 'D'], "e");
    if respelt.parse::<f64>().is_ok() { respelt } else { value.to_owned() }
}

/// Those of Ipopt's options that `solve` has no word for.
#[derive(Default)]
pub struct IpoptOptions {
    max_iter: Option<u64>,
    tol: Option<f64>,
    ignores_duals: bool,
    ignores_scales: bool,
    pub max_wall_time: Option<Duration>,
    /// Whether the objective's sense is turned round.
    pub reverses_objective: bool,
    pub honors_original_bounds: bool,
    pub is_silent: bool,
    pub hides_banner: bool,
    pub output_file: Option<PathBuf>,
    /// The names that mean nothing here.
    pub passed_over: Vec<String>,
}

impl IpoptOptions {
    /// Takes an option that Ipopt [`knows`].
    pub fn set(&mut self, name: &str, value: Option<&str>) -> Result<()> {
        let value = value.with_context(|| format!("the option {name} needs a value"))?;
        let complaint = |what: &str| format!("{name} must be {what}, but is {}", printable(value));
        let number = |what: &str, is_valid: fn(f64) -> bool| {
            let number = without_fortran(value).parse().ok().filter(|&number| is_valid(number));
            number.with_context(|| complaint(what))
        };
        let whole = || number("a whole number, 0 or more", |n| n >= 0.0 && n.fract() == 0.0);
        let positive = || number("a number above 0", |x| x > 0.0);
        let yes = || truth(value).with_context(|| complaint("yes or no"));
        match name {
            "max_iter" => self.max_iter = Some(whole()? as u64),
            "tol" => self.tol = Some(positive()?.min(f64::MAX)),
            "max_wall_time" => {
                let limit = Duration::try_from_secs_f64(positive()?).unwrap_or(Duration::MAX);
                self.max_wall_time = Some(limit.max(Duration::from_nanos(1)));
            }
            "obj_scaling_factor" => {
                self.reverses_objective = number("a number", f64::is_finite)? < 0.0;
            }
            "warm_start_init_point" => self.ignores_duals = !yes()?,
            "nlp_scaling_method" => self.ignores_scales = value.eq_ignore_ascii_case("none"),
            "honor_original_bounds" => self.honors_original_bounds = yes()?,
            "print_level" => self.is_silent = whole()? == 0.0,
            "sb" => self.hides_banner = yes()?,
            "output_file" => self.output_file = (!value.is_empty()).then(|| value.into()),
            // An options file cannot name another.
            "option_file_name" => {}
            _ => self.passed_over.push(name.to_owned()),
        }
        Ok(())
    }

    /// Gives a local solve its options, and takes from `hints` what it should not use.
    pub fn apply(&self, local: &mut LocalOptions, hints: &mut Hints) {
        local.max_iterations = self.max_iter;
        local.accuracy = self.tol.unwrap_or(local.accuracy);
        if self.ignores_duals {
            (hints.duals, hints.bound_duals) = Default::default();
        }
        if self.ignores_scales {
            hints.scales.clear();
        }
    }

    /// Passes over the options that only a local solve has.
    pub fn pass_over_local(&mut self) {
        let given = [("max_iter", self.max_iter.is_some()), ("tol", self.tol.is_some())];
        self.passed_over.extend(given.iter().filter(|it| it.1).map(|it| it.0.to_owned()));
    }
}

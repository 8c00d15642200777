//! The options that become the solver's [`Settings`].

use std::str::FromStr;
use std::time::Duration;

use anyhow::{Result, anyhow, bail, ensure};
use clap::{Args, ValueEnum};
use ecc_model::Hints;
use ecc_solver::{
    AutoOptions, Feasibility, LocalOptions, Method, PaperOptions, Settings, Shard, Variant,
};

use crate::input::Input;

#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct SearchArgs {
    /// Stop after this time, which includes reading the model
    #[arg(long, value_name = "SECONDS", value_parser = super::seconds)]
    pub time_limit: Option<Duration>,
    /// Stop after evaluating this many points
    #[arg(long, value_name = "N", value_parser = whole_number)]
    max_evaluations: Option<u64>,
    /// Do not stop when progress has become unlikely: run to a cap, the target or Ctrl-C
    #[arg(long)]
    keep_going: bool,
    /// Stop at the first feasible point at least this good
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    target: Option<f64>,
    /// Go on until the certified bound is within this share of the objective, or to a cap
    #[arg(long, value_name = "G", allow_hyphen_values = true)]
    gap: Option<f64>,
    /// The same in the objective's own units; with both gaps, either is enough
    #[arg(long, value_name = "A", allow_hyphen_values = true)]
    absolute_gap: Option<f64>,
    /// Let a constraint pass its bound by T * max(1, |bound|) [default: 1e-6, and less for small ones]
    #[arg(long, value_name = "T", allow_hyphen_values = true, conflicts_with = "equality_band")]
    tolerance: Option<f64>,
    /// Hold inequalities exactly and let equalities miss by E [built-in problems: 1e-4]
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    equality_band: Option<f64>,
    /// The seed; the same one gives the same result on any number of threads
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The number of threads [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// `auto` needs no settings; `paper` is Okamoto and Hirata's method as published; `local` is
    /// one local solve from the start
    #[arg(long, value_enum, default_value_t = MethodArg::Auto)]
    method: MethodArg,
    /// Leave the chaotic dynamics and the other swarms out of the automatic method
    #[arg(long)]
    no_dynamics: bool,
    /// Search the model as it is written, without rewriting it first
    #[arg(long)]
    no_presolve: bool,
    /// What a client asks of a local solve, in Ipopt's words.
    #[arg(skip)]
    pub local: LocalOptions,
    #[command(flatten)]
    paper: PaperArgs,
}

#[derive(Args, Default, PartialEq)]
#[command(
    next_help_heading = "With --method paper (built-in problems default to the paper's values)"
)]
struct PaperArgs {
    /// The coupling and weighting [default: pb-w]
    #[arg(long, value_enum)]
    variant: Option<VariantArg>,
    /// The pull towards each point's own best [default: by the variant]
    #[arg(long, value_name = "C")]
    c1: Option<f64>,
    /// The pull towards the swarm's best [default: by the variant]
    #[arg(long, value_name = "C")]
    c2: Option<f64>,
    /// P, the number of points [default: 20]
    #[arg(long, value_name = "N")]
    points: Option<usize>,
    /// kmax, the number of steps [default: 5000]
    #[arg(long, value_name = "N")]
    steps: Option<usize>,
    /// T, the period of the step-size schedule [default: 1000]
    #[arg(long, value_name = "N")]
    period: Option<usize>,
    /// The largest step size [default: 0.4]
    #[arg(long, value_name = "DT")]
    max_step: Option<f64>,
    /// The bound on the multipliers of inequalities [default: 10]
    #[arg(long, value_name = "B")]
    lambda_bound: Option<f64>,
    /// The bound on the multipliers of equalities [default: 10]
    #[arg(long, value_name = "B")]
    phi_bound: Option<f64>,
    /// w, the weight of the objective [default: 1]
    #[arg(long, value_name = "W")]
    weight: Option<f64>,
    /// Damp the gradient near the bounds
    #[arg(long, overrides_with = "no_brake")]
    brake: bool,
    /// Do not damp it
    #[arg(long)]
    no_brake: bool,
    /// Multiply these components of the gradient, counted from 1, by 1e-6
    #[arg(long, value_name = "I,J,...", value_delimiter = ',', overrides_with = "no_scaling")]
    scaled_components: Option<Vec<usize>>,
    /// Scale no component
    #[arg(long)]
    no_scaling: bool,
    /// Run the dynamics alone, without SQP
    #[arg(long)]
    no_local_search: bool,
    /// Let SQP take full steps
    #[arg(long)]
    no_line_search: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum MethodArg {
    Auto,
    Paper,
    Local,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum VariantArg {
    Plain,
    GbPbW,
    PbW,
}

impl SearchArgs {
    /// The settings for `input`, not yet checked.
    pub fn settings(&self, input: &Input) -> Result<Settings> {
        let mut settings = Settings::default();
        settings.method = self.method(input)?;
        settings.time_limit = self.time_limit;
        settings.max_evaluations = self.max_evaluations;
        settings.keep_going = self.keep_going;
        settings.target = self.target;
        (settings.gap, settings.absolute_gap) = (self.gap, self.absolute_gap);
        settings.feasibility = match (self.tolerance, self.equality_band) {
            (Some(tolerance), _) => Feasibility::Tolerance(tolerance),
            (_, Some(band)) => Feasibility::EqualityBand(band),
            _ => input.feasibility(),
        };
        settings.seed = self.seed;
        settings.threads = self.threads;
        Ok(settings)
    }

    pub fn is_local(&self) -> bool {
        self.method == MethodArg::Local
    }

    fn method(&self, input: &Input) -> Result<Method> {
        let is_auto = self.method == MethodArg::Auto;
        ensure!(is_auto || !self.no_dynamics, "--no-dynamics is an option of --method auto only");
        if self.method == MethodArg::Paper {
            return self.paper.options(input).map(Method::Paper);
        }
        if self.paper != PaperArgs::default() {
            bail!("--variant and the paper's other settings need --method paper");
        }
        if self.method == MethodArg::Local {
            let mut options = self.local.clone();
            options.presolve = !self.no_presolve;
            if let Input::File(model, _) = input {
                let Hints { duals, bound_duals, scales, .. } = model.hints.clone();
                (options.duals, options.bound_duals, options.scales) = (duals, bound_duals, scales);
            }
            return Ok(Method::Local(options));
        }
        let mut options = AutoOptions::default();
        options.dynamics = !self.no_dynamics;
        options.presolve = !self.no_presolve;
        Ok(Method::Auto(options))
    }
}

impl PaperArgs {
    fn options(&self, input: &Input) -> Result<PaperOptions> {
        let mut options = input.paper_options(match self.variant {
            Some(VariantArg::Plain) => Variant::Plain,
            Some(VariantArg::GbPbW) => Variant::GbPbW,
            Some(VariantArg::PbW) | None => Variant::PbW,
        });
        options.c1 = self.c1.unwrap_or(options.c1);
        options.c2 = self.c2.unwrap_or(options.c2);
        options.points = self.points.unwrap_or(options.points);
        options.steps = self.steps.unwrap_or(options.steps);
        options.period = self.period.unwrap_or(options.period);
        options.max_step = self.max_step.unwrap_or(options.max_step);
        options.lambda_bound = self.lambda_bound.unwrap_or(options.lambda_bound);
        options.phi_bound = self.phi_bound.unwrap_or(options.phi_bound);
        options.weight = self.weight.unwrap_or(options.weight);
        options.brake = (options.brake || self.brake) && !self.no_brake;
        options.local_search &= !self.no_local_search;
        options.line_search &= !self.no_line_search;
        if self.no_scaling {
            options.scaled_components.clear();
        }
        if let Some(components) = &self.scaled_components {
            let last = input.problem().variables().len();
            if let Some(stray) = components.iter().find(|i| !(1..=last).contains(i)) {
                bail!("--scaled-components must be from 1 to {last}, but is {stray}");
            }
            options.scaled_components = components.iter().map(|i| i - 1).collect();
        }
        Ok(options)
    }
}

/// The solver's error in the words of the command line, where options are named after the fields.
pub fn explain(error: ecc_solver::Error) -> anyhow::Error {
    match error {
        ecc_solver::Error::Setting { name, requirement, value, .. } => {
            anyhow!("--{} must be {requirement}, but is {value}", name.replace('_', "-"))
        }
        ecc_solver::Error::NeedsBounds(_) => anyhow!("{error}; bound it, or use --method auto"),
        ecc_solver::Error::NotContinuous { .. } => {
            anyhow!("{error}; --relax makes the variables continuous")
        }
        _ => error.into(),
    }
}

#[derive(Clone, Copy)]
pub enum ShardArg {
    Auto,
    Given(Shard),
}

impl FromStr for ShardArg {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(index, count)| (index.parse(), count.parse())) {
            Some((Ok(index), Ok(count))) => Ok(Self::Given(Shard::new(index, count))),
            None if text == "auto" => Ok(Self::Auto),
            _ => Err("expected `auto` or I/N, such as 0/4"),
        }
    }
}

/// A count, which may be written as `1e6`.
fn whole_number(text: &str) -> Result<u64, &'static str> {
    let scientific = || text.parse().ok().filter(|n: &f64| *n >= 0.0 && n.fract() == 0.0);
    let number = text.parse().ok().or_else(|| scientific().map(|n| n as u64));
    number.ok_or("expected a whole number, such as 50000 or 1e6")
}

//! What ties a checkpoint to its search: the model, and the settings that steer.

use std::collections::BTreeMap;

use ecc_core::Problem;
use serde::{Deserialize, Serialize};

use super::hash::hash;
use crate::{
    AutoOptions, CheckpointError, Feasibility, LocalOptions, Method, PaperOptions, Settings,
};

/// What a refusal calls any of a method's options.
pub(super) const OPTIONS: &str = "choice of the method's options";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Origin {
    pub model: u64,
    /// The settings that differ from their defaults, by name. So a later release can add a setting
    /// without disowning any checkpoint.
    settings: BTreeMap<String, String>,
}

impl Origin {
    pub fn new(model: u64, problem: &Problem, settings: &Settings) -> Self {
        let method = match settings.method {
            Method::Auto(_) => Method::Auto(AutoOptions::default()),
            Method::Paper(_) => Method::Paper(PaperOptions::default()),
            Method::Local(_) => Method::Local(LocalOptions::default()),
        };
        let defaults = describe(&Settings { method, ..Settings::default() });
        let mut chosen = describe(settings);
        chosen.retain(|name, value| defaults.get(name) != Some(value));
        chosen.insert("method".to_owned(), settings.method.name().to_owned());
        // The model's own start is a default that the fingerprint leaves out.
        let start = settings.start_point(problem).into_iter().flat_map(f64::to_le_bytes);
        let given = if settings.start.is_some() { "given" } else { "own" };
        let start = format!("{given} {:016x}", hash(&start.collect::<Vec<_>>()));
        chosen.insert("start point".to_owned(), start);
        Self { model, settings: chosen }
    }

    /// Refuses any `search` but its own.
    pub fn check(&self, search: &Self) -> Result<(), CheckpointError> {
        if self.model != search.model {
            return Err(CheckpointError::OtherModel);
        }
        // Another method has other options, so it is named first.
        let names = self.settings.keys().chain(search.settings.keys()).map(String::as_str);
        let differs = |name: &&str| self.settings.get(*name) != search.settings.get(*name);
        match ["method"].into_iter().chain(names).find(differs) {
            Some(name) if name.contains('.') => Err(CheckpointError::OtherSettings(OPTIONS.into())),
            Some(name) => Err(CheckpointError::OtherSettings(name.to_owned())),
            None => Ok(()),
        }
    }
}

/// The settings as text. These names and forms are stored, and must stay.
fn describe(settings: &Settings) -> BTreeMap<String, String> {
    let feasibility = match settings.feasibility {
        Feasibility::Tolerance(tolerance) => format!("tolerance {tolerance:e}"),
        Feasibility::EqualityBand(band) => format!("equality band {band:e}"),
        Feasibility::Automatic => "automatic".to_owned(),
    };
    let shard = settings.shard.map_or(String::new(), |shard| shard.index.to_string());
    let general =
        [("feasibility rule", feasibility), ("seed", settings.seed.to_string()), ("shard", shard)];
    let options = match &settings.method {
        Method::Auto(options) => describe_auto(options),
        Method::Paper(options) => describe_paper(options),
        // The others are a cap, and hints that a finished solve has no more use for.
        Method::Local(LocalOptions { presolve, accuracy, thrifty, .. }) => {
            vec![
                ("local.presolve", presolve.to_string()),
                ("local.accuracy", accuracy.to_string()),
                ("local.thrifty", thrifty.to_string()),
            ]
        }
    };
    general.into_iter().chain(options).map(|(name, value)| (name.to_owned(), value)).collect()
}

fn describe_auto(options: &AutoOptions) -> Vec<(&'static str, String)> {
    let AutoOptions {
        dynamics,
        presolve,
        trees,
        neighbourhoods,
        annealing,
        linear_programs,
        thrifty,
        counts_differences,
    } = options;
    vec![
        ("auto.dynamics", dynamics.to_string()),
        ("auto.presolve", presolve.to_string()),
        ("auto.trees", trees.to_string()),
        ("auto.neighbourhoods", neighbourhoods.to_string()),
        ("auto.annealing", annealing.to_string()),
        ("auto.linear_programs", linear_programs.to_string()),
        ("auto.thrifty", thrifty.to_string()),
        ("auto.counts_differences", counts_differences.to_string()),
    ]
}

fn describe_paper(options: &PaperOptions) -> Vec<(&'static str, String)> {
    let components: Vec<_> = options.scaled_components.iter().map(usize::to_string).collect();
    vec![
        ("paper.c1", options.c1.to_string()),
        ("paper.c2", options.c2.to_string()),
        ("paper.points", options.points.to_string()),
        ("paper.steps", options.steps.to_string()),
        ("paper.period", options.period.to_string()),
        ("paper.max_step", options.max_step.to_string()),
        ("paper.lambda_bound", options.lambda_bound.to_string()),
        ("paper.phi_bound", options.phi_bound.to_string()),
        ("paper.weight", options.weight.to_string()),
        ("paper.brake", options.brake.to_string()),
        ("paper.scaled_components", components.join(",")),
        ("paper.local_search", options.local_search.to_string()),
        ("paper.line_search", options.line_search.to_string()),
    ]
}

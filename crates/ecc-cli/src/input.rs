//! The model that a command names: a file or a built-in problem.

use std::path::PathBuf;

use anyhow::Result;
use ecc_model::{Loader, Model};
use ecc_solver::{Feasibility, PaperOptions, Problem, Variant};

use crate::args::ModelArgs;
use crate::console;
use crate::files::Claims;

pub struct Input {
    name: String,
    model: Model,
    files: Vec<PathBuf>,
}

impl Input {
    pub fn load(ModelArgs { model: path, data, set }: &ModelArgs) -> Result<Self> {
        let loader = data.iter().fold(Loader::new(), Loader::data);
        let loader = set.iter().fold(loader, |loader, (name, value)| loader.parameter(name, value));
        let model = loader.load(path)?;
        model.warnings.iter().for_each(console::warn);
        let names =
            ["row", "col"].map(|end| path.with_extension(end)).into_iter().filter(|p| p.exists());
        let files = [path.clone()].into_iter().chain(data.iter().cloned()).chain(names).collect();
        Ok(Self { name: path.display().to_string(), model, files })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn problem(&self) -> &Problem {
        &self.model.problem
    }

    pub fn objective_name(&self) -> Option<&str> {
        self.model.objective_name.as_deref()
    }

    pub fn file(&self) -> Option<&Model> {
        Some(&self.model)
    }

    /// Protects the model's files from the command's outputs.
    pub fn claims(&self) -> Claims {
        Claims::protecting("the model", self.files.clone())
    }

    pub fn feasibility(&self) -> Feasibility {
        Feasibility::default()
    }

    pub fn paper_options(&self, variant: Variant) -> PaperOptions {
        PaperOptions::default().with_variant(variant)
    }
}

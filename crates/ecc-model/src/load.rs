//! From files to a [`Problem`].

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use ecc_core::Problem;

use crate::sol::{self, EchoedOptions};
use crate::{Error, Hints, Solution, ampl, nl, source};

/// A loaded model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// What to solve. Without an objective in the model, it minimizes 0.
    pub problem: Problem,
    /// The name of the objective, if the model has one.
    pub objective_name: Option<String>,
    /// What the user should know about how the model was read, a line each.
    pub warnings: Vec<String>,
    /// What an `.nl` file offers a local solver besides the start.
    pub hints: Hints,
    pub(crate) echo: EchoedOptions,
}

impl Model {
    /// Writes `solution` as a `.sol` file. Bound multipliers go into the suffixes `ipopt_zU_out`,
    /// `ipopt_zL_out`, `rc`, `lower_bound_duals` and `upper_bound_duals`.
    ///
    /// # Errors
    /// If writing fails, or a slice is neither empty nor of the model's size.
    pub fn write_sol(&self, out: impl Write, solution: &Solution<'_>) -> io::Result<()> {
        sol::write(&mut io::BufWriter::new(out), &self.problem, &self.echo, solution)
    }
}

/// Loads a `.mod` or `.nl` file that needs no separate data. [`Loader`] does the rest.
pub fn load(path: impl AsRef<Path>) -> Result<Model, Error> {
    Loader::new().load(path)
}

/// Loads a model together with data files and parameter values.
#[derive(Clone, Debug, Default)]
pub struct Loader {
    /// Each data file, with its bytes if the caller gave them.
    pub(crate) data: Vec<(PathBuf, Option<Vec<u8>>)>,
    pub(crate) parameters: Vec<(String, String)>,
    allows_crossed_bounds: bool,
}

impl Loader {
    /// A loader with no data and no parameter values.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a `.dat` file, to be read after the model and earlier data.
    #[must_use]
    pub fn data(mut self, path: impl Into<PathBuf>) -> Self {
        self.data.push((path.into(), None));
        self
    }

    /// Adds data from memory. Messages call it `name`.
    #[must_use]
    pub fn data_bytes(mut self, name: impl Into<PathBuf>, bytes: impl Into<Vec<u8>>) -> Self {
        self.data.push((name.into(), Some(bytes.into())));
        self
    }

    /// Gives a scalar parameter a value, in place of any that the model or data give it.
    #[must_use]
    pub fn parameter(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.parameters.push((name.into(), value.into()));
        self
    }

    /// Lets the bounds in an `.nl` file cross. They are then no slip of the user's, but a client's
    /// way to an infeasible model, which is what a search will call it.
    #[doc(hidden)]
    #[must_use]
    pub fn allowing_crossed_bounds(mut self) -> Self {
        self.allows_crossed_bounds = true;
        self
    }

    /// Loads the model in `path`, whose extension names the format, in either case.
    ///
    /// An `.nl` file takes its names from the `.col` and `.row` files beside it, if any.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Model, Error> {
        let path = path.as_ref();
        self.read(path, &source::read_file(path)?, true)
    }

    /// Loads a model from memory. The extension of `name` tells its format, and nothing that the
    /// model refers to is opened.
    pub fn load_bytes(&self, name: impl AsRef<Path>, bytes: &[u8]) -> Result<Model, Error> {
        source::check_size(name.as_ref(), bytes.len())?;
        self.read(name.as_ref(), bytes, false)
    }

    fn read(&self, path: &Path, bytes: &[u8], on_disk: bool) -> Result<Model, Error> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("nl") if self.data.is_empty() && self.parameters.is_empty() => {
                nl::read(path, bytes, on_disk, self.allows_crossed_bounds)
            }
            Some("nl") => {
                Err(Error::invalid("an .nl file takes no data files or parameter values")
                    .within(path.display())
                    .with_help("its data are already filled in; use the .mod file to change them"))
            }
            Some("mod" | "run") => ampl::read(self, path, bytes, on_disk),
            Some("dat") => Err(Error::invalid(format!("{} is data, not a model", path.display()))
                .with_help("name the .mod file first, then its .dat files")),
            _ => Err(Error::invalid(format!("cannot tell the format of {}", path.display()))
                .with_help("a model's name ends in .mod or .nl")),
        }
    }
}

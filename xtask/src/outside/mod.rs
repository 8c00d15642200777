//! Tasks that need outside programs. Each fails if its program is missing.

mod browser;
mod idaes;
mod install;
mod licences;
mod mpi;
mod picture;
mod pyomo;
mod semver;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Task {
    /// Test the solver in real Pyomo (needs python3 with pyomo and pytest)
    Pyomo,
    /// Compare IDAES's answers with a link to the solver and with Ipopt (needs python3 with idaes-pse)
    Idaes {
        /// Ipopt's executable
        ipopt: std::path::PathBuf,
    },
    /// Test shards and their merging under a real mpirun, on this machine (needs Open MPI)
    Mpi,
    /// Test the HTML reports in headless Chromium
    Browser,
    /// Install the committed tree from git and from its packages, and use each crate alone
    Install,
    /// Check the licences of everything that the published crates depend on
    Licences,
    /// Check the libraries' API against each release (installs cargo-semver-checks into target/tools)
    Semver,
    /// Draw the pictures of the README, the tutorial and the method (needs Chromium)
    Picture,
}

impl Task {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Pyomo => pyomo::test(),
            Self::Idaes { ipopt } => idaes::test(&ipopt),
            Self::Mpi => mpi::test(),
            Self::Browser => browser::test(),
            Self::Install => install::test(),
            Self::Licences => licences::test(),
            Self::Semver => semver::test(),
            Self::Picture => crate::cloud::draw().and_then(|()| picture::draw()),
        }
    }
}

/// Chromium and Open MPI refuse to run as root, as in a container, without a flag.
fn is_root() -> bool {
    let id = crate::process::output(std::process::Command::new("id").arg("-u"));
    id.is_ok_and(|id| id.trim() == "0")
}

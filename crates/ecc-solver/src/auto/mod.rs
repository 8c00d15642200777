//! Placeholder for the auto engine: returns the start point.

use crate::control::Control;
use crate::outcome::Outcome;
use crate::{AutoOptions, Error, Problem, Settings, Status, Stop};

pub(crate) fn search(
    problem: &Problem,
    settings: &Settings,
    _options: &AutoOptions,
    _control: &mut Control<'_>,
) -> Result<Outcome, Error> {
    Ok(Outcome::at(settings.start_point(problem), Status::Feasible, Stop::Converged, 1))
}

//! Finds out whether an infimum is only approached, as some variables grow without end.
//!
//! Far enough out, such a point passes any KKT test. What gives it away is its profile: the best
//! value with one variable pinned. That is no worse further out, and further in it rises smoothly.
//! A plateau that is really reached, as that of `max(0, 1 - x)`, begins abruptly instead.

use super::polisher::Polisher;
use super::rows::measure;
use crate::local::request::Request;
use crate::search::candidate::Candidate;
use crate::settings::rule::NEARLY_MET;

/// The factor by which a pinned variable is moved out or in. A variable is suspected if it is more
/// than this many times its size.
const STRIDE: f64 = 4.0;
/// How many of the farthest variables are tried in a small problem. A large one gets one try.
const SUSPECTS: usize = 3;
const SMALL_PROBLEM: usize = 50;
/// The iterations of a pinned solve. One that needs more has lost the valley.
const ITERATIONS: usize = 60;
/// The most strides inwards: 60 decades.
const MOST_STRIDES: usize = 100;
/// A change below this share of the objective's estimated size may be rounding.
const NOISE: f64 = 1e-13;
/// The profile is followed inwards until it has risen by this many resolutions.
const AMPLE_RISE: f64 = 1e5;
/// A smaller rise than this many resolutions cannot be told from the errors of the solves.
const LEAST_RISE: f64 = 1e3;
/// The most halvings in the search for the place where a tenth to a hundredth of the rise is left.
const HALVINGS: usize = 16;
/// As far again beyond that place, an exponential leaves at least 1e-4 of the rise, and a plateau
/// nothing. The line is drawn at this share.
const TAIL: f64 = 1e-5;
/// A variable runs away with the pinned one if it grows by this factor along the profile.
const GROWTH: f64 = 1.5;

/// Beyond this every number is whole, and so an integer has no next value.
pub(crate) const LARGEST_INTEGER: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// Whether integers without a bound have improved `point` for as far as they can be counted. They
/// are then its runaways, and it has diverged if the objective has kept pace with them.
pub(super) fn has_left_the_integers(polisher: &Polisher, point: &mut Candidate) -> bool {
    let instance = polisher.runner.instance;
    let mut inner = point.x.clone();
    for (x, variable) in inner.iter_mut().zip(instance.problem().variables()) {
        let bound = if *x < 0.0 { variable.lower } else { variable.upper };
        if variable.domain.is_discrete() && bound.is_infinite() && x.abs() >= LARGEST_INTEGER {
            *x = variable.nearest(*x / STRIDE);
        }
    }
    if inner == point.x {
        return false;
    }
    let inner = instance.assess(inner);
    if inner.feasible && inner.objective <= point.objective {
        return false;
    }
    point.runaways = grown(polisher, &inner, point);
    point.diverged = point.value <= -LARGEST_INTEGER.sqrt() && !instance.is_bounded();
    point.multipliers = None;
    true
}

/// The variables of the original problem that grow without end. `point` is moved out if that gains.
pub(super) fn find(polisher: &mut Polisher, point: &mut Candidate) -> Vec<usize> {
    let suspects = suspects(polisher, &point.x);
    let tries = if point.x.len() <= SMALL_PROBLEM { SUSPECTS } else { 1 };
    for &variable in suspects.iter().take(tries) {
        let mut profile = Profile { polisher, suspects: &suspects, variable };
        let further = STRIDE * point.x[variable];
        // A slow fall, as that of `1 / ln(x)`, ends only where the numbers do.
        let outer =
            if further.is_finite() { profile.at(further, point) } else { Some(point.clone()) };
        let Some(outer) = outer else { continue };
        let resolution = profile.polisher.resolution();
        let is_worse = outer.value > point.value + resolution.at(point.value);
        if is_worse || outer.diverged {
            continue;
        }
        let inner = profile.smooth_rise(point, outer.value.min(point.value));
        let grown = inner.map(|inner| grown(polisher, &inner, &outer)).unwrap_or_default();
        if outer.beats(point, resolution) {
            *point = Candidate { multipliers: None, ..outer };
        }
        if !grown.is_empty() {
            return grown;
        }
    }
    Vec::new()
}

/// The variables that are far out on a side where they have no bound, the farthest first.
fn suspects(polisher: &Polisher, x: &[f64]) -> Vec<usize> {
    let instance = polisher.runner.instance;
    let distance = |j: usize| x[j].abs() / instance.sizes[j];
    let is_open =
        |(lower, upper): (f64, f64), x: f64| if x < 0.0 { lower } else { upper }.is_infinite();
    let is_suspect = |&j: &usize| {
        distance(j) > STRIDE
            && is_open(polisher.bounds_of(j), x[j])
            && is_open(instance.region.bounds()[j], x[j])
    };
    let mut suspects: Vec<usize> = (0..x.len()).filter(is_suspect).collect();
    suspects.sort_by(|&a, &b| distance(b).total_cmp(&distance(a)));
    suspects
}

fn grown(polisher: &Polisher, inner: &Candidate, outer: &Candidate) -> Vec<usize> {
    let instance = polisher.runner.instance;
    let [inner, outer] = [inner, outer].map(|point| instance.presolved.restore(&point.x));
    let has_grown = |&j: &usize| {
        let variable = &instance.original.variables()[j];
        let bound = if outer[j] < 0.0 { variable.lower } else { variable.upper };
        let least = (GROWTH * inner[j].abs()).max(instance.rule.sizes.variables[j]);
        bound.is_infinite() && outer[j].abs() > least
    };
    (0..outer.len()).filter(has_grown).collect()
}

struct Profile<'r, 'p, 'a> {
    polisher: &'r mut Polisher<'p, 'a>,
    suspects: &'r [usize],
    variable: usize,
}

impl Profile<'_, '_, '_> {
    /// The best feasible point that a solve from `near` finds, with the variable at `position`.
    fn at(&mut self, position: f64, near: &Candidate) -> Option<Candidate> {
        let (lower, upper) = self.polisher.bounds_of(self.variable);
        if !position.is_finite() || !(lower..=upper).contains(&position) {
            return None;
        }
        let mut bounds: Vec<_> = (0..near.x.len()).map(|j| self.polisher.bounds_of(j)).collect();
        bounds[self.variable] = (position, position);
        // Variables that run away mostly do so in proportion.
        let mut x = near.x.clone();
        self.suspects.iter().for_each(|&j| x[j] *= position / near.x[self.variable]);

        let scales = self.polisher.scales(&x);
        let request = Request {
            x: &x,
            bounds: Some(&bounds),
            max_iterations: ITERATIONS,
            ..self.polisher.request(near, &scales)
        };
        let point = self.polisher.run(&request)?.candidate;
        // Far out, rounding may keep the rows from being met. The value is right all the same.
        let rows = measure(self.polisher, &point.x);
        let is_met = rows
            .violations
            .iter()
            .zip(&rows.terms)
            .all(|(miss, terms)| *miss <= NEARLY_MET * terms);
        (point.feasible || is_met && point.violation.is_finite()).then_some(point)
    }

    /// A point inwards of `point`, if the profile falls smoothly from there towards `floor`.
    fn smooth_rise(&mut self, point: &Candidate, floor: f64) -> Option<Candidate> {
        let variable = self.variable;
        let noise = NOISE * self.polisher.runner.instance.objective_size;
        let resolution = self.polisher.resolution().at(floor).max(noise);

        // Go inwards until the profile has risen.
        let least_position = self.polisher.runner.instance.sizes[variable] / STRIDE;
        let mut inner = point.clone();
        for _ in 0..MOST_STRIDES {
            let position = inner.x[variable] / STRIDE;
            if inner.value - floor >= AMPLE_RISE * resolution || position.abs() < least_position {
                break;
            }
            let Some(next) = self.at(position, &inner) else { break };
            inner = next;
        }
        let rise = inner.value - floor;
        if rise <= LEAST_RISE * resolution {
            return None;
        }

        // Find where most of that rise is gone, and look as far again.
        let (mut near, mut far) =
            (inner.x[variable], (STRIDE * point.x[variable]).clamp(f64::MIN, f64::MAX));
        for _ in 0..HALVINGS {
            let position = near * (far / near).sqrt();
            let middle = self.at(position, &inner)?;
            match (middle.value - floor) / rise {
                0.1.. => near = position,
                ..0.01 => far = position,
                _ => {
                    let beyond = self.at(2.0 * position - inner.x[variable], &middle)?;
                    let has_tail = beyond.value - floor > (TAIL * rise).max(resolution);
                    return (has_tail && beyond.value < middle.value).then_some(inner);
                }
            }
        }
        None
    }
}

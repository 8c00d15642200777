//! A descent on quadratic models that are fitted over a trust region.
//!
//! Differences see only the smallest scale, where there may be nothing but noise and ripples. These
//! models see the trend, and each call improves them.

use ecc_core::Constraint;
use ecc_sqp::{Kind, KktTest, Options, Program, Shape};
use rand_pcg::Pcg64Mcg;

use super::BATCH;
use super::evolution::normal;
use super::quadratic::{self, Matrix, Observation, Quadratic, Vector};
use super::step::{Context, Step};
use crate::search::candidate::Candidate;
use crate::settings::feasibility::violation;

/// Beyond these sizes, fitting the models takes longer than most calls.
const MOST_VARIABLES: usize = 40;
const MOST_ROWS: usize = 200;
/// The shares of the predicted gain below which a step has failed, above which the region grows, and
/// below which it shrinks whatever its points are.
const POOR: f64 = 0.1;
const GOOD: f64 = 0.4;
const AWFUL: f64 = -3.0;
/// A step below this share of the radius is not worth a call.
const SHORTEST: f64 = 0.02;
/// The share of its curvature that a model hands to the next. With all of it, old errors never fade.
const CURVATURE_KEPT: f64 = 0.7;
/// A penalty is this many times its multiplier, and falls only slowly, lest the centre jump about.
const PENALTY_FACTOR: f64 = 4.0;
const PENALTY_KEPT: f64 = 0.9;
/// Points within this many radii explore the region. A direction is unexplored if the squares of
/// their distances along it add up to less than this.
const NEAR: f64 = 3.0;
const UNEXPLORED: f64 = 0.1;

/// What depends on whether the functions are noisy.
struct Temper {
    /// A point's doubt at the centre, and what is added at one radius for the terms of third order.
    doubts: (f64, f64),
    /// How far the rest of a batch lies from the trial point, in lengths of the step.
    spread: f64,
    growth: f64,
    largest_radius: f64,
    /// A step aims inside each inequality by this share of what its model was last wrong by.
    margin: f64,
}

const SMOOTH: Temper =
    Temper { doubts: (0.0, 1e-6), spread: 1.0, growth: 2.0, largest_radius: 0.5, margin: 0.0 };
const NOISY: Temper =
    Temper { doubts: (0.1, 1e-2), spread: 2.5, growth: 3.0, largest_radius: 0.1, margin: 0.5 };

/// How far a descent goes. Radii are in scales.
pub(super) struct Plan {
    pub first_radius: f64,
    pub last_radius: f64,
    pub calls_per_variable: usize,
}

pub(super) fn applies_to(context: &Context) -> bool {
    context.oracle.takes_differences()
        && (1..=MOST_VARIABLES).contains(&context.continuous.len())
        && context.problem().constraints().len() <= MOST_ROWS
}

/// Descends in the continuous variables, and returns the point of least merit.
pub(super) fn descend(
    step: &mut Step,
    start: Candidate,
    plan: &Plan,
    rng: &mut Pcg64Mcg,
) -> Candidate {
    if !start.is_defined() {
        return start;
    }
    let mut region = Region::new(
        step.context,
        &start,
        plan.first_radius,
        if step.is_noisy() { NOISY } else { SMOOTH },
    );
    let n = region.bounds.len();
    let last_call = step.context.oracle.evaluations() + (plan.calls_per_variable * n) as u64;
    region.evaluate(step, region.first_points());
    while !region.points.is_empty()
        && region.radius >= plan.last_radius
        && step.context.oracle.evaluations() < last_call
        && step.stop().is_none()
    {
        region.iterate(step, rng);
    }
    region.centre().map_or(start, |centre| region.points.swap_remove(centre).candidate)
}

struct Point {
    /// The continuous variables, in scales from the start.
    u: Vector,
    /// The objective and the constraints.
    values: Vec<f64>,
    candidate: Candidate,
}

struct Region<'a> {
    temper: Temper,
    rows: &'a [Constraint],
    start: Vec<f64>,
    scales: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    radius: f64,
    /// All that are defined.
    points: Vec<Point>,
    curvatures: Vec<Matrix>,
    /// What a unit of each constraint's violation adds to the merit.
    penalties: Vec<f64>,
    /// How far inside each inequality the next step aims.
    margins: Vec<f64>,
}

impl<'a> Region<'a> {
    fn new(context: &'a Context, start: &Candidate, radius: f64, temper: Temper) -> Self {
        let (rows, n) = (context.problem().constraints(), context.continuous.len());
        let scales = context.region.box_around(&start.x, false).scales();
        let bounds = context.continuous.iter().map(|&j| {
            let (variable, x) = (&context.problem().variables()[j], start.x[j]);
            ((variable.lower - x) / scales[j], (variable.upper - x) / scales[j])
        });
        Self {
            temper,
            rows,
            start: start.x.clone(),
            bounds: bounds.collect(),
            scales,
            radius,
            points: Vec::new(),
            curvatures: vec![Matrix::zeros(n, n); 1 + rows.len()],
            penalties: vec![0.0; rows.len()],
            margins: vec![0.0; rows.len()],
        }
    }

    /// The start and a point on each axis, or two where the batches are full anyway.
    fn first_points(&self) -> Vec<Vector> {
        let n = self.bounds.len();
        let on_axis = |j: usize| {
            let (lower, upper) = self.bounds[j];
            let places = [1.0, -1.0, 2.0, -2.0].map(|steps| steps * self.radius);
            let allowed = places.into_iter().filter(move |it| (lower..=upper).contains(it));
            allowed
                .take(1 + usize::from(n >= BATCH))
                .map(move |it| Vector::from_fn(n, |i, _| if i == j { it } else { 0.0 }))
        };
        [Vector::zeros(n)].into_iter().chain((0..n).flat_map(on_axis)).collect()
    }

    /// Returns the index of the first of `places` among the points, if it is defined.
    fn evaluate(&mut self, step: &mut Step, places: Vec<Vector>) -> Option<usize> {
        let free = &step.context.continuous;
        let to_point = |u: &Vector| {
            let mut x = self.start.clone();
            free.iter().zip(u).for_each(|(&j, u)| x[j] += u * self.scales[j]);
            x
        };
        let samples = step.sample(places.iter().map(to_point).collect());
        let first = samples[0].point.is_defined().then_some(self.points.len());
        for sample in samples.into_iter().filter(|it| it.point.is_defined()) {
            let along = |&j: &usize| (sample.point.x[j] - self.start[j]) / self.scales[j];
            let u = Vector::from_iterator(free.len(), free.iter().map(along));
            let values = [&[sample.point.value], &sample.rows[..]].concat();
            self.points.push(Point { u, values, candidate: sample.point });
        }
        first
    }

    fn merit(&self, values: &[f64]) -> f64 {
        let rows = self.rows.iter().zip(&values[1..]).zip(&self.penalties);
        values[0]
            + rows.map(|((row, &value), penalty)| penalty * violation(row, value)).sum::<f64>()
    }

    fn centre(&self) -> Option<usize> {
        let merits = self.points.iter().map(|point| self.merit(&point.values)).enumerate();
        merits.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }

    fn iterate(&mut self, step: &mut Step, rng: &mut Pcg64Mcg) {
        let n = self.bounds.len();
        let centre = self.centre().expect("there are points");
        let from = self.points[centre].u.clone();
        let Some((stride, predicted)) =
            self.fit(&from).and_then(|models| self.best_stride(&from, centre, &models))
        else {
            return self.radius /= 2.0;
        };

        // Try the models' minimum. With many variables, points around it fill the batch.
        let (length, trial) = (stride.amax(), &from + &stride * self.radius);
        let mut gain = f64::NEG_INFINITY;
        self.margins.iter_mut().for_each(|margin| *margin /= 4.0);
        let before = self.merit(&self.points[centre].values);
        let expected = before - self.merit(&predicted);
        if expected > 0.0 && length > SHORTEST {
            let around = if step.context.is_small() { 0 } else { BATCH - 1 };
            let spread = self.temper.spread * self.radius * length.max(0.2);
            let others = (0..around).map(|_| &trial + normal(n, rng).normalize() * spread);
            let places = [trial.clone()].into_iter().chain(others).collect();
            if let Some(new) = self.evaluate(step, places) {
                let values = &self.points[new].values;
                gain = before - self.merit(values);
                for (row, margin) in self.margins.iter_mut().enumerate() {
                    *margin = self.temper.margin * (values[1 + row] - predicted[1 + row]).abs();
                }
            }
        }

        // A failure is the fault of the radius only if the points surround the centre.
        if gain > GOOD * expected {
            self.radius = (self.radius * (self.temper.growth * length).max(0.5))
                .min(self.temper.largest_radius);
        } else if gain > POOR * expected {
            self.radius *= length.max(0.5);
        } else {
            let gaps = if gain.is_finite() && gain < AWFUL * expected {
                Vec::new()
            } else {
                self.unexplored(&from)
            };
            if gaps.is_empty() || self.evaluate(step, gaps).is_none() {
                self.radius /= 2.0;
            } else {
                self.radius *= 0.9;
            }
        }
    }

    /// The models around `from`, in units of the radius.
    fn fit(&mut self, from: &Vector) -> Option<Vec<Quadratic>> {
        let n = self.bounds.len();
        let observe = |index: usize| {
            let u = (&self.points[index].u - from) / self.radius;
            let doubt = self.temper.doubts.0 + self.temper.doubts.1 * u.norm_squared().powi(3);
            Observation { u, values: &self.points[index].values, doubt }
        };
        let mut nearest = Vec::from_iter((0..self.points.len()).map(observe));
        nearest.sort_by(|a, b| a.doubt.total_cmp(&b.doubt));
        nearest.truncate(((n + 1) * (n + 2) / 2 + n).min(6 * n));
        let area = self.radius.powi(2);
        let models = quadratic::fit(
            &nearest,
            self.curvatures.iter().map(|it| it * (area * CURVATURE_KEPT)).collect(),
        )?;
        self.curvatures = models.iter().map(|model| &model.curvature / area).collect();
        Some(models)
    }

    /// The minimum of the models in the region, and their values there. It sets the penalties.
    fn best_stride(
        &mut self,
        from: &Vector,
        centre: usize,
        models: &[Quadratic],
    ) -> Option<(Vector, Vec<f64>)> {
        let room = |(&(lower, upper), at): (&(f64, f64), &f64)| {
            (
                ((lower - at) / self.radius).clamp(-1.0, 0.0),
                ((upper - at) / self.radius).clamp(0.0, 1.0),
            )
        };
        let aim = |(row, margin): (&Constraint, &f64)| {
            let margin = margin.min((row.upper - row.lower) / 4.0);
            (row.lower + margin, row.upper - margin)
        };
        let rows = self.rows.iter().zip(&self.margins).map(aim).collect();
        let shape = Shape::dense(self.bounds.iter().zip(from).map(room).collect(), rows).ok()?;
        let mut options = Options::default();
        (options.kkt_test, options.first_step, options.max_iterations) =
            (KktTest::FirstOrder, 1.0, 50);
        let solution =
            ecc_sqp::minimize(&mut Models(models), &shape, &vec![0.0; from.len()], &options)
                .ok()?;

        // Where the region holds no feasible point, there are no multipliers to go by.
        let steepness = models[0].slope.norm().max(f64::MIN_POSITIVE.sqrt());
        for (row, penalty) in self.penalties.iter_mut().enumerate() {
            let least = steepness / models[1 + row].slope.norm();
            let needed = match solution.kind {
                Kind::Infeasible => 10.0 * least,
                _ => (PENALTY_FACTOR * solution.multipliers[row].abs()).max(0.1 * least),
            };
            if needed.is_finite() {
                *penalty = needed.max(PENALTY_KEPT * *penalty + (1.0 - PENALTY_KEPT) * needed);
            }
        }
        let stride = Vector::from_vec(solution.x);
        let known = self.points[centre].values.iter().zip(models);
        let predicted =
            known.map(|(value, model)| value + model.at(&stride) - model.value).collect();
        Some((stride, predicted))
    }

    /// Points around `from`, along the directions in which the region has next to none.
    fn unexplored(&self, from: &Vector) -> Vec<Vector> {
        let n = self.bounds.len();
        let mut spread = Matrix::zeros(n, n);
        for point in &self.points {
            let u = (&point.u - from) / self.radius;
            if u.amax() <= NEAR {
                spread.ger(1.0, &u, &u, 1.0);
            }
        }
        let axes = spread.symmetric_eigen();
        let mut thin = Vec::from_iter((0..n).filter(|&k| axes.eigenvalues[k] < UNEXPLORED));
        thin.sort_by(|&a, &b| axes.eigenvalues[a].total_cmp(&axes.eigenvalues[b]));
        let along = |k: usize| {
            let [ahead, behind] = [self.radius, -self.radius].map(|length| {
                let place = |j: usize| from[j] + length * axes.eigenvectors[(j, k)];
                Vector::from_fn(n, |j, _| place(j).clamp(self.bounds[j].0, self.bounds[j].1))
            });
            if (&ahead - from).norm() >= (&behind - from).norm() { ahead } else { behind }
        };
        thin.into_iter().take(if n >= BATCH { BATCH } else { 1 }).map(along).collect()
    }
}

/// The objective's model, less its constant, subject to the others.
struct Models<'a>(&'a [Quadratic]);

impl Program for Models<'_> {
    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64 {
        let u = Vector::from_row_slice(x);
        constraints.iter_mut().zip(&self.0[1..]).for_each(|(value, model)| *value = model.at(&u));
        self.0[0].at(&u) - self.0[0].value
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        let u = Vector::from_row_slice(x);
        for (slopes, model) in
            [gradient].into_iter().chain(jacobian.chunks_mut(x.len())).zip(self.0)
        {
            slopes.copy_from_slice(model.gradient(&u).as_slice());
        }
    }
}

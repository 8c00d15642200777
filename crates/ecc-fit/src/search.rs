//! The global search: descents from many starts, until more of them seem useless.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::descent::{Effort, End, descend};
use crate::evaluator::{Differences, Evaluator, Point};
use crate::options::require;
use crate::{Error, Options, Residuals, starts};

const EXPLORING: Effort =
    Effort { tolerance: 1e-10, iterations: 60, differences: Differences::Forward };
const POLISHING: Effort =
    Effort { tolerance: 1e-15, iterations: 3000, differences: Differences::Central };
/// Costs that differ by less than this share are equally good.
const SAME_COST: f64 = 1e-7;
/// The parameters of one minimum differ by up to this share.
const SAME_POINT: f64 = 1e-3;
const MOST_MINIMA: usize = 20;
/// With four times as many residuals, the search runs on this many. Its best few minima, of those
/// that cost at most this factor more than the least, are then taken to all the data.
const THINNED: usize = 1000;
const FINALISTS: (usize, f64) = (3, 1.5);
/// The elementary steps that may be spent without improvement: a few tenths of a second.
const PATIENCE: usize = 1_000_000_000;

/// What a search has found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The best point, and then other local minima by their cost. Of equally good ones, the one that
    /// the start leads to comes first, or else the nearest. Empty if no point was defined.
    pub minima: Vec<Minimum>,
    /// Whether the cap or an interruption ended the search.
    pub was_stopped: bool,
    /// How often all the residuals were evaluated.
    pub evaluations: u64,
}

/// The end of one or more descents.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Minimum {
    /// The parameters.
    pub x: Vec<f64>,
    /// Half the sum of squares, or of the loss.
    pub cost: f64,
    /// Whether no step from here gains anything. Only the best point is listed without that.
    pub has_converged: bool,
}

/// Searches for the parameters that make the `residuals` least. `start` is moved into the bounds.
///
/// # Errors
/// If an argument makes no sense.
pub fn fit(residuals: &mut dyn Residuals, start: &[f64], options: &Options) -> Result<Fit, Error> {
    let options = &options.checked(start)?;
    require(residuals.count() > 0, "the residuals", "one or more")?;
    require(
        residuals.parameters().is_none_or(|it| it == start.len()),
        "start",
        "one value for each parameter",
    )?;
    let start =
        Vec::from_iter(start.iter().zip(&options.bounds).map(|(x, it)| x.clamp(it.0, it.1)));
    let unit = |(x, (lower, upper)): (&f64, &(f64, f64))| {
        if x.is_normal() { x.abs() } else { (upper - lower).min(1.0) }
    };
    let units = Vec::from_iter(start.iter().zip(&options.bounds).map(unit));
    let is_large = residuals.count() > 4 * THINNED && !options.local;
    let mut thinned = is_large.then(|| residuals.thinned(THINNED)).flatten();

    let mut search = Search::new(Evaluator::new(residuals, options, &units), &start);
    if let Some(thinned) = &mut thinned {
        let mut scout = Search::new(Evaluator::new(&mut **thinned, options, &units), &start);
        scout.explore();
        for x in scout.finalists() {
            let point = search.evaluator.at(x);
            search.descend_from(point);
        }
    } else if !options.local {
        search.explore();
    }
    Ok(search.finish())
}

struct Search<'a> {
    evaluator: Evaluator<'a>,
    start: &'a [f64],
    linear: Vec<usize>,
    /// Where the start leads.
    home: Vec<f64>,
    /// Best first.
    ends: Vec<End>,
}

impl<'a> Search<'a> {
    /// Descends from the start.
    fn new(mut evaluator: Evaluator<'a>, start: &'a [f64]) -> Self {
        let point = evaluator.at(start.to_vec());
        let is_needed = evaluator.is_simulation() || !evaluator.options.local;
        let linear =
            if is_needed { starts::linear_parameters(&mut evaluator, &point) } else { Vec::new() };
        let mut search = Self { evaluator, start, linear, home: Vec::new(), ends: Vec::new() };
        search.descend_from(point);
        search.home = search.ends.first().map_or(start, |end| &end.x).to_vec();
        search
    }

    fn explore(&mut self) {
        let mut rng = Pcg64Mcg::seed_from_u64(self.evaluator.options.seed);
        let (mut failures, mut work_before) = (0, self.evaluator.work);
        while !self.evaluator.is_stopped
            && failures < self.failures_needed()
            && (failures < 2 || self.evaluator.work - work_before < PATIENCE)
        {
            let point = self.screen(&mut rng);
            if self.ends.is_empty() && point.cost.is_finite() {
                self.linear = starts::linear_parameters(&mut self.evaluator, &point);
            }
            failures += 1;
            if self.descend_from(point) {
                (failures, work_before) = (0, self.evaluator.work);
            }
        }
    }

    /// The more distinct ends there are, the more likely a better one is.
    fn failures_needed(&self) -> usize {
        let nonlinear = (self.start.len() - self.linear.len()).min(10);
        let ends = if self.ends.is_empty() { MOST_MINIMA } else { self.ends.len() };
        let for_simulation = 2 + 3 * nonlinear + 2 * ends;
        if self.evaluator.is_simulation() { for_simulation } else { 6 * for_simulation }
    }

    /// The best of some guesses: of all nonlinear parameters, or of a few at the best point.
    fn screen(&mut self, rng: &mut Pcg64Mcg) -> Point {
        let n = self.start.len();
        let linear = if self.linear.len() == n { &[] } else { &self.linear[..] };
        let best = self.ends.first().map_or(self.start, |end| &end.x);
        let mut guessed = Vec::from_iter((0..n).filter(|j| !linear.contains(j)));
        if rng.random() {
            guessed.shuffle(rng);
            guessed.truncate(rng.random_range(1..=3));
        }
        // Few guesses keep the starts diverse, and many find a narrow well.
        let most = if self.evaluator.is_simulation() { 2 } else { 4 };
        let points = (0..4_usize.pow(rng.random_range(0..=most))).map(|_| {
            let mut x = best.to_vec();
            for &j in &guessed {
                x[j] = starts::guess(&self.evaluator, j, self.start[j], best[j], rng);
            }
            starts::completed(&mut self.evaluator, x, linear)
        });
        points.min_by(|a, b| a.cost.total_cmp(&b.cost)).expect("there is a guess")
    }

    /// Returns whether that has led to a lower cost than any before.
    fn descend_from(&mut self, point: Point) -> bool {
        let is_known = |point: &Point| {
            self.ends
                .iter()
                .any(|end| end.has_converged && point.cost >= end.cost && is_near(&end.x, &point.x))
        };
        let mut end = descend(&mut self.evaluator, point, &self.linear, EXPLORING, is_known);
        // Only a descent that is in the lead is worth following down a long valley.
        let leads = |end: &End| {
            self.ends.first().is_none_or(|best| end.cost < best.cost && !is_level(best, end))
        };
        if leads(&end) && !end.has_converged && !self.ends.is_empty() {
            let further = Effort { iterations: 5 * EXPLORING.iterations, ..EXPLORING };
            end = Self::go_on(&mut self.evaluator, end, &self.linear, further);
        }
        if !end.cost.is_finite() {
            return false;
        }
        let has_improved = leads(&end);
        if let Some(same) = self.ends.iter().position(|known| is_near(&known.x, &end.x)) {
            if self.ends[same].cost <= end.cost {
                return false;
            }
            end.has_converged |= self.ends.remove(same).has_converged && !has_improved;
        }
        self.ends.push(end);
        self.sort();
        self.ends.truncate(MOST_MINIMA);
        has_improved
    }

    fn go_on(evaluator: &mut Evaluator, end: End, linear: &[usize], effort: Effort) -> End {
        let point = evaluator.at(end.x.clone());
        let mut further = descend(evaluator, point, linear, effort, |_| false);
        further.has_converged |= end.has_converged && evaluator.is_stopped;
        if further.cost <= end.cost { further } else { end }
    }

    /// By cost. Those that are as good as the best are ordered by how well they suit the start.
    fn sort(&mut self) {
        self.ends.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let level = self.ends.iter().take_while(|end| is_level(&self.ends[0], end)).count();
        let distance = |end: &End| {
            let gaps = end.x.iter().zip(self.start).zip(self.evaluator.units);
            let distance: f64 =
                gaps.map(|((x, start), unit)| ((x - start) / unit).abs().ln_1p()).sum();
            (!end.has_converged, !is_near(&end.x, &self.home), distance.to_bits())
        };
        self.ends[..level].sort_by_key(distance);
    }

    fn finalists(mut self) -> Vec<Vec<f64>> {
        self.ends.dedup_by(|later, earlier| is_level(earlier, later));
        let close = self.ends.iter().filter(|end| end.cost <= FINALISTS.1 * self.ends[0].cost);
        close.take(FINALISTS.0).map(|end| end.x.clone()).collect()
    }

    fn finish(mut self) -> Fit {
        // The start's own descent may have been cut short in the valley of the best point.
        let home = self.ends.iter().position(|end| end.x == self.home && !end.has_converged);
        for index in [0].into_iter().chain(home.filter(|&it| it > 0)).take(self.ends.len()) {
            let effort = if index == 0 {
                POLISHING
            } else {
                Effort { iterations: 5 * EXPLORING.iterations, ..EXPLORING }
            };
            let is_home = self.ends[index].x == self.home;
            self.ends[index] =
                Self::go_on(&mut self.evaluator, self.ends[index].clone(), &self.linear, effort);
            if is_home {
                self.home.clone_from(&self.ends[index].x);
            }
        }
        let polished = self.ends.first().map(|end| end.x.clone());
        self.sort();
        if self.ends.first().map(|end| &end.x) != polished.as_ref() {
            self.ends[0] =
                Self::go_on(&mut self.evaluator, self.ends[0].clone(), &self.linear, POLISHING);
        }

        let mut minima: Vec<Minimum> = Vec::new();
        for End { x, cost, has_converged, .. } in self.ends {
            if minima.is_empty() || has_converged && !minima.iter().any(|it| is_near(&it.x, &x)) {
                minima.push(Minimum { x, cost, has_converged });
            }
        }
        Fit {
            minima,
            was_stopped: self.evaluator.is_stopped,
            evaluations: self.evaluator.evaluations,
        }
    }
}

fn is_level(a: &End, b: &End) -> bool {
    (a.cost - b.cost).abs() <= SAME_COST * a.cost + a.floor.min(b.floor)
}

/// A parameter that is next to nothing beside the others may differ by more than its own size.
fn is_near(a: &[f64], b: &[f64]) -> bool {
    let least = 1e-12 * a.iter().fold(0.0, |most, x| x.abs().max(most));
    a.len() == b.len()
        && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= SAME_POINT * a.abs() + least)
}

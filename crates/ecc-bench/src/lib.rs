#![doc = include_str!("../README.md")]

mod catalogue;
mod formulas;
mod paper;

pub use ecc_ad::Scalar;
pub use ecc_core::Problem;
use ecc_core::{Constraint, Formulas, Sense, Variable};

pub use self::formulas::Values;
pub use self::paper::{PAPER_G22_POINT, PaperRecord, PaperRun};

/// How far from 0 an equality may be at a feasible point. Inequalities must hold exactly.
pub const EQUALITY_BAND: f64 = 1e-4;

/// How far above the optimum a feasible point may be and still count as a success.
pub const SUCCESS_GAP: f64 = 1e-4;

/// The coil spring, then g01 to g24.
pub fn all() -> &'static [Benchmark] {
    &catalogue::BENCHMARKS
}

/// The benchmark of this name, in either case.
pub fn find(name: &str) -> Option<&'static Benchmark> {
    all().iter().find(|benchmark| benchmark.name.eq_ignore_ascii_case(name))
}

/// One problem: minimize f over a box, subject to g ≤ 0 and h = 0.
#[derive(Debug)]
pub struct Benchmark {
    name: &'static str,
    number: usize,
    lower: &'static [f64],
    upper: &'static [f64],
    optimum: Option<f64>,
}

impl Benchmark {
    /// `coil`, or `g01` to `g24`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The published best value, which may use the [`EQUALITY_BAND`]. It is `None` for g20, of
    /// which no feasible point is known.
    pub fn optimum(&self) -> Option<f64> {
        self.optimum
    }

    /// The paper's settings and results. It is `None` for g20, which the paper leaves out.
    pub fn paper(&self) -> Option<PaperRecord> {
        paper::record(self.name)
    }

    /// The functions at `x`, in plain, dual or traced numbers.
    ///
    /// # Panics
    /// If `x` does not have one value for each variable.
    pub fn evaluate<S: Scalar>(&self, x: &[S]) -> Values<S> {
        assert_eq!(x.len(), self.lower.len(), "one value for each variable");
        formulas::evaluate(self.number, x)
    }

    /// The problem as a graph, with variables `x1`, `x2`, ... and constraints `g1`, ..., `h1`, ...
    pub fn problem(&self) -> Problem {
        let bounds = self.lower.iter().zip(self.upper).zip(1..);
        let variables =
            bounds.map(|((&lower, &upper), i)| Variable::new(format!("x{i}"), lower, upper));
        let Values { inequalities, equalities, .. } = self.evaluate(self.lower);
        let inequalities = (1..=inequalities.len())
            .map(|i| Constraint::new(format!("g{i}"), f64::NEG_INFINITY, 0.0));
        let equalities = (1..=equalities.len()).map(|i| Constraint::new(format!("h{i}"), 0.0, 0.0));
        Problem::trace(
            Sense::Minimize,
            variables.collect(),
            inequalities.chain(equalities).collect(),
            self,
        )
        .expect("the built-in problems are well formed")
    }
}

impl Formulas for Benchmark {
    fn objective<S: Scalar>(&self, x: &[S]) -> S {
        self.evaluate(x).objective
    }

    fn constraints<S: Scalar>(&self, x: &[S]) -> Vec<S> {
        let Values { inequalities, equalities, .. } = self.evaluate(x);
        [inequalities, equalities].concat()
    }
}

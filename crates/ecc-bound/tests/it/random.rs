//! Seeded random models. No feasible point may beat a bound, and debug builds check that no step
//! loses the witness. `ECC_BOUND_SEEDS=FIRST..END` chooses other seeds.

use ecc_ad::{BinaryOp, Graph, Node, NodeId, UnaryOp};
use ecc_bound::{Cutoff, Interval, Prover, Tree};
use ecc_core::{Constraint, Functions, Partner, Problem, Sense, Variable};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

const UNARY: [UnaryOp; 27] = {
    use UnaryOp::*;
    [
        Neg, Abs, Sqrt, Exp, Ln, Log10, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Asinh,
        Acosh, Atanh, Floor, Ceil, Trunc, Round, Ln1p, Expm1, Erf, Erfc, LnGamma,
    ]
};
const BINARY: [BinaryOp; 12] = {
    use BinaryOp::*;
    [Add, Sub, Mul, Div, Pow, Rem, Atan2, Min, Max, Less, LessEqual, Equal]
};

#[derive(Clone, Copy, Debug)]
enum Family {
    AnyOperation,
    Algebraic,
    Quadratic,
    Linear,
}

struct Generator {
    rng: Pcg64Mcg,
    graph: Graph,
    variables: Vec<Variable>,
    is_extreme: bool,
}

impl Generator {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.random_range(0..items.len())]
    }

    fn number(&mut self) -> f64 {
        match self.rng.random_range(0..4) {
            0 if self.is_extreme => {
                self.pick(&[-1.0, 1.0]) * 10f64.powi(self.rng.random_range(-13..14))
            }
            0 | 1 => self.pick(&[0.0, 1.0, -1.0, 2.0, 0.5, 3.0, -2.0, 7.0]),
            _ => f64::from(self.rng.random_range(-40..40)) / 10.0,
        }
    }

    fn add_variable(&mut self) {
        let ends = [self.number(), self.number()];
        let (lower, upper) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        let variable = match self.rng.random_range(0..12) {
            0..2 => Variable::binary("b"),
            2..5 => Variable::integer("n", lower.floor(), upper.ceil()),
            5 => Variable::listed("s", [lower, upper, self.number(), self.number()]),
            6 => Variable::new("x", self.pick(&[lower, f64::NEG_INFINITY]), f64::INFINITY),
            7 => Variable::new("x", self.pick(&[0.0, 0.1]), upper.abs() + 1.0),
            _ => Variable::new("x", lower, upper),
        };
        self.variables.push(variable);
    }

    fn point(&mut self) -> Vec<f64> {
        let variables = self.variables.clone();
        let value = |variable: &Variable| {
            let between =
                variable.lower + self.rng.random::<f64>() * (variable.upper - variable.lower);
            let number = self.number();
            let x = self.pick(&[variable.lower, variable.upper, number, between, between]);
            variable.nearest(if x.is_finite() { x } else { number })
        };
        variables.iter().map(value).collect()
    }

    fn constant(&mut self) -> NodeId {
        let value = self.number();
        self.graph.constant(value)
    }

    fn term(&mut self, family: Family, depth: u32) -> NodeId {
        let choice = self.rng.random_range(0..10);
        if depth == 0 || choice == 0 || matches!(family, Family::Linear) {
            let j = self.rng.random_range(0..self.variables.len());
            return self.graph.variable(j);
        }
        if matches!(family, Family::Quadratic) {
            let (a, b) = (self.term(family, 0), self.term(family, 0));
            return self.graph.binary(BinaryOp::Mul, a, if choice < 5 { a } else { b });
        }
        let a = if self.rng.random_bool(0.3) {
            self.sum(family, depth - 1, 2)
        } else {
            self.term(family, depth - 1)
        };
        let b =
            if self.rng.random_bool(0.25) { self.constant() } else { self.term(family, depth - 1) };
        let (unary, binary) = match family {
            Family::AnyOperation => (self.pick(&UNARY), self.pick(&BINARY)),
            _ => (
                self.pick(&UNARY[1..5]),
                self.pick(&[BinaryOp::Mul, BinaryOp::Mul, BinaryOp::Div, BinaryOp::Pow]),
            ),
        };
        match choice {
            1 if matches!(family, Family::AnyOperation) => {
                let c = self.term(family, depth - 1);
                let condition = self.graph.binary(BinaryOp::Less, c, b);
                self.graph.select(condition, a, c)
            }
            1 | 2 => {
                let n = self.pick(&[-2, -1, 2, 2, 3, 4, 5]);
                self.graph.powi(a, n)
            }
            3..6 => self.graph.unary(unary, a),
            _ => self.graph.binary(binary, a, b),
        }
    }

    fn sum(&mut self, family: Family, depth: u32, most_terms: usize) -> NodeId {
        let mut sum = self.constant();
        for _ in 0..self.rng.random_range(1..=most_terms) {
            let (factor, term) = (self.constant(), self.term(family, depth));
            let term = self.graph.binary(BinaryOp::Mul, factor, term);
            sum = self.graph.binary(BinaryOp::Add, sum, term);
        }
        sum
    }
}

/// The range of each root at a point, if all are sure to be defined and finite there.
fn enclose(graph: &Graph, roots: &[NodeId], x: &[f64]) -> Option<Vec<Interval>> {
    let ranges =
        ecc_interval::ranges(graph, &x.iter().map(|&x| Interval::point(x)).collect::<Vec<_>>());
    let range = |id: NodeId| ranges[id.index()];
    let mut is_sure: Vec<bool> = Vec::new();
    for (id, node) in graph.nodes() {
        let operands_are_sure = match node {
            Node::Select(a, b, c) => {
                let taken = if range(a) == Interval::ZERO { c } else { b };
                range(a).is_point() && is_sure[a.index()] && is_sure[taken.index()]
            }
            _ => node.operands().all(|operand| is_sure[operand.index()]),
        };
        is_sure.push(
            operands_are_sure && range(id).is_bounded() && ecc_interval::is_defined(node, range),
        );
    }
    roots.iter().map(|&root| is_sure[root.index()].then(|| range(root))).collect()
}

/// A problem, with feasible points and the ranges of their minimized objectives.
fn generate(seed: u64) -> Option<(Problem, Vec<Sample>)> {
    let (rng, is_extreme) = (Pcg64Mcg::seed_from_u64(seed), seed.is_multiple_of(3));
    let mut it = Generator { rng, graph: Graph::new(), variables: Vec::new(), is_extreme };
    let families = [Family::AnyOperation, Family::Algebraic, Family::Quadratic, Family::Linear];
    let family = it.pick(&families);
    let size = if matches!(family, Family::Linear) { 8 } else { 4 };
    (0..it.rng.random_range(1..=size)).for_each(|_| it.add_variable());
    let (depth, rows) = (it.rng.random_range(1..=3), it.rng.random_range(0..=size));
    let mut roots = vec![it.sum(family, depth, 5)];
    for _ in 0..rows {
        let family = it.pick(&[family, family, Family::Linear]);
        roots.push(it.sum(family, depth, size));
    }
    let points: Vec<Vec<f64>> = (0..100).map(|_| it.point()).collect();
    let mut points: Vec<_> =
        points.into_iter().filter_map(|x| Some((enclose(&it.graph, &roots, &x)?, x))).collect();

    // The constraints hold at the first point, most of them only just.
    let (values, x) = points.first()?.clone();
    let mut constraints = Vec::new();
    for value in &values[1..] {
        let (lower, upper, slack) = (value.lower(), value.upper(), it.number().abs());
        let (below, above) = (f64::NEG_INFINITY, f64::INFINITY);
        let ranges = [
            (lower, upper),
            (lower, above),
            (below, upper),
            (lower - slack, above),
            (below, upper + slack),
        ];
        let (lower, upper) = it.pick(&ranges);
        let mut constraint = Constraint::new("c", lower, upper);
        let j = it.rng.random_range(0..x.len());
        if upper == above && x[j] == it.variables[j].lower {
            constraint.complements = Some(Partner::Variable(j));
        }
        constraints.push(constraint);
    }
    points.retain(|(values, x)| {
        constraints.iter().zip(&values[1..]).all(|(row, value)| {
            let is_complementary = !matches!(row.complements, Some(Partner::Variable(j)) if x[j] != it.variables[j].lower);
            value.is_subset(Interval::new(row.lower, row.upper)) && is_complementary
        })
    });
    let sense = it.pick(&[Sense::Minimize, Sense::Maximize]);
    let functions = Functions::from_graph(it.graph, roots[0], roots[1..].to_vec());
    let problem = Problem::new(sense, it.variables, constraints, functions).unwrap();
    Some((problem, points.into_iter().map(|(values, x)| (x, values[0] * sense.sign())).collect()))
}

/// A feasible point, with its objective.
type Sample = (Vec<f64>, Interval);

#[test]
fn no_feasible_point_beats_a_bound_or_is_cut_off() {
    let seeds = std::env::var("ECC_BOUND_SEEDS").unwrap_or("0..1500".to_owned());
    let (first, end) = seeds.split_once("..").unwrap();
    let (mut models, mut closed) = (0, 0);
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        let Some((problem, points)) = generate(seed) else { continue };
        let sign = problem.sense().sign();
        let best = points.iter().min_by(|a, b| a.1.upper().total_cmp(&b.1.upper())).unwrap();
        let (least, mut is_close) = (best.1.upper(), false);
        for (witness, limit) in [(best, least + 1e-9 * least.abs()), (&points[0], f64::INFINITY)] {
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                let prover = Prover::new(&problem).unwrap().with_witness(&witness.0);
                let (mut tree, mut cutoff) =
                    (Tree::new(&prover), Some(Cutoff::new(sign * limit, 0.0)));
                while let Some(job) = tree.next_job(cutoff).filter(|_| tree.work() < 600_000) {
                    tree.absorb(prover.run(&job, 200_000, &mut cutoff));
                }
                sign * tree.bound().value()
            }));
            let bound = outcome.unwrap_or_else(|_| panic!("seed {seed} loses {witness:?}"));
            assert!(bound <= least, "seed {seed}: {best:?} beats {bound}");
            is_close |= bound >= least - 1e-6 * least.abs();
        }
        (models, closed) = (models + 1, closed + u32::from(is_close));
    }
    // The test has teeth only if many of the sampled points are optimal.
    assert!(3 * closed > models, "{closed} of {models}");
}

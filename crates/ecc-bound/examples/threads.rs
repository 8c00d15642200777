//! Proves the minimum of the six-hump camel, with four jobs of one tree running at a time.

use ecc_ad::{BinaryOp, Graph};
use ecc_bound::{Caller, Cutoff, Offer, Prover, Tree};
use ecc_core::{Functions, Problem, Sense, Variable};

/// Every point in the box is feasible, so each offer can improve the cutoff.
struct Best<'a>(&'a Problem, f64);

impl Caller for Best<'_> {
    fn cutoff(&mut self) -> Option<Cutoff> {
        Some(Cutoff::new(self.1, 1e-8))
    }

    fn offer(&mut self, offer: &Offer<'_>) {
        self.1 = self.1.min(self.0.evaluate(offer.point).0);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut graph = Graph::new();
    let (x, y) = (graph.variable(0), graph.variable(1));
    let mut terms = vec![graph.binary(BinaryOp::Mul, x, y)];
    let powers = [(4.0, x, 2), (-2.1, x, 4), (1.0 / 3.0, x, 6), (-4.0, y, 2), (4.0, y, 4)];
    for (coefficient, base, n) in powers {
        let (coefficient, power) = (graph.constant(coefficient), graph.powi(base, n));
        terms.push(graph.binary(BinaryOp::Mul, coefficient, power));
    }
    let camel = graph.sum(terms);
    let variables = vec![Variable::new("x", -5.0, 5.0), Variable::new("y", -5.0, 5.0)];
    let functions = Functions::from_graph(graph, camel, Vec::new());
    let problem = Problem::new(Sense::Minimize, variables, Vec::new(), functions)?;

    let prover = Prover::new(&problem)?;
    let (mut tree, mut best) = (Tree::new(&prover), problem.evaluate(&[1.0, 1.0]).0);
    while !tree.is_finished() {
        let jobs: Vec<_> =
            (0..4).map_while(|_| tree.next_job(Best(&problem, best).cutoff())).collect();
        let run = |job, mut caller: Best| (prover.run(&job, 200_000, &mut caller), caller.1);
        std::thread::scope(|scope| {
            let spawn = |job| (job, Best(&problem, best));
            let threads =
                jobs.into_iter().map(spawn).map(|(job, it)| scope.spawn(move || run(job, it)));
            for thread in threads.collect::<Vec<_>>() {
                let (outcome, found) = thread.join().expect("a job does not panic");
                tree.absorb(outcome);
                best = best.min(found);
            }
        });
    }
    let (bound, nodes) = (tree.bound().value(), tree.nodes_done());
    println!("The minimum lies between {bound:.9} and {best:.9}, by {nodes} nodes.");
    Ok(())
}

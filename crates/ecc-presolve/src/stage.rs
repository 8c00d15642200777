//! One rewrite of a problem: what becomes of each variable and row, and the way back.

use ecc_ad::{BinaryOp, Graph, Node, NodeId, UnaryOp};
use ecc_core::{Constraint, Evaluator, Expressions, Functions, Problem, Variable};

use crate::Multipliers;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum VariableFate {
    /// It stays, with these bounds.
    Kept(f64, f64),
    Fixed(f64),
    /// It is the value at which its row, where it has this coefficient, equals `target`.
    Defined {
        row: usize,
        coefficient: f64,
        target: f64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RowFate {
    /// It stays, with these bounds, and without the variable that it defines, if any.
    Kept(f64, f64),
    Dropped,
    /// It became the lower bound, the upper bound or both of a variable with this coefficient.
    Bound {
        variable: usize,
        coefficient: f64,
        lower: bool,
        upper: bool,
    },
    /// It is `offset` plus a multiple of `product`, whose logarithm must now be at least `least`.
    Logarithm {
        product: NodeId,
        offset: f64,
        least: f64,
    },
}

impl VariableFate {
    fn stays(self) -> bool {
        matches!(self, Self::Kept(..))
    }
}

impl RowFate {
    pub fn stays(self) -> bool {
        matches!(self, Self::Kept(..) | Self::Logarithm { .. })
    }
}

pub(crate) struct Stage {
    pub variables: Vec<VariableFate>,
    pub rows: Vec<RowFate>,
    /// If present, the objective becomes its terms alone.
    pub objective: Option<SplitObjective>,
}

/// An objective as a constant plus `(weight, term)` pairs.
pub(crate) struct SplitObjective {
    pub offset: f64,
    pub terms: Vec<(f64, NodeId)>,
}

/// The problem's graph, unless it is given as callbacks.
pub(crate) fn expressions(problem: &Problem) -> Option<&Expressions> {
    match problem.functions() {
        Functions::Expressions(expressions) => Some(expressions),
        _ => None,
    }
}

impl Stage {
    /// The stage that keeps everything.
    pub fn identity(problem: &Problem) -> Self {
        let variables = problem.variables().iter().map(|v| VariableFate::Kept(v.lower, v.upper));
        let rows = problem.constraints().iter().map(|c| RowFate::Kept(c.lower, c.upper));
        Self { variables: variables.collect(), rows: rows.collect(), objective: None }
    }

    /// Builds the rewritten problem, unless the stage changes nothing or overflows a bound.
    pub fn apply(self, problem: &Problem) -> Option<(Self, Problem)> {
        let unchanged = Self::identity(problem);
        if self.variables == unchanged.variables
            && self.rows == unchanged.rows
            && self.objective.is_none()
        {
            return None;
        }
        let old = expressions(problem)?;
        let mut graph = Graph::new();
        let mut variables = Vec::new();
        let mut inputs = Vec::with_capacity(self.variables.len());
        for (fate, variable) in self.variables.iter().zip(problem.variables()) {
            inputs.push(match *fate {
                VariableFate::Kept(lower, upper) => {
                    let mut kept = Variable::new("", lower, upper);
                    kept.domain = variable.domain.clone();
                    kept.is_relaxable = variable.is_relaxable;
                    variables.push(kept);
                    graph.variable(variables.len() - 1)
                }
                VariableFate::Fixed(value) => graph.constant(value),
                VariableFate::Defined { .. } => graph.constant(0.0),
            });
        }

        // A defined variable is 0 in its row, and its definition in the objective.
        let copies = copy(&old.graph, &old.constraints, &inputs, &mut graph);
        let copy_of = |id: NodeId| copies[id.index()].expect("it is part of a row");
        for (input, fate) in inputs.iter_mut().zip(&self.variables) {
            if let VariableFate::Defined { row, coefficient, target } = *fate {
                let (target, factor) =
                    (graph.constant(target), graph.constant(coefficient.recip()));
                let gap = graph.binary(BinaryOp::Sub, target, copy_of(old.constraints[row]));
                *input = graph.binary(BinaryOp::Mul, factor, gap);
            }
        }
        let in_objective = copy(&old.graph, &[old.objective], &inputs, &mut graph);
        let mut objective = in_objective[old.objective.index()]?;
        if let Some(SplitObjective { terms, .. }) = &self.objective {
            objective = graph.constant(0.0);
            for &(weight, term) in terms {
                let weight = graph.constant(weight);
                let weighted = graph.binary(BinaryOp::Mul, weight, in_objective[term.index()]?);
                objective = graph.binary(BinaryOp::Add, objective, weighted);
            }
        }

        let row = |(fate, &body): (&RowFate, &NodeId)| match *fate {
            RowFate::Kept(lower, upper) => Some((Constraint::new("", lower, upper), copy_of(body))),
            RowFate::Logarithm { product, least, .. } => {
                let logarithm = graph.unary(UnaryOp::Ln, copy_of(product));
                // With a bound of 0, the tolerance is relative to the product and not to its logarithm.
                let least = graph.constant(least);
                let excess = graph.binary(BinaryOp::Sub, logarithm, least);
                Some((Constraint::new("", 0.0, f64::INFINITY), excess))
            }
            RowFate::Dropped | RowFate::Bound { .. } => None,
        };
        let (constraints, bodies) = self.rows.iter().zip(&old.constraints).filter_map(row).unzip();
        let functions = Functions::from_graph(graph, objective, bodies);
        Some((self, Problem::new(problem.sense(), variables, constraints, functions).ok()?))
    }

    pub fn reduce(&self, x: &[f64]) -> Vec<f64> {
        let pairs = x.iter().zip(&self.variables);
        pairs.filter_map(|(&x, fate)| fate.stays().then_some(x)).collect()
    }

    /// The point of the problem `before` the stage that `reduced` stands for.
    pub fn restore(&self, before: &Problem, reduced: &[f64]) -> Vec<f64> {
        let mut kept = reduced.iter().copied();
        let value = |fate: &VariableFate| match *fate {
            VariableFate::Kept(..) => kept.next().expect("one value for each kept variable"),
            VariableFate::Fixed(value) => value,
            VariableFate::Defined { .. } => 0.0,
        };
        let mut x: Vec<f64> = self.variables.iter().map(value).collect();
        let mut rests = None;
        for (j, fate) in self.variables.iter().enumerate() {
            if let VariableFate::Defined { row, coefficient, target } = *fate {
                let rests = rests.get_or_insert_with(|| before.evaluate(&x).1);
                let (value, variable) =
                    ((target - rests[row]) / coefficient, &before.variables()[j]);
                let value = if value.is_finite() { value + 0.0 } else { 0.0 };
                x[j] = value.clamp(variable.lower, variable.upper);
            }
        }
        x
    }

    /// The multipliers of a KKT point of the problem `before` the stage, as those after it.
    pub fn reduce_multipliers(&self, before: &Problem, known: Multipliers) -> Multipliers {
        let Multipliers { mut rows, mut bounds } = known;
        for (fate, bound) in self.variables.iter().zip(&bounds) {
            if let VariableFate::Defined { row, coefficient, .. } = *fate {
                // A free variable leaves no row, and the bounds of any other become the row's.
                rows[row] = -bound / coefficient;
            }
        }
        for ((y, fate), row) in rows.iter_mut().zip(&self.rows).zip(before.constraints()) {
            match *fate {
                RowFate::Bound { variable, coefficient, .. } => {
                    bounds[variable] += *y * coefficient
                }
                RowFate::Logarithm { offset, .. } => {
                    *y *= if row.lower.is_finite() { row.lower } else { row.upper } - offset;
                }
                RowFate::Kept(..) | RowFate::Dropped => {}
            }
        }
        let kept = rows.into_iter().zip(&self.rows).filter(|(_, fate)| fate.stays());
        Multipliers { rows: kept.map(|(y, _)| y).collect(), bounds: self.reduce(&bounds) }
    }

    /// The multipliers of the problem `before` the stage, at its point `x`. Each one that the stage
    /// removed follows from the stationarity of the Lagrangian in one variable.
    pub fn restore_multipliers(
        &self,
        before: &Problem,
        x: &[f64],
        reduced: &Multipliers,
    ) -> Multipliers {
        let mut evaluator = Evaluator::new(before);
        let mut values = vec![0.0; self.rows.len()];
        let mut gradient = vec![0.0; x.len()];
        let mut jacobian = vec![0.0; evaluator.columns().len()];
        evaluator.values(x, &mut values);
        evaluator.derivatives(&mut gradient, &mut jacobian);
        gradient.iter_mut().for_each(|slope| *slope *= before.sense().sign());

        // Rows that stayed keep their multipliers, by the chain rule if they became logarithms.
        let mut rows = vec![0.0; self.rows.len()];
        let kept_rows = (0..rows.len()).filter(|&row| self.rows[row].stays());
        for (row, &multiplier) in kept_rows.zip(&reduced.rows) {
            rows[row] = match self.rows[row] {
                RowFate::Logarithm { offset, .. } => multiplier / (values[row] - offset),
                _ => multiplier,
            };
        }

        // A row that defines a variable balances the objective's slope in it.
        for (fate, slope) in self.variables.iter().zip(&gradient) {
            if let VariableFate::Defined { row, coefficient, .. } = *fate {
                rows[row] += slope / coefficient;
            }
        }

        // The bounds of a removed variable balance what the rows leave of its slope.
        let mut bounds = gradient;
        for (ends, &multiplier) in evaluator.row_starts().windows(2).zip(&rows) {
            for entry in (ends[0]..ends[1]).filter(|_| multiplier != 0.0) {
                bounds[evaluator.columns()[entry]] -= multiplier * jacobian[entry];
            }
        }
        let kept_variables = (0..x.len()).filter(|&j| self.variables[j].stays());
        for (j, &multiplier) in kept_variables.zip(&reduced.bounds) {
            bounds[j] = multiplier;
        }

        // A row that became a bound takes that bound's multiplier back.
        for (multiplier, fate) in rows.iter_mut().zip(&self.rows) {
            let RowFate::Bound { variable, coefficient, lower, upper } = *fate else { continue };
            let is_active = lower && bounds[variable] > 0.0 || upper && bounds[variable] < 0.0;
            if is_active {
                *multiplier = std::mem::take(&mut bounds[variable]) / coefficient;
            }
        }

        // An infinite slope has no multiplier.
        rows.iter_mut().chain(&mut bounds).filter(|y| !y.is_finite()).for_each(|y| *y = 0.0);
        Multipliers { rows, bounds }
    }
}

/// Copies what `roots` depend on, with `inputs` for the variables. Returns each node's copy.
fn copy(from: &Graph, roots: &[NodeId], inputs: &[NodeId], to: &mut Graph) -> Vec<Option<NodeId>> {
    let needed = from.reachable(roots.iter().copied());
    let mut copies = vec![None; from.len()];
    for (id, node) in from.nodes().filter(|(id, _)| needed[id.index()]) {
        copies[id.index()] = Some(match node {
            Node::Variable(index) => inputs[index as usize],
            _ => to.import(node, |a| copies[a.index()].expect("operands come first")),
        });
    }
    copies
}

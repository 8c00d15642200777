//! What a client is told of a solution: the result code, the `.sol` file's message and the log.

use ecc_solver::{Solution, Status, Stop};

use super::BANNER;
use crate::{number, proof, summary};

pub struct Reply<'a> {
    pub solution: &'a Solution,
    /// Whether a `solved` point counts as solved although a limit ended the search.
    pub solved_at_limit: bool,
    /// Whether the client reads the answer as Ipopt's.
    pub is_as_ipopt: bool,
    /// What else the user should know, a line each.
    pub notes: Vec<String>,
}

impl Reply<'_> {
    /// AMPL's `solve_result_num`, with the subdivision of limits that its own solvers use.
    pub fn code(&self) -> u16 {
        let limit = match self.solution.stop {
            Stop::Converged | Stop::Target => None,
            Stop::TimeLimit => Some(2),
            Stop::EvaluationLimit | Stop::IterationLimit => Some(3),
            _ => Some(1),
        };
        match (self.solution.status, limit) {
            (Status::Unbounded, _) => 300,
            (Status::Solved, None) => 0,
            (Status::Solved, Some(2 | 3)) if self.solved_at_limit => 0,
            (Status::Feasible, None) => 100,
            (_, None) => 200,
            (Status::Solved | Status::Feasible, Some(limit)) => 400 + limit,
            (_, Some(limit)) => 470 + limit,
        }
    }

    /// The message of the `.sol` file. It is one line, since JuMP joins lines with nothing between.
    pub fn message(&self) -> String {
        let mut parts = self.lines();
        parts.extend(self.ipopt_words().filter(|_| self.is_as_ipopt).map(str::to_owned));
        parts.join("; ")
    }

    /// What is printed. Pyomo takes a line that begins with a digit for one of Ipopt's iterations.
    pub fn log(&self) -> String {
        let mut lines = self.lines();
        if self.is_as_ipopt {
            let iterations = self.solution.iterations;
            lines.extend(iterations.map(|count| format!("Number of Iterations....: {count}")));
            lines.extend(self.ipopt_words().map(|words| format!("EXIT: {words}.")));
        }
        lines.join("\n") + "\n"
    }

    fn lines(&self) -> Vec<String> {
        let solution = self.solution;
        // JuMP recognizes a time limit by these very words.
        let preface = if self.code() == 402 { "time limit, feasible solution; " } else { "" };
        let (status, objective) =
            (summary::status(solution), number::objective(solution.objective));
        let mut lines = vec![format!("{BANNER}: {preface}{status}; objective {objective}")];
        lines.push(summary::effort(solution));
        lines.extend(summary::evidence(solution).map(|evidence| format!("evidence: {evidence}")));
        lines.extend(proof::bound(solution).map(|bound| format!("bound {bound}")));
        lines.extend(proof::conflict(solution).map(|conflict| format!("conflict: {conflict}")));
        lines.extend(self.notes.iter().cloned());
        lines
    }

    /// The words by which Ipopt's clients know this end, if Ipopt has such an end.
    fn ipopt_words(&self) -> Option<&'static str> {
        Some(match self.code() {
            0 => "Optimal Solution Found",
            200 => "Problem may be infeasible",
            300 => "Iterates diverging; problem might be unbounded",
            402 | 472 => "Maximum CPU Time Exceeded",
            403 | 473 => "Maximum Number of Iterations Exceeded",
            _ => return None,
        })
    }
}

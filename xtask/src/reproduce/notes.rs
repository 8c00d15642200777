//! Why success rates differ from the paper's.

use super::trials::Cell;

/// The reason for a notable difference in this cell, if one is known for its direction.
pub fn explain(cell: &Cell) -> Option<&'static str> {
    let is_ahead = cell.sr_paper_target > cell.paper_sr;
    Some(match (cell.problem.as_str(), is_ahead) {
        ("g01", false) => {
            "The objective is concave, with a local minimum at many vertices. Without coupling, the \
             brake holds variables at the bounds that they reach first, so gbest stops changing and \
             every local solve converges to the same true local minimum, such as -13.83 or -13. The \
             paper does not describe its SQP well enough to tell how it got further."
        }
        ("g03", true) => {
            "With w = 1 the dynamics do not settle (SR 0 without local search), so all depends on the \
             local solve from a poor point, where the product in the objective is nearly flat. Ours \
             scales the objective by its gradient, and mostly succeeds at its first attempt."
        }
        ("g05", true) => {
            "The paper's successes take some 70,000 calls or more, and its dynamics alone come as close \
             as its best results, which suggests that its SQP added little on this badly scaled problem. \
             Ours scales it, and succeeds at its first attempt."
        }
        ("g10" | "g21" | "g22", true) => {
            "The dynamics alone seldom or never meet a feasible point here, so the rate measures the local \
             solver; the paper's misses feasibility in some trials too. The variables span several orders \
             of magnitude. Our SQP scales them, relaxes inconsistent linearizations, and mostly succeeds \
             at its first attempt."
        }
        ("g13", true) => {
            "Coupling to gbest gathers the swarm in one of several basins. In the paper half of these \
             trials never become feasible, and its successes come late, from the dynamics. Our SQP reaches \
             the minimum of whichever basin gbest is in, and about half the time that is the global one."
        }
        ("g17", false) => {
            "The optimum lies just below a jump of the objective at x₂ = 100, and the dynamics alone never \
             become feasible. Often gbest lies beyond the jump, in the basin of the local \
             minimum 8927.59, to which our SQP converges. From the near side it may also step over the jump \
             as it restores feasibility. The paper's best, 8853.5398, is that of the \
             competition's code, whose objective differs from the report's, which we use."
        }
        _ => return None,
    })
}

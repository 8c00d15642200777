"""Prints the page of `cargo xtask bench-coco`: how many of COCO's targets each solver reaches.

Its arguments are the instances, as `2-4`, and then any solvers' names, to run only those.
"""

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import cma
import cocoex
import nlopt
import numpy as np
from ecc_solver import minimize
from scipy import optimize

BUDGETS = (20, 100, 1000)
DIMENSIONS = (2, 5, 10)
TARGETS = 10.0 ** np.linspace(2, -8, 51)
GROUPS = {
    "Separable": range(1, 6),
    "Moderate conditioning": range(6, 10),
    "High conditioning": range(10, 15),
    "Multimodal, with a trend": range(15, 20),
    "Multimodal, without": range(20, 25),
}
SETUP = """\
The percentage of COCO's 51 targets, from 100 down to 1e-8 above the optimum, that a solver has
reached after 20 n, 100 n and 1,000 n calls. A run is one problem in 2, 5 or 10 dimensions, of
the instances {instances}. ecc was tuned on instance 1. It gets `trace=False` and
`keep_going=True`, and is not told the budget.

Every solver begins at COCO's start, with a first step of a fifth of the range where it takes
one. The peers restart from random points, CMA-ES with a doubled population, and have their
tolerances set below the last target. A call is one point, for the objective and all constraints
together. With constraints, a point counts by its excess over the optimum plus the sum of its
violations. NLopt runs BOBYQA, or COBYLA where there are constraints. COBYQA spends milliseconds
on each call, so it gets only `bbob` and 100 n calls."""


class Spent(Exception):
    """The budget is spent, or the last target reached."""


class Run:
    def __init__(self, problem: Any, optimum: float, budget: int) -> None:
        self.problem, self.optimum, self.budget = problem, optimum, budget * problem.dimension
        self.lower, self.upper = problem.lower_bounds, problem.upper_bounds
        self.bounds = list(zip(self.lower, self.upper, strict=True))
        self.rows = problem.number_of_constraints
        self.errors: list[float] = []
        self._known: dict[bytes, tuple[float, Any]] = {}

    def call(self, x: Any) -> tuple[float, Any]:
        x = np.asarray(x, float)
        if x.tobytes() not in self._known:
            if len(self.errors) >= self.budget or self.errors and self.errors[-1] <= TARGETS[-1]:
                raise Spent
            value, rows = self.problem(x), self.problem.constraint(x) if self.rows else ()
            self.errors.append(
                max(value - self.optimum, 0) + (np.maximum(rows, 0).sum() if self.rows else 0)
            )
            self._known[x.tobytes()] = value, rows
        return self._known[x.tobytes()]

    def objective(self, x: Any) -> float:
        return self.call(x)[0]

    def constraints(self) -> list[Any]:
        return [optimize.NonlinearConstraint(lambda x: self.call(x)[1], -np.inf, 0)] * (
            self.rows > 0
        )

    def starts(self) -> Iterator[Any]:
        rng = np.random.default_rng(0)
        yield np.clip(self.problem.initial_solution, self.lower, self.upper)
        while True:
            yield rng.uniform(0.8 * self.lower, 0.8 * self.upper)

    def shares(self) -> list[float]:
        ends = (budget * self.problem.dimension for budget in BUDGETS)
        return [
            100 * np.mean(min(self.errors[:end]) <= TARGETS) if end <= self.budget else np.nan
            for end in ends
        ]


def ecc(run: Run) -> None:
    call = dict(bounds=run.bounds, constraints=run.constraints(), max_evaluations=10 * run.budget)
    minimize(run.objective, next(run.starts()), trace=False, keep_going=True, **call)


def cma_es(run: Run) -> None:
    for restart, start in enumerate(run.starts()):
        size = int(4 + 3 * np.log(len(start))) << restart
        options = dict(bounds=[run.lower, run.upper], popsize=size, seed=1 + restart, verbose=-9)
        strategy = cma.CMAEvolutionStrategy(start, 2, options)
        merit: Any = (
            cma.ConstrainedFitnessAL(run.objective, lambda x: run.call(x)[1], logging=0)
            if run.rows
            else run.objective
        )
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, [merit(x) for x in points])
            if run.rows:
                merit.update(strategy)


def cobyqa(run: Run) -> None:
    options = dict(initial_tr_radius=2, final_tr_radius=1e-9, maxfev=run.budget + 1)
    for start in run.starts():
        optimize.minimize(run.objective, start, method="COBYQA", bounds=run.bounds, options=options)


def of_nlopt(run: Run) -> None:
    """BOBYQA, or COBYLA where there are constraints."""
    for start in run.starts():
        solver = nlopt.opt(nlopt.LN_COBYLA if run.rows else nlopt.LN_BOBYQA, len(start))
        solver.set_min_objective(lambda x, _: run.objective(x))
        if run.rows:
            solver.add_inequality_mconstraint(
                lambda out, x, _: np.copyto(out, run.call(x)[1]), np.zeros(run.rows)
            )
        solver.set_lower_bounds(run.lower)
        solver.set_upper_bounds(run.upper)
        solver.set_initial_step(2.0)
        solver.set_xtol_abs(1e-11)
        solver.set_maxeval(run.budget + 1)
        with contextlib.suppress(nlopt.RoundoffLimited):
            solver.optimize(start)


SOLVERS: dict[str, tuple[Callable[[Run], None], int]] = {
    "ecc": (ecc, 1000),
    "CMA-ES": (cma_es, 1000),
    "COBYQA": (cobyqa, 100),
    "NLopt": (of_nlopt, 1000),
}


def measure(suite: str, instances: str, solver: str) -> Any:
    """A row for each run: its function, its dimension and its shares."""
    options = f"dimensions:{','.join(map(str, DIMENSIONS))}"
    rows, (solve, budget) = [], SOLVERS[solver]
    for problem in cocoex.Suite(suite, f"instances:{instances}", options):
        run = Run(problem, optimum(problem), budget)
        with contextlib.suppress(Spent):
            solve(run)
        rows.append([problem.id_function, problem.dimension, *run.shares()])
    return np.array(rows)


def optimum(problem: Any) -> float:
    """COCO tells its best point only by writing a file into the working folder."""
    problem._best_parameter("print")
    return float(problem(np.loadtxt("._bbob_problem_best_parameter.txt", ndmin=1)))


def table(results: dict[str, Any], groups: dict[str, Any]) -> str:
    parts = {"All": lambda rows: rows}
    parts |= {f"n = {n}": lambda rows, n=n: rows[rows[:, 1] == n] for n in DIMENSIONS}
    parts |= {
        name: lambda rows, it=it: rows[np.isin(rows[:, 0], it)] for name, it in groups.items()
    }
    lines = [["Problems", *results], ["---"] * (1 + len(results))]
    for name, part in parts.items():
        means = (part(rows)[:, 2:].mean(axis=0) for rows in results.values())
        lines.append([name, *(", ".join(f"{it:.1f}" for it in mean if it == it) for mean in means)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def main(instances: str, *solvers: str) -> None:
    warnings.simplefilter("ignore")
    print(SETUP.format(instances=instances.replace("-", " to ")))
    for suite, groups in (("bbob", GROUPS), ("bbob-constrained", {})):
        names = [it for it in solvers or SOLVERS if it != "COBYQA" or suite == "bbob"]
        results = {solver: measure(suite, instances, solver) for solver in names}
        print(f"\n## `{suite}`\n\n{table(results, groups)}")


if __name__ == "__main__":
    main(*sys.argv[1:])

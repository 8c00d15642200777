"""Runs a peer for `cargo xtask`: solvers.py NAME

For each task, a line of JSON on its input, it prints `started` and then the answer as JSON.
Each solver goes on, restarting if it stops, until it reaches the target or its time is up.
"""

import contextlib
import json
import os
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import casadi
import nlopt
import numpy as np
import pyscipopt
from scipy import optimize
from task import Array, Finished, Task

# The population methods cannot rank NaN, so undefined values count as this.
UNDEFINED = 1e300
# That of `cargo xtask speed proof`.
PROOF_GAP = 1e-4


def scip_model(task: Task) -> pyscipopt.Model:
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(task.path)
    model.setParam("limits/time", task.seconds)
    model.setParam("randomization/randomseedshift", int(task.random.integers(1 << 20)))
    return model


def run_scip(task: Task, model: pyscipopt.Model) -> None:
    variables = sorted(model.getVars(), key=lambda variable: variable.getIndex())
    model.optimize()
    # Its points are judged with everyone else's, afterwards.
    if model.getNSols() > 0:
        values = [model.getVal(x) for x in variables[: len(task.start)]]
        task.best_point = task.rounded(np.array(values))
    task.stop_clock()


def scip(task: Task) -> None:
    """Stops at the target, so the time holds no proof of optimality."""
    model = scip_model(task)
    model.setParam("limits/primal", task.sign * task.target)
    task.start_clock()
    run_scip(task, model)
    x, seconds_left = task.best_point, task.seconds - task.elapsed()
    if x.size and seconds_left > 0 and not task.meets_rows(task.compiled(1)(x)[0]):
        # Its tolerance is not quite ours, so it goes on with a tighter one.
        task.resume_clock()
        model.freeTransform()
        model.setParam("numerics/feastol", 1e-8)
        model.setParam("limits/time", seconds_left)
        run_scip(task, model)


def scip_proof(task: Task) -> None:
    """Goes on until either gap is closed. Its own word for that is taken."""
    model = scip_model(task)
    model.setParam("limits/gap", PROOF_GAP)
    model.setParam("limits/absgap", PROOF_GAP)
    task.start_clock()
    run_scip(task, model)
    bound = model.getDualbound()
    task.claims = {
        "status": "proved" if model.getStatus() in ("optimal", "gaplimit") else "open",
        "bound": None if model.isInfinity(abs(bound)) else bound,
    }


def bonmin(task: Task) -> None:
    """Its default branch and bound, which stops at the first point that reaches the target."""
    options = {
        "bb_log_level": 0,
        "nlp_log_level": 0,
        "print_level": 0,
        "sb": "yes",
        "time_limit": task.seconds,
        "cutoff": task.target,
        "solution_limit": 1,
        "constr_viol_tol": 1e-7,
        "bound_relax_factor": 0,
    }
    quiet = {"print_time": False, "show_eval_warnings": False, "inputs_check": False}
    problem = {"x": task.x, "f": task.outputs[0], "g": task.outputs[1:]}
    setup = {"bonmin": options, "discrete": task.integers, "calc_lam_p": False, **quiet}
    solver = casadi.nlpsol("peer", "bonmin", problem, setup)
    limits = {"lbx": task.lower, "ubx": task.upper, "lbg": task.aim[0], "ubg": task.aim[1]}
    task.start_clock()
    for start in task.starts():
        # It raises an error where Ipopt fails at the root, and another start may do better.
        with contextlib.suppress(RuntimeError):
            x = solver(x0=start, **limits)["x"].full().ravel()
            task.evaluate(task.rounded(np.clip(x, task.lower, task.upper)))


class IpoptWatcher(casadi.Callback):
    """Ends a solve at the first iterate that reaches the target, or when the time is up."""

    def __init__(self, task: Task) -> None:
        super().__init__()
        self.task = task
        self.construct("watcher", {})

    def get_n_in(self) -> int:
        return casadi.nlpsol_n_out()

    def get_sparsity_in(self, index: int) -> casadi.Sparsity:
        variables, rows = len(self.task.start), self.task.outputs.numel() - 1
        sizes = {"x": variables, "f": 1, "g": rows, "lam_x": variables, "lam_g": rows}
        size = sizes.get(casadi.nlpsol_out(index), 0)
        return casadi.Sparsity.dense(size) if size else casadi.Sparsity(0, 0)

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: list[memoryview], results: list[memoryview]) -> int:
        task, entered = self.task, time.perf_counter()
        x, objective = np.frombuffer(arguments[0]), np.frombuffer(arguments[1])[0]
        if objective <= task.target and task.elapsed() <= task.seconds:
            # Ipopt has evaluated and counted this point already.
            task.evaluations -= 1
            with contextlib.suppress(Finished):
                task.evaluate_all(np.clip(x, task.lower, task.upper)[np.newaxis])
        # Watching is not Ipopt's work, so it is not charged for it.
        task.began += time.perf_counter() - entered
        must_stop = task.best_value <= task.target or task.elapsed() > task.seconds
        if must_stop:
            task.stop_clock()
        np.frombuffer(results[0])[0] = must_stop
        return 0


def ipopt(task: Task) -> None:
    """With exact first and second derivatives. Stops at the target, as our search does."""
    options = {
        "print_level": 0,
        "sb": "yes",
        "max_iter": 500,
        "max_wall_time": task.seconds,
        "constr_viol_tol": 1e-7,
        "bound_relax_factor": 0,
        "honor_original_bounds": "yes",
    }
    quiet = {"print_time": False, "show_eval_warnings": False, "inputs_check": False}
    problem = {"x": task.x, "f": task.outputs[0], "g": task.outputs[1:]}
    watcher = IpoptWatcher(task)
    setup = {"ipopt": options, "calc_lam_p": False, "iteration_callback": watcher, **quiet}
    solver = casadi.nlpsol("peer", "ipopt", problem, setup)
    limits = {"lbx": task.lower, "ubx": task.upper, "lbg": task.aim[0], "ubg": task.aim[1]}
    limits = {name: casadi.DM(values) for name, values in limits.items()}
    # The first solve of a process pays for loading code, so a tiny one goes before the clock.
    y = casadi.SX.sym("y")
    tiny = {"x": y, "f": y**4, "g": y}
    casadi.nlpsol("tiny", "ipopt", tiny, {"ipopt": options, **quiet})(lbg=1)
    task.start_clock()
    for start in task.starts():
        result = solver(x0=start, **limits)
        task.evaluations += solver.stats()["n_call_nlp_f"]
        if task.ended:
            return
        task.evaluate(np.clip(result["x"].full().ravel(), task.lower, task.upper))


def differential_evolution(task: Task) -> None:
    """Vectorized, with its own handling of constraints and its final polish."""

    def rows(x: Array) -> Array:
        values = task.evaluate_all(np.atleast_2d(x.T))[:, 1:].T
        return np.nan_to_num(values if x.ndim == 2 else values[:, 0], nan=UNDEFINED)

    def objective(x: Array) -> Array | float:
        if x.size == 0:
            return np.empty(0)
        # These points were counted when their constraints were evaluated.
        task.evaluations -= len(np.atleast_2d(x.T))
        values = np.nan_to_num(task.evaluate_all(np.atleast_2d(x.T))[:, 0], nan=UNDEFINED)
        return values if x.ndim == 2 else float(values[0])

    task.start_clock()
    while True:
        optimize.differential_evolution(
            objective,
            optimize.Bounds(task.lower, task.upper),
            constraints=optimize.NonlinearConstraint(rows, *task.allowed),
            # The default of 0.01 stops far short of the accuracy that success needs.
            tol=1e-10,
            maxiter=5000,
            vectorized=True,
            updating="deferred",
            rng=task.random,
        )


class Hop:
    """SciPy's default step, folded back into the unit box. SciPy adapts its `stepsize`."""

    def __init__(self, random: np.random.Generator) -> None:
        self.random, self.stepsize = random, 0.5

    def __call__(self, z: Array) -> Array:
        z = z + self.random.uniform(-self.stepsize, self.stepsize, len(z))
        return 1 - np.abs(1 - z % 2)


def basinhopping(task: Task) -> None:
    """With exact gradients, in the unit box. It descends by SLSQP, or L-BFGS-B without rows."""
    scale = np.where(task.upper > task.lower, task.upper - task.lower, 1.0)
    jacobian = task.jacobian()
    row, sign, limit = task.sides(task.aim)

    def point(z: Array) -> Array:
        return np.clip(task.lower + scale * z, task.lower, task.upper)

    local = {"jac": lambda z: jacobian(point(z))[0] * scale, "bounds": optimize.Bounds(0, 1)}
    if len(row):
        constraints = {
            "type": "ineq",
            "fun": lambda z: sign * (limit - task.evaluate(point(z))[row]),
            "jac": lambda z: -sign[:, np.newaxis] * jacobian(point(z))[row] * scale,
        }
        options = {"ftol": 1e-10, "maxiter": 200}
        local |= {"method": "SLSQP", "constraints": constraints, "options": options}
    else:
        local |= {"method": "L-BFGS-B"}
    task.start_clock()
    hop = Hop(task.random)
    while True:
        optimize.basinhopping(
            lambda z: task.evaluate(point(z))[0],
            task.random.random(len(scale)),
            minimizer_kwargs=local,
            take_step=hop,
            interval=10,
            rng=task.random,
        )


def cma_es(task: Task) -> None:
    """IPOP-CMA-ES in the unit box. A feasible point ranks above one that violates a row."""
    import cma  # It warns on import that it cannot plot, and `answer` hides warnings.

    scale, (row, sign, limit) = task.upper - task.lower, task.sides(task.allowed)
    options = {"verbose": -9, "popsize": 4 + int(3 * np.log(len(scale)))}
    task.start_clock()
    while True:
        options["seed"] = int(task.random.integers(1, 1 << 30))
        strategy = cma.CMAEvolutionStrategy(task.random.random(len(scale)), 0.25, options)
        while not strategy.stop():
            asked = strategy.ask()
            # Its own handling of bounds takes longer than the functions do.
            folded = 1 - np.abs(1 - np.array(asked) % 2)
            values = np.nan_to_num(task.evaluate_all(task.lower + scale * folded), nan=UNDEFINED)
            violations = np.maximum(0, sign * (values[:, row] - limit)).sum(axis=1)
            worst = values[:, 0].max()
            strategy.tell(asked, np.where(violations > 0, worst + violations, values[:, 0]))
        options["popsize"] *= 2


def isres(task: Task) -> None:
    row, sign, limit = task.sides(task.allowed)
    is_finished = False

    def evaluate(x: Array) -> Array:
        # An exception cannot pass through NLopt, so it is asked to stop instead.
        nonlocal is_finished
        try:
            if not is_finished:
                return np.fmin(task.evaluate(x), UNDEFINED)
        except Finished:
            is_finished = True
            task.stop_clock()
            solver.force_stop()
        return np.zeros(task.outputs.numel())

    def constraints(result: Array, x: Array, _gradient: Array) -> None:
        result[:] = sign * (evaluate(x)[row] - limit)

    solver = nlopt.opt(nlopt.GN_ISRES, len(task.start))
    solver.set_lower_bounds(task.lower)
    solver.set_upper_bounds(task.upper)
    solver.set_min_objective(lambda x, _gradient: float(evaluate(x)[0]))
    solver.add_inequality_mconstraint(constraints, np.zeros(len(row)))
    nlopt.srand(int(task.random.integers(1 << 30)))
    task.start_clock()
    with contextlib.suppress(nlopt.ForcedStop):
        solver.optimize(task.random.uniform(task.lower, task.upper))


SOLVERS = {
    "scip": scip,
    "scip-proof": scip_proof,
    "bonmin": bonmin,
    "ipopt": ipopt,
    "differential-evolution": differential_evolution,
    "basinhopping": basinhopping,
    "cma": cma_es,
    "isres": isres,
}


def answer(name: str, fields: dict[str, Any], on_start: Callable[[], None]) -> dict[str, Any]:
    task = Task(fields, on_start)
    if name != "scip-proof":
        task.compiled(1)
    with warnings.catch_warnings(), np.errstate(all="ignore"), contextlib.suppress(Finished):
        warnings.simplefilter("ignore")
        SOLVERS[name](task)
    seconds = task.elapsed()
    return {
        "x": task.best_point.tolist(),
        "status": "feasible" if task.best_point.size else "infeasible",
        "evaluations": task.evaluations,
        "seconds": seconds,
        **task.claims,
    }


def main() -> None:
    (name,) = sys.argv[1:]
    # Solvers in C print banners whatever their options say, so the replies get a channel apart.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def reply(line: str) -> None:
        print(line, file=replies, flush=True)

    for line in sys.stdin:
        reply(json.dumps(answer(name, json.loads(line), lambda: reply("started"))))


if __name__ == "__main__":
    main()

"""Runs the native search, with the user's callback, and reads its ending."""

import atexit
import inspect
import json
import sys
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from . import _native
from ._box import Floats
from ._journal import Journal
from ._result import Record, Result
from ._settings import Settings, warn
from ._simulation import Simulation

_STOPPED_BY_CALLBACK = 99

atexit.register(_native.halt_other_threads)


class CallbackStop(Exception):
    """The callback has asked to stop. A `StopIteration` from any other function is an error."""


class Listener:
    """Hears of each new best point."""

    def __init__(self, callback: Any, settings: Settings) -> None:
        self._callback = None if callback is None else adapt(callback)
        self._prints = settings.progress
        self._heard = 0
        # It must be able to tell its values at the best point after an exception.
        self.simulation: Simulation | None = None
        self.journal: Journal | None = None

    def is_listening(self) -> bool:
        return self._callback is not None or self._prints or self.simulation is not None

    def __call__(
        self,
        x: Floats,
        fun: float,
        maxcv: float,
        feasible: bool,
        evaluations: int,
        seconds: float,
        bound: float | None,
    ) -> None:
        self._heard += 1
        if self.simulation is not None:
            self.simulation.keep(x)
        if self.journal is not None:
            self.journal.begin()
        if self._prints:
            line = f"{seconds:.3f} s  {evaluations:,} evaluations  objective {fun:.10g}"
            line += "" if bound is None else f"  bound {bound:.10g}"
            print(line + ("" if feasible else f"  violation {maxcv:.3g}"), file=sys.stderr)
        if self._callback is not None:
            facts = dict(maxcv=maxcv, feasible=feasible, evaluations=evaluations, seconds=seconds)
            # The state of `trust-constr` has these too.
            nfev = evaluations if self.simulation is None else self.simulation.calls
            facts |= dict(
                nit=self._heard,
                niter=self._heard,
                nfev=nfev,
                constr_violation=maxcv,
                execution_time=seconds,
            )
            try:
                self._callback(Result(x=x, fun=fun, bound=bound, **facts))
            except StopIteration:
                raise CallbackStop from None


def adapt(callback: Any) -> Callable[[Result], Any]:
    """Tells SciPy's three forms of callback apart by their parameters."""
    if not callable(callback):
        raise TypeError(f"callback must be callable, but is {callback!r:.80}")
    try:
        parameters = inspect.signature(callback).parameters
    except ValueError:
        return lambda result: callback(result.x)
    if set(parameters) == {"intermediate_result"}:
        return lambda result: callback(intermediate_result=result)
    required = [
        p for p in parameters.values() if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD
    ]
    if len(required) != 2:
        return lambda result: callback(result.x)

    def as_for_trust_constr(result: Result) -> None:
        if callback(result.x.copy(), result):
            raise StopIteration

    return as_for_trust_constr


def search(
    problem: _native.Problem, settings: Settings, start: Floats | None, listener: Listener
) -> tuple[Result, dict[str, Any], BaseException | None]:
    """The result, the solution as the command's JSON has it, and any exception that ended it."""
    point = None if start is None else start.tolist()
    ending = _native.search(
        problem, settings, point, listener if listener.is_listening() else None, listener.journal
    )
    for warning in ending.warnings:
        warn(warning)
    solution, facts = json.loads(ending.json), dict(ending.verdict)
    verdict, stop = solution["status"], solution["stop"]
    is_limited = stop not in ("converged", "target")
    status = {"infeasible": 1 if is_limited else 2, "unbounded": 3}.get(verdict, int(is_limited))
    result = Result(
        x=column(solution["variables"], "value"),
        fun=float(column([solution], "objective")[0]),
        success=status == 0,
        status=status,
        message=f"{facts['status']}; {facts['search']}",
        verdict=verdict,
        stop=stop,
        maxcv=np.inf if solution["max_violation"] is None else solution["max_violation"],
        nfev=0,
        njev=0,
        nit=solution["local_solves"],
        evaluations=solution["evaluations"],
        seconds=solution["seconds"],
        bound_duals=column(solution["variables"], "dual"),
        duals_known=solution["duals_known"],
        minima=[
            Record(x=np.array(it["x"], float), fun=it["objective"], times_found=it["times_found"])
            for it in solution["minima"]
        ],
        times_found=solution["times_found"],
        evidence=facts.get("evidence", ""),
        convex=solution.get("convex", False),
        bound=solution["bound"],
        gap=solution["gap"],
        proved=solution["proved"],
        conflict=solution["conflict"],
        conflict_lower_bounds=solution["conflict_lower_bounds"],
        conflict_upper_bounds=solution["conflict_upper_bounds"],
        variables_needing_bounds=solution["variables_needing_bounds"],
        runaway_variables=solution["runaway_variables"],
    )
    if ending.error is not None:
        result.update(success=False, status=1)
    if isinstance(ending.error, CallbackStop):
        message = f"the callback stopped the search; {facts['status']}"
        result.update(status=_STOPPED_BY_CALLBACK, message=message)
        return result, solution, None
    return result, solution, ending.error


def column(rows: list[dict[str, Any]], key: str) -> Floats:
    """The numbers under `key`. JSON's `null` becomes NaN."""
    return np.array([row[key] for row in rows], dtype=float)


def raise_with(error: BaseException, result: Result) -> NoReturn:
    """Raises `error` again, with its traceback, carrying `result`."""
    # An exception may have a `result` of its own. That of an inner search is replaced.
    is_taken = not isinstance(getattr(error, "result", result), Result)
    name = "ecc_result" if is_taken else "result"
    vars(error)[name] = result
    error.add_note(f"The best point so far, with fun = {result.fun:.10g}, is this error's .{name}")
    raise error

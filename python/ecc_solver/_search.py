"""Runs the native search, with the user's callback, and reads its ending."""

import inspect
import json
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from . import _native
from ._box import Floats
from ._function import Function
from ._result import Record, Result
from ._settings import Settings, warn

_STOPPED_BY_CALLBACK = 99


class _CallbackStop(Exception):
    """The callback has asked to stop. A `StopIteration` from any other function is an error."""


class Listener:
    """Hears of each new best point."""

    def __init__(self, callback: Any, settings: Settings) -> None:
        self._callback = None if callback is None else _adapt(callback)
        self._prints = settings.progress
        # These must be able to tell their values at the best point after an exception.
        self.functions: Sequence[Function] = ()

    def is_listening(self) -> bool:
        return self._callback is not None or self._prints or bool(self.functions)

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
        for function in self.functions:
            function.keep(x)
        if self._prints:
            line = f"{seconds:.3f} s  {evaluations:,} evaluations  objective {fun:.10g}"
            line += "" if bound is None else f"  bound {bound:.10g}"
            print(line + ("" if feasible else f"  violation {maxcv:.3g}"), file=sys.stderr)
        if self._callback is not None:
            facts = dict(maxcv=maxcv, feasible=feasible, evaluations=evaluations, seconds=seconds)
            try:
                self._callback(Result(x=x, fun=fun, bound=bound, **facts))
            except StopIteration:
                raise _CallbackStop from None


def _adapt(callback: Any) -> Callable[[Result], Any]:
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
    ending = _native.search(problem, settings, point, listener if listener.is_listening() else None)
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
    if isinstance(ending.error, _CallbackStop):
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

"""`minimize`: trace what can be traced, search, and check the answer on the real functions."""

import dataclasses
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._box import Box, Floats, read_box
from ._constraints import Constraint, read_constraints
from ._function import Function, read_jac
from ._result import Result
from ._search import Listener, column, raise_with, search
from ._settings import Path, Settings, read_settings, with_scipy_options
from ._trace import Trace, record
from ._trace.check import Checker, difference

# A constraint that is undefined at the start is tried at this many points to learn its shape.
_SHAPE_TRIES = 20


class TraceError(ValueError):
    """With `trace=True`, a function could not be traced. The message says why and where."""

    __module__ = "ecc_solver"


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike | None = None,
    args: Any = (),
    method: str | Callable[..., Any] | None = None,
    jac: Callable[..., Any] | str | bool | None = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    integrality: ArrayLike | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    seed: int | None = 0,
    threads: int | None = None,
    keep_going: bool = False,
    target: float | None = None,
    gap: float | None = None,
    absolute_gap: float | None = None,
    minima: int = 10,
    checkpoint: Path | None = None,
    report: Path | None = None,
    progress: bool = False,
    trace: bool | None = None,
) -> Result:
    """Searches for the global minimum of `fun`. The call is that of `scipy.optimize.minimize`.

    Functions written in NumPy are traced into a graph, which gives exact derivatives and takes
    Python out of the search. The others are called: only within the bounds, only at whole values
    of integers, on this thread, and once at each point. NaN means that a function is undefined.

    Args:
        fun: The objective, `fun(x, *args)`, which returns one number.
        x0: The start, which is moved into the bounds. If it is feasible, the answer is no worse.
            It may be left out if there are bounds.
        args: Further arguments of `fun` and `jac`.
        method, hess, hessp: Accepted and not needed: the search chooses its own local solver.
        jac: The gradient, or True if `fun` returns `(value, gradient)`. It is used only if `fun`
            is not traced.
        bounds: A `Bounds`, or a `(min, max)` pair for each variable, with None for no bound.
        constraints: Dicts, `LinearConstraint`s and `NonlinearConstraint`s, alone or in a list.
        tol: Let a constraint pass its bound by this, or 1e-10, times `max(1, |bound|)`. By default
            it passes by 1e-6 at most, and less if its terms are small.
        callback: Called at each new best point, as `callback(xk)`, `callback(xk, state)` or
            `callback(intermediate_result)`. It may raise `StopIteration` to end the search.
        options: SciPy's. `disp`, `maxfev`, `maxfun`, `catol`, `feasibility_tol`, `f_target` and
            `target` take effect. Those that tune a local method are passed over; others warn.
        integrality: 1 for each variable that must be an integer, and 0 for the others.
        time_limit: A cap on the seconds, tracing included.
        max_evaluations: A cap on the number of points that the search evaluates.
        seed: The same seed gives the same result, unless the clock ends the search.
        threads: The number of threads of a traced search. By default, one for each core.
        keep_going: Do not stop when progress has become unlikely, but only at a cap or the target.
        target: Stop at the first feasible point at least this good.
        gap, absolute_gap: Go on until the certified bound is within this share of `fun`, or within
            this distance of it, or until a cap. Only traced functions have a bound.
        minima: How many of the best distinct local minima the result lists. With 0 or 1, the
            search ends as soon as its answer is proved.
        checkpoint: A file that the search is saved to. The same call again continues from it.
        report: An HTML file to write, with plots of the search.
        progress: Print a line to `sys.stderr` at each new best point.
        trace: None to trace what can be traced, False never to trace, True to insist.

    Returns:
        The best point found, as a `Result`.

    Raises:
        ValueError, TypeError: If an argument makes no sense. The message names it.
        TraceError: If `trace` is True and a function cannot be traced.
        BaseException: Whatever a function raises, and `KeyboardInterrupt`, with the best result
            so far as its attribute `result`.

    Example:
        >>> result = minimize(lambda x: np.sin(5 * x[0]) + x[0] ** 2, 2.0, bounds=[(-3, 3)])
        >>> round(result.fun, 4), result.success, result.traced
        (-0.9086, True, True)
    """
    began = time.monotonic()
    settings = read_settings(
        time_limit=time_limit,
        max_evaluations=max_evaluations,
        seed=seed,
        threads=threads,
        keep_going=keep_going,
        target=target,
        gap=gap,
        absolute_gap=absolute_gap,
        tol=tol,
        minima=minima,
        checkpoint=checkpoint,
        report=report,
        progress=progress,
    )
    settings = with_scipy_options(settings, method, options)
    if not isinstance(trace, bool | None):
        raise TypeError(f"trace must be True, False or None, but is {trace!r:.80}")
    listener = Listener(callback, settings)
    box = read_box(x0, bounds, integrality)
    args = args if isinstance(args, tuple) else (args,)
    objective = Function("fun", fun, args, read_jac(jac, "jac"), rows=1)
    call = _Call(box, objective, read_constraints(constraints, box), trace, began)

    # The search visits points where NumPy would warn of what is then simply undefined.
    quiet: Any = {kind: "ignore" for kind, action in np.geterr().items() if action == "warn"}
    with np.errstate(**quiet):
        result = call.solve(settings, listener)
    if settings.prints_result:
        print(result)
    return result


@dataclasses.dataclass(frozen=True)
class _Part:
    """The objective or a constraint, as the native `Problem` reads it."""

    rows: list[tuple[str, float, float]]
    body: Any


class _Call:
    """One call of `minimize`: its functions, and which of them have a trace that is trusted."""

    def __init__(
        self,
        box: Box,
        objective: Function,
        constraints: list[Constraint],
        trace: bool | None,
        began: float,
    ) -> None:
        self.box, self.objective, self.constraints = box, objective, constraints
        self.wants_traces, self.began = trace, began
        bodies = [constraint.body for constraint in constraints]
        self.functions = [objective, *(body for body in bodies if isinstance(body, Function))]
        self.traces: dict[Function, Trace] = {}
        self.failures: dict[str, str] = {}

    def solve(self, settings: Settings, listener: Listener) -> Result:
        # Real calls come first, so that their errors are the user's own and show the shapes.
        points = [self.box.start, *self.box.sample(_SHAPE_TRIES, np.random.default_rng(0))]
        for function in self.functions:
            function.find_rows(points)
        self.parts()
        try:
            self.trace()
        except TraceError:
            raise
        except BaseException as error:
            raise_with(error, self.result_at_start())

        while True:
            result, failure = self.search(settings, listener)
            if failure is not None and len(self.traces) < len(self.functions):
                raise_with(failure, self.completed(result))
            try:
                is_confirmed = self.confirm(result)
            except TraceError:
                raise
            except BaseException as error:
                raise_with(error, self.completed(self.unconfirmed(result)))
            if failure is not None:
                raise_with(
                    failure, self.completed(result if is_confirmed else self.result_at_start())
                )
            if is_confirmed:
                return self.completed(result)
            # The checkpoint belongs to the trace, and leads a later call to the same finding.
            settings = dataclasses.replace(settings, checkpoint=None)

    def trace(self) -> None:
        if self.wants_traces is False:
            return
        checker = Checker(self.box)
        for function in self.functions:
            trace = record(function, self.box)
            if isinstance(trace, str):
                self.fall_back(function, trace)
            elif doubt := checker.doubt(trace, function):
                self.fall_back(function, doubt)
            else:
                self.traces[function] = trace

    def fall_back(self, function: Function, reason: str) -> None:
        self.traces.pop(function, None)
        self.failures[function.name] = f"{function.name} {reason}"
        if self.wants_traces:
            raise TraceError(self.failures[function.name])

    def parts(self) -> list[_Part]:
        def native(body: Function | Trace) -> Any:
            body = self.traces.get(body, body) if isinstance(body, Function) else body
            return (body.graph, body.roots.tolist()) if isinstance(body, Trace) else body

        objective = _Part([("fun", -np.inf, np.inf)], native(self.objective))
        return [objective, *(_Part(it.rows(), native(it.body)) for it in self.constraints)]

    def search(self, settings: Settings, listener: Listener) -> tuple[Result, BaseException | None]:
        box, parts = self.box, self.parts()
        listener.functions = [
            function for function in self.functions if function not in self.traces
        ]
        if settings.time_limit is not None:
            left = settings.time_limit - (time.monotonic() - self.began)
            settings = dataclasses.replace(settings, time_limit=max(left, 0.0))
        if settings.max_calls is not None and self.objective not in self.traces:
            left = max(settings.max_calls - self.objective.calls, 1)
            cap = min(left, settings.max_evaluations or left)
            settings = dataclasses.replace(settings, max_evaluations=cap)

        variables = zip(
            box.lower.tolist(), box.upper.tolist(), box.is_integer.tolist(), strict=True
        )
        name = getattr(self.objective.fun, "__name__", "fun")
        problem = _native.Problem(str(name), list(variables), parts)
        result, solution, failure = search(problem, settings, box.start, listener)
        ends = np.cumsum([len(part.rows) for part in parts[1:]], dtype=int)
        result.constr = np.split(column(solution["constraints"], "value"), ends)[:-1]
        result.duals = np.split(column(solution["constraints"], "dual"), ends)[:-1]
        return result, failure

    def confirm(self, result: Result) -> bool:
        """Compares the traces with the real functions at every point that the result reports."""
        trusted = len(self.traces)
        for point in [result, *result.minima]:
            for function, trace in list(self.traces.items()):
                if reason := difference(trace, function, point.x):
                    self.fall_back(function, reason)
            if self.objective in self.traces:
                point.fun = float(self.objective.recall(point.x)[0])
        return len(self.traces) == trusted

    def unconfirmed(self, result: Result) -> Result:
        message = "an exception ended the check of this point on the real functions"
        result.update(success=False, status=1, stop="interrupted", message=message)
        return result

    def result_at_start(self) -> Result:
        """What is known when no search has given a point. It calls nothing."""
        start = self.box.start
        constr = [_recall(constraint.body, start) for constraint in self.constraints]
        rows = zip(self.constraints, constr, strict=True)
        gaps = [np.maximum(it.lower - values, values - it.upper) for it, values in rows]
        maxcv = float(np.nan_to_num(np.concatenate([[0.0], *gaps]), nan=np.inf).max())
        fun = float(self.objective.recall(start)[0])
        result = Result(x=start, fun=fun, success=False, status=1, stop="interrupted", maxcv=maxcv)
        result.update(message="interrupted; this point is the start", constr=constr, minima=[])
        return self.completed(result)

    def completed(self, result: Result) -> Result:
        result.update(
            nfev=self.objective.calls,
            njev=self.objective.jacobian_calls,
            seconds=time.monotonic() - self.began,
            traced=len(self.traces) == len(self.functions),
            trace_failures=dict(self.failures),
        )
        return result


def _recall(body: Function | Trace, x: Floats) -> Floats:
    return (
        body.recall(x)
        if isinstance(body, Function)
        else body.graph.evaluate(body.roots, x.tolist())[0]
    )

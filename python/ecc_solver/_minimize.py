"""`minimize`: SciPy's call, with a global search behind it."""

import contextlib
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._box import read_box
from ._call import Call
from ._constraints import read_constraints
from ._function import Function, read_jac
from ._result import Result
from ._search import Listener
from ._settings import Path, read_settings, read_trace, with_scipy_options, with_ways_to_call
from ._workers import Map, quiet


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
    local: bool = False,
    workers: int | Map | None = None,
    vectorized: bool = False,
    errors: str = "raise",
) -> Result:
    """Searches for the global minimum of `fun`. The call is that of `scipy.optimize.minimize`.

    Functions written in NumPy are traced into a graph, which gives exact derivatives and takes
    Python out of the search. The others are called: only within the bounds, only at whole values
    of integers, and once at each point, the objective before the constraints. NaN means that a
    function is undefined.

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
        options: SciPy's. `disp`, `maxfev`, `maxfun`, `catol`, `feasibility_tol`, `f_target`,
            `target` and `workers` take effect. Those that tune a local method are passed over;
            others warn.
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
        local: Make one local solve from `x0`, and no global search.
        workers: How many processes call untraced functions at once, -1 for one on each core, or a
            map such as that of a pool. The result does not depend on it.
        vectorized: The functions take a point in each column of `x`, and return a value for each.
        errors: "skip" takes an exception of a function to mean that it is undefined there.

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
    settings = with_ways_to_call(settings, local, workers, vectorized, errors)
    settings = with_scipy_options(settings, method, options)
    listener = Listener(callback, settings)
    box = read_box(x0, bounds, integrality)
    args = args if isinstance(args, tuple) else (args,)
    objective = Function("fun", fun, args, read_jac(jac, "jac", may_be_joint=True), rows=1)
    if settings.vectorized and (objective.returns_gradient or settings.workers is not None):
        raise ValueError("vectorized=True goes neither with jac=True nor with workers")
    call = Call(
        box, objective, read_constraints(constraints, box), settings, read_trace(trace), began
    )
    with np.errstate(**quiet()), contextlib.closing(call.simulation):
        result = call.solve(listener)
    if settings.prints_result:
        print(result)
    return result

"""`least_squares`: residuals as one function of the parameters."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._box import Floats
from .._function import Function, read_jac, real_values
from .._result import Record, Result
from .._search import CallbackStop, adapt
from .._settings import read_workers, warn
from .._workers import quiet
from .arguments import FitSettings, read_fit_settings, read_parameters
from .residuals import Residuals, loss_of
from .search import Attempt, Fit, trace_rows

_STOPPED_BY_CALLBACK = -2


def least_squares(
    fun: Callable[..., Any],
    x0: ArrayLike,
    jac: Callable[..., Any] | str = "2-point",
    bounds: Any = (-np.inf, np.inf),
    method: str = "trf",
    ftol: float | None = 1e-8,
    xtol: float | None = 1e-8,
    gtol: float | None = 1e-8,
    x_scale: Any = None,
    loss: str | Callable[..., Any] = "linear",
    f_scale: float = 1.0,
    diff_step: ArrayLike | None = None,
    tr_solver: str | None = None,
    tr_options: Any = None,
    jac_sparsity: Any = None,
    max_nfev: int | None = None,
    verbose: int = 0,
    args: Iterable[Any] = (),
    kwargs: Mapping[str, Any] | None = None,
    callback: Callable[..., Any] | None = None,
    workers: Any = None,
    *,
    time_limit: float | None = None,
    seed: int | None = 0,
    local: bool = False,
    trace: bool | None = None,
) -> Result:
    """Searches for the least sum of squares of `fun`, with the call of SciPy's `least_squares`.

    Args:
        fun, x0, bounds, loss, f_scale, args, kwargs: As in SciPy.
        jac, diff_step, max_nfev: Used only if `fun` is not traced. `max_nfev` caps all its calls,
            those of finite differences included.
        callback: Called at each new best point. `fun` is then not traced.
        verbose: Print the result.
        method, ftol, xtol, gtol, x_scale, tr_solver, tr_options, jac_sparsity: Not needed. The
            answer is polished as far as rounding allows.
        workers: Not used, which warns.
        time_limit, seed, local, trace: As for `minimize`.

    Returns:
        A `Result` with SciPy's `x`, `cost`, `fun`, `jac`, `grad`, `optimality`, `active_mask`,
        `nfev`, `njev`, `status`, `message` and `success`. It also has `covariance`; `minima`, each
        with `x` and `cost`; `rivals`, those of them that fit about as well; `undetermined`, the
        indices of the parameters that the data leave open; and `nfail`, `traced` and
        `trace_failures`.

    Warns:
        OptimizeWarning: If there are rivals, or undetermined parameters.
    """
    settings = read_fit_settings(
        method, loss, f_scale, diff_step, max_nfev, time_limit, seed, local, trace
    )
    if x0 is None:
        raise TypeError("x0 must be given")
    box = read_parameters(x0, "x0", bounds)
    if not isinstance(args, Iterable) or not isinstance(kwargs, Mapping | None):
        raise TypeError(
            f"args must be a tuple and kwargs a dict, but are {args!r:.40} and {kwargs!r:.40}"
        )
    if read_workers(workers, "workers") is not None:
        warn("workers is ignored by least_squares")
    listener = None if callback is None else _Listener(adapt(callback), settings)
    positional, named = tuple(args), dict(kwargs or {})
    function = Function("fun", fun, (positional, named), read_jac(jac, "jac"), rows=None)

    def values(x: Floats) -> Floats:
        returned = real_values(fun(x, *positional, **named), "what fun returns")
        if returned.ndim > 1:
            raise ValueError(f"fun must return a vector, but returned the shape {returned.shape}")
        return np.atleast_1d(returned)

    def jacobian(x: Floats) -> Floats:
        return function.read_jacobian(function.jac(x, *positional, **named), len(x)).reshape(
            -1, len(x)
        )

    def attempts() -> Iterator[Attempt]:
        if listener is not None:
            yield "is watched by a callback"
        else:
            yield trace_rows(
                function, box, lambda fun, x, args: fun(x, *args[0], **args[1]), residuals.count
            )

    with np.errstate(**quiet()):
        residuals = Residuals("fun", values, jacobian if function.has_jacobian else None, box.start)
        function.rows = residuals.count
        if listener is not None:
            residuals.listener = functools.partial(listener, residuals)
        fit = Fit(
            residuals, box, settings, [f"x[{j}]" for j in range(box.size)], residuals.at_start
        )
        try:
            result = fit.run(attempts())
        except CallbackStop:
            assert listener is not None
            result = fit.result([listener.best], False, True, None)
            result.update(status=_STOPPED_BY_CALLBACK, message="the callback stopped the search")
    if verbose:
        print(result)
    return result


class _Listener:
    def __init__(self, callback: Callable[[Result], Any], settings: FitSettings) -> None:
        self._callback, self._settings, self._heard = callback, settings, 0
        self.best = Record(cost=np.inf)

    def __call__(self, residuals: Residuals, x: Floats, values: Floats) -> None:
        cost = float(np.sum(loss_of(values, self._settings)[0]) / 2)
        if cost < self.best.cost:
            self.best, self._heard = Record(x=x.copy(), cost=cost), self._heard + 1
            try:
                self._callback(
                    Result(
                        x=x.copy(),
                        cost=cost,
                        fun=values.copy(),
                        nit=self._heard,
                        nfev=residuals.calls,
                    )
                )
            except StopIteration:
                raise CallbackStop from None

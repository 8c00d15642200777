"""`curve_fit`: a model, and the data that it is to pass through."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._box import Box, Floats
from .._function import Function, read_jac, real_values
from .._native import Formulas
from .._settings import read_count, read_number
from .._trace import Tracer
from .._workers import quiet
from .arguments import read_fit_settings, read_parameters
from .data import Data, read_data
from .residuals import Residuals
from .search import Attempt, Fit, doubt, trace_rows

# These keywords of `leastsq` and `least_squares` tune a method that is not run.
_TUNING = frozenset("diag factor ftol gtol jac_sparsity tr_options tr_solver x_scale xtol".split())
# With a full covariance matrix, the graph grows with the square of the data.
_MOST_CORRELATED_ROWS = 200


def curve_fit(
    f: Callable[..., Any],
    xdata: Any,
    ydata: ArrayLike,
    p0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    check_finite: bool | None = None,
    bounds: Any = (-np.inf, np.inf),
    method: str | None = None,
    jac: Callable[..., Any] | str | None = None,
    *,
    full_output: bool = False,
    nan_policy: str | None = None,
    time_limit: float | None = None,
    seed: int | None = 0,
    local: bool = False,
    trace: bool | None = None,
    **kwargs: Any,
) -> Any:
    """Searches for the `p` with which `f(xdata, *p)` best fits `ydata`.

    Args:
        f, xdata, ydata, sigma, absolute_sigma, check_finite, bounds, nan_policy: As in SciPy.
        p0: The start. Of equally good fits, the one that it leads to is returned.
        method: Not needed.
        jac: Used only if `f` is not traced.
        time_limit, seed, local, trace: As for `minimize`.
        kwargs: `loss`, `f_scale`, `maxfev` or `max_nfev`, `diff_step` or `epsfcn`, and `verbose`
            act as in `least_squares`. SciPy's other tuning is passed over.

    Returns:
        `popt, pcov`, or with `full_output` also `infodict, mesg, ier`. `infodict` is the result of
        `least_squares`, with the residuals as `fvec` too.

    Raises:
        RuntimeError: If no descent has converged within `maxfev` or `time_limit`.

    Warns:
        OptimizeWarning: If another minimum fits about as well, or a parameter is not determined.

    Example:
        >>> t = np.linspace(0, 10, 200) ** 1.1
        >>> curve_fit(lambda t, a, w: a * np.cos(w * t), t, 2 * np.cos(7 * t), bounds=(0, 20))[0]
        array([2., 7.])
    """
    function = Function("f", f, (), read_jac(jac, "jac"), rows=None)
    names = _parameter_names(f)
    if p0 is None and not names:
        raise ValueError("p0 must be given, since the signature of f does not show its parameters")
    box = read_parameters(p0, "p0", bounds, len(names))
    names = [names[j] if j < len(names) else f"p[{j}]" for j in range(box.size)]
    is_verbose, is_transposed = kwargs.pop("verbose", 0), kwargs.pop("col_deriv", False)
    settings = read_fit_settings(method, *_read_keywords(kwargs), time_limit, seed, local, trace)
    data = read_data(xdata, ydata, sigma, check_finite, nan_policy)
    is_bounded = np.isfinite([box.lower, box.upper]).any()
    if 1 < data.y.size < box.size and method in (None, "lm") and not is_bounded:
        raise TypeError(f"f has {box.size} parameters, but ydata only {data.y.size} points")
    columns, _ = data.table()
    ranges = tuple((float(it.min()), float(it.max())) for it in columns if np.isfinite(it).all())
    settings = dataclasses.replace(settings, input_ranges=ranges, is_absolute=bool(absolute_sigma))
    function.rows = data.y.size

    def values(p: Floats) -> Floats:
        return np.asarray(data.residuals(real_values(f(data.x, *p), "what f returns")))

    def jacobian(p: Floats) -> Floats:
        slopes = function.jac(data.x, *p)
        slopes = function.read_jacobian(np.transpose(slopes) if is_transposed else slopes, len(p))
        return np.asarray(data.weighted(slopes.reshape(-1, len(p))))

    with np.errstate(**quiet()):
        residuals = Residuals("f", values, jacobian if function.has_jacobian else None, box.start)
        fit = Fit(residuals, box, settings, names, data.weighted(data.y.ravel()))
        result = fit.run(_attempts(function, box, data))
    if is_verbose:
        print(result)
    if not result.success:
        raise RuntimeError(f"Optimal parameters not found: {result.message}")
    if np.isinf(result.covariance).any() and not result.undetermined:
        doubt("Covariance of the parameters could not be estimated")
    result.fvec = result.fun
    return (result.x, result.covariance, result, result.message, result.status)[
        : 5 if full_output else 2
    ]


def _parameter_names(f: Callable[..., Any]) -> list[str]:
    try:
        parameters = inspect.signature(f).parameters.values()
    except ValueError:
        return []
    return [it.name for it in parameters if it.kind <= it.POSITIONAL_OR_KEYWORD][1:]


def _read_keywords(kwargs: dict[str, Any]) -> tuple[Any, Any, Any, Any]:
    """`loss`, `f_scale`, `diff_step` and `max_nfev`."""
    if "args" in kwargs:
        raise ValueError("args is not supported by curve_fit, as in SciPy")
    # `leastsq` takes 0 for its defaults.
    maxfev = read_count(kwargs.pop("maxfev", None) or None, "maxfev", least=1)
    noise = read_number(kwargs.pop("epsfcn", None) or None, "epsfcn", above=0)
    defaults = dict(
        loss="linear", f_scale=1.0, diff_step=noise and max(noise, 2e-16) ** 0.5, max_nfev=maxfev
    )
    if strays := kwargs.keys() - defaults.keys() - _TUNING:
        raise TypeError(f"curve_fit() got an unexpected keyword argument {min(strays)!r}")
    loss, f_scale, diff_step, max_nfev = (kwargs.get(*default) for default in defaults.items())
    return loss, f_scale, diff_step, max_nfev


def _attempts(function: Function, box: Box, data: Data) -> Iterator[Attempt]:
    """The model for one data point and, in case the points depend on each other, for all."""
    columns, shape = data.table()
    if columns and data.whitening is None:
        yield _trace_one_point(function, box, data, columns, shape)
    if data.whitening is not None and data.y.size > _MOST_CORRELATED_ROWS:
        yield f"has a full sigma for more than {_MOST_CORRELATED_ROWS} points"
    else:
        yield trace_rows(function, box, lambda f, p, _: data.residuals(f(data.x, *p)), data.y.size)


def _trace_one_point(
    function: Function, box: Box, data: Data, columns: list[Floats], shape: tuple[int, ...]
) -> Attempt:
    lower, upper = (
        np.r_[ends, [end(it) for it in columns]]
        for ends, end in ((box.lower, np.min), (box.upper, np.max))
    )
    both = Box(lower, lower, upper, np.zeros(len(lower), bool))
    with Tracer([function], both) as tracer:
        trace = tracer.trace(
            function, lambda f, v, _: f(v[box.size :].reshape(shape), *v[: box.size]), 1
        )
    if isinstance(trace, str):
        return trace
    table = [*columns, data.y.ravel(), *([] if data.sigma is None else [data.sigma])]
    return Formulas.curve(trace.graph, int(trace.roots[0]), box.size, table, data.sigma is not None)

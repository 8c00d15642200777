"""SciPy's global solvers, as fronts of `minimize`.

Each takes SciPy's arguments, passes over those that tune its own method, and hands any further
keywords, such as `time_limit`, to `minimize`.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._minimize import minimize
from ._result import Result
from ._settings import read_count, read_workers, warn


def differential_evolution(
    func: Callable[..., Any],
    bounds: Any,
    args: Any = (),
    strategy: Any = "best1bin",
    maxiter: int | None = 1000,
    popsize: int = 15,
    tol: float = 0.01,
    mutation: Any = (0.5, 1),
    recombination: float = 0.7,
    rng: Any = None,
    callback: Callable[..., Any] | None = None,
    disp: bool = False,
    polish: Any = True,
    init: Any = "latinhypercube",
    atol: float = 0,
    updating: str = "immediate",
    workers: Any = 1,
    constraints: Any = (),
    x0: ArrayLike | None = None,
    *,
    integrality: ArrayLike | None = None,
    vectorized: bool = False,
    seed: Any = None,
    **settings: Any,
) -> Result:
    """`minimize`, with the call of SciPy's `differential_evolution`.

    As there, `workers` overrides `vectorized`, and `maxiter` and `popsize` cap the calls. The
    result's `population` and `population_energies` are its minima.
    """
    size = (
        np.size(bounds.lb)
        if hasattr(bounds, "lb")
        else len(bounds)
        if hasattr(bounds, "__len__")
        else 1
    )
    generations = 1 + (read_count(1000 if maxiter is None else maxiter, "maxiter", least=0) or 0)
    calls = generations * max((read_count(popsize, "popsize", least=1) or 15) * size, 5)
    result = minimize(
        func,
        x0,
        _arguments(args),
        bounds=_required(bounds),
        constraints=constraints,
        callback=_of_evolution(callback),
        options=dict(disp=disp, maxfev=calls),
        integrality=integrality,
        seed=_seed(rng, seed),
        workers=workers,
        vectorized=vectorized and read_workers(workers, "workers") is None,
        **settings,
    )
    result.population, result.population_energies = _minima(result)
    result.constr_violation = result.maxcv
    return result


def dual_annealing(
    func: Callable[..., Any],
    bounds: Any,
    args: Any = (),
    maxiter: int = 1000,
    minimizer_kwargs: Mapping[str, Any] | None = None,
    initial_temp: float = 5230.0,
    restart_temp_ratio: float = 2e-5,
    visit: float = 2.62,
    accept: float = -5.0,
    maxfun: float = 1e7,
    rng: Any = None,
    no_local_search: bool = False,
    callback: Callable[..., Any] | None = None,
    x0: ArrayLike | None = None,
    *,
    seed: Any = None,
    **settings: Any,
) -> Result:
    """`minimize`, with the call of SciPy's `dual_annealing`. A callback's `context` is 1."""
    result = minimize(
        func,
        x0,
        _arguments(args),
        bounds=_required(bounds),
        callback=_with_value(callback, 1),
        options=dict(maxfun=maxfun),
        seed=_seed(rng, seed),
        **_of_minimizer(minimizer_kwargs, "jac", "constraints") | settings,
    )
    result.nhev = 0
    return result


def basinhopping(
    func: Callable[..., Any],
    x0: ArrayLike,
    niter: int = 100,
    T: float = 1.0,
    stepsize: float = 0.5,
    minimizer_kwargs: Mapping[str, Any] | None = None,
    take_step: Callable[..., Any] | None = None,
    accept_test: Callable[..., Any] | None = None,
    callback: Callable[..., Any] | None = None,
    interval: int = 50,
    disp: bool = False,
    niter_success: int | None = None,
    rng: Any = None,
    *,
    target_accept_rate: float = 0.5,
    stepwise_factor: float = 0.9,
    seed: Any = None,
    **settings: Any,
) -> Result:
    """`minimize`, with the call of SciPy's `basinhopping`.

    `minimizer_kwargs` gives `args`, `jac`, `bounds` and `constraints`. `take_step` and
    `accept_test` are never called, which warns.
    """
    for name, given in dict(take_step=take_step, accept_test=accept_test).items():
        if given is not None:
            warn(f"{name} is ignored; give any limits as bounds or constraints in minimizer_kwargs")
    result = minimize(
        func,
        x0,
        callback=_with_value(callback, True),
        options=dict(disp=disp),
        seed=_seed(rng, seed),
        **_of_minimizer(minimizer_kwargs, "args", "jac", "bounds", "constraints") | settings,
    )
    lowest = Result(result)
    lowest._defer(jac=lambda: result.jac, hess_inv=lambda: result.hess_inv)
    result.update(lowest_optimization_result=lowest, minimization_failures=0)
    return result


def shgo(
    func: Callable[..., Any],
    bounds: Any,
    args: Any = (),
    constraints: Any = None,
    n: int = 100,
    iters: int = 1,
    callback: Callable[..., Any] | None = None,
    minimizer_kwargs: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    sampling_method: Any = "simplicial",
    *,
    workers: Any = 1,
    **settings: Any,
) -> Result:
    """`minimize`, with the call of SciPy's `shgo`. `xl` and `funl` are the minima.

    Of the `options`, `maxfev`, `maxtime`, `f_min` with `f_tol`, `jac` and `disp` take effect.
    """
    options = _mapping(options, "options")
    given = dict(jac=options.get("jac"), constraints=constraints, time_limit=options.get("maxtime"))
    if (least := options.get("f_min")) is not None:
        given["target"] = least + options.get("f_tol", 1e-4) * (abs(least) or 1)
    given = {name: value for name, value in given.items() if value is not None}
    result = minimize(
        func,
        None,
        _arguments(args),
        bounds=_required(bounds),
        callback=callback,
        options={key: options.get(key) for key in ("disp", "maxfev")},
        workers=workers,
        **_of_minimizer(minimizer_kwargs, "jac", "constraints") | given | settings,
    )
    result.xl, result.funl = _minima(result)
    result.update(nlfev=result.nfev, nljev=result.njev, nlhev=0)
    return result


def _required(bounds: Any) -> Any:
    if bounds is None:
        raise TypeError("bounds must be given")
    return bounds


def _arguments(args: Any) -> tuple[Any, ...]:
    """Unlike those of `minimize`, these are unpacked whatever sequence they are."""
    return () if args is None else tuple(args) if isinstance(args, Iterable) else (args,)


def _mapping(value: Any, name: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping | None):
        raise TypeError(f"{name} must be a dict, but is {value!r:.80}")
    return value or {}


def _of_minimizer(minimizer_kwargs: Any, *keys: str) -> dict[str, Any]:
    return {
        key: it for key, it in _mapping(minimizer_kwargs, "minimizer_kwargs").items() if key in keys
    }


def _seed(rng: Any, seed: Any) -> int | None:
    if rng is not None and seed is not None:
        raise TypeError("only one of rng and seed may be given")
    name, source = ("seed", seed) if rng is None else ("rng", rng)
    if isinstance(source, np.random.RandomState):
        return int(source.randint(2**31))
    if isinstance(source, (np.random.Generator, np.random.BitGenerator, np.random.SeedSequence)):
        return int(np.random.default_rng(source).integers(2**63))
    return read_count(source, name, least=0)


def _minima(result: Result) -> tuple[Any, Any]:
    minima = result.minima or [result]
    return np.array([it.x for it in minima]), np.array([it.fun for it in minima])


def _stopping(callback: Any, tell: Callable[[Result], Any]) -> Any:
    """A callback for `minimize` that ends the search when `tell` returns a true value."""
    if not callable(callback):
        return callback

    def adapted(intermediate_result: Result) -> None:
        if tell(intermediate_result):
            raise StopIteration

    return adapted


def _with_value(callback: Any, last: Any) -> Any:
    return _stopping(callback, lambda best: callback(best.x, best.fun, last))


def _of_evolution(callback: Any) -> Any:
    def tell(best: Result) -> Any:
        if set(inspect.signature(callback).parameters) == {"intermediate_result"}:
            best.update(
                convergence=0.0, population=best.x[None], population_energies=np.r_[best.fun]
            )
            return callback(intermediate_result=best)
        return callback(best.x, 0.0)

    return _stopping(callback, tell)

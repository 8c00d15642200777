"""The densities of the commonest distributions of `scipy.stats`, as formulas."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .stand_ins import StandIn
from .symbols import lift, select, unary

Rule = Callable[..., Any]
_LOG_ROOT_TAU = np.log(2 * np.pi) / 2


def xlogy(x: Any, y: Any, log: Rule = np.log) -> Any:
    return select(lift(x) == 0, 0.0, x * log(lift(y)))


def ndtr(z: Any) -> Any:
    return unary("erfc", lift(z) * -np.sqrt(0.5)) / 2


def _lngamma(x: Any) -> Any:
    """For what a distribution requires to be positive."""
    return unary("gammaln", x)


def _gamma(z: Any, a: Any) -> Any:
    return xlogy(a - 1, z) - z - _lngamma(a)


def _beta(z: Any, a: Any, b: Any) -> Any:
    return (
        xlogy(a - 1, z) + xlogy(b - 1, -z, np.log1p) + _lngamma(a + b) - _lngamma(a) - _lngamma(b)
    )


def _t(z: Any, df: Any) -> Any:
    constant = _lngamma((df + 1) / 2) - _lngamma(df / 2) - np.log(df * np.pi) / 2
    return constant - (df + 1) / 2 * np.log1p(z**2 / df)


def _binom(k: Any, n: Any, p: Any) -> Any:
    ways = _lngamma(n + 1) - _lngamma(k + 1) - _lngamma(n - k + 1)
    return select(k <= n, ways + xlogy(k, p) + xlogy(n - k, -p, np.log1p), -np.inf)


# For each: the names of its shapes, its support, and its log-density in the standard form.
_EVERYWHERE, _POSITIVE, _UNIT = (-np.inf, np.inf), (0.0, np.inf), (0.0, 1.0)
_CONTINUOUS: dict[str, tuple[str, tuple[float, float], Rule]] = {
    "norm": ("", _EVERYWHERE, lambda z: -(z**2) / 2 - _LOG_ROOT_TAU),
    "cauchy": ("", _EVERYWHERE, lambda z: -np.log(np.pi) - np.log1p(z**2)),
    "laplace": ("", _EVERYWHERE, lambda z: -abs(z) - np.log(2)),
    "logistic": ("", _EVERYWHERE, lambda z: -np.logaddexp(0, z) - np.logaddexp(0, -z)),
    "gumbel_r": ("", _EVERYWHERE, lambda z: -z - np.exp(-z)),
    "t": ("df", _EVERYWHERE, _t),
    "expon": ("", _POSITIVE, lambda z: -z),
    "gamma": ("a", _POSITIVE, _gamma),
    "chi2": ("df", _POSITIVE, lambda z, df: _gamma(z / 2, df / 2) - np.log(2)),
    "lognorm": (
        "s",
        (5e-324, np.inf),
        lambda z, s: -((np.log(z) / s) ** 2) / 2 - np.log(s * z) - _LOG_ROOT_TAU,
    ),
    "weibull_min": ("c", _POSITIVE, lambda z, c: np.log(c) + xlogy(c - 1, z) - z**c),
    "uniform": ("", _UNIT, lambda z: np.zeros(np.shape(z))),
    "beta": ("a b", _UNIT, _beta),
}
# For each: the names of its shapes, the most that the last may be, and the logarithm of its mass.
_DISCRETE: dict[str, tuple[str, float, Rule]] = {
    "poisson": ("mu", np.inf, lambda k, mu: xlogy(k, mu) - mu - _lngamma(k + 1)),
    "binom": ("n p", 1.0, _binom),
}
NAMES = (*_CONTINUOUS, *_DISCRETE)


def _bind(names: list[str], args: tuple[Any, ...], kwargs: dict[str, Any]) -> list[Any]:
    given = {"loc": 0.0, "scale": 1.0} | dict(zip(names, args, strict=False)) | kwargs
    return [lift(given[name]) for name in names]


def _density(name: str, is_log: bool, /, *args: Any, **kwargs: Any) -> Any:
    shapes, (lower, upper), formula = _CONTINUOUS[name]
    x, *values, loc, scale = _bind(["x", *shapes.split(), "loc", "scale"], args, kwargs)
    z = (x - loc) / scale
    density = formula(z, *values) - np.log(scale) if is_log else np.exp(formula(z, *values)) / scale
    outside = -np.inf if is_log else 0.0
    # The sign of `x - loc` is often known where that of `z` is not.
    density = density if lower < 0 else select(x - loc < lower, outside, density)
    density = density if upper > 1 else select(z > upper, outside, density)
    # The logarithm has already ruled out a scale that is not positive.
    for positive in values if is_log and lower < 0 else [*values, scale]:
        density = select(positive > 0, density, np.nan)
    return density


def _mass(name: str, is_log: bool, /, *args: Any, **kwargs: Any) -> Any:
    shapes, most, formula = _DISCRETE[name]
    k, *values, loc = _bind(["k", *shapes.split(), "loc"], args, kwargs)
    k = k - loc
    logarithm = formula(k, *values)
    is_valid = (values[-1] >= 0) & (values[-1] <= most)
    is_possible = (k >= 0) & (k == np.floor(k))
    mass = (
        select(is_possible, logarithm, -np.inf)
        if is_log
        else select(is_possible, np.exp(logarithm), 0.0)
    )
    return select(is_valid, mass, np.nan)


def _normal_tail(sign: float, /, *args: Any, **kwargs: Any) -> Any:
    x, loc, scale = _bind(["x", "loc", "scale"], args, kwargs)
    return select(scale > 0, ndtr(sign * (x - loc) / scale), np.nan)


class Distribution:
    """Stands in for the distribution `original`. Calling it freezes its parameters, as in SciPy."""

    def __init__(self, original: Any, /, *args: Any, **kwargs: Any) -> None:
        self._original, self._args, self._kwargs = original, args, kwargs

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return Distribution(self._original, *args, **kwargs)

    def __getattr__(self, method: str) -> Any:
        name = self._original.name
        rules = (
            {"pmf": (_mass, name, False), "logpmf": (_mass, name, True)}
            if name in _DISCRETE
            else {"pdf": (_density, name, False), "logpdf": (_density, name, True)}
        )
        tails = {"cdf": (_normal_tail, 1.0), "sf": (_normal_tail, -1.0)} if name == "norm" else {}
        is_frozen = self._args or self._kwargs
        rule: Any = (rules | tails).get(method)
        if rule is None:
            return getattr(
                self._original(*self._args, **self._kwargs) if is_frozen else self._original, method
            )
        stand_in = StandIn(getattr(self._original, method), functools.partial(*rule))
        return (lambda x: stand_in(x, *self._args, **self._kwargs)) if is_frozen else stand_in

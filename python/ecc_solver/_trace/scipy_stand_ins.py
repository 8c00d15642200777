"""Stand-ins for the parts of SciPy that are formulas. SciPy is never imported for them."""

import functools
import sys
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

from .algebra import sparse_product
from .distributions import NAMES, Distribution, ndtr, xlogy
from .elementwise import gammaln, look_up
from .stand_ins import StandIn
from .symbols import RULES, SymbolArray, lift, select, unary


def _rosen(x: Any) -> Any:
    x = lift(x)
    return np.sum(100.0 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2, axis=0)


def _expit(x: Any) -> Any:
    """Each branch is taken where its exponential cannot overflow."""
    x = lift(x)
    return select(x < 0, np.exp(x) / (1 + np.exp(x)), 1 / (1 + np.exp(-x)))


def _logsumexp(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    top = np.max(lift(a), axis, keepdims=True)
    total = top + np.log(np.sum(np.exp(lift(a) - top), axis, keepdims=True))
    return total if keepdims else np.squeeze(total, axis)


def _pdist(points: Any, metric: str = "euclidean") -> Any:
    i, j = np.triu_indices(len(points), 1)
    return _distances(lift(points)[i] - lift(points)[j], metric)


def _cdist(a: Any, b: Any, metric: str = "euclidean") -> Any:
    return _distances(lift(a)[:, None] - lift(b)[None], metric)


def _distances(gaps: Any, metric: str) -> Any:
    if metric == "sqeuclidean":
        return np.sum(gaps**2, axis=-1)
    return np.linalg.norm(gaps, {"euclidean": 2, "cityblock": 1, "chebyshev": np.inf}[metric], -1)


_FUNCTIONS: dict[tuple[str, str], Callable[..., Any]] = {
    ("scipy.optimize", "rosen"): _rosen,
    ("scipy.special", "expit"): _expit,
    ("scipy.special", "logit"): lambda p: np.log(lift(p) / (1 - lift(p))),
    ("scipy.special", "logsumexp"): _logsumexp,
    ("scipy.special", "xlogy"): xlogy,
    ("scipy.special", "xlog1py"): functools.partial(xlogy, log=np.log1p),
    ("scipy.special", "gammaln"): gammaln,
    ("scipy.special", "betaln"): lambda a, b: gammaln(a) + gammaln(b) - gammaln(lift(a) + b),
    ("scipy.special", "ndtr"): ndtr,
    **{("scipy.special", f): functools.partial(unary, f) for f in "erf erfc log1p expm1".split()},
    ("scipy.spatial.distance", "pdist"): _pdist,
    ("scipy.spatial.distance", "cdist"): _cdist,
    **{("scipy.linalg", f): RULES[getattr(np.linalg, f)] for f in ("norm", "solve", "inv", "det")},
}


class _SparseMatrix:
    def __init__(self, original: Any) -> None:
        self._original = original

    def __matmul__(self, x: Any) -> Any:
        if isinstance(x, SymbolArray) and x.shape == self._original.shape[1:]:
            return sparse_product(self._original.tocsr(), x)
        return self._original @ x

    dot = __matmul__

    @property
    def T(self) -> "_SparseMatrix":
        return _SparseMatrix(self._original.T)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._original, name)


def _piecewise_polynomial(spline: Any, x: Any) -> Any:
    x, breaks = lift(x), spline.x
    if spline.c.ndim != 2 or spline.extrapolate == "periodic" or breaks[0] > breaks[-1]:
        raise NotImplementedError("a periodic, descending or vector-valued spline")
    offset = x - look_up(x, breaks[1:-1], breaks[:-1])
    value = np.polyval([look_up(x, breaks[1:-1], row) for row in spline.c], offset)
    if spline.extrapolate:
        return value
    return select((x < breaks[0]) | (x > breaks[-1]), np.nan, value)


def _loaded(module: str, name: str) -> Any:
    return getattr(sys.modules.get(module), name, None)


def stand_in_for(value: Any) -> Any:
    """The stand-in for one of SciPy's objects, or None."""
    name = getattr(value, "__name__", None) if isinstance(value, (np.ufunc, FunctionType)) else None
    for (module, known_name), rule in _FUNCTIONS.items():
        if name == known_name and value is _loaded(module, known_name):
            return StandIn(value, rule)
    if type(value).__module__.startswith("scipy.stats") and any(
        value is _loaded("scipy.stats", name) for name in NAMES
    ):
        return Distribution(value)
    if isinstance(value, _loaded("scipy.interpolate", "PPoly") or ()):
        return StandIn(value, functools.partial(_piecewise_polynomial, value))
    is_sparse = _loaded("scipy.sparse", "issparse")
    return _SparseMatrix(value) if is_sparse and is_sparse(value) else None

"""Stand-ins for what NumPy does not let symbols intercept: `math`, built-ins, and new arrays.

Each acts as its original does unless it meets a symbol.
"""

import cmath
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .complex_numbers import as_complex, is_complex
from .elementwise import gammaln
from .symbols import (
    RULES,
    UFUNC_METHODS,
    Symbol,
    SymbolArray,
    Traced,
    apply,
    guarded,
    holds_symbols,
    lift,
    nodes_of,
    unary,
    wrap,
)

Rule = Callable[..., Any]


class StandIn:
    """Calls `rule` if an argument holds symbols, and otherwise `original`."""

    def __init__(self, original: Any, rule: Rule) -> None:
        self._original = original
        self._rule = rule

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if holds_symbols(args) or holds_symbols(list(kwargs.values())):
            name = getattr(self._original, "__name__", type(self._original).__name__)
            return guarded(self._rule, name, *args, **kwargs)
        return self._original(*args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        attribute = getattr(self._original, name)
        if isinstance(self._original, np.ufunc) and name in UFUNC_METHODS:
            return StandIn(attribute, functools.partial(UFUNC_METHODS[name], self._original))
        return attribute


def _float_type(original: type) -> type:
    """`float` or `np.float64` that passes symbols through. It still serves as a dtype."""

    class Meta(type):
        def __call__(cls, value: Any = 0.0) -> Any:
            if isinstance(value, Traced):
                return value.astype(float).item() if value.size == 1 else value.astype(float)
            return original(value)

        def __instancecheck__(cls, value: Any) -> bool:
            return isinstance(value, (original, Symbol))

        def __eq__(cls, other: object) -> bool:
            return other is cls or other is original

        def __hash__(cls) -> int:
            return hash(original)

    return Meta(original.__name__, (), {"dtype": np.dtype(float)})


def _isinstance(value: Any, kinds: Any) -> bool:
    if isinstance(value, Traced):
        value = np.zeros(1, value.dtype) if isinstance(value, SymbolArray) else value.dtype.type(0)
    return isinstance(value, kinds)


def _extreme(original: Rule, ufunc: Any) -> Rule:
    def stand_in(*args: Any, **kwargs: Any) -> Any:
        values = list(args[0]) if len(args) == 1 else list(args)
        if "key" in kwargs or not any(isinstance(value, Symbol) for value in values):
            return original(values, **kwargs)
        return functools.reduce(functools.partial(apply, ufunc), values)

    return stand_in


def _of_iterable(original: Rule, rule: Rule) -> Rule:
    return lambda values, **kwargs: StandIn(original, rule)(list(values), **kwargs)


def _converting(original: Rule, copies: bool) -> Rule:
    def rule(a: Any, dtype: Any = None, *, copy: bool | None = copies, ndmin: int = 0) -> Any:
        is_real = not is_complex(a) and (dtype is None or np.dtype(dtype) != complex)
        array = lift(a) if is_real else as_complex(a)
        array = array.astype(array.dtype if dtype is None else dtype, copy=bool(copy))
        return array.reshape((1,) * (ndmin - array.ndim) + array.shape) if ndmin else array

    return StandIn(original, rule)


def _allocating(original: Rule) -> Rule:
    """A new array of floats is made of symbols, so that symbols can be stored in it."""

    def stand_in(*args: Any, **kwargs: Any) -> Any:
        array = original(*args, **kwargs)
        if not isinstance(array, np.ndarray) or array.dtype not in (float, complex):
            return array
        return lift(array) if array.dtype == float else as_complex(array)

    return stand_in


def _full(shape: Any, fill_value: Any) -> Any:
    return wrap(np.full(shape, nodes_of(fill_value), np.uint32))


class _Joiner:
    """`np.r_` and `np.c_`."""

    def __init__(self, original: Any) -> None:
        self._original = original

    def __getitem__(self, key: Any) -> Any:
        if not holds_symbols(key):
            return self._original[key]
        parts = key if isinstance(key, tuple) else (key,)
        return guarded(lambda: wrap(self._original[tuple(map(nodes_of, parts))]), "np.r_")


def _of_complex(function: Rule) -> Rule:
    return lambda z: function(as_complex(z))


_MATH_AS_NUMPY = {
    **{name: name for name in "sqrt exp expm1 log1p log2 log10 sin cos tan sinh cosh tanh".split()},
    **{name: name for name in "fabs fmod copysign radians degrees isnan isinf isfinite".split()},
    **{"a" + name: "arc" + name for name in "sin cos tan tan2 sinh cosh tanh".split()},
    **dict(pow="power", cbrt="cbrt", exp2="exp2"),
}
_MATH: dict[Rule, Rule] = {
    **{getattr(math, ours): RULES[getattr(np, theirs)] for ours, theirs in _MATH_AS_NUMPY.items()},
    math.log: lambda x, base=None: np.log(x) if base is None else np.log(x) / np.log(base),
    math.erf: functools.partial(unary, "erf"),
    math.erfc: functools.partial(unary, "erfc"),
    math.hypot: lambda *sides: np.linalg.norm(lift(sides)),
    math.lgamma: gammaln,
    **{
        getattr(cmath, name): _of_complex(getattr(np, name))
        for name in "exp log sqrt sin cos tan sinh cosh tanh".split()
    },
    cmath.phase: _of_complex(np.angle),
    math.dist: lambda p, q: np.linalg.norm(lift(p) - lift(q)),
}

_STAND_INS: list[tuple[Any, Any]] = [
    *((function, StandIn(function, rule)) for function, rule in (RULES | _MATH).items()),
    (float, _float_type(float)),
    (np.float64, _float_type(np.float64)),
    (isinstance, _isinstance),
    (min, _extreme(min, np.minimum)),
    (max, _extreme(max, np.maximum)),
    (math.fsum, _of_iterable(math.fsum, sum)),
    (np.isscalar, lambda value: isinstance(value, Symbol) or np.isscalar(value)),
    (np.array, _converting(np.array, copies=True)),
    *((f, _converting(f, copies=False)) for f in (np.asarray, np.asanyarray, np.ascontiguousarray)),
    *((f, _allocating(f)) for f in (np.zeros, np.ones, np.eye, np.identity)),
    *((f, _allocating(StandIn(f, RULES[f]))) for f in (np.zeros_like, np.ones_like, np.full_like)),
    (np.empty, _allocating(np.zeros)),
    (np.empty_like, _allocating(StandIn(np.zeros_like, RULES[np.zeros_like]))),
    (np.full, _allocating(StandIn(np.full, _full))),
    (np.r_, _Joiner(np.r_)),
    (np.c_, _Joiner(np.c_)),
]

BY_IDENTITY: dict[int, Any] = {id(original): stand_in for original, stand_in in _STAND_INS}
"""The stand-in for each object that has one, by the object's `id`."""

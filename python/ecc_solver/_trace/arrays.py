"""NumPy's functions that make, rearrange and reduce arrays."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .elementwise import as_truth
from .recording import CURRENT, refuse
from .symbols import RULES, UFUNC_METHODS, apply, binary, is_truth, known, lift, nodes_of, wrap

Rule = Callable[..., Any]


def _rewrap(nodes: Any, truth: bool) -> Any:
    if isinstance(nodes, (list, tuple)):
        return type(nodes)(wrap(part, truth) for part in nodes)
    return wrap(nodes, truth)


def _rearranging(function: Rule, data: slice) -> Rule:
    """The rule for a function that only moves the entries of the arguments in `data`, or adds 0."""

    def rule(*args: Any, **kwargs: Any) -> Any:
        is_data = set(range(len(args))[data])
        passed = [
            nodes_of(a) if i in is_data else known(a, "indexes by") for i, a in enumerate(args)
        ]
        if not is_data or kwargs.keys() & {"values", "out", "dtype"}:
            refuse(f"calls {function.__name__} with these keywords")
        return _rewrap(function(*passed, **kwargs), is_truth(args[data]))

    return rule


def _joining(function: Rule) -> Rule:
    def rule(arrays: Any, *args: Any, **kwargs: Any) -> Any:
        nodes = function([nodes_of(array) for array in arrays], *args, **kwargs)
        return wrap(nodes, is_truth(list(arrays)))

    return rule


def _pad(array: Any, pad_width: Any, mode: str = "constant", constant_values: Any = 0) -> Any:
    if mode == "constant":
        filling = nodes_of(as_truth(constant_values) if is_truth(array) else constant_values)
        return wrap(np.pad(nodes_of(array), pad_width, constant_values=filling), is_truth(array))
    if mode not in ("edge", "wrap", "reflect", "symmetric"):
        refuse(f"pads in the mode {mode}")
    return wrap(np.pad(nodes_of(array), pad_width, mode), is_truth(array))  # type: ignore[call-overload]


def _full_like(a: Any, fill_value: Any, dtype: Any = None, shape: Any = None) -> Any:
    shape = np.shape(a) if shape is None else shape
    dtype = lift(a).dtype if dtype is None else dtype
    if np.dtype(dtype) != float:
        return np.full(shape, known(fill_value, "fills an array with"), dtype)
    return wrap(np.full(shape, nodes_of(fill_value), np.uint32))


def _linspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Any:
    shares = np.linspace(0, 1, num, endpoint=endpoint)
    return start + np.multiply.outer(shares, lift(stop) - start)


def _reducing(op: str, empty: float | None, truth: bool = False) -> Rule:
    def rule(a: Any, axis: Any = None, dtype: Any = None, *, keepdims: bool = False) -> Any:
        if dtype is not None and np.dtype(dtype) != float:
            refuse(f"reduces to {np.dtype(dtype)}")
        nodes = nodes_of(as_truth(a) if truth else a)
        every = np.arange(nodes.ndim)
        axes = (every if axis is None else every[np.atleast_1d(axis)]).tolist()
        kept = [size for index, size in enumerate(nodes.shape) if index not in axes]
        rows = np.moveaxis(nodes, axes, range(len(kept), nodes.ndim))
        rows = rows.reshape(math.prod(kept), math.prod(rows.shape[len(kept) :]))
        if rows.shape[1] == 0 and empty is not None:
            rows = nodes_of(np.full((len(rows), 1), empty))
        ones = [1 if index in axes else size for index, size in enumerate(nodes.shape)]
        nodes = CURRENT.get().graph.fold(op, rows).reshape(ones if keepdims else kept)
        return wrap(nodes, truth or op in ("min", "max") and is_truth(a))

    return rule


def _accumulating(op: str) -> Rule:
    def rule(a: Any, axis: int | None = None) -> Any:
        nodes = nodes_of(a).ravel() if axis is None else np.moveaxis(nodes_of(a), axis, 0)
        totals = itertools.accumulate(map(wrap, nodes), functools.partial(binary, op))
        stacked = np.array([nodes_of(total) for total in totals], np.uint32).reshape(nodes.shape)
        return wrap(np.moveaxis(stacked, 0, axis or 0), op in ("min", "max") and is_truth(a))

    return rule


_sum = _reducing("add", 0.0)
_REDUCTIONS: dict[Any, Rule] = {
    np.add: _sum,
    np.multiply: _reducing("mul", 1.0),
    np.minimum: _reducing("min", None),
    np.maximum: _reducing("max", None),
    np.logical_and: _reducing("min", 1.0, truth=True),
    np.logical_or: _reducing("max", 0.0, truth=True),
}
_ACCUMULATIONS: dict[Any, Rule] = {
    np.add: _accumulating("add"),
    np.multiply: _accumulating("mul"),
    np.minimum: _accumulating("min"),
    np.maximum: _accumulating("max"),
}


def _mean(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    total = _sum(a, axis, keepdims=keepdims)
    return total / (nodes_of(a).size // np.size(total))


def _average(a: Any, axis: Any = None, weights: Any = None) -> Any:
    if weights is None:
        return _mean(a, axis)
    a, weights = lift(a), lift(weights)
    if weights.shape != a.shape:
        return np.moveaxis(a, axis, -1) @ weights / _sum(weights)
    return _sum(a * weights, axis) / _sum(weights, axis)


def _var(a: Any, axis: Any = None, *, ddof: float = 0, keepdims: bool = False) -> Any:
    squares = _sum((lift(a) - _mean(a, axis, keepdims=True)) ** 2, axis, keepdims=keepdims)
    return squares / (nodes_of(a).size // np.size(squares) - ddof)


def _diff(a: Any, n: int = 1, axis: int = -1) -> Any:
    a = np.moveaxis(lift(a), axis, 0)
    for _ in range(n):
        a = a[1:] != a[:-1] if is_truth(a) else a[1:] - a[:-1]
    return np.moveaxis(a, 0, axis)


def _trapezoid(y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Any:
    y = np.moveaxis(lift(y), axis, -1)
    if x is not None:
        dx = _diff(x if np.ndim(x) == 1 else np.moveaxis(lift(x), axis, -1))
    return _sum(dx * (y[..., 1:] + y[..., :-1]) / 2, -1)


def _outer(ufunc: Any, a: Any, b: Any) -> Any:
    a, b = lift(a), lift(b)
    return apply(ufunc, np.reshape(a, a.shape + (1,) * b.ndim), b)


_REARRANGING = {
    "array_split broadcast_to copy delete diag diagflat diagonal expand_dims flip fliplr flipud "
    "hsplit moveaxis ravel repeat reshape roll split squeeze swapaxes take tile transpose tril "
    "triu vsplit": slice(1),
    "append": slice(2),
    "insert": slice(0, 3, 2),
    "atleast_1d atleast_2d broadcast_arrays meshgrid": slice(None),
}
for _names, _data in _REARRANGING.items():
    RULES.update({getattr(np, n): _rearranging(getattr(np, n), _data) for n in _names.split()})
for _function in (np.concatenate, np.stack, np.hstack, np.vstack, np.dstack, np.column_stack):
    RULES[_function] = _joining(_function)

RULES.update(
    {
        np.shape: lambda a: nodes_of(a).shape,
        np.ndim: lambda a: nodes_of(a).ndim,
        np.size: lambda a, axis=None: np.size(nodes_of(a), axis),
        np.pad: _pad,
        np.fill_diagonal: lambda a, val: np.fill_diagonal(a.nodes, nodes_of(val)),
        np.full_like: _full_like,
        np.zeros_like: lambda a, **kwargs: _full_like(a, 0.0, **kwargs),
        np.empty_like: lambda a, **kwargs: _full_like(a, 0.0, **kwargs),
        np.ones_like: lambda a, **kwargs: _full_like(a, 1.0, **kwargs),
        np.linspace: _linspace,
        np.sum: _sum,
        np.prod: _REDUCTIONS[np.multiply],
        **dict.fromkeys((np.min, np.amin), _REDUCTIONS[np.minimum]),
        **dict.fromkeys((np.max, np.amax), _REDUCTIONS[np.maximum]),
        np.all: _REDUCTIONS[np.logical_and],
        np.any: _REDUCTIONS[np.logical_or],
        np.ptp: lambda a, axis=None: RULES[np.max](a, axis) - RULES[np.min](a, axis),
        np.cumsum: _ACCUMULATIONS[np.add],
        np.cumprod: _ACCUMULATIONS[np.multiply],
        np.mean: _mean,
        np.average: _average,
        np.var: _var,
        np.std: lambda *args, **kwargs: np.sqrt(_var(*args, **kwargs)),
        np.diff: _diff,
        vars(np).get("trapezoid") or vars(np)["trapz"]: _trapezoid,
    }
)
UFUNC_METHODS.update(
    reduce=lambda ufunc, a, axis=0, **kwargs: _REDUCTIONS[ufunc](a, axis, **kwargs),
    accumulate=lambda ufunc, a, axis=0, dtype=None: _ACCUMULATIONS[ufunc](a, axis),
    outer=_outer,
)

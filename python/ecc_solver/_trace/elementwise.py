"""NumPy's functions of single numbers, in terms of the graph's operations."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .recording import CURRENT, refuse
from .symbols import RULES, binary, is_truth, known, lift, nodes_of, select, unary, wrap


def _add(a: Any, b: Any) -> Any:
    if is_truth(a) and is_truth(b):
        refuse("adds truth values, which NumPy and Python do differently")
    return binary("add", a, b)


def _compare(op: str, a: Any, b: Any) -> Any:
    """`a < b` or `a <= b`. Where the bounds decide it, as for `if sigma <= 0`, it is a constant."""
    left, right = _range_of(a), _range_of(b)
    if left is not None and right is not None:
        holds = getattr(np, op)
        always, sometimes = holds(left[1], right[0]), holds(left[0], right[1])
        if np.array_equal(always, sometimes):
            return always
    return binary(op, a, b, truth=True)


def _range_of(value: Any) -> tuple[Any, Any] | None:
    """The least and greatest values of constants or of bare variables."""
    recording, nodes = CURRENT.get(), nodes_of(value)
    constants = recording.graph.values(nodes.ravel())
    if constants is not None:
        return constants.reshape(nodes.shape), constants.reshape(nodes.shape)
    if ((nodes >= 1) & (nodes <= recording.box.size)).all():
        return recording.box.lower[nodes - 1], recording.box.upper[nodes - 1]
    return None


def as_truth(a: Any) -> Any:
    return a if is_truth(a) else _not(binary("equal", a, 0.0, truth=True))


def _not(a: Any) -> Any:
    return binary("equal", a, 0.0, truth=True)


def _logical(op: str) -> Callable[[Any, Any], Any]:
    return lambda a, b: binary(op, as_truth(a), as_truth(b), truth=True)


def _bitwise(logical: Callable[..., Any]) -> Callable[..., Any]:
    def rule(*operands: Any) -> Any:
        if not is_truth(operands):
            refuse("takes the bits of an integer")
        return logical(*operands)

    return rule


def _keeping_truth(op: str) -> Callable[[Any, Any], Any]:
    """NumPy's product, minimum and maximum of truth values are truth values."""
    return lambda a, b: binary(op, a, b, truth=is_truth(a) and is_truth(b))


def _unless_truth(op: str) -> Callable[[Any], Any]:
    """Some versions of NumPy leave truth values as they are, and others make numbers of them."""
    keeps_truth = getattr(np, op)(True).dtype == bool
    return lambda a: np.copy(a) if keeps_truth and is_truth(a) else unary(op, a)


def _xor(a: Any, b: Any) -> Any:
    return _not(binary("equal", as_truth(a), as_truth(b), truth=True))


def _sign(a: Any) -> Any:
    return binary("sub", binary("less", 0.0, a), binary("less", a, 0.0))


def _remainder(a: Any, b: Any) -> Any:
    """With the sign of `b`, where the graph's has that of `a`."""
    rest = binary("rem", a, b)
    return select(rest * _sign(b) < 0, rest + b, rest)


def _rint(a: Any) -> Any:
    """Halves go to the even neighbour."""
    below = unary("floor", a)
    is_odd = unary("absolute", binary("rem", below, 2.0))
    return below + select(a - below == 0.5, is_odd, a - below > 0.5)


def _logaddexp(a: Any, b: Any) -> Any:
    """Smooth where `a == b`, unlike the form with `max` and `abs`, and free of overflow."""
    return select(a < b, b + np.log1p(np.exp(a - b)), a + np.log1p(np.exp(b - a)))


def gammaln(x: Any) -> Any:
    """The graph's operation takes only positive numbers, so the others are reflected."""
    x = lift(x)
    reflected = np.log(np.pi / abs(np.sin(np.pi * x))) - unary("gammaln", 1 - x)
    return select(x > 0, unary("gammaln", x), select(x == np.floor(x), np.inf, reflected))


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    for op, limit in (("max", a_min), ("max", min), ("min", a_max), ("min", max)):
        a = a if limit is None else binary(op, a, limit)
    return np.copy(a) if np.ndim(a) else a


def _choose(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = select(condition, choice, default)
    return default


def _polyval(p: Any, x: Any) -> Any:
    x = lift(x)
    return functools.reduce(lambda total, term: total * x + term, p, np.zeros(np.shape(x)))


def look_up(x: Any, breaks: Any, table: Any) -> Any:
    """`table[i]`, where `i` of the ascending `breaks` are at most `x`."""
    entry = table[0]
    for start, later in zip(breaks, table[1:], strict=True):
        entry = select(x < start, entry, later)
    return entry if len(breaks) else np.broadcast_to(entry, np.shape(x))


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    x, xp, fp = lift(x), np.asarray(known(xp, "interpolates between"), float), lift(fp)
    slopes = (fp[1:] - fp[:-1]) / np.diff(xp)
    start, height, slope = (look_up(x, xp[1:-1], column) for column in (xp[:-1], fp[:-1], slopes))
    inside = select(x < xp[0], fp[0] if left is None else left, height + slope * (x - start))
    return select(x > xp[-1], fp[-1] if right is None else right, inside)


def _if_defined(answer: bool) -> Callable[[Any], Any]:
    """A test for NaN or infinity. The graph is undefined there, and is checked at such points."""

    def test(a: Any) -> Any:
        nodes = nodes_of(a)
        values = (CURRENT.get().graph.value(node) for node in nodes.ravel().tolist())
        if not all(value is None or np.isfinite(value) for value in values):
            refuse("tests an array that holds NaN or infinity")
        return np.full(nodes.shape, answer)[()]

    return test


def _on_symbols(formula: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *operands: formula(*map(lift, operands))


_UNARY = (
    "negative sqrt exp log log10 sin cos tan arcsin arccos arctan sinh cosh tanh "
    "arcsinh arccosh arctanh log1p expm1"
)
_BINARY = {
    **dict(subtract="sub", divide="div", power="pow", float_power="pow"),
    **dict(fmod="rem", arctan2="atan2"),
}
_FORMULAS: dict[Any, Callable[..., Any]] = {
    np.positive: lambda a: a * 1.0,
    np.conjugate: lambda a: a * 1.0,
    np.real: lambda a: a,
    np.square: lambda a: a**2,
    np.reciprocal: lambda a: 1 / a,
    np.cbrt: lambda a: _sign(a) * abs(a) ** (1 / 3),
    np.exp2: lambda a: 2.0**a,
    np.log2: lambda a: np.log(a) / np.log(2),
    np.logaddexp: _logaddexp,
    np.hypot: lambda a, b: np.sqrt(a**2 + b**2),
    np.sinc: lambda a: select(a == 0, 1.0, np.sin(np.pi * a) / (np.pi * a)),
    np.radians: lambda a: a * (np.pi / 180),
    np.deg2rad: lambda a: a * (np.pi / 180),
    np.degrees: lambda a: a * (180 / np.pi),
    np.rad2deg: lambda a: a * (180 / np.pi),
    np.sign: _sign,
    np.copysign: lambda a, b: select(b < 0, -abs(a), abs(a)),
    np.heaviside: lambda a, at_zero: select(a == 0, at_zero, select(a > 0, 1.0, 0.0)),
    np.remainder: _remainder,
    np.floor_divide: lambda a, b: _rint((a - _remainder(a, b)) / b),
    np.rint: _rint,
}

RULES.update({getattr(np, op): functools.partial(unary, op) for op in _UNARY.split()})
RULES.update({getattr(np, name): functools.partial(binary, op) for name, op in _BINARY.items()})
RULES.update({function: _on_symbols(formula) for function, formula in _FORMULAS.items()})
_OTHERS: dict[Any, Callable[..., Any]] = {
    np.add: _add,
    np.less: lambda a, b: _compare("less", a, b),
    np.less_equal: lambda a, b: _compare("less_equal", a, b),
    np.greater: lambda a, b: _compare("less", b, a),
    np.greater_equal: lambda a, b: _compare("less_equal", b, a),
    np.equal: lambda a, b: binary("equal", a, b, truth=True),
    np.not_equal: lambda a, b: _not(binary("equal", a, b)),
    np.logical_and: _logical("min"),
    np.logical_or: _logical("max"),
    np.logical_xor: _xor,
    np.logical_not: _not,
    np.bitwise_and: _bitwise(_logical("min")),
    np.bitwise_or: _bitwise(_logical("max")),
    np.bitwise_xor: _bitwise(_xor),
    np.invert: _bitwise(_not),
    np.multiply: _keeping_truth("mul"),
    **dict.fromkeys((np.minimum, np.fmin), _keeping_truth("min")),
    **dict.fromkeys((np.maximum, np.fmax), _keeping_truth("max")),
    **{
        function: _unless_truth(function.__name__)
        for function in (np.absolute, np.floor, np.ceil, np.trunc)
    },
    np.fabs: functools.partial(unary, "absolute"),
    **dict.fromkeys((np.isnan, np.isinf), _if_defined(False)),
    np.isfinite: _if_defined(True),
    np.nan_to_num: lambda x, **_: wrap(nodes_of(x).copy()),
    **dict.fromkeys(
        (np.round, np.around),
        lambda a, decimals=0: _rint(lift(a) * 10.0**decimals) / 10.0**decimals,
    ),
    np.where: select,
    np.select: _choose,
    np.clip: _clip,
    np.polyval: _polyval,
    np.interp: _interp,
}
RULES.update(_OTHERS)

"""What a traced function gets in place of numbers and arrays.

An array of symbols is a NumPy array of node numbers, so indexing, views and assignment behave as
they do on numbers. Anything that would need a symbol's value refuses.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np

from .recording import CURRENT, Nodes, Recording, current, refuse

RULES: dict[Any, Callable[..., Any]] = {}
"""How NumPy's ufuncs and functions act on symbols. Other modules fill it."""

UFUNC_METHODS: dict[str, Callable[..., Any]] = {}
"""The same for `reduce`, `accumulate` and `outer`, which get the ufunc first."""

_NUMBERS = (float, int, np.float64)


class Traced:
    """What symbols and their arrays share. `is_truth` marks the result of a comparison."""

    __slots__ = ("is_truth", "nodes", "recording")
    __array_priority__ = __pandas_priority__ = 10_000

    def __init__(self, recording: Recording, nodes: Any, is_truth: bool = False) -> None:
        self.recording = recording
        self.nodes = nodes
        self.is_truth = is_truth

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.nodes)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(bool if self.is_truth else float)

    @property
    def T(self) -> Any:
        return self.like(np.transpose(self.nodes))

    @property
    def real(self) -> Any:
        return self

    @property
    def imag(self) -> Any:
        return np.zeros(self.shape)[()]

    def like(self, nodes: Any) -> Any:
        """The same kind of values, rearranged."""
        return wrap(nodes, self.is_truth)

    def astype(self, dtype: Any, copy: bool = True) -> Any:
        if np.dtype(dtype) == self.dtype:
            return self.like(np.array(self.nodes, np.uint32)) if copy else self
        if self.is_truth and np.dtype(dtype).kind in "if":
            return wrap(np.array(self.nodes, np.uint32))
        return self.known(f"converts to {np.dtype(dtype)}").astype(dtype)

    def reshape(self, *shape: Any, order: Any = "C") -> Any:
        return self.like(nodes_of(self).reshape(*shape, order=order))

    def transpose(self, *axes: Any) -> Any:
        return self.like(nodes_of(self).transpose(*axes))

    def flatten(self, order: Any = "C") -> Any:
        return self.like(nodes_of(self).flatten(order))

    def item(self, *index: Any) -> Any:
        return self.like(nodes_of(self).item(*index))

    def tolist(self) -> Any:
        return objects_of(self).tolist()

    def known(self, action: str) -> Any:
        """The numbers, if they do not depend on the variables. If they do, `action` is refused."""
        values = self.recording.graph.values(np.asarray(self.nodes, np.uint32).ravel())
        if values is None:
            self.refuse(f"{action} a value that depends on x")
        return values.reshape(self.shape).astype(self.dtype)

    def refuse(self, reason: str) -> NoReturn:
        if not self.recording.is_open:
            raise TypeError("this symbol was left over from tracing; pass trace=False to avoid it")
        self.recording.refuse(reason)

    def __bool__(self) -> bool:
        return bool(self.known("branches on"))

    def __float__(self) -> float:
        return float(self.known("needs the number of").item())

    def __complex__(self) -> complex:
        return complex(float(self))

    def __int__(self) -> int:
        return int(self.known("takes int() of").item())

    def __hash__(self) -> int:
        self.refuse("looks up a value that depends on x")

    def __reduce__(self) -> Any:
        self.refuse("pickles a value that depends on x")

    def __copy__(self) -> Any:
        return self.astype(self.dtype)

    def __deepcopy__(self, _: Any) -> Any:
        return self.astype(self.dtype)

    def __repr__(self) -> str:
        return repr(self.known("prints")) if self.recording.is_open else "<traced symbol>"

    def __format__(self, spec: str) -> str:
        return format(self.known("prints")[()], spec) if self.recording.is_open else repr(self)

    def __round__(self, decimals: int | None = None) -> Any:
        return apply(np.round, self, decimals or 0)

    def __divmod__(self, other: Any) -> Any:
        return apply(np.floor_divide, self, other), apply(np.remainder, self, other)

    def __getattr__(self, name: str) -> Any:
        # Most methods of an array are NumPy's function of that name. An array of objects, too,
        # asks its elements for a method with the name of the ufunc.
        if name in _ARRAY_METHODS or isinstance(vars(np).get(name), np.ufunc):
            return lambda *args, **kwargs: apply(getattr(np, name), self, *args, **kwargs)
        if not name.startswith("_") and hasattr(np.ndarray, name):
            self.refuse(f"uses the attribute {name} of an array")
        raise AttributeError(name)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **kwargs: Any) -> Any:
        (out,) = kwargs.pop("out", (None,))
        if method == "__call__":
            result = apply(ufunc, *inputs, **kwargs)
        elif method in UFUNC_METHODS:
            result = guarded(UFUNC_METHODS[method], ufunc.__name__, ufunc, *inputs, **kwargs)
        else:
            self.refuse(f"calls {ufunc.__name__}.{method}")
        if out is None:
            return result
        if not isinstance(out, SymbolArray):
            self.refuse("writes into an array of plain numbers")
        out[...] = result
        return out

    def __array_function__(self, function: Any, _: Any, args: Any, kwargs: Any) -> Any:
        return apply(function, *args, **kwargs)


class Symbol(Traced):
    """A number that depends on the variables."""

    __slots__ = ()

    def __index__(self) -> int:
        self.refuse("indexes by a value that depends on x")


class SymbolArray(Traced):
    """An array of numbers, of which any may depend on the variables."""

    __slots__ = ()

    def __len__(self) -> int:
        return len(self.nodes)

    def __iter__(self) -> Iterator[Any]:
        return (self.like(nodes) for nodes in self.nodes)

    def __getitem__(self, key: Any) -> Any:
        return self.like(self.nodes[known(key, "indexes by")])

    def __setitem__(self, key: Any, value: Any) -> None:
        if self.is_truth and not is_truth(value):
            self.refuse("stores a number in an array of truth values")
        if isinstance(key, SymbolArray) and key.shape == self.shape and np.ndim(value) == 0:
            key, value = ..., apply(np.where, key, value, self)
        self.nodes[known(key, "indexes by")] = nodes_of(value)

    def fill(self, value: Any) -> None:
        self[...] = value

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        is_constant = self.recording.graph.values(self.nodes.ravel()) is not None
        if is_constant or dtype is not None and np.dtype(dtype).kind != "O":
            array = self.known("hands compiled code").astype(dtype or self.dtype)
        else:
            array = objects_of(self)
        # A write into this copy would be lost.
        array.flags.writeable = bool(copy)
        return array


_ARRAY_METHODS = frozenset(
    "all any clip copy cumprod cumsum diagonal dot max mean min prod ravel repeat round squeeze "
    "std sum swapaxes take trace var".split()
)


def apply(function: Any, *args: Any, **kwargs: Any) -> Any:
    """Calls one of NumPy's functions on symbols."""
    if function in RULES:
        return guarded(RULES[function], function.__name__, *args, **kwargs)
    action = f"calls {function.__name__} on"
    return function(*known(args, action), **{k: known(v, action) for k, v in kwargs.items()})


def guarded(rule: Callable[..., Any], name: str, /, *args: Any, **kwargs: Any) -> Any:
    """Calls `rule`. Its errors are not the real function's, so the user must not catch them."""
    try:
        return rule(*args, **kwargs)
    except Exception as error:
        for value in args:
            if isinstance(value, Traced):
                value.refuse(_failure(name, error))
        refuse(_failure(name, error))


def _failure(name: str, error: Exception) -> str:
    if isinstance(error, MemoryError):
        return f"takes {error}"
    return f"calls {name} in a way that cannot be traced ({error})"


def known(value: Any, action: str) -> Any:
    """`value` with numbers in place of any symbols, which must all be constants."""
    if isinstance(value, Traced):
        return value.known(action)
    if type(value) in (tuple, list) and holds_symbols(value):
        return type(value)(known(item, action) for item in value)
    return value


def holds_symbols(value: Any) -> bool:
    if isinstance(value, (list, tuple)):
        return any(holds_symbols(item) for item in value)
    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        return any(isinstance(item, Traced) for item in value.flat)
    return isinstance(value, Traced)


def is_truth(value: Any) -> bool:
    if isinstance(value, (list, tuple)):
        return bool(value) and all(is_truth(item) for item in value)
    return isinstance(value, bool) or getattr(value, "dtype", None) == np.dtype(bool)


def nodes_of(value: Any) -> Nodes:
    """The nodes of a symbol, a number, or any nesting of them. For a `SymbolArray`, its own."""
    recording = current()
    if isinstance(value, Traced):
        if value.recording is not recording:
            refuse("uses a value that was kept from the tracing of another function")
        return np.asarray(value.nodes, np.uint32)
    if isinstance(value, (list, tuple)) and holds_symbols(value):
        return np.array([nodes_of(item) for item in value], np.uint32)
    array = np.asarray(value)
    if holds_symbols(array):
        return np.array([nodes_of(item) for item in array.flat], np.uint32).reshape(array.shape)
    if array.dtype.kind not in "biuf" or isinstance(value, (np.ma.MaskedArray, np.matrix)):
        refuse(f"computes with {type(value).__name__} of type {array.dtype}")
    return recording.graph.constants(array.astype(float).ravel()).reshape(array.shape)


def wrap(nodes: Any, truth: bool = False) -> Any:
    """The value of `nodes`. Constant scalars and masks are plain numbers, so can be branched on."""
    recording = current()
    if type(nodes) is np.ndarray and nodes.ndim > 0:
        mask = recording.graph.values(nodes.ravel()) if truth else None
        if mask is None:
            return SymbolArray(recording, nodes, truth)
        return mask.reshape(nodes.shape) != 0
    value = recording.graph.value(int(nodes))
    if value is None:
        return Symbol(recording, int(nodes), truth)
    return np.bool_(value) if truth else np.float64(value)


def lift(value: Any) -> Any:
    """`value` as symbols, which share their memory with it if it is a `SymbolArray`."""
    return value if isinstance(value, Traced) else wrap(nodes_of(value), is_truth(value))


def objects_of(value: Traced) -> Any:
    objects = np.empty(value.size, object)
    objects[:] = [value.like(node) for node in nodes_of(value).ravel().tolist()]
    return objects.reshape(value.shape)


def unary(op: str, a: Any) -> Any:
    if (node := _scalar_node(a, recording := current())) is not None:
        return wrap(recording.graph.unary(op, node))
    nodes = nodes_of(a)
    return wrap(CURRENT.get().graph.unary_each(op, nodes.ravel()).reshape(nodes.shape))


def binary(op: str, a: Any, b: Any, truth: bool = False) -> Any:
    recording = current()
    graph = recording.graph
    left, right = _scalar_node(a, recording), _scalar_node(b, recording)
    if left is not None and right is not None:
        return wrap(graph.binary(op, left, right), truth)
    lefts, rights = np.broadcast_arrays(nodes_of(a), nodes_of(b))
    return wrap(graph.binary_each(op, lefts.ravel(), rights.ravel()).reshape(lefts.shape), truth)


def select(condition: Any, then: Any, otherwise: Any) -> Any:
    parts = np.broadcast_arrays(nodes_of(condition), nodes_of(then), nodes_of(otherwise))
    nodes = CURRENT.get().graph.select_each(*(part.ravel() for part in parts))
    return wrap(nodes.reshape(parts[0].shape), is_truth(then) and is_truth(otherwise))


def _scalar_node(value: Any, recording: Recording) -> int | None:
    if type(value) is Symbol and value.recording is recording:
        return int(value.nodes)
    return recording.graph.constant(value) if type(value) in _NUMBERS else None


def _define_operators() -> None:
    def shortcut(name: str, op: str) -> None:
        """Loops over scalars are common, and NumPy's protocols would take most of their time."""

        def operator(general: Any, order: int) -> Any:
            def method(self: Symbol, other: Any) -> Any:
                recording = self.recording
                if recording is CURRENT.get(None) and not self.is_truth:
                    node = _scalar_node(other, recording)
                    if node is not None:
                        return wrap(
                            guarded(recording.graph.binary, name, op, *(self.nodes, node)[::order])
                        )
                return general(self, other)

            return method

        for method, order in ((f"__{name}__", 1), (f"__r{name}__", -1)):
            setattr(Symbol, method, operator(getattr(Traced, method), order))

    def define(name: str, ufunc: Any, is_reversible: bool) -> None:
        def in_place(self: SymbolArray, other: Any) -> SymbolArray:
            self[...] = apply(ufunc, self, other)
            return self

        setattr(Traced, f"__{name}__", lambda *operands: apply(ufunc, *operands))
        if is_reversible:
            setattr(Traced, f"__r{name}__", lambda self, other: apply(ufunc, other, self))
            setattr(SymbolArray, f"__i{name}__", in_place)

    arithmetic = {
        **dict(add=np.add, sub=np.subtract, mul=np.multiply, truediv=np.divide, pow=np.power),
        **dict(floordiv=np.floor_divide, mod=np.remainder, matmul=np.matmul),
        **{"and": np.bitwise_and, "or": np.bitwise_or, "xor": np.bitwise_xor},
    }
    others = {
        **dict(neg=np.negative, pos=np.positive, abs=np.absolute, invert=np.invert),
        **dict(floor=np.floor, ceil=np.ceil, trunc=np.trunc, eq=np.equal, ne=np.not_equal),
        **dict(lt=np.less, le=np.less_equal, gt=np.greater, ge=np.greater_equal),
    }
    for name, ufunc in (arithmetic | others).items():
        define(name, ufunc, name in arithmetic)
    for name, op in dict(add="add", sub="sub", mul="mul", truediv="div", pow="pow").items():
        shortcut(name, op)


_define_operators()

"""Complex arithmetic, on pairs of real symbols."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from . import algebra, arrays, elementwise  # noqa: F401 - their rules are extended here
from .recording import CURRENT, refuse
from .symbols import RULES, Symbol, SymbolArray, Traced, apply, lift, select

Rule = Callable[..., Any]
# Larger whole powers go by the logarithm, as they do in NumPy.
_LARGEST_MULTIPLIED_POWER = 100


class Complex(Traced):
    """A complex number or array. It has no nodes of its own, so only these rules apply to it."""

    __slots__ = ("_imag", "_real")

    def __init__(self, real: Any, imag: Any) -> None:
        self.recording, self.is_truth = CURRENT.get(), False
        if np.shape(real) != np.shape(imag):
            real, imag = real + np.zeros(np.shape(imag)), imag + np.zeros(np.shape(real))
        self._real, self._imag = lift(real), lift(imag)

    def __getattr__(self, name: str) -> Any:
        if name == "nodes":
            self.refuse("uses a complex number in a way that cannot be traced")
        return super().__getattr__(name)

    @property
    def real(self) -> Any:
        return self._real

    @property
    def imag(self) -> Any:
        return self._imag

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self._real)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(complex)

    @property
    def T(self) -> Any:
        return np.transpose(self)

    def astype(self, dtype: Any, copy: bool = True) -> Any:
        if np.dtype(dtype) != complex:
            self.refuse(f"converts a complex number to {np.dtype(dtype)}")
        return np.copy(self) if copy else self

    def reshape(self, *shape: Any, order: Any = "C") -> Any:
        return Complex(*(part.reshape(*shape, order=order) for part in _parts(self)))

    def __len__(self) -> int:
        return len(self._real)

    def __iter__(self) -> Iterator[Any]:
        return map(Complex, self._real, self._imag)

    def __getitem__(self, key: Any) -> Any:
        return Complex(self._real[key], self._imag[key])

    def __setitem__(self, key: Any, value: Any) -> None:
        self._real[key], self._imag[key] = _parts(value)


def is_complex(value: Any) -> bool:
    if isinstance(value, (Symbol, SymbolArray, float, int)):
        return False
    if isinstance(value, (list, tuple)):
        return any(map(is_complex, value))
    if isinstance(value, (np.ndarray, np.generic)):
        return value.dtype.kind == "c"
    return isinstance(value, (Complex, complex))


def as_complex(value: Any) -> Complex:
    return value if isinstance(value, Complex) else Complex(*map(np.copy, map(lift, _parts(value))))


def _parts(value: Any) -> tuple[Any, Any]:
    if not is_complex(value):
        return value, np.zeros(np.shape(lift(value)))[()]
    if isinstance(value, (list, tuple)):
        real, imag = zip(*map(_parts, value), strict=True)
        return list(real), list(imag)
    return value.real, value.imag


def _linear(function: Any) -> Rule:
    """The rule for a function that treats the two parts of its first argument alike."""
    return lambda a, *args, **kwargs: Complex(
        *(apply(function, part, *args, **kwargs) for part in _parts(a))
    )


def _sum(function: Any) -> Rule:
    return lambda a, b: Complex(
        *(apply(function, *pair) for pair in zip(_parts(a), _parts(b), strict=True))
    )


def _product(function: Any) -> Rule:
    def rule(a: Any, b: Any) -> Any:
        (p, q), (r, s) = _parts(a), _parts(b)
        if not is_complex(a):
            return Complex(apply(function, p, r), apply(function, p, s))
        if not is_complex(b):
            return Complex(apply(function, p, r), apply(function, q, r))
        return Complex(
            apply(function, p, r) - apply(function, q, s),
            apply(function, p, s) + apply(function, q, r),
        )

    return rule


def _divide(a: Any, b: Any) -> Any:
    if is_complex(b):
        b = as_complex(b)
        a, b = np.conjugate(b) * a, b.real**2 + b.imag**2
    return Complex(*(lift(part) / b for part in _parts(a)))


def _sqrt(z: Any) -> Any:
    """The larger part comes from a sum without cancellation."""
    larger = np.sqrt((abs(z) + abs(z.real)) / 2)
    smaller = select(larger == 0, 0.0, z.imag / (2 * larger))
    is_left, sign = z.real < 0, select(z.imag < 0, -1.0, 1.0)
    return Complex(select(is_left, sign * smaller, larger), select(is_left, sign * larger, smaller))


def _power(z: Any, exponent: Any) -> Any:
    z = as_complex(z)
    if (
        not isinstance(exponent, (int, float))
        or exponent % 1
        or not 0 < abs(exponent) < _LARGEST_MULTIPLIED_POWER
    ):
        return np.exp(np.log(z) * exponent)
    power = z
    for _ in range(int(abs(exponent)) - 1):
        power = power * z
    return power if exponent > 0 else 1 / power


def _tanh(z: Any) -> Any:
    """In a form that does not overflow."""
    a, b = np.tanh(z.real), np.tan(z.imag)
    return _divide(Complex(a, b), Complex(1.0, a * b))


def _angle(z: Any, deg: bool = False) -> Any:
    return np.arctan2(z.imag, z.real) * (180 / np.pi if deg else 1)


def _where(condition: Any, then: Any, otherwise: Any) -> Any:
    return Complex(
        *(select(condition, *pair) for pair in zip(_parts(then), _parts(otherwise), strict=True))
    )


def _polyval(p: Any, x: Any) -> Any:
    total = as_complex(np.zeros(np.shape(x)))
    for term in p:
        total = total * x + term
    return total


_LINEAR = (
    "negative positive sum mean cumsum diff copy ravel reshape transpose squeeze flip roll "
    "concatenate stack hstack vstack column_stack"
)
_RULES: dict[Any, Rule] = {
    **{getattr(np, name): _linear(getattr(np, name)) for name in _LINEAR.split()},
    **{function: _sum(function) for function in (np.add, np.subtract)},
    **{function: _product(function) for function in (np.multiply, np.matmul, np.dot, np.outer)},
    np.divide: _divide,
    np.power: _power,
    np.sqrt: _sqrt,
    np.tanh: _tanh,
    np.angle: _angle,
    np.where: _where,
    np.polyval: _polyval,
    np.shape: lambda z: z.shape,
    np.ndim: lambda z: z.ndim,
    np.real: lambda z: z.real,
    np.imag: lambda z: z.imag,
    np.conjugate: lambda z: Complex(z.real, -z.imag),
    np.absolute: lambda z: np.sqrt(z.real**2 + z.imag**2),
    np.square: lambda z: z * z,
    np.reciprocal: lambda z: 1 / z,
    np.exp: lambda z: Complex(np.cos(z.imag), np.sin(z.imag)) * np.exp(z.real),
    np.log: lambda z: Complex(np.log(z.real**2 + z.imag**2) / 2, _angle(z)),
    np.log10: lambda z: np.log(z) / np.log(10),
    np.sinh: lambda z: Complex(np.sinh(z.real) * np.cos(z.imag), np.cosh(z.real) * np.sin(z.imag)),
    np.cosh: lambda z: Complex(np.cosh(z.real) * np.cos(z.imag), np.sinh(z.real) * np.sin(z.imag)),
    np.sin: lambda z: np.sinh(z * 1j) * -1j,
    np.cos: lambda z: np.cosh(z * 1j),
    np.tan: lambda z: np.tanh(z * 1j) * -1j,
    np.vdot: lambda a, b: np.ravel(np.conjugate(as_complex(a))) @ np.ravel(as_complex(b)),
    np.linalg.norm: lambda z: np.sqrt(np.sum(z.real**2 + z.imag**2)),
}


def _either(for_real: Rule, for_complex: Rule) -> Rule:
    return lambda *args, **kwargs: (for_complex if is_complex(args) else for_real)(*args, **kwargs)


def real_part(value: Any) -> Any:
    """What a function returns. The check of the trace sees to it that nothing imaginary is lost."""
    if is_complex(value) and not isinstance(value, Complex):
        refuse("returns complex numbers")
    return value.real if isinstance(value, Complex) else value


RULES[np.imag] = lambda a: np.zeros(np.shape(a))[()]
RULES[np.angle] = lambda a, deg=False: select(a < 0, 180.0 if deg else np.pi, 0.0)
RULES.update({function: _either(RULES[function], rule) for function, rule in _RULES.items()})

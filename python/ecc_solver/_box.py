"""The variables: their start, bounds and integrality, read as SciPy reads them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Box:
    """The start lies within the bounds, and is whole where the variable is an integer."""

    start: Floats
    lower: Floats
    upper: Floats
    is_integer: NDArray[np.bool_]

    @property
    def size(self) -> int:
        return len(self.start)

    def nearest(self, points: Floats) -> Floats:
        """The nearest points at which the user's functions may be called."""
        return np.clip(np.where(self.is_integer, np.rint(points), points), self.lower, self.upper)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Random points. Open sides reach from a tenth to ten times the size of the start."""
        reach = np.maximum(abs(self.start), 1) * 10 ** rng.uniform(-1, 1, (count, 1))
        lower, upper = self._cut(reach)
        shares = rng.random((count, self.size))
        return self.nearest((1 - shares) * lower + shares * upper)

    def corners(self) -> Floats:
        """The lowest and the highest corner, with open sides cut off."""
        return self.nearest(np.array(self._cut(np.maximum(abs(self.start), 1))))

    def _cut(self, reach: Floats) -> tuple[Floats, Floats]:
        lower = np.where(np.isfinite(self.lower), self.lower, self.start - reach)
        return lower, np.where(np.isfinite(self.upper), self.upper, self.start + reach)


def floats(value: Any, name: str) -> Floats:
    """A new array of the real numbers in `value`, which an error calls `name`."""
    try:
        array = np.asarray(value)
        holds_numbers = array.dtype.kind in "biuf" or (
            array.dtype.kind == "O" and all(hasattr(item, "__float__") for item in array.flat)
        )
        if holds_numbers:
            return np.array(array, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(
            f"{name} must be a number or a regular array of numbers: {error}"
        ) from None
    raise TypeError(f"{name} must be real numbers, but is {value!r:.80}")


def broadcast(values: Floats, size: int, name: str, what: str) -> Floats:
    if values.ndim > 1 or values.size not in (1, size):
        raise ValueError(f"{name} has the shape {values.shape}, but there are {size} {what}")
    return np.broadcast_to(values, size).copy()


def check_order(lower: Floats, upper: Floats, name: str) -> None:
    is_empty = ~((lower <= upper) & (lower < np.inf) & (upper > -np.inf))
    if is_empty.any():
        i = int(np.argmax(is_empty))
        raise ValueError(
            f"{name}: no number is at least {lower[i]:g} and at most {upper[i]:g}, at index {i}"
        )


def read_box(x0: Any, bounds: Any, integrality: Any) -> Box:
    if x0 is None and bounds is None:
        raise TypeError("x0 or bounds must be given, to tell the number of variables")
    lower, upper = _read_bounds(bounds)
    start = None if x0 is None else read_start(x0, "x0")
    size = max(lower.size, upper.size) if start is None else len(start)
    lower, upper = (broadcast(ends, size, "bounds", "variables") for ends in (lower, upper))
    check_order(lower, upper, "bounds")

    kinds = floats(0 if integrality is None else integrality, "integrality")
    if not np.isin(kinds, (0, 1)).all():
        raise ValueError("integrality must hold 0 or 1; there are no semi-continuous variables")
    is_integer = broadcast(kinds, size, "integrality", "variables") == 1
    lower = np.where(is_integer, np.ceil(lower), lower)
    upper = np.where(is_integer, np.floor(upper), upper)
    if (lower > upper).any():
        raise ValueError(
            f"bounds[{np.argmax(lower > upper)}] holds no integer, as integrality asks"
        )

    if start is None:
        is_closed = np.isfinite(lower) & np.isfinite(upper)
        start = np.where(is_closed, lower, 0) / 2 + np.where(is_closed, upper, 0) / 2
    return Box(Box(start, lower, upper, is_integer).nearest(start), lower, upper, is_integer)


def read_start(x0: Any, name: str) -> Floats:
    start = np.atleast_1d(floats(x0, name))
    if start.ndim != 1 or start.size == 0:
        raise ValueError(f"{name} must have one dimension and some entries, but is {start.shape}")
    if not np.isfinite(start).all():
        raise ValueError(f"{name} must be finite, but holds {start[~np.isfinite(start)][0]}")
    return start


def _read_bounds(bounds: Any) -> tuple[Floats, Floats]:
    if bounds is None:
        return np.array(-np.inf), np.array(np.inf)
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        return open_ends(bounds.lb, -np.inf, "bounds"), open_ends(bounds.ub, np.inf, "bounds")
    try:
        lower, upper = zip(*bounds, strict=True)
    except (TypeError, ValueError):
        message = (
            f"bounds must be a Bounds or a sequence of (min, max) pairs, but is {bounds!r:.80}"
        )
        raise ValueError(message) from None
    return open_ends(lower, -np.inf, "bounds"), open_ends(upper, np.inf, "bounds")


def open_ends(ends: Any, infinity: float, name: str) -> Floats:
    """Bounds of one side, where None means `infinity`, and an array of size 1 its number."""
    if isinstance(ends, np.ndarray) and ends.dtype.kind != "O":
        return floats(ends, name)
    ends = ends if isinstance(ends, (list, tuple, np.ndarray)) else [ends]
    return floats(
        [infinity if end is None else end if np.isscalar(end) else np.squeeze(end) for end in ends],
        name,
    )

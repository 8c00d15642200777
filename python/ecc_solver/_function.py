"""The one place that calls the user's functions: it checks, counts and remembers every call."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ._box import Floats, floats
from ._native import Memory


class Function:
    """The objective or a constraint function. Messages call it `name`.

    `jac` is a function, None, or True if `fun` returns its gradient too. `rows` is the number of
    values, or None to take it from the first call.
    """

    def __init__(
        self, name: str, fun: Callable[..., Any], args: tuple[Any, ...], jac: Any, rows: int | None
    ) -> None:
        if not callable(fun):
            raise TypeError(f"{name} must be callable, but is {fun!r:.80}")
        self.name, self.fun, self.args, self.rows = name, fun, args, rows
        self.returns_gradient = jac is True
        self.has_jacobian = jac is not None
        self.calls = 0
        self.jacobian_calls = 0
        self._jac = jac
        self._values = Memory()
        self._jacobians = Memory()
        self._kept = Memory()

    def find_rows(self, points: Iterable[Floats]) -> None:
        """Calls the function at one of `points` after another, until it shows its shape."""
        for x in points:
            self.values(x)
            if self.rows is not None:
                return
        self.rows = 1

    def values(self, x: Floats) -> Floats:
        known = self._values.get(x)
        return self._call(x) if known is None else known

    def jacobian(self, x: Floats) -> Floats:
        """Row after row."""
        if self._jacobians.get(x) is None:
            if self.returns_gradient:
                self._call(x)
            else:
                self.jacobian_calls += 1
                self._jacobians.put(x, self._read_jacobian(self._jac(x.copy(), *self.args), x))
        slopes = self._jacobians.get(x)
        assert slopes is not None
        return slopes

    def keep(self, x: Floats) -> None:
        """Makes sure that `recall` knows this point, however old it grows."""
        self._kept.put(x, self.values(x))

    def recall(self, x: Floats) -> Floats:
        """The values without a call: NaN if they are not known."""
        known = self._values.get(x)
        known = self._kept.get(x) if known is None else known
        return np.full(self.rows or 0, np.nan) if known is None else known

    def _call(self, x: Floats) -> Floats:
        self.calls += 1
        returned = self.fun(x.copy(), *self.args)
        if not self.returns_gradient:
            return self._values.put(x, self._read_values(returned))
        if not isinstance(returned, (tuple, list)) or len(returned) != 2:
            raise TypeError(
                f"with jac=True, fun must return (value, gradient), but returned {returned!r:.80}"
            )
        self.jacobian_calls += 1
        values = self._read_values(returned[0])
        self._jacobians.put(x, self._read_jacobian(returned[1], x))
        return self._values.put(x, values)

    def _read_values(self, returned: Any) -> Floats:
        if isinstance(returned, float):
            values = np.array([returned])
        else:
            values = floats(returned, f"what {self.name} returns").ravel()
        # A function of many values may say with one NaN that it is undefined.
        if len(values) == 1 and np.isnan(values[0]):
            return np.full(self.rows or 1, np.nan)
        if self.rows is None:
            self.rows = len(values)
        if len(values) != self.rows:
            expected = "one number" if self.rows == 1 else f"{self.rows} numbers"
            raise ValueError(f"{self.name} must return {expected}, but returned {len(values)}")
        return values

    def _read_jacobian(self, returned: Any, x: Floats) -> Floats:
        name = "jac" if self.name == "fun" else f"the jac of {self.name}"
        dense = returned.toarray() if hasattr(returned, "toarray") else returned
        slopes = floats(dense, f"what {name} returns")
        shape = (self.rows or 0, len(x))
        is_vector = 1 in shape and slopes.size == shape[0] * shape[1]
        if slopes.shape != shape and not is_vector:
            expected = shape[1:] if self.rows == 1 else shape
            raise ValueError(
                f"{name} must return the shape {expected}, but returned {slopes.shape}"
            )
        return slopes.ravel()


def read_jac(jac: Any, name: str) -> Any:
    """A function, True, or None where the derivatives are left to us."""
    if callable(jac):
        return jac
    if isinstance(jac, (bool, np.bool_)) and (name == "jac" or not jac):
        return True if jac else None
    if jac is None or isinstance(jac, str) and jac in ("2-point", "3-point", "cs"):
        return None
    raise ValueError(
        f"{name} must be a function or the name of a difference scheme, not {jac!r:.80}"
    )

"""One of the user's functions, and the checks of what it returns."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._box import Floats, floats

# What Python raises where a formula has NaN or infinity. NumPy's LinAlgError is a ValueError.
DOMAIN_ERRORS = (ArithmeticError, ValueError)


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
        self.name, self.fun, self.args, self.jac, self.rows = name, fun, args, jac, rows
        self.returns_gradient = jac is True
        self.has_jacobian = jac is not None

    def split(self, returned: Any) -> tuple[Any, Any]:
        """The value and the gradient, from a function that returns both."""
        if not isinstance(returned, (tuple, list)) or len(returned) != 2:
            raise TypeError(
                f"with jac=True, fun must return (value, gradient), but returned {returned!r:.80}"
            )
        return returned[0], returned[1]

    def read_values(self, returned: Any) -> Floats:
        if isinstance(returned, float):
            values = np.array([returned])
        else:
            values = real_values(returned, f"what {self.name} returns").ravel()
        # A function of many values may say with one NaN that it is undefined.
        if len(values) == 1 and values[0] != values[0]:
            return np.full(self.rows or 1, np.nan)
        if self.rows is None:
            self.rows = len(values)
        if len(values) != self.rows:
            expected = "one number" if self.rows == 1 else f"{self.rows} numbers"
            raise ValueError(f"{self.name} must return {expected}, but returned {len(values)}")
        return values

    def read_jacobian(self, returned: Any, size: int) -> Floats:
        """Row after row."""
        name = "jac" if self.name in ("fun", "f") else f"the jac of {self.name}"
        dense = returned.toarray() if hasattr(returned, "toarray") else returned
        slopes = floats(dense, f"what {name} returns")
        shape = (self.rows or 0, size)
        is_vector = 1 in shape and slopes.size == shape[0] * shape[1]
        if slopes.shape != shape and not is_vector:
            expected = shape[1:] if self.rows == 1 else shape
            raise ValueError(
                f"{name} must return the shape {expected}, but returned {slopes.shape}"
            )
        return slopes.ravel()


def real_values(returned: Any, name: str) -> Floats:
    """As `floats`, but a complex number may pass if its imaginary part is mere rounding."""
    if isinstance(returned, (complex, np.complexfloating)) or (
        isinstance(returned, np.ndarray) and returned.dtype.kind == "c"
    ):
        numbers = np.asarray(returned)
        if not np.any(abs(numbers.imag) > 1e-12 * abs(numbers.real)):
            returned = numbers.real
    return floats(returned, name)


def read_jac(jac: Any, name: str, may_be_joint: bool = False) -> Any:
    """A function, True, or None where the derivatives are left to us."""
    if callable(jac):
        return jac
    if isinstance(jac, (bool, np.bool_)) and (may_be_joint or not jac):
        return True if jac else None
    if jac is None or isinstance(jac, str) and jac in ("2-point", "3-point", "cs"):
        return None
    raise ValueError(
        f"{name} must be a function or the name of a difference scheme, not {jac!r:.80}"
    )

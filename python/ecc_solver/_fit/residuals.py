"""The residuals as the user's code computes them, and what a robust loss makes of them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._box import Floats, floats
from .._function import DOMAIN_ERRORS
from .arguments import FitSettings


class Residuals:
    """Counts the calls of `function`. Messages call it `name`.

    Its errors at the start are the user's own. Elsewhere the search has chosen the parameters, so a
    domain error, or a result that an integrator has cut short, only means that it is undefined.
    """

    def __init__(
        self,
        name: str,
        function: Callable[[Floats], Floats],
        jacobian: Callable[[Floats], Floats] | None,
        start: Floats,
    ) -> None:
        self.name, self._function, self._jacobian = name, function, jacobian
        self.has_jacobian = jacobian is not None
        self.calls, self.jacobian_calls, self.failed_calls = 1, 0, 0
        self.at_start = function(start.copy())
        self.count = len(self.at_start)
        if self.count == 0:
            raise ValueError(f"{name} must return at least one number")
        self._last = start.tobytes(), self.at_start
        self.listener: Callable[[Floats, Floats], None] | None = None

    def values(self, x: Floats) -> Floats:
        if x.tobytes() != self._last[0]:
            self.calls += 1
            try:
                values = self._function(x.copy())
            except DOMAIN_ERRORS:
                values = np.empty(0)
            values = values if len(values) == self.count else np.full(self.count, np.nan)
            self.failed_calls += not np.isfinite(values).all()
            self._last = x.tobytes(), values
        if self.listener is not None:
            self.listener(x, self._last[1])
        return self._last[1]

    def jacobian(self, x: Floats) -> Floats:
        """Column after column."""
        assert self._jacobian is not None
        self.jacobian_calls += 1
        # It may read what the function has stored.
        self.values(x)
        return self._jacobian(x.copy()).ravel(order="F")


class Reshaped:
    """Residuals whose squares are a user's own loss of others."""

    has_jacobian = False

    def __init__(self, residuals: Residuals, settings: FitSettings) -> None:
        self._residuals, self._settings, self.count = residuals, settings, residuals.count

    def values(self, x: Floats) -> Floats:
        values = self._residuals.values(x)
        return np.asarray(np.copysign(np.sqrt(loss_of(values, self._settings)[0]), values))


def loss_of(residuals: Floats, settings: FitSettings) -> tuple[Floats, Any, Any]:
    """The loss of each residual, with its first two derivatives by the residual's square."""
    if settings.loss == "linear":
        return residuals**2, 1.0, 0.0
    scale, z = settings.f_scale**2, (residuals / settings.f_scale) ** 2
    if callable(settings.loss):
        rho = floats(settings.loss(z), "what loss returns")
        if rho.shape != (3, len(z)):
            raise ValueError(f"loss must return the shape {(3, len(z))}, but returned {rho.shape}")
    else:
        rho = np.array(_LOSSES[settings.loss](z))
    return rho[0] * scale, rho[1], rho[2] / scale


def _huber(z: Floats) -> Any:
    far = np.maximum(z, 1)
    return np.where(z <= 1, z, 2 * far**0.5 - 1), far**-0.5, np.where(z <= 1, 0, -0.5 * far**-1.5)


_LOSSES: dict[str, Callable[[Floats], Any]] = {
    "soft_l1": lambda z: (2 * z / ((1 + z) ** 0.5 + 1), (1 + z) ** -0.5, -0.5 * (1 + z) ** -1.5),
    "huber": _huber,
    "cauchy": lambda z: (np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2),
    "arctan": lambda z: (np.arctan(z), 1 / (1 + z**2), -2 * z / (1 + z**2) ** 2),
}

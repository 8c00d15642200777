"""Runs a fit on the first trace that agrees with the real function, or else on that function."""

import dataclasses
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .. import _native
from .._box import Box, Floats
from .._derivatives import FINE_STEP, differences
from .._function import Function
from .._result import Record, Result
from .._settings import warn
from .._trace import TraceError, Tracer
from .arguments import FitSettings
from .residuals import Reshaped, Residuals, loss_of
from .uncertainty import assess

# With more residuals, NumPy's loops are faster than a graph that has nodes for each.
MOST_TRACED_ROWS = 5000
_RANDOM_POINTS = 4
# A trace may differ by this share of the terms of a residual.
_TOLERANCE = 1e-9

Attempt = _native.Formulas | str


def doubt(message: str) -> None:
    # Only now is SciPy worth its import.
    from .._scipy import OptimizeWarning

    warn(message, OptimizeWarning)


def trace_rows(
    function: Function, box: Box, call: Callable[[Any, Any, Any], Any], rows: int
) -> Attempt:
    """A graph with a root for each residual, or the reason why there is none."""
    if rows > MOST_TRACED_ROWS:
        return f"has more than {MOST_TRACED_ROWS} residuals, which are not one formula of the data"
    with Tracer([function], box) as tracer:
        trace = tracer.trace(function, call, rows)
    return trace if isinstance(trace, str) else trace.formulas(box.size)


class Fit:
    """`data` are what the residuals are differences from, as far as that is known."""

    def __init__(
        self, residuals: Residuals, box: Box, settings: FitSettings, names: list[str], data: Floats
    ) -> None:
        self.residuals, self.box, self.settings, self.names = residuals, box, settings, names
        self._sizes = np.nan_to_num(abs(data), posinf=0)
        self._began = time.monotonic()
        self._failure: str | None = None

    def run(self, attempts: Iterable[Attempt]) -> Result:
        settings = self.settings
        if callable(settings.loss):
            attempts = ["has a loss that is a function"]
        for formulas in attempts if settings.trace is not False else ():
            if isinstance(formulas, str):
                self._failure = formulas
                continue
            samples = self.box.sample(
                1 if settings.local else _RANDOM_POINTS, np.random.default_rng(0)
            )
            if all(self._agrees(formulas, x) for x in [self.box.start, *samples]):
                minima, has_converged, was_stopped = self._search(formulas, None)
                if minima and all(self._agrees(formulas, it.x) for it in minima[1::-1]):
                    return self.result(minima, has_converged, was_stopped, formulas)
        if settings.trace:
            raise TraceError(
                f"{self.residuals.name} {self._failure or 'has a trace that is nowhere defined'}"
            )

        # The result takes a call, and up to four for each parameter.
        spent = self.residuals.calls + 4 * self.box.size + 1
        cap = settings.max_calls and max(settings.max_calls - spent, 1)
        called = Reshaped(self.residuals, settings) if callable(settings.loss) else self.residuals
        minima, has_converged, was_stopped = self._search(called, cap)
        if not minima:
            raise ValueError(
                f"{self.residuals.name} is not finite at the start, nor at any other point tried"
            )
        return self.result(minima, has_converged, was_stopped, None)

    def _search(self, residuals: Any, cap: int | None) -> tuple[list[Record], bool, bool]:
        box, limit = self.box, self.settings.time_limit
        wishes = dataclasses.replace(
            self.settings,
            loss="linear" if callable(self.settings.loss) else self.settings.loss,
            max_calls=cap,
            time_limit=limit and max(limit - (time.monotonic() - self._began), 0.0),
        )
        bounds = list(zip(box.lower.tolist(), box.upper.tolist(), strict=True))
        found, was_stopped = _native.fit(residuals, box.start.tolist(), bounds, wishes)
        minima = [Record(x=np.array(x), cost=cost) for x, cost, _ in found]
        return minima, bool(found) and found[0][2], was_stopped

    def _agrees(self, formulas: _native.Formulas, x: Floats) -> bool:
        real, traced = self.residuals.values(x), formulas.values(x.tolist())
        if not np.isfinite(real).all() and not np.isfinite(traced).all():
            return True
        sizes = np.nan_to_num(abs(real), posinf=0) + self._sizes
        if not (abs(real - traced) <= _TOLERANCE * sizes).all():
            sizes += abs(x) @ np.nan_to_num(abs(formulas.jacobian(x.tolist())), posinf=0).reshape(
                len(x), -1
            )
        is_close = abs(real - traced) <= _TOLERANCE * sizes
        if not is_close.all():
            row, point = int(np.argmin(is_close)), np.array2string(x, threshold=8, separator=", ")
            self._failure = (
                f"misses by {real[row]:.17g} at {point}, and its trace by {traced[row]:.17g}"
            )
        return bool(is_close.all())

    def _jacobian(self, x: Floats, formulas: _native.Formulas | None) -> Floats:
        residuals, settings = self.residuals, self.settings
        if formulas is not None:
            # As in the search: that of `sqrt(p * t)` at `t = 0` is no slope.
            columns = np.nan_to_num(formulas.jacobian(x.tolist()), copy=False, posinf=0, neginf=0)
        elif residuals.has_jacobian:
            columns = residuals.jacobian(x)
        elif residuals.calls + 4 * len(x) > (settings.max_calls or np.inf):
            columns = np.full(residuals.count * len(x), np.nan)
        else:
            share = FINE_STEP if settings.diff_step is None else settings.diff_step ** (2 / 3)
            return differences(residuals.values, x, self.box, share, self._sizes)
        return columns.reshape(len(x), -1).T

    def result(
        self,
        minima: list[Record],
        has_converged: bool,
        was_stopped: bool,
        formulas: _native.Formulas | None,
    ) -> Result:
        residuals, box, x = self.residuals, self.box, minima[0].x
        residuals.listener = None
        fun = residuals.values(x)
        jacobian = self._jacobian(x, formulas)
        losses, slopes, curvatures = loss_of(fun, self.settings)
        minima[0].cost, grad = float(np.sum(losses) / 2), (slopes * fun) @ jacobian
        if self.settings.loss != "linear":
            # As in SciPy, `jac.T @ jac` is then the Gauss-Newton approximation of the Hessian.
            jacobian = (
                jacobian
                * np.sqrt(np.maximum(slopes + 2 * curvatures * fun**2, np.finfo(float).eps))[
                    :, None
                ]
            )
        active = (x == box.upper).astype(int) - (x == box.lower)
        is_exact = formulas is not None or residuals.has_jacobian
        found = assess(jacobian, minima, box.start, is_exact, self.settings.is_absolute)

        # A descent that has run off along an open direction has still done all that can be done.
        success = bool(
            np.isfinite(fun).all() and (has_converged or not was_stopped and found.undetermined)
        )
        doubts = found.doubts(self.names) if success else []
        notes = ["no step lowers the cost" if has_converged else "the descent has not converged"]
        notes += ["a limit ended the search"] * was_stopped + doubts
        notes += ["other signs, phases or orders of the parameters fit as well"] * (
            found.mirror_images > 0
        )
        if doubts:
            doubt("; ".join(doubts))
        failures = (
            {}
            if formulas or not self._failure
            else {residuals.name: f"{residuals.name} {self._failure}"}
        )
        return Result(
            x=x,
            cost=minima[0].cost,
            fun=fun,
            jac=jacobian,
            grad=grad,
            optimality=float(abs(np.where(active * grad < 0, 0, grad)).max()),
            active_mask=active,
            nfev=residuals.calls,
            njev=residuals.jacobian_calls,
            nfail=residuals.failed_calls,
            status=2 if success else 0,
            success=success,
            message="; ".join(notes),
            covariance=found.covariance,
            minima=minima,
            rivals=found.rivals,
            undetermined=found.undetermined,
            traced=formulas is not None,
            trace_failures=failures,
        )

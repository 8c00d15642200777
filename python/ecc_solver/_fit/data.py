"""The data of `curve_fit`, and their errors."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._box import Floats, floats


@dataclass(frozen=True)
class Data:
    """`x` is whatever the model takes. At most one of `sigma` and `whitening` is set."""

    x: Any
    y: Floats
    sigma: Floats | None
    # The inverse of the Cholesky factor of a covariance matrix.
    whitening: Floats | None

    def residuals(self, predicted: Any) -> Any:
        shape = np.shape(predicted)
        if shape != self.y.shape and np.size(predicted) != 1:
            raise ValueError(
                f"f must return the shape of ydata, {self.y.shape}, but returned {shape}"
            )
        return self.weighted(np.ravel(predicted - self.y))

    def weighted(self, rows: Any) -> Any:
        if self.whitening is not None:
            return self.whitening @ rows
        return rows if self.sigma is None else (rows.T / self.sigma).T

    def table(self) -> tuple[list[Floats], tuple[int, ...]]:
        """A column for each independent variable, if `x` has such, and its shape for one point."""
        x = np.asarray(self.x) if hasattr(self.x, "__array__") else np.empty(0)
        ones = (1,) * self.y.ndim
        if x.dtype.kind in "iuf":
            x = x.astype(float, copy=False)
            if x.shape == self.y.shape:
                return [x.ravel()], ones
            if x.shape[1:] == self.y.shape:
                return list(x.reshape(len(x), self.y.size)), (len(x), *ones)
            if x.shape[:-1] == self.y.shape:
                return list(x.reshape(self.y.size, x.shape[-1]).T), (*ones, x.shape[-1])
            # A grid, whose model flattens its values.
            if x.ndim > 1 and x.size == len(x) * self.y.size:
                return list(x.reshape(len(x), self.y.size)), (len(x),) + (1,) * (x.ndim - 1)
        return [], ()


def read_data(xdata: Any, ydata: Any, sigma: Any, check_finite: Any, nan_policy: Any) -> Data:
    if not isinstance(nan_policy, str | None) or nan_policy not in (None, "raise", "omit"):
        raise ValueError(f"nan_policy must be None, 'raise' or 'omit', but is {nan_policy!r:.80}")
    y = np.atleast_1d(floats(ydata, "ydata"))
    is_array = (
        isinstance(xdata, (list, tuple, np.ndarray))
        or nan_policy is not None
        and hasattr(xdata, "__array__")
    )
    x = floats(xdata, "xdata") if is_array else xdata
    errors = None if sigma is None else floats(sigma, "sigma")
    if (
        errors is not None
        and errors.size != 1
        and errors.shape not in ((y.size,), (y.size, y.size))
    ):
        raise ValueError(
            f"sigma must have the shape {(y.size,)} or {(y.size, y.size)}, but has {errors.shape}"
        )

    arrays = {"xdata": x, "ydata": y} if is_array else {"ydata": y}
    for name, array in arrays.items():
        if (nan_policy is None if check_finite is None else check_finite) and not np.isfinite(
            array
        ).all():
            raise ValueError(
                f"{name} must not contain infs or NaNs; nan_policy='omit' leaves out NaNs"
            )
        if nan_policy == "raise" and np.isnan(array).any():
            raise ValueError(f"{name} contains nan values")
    if nan_policy == "omit" and any(np.isnan(array).any() for array in arrays.values()):
        if not is_array or y.ndim != 1 or x.shape[-1:] != y.shape:
            raise ValueError("to omit NaNs, the last axis of xdata must be as long as ydata")
        kept = ~(np.isnan(y) | np.isnan(x).reshape(-1, len(y)).any(axis=0))
        x, y = x[..., kept], y[kept]
        if errors is not None and errors.size != 1:
            errors = errors[np.ix_(*[kept] * errors.ndim)]
    if y.size == 0:
        raise ValueError("ydata must not be empty")

    if errors is None:
        return Data(x, y, None, None)
    if errors.size == 1 or errors.ndim == 1:
        # An infinite error leaves its point out, and the sign does not matter.
        if not (abs(errors) > 0).all():
            raise ValueError("sigma must not hold 0 or NaN")
        return Data(x, y, np.broadcast_to(errors.ravel(), y.size), None)
    try:
        whitening = np.linalg.inv(np.linalg.cholesky(errors))
    except np.linalg.LinAlgError:
        whitening = None
    if whitening is None or not np.isfinite(whitening).all():
        raise ValueError("sigma must be positive definite")
    return Data(x, y, None, whitening)

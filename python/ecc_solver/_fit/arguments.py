"""The arguments that `curve_fit` and `least_squares` share."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._box import Box, Floats, broadcast, floats, open_ends, read_start
from .._settings import read_count, read_flag, read_number, read_trace

_LOSSES = ("linear", "soft_l1", "huber", "cauchy", "arctan")


@dataclass(frozen=True)
class FitSettings:
    """Checked settings. The native search reads them by these names."""

    loss: Any
    f_scale: float
    diff_step: float | None
    max_calls: int | None
    time_limit: float | None
    seed: int
    local: bool
    trace: bool | None
    input_ranges: tuple[tuple[float, float], ...] = ()
    # Whether the residuals are known to have a variance of 1.
    is_absolute: bool = False


def read_fit_settings(
    method: Any,
    loss: Any,
    f_scale: Any,
    diff_step: Any,
    max_nfev: Any,
    time_limit: Any,
    seed: Any,
    local: Any,
    trace: Any,
) -> FitSettings:
    if not isinstance(method, str | None) or method not in (None, "trf", "dogbox", "lm"):
        raise ValueError(f"method must be 'trf', 'dogbox' or 'lm', but is {method!r:.80}")
    if not callable(loss) and not (isinstance(loss, str) and loss in _LOSSES):
        raise ValueError(f"loss must be a function or one of {_LOSSES}, but is {loss!r:.80}")
    if not 0 < (read_number(f_scale, "f_scale") or 0) < math.inf:
        raise ValueError(f"f_scale must be positive and finite, but is {f_scale}")
    if diff_step is not None:
        diff_step = float(floats(diff_step, "diff_step").max(initial=0))
        if not 0 < diff_step < math.inf:
            raise ValueError(f"diff_step must be positive and finite, but is {diff_step}")
    return FitSettings(
        loss=loss,
        f_scale=float(f_scale),
        diff_step=diff_step,
        max_calls=None if max_nfev == math.inf else read_count(max_nfev, "max_nfev", least=1),
        time_limit=read_number(time_limit, "time_limit", above=0),
        seed=read_count(seed, "seed", least=0) or 0,
        local=read_flag(local, "local"),
        trace=read_trace(trace),
    )


def read_parameters(start: Any, name: str, bounds: Any, count: int = 0) -> Box:
    """Without a `start`, there are `count` parameters, which begin where SciPy's do."""
    given = None if start is None else read_start(start, name)
    count = count if given is None else len(given)
    try:
        lower, upper = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds must be a Bounds or (lower, upper), but is {bounds!r:.80}"
        ) from None
    lower = broadcast(open_ends(lower, -np.inf, "bounds"), count, "bounds", "parameters")
    upper = broadcast(open_ends(upper, np.inf, "bounds"), count, "bounds", "parameters")
    if not (lower < upper).all():
        raise ValueError(
            f"bounds: lower must be below upper, but is not at index {np.argmin(lower < upper)}"
        )
    if given is None:
        given = _inside(lower, upper)
    if (outside := (given < lower) | (given > upper)).any():
        raise ValueError(
            f"{name} must lie within the bounds, but not at index {np.argmax(outside)}"
        )
    return Box(given, lower, upper, np.zeros(count, bool))


def _inside(lower: Floats, upper: Floats) -> Floats:
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    middle = np.where(has_lower, lower, 0) / 2 + np.where(has_upper, upper, 0) / 2
    return np.select(
        [has_lower & has_upper, has_lower, has_upper], [middle, lower + 1, upper - 1], 1.0
    )

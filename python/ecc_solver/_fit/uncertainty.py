"""How well a fit determines its parameters, and whether another minimum fits about as well."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._box import Floats
from .._result import Record

# A direction is not determined if the residuals change along it by less than this share of the
# most: with exact slopes, and with differences.
_SINGULAR = 1e-10, 1e-7
# A parameter takes part in such a direction with this share of it.
_INVOLVED = 1e-3
# Nor is a parameter determined if its error is this many times its size, or if its error passes its
# size because others can stand in for it, which inflates its variance this many times.
_VAST_ERROR = 1e3
_INFLATION = 1e4
# A rival's chi-square is at most this much larger, and some parameter differs by this many errors.
_RIVAL_CHI_SQUARE = 4.0
_RIVAL_DISTANCE = 3.0
_ROWS_AT_A_TIME = 10_000


@dataclass(frozen=True)
class Uncertainty:
    covariance: Floats
    undetermined: list[int]
    # Minima that fit about as well: those that tell another story, and mere mirror images.
    rivals: list[Record]
    mirror_images: int

    def doubts(self, names: list[str]) -> list[str]:
        doubts = []
        if self.undetermined:
            doubts.append(
                f"the data leave {', '.join(names[j] for j in self.undetermined)} not determined"
            )
        if self.rivals:
            x = np.array2string(self.rivals[0].x, precision=6, separator=", ", threshold=12)
            doubts.append(f"another minimum fits about as well, at {x}")
        return doubts


def assess(
    jacobian: Floats, minima: list[Record], start: Floats, is_exact: bool, is_absolute: bool
) -> Uncertainty:
    """`jacobian` is that of the first of `minima`."""
    best, (rows, size) = minima[0], jacobian.shape
    if not np.isfinite(jacobian).all():
        return Uncertainty(np.full((size, size), np.inf), [], [], 0)
    variance = 1.0 if is_absolute else 2 * best.cost / (rows - size) if rows > size else 0.0

    # Invert in units of the columns' lengths, where the parameters' own units do not matter.
    triangle: Any = np.zeros((size, size))
    for first in range(0, rows, _ROWS_AT_A_TIME):
        triangle = np.linalg.qr(
            np.vstack([triangle, jacobian[first : first + _ROWS_AT_A_TIME]]), "r"
        )
    lengths = np.linalg.norm(triangle, axis=0)
    units = np.where(lengths > 0, lengths, 1)
    _, values, directions = np.linalg.svd(triangle / units)
    is_firm = values > _SINGULAR[not is_exact] * values[0]
    inflation = (directions[is_firm].T / values[is_firm] ** 2) @ directions[is_firm]
    covariance = variance * inflation / units / units[:, None]
    errors = np.sqrt(np.diag(covariance))

    is_free = np.linalg.norm(directions[~is_firm], axis=0) > _INVOLVED
    is_vague = errors > _VAST_ERROR * np.maximum(abs(best.x), np.where(start == 0, 1, abs(start)))
    is_vague |= (
        (errors > abs(best.x))
        & (np.diag(inflation) > _INFLATION)
        & (variance > _rounding(lengths, best.x))
    )
    covariance[is_free], covariance[:, is_free] = np.inf, np.inf
    if rows <= size and not is_absolute:
        covariance[:] = np.inf

    allowed = _RIVAL_CHI_SQUARE * variance + _rounding(lengths, best.x)
    distance = _RIVAL_DISTANCE * errors + 1e-3 * abs(best.x) + np.sqrt(allowed) / units
    close = [
        it
        for it in minima[1:]
        if 2 * (it.cost - best.cost) <= allowed and (abs(it.x - best.x) > distance)[~is_free].any()
    ]
    rivals = [it for it in close if not _is_mirror_image(it.x, best.x)]
    return Uncertainty(
        covariance, np.flatnonzero(is_free | is_vague).tolist(), rivals, len(close) - len(rivals)
    )


def _rounding(lengths: Floats, x: Floats) -> float:
    """A sum of squares that is as good as 0."""
    return float(np.sum((1e-10 * lengths * x) ** 2))


def _is_mirror_image(a: Floats, b: Floats) -> bool:
    """Whether they differ only by signs, by their order, and by half turns of phases."""
    for sign in (1, -1):
        turns = (a + sign * b) / np.pi
        a = np.where(abs(turns - np.rint(turns)) < 1e-4, b, a)
    return bool(np.allclose(np.sort(abs(a)), np.sort(abs(b)), rtol=1e-3, atol=0))

"""The gradient and the inverse Hessian of a result, by differences within the bounds."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._box import Box, Floats

# These shares of a variable balance rounding against the error of the formula: for the slopes of
# what is exact, and for those of what are differences themselves.
FINE_STEP, COARSE_STEP = 6e-6, 1e-4
# A variable that makes up this share of a function can be differenced on its own scale.
_VISIBLE = 1e-4


class InverseHessian(np.ndarray[Any, Any]):
    """An array, as from BFGS, that also has the `todense` of what L-BFGS-B gives."""

    def todense(self) -> Floats:
        return np.array(self)


def differences(
    f: Callable[[Floats], Floats], x: Floats, box: Box, share: float, terms: Floats | None = None
) -> Floats:
    """The Jacobian of `f`, to second order. The columns of variables that cannot move are 0.

    A variable near 0 is moved as if it had some of the size of its start. Given the size of the
    `terms` of `f`, a step on its own scale is tried first, and kept if it shows above rounding.
    """
    centre = f(x)

    def column(j: int, size: float) -> Floats:
        length = min(share * size, (box.upper[j] - box.lower[j]) / 4)
        step = np.where(np.arange(len(x)) == j, length, 0)
        has_room = box.lower[j] <= x[j] - length, x[j] + length <= box.upper[j]
        if all(has_room):
            return (f(x + step) - f(x - step)) / (2 * length)
        step = step if has_room[1] else -step
        return np.asarray((4 * f(x + step) - f(x + 2 * step) - 3 * centre) / (2 * step[j]))

    jacobian = np.zeros((len(centre), len(x)))
    floors = 0.1 * np.minimum(np.where(box.start == 0, 1, abs(box.start)), 1)
    for j in np.flatnonzero((box.lower < box.upper) & ~box.is_integer).tolist():
        if terms is not None and 1e-300 < abs(x[j]) < floors[j]:
            jacobian[:, j] = column(j, abs(x[j]))
            if np.linalg.norm(x[j] * jacobian[:, j]) > _VISIBLE * np.linalg.norm(terms):
                continue
        jacobian[:, j] = column(j, max(abs(x[j]), floors[j]))
    return jacobian


def inverse_hessian(
    gradient: Callable[[Floats], Floats], x: Floats, box: Box, share: float
) -> Floats:
    """The pseudoinverse, if the Hessian is singular."""
    hessian = differences(gradient, x, box, share)
    moves = (box.lower < box.upper) & ~box.is_integer
    hessian = (hessian + hessian.T) / 2 * np.outer(moves, moves)
    if not np.isfinite(hessian).all():
        return np.full_like(hessian, np.nan).view(InverseHessian)
    units = np.sqrt(np.where(np.diag(hessian) == 0, 1, abs(np.diag(hessian))))
    scales = np.outer(units, units)
    return (np.linalg.pinv(hessian / scales, 1e-12, hermitian=True) / scales).view(InverseHessian)

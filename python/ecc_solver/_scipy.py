"""SciPy's own classes where it is installed, and otherwise plain ones with the same attributes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

__all__ = ["Bounds", "LinearConstraint", "NonlinearConstraint", "OptimizeWarning"]


@dataclass
class Bounds:
    """`lb <= x <= ub`"""

    lb: Any = -np.inf
    ub: Any = np.inf
    keep_feasible: Any = False


@dataclass
class LinearConstraint:
    """`lb <= A @ x <= ub`"""

    A: Any
    lb: Any = -np.inf
    ub: Any = np.inf
    keep_feasible: Any = False


@dataclass
class NonlinearConstraint:
    """`lb <= fun(x) <= ub`"""

    fun: Any
    lb: Any
    ub: Any
    jac: Any = "2-point"
    hess: Any = None
    keep_feasible: Any = False
    finite_diff_rel_step: Any = None
    finite_diff_jac_sparsity: Any = None


class OptimizeWarning(UserWarning):
    """A fit is not the only one, or leaves a parameter open."""


if not TYPE_CHECKING:
    try:
        import scipy.optimize
    except ImportError:
        pass
    else:
        globals().update({name: getattr(scipy.optimize, name) for name in __all__})

"""Global optimization with the calls of `scipy.optimize`.

`minimize` takes Python functions, and `solve` a model in a `.mod` or `.nl` file. `curve_fit` and
`least_squares` fit models to data. SciPy's four global solvers are fronts of `minimize`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._native import VERSION as __version__

__all__ = [
    "Bounds",
    "LinearConstraint",
    "NonlinearConstraint",
    "OptimizeWarning",
    "Result",
    "TraceError",
    "__version__",
    "basinhopping",
    "curve_fit",
    "differential_evolution",
    "dual_annealing",
    "least_squares",
    "minimize",
    "shgo",
    "solve",
]

if TYPE_CHECKING:
    from ._fit.curve import curve_fit
    from ._fit.squares import least_squares
    from ._fronts import basinhopping, differential_evolution, dual_annealing, shgo
    from ._minimize import minimize
    from ._result import Result
    from ._scipy import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning
    from ._solve import solve
    from ._trace import TraceError
else:
    # `ecc-cli` starts from this package too, and importing NumPy takes longer than most solves.
    _HOMES = {
        "_fit.curve": "curve_fit",
        "_fit.squares": "least_squares",
        "_fronts": "basinhopping differential_evolution dual_annealing shgo",
        "_minimize": "minimize",
        "_result": "Result",
        "_scipy": "Bounds LinearConstraint NonlinearConstraint OptimizeWarning",
        "_solve": "solve",
        "_trace": "TraceError",
    }

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(importlib.import_module(f".{home}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__

"""The settings of a search, from our keywords and from SciPy's `method` and `options`."""

import dataclasses
import math
import numbers
import os
import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

Path = str | os.PathLike[str]

# People write `tol=1e-16` for "as exactly as you can". Rounding would make every point infeasible.
_LEAST_TOLERANCE = 1e-10
# More than any machine has cores; a larger number is a slip.
_MOST_WORKERS = 4096

_METHODS = frozenset(
    "nelder-mead powell cg bfgs newton-cg l-bfgs-b tnc cobyla cobyqa slsqp trust-constr dogleg "
    "trust-ncg trust-exact trust-krylov".split()
)
# These tune a local method that is not run, so the answer does not depend on them.
_TUNING = frozenset(
    "accuracy adaptive barrier_tol c1 c2 direc eps eta factorization_method fatol final_tr_radius "
    "finite_diff_rel_step ftol gtol hess_inv0 inexact initial_barrier_parameter "
    "initial_barrier_tolerance initial_constr_penalty initial_simplex initial_tr_radius "
    "initial_trust_radius iprint max_trust_radius maxCGit maxcor maxls mesg_num minfev norm offset "
    "rescale rhobeg scale sparse_jacobian stepmx subproblem_maxiter tol xatol xrtol xtol".split()
)


@dataclass(frozen=True)
class Settings:
    """Checked settings. The native search reads them by these names."""

    time_limit: float | None
    max_evaluations: int | None
    seed: int
    threads: int | None
    keep_going: bool
    target: float | None
    gap: float | None
    absolute_gap: float | None
    tol: float | None
    minima: int
    checkpoint: str | None
    report: str | None
    progress: bool
    # SciPy's cap on calls, which a traced search does not make.
    max_calls: int | None = None
    prints_result: bool = False
    local: bool = False
    # A number of processes, a map, or None for one call after another.
    workers: Any = None
    vectorized: bool = False
    skips_errors: bool = False


def read_settings(
    *,
    time_limit: Any,
    max_evaluations: Any,
    seed: Any,
    threads: Any,
    keep_going: Any,
    target: Any,
    gap: Any,
    absolute_gap: Any,
    tol: Any,
    minima: Any,
    checkpoint: Any,
    report: Any,
    progress: Any,
) -> Settings:
    return Settings(
        time_limit=read_number(time_limit, "time_limit", above=0),
        max_evaluations=read_count(max_evaluations, "max_evaluations", least=1),
        seed=read_count(seed, "seed", least=0) or 0,
        threads=read_count(threads, "threads", least=1),
        keep_going=bool(keep_going),
        target=read_number(target, "target"),
        gap=read_number(gap, "gap"),
        absolute_gap=read_number(absolute_gap, "absolute_gap"),
        tol=_tolerance(tol, "tol"),
        minima=read_count(minima, "minima", least=0) or 0,
        checkpoint=None if checkpoint is None else read_path(checkpoint, "checkpoint"),
        report=None if report is None else read_path(report, "report"),
        progress=bool(progress),
    )


def with_ways_to_call(
    settings: Settings, local: Any, workers: Any, vectorized: Any, errors: Any
) -> Settings:
    if not isinstance(errors, str) or errors not in ("raise", "skip"):
        raise ValueError(f"errors must be 'raise' or 'skip', but is {errors!r:.80}")
    return dataclasses.replace(
        settings,
        local=read_flag(local, "local"),
        workers=read_workers(workers, "workers"),
        vectorized=read_flag(vectorized, "vectorized"),
        skips_errors=errors == "skip",
    )


def read_workers(workers: Any, name: str) -> Any:
    if workers is None or callable(workers):
        return workers
    if not isinstance(workers, numbers.Integral) or isinstance(workers, bool):
        raise TypeError(f"{name} must be a whole number or a map, but is {workers!r:.80}")
    if not (1 <= int(workers) <= _MOST_WORKERS or workers == -1):
        raise ValueError(f"{name} must be from 1 to {_MOST_WORKERS}, or -1, but is {workers}")
    return None if workers == 1 else int(workers)


def read_flag(value: Any, name: str) -> bool:
    if not isinstance(value, (numbers.Integral, np.bool_)) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, but is {value!r:.80}")
    return bool(value)


def read_trace(trace: Any) -> bool | None:
    if not isinstance(trace, bool | None):
        raise TypeError(f"trace must be True, False or None, but is {trace!r:.80}")
    return trace


def with_scipy_options(settings: Settings, method: Any, options: Any) -> Settings:
    """Takes over what has a meaning here, and warns of what a user may expect to have one."""
    if callable(method):
        warn("method is ignored, so this custom method is never called")
    elif method is not None and (not isinstance(method, str) or method.lower() not in _METHODS):
        raise ValueError(f"method must be one of SciPy's, or None, but is {method!r:.80}")
    if not isinstance(options, Mapping | None):
        raise TypeError(f"options must be a dict, but is {options!r:.80}")

    changes: dict[str, Any] = {}
    for key, value in (options or {}).items():
        name = f"options[{key!r}]"
        if value is None or key in _TUNING:
            continue
        if key in ("disp", "verbose"):
            changes["prints_result"] = bool(value)
        elif key in ("maxfev", "maxfun"):
            changes["max_calls"] = None if value == math.inf else read_count(value, name, least=1)
        elif key in ("catol", "feasibility_tol"):
            changes["tol"] = _tolerance(value, name)
        elif key in ("f_target", "target"):
            if settings.target is None and value != -math.inf:
                changes["target"] = read_number(value, name)
        elif key == "workers":
            changes["workers"] = read_workers(value, name)
        elif key == "maxiter":
            warn(f"{name} is ignored; limit the search by time_limit or max_evaluations")
        else:
            warn(f"{name} is ignored")
    return dataclasses.replace(settings, **changes)


def read_path(path: Any, name: str) -> str:
    if not isinstance(path, (str, bytes, os.PathLike)):
        raise TypeError(f"{name} must be a path, but is {path!r:.80}")
    return os.fsdecode(path)


def read_number(value: Any, name: str, above: float = -math.inf) -> float | None:
    if value is None:
        return None
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise TypeError(f"{name} must be a number, but is {value!r:.80}")
    if not float(value) > above:
        raise ValueError(f"{name} must be above {above}, but is {value}")
    return float(value)


def _tolerance(value: Any, name: str) -> float | None:
    tolerance = read_number(value, name)
    if tolerance is not None and not 0 <= tolerance < math.inf:
        raise ValueError(f"{name} must be finite and not negative, but is {value}")
    return None if tolerance is None else max(tolerance, _LEAST_TOLERANCE)


def read_count(value: Any, name: str, least: int) -> int | None:
    """A whole number, which may be written as `1e6`."""
    if read_number(value, name) is None:
        return None
    if not least <= value < 2**64 or value != int(value):
        raise ValueError(f"{name} must be a whole number from {least} to 2**64 - 1, but is {value}")
    return int(value)


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warns at the line that called this package."""
    frame, level = sys._getframe(), 1
    while (
        frame.f_back and str(frame.f_globals.get("__package__")).partition(".")[0] == "ecc_solver"
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)

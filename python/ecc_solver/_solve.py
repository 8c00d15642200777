"""`solve`: a model from files."""

import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from . import _native
from ._result import Result
from ._search import Listener, column, raise_with, search
from ._settings import Path, read_path, read_settings, warn


def solve(
    path: Path,
    data: Path | Iterable[Path] | None = None,
    *,
    parameters: Mapping[str, float | str] | None = None,
    callback: Callable[..., Any] | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    seed: int | None = 0,
    threads: int | None = None,
    keep_going: bool = False,
    target: float | None = None,
    gap: float | None = None,
    absolute_gap: float | None = None,
    tol: float | None = None,
    minima: int = 10,
    checkpoint: Path | None = None,
    report: Path | None = None,
    progress: bool = False,
) -> Result:
    """Searches for the global optimum of a model in a `.mod` or `.nl` file.

    Args:
        path: The model.
        data: One or more `.dat` files for a `.mod` model.
        parameters: Values for scalar parameters of a `.mod` model, by name.

    The other arguments are those of `minimize`. The time limit counts from the end of reading.

    Returns:
        A `Result`, whose `variables`, `constr` and `duals` are dicts by name. `fun` is in the
        model's own sense.

    Raises:
        OSError: If a file cannot be read.
        ValueError: If the model is malformed. The message shows the line.
    """
    settings = read_settings(
        time_limit=time_limit,
        max_evaluations=max_evaluations,
        seed=seed,
        threads=threads,
        keep_going=keep_going,
        target=target,
        gap=gap,
        absolute_gap=absolute_gap,
        tol=tol,
        minima=minima,
        checkpoint=checkpoint,
        report=report,
        progress=progress,
    )
    listener = Listener(callback, settings)
    problem = _native.Problem.load(read_path(path, "path"), _files(data), _assignments(parameters))
    for warning in problem.warnings:
        warn(warning)

    result, solution, failure = search(problem, settings, None, listener)
    result.variables = _by_name(solution["variables"], "value")
    result.constr = _by_name(solution["constraints"], "value")
    result.duals = _by_name(solution["constraints"], "dual")
    if failure is not None:
        raise_with(failure, result)
    return result


def _files(data: Any) -> list[str]:
    if isinstance(data, Mapping):
        raise TypeError("data must be paths of .dat files; give values by name as parameters")
    is_many = isinstance(data, Iterable) and not isinstance(data, (str, bytes))
    return [read_path(it, "data") for it in (data if is_many else [] if data is None else [data])]


def _assignments(parameters: Any) -> list[tuple[str, str]]:
    if not isinstance(parameters, Mapping | None):
        raise TypeError(f"parameters must be a dict, but is {parameters!r:.80}")
    assignments = []
    for name, value in (parameters or {}).items():
        if not isinstance(value, (str, numbers.Real)):
            raise TypeError(f"parameters[{name!r}] must be a number or a string, not {value!r:.80}")
        assignments.append((str(name), value if isinstance(value, str) else repr(float(value))))
    return assignments


def _by_name(rows: list[dict[str, Any]], key: str) -> dict[str, float]:
    return dict(zip((row["name"] for row in rows), column(rows, key).tolist(), strict=True))

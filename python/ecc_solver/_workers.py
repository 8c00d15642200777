"""Calls the user's functions at a point, or at many points at once."""

import multiprocessing
import os
import pickle
import traceback
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._box import Floats

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


@dataclass(frozen=True)
class Job:
    """Calls the objective and then each constraint, which may read what the objective has stored.

    `calls` has each function with its arguments, and the exceptions that only make it undefined.
    """

    calls: list[tuple[Callable[..., Any], tuple[Any, ...], tuple[type[Exception], ...]]]

    def run(self, x: Floats) -> list[Any]:
        """What each function returns, and NaN for one that is undefined."""
        returned = []
        for fun, args, harmless in self.calls:
            try:
                returned.append(fun(x.copy(), *args))
            except harmless:
                returned.append(np.nan)
        return returned

    def __call__(self, x: Floats) -> list[Any] | Exception:
        """For a worker. An exception is returned, so that it does not cost the rest of a batch."""
        try:
            with np.errstate(**quiet()):
                return self.run(x)
        except Exception as error:
            if multiprocessing.parent_process() is not None:
                error.add_note("In a worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
                if not _survives_pickling(error):
                    return RuntimeError("".join(traceback.format_exception_only(error)))
            return error


def quiet() -> Any:
    """For `np.errstate`. A search goes where NumPy would warn of what is just undefined."""
    return {kind: "ignore" for kind, action in np.geterr().items() if action == "warn"}


class Processes:
    """A map over a pool of processes, which start when they are first needed."""

    def __init__(self, count: int) -> None:
        self._count = (os.cpu_count() or 1) if count == -1 else count
        self._pool: ProcessPoolExecutor | None = None
        self._job: Any = None

    def __call__(self, job: Callable[[Any], Any], points: Iterable[Any]) -> Iterable[Any]:
        if self._pool is None or job is not self._job:
            self.close()
            self._pool = ProcessPoolExecutor(self._count, _context(job), _adopt, (job,))
            self._job = job
        return self._pool.map(_work, points)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
        self._pool = None


def _context(job: Any) -> Any:
    """The program's way to start processes, unless only a fork can hand them `job`."""
    methods = multiprocessing.get_all_start_methods()
    method = multiprocessing.get_start_method(allow_none=True) or methods[0]
    if method == "fork" or _survives_pickling(job):
        return multiprocessing.get_context(method)
    if "fork" not in methods:
        raise TypeError(
            "with workers as a count, the functions and their args must be picklable; "
            "or pass the map of a pool of threads"
        )
    return multiprocessing.get_context("fork")


def _survives_pickling(value: Any) -> bool:
    try:
        pickle.loads(pickle.dumps(value))
    except Exception:
        return False
    return True


# In a worker process, its job.
_adopted: list[Callable[[Any], Any]] = []


def _adopt(job: Callable[[Any], Any]) -> None:
    _adopted[:] = [job]


def _work(x: Any) -> Any:
    return _adopted[0](x)

"""The one place that calls the functions of `minimize`: it counts, remembers and logs each call."""

import array
import hashlib
import itertools
import time
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ._box import Box, Floats
from ._function import DOMAIN_ERRORS, Function, real_values
from ._journal import SLOPES, VALUES, Journal
from ._native import Memory
from ._settings import Settings
from ._workers import Job, Map, Processes

# The history drops its older half when it holds this many numbers, which take 200 MB.
_LONGEST_HISTORY = 25_000_000


class Simulation:
    """The objective and the constraint functions, as one function with all their values."""

    def __init__(
        self, functions: list[Function], box: Box, settings: Settings, began: float
    ) -> None:
        self.functions, self._box, self._settings = functions, box, settings
        self._end = np.inf if settings.time_limit is None else began + settings.time_limit
        workers = settings.workers
        self._map: Map | None = Processes(workers) if isinstance(workers, int) else workers
        self.takes_batches = self._map is not None or settings.vectorized
        self.journal = None if settings.checkpoint is None else Journal(settings.checkpoint)
        self.forgive([])
        self.calls = self.gradient_calls = self.failed_calls = self.failures_in_a_row = 0
        self.first_error: Exception | None = None
        # The points that were asked for before the search, whether or not they were known.
        self.consulted: set[bytes] = set()
        self._values, self._kept = Memory(), Memory()
        self._slopes = {function: Memory() for function in functions if function.has_jacobian}
        self._history = array.array("d")
        self._places: dict[Function, slice] = {}
        # Where the functions were last called on this thread, and so what state they are in.
        self._last = b""
        self._fresh_slopes: dict[Function, tuple[Floats, Floats]] = {}
        self._reads_state: dict[Function, bool] = {}

    def forgive(self, formulas: Iterable[Function]) -> None:
        """From now on, a domain error of one of these functions only makes it undefined."""
        harmless = dict.fromkeys(formulas, DOMAIN_ERRORS)
        self._job = Job([(it.fun, it.args, harmless.get(it, ())) for it in self.functions])

    def begin(self, points: Iterable[Floats]) -> None:
        """Calls the functions at one of `points` after another, until they show their shapes."""
        box = self._box
        variables = hashlib.sha256(np.array([box.lower, box.upper, box.is_integer], "<f8").data)
        if self.journal is not None and self.journal.problem is not None:
            return self._resume(self.journal, variables.hexdigest())
        tried = []
        for x in points:
            self.consulted.add(x.tobytes())
            tried.append((x, self._read(x, self._call(x))))
            if all(function.rows is not None for function in self.functions):
                break
        self._lay_out([1 if it.rows is None else it.rows for it in self.functions])
        if self.journal is not None:
            rows = [it.rows for it in self.functions]
            self.journal.problem = dict(variables=variables.hexdigest(), rows=rows)
        for x, parts in tried:
            shaped = zip(parts, self.functions, strict=True)
            self._record(x, [np.resize(part, it.rows or 0) for part, it in shaped])

    def _lay_out(self, rows: list[int]) -> None:
        ends = itertools.pairwise(itertools.accumulate(rows, initial=0))
        for function, (first, last) in zip(self.functions, ends, strict=True):
            function.rows, self._places[function] = last - first, slice(first, last)
        self._width = sum(rows)

    def _resume(self, journal: Journal, variables: str) -> None:
        assert journal.problem is not None
        rows, size = journal.problem["rows"], self._box.size
        refusal = journal.refusal("the checkpoint belongs to another model")
        if journal.problem["variables"] != variables or len(rows) != len(self.functions):
            raise refusal
        self._lay_out(rows)
        self.consulted.add(self._box.start.tobytes())
        calls = list(journal.stored(VALUES))
        for call in calls:
            self._remember(call[:size], call[size:])
        for call in journal.stored(SLOPES):
            if (memory := self._slopes.get(self.functions[int(call[0])])) is not None:
                memory.put(call[1 : 1 + size], call[1 + size :])

        # One call shows whether these are still the same functions. The start may be too special.
        defined = (call for call in calls[1:] + calls[:1] if np.isfinite(call).all())
        if (witness := next(defined, None)) is not None:
            x, stored = witness[:size], witness[size:]
            now = self.call_again(x)
            is_changed = np.isfinite(now).all() and not np.allclose(now, stored, 1e-6, 0)
            # Noise is no change.
            if is_changed and np.array_equal(now, self.call_again(x)):
                raise refusal

    def values(self, x: Floats) -> Floats:
        known = self._values.get(x)
        return self._record(x, self._read(x, self._call(x))) if known is None else known

    def consult(self, x: Floats) -> Floats:
        """The values, for a purpose other than the search."""
        self.consulted.add(x.tobytes())
        return self.values(x)

    def call_again(self, x: Floats) -> Floats:
        """The values from a new call, which is not remembered."""
        return np.concatenate(self._read(x, self._call(x)))

    def keep(self, x: Floats) -> None:
        """Makes sure that `recall` knows this point, however old it grows."""
        self._kept.put(x, self.recall(x))

    def recall(self, x: Floats) -> Floats:
        """The values without a call: NaN if they are not known."""
        known = self._values.get(x)
        known = self._kept.get(x) if known is None else known
        return np.full(self._width, np.nan) if known is None else known

    def of(self, function: Function, values: Floats) -> Floats:
        """The part of `values`, or of each of their rows, that belongs to `function`."""
        return values[..., self._places[function]]

    def history(self) -> tuple[Floats, Floats]:
        """The points and the values of all calls, a row for each."""
        table = np.array(self._history).reshape(-1, self._box.size + self._width)
        return table[:, : self._box.size], table[:, self._box.size :]

    def jacobian(self, x: Floats, function: Function) -> Floats:
        """Row after row."""
        memory = self._slopes[function]
        if memory.get(x) is None and np.isfinite(self.of(function, self.values(x))).all():
            if function.returns_gradient:
                if memory.get(x) is None:
                    self.call_again(x)
            else:
                if self._last != x.tobytes() and self._may_read_state(function):
                    self.call_again(x)
                slopes = self._call_jac(x, function)
                self._fresh_slopes.setdefault(function, (x, slopes))
                self._record_slopes(x, function, slopes)
        known = memory.get(x)
        return np.full((function.rows or 0) * len(x), np.nan) if known is None else known

    def _may_read_state(self, function: Function) -> bool:
        """Whether its `jac` uses what the functions have stored, and so must follow their call."""
        earlier = self._fresh_slopes.get(function)
        if function not in self._reads_state and earlier and earlier[0].tobytes() != self._last:
            again = self._call_jac(earlier[0], function)
            self._reads_state[function] = not np.array_equal(again, earlier[1], equal_nan=True)
        return self._reads_state.get(function, True)

    def _call_jac(self, x: Floats, function: Function) -> Floats:
        self.gradient_calls += function is self.functions[0]
        try:
            returned = function.jac(x.copy(), *function.args)
        except Exception as error:
            self._skip(error)
            return np.full((function.rows or 0) * len(x), np.nan)
        return function.read_jacobian(returned, len(x))

    def foresee(self, points: Floats) -> None:
        """Evaluates those of `points` that are not yet known, all at once."""
        fresh = [x for x in points if self._values.get(x) is None]
        if len(fresh) < 2:
            return
        failures = []
        for x, outcome in zip(fresh, self._outcomes(fresh), strict=False):
            self.calls += 1
            if isinstance(outcome, Exception) and not self._settings.skips_errors:
                failures.append(outcome)
                continue
            self._record(
                x, self._read(x, self._skip(outcome) if isinstance(outcome, Exception) else outcome)
            )
        if failures:
            raise failures[0]

    def _outcomes(self, points: list[Floats]) -> Iterator[Any]:
        """Any that it leaves out are then called one by one, if there is time."""
        self._last = b""
        if self._map is None:
            try:
                returned = self._job.run(np.stack(points, axis=1))
            except Exception as error:
                self._skip(error)
                return
            yield from self._by_point(returned, len(points))
            return
        outcomes = self._map(self._job, points)
        if not isinstance(outcomes, Iterable):
            raise TypeError(f"workers must act as map does, but returned {outcomes!r:.80}")
        for outcome in outcomes:
            yield outcome
            if time.monotonic() > self._end and not isinstance(outcomes, list):
                return

    def _by_point(self, returned: list[Any], count: int) -> Iterable[Any]:
        """What vectorized functions have `returned`, for each of `count` points."""
        tables = []
        for function, values in zip(self.functions, returned, strict=True):
            values = real_values(values, f"what {function.name} returns")
            if values.size == 1 and np.isnan(values).all():
                values = np.full(count, np.nan)
            if count > 1 and values.shape[-1:] != (count,):
                raise ValueError(
                    f"with vectorized=True, {function.name} must return a value for each of the "
                    f"{count} columns of x, but returned the shape {values.shape}"
                )
            tables.append(values.reshape(-1, count).T)
        return zip(*tables, strict=True)

    def _call(self, x: Floats) -> list[Any]:
        self.calls += 1
        self._last = x.tobytes()
        try:
            return self._job.run(x[:, None] if self._settings.vectorized else x)
        except Exception as error:
            return self._skip(error)

    def _skip(self, error: Exception) -> list[Any]:
        if not self._settings.skips_errors:
            raise error
        self.first_error = self.first_error or error
        return [np.nan] * len(self.functions)

    def _read(self, x: Floats, returned: Iterable[Any]) -> list[Floats]:
        parts = []
        for function, values in zip(self.functions, returned, strict=True):
            if function.returns_gradient and not (isinstance(values, float) and np.isnan(values)):
                values, gradient = function.split(values)
                self.gradient_calls += 1
                self._record_slopes(x, function, function.read_jacobian(gradient, len(x)))
            parts.append(function.read_values(values))
        return parts

    def _record(self, x: Floats, parts: list[Floats]) -> Floats:
        values = parts[0] if len(parts) == 1 else np.concatenate(parts)
        if self.journal is not None:
            self.journal.add(VALUES, x, values)
        self._remember(x, values)
        return values

    def _remember(self, x: Floats, values: Floats) -> None:
        self._values.put(x, values)
        has_failed = not np.isfinite(values).all()
        self.failed_calls += has_failed
        self.failures_in_a_row = self.failures_in_a_row + 1 if has_failed else 0
        if len(self._history) > _LONGEST_HISTORY:
            width = len(x) + len(values)
            del self._history[: len(self._history) // width // 2 * width]
        self._history.frombytes(x.tobytes() + values.tobytes())

    def _record_slopes(self, x: Floats, function: Function, slopes: Floats) -> None:
        self._slopes[function].put(x, slopes)
        if self.journal is not None:
            self.journal.add(SLOPES, [self.functions.index(function)], x, slopes)

    def close(self) -> None:
        if isinstance(self._map, Processes):
            self._map.close()
        if self.journal is not None:
            self.journal.close()
        self._map = None

"""One call of `minimize`: trace what can be traced, search, and check on the real functions."""

import dataclasses
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._box import Box, Floats
from ._constraints import Constraint
from ._derivatives import COARSE_STEP, FINE_STEP, differences, inverse_hessian
from ._function import Function
from ._result import Record, Result
from ._search import Listener, column, raise_with, search
from ._settings import Settings
from ._simulation import Simulation
from ._trace import Trace, TraceError, record
from ._trace.check import Checker
from ._workers import quiet

# A constraint that is undefined at the start is tried at this many points to learn its shape.
_SHAPE_TRIES = 20
# The native search holds a constraint to less than the usual tolerance if it is smaller than this.
_SMALL_ROW = 1e-2
_TOLERANCE = 1e-6
# After this many failed calls in a row, the functions must show that they still work.
_SUSPECT_FAILURES = 10
_BROKEN = 4


class _Part(NamedTuple):
    """The objective or a constraint, as the native `Problem` reads it."""

    rows: list[tuple[str, float, float]]
    trace: tuple[_native.Graph, list[int]] | None
    function: Function | None


class _Untraced(NamedTuple):
    """What else it needs if any function is not traced."""

    simulation: Simulation
    row_sizes: list[float]
    is_stored: bool


class Call:
    """The functions, and which of them have a trace that is trusted."""

    def __init__(
        self,
        box: Box,
        objective: Function,
        constraints: list[Constraint],
        settings: Settings,
        trace: bool | None,
        began: float,
    ) -> None:
        self.box, self.objective, self.constraints = box, objective, constraints
        self.settings, self.wants_traces, self.began = settings, trace, began
        bodies = [constraint.body for constraint in constraints]
        self.functions = [objective, *(body for body in bodies if isinstance(body, Function))]
        self.simulation = Simulation(self.functions, box, settings, began)
        self.checker = Checker(box, self.simulation)
        self.traces: dict[Function, Trace] = {}
        self.failures: dict[str, str] = {}

    @property
    def is_traced(self) -> bool:
        return len(self.traces) == len(self.functions)

    def solve(self, listener: Listener) -> Result:
        # Real calls come first, so that their errors are the user's own and show the shapes.
        self.simulation.begin(self.first_points())
        self.parts()
        try:
            self.trace()
        except TraceError:
            raise
        except BaseException as error:
            raise_with(error, self.result_at_start())

        start = self.box.start
        while True:
            result, failure = self.search(start, listener)
            if failure is not None and not self.is_traced:
                raise_with(failure, self.completed(result))
            was_traced = self.is_traced
            try:
                is_confirmed = self.confirm(result)
                self.check_vitality(result)
            except TraceError:
                raise
            except BaseException as error:
                raise_with(error, self.completed(self.unconfirmed(result)))
            if failure is not None:
                raise_with(
                    failure, self.completed(result if is_confirmed else self.result_at_start())
                )
            if is_confirmed:
                return self.completed(result)
            # The checkpoint belongs to the trace, and leads a later call to the same finding.
            self.settings = dataclasses.replace(self.settings, checkpoint=None)
            start = start if was_traced else result.x

    def first_points(self) -> Iterator[Floats]:
        yield self.box.start
        count = min(_SHAPE_TRIES, (self.settings.max_evaluations or _SHAPE_TRIES) - 1)
        yield from self.box.sample(count, np.random.default_rng(0))

    def trace(self) -> None:
        if self.wants_traces is False:
            return
        shape = (self.box.size, 1) if self.settings.vectorized else (self.box.size,)
        for function, trace in record(self.functions, self.box, shape).items():
            if isinstance(trace, str):
                self.fall_back(function, trace)
            else:
                self.traces[function] = trace
        self.simulation.forgive(self.traces)
        # Only a global search on the traces alone goes where no real call checks it.
        is_thorough = self.is_traced and not self.settings.local
        can_spare_a_call = self.is_traced or self.settings.max_evaluations != 1
        for x in self.checker.points(self.traces, is_thorough) if can_spare_a_call else ():
            self.compare(x)
            if not self.is_traced and len(self.simulation.consulted) > 1:
                break

    def compare(self, x: Floats) -> None:
        for function, reason in self.checker.differences(self.traces, x).items():
            self.fall_back(function, reason)

    def fall_back(self, function: Function, reason: str) -> None:
        if self.traces.pop(function, None):
            self.simulation.forgive(self.traces)
        self.failures[function.name] = f"{function.name} {reason}"
        if self.wants_traces:
            raise TraceError(self.failures[function.name])

    def parts(self) -> list[_Part]:
        def part(rows: list[tuple[str, float, float]], body: Function | Trace) -> _Part:
            trace, function = (
                (body, None) if isinstance(body, Trace) else (self.traces.get(body), body)
            )
            return _Part(
                rows, None if trace is None else (trace.graph, trace.roots.tolist()), function
            )

        objective = part([("fun", -np.inf, np.inf)], self.objective)
        return [objective, *(part(it.rows(), it.body) for it in self.constraints)]

    def search(self, start: Floats, listener: Listener) -> tuple[Result, BaseException | None]:
        box, parts, settings = self.box, self.parts(), self.settings
        untraced = journal = listener.simulation = None
        if not self.is_traced:
            untraced = _Untraced(self.simulation, self.row_sizes(), settings.checkpoint is not None)
            journal = self.simulation.journal if untraced.is_stored else None
            listener.simulation = self.simulation
            settings = dataclasses.replace(settings, max_evaluations=self.calls_left())
        listener.journal = journal
        if settings.time_limit is not None:
            left = settings.time_limit - (time.monotonic() - self.began)
            settings = dataclasses.replace(settings, time_limit=max(left, 0.0))

        variables = zip(
            box.lower.tolist(), box.upper.tolist(), box.is_integer.tolist(), strict=True
        )
        name = getattr(self.objective.fun, "__name__", "fun")
        problem = _native.Problem(str(name), list(variables), parts, untraced)
        try:
            result, solution, failure = search(problem, settings, start, listener)
        except ValueError as refusal:
            if self.wants_traces or not self.is_traced or "cannot continue" not in str(refusal):
                raise
            # The release that wrote the checkpoint may not have been able to trace these functions.
            self.fall_back(self.objective, "is called, as in the search that wrote the checkpoint")
            return self.search(start, listener)
        ends = np.cumsum([len(part.rows) for part in parts[1:]], dtype=int)
        result.constr = np.split(column(solution["constraints"], "value"), ends)[:-1]
        result.duals = np.split(column(solution["constraints"], "dual"), ends)[:-1]
        return result, failure

    def calls_left(self) -> int | None:
        """The search's share of the caps. It counts the start, and not the checkpoint's sample."""
        max_calls = None if self.objective in self.traces else self.settings.max_calls
        caps = [cap for cap in (self.settings.max_evaluations, max_calls) if cap is not None]
        simulation = self.simulation
        spent = max(simulation.calls, len(simulation.consulted))
        return max(min(caps) - spent + (self.settings.checkpoint is None), 1) if caps else None

    def row_sizes(self) -> list[float]:
        """How large each constraint's values are: at the start and, if small there, elsewhere."""

        def at(x: Floats) -> Floats:
            values = np.concatenate([[], *self.constraints_at(x, self.simulation.consult(x))])
            return np.nan_to_num(abs(values), posinf=0)

        sizes = at(self.box.start)
        if (sizes < _SMALL_ROW).any() and self.settings.max_evaluations != 1:
            sizes = np.maximum(sizes, at(self.checker.elsewhere))
        return list(sizes.tolist())

    def constraints_at(self, x: Floats, called: Floats) -> list[Floats]:
        """The values of each constraint, given what the simulation has for `x`."""
        return [
            self.simulation.of(body, called) if isinstance(body, Function) else body.evaluate(x)[0]
            for body in (constraint.body for constraint in self.constraints)
        ]

    def confirm(self, result: Result) -> bool:
        """Compares the traces with the real functions at every point that the result reports, and
        puts the real values in it."""
        trusted = len(self.traces)
        if not trusted:
            return True
        for point in [result, *result.minima]:
            self.compare(point.x)
            point.fun = float(self.simulation.recall(point.x)[0])
        result.constr = self.constraints_at(result.x, self.simulation.recall(result.x))
        result.maxcv = self.largest_violation(result.constr)
        for constraint, values in zip(self.constraints, result.constr, strict=True):
            allowed = (self.settings.tol or _TOLERANCE) * np.maximum(abs(values), 1)
            is_missed = (
                result.verdict in ("solved", "feasible")
                and (constraint.violations(values) > 1.001 * allowed).any()
            )
            if (
                is_missed
                and isinstance(constraint.body, Function)
                and constraint.body in self.traces
            ):
                self.fall_back(constraint.body, "is violated at the answer, where its trace is not")
        return len(self.traces) == trusted

    def largest_violation(self, constr: list[Floats]) -> float:
        rows = zip(self.constraints, constr, strict=True)
        return float(np.concatenate([[0.0], *(it.violations(values) for it, values in rows)]).max())

    def check_vitality(self, result: Result) -> None:
        """A search also ends when its simulator has died, since nothing improves any more."""
        simulation = self.simulation
        is_suspect = simulation.failures_in_a_row >= min(_SUSPECT_FAILURES, simulation.calls)
        if self.is_traced or not result.success or not is_suspect:
            return
        if not np.isfinite(simulation.call_again(result.x)).all():
            count = simulation.failures_in_a_row + 1
            message = f"the last {count} calls failed, even at the best point"
            result.update(success=False, status=_BROKEN, message=message, evidence="")

    def unconfirmed(self, result: Result) -> Result:
        message = "an exception ended the check of this point on the real functions"
        result.update(success=False, status=1, stop="interrupted", message=message)
        return result

    def result_at_start(self) -> Result:
        """What is known when no search has given a point. It calls nothing."""
        start = self.box.start
        values = self.simulation.recall(start)
        constr = self.constraints_at(start, values)
        result = Result(x=start, fun=float(values[0]), success=False, status=1, stop="interrupted")
        result.update(message="interrupted; this point is the start", constr=constr, minima=[])
        result.update(maxcv=self.largest_violation(constr))
        return self.completed(result)

    def completed(self, result: Result) -> Result:
        simulation = self.simulation
        points, values = simulation.history()
        constr = [simulation.of(function, values) for function in self.functions[1:]]
        failed = ~np.isfinite(values).all(axis=1)
        if simulation.first_error is not None:
            result.message += f"; the first exception skipped was {simulation.first_error!r}"
        result.update(
            nfev=simulation.calls,
            njev=simulation.gradient_calls,
            nfail=simulation.failed_calls,
            history=Record(x=points, fun=values[:, 0], constr=constr, failed=failed),
            seconds=time.monotonic() - self.began,
            traced=self.is_traced,
            trace_failures=dict(self.failures),
        )
        x = result.x.copy()
        result._defer(jac=lambda: self.gradient(x), hess_inv=lambda: self.inverse_hessian(x))
        return result

    def gradient(self, x: Floats) -> Floats:
        if (trace := self.traces.get(self.objective)) is not None:
            return trace.formulas(len(x)).jacobian(x.tolist())
        with np.errstate(**quiet()):
            if self.objective.has_jacobian:
                return self.simulation.jacobian(x, self.objective)
            return differences(lambda x: self.simulation.values(x)[:1], x, self.box, FINE_STEP)[0]

    def inverse_hessian(self, x: Floats) -> Any:
        is_exact = self.objective in self.traces or self.objective.has_jacobian
        share = FINE_STEP if is_exact else COARSE_STEP
        return inverse_hessian(self.gradient, x, self.box, share)

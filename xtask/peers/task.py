"""One run of a peer: the model as CasADi functions, the rule of feasibility, and the clock."""

import time
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# How far inside an exact limit a local solver aims, so that rounding does not put it outside.
MARGIN = 1e-9

# CasADi's names for our operations, where they differ by more than their case.
RENAMED = {
    "Less": "LT",
    "LessEqual": "LE",
    "Equal": "EQ",
    "Abs": "FABS",
    "Ln": "LOG",
    "Rem": "FMOD",
    "Min": "FMIN",
    "Max": "FMAX",
}


class Finished(Exception):
    """The target is reached or the time is up."""


class Compiled:
    """A CasADi function of one matrix, called through buffers to spare Python's overhead."""

    def __init__(self, function: casadi.Function) -> None:
        # CasADi stores by columns, so these hold the transposes.
        self.argument = np.zeros(function.size_in(0)[::-1])
        self.result = np.zeros(function.size_out(0)[::-1])
        self.buffer, self.evaluate = function.buffer()
        self.buffer.set_arg(0, self.argument.data)
        self.buffer.set_res(0, self.result.data)

    def __call__(self, x: Array) -> Array:
        self.argument[:] = x
        self.evaluate()
        return self.result.copy()


class Task:
    """A problem to minimize. It judges every point that is evaluated, and keeps the best."""

    def __init__(self, fields: dict[str, Any], on_start: Callable[[], None]) -> None:
        self.fields, self.on_start = fields, on_start
        self.path: str = fields["path"]
        self.sign: float = fields["sign"]
        self.target: float = self.sign * fields["target"]
        self.seconds: float = fields["seconds"]
        self.random = np.random.default_rng(fields["seed"])
        self.start = np.array(fields["start"])
        self.lower, self.upper = read_bounds(fields["bounds"])
        self.integers: list[bool] = fields["integers"]

        rows = np.array(read_bounds(fields["row_bounds"]))
        outwards = np.array([[-1.0], [1.0]])
        size = np.maximum(1, np.abs(np.nan_to_num(rows, posinf=0, neginf=0)))
        allowance = fields["tolerance"] * size + fields["band"] * (rows[0] == rows[1])
        # The values of the rows that count as feasible, and those that a local solver aims for.
        self.allowed = rows + outwards * allowance
        self.aim = rows if fields["tolerance"] else self.allowed - outwards * MARGIN

        self.x = casadi.SX.sym("x", len(self.start))
        self.batches: dict[int, Compiled] = {}
        self.latest = (b"", np.empty(0))

        self.best_value = np.inf
        self.best_point = np.empty(0)
        self.evaluations = 0
        # What the solver itself says, in place of what its points show.
        self.claims: dict[str, Any] = {}
        self.began = time.perf_counter()
        self.ended: float | None = None

    @cached_property
    def outputs(self) -> casadi.SX:
        """The objective and the rows. They are built on demand, since a proof needs none."""
        nodes = build(self.fields["nodes"], casadi.vertsplit(self.x))
        objective = self.sign * nodes[self.fields["objective"]]
        return casadi.densify(casadi.vertcat(objective, *(nodes[i] for i in self.fields["rows"])))

    def compiled(self, count: int) -> Compiled:
        """The outputs at `count` points at once."""
        if count not in self.batches:
            self.batches[count] = Compiled(self.function.map(count))
        return self.batches[count]

    @cached_property
    def function(self) -> casadi.Function:
        return casadi.Function("values", [self.x], [self.outputs])

    def start_clock(self) -> None:
        """Called once the model is built, so that the peer is not charged for that."""
        self.on_start()
        self.began = time.perf_counter()

    def stop_clock(self) -> None:
        self.ended = self.ended or time.perf_counter()

    def resume_clock(self) -> None:
        self.began, self.ended = time.perf_counter() - self.elapsed(), None

    def elapsed(self) -> float:
        return (self.ended or time.perf_counter()) - self.began

    def rounded(self, x: Array) -> Array:
        """The peers leave integers within a tolerance of their own, and ours must be whole."""
        return np.where(self.integers, np.round(x), x)

    def starts(self) -> Iterator[Array]:
        """The model's own start, then random ones. A missing bound lies 1 to 10,000 away."""
        yield self.start
        centre = np.clip(0, self.lower, self.upper)
        while self.elapsed() < self.seconds:
            reach = 10.0 ** self.random.integers(5)
            lower = np.where(np.isfinite(self.lower), self.lower, centre - reach)
            upper = np.where(np.isfinite(self.upper), self.upper, centre + reach)
            yield self.random.uniform(lower, upper)

    def evaluate_all(self, points: Array) -> Array:
        """For each point, a row with the objective and then the constraints."""
        count = len(points)
        values = self.compiled(count)(points)
        self.evaluations += count
        if self.elapsed() > self.seconds:
            raise Finished
        for index in np.flatnonzero(values[:, 0] < self.best_value):
            self.consider(points[index], values[index])
        return values

    def evaluate(self, x: Array) -> Array:
        """The objective and the constraints. Asking twice for the same point counts once."""
        key = x.tobytes()
        if key != self.latest[0]:
            self.latest = (key, self.evaluate_all(x[np.newaxis])[0])
        return self.latest[1]

    def meets_rows(self, values: Array) -> bool:
        return bool(((self.allowed[0] <= values[1:]) & (values[1:] <= self.allowed[1])).all())

    def consider(self, x: Array, values: Array) -> None:
        is_better = (
            -np.inf < values[0] < self.best_value
            and self.meets_rows(values)
            and ((self.lower <= x) & (x <= self.upper)).all()
        )
        if is_better:
            self.best_value, self.best_point = values[0], x.copy()
            if values[0] <= self.target:
                raise Finished

    def jacobian(self) -> Compiled:
        """The exact derivatives of all that `evaluate` returns, a row for each."""
        transposed = casadi.densify(casadi.jacobian(self.outputs, self.x).T)
        return Compiled(casadi.Function("jacobian", [self.x], [transposed]))

    def sides(self, limits: Array) -> tuple[NDArray[np.intp], Array, Array]:
        """Rows, signs and limits such that feasible means `sign * (values[row] - limit) <= 0`."""
        side, row = np.nonzero(np.isfinite(limits))
        return row + 1, 2.0 * side - 1, limits[side, row]


def read_bounds(pairs: list[list[float | None]]) -> tuple[Array, Array]:
    lower = np.array([-np.inf if low is None else low for low, _ in pairs])
    upper = np.array([np.inf if high is None else high for _, high in pairs])
    return lower, upper


def build(nodes: list[tuple[str, str, list[int]]], x: list[casadi.SX]) -> list[casadi.SX]:
    """Applies operations by their codes, which is six times as fast as by Python's operators."""
    built: list[casadi.SX] = []
    for name, number, operands in nodes:
        arguments = [built[index] for index in operands]
        if name == "Constant":
            built.append(casadi.SX(float(number)))
        elif name == "Variable":
            built.append(x[int(number)])
        elif name == "Powi":
            built.append(casadi.SX.binary(casadi.OP_POW, *arguments, casadi.SX(int(number))))
        elif name == "Select":
            built.append(casadi.if_else(*arguments))
        elif name == "Log10":
            built.append(casadi.log10(*arguments))
        else:
            code = getattr(casadi, "OP_" + RENAMED.get(name, name.upper()))
            apply = casadi.SX.unary if len(arguments) == 1 else casadi.SX.binary
            built.append(apply(code, *arguments))
    return built

"""SciPy's three kinds of constraint. They are known by their attributes, so SciPy is optional."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._box import Box, Floats, broadcast, check_order, floats, open_ends
from ._function import Function, read_jac
from ._native import Graph
from ._settings import warn
from ._trace import Trace


@dataclass(frozen=True)
class Constraint:
    """`lower <= body(x) <= upper`. The bounds are not yet broadcast to the number of values."""

    name: str
    body: Function | Trace
    lower: Floats
    upper: Floats

    def violations(self, values: Floats) -> Floats:
        """By how much each of `values` misses its bounds, and infinity where it is undefined."""
        missed = abs(values - np.clip(values, self.lower, self.upper))
        return np.where(np.isnan(missed), np.inf, missed)

    def rows(self) -> list[tuple[str, float, float]]:
        """The name and the bounds of each value. A function must have been called by now."""
        count = len(self.body.roots) if isinstance(self.body, Trace) else self.body.rows or 0
        lower = broadcast(self.lower, count, f"{self.name}.lb", "values")
        upper = broadcast(self.upper, count, f"{self.name}.ub", "values")
        check_order(lower, upper, self.name)
        names = [self.name] if count == 1 else [f"{self.name}[{i}]" for i in range(count)]
        return list(zip(names, lower.tolist(), upper.tolist(), strict=True))


def read_constraints(constraints: Any, box: Box) -> list[Constraint]:
    if constraints is None:
        return []
    if isinstance(constraints, (Mapping, str)) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    return [_read(given, f"constraints[{i}]", box) for i, given in enumerate(constraints)]


def _read(given: Any, name: str, box: Box) -> Constraint:
    if isinstance(given, Mapping):
        return _read_dict(given, name)
    if not (hasattr(given, "lb") and hasattr(given, "ub")):
        kinds = "a dict, a LinearConstraint or a NonlinearConstraint"
        raise TypeError(f"{name} must be {kinds}, but is {given!r:.80}")

    body: Function | Trace
    if hasattr(given, "fun"):
        jac = read_jac(getattr(given, "jac", None), f"{name}.jac")
        body = Function(name, given.fun, (), jac, rows=None)
    else:
        # `differential_evolution` takes a `Bounds` as a constraint.
        body = _linear(getattr(given, "A", None), name, box.size)
    if np.any(getattr(given, "keep_feasible", False)):
        warn(f"{name}.keep_feasible is ignored: functions are called anywhere within the bounds")
    lower, upper = open_ends(given.lb, -np.inf, name), open_ends(given.ub, np.inf, name)
    return Constraint(name, body, lower, upper)


def _read_dict(given: Mapping[str, Any], name: str) -> Constraint:
    kind = given.get("type")
    if not isinstance(kind, str) or kind.lower() not in ("eq", "ineq"):
        raise ValueError(f"{name}['type'] must be 'eq' or 'ineq', but is {kind!r:.80}")
    if "fun" not in given:
        raise ValueError(f"{name} has no 'fun'")
    if strays := given.keys() - {"type", "fun", "jac", "args"}:
        warn(f"{name} has keys that mean nothing: {', '.join(sorted(map(repr, strays)))}")
    # Unlike the objective's, these are unpacked whatever sequence they are.
    args = given.get("args", ())
    if not isinstance(args, Iterable):
        raise TypeError(f"{name}['args'] must be a sequence, but is {args!r:.80}")
    jac = read_jac(given.get("jac"), f"{name}['jac']")
    function = Function(name, given["fun"], tuple(args), jac, rows=None)
    return Constraint(
        name, function, np.array(0.0), np.array(0 if kind.lower() == "eq" else np.inf)
    )


def _linear(matrix: Any, name: str, size: int) -> Trace:
    graph = Graph(limited=False)
    variables = graph.variables(size)
    if matrix is None:
        return Trace(graph, variables)
    if hasattr(matrix, "tocsr"):
        matrix = matrix.reshape((1, -1) if matrix.ndim == 1 else matrix.shape).tocsr()
        starts, columns, weights = matrix.indptr, matrix.indices, floats(matrix.data, f"{name}.A")
    else:
        matrix = np.atleast_2d(floats(matrix, f"{name}.A"))
        starts = np.concatenate([[0], np.cumsum(np.count_nonzero(matrix, axis=-1))])
        columns, weights = np.nonzero(matrix)[-1], matrix[matrix != 0]
    if matrix.shape[1:] != (size,):
        raise ValueError(f"{name}.A has the shape {matrix.shape}, but there are {size} variables")
    if not np.isfinite(weights).all():
        raise ValueError(f"{name}.A must be finite")
    return Trace(
        graph, graph.sparse_dots(starts.tolist(), graph.constants(weights), variables[columns])
    )

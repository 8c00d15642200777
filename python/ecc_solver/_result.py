"""The result of a search."""

import functools
import html
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ._box import Floats

# Longer arrays and tables are shown by their ends or their beginning.
_SHOWN = 12


class Record(dict[str, Any]):
    """A dict whose keys are also its attributes, as SciPy's `OptimizeResult` is."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


class Result(Record):
    """The best point that a search found. Its attributes are also its keys.

    It is an instance of SciPy's `OptimizeResult`.

    Attributes:
        x: The point.
        fun: The objective there, from the real function.
        success: Whether `x` is feasible, and the search ended by itself or at its target.
        status: As for SciPy's `milp`: 0 for success, 1 if a limit or an exception ended the search,
            2 if it found no feasible point, 3 if the problem seems unbounded, 4 if the functions
            have stopped working. 99 if the callback stopped it.
        message: `verdict` and `stop` in words.
        verdict: "solved" (feasible, and passes the KKT test), "feasible", "infeasible" or
            "unbounded".
        stop: "converged", "target", "time_limit", "evaluation_limit" or "interrupted".
        maxcv: The largest violation of a constraint.
        nfev: The real number of calls of `fun`, checks of its trace included.
        njev: The same for its gradient.
        nfail: From `minimize`: at how many points a function was undefined.
        history: From `minimize`: the real calls, those of a checkpoint included. It has `x`, `fun`
            and `failed` with an entry for each, and in `constr` a table for each function.
        jac, hess_inv: From `minimize`: the objective's gradient, and the inverse of its Hessian.
            They are computed when first read, which calls an untraced function.
        nit: The number of local solves.
        evaluations: The number of points that the search evaluated, traced or not.
        seconds: The wall time.
        constr: The values of the constraints. From `minimize`, an array for each constraint that
            was given; from `solve`, a number for each name.
        duals: Arranged as `constr`: how fast the objective changes as each active bound rises.
            A zero has the sign that the multiplier of the nearest bound would have.
        bound_duals: The same for the bounds of each variable.
        duals_known: Whether those two are known, which takes "solved". If not, they are zeros.
        minima: The best distinct local minima, best first, with `x`, `fun` and `times_found`.
        times_found: How many local solves reached `fun`.
        evidence: That in words.
        convex: Whether the problem was shown to be convex, which makes a solved point global.
        bound: A value that no feasible point beats, or None. Untraced functions have none.
        gap: The distance from `fun` to `bound`, or None.
        proved: Whether that gap is closed or, if "infeasible", whether that is proved.
        conflict: With such a proof, the names of constraints that cannot hold together.
        conflict_lower_bounds, conflict_upper_bounds: The variables whose bounds take part in it.
        variables_needing_bounds: Without a bound, the variables whose own bounds might give one.
        runaway_variables: The names of the variables that grow without end.
        traced: From `minimize`: whether all functions were traced.
        trace_failures: From `minimize`: why, and at which line, for each function that was not.
        variables: From `solve`: the value of each variable, by its name.
    """

    x: Floats
    fun: float
    success: bool
    status: int
    message: str
    verdict: str
    stop: str
    maxcv: float
    nfev: int
    njev: int
    nfail: int
    history: Record
    jac: Floats
    hess_inv: Floats
    nit: int
    evaluations: int
    seconds: float
    constr: Any
    duals: Any
    bound_duals: Floats
    duals_known: bool
    minima: list[Record]
    times_found: int
    evidence: str
    convex: bool
    bound: float | None
    gap: float | None
    proved: bool
    conflict: list[str]
    conflict_lower_bounds: list[str]
    conflict_upper_bounds: list[str]
    variables_needing_bounds: list[str]
    runaway_variables: list[str]
    traced: bool
    trace_failures: dict[str, str]
    variables: dict[str, float]

    def _defer(self, **makers: Callable[[], Any]) -> None:
        """Adds keys whose values are made when first read. A pickle has only those that were."""
        vars(self)["_deferred"] = makers

    def __missing__(self, key: str) -> Any:
        self[key] = vars(self).get("_deferred", {})[key]()
        return self[key]

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or key in vars(self).get("_deferred", ())

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default

    def __reduce__(self) -> Any:
        return Result, (dict(self),)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` asks this too. To import SciPy for a base class outlasts most solves."""
        base = getattr(sys.modules.get("scipy.optimize"), "OptimizeResult", None)
        return Result if base is None else _with_base(base)

    def __repr__(self) -> str:
        facts = list(self._facts())
        width = max((len(label) for label, _ in facts), default=0)
        indent = "\n" + " " * (width + 2)
        return "\n".join(
            f"{label:>{width}}: " + text.replace("\n", indent) for label, text in facts
        )

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        cell = '<td style="text-align: left; white-space: pre-wrap">'
        rows = (
            f"<tr><th>{label}</th>{cell}{html.escape(s)}</td></tr>" for label, s in self._facts()
        )
        return f"<table>{''.join(rows)}</table>"

    def _facts(self) -> Iterator[tuple[str, str]]:
        """What is worth showing. A callback's result has only some of the keys."""
        keys = ["message", "success", "status", "fun", "variables" if "variables" in self else "x"]
        if "cost" in self:
            keys[keys.index("fun")] = "cost"
        keys += ["maxcv"] if self.get("constr") else []
        keys += ["duals"] if self.get("constr") and self.get("duals_known") else []
        keys += [key for key in ("bound", "gap") if self.get(key) is not None]
        lists = ["conflict", "variables_needing_bounds", "runaway_variables"]
        keys += [key for key in [*lists, "evidence"] if self.get(key)]
        for key in keys:
            if key in self:
                yield key, _show(self[key])
        if len(self.get("minima", ())) > 1:
            value = "cost" if "cost" in self else "fun"
            yield "minima", f"{value} = " + _show(np.array([it[value] for it in self.minima]))
        if "traced" in self:
            yield "nfev", str(self.nfev)
            if self.get("nfail") and not self.traced:
                yield "nfail", str(self.nfail)
            yield "traced", "\n".join([str(self.traced), *self.trace_failures.values()])


@functools.cache
def _with_base(base: type) -> type:
    return type("Result", (Result, base), {})


def _show(value: Any) -> str:
    if isinstance(value, float):
        return f"{value + 0.0:.10g}"  # Adding 0 turns -0 into 0.
    if isinstance(value, np.ndarray):
        formats: Any = {"float": lambda number: f"{number + 0.0:.7g}"}
        return np.array2string(value, 80, threshold=_SHOWN, formatter=formats, separator=", ")
    if isinstance(value, dict):
        value = [f"{name} = {_show(item)}" for name, item in value.items()]
    if isinstance(value, list):
        rest = [f"... and {len(value) - _SHOWN} more"] if len(value) > _SHOWN else []
        return "\n".join([*map(_show, value[:_SHOWN]), *rest])
    return str(value)

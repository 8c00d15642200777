"""Records a function as a graph, by calling a copy of it on symbols.

`symbols` has the values that the function computes with; `elementwise`, `arrays` and `algebra` say
what NumPy does to them; `copies` and the stand-ins reach what NumPy's protocols do not; `leaks`
cleans up; and `check` compares the graph with the real function.
"""

import contextlib
import functools
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._box import Box, Floats
from .._function import Function
from .._native import Formulas, Graph
from .complex_numbers import real_part
from .copies import Copier
from .leaks import sealed
from .recording import CURRENT, Nodes, Recording, Refused, place
from .symbols import SymbolArray, nodes_of


class TraceError(ValueError):
    """With `trace=True`, a function could not be traced. The message says why and where."""

    __module__ = "ecc_solver"


@dataclass(frozen=True, eq=False)
class Trace:
    """A function as a graph, with a root for each of its values."""

    graph: Graph
    roots: Nodes

    @staticmethod
    def joined(traces: Sequence["Trace"]) -> "Trace":
        """They must share their graph."""
        return Trace(traces[0].graph, np.concatenate([trace.roots for trace in traces]))

    def evaluate(self, x: Floats) -> Floats:
        """The values, and in a second row how far rounding may have moved each."""
        return self.graph.evaluate(self.roots, x.tolist())

    def formulas(self, variables: int) -> Formulas:
        return Formulas(self.graph, self.roots.tolist(), variables)


def record(
    functions: list[Function], box: Box, shape: tuple[int, ...]
) -> dict[Function, Trace | str]:
    """The trace of each function, not yet checked, or the reason why there is none.

    They are called in their order and in one copy of the user's world, so that a constraint can
    read what the objective has stored.
    """

    def call(function: Function, fun: Any, x: Any, args: Any) -> Any:
        returned = fun(x.reshape(shape), *args)
        return returned[0] if function.returns_gradient else returned

    traces: dict[Function, Trace | str] = {}
    while rest := functions[len(traces) :]:
        with Tracer(rest, box) as tracer:
            for function in rest:
                traces[function] = tracer.trace(
                    function, functools.partial(call, function), function.rows
                )
                # It may have left its work half done.
                if isinstance(traces[function], str):
                    break
    return traces


class Tracer(contextlib.ExitStack):
    """One graph, and one copy of what `functions` can reach, for as long as it is entered."""

    def __init__(self, functions: list[Function], box: Box) -> None:
        super().__init__()
        self._recording = Recording(box)
        self._copier = Copier(function.fun for function in functions)
        self.enter_context(sealed([[it.fun, it.args] for it in functions], self._copier.is_users))
        self.enter_context(np.errstate(all="ignore"))
        self.callback(CURRENT.reset, CURRENT.set(self._recording))
        self.callback(setattr, self._recording, "is_open", False)

    def trace(
        self, function: Function, call: Callable[[Any, Any, Any], Any], rows: int | None
    ) -> Trace | str:
        """`call` gets the copy of `function`, the variables and the copy of its arguments."""
        recording, copier = self._recording, self._copier
        try:
            fun, args = copier.callable(function.fun), copier.copy(function.args)
            returned = call(fun, SymbolArray(recording, recording.variables.copy()), args)
            roots = nodes_of(real_part(returned)).flatten()
        except Refused as refusal:
            return recording.refusal or str(refusal)
        except (Exception, SystemExit) as error:
            frames = reversed(list(traceback.walk_tb(error.__traceback__)))
            return recording.refusal or f"raises {error!r} on symbols{place(frames)}"

        if recording.refusal is not None:
            return recording.refusal
        if len(roots) != rows:
            return f"returns {len(roots)} values on symbols, and {rows} on numbers"
        if copier.catches_exceptions and recording.graph.values(roots) is not None:
            return "returns a constant on symbols, perhaps from an `except`"
        return Trace(recording.graph, roots)

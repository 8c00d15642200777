"""Compares traces with the real functions. Any doubt is a reason to fall back."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from .._box import Box, Floats
from .._function import Function
from .._simulation import Simulation
from . import Trace

# The real functions are called at this many random points, besides the start and two corners.
_RANDOM_POINTS = 6
# The graph alone is tried at up to this many, to find the places where it is undefined. Code such
# as `except ValueError` and `max(0, nan)` has values there that the search would never see.
_SCOUTED_POINTS = 2000
# Scouting a large graph stops at this many operations, which take about 30 ms.
_SCOUTING_WORK = 5_000_000
# They are called once for each way of being undefined, for this many ways of each function at most.
_UNDEFINED_POINTS = 6
# Two correct programs differ by a few rounding errors for each step that they order differently.
_ROUNDING_ERRORS = 1000
_RELATIVE_TOLERANCE = 1e-11
# A trace whose own rounding passes this share of the function's size is of no use, and would let a
# wrong rule pass.
_LARGEST_ERROR = 1e-8


class Checker:
    def __init__(self, box: Box, simulation: Simulation) -> None:
        self._box, self._simulation = box, simulation
        self._sizes: Floats | float = 0.0

    @functools.cached_property
    def elsewhere(self) -> Floats:
        """A random point."""
        return np.asarray(self._box.sample(1, np.random.default_rng(1))[0])

    def points(self, traces: dict[Function, Trace], is_thorough: bool) -> Iterator[Floats]:
        """Where to compare. A trace that has frozen some state shows it at any second point."""
        if not traces:
            return
        yield from (self.elsewhere, self._box.start)
        if not is_thorough:
            return
        whole = Trace.joined(list(traces.values()))
        count = min(max(_RANDOM_POINTS, _SCOUTING_WORK // len(whole.graph)), _SCOUTED_POINTS)
        scouted = np.vstack(
            [self._box.sample(count, np.random.default_rng(0)), self._box.corners()]
        )
        culprits = np.array(whole.graph.first_undefined(whole.roots, scouted))
        nodes, firsts = np.unique(culprits, return_index=True)
        undefined = firsts[nodes >= 0]
        undefined = undefined[:: -(-len(undefined) // (_UNDEFINED_POINTS * len(traces))) or 1]
        defined = np.flatnonzero(culprits < 0)
        yield from scouted[[*defined[: _RANDOM_POINTS - 1], *defined[-2:], *undefined]]

    def differences(self, traces: dict[Function, Trace], x: Floats) -> dict[Function, str]:
        """How each trace differs from its function at `x`, if it does."""
        if not traces:
            return {}
        simulation = self._simulation
        called = simulation.consult(x)
        for values in (called, simulation.recall(self._box.start)):
            self._sizes = np.maximum(self._sizes, np.nan_to_num(abs(values), posinf=0))
        reasons = {}
        for _, group in itertools.groupby(traces.items(), lambda item: id(item[1].graph)):
            functions, together = zip(*group, strict=True)
            ends = np.cumsum([len(trace.roots) for trace in together])[:-1]
            tables = np.split(Trace.joined(together).evaluate(x), ends, axis=1)
            for function, (traced, errors) in zip(functions, tables, strict=True):
                real, sizes = (
                    simulation.of(function, np.asarray(it)) for it in (called, self._sizes)
                )
                allowed = np.minimum(_ROUNDING_ERRORS * errors, _LARGEST_ERROR * sizes)
                if reason := _difference(real, traced, allowed, x):
                    reasons[function] = reason
        return reasons


def _difference(real: Floats, traced: Floats, allowed: Floats, x: Floats) -> str | None:
    with np.errstate(all="ignore"):
        is_close = np.isfinite(real) & (
            abs(real - traced) <= _RELATIVE_TOLERANCE * abs(real) + allowed
        )
    # The search avoids NaN and infinity alike, and a point with any undefined value.
    if is_close.all() or not np.isfinite(traced).all() and not np.isfinite(real).all():
        return None
    row = int(np.argmin(is_close))
    point = np.array2string(x, threshold=8, separator=", ")
    return f"gives {real[row]:.17g} at x = {point}, where its trace gives {traced[row]:.17g}"

"""The names, signatures and result keys of release 2. Later releases may only add to them."""

import inspect
from inspect import Parameter

import ecc_solver
import numpy as np
import pytest


def minimize_2(
    fun,
    x0=None,
    args=(),
    method=None,
    jac=None,
    hess=None,
    hessp=None,
    bounds=None,
    constraints=(),
    tol=None,
    callback=None,
    options=None,
    *,
    integrality=None,
    time_limit=None,
    max_evaluations=None,
    seed=0,
    threads=None,
    keep_going=False,
    target=None,
    minima=10,
    checkpoint=None,
    report=None,
    progress=False,
    trace=None,
): ...


def solve_2(
    path,
    data=None,
    *,
    parameters=None,
    callback=None,
    time_limit=None,
    max_evaluations=None,
    seed=0,
    threads=None,
    keep_going=False,
    target=None,
    tol=None,
    minima=10,
    checkpoint=None,
    report=None,
    progress=False,
): ...


EVERY_RESULT = {
    np.ndarray: "x bound_duals",
    float: "fun maxcv seconds",
    int: "status nfev njev nit evaluations times_found",
    bool: "success duals_known convex",
    str: "message verdict stop evidence",
    list: "minima runaway_variables",
}
FROM_MINIMIZE = {list: "constr duals", bool: "traced", dict: "trace_failures"}
FROM_SOLVE = {dict: "variables constr duals"}
MINIMUM = {np.ndarray: "x", float: "fun", int: "times_found"}
IN_CALLBACK = {np.ndarray: "x", float: "fun maxcv seconds", bool: "feasible", int: "evaluations"}


def assert_has(record, keys_by_type):
    for kind, keys in keys_by_type.items():
        for key in keys.split():
            assert isinstance(record[key], kind) and getattr(record, key) is record[key], key


def breaks(released, current):
    """The parameters by which a call of `released` fails on `current`, or means something else."""
    old, new = (inspect.signature(it).parameters for it in (released, current))

    def is_kept(place, parameter):
        now = new.get(parameter.name)
        if now is None or (now.kind, now.default) != (parameter.kind, parameter.default):
            return False
        return now.kind is Parameter.KEYWORD_ONLY or list(new).index(now.name) == place

    changed = [it.name for place, it in enumerate(old.values()) if not is_kept(place, it)]
    return changed + [it for it in new if it not in old and new[it].default is Parameter.empty]


def test_only_an_optional_parameter_may_be_added():
    def released(a, b=1, *, c=2): ...

    assert breaks(released, lambda a, b=1, *, d=0, c=2: 0) == []
    assert breaks(released, lambda a, b=1, *, c=2, d: 0) == ["d"]
    assert breaks(released, lambda a, d=0, b=1, *, c=2: 0) == ["b"]
    assert breaks(released, lambda a, *, b=1, c=3: 0) == ["b", "c"]
    assert breaks(released, lambda x, b=1: 0) == ["a", "c", "x"]


def test_the_signatures_are_kept():
    assert breaks(minimize_2, ecc_solver.minimize) == []
    assert breaks(solve_2, ecc_solver.solve) == []


def test_the_names_are_kept():
    assert {"Result", "TraceError", "__version__", "minimize", "solve"} <= set(ecc_solver.__all__)
    assert issubclass(ecc_solver.Result, dict) and issubclass(ecc_solver.TraceError, ValueError)
    assert isinstance(ecc_solver.__version__, str)


@pytest.mark.parametrize("trace", [False, True])
def test_minimize_keeps_its_keys(trace):
    seen = []
    result = ecc_solver.minimize(
        lambda x: x @ x,
        [2, 2],
        constraints={"type": "ineq", "fun": lambda x: x[0] - 1},
        callback=lambda intermediate_result: seen.append(intermediate_result),
        trace=trace,
    )
    assert isinstance(result, ecc_solver.Result)
    assert_has(result, EVERY_RESULT)
    assert_has(result, FROM_MINIMIZE)
    assert_has(result.minima[0], MINIMUM)
    assert_has(seen[0], IN_CALLBACK)
    assert (result.status, result.verdict, result.stop) == (0, "solved", "converged")


def test_solve_keeps_its_keys(tmp_path):
    (tmp_path / "bowl.mod").write_text("var x; minimize f: x^2; floor: x >= 1;")
    result = ecc_solver.solve(tmp_path / "bowl.mod")
    assert isinstance(result, ecc_solver.Result)
    assert_has(result, EVERY_RESULT)
    assert_has(result, FROM_SOLVE)
    assert_has(result.minima[0], MINIMUM)

"""The rest of SciPy's import line: its global solvers, its classes, and what its results have."""

import inspect
import pickle
import subprocess
import sys

import ecc_solver
import numpy as np
import pytest
from ecc_solver import Bounds, NonlinearConstraint, minimize
from scipy import optimize

GLOBAL = ["differential_evolution", "dual_annealing", "basinhopping", "shgo"]
BOX = [(-4, 5)] * 2


def wells(x, depth=1):
    return np.sum((x - 1) ** 2 / 10 - depth * np.cos(3 * (x - 1)), axis=0)


def arguments(name):
    if name == "basinhopping":
        return dict(x0=[4, -3], minimizer_kwargs=dict(args=(2,), bounds=BOX))
    return dict(bounds=BOX, args=(2,))


@pytest.mark.parametrize("name", [*GLOBAL, "curve_fit", "least_squares"])
def test_the_signature_is_scipys(name):
    ours, theirs = (
        inspect.signature(getattr(it, name)).parameters for it in (ecc_solver, optimize)
    )
    for place, it in enumerate(theirs.values()):
        assert (ours[it.name].kind, ours[it.name].default) == (it.kind, it.default)
        assert it.kind >= it.KEYWORD_ONLY or list(ours)[place] == it.name


@pytest.mark.parametrize("name", GLOBAL)
def test_a_front_finds_the_minimum_and_has_scipys_keys(name):
    ours, theirs = (getattr(it, name)(wells, **arguments(name)) for it in (ecc_solver, optimize))
    assert ours.success and ours.fun == pytest.approx(-4)
    assert isinstance(ours, optimize.OptimizeResult) and all(key in ours for key in theirs)


@pytest.mark.parametrize(
    "name, callback",
    [
        ("differential_evolution", lambda x, convergence: True),
        ("differential_evolution", lambda intermediate_result: intermediate_result.fun < 99),
        ("dual_annealing", lambda x, f, context: True),
        ("basinhopping", lambda x, f, accepted: True),
    ],
)
def test_a_true_value_from_the_callback_stops_it(name, callback):
    result = getattr(ecc_solver, name)(
        wells, **arguments(name), callback=callback, rng=np.random.default_rng(0)
    )
    assert result.status == 99


def test_evolution_takes_constraints_integers_and_columns():
    row = NonlinearConstraint(lambda x: x[0] + x[1], 4.5, np.inf)
    call = dict(constraints=row, integrality=[True, False], vectorized=True)
    for trace in (True, False):
        result = ecc_solver.differential_evolution(wells, Bounds([-4, -4], 5), **call, trace=trace)
        assert result.x == pytest.approx([3, 3.0488], abs=1e-3)


def test_the_classes_are_scipys_or_stand_in_for_them():
    assert Bounds is optimize.Bounds and ecc_solver.LinearConstraint is optimize.LinearConstraint
    code = (
        "import sys; sys.modules['scipy'] = None; from ecc_solver import *;"
        "row = LinearConstraint([[1, 1]], lb=2);"
        "print(minimize(lambda x: x @ x, [3, 3], bounds=Bounds(0, 5), constraints=row).x.round(4))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[1. 1.]\n"


@pytest.mark.parametrize(
    "given", [{}, dict(trace=False), dict(trace=False, jac=optimize.rosen_der)]
)
def test_jac_and_hess_inv_are_computed_when_first_read(given):
    calls = []
    result = minimize(
        lambda x: calls.append(x) or optimize.rosen(x), [0, 0], bounds=[(-1, 0.5), (-1, 2)], **given
    )
    assert len(calls) == result.nfev and "jac" not in pickle.loads(pickle.dumps(result))
    assert result.jac == pytest.approx(optimize.rosen_der(result.x), abs=1e-6)
    assert result["hess_inv"].todense() == pytest.approx(
        np.linalg.inv(optimize.rosen_hess(result.x)), rel=1e-3
    )
    assert result.get("jac") is result.jac and "hess_inv" in pickle.loads(pickle.dumps(result))


@pytest.mark.parametrize("trace", [True, False])
def test_local_keeps_to_the_basin_of_the_start(trace):
    result = minimize(wells, [3.2, 1.1], bounds=BOX, local=True, trace=trace)
    assert result.verdict == "solved" and result.success and result.nfev < (5 if trace else 150)
    assert result.x == pytest.approx([3.0488, 1], abs=1e-3)


def test_the_state_of_a_callback_has_the_fields_of_trust_constr():
    seen = []
    minimize(
        wells, [4, 4], callback=lambda x, state: seen.append((state.nit, state.constr_violation))
    )
    assert seen == [(count + 1, 0) for count in range(len(seen))] and seen


def test_a_traced_search_proves_its_answer_or_a_conflict():
    result = minimize(wells, bounds=BOX, gap=1e-4)
    assert result.proved and result.bound <= -2 <= result.fun and result.gap <= 2e-4
    untraced = minimize(wells, bounds=BOX, trace=False)
    assert (untraced.bound, untraced.gap, untraced.proved) == (None, None, False)

    rows = [
        NonlinearConstraint(lambda x: x @ x, 0, 1),
        NonlinearConstraint(lambda x: x[0] * x[1], 2, 3),
    ]
    result = minimize(wells, bounds=BOX, constraints=rows)
    assert (
        result.status == 2
        and result.proved
        and result.conflict == ["constraints[0]", "constraints[1]"]
    )

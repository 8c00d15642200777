"""ecc-cli in real Pyomo. `cargo xtask pyomo` runs this with the solver on the path."""

import json
import math
import shutil
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo import gdp, mpec
from pyomo.common.errors import ApplicationError
from pyomo.opt import TerminationCondition

EXAMPLES = Path(__file__).parents[2] / "examples"


def solve(model, solver="asl:ecc-cli", **arguments):
    return pyo.SolverFactory(solver).solve(model, **arguments)


def two_wells():
    """The start lies in the worse of two wells."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-3, 3), initialize=1)
    model.f = pyo.Objective(expr=(model.x**2 - 1) ** 2 + 0.3 * model.x)
    return model


def test_the_solver_is_available_and_has_a_version():
    solver = pyo.SolverFactory("asl:ecc-cli")
    assert solver.available()
    assert solver.version() is not None


@pytest.mark.parametrize("name", ["asl:ecc-cli", "ecc-cli", shutil.which("ecc-cli")])
def test_it_finds_the_better_well(name):
    model = two_wells()
    assert pyo.check_optimal_termination(solve(model, name, options={"seed": 3}))
    assert pyo.value(model.x) == pytest.approx(-1.035579, abs=1e-5)


@pytest.mark.parametrize("sense, sign", [(pyo.minimize, 1), (pyo.maximize, -1)])
def test_duals_and_reduced_costs_have_ampls_sign(sense, sign):
    model = pyo.ConcreteModel()
    model.w, model.x, model.y = pyo.Var(), pyo.Var(), pyo.Var()
    model.z = pyo.Var(bounds=(None, 4))
    cost = model.w**2 + model.x**2 + model.y**2 - 3 * model.z
    model.f = pyo.Objective(expr=sign * cost, sense=sense)
    model.floor = pyo.Constraint(expr=model.x >= 1)
    model.total = pyo.Constraint(expr=model.w + model.y == 6)
    model.slack = pyo.Constraint(expr=model.x * model.y <= 50)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)

    assert pyo.check_optimal_termination(solve(model))
    assert pyo.value(model.f) == pytest.approx(sign * 7, abs=1e-5)
    assert model.dual[model.floor] == pytest.approx(sign * 2, abs=1e-5)
    assert model.dual[model.total] == pytest.approx(sign * 6, abs=1e-5)
    assert model.dual[model.slack] == pytest.approx(0, abs=1e-5)
    assert model.rc[model.z] == pytest.approx(sign * -3, abs=1e-5)


@pytest.mark.parametrize("sense, sign", [(pyo.minimize, 1), (pyo.maximize, -1)])
def test_a_zero_dual_has_the_sign_of_its_bound(sense, sign):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(None, 9)), pyo.Var(bounds=(-9, None))
    model.f = pyo.Objective(expr=sign * ((model.x - 1) ** 2 + (model.y - 2) ** 2), sense=sense)
    model.ceiling = pyo.Constraint(expr=model.x * model.y <= 50)
    model.floor = pyo.Constraint(expr=model.x * model.y >= -50)
    model.linear = pyo.Constraint(expr=model.x <= 8)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solve(model)
    upper = [model.dual[model.ceiling], model.dual[model.linear], model.rc[model.x]]
    lower = [model.dual[model.floor], model.rc[model.y]]
    assert upper + lower == pytest.approx([0] * 5, abs=1e-7)
    assert [math.copysign(1, zero) for zero in upper + lower] == [-sign] * 3 + [sign] * 2


def test_unknown_duals_are_not_sent():
    model = two_wells()
    model.c = pyo.Constraint(expr=model.x**2 <= 4)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solve(model, options={"method": "paper", "local_search": False})
    assert pyo.value(model.x) == pytest.approx(-1.04, abs=0.05)
    assert (len(model.dual), len(model.rc)) == (0, 0)


def test_crossed_bounds_of_a_variable_are_infeasible():
    model = two_wells()
    model.x.setlb(4)
    assert solve(model).solver.termination_condition == TerminationCondition.infeasible


def test_crossed_bounds_of_a_constraint_are_infeasible():
    model = two_wells()
    model.least = pyo.Param(initialize=0, mutable=True)
    model.c = pyo.Constraint(expr=(model.least, model.x**2, 1))
    model.least = 2
    assert solve(model).solver.termination_condition == TerminationCondition.infeasible


@pytest.mark.parametrize("sense, sign", [(pyo.minimize, 1), (pyo.maximize, -1)])
def test_gdpopt_keeps_the_optimum_behind_an_inactive_constraint(sense, sign):
    """The disc is inactive at first. A cut that faces the wrong way excludes every point."""
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    model.cost = pyo.Var(bounds=(0, 200))
    model.f = pyo.Objective(expr=sign * model.cost, sense=sense)
    model.distance = pyo.Constraint(expr=(model.x - 4) ** 2 + (model.y - 3) ** 2 <= model.cost)
    model.disc = pyo.Constraint(expr=model.x**2 + model.y**2 <= 400)
    strips = [(0, 1), (2, 2.5), (4.5, 5), (7, 8), (9, 10)]
    model.strip = gdp.Disjunction(expr=[[model.x >= a, model.x <= b] for a, b in strips])
    # Slack in the cuts would hide their direction.
    options = {"init_algorithm": "no_init", "max_slack": 0}
    results = pyo.SolverFactory("gdpopt.loa").solve(
        model, nlp_solver="asl:ecc-cli", mip_solver="appsi_highs", **options
    )
    assert results.solver.termination_condition == TerminationCondition.optimal
    assert (model.x.value, model.y.value) == pytest.approx((4.5, 3), abs=1e-4)


@pytest.fixture
def under_ipopts_name():
    """MindtPy takes its subsolver's name from a fixed list."""
    factory = pyo.SolverFactory
    original = factory.get_class("ipopt")
    factory.register("ipopt")(lambda **_: factory("asl:ecc-cli"))
    yield
    factory.register("ipopt")(original)


@pytest.mark.usefixtures("under_ipopts_name")
@pytest.mark.parametrize("options", [{}, {"equality_relaxation": True}, {"init_strategy": "FP"}])
def test_mindtpy_finds_the_best_whole_numbers(options):
    model = pyo.ConcreteModel()
    model.n = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    model.on = pyo.Var(domain=pyo.Binary)
    model.x = pyo.Var(bounds=(0, 9))
    model.f = pyo.Objective(expr=(model.n - 2.6) ** 2 + (model.x - 2) ** 2 + model.on)
    model.switch = pyo.Constraint(expr=model.x <= 9 * model.on)
    model.disc = pyo.Constraint(expr=model.n**2 + model.x**2 <= 10)
    results = pyo.SolverFactory("mindtpy").solve(
        model, strategy="OA", nlp_solver="ipopt", mip_solver="appsi_highs", **options
    )
    assert results.solver.termination_condition == TerminationCondition.optimal
    # The runner-up, n = 3 and x = 1, costs 2.16.
    assert (model.n.value, model.on.value, model.x.value) == pytest.approx((2, 1, 2), abs=1e-4)
    assert pyo.value(model.f) == pytest.approx(1.36, abs=1e-5)


def test_a_time_limit_returns_the_best_point():
    model = two_wells()
    results = solve(model, options={"time_limit": 0.5, "keep_going": True})
    assert results.solver.termination_condition == TerminationCondition.maxIterations
    assert "time limit" in results.solver.message
    assert pyo.value(model.x) < 0


def test_an_infeasible_model():
    model = two_wells()
    model.impossible = pyo.Constraint(expr=model.x**2 + pyo.sin(model.x) <= -1)
    assert solve(model).solver.termination_condition == TerminationCondition.infeasible


def test_an_unbounded_model():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    model.f = pyo.Objective(expr=model.x + model.y, sense=pyo.maximize)
    model.c = pyo.Constraint(expr=model.x * model.y >= 1)
    assert solve(model).solver.termination_condition == TerminationCondition.unbounded


def test_names_and_a_path_with_spaces_reach_the_solver(tmp_path):
    saved = tmp_path / "the result.json"
    solve(two_wells(), options={"output": str(saved), "minima": 5}, symbolic_solver_labels=True)
    result = json.loads(saved.read_text())
    assert [variable["name"] for variable in result["variables"]] == ["x"]
    assert len(result["minima"]) == 2


def test_integer_variables_come_back_whole():
    model = pyo.ConcreteModel()
    model.n = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    model.on = pyo.Var(domain=pyo.Binary)
    model.x = pyo.Var(bounds=(0, 9))
    model.f = pyo.Objective(expr=(model.n - 2.6) ** 2 + (model.x - 1.5) ** 2 + model.on)
    model.switch = pyo.Constraint(expr=model.x <= 1000 * model.on)
    solve(model)
    assert (model.n.value, model.on.value) == (3, 1)
    assert model.x.value == pytest.approx(1.5)


def test_complementarity_is_solved():
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.y = pyo.Var()
    model.f = pyo.Objective(expr=(model.x - 1) ** 2 + (model.y - 2) ** 2)
    model.pair = mpec.Complementarity(expr=mpec.complements(model.x >= 0, model.y >= 0))
    pyo.TransformationFactory("mpec.nl").apply_to(model)
    solve(model)
    assert (model.x.value, model.y.value) == pytest.approx((0, 2), abs=1e-6)


def test_a_misspelt_option_is_refused_by_name(caplog):
    with pytest.raises(ApplicationError):
        solve(two_wells(), options={"time_limt": 1})
    assert "no option time_limt" in caplog.text


def test_the_example():
    script = EXAMPLES / "pyomo_dispatch.py"
    printed = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert "optimal" in printed.stdout
    assert "cost" in printed.stdout


def test_the_default_piecewise_function_is_a_special_ordered_set():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 6)), pyo.Var()
    heights = [0, 5, 1, 4, 2, 6, 0]
    model.curve = pyo.Piecewise(
        model.y, model.x, pw_pts=list(range(7)), f_rule=heights, pw_constr_type="EQ"
    )
    model.inside = pyo.Constraint(expr=pyo.inequality(2.5, model.x, 5))
    model.f = pyo.Objective(expr=model.y)
    assert pyo.check_optimal_termination(solve(model))
    assert (model.x.value, model.y.value) == pytest.approx((4, 2), abs=1e-6)

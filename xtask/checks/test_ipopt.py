"""Pyomo's three interfaces to Ipopt, with a link of that name. `cargo xtask pyomo` runs this."""

import logging
import os
import shutil

import pyomo.environ as pyo
import pytest
from pyomo.common import Executable
from pyomo.opt import TerminationCondition

INTERFACES = ["ipopt", "ipopt_v2", "appsi_ipopt"]


@pytest.fixture(autouse=True)
def link(tmp_path, monkeypatch):
    (tmp_path / "ipopt").symlink_to(shutil.which("ecc-cli"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    Executable("ipopt").rehash()


def solver(interface, executable="ipopt", **options):
    made = pyo.SolverFactory(interface)
    path = shutil.which(executable)
    if interface == "ipopt":
        made.set_executable(path)
    elif interface == "ipopt_v2":
        made.config.executable = path
    else:
        made.config.executable = Executable(executable)
    made.options.update(options)
    return made


def hs71(sense=1):
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    model.f = pyo.Objective(expr=sense * (x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]), sense=sense)
    model.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= 25)
    model.sphere = pyo.Constraint(expr=sum(x[i] ** 2 for i in x) == 40)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


@pytest.mark.parametrize("interface", INTERFACES)
def test_the_link_is_available(interface):
    found = pyo.SolverFactory(interface)
    assert found.available() and found.version()[:2] == (3, 14)


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("executable", ["ipopt", "ecc-cli"])
@pytest.mark.parametrize("interface", INTERFACES)
def test_the_point_and_the_duals_are_ipopts(interface, executable, sense, caplog):
    model = hs71(sense)
    options = {
        "tol": 1e-6,
        "max_iter": 200,
        "linear_solver": "ma57",
        "ma57_automatic_scaling": "yes",
    }
    assert pyo.check_optimal_termination(solver(interface, executable, **options).solve(model))
    assert pyo.value(model.f) == pytest.approx(sense * 17.014017)
    assert model.dual[model.product] == pytest.approx(sense * 0.5522937, abs=1e-5)
    assert model.dual[model.sphere] == pytest.approx(sense * -0.1614686, abs=1e-5)
    if executable == "ipopt":
        assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


@pytest.mark.parametrize("interface", ["ipopt_v2", "appsi_ipopt"])
def test_reduced_costs(interface):
    model = hs71()
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver(interface).solve(model)
    assert [model.rc[x] for x in model.x.values()] == pytest.approx([1.087871, 0, 0, 0], abs=1e-5)


@pytest.mark.parametrize("interface", INTERFACES)
def test_each_other_end_is_told(interface):
    def end(model, **options):
        results = solver(interface, **options).solve(model, load_solutions=False)
        return results.solver.termination_condition

    assert end(hs71(), max_iter=1) == TerminationCondition.maxIterations
    model = hs71()
    model.sphere.set_value(sum(x**2 for x in model.x.values()) == 4000)
    assert end(model) == TerminationCondition.infeasible
    model.sphere.deactivate()
    model.x[2].setub(None)
    model.f.set_value(-model.x[2] + model.x[0] ** 2)
    assert end(model) == TerminationCondition.unbounded


def test_a_warm_start_from_the_suffixes_takes_fewer_iterations(tmp_path):
    def iterations(**options):
        results = solver("ipopt", output_file="log", **options).solve(model)
        assert pyo.check_optimal_termination(results)
        return int((tmp_path / "log").read_text().split("Iterations....:")[1].split()[0])

    model = hs71()
    model.dual.direction = pyo.Suffix.IMPORT_EXPORT
    for side in "LU":
        model.add_component(f"ipopt_z{side}_out", pyo.Suffix(direction=pyo.Suffix.IMPORT))
        model.add_component(f"ipopt_z{side}_in", pyo.Suffix(direction=pyo.Suffix.EXPORT))
    iterations()
    assert model.ipopt_zL_out[model.x[0]] == pytest.approx(1.087871, abs=1e-5)
    assert model.ipopt_zU_out[model.x[0]] == 0
    model.ipopt_zL_in.update(model.ipopt_zL_out)
    model.ipopt_zU_in.update(model.ipopt_zU_out)
    assert iterations(warm_start_init_point="yes") < iterations(warm_start_init_point="no")


@pytest.mark.parametrize("method, moved", [("user-scaling", 9), ("none", 5)])
def test_scaling_factors_are_a_hint(method, moved):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(initialize=0), pyo.Var(initialize=0)
    model.total = pyo.Constraint(expr=model.x + model.y == 10)
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.scaling_factor[model.x] = 1 / 3
    solver("ipopt", nlp_scaling_method=method).solve(model)
    assert pyo.value(model.x) == pytest.approx(moved)


@pytest.mark.parametrize("interface", INTERFACES)
def test_a_global_search_reports_its_bound(interface):
    model = hs71()
    model.bestbound = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = solver(interface, method="auto", gap=1e-4).solve(model)
    assert pyo.check_optimal_termination(results)
    if interface != "appsi_ipopt":
        assert 17.012 < model.bestbound[model.f] <= pyo.value(model.f) + 1e-9

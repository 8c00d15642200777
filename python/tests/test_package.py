"""Models from files, the command, and the manual's examples."""

import doctest
import json
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import ecc_solver
import pytest

ROOT = Path(__file__).parents[2]
MODEL = "param r; var x {1..2} >= 0; maximize f: x[1] * x[2]; disc: x[1]^2 + x[2]^2 <= r;"


def test_solve_gives_variables_and_duals_by_name(tmp_path):
    model, data = tmp_path / "disc.mod", tmp_path / "disc.dat"
    model.write_text(MODEL)
    data.write_text("param r := 2;")
    result = ecc_solver.solve(model, data)
    assert result.variables == pytest.approx({"x[1]": 1, "x[2]": 1})
    assert result.duals_known is True
    assert result.duals == pytest.approx({"disc": 0.5}) and "x[1] = 1" in repr(result)
    assert ecc_solver.solve(str(model), [data], parameters={"r": 8}).fun == pytest.approx(4)

    with pytest.raises(ValueError, match="disc.mod"):
        ecc_solver.solve(model)
    with pytest.raises(OSError, match="missing.mod"):
        ecc_solver.solve(tmp_path / "missing.mod")
    with pytest.raises(ValueError, match="overwrite the model"):
        ecc_solver.solve(model, data, report=data)


def test_the_command_is_installed(tmp_path):
    (tmp_path / "disc.mod").write_text(MODEL)
    command = [Path(sysconfig.get_path("scripts"), "ecc-cli"), "solve", "disc.mod", "--json"]
    solved = subprocess.run([*command, "--set", "r=2"], cwd=tmp_path, capture_output=True)
    assert solved.returncode == 0 and json.loads(solved.stdout)["objective"] == pytest.approx(1)
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 2


def test_numpy_is_the_only_dependency():
    code = "import sys, ecc_solver; ecc_solver.minimize(lambda x: x @ x, 1); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in modules and not {"scipy", "pandas"} & set(modules)


@pytest.mark.parametrize(
    "page",
    ["README.md", "python/README.md", "docs/python.md", "docs/fitting.md", "docs/simulations.md"],
)
def test_the_examples_run_and_print_what_their_comments_say(page, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    code = "".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S))
    exec(code, {"__name__": "example"})
    expected = re.findall(r"^ *print\(.*  # (.*)$", code, re.M)
    assert expected and capsys.readouterr().out.splitlines() == expected


@pytest.mark.parametrize("function", [ecc_solver.minimize, ecc_solver.curve_fit])
def test_the_docstrings_example(function):
    outcome = doctest.testmod(sys.modules[function.__module__])
    assert outcome.attempted > 0 and outcome.failed == 0

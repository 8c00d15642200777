"""Prints the page of `cargo xtask bench-fits`. Its argument is the folder of NIST's models."""

import re
import resource
import statistics
import subprocess
import sys
import textwrap
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import ecc_solver
import numpy as np
from scipy import optimize

SOLVERS = {"ecc": ecc_solver, "SciPy": optimize}


def row(*cells: Any) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def section(title: str, setup: str, *header: str) -> None:
    print(f"\n## {title}\n\n{textwrap.dedent(setup).strip()}\n")
    row(*header)
    row(*["---"] * len(header))


def timed(call: Callable[..., Any], *args: Any, **kwargs: Any) -> tuple[Any, float]:
    began = time.perf_counter()
    return call(*args, **kwargs), time.perf_counter() - began


def read_nist(path: Path) -> tuple[Callable[..., Any], Any, Any, list[float], float]:
    """The model, `x`, `y`, the start and the certified sum of squares."""
    text = path.read_text()
    (certified,) = re.findall(r"sum of squares ([\d.e+-]*\d)", text)
    (residual,) = re.findall(r"\} \((.*)\)\^2;", text)
    start = [float(it) for it in re.findall(r"var b\d+ := (\S+);", text)]
    _, y, x = np.array(text.partition("y x :=")[2].replace(";", "").split(), float).reshape(-1, 3).T
    formula = residual.replace("y[i]", "0").replace("x[i]", "x").replace("^", "**")
    names = ", ".join(f"b{j + 1}" for j in range(len(start)))
    return eval(f"lambda x, {names}: -({formula})", {"exp": np.exp}), x, y, start, float(certified)


def nist(folder: Path) -> None:
    setup = """
    `curve_fit` from NIST's far start, with no bounds. A fit is right if its sum of squares is
    within 1e-6 of the certified one. SciPy gets 100,000 calls. The last column is the largest
    difference of ecc's standard errors from those that SciPy gives, with central differences, when
    it starts at the optimum.
    """
    section(
        "NIST's regressions",
        setup,
        "Model",
        "ecc",
        "ecc, `trace=False`",
        "SciPy",
        "Standard errors",
    )
    for path in sorted(folder.glob("*_far.mod")):
        model, x, y, start, certified = read_nist(path)
        cells, misses = [], []
        calls: list[Any] = [
            (ecc_solver, {}),
            (ecc_solver, dict(trace=False)),
            (optimize, dict(maxfev=100_000)),
        ]
        for solver, options in calls:
            (p, covariance), seconds = timed(solver.curve_fit, model, x, y, start, **options)
            is_right = np.sum((model(x, *p) - y) ** 2) <= certified * (1 + 1e-6)
            cells.append(f"{'right' if is_right else '**wrong**'}, {seconds:.3f} s")
            if solver is ecc_solver:
                theirs = optimize.curve_fit(
                    model, x, y, p, method="trf", jac="3-point", diff_step=1e-6
                )[1]
                misses.append(abs(np.sqrt(np.diag(covariance) / np.diag(theirs)) - 1).max())
        row(path.stem.split("_")[1], *cells, f"{100 * max(misses):.4f}%")


def exponentials(t: Any, a: Any, k: Any, b: Any, m: Any, c: Any, n: Any) -> Any:
    return a * np.exp(-k * t) + b * np.exp(-m * t) + c * np.exp(-n * t)


def fit_exponentials(solver: str, points: int, start: list[float]) -> None:
    t = np.linspace(0, 20, points)
    noise = 0.02 * np.random.default_rng(0).normal(size=points)
    y = exponentials(t, 3, 4, 2, 0.8, 1, 0.1) + noise
    (p, _), seconds = timed(SOLVERS[solver].curve_fit, exponentials, t, y, start)
    is_right = np.sum((exponentials(t, *p) - y) ** 2) <= noise @ noise
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{'right' if is_right else '**wrong**'}, {seconds:.2f} s, {megabytes:.0f} MB")


def large_fits() -> None:
    setup = """
    ecc searches globally, and SciPy descends once. A fit is right if it is no worse than the true
    parameters. The memory is the peak of a fresh process, with NumPy and SciPy.
    """
    section("Three exponentials", setup, "Points", "Start", *SOLVERS)
    near = [2, 3, 1, 1, 1, 0.2]
    for points, start in ((100_000, near), (100_000, [1] * 6), (1_000_000, near)):
        codes = (
            f"import targets; targets.fit_exponentials({it!r}, {points}, {start})" for it in SOLVERS
        )
        runs = (
            subprocess.run(
                [sys.executable, "-BWignore", "-c", it],
                capture_output=True,
                text=True,
                cwd=Path(__file__).parent,
            )
            for it in codes
        )
        row(
            f"{points:,}",
            "near" if start is near else "all ones",
            *(run.stdout.strip() or "**fails**" for run in runs),
        )


def pendulum(torques: Any, angle: float, speed: float) -> Any:
    cost = 0.01 * torques @ torques
    for torque in torques:
        speed = speed + 0.1 * (np.sin(angle) + torque)
        angle = angle + 0.1 * speed
        cost = cost + angle**2 + 0.1 * speed**2
    return cost


def control() -> None:
    setup = """
    An inverted pendulum with 20 bounded torques, simulated in a Python loop, and disturbed at each
    of 40 steps. Both solvers start from the last plan, shifted by one step, and have their default
    tolerances. Figures are medians.
    """
    section(
        "A warm control step", setup, "Solver", "Milliseconds", "Calls", "Cost above the better"
    )
    options: dict[str, Any] = {"ecc": dict(local=True), "SciPy": dict(method="SLSQP")}
    runs: dict[str, list[Any]] = {name: [] for name in SOLVERS}
    rng, plan, angle, speed = np.random.default_rng(0), np.zeros(20), 1.0, 0.0
    for _ in range(40):
        step = {
            name: timed(
                solver.minimize,
                pendulum,
                plan,
                (angle, speed),
                bounds=[(-2, 2)] * 20,
                **options[name],
            )
            for name, solver in SOLVERS.items()
        }
        best = min((result for result, _ in step.values()), key=lambda result: result.fun)
        for name, (result, seconds) in step.items():
            runs[name].append((1000 * seconds, result.nfev, result.fun - best.fun))
        speed += 0.1 * (np.sin(angle) + best.x[0]) + 0.05 * rng.normal()
        angle, plan = angle + 0.1 * speed, np.r_[best.x[1:], best.x[-1]]
    for name, label in (("ecc", "ecc, `local=True`"), ("SciPy", "SLSQP")):
        milliseconds, calls, excess = map(statistics.median, zip(*runs[name], strict=True))
        row(label, f"{milliseconds:.1f}", f"{calls:.0f}", f"{excess:.1g}")


def rastrigin(x: Any) -> Any:
    return np.sum((x - 0.3) ** 2 - 10 * np.cos(2 * np.pi * (x - 0.3)))


def sleeping(x: Any, function: Callable[[Any], Any]) -> Any:
    time.sleep(0.02)
    return function(x)


def workers() -> None:
    setup = """
    A call sleeps for 20 ms. There are 10 variables, and the cap is 400 calls. The start of the
    processes is timed too.
    """
    section(
        "Eight workers",
        setup,
        "Function",
        "One worker",
        "8 processes",
        "8 threads",
        "The same result",
    )
    for function in (optimize.rosen, rastrigin):
        call: Any = dict(args=(function,), bounds=[(-2, 2)] * 10, max_evaluations=400, trace=False)
        with ThreadPoolExecutor(8) as pool:
            runs = [
                timed(ecc_solver.minimize, sleeping, workers=it, **call) for it in (1, 8, pool.map)
            ]
        gains = (f"{runs[0][1] / seconds:.1f} times as fast" for _, seconds in runs[1:])
        is_same = all(np.array_equal(it.history.x, runs[0][0].history.x) for it, _ in runs)
        row(function.__name__, f"{runs[0][1]:.1f} s", *gains, "yes" if is_same else "**no**")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    nist(Path(sys.argv[1]))
    large_fits()
    control()
    workers()

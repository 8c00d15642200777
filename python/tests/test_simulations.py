"""Workers, checkpoints, failures, caps, and functions that are noisy or rough."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from ecc_solver import NonlinearConstraint, minimize
from scipy import optimize, sparse

ROW = NonlinearConstraint(lambda x: np.array([x[0] + x[1], x[2] * x[2]]), -np.inf, 1.5)
CALL = dict(x0=np.zeros(10), bounds=[(-2, 2)] * 10, trace=False, max_evaluations=500)


def valley(x):
    """It rounds alike for one point and for many."""
    return sum(
        100 * (b - a * a) * (b - a * a) + (1 - a) * (1 - a) for a, b in zip(x, x[1:], strict=False)
    )


def test_one_seed_gives_one_search_however_the_calls_are_made():
    batches = []

    def counting(job, points):
        batches.append(len(points))
        return map(job, points)

    alone = minimize(valley, **CALL, constraints=ROW)
    with ThreadPoolExecutor(3) as pool:
        ways = [
            dict(workers=2),
            dict(options=dict(workers=pool.map)),
            dict(vectorized=True),
            dict(workers=counting),
        ]
        for way in ways:
            result = minimize(valley, **CALL, constraints=ROW, **way)
            assert np.array_equal(result.history.x, alone.history.x), way
            assert (result.fun, result.nfev) == (alone.fun, alone.nfev)
    rounds_of_eight = sum(-(-size // 8) for size in batches) + alone.nfev - sum(batches)
    assert 4 * rounds_of_eight < alone.nfev


def test_a_count_of_workers_calls_in_other_processes():
    result = minimize(lambda x: float(os.getpid()), **CALL | dict(max_evaluations=30), workers=2)
    assert set(result.history.fun) - {os.getpid()}


@pytest.mark.parametrize("workers", [None, map])
@pytest.mark.parametrize("crash", [2, 230])
def test_a_checkpoint_holds_every_finished_call(crash, workers, tmp_path):
    log = []

    def simulation(x):
        log.append(x.tobytes())
        if len(log) == crash:
            raise ConnectionError
        return valley(x)

    call = CALL | dict(checkpoint=tmp_path / "run", workers=workers)
    with pytest.raises(ConnectionError):
        minimize(simulation, **call)
    # A crash may also leave half a record.
    with open(tmp_path / "run", "ab") as file:
        file.write(b"V\x58\0\0")
    resumed = minimize(simulation, **call)
    undisturbed = minimize(valley, **call | dict(checkpoint=tmp_path / "other"))
    # The call that failed is repeated, and one that shows the function to be the same.
    assert len(log) - len(set(log)) == 2 and len(resumed.history.x) == len(set(log))
    assert np.array_equal(resumed.x, undisturbed.x)


def test_a_checkpoint_refuses_a_changed_function_but_not_a_noisy_one(tmp_path):
    rng, call = (
        np.random.default_rng(0),
        CALL | dict(checkpoint=tmp_path / "run", max_evaluations=60),
    )
    minimize(lambda x: valley(x) + rng.normal(), **call)
    assert minimize(lambda x: valley(x) + rng.normal(), **call).nfev == 2
    before = (tmp_path / "run").read_bytes()
    for changed in (dict(), dict(bounds=[(-2, 3)] * 10), dict(constraints=ROW)):
        with pytest.raises(ValueError, match="cannot continue .* another model"):
            minimize(valley, **call | changed)
    assert (tmp_path / "run").read_bytes() == before


def fragile(x):
    if np.any(x[0] < 0.2):
        raise RuntimeError("no mesh")
    return valley(x)


@pytest.mark.parametrize("way", [{}, dict(workers=2), dict(vectorized=True)])
def test_an_exception_is_skipped_only_on_request(way):
    call = dict(bounds=[(-2, 2)] * 2, trace=False, max_evaluations=600, **way)
    result = minimize(fragile, [0, 0], errors="skip", **call)
    history = result.history
    assert result.fun < 1e-6 and "no mesh" in result.message
    assert (
        np.array_equal(history.failed, history.x[:, 0] < 0.2)
        and result.nfail == history.failed.sum() > 0
    )
    with pytest.raises(RuntimeError, match="no mesh") as caught:
        minimize(fragile, [0.5, 0], **call)
    assert caught.value.result.fun <= valley([0.5, 0])


@pytest.mark.parametrize("alive", [0, 1, 30])
def test_a_simulator_that_has_died_is_no_success(alive):
    calls = []
    result = minimize(
        lambda x: calls.append(x) or (valley(x) if len(calls) <= alive else np.nan),
        [0, 0],
        trace=False,
    )
    assert not result.success and result.status == (4 if alive else 2)
    assert result.nfail >= len(calls) - alive - 1


@pytest.mark.parametrize("cap", [1, 2, 7, 60, 150])
def test_a_cap_holds_and_the_answer_is_the_best_feasible_call(cap):
    row = NonlinearConstraint(lambda x: np.sum(1 / x) ** 2, 0, 9)
    call = dict(bounds=[(0.1, 30)] * 6, constraints=row, trace=False, max_evaluations=cap)
    result = minimize(lambda x: x @ np.arange(1, 7), np.full(6, 20.0), **call)
    history = result.history
    assert result.nfev == len(history.x) <= cap
    assert result.fun <= history.fun[history.constr[0][:, 0] <= 9].min() * (1 + 1e-5)
    assert cap < 150 or result.fun < 1.01 * np.sum(np.sqrt(np.arange(1, 7))) ** 2 / 3


class Beam:
    def __init__(self, is_traceable):
        self.is_traceable = is_traceable

    def area(self, x):
        b, h = x if self.is_traceable else np.frombuffer(x.tobytes())
        self.stress, self.slopes = 600 / (b * h * h), [h, b]
        return b * h


@pytest.mark.parametrize("has_jac", [False, True])
@pytest.mark.parametrize("is_traceable", [False, True])
def test_a_constraint_or_jac_may_read_what_the_objective_has_stored(is_traceable, has_jac):
    beam = Beam(is_traceable)
    rows = [
        dict(type="ineq", fun=lambda x: 10 - beam.stress),
        dict(type="ineq", fun=lambda x: 2 * x[0] - x[1]),
    ]
    jac = (lambda x: beam.slopes) if has_jac else None
    result = minimize(beam.area, [5, 6], jac=jac, bounds=[(0.5, 10)] * 2, constraints=rows)
    assert result.traced == is_traceable and result.verdict == "solved"
    assert result.fun == pytest.approx(2 * 15 ** (2 / 3), rel=1e-5)


def test_a_parameter_in_farads_is_found():
    t = np.linspace(0, 2e-4, 20)
    result = minimize(
        lambda p: np.sum((p[0] * np.exp(-t / 1e3 / p[1]) - 3 * np.exp(-t / 2e-5)) ** 2),
        [1, 1e-6],
        bounds=[(0, None)] * 2,
        trace=False,
    )
    assert result.success and result.x == pytest.approx([3, 2e-8], rel=1e-4, abs=0)


def test_only_stationary_points_are_listed_as_minima():
    result = minimize(optimize.rosen, [1.3, 0.7, 0.8, 1.9, 1.2], trace=False)
    assert all(abs(optimize.rosen_der(it.x)).max() < 1e-2 for it in result.minima)


def test_a_thousandth_of_noise_does_not_stop_a_constrained_descent():
    rng, weights = np.random.default_rng(0), np.arange(1.0, 13)
    row = NonlinearConstraint(lambda x: np.sum(1 / x) + 1e-3 * rng.normal(), 0, 1)
    call = dict(bounds=[(1, 60)] * 12, constraints=row, tol=1e-3, trace=False, max_evaluations=400)
    result = minimize(lambda x: weights @ x * (1 + 1e-3 * rng.normal()), np.full(12, 50.0), **call)
    assert weights @ result.x < 1.02 * np.sum(np.sqrt(weights)) ** 2


@pytest.mark.parametrize(
    "shape",
    [
        lambda z: np.sum(np.floor(abs(4 * z)) ** 2),
        lambda z: z[0] ** 2 + 100 * np.linalg.norm(z[1:]),
    ],
)
def test_plateaus_and_a_ridge_are_descended(shape):
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(4, 4)))[0] * [1, 2, 4, 8]
    result = minimize(
        lambda x: shape(turn @ (x - 1.7)),
        bounds=[(-5, 5)] * 4,
        trace=False,
        max_evaluations=4000,
        keep_going=True,
    )
    assert result.fun < 1e-4


def test_sparse_rows_stay_sparse_beside_an_untraced_objective():
    n = 20_000
    rising = optimize.LinearConstraint(sparse.eye(n - 1, n) - sparse.eye(n - 1, n, 1), ub=0)
    goal = np.arange(n) / n
    call = dict(jac=lambda x: 2 * (x - goal), constraints=rising, trace=False, max_evaluations=3)
    assert minimize(lambda x: np.sum((x - goal) ** 2), 2 * goal, **call).fun < goal @ goal
    with pytest.raises(MemoryError, match="sparse LinearConstraint"):
        minimize(np.sum, goal, constraints=dict(type="ineq", fun=np.diff), trace=False)


@pytest.mark.parametrize("trace", [False, True])
def test_a_program_may_end_while_a_daemon_thread_searches(trace):
    code = (
        "import threading, time, numpy as np; from ecc_solver import minimize;"
        f"call = dict(bounds=[(-4, 4)] * 5, keep_going=True, time_limit=20, trace={trace});"
        "cost = lambda x: np.sum(x**2 - np.cos(6 * x));"
        "threading.Thread(target=minimize, args=[cost], kwargs=call, daemon=True).start();"
        "time.sleep(0.3)"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == 0


@pytest.mark.parametrize(
    "given",
    [
        dict(workers=0),
        dict(workers="all"),
        dict(workers=lambda job, points: None),
        dict(errors="ignore"),
        dict(local="yes"),
        dict(vectorized=True),
        dict(vectorized=True, workers=2),
    ],
)
def test_a_bad_argument_is_named(given):
    with pytest.raises((ValueError, TypeError), match=next(iter(given))):
        minimize(lambda x: np.sum(x**2), **CALL, **given)


def test_a_function_that_bends_quickly_is_not_taken_for_noisy():
    def cost(x):
        return (x[0] - 0.3) ** 2 - np.cos(3e3 * (x[0] - 0.3)) + (x[1] - 1) ** 2

    result = minimize(cost, [0.3001, 0], bounds=[(-1, 1), (-2, 2)], trace=False, local=True)
    assert result.verdict == "solved"

"""SciPy's conventions, our own arguments, and the result."""

import pickle

import numpy as np
import pytest
import scipy.optimize
from ecc_solver import Result, minimize
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

both_ways = pytest.mark.parametrize("trace", [True, False])


def bowl(x, centre=1.0):
    return np.sum((x - centre) ** 2)


def wells(x):
    return np.sum(x**2 / 10 - np.cos(3 * x))


@both_ways
@pytest.mark.parametrize(
    "constraints",
    [
        {"type": "INEQ", "fun": lambda x, most: most - x[0] - x[1], "args": [1]},
        [{"type": "eq", "fun": lambda x: [1 - x.sum()], "jac": lambda x: [-1, -1]}],
        LinearConstraint([-1, -1], lb=-1),
        (LinearConstraint(csr_array([[-1.0, -1.0], [1.0, 0.0]]), [-1, -9], 9),),
        NonlinearConstraint(lambda x: np.array([-x.sum(), x[0]]), -1, np.inf),
        NonlinearConstraint(lambda x: -x.sum(), -1, 5, jac=lambda x: csr_array([[-1.0, -1.0]])),
    ],
)
def test_every_form_of_a_constraint_gives_the_point_and_its_dual(constraints, trace):
    result = minimize(bowl, [0, 0], constraints=constraints, trace=trace)
    assert result.verdict == "solved" and result.x == pytest.approx([0.5, 0.5], abs=1e-5)
    assert result.duals[0][0] == pytest.approx(1, abs=1e-4)


@both_ways
@pytest.mark.parametrize(
    "bounds",
    [[(2, None), (2, np.inf)], [(2, 9)], Bounds(2), np.array([[2, 9], [2, 9]]), [(2, 2), (2, 2)]],
)
def test_every_form_of_bounds(bounds, trace):
    result = minimize(bowl, [0, 5], bounds=bounds, trace=trace)
    assert result.success and result.x == pytest.approx([2, 2])


def test_positions_and_args_are_scipys():
    call = (bowl, 0, np.array([3.0]), "SLSQP", "3-point", None, None, [(-1, 2)], (), 1e-6)
    assert minimize(*call).x == pytest.approx(scipy.optimize.minimize(*call).x)


def test_bounds_can_replace_the_start():
    assert minimize(bowl, bounds=[(-3, 5), (None, 0)]).x == pytest.approx([1, 0])


@both_ways
def test_integers_are_whole(trace):
    bounds, kinds = [(-2.5, 7.5), (-3, 3)], [True, False]
    result = minimize(bowl, [0.4, 0], 1.7, bounds=bounds, integrality=kinds, trace=trace)
    assert result.x[0] == 2 and result.x[1] == pytest.approx(1.7)


@pytest.mark.parametrize(
    "changes, named",
    [
        (dict(fun=3), "fun"),
        (dict(fun=lambda x: None), "fun"),
        (dict(fun=lambda x: "1"), "fun"),
        (dict(fun=lambda x: 1j), "fun"),
        (dict(fun=lambda x: x), "fun"),
        (dict(x0=[[1, 2]]), "x0"),
        (dict(x0=[]), "x0"),
        (dict(x0=[np.nan, 1]), "x0"),
        (dict(x0=None), "x0"),
        (dict(bounds=[(1, 0), (0, 1)]), "bounds"),
        (dict(bounds=[(np.nan, 1), (0, 1)]), "bounds"),
        (dict(bounds=[(0, 1)] * 3), "bounds"),
        (dict(bounds=(0, 1)), "bounds"),
        (dict(bounds=[(0.2, 0.8)], integrality=1), "bounds"),
        (dict(integrality=[1, 0, 1]), "integrality"),
        (dict(integrality=2), "integrality"),
        (dict(jac=True), "jac"),
        (dict(jac="exact"), "jac"),
        (dict(jac=lambda x: [1, 2, 3], trace=False), "jac"),
        (dict(constraints=bowl), "constraints"),
        (dict(constraints={"fun": bowl}), "constraints"),
        (dict(constraints={"type": "eq"}), "constraints"),
        (dict(constraints=LinearConstraint([1, 2, 3], 0, 1)), "constraints"),
        (dict(constraints=NonlinearConstraint(bowl, 1, 0)), "constraints"),
        (dict(constraints=NonlinearConstraint(lambda x: x, [0, 0, 0], 1)), "constraints"),
        (dict(method="best"), "method"),
        (dict(options=[]), "options"),
        (dict(callback=1), "callback"),
        (dict(time_limit=0), "time_limit"),
        (dict(max_evaluations=2.5), "max_evaluations"),
        (dict(seed=-1), "seed"),
        (dict(threads=10**6), "threads"),
        (dict(target=np.inf), "target"),
        (dict(report=1), "report"),
        (dict(trace="yes"), "trace"),
    ],
)
def test_a_mistake_names_its_argument(changes, named):
    with pytest.raises((ValueError, TypeError), match=named):
        minimize(**{"fun": bowl, "x0": [0, 0], **changes})


@pytest.mark.parametrize(
    "changes",
    [
        dict(options={"maxiter": 3}),
        dict(options={"popsize": 3}),
        dict(method=lambda *args, **kwargs: None),
        dict(constraints=LinearConstraint([1], 0, 5, keep_feasible=True)),
    ],
)
def test_what_is_ignored_warns_at_the_callers_line(changes):
    with pytest.warns(RuntimeWarning, match="ignored") as caught:
        assert minimize(bowl, 0, **changes).success
    assert caught[0].filename == __file__


def test_options_with_a_meaning_take_effect(capsys):
    options = {"maxfev": 40, "disp": True, "ftol": 1e-9}
    result = minimize(wells, [4, 4], options=options, progress=True, trace=False)
    assert (result.status, result.success, result.stop) == (1, False, "evaluation_limit")
    printed = capsys.readouterr()
    assert result.nfev <= 42 and "message" in printed.out and "objective" in printed.err


@both_ways
def test_callbacks_of_each_form_see_better_points_and_can_stop(trace):
    seen = []
    call = dict(fun=wells, x0=[4, 4], bounds=[(-6, 6)], trace=trace)
    result = minimize(**call, callback=seen.append)
    assert wells(seen[0]) > wells(seen[-1]) == pytest.approx(result.fun)

    def stop(intermediate_result):
        assert intermediate_result.fun == pytest.approx(wells(intermediate_result.x))
        raise StopIteration

    for callback in (stop, lambda x, state: True):
        result = minimize(**call, callback=callback, keep_going=True)
        assert (result.status, result.success) == (99, False)


@both_ways
def test_limits_targets_and_verdicts(trace):
    call = dict(fun=wells, x0=[4, 4], keep_going=True, trace=trace)
    assert minimize(**call, time_limit=0.05).stop == "time_limit"
    reached = minimize(**call, target=-1.9)
    assert reached.success and reached.stop == "target" and reached.fun <= -1.9
    impossible = {"type": "ineq", "fun": lambda x: -1 - x[0] ** 2}
    assert minimize(bowl, 0, constraints=impossible, trace=trace).status == 2
    assert minimize(lambda x: x[0], 0, trace=trace).status == 3


@both_ways
def test_a_checkpoint_resumes_exactly_and_a_report_is_written(tmp_path, trace):
    call = dict(fun=wells, x0=[4, 4], bounds=[(-6, 6)], trace=trace)
    path, page = tmp_path / "run.ckpt", tmp_path / "run.html"
    minimize(**call, checkpoint=path, max_evaluations=300)
    resumed, whole = minimize(**call, checkpoint=path, report=page), minimize(**call, threads=1)
    assert (resumed.x == whole.x).all() and resumed.evaluations == whole.evaluations
    assert trace or resumed.nfev < whole.nfev
    assert "<svg" in page.read_text()

    saved = path.read_bytes()
    with pytest.raises(ValueError, match="another model"):
        minimize(**call | {"fun": bowl}, checkpoint=path)
    with pytest.raises(ValueError, match="overwrite"):
        minimize(**call, checkpoint=path, report=path)
    assert path.read_bytes() == saved


def test_the_result_is_a_mapping_that_pickles_and_prints():
    result = minimize(wells, [4, 4], bounds=[(-6, 6)], minima=3)
    assert result["fun"] == result.fun == wells(result.x) and not hasattr(result, "hess")
    assert len(result.minima) == 3 and result.minima[0].fun < result.minima[1].fun
    copy = pickle.loads(pickle.dumps(result))
    assert isinstance(copy, Result) and repr(copy) == repr(result)
    assert "fun: -2\n" in repr(result) and "<th>evidence</th>" in result._repr_html_()

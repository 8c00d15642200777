"""A trace agrees with its function, or is not used."""

import collections
import functools
import math
import tracemalloc
from math import exp
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from ecc_solver import TraceError, minimize
from scipy import optimize, sparse, special, stats
from scipy.interpolate import CubicSpline
from scipy.spatial.distance import pdist

A = np.arange(16.0).reshape(4, 4) % 5 + np.eye(4)
SPARSE = sparse.csr_array(np.triu(A))
SPLINE = CubicSpline([-2, -1, 0, 1.5], [1, 3, 0, 2])
BOX = [(-2, 2), (-2, 2), (-2, 2), (0.5, 2)]


def in_place(x):
    view = x[1:]
    view *= 2
    work = np.zeros((2, 4))
    work[0], work[1, ::2] = x, x[:2]
    work[work < 0] = 0
    return work.sum(axis=0) @ x


def guarded(x):
    import math as local

    if x[3] <= 0 or not np.isfinite(x).all() or not isinstance(x[0], float):
        return np.inf
    return local.log(x[3], 2)


class Model:
    def __init__(self):
        self.log = []

    def part(self, x):
        self.log.append(x)
        return math.sin(x[0])

    def __call__(self, x):
        return float(self.part(x))


TRACEABLE = [
    lambda x: np.sum(np.tanh(x) * np.arctan2(x, 2) + np.hypot(x, 1) + np.cbrt(x) + np.sinc(x)),
    lambda x: np.sum(x % -0.7 + x // 0.3 + np.round(x, 1) + np.sign(x) + np.logaddexp(x, 1)),
    lambda x: np.where((x > 0) & ~(x > 1), np.sqrt(x), np.clip(x, -1, None)).mean(),
    lambda x: np.select([x < 0, x < 1], [x, -x], 2).std(ddof=1) + np.sum(x > 0) + np.ptp(x),
    lambda x: np.cumsum(x)[2] + np.cumprod(x.reshape(2, 2), axis=1).T.ravel()[2] + np.diff(x, 2)[0],
    lambda x: np.r_[x, 1, np.pad(x, 1), np.append(x, 2), np.roll(x, 1)] @ np.arange(20),
    lambda x: np.array([[x[0], 1], [2, x[1]]], dtype=float).dot([1, x[2]]).max(),
    lambda x: np.einsum("i,ij,j", x, A, x) + np.trace(np.outer(x, x)) + np.cross(x[:3], x[1:])[0],
    lambda x: np.linalg.solve(A + np.diag(x), x)[0] + np.linalg.det(A * x),
    lambda x: np.linalg.slogdet(np.linalg.cholesky(np.outer(x, x) + np.eye(4)))[1],
    lambda x: np.linalg.norm(np.subtract.outer(x, x), 1, axis=0)[1] + np.average(x, weights=A[0]),
    lambda x: np.interp(x, [-1, 0, 1], [3, 1, 2]).sum() + np.polyval(x, 2) + SPLINE(x).sum(),
    lambda x: max(x[0], 0, x[1]) + min(abs(v) for v in x) + exp(x[0]) + math.fsum(x),
    lambda x: special.expit(900 * x[0]) + special.logsumexp(x) + stats.norm.logpdf(1, x[0], x[3]),
    lambda x: (SPARSE @ x).sum() + pdist(x.reshape(2, 2))[0],
    optimize.rosen,
    functools.partial(lambda x, scale: math.cos(scale * x[0]), scale=2),
    lambda x: 0,
    in_place,
    guarded,
    Model(),
]


@pytest.mark.parametrize("fun", TRACEABLE)
def test_these_are_traced_and_agree_with_the_real_function(fun):
    result = minimize(fun, [0.3, -0.4, 1.1, 1], bounds=BOX, trace=True, max_evaluations=200)
    with np.errstate(invalid="ignore"):
        assert result.traced and result.fun == fun(result.x.copy())


def branches(x):
    try:
        return x[0] ** 2 if x[0] > -1 else (x[0] + 1.5) ** 2 - 1
    except BaseException:
        return 0.0


def rewards_failure(x):
    try:
        return math.sqrt(x[0] + 1.9)
    except ValueError:
        return -1.0


def knows_symbols(x):
    """It differs from its trace only in a place that no sample finds, but the search does."""
    is_real = type(x).__name__ == "ndarray"
    return (x[0] - 0.5) ** 2 - (1.0 if is_real and abs(x[0] - 0.5) < 1e-4 else 0.0)


@pytest.mark.parametrize(
    "fun, reason",
    [
        (branches, "branches on .*test_tracing.py:.* if x"),
        (rewards_failure, "where its trace gives nan"),
        (lambda x: max(-1.0, np.log(x[0] + 1.9) ** 2), "where its trace gives nan"),
        (lambda x: {2.0: -1.0}.get(x[0], 2 - x[0]), "looks up"),
        (lambda x: float(f"{x[0] ** 2 - 1:.12f}"), "prints"),
        (lambda x: special.i0(x[0]) - 2, "calls i0"),
        (knows_symbols, "where its trace gives"),
    ],
)
def test_these_fall_back_and_get_the_real_minimum(fun, reason):
    call = dict(fun=fun, x0=1.0, bounds=[(-2, 2)])
    result = minimize(**call)
    assert not result.traced and result.fun == pytest.approx(-1, abs=1e-6)
    with pytest.raises(TraceError, match=reason):
        minimize(**call, trace=True)


def test_a_domain_error_where_the_trace_is_undefined_is_no_failure():
    result = minimize(lambda x: x[0] - math.log(x[0]), 3, bounds=[(-5, 5)])
    assert result.traced and result.x == pytest.approx(1)


def test_symbols_stay_out_of_the_users_state_and_calls_are_counted():
    model = Model()
    result = minimize(model, 0, bounds=[(-3, 3)])
    assert result.traced and all(type(x) is np.ndarray for x in model.log)
    assert result.nfev == len(model.log) < 30


def test_one_opaque_constraint_leaves_the_others_their_exact_slopes():
    opaque = {"type": "ineq", "fun": lambda x: special.dawsn((x[0] - 2) / 9)}
    result = minimize(lambda x: x @ x, [3, 3], bounds=[(-3, 3)], constraints=opaque)
    assert list(result.trace_failures) == ["constraints[0]"]
    assert result.jac == pytest.approx(2 * result.x, rel=1e-15, abs=0)
    assert result.verdict == "solved" and result.x == pytest.approx([2, 0], abs=1e-5)


def test_symbols_are_taken_out_of_what_cannot_be_copied():
    table, ring, plain = collections.defaultdict(list), collections.deque(maxlen=1), []
    append = plain.append

    class Run:
        log, least = [], np.inf

        def __init__(self, x):
            self.value = x[0] ** 2
            self.log.append(self)
            Run.least = np.minimum(Run.least, self.value)

    def cost(x):
        for note in (table["cost"].append, ring.append, append):
            note(x[0])
        return Run(x).value

    result = minimize(cost, [0.5], bounds=[(-1, 1)], trace=True)
    kept = [*table["cost"], *ring, *plain, Run.least, *(run.value for run in Run.log)]
    assert all(isinstance(it, float) for it in kept) and len(plain) == result.nfev


def test_a_pool_of_threads_is_not_left_waiting():
    def cost(x):
        with ThreadPool(2) as pool:
            return sum(pool.map_async(lambda goal: (x[0] - goal) ** 2, [0, 1]).get(timeout=30))

    result = minimize(cost, [3.0], local=True)
    assert "another thread" in result.trace_failures["fun"] and result.x == pytest.approx(0.5)


def test_a_trace_that_has_lost_its_digits_is_not_used():
    def cost(x):
        lost = 1e14 if type(x).__name__ != "ndarray" else 0.0
        return (x[0] + lost - lost - 0.3) ** 2

    assert "where its trace gives" in minimize(cost, [1.0]).trace_failures["fun"]


def test_a_complex_number_may_be_returned_only_if_it_is_real():
    result = minimize(lambda x: np.vdot(x - 2 + 1j, x - 2 + 1j), [0.0], trace=True)
    assert (result.x[0], result.fun) == pytest.approx((2, 1))
    with pytest.raises(TypeError, match="what fun returns must be real"):
        minimize(lambda x: x[0] + 1j, [0.0])


def test_a_likelihood_is_traced():
    data = stats.gamma.rvs(2.5, scale=3, size=200, random_state=0)
    call = dict(x0=[1, 1], bounds=[(1e-6, None)] * 2, trace=True)
    result = minimize(lambda p: -stats.gamma.logpdf(data, p[0], scale=p[1]).sum(), **call)
    assert result.x == pytest.approx(stats.gamma.fit(data, floc=0)[::2], rel=1e-5)


def test_the_check_of_many_variables_takes_little_memory():
    tracemalloc.start()
    minimize(lambda x: np.sum((x - 1) ** 2), np.zeros(5000), trace=True, max_evaluations=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 80e6

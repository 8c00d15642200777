"""Each rule of the tracer against NumPy and SciPy, with no allowance for its own errors."""

import cmath
import math

import numpy as np
import pytest
from ecc_solver._box import read_box
from ecc_solver._function import Function
from ecc_solver._trace import complex_numbers, distributions, record, scipy_stand_ins
from ecc_solver._trace.symbols import RULES
from scipy import linalg, optimize, special, stats
from scipy.spatial import distance

SIZE = 18
UFUNCS = sorted({it.__name__ for it in RULES if isinstance(it, np.ufunc)} - {"matmul"})


def points():
    """Of ordinary size, between -1 and 1, tiny, and whole or half numbers with ties."""
    rng = np.random.default_rng(0)
    for _ in range(3):
        yield from (scale * rng.normal(size=SIZE) for scale in (3, 0.4, 1e-12))
        yield rng.integers(-4, 5, SIZE) / 2


def assert_agrees(fun, may_refuse=False, where=None, tolerance=1e-12):
    def flat(x):
        value = fun(x)
        parts = value if isinstance(value, (tuple, list)) else [value]
        parts = [np.ravel(it) for part in parts for it in (np.real(part), np.imag(part))]
        return np.concatenate([1.0 * part for part in parts])

    with np.errstate(all="ignore"):
        where = list(where or points())
        function = Function("fun", flat, (), None, len(flat(where[0].copy())))
        trace = record([function], read_box(np.zeros(SIZE), None, None), (SIZE,))[function]
        if isinstance(trace, str):
            assert may_refuse, trace
            return
        compared = 0
        for x in where:
            real, traced = flat(x.copy()), trace.evaluate(x)[0]
            is_finite = np.isfinite(real)
            assert not np.isfinite(traced[~is_finite]).any(), x
            assert traced[is_finite] == pytest.approx(real[is_finite], rel=tolerance, abs=0), x
            compared += is_finite.sum()
        assert compared


@pytest.mark.parametrize("name", UFUNCS)
def test_ufuncs_of_numbers(name):
    ufunc = getattr(np, name)
    if name.startswith("bitwise") or name == "invert":
        integers = lambda x: ufunc(*[round(it) for it in x[: ufunc.nin]])  # noqa: E731
        assert_agrees(integers, may_refuse=True)
    else:
        assert_agrees(lambda x: ufunc(*x.reshape(2, -1)[: ufunc.nin]))


@pytest.mark.parametrize("name", UFUNCS)
def test_ufuncs_of_truth_values(name):
    def fun(x):
        # Differences tell truth values from numbers.
        result = getattr(np, name)(*(x.reshape(2, -1) > 0)[: getattr(np, name).nin])
        return np.diff(result)

    try:
        with np.errstate(all="ignore"):
            kind = fun(np.ones(SIZE)).dtype
    except TypeError:
        return
    # NumPy takes the functions of truth values in half precision, which no trace can follow.
    if kind.kind in "bi" and name not in ("floor_divide", "remainder", "fmod", "reciprocal"):
        assert_agrees(fun, may_refuse=True)


# Each gets two matrices of 3 by 3.
CALLS = {
    "all any amax amin max min ptp sum prod mean average std var cumsum cumprod": lambda f, a, b: (
        f(a),
        f(a, axis=1),
    ),
    "copy ravel squeeze transpose flip fliplr flipud tril triu diag diagflat diagonal trace diff "
    "atleast_1d atleast_2d nan_to_num real imag angle zeros_like ones_like shape ndim size "
    "round around": lambda f, a, b: f(a),
    "sinc": lambda f, a, b: f(a / 7),
    "array_split split hsplit vsplit repeat tile roll take": lambda f, a, b: f(a, 3),
    "concatenate stack hstack vstack dstack column_stack": lambda f, a, b: f([a, b]),
    "append broadcast_arrays matmul dot vdot inner outer tensordot cross": lambda f, a, b: f(a, b),
    "meshgrid polyval": lambda f, a, b: f(a[0], b[0]),
    "delete": lambda f, a, b: f(a, 1, axis=0),
    "insert": lambda f, a, b: f(a, 1, b[0], axis=1),
    "expand_dims pad": lambda f, a, b: f(a, 1),
    "moveaxis swapaxes": lambda f, a, b: f(a, 0, 1),
    "reshape": lambda f, a, b: f(a, (9, 1)),
    "broadcast_to": lambda f, a, b: f(a, (2, 3, 3)),
    "clip": lambda f, a, b: f(a, -1, b),
    "where": lambda f, a, b: f(a > b, a, b),
    "select": lambda f, a, b: f([a > 1, b > 0], [a, b], 3),
    "interp": lambda f, a, b: f(a, [-1, 0, 2], b[0]),
    "linspace": lambda f, a, b: f(a[0, 0], b[0, 0], 4)[:-1],
    "full_like": lambda f, a, b: f(a, b[0, 0]),
    "empty_like": lambda f, a, b: f(a).shape,
    "fill_diagonal": lambda f, a, b: f(a, b[0]) or a,
    "trapezoid trapz": lambda f, a, b: f(a, b),
    "einsum": lambda f, a, b: f("ij,kj->ki", a, b),
    "norm": lambda f, a, b: (f(a), f(a, 1, 0), f(a, np.inf, 1), f(a[0], 3)),
    "solve": lambda f, a, b: f(a + 20 * np.eye(3), b),
    "inv det slogdet": lambda f, a, b: f(a + 20 * np.eye(3)),
    "cholesky": lambda f, a, b: f(a @ a.T + np.eye(3)),
    "matrix_power": lambda f, a, b: f(a, 3),
}
CALL_OF = {name: call for names, call in CALLS.items() for name in names.split()}
FUNCTIONS = [it for it in RULES if not isinstance(it, np.ufunc) or it is np.matmul]
SMOOTH = [np.random.default_rng(seed).normal(size=SIZE) for seed in range(4)]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda it: it.__name__)
def test_functions_of_arrays(function):
    call = CALL_OF[function.__name__]
    assert_agrees(lambda x: call(function, *x.reshape(2, 3, 3)), where=SMOOTH, tolerance=1e-10)


@pytest.mark.parametrize("name", "max min sum cumsum diff pad dot outer clip concatenate".split())
def test_functions_of_truth_values(name):
    def fun(x):
        result = CALL_OF[name](getattr(np, name), *(x.reshape(2, 3, 3) > 0))
        return np.diff(result[1] if isinstance(result, tuple) else result)

    assert_agrees(fun, may_refuse=name == "dot")


@pytest.mark.parametrize("function", complex_numbers._RULES, ids=lambda it: it.__name__)
def test_functions_of_complex_numbers(function):
    is_ufunc = isinstance(function, np.ufunc)

    def fun(x):
        a, b = x.reshape(2, 3, 3)
        z, w = a + 1j * b, np.exp(1j * b) * (2 - 1j)
        if function.__name__ == "where":
            return np.where(a > 0, z, b)
        if function.__name__ == "norm":
            return function(z)
        if is_ufunc:
            return (
                function(z)
                if function.nin == 1
                else (function(z, w), function(a, w), function(z, b))
            )
        return CALL_OF[function.__name__](function, z, w)

    assert_agrees(fun, where=SMOOTH, tolerance=1e-10)


def filled(x):
    z = np.zeros(3, complex)
    z[0], z[1:] = cmath.sqrt(x[0] + 1j * x[1]), (1j * x[2:4] + 1) ** -2
    return z + np.array([x[0], 1j, 1j * x[1]]).conj() + math.erf(x[0]) + math.lgamma(x[1])


def test_complex_arrays_can_be_made_and_filled():
    assert_agrees(filled, where=SMOOTH, tolerance=1e-10)


SCIPY_CALLS = {
    "rosen": lambda a, b: optimize.rosen(a[0]),
    "logit": lambda a, b: special.logit(a),
    "logsumexp": lambda a, b: special.logsumexp(a, axis=0),
    "pdist": lambda a, b: distance.pdist(a),
    "cdist": lambda a, b: distance.cdist(a, b, "cityblock"),
    "norm": lambda a, b: linalg.norm(a),
    "solve": lambda a, b: linalg.solve(a, b),
    "inv": lambda a, b: linalg.inv(a),
    "det": lambda a, b: linalg.det(a),
}


@pytest.mark.parametrize("name", [name for _, name in scipy_stand_ins._FUNCTIONS])
def test_functions_of_scipy(name):
    def of_special(a, b):
        return getattr(special, name)(*[3 * a, b][: getattr(special, name).nin])

    call = SCIPY_CALLS.get(name, of_special)
    assert_agrees(lambda x: call(*x.reshape(2, 3, 3)), where=SMOOTH, tolerance=1e-10)


@pytest.mark.parametrize("name", distributions.NAMES)
def test_densities(name):
    count = getattr(stats, name).numargs

    def fun(x):
        distribution, data = getattr(stats, name), np.array([-1, 0.1, 0.3, 1, 2, 5])
        if name in ("poisson", "binom"):
            shapes = [4, x[0]][-count:]
            return distribution.pmf(data, *shapes), distribution(*shapes).logpmf(data)
        shapes, place = x[:count], dict(loc=x[2] - 0.5, scale=2 * x[3])
        return distribution.pdf(data, *shapes, **place), distribution(*shapes, **place).logpdf(data)

    rng = np.random.default_rng(0)
    assert_agrees(fun, where=[rng.uniform(-0.3, 1.5, SIZE) for _ in range(20)], tolerance=1e-10)

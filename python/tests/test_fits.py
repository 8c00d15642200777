"""`curve_fit` and `least_squares`: SciPy's answers where those are right, or better ones."""

import numpy as np
import pandas as pd
import pytest
from ecc_solver import OptimizeWarning, TraceError, curve_fit, least_squares
from scipy import optimize
from scipy.integrate import solve_ivp

RNG = np.random.default_rng(0)
T = np.sort(RNG.uniform(0, 10, 60))
NOISE = 0.05 * RNG.normal(size=60)


def decay(t, a, k, c):
    return a * np.exp(-k * t) + c


Y = decay(T, 3, 0.7, 1) + NOISE
SIGMA = RNG.uniform(0.02, 0.1, 60)
COVARIANCE = np.outer(SIGMA, SIGMA) * 0.5 ** abs(np.subtract.outer(np.arange(60), np.arange(60)))
GAPS = np.where(np.arange(60) % 7 == 0, np.nan, Y)


@pytest.mark.parametrize("trace", [True, False])
@pytest.mark.parametrize(
    "given",
    [
        dict(),
        dict(sigma=0.3, absolute_sigma=True),
        dict(sigma=SIGMA),
        dict(sigma=COVARIANCE, absolute_sigma=True),
        dict(bounds=([0, 0, 0], [2.5, 5, 5])),
        dict(bounds=optimize.Bounds([0] * 3, np.inf), p0=None),
        dict(ydata=GAPS, sigma=COVARIANCE, nan_policy="omit"),
        dict(xdata=pd.Series(T), ydata=pd.Series(Y), maxfev=5000),
        dict(jac=lambda t, a, k, c: np.c_[np.exp(-k * t), -a * t * np.exp(-k * t), t**0]),
        *(
            dict(loss=it, f_scale=0.1, method="trf")
            for it in ("soft_l1", "huber", "cauchy", "arctan")
        ),
    ],
)
def test_the_parameters_and_their_covariance_are_scipys(given, trace):
    call = dict(f=decay, xdata=T, ydata=Y, p0=[2.4, 0.6, 1]) | given
    p, covariance, info, _, status = curve_fit(**call, trace=trace, full_output=True)
    theirs = optimize.curve_fit(**call, full_output=True, ftol=1e-14, xtol=1e-14, gtol=1e-14)
    assert p == pytest.approx(theirs[0], rel=1e-5) and status in (1, 2, 3, 4)
    assert covariance == pytest.approx(theirs[1], rel=1e-3)
    assert info["fvec"] == pytest.approx(theirs[2]["fvec"], abs=1e-3)


def cauchy(z):
    return np.array([np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2])


@pytest.mark.parametrize("loss", ["linear", "huber", cauchy])
def test_least_squares_has_scipys_keys(loss):
    call = dict(
        x0=[2, 1, 1], bounds=(0, [2.5, 9, 9]), loss=loss, f_scale=0.1, args=(T,), kwargs=dict(y=Y)
    )
    ours, theirs = (
        it(lambda p, t, y: decay(t, *p) - y, **call, ftol=1e-15, xtol=1e-15)
        for it in (least_squares, optimize.least_squares)
    )
    assert isinstance(ours, optimize.OptimizeResult) and ours.keys() >= theirs.keys()
    assert ours.success and ours.optimality < 1e-6 and "cost" in repr(ours)
    for key in ["x", "cost", "fun", "jac", "grad", "active_mask"]:
        assert ours[key] == pytest.approx(theirs[key], abs=1e-4), key


@pytest.mark.parametrize("trace", [True, False])
def test_a_frequency_and_a_far_peak_are_found_without_a_start(trace):
    wave = curve_fit(lambda t, a, w: a * np.cos(w * t), T, 2 * np.cos(7.3 * T) + NOISE, trace=trace)
    assert abs(wave[0]) == pytest.approx([2, 7.3], rel=0.02)
    x = 400 + 30 * T
    peak = curve_fit(
        lambda x, a, m, s: a * np.exp(-(((x - m) / s) ** 2)),
        x,
        5 * np.exp(-(((x - 610) / 25) ** 2)) + NOISE,
        trace=trace,
    )
    assert abs(peak[0]) == pytest.approx([5, 610, 25], rel=0.05)


@pytest.mark.parametrize("layout", [tuple, np.column_stack])
def test_many_points_of_several_inputs_are_one_formula(layout):
    u, v = RNG.uniform(0, 2, (2, 30_000))

    def model(x, a, b):
        u, v = x if len(x) == 2 else x.T
        return a * u / (b + v)

    p, _, info, *_ = curve_fit(
        model, layout([u, v]), 3 * u / (0.4 + v), full_output=True, trace=True
    )
    assert p == pytest.approx([3, 0.4]) and info["nfev"] < 10


@pytest.mark.parametrize("shift", [np.mean, np.cumsum, lambda t: t[0], len])
def test_a_model_whose_points_depend_on_each_other_is_not_taken_for_one_formula(shift):
    def model(t, a, b):
        return a * (t - shift(t) / 2) + b

    assert curve_fit(model, T, model(T, 2, 3), trace=True)[0] == pytest.approx([2, 3])


def test_an_integrator_never_sees_a_negative_rate():
    rates = []

    def model(t, a, k):
        rates.append(k)
        return solve_ivp(lambda _, y: -k * y**2, (0, 10), [1.0], t_eval=t, rtol=1e-6).y[0] * a

    p, _ = curve_fit(model, T, 3 / (1 + 0.4 * T))
    assert p == pytest.approx([3, 0.4], rel=1e-4) and min(rates) > -0.05
    with pytest.raises(TraceError, match="^f "):
        curve_fit(model, T, Y, trace=True)


def test_an_impedance_in_farads_is_traced():
    w = np.logspace(3, 8, 40)

    def impedance(r, c):
        return 50 + r / (1 + 1j * w * r * c)

    def residuals(p):
        miss = impedance(*p) - impedance(2e3, 3e-9)
        return np.concatenate([miss.real, miss.imag])

    assert least_squares(residuals, [100, 1e-6], bounds=(0, np.inf), trace=True).x == pytest.approx(
        [2e3, 3e-9], abs=0, rel=1e-8
    )


@pytest.mark.parametrize("trace", [True, False])
def test_an_open_parameter_and_a_rival_are_told(trace):
    with pytest.warns(OptimizeWarning, match="leave a, b not determined"):
        p, covariance = curve_fit(
            lambda t, a, b, c: a * b * t + c, T, 2 * T + 1 + NOISE, trace=trace
        )
    assert p[0] * p[1] == pytest.approx(2, rel=0.01)
    assert np.isfinite(np.diag(covariance)).tolist() == [False, False, True]

    with pytest.warns(OptimizeWarning, match="another minimum fits about as well"):
        result = least_squares(lambda p: (p[0] - 1) * (p[0] - 4) * T + NOISE, [5], trace=trace)
    assert [result.x[0], result.rivals[0].x[0]] == pytest.approx([4, 1], abs=0.01)


def test_limits_and_the_callback_end_a_fit():
    calls = []

    def residuals(p):
        calls.append(p)
        return decay(T, *p) - Y

    result = least_squares(residuals, [1, 1, 1], max_nfev=20, trace=False)
    assert not result.success and result.status == 0 and result.nfev == len(calls) <= 20
    with pytest.raises(RuntimeError, match="Optimal parameters not found"):
        curve_fit(decay, T, Y, maxfev=20, trace=False)

    def stop(intermediate_result):
        if intermediate_result.cost < 1:
            raise StopIteration

    result = least_squares(residuals, [1, 1, 1], callback=stop)
    assert result.status == -2 and result.cost < 1


@pytest.mark.parametrize(
    "given, name",
    [
        (dict(f=3), "f"),
        (dict(f=lambda t, *p: t), "p0"),
        (dict(f=lambda t, a: a * t[1:]), "f"),
        (dict(f=lambda t, a: a * t * np.nan), "f"),
        (dict(xdata=["a"] * 60), "xdata"),
        (dict(ydata=GAPS), "ydata"),
        (dict(ydata=GAPS, nan_policy="raise"), "ydata"),
        (dict(xdata=[], ydata=[]), "ydata"),
        (dict(nan_policy="propagate"), "nan_policy"),
        (dict(sigma=SIGMA[1:]), "sigma"),
        (dict(sigma=0 * SIGMA), "sigma"),
        (dict(sigma=-COVARIANCE), "sigma"),
        (dict(p0=[1, np.nan, 1]), "p0"),
        (dict(p0=[1, 1, 1], bounds=(2, 3)), "p0"),
        (dict(bounds=[(0, 1)] * 3), "bounds"),
        (dict(bounds=(1, 0)), "bounds"),
        (dict(method="newton"), "method"),
        (dict(loss="l2"), "loss"),
        (dict(f_scale=0), "f_scale"),
        (dict(jac="exact"), "jac"),
        (dict(maxfev=-1), "maxfev"),
        (dict(tolerance=1), "tolerance"),
    ],
)
def test_a_bad_argument_is_named(given, name):
    with pytest.raises((ValueError, TypeError), match=rf"\b{name}\b"):
        curve_fit(**dict(f=decay, xdata=T, ydata=Y) | given)


def test_an_untraced_parameter_far_below_its_start_gets_its_error():
    def binding(dose, top, half):
        return top / (1 + half / dose)

    dose = np.logspace(-10, -4, 60)
    response = binding(dose, 5, 3e-7) + NOISE
    exact, differenced = (curve_fit(binding, dose, response, trace=it)[1] for it in (True, False))
    assert differenced == pytest.approx(exact, rel=1e-4, abs=0)

import doctest
from functools import cache

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import j0, j1, y0, y1

from heatprobe.reducers import cylinder
from heatprobe.reducers._core import cylinder_table
from heatprobe.reducers.cylinder import F, G


@cache
def impedance(p):
    q = mpmath.sqrt(p)
    return mpmath.besselk(0, q) / (q * mpmath.besselk(1, q))


@pytest.mark.parametrize("tau", [1e-3, 0.999, 1.0, 37.0, 4096.0, 1e6])
def test_agrees_with_mpmath_laplace_inversion(tau):
    for alpha, contact in [(0.1, 0), (0.7, 0), (2, 0), (20, 0), (0.1, 10), (2, 0.5), (20, 3)]:

        def decay(p, alpha=alpha, contact=contact):
            return 1 / (p + alpha / (impedance(p) + contact))

        def rise(p, alpha=alpha):
            return alpha * decay(p) / (2 * mpmath.pi * p)

        for function, transform in ((F, decay), (G, rise)):
            exact = float(mpmath.invertlaplace(transform, tau, method="talbot", degree=24))
            assert function(alpha, tau, contact) == pytest.approx(exact, rel=2e-9, abs=0)


@given(st.floats(0.1, 20), st.floats(-3, 6))
def test_agrees_with_the_defining_integrals(alpha, exponent):
    # The trapezoidal rule in ln x converges geometrically on these integrands.
    tau, step = 10.0**exponent, 0.02
    x = np.exp(np.arange(-25, 12, step))
    delta = (x * j0(x) - alpha * j1(x)) ** 2 + (x * y0(x) - alpha * y1(x)) ** 2
    decay = 4 * alpha / np.pi**2 * step * (np.exp(-tau * x**2) / delta).sum()
    rise = 2 * alpha**2 / np.pi**3 * step * (-np.expm1(-tau * x**2) / (x**2 * delta)).sum()
    assert_allclose([F(alpha, tau), G(alpha, tau)], [decay, rise], rtol=5e-9)


def test_the_printed_tables(shared):
    table = pd.read_csv(shared / "reference" / "cylinder-tables.csv")
    for name, rows in table.groupby("function"):
        exact, blackwell, asymptote = (
            getattr(cylinder, name + suffix)(rows.alpha, rows.tau)
            for suffix in ("", "_blackwell", "_asymptote")
        )
        assert_allclose(exact, rows.exact, rtol=1e-9)
        repeats_blackwell = (rows.tau >= 11) & (name == "F")
        assert_allclose(exact[~repeats_blackwell], rows.printed[~repeats_blackwell], atol=1e-5)
        assert_allclose(exact, rows.printed, atol=1.7e-4)
        misprint = (rows.alpha == 3) & (rows.tau == 5) & (name == "G")
        assert_allclose(blackwell[~misprint], rows.printed_blackwell[~misprint], atol=6e-5)
        assert_allclose(asymptote, rows.printed_asymptote, atol=6e-5)


def test_the_corrections_to_the_paper():
    assert cylinder.G_blackwell(3, 5) == pytest.approx(0.20680, abs=5e-5)
    assert cylinder.F_blackwell(4, 9) / F(4, 9) == pytest.approx(1 - 0.012, abs=5e-4)
    assert cylinder.valid_beyond(cylinder.F_blackwell, 4) > 9
    assert cylinder.valid_beyond(cylinder.F_blackwell, 2) < 8
    assert cylinder.valid_beyond(cylinder.G_asymptote, 2) < 20
    assert cylinder.valid_beyond(cylinder.G_asymptote, 2.5) > 20


@pytest.mark.parametrize(("function", "derivatives"), [(F, "F_derivatives"), (G, "G_derivatives")])
@pytest.mark.parametrize("alpha", [0.1, 2.0, 20.0])
def test_derivatives_match_finite_differences(function, derivatives, alpha):
    point = {"alpha": alpha, "tau": np.geomspace(1e-3, 1e6, 40), "contact": 0.4}
    for name, derivative in getattr(cylinder, derivatives)(**point)._asdict().items():
        up, down = (function(**point | {name: point[name] * (1 + s)}) for s in (1e-3, -1e-3))
        scale = function(**point)
        assert_allclose(derivative * point[name] / scale, (up - down) / 2e-3 / scale, atol=5e-6)


def test_the_rise_is_the_integral_of_the_decay():
    area = quad(lambda tau: F(3.0, tau, 0.5), 0, 7, epsabs=1e-12)[0]
    assert G(3.0, 7.0, 0.5) == pytest.approx(3.0 * area / (2 * np.pi), rel=1e-8)


def test_a_poor_contact_gives_newtonian_cooling():
    tau = np.array([1e3, 1e4, 3e4])
    assert_allclose(F(2.0, tau, 2e4), np.exp(-2.0 * tau / 2e4), rtol=2e-3)


@pytest.mark.parametrize("name", ["F_blackwell", "F_asymptote", "G_blackwell", "G_asymptote"])
@pytest.mark.parametrize(
    ("alpha", "contact", "error"), [(0.5, 0, 0.01), (2, 0, 1e-4), (6, 2, 0.02)]
)
def test_an_approximation_holds_beyond_its_limit_and_not_before(name, alpha, contact, error):
    approximation, exact = getattr(cylinder, name), getattr(cylinder, name[0])
    tau = cylinder.valid_beyond(approximation, alpha, error, contact) * np.geomspace(1, 1e4, 300)
    tau = np.append(0.999 * tau[0], tau)
    errors = np.abs(approximation(alpha, tau, contact) / exact(alpha, tau, contact) - 1)
    assert errors[0] > error >= errors[1:].max()


def test_blackwell_with_contact_is_right_to_second_order():
    for name in "FG":
        exact, near, far = (
            getattr(cylinder, name + suffix)(1.3, 1e4, 2.0)
            for suffix in ("", "_blackwell", "_asymptote")
        )
        assert abs(near - exact) < 0.01 * abs(far - exact)


def test_the_end_effect():
    assert cylinder.end_loss(0.005, 0.25) == pytest.approx(0.01)
    assert cylinder.shortest_heater(0.005) == pytest.approx(25 * 0.01)
    assert cylinder.end_effect_time(0.05) / 60 == pytest.approx(3, abs=0.3)


def test_arguments_broadcast():
    alpha, tau, contact = np.array([[1.0], [3.0]]), [0.5, 2.0, 9.0], np.array([[[0.0]], [[1.0]]])
    assert_allclose(F(alpha, tau, contact), np.vectorize(F)(alpha, tau, contact), rtol=1e-9)
    assert isinstance(G(2, 1), float)
    assert F(2, []).shape == F([], []).shape == (0,)


def test_the_edges_of_the_domain():
    assert_allclose(F(2, [-np.inf, -1, 0, 1e-30, np.nan]), [0, 0, 1, 1, np.nan], atol=1e-9)
    assert_allclose(G(2, [-1, 0, np.nan]), [0, 0, np.nan])
    assert np.isnan(F(np.nan, 1))
    assert np.isnan(cylinder.G_asymptote(2, [0, -1])).all()


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: F(0, 1), "alpha"),
        (lambda: G(2, 1, -1), "contact"),
        (lambda: cylinder.end_loss(-1, 1), "radius"),
        (lambda: cylinder.valid_beyond(F, 2), "approximation"),
        (lambda: cylinder.valid_beyond(cylinder.F_blackwell, 2, 0), "error"),
    ],
)
def test_impossible_arguments_are_refused(call, named):
    with pytest.raises(ValueError, match=named):
        call()


def test_the_kernel_gives_the_same_without_compilation():
    tau = np.geomspace(0.01, 100, 9)
    coefficients, first = cylinder_table.tabulate(2.0, 0.0, -8, 8)
    plain = getattr(cylinder_table.evaluate, "py_func", cylinder_table.evaluate)
    assert_allclose(plain(coefficients[cylinder_table.F], first, tau, 1.0), F(2, tau), rtol=1e-10)


def test_the_examples_run():
    assert doctest.testmod(cylinder) == (0, 3)

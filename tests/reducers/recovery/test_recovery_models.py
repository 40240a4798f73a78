import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import ive

from heatprobe.reducers import recovery

HOUR = 3600.0
HOLE = (5 * HOUR, 0.108, 2.4, 2.4e6)


@pytest.mark.parametrize(
    ("mud", "expected"),
    [(0.7, [0.805, 0.558, 0.359, 0.197, 0.100]), (1e3, [0.692, 0.446, 0.291, 0.171, 0.093])],
)
def test_the_cylinder_agrees_with_an_independent_solution(mud, expected):
    found = recovery.cylinder(HOUR * np.array([2, 6, 12, 24, 48]), *HOLE, mud, 4e6)
    assert found == pytest.approx(expected, abs=0.001)


def test_a_brief_circulation_in_mud_like_the_rock_leaves_a_warm_cylinder():
    """The mean temperature of a cylinder that starts at 1 is 1 − e⁻ᵘ(I₀(u) + I₁(u)), u = a²/2κt."""
    time = HOUR * np.array([0.5, 3, 30, 300])
    u = 0.108**2 / (2e-6 * time)
    found = recovery.cylinder(time, 1e-3, 0.108, 2.4, 2.4e6, 2.4, 2.4e6)
    assert found == pytest.approx(1 - ive(0, u) - ive(1, u), rel=0.003)


def test_the_line_source_is_the_sum_of_instantaneous_lines():
    expected = quad(lambda age: np.exp(-(0.1**2) / (4e-6 * age)) / age, 2 * HOUR, 7 * HOUR)[0]
    assert recovery.line_source(2 * HOUR, 5 * HOUR, 0.1, 1e-6) == pytest.approx(expected)


def test_horner_is_the_line_source_of_a_thin_hole():
    time = HOUR * np.array([1, 10, 100])
    thin = recovery.line_source(time, 5 * HOUR, 1e-4, 1e-6)
    assert recovery.horner(time, 5 * HOUR) == pytest.approx(thin, rel=1e-5)


@given(st.floats(2, 8), st.floats(0.03, 0.4), st.floats(0.5, 6), st.floats(-0.5, 3))
def test_any_hole_recovers_steadily(circulation, radius, conductivity, mud):
    time = np.geomspace(600, 1e9, 12)
    left = recovery.cylinder(time, 10**circulation, radius, conductivity, 2.4e6, 10**mud, 4e6)
    assert np.all(np.diff(np.r_[1 + 1e-6, left, 0]) < 0)


def test_a_time_before_the_end_of_circulation_is_refused():
    with pytest.raises(ValueError, match="positive"):
        recovery.horner([0.0, 1.0], HOUR)

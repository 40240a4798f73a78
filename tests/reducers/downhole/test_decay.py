import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as trials
from hypothesis import strategies as st
from scipy.special import erf

from heatprobe.reducers import cylinder, downhole

TIMES = np.array([10.0, 30, 100, 300, 600])
ROD = [(0, 0), (0.004, 0), (0.004, 2), (0, 2)]


@pytest.mark.parametrize(
    ("tool", "sediment", "expected"),
    [
        ("apct-3", (1, 3.5e6), [0.708, 0.560, 0.385, 0.245, 0.176]),
        ("adara", (2, 2.8e6), [0.656, 0.498, 0.325, 0.199, 0.144]),
        ("dvtp", (1, 3.5e6), [0.356, 0.225, 0.111, 0.0504, 0.0293]),
        ("set2", (2, 2.8e6), [0.262, 0.144, 0.0609, 0.0248, 0.0141]),
    ],
)
def test_the_decay_agrees_with_an_independent_fine_mesh(tool, sediment, expected):
    assert downhole.decay(TIMES, tool, *sediment) == pytest.approx(expected, rel=0.006)


@pytest.mark.parametrize("tool", ["apct-3", "dvtp"])
def test_the_decay_converges_as_the_mesh_is_refined(tool):
    times = np.geomspace(10, 3600, 12)
    coarse, usual, fine = (downhole.decay(times, tool, 1, 3.4e6, refinement=n) for n in (0.5, 1, 2))
    assert np.abs(usual / fine - 1).max() < min(0.005, np.abs(coarse / fine - 1).max() / 2)


@pytest.mark.parametrize("alpha", [1.0, 2.0])
def test_a_long_perfect_conductor_follows_bullard_s_function(alpha):
    rod = downhole.Shape(ROD, (0, 2), 400.0, 2 * 3.4e6 / alpha)
    expected = cylinder.F(alpha, TIMES / 3.4e6 / 0.004**2)
    assert downhole.decay(TIMES, rod, 1, 3.4e6) == pytest.approx(expected, rel=0.006)


def test_a_tool_made_of_sediment_cools_as_a_warm_cylinder_does():
    """Carslaw and Jaeger's product of an endless cylinder and a slab, mirrored at the top."""
    radius, length, spread = 0.02, 0.015, 4 * TIMES / 3.4e6
    plug = downhole.Shape(
        [(0, 0), (radius, 0), (radius, length), (0, length)], (0, length), 1, 3.4e6
    )
    expected = -np.expm1(-(radius**2) / spread) * erf(length / np.sqrt(spread))
    assert downhole.decay(TIMES, plug, 1, 3.4e6) == pytest.approx(expected, rel=0.007)


def test_a_cavity_holds_no_heat():
    hollow = [(0, 0.1), (0.002, 0.1), (0.002, 2), (0, 2)]
    tube = downhole.Shape(ROD, (0.003, 2), 400.0, 3.4e6, hollow)
    expected = cylinder.F(2 / 0.75, TIMES / 3.4e6 / 0.004**2)
    assert downhole.decay(TIMES, tube, 1, 3.4e6) == pytest.approx(expected, rel=0.006)


@trials(max_examples=5)
@given(st.floats(0, 0.04), st.floats(0.002, 0.02), st.floats(0.005, 0.2), st.floats(0.1, 0.9))
def test_any_tapered_tube_decays_steadily_on_a_converged_mesh(bore, wall, taper, place):
    outline = [(bore, 0), (bore + wall, taper), (bore + wall, 0.3), (bore, 0.3)]
    tube = downhole.Shape(outline, (bore + place * wall / 2, place * taper), 20, 3.6e6)
    rough, usual = (downhole.decay(TIMES[2:], tube, 1, 3.4e6, refinement=n) for n in (0.6, 1))
    assert np.all(np.diff(np.r_[1, usual, 0]) < 0)
    assert rough == pytest.approx(usual, rel=0.03)


@pytest.mark.parametrize(
    ("outline", "sensor", "cause"),
    [
        (ROD, (0.005, 1), "sensor must lie in the metal"),
        ([(0, 0), (0.004, 2), (0.004, 0), (0, 2)], (0, 1), "no crossing"),
        ([(0, 0), (0, 1), (0, 2)], (0, 1), "no crossing"),
        ([(0, 0), (4, 0), (4, 2), (0, 2)], (0, 1), "radii must lie"),
    ],
)
def test_an_impossible_tool_is_refused(outline, sensor, cause):
    with pytest.raises(ValueError, match=cause):
        downhole.Settings(shape={"outline": outline, "sensor": sensor})

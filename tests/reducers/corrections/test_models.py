"""The forward models against printed values, exact solutions and finite volumes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import erfc

from heatprobe.reducers import corrections as c
from tests.reducers.corrections.ground import DAY, YEAR, march, staircase

STEP = ([1e6 * YEAR, 1e4 * YEAR], [0.0, 10.0])
LAWS = ["sass", "vosteen-crystalline", "sekiguchi"]


def test_a_step_of_the_climate():
    found = c.climate_disturbance([100, 500, 1000], *STEP, 1e-6)
    assert found == pytest.approx([8.998, 5.291, 2.081], abs=5e-4)
    slope = np.diff(c.climate_disturbance([0, 1e-3], *STEP, 1e-6))[0] / 1e-3
    assert 2.5e3 * slope == pytest.approx(-25.11, abs=5e-3)


def test_a_step_of_the_climate_in_layers():
    found = c.layered_climate_disturbance([100, 500], *STEP, [0, 200], [1.7, 3.4], 2.3e6)
    assert found == pytest.approx([8.462, 4.877], abs=1e-3)


@given(st.integers(0, 999), st.sampled_from([3, 300]), st.sampled_from([5, 500]))
def test_equal_layers_are_uniform_ground_for_any_history_and_log(seed, rows, readings):
    generator = np.random.default_rng(seed)
    age = np.sort(10 ** generator.uniform(0, 6, rows))[::-1] * YEAR
    history, depth = generator.normal(0, 3, rows), generator.uniform(0, 2000, readings)
    exact = np.diff(history) @ erfc(depth / np.sqrt(4e-6 * age[1:, None]))
    layered = c.layered_climate_disturbance(depth[:5], age, history, [0, 50], [2.3, 2.3], 2.3e6)
    assert c.climate_disturbance(depth, age, history, 1e-6) == pytest.approx(exact, abs=1e-3)
    assert layered == pytest.approx(exact[:5], abs=1e-3)


def test_many_thin_beds_against_finite_volumes():
    depth = np.append(np.arange(0.0, 1000.0), np.geomspace(1000, 8000, 60))
    beds = np.random.default_rng(0).uniform(1.5, 4.0, depth.size - 1)
    beds[999:] = 3.0
    times = -np.linspace(1e4, 0, 800) * YEAR
    exact = march(depth, beds, 2.3e6, times, staircase(*STEP))[:1000]
    found = c.layered_climate_disturbance(depth[:1000], *STEP, depth[:-1], beds, 2.3e6)
    assert found == pytest.approx(exact, abs=0.015)


@pytest.mark.parametrize("model", [c.climate_disturbance, c.bottom_water_disturbance])
def test_a_history_must_be_in_order(model):
    with pytest.raises(ValueError, match="oldest"):
        model([1.0], [1.0, 2.0], [0.0, 1.0], 1e-6)


def test_a_step_and_a_ramp_of_the_bottom_water():
    step = c.bottom_water_disturbance([0.5, 1, 2], [30 * DAY + 1, 30 * DAY], [0, 0.1], 3e-7)
    ramp = c.bottom_water_disturbance([0.5, 1, 2], [30 * DAY, 0], [0, 0.1], 3e-7)
    assert 1e3 * step == pytest.approx([68.85, 42.26, 10.88], abs=0.005)
    assert 1e3 * ramp == pytest.approx([50.39, 23.05, 3.49], abs=0.005)


def test_the_yearly_wave_is_what_a_long_record_of_it_gives():
    assert c.seasonal_wave(1.736, YEAR, 3e-7, phase=1.0) == pytest.approx(np.exp(-1), rel=1e-3)
    age, depth = np.linspace(40 * YEAR, 0, 8000), [0.0, 0.5, 2.0]
    water = np.cos(np.pi / 2 - 2 * np.pi * age / YEAR)
    found = c.bottom_water_disturbance(depth, age, water, 3e-7)
    assert found == pytest.approx(c.seasonal_wave(depth, YEAR, 3e-7, phase=np.pi / 2), abs=1e-3)


@pytest.mark.parametrize(
    ("rate", "years", "diffusivity", "depth", "factor"),
    [
        (0.1, 1e7, 3e-7, 0, 0.8892),
        (1.0, 1e6, 3e-7, 0, 0.6829),
        (-1.0, 1e6, 1e-6, 0, 1.2172),
        (-1.0, 1e6, 1e-6, 500, 1.1986),
    ],
)
def test_sedimentation_and_erosion(rate, years, diffusivity, depth, factor):
    inputs = (rate * 1e-3 / YEAR, years * YEAR, diffusivity)
    slope = np.diff(c.sedimentation_temperature([depth, depth + 0.01], *inputs))[0] / 0.01
    assert slope == pytest.approx(factor, abs=6e-5)
    assert depth or c.sedimentation_factor(*inputs) == pytest.approx(factor, abs=6e-5)


@given(st.floats(-0.05, 0.05), st.floats(2, 8))
def test_burial_never_overflows_and_leaves_the_deep_gradient(rate, decades):
    inputs = (rate / YEAR, 10**decades * YEAR, 3e-7)
    found = c.sedimentation_temperature([0, 1e7, 1e7 + 1], *inputs)
    assert [found[0], found[2] - found[1]] == pytest.approx([0, 1], abs=1e-6)


@pytest.mark.parametrize(
    ("top", "source", "share"), [(100, 1100, 0.9000), (300, 1000, 0.5714), (-300, 200, 1.6000)]
)
def test_exact_ridges_and_valleys(top, source, share):
    side = np.cumsum(20 * 1.06 ** np.arange(105))
    across = np.concatenate([-side[::-1], [0], side])
    height = np.full(across.size, float(top))
    for _ in range(200):
        above = source - height
        height = (height + top * (source - top) * above / (above**2 + across**2)) / 2
    grid = np.tile(height, (across.size, 1))
    assert 1 + c.terrain_disturbance([1.0], across, across, grid) == pytest.approx(share, rel=4e-3)


def test_terrain_keeps_east_and_north_apart():
    east, north = np.arange(-3000.0, 9001, 100), np.arange(-6000.0, 6001, 200)
    hill = 300 * np.exp(-((east - 1000) ** 2 + north[:, None] ** 2) / 800**2)
    one = c.terrain_disturbance([50, 500], east, north, hill)
    assert c.terrain_disturbance([50, 500], north, east, hill.T) == pytest.approx(one, rel=0.03)


def test_conductivity_in_place():
    assert c.saturated_conductivity(2.0, 0.1) == pytest.approx(2.737, abs=5e-4)
    hot = [c.conductivity_at(100, 3.0, law) for law in LAWS]
    assert hot == pytest.approx([2.741, 2.672, 2.708], abs=6e-4)
    same = [c.conductivity_at(25, 3.0, law) for law in [*LAWS, "vosteen-sedimentary"]]
    assert same == pytest.approx([2.996, 2.990, 3.0, 3.0], abs=5e-4)


@given(st.floats(1.0, 6.0), st.floats(0, 80), st.sampled_from([*LAWS, "vosteen-sedimentary"]))
def test_a_law_starts_from_the_laboratory_s_temperature(conductivity, laboratory, law):
    """One rock gives one value in place, at whatever temperature it was measured."""
    at_25, there, hot = c.conductivity_at([25, laboratory, 150], conductivity, law)
    measured = conductivity * there / at_25
    assert c.conductivity_at(150, measured, law, laboratory) == pytest.approx(hot)


@pytest.mark.parametrize(
    ("flow", "middle", "gain"), [(1e-7, 0.65181, 1.7547), (-1e-7, 0.34819, 0.5007)]
)
def test_vertical_flow(flow, middle, gain):
    half, base = c.flow_temperature([1.5, 3.0], 1.0, flow)
    assert [half / base, 3 / base] == pytest.approx([middle, gain], abs=5e-5)
    assert c.flow_temperature(3.0, 0.1, 0.0) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("production", "top", "bottom", "added"), [(3, 200, 1200, 2.1), (1.7, 100, 1000, 0.935)]
)
def test_heat_production_adds_itself_times_the_middle_depth(production, top, bottom, added):
    depth = np.linspace(top, bottom, 11)
    disturbance = c.heat_production_disturbance(depth, production * 1e-6, 0.0, 2.5)
    assert -2.5e3 * np.polyfit(depth, disturbance, 1)[0] == pytest.approx(added)


def test_heat_production_in_layers():
    found = c.heat_production_disturbance([300.0], 2e-6, [50, 100], [1.0, 4.0])
    assert found == pytest.approx(-2e-6 * (100**2 / 2 + (300**2 - 100**2) / 8))

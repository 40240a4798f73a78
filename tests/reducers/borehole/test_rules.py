"""What a borehole is flagged for, and what is left out of it."""

import tomllib

import numpy as np
import pytest

from heatprobe.reducers._core.log import make_log
from heatprobe.reducers._core.result import product_flags
from tests.reducers.borehole.holes import CORES, DEPTH, flags, hole, reduce


def test_intervals_that_disagree_are_flagged_and_widen_the_uncertainty():
    log = hole()
    log["core_conductivity"].values[CORES > 200] *= 1.5
    product = reduce(log, depth_range=[[100, 200], [200, 301]])
    assert "intervals_disagree" in flags(product)
    assert product["heat_flux_uncertainty"] > 14


def test_impossible_conductivities_are_dropped_and_named():
    log = hole()
    log["core_conductivity"].values[[1, 3, 5, 13]] = [0.0, -999.0, np.nan, 400.0]
    product = reduce(log)
    assert product["heat_flux"] == pytest.approx(60)
    assert product["conductivity_count"] == 16
    assert "0 W/m/K at 115 m" in flags(product)["conductivity_dropped"].message


def test_an_outlier_is_kept_until_its_override_drops_it():
    log = hole(conductivity=[2.0, 2.0])
    log["core_conductivity"].values[4] = 18.0
    kept = reduce(log)
    assert kept["conductivity_count"] == 20
    override = tomllib.loads(flags(kept)["conductivity_outlier"].override)
    assert reduce(log, **override)["heat_flux"] == pytest.approx(60)


def test_samples_from_one_end_are_flagged_and_the_uncertainty_shows_it():
    log = hole(core_depth=np.arange(270.0, 300.0, 3.0))
    product = reduce(log)
    assert abs(product["heat_flux"] - 60) < 2 * product["heat_flux_uncertainty"]
    override = tomllib.loads(flags(product)["conductivity_coverage"].override)
    assert reduce(log, **override)["heat_flux"] == pytest.approx(60)


@pytest.mark.parametrize("bend", [2e-5 * (DEPTH - 200) ** 2, 0.01 * (DEPTH - 230).clip(min=0)])
def test_a_curved_profile_is_flagged(bend):
    log = hole(noise=0.003, core_scatter=0.02)
    assert "curved_profile" not in flags(reduce(log))
    log["temperature"].values[:, 0] += bend
    assert "curved_profile" in flags(reduce(log))


def test_spikes_gaps_and_an_upward_log_change_nothing():
    log = hole(depth=DEPTH[::-1], noise=0.001)
    log["temperature"].values[[7, 60], 0] = [np.nan, 85.0]
    product = reduce(log)
    assert product["heat_flux"] == pytest.approx(60, rel=1e-3)
    assert product["sample_reason"].values[[7, 60]].tolist() == [2, 3]
    assert reduce(log, drop_spikes=False)["temperature_count"] == 100


def test_doubtful_intervals_are_flagged():
    assert "shallow" in flags(reduce(hole(depth=np.arange(2.0, 300.0))))
    assert "short_interval" in flags(reduce(hole(), depth_range=[100, 900]))
    assert "negative_gradient" in flags(reduce(hole(heat_flux=-0.02)))


def test_a_stuck_sensor_is_left_out():
    good = hole()["temperature"].values[:, 0]
    product = reduce(make_log(depth=DEPTH, temperature=np.column_stack([good * 0 + 4, good])))
    assert product["gradient"] == pytest.approx(22.5)
    assert product["sensor_used"].values.tolist() == [0, 1]


@pytest.mark.parametrize("rows", [slice(-6, None), slice(40, 44)])
def test_a_run_of_dropouts_is_flagged(rows):
    log = hole(noise=0.003)
    assert "scattered_profile" not in flags(reduce(log))
    log["temperature"][rows] = 0.0
    assert flags(reduce(log))["scattered_profile"].level == "warning"


@pytest.mark.parametrize(
    "keys",
    [
        {"conductivity_mean": "arithmetic", "conductivity": 2.0},
        {"conductivity_limits": [1, 5], "conductivity": 2.0},
        {"conductivity_scale": 0.9},
        {"flux_method": "interval"},
        {"laboratory_temperature": 20},
        {"porosity": 0.1},
        {"circulation_time": "3 d"},
        {"circulation_end": "2020-01-01"},
    ],
)
def test_a_key_without_effect_says_so(keys):
    assert next(iter(keys)) in flags(reduce(hole(core_depth=None), **keys))["key_unused"].message


@pytest.mark.parametrize(
    ("logged", "keys", "too_soon"),
    [
        ("2020-04-01", {"circulation_time": "30 d"}, True),
        ("2021-01-01T12:00:00+02:00", {"circulation_time": "30 d"}, False),
        ("2020-04-01", {}, True),
        ("2020-09-01", {}, False),
    ],
)
def test_a_log_soon_after_drilling_is_flagged(logged, keys, too_soon):
    product = reduce(hole().assign_attrs(date=logged), circulation_end="2020-01-01", **keys)
    assert list(flags(product)) == ["logged_too_soon"] * too_soon


def test_a_column_of_something_else_is_not_averaged_in_unless_it_is_kept():
    good = hole()["temperature"].values[:, 0]
    log = make_log(depth=DEPTH, temperature=np.column_stack([30 + np.sin(DEPTH), good]))
    assert reduce(log)["gradient"] == pytest.approx(22.5)
    assert reduce(log, keep_sensors=1)["sensor_used"].all()


def warned(product):
    return [flag.code for flag in product_flags(product) if flag.level == "warning"]


def uniform(extra=0.0, **columns):
    """30 K/km, with `extra` added to each column."""
    noise = np.random.default_rng(0).normal(0, 0.003, DEPTH.size)
    return make_log(depth=DEPTH, temperature=(10 + 0.03 * DEPTH + noise + extra).T, **columns)


def test_an_inclination_in_the_log_is_offered():
    log = uniform(tilt=np.full(DEPTH.size, 30.0))
    remedy = tomllib.loads(flags(reduce(log))["inclined_hole"].override)
    product = reduce(log, **remedy)
    assert float(product["gradient"]) == pytest.approx(30 / (np.sqrt(3) / 2), rel=1e-3)
    assert not warned(product)
    assert not warned(reduce(uniform(tilt=np.full(DEPTH.size, 5.0))))


def test_a_step_that_steepens_the_line_is_flagged():
    # A step h in the middle of a length L adds 3h/2L to the slope: 3.75 of 33.75 K/km.
    log = uniform(0.5 * (DEPTH > 200))
    assert "make 11% of" in flags(reduce(log))["temperature_step"].message
    apart = reduce(log, depth_range=[[100, 201], [201, 301]])
    assert float(apart["gradient"]) == pytest.approx(30, rel=2e-3)
    assert not warned(apart)


def test_beds_coarse_digits_and_a_step_at_an_end_are_no_steps():
    coarse = make_log(depth=DEPTH, temperature=np.round(2 * (10 + 0.03 * DEPTH)) / 2)
    depth = np.arange(100.0, 200.0, 0.1)
    rounded = np.round(0.013 * depth, 2) + np.random.default_rng(0).normal(0, 2e-4, depth.size)
    dense = make_log(depth=depth, temperature=10 + rounded)
    for log in (hole(core_depth=[]), coarse, dense, uniform(0.5 * (DEPTH > 295))):
        assert "temperature_step" not in flags(reduce(log))


@pytest.mark.parametrize(("other", "used"), [(1.01, [1, 1]), (0.93, [1, 0])])
def test_columns_of_different_gradients_are_not_averaged(other, used):
    product = reduce(uniform(np.array([0 * DEPTH, 0.2 + 0.03 * (other - 1) * DEPTH])))
    assert product["sensor_used"].values.tolist() == used
    assert float(product["gradient"]) == pytest.approx(30, rel=0.006)

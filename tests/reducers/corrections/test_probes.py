"""The corrections of a marine probe."""

import tomllib

import numpy as np
import pytest

from heatprobe.reducers import corrections, marine
from tests.reducers.corrections.ground import DAY, YEAR, march
from tests.reducers.corrections.products import budget, flags

SENSORS = 0.55 + 0.3 * np.arange(11)[::-1]
PROBE = {"radius": 0.004, "sensor_spacing": 0.3, "tilt": 0, "use_pulse": False, "conductivity": 0.9}
RECORD = np.arange(3 * 365, -1, -1) * DAY


def water(time):
    """A yearly wave, and a warm spell that began two months before the probe went in."""
    return (
        4
        + (0.3 * np.sin(2 * np.pi * time / YEAR + 1) if time > -30 * YEAR else 0)
        + 0.2 * (time > -60 * DAY)
    )


@pytest.fixture(scope="module")
def sediment():
    """The sensors' temperatures under that water and 80 mW/m², by finite volumes."""
    depth = np.append(np.arange(0, 5, 0.05), np.geomspace(5, 80, 40))
    times = np.append(np.linspace(-12 * YEAR, -YEAR, 1500), np.linspace(-YEAR, 0, 1462)[1:])
    return np.interp(SENSORS, depth, march(depth, 0.9, 3e6, times, water, flux=0.08))


def probe(temperature, now=None, record=RECORD, **keys):
    settings = marine.Settings(**PROBE | keys)
    log = marine.simulate(
        settings,
        equilibrium_temperature=temperature,
        bottom_water_temperature=water(0.0) if now is None else now,
        pulse_time=None,
        duration=450,
    )
    log["mooring_age"] = ("mooring", record)
    log["mooring_temperature"] = ("mooring", [water(-age) for age in record])
    return marine.reduce(log, settings)


MOORING = {"bottom_water_history": "mooring.csv", "volumetric_heat_capacity": 3e6}


def test_a_mooring_gives_the_flux_and_the_depth_of_penetration(sediment):
    product = probe(sediment, **MOORING)
    assert product["heat_flux"] < 0
    assert product["corrected_heat_flux"] == pytest.approx(80, rel=0.04)
    assert product["top_sensor_depth"] == pytest.approx(0.55, abs=0.05)
    assert product["sensor_used"].all()
    assert not {"curved_profile", "negative_gradient", "history_mismatch"} & set(flags(product))
    later = probe(sediment, record=np.append(RECORD, -DAY * np.arange(1, 90)), **MOORING)
    assert later["corrected_heat_flux"] == pytest.approx(product["corrected_heat_flux"])


def test_a_bad_sensor_is_found_on_the_corrected_profile(sediment):
    product = probe(sediment + 0.04 * (np.arange(11) == 4), **MOORING)
    assert np.flatnonzero(product["sensor_used"].values == 0).tolist() == [4]


def test_a_record_on_another_scale_is_flagged_and_its_override_mends_it(sediment):
    keys = {"now": water(0.0) - 0.2} | MOORING
    override = tomllib.loads(flags(probe(sediment - 0.2, **keys))["history_mismatch"].override)
    assert probe(sediment - 0.2, **keys, **override)["corrected_heat_flux"] == pytest.approx(
        80, rel=0.04
    )


@pytest.mark.parametrize(
    ("record", "code", "cause"),
    [
        (RECORD[-200:], "correction_refused", "too short"),
        (RECORD[:-40], "correction_refused", "ends 40 days before"),
        (RECORD - 4 * YEAR, "correction_refused", "starts after"),
        (np.delete(RECORD, slice(-100, -20)), "history_gap", "from 100 to 19 days"),
    ],
)
def test_a_record_that_does_not_cover_the_measurement(sediment, record, code, cause):
    product = probe(sediment, record=record, **MOORING)
    assert cause in flags(product)[code].message
    assert np.isfinite(product["heat_flux"])


def test_a_wave_fitted_to_the_profile_costs_precision():
    depth = 0.4 + 0.3 * np.arange(20)[::-1]
    lag = depth / np.sqrt(3e-7 * YEAR / np.pi)
    temperature = 4 + depth * 0.08 / 0.9 + 0.8 * np.exp(-lag) * np.cos(2 - lag)
    product = probe(temperature, 4 + 0.8 * np.cos(2), bottom_water_period=YEAR, diffusivity=3e-7)
    assert product["corrected_heat_flux"] == pytest.approx(80, rel=0.01)
    assert budget(product)["offsets"] > 3 * budget(product, "heat_flux")["offsets"]


def test_a_probe_finds_flow_without_knowing_its_depth():
    advection = 4.18e6 * 2e-7
    product = probe(2 - 0.5 * np.expm1(-advection * SENSORS / 0.9) / advection, 2.0, fit_flow=True)
    assert product["corrected_heat_flux"] == pytest.approx(500, rel=0.01)
    assert product["darcy_flux"] == pytest.approx(2e-7, rel=0.01)


@pytest.mark.parametrize("cover", [0.2, 1.2, 2.5])
def test_a_mooring_finds_the_probe_at_any_depth(cover):
    depth, age = SENSORS - 0.55 + cover, np.arange(20 * 365, -1, -1) * DAY
    history = [4.0, *(water(-one) for one in age[1:])]
    disturbance = corrections.bottom_water_disturbance(depth, age, history, 3e-7)
    product = probe(history[0] + depth * 0.08 / 0.9 + disturbance, **MOORING)
    assert product["top_sensor_depth"] == pytest.approx(cover, abs=0.25)
    assert product["corrected_heat_flux"] == pytest.approx(80, rel=0.05)


def test_a_probe_s_conductivity_also_sets_its_heat_capacity():
    keys = {"sedimentation_rate": "10 mm/year", "sedimentation_duration": "5e4 year"}
    one, other = (probe(2 + SENSORS / 10, 2.0, conductivity=k, **keys) for k in (0.9, 0.909))
    moved = abs(float(other["corrected_heat_flux"] - one["corrected_heat_flux"]))
    assert budget(one)["conductivity"] == pytest.approx(10 * moved, rel=0.05)


def test_the_budget_holds_what_came_before_a_short_record(sediment):
    product = probe(sediment, record=RECORD[-400:], **MOORING)
    error = abs(float(product["corrected_heat_flux"]) - 80)
    assert 1 < error < 2 * budget(product)["bottom_water_history"]

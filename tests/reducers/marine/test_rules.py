"""What the marine reducer decides, on simulated penetrations with known faults."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pydantic import ValidationError

from heatprobe.reducers import marine
from heatprobe.reducers._core.errors import DataError, NothingToReduce
from tests.reducers.marine.penetrations import (
    ENTRY,
    PROBE,
    PULSE,
    codes,
    is_right,
    left_out,
    reduced,
    simulated,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_a_clean_penetration():
    conductivity, offsets = np.linspace(1.1, 0.8, 11), np.linspace(-0.1, 0.2, 11) ** 2
    log = simulated({"tilt": 12.0}, conductivity=conductivity, offsets=offsets, penetration_depth=4)
    product = reduced(log, tilt=())
    assert is_right(product)
    assert not codes(product, "warning")
    assert not left_out(product)
    assert_allclose(product.sensor_conductivity, conductivity, rtol=0.015)
    assert_allclose(product.sensor_offset, offsets, atol=1e-9)
    assert_allclose(product.sensor_depth, 4 - 0.3 * np.arange(11) * 0.9781, atol=0.02)
    assert product.bottom_water_temperature == pytest.approx(2.0, abs=5e-4)
    assert product.heat_flux == pytest.approx(product.gradient * product.conductivity)
    assert product.diffusivity == pytest.approx(marine.sediment_diffusivity(product.conductivity))
    assert (product.penetration_record, product.pulse_record, product.tilt) == (ENTRY, PULSE, 12)
    xr.testing.assert_identical(product, reduced(log, tilt=()))


@pytest.mark.parametrize(
    "probe",
    [
        {"sample_interval": 2.0},
        {"sample_interval": 30.0},
        {"radius": 0.0012, "pulse_energy": 100.0, "pulse_length": 10.0},
        {"positions": [3.0, 0.1, 1.2, 0.6, 2.5, 1.9]},
        {"alpha": 3.0, "heat_capacity_coefficients": [3.5]},
    ],
)
def test_other_probes(probe):
    product = reduced(simulated(probe), **probe)
    assert is_right(product)
    assert not codes(product, "warning")


def test_records_stand_in_for_a_clock_and_may_have_gaps():
    log = simulated().drop_vars("time").isel(sample=np.arange(113) % 4 != 0)
    assert is_right(reduced(log, sample_interval=10.0))
    with pytest.raises(DataError, match="sample_interval"):
        reduced(log)


@pytest.mark.parametrize(
    "conductivity",
    [
        [0.8 + 0.1 * depth for depth in 1.5 + 0.3 * np.arange(10, -1, -1)],
        {"coefficients": [0.8, 0.1]},
        {"depths": ["0 m", "10 m"], "values": ["0.8 W/m/K", "1.8 W/m/K"]},
    ],
)
def test_an_assumed_conductivity_in_each_form(conductivity):
    depth = 1.5 + 0.3 * np.arange(10, -1, -1)
    log = simulated(conductivity=0.8 + 0.1 * depth, penetration_depth=4.5, pulse_time=None)
    product = reduced(log, conductivity=conductivity)
    assert is_right(product)
    assert product.conductivity.status == product.sensor_conductivity.status == "assumed"
    assert "conductivity_assumed" in codes(product, "note")


def test_a_pulse_of_unknown_energy_is_not_used():
    product = reduced(simulated(), pulse_energy=(), conductivity=1.8)
    assert is_right(product, 200.0)
    assert "energy" in product.conductivity.reason


def test_with_no_conductivity_there_is_a_gradient_alone():
    product = reduced(simulated(pulse_time=None))
    assert np.isnan([product.heat_flux, product.conductivity, *product.sensor_conductivity]).all()
    assert product.gradient == pytest.approx(100 / 0.9, rel=0.01)
    assert "no_conductivity" in codes(product, "warning")


def test_a_heater_that_failed():
    product = reduced(simulated(pulse_time=None), pulse_record=PULSE, conductivity=0.9)
    assert is_right(product)
    assert "conductivity_assumed" in codes(product, "warning")


@pytest.mark.parametrize("listed", [{}, {"pulse_record": PULSE - 10}])
def test_a_pulse_that_the_header_misplaces(listed):
    log = simulated()
    log.attrs = {"penetration_record": ENTRY} | listed
    product = reduced(log)
    assert is_right(product)
    assert product.pulse_record == PULSE
    assert "pulse_found" in codes(product)


@pytest.mark.parametrize(("duration", "tail"), [(950, 30), (750, 1500), (300, 900)])
def test_the_pull_out_is_trimmed(duration, tail):
    product = reduced(simulated(duration=duration, tail=tail), conductivity=0.9)
    assert is_right(product)
    assert not product.sample_used[product.time > 120 + duration].any()
    assert "trimmed" in codes(product)


def test_a_pull_out_within_a_gap_of_the_readings():
    log = simulated(heat_flux=2.0, duration=100.0, tail=600.0)
    log.temperature[23:53] = np.nan
    product = reduced(log, conductivity=0.9)
    assert "pulled_out" in codes(product)
    assert not product.sample_used[53:].any()


def test_a_gentle_tug_on_the_cable_is_trimmed_unless_told_not_to():
    log = simulated()
    log.temperature[-8:] -= np.linspace(0.002, 0.01, 8)[:, None]
    assert (reduced(log).sample_status[-7:] == 3).all()
    assert reduced(log, trim=False).sample_used[-8:].all()
    assert not reduced(log, trim=False, pullout_record=106).sample_used[-8:].any()
    assert not reduced(log, trim=False, exclude_records=[[106, 113]]).sample_used[-8:].any()


@pytest.mark.parametrize(
    "where", [np.s_[35, 2], np.s_[24, :], np.s_[38:43, :], np.s_[80, :], np.s_[85:88, 5]]
)
def test_a_passing_disturbance_costs_only_its_own_samples(where):
    log = simulated()
    clean = reduced(log).sample_used.sum()
    log.temperature.values[where] += 0.03
    product = reduced(log)
    assert is_right(product)
    assert not product.sample_used.values[where].any()
    assert product.sample_used.sum() >= clean - log.temperature.values[where].size - 12


@pytest.mark.parametrize("record", [46, 63])
def test_a_probe_that_slides_near_the_pulse(record):
    log = simulated()
    log.temperature[record:] += 0.01
    product = reduced(log)
    assert "pulse_disturbed" in codes(product, "warning")
    assert abs(product.heat_flux - 100) < 2 * product.heat_flux_uncertainty


NOISE = np.random.default_rng(3).standard_normal(113)


@pytest.mark.parametrize(
    ("fault", "code"),
    [
        (lambda t: t * np.nan, "sensor_dead"),
        (lambda t: 0 * t + 2.5, "sensor_dead"),
        (lambda t: 2.0 + 3e-4 * NOISE, "sensor_dead"),
        (lambda t: np.minimum(t, 2.2), "sensor_saturated"),
        (lambda t: t + 0.01 * NOISE, "sensor_noisy"),
        (lambda t: t + 1e-3 * np.arange(113), "sensor_disturbed"),
        (lambda t: t + 0.04 * (np.arange(113) >= ENTRY), "sensor_off_line"),
    ],
)
def test_a_faulty_sensor_is_left_out_with_its_reason(fault, code):
    log = simulated()
    log.temperature.values[:, 3] = fault(log.temperature.values[:, 3])
    product = reduced(log)
    assert is_right(product)
    assert left_out(product) == [4]
    assert code in codes(product)
    assert product.sensor_reason.sel(sensor=4) != ""


def test_sensors_can_be_excluded_and_kept():
    log = simulated()
    log.temperature[ENTRY:, 3] += 0.04
    assert "keep_sensors = [4]" in reduced(log).flag_override
    product = reduced(log, keep_sensors=[4], exclude_sensors=[2], exclude_conductivities=[6])
    assert left_out(product) == [2]
    assert product.conductivity_used.values.tolist() == [1, 0, 1, 1, 1, 0, 1, 1, 1, 1, 1]
    assert np.isfinite([product.equilibrium_temperature, product.sensor_conductivity]).all()


@pytest.mark.parametrize("pulse_time", [450.0, None])
@pytest.mark.parametrize(("depth", "buried"), [(2.95, 10), (1.35, 5), (0.8, 3)])
def test_sensors_in_the_water_are_left_out(depth, buried, pulse_time):
    product = reduced(simulated(penetration_depth=depth, pulse_time=pulse_time), conductivity=0.9)
    assert left_out(product) == list(range(buried + 1, 12))
    assert product.heat_flux == pytest.approx(100, rel=0.03)
    assert product.penetration_depth == pytest.approx(depth, abs=0.03)


def test_a_high_conductivity_condemns_the_top_sensor_but_not_a_layer():
    at_top, inside = (np.where(np.arange(11) == index, 1.4, 0.9) for index in (10, 4))
    assert left_out(reduced(simulated(conductivity=at_top))) == [11]
    product = reduced(simulated(conductivity=inside))
    assert is_right(product)
    assert product.conductivity_used.all()


@pytest.mark.parametrize("fault", [np.nan, 0.3 * NOISE, 0.4 * (np.arange(113) > ENTRY), 40.0])
def test_a_failed_water_sensor(fault):
    log = simulated()
    log["water_temperature"] += fault
    product = reduced(log)
    assert "water_sensor_failed" in codes(product)
    assert product.bottom_water_temperature == pytest.approx(2.0, abs=1e-3)
    assert is_right(product)


def test_offsets_from_each_source():
    offsets = np.linspace(-0.1, 0.1, 11)
    log = simulated(offsets=offsets)
    bare = log.drop_vars(["bottom_water", "bottom_water_reference", "water_temperature"])
    assert is_right(reduced(bare))
    log["bottom_water"] -= offsets
    assert "offsets_doubtful" in codes(reduced(log), "warning")
    assert is_right(reduced(log, calibration_records=[1, 10]))
    assert is_right(reduced(log, offsets=offsets.tolist()))
    assert "no_offsets" in codes(reduced(bare.isel(sample=slice(ENTRY - 1, None))), "warning")


@pytest.mark.parametrize("drift", [0.0, 5e-4])
@pytest.mark.parametrize("water_sensor", [True, False])
def test_a_run_in_the_water_is_skipped(drift, water_sensor):
    log = simulated(penetration_depth=-1.0)
    for name in ("temperature", "water_temperature"):
        log[name] += drift * log.record
    with pytest.raises(NothingToReduce, match="never entered"):
        reduced(log if water_sensor else log.drop_vars("water_temperature"))


@pytest.mark.parametrize(
    ("probe", "truth", "reason"),
    [
        ({"tilt": 75.0}, {}, "fell over"),
        ({}, {"duration": 50.0}, "too short"),
        ({}, {"penetration_depth": 0.5}, "only 2 of 11"),
    ],
)
def test_a_penetration_with_no_heat_flux_still_has_a_product(probe, truth, reason):
    product = reduced(simulated(probe, **truth), **probe, conductivity=0.9)
    assert np.isnan([product.heat_flux, product.gradient, product.penetration_depth]).all()
    assert reason in product.heat_flux.reason
    assert "no_profile" in codes(product, "warning")


@pytest.mark.parametrize(
    ("probe", "truth", "keys", "code"),
    [
        ({"tilt": 25.0}, {}, {"tilt": ()}, "high_tilt"),
        ({}, {"duration": 160.0}, {}, "short_record"),
        ({}, {"heat_flux": -0.05}, {}, "negative_gradient"),
        ({}, {"equilibrium_temperature": 2 + np.linspace(1, 0.1, 11) ** 0.5}, {}, "curved_profile"),
        ({}, {"equilibrium_temperature": 2.2 + 0.03 * NOISE[:11]}, {}, "scattered_profile"),
        ({}, {"correlated_noise": 0.01}, {"trim": False}, "bad_fit"),
        ({}, {}, {"pulse_energy": 1800.0}, "unusual_conductivity"),
        ({}, {"friction": 1.5}, {"penetration_record": 3}, "pick_doubtful"),
    ],
)
def test_doubts_are_flagged(probe, truth, keys, code):
    assert code in codes(reduced(simulated(probe, **truth), **keys), "warning")


def test_tilt_comes_from_the_tiltmeter_or_is_called_unknown():
    log = simulated({"tilt": 30.0})
    del log.attrs["tilt"]
    assert reduced(log, tilt=()).tilt.status == "assumed"
    log["tilt"] = ("sample", np.where(log.record < ENTRY, 2.0, 30.0))
    assert is_right(reduced(log, tilt=()))
    log["tilt"][45:] = 36.0
    assert "probe_moved" in codes(reduced(log, tilt=()), "warning")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"conductivity": [0.9, 1.0]}, "2 values"),
        ({"positions": [0.0, 1.0]}, "2 values"),
        ({"exclude_sensors": [12]}, "sensor 12"),
        ({"penetration_record": 500, "pulse_record": 600}, "records 1 to 113"),
        ({"calibration_records": [20, 30]}, "no sample in the water"),
        ({"conductivity": {"coefficients": [0.9, -1.0]}}, "impossible"),
    ],
)
def test_settings_that_do_not_fit_the_log(keys, cause):
    with pytest.raises(DataError, match=cause):
        reduced(simulated(), **keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"sensor_spacing": None},
        {"radius": "4.76 m"},
        {"tau_range": [10, 2]},
        {"positions": [0.0, 0.0]},
        {"conductivity": "90 W/m/K"},
        {"conductivity": {"depths": ["1 m"]}},
        {"exclude_sensors": [0]},
        {"exclude_sensors": [1], "keep_sensors": [1]},
        {"exclude_records": [[9, 3]]},
        {"heat_capacity_coefficients": [1.0, -1.0]},
    ],
)
def test_impossible_settings_are_refused_by_name(keys):
    with pytest.raises(ValidationError, match=next(iter(keys))):
        marine.Settings(**PROBE | keys)


@given(st.floats(-0.2, 8.0), st.floats(0.65, 1.9), st.floats(0.3, 3.0), st.integers(0, 999))
def test_any_ordinary_penetration_is_recovered(heat_flux, conductivity, friction, seed):
    truth = {"heat_flux": heat_flux, "conductivity": conductivity, "friction": friction}
    product = reduced(simulated(**truth, correlated_noise=2e-4, tail=20.0, seed=seed))
    assert abs(product.heat_flux - 1e3 * heat_flux) < 2 * product.heat_flux_uncertainty


DAMAGE = st.tuples(
    st.integers(0, 112),
    st.integers(1, 113),
    st.sampled_from([np.s_[:], np.s_[:6], np.s_[1:], np.s_[3:4]]),
    st.sampled_from([np.nan, np.inf, 0.0, 2.3, -999.0, 1e30]),
)


@given(st.lists(DAMAGE, max_size=4), st.integers(0, 20), st.integers(14, 113))
def test_a_damaged_log_gives_a_product_or_the_project_s_error(damage, first, last):
    log = simulated()
    for start, length, sensors, value in damage:
        log.temperature.values[start : start + length, sensors] = value
    try:
        product = reduced(log.isel(sample=slice(first, last)), conductivity=0.9)
    except DataError:
        return
    near = abs(product.heat_flux - 100) < 3 * product.heat_flux_uncertainty
    assert near or codes(product, "warning")

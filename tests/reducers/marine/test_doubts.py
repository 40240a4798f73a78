"""Mistakes that leave a good fit and a wrong number, and the settings that flags offer."""

import tomllib

import numpy as np
import pytest

import heatprobe
from heatprobe._methods.marine.example_dump import PROBE as STATION_PROBE
from heatprobe._methods.marine.example_dump import simulate_station
from heatprobe.reducers import marine
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import flags_of
from heatprobe.reducers._core.result import product_flags
from tests.reducers.marine.penetrations import (
    PROBE,
    PULSE,
    codes,
    flag,
    is_right,
    offered,
    reduced,
    simulated,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_half_the_true_sample_interval():
    log = simulated({"sample_interval": 20.0}, conductivity=0.75).drop_vars("time")
    assert "unusual_conductivity" in codes(reduced(log, sample_interval=10.0), "warning")


@pytest.mark.parametrize("spacing", [0.003, 3.0])
def test_a_spacing_in_the_wrong_unit(spacing):
    assert "unusual_length" in codes(reduced(simulated(), sensor_spacing=spacing), "warning")


def test_fahrenheit_taken_for_celsius():
    log = simulated(bottom_water_temperature=35.6, pulse_time=None)
    assert "unusual_water" in codes(reduced(log, conductivity=0.9), "warning")


def test_offsets_that_slope_along_the_probe_at_a_low_flux():
    log = simulated(heat_flux=0.008)
    assert not codes(reduced(log), "warning")
    log["bottom_water"].values[:] += np.linspace(0.006, -0.006, 11)
    mended = reduced(log, **offered(reduced(log), "offsets_doubtful"))
    assert float(mended.heat_flux) == pytest.approx(8.0, abs=0.5)


@pytest.mark.parametrize("late", [1, 2, 3, 4])
def test_a_header_whose_pulse_is_late(late):
    log = simulated().assign_attrs(pulse_record=PULSE + late)
    assert is_right(reduced(log))


def test_several_sensors_that_stick_during_the_decay():
    log = simulated()
    log["temperature"].values[22:, :4] = log["temperature"].values[22, :4]
    product = reduced(log)
    assert is_right(product)
    assert "sensors 1, 2, 3, 4" in flag(product, "sensor_dead").message


def test_a_table_without_the_column_of_a_dead_sensor(tmp_path):
    kept = [1, 2, 3, 4, 6, 7, 8, 9, 10, 11]
    whole = simulated()
    rows = np.column_stack([whole["time"], whole["temperature"].sel(sensor=kept)])
    header = ",".join(["time", *(f"T{number}" for number in kept)])
    np.savetxt(tmp_path / "log.csv", rows, "%.4f", ",", header=header, comments="")
    log = heatprobe.read(tmp_path / "log.csv").assign_attrs(whole.attrs)
    assert "sensors_missing" in codes(reduced(log), "warning")
    mended = reduced(log, **offered(reduced(log), "sensors_missing"))
    assert is_right(mended)
    assert not codes(mended, "warning")


def test_the_positions_offered_for_a_probe_numbered_from_the_top():
    log = simulated().isel(sensor=slice(None, None, -1))
    assert is_right(reduced(log, **offered(reduced(log), "negative_gradient")))


def test_a_curved_profile_with_no_conductivity_is_told_as_a_gradient():
    curved = 2 + np.linspace(1, 0.1, 11) ** 0.5
    product = reduced(simulated(equilibrium_temperature=curved), pulse_energy=())
    assert "K/km" in flag(product, "curved_profile").message
    assert "# pulse_energy" in flag(product, "no_conductivity").override


def test_what_flags_offer_can_be_pasted():
    jagged = 2.5 + np.linspace(0.1, 0, 11) + 0.03 * np.random.default_rng(3).normal(size=11)
    logs = [
        simulated(equilibrium_temperature=2 + np.linspace(1, 0.1, 11) ** 0.5),
        simulated(equilibrium_temperature=jagged, tail=300),
        simulated(lead=0).drop_vars(["bottom_water", "bottom_water_reference"]),
        simulated(correlated_noise=0.03, pulse_time=None),
    ]
    seen = set()
    for log in logs:
        for one in product_flags(reduced(log, pulse_energy=(), trim=log is not logs[-1])):
            marine.Settings(**PROBE | tomllib.loads(one.override))
            seen.add(one.code)
    assert seen >= {"curved_profile", "scattered_profile", "pulled_out", "no_offsets", "bad_fit"}


def test_a_fallen_probe_is_told_of_once_and_a_set_tilt_settles_it():
    settings = marine.Settings(**STATION_PROBE)
    (piece,) = marine.split(simulate_station([{"tilt": 70.0}]), settings)
    assert "no heat flux" in flag(marine.reduce(piece, settings), "fell_over").message
    upright = marine.Settings(**STATION_PROBE, tilt=3.0)
    assert "fell_over" not in codes(marine.reduce(piece, upright))


def test_a_tilt_of_minus_999_is_no_reading():
    log, settings = simulate_station([{}]), marine.Settings(**STATION_PROBE)
    log["tilt"].values[:] = -999.0
    product = marine.reduce(*marine.split(log, settings), settings)
    assert {"tilt_unknown", "fell_over"} & codes(product) == {"tilt_unknown"}


@pytest.mark.parametrize("missing", [20, 40])
def test_a_penetration_that_begins_in_a_gap_is_told_of(missing):
    log, settings = simulate_station([{}, {}]), marine.Settings(**STATION_PROBE)
    entry = log.attrs["true_entries"][1]
    for start, told in ((entry - 10, True), (entry - 50, False)):
        rows = np.delete(np.arange(log.sizes["sample"]), slice(start, start + missing))
        pieces = marine.split(log.isel(sample=rows), settings)
        assert any(f.code == "entry_in_gap" for one in pieces for f in flags_of(one)) == told


@pytest.mark.parametrize("key", ["picks", "add_picks", "drop_picks"])
def test_picks_for_a_single_penetration_are_not_ignored(key):
    with pytest.raises(DataError, match=f"{key} is for a continuous log"):
        marine.split(simulated(), marine.Settings(**PROBE, **{key: [13]}))

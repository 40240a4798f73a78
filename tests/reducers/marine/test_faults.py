"""Banks of sensors that shift, and heaters that give another energy."""

import numpy as np
import pytest

from heatprobe.reducers import marine
from tests.reducers.marine.penetrations import (
    ENTRY,
    codes,
    is_right,
    left_out,
    offered,
    reduced,
    simulated,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

BANKS = {"deep": np.s_[:5], "most": np.s_[:7], "top": np.s_[6:], "odd": np.s_[::2]}
FRICTION = np.linspace(1.0, 0.3, 11)


@pytest.mark.parametrize("bank", BANKS)
@pytest.mark.parametrize(("sample", "shift"), [(0, 4.8), (8, -0.1), (ENTRY, 0.3), (35, -0.1)])
def test_a_bank_that_shifts_is_left_out(bank, sample, shift):
    log = simulated(friction=FRICTION)
    log.temperature.values[sample:, BANKS[bank]] += shift
    log.water_temperature.values[sample:] += shift
    product = reduced(log)
    assert is_right(product)
    assert left_out(product) == list(range(1, 12))[BANKS[bank]]
    assert "sensor_shifted" in codes(product, "warning")
    assert not left_out(reduced(log, keep_sensors=left_out(product)))


def test_a_bank_that_wanders_is_left_out_though_it_is_the_majority():
    log = simulated(friction=FRICTION)
    log.temperature.values[ENTRY:, :6] += np.random.default_rng(0).normal(0, 0.05, (100, 1))
    product = reduced(log)
    assert is_right(product)
    assert left_out(product) == [1, 2, 3, 4, 5, 6]


def test_a_bank_that_shifts_after_the_pulse_loses_only_its_conductivities():
    log = simulated(friction=FRICTION)
    log.temperature.values[75:, :6] += 0.2
    product = reduced(log)
    assert is_right(product)
    assert not left_out(product)
    assert product.conductivity_used.values.tolist() == [0] * 6 + [1] * 5


@pytest.mark.parametrize(
    "truth",
    [{"conductivity": [1.3] * 5 + [0.8] * 6}, {"offsets": [0.4] * 5 + [0.0] * 6}, {"tail": 300}],
)
def test_what_is_no_bank(truth):
    product = reduced(simulated(**truth))
    assert is_right(product)
    assert not left_out(product)


@pytest.mark.parametrize("energy", [180.0, 300.0, 1000.0])
def test_a_pulse_of_another_energy_gives_way_to_the_assumed_conductivity(energy):
    log = simulated({"pulse_energy": energy})
    product = reduced(log, conductivity=0.9)
    assert is_right(product)
    assert product.conductivity.status == "assumed"
    assert codes(product, "warning") == {"pulse_rejected"}
    trusted = reduced(log, conductivity=0.9, **offered(product, "pulse_rejected"))
    assert trusted.conductivity == pytest.approx(0.9 * 600 / energy, rel=0.1)


@pytest.mark.parametrize(("true", "assumed"), [(1.3, 0.8), (1.6, 0.9), (0.9, 2.0)])
def test_a_sound_pulse_wins_over_a_poor_assumption(true, assumed):
    product = reduced(simulated(conductivity=true), conductivity=assumed)
    assert is_right(product)
    assert product.conductivity.status == "measured"


def test_a_sensor_that_stops_early_is_not_extrapolated():
    log = simulated()
    log.temperature.values[ENTRY + 13 :, 3] = np.nan
    assert left_out(reduced(log)) == [4]


def test_a_step_with_no_decay_is_no_penetration():
    log = simulated(pulse_time=None, friction=(0.5 + 0.3 * np.arange(10, -1, -1)) / 9)
    assert "no_decay" in codes(reduced(log), "warning")


def test_sensors_are_judged_on_the_profile_corrected_for_the_bottom_water():
    depth = 0.15 + 0.5 * np.arange(10, -1, -1)
    skin = np.sqrt(marine.sediment_diffusivity(0.9) * 30 * 86400 / np.pi)
    wave = 0.15 * np.exp(-depth / skin) * np.cos(depth / skin)
    probe = {"sensor_spacing": 0.5, "tilt": 0.0}
    log = simulated(
        probe, equilibrium_temperature=2 + depth / 9 + wave, bottom_water_temperature=2.15
    )
    measured = reduced(log, **probe)
    assert left_out(measured)
    log.temperature.values[ENTRY:, 4] += 0.03
    product = reduced(log, **probe, bottom_water_period="30 day")
    assert left_out(product) == [5]
    assert product.corrected_heat_flux == pytest.approx(100, rel=0.015)
    assert not codes(product) & {"curved_profile", "scattered_profile"}
    assert product.heat_flux < 97

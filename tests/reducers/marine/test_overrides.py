"""Each kind of override does what it promises, and a key without effect says so."""

import numpy as np
import pytest

from heatprobe.reducers._core.log import Flag, add_flag
from heatprobe.reducers._core.result import product_flags
from tests.reducers.marine.penetrations import (
    ENTRY,
    PULSE,
    codes,
    flag,
    offered,
    reduced,
    simulated,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PROFILE = 2 + (0.5 + 0.3 * np.arange(10, -1, -1)) / 9


def changed(where, change, name="temperature", **truth):
    log = simulated(**truth)
    log[name].values[where] += change
    return log


def wrongly_calibrated():
    return changed(np.s_[:], np.linspace(0.05, -0.05, 11), "bottom_water")


REMEDIES = {
    "offsets_doubtful": (wrongly_calibrated, {}),
    "pick_doubtful": (lambda: simulated(friction=1.5), {"penetration_record": 3}),
    "negative_gradient": (lambda: simulated().isel(sensor=np.s_[::-1]), {}),
    "pulse_disturbed": (lambda: changed(np.s_[63:], 0.01), {"conductivity": 0.9}),
    "unusual_conductivity": (simulated, {"pulse_energy": 950.0, "conductivity": 1.0}),
    "no_conductivity": (lambda: simulated(pulse_time=None), {}),
    "tilt_unknown": (lambda: simulated({"tilt": None}), {"tilt": ()}),
    "high_tilt": (lambda: simulated({"tilt": 25.0}), {"tilt": ()}),
    "fell_over": (lambda: simulated({"tilt": 62.0}), {"tilt": ()}),
    "curved_profile": (
        lambda: simulated(equilibrium_temperature=PROFILE - 0.003 * np.arange(-5, 6).clip(0) ** 2),
        {"keep_sensors": [1]},
    ),
}


@pytest.mark.parametrize("code", REMEDIES)
def test_a_remedy_clears_its_flag_and_gives_the_true_heat_flux(code):
    make, keys = REMEDIES[code]
    log = make()
    mended = reduced(log, **keys | offered(reduced(log, **keys), code))
    assert code not in codes(mended)
    assert float(mended.heat_flux) == pytest.approx(
        100 * keys.get("conductivity", 0.9) / 0.9, rel=0.04
    )


DECISIONS = {
    "trimmed": (lambda: changed(np.s_[-8:], 0.01), lambda p: p.sample_used[-8:].all()),
    "readings_dropped": (lambda: changed(np.s_[35, 2], 0.03), lambda p: p.sample_used[35, 2]),
    "sensor_off_line": (lambda: changed(np.s_[ENTRY:, 3], 0.04), lambda p: p.sensor_used.all()),
    "sensor_in_water": (
        lambda: simulated(conductivity=[0.9] * 10 + [1.4]),
        lambda p: p.sensor_used.all(),
    ),
    "conductivity_interpolated": (
        lambda: simulated(conductivity=[0.9] * 5 + [0.4] + [0.9] * 5),
        lambda p: p.conductivity_used.all(),
    ),
    "water_sensor_failed": (
        lambda: changed(np.s_[ENTRY:], 0.04, "water_temperature"),
        lambda p: p.bottom_water_temperature > 2.03,
    ),
    "pulse_found": (
        lambda: simulated().assign_attrs(pulse_record=PULSE + 3),
        lambda p: p.pulse_record == PULSE + 3,
    ),
    "pulled_out": (lambda: simulated(tail=300), lambda p: "pullout_record" not in p),
}


@pytest.mark.parametrize("code", DECISIONS)
def test_a_decision_can_be_undone(code):
    make, is_undone = DECISIONS[code]
    before = reduced(make())
    after = reduced(make(), **offered(before, code))
    assert is_undone(after)
    assert not is_undone(before)
    assert code not in codes(after)


def test_a_remedy_that_would_not_help_is_not_offered():
    jagged = simulated(
        equilibrium_temperature=PROFILE + 0.06 * np.random.default_rng(3).normal(size=11)
    )
    warm = np.exp(-np.arange(ENTRY) / 6)[:, None] * np.linspace(0.4, 0.0, 11)
    unhelped = {
        "scattered_profile": jagged,
        "offsets_doubtful": changed(np.s_[:ENTRY], warm),
        "negative_gradient": simulated(heat_flux=-0.05),
        "pulse_disturbed": changed(np.s_[63:], 0.01),  # there is no conductivity to fall back on
        "sensor_shifted": changed(np.s_[:, :5], 4.8),
    }
    for code, log in unhelped.items():
        assert not flag(reduced(log), code).override


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"sample_interval": 20.0}, "sample_interval"),
        ({"positions": list(0.3 * np.arange(10, -1, -1))}, "sensor_spacing"),
        ({"offsets": [0.0] * 11, "calibration_records": [1, 9]}, "calibration_records"),
        ({"use_water_sensor": True}, "use_water_sensor"),
        ({"use_pulse": False, "exclude_conductivities": [2]}, "exclude_conductivities"),
        ({"use_pulse": False, "trust_pulse": True}, "trust_pulse"),
        ({"keep_sensors": [4]}, "keep_sensors"),
        ({"exclude_records": [[500, 510]]}, "exclude_records"),
        ({"sample_interval": 10.0, "conductivity": 0.9, "exclude_records": [[30, 31]]}, None),
    ],
)
def test_a_key_without_effect_is_named(keys, named):
    log = changed(np.s_[:, 3], np.nan).drop_vars("water_temperature")
    told = [
        f.message.split()[0] for f in product_flags(reduced(log, **keys)) if f.code == "key_unused"
    ]
    assert told == ([named] if named else [])


@pytest.mark.parametrize(
    ("told", "keys"),
    [
        (Flag("no_quiet_water", ""), {"calibration_records": [1, 9]}),
        (
            Flag("sensors_crossed", "", override="exclude_sensors = [1, 2]"),
            {"exclude_sensors": [1, 2]},
        ),
        (
            Flag("sensors_crossed", "", override="exclude_sensors = [1, 2]"),
            {"positions": [2.7, 3.0, *(0.3 * np.arange(8, -1, -1))]},
        ),
    ],
)
def test_a_key_settles_the_splitter_s_doubt(told, keys):
    add_flag(log := simulated(), told)
    assert told.code in codes(reduced(log))
    assert told.code not in codes(reduced(log, **keys))

"""What a penetration takes from the rest of its station."""

import json

import numpy as np
import pytest

from heatprobe.reducers import marine
from tests.reducers.marine.penetrations import (
    codes,
    is_right,
    offered,
    reduced,
    simulated,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DEPTH = 0.3 * np.arange(10, -1, -1)


def both_passes(logs, **keys):
    """The products by name, and the advice."""
    alone = {name: reduced(log, **keys) for name, log in logs.items()}
    told = marine.advice({n: json.loads(json.dumps(marine.evidence(p))) for n, p in alone.items()})
    again = {n: logs[n].assign_attrs(station_advice=json.dumps(one)) for n, one in told.items()}
    return alone | {name: reduced(log, **keys) for name, log in again.items()}, told


def layered(bottom, factor=1.0, **truth):
    """Sediment whose K rises from 0.7 at the seafloor by 0.1 a metre."""
    conductivity = factor * (0.7 + 0.1 * (bottom - DEPTH[::-1]))
    return simulated({"tilt": 0.0}, conductivity=conductivity, penetration_depth=bottom, **truth)


def test_a_missing_conductivity_is_taken_by_depth():
    logs = {"a": layered(3.3), "b": layered(5.0), "deep": layered(5.0, pulse_time=None)}
    products, told = both_passes(logs | {"shallow": layered(3.4, pulse_time=None)}, tilt=0.0)
    assert set(told) == {"deep", "shallow"}
    for name in told:
        product = products[name]
        assert is_right(product)
        assert product.conductivity.status == product.sensor_conductivity.status == "assumed"
        assert "conductivity_from_station" in codes(product, "note")
        assert not codes(product, "warning")
        assert json.loads(product.settings)["conductivity"]["origin"] == "station"


def test_its_uncertainty_is_the_scatter_and_the_order_does_not_matter():
    factors = [0.85, 0.92, 1.0, 1.0, 1.08, 1.15]
    logs = {f"p{n}": layered(3.5, factor) for n, factor in enumerate(factors)}
    logs["none"] = layered(3.5, pulse_time=None)
    products, told = both_passes(logs)
    none = products["none"]
    relative = float(none.conductivity_uncertainty / none.conductivity)
    assert relative == pytest.approx(np.std(np.log(factors), ddof=1) * np.sqrt(7 / 6), rel=0.1)
    assert float(none.conductivity) == pytest.approx(
        float(products["p2"].conductivity) / np.mean(np.reciprocal(factors)), rel=0.005
    )
    assert both_passes(dict(reversed(logs.items())))[1] == told


def test_many_pulses_do_not_average_away_the_error_of_their_energy():
    pulsed = marine.evidence(reduced(simulated(), pulse_energy="600 ± 48 J/m"))
    log = simulated(pulse_time=None)
    station = dict.fromkeys(map(str, range(50)), pulsed) | {"none": marine.evidence(reduced(log))}
    product = reduced(log.assign_attrs(station_advice=json.dumps(marine.advice(station)["none"])))
    assert product.conductivity_uncertainty == pytest.approx(0.08 * 0.9, rel=0.1)


def test_a_set_conductivity_wins_and_the_station_can_be_turned_off():
    logs = {"a": simulated(), "none": simulated(pulse_time=None)}
    products, told = both_passes(logs, conductivity=1.08)
    assert not told
    assert is_right(products["none"], 120.0)
    assert np.isnan(both_passes(logs, use_station=False)[0]["none"].heat_flux)
    products, _ = both_passes(logs)
    assert 0.05 < products["none"].conductivity_uncertainty < 0.09  # one pulse shows no scatter
    own = offered(products["none"], "conductivity_from_station")
    assert is_right(reduced(logs["none"], **own))


def test_a_weak_pulse_lends_nothing_and_borrows_instead():
    logs = {"weak": simulated({"pulse_energy": 250.0}), "none": simulated(pulse_time=None)}
    products, _ = both_passes(logs | {"sound": simulated()})
    assert all(map(is_right, products.values()))
    assert codes(products["weak"], "warning") == {"pulse_rejected"}
    assert codes(both_passes(logs)[0]["none"], "warning") == {"conductivity_from_station"}


@pytest.mark.parametrize(
    ("tilts", "stuck"),
    [
        ([38.3, 38.4, 38.3, 39.1, 24.1], [0, 1, 2, 3]),
        ([2, 5, 3, 7, 4, 6, 2.5, 18, 47.9, 48, 48, 48, 48], [8, 9, 10, 11, 12]),
        ([3.5] * 6, []),  # harmless
        ([21.4, 23.1, 21.2, 20.7, 2.5], []),
        ([38.3, 38.3], []),
        ([62.7, 62.8, 62.8, 3.5, 4.2, 4.2, 4.8], []),  # three that fell over
    ],
)
def test_which_tilts_count_as_stuck(tilts, stuck):
    station = {str(n): {"listens": True, "tilt": tilt} for n, tilt in enumerate(tilts)}
    assert list(map(int, marine.advice(station))) == stuck


@pytest.mark.parametrize("reading", [38.3, 90.0])
def test_a_stuck_tilt_is_unknown_unless_it_is_set(reading):
    logs = {str(n): simulated(seed=n).assign_attrs(tilt=reading) for n in range(3)}
    product = both_passes(logs, tilt=())[0]["0"]
    assert is_right(product)
    assert product.tilt.status == "assumed"
    assert codes(product, "warning") == {"tilt_sensor_stuck"}
    products, told = both_passes(logs, **offered(product, "tilt_sensor_stuck"))
    assert not told
    assert products["0"].tilt == reading


def test_probes_that_all_lie_flat_are_not_set_upright():
    flat = simulated({"tilt": 88.0}).assign_attrs(tilt=63.0)
    assert not both_passes(dict.fromkeys("abc", flat), tilt=())[1]

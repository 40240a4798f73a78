"""The ring-source inversion: what it recovers, what it withholds and what it refuses."""

import numpy as np
import pytest
from pydantic import ValidationError

from heatprobe.reducers import ring
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.quantity import Quantity
from heatprobe.reducers._core.result import product_flags

HOUR = 3600.0
TIME = np.arange(-3 * HOUR, 36 * HOUR, 900.0)
KEYS = {
    "radius": "9.5 mm",
    "heater_length": "19 mm",
    "positions": ["0 mm", "60 mm"],
    "probe_conductivity": 0.04184,
    "probe_heat_capacity": 418400,
    "heating": [
        {"on": 0, "off": 12 * HOUR, "power": 0.002},
        {"on": 24 * HOUR, "off": 30 * HOUR, "power": 0.02},
    ],
}
TRUTH = {"conductivity": 0.02, "diffusivity": 2e-8, "contact_conductance": 3.0}


def settings(**changes):
    return ring.Settings(**{k: v for k, v in (KEYS | changes).items() if v is not None})


def simulated(time=TIME, truth=TRUTH, **changes):
    return ring.simulate(settings(**changes), time, **truth)


def recovers(product, truth=TRUTH, rel=0.01):
    return {name: float(product[name]) for name in truth} == pytest.approx(truth, rel=rel)


def flags(product):
    return {flag.code: flag for flag in product_flags(product)}


def budget(product, name="conductivity"):
    shares = product[f"{name}_budget"].values / float(product[name])
    return dict(zip(product["uncertainty_source"].values, shares, strict=True))


@pytest.mark.parametrize(
    "values", [(0.004184, 1e-8, 1.841), (0.4184, 3.1e-7, 18.41), (2.5, 1.1e-6, 300.0)]
)
def test_the_start_is_found_from_powder_to_rock(values):
    truth = dict(zip(TRUTH, values, strict=True))
    log = ring.simulate(settings(), TIME, **truth, noise=1e-4 / (1 + 10 * values[0]))
    product = ring.reduce(log, settings())
    assert recovers(product, truth)
    assert not [flag for flag in flags(product).values() if flag.level == "warning"]


def test_the_product_holds_curves_correlations_and_a_budget():
    product = ring.reduce(simulated(), settings())
    assert float((product["temperature"] - product["fitted_temperature"]).std()) < 1.1e-3
    assert product["initial_temperature"].values == pytest.approx(-23.15, abs=1e-3)
    assert float(product["volumetric_heat_capacity"]) == pytest.approx(1e6, rel=0.01)
    assert list(product["parameter_name"].values) == list(TRUTH)
    assert np.diag(product["parameter_correlation"]) == pytest.approx(1)
    assert product["probe_conductivity"].attrs["status"] == "assumed"
    assert budget(product)["heating"] == pytest.approx(0.01, rel=0.3)
    assert product.identical(ring.reduce(simulated(), settings()))


def test_a_heat_capacity_fixes_the_diffusivity_and_radiation_the_contact():
    fixed = {"volumetric_heat_capacity": 1e6, "contact_conductance": "radiative", "emissivity": 0.8}
    product = ring.reduce(simulated(truth={"conductivity": 0.02}, **fixed), settings(**fixed))
    assert recovers(product, TRUTH | {"contact_conductance": 0.8 * 4 * 5.6704e-8 * 250**3})
    assert product["diffusivity"].attrs["status"] == "assumed"
    assert "250.0 K" in product["contact_conductance"].attrs["reason"]
    assert budget(product)["emissivity"] > 0 < budget(product)["volumetric_heat_capacity"]
    assert "radiation_not_linear" in flags(product)


def test_radiative_contact_needs_an_absolute_temperature():
    log = ring.simulate(settings(), TIME, **TRUTH, initial_temperature=0.3)
    with pytest.raises(DataError, match="ambient_temperature"):
        ring.reduce(log, settings(contact_conductance="radiative"))
    given = settings(contact_conductance="radiative", ambient_temperature="236.5 K")
    assert recovers(ring.reduce(log, given))


def test_the_probe_and_its_heater_can_be_fitted():
    probe = {"probe_conductivity": 0.3, "heater_conductivity": 1.5}
    place = {"sensor_location": ["skin", "axis"]}
    free = ["diffusivity", "contact_conductance", *probe]
    unknown = settings(probe_conductivity=None, free=free, **place)
    assert recovers(ring.reduce(simulated(**probe, **place), unknown), TRUTH | probe, rel=0.03)


def test_a_probe_within_its_uncertainty_is_refined_and_an_exact_one_is_not():
    log = simulated(probe_heat_capacity=1.08 * 418400)
    product = ring.reduce(log, settings())
    assert "probe_heat_capacity" in flags(product)["probe_refined"].message
    assert recovers(product, {"conductivity": 0.02})
    rigid = ring.reduce(log, settings(probe_heat_capacity="418400 ± 0 J/m^3/K"))
    assert "probe_heat_capacity" not in flags(rigid)["probe_refined"].message


def test_a_wrong_probe_is_flagged_and_widens_the_uncertainty():
    product = ring.reduce(simulated(probe_conductivity=0.2), settings())
    assert flags(product)["bad_fit"].level == "warning"
    assert budget(product)["scatter"] > 0.1


def test_contact_too_good_to_see_is_withheld():
    product = ring.reduce(simulated(truth=TRUTH | {"contact_conductance": 1e5}), settings())
    assert np.isnan(product["contact_conductance"])
    assert "contact_conductance" in flags(product)["undetermined"].message
    assert recovers(product, {"conductivity": 0.02})


def test_minutes_of_heating_do_not_give_a_conductivity():
    log = simulated(np.arange(-100.0, 150.0, 10.0), TRUTH | {"contact_conductance": 1.0})
    product = ring.reduce(log, settings())
    assert product["conductivity"].attrs["status"] == "undetermined"
    assert any(flag.level == "warning" for flag in product_flags(product))


def test_spikes_gaps_and_a_dead_sensor_are_left_out():
    places = ["0 mm", "60 mm", "90 mm"]
    log = simulated(positions=places)
    log["temperature"][:, 2] = 5.0
    log["temperature"][[0, 30, 70], 0] = [40.0, 9999.0, np.nan]
    log["temperature"][100, 1] += 0.05
    log["time"][50] = np.nan
    product = ring.reduce(log, settings(positions=places))
    assert recovers(product)
    assert list(product["sensor_used"].values) == [1, 1, 0]
    assert list(np.flatnonzero(product["sample_used"][:, 0] == 0)) == [0, 30, 50, 70]
    assert not product["sample_used"][100, 1]
    assert set(flags(product)) - {"poorly_determined"} == {"spikes", "sensor_dropped"}


def test_drift_is_flagged_and_can_be_fitted():
    log = simulated()
    log["temperature"] += 2e-6 * TIME[:, None]
    override = flags(ring.reduce(log, settings()))["strong_drift"].override
    assert override == 'free = ["diffusivity", "contact_conductance", "drift"]'
    product = ring.reduce(log, settings(free=[*settings().fitted, "drift"]))
    assert recovers(product)
    assert product["drift"].values == pytest.approx(2e-6, rel=0.02)


def test_an_offset_follows_the_power_and_the_window_counts_from_the_heating():
    log = simulated()
    power = ((TIME > 0) & (TIME <= 12 * HOUR)) + 10 * ((TIME > 24 * HOUR) & (TIME <= 30 * HOUR))
    log["temperature"][:, 0] -= 0.1 * power
    log["time"] = log["time"] + 3 * HOUR
    log.attrs["time_origin"] = "2020-05-01T21:00:00+00:00"
    heating = [
        {"on": "2020-05-02T00:00:00Z", "off": "2020-05-02T12:00:00Z", "power": "2 mW"},
        {"on": "27 h", "off": "33 h", "power": "20 mW"},
    ]
    free = [*settings().fitted, "sensor_offset"]
    product = ring.reduce(log, settings(heating=heating, free=free, fit_window=["2 h", "33 h"]))
    assert recovers(product, rel=0.02)
    assert product["sensor_offset"].values == pytest.approx([-0.1, 0.0], abs=0.003)
    expected = (TIME <= 0) | ((TIME >= 2 * HOUR) & (TIME <= 33 * HOUR))
    assert (product["sample_used"][:, 0] == expected).all()


def test_a_log_that_starts_late():
    log = simulated(TIME[TIME > HOUR])
    assert "no_baseline" in flags(ring.reduce(log, settings()))
    product = ring.reduce(log, settings(initial_temperature="250 K"))
    assert recovers(product)
    assert budget(product)["initial_temperature"] > 0


def _noise(log):
    return log.assign(temperature=log["temperature"] * 0 + np.sin(1e3 * TIME**2)[:, None] * 1e-3)


@pytest.mark.parametrize(
    ("spoil", "changes", "cause"),
    [
        (_noise, {}, "do not rise"),
        (lambda log: log.assign(temperature=-log["temperature"]), {}, "do not"),
        (lambda log: log.assign(time=log["time"] + 9 * HOUR), {}, "do not"),
        (lambda log: log.assign(time=log["time"] % (20 * HOUR)), {}, "backward"),
        (lambda log: log.assign(temperature=log["temperature"] * np.nan), {}, "no sensor"),
        (lambda log: log.isel(sample=slice(15)), {}, "only 2 samples"),
        (lambda log: log, {"positions": [0.0]}, "2 temperature columns"),
        (lambda log: log, {"fit_window": ["50 h", "60 h"]}, "only 0 samples"),
        (lambda log: log, {"heating": {"on": "2020-01-01T00:00Z", "power": 1}}, "calendar"),
    ],
)
def test_bad_logs_never_give_a_number(spoil, changes, cause):
    with pytest.raises(DataError, match=cause):
        ring.reduce(spoil(simulated()), settings(**changes))


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"probe_conductivity": None}, "probe_conductivity"),
        ({"free": ["diffusivity"]}, "contact_conductance"),
        ({"free": ["contact_conductance"]}, "volumetric_heat_capacity"),
        ({"free": list(TRUTH)[1:], "volumetric_heat_capacity": 1e6}, "volumetric_heat_capacity"),
        ({"contact_conductance": "radiant"}, "radiative"),
        ({"heating": {"on": 5, "off": 5, "power": 1}}, "off must come after"),
        ({"exclude_sensors": [3]}, "exclude_sensors"),
        ({"exclude_sensors": [1, 2]}, "no sensor"),
        ({"sensor_location": ["skin"] * 3}, "sensor_location"),
        ({"fit_window": ["3 h", "2 h"]}, "fit_window"),
    ],
)
def test_wrong_settings_are_refused(changes, key):
    with pytest.raises(ValidationError, match=key):
        settings(**changes)


def test_other_heatings_before_and_after_are_left_out():
    time = np.arange(-200 * HOUR, 120 * HOUR, 1800.0)
    others = [{"on": on * HOUR, "off": (on + 8) * HOUR, "power": 0.02} for on in (-190, 90)]
    log = simulated(time, heating=[*others, *KEYS["heating"]])
    log["temperature"][(time > -30 * HOUR) & (time < -28 * HOUR)] += 2.0  # the probe is handled
    product = ring.reduce(log, settings())
    assert recovers(product, rel=0.02)
    used = time[product["sample_used"][:, 0] == 1] / HOUR
    assert -28 <= used[0] < -5
    assert 80 < used[-1] <= 90
    assert {"baseline_trimmed", "end_trimmed"} <= set(flags(product))


def test_a_dense_log_with_spikes_and_gaps_is_fitted_in_blocks():
    log = simulated(np.arange(-3 * HOUR, 36 * HOUR, 40.0))
    log["temperature"][3000, 0], log["temperature"][600:640:3, 1] = 50.0, np.nan
    product = ring.reduce(log, settings())
    assert recovers(product, rel=0.002)
    assert set(flags(product)) == {"spikes"}
    assert product["sensor_misfit"].values == pytest.approx(1e-3, rel=0.05)


def test_a_column_that_disagrees_with_its_twin_is_left_out():
    log = simulated(positions=[0, 0])
    log["temperature"][:, 0] = 20 + 0.3 * np.sin(TIME / 1e4)
    product = ring.reduce(log, settings(positions=[0, 0]))
    assert list(product["sensor_used"].values) == [0, 1]
    assert recovers(product, {"conductivity": 0.02}, rel=0.03)


def test_keys_without_effect_are_named():
    idle = {"emissivity": 0.9, "ambient_temperature": "250 K", "probe_conductivity": 0}
    product = ring.reduce(simulated(**idle), settings(**idle))
    named = [f.message.split()[0] for f in product_flags(product) if f.code == "key_unused"]
    assert named == ["emissivity", "ambient_temperature", "probe_heat_capacity"]


@pytest.mark.parametrize("step", [900.0, 40.0])
def test_the_uncertainty_is_that_of_the_textbook_and_no_larger(step):
    """Noise through (JᵀJ)⁻¹ of the public model, and a power that scales K, ρc and H alike."""
    time = np.arange(-3 * HOUR, 36 * HOUR, step)
    exact = {key: Quantity(getattr(settings(), key)) for key in KEYS if key.startswith("probe")}
    exact |= {"radius": Quantity(0.0095), "heater_length": Quantity(0.019), "model_tolerance": 0}
    exact |= {"positions": [Quantity(0.0), Quantity(0.06)]}

    def curves(**truth):
        return ring.simulate(settings(), time, **TRUTH | truth, noise=0)[
            "temperature"
        ].values.ravel()

    slopes = [(curves(**{name: 1.01 * value}) - curves()) / 0.01 for name, value in TRUTH.items()]
    design = np.c_[np.transpose(slopes), np.tile(np.eye(2), (time.size, 1))]
    inverse = np.linalg.pinv(design)[:3]
    of_noise, of_power = 1e-3 * np.linalg.norm(inverse, axis=1), 0.01 * inverse @ (curves() + 23.15)
    product = ring.reduce(simulated(time), settings(**exact))
    of_capacity = 1e-3 * np.linalg.norm(inverse[0] - inverse[1])
    ratio = budget(product, "volumetric_heat_capacity")["noise"] / budget(product)["noise"]
    assert ratio == pytest.approx(of_capacity / of_noise[0], rel=0.08)
    for name, noise, power in zip(TRUTH, of_noise, of_power, strict=True):
        assert budget(product, name)["noise"] == pytest.approx(noise, rel=0.25)
        share = float(product[f"{name}_uncertainty"] / product[name])
        assert share == pytest.approx(np.hypot(noise, power), rel=0.05)


def test_the_errors_of_what_is_given_reach_the_results():
    given = {"volumetric_heat_capacity": 1e6, "contact_conductance": "radiative", "positions": 0}
    given |= {"ambient_temperature": "250 ± 10 K", "initial_temperature": "250 ± 0 K"}
    given |= {"heating": KEYS["heating"][0]}
    log = simulated(TIME[TIME < 12 * HOUR], {"conductivity": 0.02}, **given)
    product = ring.reduce(log, settings(**given))

    def relative(name):
        return float(product[f"{name}_uncertainty"] / product[name])

    assert relative("contact_conductance") == pytest.approx(np.hypot(0.05, 3 * 10 / 250))
    # More heat capacity means less conductivity, and both lower K/ρc.
    shares = budget(product)
    shares["volumetric_heat_capacity"] += 0.1
    assert relative("diffusivity") == pytest.approx(np.linalg.norm(list(shares.values())))
    # A departure of 0.2 % of the rise does about as much as a power that is off by 0.2 %.
    assert 0.5 < shares["model_tolerance"] / (shares["heating"] / 5) < 2


def test_the_cooling_from_a_recent_heating_is_fitted_and_a_pull_out_is_cut():
    time, listed = np.arange(-100 * HOUR, 60 * HOUR, 1800.0), KEYS["heating"][0]
    log = simulated(time, heating=[{"on": -70 * HOUR, "off": -40 * HOUR, "power": 0.004}, listed])
    log["temperature"][time > 40 * HOUR] -= 10.0
    product = ring.reduce(log, settings(heating=listed))
    assert recovers(product, {"conductivity": 0.02}, rel=0.03)
    assert {"earlier_heating", "end_trimmed"} <= set(flags(product))
    assert not {"bad_fit", "strong_drift"} & set(flags(product))

"""The seepage fit: what it recovers, what it withholds and what it refuses."""

import numpy as np
import pytest

from heatprobe.reducers import seepage
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import product_flags

KEYS = {"layer_thickness": 10, "conductivity": 0.8, "bottom_water_temperature": 2.0}
DISTANCES, DEPTHS = (1, 3, 8, 20, 50), 0.4 * np.arange(1, 12)


def settings(**changes):
    return seepage.Settings(**KEYS | changes)


def simulated(velocity=4e-7, distances=DISTANCES, crack=2.2, seed=0, **changes):
    truth = {"velocity": velocity, "heat_flux": 0.1, "crack_temperature": crack}
    return seepage.simulate(settings(**changes), distances, DEPTHS, **truth, seed=seed)


def recovers(product, velocity=4e-7, crack=2.2):
    found = [float(product[name]) for name in ("velocity", "heat_flux", "crack_temperature")]
    return found == pytest.approx([velocity, 100, crack], rel=0.015)


def flags(product):
    return {flag.code: flag for flag in product_flags(product)}


@pytest.mark.parametrize("crack", [2.0, 2.6, 4.0])
@pytest.mark.parametrize(("exponent", "velocity"), [(0, 4e-7), (0.5, 8e-7), (3, 3e-6)])
def test_the_flow_is_found_without_a_start(exponent, velocity, crack):
    log = simulated(velocity, crack=crack, velocity_exponent=exponent)
    product = seepage.reduce(log, settings(velocity_exponent=exponent))
    assert recovers(product, velocity, crack)
    assert product["flow_needed"]
    assert not flags(product)


def test_the_budget_and_the_derived_values():
    product = seepage.reduce(simulated(), settings())
    assert float(product["decay_length"]) == pytest.approx(
        4.1e6 * 4e-7 / 0.8 * 100 / np.pi**2, 0.01
    )
    assert float(product["critical_crack_temperature"]) == pytest.approx(2.625, abs=0.01)
    assert product["flow_misfit"] < 1.2e-3 < 0.02 < product["conduction_misfit"]
    assert float(product["seafloor_heat_flux"][-1]) == pytest.approx(100, rel=0.1)
    share = product.set_index(source="uncertainty_source").sel(source="conductivity")
    assert float(share["heat_flux_budget"]) == pytest.approx(3.0, rel=0.02)
    assert float(share["velocity_budget"]) == pytest.approx(0.03 * 4e-7, rel=0.02)
    assert float(share["decay_length_budget"]) < 0.01  # the data see the length itself


def test_slow_flow_is_flagged_for_horizontal_conduction():
    product = seepage.reduce(simulated(6e-8), settings())
    assert recovers(product, 6e-8)
    assert flags(product)["horizontal_conduction"].level == "warning"


@pytest.mark.parametrize("seed", range(5))
def test_straight_profiles_do_not_need_flow(seed):
    log = simulated(1e-12, seed=seed, bottom_water_temperature=2.003)
    product = seepage.reduce(log, settings())
    assert not product["flow_needed"]
    assert product["velocity"].attrs["reason"] == "conduction alone fits the data"
    assert float(product["heat_flux"]) == pytest.approx(100, rel=0.01)
    assert set(flags(product)) == {"no_flow"}


@pytest.mark.parametrize("dropped", [[], ["distance"]])
def test_one_profile_gives_only_distance_over_velocity(dropped):
    product = seepage.reduce(simulated(distances=[5]).drop_vars(dropped), settings())
    assert np.isnan(product["velocity"])
    assert float(product["travel_time"]) == pytest.approx(5 / 4e-7, rel=0.05)
    assert "one_profile" in flags(product)


def test_profiles_that_never_feel_the_base_give_no_heat_flux():
    product = seepage.reduce(simulated(1e-4), settings())
    assert np.isnan(product["heat_flux"])
    assert "heat_flux" in flags(product)["undetermined"].message


def test_both_sides_of_the_crack_and_an_unknown_bottom_water():
    log = simulated(distances=[80, 97, 100, 108, 150], crack_position=100)
    unknown = settings(bottom_water_temperature=None, crack_position="100 ± 0.1 m")
    product = seepage.reduce(log.isel(sample=slice(None, None, -1)), unknown)
    assert recovers(product)
    assert float(product["bottom_water_temperature"]) == pytest.approx(2, abs=0.002)
    assert "crack_position" in product["uncertainty_source"]


def test_unknown_depths_are_fitted():
    log = simulated()
    log["depth"] += np.repeat([0.5, -0.2, 0.0, 0.3, 0.1], DEPTHS.size)
    product = seepage.reduce(log, settings(fit_depth_shifts=True))
    assert product["depth"].values == pytest.approx(np.tile(DEPTHS, 5), abs=0.05)
    assert float(product["velocity"]) == pytest.approx(4e-7, rel=0.05)


def test_spikes_gaps_and_excluded_profiles_are_left_out():
    log = simulated()
    log["temperature"][[3, 15, 30], 0] = [99.0, np.nan, log["temperature"][30, 0] + 0.05]
    log["temperature"][33:44] += 1.0
    log["depth"][[10, 54]] = [12.0, -1.0]
    product = seepage.reduce(log, settings(exclude_profiles=4))
    assert recovers(product)
    assert product["sample_used"].sum() == 55 - 11 - 5
    assert set(flags(product)) == {"spikes", "readings_dropped", "outside_layer"}


def test_the_wrong_exponent_is_a_bad_fit():
    assert "bad_fit" in flags(seepage.reduce(simulated(velocity_exponent=3), settings()))


@pytest.mark.parametrize(
    ("spoil", "changes", "cause"),
    [
        (lambda log: log.isel(sample=slice(4)), {}, "only 4 readings"),
        (lambda log: log.assign(depth=-log["depth"]), {}, "positive downward"),
        (lambda log: log.assign(depth=0 * log["depth"] + 1), {}, "one depth"),
        (lambda log: log.assign(temperature=0 * log["temperature"]), {}, "same temperature"),
        (lambda log: log.assign(depth=np.nan * log["depth"]), {}, "no row"),
        (lambda log: log.drop_vars("distance"), {}, "no distance"),
        (lambda log: log, {"conductivity": None}, "conductivity"),
        (lambda log: log, {"exclude_profiles": [6]}, "exclude_profiles"),
        (lambda log: log, {"exclude_profiles": [1, 2, 3, 4, 5]}, "only 0 readings"),
        (lambda log: log, {"fit_depth_shifts": True, "bottom_water_temperature": None}, "both"),
    ],
)
def test_bad_transects_never_give_a_number(spoil, changes, cause):
    with pytest.raises(DataError, match=cause):
        seepage.reduce(spoil(simulated()), settings(**changes))


def test_pure_noise_gives_no_heat_flux_and_a_downward_one_is_flagged():
    log = simulated()
    noise = np.random.default_rng(0).normal(2.0, 1e-3, log["temperature"].shape)
    log["temperature"][:] = noise
    with pytest.raises(DataError, match="neither depth nor distance"):
        seepage.reduce(log, settings())
    log["temperature"] -= 0.1 * log["depth"]
    assert "negative_gradient" in flags(seepage.reduce(log, settings()))


def test_labels_that_name_profiles_are_pooled_and_those_of_transects_are_not():
    log = simulated()
    log["label"] = "sample", np.repeat(list("ABCDE"), DEPTHS.size)
    assert seepage.pools(log)
    assert list(seepage.reduce(log, settings())["profile_name"].values) == list("ABCDE")
    assert not seepage.pools(log.drop_vars("distance"))
    assert not seepage.pools(log.assign(label=log["label"] < "C"))


def test_keys_without_effect_are_named():
    idle = settings(crack_position=3, distance_uncertainty=0.1)
    product = seepage.reduce(simulated(distances=[5]).drop_vars("distance"), idle)
    named = [f.message.split()[0] for f in product_flags(product) if f.code == "key_unused"]
    assert named == ["distance_uncertainty", "crack_position"]

"""The stage of corrections, on a borehole."""

import numpy as np
import pytest
from pydantic import ValidationError

import heatprobe
from heatprobe.reducers import borehole, corrections
from heatprobe.reducers._core.log import make_log
from tests.reducers.corrections.ground import YEAR, march, staircase
from tests.reducers.corrections.products import budget, flags

DEPTH = np.arange(100.0, 801.0, 10.0)
AGE, HISTORY = np.array([1e6, 8e4, 1e4, 200]) * YEAR, np.array([6.0, -2.0, 7.0, 8.0])
CLIMATE = {"surface_history": "history.csv", "diffusivity": 1e-6}


def hole(temperature=None, depth=DEPTH, age=AGE, history=HISTORY):
    """By default 60 mW/m² through 2.5 W/m/K, after an ice age."""
    if temperature is None:
        temperature = 6 + 0.024 * depth + corrections.climate_disturbance(depth, AGE, HISTORY, 1e-6)
    log = make_log(depth=depth, temperature=temperature)
    return log.assign(history_age=("history", age), history_temperature=("history", history))


def reduce(log, conductivity=2.5, **keys):
    return borehole.reduce(log, borehole.Settings(conductivity=conductivity, **keys))


def test_nothing_is_corrected_unless_asked():
    product = reduce(hole())
    assert not [name for name in product.variables if "correct" in name]
    assert "corrections" not in product.attrs


def test_the_measured_values_stay_as_they_are():
    plain, corrected = reduce(hole()), reduce(hole(), **CLIMATE)
    for name in ("heat_flux", "heat_flux_uncertainty", "gradient", "fitted_temperature"):
        assert corrected[name].equals(plain[name])
    assert corrected["corrected_heat_flux"] == pytest.approx(60)
    assert corrected["corrected_gradient"] == pytest.approx(24)
    assert corrected["corrected_temperature"].values == pytest.approx(6 + 0.024 * DEPTH)
    assert "curved_profile" in flags(plain)
    assert "curved_profile" not in flags(corrected)


@pytest.mark.parametrize("rate", [0.3e-3, -0.5e-3])
def test_climate_burial_and_heat_production_together_against_finite_volumes(rate):
    mesh = np.append(np.arange(0.0, 1000.0, 10.0), np.geomspace(1000, 40e3, 120))
    times = np.unique(np.concatenate([-np.geomspace(1e6 * YEAR, YEAR, 2500), -AGE, [0]]))
    start = 0.07 - 1.5e-6 * rate * 1e6  # the deposit adds its own heat, and erosion takes it away
    column = march(
        mesh,
        2.5,
        2.3e6,
        times,
        staircase(AGE, HISTORY),
        flux=start,
        burial=rate / YEAR,
        production=1.5e-6,
    )
    product = reduce(
        hole(np.interp(DEPTH, mesh, column)),
        surface_history="history.csv",
        volumetric_heat_capacity=2.3e6,
        heat_production=1.5e-6,
        sedimentation_rate=rate / YEAR,
        sedimentation_duration="1e6 year",
    )
    names = product.attrs["corrections"].split()
    sizes = [float(product[f"{name}_correction"]) for name in names]
    assert names == ["climate", "heat_production", "sedimentation"]
    assert product["corrected_heat_flux"] == pytest.approx(70, rel=0.003)
    assert product["heat_flux"] + sum(sizes) == pytest.approx(float(product["corrected_heat_flux"]))
    assert min(map(abs, sizes)) > 0.6
    assert len(heatprobe.figures(product)) == 4


def test_layers_and_intervals_against_finite_volumes():
    mesh = np.append(np.arange(0.0, 1000.0, 10.0), np.geomspace(1000, 15e3, 80))
    times = np.unique(np.concatenate([-np.geomspace(1e5 * YEAR, YEAR, 2500), -AGE[1:], [0]]))
    beds = np.where(mesh[:-1] < 300, 1.6, 3.4)
    column = march(mesh, beds, 2.3e6, times, staircase(AGE, HISTORY), flux=0.06, production=3e-6)
    log, cores = hole(np.interp(DEPTH, mesh, column)), DEPTH[:-1] + 5
    log["core_depth"], log["core_conductivity"] = (
        ("core", cores),
        ("core", np.where(cores < 300, 1.6, 3.4)),
    )
    keys = {"surface_history": "-", "volumetric_heat_capacity": 2.3e6, "heat_production": 3e-6}
    product = reduce(log, None, depth_range=[[100, 250], [400, 801]], **keys)
    assert product["interval_corrected_heat_flux"].values == pytest.approx([60, 60], rel=0.002)
    assert product["interval_corrected_gradient"].values == pytest.approx([37.5, 17.65], rel=0.002)
    assert budget(product)["unsampled_ground"] > 0.1


@pytest.mark.parametrize(
    "key",
    [
        "conductivity",
        "volumetric_heat_capacity",
        "history_scale",
        "history_age_scale",
        "heat_production",
        "sedimentation_rate",
        "sedimentation_duration",
    ],
)
def test_each_source_is_what_moving_its_input_does(key):
    settings = borehole.Settings(
        conductivity=2.5,
        surface_history="-",
        history_scale=1,
        history_age_scale=1,
        volumetric_heat_capacity=2.5e6,
        heat_production=2e-6,
        sedimentation_rate="2 mm/year",
        sedimentation_duration="1e6 year",
    )
    product, moved = (
        borehole.reduce(hole(), one) for one in (settings, settings.shifted((key,), 0.01))
    )
    for name in ("corrected_heat_flux", "corrected_gradient"):
        assert budget(product, name)[key] == pytest.approx(
            100 * abs(float(moved[name] - product[name])), rel=0.02
        )


def test_a_history_s_own_uncertainties_count():
    product = reduce(hole().assign(history_uncertainty=("history", [0, 1.0, 0, 0])), **CLIMATE)
    colder = reduce(hole(history=HISTORY - [0, 1, 0, 0]), **CLIMATE)
    assert budget(product)["surface_history"] == pytest.approx(colder["corrected_heat_flux"] - 60)


def test_a_gradient_is_corrected_without_a_conductivity():
    product = reduce(hole(), None, **CLIMATE)
    assert product["corrected_gradient"] == pytest.approx(24)
    assert np.isnan(product["corrected_heat_flux"])
    assert len(heatprobe.figures(product)) == 3


@pytest.mark.parametrize(
    ("log", "keys", "cause"),
    [
        (hole(age=AGE / 1e4), CLIMATE, "too short"),
        (hole(), {"surface_history": "-"}, "diffusivity is not known"),
        (hole(), CLIMATE | {"terrain": "-"}, "does not hold terrain_height"),
        (hole(), {"conductivity": None, "heat_production": 1e-6}, "no conductivity"),
        (hole(), {"conductivity": None, "conductivity_law": "sass"}, "no conductivity"),
        (hole(), {"conductivity": 0.2, "conductivity_law": "vosteen-crystalline"}, "no value"),
        (hole(), {"bottom_water_period": YEAR, "diffusivity": 1e-6}, "dies out"),
        (
            hole(),
            {
                "sedimentation_rate": "1 m/year",
                "sedimentation_duration": "1e6 year",
                "diffusivity": 1e-6,
            },
            "units",
        ),
        (hole(depth=DEPTH[:3]), {"fit_flow": True}, "too few"),
    ],
)
def test_a_refusal_keeps_the_measured_value_and_gives_no_corrected_one(log, keys, cause):
    product = reduce(log, **keys)
    assert cause in flags(product)["correction_refused"].message
    assert np.isfinite(product["gradient"])
    assert product["corrected_gradient"].attrs["status"] == "undetermined"
    assert not [name for name in product.variables if name.endswith("_correction")]


@pytest.mark.parametrize(
    ("log", "keys", "code"),
    [
        (hole(), CLIMATE | {"history_scale": 3}, "large_correction"),
        (hole(), CLIMATE | {"history_scale": "1 ± 3"}, "correction_uncertain"),
        (hole(age=AGE / 200), CLIMATE, "history_short"),
        (hole(history=4 * HISTORY), CLIMATE, "correction_out_of_range"),
        (
            hole(),
            CLIMATE | {"sedimentation_rate": "0.5 mm/year", "sedimentation_duration": "1e7 year"},
            "correction_out_of_range",
        ),
        (hole(290 + DEPTH / 40), {"conductivity_law": "sass"}, "correction_out_of_range"),
        (hole(DEPTH / 40 + 0.01 * np.sin(DEPTH)), {"fit_flow": True}, "flow_unresolved"),
        (hole(), {"lapse_rate": 0.005}, "key_unused"),
        (hole(), CLIMATE | {"volumetric_heat_capacity": 2e6}, "key_unused"),
    ],
)
def test_doubts_are_flagged(log, keys, code):
    assert flags(reduce(log, **keys))[code].level == "warning"
    assert not flags(reduce(hole(depth=DEPTH + 400), **CLIMATE))


@pytest.mark.parametrize(
    "keys",
    [
        {"sedimentation_rate": 1e-11},
        {"northing": 5},
        {"base_depth": 10},
        {"sample_state": "dry"},
        {"bottom_water_history": "-", "bottom_water_period": YEAR},
    ],
)
def test_half_a_correction_is_refused_by_name(keys):
    with pytest.raises(ValidationError, match=next(iter(keys))):
        borehole.Settings(**keys)


def test_dry_cores_are_saturated_first_and_then_warmed():
    dry, temperature = np.where(DEPTH < 400, 2.0, 3.0), np.full(DEPTH.size, 80.0)
    for _ in range(20):
        wet = dry * (0.6 / 0.026) ** 0.1
        hot = 1.84 + (wet - 1.84) * (1 / (temperature + 273.15) - 1 / 1473) / (
            1 / 283.15 - 1 / 1473
        )
        temperature = 80 + 0.2 * np.append(0, np.cumsum(5 / hot[1:] + 5 / hot[:-1]))
    log = hole(temperature).assign(core_depth=("core", DEPTH), core_conductivity=("core", dry))
    keys = {"conductivity_law": "sekiguchi", "laboratory_temperature": 10, "sample_state": "dry"}
    product = reduce(log, None, porosity="10 %", **keys)
    assert product["corrected_heat_flux"] == pytest.approx(200, rel=1e-3)
    assert product["core_corrected_conductivity"].values == pytest.approx(hot)
    assert product["heat_flux"] == reduce(log, None)["heat_flux"]
    assert product["conductivity_correction"] == pytest.approx(
        200 - float(product["heat_flux"]), rel=0.01
    )
    assert min(budget(product)[key] for key in ("porosity", "conductivity_law", "sample_state")) > 3
    assert len(heatprobe.figures(product)) == 4


def test_flow_with_both_ends_held():
    depth, peclet = np.array([0.1, 0.15, 0.2, 0.3, 0.5]), 4.18e6 * 5e-7 * 10 / 2
    log = hole(22 - 11 * np.expm1(-peclet * depth / 10) / np.expm1(-peclet), depth)
    held = {"surface_temperature": 22, "base_depth": 10, "base_temperature": "11 ± 1 degC"}
    product = reduce(log, 2.0, fit_flow=True, **held)
    assert product["darcy_flux"] == pytest.approx(5e-7, rel=1e-4)
    assert product["corrected_heat_flux"] == pytest.approx(-2.2e3 * peclet, rel=1e-3)
    off = reduce(log, 2.0, fit_flow=True, **held | {"surface_temperature": 23})
    assert 2 * off["corrected_gradient"] == pytest.approx(float(off["corrected_heat_flux"]))
    assert budget(product, "darcy_flux")["base_temperature"] == pytest.approx(5e-7 / 10, rel=0.25)
    assert budget(product, "darcy_flux")["conductivity"] == pytest.approx(5e-8, rel=0.01)


def test_terrain_under_a_lapse_rate_equal_to_the_gradient_does_nothing():
    across = np.arange(-8000.0, 8001, 200)
    height = 500 - 200 * np.exp(-(across**2 + across[:, None] ** 2) / 1500**2)
    log = hole(0.024 * DEPTH).assign_coords(terrain_north=across, terrain_east=across)
    log["terrain_height"] = (("terrain_north", "terrain_east"), height)
    assert reduce(log, terrain="-", lapse_rate=0.024)["corrected_heat_flux"] == pytest.approx(60)
    on_land = reduce(log, terrain="-")
    under_water = reduce(log.assign(terrain_height=log["terrain_height"] - 3000), terrain="-")
    assert under_water["corrected_heat_flux"] < on_land["corrected_heat_flux"] < 55
    assert list(flags(on_land)) == ["lapse_rate_assumed"]
    narrow = reduce(log.sel(terrain_east=slice(-500, None)), terrain="-")
    assert "wider grid" in flags(narrow)["correction_out_of_range"].message


def on_a_flank(east=0.0):
    across = np.arange(-8000.0, 8001, 200)
    height = 900 - 400 * np.exp(-((across + east - 900) ** 2 + across[:, None] ** 2) / 1500**2)
    log = hole(0.024 * DEPTH).assign_coords(terrain_north=across, terrain_east=across)
    return log.assign(terrain_height=(("terrain_north", "terrain_east"), height))


def test_an_uncertain_position_costs_what_moving_the_site_does():
    keys = {"terrain": "-", "lapse_rate": 0.005, "easting": "0 ± 80 m", "northing": "0 ± 0 m"}
    here, there = (reduce(on_a_flank(east), **keys) for east in (0.0, 80.0))
    moved = abs(float(there["corrected_heat_flux"] - here["corrected_heat_flux"]))
    assert budget(here)["position"] == pytest.approx(moved, rel=0.1)


def test_the_shares_of_terrain_and_erosion_multiply():
    erosion = {
        "sedimentation_rate": "-2 mm/year",
        "sedimentation_duration": "1e6 year",
        "volumetric_heat_capacity": 2.5e6,
    }
    terrain = {"terrain": "-", "lapse_rate": 0}
    products = [reduce(on_a_flank(), **keys) for keys in (erosion, terrain, erosion | terrain)]
    first, second, both = (float(one["corrected_heat_flux"]) / 60 for one in products)
    assert both == pytest.approx(first * second, rel=0.003)
    found = budget(products[0])
    assert found["deep_diffusivity"] == pytest.approx(
        3 * found["volumetric_heat_capacity"], rel=0.01
    )

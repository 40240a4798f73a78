"""Temperatures that come from downhole tools and from recovery."""

import numpy as np
import pytest
import xarray as xr

from heatprobe.reducers import borehole
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers._core.result import Result, product_flags
from heatprobe.reducers._core.standard import Standard
from heatprobe.reducers.borehole import Settings

ASSUMED = Settings(conductivity="1 ± 0 W/m/K")


def station(depth, error=0.0, attrs=None, **budget):
    """One formation temperature under 50 K/km, by default from a cutting shoe."""
    result = Result("downhole", xr.Dataset(), Settings())
    result.attrs |= attrs or {"tool": "apct-3"}
    kind = Standard("formation temperature", "degC")
    result.measured(
        "formation_temperature", 2 + 0.05 * depth + error, budget or {"fit": 0.01}, kind
    )
    result.add("sample_depth", (), depth, "m", "depth")
    return result.dataset()


def reduce(products, settings=ASSUMED):
    named = {f"tool/{number}": one for number, one in enumerate(products)}
    return borehole.reduce(borehole.gather(named, settings), settings)


def budget(product):
    return dict(
        zip(product["uncertainty_source"].values, product["gradient_budget"].values, strict=True)
    )


def test_temperatures_are_weighted_by_their_uncertainties():
    depth, sigma = np.array([10.0, 50, 90, 130]), np.array([0.02, 0.02, 0.05, 2.0])
    errors = np.array([0.01, -0.01, 0.0, 1.5])
    product = reduce([station(z, e, fit=s) for z, e, s in zip(depth, errors, sigma, strict=True)])
    line, covariance = np.polyfit(depth, 0.05 * depth + errors, 1, w=1 / sigma, cov="unscaled")
    assert product["heat_flux"] == pytest.approx(1e3 * line[0])
    assert budget(product)["noise"] == pytest.approx(1e3 * covariance[0, 0] ** 0.5)
    assert product["temperature_method"].values.tolist() == ["apct-3"] * 4
    assert not product_flags(product)


def test_one_tool_s_offset_cancels_and_two_tools_offsets_count():
    shoes = [station(z, 0.3, {"tool": "adara"}, fit=0.01, calibration=0.3) for z in (20, 50, 80)]
    probe = station(200, 0.0, {"tool": "dvtp"}, fit=0.01, calibration=0.02)
    assert budget(reduce(shoes))["offsets"] == pytest.approx(0, abs=1e-6)
    assert reduce([*shoes, probe])["gradient"] == pytest.approx(50, abs=0.05)
    pair = reduce([shoes[0], probe])
    assert budget(pair)["offsets"] == pytest.approx(1e3 * np.hypot(0.3, 0.02) / 180)


def test_temperatures_that_disagree_widen_the_uncertainty():
    depth, errors = np.array([10.0, 50, 90, 130]), np.array([0.2, -0.2, -0.2, 0.2])
    product = reduce([station(z, e) for z, e in zip(depth, errors, strict=True)])
    expected = 1e3 * np.polyfit(depth, errors, 1, cov=True)[1][0, 0] ** 0.5
    assert np.hypot(budget(product)["noise"], budget(product)["scatter"]) == pytest.approx(expected)


def test_the_error_of_a_recovery_model_has_one_sign_in_all_runs():
    runs = [
        station(z, 0, {"recovery_model": "horner"}, fit=0.1, model=z / 1e3) for z in (1e3, 2e3, 3e3)
    ]
    assert budget(reduce(runs))["recovery"] == pytest.approx(1.0)


def test_a_recovered_profile_shares_all_but_its_fit():
    depth = np.arange(100.0, 400.0)
    profile = station(0.0, np.nan, {"recovery_model": "horner"}).drop_vars("sample_depth")
    profile = profile.drop_dims("source").assign(
        depth=("level", depth),
        formation_profile=("level", 0.03 * depth),
        formation_profile_budget=(
            ("level", "source"),
            np.column_stack([0.05 + 0 * depth, 0.5 - 0.002 * depth]),
        ),
        uncertainty_source=("source", ["fit", "model"]),
    )
    product = reduce([profile], Settings(depth_range=[160, 390]))
    assert product["gradient"] == pytest.approx(30)
    assert budget(product)["recovery"] == pytest.approx(2.0)
    assert budget(product)["noise"] < 0.1


def test_laboratory_and_tool_stations_make_one_hole_that_can_be_corrected():
    cores = [xr.Dataset({"conductivity": 1.2, "sample_depth": z}) for z in np.arange(10.0, 100, 10)]
    tools = [station(10), station(50, np.nan), station(60), station(90)]
    product = reduce([*cores, *tools], Settings(heat_production=2e-6))
    assert product["heat_flux"] == pytest.approx(60)
    assert product["corrected_heat_flux"] == pytest.approx(60.1, abs=0.01)
    assert [flag.code for flag in product_flags(product)] == ["input_failed"]


def test_a_log_is_not_pooled_with_stations():
    gathered = borehole.gather({"a/1": station(10), "a/2": station(20)}, ASSUMED)
    with pytest.raises(DataError, match="both"):
        borehole.reduce(make_log(depth=[1, 2, 3], temperature=[1, 2, 3]).merge(gathered), ASSUMED)
    with pytest.raises(DataError, match="needs 2"):
        reduce([station(10)])


def test_a_misfit_that_neighbours_share_does_not_average_away():
    depth = np.arange(5.0, 200.0, 5.0)
    errors = 0.2 * np.cos(2 * np.pi * (depth - 100) / 200)
    product = reduce([station(z, e) for z, e in zip(depth, errors, strict=True)])
    assert budget(product)["scatter"] > 2e3 * np.polyfit(depth, errors, 1, cov=True)[1][0, 0] ** 0.5

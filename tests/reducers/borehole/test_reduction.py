"""From a log and its samples to gradient and heat flux."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

import heatprobe
from heatprobe.reducers import borehole
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers.borehole import Settings
from tests.reducers.borehole.holes import CORES, DEPTH, budget, flags, hole, laboratory, reduce


def test_bullard_is_exact_in_layers():
    product = reduce(hole())
    assert product["heat_flux"] == pytest.approx(60)
    assert product["conductivity"] == pytest.approx(8 / 3)
    assert product["gradient"] == pytest.approx(22.5)
    assert (product["interval_top"], product["interval_bottom"]) == (100, 300)
    assert (product["temperature_count"], product["conductivity_count"]) == (101, 20)
    assert product.attrs["conductivity_source"] == "table"
    assert not flags(product)


@pytest.mark.parametrize(("mean", "conductivity"), [("harmonic", 8 / 3), ("arithmetic", 3.0)])
def test_the_interval_method_is_gradient_times_mean(mean, conductivity):
    product = reduce(hole(), flux_method="interval", conductivity_mean=mean)
    assert product["conductivity"] == pytest.approx(conductivity)
    assert product["heat_flux"] == pytest.approx(22.5 * conductivity)


def test_dense_sampling_of_one_bed_does_not_bias_bullard():
    cores = np.concatenate([np.arange(101.0, 200.0, 2.0), np.arange(201.0, 300.0, 14.0)])
    assert reduce(hole(core_depth=cores))["heat_flux"] == pytest.approx(60, rel=0.01)


def test_a_range_holds_its_top_and_not_its_bottom():
    product = reduce(hole(core_depth=[120.0, 140.0, 160.0]), depth_range=["120 m", "160 m"])
    assert (product["interval_top"], product["interval_bottom"]) == (120, 158)
    assert product["core_used"].values.tolist() == [1, 1, 0]


def test_inclination_turns_length_into_depth():
    log = hole(tops=[0], conductivity=[3.0], inclination=40.0)
    tilted = reduce(log, inclination="40 degree")
    assert tilted["heat_flux"] == pytest.approx(60)
    assert reduce(log)["heat_flux"] == pytest.approx(60 * np.cos(np.radians(40)))
    expected = 60 * np.tan(np.radians(40)) * np.radians(1)
    assert budget(tilted)["inclination"] == pytest.approx(expected, rel=1e-3)
    surveyed = reduce(log, inclination=[40] * 4, inclination_depths=[0, 150, 200, 250])
    assert budget(surveyed)["inclination"] == pytest.approx(expected, rel=1e-3)


def test_several_intervals_share_their_calibration_error():
    product = reduce(hole(), depth_range=[[220, 301], [100, 180]])
    assert product["interval_gradient"].values == pytest.approx([30, 15])
    assert product["interval_heat_flux"].values == pytest.approx([60, 60])
    assert product["heat_flux"] == pytest.approx(60)
    assert budget(product)["conductivity_scale"] == pytest.approx(0.03 * 60)
    assert not product["sample_used"].values[(DEPTH >= 180) & (DEPTH < 220)].any()


def test_no_conductivity_gives_the_gradient_alone():
    product = reduce(hole(core_depth=None, conductivity=[2.0, 2.0]))
    assert product["gradient"] == pytest.approx(30)
    assert np.isnan(product["heat_flux"])
    assert product["heat_flux"].attrs["status"] == "undetermined"
    assert product.attrs["conductivity_source"] == "none"


def test_an_assumed_conductivity_says_so():
    product = reduce(hole(conductivity=[2.0, 2.0]), conductivity="2.5 ± 0.5 W/m/K")
    assert product["heat_flux"] == pytest.approx(75)
    assert budget(product)["conductivity"] == pytest.approx(15)
    assert product["conductivity"].attrs["status"] == "assumed"
    assert "samples_ignored" in flags(product)


def test_samples_outside_the_interval_give_no_heat_flux():
    product = reduce(hole(core_depth=[400.0, 410.0]))
    assert np.isnan(product["heat_flux"])
    assert flags(product)["conductivity_coverage"].level == "warning"


def test_an_error_that_the_laboratory_shares_does_not_average_away():
    def flux_error(**sources):
        products = {f"lab/{z}": laboratory(2.0, z, **sources) for z in CORES}
        log = hole(core_depth=None, conductivity=[2.0, 2.0])
        product = reduce(log.merge(borehole.gather(products, Settings())), flux_method="interval")
        assert product.attrs["conductivity_source"] == "stations"
        return budget(product)

    assert flux_error(power=0.1)["laboratory"] == pytest.approx(3.0)
    assert flux_error(noise=0.1)["sampling"] == pytest.approx(3.0 / np.sqrt(20))
    assert "laboratory" not in flux_error(noise=0.1)


def test_a_sample_without_a_depth_is_refused():
    with pytest.raises(DataError, match=r"lab/a.*sample_depth"):
        borehole.gather({"lab/a": laboratory(2.0, None, noise=0.1)}, Settings())


@pytest.mark.parametrize(
    ("log", "settings", "cause"),
    [
        (hole(), {"depth_range": [500, 600]}, "0 depths.*runs from 100 to 300 m"),
        (hole(), {"depth_range": [[100, 200], [250, 253]]}, "2 depths"),
        (hole(), {"exclude_sensors": [2]}, "the log has 1"),
        (hole(), {"exclude_sensors": [1]}, "no temperature is usable"),
        (hole(depth=-DEPTH), {}, "negative"),
        (hole(heat_flux=0.0), {}, "never changes"),
        (make_log(depth=DEPTH * np.nan, temperature=DEPTH), {}, "no row"),
        (make_log(time=DEPTH, temperature=DEPTH), {}, "no depth"),
    ],
)
def test_bad_input_names_its_cause(log, settings, cause):
    with pytest.raises(DataError, match=cause):
        reduce(log, **settings)


@pytest.mark.parametrize(
    "settings",
    [
        {"depth_range": ["200 m", "100 m"]},
        {"depth_range": []},
        {"depth_range": [[0, 100], [50, 150]]},
        {"conductivity_limits": [5, 1]},
        {"inclination": [1, 2]},
        {"inclination": "90 degree"},
        {"inclination_depths": [20, 10], "inclination": [1, 2]},
    ],
)
def test_impossible_settings_name_their_key(settings):
    with pytest.raises(ValidationError, match=next(iter(settings))):
        Settings(**settings)


@given(st.floats(0.01, 0.5), st.floats(0.5, 2.0), st.integers(0, 99))
def test_the_order_of_rows_does_not_matter_and_flux_scales_with_conductivity(flux, scale, seed):
    log = hole(heat_flux=flux, noise=0.01, core_scatter=0.1, seed=seed)
    order = np.random.default_rng(seed).permutation
    mixed = log.isel(sample=order(DEPTH.size), core=order(CORES.size))
    expected = scale * float(reduce(log)["heat_flux"])
    assert reduce(mixed, conductivity_scale=scale)["heat_flux"] == pytest.approx(expected)


ODD = st.sampled_from([np.nan, np.inf, 0.0, 1.0, 2.5, 30.0]) | st.integers(-50, 900).map(float)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(st.lists(st.tuples(ODD, ODD), max_size=30), st.lists(st.tuples(ODD, ODD), max_size=12))
def test_any_table_gives_a_result_with_an_uncertainty_or_our_own_error(rows, cores):
    rows, cores = np.reshape(rows, (-1, 2)), np.reshape(cores, (-1, 2))
    log = make_log(depth=rows[:, 0], temperature=rows[:, 1])
    log["core_depth"], log["core_conductivity"] = ("core", cores[:, 0]), ("core", cores[:, 1])
    try:
        product = reduce(log)
    except DataError:
        return
    assert np.isfinite(product["gradient_uncertainty"])
    assert np.isfinite(product["heat_flux"]) == np.isfinite(product["heat_flux_uncertainty"])


@pytest.mark.parametrize("cores", [None, CORES[:8]])
def test_figures_cope_with_missing_conductivities(cores, tmp_path):
    figures = heatprobe.figures(
        reduce(hole(core_depth=cores), depth_range=[[100, 180], [220, 300]])
    )
    assert any("Bullard" in caption for caption in figures) == (cores is not None)
    for figure in figures.values():
        figure.savefig(tmp_path / "figure.png", dpi=30)


def test_pure_noise_gives_no_gradient():
    with pytest.raises(DataError, match="beyond its noise"):
        reduce(hole(heat_flux=0.0, noise=0.01))


def test_a_jump_does_not_set_the_scale_of_the_gradient():
    log = hole()
    log["temperature"][50:] += 3.0
    low, high = next(iter(heatprobe.figures(reduce(log)).values())).axes[1].get_xlim()
    assert low < 15 < 30 < high < 100


@pytest.mark.parametrize(("mean", "conductivity"), [("harmonic", 2.4), ("arithmetic", 8 / 3)])
def test_intervals_are_averaged_by_thickness_as_their_samples_are(mean, conductivity):
    product = reduce(hole(), depth_range=[[100, 181], [220, 261]], conductivity_mean=mean)
    assert product["conductivity"] == pytest.approx(conductivity)
    assert product["gradient"] == pytest.approx(25)
    assert budget(product, "conductivity")["conductivity_scale"] == pytest.approx(
        0.03 * conductivity
    )


def test_samples_are_placed_by_their_vertical_depth():
    log = hole(tops=[0, 100], inclination=60.0)
    assert reduce(log, inclination=60)["heat_flux"] == pytest.approx(60)
    assert reduce(log, inclination=60, depth_scale=1.25)["heat_flux"] == pytest.approx(48)


def test_the_noise_of_the_readings_is_the_textbook_error_of_a_slope():
    depth = np.linspace(100, 300, 2001)
    product = reduce(hole(depth=depth, conductivity=[2.0, 2.0], noise=0.01), conductivity=2.0)
    expected = 1e3 * 0.01 / (depth.std() * np.sqrt(depth.size))
    assert budget(product, "gradient")["noise"] == pytest.approx(expected, rel=0.05)
    assert budget(product)["noise"] == pytest.approx(2 * expected, rel=0.05)
    assert budget(product)["depth_scale"] == pytest.approx(0.002 * 60, rel=0.01)


def test_a_scale_that_is_set_also_acts_on_an_assumed_conductivity():
    log = hole(conductivity=[2.0, 2.0], core_depth=None)
    product = reduce(log, conductivity=2.0, conductivity_scale="0.9 ± 0.045")
    assert (product["heat_flux"], product["conductivity"]) == pytest.approx((54, 1.8))
    assert budget(product)["conductivity_scale"] == pytest.approx(2.7)
    assert "conductivity_scale" not in budget(reduce(log, conductivity=2.0))


def test_the_log_s_own_conductivities_serve_unless_others_are_given():
    own = ("sample", np.where(DEPTH % 4 == 2, np.where(DEPTH < 200, 1.0, 2.0), np.nan))
    product = reduce(hole(core_depth=None).assign(conductivity=own))
    assert product["heat_flux"] == pytest.approx(30)
    assert not flags(product)
    with_table = reduce(hole().assign(conductivity=own))
    assert with_table["heat_flux"] == pytest.approx(60)
    assert "own conductivity column" in flags(with_table)["samples_ignored"].message


@pytest.mark.parametrize("beyond", [[99.0], [302.0, 315.0]])
def test_samples_just_beyond_the_log_give_no_heat_flux(beyond):
    assert np.isnan(reduce(hole(core_depth=beyond))["heat_flux"])


def test_rock_below_the_log_stays_out_of_the_mean():
    log = hole(tops=[0, 305], core_depth=[*CORES, 310.0, 315.0])
    assert reduce(log, flux_method="interval")["heat_flux"] == pytest.approx(60)

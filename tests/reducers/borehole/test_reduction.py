import tomllib

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.integrate import quad

import heatprobe
from heatprobe.reducers import borehole
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers._core.result import Result, product_flags
from heatprobe.reducers.borehole import Settings

DEPTH = np.arange(100.0, 301.0, 2.0)
CORES = np.arange(105.0, 300.0, 10.0)


def hole(**changes):
    """Two beds of 2 and 4 W/m/K that meet at 200 m, under 60 mW/m²."""
    given = {"depth": DEPTH, "tops": [0, 200], "conductivity": [2.0, 4.0], "heat_flux": 0.06}
    return borehole.simulate(**given | {"core_depth": CORES} | changes)


def reduce(log, **settings):
    return borehole.reduce(log, Settings(**settings))


def flags(product):
    return {flag.code: flag for flag in product_flags(product)}


def budget(product, name="heat_flux"):
    sources = product["uncertainty_source"].values
    return dict(zip(sources, product[f"{name}_budget"].values, strict=True))


def laboratory(conductivity, depth, **sources):
    result = Result("needle", xr.Dataset(), Settings())
    result.measured("conductivity", conductivity, sources)
    if depth is not None:
        result.add("sample_depth", (), depth, "m", "depth")
    return result.dataset()


def test_the_profile_is_the_hand_computed_one():
    found = borehole.temperature([0, 100, 150, 300], [0, 100, 200], [2, 1, 4], 0.08, 10.0)
    assert found == pytest.approx([10, 14, 18, 24])


def test_vertical_depth_is_the_integral_of_the_cosine():
    survey, angles, depth = [50, 200, 400], [2, 40, 25], [0, 30, 120, 400, 700]

    def cosine(s):
        return np.cos(np.radians(np.interp(s, survey, angles)))

    expected = [quad(cosine, 0, end, limit=200, epsabs=1e-9)[0] for end in depth]
    assert borehole.vertical_depth(depth, angles, survey) == pytest.approx(expected, abs=1e-5)


def test_the_forward_model_refuses_impossible_layers():
    with pytest.raises(ValueError, match="positive"):
        borehole.thermal_resistance([1.0], [0, 10], [2, 0])
    with pytest.raises(ValueError, match="one conductivity"):
        borehole.thermal_resistance([1.0], [0, 10], [2])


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


def test_intervals_that_disagree_are_flagged_and_widen_the_uncertainty():
    log = hole()
    log["core_conductivity"].values[CORES > 200] *= 1.5
    product = reduce(log, depth_range=[[100, 200], [200, 301]])
    assert "intervals_disagree" in flags(product)
    assert product["heat_flux_uncertainty"] > 14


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


def test_impossible_conductivities_are_dropped_and_named():
    log = hole()
    log["core_conductivity"].values[[1, 3, 5, 13]] = [0.0, -999.0, np.nan, 400.0]
    product = reduce(log)
    assert product["heat_flux"] == pytest.approx(60)
    assert product["conductivity_count"] == 16
    assert "0 W/m/K at 115 m" in flags(product)["conductivity_dropped"].message


def test_an_outlier_is_kept_until_its_override_drops_it():
    log = hole(conductivity=[2.0, 2.0])
    log["core_conductivity"].values[4] = 18.0
    kept = reduce(log)
    assert kept["conductivity_count"] == 20
    override = tomllib.loads(flags(kept)["conductivity_outlier"].override)
    assert reduce(log, **override)["heat_flux"] == pytest.approx(60)


def test_samples_from_one_end_are_flagged_and_the_uncertainty_shows_it():
    log = hole(core_depth=np.arange(270.0, 300.0, 3.0))
    product = reduce(log)
    assert abs(product["heat_flux"] - 60) < 2 * product["heat_flux_uncertainty"]
    override = tomllib.loads(flags(product)["conductivity_coverage"].override)
    assert reduce(log, **override)["heat_flux"] == pytest.approx(60)


def test_samples_outside_the_interval_give_no_heat_flux():
    product = reduce(hole(core_depth=[400.0, 410.0]))
    assert np.isnan(product["heat_flux"])
    assert flags(product)["conductivity_coverage"].level == "warning"


@pytest.mark.parametrize("bend", [2e-5 * (DEPTH - 200) ** 2, 0.01 * (DEPTH - 230).clip(min=0)])
def test_a_curved_profile_is_flagged(bend):
    log = hole(noise=0.003, core_scatter=0.02)
    assert "curved_profile" not in flags(reduce(log))
    log["temperature"].values[:, 0] += bend
    assert "curved_profile" in flags(reduce(log))


def test_spikes_gaps_and_an_upward_log_change_nothing():
    log = hole(depth=DEPTH[::-1], noise=0.001)
    log["temperature"].values[[7, 60], 0] = [np.nan, 85.0]
    product = reduce(log)
    assert product["heat_flux"] == pytest.approx(60, rel=1e-3)
    assert product["sample_reason"].values[[7, 60]].tolist() == [2, 3]
    assert reduce(log, drop_spikes=False)["temperature_count"] == 100


def test_doubtful_intervals_are_flagged():
    assert "shallow" in flags(reduce(hole(depth=np.arange(2.0, 300.0))))
    assert "short_interval" in flags(reduce(hole(), depth_range=[100, 900]))
    assert "negative_gradient" in flags(reduce(hole(heat_flux=-0.02)))


def test_a_stuck_sensor_is_left_out():
    good = hole()["temperature"].values[:, 0]
    product = reduce(make_log(depth=DEPTH, temperature=np.column_stack([good * 0 + 4, good])))
    assert product["gradient"] == pytest.approx(22.5)
    assert product["sensor_used"].values.tolist() == [0, 1]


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


@pytest.mark.parametrize("rows", [slice(-6, None), slice(40, 44)])
def test_a_run_of_dropouts_is_flagged(rows):
    log = hole(noise=0.003)
    assert "scattered_profile" not in flags(reduce(log))
    log["temperature"][rows] = 0.0
    assert flags(reduce(log))["scattered_profile"].level == "warning"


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


@pytest.mark.parametrize(
    "keys",
    [
        {"conductivity_mean": "arithmetic", "conductivity": 2.0},
        {"conductivity_limits": [1, 5], "conductivity": 2.0},
        {"conductivity_scale": 0.9},
        {"flux_method": "interval"},
        {"laboratory_temperature": 20},
        {"porosity": 0.1},
        {"circulation_time": "3 d"},
        {"circulation_end": "2020-01-01"},
    ],
)
def test_a_key_without_effect_says_so(keys):
    assert next(iter(keys)) in flags(reduce(hole(core_depth=None), **keys))["key_unused"].message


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


@pytest.mark.parametrize(
    ("logged", "keys", "too_soon"),
    [
        ("2020-04-01", {"circulation_time": "30 d"}, True),
        ("2021-01-01T12:00:00+02:00", {"circulation_time": "30 d"}, False),
        ("2020-04-01", {}, True),
        ("2020-09-01", {}, False),
    ],
)
def test_a_log_soon_after_drilling_is_flagged(logged, keys, too_soon):
    product = reduce(hole().assign_attrs(date=logged), circulation_end="2020-01-01", **keys)
    assert list(flags(product)) == ["logged_too_soon"] * too_soon


def test_a_column_of_something_else_is_not_averaged_in_unless_it_is_kept():
    good = hole()["temperature"].values[:, 0]
    log = make_log(depth=DEPTH, temperature=np.column_stack([30 + np.sin(DEPTH), good]))
    assert reduce(log)["gradient"] == pytest.approx(22.5)
    assert reduce(log, keep_sensors=1)["sensor_used"].all()


def warned(product):
    return [flag.code for flag in product_flags(product) if flag.level == "warning"]


def uniform(extra=0.0, **columns):
    """30 K/km, with `extra` added to each column."""
    noise = np.random.default_rng(0).normal(0, 0.003, DEPTH.size)
    return make_log(depth=DEPTH, temperature=(10 + 0.03 * DEPTH + noise + extra).T, **columns)


def test_an_inclination_in_the_log_is_offered():
    log = uniform(tilt=np.full(DEPTH.size, 30.0))
    remedy = tomllib.loads(flags(reduce(log))["inclined_hole"].override)
    product = reduce(log, **remedy)
    assert float(product["gradient"]) == pytest.approx(30 / (np.sqrt(3) / 2), rel=1e-3)
    assert not warned(product)
    assert not warned(reduce(uniform(tilt=np.full(DEPTH.size, 5.0))))


def test_a_step_that_steepens_the_line_is_flagged():
    # A step h in the middle of a length L adds 3h/2L to the slope: 3.75 of 33.75 K/km.
    log = uniform(0.5 * (DEPTH > 200))
    assert "make 11% of" in flags(reduce(log))["temperature_step"].message
    apart = reduce(log, depth_range=[[100, 201], [201, 301]])
    assert float(apart["gradient"]) == pytest.approx(30, rel=2e-3)
    assert not warned(apart)


def test_beds_coarse_digits_and_a_step_at_an_end_are_no_steps():
    coarse = make_log(depth=DEPTH, temperature=np.round(2 * (10 + 0.03 * DEPTH)) / 2)
    depth = np.arange(100.0, 200.0, 0.1)
    rounded = np.round(0.013 * depth, 2) + np.random.default_rng(0).normal(0, 2e-4, depth.size)
    dense = make_log(depth=depth, temperature=10 + rounded)
    for log in (hole(core_depth=[]), coarse, dense, uniform(0.5 * (DEPTH > 295))):
        assert "temperature_step" not in flags(reduce(log))


@pytest.mark.parametrize(("other", "used"), [(1.01, [1, 1]), (0.93, [1, 0])])
def test_columns_of_different_gradients_are_not_averaged(other, used):
    product = reduce(uniform(np.array([0 * DEPTH, 0.2 + 0.03 * (other - 1) * DEPTH])))
    assert product["sensor_used"].values.tolist() == used
    assert float(product["gradient"]) == pytest.approx(30, rel=0.006)

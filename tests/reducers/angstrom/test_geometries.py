import tomllib
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from heatprobe.reducers import angstrom
from heatprobe.reducers._core.errors import DataError, NothingToReduce
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers._core.result import product_flags
from heatprobe.reducers.angstrom._direct import disc_of
from tests.budgets import settings_budgets
from tests.reducers.angstrom.bar import disc_log, rod_log, square

pytestmark = pytest.mark.filterwarnings("error")

KEYS = {"thickness": 0.01, "conductivity": 1.37, "rod_conductivity": 3.4, "rod_diffusivity": 1.4e-6}
EXTRAS = [
    {"diameter": 0.028, "rod_diameter": 0.035},
    {"diameter": 0.04, "rod_diameter": 0.035, "contact_conductance": 300.0},
    {"side_loss": 0.008},
]
LONG = [0.015, 0.035, 0.07, 0.15, 0.31, 0.61]
SHORT = [0.003, 0.009, 0.015, 0.024, 0.033, 0.042]


def disc(**changes):
    return angstrom.Settings(geometry="disc-on-rod", **KEYS | changes)


def run(period=240, **changes):
    time = np.linspace(0, 12 * period, 960, endpoint=False)
    return disc_log(
        angstrom.DiscOnRod(**KEYS | changes), 0.85e-6, time, square(time + 1e-6, period)
    )


def bar(positions, length, period):
    time = np.linspace(0, 8 * period, 800)
    power = 3 * np.sin(2 * np.pi * time / period) + 0.1
    return rod_log(positions, length, 1e-4, time, power, loss=1e-3)


def long_rod(positions=LONG, **changes):
    return angstrom.Settings(geometry="long-rod", positions=positions, **changes)


def budget(product, name="diffusivity"):
    sources = product.uncertainty_source.values.tolist()
    return dict(zip(sources, product[f"{name}_budget"].values, strict=True))


def test_disc_product_tells_the_story_of_the_correction():
    product = angstrom.reduce(run(), disc())
    assert float(product.apparent_diffusivity) == pytest.approx(0.633069e-6, rel=1e-3)
    assert float(product.diffusivity) == pytest.approx(0.85e-6, rel=2e-3)
    assert float(product.direct_diffusivity) == pytest.approx(0.85e-6, rel=2e-3)
    assert product.diffusivity_correction == product.diffusivity - product.apparent_diffusivity
    assert product.converged
    assert product.iteration_guess[-1] == product.diffusivity
    assert abs(product.iteration_misfit[-1]) < 1e-6 < abs(product.iteration_misfit[-2])
    assert product.conductivity.status == "assumed"


@pytest.mark.parametrize("extra", EXTRAS)
def test_diameters_contact_and_side_loss_match_a_finite_volume_disc(extra):
    product = angstrom.reduce(run(**extra), disc(**extra))
    assert float(product.diffusivity) == pytest.approx(0.85e-6, rel=0.005)
    assert "methods_disagree" not in product.attrs["flags"]


@pytest.mark.parametrize("extra", [EXTRAS[0], EXTRAS[2], {"conductivity": 1.9}])
def test_a_disc_unlike_its_settings_fails_the_cross_check(extra):
    product = angstrom.reduce(run(**extra), disc())
    assert "methods_disagree" in product.attrs["flags"]
    assert abs(product.diffusivity - 0.85e-6) < 2 * product.diffusivity_uncertainty


def test_budget_agrees_with_redoing_the_correction():
    extra = EXTRAS[0] | {"side_loss": 1e-3, "contact_conductance": 5e3}
    settings = disc(**extra)
    product = angstrom.reduce(run(**extra), settings)
    ratio = complex(product.log_amplitude_ratio, product.lag)

    def corrected(moved):
        apparent = float(angstrom.apparent_diffusivity(ratio, 240, moved.thickness))
        true = angstrom.correct_diffusivity(apparent, 240, disc_of(moved), tolerance=1e-12)
        return {
            "diffusivity": true.diffusivity,
            "diffusivity_correction": true.diffusivity - apparent,
            "volumetric_heat_capacity": moved.conductivity / true.diffusivity,
        }

    for name, expected in settings_budgets(settings, corrected).items():
        assert set(expected) == {*KEYS, *extra}
        assert {key: budget(product, name)[key] for key in expected} == pytest.approx(expected, 0.1)


@pytest.mark.parametrize(
    ("changes", "code"),
    [({"conductivity": 0.1}, "no_solution"), ({"max_iterations": 2}, "not_converged")],
)
def test_a_failed_correction_keeps_the_apparent_value_only(changes, code):
    product = angstrom.reduce(run(), disc(**changes))
    assert code in product.attrs["flags"]
    assert np.isnan(product.diffusivity)
    assert product.diffusivity.status == "undetermined"
    assert not product.converged
    assert np.isfinite(product.apparent_diffusivity)


def test_an_ill_conditioned_correction_is_flagged():
    product = angstrom.reduce(angstrom.simulate(disc(), 4e-6, 400), disc())
    assert "ill_conditioned" in product.attrs["flags"]
    assert product.error_gain > 3


def test_faces_in_either_order_and_a_lag_past_two_pi():
    settings = disc(thickness=0.03)
    log = angstrom.simulate(settings, 0.85e-6, 70, noise=1e-5, warm_up=0).isel(sensor=[1, 0])
    product = angstrom.reduce(log, settings)
    assert product.lag > 2 * np.pi
    assert float(product.diffusivity) == pytest.approx(0.85e-6, rel=2e-3)
    assert "faces_swapped" in product.attrs["flags"]


@pytest.mark.parametrize(("columns", "cause"), [([0, 0], "damped"), ([0, 1, 1], "two temperature")])
def test_columns_that_are_not_two_faces(columns, cause):
    with pytest.raises(DataError, match=cause):
        angstrom.reduce(run().isel(sensor=columns), disc())


@pytest.fixture(scope="module")
def runs():
    return [angstrom.reduce(run(period), disc()) for period in (120, 240, 480)]


def test_runs_together_see_past_a_slightly_wrong_conductivity(runs):
    product = angstrom.fit_together(runs, disc(conductivity=1.42))
    assert float(product.diffusivity) == pytest.approx(0.85e-6, rel=0.004)
    assert product.diffusivity_uncertainty < min(one.diffusivity_uncertainty for one in runs)
    assert product.run_period.values == pytest.approx([120, 240, 480], rel=1e-3)
    assert not product.attrs["flags"]


def test_shared_errors_do_not_average_away_over_runs(runs):
    once, often = (budget(angstrom.fit_together(runs * n, disc())) for n in (1, 5))
    assert often["thickness"] == pytest.approx(once["thickness"], rel=0.1)


def test_runs_that_do_not_belong_together(runs):
    other = angstrom.reduce(angstrom.simulate(disc(), 1.1e-6, 300), disc())
    assert "runs_disagree" in angstrom.fit_together([*runs, other], disc()).attrs["flags"]
    with pytest.raises(DataError, match="thickness of 10 mm, not 12 mm"):
        angstrom.fit_together(runs, disc(thickness=0.012))
    with pytest.raises(DataError, match="not a run of a disc"):
        angstrom.fit_together([*runs, angstrom.reduce(bar(LONG, 1.5, 500), long_rod())], disc())
    with pytest.raises(DataError, match="for a disc"):
        angstrom.fit_together(runs, long_rod())
    with pytest.raises(NothingToReduce):
        angstrom.fit_together(runs[:1], disc())


def test_long_rod_gives_diffusivity_side_loss_and_conductivity():
    product = angstrom.reduce(bar(LONG, 1.5, 500), long_rod(volumetric_heat_capacity=2.4e6))
    assert float(product.diffusivity) == pytest.approx(1e-4, rel=0.003)
    assert float(product.side_loss) == pytest.approx(1e-3, rel=0.05)
    assert product.phase_lag[-1] > np.pi
    assert float(product.conductivity) == pytest.approx(240, rel=0.003)
    assert budget(product, "conductivity")["volumetric_heat_capacity"] == pytest.approx(7.2, 0.01)
    assert all(flag.level == "note" for flag in product_flags(product))


def test_two_sensors_give_angstroms_formula_with_a_lag_past_pi():
    settings = long_rod([0.015, 0.61])
    product = angstrom.reduce(bar([0.015, 0.61], 1.5, 700), settings)
    ratio = complex(np.log(product.amplitude[0] / product.amplitude[1]), product.phase_lag[1])
    assert float(product.diffusivity) == pytest.approx(
        angstrom.apparent_diffusivity(ratio, 700, 0.595), 1e-4
    )
    assert float(product.diffusivity) == pytest.approx(1e-4, rel=0.003)
    assert "reflection_untested" in product.attrs["flags"]


def test_stuck_lost_and_excluded_sensors_are_named():
    log = bar(LONG, 1.5, 100)
    log.temperature.values[:, 1] = 2311.2
    product = angstrom.reduce(log, long_rod(exclude_sensors=3, side_loss=1e-3))
    assert product.sensor_used.values.tolist() == [1, 0, 0, 1, 1, 0]
    assert [text.split()[0] for text in product.sensor_reason.values[[1, 2]]] == [
        "stuck",
        "excluded",
    ]
    assert "lost in noise" in product.sensor_reason.values[5]
    assert np.isfinite(product.amplitude[2])
    assert float(product.diffusivity) == pytest.approx(1e-4, rel=0.01)


def test_crosstalk_on_a_far_sensor_is_not_the_rods_wave():
    log = bar(LONG, 1.5, 100)
    log.temperature.values[:, 5] += 0.005 * np.sin(2 * np.pi * log.time.values / 100)
    product = angstrom.reduce(log, long_rod())
    assert "faint" in product.sensor_reason.values[5]
    assert angstrom.reduce(log, long_rod(keep_sensors=6)).sensor_used.all()
    assert float(product.diffusivity) == pytest.approx(1e-4, rel=0.01)


@pytest.mark.parametrize("period", [3, 10, 60])
def test_finite_rod_and_the_reflection_that_a_long_rod_fit_notices(period):
    log = bar(SHORT, 0.045, period)
    finite = angstrom.Settings(geometry="finite-rod", positions=SHORT, rod_length=0.045)
    assert float(angstrom.reduce(log, finite).diffusivity) == pytest.approx(1e-4, rel=0.005)
    long = angstrom.reduce(log, long_rod(SHORT))
    (flag,) = (flag for flag in product_flags(long) if flag.code == "reflection")
    suggested = angstrom.Settings(positions=SHORT, **tomllib.loads(flag.override))
    assert suggested.rod_length == pytest.approx(0.045, rel=0.02)
    assert abs(long.diffusivity - 1e-4) < 2 * long.diffusivity_uncertainty


def test_a_misplaced_sensor_shows_as_scatter():
    wrong = [*LONG[:3], 0.19, 0.31]
    product = angstrom.reduce(bar(LONG[:5], 1.5, 500), long_rod(wrong))
    assert "exclude_sensors = [4]" in product.flag_override.values
    assert abs(product.diffusivity - 1e-4) < 2 * budget(product)["scatter"]


def test_columns_may_come_in_any_order_that_positions_follows():
    order = [3, 0, 5, 1, 4, 2]
    log = bar(LONG, 1.5, 500).isel(sensor=order)
    product = angstrom.reduce(log, long_rod([LONG[index] for index in order]))
    assert float(product.diffusivity) == pytest.approx(1e-4, rel=0.003)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"positions": LONG[:5]}, "5 values for 6"),
        ({"positions": LONG[::-1]}, "do not match the columns"),
        ({"positions": [LONG[i] for i in (0, 1, 3, 2, 4, 5)]}, "do not match the columns"),
        ({"exclude_sensors": 7}, "sensor 7"),
        ({"exclude_sensors": [1, 2, 3, 4, 5]}, "fewer than two"),
        ({"fit_window": (1e5, 2e5)}, "fit_window holds 0"),
    ],
)
def test_settings_that_do_not_suit_the_log(changes, cause):
    with pytest.raises(DataError, match=cause):
        angstrom.reduce(bar(LONG, 1.5, 500), long_rod(**changes))


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"geometry": "disc-on-rod", "thickness": 0.01}, "rod_diffusivity"),
        ({"geometry": "disc-on-rod", **KEYS, "diameter": 0.03}, "rod_diameter"),
        ({"geometry": "disc-on-rod", **KEYS, "fit_window": (9, 1)}, "fit_window"),
        ({"geometry": "finite-rod", "positions": SHORT}, "rod_length"),
        ({"geometry": "finite-rod", "positions": SHORT, "rod_length": 0.04}, "beyond"),
        ({"geometry": "long-rod", "positions": SHORT, "thickness": 0.01}, "no use for thickness"),
        ({"geometry": "long-rod", "positions": [0.1, 0.1]}, "two different"),
    ],
)
def test_impossible_settings(keys, named):
    with pytest.raises(ValidationError, match=named):
        angstrom.Settings(**keys)


@given(st.integers(0, 2**16), st.sampled_from(["disc-on-rod", "long-rod", "finite-rod"]))
def test_waves_of_any_size_and_phase_give_a_product_or_the_projects_error(seed, geometry):
    generator = np.random.default_rng(seed)
    count = 2 if geometry == "disc-on-rod" else int(generator.integers(2, 7))
    sizes = np.exp(-np.cumsum(generator.exponential(10 ** generator.uniform(-2, 0.5), count)))
    lags = np.cumsum(generator.exponential(10 ** generator.uniform(-2, 0.5), count))
    time = np.arange(150.0)[:, None]
    values = 20 + sizes * np.cos(time / 4 - lags) + generator.normal(0, 1e-3, (150, count))
    end = {"rod_length": 0.045} if geometry == "finite-rod" else {}
    rod = {"geometry": geometry, "positions": SHORT[:count], **end}
    settings = disc() if geometry == "disc-on-rod" else angstrom.Settings(**rod)
    try:
        product = angstrom.reduce(make_log(time=time[:, 0], temperature=values), settings)
    except DataError:
        return
    assert product.diffusivity.status == "undetermined" or product.diffusivity_uncertainty > 0


def test_a_camera_with_many_sensors_takes_memory_in_proportion():
    settings = long_rod(np.linspace(0.005, 0.15, 600), side_loss=1e-3)
    log = angstrom.simulate(settings, 34e-6, 200)
    tracemalloc.start()
    product = angstrom.reduce(log, settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert float(product.diffusivity) == pytest.approx(34e-6, rel=1e-3)
    assert peak < 8 * log.temperature.nbytes


def test_keys_without_effect_are_named(runs):
    def unused(product):
        return [f.message.split()[0] for f in product_flags(product) if f.code == "key_unused"]

    assert unused(angstrom.reduce(bar(LONG, 1.5, 500), long_rod(tolerance=1e-3))) == ["tolerance"]
    assert unused(angstrom.fit_together(runs, disc(period=240))) == ["period"]
    shared = disc(fit_window=(500, 3000))
    alike = [angstrom.reduce(run(period), shared) for period in (120, 240)]
    assert not unused(angstrom.fit_together(alike, shared))


@pytest.mark.parametrize("is_disc", [True, False])
def test_the_budget_of_two_sensors_is_that_of_angstroms_formula(is_disc):
    """κ = ω l² / (2 φ ln r), with 1 % in the period, 0.2 % in a gain and 0.2 mm in a place."""
    period = "240 ± 2.4 s"
    settings = disc(period=period) if is_disc else long_rod([0.01, 0.02], period=period)
    product = angstrom.reduce(angstrom.simulate(settings, 0.85e-6, 240), settings)
    name = "apparent_diffusivity" if is_disc else "diffusivity"
    damping = float(np.log(product.amplitude[0] / product.amplitude[1]))
    shares = {"period": 0.01, "gain_uncertainty": 0.002 * 2**0.5 / damping}
    shares |= {"thickness": 2 * 0.003} if is_disc else {"positions": 2 * 2**0.5 * 0.02}
    found = {source: budget(product, name)[source] / float(product[name]) for source in shares}
    assert found == pytest.approx(shares, rel=0.01)
    covariance = product.wave_covariance.values
    lag = covariance[2, 2] + covariance[3, 3] - 2 * covariance[2, 3]
    assert lag**0.5 == pytest.approx(float(product.phase_lag_uncertainty[1]))

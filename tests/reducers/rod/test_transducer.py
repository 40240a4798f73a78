import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.integrate import solve_bvp

from heatprobe.reducers import rod
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers._core.result import product_flags

pytestmark = pytest.mark.filterwarnings("error")

FOOT, BTU = 0.3048, 1.730735
SHAPE = {"length": 6 * FOOT, "radius": 0.0508, "outer_radius": 9 * FOOT}
PLACES = [-0.9, -0.6, -0.3, 0.3, 0.6, 0.9]
TWO = {"positions": [-0.9, 0.9] * 2, "rod_conductivity": [0.5, 0.5, 80, 80]}
PILES = {
    "positions": [0.9, 0.9],
    "reference_positions": -0.9,
    "rod_conductivity": [0.5, 80],
    "sensitivity": "4 mV/K",
}


def settings(**changes):
    size = {"length": "6 ft", "diameter": "4 in", "outer_radius": "9 ft"}
    return rod.Settings(**size | {"positions": PLACES, "rod_conductivity": 17} | changes)


def simulated(**options):
    return rod.simulate(settings(), 1.7, 0.05, **options)


def reduced(conductivity=1.7, gradient=0.05, **changes):
    given = settings(**changes)
    return rod.reduce(rod.simulate(given, conductivity, gradient), given)


def budget(product, name):
    sources = product.uncertainty_source.values.tolist()
    return dict(zip(sources, product[f"{name}_budget"].values, strict=True))


def assert_recovered(product, within=0.03):
    found = [float(product[name]) for name in ("conductivity", "gradient", "heat_flux")]
    assert found == pytest.approx([1.7, 50, 85], rel=within)


@pytest.mark.parametrize(("feet", "fahrenheit"), [(9, 0.3204), (20, 0.2974)])
def test_the_papers_example(feet, fahrenheit):
    earth, flux = 0.1 * BTU, 2e-6 * 4.184e4
    shape = SHAPE | {"outer_radius": feet * FOOT}
    end = rod.rod_temperature(3 * FOOT, flux / earth, earth, rod_conductivity=10 * BTU, **shape)
    assert 1.8 * end == pytest.approx(fahrenheit, abs=5e-5)


@pytest.mark.parametrize("own", [0.5, 17, 400])
def test_closed_form_solves_the_fin_equation(own):
    earth, radius, outer, half = 1.7, 0.0508, 9 * FOOT, 3 * FOOT
    side = 2 * np.pi * earth / np.log(outer / radius) / (own * np.pi * radius**2)
    end = earth / (radius**2 * (1 / radius - 1 / outer)) / own
    z = np.linspace(-half, half, 41)
    solution = solve_bvp(
        lambda z, y: [y[1], side * (y[0] - z)],
        lambda top, foot: [top[1] - end * (top[0] + half), foot[1] + end * (foot[0] - half)],
        z,
        np.zeros((2, z.size)),
        tol=1e-7,
        max_nodes=10_000,
    )
    exact = rod.rod_temperature(z, 1.0, earth, rod_conductivity=own, **SHAPE)
    assert exact == pytest.approx(solution.sol(z)[0], abs=1e-7)


@given(st.floats(-9, 6), st.floats(0.01, 1))
def test_any_rod_flattens_the_field_without_overflow(exponent, share):
    z = share * 3 * FOOT
    up, down = rod.rod_temperature([-z, z], 1.0, 1.7, rod_conductivity=10**exponent, **SHAPE)
    assert 0 < down <= z
    assert up == -down


def test_annulus_makes_a_wider_rod_of_the_mean_conductivity():
    assert rod.composite_conductivity(17, 0.59, 1, 2) == pytest.approx(17 / 4 + 0.59 * 3 / 4)
    for filling, conductivity in (("water", 0.59), ("air", 0.025)):
        mean = (17 * 4**2 + conductivity * (5**2 - 4**2)) / 5**2
        shape = SHAPE | {"radius": 0.0635}
        row = 9 + rod.rod_temperature(PLACES, 0.05, 1.7, rod_conductivity=mean, **shape)
        given = settings(hole_diameter="5 in", annulus=filling)
        assert_recovered(rod.reduce(make_log(temperature=[row]), given), 1e-5)


@pytest.mark.parametrize(
    "layout",
    [{}, TWO, PILES, PILES | {"positions": [0.4, 0.9], "rod_conductivity": 17}],
    ids=["one rod", "two rods", "a thermopile on each of two", "two thermopiles on one"],
)
def test_layouts_that_give_everything(layout):
    product = reduced(**layout)
    assert_recovered(product)
    assert ("voltage" in product) == ("sensitivity" in layout)


def test_each_rod_has_its_own_middle_temperature():
    log = rod.simulate(settings(**TWO), 1.7, 0.05)
    log.temperature.values[:, 2:] += 0.4
    assert_recovered(rod.reduce(log, settings(**TWO)), 0.005)


def test_known_offsets_are_subtracted():
    assert_recovered(reduced(sensor_offsets=[0.02, -0.01, 0, 0.03, 0.01, -0.04]))


def test_one_rods_conductivity_is_one_error_however_often_it_is_listed():
    for listed in (17, [17] * 6):
        product = reduced(rod_conductivity=listed)
        share = budget(product, "conductivity")["rod_conductivity"] / product.conductivity
        assert float(share) == pytest.approx(0.02, rel=0.01)


def test_outer_radius_is_in_the_budget():
    log = rod.simulate(settings(**TWO), 1.7, 0.05)
    low, product, high = (
        rod.reduce(log, settings(**TWO, outer_radius=f"{feet} ± 1 ft")) for feet in (8, 9, 10)
    )
    shift = float(high.heat_flux - low.heat_flux) / 2
    assert budget(product, "heat_flux")["outer_radius"] == pytest.approx(shift, rel=0.03)


def test_a_rod_that_barely_disturbs_the_field_gives_the_gradient_alone():
    product = reduced(positions=PLACES[1:-1], rod_conductivity=0.3)
    assert float(product.gradient) == pytest.approx(50, rel=0.005)
    assert np.isnan([product.conductivity, product.heat_flux]).all()
    assert "does not stand out" in product.conductivity.reason
    assert product.attrs["flags"] == "undetermined"


def test_one_difference_gives_nothing_until_a_conductivity_is_assumed():
    alone = reduced(positions=[-0.9, 0.9])
    assert np.isnan([alone.conductivity, alone.gradient, alone.heat_flux]).all()
    assert "two distances" in alone.conductivity.reason
    log = rod.simulate(settings(positions=[-0.9, 0.9]), 1.7, 0.05)
    low, product, high = (
        rod.reduce(log, settings(positions=[-0.9, 0.9], conductivity=f"{k} ± 0.1 W/m/K"))
        for k in (1.6, 1.7, 1.8)
    )
    assert_recovered(product, 0.002)
    assert product.conductivity.status == "assumed"
    shift = float(high.heat_flux - low.heat_flux) / 2
    assert budget(product, "heat_flux")["conductivity"] == pytest.approx(shift, rel=0.01)


def test_a_negative_gradient_is_flagged():
    assert "negative_gradient" in reduced(gradient=-0.05).attrs["flags"]


def test_only_the_settled_part_is_used():
    log = simulated(settling_time=1e4)
    log.temperature.values[-12:] += 0.1 * np.arange(6)
    log.temperature.values[150, 2], log.temperature.values[160:170, 1] = 85.0, np.nan
    product = rod.reduce(log, settings())
    assert_recovered(product)
    assert not product.sample_used[[0, 50, 150, 165, -12]].any()
    assert product.attrs["flags"] == "settling end_trimmed spikes"
    assert tomllib.loads(product_flags(product)[0].override)["fit_window"][0] == "0 s"
    window = rod.reduce(log, settings(fit_window=("30 h", "45 h")))
    assert window.time[window.sample_used == 1][[0, -1]].values.tolist() == [108e3, 162e3]


def test_a_wait_at_the_surface_is_not_the_measurement():
    log = simulated()
    log.temperature.values[:120] = 20.0
    product = rod.reduce(log, settings())
    assert_recovered(product)
    assert "two_steady_levels" in product.attrs["flags"]


def test_drift_common_to_a_rod_is_harmless():
    log = simulated()
    product = rod.reduce(log.assign(temperature=log.temperature + 1e-6 * log.time), settings())
    assert_recovered(product)
    assert product.sample_used.all()


def test_a_rod_still_settling_is_flagged_or_refused():
    product = rod.reduce(simulated(settling_time=4e4), settings())
    assert "not_settled" in product.attrs["flags"]
    assert abs(product.gradient - 50) < 2 * product.gradient_uncertainty
    with pytest.raises(DataError, match="has not settled"):
        rod.reduce(simulated(settling_time=2e5), settings())


def test_a_coarse_last_digit_does_not_average_away():
    log = simulated(noise=1e-4)
    product = rod.reduce(
        log.assign(temperature=log.temperature.round(3)), settings(offset_uncertainty=0)
    )
    assert abs(product.heat_flux - 85) < 2 * product.heat_flux_uncertainty


def test_dead_sensors_are_dropped_and_a_log_needs_no_time():
    log = simulated().drop_vars("time")
    log.temperature.values[:, 1], log.temperature.values[100:, 3] = 2311.2, np.nan
    product = rod.reduce(log, settings())
    assert product.sensor_used.values.tolist() == [1, 0, 1, 0, 1, 1]
    assert_recovered(product, 0.05)


def test_a_sensor_that_is_off_is_named():
    log = rod.simulate(settings(), 0.8, 0.1)
    log.temperature.values[:, 2] += 0.003
    product = rod.reduce(log, settings())
    assert "exclude_sensors = [3]" in product.flag_override.values
    assert abs(product.heat_flux - 80) < 2 * product.heat_flux_uncertainty


@pytest.mark.parametrize(
    ("log", "changes", "cause"),
    [
        (simulated().isel(sensor=slice(5)), {}, "6 values for 5"),
        (simulated().isel(sensor=[0, 4, 2, 3, 1, 5]), {}, "do not follow positions"),
        (simulated().rename(temperature="voltage"), {}, "holds voltages"),
        (simulated().drop_vars("temperature"), {}, "no temperature"),
        (simulated(), PILES, "no voltage"),
        (simulated().drop_vars("time"), {"fit_window": (0, 9)}, "no time"),
        (simulated(), {"fit_window": (1e8, 2e8)}, "holds no readings"),
        (simulated().isel(sample=slice(0)), {}, "holds no readings"),
        (simulated(), {"exclude_sensors": [1, 2, 3, 4, 5]}, "no temperature difference"),
    ],
)
def test_bad_input_gives_its_cause(log, changes, cause):
    with pytest.raises(DataError, match=cause):
        rod.reduce(log, settings(**changes))


@given(st.integers(0, 2**16), st.integers(1, 60), st.floats(0, 0.3), st.floats(-6, 3))
def test_garbage_gives_the_projects_error_or_a_flagged_product(seed, count, missing, exponent):
    generator = np.random.default_rng(seed)
    values = 14 + 10**exponent * generator.normal(size=(count, 6))
    values[generator.random(values.shape) < missing] = np.nan
    try:
        product = rod.reduce(make_log(temperature=values), settings())
    except DataError:
        return
    assert any(flag.level == "warning" for flag in product_flags(product))


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"positions": [0, 1.8]}, "beyond the rod's end"),
        ({"rod_conductivity": [17, 17]}, "rod_conductivity has 2"),
        ({"outer_radius": "3 in"}, "outer_radius"),
        ({"annulus": "water"}, "hole_diameter"),
        ({"hole_diameter": "5 in"}, "annulus"),
        ({"hole_diameter": "3 in", "annulus": "air"}, "hole_diameter"),
        ({"sensitivity": 0.004}, "reference_positions"),
        ({"reference_positions": 0.3}, "must differ"),
        ({"exclude_sensors": 7}, "exclude_sensors"),
        (TWO | {"rods": [1, 2, 1, 2]}, "rods"),
    ],
)
def test_impossible_settings(changes, named):
    with pytest.raises(ValidationError, match=named):
        settings(**changes)


def test_pure_noise_gives_no_gradient():
    with pytest.raises(DataError, match="beyond the noise"):
        reduced(gradient=0.0)


def test_a_named_annulus_gives_way_to_its_conductivity_and_says_so():
    product = reduced(hole_diameter="5 in", annulus="water", annulus_conductivity=1.0)
    (flag,) = product_flags(product)
    assert flag.message.startswith("annulus had no effect")


def test_a_sensor_that_never_changes_can_be_kept():
    log = simulated()
    log.temperature.values[:, 2] = log.temperature.values[:, 2].mean()
    assert not rod.reduce(log, settings()).sensor_used[2]
    assert rod.reduce(log, settings(keep_sensors=3)).sensor_used.all()


def test_the_other_steady_level_can_be_chosen():
    log = simulated()
    log.temperature.values[:140] = rod.simulate(settings(), 1.7, 0.03, samples=140).temperature
    (flag,) = (f for f in product_flags(rod.reduce(log, settings())) if f.level == "warning")
    earlier = rod.reduce(log, settings(**tomllib.loads(flag.override)))
    assert float(earlier.gradient) == pytest.approx(30, rel=0.01)


def test_the_budget_of_one_thermopile_by_hand():
    """With K given, the gradient is the reading over a constant, and shares its relative errors."""
    pile = settings(**PILES | {"positions": 0.9, "rod_conductivity": 17}, conductivity=1.7)
    logs = [rod.simulate(pile, 1.7, 0.05, samples=2000, correlation=c) for c in (0.0, 0.8)]
    white, red = (rod.reduce(log, pile) for log in logs)
    per_kelvin = float(white.gradient / white.settled_temperature[0])
    found = budget(white, "gradient")
    assert found["sensitivity"] == pytest.approx(0.01 * 50, rel=0.01)
    assert found["offset_uncertainty"] == pytest.approx(2e-4 * per_kelvin)
    assert found["noise"] == pytest.approx(2e-4 / 2000**0.5 * per_kelvin, rel=0.15)
    assert budget(red, "gradient")["noise"] / found["noise"] == pytest.approx(3, rel=0.25)


def test_the_drift_still_to_come_is_that_of_a_decay_as_one_over_time():
    pile = settings(**PILES | {"positions": 0.9, "rod_conductivity": 17}, conductivity=1.7)
    log = rod.simulate(pile, 1.7, 0.05, noise=1e-6)
    excess = 0.03 * log.time[-1] / log.time.clip(min=1)
    late = pile.model_copy(update={"fit_window": (0.9 * float(log.time[-1]), np.inf)})
    product = rod.reduce(log.assign(voltage=log.voltage * (1 + excess)), late)
    to_come = float(product.gradient) - 50
    assert budget(product, "gradient")["drift"] == pytest.approx(to_come, rel=0.02)

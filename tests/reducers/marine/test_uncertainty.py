"""The marine budget, against repeats, second reductions and numerical derivatives."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from heatprobe.reducers import marine
from heatprobe.reducers._core.arrays import serial_noise
from heatprobe.reducers._statistics.fitting import straight_line
from heatprobe.reducers._statistics.propagation import Components, propagate
from heatprobe.reducers.marine._bullard import _own_misfit, fit_profile, mean_conductivity
from heatprobe.reducers.marine._column import Column
from heatprobe.reducers.marine._correction import as_profile
from heatprobe.reducers.marine._fit import fit_decays
from heatprobe.reducers.marine._record import read_record
from heatprobe.reducers.marine._uncertainty import Errors, fit_errors, state
from heatprobe.reducers.marine._water import Water
from tests.reducers.marine.penetrations import budget
from tests.reducers.marine.test_physics import PROBE, SETTINGS

WATER = Water(None, 0.0, 0.0, 2.0, 0.0, True, None)


@pytest.mark.parametrize(
    "key", ["pulse_energy", "sensor_spacing", "radius", "alpha", "heat_capacity_factor"]
)
def test_a_setting_s_share_is_what_a_second_reduction_gives(key):
    log = marine.simulate(SETTINGS, heat_flux=0.3, noise=1e-5)
    product = marine.reduce(log, SETTINGS)
    value = getattr(SETTINGS, key)
    others = (marine.Settings(**PROBE | {key: value + s * value.uncertainty}) for s in (1, -1))
    up, down = (float(marine.reduce(log, settings).heat_flux) for settings in others)
    assert budget(product, "heat_flux")[key] == pytest.approx(abs(up - down) / 2, rel=0.1, abs=0.05)


def test_shared_errors_do_not_average_away():
    for sensors in (5, 20):
        product = marine.reduce(marine.simulate(SETTINGS, sensors=sensors), SETTINGS)
        assert budget(product, "heat_flux")["pulse_energy"] == pytest.approx(2.0, rel=0.1)
    assumed = marine.Settings(**PROBE, use_pulse=False, conductivity=[0.9] * 11)
    product = marine.reduce(marine.simulate(SETTINGS), assumed)
    assert budget(product, "heat_flux")["conductivity"] == pytest.approx(10.0, rel=0.02)


def test_the_noise_budget_matches_the_scatter_of_repeats():
    products = [
        marine.reduce(marine.simulate(SETTINGS, noise=1e-3, seed=seed), SETTINGS)
        for seed in range(40)
    ]
    for name in ("gradient", "conductivity"):
        stated = np.mean([budget(product, name)["noise"] for product in products])
        # The budget also allows for other origins t₁, which these repeats do not vary.
        assert 0.45 < np.std([product[name] for product in products]) / stated < 1.3


@pytest.mark.parametrize("channels", [11, 1], ids=["own", "shared"])
def test_lasting_noise_counts_for_more_than_white_noise_of_its_size(channels):
    settings, stated = marine.Settings(**PROBE, trim=False, sample_interval=2.0), []
    for correlation in (0.0, 0.8):
        log = marine.simulate(settings, noise=1e-6)
        shape = (log.sizes["sample"], channels)
        log.temperature.values[:] += serial_noise(
            np.random.default_rng(0), 3e-3, correlation, shape
        )
        stated.append(budget(marine.reduce(log, settings), "conductivity")["noise"])
    # An AR(1) series has √((1 + ρ)/(1 − ρ)) = 3 times the error, less what the fit takes up.
    assert 1.8 < stated[1] / stated[0] < 3.6


def test_a_bent_profile_counts_for_more_than_the_same_misfits_in_disorder():
    depth, settings = np.linspace(3.5, 0.5, 21), marine.Settings(**PROBE | {"sensor_spacing": 0.15})
    bend, stated = 0.01 * np.cos(2 * np.pi * (depth - 2) / 3), []
    for misfit in (bend, bend * (-1) ** np.arange(21)):
        log = marine.simulate(settings, equilibrium_temperature=2 + depth / 9 + misfit)
        stated.append(budget(marine.reduce(log, settings), "gradient")["scatter"])
    assert stated[1] == pytest.approx(1e3 * bend.std() / depth.std() / np.sqrt(19), rel=0.2)
    assert stated[0] > 1.5 * stated[1]


def test_the_sample_interval_s_uncertainty_counts_where_there_is_no_clock():
    log = marine.simulate(SETTINGS, noise=1e-5).drop_vars("time")
    products = [
        marine.reduce(log, marine.Settings(**PROBE, sample_interval=given))
        for given in ("10 ± 0.1 s", "10.1 s")
    ]
    change = abs(float(products[1].heat_flux - products[0].heat_flux))
    assert budget(products[0], "heat_flux")["sample_interval"] == pytest.approx(change, rel=0.1)


def test_the_sources_that_have_a_closed_form():
    keys = PROBE | {"tilt": "30 ± 2 degree", "offset_uncertainty": 0.004}
    settings = marine.Settings(**keys, bottom_water_temperature="2 ± 0.01 degC")
    product = marine.reduce(marine.simulate(settings, heat_flux=0.009, noise=1e-5), settings)
    gradient, depth = budget(product, "gradient"), product.sensor_position.values
    assert gradient["tilt"] == pytest.approx(10 * np.tan(np.pi / 6) * np.radians(2), rel=0.01)
    assert gradient["offsets"] == pytest.approx(4.0 / depth.std() / np.sqrt(11), rel=0.01)
    assert budget(product, "penetration_depth")["bottom_water"] == pytest.approx(1.0, rel=0.01)


def test_layering_and_the_weight_stand_and_a_short_record_each_add_their_share():
    layers = 0.9 * (1 + 0.05 * (-1) ** np.arange(11))
    product = marine.reduce(marine.simulate(SETTINGS, conductivity=layers, heat_flux=1.0), SETTINGS)
    # Neighbours differ by 10 %, so each errs by 7 %, and ten layers average that.
    assert budget(product, "conductivity")["scatter"] == pytest.approx(
        0.9 * 0.0707 / 10**0.5, rel=0.1
    )
    top = product.isel(sensor=-1)
    assert top.equilibrium_temperature_uncertainty == pytest.approx(
        0.04 * float(top.equilibrium_temperature - 2), rel=0.02
    )
    long, short = (
        budget(marine.reduce(marine.simulate(SETTINGS, pulse_time=end), SETTINGS), "gradient")
        for end in (450.0, 225.0)
    )
    # The decay still to come goes as 1/τ, and the share of it that is missed as 1/τ².
    assert short["extrapolation"] / long["extrapolation"] == pytest.approx(8, rel=0.2)


def test_an_unknown_tilt_and_the_sensors_positions():
    places = 0.3 * np.arange(10, -1, -1)
    settings = marine.Settings(radius=0.00476, positions=places.tolist(), pulse_energy=600.0)
    product = marine.reduce(marine.simulate(settings, heat_flux=0.009, noise=1e-5), settings)
    gradient, tilts = budget(product, "gradient"), np.random.default_rng(0).normal(0, 8, 20000)
    shortening = np.sqrt(np.mean((1 - np.cos(np.radians(tilts))) ** 2))
    assert gradient["tilt"] == pytest.approx(10 * shortening, rel=0.05)
    assert gradient["positions"] == pytest.approx(0.02 / places.std() / np.sqrt(11), rel=0.03)


def test_an_assumed_conductivity_also_moves_the_extrapolation():
    friction = np.linspace(8.0, 0.5, 11)
    log = marine.simulate(SETTINGS, pulse_time=None, friction=friction, duration=400, noise=1e-5)
    first, second = (
        marine.reduce(log, marine.Settings(**PROBE, conductivity=given))
        for given in ("0.9 ± 0.009 W/m/K", 0.909)
    )
    change = abs(float(second.gradient - first.gradient))
    assert budget(first, "gradient")["conductivity"] == pytest.approx(change, rel=0.25)


def test_a_sensor_s_temperature_and_conductivity_err_together_as_stated():
    log = marine.simulate(SETTINGS, equilibrium_temperature=np.full(80, 2.5), noise=2e-3)
    record, every = read_record(log, SETTINGS.with_header(log.attrs), []), np.full(80, True)
    windows, decays = fit_decays(record, record.temperature, 0.9 * every, every, SETTINGS)
    errors = fit_errors(decays, windows, every, every, np.zeros(80), record, SETTINGS)
    stated = np.mean([errors.own[:2, sensor].covariance() for sensor in range(80)], axis=0)
    seen = np.corrcoef(decays.equilibrium, decays.conductivity)[0, 1]
    assert stated[0, 1] / np.sqrt(stated.diagonal().prod()) == pytest.approx(seen, abs=0.25)


def test_the_corrections_get_the_heat_capacity_of_hyndman_s_relation():
    column = replace(uneven_column(), conductivity=np.ones(9))
    profile = as_profile(column, WATER, True, SETTINGS)
    assert profile.heat_capacity == pytest.approx(3.136e6)
    assert profile.heat_capacity_exponent == pytest.approx((2 * 1.016 - 3.67) / 3.136, rel=0.01)


def uneven_column():
    """Sensors in no order, of which one is left out and two have no conductivity of their own."""
    generator = np.random.default_rng(0)
    depth = generator.permutation([0.0, 0.3, 0.5, 1.0, 1.2, 1.8, 2.1, 2.5, 3.0])
    temperature = 2.1 + 0.2 * depth + generator.normal(0, 1e-4, 9)
    used, known = depth != 1.0, ~np.isin(depth, [0.0, 1.2])
    conductivity = generator.uniform(0.98, 1.02, 9)
    return Column(temperature, conductivity, depth, used, known, np.full(9, 1e-2))


@pytest.mark.parametrize("own", [False, True])
def test_the_written_out_derivatives_of_the_profile(own):
    column = uneven_column()
    sigma = np.random.default_rng(1).uniform(0.01, 0.03, (3, 9))
    some = Components.shared(test=sigma)
    errors = Errors(some, some * 0.0) if own else Errors(some * 0.0, some)

    def results(values):
        moved = replace(column, temperature=values[0], conductivity=values[1], depth=values[2])
        moved = replace(moved, depth=moved.depth - moved.depth.min())
        found = fit_profile(moved, errors, WATER)
        estimates = [found.heat_flux, found.gradient, found.penetration_depth]
        return [*estimates, mean_conductivity(moved, errors)], found

    def numbers(values):
        estimates, found = results(values)
        return [*(one.value for one in estimates), *found.depth]

    inputs = Components({"test": sigma * np.eye(9)[:, None] if own else sigma[None]})
    expected = propagate(numbers, column.state, inputs).sigma()
    estimates, found = results(column.state)
    # They leave out that a change of depth also moves an interpolated conductivity.
    assert_allclose([one.budget["test"] for one in estimates], expected[:4], rtol=5e-3)
    assert_allclose(found.depth_uncertainty, expected[4:], rtol=5e-3)


@pytest.mark.parametrize("quantity", ["temperature", "conductivity", "depth"])
def test_the_misfit_that_the_sensors_own_errors_should_cause(quantity):
    column = replace(uneven_column(), known=np.full(9, True))
    sigma = state(**{quantity: np.full(9, 0.02)})

    def residual(values):
        line = straight_line(column.resistance_of(values), values[0], column.weights)
        return line.residual * np.sqrt(column.weights)

    each = propagate(residual, column.state, Components({"test": sigma * np.eye(9)[:, None]}))
    found = _own_misfit(column, Components.shared(test=sigma), 0.2)
    assert found == pytest.approx((each.sigma() ** 2).sum(), rel=0.1)

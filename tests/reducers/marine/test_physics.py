"""The marine model and its uncertainty, against independent routes and published values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh

from benchmarks.slugheat import on_exact_pulse
from heatprobe.reducers import marine
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers.marine import _decay_kernel as kernel
from heatprobe.reducers.marine._fit import apparatus, fit_decays
from heatprobe.reducers.marine._record import read_record

PROBE = {"radius": 0.00476, "sensor_spacing": 0.3, "pulse_energy": 600.0, "tilt": 0.0}
SETTINGS = marine.Settings(**PROBE)


def by_finite_volumes(time, conductivity, excess, friction, pulse_time, tube):
    """The axis of a tube in sediment, by radial finite volumes that are exact in time.

    `tube` has K and ρc of the filling and of the wall. The heater lies in the filling.
    """
    radius, bore = PROBE["radius"], 0.003
    faces = np.concatenate(
        [
            np.linspace(0, bore, 9)[:-1],
            np.linspace(bore, radius, 4)[:-1],
            np.geomspace(radius, 0.2, 90),
        ]
    )
    centres, area = (faces[1:] + faces[:-1]) / 2, np.pi * np.diff(faces**2)
    region = np.searchsorted([bore, radius], centres)
    sediment = (conductivity, conductivity / marine.sediment_diffusivity(conductivity))
    k, capacity = np.array([*tube, sediment])[region].T
    inner, outer = np.log(faces[1:-1] / centres[:-1]), np.log(centres[1:] / faces[1:-1])
    link = 2 * np.pi / (inner / k[:-1] + outer / k[1:])
    stiffness = np.diag(np.append(link, 1.0) + np.append(0.0, link))
    stiffness -= np.diag(link, 1) + np.diag(link, -1)
    rates, modes = eigh(stiffness, np.diag(capacity * area))
    start = np.choose(region, [-excess, friction - excess, 0.0])
    heating = np.where(region == 0, area, 0.0) / (np.pi * bore**2) * 600.0 / 20.0
    on, off = (np.exp(-np.outer((time - pulse_time - lag).clip(min=0), rates)) for lag in (0, 20))
    amplitudes = np.exp(-np.outer(time.clip(min=0), rates)) * (start * capacity * area @ modes)
    amplitudes += (off - on) * (heating @ modes / rates)
    return excess + amplitudes @ modes[0]


def test_the_model_is_that_of_a_perfect_conductor_with_alpha_two():
    time, capacity = np.arange(10.0, 1000.0, 10.0), 0.8 / marine.sediment_diffusivity(0.8)
    expected = by_finite_volumes(time, 0.8, 1.0, 0.0, 450.0, [(1e3, capacity)] * 2)
    model = marine.sensor_temperature(
        time,
        equilibrium=1.0,
        amplitude=-1.0,
        conductivity=0.8,
        radius=PROBE["radius"],
        pulse_time=450.0,
        pulse_energy=600.0,
    )
    assert_allclose(model, expected, rtol=3e-3)


@pytest.mark.parametrize("conductivity", [0.75, 1.1])
@pytest.mark.parametrize("heat_flux", [0.02, 0.4])
def test_an_oil_filled_steel_tube_gives_the_truth_within_its_uncertainty(conductivity, heat_flux):
    time = np.arange(-60.0, 1000.0, 10.0)
    excess = heat_flux / conductivity * (0.5 + 0.3 * np.arange(10, -1, -1))
    tube = [(0.25, 2.2e6), (15.0, 3.8e6)]
    readings = [
        by_finite_volumes(time, conductivity, one, friction, 450.0, tube)
        for one, friction in zip(excess, np.linspace(1.5, 0.3, 11), strict=True)
    ]
    noise = np.random.default_rng(0).normal(0, 2e-4, (time.size, 11))
    picks = {"penetration_record": 7, "pulse_record": 52}
    log = make_log(picks, time=time, temperature=2.0 + np.transpose(readings) + noise)
    product = marine.reduce(log, SETTINGS)
    for name, truth in (("conductivity", conductivity), ("heat_flux", 1e3 * heat_flux)):
        assert abs(product[name] - truth) < product[f"{name}_uncertainty"]
    assert product.gradient == pytest.approx(1e3 * heat_flux / conductivity, rel=0.005, abs=1.0)


def test_the_diffusivity_relation():
    assert marine.sediment_diffusivity(1.0) == pytest.approx(1e-6 / (5.79 - 3.67 + 1.016))


def test_thermal_resistance_adds_layers():
    assert_allclose(marine.thermal_resistance([1.0, 2.0, 4.0], [0.5, 1.0, 2.0]), [2.0, 3.5, 5.0])


@pytest.mark.parametrize("conductivity", [0.3, 0.8, 1.7])
def test_the_compiled_model_and_its_jacobian(conductivity):
    time = np.concatenate([np.arange(100.0, 440.0, 20.0), np.arange(600.0, 1000.0, 20.0)])
    samples = np.column_stack([time, 0 * time, 0 * time + 1])
    prior = np.array([[100.0, 1.0], [130.0, 0.5]])
    fixed = (kernel.WITH_PULSE, samples, prior, *apparatus(SETTINGS, 450.0))
    parameters = np.array([2.5, -0.7, -60.0, np.log(conductivity), 25.0])
    model, jacobian = kernel.misfit(parameters, *fixed)
    public = marine.sensor_temperature(
        time,
        equilibrium=2.5,
        amplitude=-0.7,
        conductivity=conductivity,
        radius=PROBE["radius"],
        entry_time=-60.0,
        pulse_time=475.0,
        pulse_energy=600.0,
    )
    assert_allclose(model[: time.size], public, rtol=1e-9)
    for step, column in zip(1e-4 * np.eye(5), jacobian.T, strict=True):
        up, down = (kernel.misfit(parameters + sign * step, *fixed)[0] for sign in (1, -1))
        assert_allclose(column, (up - down) / 2e-4, rtol=1e-4, atol=1e-6)


def test_slugheat_s_estimator_is_low_on_a_late_pulse_unless_tau_is_shifted_too():
    assert on_exact_pulse(0.0) == pytest.approx([1.0, 1.0], abs=5e-4)
    assert on_exact_pulse(30.0) == pytest.approx([0.991, 1.0], abs=2e-3)


def test_lmfit_moves_every_sensor_from_the_rough_fit_to_the_least_squares():
    log = marine.simulate(SETTINGS, friction=np.linspace(1.5, 0.3, 11))
    record = read_record(log, SETTINGS.with_header(log.attrs), [])
    _, decays = fit_decays(
        record, record.temperature, np.full(11, 0.9), np.full(11, True), SETTINGS
    )

    def step_left(parameters, sensor):
        """The Gauss–Newton step from there, in standard deviations."""
        residual, jacobian = kernel.misfit(parameters[sensor], *decays.problem.of(sensor))
        return np.linalg.norm(jacobian @ np.linalg.lstsq(jacobian, residual)[0])

    for sensor in range(11):
        assert step_left(decays.parameters, sensor) < min(
            0.01, step_left(decays.problem.start, sensor)
        )

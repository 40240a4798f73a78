"""Each source of uncertainty and each limit has the size that the manual states."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.signal import lfilter
from scipy.special import erf

from heatprobe.reducers import needle
from tests.reducers.needle.runs import PROBE, SANDBOX, TIME, budget, reduce, response_test, run


@pytest.fixture(scope="module")
def sandbox():
    return reduce(response_test(np.arange(0.0, 52 * 3600, 600.0)), **SANDBOX)


def test_a_boreholes_length_and_lumping_are_in_its_budget(sandbox):
    conductivity, parts = sandbox["conductivity"].item(), budget(sandbox)
    assert parts["length"] == pytest.approx(0.005 * conductivity, rel=0.05)
    assert parts["lumped_borehole"] == pytest.approx(0.1 * conductivity / sandbox["window_tau"])


def test_a_boreholes_end_effect_is_the_mean_along_a_finite_line(sandbox):
    spread = 2 * np.sqrt(sandbox["conductivity"].item() / 2.5e6 * sandbox["window_end"].item())
    kept = quad(lambda z: erf(z / spread), 0, 18, points=[spread])[0] / 18
    assert sandbox["end_effect"] == pytest.approx(1 - kept, rel=0.08)


def test_a_needle_also_loses_heat_along_itself():
    """1 % for 25 diameters, so 0.1 % for 250, once heat has had time to reach the ends."""
    product = reduce(run(), length="300 mm", probe_diffusivity=1e-2, **PROBE)
    assert product["end_effect"] == pytest.approx(0.001, rel=0.1)


def test_noise_that_wanders_counts_for_more_than_white_noise():
    shocks = np.random.default_rng(1).normal(0, 3e-3, TIME.size)
    sizes = []
    for noise in (shocks, lfilter([0.6], [1, -0.8], shocks)):
        log = run(noise=0.0)
        log["temperature"].values[:, 0] += noise
        parts = budget(reduce(log, fit_window=[10, 240]))
        sizes.append(np.hypot(parts["noise"], parts["scatter"]))
    assert sizes[1] / sizes[0] == pytest.approx(np.sqrt(1.8 / 0.2), rel=0.4)


def test_the_fit_ends_when_the_wall_is_felt():
    product = reduce(run(), sample_radius="20 mm", **PROBE)
    assert product["window_end"] == pytest.approx(0.15 * 0.02**2 * 2.3e6 / 2.0, rel=0.05)


def test_the_power_before_the_log_is_its_mean_and_not_its_first_reading():
    log = needle.simulate(np.arange(20.0, 120.0, 0.5), 2.0, [0], [5], log_power=True, noise=1e-4)
    log["power"].values[0] = 5.5
    assert reduce(log, heating=[], drift=0)["conductivity"] == pytest.approx(2.0, rel=0.02)


def test_the_line_source_owns_up_to_its_bias():
    log = run(time=np.arange(0.0, 60.0, 0.5), conductivity=1.0, radius=1e-3, noise=3e-4)
    product = reduce(log, heating=[{"on": 0, "power": 5}], drift=0)
    assert product.attrs["model"] == "line source"
    assert 0.5 < budget(product)["line_source"] / abs(product["conductivity"] - 1) < 2

"""The law of propagation, against the GUM's worked example and textbook formulas."""

import numpy as np
import pytest

from heatprobe.reducers._statistics.propagation import (
    Components,
    from_budgets,
    from_fit,
    from_settings,
    gain,
    propagate,
    total,
)
from heatprobe.reducers.rod import Settings


@pytest.mark.parametrize("vectorised", [False, True])
def test_resistance_and_reactance_of_the_gums_example_h2(vectorised):
    sigma = np.array([0.0032, 0.0095e-3, 0.00075])
    correlation = np.array([[1, -0.36, 0.86], [-0.36, 1, -0.65], [0.86, -0.65, 1]])
    inputs = Components.correlated(noise=correlation * np.outer(sigma, sigma))

    def impedance(x):
        volts, amperes, phase = x.T
        return (volts / amperes * np.array([np.cos(phase), np.sin(phase), phase**0])).T

    found = propagate(impedance, [4.999, 19.661e-3, 1.04446], inputs, vectorised=vectorised)
    assert found.sigma() == pytest.approx([0.071, 0.295, 0.236], abs=0.0015)
    assert found.covariance()[0, 1] / found.sigma()[:2].prod() == pytest.approx(-0.588, abs=0.01)


def test_a_shared_error_survives_a_mean_and_cancels_in_a_difference():
    errors = Components.shared(scale=np.full(4, 0.2)) | Components.separate(noise=np.full(4, 0.2))
    assert (errors @ np.full(4, 0.25)).budget() == pytest.approx({"scale": 0.2, "noise": 0.1})
    assert (errors[0] - errors[1]).budget() == pytest.approx({"scale": 0, "noise": 0.2 * 2**0.5})
    assert (errors | errors)[0].budget()["scale"] == pytest.approx(0.2 * 2**0.5)
    again = from_budgets([errors[i].budget() for i in range(4)], separate=["noise"])
    assert again.covariance() == pytest.approx(errors.covariance())


def test_a_straight_line_has_the_textbook_errors():
    x = np.arange(10.0)
    design = np.c_[np.ones(10), x]
    assert from_fit(design)[1].budget() == pytest.approx({"noise": (x.var() * 10) ** -0.5})
    assert (Components.shared(stretch=0.01 * x) @ gain(design)).sigma() == pytest.approx([0, 0.01])
    held = np.r_[design, [[2.0, 0.0]]]
    assert from_fit(held, ["offset"]).covariance() == pytest.approx(np.linalg.inv(held.T @ held))


def test_what_a_fit_cannot_tell_apart_is_not_called_exact():
    assert total(from_fit(np.ones((10, 2)))[0].budget()) > 1e6


def test_equal_settings_can_be_one_input():
    settings = Settings(
        rod_conductivity=["10 ± 1 W/m/K"] * 2,
        outer_radius="3 m",
        length="2 m",
        diameter="0.1 m",
        positions=["-1 m", "1 m"],
    )

    def error(**options):
        found = from_settings(
            lambda s: sum(s.rod_conductivity), settings, ["rod_conductivity"], **options
        )
        return found.budget()

    assert error() == pytest.approx({"rod_conductivity": 2**0.5})
    assert error(alike=["rod_conductivity"]) == pytest.approx({"rod_conductivity": 2})

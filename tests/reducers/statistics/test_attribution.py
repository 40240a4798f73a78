"""Errors of a fit whose settings bend the curve, against a straight line with a known bend."""

import numpy as np
import pytest

from heatprobe.reducers._statistics.attribution import attribute
from heatprobe.reducers._statistics.propagation import Components, total

X = np.linspace(0, 1, 400)
LINE, BEND = np.c_[np.ones(X.size), X], 0.5 * X[:, None] ** 2
NOISE = 0.01 * np.random.default_rng(0).standard_normal(X.size)


def errors(sigmas, **options):
    data = NOISE + sigmas * BEND[:, 0]
    residual = data - LINE @ np.linalg.lstsq(LINE, data)[0]
    return attribute(residual, LINE, Components({"bend": BEND.T}), [X.size], **options)


def slope(found):
    return found.errors[1].budget()


def test_a_bend_within_its_uncertainty_is_not_counted_again_as_noise():
    found = errors(1.5)
    assert slope(found)["noise"] == pytest.approx(0.01 * np.sqrt(12 / X.size), rel=0.2)
    assert slope(found)["bend"] == pytest.approx(0.5)
    assert found.posterior["bend"] == pytest.approx(1.5, abs=0.05)
    assert (found.suspect, slope(found)["scatter"]) == (None, 0)


def test_a_bend_far_beyond_it_is_named_and_covered():
    found = errors(20.0)
    assert found.suspect == "bend"
    assert slope(found)["scatter"] == pytest.approx(20 * 0.5, rel=0.1)


def test_a_refined_source_leaves_the_error_of_a_fit_with_a_prior():
    found = errors(0.0, refined={"bend": np.zeros(1)})
    design = np.c_[LINE, BEND] / np.sqrt(found.variance)
    covariance = np.linalg.inv(design.T @ design + np.diag([0, 0, 1]))
    assert total(slope(found) | {"scatter": 0}) == pytest.approx(np.sqrt(covariance[1, 1]))

"""A small run of benchmarks/uncertainty.py."""

import numpy as np
import pytest
from scipy.stats import binom

from benchmarks.uncertainty import NAMES, TARGETS, deviations, usual_trials
from heatprobe._methods import METHODS


def test_every_method_has_its_trials():
    assert set(METHODS) <= set(NAMES)


@pytest.mark.parametrize("method", NAMES)
def test_the_uncertainties_cover_the_truth_as_often_as_they_claim(method):
    results = deviations(method, max(usual_trials(method) // 8, 16))
    assert results
    for name, errors in results.items():
        for sigmas, (target, _) in TARGETS.items():
            fewest, most = binom.interval(0.999, errors.size, target)
            assert fewest <= np.sum(np.abs(errors) <= sigmas) <= most, (name, sigmas)

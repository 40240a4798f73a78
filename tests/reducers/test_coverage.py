"""A small run of benchmarks/uncertainty.py."""

import numpy as np
import pytest
from scipy.stats import binom

from benchmarks.uncertainty import TARGETS, deviations
from heatprobe._methods import METHODS


@pytest.mark.parametrize("method", METHODS)
def test_the_uncertainties_cover_the_truth_as_often_as_they_claim(method):
    results = deviations(method, 16 if method == "ring" else 60)
    assert results
    for name, errors in results.items():
        for sigmas, (target, _) in TARGETS.items():
            fewest, most = binom.interval(0.999, errors.size, target)
            assert fewest <= np.sum(np.abs(errors) <= sigmas) <= most, (name, sigmas)

"""Robust statistics against numpy and scipy, and the screens against planted faults."""

import numpy as np
import pytest
from scipy import stats

from heatprobe.reducers._statistics import robust


@pytest.mark.parametrize("gaps", [0.0, 0.3])
def test_quantiles_are_numpys(gaps):
    generator = np.random.default_rng(0)
    for _ in range(30):
        values = generator.normal(size=generator.integers(2, 9, 3))
        values[1:, 1:, 1:][generator.random(values[1:, 1:, 1:].shape) < gaps] = np.nan
        share, axis = generator.random(), generator.integers(-1, 3)
        expected = np.nanquantile(values, share, axis=axis)
        assert robust.quantile(values, share, axis) == pytest.approx(expected)
        assert robust.median(values.ravel()) == pytest.approx(np.nanmedian(values))


def test_nothing_gives_nan_and_no_warning():
    for statistic in (robust.median, robust.midmean, robust.robust_sigma, robust.white_noise):
        assert np.isnan(statistic(np.array([])))
        assert np.isnan(statistic(np.full((5, 2), np.nan))).all()
    assert robust.median(np.array([-np.inf, 1.0, 3.0])) == 2


def test_level_and_spread_ignore_wild_readings_and_a_trend():
    noise = np.random.default_rng(1).normal(0, 0.1, 4000)
    noise[::200] = 50
    assert robust.midmean(noise) == pytest.approx(stats.trim_mean(noise, 0.25))
    assert robust.robust_sigma(noise) == pytest.approx(0.1, rel=0.05)
    for order in (1, 2, 4):
        assert robust.white_noise(noise + np.arange(4000), order) == pytest.approx(0.1, rel=0.07)
    assert np.flatnonzero(robust.outliers(noise)).tolist() == list(range(0, 4000, 200))
    assert robust.resolution(noise.round(2)) == pytest.approx(0.01)


def test_spikes_are_found_but_not_steps_gaps_or_steep_ends():
    series = np.random.default_rng(2).normal(0, 0.01, 200) + 0.2 * np.arange(200)
    series[100:] += 5
    series[150:155] = np.nan
    assert not robust.spikes(series).any()
    series[[0, 40, 170]] += [9, -3, 3]
    assert np.flatnonzero(robust.spikes(series, 0.5)).tolist() == [0, 40, 170]


def test_a_deleted_residual_is_that_of_a_fit_without_the_value():
    x = np.arange(8.0)
    y = 2 * x + np.random.default_rng(3).normal(0, 0.1, 8) + (x == 7)
    deleted, t = robust.deleted_residuals(np.vander(x, 2), y)
    line, covariance = np.polyfit(x[:7], y[:7], 1, cov=True)
    variance = np.sum((y - np.polyval(line, x))[:7] ** 2) / 5 + [7, 1] @ covariance @ [7, 1]
    assert deleted[7] == pytest.approx(y[7] - np.polyval(line, 7))
    assert t[7] == pytest.approx(deleted[7] / np.sqrt(variance))

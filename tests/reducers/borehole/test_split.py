import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatprobe.reducers import borehole
from heatprobe.reducers._core.log import make_log

DOWN = np.arange(10.0, 250.0, 2.0)


def runs_of(depths, warmer=0.2, **settings):
    """The sizes of the pieces of a log in which each stretch reads `warmer` than the last."""
    depth = np.concatenate(depths)
    offset = np.repeat(warmer * np.arange(len(depths)), [len(one) for one in depths])
    noise = np.random.default_rng(0).normal(0, 0.003, depth.size)
    log = make_log(depth=depth, temperature=10 + 0.025 * depth + offset + noise)
    pieces = borehole.split(log, borehole.Settings(**settings))
    return pieces and [piece.sizes["sample"] for piece in pieces]


@pytest.mark.parametrize(
    "depths",
    [
        [DOWN, DOWN[::-1]],
        [DOWN[::-1], DOWN],
        [DOWN, DOWN, DOWN[:60]],
        [DOWN[::-1], DOWN[::-1]],
        [DOWN, DOWN[-30:] + 0.5],
        [DOWN, DOWN[::-1], DOWN],
        [np.array([0.1, 0.2, 0.4, 0.8])] * 3,
    ],
)
def test_runs_that_differ_are_measurements_of_their_own(depths):
    assert runs_of(depths) == [len(one) for one in depths]


def test_a_log_that_is_one_measurement_stays_whole():
    glitch = np.where(DOWN == 100, 0.0, DOWN)
    assert runs_of([DOWN, DOWN[::-1]], warmer=0.0) is None
    assert runs_of([DOWN[60:], DOWN[:60]]) is None
    assert runs_of([DOWN[:60], DOWN[55:]]) is None
    assert runs_of([glitch[:50], glitch[50:]]) is None
    assert runs_of([DOWN, DOWN[-30:]], depth_range=[20, 150]) is None


@given(st.integers(0, 9999), st.integers(12, 120))
def test_rows_in_no_order_are_no_runs(seed, count):
    depth = np.random.default_rng(seed).permutation(DOWN[:count])
    log = make_log(depth=depth, temperature=10 + 0.02 * depth + 0.01 * np.abs(depth - 20))
    assert borehole.split(log, borehole.Settings()) is None


@given(st.integers(0, 999))
def test_a_depth_that_jitters_turns_only_once(seed):
    depth = np.linspace(0, 300, 3000) + np.random.default_rng(seed).normal(0, 0.3, 3000)
    assert runs_of([depth, depth[::-1]]) == pytest.approx([3000, 3000], abs=15)

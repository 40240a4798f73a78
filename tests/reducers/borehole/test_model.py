"""The forward model of a layered hole."""

import numpy as np
import pytest
from scipy.integrate import quad

from heatprobe.reducers import borehole


def test_the_profile_is_the_hand_computed_one():
    found = borehole.temperature([0, 100, 150, 300], [0, 100, 200], [2, 1, 4], 0.08, 10.0)
    assert found == pytest.approx([10, 14, 18, 24])


def test_vertical_depth_is_the_integral_of_the_cosine():
    survey, angles, depth = [50, 200, 400], [2, 40, 25], [0, 30, 120, 400, 700]

    def cosine(s):
        return np.cos(np.radians(np.interp(s, survey, angles)))

    expected = [quad(cosine, 0, end, limit=200, epsabs=1e-9)[0] for end in depth]
    assert borehole.vertical_depth(depth, angles, survey) == pytest.approx(expected, abs=1e-5)


def test_the_forward_model_refuses_impossible_layers():
    with pytest.raises(ValueError, match="positive"):
        borehole.thermal_resistance([1.0], [0, 10], [2, 0])
    with pytest.raises(ValueError, match="one conductivity"):
        borehole.thermal_resistance([1.0], [0, 10], [2])

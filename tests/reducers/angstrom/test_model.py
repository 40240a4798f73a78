import doctest
import math
import runpy
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatprobe.reducers.angstrom import (
    DiscOnRod,
    _correction,
    apparent_diffusivity,
    correct_diffusivity,
    disc_wave,
    rod_wave,
)

SILICA = DiscOnRod(0.01, 1.37, rod_conductivity=3.4, rod_diffusivity=1.4e-6)
CHECK_VALUES = [
    (0.85e-6, 1.37, 1.645036, 1.256932, 0.633069e-6),
    (1.40e-6, 3.40, 0.966953, 0.966953, 1.400000e-6),
    (1.60e-6, 3.90, 0.868558, 0.898890, 1.676615e-6),
]


def between(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


discs = st.builds(
    DiscOnRod,
    between(0.003, 0.03),
    between(0.2, 10),
    between(1, 6),
    between(5e-7, 3e-6),
    between(0.025, 0.04),
    st.just(0.035),
    st.just(0.0) | between(1e-4, 1e-2),
    st.none() | between(200, 1e5),
)


def shown(diffusivity, disc, period=240):
    ratio = disc_wave(0, period, diffusivity, disc)
    return apparent_diffusivity(ratio, period, disc.thickness)


@pytest.mark.parametrize(("true", "conductivity", "damping", "lag", "apparent"), CHECK_VALUES)
def test_check_values_forward_and_back(true, conductivity, damping, lag, apparent):
    disc = replace(SILICA, conductivity=conductivity)
    assert disc_wave(0, 240, true, disc) == pytest.approx(damping + 1j * lag, abs=8e-7)
    assert shown(true, disc) == pytest.approx(apparent, abs=5e-13)
    assert correct_diffusivity(apparent, 240, disc).diffusivity == pytest.approx(true, rel=4e-6)


@pytest.mark.parametrize(("true", "ratio"), [(1.3e-6, 0.979), (1.5e-6, 1.023)])
def test_the_band_that_needs_no_correction(true, ratio):
    disc = replace(SILICA, conductivity=2.43e6 * true)
    assert shown(true, disc) / true == pytest.approx(ratio, abs=5e-4)


@given(between(1e-7, 1e-4), between(1e-5, 1.0), between(1, 1e4))
def test_side_loss_does_not_change_the_apparent_value_of_a_long_rod(diffusivity, loss, period):
    ratio = -rod_wave(0.02, period, diffusivity, loss)
    assert apparent_diffusivity(ratio, period, 0.02) == pytest.approx(diffusivity, rel=1e-9)


def test_finite_rod_is_a_cosh_that_neither_wraps_nor_overflows():
    x, gamma = np.linspace(0, 0.3, 200), np.sqrt((0.01 + 2j * np.pi / 50) / 3e-5)
    wave = rod_wave(x, 50, 3e-5, 0.01, 0.3)
    assert np.exp(wave) == pytest.approx(np.cosh(gamma * (0.3 - x)) / np.cosh(gamma * 0.3))
    assert wave[-1].imag < -4 * np.pi
    assert np.abs(np.diff(wave)).max() < 0.2
    assert rod_wave(1.0, 50, 3e-5, length=1e3) == pytest.approx(rod_wave(1.0, 50, 3e-5))


def test_heat_flow_is_continuous_and_the_joint_takes_its_share():
    disc = replace(SILICA, diameter=0.03, rod_diameter=0.035, contact_conductance=900.0)
    step = 1e-8
    x = 0.01 + step * np.array([-1, 0, 1, 2])
    wave = np.exp(disc_wave(x, 240, 0.85e-6, disc))
    leaving = 1.37 * 0.03**2 * (wave[0] - wave[1]) / step
    assert leaving == pytest.approx(3.4 * 0.035**2 * (wave[2] - wave[3]) / step, rel=1e-4)
    assert leaving == pytest.approx(900 * 0.03**2 * (wave[1] - wave[2]), rel=1e-4)


@given(discs, between(30, 2000))
def test_apparent_value_rises_with_the_true_one_so_a_solution_is_unique(disc, period):
    assert (np.diff(shown(np.geomspace(1e-9, 1e-2, 300), disc, period)) > 0).all()


@given(discs, between(1e-7, 1e-5), between(30, 2000))
def test_correction_inverts_the_model(disc, true, period):
    correction = correct_diffusivity(
        float(shown(true, disc, period)), period, disc, tolerance=1e-11
    )
    assert correction.diffusivity == pytest.approx(true, rel=1e-6)
    assert len(correction.guesses) == len(correction.misfits) < 30


def test_iteration_starts_at_the_apparent_value_and_obeys_its_settings():
    tight = correct_diffusivity(0.633e-6, 240, SILICA, tolerance=1e-12)
    loose = correct_diffusivity(0.633e-6, 240, SILICA, tolerance=1e-2)
    assert tight.guesses[0] == pytest.approx(0.633e-6)
    assert tight.misfits[0] == pytest.approx(shown(0.633e-6, SILICA) / 0.633e-6 - 1)
    assert len(loose.guesses) < len(tight.guesses)
    cut = correct_diffusivity(0.633e-6, 240, SILICA, max_iterations=2)
    assert (cut.status, len(cut.guesses), cut.converged) == ("not-converged", 2, False)


def test_the_ceiling_is_that_of_a_disc_without_heat_capacity():
    resistance = 0.01 / 1.37 * 3.4 * np.sqrt(2j * np.pi / 240 / 1.4e-6)
    ceiling = float(apparent_diffusivity(np.log(1 + resistance), 240, 0.01))
    above = correct_diffusivity(1.01 * ceiling, 240, SILICA)
    assert above.status == "no-solution"
    assert math.isnan(above.diffusivity)
    assert above.ceiling == pytest.approx(ceiling, rel=1e-3)
    below = correct_diffusivity(0.9 * ceiling, 240, SILICA)
    assert below.status == "ill-conditioned"
    nearby = correct_diffusivity(0.9 * 1.001 * ceiling, 240, SILICA)
    assert nearby.diffusivity / below.diffusivity - 1 == pytest.approx(
        1e-3 * below.error_gain, 0.03
    )


@pytest.mark.parametrize("apparent", [0.0, -1e-6, math.nan, math.inf])
def test_impossible_apparent_value(apparent):
    with pytest.raises(ValueError, match="apparent"):
        correct_diffusivity(apparent, 240, SILICA)


@pytest.mark.parametrize("change", [{"thickness": 0}, {"side_loss": -1}, {"diameter": 0.03}])
def test_impossible_disc(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        replace(SILICA, **change)


def test_docstring_example():
    outcome = doctest.testmod(_correction)
    assert outcome.attempted
    assert not outcome.failed


def test_script_redraws_the_three_figures(tmp_path, monkeypatch):
    script = Path(__file__).parents[3] / "docs" / "scripts" / "drury_figures.py"
    monkeypatch.setattr(sys, "argv", [str(script), str(tmp_path / "new")])
    runpy.run_path(str(script), run_name="__main__")
    images = sorted((tmp_path / "new").iterdir())
    assert [image.name for image in images] == ["drury-1.png", "drury-2.png", "drury-3.png"]
    assert all(image.read_bytes().startswith(b"\x89PNG") for image in images)

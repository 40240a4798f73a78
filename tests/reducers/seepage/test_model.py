"""The seepage series, against the corrected table, finite volumes and its own limits."""

import doctest
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import brentq

from heatprobe.reducers.seepage import Layer, model, series_terms
from heatprobe.reducers.seepage._series import NEAREST

TABLE = {
    0: [(3.142, -1.414, 2.828), (6.283, -1, 0), (9.425, -0.816, 1.633), (12.566, -0.707, 0)],
    1: [
        (2.903, -0.908, 2.374),
        (6.033, -0.561, -0.459),
        (9.171, -0.425, 1.252),
        (12.310, -0.349, -0.365),
    ],
    2: [
        (2.781, -0.670, 2.165),
        (5.906, -0.384, -0.646),
        (9.042, -0.279, 1.112),
        (12.181, -0.223, -0.495),
    ],
    3: [
        (2.707, -0.531, 2.045),
        (5.830, -0.290, -0.747),
        (8.965, -0.206, 1.042),
        (12.104, -0.162, -0.558),
    ],
}
NOTES = Layer(
    thickness=10,
    conductivity=1.6e-3 * 418.4,
    water_heat_capacity=1.04 * 0.9 * 4.184e6,
    velocity=5e-8,
    heat_flux=0.1,
    crack_temperature=2.2,
    bottom_water_temperature=2.0,
)


def finite_volumes(layer, distance, cells=400):
    """Depths, temperatures and the seafloor flux from cells in height, integrated exactly in x."""
    faces = np.linspace(0, 1, cells + 1)
    height, power = (faces[1:] + faces[:-1]) / 2, layer.exponent + 1
    root = np.sqrt(np.diff(faces**power) / power)
    diagonal = cells * np.r_[3, np.full(cells - 2, 2), 3] / root**2
    rates, shapes = eigh_tridiagonal(
        diagonal, -cells / (root[1:] * root[:-1]), lapack_driver="stev"
    )
    water = layer.bottom_water_temperature
    steady = water + (layer.base_temperature - water) * (1 - height)
    decay = np.exp(-rates * distance / (layer.peclet_number * layer.thickness))
    found = (
        steady + shapes @ (decay * (shapes.T @ (root * (layer.crack_temperature - steady)))) / root
    )
    flux = layer.conductivity * (found[-1] - water) * 2 * cells / layer.thickness
    return layer.thickness * (1 - height), found, flux


@pytest.mark.parametrize("exponent", TABLE)
def test_the_corrected_table(exponent):
    found = np.transpose(series_terms(exponent, 4))
    assert found == pytest.approx(np.array(TABLE[exponent]), abs=5.1e-4)


@pytest.mark.parametrize("exponent", [0, 0.5, 1, 2, 3])
@pytest.mark.parametrize("distance", [0.05, 1.0, 6.0])
def test_the_series_matches_finite_volumes(exponent, distance):
    layer = replace(NOTES, exponent=exponent)
    depth, temperature, flux = finite_volumes(layer, distance)
    assert layer.temperature(distance, depth) == pytest.approx(temperature, abs=3e-4)
    assert layer.seafloor_heat_flux(distance) == pytest.approx(flux, rel=1e-3)


def test_the_example_of_the_notes():
    assert NOTES.decay_length == pytest.approx(2.96, abs=0.005)
    assert NOTES.peclet_number == pytest.approx(2.9, abs=0.05)
    assert NOTES.decay_length_with_conduction == pytest.approx(5.0, abs=0.05)


@pytest.mark.parametrize("exponent", [1, 3])
def test_the_decay_with_horizontal_conduction_against_its_eigenproblem(exponent):
    layer, cells = replace(NOTES, exponent=exponent, velocity=3e-7), 200
    flow = layer.peclet_number * (np.arange(1, cells) / cells) ** exponent

    def lowest(rate):  # of B″ + (rate² + εL·rate·ξᵖ)·B = 0
        diagonal = 2.0 * cells**2 - rate**2 - rate * flow
        return eigh_tridiagonal(diagonal, np.full(cells - 2, -1.0 * cells**2), True)[0]

    length = layer.thickness / brentq(lowest, 0.01, np.pi)
    assert layer.decay_length_with_conduction == pytest.approx(length, rel=0.02)


@pytest.mark.parametrize(("exponent", "share"), [(0, 0.5), (1, 0.908 / 2.374), (3, 0.531 / 2.045)])
def test_the_curvature_changes_sign_at_the_critical_temperature(exponent, share):
    layer = replace(NOTES, exponent=exponent)
    critical = layer.critical_crack_temperature
    assert critical - 2 == pytest.approx(share * (layer.base_temperature - 2), rel=2e-3)
    for side in (-1, 1):
        near = replace(layer, crack_temperature=critical + 0.01 * side)
        profile = near.temperature(3 * layer.decay_length, [0, 5, 10])
        assert np.sign(-np.diff(profile, 2)) == side


@given(st.floats(0, 20), st.floats(-5, 3), st.floats(0, 6))
def test_temperatures_stay_between_those_of_the_boundaries(exponent, power, crack):
    layer = replace(NOTES, exponent=exponent, crack_temperature=crack)
    profile = layer.temperature(10**power, np.linspace(0, 10, 9))
    assert profile[[0, -1]] == pytest.approx([2, layer.base_temperature], abs=1e-8)
    assert min(crack, 2) - 1e-8 <= profile.min()
    assert profile.max() <= max(crack, layer.base_temperature) + 1e-8


@pytest.mark.parametrize("exponent", [0, 2.5])
def test_at_the_crack_beside_it_and_far_away(exponent):
    layer, depths = replace(NOTES, exponent=exponent), [0.001, 0.003, 5.0, 9.0, 9.8, 9.999]
    assert layer.temperature(0, depths) == pytest.approx(2.2)
    assert layer.seafloor_heat_flux([0, 1e4]) == pytest.approx([np.inf, 0.1])
    inside, outside = NEAREST * layer.peclet_number * 10 * np.array([1 - 1e-9, 1 + 1e-9])
    assert layer.temperature(inside, depths) == pytest.approx(
        layer.temperature(outside, depths), abs=5e-5
    )
    assert layer.seafloor_heat_flux(inside) == pytest.approx(
        layer.seafloor_heat_flux(outside), rel=1e-6
    )


def test_impossible_arguments_are_refused():
    for call in (
        lambda: NOTES.temperature(-1, 1),
        lambda: NOTES.temperature(1, 11),
        lambda: NOTES.seafloor_heat_flux(np.nan),
        lambda: replace(NOTES, velocity=0),
        lambda: replace(NOTES, exponent=-1),
        lambda: series_terms(-0.5, 3),
    ):
        with pytest.raises(ValueError, match="must"):
            call()


def test_the_examples_in_the_docstrings():
    assert doctest.testmod(model) == (0, 1)


def test_many_points_at_once_give_what_each_gives_alone():
    layer = Layer(
        thickness=10, conductivity=0.8, velocity=6e-7, heat_flux=0.12, crack_temperature=1
    )
    distance, depth = np.geomspace(0.01, 100, 2500), np.linspace(0, 10, 2500)
    alone = [layer.temperature(distance[i], depth[i]) for i in range(0, 2500, 333)]
    np.testing.assert_allclose(layer.temperature(distance, depth)[::333], alone, atol=1e-12)

"""The ring-source solver, against the exact solution, a dense integration and its own laws."""

import doctest
import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ive, kve

from heatprobe.reducers.ring import Material, Probe, model, radiative_conductance, temperature_rise
from heatprobe.reducers.ring._mesh import Layout, Mesh
from heatprobe.reducers.ring._parts import Spell
from heatprobe.reducers.ring._solver import Schedule, modes, network

RADIUS, LENGTH, HOUR = 0.0095, 0.019, 3600.0
ALWAYS = [Spell(0.0, np.inf, 0.002)]


def clark(conductivity, density):
    """From his units: cal/cm/s/K and g/cm³, at 0.2 cal/g/K."""
    return Material(418.4 * conductivity, 0.2 * 4.184e6 * density)


PROBES = {
    number: Probe(RADIUS, LENGTH, clark(*row))
    for number, row in {0: (0, 0), 1: (3e-7, 0.04), 5: (1e-4, 0.5), 6: (1e-3, 0.5)}.items()
}
MOONS = {
    1: clark(1e-5, 0.5),
    2: clark(1e-5, 2.0),
    6: clark(1e-3, 1.6),
    7: clark(1e-4, 0.5),
    8: clark(1e-4, 2.0),
}
UNLIKE = Probe(RADIUS, LENGTH, clark(1e-4, 0.5), heater=Material(2.0, 2.5e6))


def exact(time, position, body, ground, contact, on_axis=False):
    """A cosine transform in z, tapered to converge, and Talbot's inversion in time, at 2 mW."""
    nodes, weights = np.polynomial.legendre.leggauss(6)
    width = min(np.pi / (LENGTH / 2 + position), 1 / RADIUS)
    edges = np.r_[0, np.geomspace(0.01, width, 12), np.arange(2 * width, 8000, width)]
    half = np.diff(edges)[:, None] / 2
    wave = (edges[:-1, None] + half * (1 + nodes)).ravel()
    weight = (half * weights).ravel() * np.exp(-36 * (wave / edges[-1]) ** 8)
    angle = np.arange(1, 10) * np.pi / 10
    cot, scale = 1 / np.tan(angle), 4 / time
    p = scale * np.r_[1, angle * (cot + 1j)]
    talbot = np.r_[0.5, 1 + 1j * (angle + (angle * cot - 1) * cot)] * np.exp(p * time) * scale / 10

    q = np.sqrt(wave**2 + p[:, None] * ground.heat_capacity / ground.conductivity)
    ratio = kve(0, q * RADIUS) / kve(1, q * RADIUS)
    admittance, inward = 1 / (1 / contact + ratio / (ground.conductivity * q)), 1.0
    if body.conductivity:
        q = np.sqrt(wave**2 + p[:, None] * body.heat_capacity / body.conductivity)
        admittance += body.conductivity * q * ive(1, q * RADIUS) / ive(0, q * RADIUS)
        if on_axis:
            inward = np.exp(-q.real * RADIUS) / ive(0, q * RADIUS)
    source = 2 / np.pi * np.sin(wave * LENGTH / 2) / wave * np.cos(wave * position)
    transform = (source * weight * inward / admittance).sum(axis=1) / p
    return (talbot * transform).real.sum() * 0.002 / (2 * np.pi * RADIUS * LENGTH)


def mesh_for(probe, ground, refinement, soonest, longest, positions=(0.0, 0.08)):
    places = np.array(positions)
    layout = Layout.suited(probe, ground, places, soonest, longest)
    return Mesh(layout, refinement, probe, places, np.zeros(places.size, bool))


@pytest.mark.parametrize("refinement", [1, 2])
def test_the_reference_table(shared, refinement):
    table = pd.read_csv(shared / "reference" / "ring-source.csv")
    assert len(table) == 60
    for (probe, moon, contact), rows in table.groupby(["probe", "moon", "contact_W_m2_K"]):
        parts = PROBES[probe], MOONS[moon], contact
        rise = temperature_rise(rows.hours * HOUR, [0, 0.08], *parts, ALWAYS, refinement=refinement)
        expected = rows[["rise_at_heater_K", "rise_at_80mm_K"]].to_numpy()
        assert rise == pytest.approx(expected, rel=0.005, abs=5e-4)


@pytest.mark.parametrize(("probe", "moon"), list(itertools.product(PROBES, MOONS)))
def test_clarks_probes_and_moons_match_the_exact_solution(probe, moon):
    times, places = [HOUR, 14 * HOUR], [0.0, 0.03]
    rise = temperature_rise(times, places, PROBES[probe], MOONS[moon], 1.841, ALWAYS)
    truth = [[exact(t, z, PROBES[probe].body, MOONS[moon], 1.841) for z in places] for t in times]
    assert np.abs(rise - truth).max() < 3e-4 * rise[0, 0]


@pytest.mark.parametrize("position", [0.0, -0.005, 0.0095, 0.015, 0.05])
def test_sensors_on_the_axis(position):
    rise = temperature_rise(HOUR, [position], PROBES[5], MOONS[7], np.inf, ALWAYS, on_axis=True)
    truth = exact(HOUR, abs(position), PROBES[5].body, MOONS[7], np.inf, on_axis=True)
    assert rise.item() == pytest.approx(truth, rel=2e-3, abs=2e-5)


def test_a_poorer_and_poorer_probe_tends_to_the_insulator():
    def rise(conductivity):
        probe = Probe(RADIUS, LENGTH, Material(conductivity, 4e5))
        return temperature_rise(4 * HOUR, [0], probe, MOONS[7], 1.841, ALWAYS).item()

    gaps = [1 - rise(conductivity) / rise(0.0) for conductivity in (1e-3, 1e-5, 1e-7)]
    assert gaps[0] > gaps[1] > gaps[2] > 0
    assert gaps[2] < 1e-3


def test_a_heater_on_an_insulating_body_warms_as_one_lump():
    probe = Probe(RADIUS, LENGTH, Material(0, 0), heater=Material(400, 3.4e6))
    area, times = 2 * np.pi * RADIUS * LENGTH, np.array([600, HOUR, 10 * HOUR])
    rise = temperature_rise(times, [0], probe, Material(1000, 2e6), 2.0, ALWAYS)[:, 0]
    lag = 3.4e6 * RADIUS / 2 / 2.0
    assert rise == pytest.approx(0.002 / (2.0 * area) * -np.expm1(-times / lag), rel=5e-4)


def orders(probe):
    """Of convergence at the heater and at 80 mm, before any extrapolation."""
    schedule = Schedule.of(np.array([14 * HOUR]), ALWAYS)
    meshes = [mesh_for(probe, MOONS[7], n, HOUR, 14 * HOUR) for n in (3, 6, 12)]
    coarse, middle, fine = (modes(m, probe, MOONS[7], 1.841).rise(schedule)[0] for m in meshes)
    return np.log2((coarse - middle) / (middle - fine))


def test_convergence_is_of_second_order():
    assert orders(PROBES[5]) == pytest.approx(2, abs=0.15)


def test_an_unlike_heater_costs_some_order_only_beside_its_singular_corner():
    at_heater, remote = orders(UNLIKE)
    assert at_heater > 1.5
    assert remote == pytest.approx(2, abs=0.15)


def test_the_modes_match_a_direct_solution_of_the_whole_mesh():
    mesh = mesh_for(UNLIKE, MOONS[2], 1, 60, 60 * HOUR)
    capacity, outward, along = (part.ravel() for part in network(mesh, UNLIKE, MOONS[2], 5.0))
    links = np.diag(outward[:-1], 1) + np.diag(along[: -mesh.area.size], mesh.area.size)
    links += links.T
    rates, gains, shapes = modes(mesh, UNLIKE, MOONS[2], 5.0)
    for p in 1 / np.geomspace(60, 6 * HOUR, 5):  # a Laplace transform feels times up to 10/p
        field = np.linalg.solve(
            np.diag(links.sum(axis=0) + p * capacity) - links, mesh.share.ravel()
        )
        direct = mesh.readout @ field
        assert shapes @ (gains / (p + rates)) == pytest.approx(direct, abs=1e-5 * direct[0])


materials = st.builds(lambda k, c: Material(10**k, 10**c), st.floats(-4, 2.5), st.floats(4.5, 6.7))
probes = st.builds(Probe, st.floats(0.002, 0.05), st.floats(0.002, 0.3), materials, materials)
contacts = st.floats(-1, 6).map(lambda power: 10**power)


@given(probes, materials, contacts)
def test_energy_is_conserved(probe, ground, contact):
    mesh = mesh_for(probe, ground, 1, 100, 1e5)
    mesh.readout = 2 * network(mesh, probe, ground, contact)[0].reshape(1, -1)  # both halves
    schedule = Schedule.of(np.array([100, 1e3, 1e4, 1e5]), [Spell(0, 5e3, 0.01)])
    stored = modes(mesh, probe, ground, contact).rise(schedule)[:, 0]
    assert stored == pytest.approx([1, 10, 50, 50], rel=1e-6)


@given(probes, materials, contacts, st.floats(-3, 10))
def test_no_step_is_too_long(probe, ground, contact, power):
    times = 10**power * np.arange(1, 21)
    heating = [(0, times[9], 1.0)]
    rise = temperature_rise(times, [0], probe, ground, contact, heating, refinement=1)[:, 0]
    slack = 1e-3 * rise.max()
    assert (np.diff(rise[:10]) > -slack).all()
    assert (np.diff(rise[9:]) < slack).all()
    assert rise.min() > -slack


def test_spells_add_and_times_may_come_in_any_order():
    def rise(times, heating):
        return temperature_rise(times, [0, 0.04], PROBES[5], MOONS[8], 3.0, heating)

    times = HOUR * np.array([30.0, -1.0, 2.0, 9.0, 2.0, 0.0, 6.0])
    spells = [(5 * HOUR, 8 * HOUR, 0.02), (0, 6 * HOUR, 0.002)]
    steps = (p / 0.002 * (rise(times - a, ALWAYS) - rise(times - b, ALWAYS)) for a, b, p in spells)
    assert rise(times, spells) == pytest.approx(sum(steps), abs=1e-3)
    assert not rise(times, spells)[[1, 5]].any()
    assert not rise(times, []).any()


def test_radiative_contact():
    assert radiative_conductance(200 - 273.15) == pytest.approx(1.81, abs=0.005)
    assert radiative_conductance(400 - 273.15, 0.5) == pytest.approx(4 * 1.8145, rel=1e-4)


@pytest.mark.parametrize(
    "change",
    [
        {"time": [np.nan]},
        {"positions": []},
        {"ground": Material(0, 1e6)},
        {"contact_conductance": 0},
        {"heating": [(10, 5, 1)]},
        {"refinement": 0},
    ],
)
def test_impossible_arguments_are_refused(change):
    arguments = {"time": [1], "positions": [0], "probe": PROBES[5], "ground": MOONS[1]}
    with pytest.raises(ValueError, match=r"must|needs"):
        temperature_rise(**arguments | {"contact_conductance": 1, "heating": ALWAYS} | change)


def test_the_examples_in_the_docstrings():
    assert doctest.testmod(model) == (0, 4)

"""Finite volumes in space, and exact integration in time of the modes that the heater excites.

The cells obey C·dT/dt + G·T = b·P(t). Lanczos on (G + sC)⁻¹C finds a few dozen modes that hold the
response. They are a Galerkin projection of a symmetric positive system, so no rate is negative:
there is no time step, and nothing can grow.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import eigh_tridiagonal

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers.ring._kernels import factorise, lanczos, march
from heatprobe.reducers.ring._mesh import Layout, Mesh
from heatprobe.reducers.ring._parts import Material, Probe, Spell

INSULATOR = 1e-10
"""Conductivity that stands for none, as a fraction of the ground's."""
WIDEST_RANGE = 1e6
"""Greatest ratio of the longest time to the soonest that the mesh and the modes resolve."""


@dataclass(frozen=True)
class Schedule:
    """Samples and switches in time order, as steps of constant power."""

    steps: Floats
    powers: Floats
    samples: Integers  # the step that ends at each sample
    since: Floats  # each sample's time since the last switch; NaN before the first
    soonest: float  # least and greatest time from a switch to a later sample
    longest: float

    @classmethod
    def of(cls, time: Floats, heating: Sequence[Spell]) -> Self:
        """The schedule for samples at `time`, in any order."""
        on, off, power = np.array(heating, dtype=float).reshape(-1, 3).T
        switches, change = np.r_[on, off], np.r_[power, -power]
        order = np.argsort(switches)
        switches, level = switches[order], np.r_[0.0, np.cumsum(change[order])]
        ends = np.unique(np.r_[time, switches[switches < time.max()]])
        passed = np.searchsorted(switches, ends)
        samples = np.searchsorted(ends, time)
        since = time - np.r_[np.nan, switches][passed[samples]]
        longest = float(time.max() - switches[0]) if passed.any() else 1.0
        soonest = max(float(np.nanmin(since, initial=longest)), longest / WIDEST_RANGE)
        return cls(np.diff(ends, prepend=ends[0]), level[passed], samples, since, soonest, longest)


class Modes(NamedTuple):
    """Each amplitude obeys dx/dt = gain·P − rate·x, and the sensors read shapes·x."""

    rates: Floats
    gains: Floats
    shapes: Floats

    def rise(self, schedule: Schedule) -> Floats:
        """Temperature rise in K, by sample and sensor."""
        rise = np.empty((schedule.steps.size, len(self.shapes)))
        march(self.rates, self.gains, schedule.steps, schedule.powers, self.shapes, rise)
        return rise[schedule.samples]


def network(
    mesh: Mesh, probe: Probe, ground: Material, contact: float
) -> tuple[Floats, Floats, Floats]:
    """Each node's capacity in J/K, and its conductance in W/K outward and along the probe."""
    skin, heated = mesh.skin, mesh.heated
    conductivity, capacity = np.empty((2, *mesh.share.shape))
    regions = (
        (np.s_[:heated, : skin + 1], probe.heater or probe.body),
        (np.s_[heated:, : skin + 1], probe.body),
        (np.s_[:, skin + 1 :], ground),
    )
    for region, material in regions:
        conductivity[region] = max(material.conductivity, INSULATOR * ground.conductivity)
        capacity[region] = material.heat_capacity if material.conductivity else 0.0
    outward, along = np.zeros((2, *mesh.share.shape))
    outward[:, :skin] = conductivity[:, :skin] * mesh.shape_inside
    outward[:, skin:-1] = ground.conductivity * mesh.shape_outside
    outward[:, skin] = 1 / (1 / outward[:, skin] + 1 / (2 * np.pi * mesh.radius * contact))
    along[:-1] = mesh.area / (
        mesh.to_next[:, None] / conductivity[:-1] + mesh.from_last[:, None] / conductivity[1:]
    )
    height = mesh.height[:, None]
    return capacity * mesh.area * height, outward * height, along


def modes(mesh: Mesh, probe: Probe, ground: Material, contact: float) -> Modes:
    """The response of the mesh's sensors to the heater."""
    capacity, outward, along = (part.ravel() for part in network(mesh, probe, ground, contact))
    soonest, longest = mesh.layout.soonest, mesh.layout.longest
    # This shift and number of modes hold the response to about 2e-5 over the range of times.
    shift = 3.5 / math.sqrt(soonest * longest)
    count = 12 + math.ceil(3.5 * (longest / soonest) ** 0.25)
    mass, stride = shift * capacity, mesh.area.size

    band = np.zeros((mass.size, stride + 1))
    band[:, 0] = mass + outward + along
    band[1:, 0] += outward[:-1]
    band[stride:, 0] += along[:-stride]
    band[:, 1], band[:, stride] = -outward, -along
    rows = np.zeros_like(band)
    factorise(band, rows)

    share, uniform = mesh.share.ravel(), 1 / math.sqrt(mass.sum())
    basis, tridiagonal = np.full((count, mass.size), uniform), np.zeros((2, count))
    found = lanczos(band, rows, mass, share - mass * share.sum() * uniform**2, basis, tridiagonal)
    held, vectors = eigh_tridiagonal(
        tridiagonal[0, 1:found], tridiagonal[1, 2:found], check_finite=False
    )
    held = held.clip(1e-12, 1.0)  # the share of a mode's M-norm that is capacity
    return Modes(
        np.r_[0.0, shift * (1 - held) / held],
        shift * np.r_[uniform * share.sum(), tridiagonal[1, 1] * vectors[0] / held],
        np.c_[mesh.readout @ basis[0], mesh.readout @ basis[1:found].T @ vectors],
    )


class Solver:
    """Richardson's limit from one refinement of a layout and from twice that refinement."""

    def __init__(
        self, layout: Layout, refinement: int, probe: Probe, positions: Floats, on_axis: Mask
    ) -> None:
        self.meshes = [Mesh(layout, n * refinement, probe, positions, on_axis) for n in (1, 2)]

    def rise(self, probe: Probe, ground: Material, contact: float, schedule: Schedule) -> Floats:
        """Temperature rise in K, by sample and sensor. The probe must keep its size."""
        coarse, fine = (modes(mesh, probe, ground, contact).rise(schedule) for mesh in self.meshes)
        return fine + (fine - coarse) / 3

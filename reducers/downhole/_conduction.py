"""Conduction round a tool, by quadratic finite elements in space and exactly in time.

The nodes obey M·dT/dt + G·T = 0, with capacity M and conductance G. A few dozen vectors of the
Krylov space of (G + M/τ)⁻¹M hold the decay, and diagonalising there gives it as a sum of
exponentials. The ring probe's solver does the same, but its cells cannot follow a taper.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import eigh
from scipy.sparse.linalg import splu
from skfem import Basis, BilinearForm, ElementTriP2, MeshTri
from skfem.helpers import dot, grad

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers.downhole._geometry import inside
from heatprobe.reducers.downhole._mesh import triangulate
from heatprobe.reducers.downhole._tools import Shape

TIME_SCALE = 100.0
"""τ, in s: the middle, on a logarithmic scale, of the times that a deployment spans."""
MODES = 40
"""Enough to hold the decay as well as the mesh does, from 10 s to an hour."""
LONGEST = 86_400.0
"""Seconds up to which the decay is given."""
_TABLE_POINTS = 200


class Decay:
    """g(t), the sensor's temperature for a tool that starts 1 K too warm: Σ weight·exp(−rate·t).

    A fit calls it hundreds of times, so it is tabulated against ln(1 + t), on which it is smooth.
    """

    def __init__(self, rates: Floats, weights: Floats) -> None:
        places = np.linspace(0, np.log1p(LONGEST), _TABLE_POINTS)
        self._table = CubicSpline(places, np.exp(-np.expm1(places)[:, None] * rates) @ weights)

    def __call__(self, time: Floats) -> Floats:
        """At `time` seconds; zero before the start."""
        return np.where(time < 0, 0.0, self._table(np.log1p(time.clip(0, LONGEST))))

    def slope(self, time: Floats) -> Floats:
        """dg/dt, in 1/s."""
        after = time.clip(0, LONGEST)
        return np.where(time < 0, 0.0, self._table(np.log1p(after), 1) / (1 + after))


class _Matrices(NamedTuple):
    """M and G of the metal and of the sediment, each for a unit of its property."""

    metal_capacity: Any
    metal_conductance: Any
    sediment_capacity: Any
    sediment_conductance: Any
    sensor: int


@lru_cache(maxsize=64)
def solve(shape: Shape, conductivity: float, heat_capacity: float, refinement: float = 1) -> Decay:
    """The decay of a tool in sediment of this conductivity (W/m/K) and heat capacity (J/m³/K)."""
    unit = assemble(shape, refinement)
    metal = shape.heat_capacity * unit.metal_capacity
    capacity = metal + heat_capacity * unit.sediment_capacity
    conductance = shape.conductivity * unit.metal_conductance
    conductance = conductance + conductivity * unit.sediment_conductance
    shifted = splu(
        (conductance + capacity / TIME_SCALE).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    heat = metal @ np.ones(metal.shape[0])  # what each node holds at the start
    basis, load = np.zeros((MODES, heat.size)), heat
    for row in basis:
        vector = shifted.solve(load)
        for _ in range(2):  # one pass of Gram–Schmidt leaves the vectors short of orthogonal
            vector -= (basis @ (capacity @ vector)) @ basis
        load = capacity @ vector
        row[:] = vector / np.sqrt(vector @ load)
    rates, modes = eigh(basis @ (conductance @ basis.T))
    return Decay(rates.clip(0), (basis[:, unit.sensor] @ modes) * (basis @ heat @ modes))


@lru_cache(maxsize=4)
def assemble(shape: Shape, refinement: float) -> _Matrices:
    """The matrices of a tool, which serve for any sediment."""
    points, triangles, sensor = triangulate(shape, refinement)
    mesh = MeshTri(np.ascontiguousarray(points.T), np.ascontiguousarray(triangles.T))
    is_metal = inside(points[triangles].mean(axis=1), shape.outline)
    # Each integral carries the radius, x[0], since the section is turned about the axis.
    capacity = BilinearForm(lambda u, v, at: u * v * at.x[0])
    conductance = BilinearForm(lambda u, v, at: dot(grad(u), grad(v)) * at.x[0])
    metal, sediment = (
        Basis(mesh, ElementTriP2(), elements=np.flatnonzero(part), intorder=5)
        for part in (is_metal, ~is_metal)
    )
    return _Matrices(
        capacity.assemble(metal),
        conductance.assemble(metal),
        capacity.assemble(sediment),
        conductance.assemble(sediment),
        int(metal.nodal_dofs[0, sensor]),
    )

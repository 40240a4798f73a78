"""The graded finite-volume mesh on z ≥ 0, and the weights that read sensors off it.

Each slice along the probe holds the probe's cells from the axis outward, one node without
capacity on the skin, and the ground's cells. Cells are smallest at the wall and the heater's end.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers.ring._parts import Material, Probe

GROWTH = 0.7
"""Logarithm of the ratio of neighbouring cells, on the coarsest mesh."""
REACH = 4.0
"""Diffusion lengths to the insulated outer boundary; what it reflects is of order exp(−REACH²)."""
STENCIL = 6


class Grading(NamedTuple):
    """Cells over `length` whose size grows as `finest` plus the distance from the start.

    `crowding` adds e-folds of cells within about `crowded` of the start, where sensors stand.
    """

    length: float
    finest: float
    crowding: float = 0.0
    crowded: float = 1.0

    def points(self, refinement: int) -> Floats:
        """Faces and centres in turn. Refining halves steps of one smooth map, for second order."""
        table = self.finest * np.expm1(np.linspace(0, math.log1p(self.length / self.finest), 600))
        plain = np.log1p(table / self.finest)
        stretched = plain + self.crowding * np.tanh(table / self.crowded)
        cells = max(math.ceil(stretched[-1] / GROWTH), 2) * refinement
        steps = np.linspace(0, stretched[-1], 2 * cells + 1)
        return self.finest * np.expm1(np.interp(steps, stretched, plain))


@dataclass(frozen=True)
class Layout:
    """The gradings that suit a problem. A fit holds them still, so that its model is smooth."""

    probe: Grading  # inward from the skin, in radii
    ground: Grading  # outward from the wall, in m
    heater: Grading  # inward from the heater's end, in half lengths
    body: Grading  # outward from the heater's end, in m
    soonest: float
    longest: float

    @classmethod
    def suited(
        cls, probe: Probe, ground: Material, positions: Floats, soonest: float, longest: float
    ) -> Self:
        """For times from `soonest` to `longest` after a switch of the heater, in s."""
        radius, half = probe.radius, probe.heater_length / 2
        size = min(radius, half)
        inside = [
            part.conductivity / part.heat_capacity if part.heat_capacity else math.inf
            for part in (probe.body, probe.heater or probe.body)
            if part.conductivity
        ]
        outside = ground.conductivity / ground.heat_capacity
        skin = min(max(math.sqrt(min(inside, default=math.inf) * soonest), size / 100), size / 2)
        wall = min(max(math.sqrt(outside * soonest), size / 100), size / 2)
        # Heat runs ahead along a conducting probe, though not past a thousand radii.
        along = min(math.sqrt(max(inside, default=0.0) * longest), 1e3 * radius)
        spread = math.sqrt(outside * longest)
        farthest = max(float(np.max(np.abs(positions))) - half, 0.0)
        length = 1.5 * farthest + REACH * max(along, spread, size)
        return cls(
            Grading(1.0, skin / radius),
            Grading(REACH * max(spread, size), wall),
            Grading(1.0, size / 4 / half),
            Grading(length, size / 4, min(farthest / radius / 2, 3.0), farthest + radius),
            soonest,
            longest,
        )


class Mesh:
    """The geometry of one refinement of a layout. Arrays of nodes are (slice, radial node)."""

    def __init__(
        self, layout: Layout, refinement: int, probe: Probe, positions: Floats, on_axis: Mask
    ) -> None:
        self.layout, self.radius = layout, probe.radius
        radius, half = probe.radius, probe.heater_length / 2
        inner = radius * (1 - layout.probe.points(refinement)[::-1])
        outer = radius + layout.ground.points(refinement)
        heater = half * (1 - layout.heater.points(refinement)[::-1])
        axial = np.r_[heater, half + layout.body.points(refinement)[1:]]
        self.skin, self.heated = inner.size // 2, heater.size // 2
        self.height = np.diff(axial[::2])
        self.to_next, self.from_last = np.diff(axial)[1:-1:2], np.diff(axial)[2::2]
        self.area = np.pi * np.r_[np.diff(inner[::2] ** 2), 0.0, np.diff(outer[::2] ** 2)]
        # Radial conductance from each node to the next, per height and conductivity.
        self.shape_inside = 2 * np.pi * inner[2::2] / np.diff(np.r_[inner[1::2], radius])
        self.shape_outside = 2 * np.pi / np.diff(np.log(np.r_[radius, outer[1::2]]))
        self.share = np.zeros((self.height.size, self.area.size))
        self.share[: self.heated, self.skin] = self.height[: self.heated] / probe.heater_length
        self.readout = np.array(
            [
                np.outer(self._along(axial, abs(z)), self._across(inner, axis)).ravel()
                for z, axis in zip(positions, on_axis, strict=True)
            ]
        )

    def _along(self, axial: Floats, position: float) -> Floats:
        """Interpolates on the sensor's own side of the heater's end, where the field is smooth."""
        centres = axial[1::2]
        if position <= axial[2 * self.heated]:
            cells = np.r_[: self.heated, : self.heated]
            places = np.r_[centres[: self.heated], -centres[: self.heated]]
        else:
            cells, places = np.arange(self.heated, centres.size), centres[self.heated :]
        order = np.argsort(places)
        first = np.searchsorted(places[order], position) - STENCIL // 2
        first = np.clip(first, 0, max(order.size - STENCIL, 0))
        near = order[first : first + STENCIL]
        return _lagrange(places[near], position) @ np.eye(centres.size)[cells[near]]

    def _across(self, inner: Floats, on_axis: bool) -> Floats:
        weights = np.zeros(self.area.size)
        if on_axis:
            weights[:2] = _lagrange(inner[1:4:2] ** 2, 0.0)
        else:
            weights[self.skin] = 1.0
        return weights


def _lagrange(places: Floats, position: float) -> Floats:
    same = np.eye(places.size, dtype=bool)
    ratios = (position - places) / np.where(same, 1.0, places[:, None] - places)
    return np.where(same, 1.0, ratios).prod(axis=1)

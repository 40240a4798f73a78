"""The sediment along the probe, and its thermal resistance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._statistics.fitting import straight_line
from heatprobe.reducers.marine._uncertainty import CONDUCTIVITY, DEPTH, TEMPERATURE, state
from heatprobe.reducers.marine.model import thermal_resistance

_LEAST_VARIANCE = 1e-12  # K², so that exact readings still have a finite weight


@dataclass(frozen=True)
class Column:
    """Arrays are by sensor. `depth` is vertical, from the top sensor.

    `known` marks the conductivities to go by; the others are interpolated between them.
    `variance` is that of each temperature's own error.
    """

    temperature: Floats
    conductivity: Floats
    depth: Floats
    used: Mask
    known: Mask
    variance: Floats

    @cached_property
    def state(self) -> Floats:
        """T_eq, K and depth, with 0 for what is not known."""
        return state(self.temperature, self.conductivity, self.depth)

    @cached_property
    def order(self) -> Integers:
        """The sensors from the top down."""
        return np.argsort(self.depth)

    @cached_property
    def resistance(self) -> Floats:
        """R = ∫dz/K from the top sensor, in m² K/W."""
        return self.resistance_of(self.state)

    @cached_property
    def weights(self) -> Floats:
        """Of the temperatures: their own errors, and the scatter about the line beyond those."""
        own = np.where(self.used, 1 / (self.variance + _LEAST_VARIANCE), 0.0)
        residual = straight_line(self.resistance, self.state[TEMPERATURE], own).residual
        spread = (residual[self.used] ** 2).sum() / max(self.used.sum() - 2, 1)
        return own / (1 + own * max(spread - np.median(self.variance[self.used]), 0.0))

    def downward(self, which: Mask) -> Integers:
        """Some sensors, from the top down."""
        return self.order[which[self.order]]

    def unit(self, sensor: int) -> Floats:
        """1 for one sensor, and 0 for the others."""
        return np.where(np.arange(self.depth.size) == sensor, 1.0, 0.0)

    def filled(self, states: Floats) -> Floats:
        """A conductivity for every sensor, for one state or many."""
        neighbours, shares = self._interpolation
        return (states[..., CONDUCTIVITY, neighbours] * shares).sum(axis=-2)

    def resistance_of(self, states: Floats) -> Floats:
        """R for one state or many."""
        depth, conductivity = states[..., DEPTH, self.order], self.filled(states)[..., self.order]
        return thermal_resistance(depth - depth[..., :1], conductivity)[..., np.argsort(self.order)]

    def through_filling(self, by_filled: Floats) -> Floats:
        """A result's derivatives by the state, from those by the `filled` conductivities."""
        neighbours, shares = self._interpolation
        by_known = np.bincount(neighbours.ravel(), (shares * by_filled).ravel(), self.depth.size)
        return state(conductivity=by_known)

    def through_resistance(self, by_resistance: Floats) -> Floats:
        """A result's derivatives by the state, from those by each sensor's R.

        The layer between two sensors adds Δz (1/K₁ + 1/K₂)/2 to the R of every sensor below it.
        """
        conductivity, back = self.filled(self.state)[self.order], np.argsort(self.order)
        by_layer = by_resistance[self.order][:0:-1].cumsum()[::-1]
        by_thickness = by_layer * (1 / conductivity[1:] + 1 / conductivity[:-1]) / 2
        halves = np.concatenate([[0.0], by_layer * np.diff(self.depth[self.order]) / 2, [0.0]])
        by_filled = -(halves[1:] + halves[:-1]) / conductivity**2
        by_depth = -np.diff(by_thickness, prepend=0.0, append=0.0)
        return self.through_filling(by_filled[back]) + state(depth=by_depth[back])

    @cached_property
    def _interpolation(self) -> tuple[Integers, Floats]:
        """The known sensor above and below each sensor, and the share of each."""
        known = self.downward(self.known)
        place = np.interp(self.depth, self.depth[known], np.arange(known.size))
        neighbours = known[np.array([np.floor(place), np.ceil(place)], dtype=int)]
        return neighbours, np.array([1 - place % 1, place % 1])

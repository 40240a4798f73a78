"""The conductivity of one interval, built from the samples that lie in it."""

from dataclasses import dataclass

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.propagation import Budget
from heatprobe.reducers.borehole.model import thermal_resistance

REACH = 0.1
"""The share of the interval, above and below, for which one sample may stand."""
USUAL_SCATTER = 0.1
"""Relative scatter of samples of one rock. It counts as one more observation of the scatter."""
UNSAMPLED_SCATTER = 0.2
"""The least relative uncertainty of the conductivity where there is no sample."""

_FEWEST_FOR_VARIOGRAM = 8  # samples; with fewer, the slope of their variogram is mostly chance


@dataclass(frozen=True)
class Column:
    """Layers, their mean conductivity, and its relative budget. Every second layer is sampled."""

    tops: Floats
    conductivity: Floats
    mean: float
    budget: Budget
    coverage: float = 1.0
    independent_samples: float = np.inf

    def resistance(self, depth: Floats) -> Floats:
        """Thermal resistance below the interval's top, m² K/W."""
        return thermal_resistance(depth, self.tops, self.conductivity)

    def unsampled_effect(self, depth: Floats, temperature: Floats) -> float:
        """By what share the heat flux of the sampled rock alone differs from that of the whole."""
        edges = np.append(self.tops, depth[-1])
        rise = np.diff(np.interp(edges, depth, temperature))
        resistance = np.diff(self.resistance(edges))
        if not (rise.sum() and resistance[1::2].sum()):
            return 0.0
        return abs(rise[1::2].sum() / resistance[1::2].sum() * resistance.sum() / rise.sum() - 1)


def assumed_column(edges: Floats, conductivity: Floats, uncertainty: float) -> Column:
    """Layers between `edges`, whose conductivities all have one relative `uncertainty`."""
    mean = float(np.ptp(edges) / np.sum(np.diff(edges) / conductivity))
    return Column(edges[:-1], conductivity, mean, {"conductivity": uncertainty})


def sampled_column(
    top: float,
    bottom: float,
    depth: Floats,
    conductivity: Floats,
    errors: tuple[Floats, Floats],
    *,
    harmonic: bool,
    by_thickness: bool,
) -> Column:
    """Layers in which each depth takes its nearest sample, or the mean where none is in reach.

    Depths are vertical and increase. `errors` are the samples' own and shared relative ones.
    """
    power = -1.0 if harmonic else 1.0
    terms = conductivity**power
    # Samples much closer than the mean spacing form one layer. Otherwise the outermost sample of a
    # short core would stand alone for all the rock up to the next core.
    cell = np.floor((depth - top) / (bottom - top) * 2 * depth.size)
    _, level, repeats = np.unique(cell, return_inverse=True, return_counts=True)
    levels = np.bincount(level, depth) / repeats
    upper, lower = _reach(levels.clip(top, bottom), top, bottom)
    coverage = float(np.sum(lower - upper) / (bottom - top))
    weight = ((lower - upper) / repeats)[level] if by_thickness else np.ones(depth.size)
    weight = weight / weight.sum()
    mean = float(weight @ terms) ** (1 / power)

    at_levels = (np.bincount(level, terms) / repeats) ** (1 / power)
    tops = np.append(top, np.column_stack([upper, lower]))
    layers = np.append(mean, np.column_stack([at_levels, np.full(levels.size, mean)]))

    relative = terms / (weight @ terms)
    own, shared = errors
    budget = {
        "sampling": max(
            _local_scatter(relative) * float(np.linalg.norm(weight)),
            float(np.linalg.norm(weight * relative * own)),
        ),
        "coverage": (1 - coverage) * max(UNSAMPLED_SCATTER, float(relative.std())),
        "laboratory": float(weight * relative @ shared),
    }
    return Column(tops, layers, mean, budget, coverage, 1 / float(weight @ weight))


def _reach(levels: Floats, top: float, bottom: float) -> tuple[Floats, Floats]:
    edges = np.concatenate([[top], (levels[1:] + levels[:-1]) / 2, [bottom]])
    reach = REACH * (bottom - top)
    return np.maximum(edges[:-1], levels - reach), np.minimum(edges[1:], levels + reach)


def _local_scatter(relative: Floats) -> float:
    """Scatter of the rock about its nearest sample, without the layering that samples resolve.

    That is the variogram at a third of the spacing, extrapolated from one spacing and two.
    """
    # γ(h) is half the mean square difference of samples h apart, and γ(⅓) = γ(1) − ⅔[γ(2) − γ(1)].
    near = np.sum(np.diff(relative) ** 2) / 2
    if relative.size >= _FEWEST_FOR_VARIOGRAM:
        far = np.mean((relative[2:] - relative[:-2]) ** 2) / 2 * (relative.size - 1)
        near = np.clip(near - 2 / 3 * (far - near), near / 3, near)
    return float(np.sqrt((near + USUAL_SCATTER**2) / relative.size))

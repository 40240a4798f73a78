"""Finite volumes for a column of ground, which share no formula with the corrections."""

from itertools import pairwise

import numpy as np
from scipy.linalg import solve_banded

DAY = 86400.0
YEAR = 365.25 * DAY


def march(depth, conductivity, capacity, times, surface, *, flux=0.0, burial=0.0, production=0.0):
    """The temperatures at `depth`, an increasing mesh from 0, after stepping through `times`.

    `conductivity` holds between the nodes, and `surface` is a function of time. The column starts
    steady, with `flux` through its surface, and then sinks at the rate `burial`.
    """
    step = np.diff(depth)
    link, volume = conductivity / step, (step[1:] + step[:-1]) / 2
    passing = flux - production * (depth[1:] + depth[:-1]) / 2
    temperature = surface(-np.inf) + np.append(0.0, np.cumsum(passing / link))
    for start, end in pairwise(times):
        store, carried = capacity * volume / (end - start), capacity * burial / 2
        bands = np.zeros((3, depth.size))
        bands[1] = np.concatenate([[1.0], store + link[1:] + link[:-1], [1.0]])
        bands[0, 2:], bands[2, :-2], bands[2, -2] = carried - link[1:], -carried - link[:-1], -1.0
        # The deep rock rises or sinks with its own flux, so the base's changes as it passes.
        base = (passing[-1] + production * burial * (end - times[0])) / link[-1]
        inside = store * temperature[1:-1] + production * volume
        known = np.concatenate([[surface((start + end) / 2)], inside, [base]])
        temperature = solve_banded((1, 1), bands, known)
    return temperature


def staircase(age, temperature):
    """A history as a function of time, which is 0 at the log."""
    return lambda time: temperature[max(np.searchsorted(-np.asarray(age), time) - 1, 0)]

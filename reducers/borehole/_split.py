"""Finds the runs of a log that turns round, or starts again, in depth."""

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.log import Flag, add_flag
from heatprobe.reducers._statistics.fitting import straight_line
from heatprobe.reducers._statistics.robust import median, white_noise
from heatprobe.reducers.borehole._settings import BoreholeSettings

_TURN = 0.1  # of the log's length; a tool that is worked past a ledge goes back less far
_FEWEST_ROWS = 4  # of a run; three rows in no order often rise or fall by chance
_ORDERLY = 0.9  # share of the rows that lie in runs; in a table of no order it is under half
_NOISE, _DRIFT = 2.0, 0.005  # what one hole's runs may differ by: standard deviations, and K


def split(log: xr.Dataset, settings: BoreholeSettings) -> list[xr.Dataset] | None:
    """Cut a log into its runs, if they pass the same depths and read differently there.

    Parameters
    ----------
    log
        A raw dataset, with its rows in the order of logging.
    settings
        Only the readings within ``depth_range`` are compared.

    Returns
    -------
    list of xarray.Dataset, or None
        The runs in order, or None if the log is one measurement.
    """
    if "depth" not in log or "temperature" not in log:
        return None
    depth, columns = log["depth"].values, log["temperature"].values
    rows = np.flatnonzero(np.isfinite(depth) & np.isfinite(columns).any(axis=1))
    if not (starts := _run_starts(depth[rows])):
        return None
    chosen = np.zeros(depth.size, dtype=bool)
    for top, bottom in settings.ranges:
        chosen |= (depth >= top) & (depth < bottom)
    runs = [run[chosen[run]] for run in np.split(rows, starts)]
    longest = max(runs, key=len)
    sensors = [s for n, s in enumerate(columns.T, 1) if n not in settings.exclude_sensors]
    others = [run for run in runs if run is not longest]
    if not any(_differ(depth, sensor, longest, run) for sensor in sensors for run in others):
        return None
    edges = [0, *rows[starts], depth.size]
    pieces = [log.isel(sample=slice(*edges[n : n + 2])).assign_attrs() for n in range(len(runs))]
    for piece, run in zip(pieces, np.split(rows, starts), strict=True):
        message = (
            f"The log has {len(runs)} runs that differ at the same depths. This one goes from "
            f"{depth[run[0]]:g} to {depth[run[-1]]:g} m."
        )
        add_flag(piece, Flag("split_by_depth", message, "note"))
    return pieces


def _run_starts(depth: Floats) -> list[int]:
    """The first row of each run after the first. Rows in no order have no runs."""
    if depth.size < 2 * _FEWEST_ROWS:
        return []
    ends = np.array([*_turning_points(depth), depth.size - 1])
    lengths = np.diff(ends, prepend=-1)
    # A run that follows a jump also owns the row that the jump lands on.
    lengths += np.append(False, lengths[:-1] == 1)
    is_run = lengths >= _FEWEST_ROWS
    return (
        (ends[is_run][:-1] + 1).tolist() if lengths[is_run].sum() >= _ORDERLY * depth.size else []
    )


def _turning_points(depth: Floats) -> list[int]:
    """The rows from which the depth goes back by more than `_TURN`."""
    reach, turns = _TURN * np.ptp(depth), []
    moved = np.flatnonzero(np.abs(depth - depth[0]) > reach)
    if not moved.size:
        return []
    furthest, way = int(moved[0]), np.sign(depth[moved[0]] - depth[0])
    changes = np.flatnonzero(np.diff(np.sign(np.diff(depth)))) + 1
    for row in [*changes[changes > furthest].tolist(), depth.size - 1]:
        advance = way * (depth[row] - depth[furthest])
        if advance < -reach:
            turns.append(furthest)
            furthest, way = row, -way
        elif advance > 0:
            furthest = row
    return turns


def _differ(depth: Floats, temperature: Floats, *runs: Integers) -> bool:
    """Whether two runs pass the same depths, and differ there by more than their noise."""
    read = [run[np.isfinite(temperature[run])] for run in runs]
    if min(map(len, read)) < _FEWEST_ROWS:
        return False
    top, bottom = max(depth[run].min() for run in read), min(depth[run].max() for run in read)
    common = [run[(depth[run] >= top) & (depth[run] <= bottom)] for run in read]
    if min(np.unique(depth[run]).size for run in common) < _FEWEST_ROWS:
        return False
    dense, sparse = (run[np.argsort(depth[run])] for run in sorted(common, key=len, reverse=True))
    apart = temperature[sparse] - np.interp(depth[sparse], depth[dense], temperature[dense])
    noise = max(
        white_noise(straight_line(depth[r], temperature[r]).residual) for r in (dense, sparse)
    )
    return bool(median(np.abs(apart)) > _NOISE * noise + _DRIFT)

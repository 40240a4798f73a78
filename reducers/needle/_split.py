"""Cuts a long log with several heatings into runs, unless one sample explains them all."""

from itertools import pairwise

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag
from heatprobe.reducers._core.readings import column
from heatprobe.reducers._statistics.robust import SPIKE, resolution, white_noise
from heatprobe.reducers.needle._choice import CLOSE_FIT, fit_samples
from heatprobe.reducers.needle._power import RUN_SPAN, History, heater_history
from heatprobe.reducers.needle._rules import LARGEST_MISFIT
from heatprobe.reducers.needle._run import FEWEST_SAMPLES
from heatprobe.reducers.needle._samples import clock, select_samples
from heatprobe.reducers.needle._settings import NeedleSettings
from heatprobe.reducers.needle._window import Choice

LEAST_REST = 1.0
"""In heating times. A shorter pause is a power cut, or part of one pattern of pulses."""
_SAME, _SIGMAS = 0.02, 3.0  # runs agree within this share, or within so many standard errors
_LEAP, _RECENT = 3.0, 4  # times the largest of so many steps before it
_MOST_COMPARED = 12  # runs, spread over the log, which bounds the time that a long one takes


def split(log: xr.Dataset, settings: NeedleSettings) -> list[xr.Dataset] | None:
    """Find the separate runs in a log with several heatings.

    Parameters
    ----------
    log, settings
        As for `reduce`.

    Returns
    -------
    list of xarray.Dataset, or None
        A raw dataset for each run, in time order and on the log's clock. None if the log is one
        measurement: it has one run, a ``fit_window`` is set, or one fit explains all its runs.
    """
    settings = settings.with_header(log.attrs)
    if settings.fit_window is not None:
        return None
    time = clock(log)
    runs = _runs(log, time, heater_history(log, time, settings))
    return None if len(runs) < 2 or _are_one(log, runs, settings) else runs


def _runs(log: xr.Dataset, time: Floats, history: History) -> list[xr.Dataset]:
    """Each run takes its baseline from the rest before it, and leaves that rest's first half."""
    starts = history.run_starts(LEAST_REST, np.nanmax(time))
    if starts.size < 2:
        return [log]
    switches = np.append(history.switches, np.inf)
    on, rest, spell = (switches[starts[1:]], *np.diff(switches)[[starts[1:] - 1, starts[1:]]])
    edges = [-np.inf, *(on - np.minimum(spell, rest / 2)), np.inf]
    rows = np.searchsorted(np.fmax.accumulate(np.nan_to_num(time, nan=-np.inf)), edges)
    heated = history.at(time) != 0
    runs = []
    for span, (first, end) in zip(pairwise(edges), pairwise(rows), strict=True):
        if heated[first:end].sum() >= FEWEST_SAMPLES:  # else the heater was only tried
            last = first + int(np.flatnonzero(heated[first:end])[-1])
            end = last + _until_moved(column(log.isel(sample=slice(last, end)), "temperature"))
            run = log.isel(sample=slice(first, end)).assign_attrs({RUN_SPAN: span})
            message = (
                "The log has several heatings that one sample does not explain. This run is from "
                f"{time[first]:.10g} to {time[end - 1]:.10g} s."
            )
            add_flag(run, Flag("split_by_heating", message, "note"))
            runs.append(run)
    return runs


def _until_moved(cooling: Floats) -> int:
    """How many readings of a cooling come before the needle is moved to the next sample.

    Cooling only ever slows, so a step that is far larger than those before it is no cooling.
    """
    steps = np.abs(np.diff(cooling, axis=0))
    if len(steps) <= 2 * _RECENT:
        return len(cooling)
    recent = sliding_window_view(steps[:-1], _RECENT, axis=0).max(axis=-1)
    floor = SPIKE * np.fmax(white_noise(cooling), resolution(cooling) / 2)
    leaps = (steps[_RECENT:] > np.maximum(_LEAP * recent, floor)).any(axis=1)
    leaps[:_RECENT] = False  # a thick needle starts to cool late
    return int(np.argmax(leaps)) + _RECENT + 1 if leaps.any() else len(cooling)


def _are_one(log: xr.Dataset, runs: list[xr.Dataset], settings: NeedleSettings) -> bool:
    """Whether one fit follows all the runs closely, or fairly and with their own conductivity."""
    whole = _fit(log, settings)
    if whole is None or whole.cut_short or whole.best.misfit > LARGEST_MISFIT:
        return False
    if whole.best.misfit < CLOSE_FIT:
        return True
    compared = np.unique(np.linspace(0, len(runs) - 1, _MOST_COMPARED).astype(int))
    return all(
        abs(np.log(one.best.conductivity / whole.best.conductivity))
        < max(_SAME, _SIGMAS * one.error)
        for index in compared
        if (one := _fit(runs[index], settings))
    )


def _fit(log: xr.Dataset, settings: NeedleSettings) -> Choice | None:
    try:
        return fit_samples(select_samples(log, settings), settings)
    except DataError:
        return None

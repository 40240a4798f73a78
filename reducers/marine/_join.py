"""Joins the files of outrigger loggers, one for each sensor, into one log."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag, flags_of, make_log
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.marine._clocks import clock_shifts
from heatprobe.reducers.marine._picks import PickSettings
from heatprobe.reducers.marine._probe import named
from heatprobe.reducers.marine._record import clock_of
from heatprobe.reducers.marine._split.track import GAP, usable

_CHANNELS = ("water_temperature", "tilt", "depth")
_FAR_OFF = 120.0  # s; clocks that were set on deck do not drift so far in a cruise


@dataclass(frozen=True)
class _Series:
    """One channel's readings, against seconds that always rise."""

    time: Floats
    values: Floats

    @property
    def interval(self) -> float:
        return float(median(np.diff(self.time)))

    def at(self, grid: Floats) -> Floats:
        """Monotone cubics follow a decay far better than lines, and do not ring at the entry."""
        if self.time.size < 2:
            return np.full(grid.size, np.nan)
        values = PchipInterpolator(self.time, self.values, extrapolate=False)(grid)
        after = np.searchsorted(self.time, grid).clip(1, self.time.size - 1)
        in_gap = np.diff(self.time)[after - 1] > GAP * self.interval
        return np.where(in_gap & ~np.isin(grid, self.time), np.nan, values)


def join(logs: Sequence[xr.Dataset], settings: PickSettings) -> xr.Dataset:
    """One log from a logger for each sensor, with their clocks aligned on the penetration.

    Parameters
    ----------
    logs
        Raw datasets with one ``temperature`` each, in °C, in the order of the sensors. They may
        start, end and sample as they like. The attribute ``source_file`` names each in messages.
    settings
        Marine settings, of which `sample_interval` serves a logger with no clock.

    Returns
    -------
    xarray.Dataset
        A continuous log for `split`, at the loggers' median rate and with records counted from 1.
        ``clock_shift`` is what was added to each logger's clock, in s; NaN where nothing showed it.

    Raises
    ------
    DataError
        If a file has several temperatures or no usable clock, or no two loggers ran at one time.
    """
    files = [log.attrs.get("source_file", f"logger {n}") for n, log in enumerate(logs, 1)]
    origin, clocks = _clocks(logs, files, settings)
    series = [
        _until_stuck(_series(c, log["temperature"].values[:, 0]))
        for c, log in zip(clocks, logs, strict=True)
    ]
    shifts = clock_shifts([(one.time, one.values) for one in series])
    applied = np.nan_to_num(shifts)
    series = [replace(one, time=one.time + s) for one, s in zip(series, applied, strict=True)]
    grid = _grid(series, applied)
    channels = {"temperature": np.column_stack([one.at(grid) for one in series])}
    for log, clock, shift in zip(logs, clocks, applied, strict=True):
        for name in _CHANNELS:
            if name in log and name not in channels:
                channels[name] = _series(clock + shift, log[name].values).at(grid)
    joined = make_log(None, time=grid - grid[0], **channels)
    joined["clock_shift"] = ("sensor", shifts, {"units": "s"})
    joined["sensor_file"] = ("sensor", np.array(files))
    if origin:
        joined.attrs["time_origin"] = (origin + timedelta(seconds=float(grid[0]))).isoformat()
    for log, file in zip(logs, files, strict=True):
        for flag in flags_of(log):
            add_flag(joined, replace(flag, message=f"{file}: {flag.message}"))
    for flag in _clock_flags(shifts, on_calendar=all("time_origin" in log.attrs for log in logs)):
        add_flag(joined, flag)
    return joined


def _clocks(
    logs: Sequence[xr.Dataset], files: list[str], settings: PickSettings
) -> tuple[datetime | None, list[Floats]]:
    """The median of the loggers' origins, if any has a calendar, and each clock from then."""
    starts = [log.attrs.get("time_origin") for log in logs]
    dated = sorted(datetime.fromisoformat(start) for start in starts if start)
    origin, clocks = dated[len(dated) // 2] if dated else None, []
    for log, file, start in zip(logs, files, starts, strict=True):
        if (count := log.sizes.get("sensor", 0)) != 1:
            cause = f"it has {count} temperatures, but a file of sensor_files is one sensor"
            raise DataError(cause, "Name its sediment temperature in `columns`", file=file)
        try:
            clock = clock_of(log, settings)
        except DataError as error:
            error.file = file
            raise
        late = (datetime.fromisoformat(start) - origin).total_seconds() if start and origin else 0.0
        clocks.append(clock + late)
    return origin, clocks


def _series(time: Floats, values: Floats) -> _Series:
    read = np.isfinite(time) & np.isfinite(usable(values))
    time, first = np.unique(time[read], return_index=True)
    return _Series(time, values[read][first])


def _until_stuck(series: _Series) -> _Series:
    """A logger that fails may repeat its last reading. A sound one loses nothing by the cut."""
    end = np.flatnonzero(np.diff(series.values)).max(initial=-1) + 2
    return _Series(series.time[:end], series.values[:end])


def _grid(series: list[_Series], shifts: Floats) -> Floats:
    """Even times while two loggers or more ran, in step with one that has the median rate."""
    running = [(one, shift) for one, shift in zip(series, shifts, strict=True) if one.time.size > 1]
    if len(running) >= 2:
        step = sorted(one.interval for one, _ in running)[(len(running) - 1) // 2]
        model = min(running, key=lambda pair: (pair[0].interval != step, abs(pair[1])))[0]
        start = sorted(one.time[0] for one, _ in running)[1]
        end = sorted(one.time[-1] for one, _ in running)[-2]
        times = np.concatenate([one.time for one, _ in running])
        ticks = np.unique(
            np.round((times[(times >= start) & (times <= end)] - model.time[0]) / step)
        )
        if ticks.size > 1:
            return model.time[0] + step * ticks
    raise DataError(
        "no two of its sensor_files have readings from one time",
        "Check that they are of one deployment, and their dates",
    )


def _clock_flags(shifts: Floats, on_calendar: bool) -> list[Flag]:
    flags, unknown = [], np.isnan(shifts)
    if not unknown.all():
        listed = ", ".join("none" if np.isnan(shift) else f"{shift:+.1f}" for shift in shifts)
        message = f"The loggers' clocks were shifted to agree on the penetration: {listed} s."
        flags.append(Flag("clocks_aligned", message, "note"))
    if unknown.any():
        message = f"No sudden change is shared by {named(unknown)} and the others, so no shift."
        flags.append(Flag("clock_not_aligned", message, "note"))
    if on_calendar and (far := np.abs(shifts) > _FAR_OFF).any():
        message = (
            f"The clock of {named(far)} was up to {np.abs(shifts[far]).max():.0f} s off the "
            "others. Check its time zone, and that the file is of this deployment."
        )
        flags.append(Flag("clock_far_off", message))
    return flags

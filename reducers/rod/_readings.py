"""From a raw log to one settled reading for each usable sensor."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.readings import (
    EXCLUDED,
    add_sensors,
    check_positions,
    listed,
    window_override,
    window_times,
)
from heatprobe.reducers._core.result import Result
from heatprobe.reducers.rod import _settling
from heatprobe.reducers.rod._settings import RodSettings
from heatprobe.reducers.rod._transducer import each, rod_numbers


@dataclass(frozen=True)
class Readings:
    """Settled means of the `used` sensors; `rods` is None where readings are differences."""

    used: Integers
    rods: Integers | None
    means: _settling.Means


def settled_readings(log: xr.Dataset, settings: RodSettings, result: Result) -> Readings:
    """Average the settled part of a log, and record the series and each decision in `result`."""
    series = _in_kelvin(log, settings)
    clock = log["time"].values if "time" in log else np.arange(len(series), dtype=float)
    rows = _window(log, clock, series, settings)
    reasons = _screen_sensors(series[rows], settings)
    used = np.flatnonzero([not reason for reason in reasons])
    rods = None if settings.reference_positions else rod_numbers(settings)[used]
    rows = rows[np.isfinite(series[np.ix_(rows, used)]).all(axis=1)]
    if not rows.size:
        raise DataError("no sample has a reading from every sensor", "Set exclude_sensors")

    signal = _settling.contrasts(series[np.ix_(rows, used)], rods)
    size = float(np.sqrt(np.mean(np.median(signal, axis=0) ** 2)))
    resolution = float(np.clip(_settling.digit(series[np.ix_(rows, used)]), size / 1e3, size / 10))
    if not settings.fit_window:
        stretch, rival = _settling.settled_stretch(signal, resolution)
        _flag_stretch(clock[rows] if "time" in log else None, rows.size, stretch, rival, result)
        rows, signal = rows[stretch], signal[stretch]
    if (wild := _settling.wild_rows(signal, resolution)).any():
        result.flag("spikes", f"Samples with a wild reading are left out: {wild.sum()}.", "note")
        rows, signal = rows[~wild], signal[~wild]
    age = clock[rows] - np.nanmin(clock)
    means = _settling.average(age, series[np.ix_(rows, used)], rods)
    _judge_settling(signal, means, settings, result)
    _store(log, series, np.isin(np.arange(len(series)), rows), reasons, settings, result)
    return Readings(used, rods, means)


def _in_kelvin(log: xr.Dataset, settings: RodSettings) -> Floats:
    role = "voltage" if settings.sensitivity else "temperature"
    if role not in log:
        if "voltage" in log:
            raise DataError("the log holds voltages", "Set sensitivity and reference_positions")
        raise DataError(f"the log has no {role} columns", f"Name them in columns, as {role}")
    values = log[role].values
    check_positions(settings.positions, values.shape[1], role)
    kelvin = values / each(settings, "sensitivity", 1.0) - each(settings, "sensor_offsets")
    return np.where(np.isfinite(kelvin), kelvin, np.nan)


def _window(log: xr.Dataset, clock: Floats, series: Floats, settings: RodSettings) -> Integers:
    inside = np.isfinite(clock) & np.isfinite(series).any(axis=1)
    if not settings.reference_positions:
        inside &= (series != -each(settings, "sensor_offsets")).any(axis=1)  # start-up rows of 0
    if settings.fit_window:
        if "time" not in log:
            raise DataError("fit_window is set, but the log has no time", "Name it in columns")
        start, end = window_times(settings.fit_window, log)
        inside &= (clock >= start) & (clock <= end)
    if not inside.any():
        place = "fit_window" if settings.fit_window else "the log"
        raise DataError(f"{place} holds no readings", "Check columns and fit_window")
    return np.flatnonzero(inside)


def _screen_sensors(series: Floats, settings: RodSettings) -> list[str]:
    """Why each sensor is left out, or nothing."""
    reasons = np.full(series.shape[1], "", dtype=object)
    reasons[np.isfinite(series).mean(axis=0) < 0.5] = "most of its readings are missing"
    reasons[[number - 1 for number in settings.exclude_sensors]] = EXCLUDED
    live = np.flatnonzero(reasons == "")
    complete = series[:, live][np.isfinite(series[:, live]).all(axis=1)]
    if complete.size:
        reasons[live[_settling.stuck(complete)]] = "its reading never changes"
    if not settings.reference_positions:
        rods, places = rod_numbers(settings), each(settings, "positions")
        for rod in np.unique(rods):
            if np.unique(places[on_it := (rods == rod) & (reasons == "")]).size == 1:
                reasons[on_it] = "no other place on its rod is measured"
    if all(reasons):
        raise DataError(
            f"no temperature difference along a rod is left ({listed(list(reasons))})",
            "Check columns and rod_conductivity; for differences, set reference_positions",
        )
    return list(reasons)


def _flag_stretch(
    time: Floats | None, count: int, stretch: slice, rival: bool, result: Result
) -> None:
    override = "" if time is None else window_override(time[0], time[-1])
    if rival:
        message = "The log is also steady earlier, at another level; the later stretch is used."
        result.flag("two_steady_levels", message, override=override)
    if stretch.start:
        message = f"The first {stretch.start} of {count} samples are left out as not yet settled."
        result.flag("settling", message, "note", override)
    if lost := count - stretch.stop:
        message = f"The last {lost} of {count} samples are left out as disturbed."
        result.flag("end_trimmed", message, "warning" if lost > count / 4 else "note", override)


def _judge_settling(
    signal: Floats, means: _settling.Means, settings: RodSettings, result: Result
) -> None:
    if len(signal) < _settling.FEWEST_SAMPLES:
        message = f"{len(signal)} samples are too few to show whether the rod has settled."
        result.flag("few_samples", message)
    drift, size = float(np.abs(means.drift).max()), float(np.abs(signal.mean(axis=0)).max())
    if drift < max(0.01 * size, settings.offset_uncertainty) or not drift:
        return
    found = (
        f"{drift * 1e3:.2g} mK of change may still come, against a signal of {size * 1e3:.3g} mK"
    )
    if drift > 0.3 * size:
        raise DataError(
            f"the rod has not settled: {found}",
            "Leave it in place for longer, or set fit_window to a settled stretch",
        )
    result.flag("not_settled", f"The readings still drift: {found}.")


def _store(
    log: xr.Dataset,
    series: Floats,
    used: Mask,
    reasons: list[str],
    settings: RodSettings,
    result: Result,
) -> None:
    dims = ("sample", "sensor")
    if "time" in log:
        result.add("time", "sample", log["time"].values, "s", "time on the log's clock")
    if settings.sensitivity:
        result.add("voltage", dims, log["voltage"].values, "V", "thermopile voltage")
    if settings.reference_positions:
        result.add("temperature", dims, series, "K", "temperature above the reference junctions")
    else:
        result.add("temperature", dims, series, "degC", "temperature, less the sensor's offset")
    result.add("sample_used", "sample", used, None, "whether the sample is in the settled part")
    add_sensors(result, reasons, "note")

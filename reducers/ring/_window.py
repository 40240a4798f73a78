"""Which sensors and which part of a log belong to the experiment."""

import numpy as np
import xarray as xr

from heatprobe.reducers._core.agreement import agreeing
from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.readings import EXCLUDED, check_positions, column, listed
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics import robust
from heatprobe.reducers._statistics.fitting import straight_line
from heatprobe.reducers.ring._experiment import fit_window, heating_spells
from heatprobe.reducers.ring._readings import Readings
from heatprobe.reducers.ring._settings import RingSettings

FEWEST = 10
"""Readings that a sensor needs after the start of heating, and that can show a drift before it."""
_AT_REST = 0.003  # of the rise; a baseline that wanders less adds little to the power's 1 %
_REHEATED = 0.03  # of the rise; no drift turns a cooling curve up by so much
_NOISE = 4.0  # standard deviations of one reading, which a running median does not reach
_SHRINK = 0.75  # a disturbed baseline is shortened in steps of this factor


def select_readings(
    log: xr.Dataset, settings: RingSettings, result: Result
) -> tuple[Readings, list[str]]:
    """The readings in the window and those at rest before it, and why any sensor is left out."""
    time, temperature = column(log, "time"), column(log, "temperature")
    check_positions(settings.positions, temperature.shape[1])
    if (np.diff(time[np.isfinite(time)]) < 0).any():
        raise DataError("the log's clock runs backward", "Cut the log where its clock was reset")
    heating = heating_spells(settings, log)
    start = min(heating).on
    first, last = fit_window(settings, log, start)
    heated = (time > start) & (time >= first) & (time <= last)
    if heated.sum() < FEWEST:
        raise DataError(
            f"only {heated.sum()} samples follow the start of heating at {start:g} s"
            f"{' within fit_window' if settings.fit_window else ''}, and a fit needs {FEWEST}",
            "Check the times in heating and fit_window against the log's clock",
        )
    reasons = _reasons(time[heated] - start, temperature[heated], settings)
    if all(reasons):
        raise DataError(f"no sensor can be used ({listed(reasons)})", "Check columns")
    used = np.isfinite(temperature) & (np.array(reasons) == "")

    # The sensor that the heater moves most also shows best what else has happened.
    off = max(spell.off for spell in heating)
    sensors = np.flatnonzero(used.any(axis=0))
    rises = [_range(temperature[(time > start) & (time <= off), sensor]) for sensor in sensors]
    clearest, rise = temperature[:, sensors[np.argmax(rises)]], max(rises)
    baseline = _at_rest(time, clearest, start, time[heated][-1] - start, rise)
    if (lost := np.count_nonzero(time <= start) - baseline.sum()) > 0:
        message = f"The first {lost} samples are left out, as too early or not yet at rest."
        result.flag("baseline_trimmed", message, "note")
    if not settings.fit_window and (end := _reheating(time, clearest, off, rise)) < np.inf:
        heated &= time <= end
        result.flag(
            "end_trimmed",
            f"The probe warms again after {end:g} s, when heating lists nothing. The rest of the "
            "log is left out; if the heater ran there, add that spell.",
        )
    used &= (heated | baseline)[:, None]

    terms = ("initial_temperature",) * (settings.initial_temperature is None)
    terms += tuple(term for term in ("drift", "sensor_offset") if term in settings.fitted)
    noise = np.array([robust.white_noise(temperature[rows, i]) for i, rows in enumerate(used.T)])
    # The search weighs quiet sensors alike, and only a much noisier one down.
    noise = np.fmax(noise, max(3 * np.nanmin(noise), 1e-3))
    level = float(settings.initial_temperature or 0.0)
    return Readings(time, temperature, used, noise, heating, level, terms), reasons


def _reasons(age: Floats, temperature: Floats, settings: RingSettings) -> list[str]:
    reasons = np.full(temperature.shape[1], "", dtype=object)
    reasons[[_range(series) == 0 for series in temperature.T]] = "the reading never changes"
    reasons[np.isfinite(temperature).sum(axis=0) < FEWEST] = "too few readings"
    reasons[[number - 1 for number in settings.exclude_sensors]] = EXCLUDED
    places = np.array(settings.positions) + 1j * (np.array(settings.sensor_location) == "axis")
    for place in np.unique(places):
        twins = np.flatnonzero((places == place) & (reasons == ""))
        odd = twins[~agreeing(temperature[:, twins], np.log(age))]
        odd = odd[~np.isin(odd + 1, settings.keep_sensors)]
        reasons[odd] = "it does not agree with another sensor at its position"
    return list(reasons)


def _range(series: Floats) -> float:
    """Of a series without its spikes; 0 if it has no readings."""
    smooth = robust.running_median(series[np.isfinite(series)])
    return float(np.ptp(smooth)) if smooth.size else 0.0


def _allowance(series: Floats, least: float) -> float:
    """How far a series may stray: `least`, in K, beyond what its noise and last digit explain."""
    noise = np.nan_to_num(robust.white_noise(series))
    return least + _NOISE * noise + robust.resolution(series)


def _at_rest(time: Floats, series: Floats, start: float, longest: float, rise: float) -> Mask:
    """The last stretch before `start` that is a straight line, and no longer than the run."""
    rows = np.flatnonzero((time <= start) & np.isfinite(series))
    count = max(int(np.sum(time[rows] >= start - longest)), FEWEST)
    while count > FEWEST and np.ptp(time[last := rows[-count:]]) > 0:
        wander = straight_line(time[last], robust.running_median(series[last])).residual
        if np.abs(wander).max() <= _allowance(series[last], _AT_REST * rise):
            break
        count = max(int(_SHRINK * count), FEWEST)
    return (time <= start) & (time >= (time[rows[-count]] if count < rows.size else -np.inf))


def _reheating(time: Floats, series: Floats, off: float, rise: float) -> float:
    """When a probe that was cooling after the last spell begins to warm; infinite if never."""
    rows = np.flatnonzero((time > off) & np.isfinite(series))
    smooth, least = robust.running_median(series[rows]), _allowance(series[rows], _REHEATED * rise)
    # A sensor away from the heater goes on warming for a while, so it must first have cooled.
    cooling = np.logical_or.accumulate(np.maximum.accumulate(smooth) - smooth > least)
    rows, smooth = rows[cooling], smooth[cooling]
    if not (warmer := smooth - np.minimum.accumulate(smooth) > least).any():
        return np.inf
    return float(time[rows[np.argmin(smooth[: np.argmax(warmer)])]])

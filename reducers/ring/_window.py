"""Which sensors and which part of a log belong to the experiment."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from heatprobe.reducers._core.agreement import agreeing
from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.readings import EXCLUDED, check_positions, column, listed
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics import robust
from heatprobe.reducers._statistics.fitting import straight_line
from heatprobe.reducers.ring._experiment import fit_window, heating_spells
from heatprobe.reducers.ring._parts import Spell
from heatprobe.reducers.ring._readings import Readings
from heatprobe.reducers.ring._settings import RingSettings

FEWEST = 10
"""Readings that a sensor needs after the start of heating, and that can show a drift before it."""
_AT_REST = 0.003  # of the rise; a baseline that wanders less adds little to the power's 1 %
_DISTURBED = 0.03  # of the rise; no usual drift takes a cooling curve so far off its course
_SMOOTH = 0.5  # of a tail's whole fall; a larger step is the probe being moved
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

    curve = _Curve.clearest(time, temperature, used, heating)
    run = time[heated][-1] - start
    earlier = curve.earlier_heating(run)
    begin = curve.rest(run) if earlier is None else max(start - run, (start + earlier) / 2)
    end = np.inf if settings.fit_window else curve.end_of_cooling()
    _flag_cuts(result, int(np.sum(time < begin)), earlier, end)
    used &= ((time >= begin) & (time <= end) & (heated | (time <= start)))[:, None]

    terms = ("initial_temperature",) * (settings.initial_temperature is None)
    terms += tuple(term for term in ("drift", "sensor_offset") if term in settings.fitted)
    noise = np.array([robust.white_noise(temperature[rows, i]) for i, rows in enumerate(used.T)])
    # The search weighs quiet sensors alike, and only a much noisier one down.
    noise = np.fmax(noise, max(3 * np.nanmin(noise), 1e-3))
    level = float(settings.initial_temperature or 0.0)
    return Readings(time, temperature, used, noise, heating, level, terms, earlier), reasons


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


def _flag_cuts(result: Result, lost: int, earlier: float | None, end: float) -> None:
    if lost:
        message = f"The first {lost} samples are left out, as too early or not yet at rest."
        result.flag("baseline_trimmed", message, "note")
    if earlier is not None:
        message = f"The probe still cools from a heating near {earlier:.0f} s. That is fitted too."
        result.flag("earlier_heating", message, "note")
    if end < np.inf:
        result.flag(
            "end_trimmed",
            f"After {end:g} s the probe warms again, or gets colder than it began. The rest of the "
            "log is left out; if the heater ran there, add that spell to heating.",
        )


@dataclass(frozen=True)
class _Curve:
    """One sensor's readings, with the start and the end of the listed heating, and its rise."""

    time: Floats
    series: Floats
    start: float
    off: float
    rise: float

    @classmethod
    def clearest(cls, time: Floats, temperature: Floats, used: Mask, heating: list[Spell]) -> Self:
        """The sensor that the heater moves most, which also shows best what else has happened."""
        start, off = min(heating).on, max(spell.off for spell in heating)
        during = temperature[(time > start) & (time <= off)]
        rises = np.where(used.any(axis=0), [_range(series) for series in during.T], -1.0)
        read = used[:, (sensor := np.argmax(rises))] & np.isfinite(time)
        return cls(time[read], temperature[read, sensor], start, off, rises[sensor])

    def allowance(self, rows: Mask | Integers, share: float) -> float:
        """How far some readings may stray: a share of the rise, beyond noise and the last digit."""
        noise = np.nan_to_num(robust.white_noise(self.series[rows]))
        return share * self.rise + _NOISE * noise + robust.resolution(self.series[rows])

    def rest(self, run: float) -> float:
        """Since when the readings before heating follow a straight line, for `run` s at most."""
        rows = np.flatnonzero(self.time <= self.start)
        count = max(int(np.sum(self.time[rows] >= self.start - run)), FEWEST)
        while count > FEWEST and np.ptp(self.time[last := rows[-count:]]) > 0:
            line = straight_line(self.time[last], robust.running_median(self.series[last]))
            if np.abs(line.residual).max() <= self.allowance(last, _AT_REST):
                break
            count = max(int(_SHRINK * count), FEWEST)
        return self.time[rows[-count]] if count < rows.size else -np.inf

    def earlier_heating(self, run: float) -> float | None:
        """The middle of a heating that is not listed, if the probe is still cooling from it."""
        before = self.time <= self.start
        if before.sum() < FEWEST:
            return None
        time, smooth = self.time[before], robust.running_median(self.series[before])
        half = (smooth.max() + smooth[-1]) / 2
        middle = float(np.mean(time[smooth >= half]))
        tail = time >= max(self.start - run, (self.start + middle) / 2)
        if smooth[: np.argmax(smooth)].min(initial=half) >= half or tail.sum() < FEWEST:
            return None  # it was warm from the first, or there is too little to follow it by
        least = self.allowance(before, _AT_REST)
        cooling = np.all(smooth[tail] - np.minimum.accumulate(smooth[tail]) <= least)
        cooling &= np.all(np.diff(smooth[tail]) >= -max(least, _SMOOTH * np.ptp(smooth[tail])))
        fall = -straight_line(time[tail], smooth[tail]).slope * run
        return middle if cooling and fall > least else None

    def end_of_cooling(self) -> float:
        """When the probe stops cooling toward where it began; infinite if it never does."""
        time, after = self.time, self.time > self.off
        smooth, least = robust.running_median(self.series), self.allowance(after, _DISTURBED)
        began = robust.median(smooth[time <= self.start][-FEWEST:])
        ends = list(time[np.flatnonzero(after & (smooth < began - least))[:1] - 1])
        # A sensor away from the heater goes on warming for a while, so it must first have cooled.
        time, smooth = time[after], smooth[after]
        cooling = np.logical_or.accumulate(np.maximum.accumulate(smooth) - smooth > least)
        time, smooth = time[cooling], smooth[cooling]
        if (warmer := smooth - np.minimum.accumulate(smooth) > least).any():
            ends.append(time[np.argmin(smooth[: np.argmax(warmer)])])
        return float(min(ends, default=np.inf))

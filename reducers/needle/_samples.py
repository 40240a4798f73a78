"""Which sensors and samples of a log go into the fit."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._core.readings import column, mean_of_sensors, sensor_reasons, window_times
from heatprobe.reducers._statistics.fitting import straight_line
from heatprobe.reducers._statistics.robust import median, quantile, resolution, spikes, white_noise
from heatprobe.reducers.needle._power import History, heater_history
from heatprobe.reducers.needle._settings import NeedleSettings

LONGEST_COOLING = 5.0
"""In heating times. Later than this, little but drift is left."""
_LEAST_SPIKE = 0.03  # of the curve's range; a smaller one cannot move the fit
_SPIKE_COUNTS = 2.5  # of the logger's last digit, which flickers by one or two
_FAST_SAMPLES = 6  # steps between samples; so soon after a switch, a leap is real
_MANY_SPIKES = 0.05  # of the readings; so many are a fault of the logger, and no accidents
_UNSTEADY = 0.02  # of the curve's range, or about a tenth of the rise in one e-fold of time
_UNSTEADY_SIGMAS = 6.0  # normal noise does not reach this in a million readings
_FOLLOWS = 0.15  # of its range; a heated sensor keeps this close to the shape of Σ ΔQ ln t
_NEARBY = 50  # readings on either side of the heater's start, which show the noise
_TRIES = 30  # lengths of the baseline, in equal ratios
# A heater warms the fluid that passes it by a few kelvin, and further readings rise much alike.
_LARGEST_LEAP, _LEAP_STEPS, _SOON = 4.0, 5.0, 600.0  # K; times the next step; s
_FEWEST_QUIET = 3  # readings; fewer always lie on a line
_ROUNDING = 1e-9  # lets a sample that lies exactly at the window's start count


@dataclass(frozen=True)
class Samples:
    """A log's readings in °C, their mean `temperature`, and what is left out of the fit and why."""

    time: Floats
    readings: Floats
    reasons: list[str]
    temperature: Floats
    spiked: Mask
    usable: Mask
    history: History
    flags: list[Flag]


def select_samples(log: xr.Dataset, settings: NeedleSettings) -> Samples:
    """Average the sensors that follow the heater, and mark the samples that the fit may use."""
    time, readings = clock(log), column(log, "temperature")
    history = heater_history(log, time, settings)
    if settings.fit_window is not None:
        history = history.from_run_at(window_times(settings.fit_window, log)[0], LONGEST_COOLING)
    spell = history.longest_spell(np.nanmax(time))
    quiet = spell if settings.baseline is None else settings.baseline
    # Whatever else the log holds has no say in which sensors and readings are sound.
    own = time >= history.on - quiet
    if settings.fit_window is None:
        phase, lag = history.phase(time)
        own &= (phase < 0) | history.heating[phase] | (lag <= LONGEST_COOLING * spell)
    reasons = _sensor_reasons(time[own], readings[own], history, settings)
    temperature = mean_of_sensors(readings, reasons)
    read = own & np.isfinite(temperature)
    if not read.any():
        raise DataError("no row has both a time and a temperature", "Check columns")

    spiked = _spikes(time, temperature, read, history) & settings.drop_spikes
    usable = read & ~spiked
    flags = [_spike_flag(spiked)] if spiked.any() else []
    start = _baseline_start(time[usable], temperature[usable], history.on, settings)
    if settings.baseline is None and start > time[usable][0]:
        usable &= time >= start
        flags.append(_baseline_flag(history.on - start, quiet))
    usable &= _wanted(log, time, history, settings)
    return Samples(time, readings, reasons, temperature, spiked, usable, history, flags)


def clock(log: xr.Dataset) -> Floats:
    """The log's time, which must advance."""
    time = column(log, "time")
    read = np.flatnonzero(np.isfinite(time))
    if read.size < 2 or not np.ptp(time[read]) > 0:
        raise DataError("the log's time does not advance", "Check the time column")
    if (back := np.flatnonzero(np.diff(time[read]) < 0)).size:
        before, after = read[back[0]], read[back[0] + 1]
        raise DataError(
            f"the time runs backward, from {time[before]:g} to {time[after]:g} s at data row "
            f"{after + 1}",
            "Check the time column",
        )
    return time


def _span(readings: Floats) -> Floats:
    """The range of each column, without its few wild readings."""
    return quantile(readings, 0.98) - quantile(readings, 0.02)


def _sensor_reasons(
    time: Floats, readings: Floats, history: History, settings: NeedleSettings
) -> list[str]:
    """Why each column is left out. One that warms little is beside the heater, and not on it."""
    excluded, kept = settings.exclude_sensors, settings.keep_sensors
    if readings.shape[1] == 1:
        return sensor_reasons(readings, excluded)
    expected, spans = history.log_response(time), _span(readings)
    scaled = np.nan_to_num((readings - median(readings)) / np.where(spans > 0, spans, np.nan))
    line = straight_line(expected, scaled.clip(-1, 1).T)
    follows = (line.slope > 0) & (line.residual.std(axis=1) < _FOLLOWS)
    follows[[number - 1 for number in excluded if number <= follows.size]] = False
    small = (spans > 0) & (spans < spans.max(initial=0.0, where=follows) / 2)
    weak = {*(np.flatnonzero(small) + 1).tolist()} - {*excluded}
    phases = history.phase(time)[0]
    reasons = sensor_reasons(readings, {*excluded, *weak}, kept, expected=expected, phases=phases)
    for number in weak:
        reasons[number - 1] = "" if number in kept else "it changes far less than another"
    return reasons


def _spikes(time: Floats, temperature: Floats, read: Mask, history: History) -> Mask:
    """Single readings far off their neighbours, except in the fast change after a switch."""
    found = np.zeros(time.size, dtype=bool)
    least = _LEAST_SPIKE * _span(temperature[read])
    if (levels := np.unique(temperature[read])).size > 2:
        least = max(least, _SPIKE_COUNTS * median(np.diff(levels)))
    phase, lag = history.phase(time)
    for rows in np.split(np.flatnonzero(read), np.flatnonzero(np.diff(phase[read])) + 1):
        found[rows] = spikes(temperature[rows], least)
        if lag[rows[0]] < _FAST_SAMPLES * median(np.diff(time[rows[:3]])):
            found[rows[:2]] = False
    return found


def _baseline_start(
    time: Floats, temperature: Floats, on: float, settings: NeedleSettings
) -> float:
    """Since when the temperature has been steady, as the heater starts; `on` if it is not at all.

    Before that a needle was being put in, or a response test's sensors stood in air until the
    pump started. Steady is a straight line for a needle, and a constant in the ground.
    """
    count = int(np.searchsorted(time, on))
    if not count:
        return time[0]
    nearby = temperature[max(count - _NEARBY, 0) : count + _NEARBY]
    noise = np.fmax(_UNSTEADY_SIGMAS * white_noise(nearby), _SPIKE_COUNTS * resolution(temperature))
    harmless = np.fmax(noise, _UNSTEADY * _span(temperature[count:]))
    if settings.is_borehole and _was_air(
        time[count:] - on, temperature[count:] - temperature[count - 1], harmless
    ):
        return on

    def departure(length: int) -> float:
        rows = slice(count - length, count)
        if settings.is_borehole or not np.ptp(time[rows]) > 0:
            return np.abs(temperature[rows] - temperature[rows].mean()).max()
        return np.abs(straight_line(time[rows], temperature[rows]).residual).max()

    if departure(count) <= harmless:
        return time[0]
    # A disturbance dies away slowly, so what follows it must be steady to the noise if it can be.
    fewest = 1 if settings.is_borehole else _FEWEST_QUIET
    lengths = np.unique(np.geomspace(fewest, max(count, fewest), _TRIES).astype(int))
    for allowed in (noise, harmless):
        for length in lengths[lengths < count][::-1]:
            if departure(length) <= allowed:
                return time[count - length]
    return on


def _was_air(lag: Floats, rise: Floats, noise: float) -> bool:
    """Whether the first readings of the heating leap from the baseline, as no heating can.

    The pump of a response test has then started with the heater.
    """
    if lag.size < _FEWEST_QUIET:
        return False
    leaps = lag[0] < _SOON and rise[0] > max(_LARGEST_LEAP, _LEAP_STEPS * (rise[1] - rise[0]))
    return bool(leaps or median(rise[:_FEWEST_QUIET]) < -noise)


def _wanted(log: xr.Dataset, time: Floats, history: History, settings: NeedleSettings) -> Mask:
    """The baseline and the chosen phases within `fit_window`, but not the instant of a switch."""
    phase, lag = history.phase(time)
    heating = history.heating[phase]
    chosen = np.where(heating, settings.phases != "cooling", settings.phases != "heating")
    wanted = (phase < 0) | (chosen & (lag > 0))
    if settings.fit_window is None:
        return wanted
    start, end = window_times(settings.fit_window, log)
    # A start within a later phase, such as the cooling, waits from that phase's own switch.
    wait = history.phase(np.array([start]))[1][0] if start >= history.on else 0.0
    settled = (time >= start) & (lag >= wait * (1 - _ROUNDING))
    return wanted & (time <= end) & ((phase < 0) | settled)


def _spike_flag(spiked: Mask) -> Flag:
    message = f"Lone readings far off their neighbours were left out: {spiked.sum()}."
    many = spiked.mean() > _MANY_SPIKES
    return Flag("spikes", message, "warning" if many else "note", "drop_spikes = false")


def _baseline_flag(steady: float, whole: float) -> Flag:
    message = (
        f"Only the last {steady:.4g} s before the heating are steady. Earlier readings, as of air "
        "before a pump starts or of a needle being put in, are no baseline and were left out."
        if steady
        else "The readings before the heating are not steady, or not the sample's. None was used."
    )
    return Flag("baseline_shortened", message, "note", f'baseline = "{whole:.6g} s"')

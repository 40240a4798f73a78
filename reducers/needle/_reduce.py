"""From a heating curve to conductivity."""

from operator import itemgetter

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.plausible import doubt
from heatprobe.reducers._core.readings import (
    add_readings,
    column,
    mean_of_sensors,
    sensor_reasons,
    window_times,
)
from heatprobe.reducers._core.result import Result
from heatprobe.reducers.needle._approximations import (
    add_approximations,
    check_heating,
    first_estimate,
)
from heatprobe.reducers.needle._power import History, heater_history
from heatprobe.reducers.needle._probe import describe_probe
from heatprobe.reducers.needle._product import add_curves, add_results
from heatprobe.reducers.needle._rules import flag_run
from heatprobe.reducers.needle._run import find_spikes, informative, phase_of, prepare_run, too_cold
from heatprobe.reducers.needle._settings import NeedleSettings
from heatprobe.reducers.needle._window import Choice, choose_window, free_plain_drift

WORST_ERROR = 0.3
"""Relative. A conductivity less certain than this says no more than a table of rocks does."""
_MANY_SPIKES = 0.05  # of the readings; so many are a fault of the logger, and no accidents
_ROUNDING = 1e-9  # lets a sample that lies exactly at the window's start count


def reduce(log: xr.Dataset, settings: NeedleSettings) -> xr.Dataset:
    """Reduce one needle-probe run or thermal response test.

    Parameters
    ----------
    log
        A raw dataset with ``time`` and ``temperature``, and ``power`` (in W or W/m, as its
        ``units`` say) unless the settings give it.
    settings
        The probe, the heating, and what is known of the sample.

    Returns
    -------
    xarray.Dataset
        ``conductivity``, with the Blackwell and asymptote estimates beside it; with a radius also
        ``contact_resistance``, ``contact_conductance`` and ``diffusivity``, where determined.

    Raises
    ------
    DataError
        If the power is not known, or the temperature does not follow the heater.
    """
    settings = settings.with_header(log.attrs)
    time, readings = _clock(log), column(log, "temperature")
    history = heater_history(log, time, settings)
    reasons = _without_cold_sensors(readings, sensor_reasons(readings, settings.exclude_sensors))
    temperature = mean_of_sensors(readings, reasons)
    if not np.isfinite(time + temperature).any():
        raise DataError("no row has both a time and a temperature", "Check columns")
    spiked = find_spikes(time, temperature, history) & settings.drop_spikes
    usable = np.isfinite(time + temperature) & ~spiked & _wanted(log, time, history, settings)

    run = prepare_run(time, temperature, usable, history)
    probe = free_plain_drift(run, describe_probe(run, first_estimate(run), settings), settings)
    choice = choose_window(run, probe, settings)
    check_heating(choice.best)
    error = _checked_error(choice)

    result = Result("needle", log, settings)
    result.flags += history.flags
    add_results(result, choice, settings)
    add_approximations(result, choice.best)
    add_curves(result, choice, time, spiked)
    add_readings(result, readings, reasons)
    _flag_spikes(result, spiked)
    flag_run(result, choice, error, settings)
    return result.dataset()


def _clock(log: xr.Dataset) -> Floats:
    time = column(log, "time")
    read = np.flatnonzero(np.isfinite(time))
    if read.size < 2 or not np.ptp(time[read]) > 0:
        raise DataError("the log's time does not advance", "Check the time column")
    if (back := np.flatnonzero(np.diff(time[read]) < 0)).size:
        before, after = read[back[0]], read[back[0] + 1]
        raise DataError(
            f"the time runs backward, from {time[before]:g} to {time[after]:g} s at data row "
            f"{after + 1}",
            "Check the time column, and keep one run to a file",
        )
    return time


def _without_cold_sensors(readings: Floats, reasons: list[str]) -> list[str]:
    """A column that barely moves is the room's, and would dilute the mean of the heated ones."""
    ranges = np.zeros(len(reasons))
    for index in (index for index, reason in enumerate(reasons) if not reason):
        ranges[index] = np.ptp(np.nanquantile(readings[:, index], [0.02, 0.98]))
    return [
        reason or ("it changes far less than another" if span < ranges.max() / 2 else "")
        for reason, span in zip(reasons, ranges, strict=True)
    ]


def _wanted(log: xr.Dataset, time: Floats, history: History, settings: NeedleSettings) -> Mask:
    wanted = informative(time, history, settings.phases, settings.baseline)
    if settings.fit_window is None:
        return wanted & ~too_cold(time, history)
    start, end = window_times(settings.fit_window, log)
    phase, lag = phase_of(time, history)
    # A start within a later phase, such as the cooling, waits from that phase's own switch.
    wait = phase_of(np.array([start]), history)[1][0] if start >= history.on else 0.0
    return (
        wanted & (time <= end) & ((phase < 0) | ((time >= start) & (lag >= wait * (1 - _ROUNDING))))
    )


def _checked_error(choice: Choice) -> float:
    """The relative error from the data alone, unless it or the conductivity is beyond all use."""
    conductivity = choice.best.conductivity
    window = choice.spread(itemgetter("conductivity")) / conductivity
    if not (error := float(np.hypot(choice.best.error, window))) < WORST_ERROR:
        raise DataError(
            f"the curve does not determine the conductivity (its error is {error:.0%})",
            "Check the times in heating, or heat for longer or more strongly",
        )
    if doubt("conductivity", conductivity, "solid"):
        raise DataError(
            "the rise in temperature is impossible for this power, in any material",
            "Check the power, length, and the unit of the temperature",
        )
    return error


def _flag_spikes(result: Result, spiked: Mask) -> None:
    if spiked.any():
        result.flag(
            "spikes",
            f"Lone readings far off their neighbours were left out: {spiked.sum()}.",
            "warning" if spiked.mean() > _MANY_SPIKES else "note",
            "drop_spikes = false",
        )

"""The reduction of a ring-source log."""

from dataclasses import replace

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, white_noise
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers.ring._experiment import Experiment
from heatprobe.reducers.ring._fit import find_start, fit_properties, predict
from heatprobe.reducers.ring._product import store_curves, store_properties
from heatprobe.reducers.ring._readings import Readings, select_readings
from heatprobe.reducers.ring._rules import flag_doubts, flag_refinement
from heatprobe.reducers.ring._settings import RingSettings
from heatprobe.reducers.ring._uncertainty import refine


def reduce(log: xr.Dataset, settings: RingSettings) -> xr.Dataset:
    """Conductivity, and the other free properties, from all sensors and spells of heating at once.

    Parameters
    ----------
    log
        ``time(sample)`` in s and ``temperature(sample, sensor)`` in °C.

    Raises
    ------
    DataError
        If the log does not match the settings, or does not show the heating.
    """
    settings = settings.with_header(log.attrs)
    selected, reasons = select_readings(log, settings)
    experiment = Experiment(settings, _ambient_temperature(selected, settings))
    start = find_start(experiment, selected)
    readings = _cleaned(experiment, selected, start)
    solution = fit_properties(experiment, readings, start)
    _require_heating(readings, solution.rise)
    refined, solution, errors = refine(experiment, readings, solution)

    result = Result("ring", log, settings)
    store_properties(result, experiment, solution, errors)
    store_curves(result, refined, readings, reasons, solution, errors)
    flag_doubts(result, experiment, selected, readings, solution, errors)
    flag_refinement(result, settings, refined.settings)
    return result.dataset()


def _ambient_temperature(readings: Readings, settings: RingSettings) -> float:
    if settings.ambient_temperature is not None:
        return settings.ambient_temperature
    first = [
        readings.temperature[np.isfinite(readings.temperature[:, i]), i][:5]
        for i in readings.sensors
    ]
    ambient = float(np.median(np.concatenate(first)))
    if settings.initial_temperature is not None:
        ambient = settings.initial_temperature
    # Near zero the log may hold differences, and far above it kelvin without a unit.
    if settings.contact_conductance == "radiative" and (
        abs(ambient) < 5 or not -270 < ambient < 60
    ):
        raise DataError(
            f"radiative contact needs the true temperature, and the log's {ambient:.1f} °C "
            "may be a difference or in kelvin",
            'Set ambient_temperature, such as "250 K"',
        )
    return ambient


def _cleaned(experiment: Experiment, readings: Readings, start: dict[str, float]) -> Readings:
    """Without spikes, and with each sensor weighed by its noise."""
    rise = predict(experiment, readings, start)
    weighted = readings.reweighted(rise)
    if not experiment.settings.drop_spikes:
        return weighted
    return replace(readings.without_spikes(rise), noise=weighted.noise)


def _require_heating(readings: Readings, rise: Floats) -> None:
    residual = readings.residual(rise)
    signal = np.sum(readings.unexplained(readings.observed) ** 2) - np.sum(residual**2)
    noise = max(white_noise(residual) ** 2, 1.0)
    remedy = "Check heating, positions and columns against the log"
    if not signal > 100 * noise:
        raise DataError("the temperatures do not rise with the heating", remedy)
    if np.sum(residual**2) - 2 * noise * residual.size > 0.1 * signal:
        raise DataError("the temperatures do not follow the heating for any properties", remedy)

"""The reduction of a ring-source log."""

from dataclasses import replace

import numpy as np
import xarray as xr

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers.ring._experiment import Experiment
from heatprobe.reducers.ring._fit import find_start, fit_properties, predict
from heatprobe.reducers.ring._product import KINDS, store_curves, store_properties
from heatprobe.reducers.ring._readings import Readings, select_readings
from heatprobe.reducers.ring._rules import flag_doubts, flag_refinement, require_heating
from heatprobe.reducers.ring._settings import RingSettings
from heatprobe.reducers.ring._uncertainty import refine

_NEAR_ZERO = 5.0  # °C, more than a bridge's difference reads
_AMBIENT = (-270.0, 60.0)  # °C, from the cold of space to hot desert ground


def reduce(log: xr.Dataset, settings: RingSettings) -> xr.Dataset:
    """Conductivity, and the other free properties, from all sensors and spells of heating at once.

    Parameters
    ----------
    log
        ``time(sample)`` in s and ``temperature(sample, sensor)`` in °C.
    settings
        The probe, the heating, and what to fit.

    Returns
    -------
    xarray.Dataset
        ``conductivity`` in W/m/K, ``diffusivity`` in m²/s and ``contact_conductance`` in W/m²/K,
        each with its uncertainty, and the readings and fitted curves.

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
    require_heating(readings, solution.rise)
    refined, solution, found = refine(experiment, readings, solution)

    result = Result("ring", log, settings, KINDS)
    store_properties(result, experiment, solution, found.errors)
    store_curves(result, refined, readings, reasons, solution, found.errors)
    flag_doubts(result, experiment, selected, readings, solution, found)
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
    believable = abs(ambient) >= _NEAR_ZERO and _AMBIENT[0] < ambient < _AMBIENT[1]
    if settings.contact_conductance == "radiative" and not believable:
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

"""The reduction of a ring-source log."""

import numpy as np
import xarray as xr

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers.ring import _rules
from heatprobe.reducers.ring._experiment import Experiment
from heatprobe.reducers.ring._fit import find_start, fit_properties, predict
from heatprobe.reducers.ring._product import KINDS, store_curves, store_properties
from heatprobe.reducers.ring._readings import Readings
from heatprobe.reducers.ring._settings import RingSettings
from heatprobe.reducers.ring._uncertainty import refine
from heatprobe.reducers.ring._window import select_readings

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
    result = Result("ring", log, settings, KINDS)
    _rules.flag_unused(result, settings)
    readings, reasons = select_readings(log, settings, result)
    experiment = Experiment(settings, _ambient_temperature(readings, settings))
    start, selected = find_start(experiment, readings), readings.used
    if settings.drop_spikes:
        readings = readings.without_spikes(predict(experiment, readings, start))
    blocks = readings.averaged()
    blocks = blocks.reweighted(predict(experiment, blocks, start))
    solution = fit_properties(experiment, blocks, start)
    _rules.require_heating(blocks, solution.rise)
    refined, solution, found = refine(experiment, blocks, solution)

    store_properties(result, experiment, solution, found.errors)
    store_curves(result, refined, readings, blocks, reasons, solution, found.errors)
    _rules.flag_spikes(result, selected, readings.used)
    _rules.flag_fit(result, experiment, blocks, solution, found)
    _rules.flag_refinement(result, settings, refined.settings)
    return result.dataset()


def _ambient_temperature(readings: Readings, settings: RingSettings) -> float:
    if settings.ambient_temperature is not None:
        return settings.ambient_temperature
    first = [readings.temperature[readings.used[:, i], i][:5] for i in readings.sensors]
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

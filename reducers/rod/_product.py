"""Lays out the results and profiles of the thin-rod method."""

import numpy as np
import xarray as xr

from heatprobe.reducers._core.readings import add_sensors
from heatprobe.reducers._core.result import Result
from heatprobe.reducers.rod._fit import Earth, Problem
from heatprobe.reducers.rod._readings import Readings
from heatprobe.reducers.rod._rules import why_no_conductivity
from heatprobe.reducers.rod._settings import RodSettings
from heatprobe.reducers.rod._transducer import each, profile, response, rod_numbers


def store_results(earth: Earth, problem: Problem, result: Result) -> None:
    """The conductivity, the gradient and the heat flux."""
    if (given := problem.settings.conductivity) is not None:
        result.assumed("conductivity", given, given.uncertainty, "given by the setting")
    elif earth.conductivity is None:
        result.undetermined("conductivity", why_no_conductivity(problem))
    else:
        result.measured("conductivity", *earth.conductivity)
    for name, estimate in (("gradient", earth.gradient), ("heat_flux", earth.heat_flux)):
        if estimate is None:
            result.undetermined(name, "it depends on the conductivity, which is not determined")
        else:
            result.measured(name, *estimate)


def store_readings(
    log: xr.Dataset, readings: Readings, settings: RodSettings, result: Result
) -> None:
    """The series, and which samples and sensors were used."""
    dims, series = ("sample", "sensor"), readings.series
    if "time" in log:
        result.add("time", "sample", log["time"].values, "s", "time on the log's clock")
    if settings.sensitivity:
        result.add("voltage", dims, log["voltage"].values, "V", "thermopile voltage")
    if settings.reference_positions:
        result.add("temperature", dims, series, "K", "temperature above the reference junctions")
    else:
        result.add("temperature", dims, series, "degC", "temperature, less the sensor's offset")
    used = np.isin(np.arange(len(series)), readings.rows)
    result.add("sample_used", "sample", used, None, "whether the sample is in the settled part")
    add_sensors(result, readings.reasons, "note")


def store_profiles(earth: Earth, problem: Problem, result: Result) -> None:
    """The settled readings, and the fitted temperature along each rod."""
    settings, readings, values = problem.settings, problem.readings, earth.fit.values
    rods, gradient = rod_numbers(settings), values[0]
    middle = np.full(rods.size, 0.0 if readings.rods is None else np.nan)
    if readings.rods is not None:
        numbers = np.unique(readings.rods)
        for number, level in zip(numbers, values[-numbers.size :], strict=True):
            middle[rods == number] = level
    settled, error = np.full((2, rods.size), np.nan)
    settled[readings.used] = problem.observed
    error[readings.used] = problem.instrumental.sigma()
    fitted = middle + gradient * response(settings, earth.drawn_at)

    units = "K" if readings.rods is None else "degC"
    name = "mean over the settled samples"
    result.add("settled_temperature", "sensor", settled, units, name, uncertainty=error)
    result.add("fitted_temperature", "sensor", fitted, units, "reading that the model gives")
    name = "place, downward from the middle of the rod"
    result.add("sensor_position", "sensor", each(settings, "positions"), "m", name)
    result.add("rod", "sensor", rods.astype(np.int32), "1", "number of the sensor's rod")
    here = gradient * profile(settings, each(settings, "positions"), earth.drawn_at)
    name = "settled temperature above that of the rod's middle"
    result.add("temperature_above_middle", "sensor", here + settled - fitted, "K", name)
    places = np.linspace(-0.5, 0.5, 101) * settings.length
    curves = gradient * profile(settings, places[:, None], earth.drawn_at)
    result.add("model_position", "point", places, "m", "place, downward from the middle")
    name = "fitted temperature along the sensor's rod, above that of its middle"
    result.add("model_temperature", ("point", "sensor"), curves, "K", name)

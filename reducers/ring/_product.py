"""Lays out the ring source's results and curves."""

import math
from dataclasses import replace

import numpy as np
from scipy.constants import zero_Celsius

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.readings import add_sensors
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import STANDARD, Standard
from heatprobe.reducers._statistics.propagation import Components
from heatprobe.reducers.ring._experiment import Experiment
from heatprobe.reducers.ring._fit import Solution, predict
from heatprobe.reducers.ring._readings import Readings

KINDS = STANDARD | {
    "volumetric_heat_capacity": Standard("heat capacity of the ground per volume", "J m-3 K-1"),
    "probe_conductivity": Standard("thermal conductivity of the probe's body", "W m-1 K-1"),
    "probe_heat_capacity": Standard("heat capacity of the probe's body per volume", "J m-3 K-1"),
    "heater_conductivity": Standard("thermal conductivity of the heater", "W m-1 K-1"),
    "heater_heat_capacity": Standard("heat capacity of the heater per volume", "J m-3 K-1"),
}
_BACKGROUND = {
    "initial_temperature": ("degC", "temperature when heating began"),
    "drift": ("K s-1", "drift of the undisturbed temperature"),
    "sensor_offset": ("K", "what the sensor reads above the model at the first spell's power"),
}
UNDETERMINED = math.log(2)
"""Sigma of a logarithm past which a property is withheld."""
_UNKNOWN = 1e3  # K; only a term that the fit cannot see at all has such an error


def store_properties(
    result: Result, experiment: Experiment, solution: Solution, errors: Components
) -> None:
    """The fitted properties, those that follow from them, and those that were given."""
    values, settings = solution.values, experiment.settings
    relative = {name: errors[index] for index, name in enumerate(values)}  # of the logarithms
    for name, value in values.items():
        _store(result, name, value, relative[name])
    conductivity, of_conductivity = values["conductivity"], relative["conductivity"]
    if (capacity := settings.volumetric_heat_capacity) is None:
        ratio = conductivity / values["diffusivity"]
        _store(result, "volumetric_heat_capacity", ratio, of_conductivity - relative["diffusivity"])
    elif of_conductivity.sigma() > UNDETERMINED:
        reason = "it follows from the conductivity, which is undetermined"
        result.undetermined("diffusivity", reason)
    else:
        of_capacity = Components.shared(volumetric_heat_capacity=capacity.uncertainty / capacity)
        ratio = conductivity / capacity
        sigma = ratio * float((of_conductivity - of_capacity).sigma())
        result.assumed("diffusivity", ratio, sigma, "conductivity over the given heat capacity")
    _store_given(result, experiment, values)

    result.add("parameter_name", "parameter", list(values), None, "fitted property")
    name = "correlation of the fitted properties' logarithms, with the settings held fixed"
    pair = ("parameter", "other_parameter")
    result.add("parameter_correlation", pair, solution.fit.correlation, "1", name)


def _store(result: Result, name: str, value: float, relative: Components) -> None:
    if relative.sigma() <= UNDETERMINED:
        result.measured(name, value, (relative * value).budget())
    else:
        result.undetermined(name, "the data do not fix it within a factor of two")


def _store_given(result: Result, experiment: Experiment, fitted: dict[str, float]) -> None:
    settings = experiment.settings
    for name, value in experiment.given().items():
        if name not in KINDS or name in fitted:
            continue
        if (setting := getattr(settings, name)) != "radiative":
            result.assumed(name, value, setting.uncertainty, "given in the settings")
            continue
        doubt = getattr(settings.ambient_temperature, "uncertainty", 0.0)
        relative = math.hypot(
            settings.emissivity.uncertainty / settings.emissivity,
            3 * doubt / (experiment.ambient + zero_Celsius),
        )
        reason = f"radiative contact at {experiment.ambient + zero_Celsius:.1f} K"
        result.assumed(name, value, value * relative, reason)


def store_curves(
    result: Result,
    experiment: Experiment,
    readings: Readings,
    blocks: Readings,
    reasons: list[str],
    solution: Solution,
    errors: Components,
) -> None:
    """The log, the fitted curves over all of it, and each sensor's background.

    `blocks` are the `readings` as they were fitted.
    """
    table, sensors = ("sample", "sensor"), len(reasons)
    terms, sigmas = np.full((2, sensors, blocks.trend.shape[1]), np.nan)
    excess = blocks.split(blocks.observed - blocks.weighted(solution.rise))
    for sensor, design, part in zip(blocks.sensors, blocks.backgrounds, excess, strict=True):
        terms[sensor] = np.linalg.lstsq(design, part)[0]
    sigmas[blocks.sensors] = errors.sigma()[len(solution.values) :].reshape(blocks.sensors.size, -1)
    fitted = readings.level + readings.trend @ terms.T + _whole_rise(experiment, readings, solution)
    fitted[:, np.array(reasons) != ""] = np.nan

    result.add("time", "sample", readings.time, "s", "time on the log's clock")
    result.add("temperature", table, readings.temperature, "degC", "measured temperature")
    result.add("fitted_temperature", table, fitted, "degC", "temperature of the fitted model")
    result.add("sample_used", table, readings.used, None, "whether the reading was fitted")
    add_sensors(result, reasons)
    result.add(
        "sensor_position", "sensor", experiment.positions, "m", "distance from the heater's middle"
    )
    misfit = np.full(sensors, np.nan)
    for i in readings.sensors:
        misfit[i] = np.sqrt(np.mean((readings.temperature - fitted)[readings.used[:, i], i] ** 2))
    result.add("sensor_misfit", "sensor", misfit, "K", "root mean square of the residuals")
    on, off, power = np.array(readings.heating).T
    result.add("heating_on", "spell", on, "s", "start of heating on the log's clock")
    off = np.where(np.isfinite(off), off, np.nan)
    result.add("heating_off", "spell", off, "s", "end of heating on the log's clock, if it ends")
    result.add("heating_power", "spell", power, "W", "power of the heater")
    _store_background(result, readings, terms, sigmas)


def _whole_rise(experiment: Experiment, readings: Readings, solution: Solution) -> Floats:
    rise = np.full(readings.temperature.shape, np.nan)
    timed = np.isfinite(readings.time)
    everything = replace(readings, used=np.broadcast_to(timed[:, None], rise.shape))
    rise[timed] = predict(experiment, everything, solution.values)
    if everything.rows.size > readings.rows.size:  # the fitted stretch has a finer mesh of its own
        rise[readings.rows] = predict(experiment, readings, solution.values)
    return rise


def _store_background(result: Result, readings: Readings, terms: Floats, sigmas: Floats) -> None:
    # Without a reading at rest, the offset cannot be told from the initial temperature.
    known = sigmas < _UNKNOWN
    for index, term in enumerate(readings.terms):
        values, doubts = np.where(known, [terms, sigmas], np.nan)[..., index]
        result.add(term, "sensor", values, *_BACKGROUND[term], uncertainty=doubts)
    if "initial_temperature" not in readings.terms:
        term, level = "initial_temperature", np.full(len(terms), readings.level)
        result.add(term, "sensor", level, *_BACKGROUND[term], status="assumed")

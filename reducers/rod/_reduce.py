"""The steps of the thin-rod method."""

import numpy as np
import xarray as xr
from scipy.special import chdtri

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.budget import total
from heatprobe.reducers.rod._fit import Earth, Problem, assume_earth, fit_earth
from heatprobe.reducers.rod._readings import settled_readings
from heatprobe.reducers.rod._settings import RodSettings
from heatprobe.reducers.rod._settling import contrasts
from heatprobe.reducers.rod._transducer import each, profile, response, rod_numbers


def reduce(log: xr.Dataset, settings: RodSettings) -> xr.Dataset:
    """The earth's conductivity, gradient and heat flux from one or more rods at rest in it.

    Parameters
    ----------
    log
        ``temperature(sample, sensor)`` in °C or ``voltage(sample, sensor)`` in V, and perhaps
        ``time(sample)`` in s.

    Raises
    ------
    DataError
        If the rod never settles, shows only noise, or the columns do not suit the settings.
    """
    settings = settings.with_header(log.attrs)
    result = Result("rod", log, settings)
    problem = Problem(settled_readings(log, settings, result), settings)
    _require_signal(problem)
    if (given := settings.conductivity) is not None:
        earth = assume_earth(problem, given, given.uncertainty)
    else:
        earth = fit_earth(problem)
    _judge_fit(problem, earth, result)
    _store_results(earth, problem, result)
    _store_profiles(earth, problem, result)
    return result.dataset()


def _require_signal(problem: Problem) -> None:
    """Refuse readings whose differences along the rods are no more than their noise."""
    readings = problem.readings
    signal = contrasts(problem.observed, readings.rods)
    noise = contrasts(contrasts(readings.means.covariance, readings.rods).T, readings.rods)
    if not np.sum(signal**2) > 16 * np.trace(noise):
        raise DataError(
            "the temperature does not change along the rod beyond the noise",
            "Check columns, and that the sensors are connected",
        )


def _judge_fit(problem: Problem, earth: Earth, result: Result) -> None:
    fit = earth.fit
    if not fit.freedom or fit.chi_square < chdtri(fit.freedom, 0.001):
        return
    miss = float(np.sqrt(np.sum(fit.misfit**2) / fit.freedom))
    signal = float(np.sqrt(np.mean(contrasts(problem.observed, problem.readings.rods) ** 2)))
    found = f"the model misses the readings by {miss * 1e3:.3g} mK in {signal * 1e3:.3g} mK"
    if not miss < 0.3 * signal:
        raise DataError(
            f"the readings do not follow positions: {found}",
            "List positions in the order of the columns, and check sensor_offsets and the sensors",
        )
    worst = int(problem.readings.used[np.argmax(fit.blame)]) + 1
    result.flag(
        "bad_fit",
        f"{found[0].upper()}{found[1:]}, most at sensor {worst}. Check the sensors' offsets and "
        "positions, and any conductivity that is given.",
        override=f"exclude_sensors = {sorted({*problem.settings.exclude_sensors, worst})}",
    )


def _store_results(earth: Earth, problem: Problem, result: Result) -> None:
    reason = _why_no_conductivity(problem)
    if (given := problem.settings.conductivity) is not None:
        result.assumed("conductivity", given, given.uncertainty, "given by the setting")
        result.flag(
            "conductivity_assumed", "The heat flux rests on the given conductivity.", "note"
        )
    elif earth.conductivity is None:
        result.undetermined("conductivity", reason)
        message = f"The conductivity cannot be determined: {reason}. Give one, if it is known."
        result.flag("undetermined", message, override='# conductivity = "… W/m/K"')
    else:
        value, budget = earth.conductivity.value, earth.conductivity.budget
        result.measured("conductivity", value, budget)
        if (share := total(budget) / value) > 0.25:
            result.flag(
                "poorly_determined", f"The readings fix the conductivity only to {share:.0%}."
            )
    for name, estimate in (("gradient", earth.gradient), ("heat_flux", earth.heat_flux)):
        if estimate is None:
            result.undetermined(name, "it depends on the conductivity, which is not determined")
        else:
            result.measured(name, estimate.value, estimate.budget)
    if earth.gradient and earth.gradient.value < -2.0 * total(earth.gradient.budget):
        message = "The earth is colder downward. Check that positions count downward."
        result.flag("negative_gradient", message)


def _why_no_conductivity(problem: Problem) -> str:
    """Tell a layout that could never give K from readings that happen not to."""
    rods = problem.readings.rods
    shapes = [contrasts(problem.response(conductivity), rods) for conductivity in (0.005, 50.0)]
    if np.linalg.matrix_rank(shapes, rtol=1e-6) < 2:
        return "it takes two distances from the middle of one rod, or two unlike rods"
    return "the rod's disturbance of the field does not stand out from the readings' errors"


def _store_profiles(earth: Earth, problem: Problem, result: Result) -> None:
    settings, readings, values = problem.settings, problem.readings, earth.fit.values
    rods, gradient = rod_numbers(settings), values[0]
    middle = np.full(rods.size, 0.0 if readings.rods is None else np.nan)
    if readings.rods is not None:
        numbers = np.unique(readings.rods)
        for number, level in zip(numbers, values[-numbers.size :], strict=True):
            middle[rods == number] = level
    settled, error = np.full((2, rods.size), np.nan)
    settled[readings.used] = problem.observed
    error[readings.used] = np.sqrt(
        np.diag(readings.means.covariance) + settings.offset_uncertainty**2
    )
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

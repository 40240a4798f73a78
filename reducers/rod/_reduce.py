"""The steps of the thin-rod method."""

import xarray as xr

from heatprobe.reducers._core.result import Result
from heatprobe.reducers.rod._fit import Problem, fit_earth
from heatprobe.reducers.rod._product import store_profiles, store_readings, store_results
from heatprobe.reducers.rod._readings import settled_readings
from heatprobe.reducers.rod._rules import judge_fit, judge_settling, require_signal
from heatprobe.reducers.rod._settings import RodSettings


def reduce(log: xr.Dataset, settings: RodSettings) -> xr.Dataset:
    """The earth's conductivity, gradient and heat flux from one or more rods at rest in it.

    Parameters
    ----------
    log
        ``temperature(sample, sensor)`` in °C or ``voltage(sample, sensor)`` in V, and perhaps
        ``time(sample)`` in s.
    settings
        The rods and their sensors.

    Returns
    -------
    xarray.Dataset
        ``conductivity`` in W/m/K, ``gradient`` in K/km and ``heat_flux`` in mW/m², each with its
        uncertainty, and the readings and fitted profiles.

    Raises
    ------
    DataError
        If the rod never settles, shows only noise, or the columns do not suit the settings.
    """
    settings = settings.with_header(log.attrs)
    result = Result("rod", log, settings)
    if settings.annulus_conductivity is not None:
        result.unused("annulus", "annulus_conductivity takes its place")
    readings = settled_readings(log, settings, result)
    judge_settling(readings, settings, result)
    require_signal(readings)
    problem = Problem(readings, settings)
    earth = fit_earth(problem)
    judge_fit(problem, earth, result)
    store_readings(log, readings, settings, result)
    store_results(earth, problem, result)
    store_profiles(earth, problem, result)
    return result.dataset()

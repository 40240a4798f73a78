"""The reduction of one penetration."""

from dataclasses import replace

import numpy as np
import xarray as xr

from heatprobe.reducers import corrections
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.propagation import Estimate
from heatprobe.reducers.marine import _product as product
from heatprobe.reducers.marine._analysis import Analysis, analyse
from heatprobe.reducers.marine._bullard import fit_profile
from heatprobe.reducers.marine._correction import as_profile
from heatprobe.reducers.marine._probe import check_sensor_lists, spacing_flags
from heatprobe.reducers.marine._record import Record, read_record
from heatprobe.reducers.marine._results import RESULTS
from heatprobe.reducers.marine._rules import review
from heatprobe.reducers.marine._settings import ConductivityProfile, MarineSettings
from heatprobe.reducers.marine._tilt import Tilt, probe_tilt
from heatprobe.reducers.marine._water import (
    Water,
    bottom_water,
    refuse_if_never_penetrated,
    until_back_in_water,
)

_USUAL_COVER = 0.3  # m of sediment above the top sensor
_SAME_COVER = 0.005  # m, over which no conductivity profile changes by 0.1 %


def reduce(log: xr.Dataset, settings: MarineSettings) -> xr.Dataset:
    """Conductivity, gradient and heat flux from one penetration.

    Parameters
    ----------
    log
        The raw dataset of one penetration, from a reader, `split` or `simulate`.
    settings
        The probe. Keys that are not set are taken from the log's header.

    Returns
    -------
    xarray.Dataset
        The product. A real penetration that gives no heat flux still has one, with NaN and the
        reason in place of what could not be determined.

    Raises
    ------
    NothingToReduce
        If the probe never entered the sediment.
    DataError
        If the log has no clock or no pick, or does not match the settings.
    """
    settings = settings.with_header(log.attrs)
    result = Result("marine", log, settings, RESULTS)
    record = read_record(log, settings, result.flags)
    check_sensor_lists(settings, record.sensors)
    result.flags += spacing_flags(settings, record.sensors, log.attrs.get("sensor_numbers", ()))
    tilt = probe_tilt(log, record, settings, result.flags)
    water = bottom_water(log, record, settings, result.flags)
    if not tilt.fallen:
        refuse_if_never_penetrated(record, water)
    record = until_back_in_water(record, water, settings, result.flags)
    found = _analyse_at_its_depth(log, record, water, tilt, settings)
    product.add_profile(result, record, found, tilt, settings)
    steady = _correct(result, found, water, log, settings)
    result.flags += review(record, water, steady, settings)
    product.add_surroundings(result, water, tilt)
    product.add_sensors(result, record, water, found, settings)
    product.add_readings(result, record, water, found)
    return result.dataset()


def _analyse_at_its_depth(
    log: xr.Dataset, record: Record, water: Water, tilt: Tilt, settings: MarineSettings
) -> Analysis:
    """A conductivity that is a function of depth and the depth of penetration need each other."""
    cover = _USUAL_COVER
    for _ in range(5):
        found = analyse(log, record, water, tilt, cover, settings)
        depends = isinstance(settings.conductivity, ConductivityProfile) and not found.measured
        if not depends or np.isnan(found.cover) or abs(found.cover - cover) < _SAME_COVER:
            break
        cover = found.cover
    return found


def _correct(
    result: Result, found: Analysis, water: Water, log: xr.Dataset, settings: MarineSettings
) -> Analysis:
    """Add the corrections that are asked for. Returns the analysis that the rules should judge."""
    profile = None
    if settings.corrections and found.profile:
        profile = as_profile(found.column, water, found.measured, settings)

    def refit(temperature: Floats) -> dict[str, Estimate]:
        again = fit_profile(
            replace(found.column, temperature=temperature), found.profile_errors, water
        )
        if not (profile and profile.has_conductivity):
            return {"gradient": again.gradient}
        return {
            "gradient": again.gradient,
            "heat_flux": again.heat_flux,
            "conductivity": found.conductivity,
        }

    steady = corrections.correct(result, profile, log, settings, refit)
    return found if steady is None else found.with_temperature(steady, water)

"""The reduction of one penetration."""

import json

import xarray as xr

from heatprobe.reducers import corrections
from heatprobe.reducers._core.result import Result
from heatprobe.reducers.marine import _product as product
from heatprobe.reducers.marine._analysis import Analysis, analyse
from heatprobe.reducers.marine._conductivity import conductivity_flags
from heatprobe.reducers.marine._correction import as_profile
from heatprobe.reducers.marine._keys import flag_unused_keys, unsettled
from heatprobe.reducers.marine._probe import check_sensor_lists, spacing_flags
from heatprobe.reducers.marine._record import read_record
from heatprobe.reducers.marine._remedies import with_tried_remedies
from heatprobe.reducers.marine._results import RESULTS
from heatprobe.reducers.marine._rules import review
from heatprobe.reducers.marine._settings import MarineSettings
from heatprobe.reducers.marine._tilt import probe_tilt
from heatprobe.reducers.marine._water import (
    bottom_water,
    refuse_if_never_penetrated,
    until_back_in_water,
)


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
    result = _reduced(log, settings)
    result.flags = with_tried_remedies(result.flags, settings, lambda s: _reduced(log, s).flags)
    return product.finished(result)


def _reduced(log: xr.Dataset, settings: MarineSettings) -> Result:
    told = json.loads(log.attrs.get("station_advice", "{}")) if settings.use_station else {}
    settings = settings.with_header(log.attrs).with_header(told, "station")
    result = Result("marine", log, settings, RESULTS)
    result.flags = unsettled(result.flags, settings)
    record = read_record(log, settings, result.flags)
    check_sensor_lists(settings, record.sensors)
    result.flags += spacing_flags(settings, record.sensors, log.attrs.get("sensor_numbers", ()))
    tilt = probe_tilt(log, record, settings, result.flags, stuck="tilt_stuck" in told)
    water = bottom_water(log, record, settings, result.flags)
    if not tilt.fallen:
        refuse_if_never_penetrated(record, water)
    record = until_back_in_water(record, water, settings, result.flags)
    found = analyse(log, record, water, tilt, settings)

    product.add_profile(result, record, found, tilt, settings)
    steady = _correct(result, found, log, settings)
    result.flags += review(record, steady, settings)
    result.flags += conductivity_flags(record, found, told, settings)
    flag_unused_keys(result, log, record, found, settings)

    product.add_surroundings(result, water, tilt)
    product.add_sensors(result, record, found, settings)
    product.add_readings(result, record, found)
    product.add_loggers(result, log)
    return result


def _correct(
    result: Result, found: Analysis, log: xr.Dataset, settings: MarineSettings
) -> Analysis:
    """Add the corrections that are asked for. Returns the analysis that the rules should judge."""
    profile = None
    if settings.corrections and found.profile:
        profile = as_profile(found.column, found.water, found.has_conductivity, settings)
    steady = corrections.correct(result, profile, log, settings, found.refit)
    return found if steady is None else found.with_temperature(steady.temperature)

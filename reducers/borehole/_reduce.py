"""From a temperature log and conductivities to gradient and heat flux."""

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.readings import add_readings, column, mean_of_sensors, sensor_reasons
from heatprobe.reducers._core.result import Result
from heatprobe.reducers.borehole import _product as product
from heatprobe.reducers.borehole._cores import flag_cores, screen_cores
from heatprobe.reducers.borehole._fit import reduce_interval
from heatprobe.reducers.borehole._rules import flag_intervals
from heatprobe.reducers.borehole._settings import BoreholeSettings


def reduce(log: xr.Dataset, settings: BoreholeSettings) -> xr.Dataset:
    """Reduce one temperature log.

    Parameters
    ----------
    log
        A raw dataset with ``depth`` (m, downward along the hole) and ``temperature``, and perhaps
        ``core_depth`` and ``core_conductivity``.
    settings
        The intervals, the hole's geometry and the source of the conductivity.

    Returns
    -------
    xarray.Dataset
        ``gradient``; with a conductivity also ``conductivity`` and ``heat_flux``, positive upward.

    Raises
    ------
    DataError
        If an interval has readings at fewer than three depths.
    """
    settings = settings.with_header(log.attrs)
    depth, readings = column(log, "depth"), column(log, "temperature")
    reasons = sensor_reasons(readings, settings.exclude_sensors)
    temperature = mean_of_sensors(readings, reasons)
    _check_depths(depth[np.isfinite(depth) & np.isfinite(temperature)])
    cores = screen_cores(log, settings)
    ranges = sorted(settings.depth_range or [(0.0, np.inf)])
    intervals = [reduce_interval(asked, depth, temperature, cores, settings) for asked in ranges]

    result = Result("borehole", log, settings)
    product.add_results(result, intervals, settings)
    product.add_intervals(result, intervals)
    product.add_profile(result, depth, temperature, intervals, settings)
    add_readings(result, readings, reasons)
    chosen = np.concatenate([interval.cores for interval in intervals])
    used = np.isin(np.arange(cores.depth.size), chosen)
    product.add_cores(result, log, cores, used)
    flag_cores(result, cores, used, settings)
    flag_intervals(result, intervals, cores)
    return result.dataset()


def _check_depths(depth: Floats) -> None:
    if not depth.size:
        raise DataError("no row has both a depth and a temperature", "Check columns")
    if np.median(depth) < 0:
        raise DataError(
            "most depths are negative, as heights would be", "Give depths that count downward"
        )

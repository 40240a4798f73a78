"""From a temperature log and conductivities to gradient and heat flux."""

import xarray as xr

from heatprobe.reducers._core.result import Result
from heatprobe.reducers.borehole import _product as product
from heatprobe.reducers.borehole._cores import flag_cores, screen_cores
from heatprobe.reducers.borehole._correct import correct
from heatprobe.reducers.borehole._fit import Hole, fit_interval, select, used_cores
from heatprobe.reducers.borehole._readings import read_temperatures
from heatprobe.reducers.borehole._rules import flag_drilling, flag_intervals, flag_unused_keys
from heatprobe.reducers.borehole._settings import BoreholeSettings


def reduce(log: xr.Dataset, settings: BoreholeSettings) -> xr.Dataset:
    """Reduce one temperature log.

    Parameters
    ----------
    log
        A raw dataset with ``depth`` (m, downward along the hole) and ``temperature`` (°C), and
        perhaps ``core_depth`` and ``core_conductivity`` (W/m/K) or a column ``conductivity``.
    settings
        The intervals, the hole's geometry, the source of the conductivity, and any corrections.

    Returns
    -------
    xarray.Dataset
        ``gradient``; with a conductivity also ``conductivity`` and ``heat_flux``, positive upward;
        and the corrected values, if any are asked for.

    Raises
    ------
    DataError
        If an interval has readings at too few depths.
    """
    settings = settings.with_header(log.attrs)
    hole = Hole(read_temperatures(log, settings), screen_cores(log, settings), settings)
    intervals = [fit_interval(select(asked, hole), hole) for asked in settings.ranges]
    used = used_cores(intervals, hole.cores)

    # A lance in the bed of a stream or a lake sees gradients that no deep hole has.
    result = Result("borehole", log, settings, medium="solid" if settings.bends_profile else None)
    product.add_results(result, intervals, settings)
    product.add_intervals(result, intervals)
    product.add_profile(result, log, hole, intervals)
    product.add_cores(result, log, hole.cores, used)
    corrected = correct(result, log, hole, intervals)

    flag_cores(result, log, hole.cores, used, settings)
    flag_intervals(result, log, hole, corrected or intervals)
    flag_drilling(result, log, hole)
    flag_unused_keys(result, hole)
    return result.dataset()

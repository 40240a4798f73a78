"""The steps of the recovery method."""

from typing import get_args

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers.recovery import _product, _rules
from heatprobe.reducers.recovery._fit import budget, fit_lines
from heatprobe.reducers.recovery._readings import Readings, at_depths, common_levels, read_logs
from heatprobe.reducers.recovery._results import RESULTS
from heatprobe.reducers.recovery._settings import ModelName, RecoverySettings


def reduce(log: xr.Dataset, settings: RecoverySettings) -> xr.Dataset:
    """The formation's temperature, from readings of a hole that is still disturbed by drilling.

    Parameters
    ----------
    log
        ``time(sample)`` in s, ``temperature(sample, sensor)`` in °C of one sensor, and for
        repeated logs ``depth(sample)`` in m. The rows may be in any order.
    settings
        The model, the circulation and the hole.

    Returns
    -------
    xarray.Dataset
        ``formation_temperature`` in °C with its budget; or, for several depths and no
        `sample_depth`, ``formation_profile(level)`` in °C.

    Raises
    ------
    DataError
        If no depth has readings from two times after the circulation.
    """
    settings = settings.with_header(log.attrs)
    result = Result("recovery", log, settings, RESULTS)
    result.attrs["recovery_model"] = settings.model
    logs = read_logs(log, settings, result)
    readings = whole = common_levels(logs, "depth" in log)
    reasons = _rules.screen_logs(whole, settings, result)
    if settings.sample_depth is not None and "depth" in log:
        readings = at_depths(logs, np.array([settings.sample_depth], dtype=float))
    is_profile = readings.depth.size > 1

    used = _rules.used_readings(readings, reasons)
    solvable = _solvable(used, whole, settings)
    _rules.judge_levels(result, readings, used)
    readings, used = readings.at(solvable), used[solvable]
    fits = {name: fit_lines(readings, used, settings, name) for name in get_args(ModelName)}
    errors = budget(readings, used, fits, settings)
    _rules.judge_fit(result, readings, used, fits[settings.model], settings)

    if is_profile:
        _product.add_profile(result, fits, settings.model, errors)
    else:
        _product.add_value(result, readings.depth[0], fits, settings.model, errors)
    _product.add_readings(result, readings, used, reasons, fits[settings.model])
    return result.dataset()


def _solvable(used: Mask, whole: Readings, settings: RecoverySettings) -> Mask:
    """The levels that have the two readings which a line needs."""
    if (levels := used.sum(axis=1) > 1).any():
        return levels
    shared = whole.depth[whole.present.sum(axis=1) > 1]
    if settings.sample_depth is not None and np.isfinite(shared).any():
        raise DataError(
            f"fewer than two usable logs reach {settings.sample_depth:g} m; two or more have "
            f"depths from {shared.min():g} to {shared.max():g} m",
            "Check sample_depth and exclude_logs",
        )
    raise DataError(
        "no depth has usable readings from two different times, so nothing can be extrapolated",
        'Put all the runs in one table; for a single log, use method = "borehole"',
    )

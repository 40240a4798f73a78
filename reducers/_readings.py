"""One temperature series from a log whose columns all measure the same thing."""

from collections.abc import Collection
from typing import Literal

import numpy as np
import xarray as xr
from scipy.ndimage import median_filter

from heatprobe.reducers._arrays import Floats, Mask, robust_sigma
from heatprobe.reducers._errors import DataError
from heatprobe.reducers._result import Result

EXCLUDED = "excluded by exclude_sensors"


def column(log: xr.Dataset, name: str) -> Floats:
    """A variable that the method cannot do without, with NaN for all that is not finite."""
    if name not in log.variables:
        raise DataError(
            f"the log has no {name}", f"Name its column with columns = {{ {name} = … }}"
        )
    values = np.asarray(log.variables[name].values, dtype=float)
    return np.where(np.isfinite(values), values, np.nan)


def sensor_reasons(temperature: Floats, excluded: Collection[int]) -> list[str]:
    """Why each column is left out of the mean; empty for one that is used."""
    count = temperature.shape[1]
    if beyond := [number for number in excluded if number > count]:
        raise DataError(
            f"exclude_sensors names sensor {beyond[0]}, but the log has {count}",
            "Correct exclude_sensors",
        )
    readings = np.isfinite(temperature).sum(axis=0)
    most = max((n for number, n in enumerate(readings, 1) if number not in excluded), default=0)
    reasons = []
    for number, series in enumerate(temperature.T, 1):
        if number in excluded:
            reasons.append(EXCLUDED)
        elif readings[number - 1] <= most / 2:
            reasons.append("too few readings")
        else:
            reasons.append("" if np.nanmax(series) > np.nanmin(series) else "it never changes")
    if all(reasons):
        causes = "; ".join(f"sensor {n}: {reason}" for n, reason in enumerate(reasons, 1))
        raise DataError(f"no temperature is usable ({causes})", "Check columns and exclude_sensors")
    return reasons


def mean_of_sensors(temperature: Floats, reasons: list[str]) -> Floats:
    """Mean of the used columns. It is NaN where one is missing, since their offsets differ."""
    return temperature[:, [not reason for reason in reasons]].mean(axis=1)


def add_sensors(result: Result, temperature: Floats, reasons: list[str]) -> None:
    """Store the readings, their mean, and which sensors it holds."""
    result.add("temperature", ("sample", "sensor"), temperature, "degC", "calibrated temperature")
    mean = mean_of_sensors(temperature, reasons)
    result.add("mean_temperature", "sample", mean, "degC", "mean of the sensors that were used")
    result.add("sensor_used", "sensor", [not r for r in reasons], None, "sensor is in the mean")
    result.add("sensor_reason", "sensor", reasons, None, "why the sensor was left out")
    for number, reason in enumerate(reasons, 1):
        if reason:
            level: Literal["note", "warning"] = "note" if reason == EXCLUDED else "warning"
            result.flag("sensor_dropped", f"Sensor {number} was left out: {reason}.", level)


def spikes(residual: Floats, least: float | Floats) -> Mask:
    """Readings that stand off the median of their five neighbours by far more than the noise.

    `residual` is an ordered series without its trend. No offset under `least` counts, which spares
    a quantised series whose noise reads as zero.
    """
    if residual.size < 9:
        return np.zeros(residual.size, dtype=bool)
    offset = residual - median_filter(residual, size=5, mode="mirror")
    noise = robust_sigma(np.diff(residual)) / np.sqrt(2.0)
    return np.abs(offset) > np.maximum(8.0 * noise, least)

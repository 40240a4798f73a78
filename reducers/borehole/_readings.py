"""The temperatures of a hole: those of its own log, or those that other stations have found."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.readings import column, mean_of_sensors, sensor_reasons
from heatprobe.reducers._statistics.propagation import Components
from heatprobe.reducers.borehole._line import StatedErrors
from heatprobe.reducers.borehole._settings import BoreholeSettings

_LEAST_UNCERTAINTY = 1e-3  # K; no formation temperature is known better, whatever its fit says
_MISMATCH = 0.02  # of the rise; two sensors of one tool pass through the same water


@dataclass(frozen=True)
class Readings:
    """By sample: the depth along the hole (m), each column (°C), and the mean of those used.

    `reasons` says why a column is left out. Only other stations' temperatures have `errors`.
    """

    depth: Floats
    columns: Floats
    reasons: list[str]
    temperature: Floats
    errors: StatedErrors | None


def read_temperatures(log: xr.Dataset, settings: BoreholeSettings) -> Readings:
    """The readings of a raw dataset, or a refusal if it has none that count downward."""
    if "station_temperature" not in log:
        depth, columns, errors = column(log, "depth"), column(log, "temperature"), None
        excluded, kept = settings.exclude_sensors, settings.keep_sensors
        reasons = sensor_reasons(columns, excluded, kept, expected=depth, mismatch=_MISMATCH)
    elif "temperature" in log:
        raise DataError(
            "both its log and its from_stations give temperatures",
            "Remove files, or make the log a station of its own",
        )
    else:
        depth, columns = column(log, "station_depth"), column(log, "station_temperature")[:, None]
        reasons, errors = [""], _stated_errors(log)
    temperature = mean_of_sensors(columns, reasons)
    if not (read := np.isfinite(depth + temperature)).any():
        raise DataError("no row has both a depth and a temperature", "Check columns")
    if np.median(depth[read]) < 0:
        raise DataError(
            "most depths are negative, as heights would be", "Give depths that count downward"
        )
    return Readings(depth, columns, reasons, temperature, errors)


def _stated_errors(log: xr.Dataset) -> StatedErrors:
    rows, sources = np.nan_to_num(log["station_error"].values), log["station_error_source"].values
    shared = Components({str(source): rows[sources == source] for source in np.unique(sources)})
    return StatedErrors(np.fmax(log["station_uncertainty"].values, _LEAST_UNCERTAINTY), shared)

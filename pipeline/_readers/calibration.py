"""Counts or ohms to °C."""

import numpy as np
import xarray as xr

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe.reducers._errors import DataError


def calibrate(log: xr.Dataset, source: Source, settings: ReadSettings) -> None:
    """Turn the log's thermistor channels into °C, in place."""
    for name in ("temperature", "water_temperature"):
        if name in log and log[name].attrs["units"] != "degC":
            if not settings.calibration:
                raise DataError("the log holds counts", "Set calibration")
            law = settings.calibration[0]
            values = np.polynomial.polynomial.polyval(
                log[name].values / law.scale, law.coefficients
            )
            log[name] = (log[name].dims, values, {"units": "degC"})

"""Figures of the ring-source probe."""

import numpy as np
import xarray as xr

from heatprobe._figures.colours import MODEL, PALE, UNUSED
from heatprobe._figures.description import (
    Axis,
    Band,
    Correlations,
    Figure,
    Mark,
    Panel,
    Series,
    Sets,
)
from heatprobe._figures.products import by_sensor, mask
from heatprobe.reducers._core.arrays import Floats, Mask

_HOUR = 3600.0
_FIRST = 20  # readings whose median is the level of a sensor that was not fitted
_SINCE, _RISE = "time since heating began (h)", Axis("rise (K)")


def describe(product: xr.Dataset) -> dict[str, Figure]:
    """The curves, the first heating on a logarithmic time axis, and the correlations."""
    figures = {
        "Temperature rise and residuals, with the heating shaded and unused readings in grey": (
            _curves(product)
        ),
        "The first heating, against the logarithm of time": _first_heating(product),
    }
    if product.sizes["parameter"] > 1:
        figures["Correlations of the fitted properties"] = _correlations(product)
    return figures


def _hours(product: xr.Dataset, name: str = "time") -> Floats:
    return (product[name].values - product["heating_on"].values.min()) / _HOUR


def _rise(product: xr.Dataset, name: str) -> Floats:
    first = np.ma.median(np.ma.masked_invalid(product["temperature"].values[:_FIRST]), axis=0)
    level = product["initial_temperature"].values
    return product[name].values - np.where(np.isfinite(level), level, first.filled(np.nan))


def _sensors(product: xr.Dataset, rows: Mask) -> list[list[Mark]]:
    """For each sensor: the readings that were left out, those that were used, and the model."""
    hours = _hours(product)[rows]
    used = mask(product, "sample_used")[rows] | ~mask(product, "sensor_used")
    rise, fitted = _rise(product, "temperature")[rows], _rise(product, "fitted_temperature")[rows]
    return [
        [
            Series(hours[~used[:, i]], rise[~used[:, i], i], "dots", UNUSED),
            readings,
            Series(hours, fitted[:, i], "line", MODEL, "model"),
        ]
        for i, readings in enumerate(
            by_sensor(product, hours, np.where(used, rise, np.nan), "dots")
        )
    ]


def _curves(product: xr.Dataset) -> Figure:
    hours, used = _hours(product), mask(product, "sample_used")
    last = np.nanmax(hours)
    spells = zip(_hours(product, "heating_on"), _hours(product, "heating_off"), strict=True)
    heating = [Band(on, np.fmin(off, last), "heating") for on, off in spells if on < last]
    panels = []
    for index, marks in enumerate(_sensors(product, np.isfinite(hours))):
        title = f"sensor {index + 1}, at {1e3 * product['sensor_position'].values[index]:g} mm"
        if reason := str(product["sensor_reason"].values[index]):
            title += f": {reason}"
        panels.append(Panel(Axis(_SINCE), _RISE, [*marks, *heating], title))
    residual = 1e3 * (product["temperature"].values - product["fitted_temperature"].values)
    residuals = by_sensor(product, hours, np.where(used, residual, np.nan), "dots", unused=False)
    fitted = hours[used.any(axis=1) & (hours > 0)]
    sets = Sets("fit_window", "h")
    window = Band(fitted.min(), fitted.max(), "fit window", colour=PALE, sets=sets)
    panels.append(Panel(Axis(_SINCE), Axis("residual (mK)"), [*residuals, window]))
    return Figure(panels, share="x", height=0.8 + 1.9 * len(panels))


def _first_heating(product: xr.Dataset) -> Figure:
    hours = _hours(product)
    switches = np.r_[_hours(product, "heating_on"), _hours(product, "heating_off")]
    rows = (hours > 0) & (hours <= switches[switches > 0].min(initial=np.inf))
    marks = [mark for sensor in _sensors(product, rows) for mark in sensor]
    return Figure([Panel(Axis(_SINCE, log=bool(rows.any())), _RISE, marks)])


def _correlations(product: xr.Dataset) -> Figure:
    names = [str(name).replace("_", " ") for name in product["parameter_name"].values]
    matrix = Correlations(product["parameter_correlation"].values)
    return Figure([Panel(Axis(names=names), Axis(names=names, reverse=True), [matrix])], height=3.4)

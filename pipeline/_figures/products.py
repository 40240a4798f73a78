"""What the figures of most methods take from a product."""

import json
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from heatprobe._figures.colours import UNUSED, sensor_colours
from heatprobe._figures.description import Sensors, Series, Style
from heatprobe.reducers._core.arrays import Floats, Mask


def mask(product: xr.Dataset, name: str) -> Mask:
    """A variable of yes and no."""
    return product.variables[name].values.astype(bool)


def setting(product: xr.Dataset, key: str) -> Any:
    """The value that a key had, in SI and without uncertainties; None if it had none."""
    settings = json.loads(
        product.attrs["settings"],
        object_hook=lambda table: table.get("value", table),
    )
    return settings.get(key)


def by_sensor(
    product: xr.Dataset, x: ArrayLike, values: Floats, style: Style = "line", unused: bool = True
) -> list[Series]:
    """A series for each column of `values`. Sensors that were left out are grey, if `unused`."""
    used = mask(product, "sensor_used")
    series = []
    for index, colour in enumerate(sensor_colours(used.size)):
        label, sensor = f"sensor {index + 1}", Sensors(index + 1, used[index])
        if used[index]:
            series.append(Series(x, values[:, index], style, colour, label, sensors=sensor))
        elif unused:
            grey, label = "dashed" if style == "line" else style, f"{label}, left out"
            series.append(Series(x, values[:, index], grey, UNUSED, label, sensors=sensor))
    return series


def averaged_sensors(product: xr.Dataset, x: ArrayLike) -> list[Series]:
    """Each sensor's own readings, for a method that fits their mean; nothing if there is one."""
    readings = product["temperature"].values
    return by_sensor(product, x, readings) if np.shape(readings)[1] > 1 else []

"""Figures of the thin-rod method."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from heatprobe._figures.canvas import UNUSED, WINDOW, canvas, sensor_colours

_MOST_POINTS = 6000


def draw(product: xr.Dataset) -> dict[str, Figure]:
    """The figures of one product, by caption."""
    return {
        "The log, with the settled part shaded, and each sensor's own noise in that part": _log(
            product
        ),
        "Temperature along the rod, and the residuals of the fit": _profile(product),
    }


def _log(product: xr.Dataset) -> Figure:
    figure, (top, bottom) = canvas(2, sharex=True)
    shown = product.isel(sample=slice(None, None, 1 + product.sizes["sample"] // _MOST_POINTS))
    timed = "time" in product
    clock = (
        shown["time"].values / 3600
        if timed
        else np.linspace(1, product.sizes["sample"], shown.sizes["sample"])
    )
    used = shown["sample_used"].values == 1
    wobble = shown["temperature"].values - product["settled_temperature"].values
    differences = product["temperature"].attrs["units"] == "K"
    if not differences:
        # What a rod's sensors do together has no bearing on the result.
        rods = np.where(product["sensor_used"].values, product["rod"].values, 0)
        for number in np.unique(rods):
            wobble[:, rods == number] -= wobble[:, rods == number].mean(axis=1, keepdims=True)
    wobble[~used] = np.nan
    style: dict[str, Any] = {"linewidth": 0.8, "marker": "." if clock.size < 30 else ""}
    for index, colour in enumerate(sensor_colours(product.sizes["sensor"])):
        if product["sensor_used"].values[index]:
            series = shown["temperature"].values[:, index]
            top.plot(clock, series, color=colour, label=f"sensor {index + 1}", **style)
            bottom.plot(clock, 1e3 * wobble[:, index], color=colour, **style)
    across = top.get_xaxis_transform()
    top.fill_between(clock, 0, 1, where=used, transform=across, color=WINDOW, alpha=0.4, zorder=0)
    top.set_ylabel("difference (K)" if differences else "temperature (°C)")
    top.ticklabel_format(useOffset=False)
    bottom.set(xlabel="time (h)" if timed else "row", ylabel="noise (mK)")
    figure.legend(loc="outside right upper", frameon=False, fontsize="small")
    return figure


def _profile(product: xr.Dataset) -> Figure:
    figure, (left, right) = canvas(1, 2, sharey=True, width_ratios=[2, 1])
    places, rods = product["model_position"].values, product["rod"].values
    numbers = np.unique(rods[product["sensor_used"].values == 1])
    for number, colour in zip(numbers, sensor_colours(numbers.size + 1), strict=False):
        rod = product.isel(sensor=rods == number)
        left.plot(1e3 * rod["model_temperature"][:, 0], places, color=colour, label=f"rod {number}")
        left.plot(1e3 * rod["temperature_above_middle"], rod["sensor_position"], "o", color=colour)
        residual = 1e3 * (rod["settled_temperature"] - rod["fitted_temperature"]).values
        error = 1e3 * rod["settled_temperature_uncertainty"].values
        right.errorbar(residual, rod["sensor_position"].values, xerr=error, fmt="o", color=colour)
    if np.isfinite(gradient := float(product["gradient"])):
        left.plot(gradient * places, places, ":", color="k", label="undisturbed earth")
    right.axvline(0.0, color=UNUSED)
    left.set(xlabel="temperature above the middle's (mK)", ylabel="depth below the middle (m)")
    left.invert_yaxis()
    left.legend(frameon=False, fontsize="small")
    right.set_xlabel("residual (mK)")
    return figure

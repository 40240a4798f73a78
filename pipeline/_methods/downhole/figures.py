"""Figures of a downhole tool's deployment."""

import numpy as np
import xarray as xr

from heatprobe._figures.colours import DATA, INK, MODEL, UNUSED, WARNING, WATER
from heatprobe._figures.description import (
    Axis,
    Band,
    Figure,
    Level,
    Mark,
    Panel,
    Pick,
    Series,
    Sets,
)
from heatprobe._figures.framing import limits

_AROUND = 90.0  # s that are shown before the penetration and after the pull-out
_TEMPERATURE = "temperature (°C)"


def describe(product: xr.Dataset) -> dict[str, Figure]:
    """The stay in the sediment with its fit, the whole run, and the window's effect."""
    figures = {
        "The stay in the sediment, the fitted decay and its residuals": _stay(product),
        "The whole run, with its picks": _run(product),
    }
    if product.sizes["window"] > 1:
        figures["Formation temperature for other starts of the window"] = _windows(product)
    return figures


def _stay(product: xr.Dataset) -> Figure:
    entry = float(product["penetration_time"])
    time = product["time"].values - entry
    near = (time >= -_AROUND) & (time <= float(product["pullout_time"]) - entry + _AROUND)
    time, used = time[near], product["sample_used"].values[near] == 1
    measured, fitted = (
        product["temperature"].values[near, 0],
        product["fitted_temperature"].values[near],
    )
    formation = float(product["formation_temperature"])
    label = (
        f"formation: {formation:.2f} ± {float(product['formation_temperature_uncertainty']):.2f} °C"
    )
    start, end = float(product["window_start"]), float(product["window_end"])
    window = Band(start, end, "fit window", sets=Sets("fit_window", "s"))
    jolts = [
        Pick(jolt, "jolt", colour=WARNING, sets=Sets("jolts", "s", many=True))
        for jolt in product["jolt_time"].values.tolist()
    ]
    decay: list[Mark] = [
        window,
        Series(time, np.where(used, np.nan, measured), "joined", UNUSED, "not fitted"),
        Series(time[used], measured[used], "dots", DATA, "fitted"),
        Series(time, fitted, "line", MODEL, "model"),
        Level(formation, label, colour=INK, style="dashed"),
        *jolts,
    ]
    residuals: list[Mark] = [
        window,
        Level(0.0),
        Series(time[used], 1e3 * (measured - fitted)[used], "dots"),
    ]
    across = Axis("time since the penetration (s)")
    panels = [
        Panel(across, Axis(_TEMPERATURE, limits=limits(np.r_[measured, formation])), decay),
        Panel(across, Axis("residual (mK)"), residuals),
    ]
    return Figure(panels, share="x", heights=(3, 1))


def _run(product: xr.Dataset) -> Figure:
    """Against the record number, since that is what the picks are set by."""
    record = product["record"].values
    marks: list[Mark] = [Series(record, product["temperature"].values[:, 0])]
    if "mudline_start" in product:
        ends = [float(product[f"mudline_{end}"]) for end in ("start", "end")]
        first, last = np.interp(ends, product["time"].values, record)
        label = f"mudline stop: {float(product['bottom_water_temperature']):.2f} °C"
        marks.insert(0, Band(first, last, label, colour=WATER))
    for key, label in (("penetration_record", "penetration"), ("pullout_record", "pull-out")):
        marks.append(Pick(float(product[key]), label, sets=Sets(key, whole=True)))
    return Figure([Panel(Axis("record"), Axis(_TEMPERATURE), marks)])


def _windows(product: xr.Dataset) -> Figure:
    def points(start: str, name: str, colour: str, label: str) -> Series:
        x, y, error = (np.ravel(product[one]) for one in (start, name, f"{name}_uncertainty"))
        return Series(x, y, "points", colour, label, y_error=error)

    marks = [
        points("compared_start", "compared_temperature", DATA, "each start, ± noise"),
        points("window_start", "formation_temperature", MODEL, "result, ± its whole uncertainty"),
    ]
    across = Axis("start of the window, after the penetration (s)")
    return Figure([Panel(across, Axis("formation temperature (°C)"), marks)], height=3.0)

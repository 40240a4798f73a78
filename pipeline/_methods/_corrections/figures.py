"""Figures of the corrections in a product of any method."""

import numpy as np
import xarray as xr

from heatprobe._figures.colours import DATA, MODEL, WARNING, WATER
from heatprobe._figures.description import Axis, Bars, Figure, Level, Mark, Panel, Series, Style
from heatprobe.reducers.corrections._results import CAUSES

_PROFILES = {
    "sample": ("mean_temperature", "vertical_depth", "vertical depth (m)"),
    "sensor": ("equilibrium_temperature", "sensor_position", "depth below the top sensor (m)"),
}
"""By the dimension of the corrected temperatures: the measured ones, their depths, and a label."""
_FEW = 60  # readings that can be told apart as single points


def describe(product: xr.Dataset) -> dict[str, Figure]:
    """The profile before and after, and the steps between the two heat fluxes; or nothing."""
    if not (names := product.attrs.get("corrections", "").split()):
        return {}
    figures = {}
    if panels := _profile_panels(product, names):
        figure = Figure(panels, columns=len(panels), share="y", height=5.0)
        figures["The profile before and after the corrections"] = figure
    if np.isfinite(product["corrected_heat_flux"]):
        figures["From the measured to the corrected heat flux"] = _steps(product, names)
    return figures


def _profile_panels(product: xr.Dataset, names: list[str]) -> list[Panel]:
    corrected = product["corrected_temperature"]
    *variables, label = _PROFILES[str(corrected.dims[0])]
    measured, depth = (product[name].values for name in variables)
    rows = np.flatnonzero(np.isfinite(corrected.values))
    before, after, depth = measured[rows], corrected.values[rows], depth[rows]
    style: Style = "points" if rows.size < _FEW else "dots"
    down, panels = Axis(label, reverse=True), []
    if names != ["conductivity"]:
        both = [
            Series(before, depth, style, DATA, "measured"),
            Series(after, depth, style, MODEL, "corrected"),
        ]
        removed: list[Mark] = [
            Level(0.0, along="x", style="dotted"),
            Series(before - after, depth, style, WATER),
        ]
        panels += [
            Panel(Axis("temperature (°C)"), down, both),
            Panel(Axis("measured less corrected (K)"), down, removed),
        ]
    if "core_corrected_conductivity" in product:
        used = product.isel(core=product["core_used"].values == 1)
        places = used["core_vertical_depth"].values
        cores = [
            Series(used["core_conductivity"].values, places, "points", DATA, "measured"),
            Series(
                used["core_corrected_conductivity"].values, places, "points", MODEL, "corrected"
            ),
        ]
        panels.append(Panel(Axis("conductivity (W/m/K)"), down, cores))
    return panels


def _steps(product: xr.Dataset, names: list[str]) -> Figure:
    """A bar for each flux, and between them a bar for each correction from where the last ended."""
    variables = ["heat_flux", *(f"{name}_correction" for name in names), "corrected_heat_flux"]
    values = np.array([float(product[name]) for name in variables])
    errors = np.array([float(product[f"{name}_uncertainty"]) for name in variables])
    reached = np.cumsum(values[:-1])
    signs = ["", *["+"] * len(names), ""]
    bars = Bars(
        np.concatenate([[0.0], reached[:-1], [0.0]]),
        np.append(reached, values[-1]),
        [DATA, *(WATER if size > 0 else WARNING for size in values[1:-1]), MODEL],
        errors=errors,
        texts=[f"{v:{s}.1f} ± {e:.1f}" for v, s, e in zip(values, signs, errors, strict=True)],
    )
    rows = Axis(names=["measured", *(CAUSES[name] for name in names), "corrected"], reverse=True)
    return Figure([Panel(Axis("heat flux (mW/m²)"), rows, [bars])], height=1.2 + 0.45 * values.size)

"""Figures of horizontal seepage."""

import numpy as np
import xarray as xr

from heatprobe._figures.colours import DATA, INK, MODEL, UNUSED, sensor_colours
from heatprobe._figures.description import Axis, Band, Figure, Level, Mark, Panel, Sensors, Series
from heatprobe._figures.products import mask


def describe(product: xr.Dataset) -> dict[str, Figure]:
    """The profiles with both fits, and the seafloor heat flux where the flow is determined."""
    caption = "Profiles with the reported fit (lines) and conduction alone (dashed), and residuals"
    figures = {caption: _profiles(product)}
    if "seafloor_heat_flux" in product:
        figures["Seafloor heat flux against distance from the crack"] = _heat_flux(product)
    return figures


def _profiles(product: xr.Dataset) -> Figure:
    depth, used = product["depth"].values, mask(product, "sample_used")[:, 0]
    measured, fitted, conducted = (
        product[f"{kind}temperature"].values[:, 0] for kind in ("", "fitted_", "conduction_")
    )
    residual, names = 1e3 * (measured - fitted), product["profile_name"].values
    left: list[Mark] = []
    right: list[Mark] = [Level(0.0, along="x", colour=UNUSED)]
    for number, (name, colour) in enumerate(zip(names, sensor_colours(names.size), strict=True), 1):
        own = product["profile_number"].values == number
        kept, dropped, label = own & used, own & ~used, f"{number}: {name}"
        profile = Sensors(
            number, kept.any(), exclude="exclude_profiles", keep="keep_profiles", noun="profile"
        )
        left += [
            Series(measured[kept], depth[kept], "points", colour, label, sensors=profile),
            Series(measured[dropped], depth[dropped], "crosses", UNUSED, label, sensors=profile),
            Series(fitted[own], depth[own], "line", colour, label),
        ]
        right.append(Series(residual[kept], depth[kept], "joined", colour, label, sensors=profile))
    order = np.argsort(depth)
    order = order[np.isfinite(conducted[order])]
    left.append(Series(conducted[order], depth[order], "dashed", INK, "conduction alone"))
    span = min(np.nanmin(depth), 0.0), 1.05 * np.nanmax(depth)
    down = Axis("depth below the seafloor (m)", reverse=True, limits=span)
    panels = [
        Panel(Axis("temperature (°C)"), down, left),
        Panel(Axis("residual (mK)"), down, right),
    ]
    return Figure(panels, columns=2, share="y", widths=(2, 1), height=5.0)


def _heat_flux(product: xr.Dataset) -> Figure:
    curve = product["model_distance"].values, product["seafloor_heat_flux"].values
    profiles = product["profile_crack_distance"].values, product["profile_heat_flux"].values
    flux, sigma = float(product["heat_flux"]), float(product["heat_flux_uncertainty"])
    length = float(product["decay_length"])
    marks: list[Mark] = [
        Series(*curve, "line", MODEL, "model"),
        Series(*profiles, "points", DATA, "model, at the profiles"),
        Band(flux - sigma, flux + sigma, "undisturbed, ± 1σ", along="y"),
        Level(length, "decay length", along="x", colour=UNUSED, style="dotted"),
    ]
    return Figure([Panel(Axis("distance from the crack (m)"), Axis("heat flux (mW/m²)"), marks)])

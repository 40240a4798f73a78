"""Figures of horizontal seepage."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from heatprobe._figures.canvas import DATA, MODEL, UNUSED, WINDOW, canvas, sensor_colours

_MOST_LABELS = 12


def draw(product: xr.Dataset) -> dict[str, Figure]:
    """The profiles with both fits, and the seafloor heat flux where the flow is determined."""
    caption = "Profiles with the reported fit (lines) and conduction alone (dashed), and residuals"
    figures = {caption: _profiles(product)}
    if "seafloor_heat_flux" in product:
        figures["Seafloor heat flux against distance from the crack"] = _heat_flux(product)
    return figures


def _profiles(product: xr.Dataset) -> Figure:
    figure, (left, right) = canvas(1, 2, sharey=True, width_ratios=(2, 1))
    figure.set_figheight(5.0)
    depth, used = product["depth"].values, product["sample_used"].values[:, 0].astype(bool)
    measured, fitted, conducted = (
        product[f"{kind}temperature"].values[:, 0] for kind in ("", "fitted_", "conduction_")
    )
    names = product["profile_name"].values
    for number, (name, colour) in enumerate(zip(names, sensor_colours(names.size), strict=True), 1):
        own = product["profile_number"].values == number
        left.plot(fitted[own], depth[own], color=colour, linewidth=1)
        label = f"{number}: {name}".replace("$", r"\$")
        left.plot(measured[own & used], depth[own & used], "o", color=colour, ms=3.5, label=label)
        right.plot(
            1e3 * (measured - fitted)[own & used], depth[own & used], ".-", color=colour, lw=0.5
        )
    left.plot(measured[~used], depth[~used], "x", color=UNUSED)
    order = np.argsort(depth)
    order = order[np.isfinite(conducted[order])]
    left.plot(conducted[order], depth[order], "--", color="black", linewidth=1)
    left.set(xlabel="temperature (°C)", ylabel="depth below the seafloor (m)")
    left.set_ylim(1.05 * depth.max(), min(depth.min(), 0.0))
    right.axvline(0.0, color=UNUSED, linewidth=0.8)
    right.set_xlabel("residual (mK)")
    if names.size <= _MOST_LABELS:
        left.legend(fontsize="small")
    return figure


def _heat_flux(product: xr.Dataset) -> Figure:
    figure, (axes,) = canvas()
    axes.plot(product["model_distance"], product["seafloor_heat_flux"], color=MODEL, label="model")
    places = product["profile_crack_distance"]
    axes.plot(places, product["profile_heat_flux"], "o", color=DATA, label="model, at the profiles")
    flux, sigma = float(product["heat_flux"]), float(product["heat_flux_uncertainty"])
    if np.isfinite(flux):
        axes.axhspan(flux - sigma, flux + sigma, color=WINDOW, label="undisturbed, ± 1σ", zorder=0)
    if np.isfinite(length := float(product["decay_length"])):
        axes.axvline(length, color=UNUSED, linestyle=":", label="decay length")
    axes.set(xlabel="distance from the crack (m)", ylabel="heat flux (mW/m²)")
    axes.set_xlim(left=0.0)
    axes.legend()
    return figure

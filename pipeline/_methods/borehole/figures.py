"""Figures of a borehole product."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heatprobe._figures.canvas import DATA, MODEL, UNUSED, WINDOW, canvas

GRADIENT_STEPS = 60


def draw(product: xr.Dataset) -> dict[str, Figure]:
    """The logs against depth, and the Bullard plot where there is a conductivity."""
    figures = {"Temperature, gradient and conductivity against depth": _logs(product)}
    caption = "Bullard plot" if np.isfinite(product["thermal_resistance"]).any() else "Gradient fit"
    figures[f"{caption} and its residuals"] = _fit(product)
    return figures


def _logs(product: xr.Dataset) -> Figure:
    figure, axes = canvas(1, 3 if "core_depth" in product else 2, sharey=True)
    figure.set_figheight(6.0)
    depth, temperature = product["depth"].values, product["mean_temperature"].values
    used = product["sample_used"].values == 1
    top, bottom = float(product["interval_top"]), float(product["interval_bottom"])
    # A deep log would shrink a short interval to nothing.
    near = np.abs(depth - (top + bottom) / 2) <= bottom - top
    _points(axes[0], temperature, depth, used, near)
    axes[0].set(xlabel="temperature (°C)", ylabel="depth along the hole (m)")
    _local_gradient(axes[1], product, used)
    _interval_means(axes[1], product, "gradient")
    if "core_depth" in product:
        cores, taken = product["core_depth"].values, product["core_used"].values == 1
        shown = np.abs(cores - (top + bottom) / 2) <= bottom - top
        _points(axes[2], product["core_conductivity"].values, cores, taken, shown)
        _interval_means(axes[2], product, "conductivity")
        axes[2].set(xlabel="conductivity (W/m/K)")
    for one in axes:
        for span in zip(
            product["interval_from"].values, product["interval_to"].values, strict=True
        ):
            one.axhspan(*span, color=WINDOW, alpha=0.35, linewidth=0, zorder=0)
    axes[0].invert_yaxis()
    axes[0].legend(loc="upper right")
    return figure


def _points(axes: Axes, x: np.ndarray, y: np.ndarray, used: np.ndarray, shown: np.ndarray) -> None:
    size = 6 if shown.sum() < 300 else 2
    for rows, colour, label in ((shown & ~used, UNUSED, "not used"), (used, DATA, "used")):
        if rows.any():
            axes.plot(x[rows], y[rows], ".", color=colour, markersize=size, label=label)


def _local_gradient(axes: Axes, product: xr.Dataset, rows: np.ndarray) -> None:
    logged = product["depth"].values[rows]
    _, first = np.unique(logged, return_index=True)
    picked = first[:: max(1, first.size // GRADIENT_STEPS)]
    rise = np.diff(product["mean_temperature"].values[rows][picked])
    gradient = 1e3 * rise / np.diff(product["vertical_depth"].values[rows][picked])
    axes.stairs(gradient, logged[picked], orientation="horizontal", baseline=None, color=DATA)
    # One jump in the log must not set the scale.
    low, high = np.quantile(gradient, [0.1, 0.9])
    near = gradient[np.abs(gradient - (low + high) / 2) <= 1.5 * (high - low)]
    shown = np.r_[near, product["interval_gradient"].values]
    margin = max(0.08 * np.ptp(shown), 0.01 * np.abs(shown).max(), 1e-3)
    axes.set_xlim(shown.min() - margin, shown.max() + margin)
    axes.set(xlabel="gradient (K/km)")


def _interval_means(axes: Axes, product: xr.Dataset, name: str) -> None:
    means = product[f"interval_{name}"].values
    known = np.isfinite(means)
    tops, bottoms = product["interval_from"].values[known], product["interval_to"].values[known]
    axes.vlines(means[known], tops, bottoms, color=MODEL)


def _fit(product: xr.Dataset) -> Figure:
    figure, (line, residual) = canvas(1, 2, sharey=True)
    bullard = bool(np.isfinite(product["thermal_resistance"]).any())
    abscissa = product["thermal_resistance" if bullard else "vertical_depth"].values
    temperature = product["mean_temperature"].values
    name, unit = ("heat_flux", "mW/m²") if bullard else ("gradient", "K/km")
    for index, value in enumerate(product[f"interval_{name}"].values):
        rows = np.flatnonzero(product["interval_number"].values == index + 1)
        if not np.isfinite(value):
            continue
        rows = rows[np.argsort(abscissa[rows])]
        x, y = abscissa[rows], temperature[rows]
        # The line has the reported slope, so the interval method is judged by the same plot.
        fitted = y.mean() + value / 1e3 * (x - x.mean())
        error = product[f"interval_{name}_uncertainty"].values[index]
        span = (
            f"{product['interval_from'].values[index]:g}–{product['interval_to'].values[index]:g}"
        )
        colour, size = DATA if index == 0 else f"C{index + 1}", 5 if rows.size < 300 else 2
        label = f"{span} m: {value:.1f} ± {error:.1f} {unit}"
        line.plot(y, x, ".", color=colour, markersize=size, label=label)
        line.plot(fitted, x, color=MODEL, linewidth=1.0)
        residual.plot(1e3 * (y - fitted), x, ".", color=colour, markersize=size)
    ylabel = "thermal resistance (m² K/W)" if bullard else "vertical depth (m)"
    line.set(xlabel="temperature (°C)", ylabel=ylabel)
    line.invert_yaxis()
    line.legend(loc="upper right", fontsize="small")
    residual.axvline(0.0, color=MODEL, linewidth=1.0)
    residual.set(xlabel="residual (mK)")
    return figure

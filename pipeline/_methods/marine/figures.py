"""Figures of a marine penetration."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heatprobe._figures.canvas import DATA, MODEL, UNUSED, WINDOW, canvas, sensor_colours
from heatprobe.reducers._core.arrays import Floats, Mask

_FRICTION, _PULSE, _DISTURBED = 1, 2, 3  # values of sample_status
_PICKS = {"penetration_record": "entry", "pulse_record": "pulse", "pullout_record": "pull-out"}


def draw(product: xr.Dataset) -> dict[str, Figure]:
    """The figures that the product has data for, by caption."""
    figures = {"The log, with its picks and the windows that were fitted": _log(product)}
    if product["sample_used"].any():
        figures["The decays and their residuals; grey samples were left out"] = _decays(product)
    if np.isfinite(product["equilibrium_temperature"]).any():
        caption = "Temperature and conductivity against depth; open symbols were left out"
        figures[caption] = _profiles(product)
    if np.isfinite(product["heat_flux"]):
        figures["The Bullard plot, whose slope is the heat flux"] = _bullard(product)
    return figures


def _log(product: xr.Dataset) -> Figure:
    figure, (axes,) = canvas()
    figure.set_figheight(4.8)
    record, status = product["record"].values, product["sample_status"].values
    used = product["sensor_used"].values.astype(bool)
    for index, colour in enumerate(sensor_colours(used.size)):
        style = {"color": colour} if used[index] else {"color": UNUSED, "linestyle": "--"}
        readings = product["temperature"].values[:, index]
        axes.plot(record, readings, linewidth=1, label=f"{index + 1}", **style)
    if "water_temperature" in product:
        limits = axes.get_ylim()  # a failed water sensor must not set the scale
        axes.plot(record, product["water_temperature"], color="black", linewidth=1, label="water")
        axes.set_ylim(limits)
    _shade(axes, record, np.isin(status, (_FRICTION, _PULSE)), WINDOW, "fitted")
    _shade(axes, record, status == _DISTURBED, UNUSED, "trimmed")
    for name, label in _PICKS.items():
        if name in product:
            axes.axvline(pick := int(product[name]), color=MODEL, linewidth=0.8)
            axes.text(pick, 1.01, f"{label} {pick}", transform=axes.get_xaxis_transform(), size=8)
    axes.set(xlabel="record", ylabel="temperature (°C)")
    figure.legend(loc="outside right upper", title="sensor", fontsize=8, ncols=1 + used.size // 20)
    return figure


def _shade(axes: Axes, record: np.ndarray, which: Mask, colour: str, label: str) -> None:
    edges = np.flatnonzero(np.diff(which, prepend=False, append=False))
    for count, (first, last) in enumerate(zip(edges[::2], edges[1::2] - 1, strict=True)):
        span = (record[first] - 0.5, record[last] + 0.5)
        axes.axvspan(*span, color=colour, alpha=0.45, linewidth=0, label="" if count else label)


def _decays(product: xr.Dataset) -> Figure:
    record, clock = product["record"].values, product["time"].values
    pulse = int(product["pulse_record"]) if "pulse_record" in product else np.inf
    curves, readings = product["fitted_temperature"].values, product["temperature"].values
    phases = {
        "entry": (int(product["penetration_record"]), record < pulse),
        "pulse": (pulse, record > pulse),
    }
    drawn = np.isfinite(curves).any(axis=1)
    phases = {name: phase for name, phase in phases.items() if (phase[1] & drawn).any()}
    figure, axes = canvas(2, len(phases), sharex="col")
    good = product["sensor_used"].values.astype(bool)
    used = product["sample_used"].values.astype(bool) & (good | ~good.any())
    excess = readings - product["equilibrium_temperature"].values
    residual = 1e3 * (readings - curves)
    for column, (name, (origin, phase)) in enumerate(phases.items()):
        upper, lower, rows = axes[column], axes[column + len(phases)], phase & drawn
        known = np.isfinite(clock)
        time = clock[rows] - np.interp(origin, record[known], clock[known])
        for index, colour in enumerate(sensor_colours(good.size)):
            kept, above, misfit = used[rows, index], excess[rows, index], residual[rows, index]
            upper.plot(time[kept], above[kept], ".", color=colour, markersize=3)
            model = np.where(kept.any(), above - misfit / 1e3, np.nan)
            upper.plot(time, model, color=colour, linewidth=0.7)
            lower.plot(time, np.where(kept, misfit, np.nan), color=colour, linewidth=0.7)
        limits = upper.get_ylim()
        left_out, times = ~used[rows], np.broadcast_to(time[:, None], used[rows].shape)
        for one, values in ((upper, excess), (lower, residual)):
            one.plot(times[left_out], values[rows][left_out], ".", color=UNUSED, ms=3, zorder=1)
        reach = 2.5 * np.abs(residual[rows][used[rows]]).max(initial=0.4)
        upper.set(title="frictional decay" if name == "entry" else "heat pulse", ylim=limits)
        lower.set(xlabel=f"time after the {name} (s)", ylim=(-reach, reach))
    axes[0].set_ylabel("excess over equilibrium (K)")
    axes[len(phases)].set_ylabel("residual (mK)")
    return figure


def _profiles(product: xr.Dataset) -> Figure:
    figure, (left, right) = canvas(1, 2, sharey=True)
    figure.set_figheight(4.8)
    used = product["sensor_used"].values.astype(bool)
    below_floor = bool(np.isfinite(product["sensor_depth"]).all())
    depth = product["sensor_depth" if below_floor else "sensor_position"].values
    _points(left, product, "equilibrium_temperature", depth, used, numbered=True)
    order = np.argsort(depth)
    left.plot(product["bullard_temperature"].values[order], depth[order], color=MODEL, linewidth=1)
    if below_floor:
        left.plot(product["bottom_water_temperature"], 0, "v", color="black", label="bottom water")
        left.legend(loc="lower left", fontsize=8)
        for axes in (left, right):
            axes.axhline(0, color="black", linewidth=0.8)
    trusted = product["conductivity_used"].values if "conductivity_used" in product else used
    _points(right, product, "sensor_conductivity", depth, trusted.astype(bool))
    if np.isfinite(mean := float(product["conductivity"])):
        right.axvline(mean, color=MODEL, linewidth=1, label=f"harmonic mean {mean:.3f}")
        right.legend(loc="lower left", fontsize=8)
    left.invert_yaxis()
    origin = "the seafloor" if below_floor else "the top sensor"
    left.set(xlabel="equilibrium temperature (°C)", ylabel=f"depth below {origin} (m)")
    right.set_xlabel(f"conductivity (W/m/K), {product['sensor_conductivity'].attrs['status']}")
    return figure


def _bullard(product: xr.Dataset) -> Figure:
    figure, (left, right) = canvas(1, 2, sharey=True, width_ratios=(2, 1))
    figure.set_figheight(4.8)
    used = product["sensor_used"].values.astype(bool)
    resistance, line = product["thermal_resistance"].values, product["bullard_temperature"].values
    flux, spread = float(product["heat_flux"]), float(product["heat_flux_uncertainty"])
    _points(left, product, "equilibrium_temperature", resistance, used, numbered=True)
    left.plot(line, resistance, color=MODEL, linewidth=1, label=f"{flux:.1f} ± {spread:.1f} mW/m²")
    left.legend(loc="upper right")
    left.invert_yaxis()
    left.set(
        xlabel="equilibrium temperature (°C)",
        ylabel="thermal resistance from the top sensor (m² K/W)",
    )
    _points(right, product, "equilibrium_temperature", resistance, used, less=line, scale=1e3)
    right.axvline(0, color=MODEL, linewidth=1)
    right.set_xlabel("residual (mK)")
    return figure


def _points(
    axes: Axes,
    product: xr.Dataset,
    name: str,
    height: Floats,
    used: Mask,
    *,
    less: Floats | float = 0.0,
    scale: float = 1.0,
    numbered: bool = False,
) -> None:
    """A variable by sensor, with its uncertainty."""
    values = scale * (product[name].values - less)
    spread = scale * product[f"{name}_uncertainty"].values
    known = np.isfinite(values)
    if (shown := used & known).any():
        axes.errorbar(values[shown], height[shown], xerr=spread[shown], fmt="o", color=DATA, ms=4)
    axes.plot(values[~used], height[~used], "o", color=UNUSED, markerfacecolor="white")
    for index in np.flatnonzero(known & numbered):
        place = (values[index], height[index])
        axes.annotate(f"{index + 1}", place, (6, 3), textcoords="offset points", size=8)

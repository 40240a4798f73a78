"""The front page's figures: the map, and heat flux along each station."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heatprobe._storage.row import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FLUX = "Heat flux (mW m⁻²)"
_FLAGGED = "#c2690a"
_EARTH_RADIUS = 6371.0  # km
_MOST_LABELS = 40
_CROWD = 60


@dataclass
class Plot:
    """A figure, and where in it each measurement stands: axes, x, y and its row."""

    figure: "Figure"
    points: list[tuple["Axes", float, float, Row]] = field(default_factory=list)


class Chart(NamedTuple):
    """A figure that is yet to be drawn, so that an unchanged one need not be."""

    caption: str
    rows: list[Row]
    draw: Callable[[list[Row]], Plot]


def charts(rows: list[Row]) -> list[Chart]:
    """The charts that the current results allow."""
    current = [row for row in rows if row.status == "reduced"]
    stations = defaultdict(list)
    for row in current:
        if "heat_flux" in row.values:
            stations[row.station].append(row)
    placed = [row for row in current if _is_placed(row)]
    single = [members[0] for members in stations.values() if len(members) == 1]
    planned = [Chart("Map", placed, _map)]
    planned += [
        Chart(f"Heat flux along {station}", members, _profile)
        for station, members in stations.items()
        if len(members) > 1
    ]
    planned.append(Chart("Heat flux at stations with one value", single, _by_station))
    return [chart for chart in planned if chart.rows]


def _map(rows: list[Row]) -> Plot:
    from heatprobe._figures.canvas import canvas

    figure, (axes,) = canvas()
    figure.set_size_inches(9.0, 5.6)
    plot = Plot(figure)
    east, north = _draw_positions(plot, axes, rows)
    stations = np.array([row.station for row in rows])
    if len(set(stations)) <= _MOST_LABELS:
        _name_stations(axes, stations, east, north)
    return plot


def _profile(rows: list[Row]) -> Plot:
    from heatprobe._figures.canvas import canvas

    rows = sorted(rows, key=lambda row: _as_counted(row.measurement))
    if all(row.date for row in rows):
        rows = sorted(rows, key=lambda row: row.date)
    placed = [row for row in rows if _is_placed(row)]
    spread = len({(row.values["latitude"], row.values["longitude"]) for row in placed}) > 1
    figure, axes = canvas(1, 2, width_ratios=[3, 2]) if spread else canvas()
    figure.set_size_inches(9.0, 3.4)
    plot = Plot(figure)
    if all("distance" in row.values for row in rows):
        _draw_fluxes(plot, axes[0], rows, _values(rows, "distance"))
        axes[0].set_xlabel("Distance (m)")
    elif spread and len(placed) == len(rows):
        _draw_fluxes(plot, axes[0], rows, _along_track(rows))
        axes[0].set_xlabel("Distance along the track (km)")
    else:
        _draw_in_order(plot, axes[0], rows, [row.measurement for row in rows])
    if spread:
        _draw_positions(plot, axes[1], placed, ticks=3)
    return plot


def _by_station(rows: list[Row]) -> Plot:
    from heatprobe._figures.canvas import canvas

    figure, (axes,) = canvas()
    figure.set_size_inches(9.0, 3.4)
    plot = Plot(figure)
    _draw_in_order(plot, axes, rows, [row.station for row in rows])
    return plot


def _draw_in_order(plot: Plot, axes: "Axes", rows: list[Row], names: list[str]) -> None:
    places = np.arange(len(rows), dtype=float)
    _draw_fluxes(plot, axes, rows, places)
    step = math.ceil(len(rows) / 24)
    labels = [_short(name) for name in names[::step]]
    slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if len(labels) > 4 else {}
    axes.set_xticks(places[::step], labels, parse_math=False, fontsize=8, **slant)
    axes.set_xlim(-0.6, len(rows) - 0.4)


def _draw_fluxes(plot: Plot, axes: "Axes", rows: list[Row], places: NDArray[np.float64]) -> None:
    from heatprobe._figures.canvas import DATA

    flux, error = _values(rows, "heat_flux"), _values(rows, "heat_flux_uncertainty")
    flagged = np.array([bool(row.warnings) for row in rows])
    for chosen, label, style in (
        (~flagged, "no warning", {"fmt": "o", "color": DATA}),
        (flagged, "with a warning", {"fmt": "D", "color": _FLAGGED, "markerfacecolor": "white"}),
    ):
        if chosen.any():
            bars: dict[str, Any] = {"markersize": 5, "linewidth": 1, "capsize": 2, **style}
            axes.errorbar(places[chosen], flux[chosen], error[chosen], label=label, **bars)
    if _is_wide(flux):
        axes.set_yscale("log")
        axes.set_ylim(flux.min() / 2, flux.max() * 2)
        _plain_log_ticks(axes)
    else:
        axes.axhline(0, color="#888888", linewidth=0.6)
    if flagged.any():
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize=8)
    axes.set_ylabel(_FLUX)
    plot.points += [(axes, x, y, row) for x, y, row in zip(places, flux, rows, strict=True)]


def _draw_positions(
    plot: Plot, axes: "Axes", rows: list[Row], ticks: int = 7
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    from heatprobe._figures.canvas import UNUSED

    east, north = _longitudes(rows), _values(rows, "latitude")
    flux = _values(rows, "heat_flux")
    known = np.isfinite(flux)
    dots: dict[str, Any] = {"s": 46, "edgecolors": "#333333", "linewidths": 0.5}
    if len(rows) > _CROWD:  # outlines would hide the colours
        dots = {"s": 20, "linewidths": 0}
    axes.scatter(east[~known], north[~known], color=UNUSED, **dots)
    if known.any():
        scale = "log" if _is_wide(flux[known]) else "linear"
        coloured = axes.scatter(
            east[known], north[known], c=flux[known], norm=scale, cmap="plasma", **dots
        )
        bar = plot.figure.colorbar(coloured, ax=axes, label=_FLUX, aspect=30)
        if scale == "log":
            _plain_log_ticks(bar.ax)
    # A single site still gets a frame of some hundred metres.
    axes.update_datalim([(east.min() - 1e-3, north.min() - 1e-3)])
    axes.update_datalim([(east.max() + 1e-3, north.max() + 1e-3)])
    axes.margins(0.12)
    axes.set_aspect(1 / max(math.cos(math.radians(north.mean())), 0.05), adjustable="datalim")
    axes.locator_params(nbins=ticks)
    axes.xaxis.set_major_formatter(lambda x, _: _degrees((x + 180) % 360 - 180, "EW"))
    axes.yaxis.set_major_formatter(lambda y, _: _degrees(y, "NS") if abs(y) <= 90 else "")
    axes.tick_params(labelsize=8)
    plot.points += [(axes, x, y, row) for x, y, row in zip(east, north, rows, strict=True)]
    return east, north


def _plain_log_ticks(axes: "Axes") -> None:
    from matplotlib.ticker import LogLocator

    axes.minorticks_off()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.yaxis.set_major_formatter("{x:g}")


def _name_stations(
    axes: "Axes", stations: NDArray[np.str_], east: NDArray[np.float64], north: NDArray[np.float64]
) -> None:
    """Names each station at its northernmost point, stacking the names that would overprint."""
    reach = max(float(np.ptp(east)), float(np.ptp(north)), 2e-3)
    taken: list[tuple[float, float]] = []
    for station in dict.fromkeys(stations.tolist()):
        top = int(np.argmax(np.where(stations == station, north, -np.inf)))
        x, y = east[top], north[top]
        near = sum(abs(x - a) < 0.08 * reach and abs(y - b) < 0.03 * reach for a, b in taken)
        taken.append((x, y))
        offset: dict[str, Any] = {"xytext": (7, 4 - 10 * near), "textcoords": "offset points"}
        axes.annotate(_short(station), (x, y), fontsize=8, parse_math=False, **offset)


def _longitudes(rows: list[Row]) -> NDArray[np.float64]:
    """Degrees east, cut at the widest gap, so that a survey across 180° stays in one piece."""
    east = _values(rows, "longitude") % 360
    ordered = np.sort(east)
    west_edge = ordered[np.argmax(np.diff(ordered, prepend=ordered[-1] - 360))]
    return (east - west_edge) % 360 + (west_edge + 180) % 360 - 180


def _along_track(rows: list[Row]) -> NDArray[np.float64]:
    east, north = np.radians(_values(rows, "longitude")), np.radians(_values(rows, "latitude"))
    haversine = np.sin(np.diff(north) / 2) ** 2
    haversine += np.cos(north[:-1]) * np.cos(north[1:]) * np.sin(np.diff(east) / 2) ** 2
    legs = 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1)))
    return np.concatenate([[0.0], np.cumsum(legs)])


def _values(rows: list[Row], name: str) -> NDArray[np.float64]:
    return np.array([row.values.get(name, math.nan) for row in rows], dtype=float)


def _is_placed(row: Row) -> bool:
    return "latitude" in row.values and "longitude" in row.values


def _is_wide(flux: NDArray[np.float64]) -> bool:
    return bool(flux.min() > 0 and flux.max() > 30 * flux.min())


def _degrees(angle: float, sides: str) -> str:
    return f"{round(abs(angle), 5):.8g}°{sides[int(angle < 0)] if round(angle, 5) % 180 else ''}"


def _as_counted(name: str) -> str:
    """A key that sorts p2 before p10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())


def _short(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= 22 else f"{name[:10]}…{name[-11:]}"

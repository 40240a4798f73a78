"""Draws a described figure with matplotlib. No pyplot, so no window opens."""

import math
from typing import Any

import matplotlib
import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import LogLocator

from heatprobe._figures.colours import INK
from heatprobe._figures.description import (
    Axis,
    Band,
    Bars,
    Correlations,
    Direction,
    Figure,
    Level,
    Panel,
    Pick,
    Series,
)
from heatprobe._figures.globe import KM_PER_DEGREE, degrees_text, narrowing
from heatprobe._figures.thinning import thinned

_MOST_POINTS = 6000  # in one series: two for each dot across a page printed at 300 dpi
_MOST_NAMES = 24  # that fit along an axis
_UPRIGHT_LETTERS = 70  # of all names together, that fit side by side
_LEGEND_ROWS_PER_INCH = 4.5
_DARK = 0.6  # a correlation whose cell needs white letters
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linestyle": "-"},
    "dashed": {"linestyle": "--"},
    "dotted": {"linestyle": ":"},
    "joined": {"linestyle": "-", "marker": "."},
    "dots": {"marker": ".", "markersize": 3.5},
    "points": {"marker": "o", "markersize": 4.5},
    "open": {"marker": "o", "markersize": 5.5, "markerfacecolor": "white"},
    "crosses": {"marker": "x", "markersize": 5},
    "diamonds": {"marker": "D", "markersize": 5, "markerfacecolor": "white"},
    "arrows": {"marker": "v", "markersize": 6},
}
_BESIDE: dict[str, Any] = {"textcoords": "offset points", "size": 8}


def draw(figure: Figure) -> matplotlib.figure.Figure:
    """The matplotlib figure of a description."""
    # A $ in a user's name is not mathematics.
    with matplotlib.rc_context({"text.parse_math": False, "axes.formatter.useoffset": False}):
        page = matplotlib.figure.Figure(figsize=figure.size, layout="constrained")
        grid = page.subplots(
            figure.rows,
            figure.columns,
            squeeze=False,
            sharex="col" if figure.share == "x" else False,
            sharey="row" if figure.share == "y" else False,
            width_ratios=figure.widths or None,
            height_ratios=figure.heights or None,
        )
        for axes, panel in zip(grid.flat, figure.panels, strict=True):
            _draw_panel(axes, panel)
        for ((row, column), axes), panel in zip(np.ndenumerate(grid), figure.panels, strict=True):
            if figure.share != "x" or row == 0:
                _scale(axes, "x", panel.x)
            if figure.share != "y" or column == 0:
                _scale(axes, "y", panel.y)
                axes.set_ylabel(panel.y.label)
            if figure.share != "x" or row == figure.rows - 1:
                axes.set_xlabel(panel.x.label)
            if panel.is_map:
                _as_map(axes)
        _legend(page, list(grid.flat))
    return page


def _draw_panel(axes: Axes, panel: Panel) -> None:
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(panel.title, loc="left", size="medium")
    for mark in panel.shown:
        match mark:
            case Series():
                _series(axes, thinned(mark, panel, _MOST_POINTS), panel.shade)
            case Band():
                span = axes.axvspan if mark.along == "x" else axes.axhspan
                look: dict[str, Any] = {"alpha": 0.45, "linewidth": 0, "zorder": 0}
                span(mark.start, mark.end, color=mark.colour, label=mark.label, **look)
            case Level():
                line = axes.axvline if mark.along == "x" else axes.axhline
                line(mark.at, color=mark.colour, label=mark.label, lw=1, **_STYLES[mark.style])
            case Pick():
                axes.axvline(mark.at, color=mark.colour, linewidth=0.8)
                top = axes.get_xaxis_transform()
                axes.annotate(mark.label, (mark.at, 1), (0, 3), top, ha="center", **_BESIDE)
            case Bars():
                _bars(axes, mark)
            case Correlations():
                _correlations(axes, np.asarray(mark.values))


def _series(axes: Axes, series: Series, shade: Axis | None) -> None:
    x, y = np.atleast_1d(series.x), np.atleast_1d(series.y)
    look: dict[str, Any] = {"color": series.colour, "label": series.label, "linewidth": 1}
    look |= {"linestyle": ""} | _STYLES[series.style]
    if series.shades is not None and shade and shade.limits:
        norm = (LogNorm if shade.log else Normalize)(*shade.limits)
        dots = axes.scatter(x, y, 36, np.asarray(series.shades), norm=norm, cmap="plasma", zorder=3)
        bar = axes.figure.colorbar(dots, ax=axes, label=shade.label, aspect=30)
        if shade.log:
            _plain_log_ticks(bar.ax.yaxis, shade.limits)
    elif series.x_error is None and series.y_error is None:
        axes.plot(x, y, **look)
    else:
        axes.errorbar(x, y, series.y_error, series.x_error, **look)
    for text, *place in zip(series.texts, x, y, strict=False):
        if text and np.isfinite(place).all():
            axes.annotate(text, (place[0], place[1]), (6, 3), **_BESIDE)


def _bars(axes: Axes, bars: Bars) -> None:
    starts, ends = np.asarray(bars.starts, dtype=float), np.asarray(bars.ends, dtype=float)
    rows = np.arange(starts.size)
    errors = np.nan_to_num(np.zeros(rows.size) if bars.errors is None else bars.errors)
    axes.barh(rows, ends - starts, 0.6, starts, color=bars.colours)
    axes.errorbar(ends, rows, xerr=errors, linestyle="", color=INK, linewidth=1)
    for text, row, right in zip(bars.texts, rows, np.fmax(starts, ends + errors), strict=False):
        axes.annotate(text, (right, row), (5, 0), va="center", **_BESIDE)
    axes.use_sticky_edges = False
    axes.margins(x=0.15)


def _correlations(axes: Axes, matrix: np.ndarray) -> None:
    image = axes.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto", origin="lower")
    for (row, column), value in np.ndenumerate(matrix):
        colour = "white" if abs(value) > _DARK else INK
        axes.text(column, row, f"{value:+.2f}", ha="center", va="center", color=colour)
    axes.grid(False)
    axes.figure.colorbar(image, ax=axes, label="correlation")


def _scale(axes: Axes, along: Direction, axis: Axis) -> None:
    ruler = axes.xaxis if along == "x" else axes.yaxis
    if axis.log:
        axes.set(**{f"{along}scale": "log"})
    if axis.limits:
        axes.set(**{f"{along}lim": axis.limits})
    if axis.log:
        _plain_log_ticks(ruler, ruler.get_view_interval())
    if axis.names:
        step = math.ceil(len(axis.names) / _MOST_NAMES)
        names = axis.names[::step]
        slanted = along == "x" and sum(map(len, names)) > _UPRIGHT_LETTERS
        slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if slanted else {}
        ruler.set_ticks(range(0, len(axis.names), step), names, size=9, parse_math=False, **slant)
    ruler.set_inverted(axis.reverse)


def _plain_log_ticks(ruler: matplotlib.axis.Axis, limits: Any) -> None:
    """Numbers such as 30 and 100 in place of powers, the more of them the fewer the decades."""
    decades = math.log10(limits[1] / limits[0])
    ruler.set_major_locator(LogLocator(subs=(1,) if decades > 2 else (1, 2, 5)))
    ruler.set_major_formatter("{x:g}")
    ruler.set_minor_formatter("{x:g}" if decades < 1 else "")


def _as_map(axes: Axes) -> None:
    (west, east), (south, north) = axes.dataLim.intervalx, axes.dataLim.intervaly
    # A single site still gets a frame of some hundred metres.
    axes.update_datalim([(west - 1e-3, south - 1e-3), (east + 1e-3, north + 1e-3)])
    axes.margins(0.15)
    shrink = narrowing((south + north) / 2)
    axes.set_aspect(1 / shrink, adjustable="datalim")
    axes.locator_params(nbins=3)
    axes.xaxis.set_major_formatter(lambda x, _: degrees_text((x + 180) % 360 - 180, "EW"))
    axes.yaxis.set_major_formatter(lambda y, _: degrees_text(y, "NS"))
    axes.tick_params(labelsize=8)
    _scale_bar(axes, KM_PER_DEGREE * shrink, max(east - west, (north - south) / shrink, 2e-3))


def _scale_bar(axes: Axes, km_per_degree: float, degrees: float) -> None:
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar  # type: ignore

    km = 10.0 ** math.floor(math.log10(km_per_degree * degrees / 2))
    text = f"{km:g} km" if km >= 1 else f"{1e3 * km:g} m"
    bar = AnchoredSizeBar(axes.transData, km / km_per_degree, text, "lower right", frameon=False)
    axes.add_artist(bar)


def _legend(page: matplotlib.figure.Figure, panels: list[Axes]) -> None:
    entries: dict[str, Any] = {}
    for axes in panels:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if entries:
        columns = math.ceil(len(entries) / (_LEGEND_ROWS_PER_INCH * page.get_figheight()))
        look: dict[str, Any] = {"frameon": False, "fontsize": "small", "ncols": columns}
        page.legend(entries.values(), entries, loc="outside right upper", **look)

"""The look that all figures share. No pyplot, so nothing global changes and no window opens."""

from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

DATA, MODEL, UNUSED, WINDOW = "#1f5f99", "#d1495b", "#a8a8a8", "#f2d49b"


def canvas(rows: int = 1, columns: int = 1, **sharing: Any) -> tuple[Figure, list[Axes]]:
    """An empty figure and its axes, row by row. `sharing` goes to ``Figure.subplots``."""
    figure = Figure(figsize=(9.0, 1.2 + 2.8 * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for one in axes:
        one.grid(color="#e6e6e6", linewidth=0.6)
        one.set_axisbelow(True)
        one.spines[["top", "right"]].set_visible(False)
    return figure, axes


def sensor_colours(count: int) -> list[Any]:
    """A colour for each sensor, in order along the probe."""
    colours = matplotlib.colormaps["viridis"]
    return [colours(0.88 * index / max(count - 1, 1)) for index in range(count)]

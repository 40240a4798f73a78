"""What every format of grid offers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Integers

_EQUATOR, _FLATTENING = 6378137.0, 1 / 298.257223563  # of WGS 84
_LARGEST_CELL = 0.1  # degrees; no grid in metres has cells so small, and no useful one larger


@dataclass(frozen=True)
class Grid:
    """An open grid.

    Attributes
    ----------
    x, y
        The centres of its columns and of its rows, in the file's order: in degrees if it is
        `geographic`, and else in m.
    heights
        Takes increasing row and column numbers, and gives m above sea level, with NaN for holes.
    project
        Takes a longitude and a latitude to x and y, if the file says how.
    scale
        The length on the ground of a metre of x and of y, at a place on a projected grid.
    """

    x: Floats
    y: Floats
    geographic: bool
    heights: Callable[[Integers, Integers], Floats]
    project: Callable[[float, float], tuple[float, float]] | None = None
    scale: Callable[[float, float], tuple[float, float]] = lambda x, y: (1.0, 1.0)


def looks_geographic(x: Floats, y: Floats) -> bool:
    """Whether coordinates that state no unit can only be degrees."""
    on_the_globe = np.abs(x).max() <= 360 and np.abs(y).max() <= 90
    return bool(on_the_globe and np.abs(np.diff(x)).max(initial=0.0) <= _LARGEST_CELL)


def metres_per_degree(latitude: float) -> tuple[float, float]:
    """Of longitude and of latitude, on the ellipsoid."""
    squared, angle = _FLATTENING * (2 - _FLATTENING), np.radians(latitude)
    root = np.sqrt(1 - squared * np.sin(angle) ** 2)
    degree = np.radians(_EQUATOR)
    return float(degree * np.cos(angle) / root), float(degree * (1 - squared) / root**3)

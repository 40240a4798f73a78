"""The part of a grid around a site: every cell near it, and ever fewer with distance."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from heatprobe._readers.grids import esri, geotiff, netcdf
from heatprobe._readers.grids.grid import Grid, metres_per_degree
from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag

_THINNING = 0.04  # the step between the cells that are read, as a share of their distance
_FEWEST_CELLS = 2  # to each side of the site, for a cubic spline through them
_HEIGHTS = (-11100.0, 8900.0)  # m: the deepest trench and the highest summit
_HOLE_MARKS = (-32768, -32767, -9999, -999, 9999)  # files do not always declare theirs
_LEAP = 200.0  # m from all other heights, beyond which such a value is taken for a hole
_STEEPEST = 1.0  # median slope; loose rock stands at 0.7 at the most


class Site(NamedTuple):
    """x and y on the grid in m, and the longitude and latitude in degrees, where known."""

    on_grid: tuple[float, float] | None
    on_globe: tuple[float, float] | None


def read_window(path: Path, site: Site, radius: float) -> xr.Dataset:
    """The heights within `radius` (m) to each side of the site.

    Returns
    -------
    xarray.Dataset
        ``terrain_height`` (m), by ``terrain_north`` and ``terrain_east`` (m from the site).

    Raises
    ------
    DataError
        If the file is no grid, does not hold the site, has holes, or cannot be in metres.
    """
    open_grid = _format(path)
    try:
        with open_grid(path) as grid:
            east, north = _from_site(grid, site)
            columns, rows = _thinned(east, radius), _thinned(north, radius)
            heights = grid.heights(np.sort(rows), np.sort(columns))
    except (OSError, RuntimeError, ValueError, OverflowError) as error:  # the libraries' own errors
        cause = getattr(error, "strerror", None) or error
        raise DataError(f"it cannot be read as a grid ({cause})", "Export it again") from error
    heights = heights[np.ix_(rows.argsort().argsort(), columns.argsort().argsort())]
    _check_heights(east[columns], north[rows], heights)
    coordinates = {"terrain_north": north[rows], "terrain_east": east[columns]}
    window = xr.Dataset({"terrain_height": (tuple(coordinates), heights)}, coordinates)
    if grid.geographic and site.on_grid:
        message = f"easting and northing had no effect: {path.name} is in degrees."
        add_flag(window, Flag("key_unused", message))
    return window


def _format(path: Path) -> Callable[[Path], AbstractContextManager[Grid]]:
    with path.open("rb") as file:
        head = file.read(64).removeprefix(esri.BYTE_ORDER_MARK)
    if head.startswith((b"CDF", b"\x89HDF")):
        return netcdf.open_grid
    if head.startswith((b"II*", b"MM\0*", b"II+", b"MM\0+")):
        return geotiff.open_grid
    if head.lstrip().lower().startswith((b"ncols", b"nrows")):
        return esri.open_grid
    raise DataError("it is no ESRI ASCII, NetCDF or GeoTIFF grid", "Unpack or convert it")


def _from_site(grid: Grid, site: Site) -> tuple[Floats, Floats]:
    """How far east each column lies, and how far north each row, m."""
    if grid.geographic:
        if site.on_globe is None:
            raise DataError(
                "its coordinates are degrees, and the site has none",
                "Set latitude and longitude, or give a grid in metres",
            )
        (x, y), scale, unit = site.on_globe, metres_per_degree(site.on_globe[1]), "degrees"
        east = (grid.x - x + 180) % 360 - 180
    else:
        if site.on_grid is not None:
            x, y = site.on_grid
        elif site.on_globe is not None and grid.project:
            x, y = grid.project(*site.on_globe)
        else:
            raise DataError("the site's place on it is not known", "Set easting and northing")
        east, scale, unit = grid.x - x, None, "m"
    north = grid.y - y
    for offsets, axis in ((east, grid.x), (north, grid.y)):
        sides = min((offsets <= 0).sum(), (offsets >= 0).sum())
        if sides < _FEWEST_CELLS or np.abs(offsets).min() > np.abs(np.diff(axis)).max():
            raise DataError(
                f"the site at {x:.8g}, {y:.8g} is off the grid or at its very edge; the grid runs "
                f"from {grid.x.min():.8g} to {grid.x.max():.8g} east and from {grid.y.min():.8g} "
                f"to {grid.y.max():.8g} north, in {unit}",
                "Check the site's position, and the grid's unit and projection",
            )
    scale = scale or grid.scale(x, y)
    return east * scale[0], north * scale[1]


def _thinned(offsets: Floats, radius: float) -> Integers:
    """The numbers of the rows or columns to read, in the order of their increasing `offsets`."""
    # A grid of the whole globe may hold the date line twice.
    _, order = np.unique(offsets.round(3), return_index=True)
    middle = np.searchsorted(offsets[order], 0.0)
    chosen = []
    for side in (order[:middle][::-1], order[middle:]):
        count = max(int((np.abs(offsets[side]) <= radius).sum()), min(_FEWEST_CELLS, side.size))
        steps = np.geomspace(1, count, 2 + int(np.log(count) / _THINNING))
        chosen.append(side[np.unique(steps.round().astype(int)) - 1])
    return np.concatenate([chosen[0][::-1], chosen[1]])


def _check_heights(east: Floats, north: Floats, heights: Floats) -> None:
    impossible = (heights < _HEIGHTS[0]) | (heights > _HEIGHTS[1])
    marks = [m for m in _HOLE_MARKS if not (np.abs(heights[heights != m] - m) < _LEAP).any()]
    if (holes := ~np.isfinite(heights) | np.isin(heights, marks)).any():
        nearest = np.maximum.outer(np.abs(north), np.abs(east))[holes].min()
        raise DataError(
            f"it has holes, the nearest {nearest:.0f} m from the site",
            "Fill them, or set a terrain_radius that keeps clear of them",
        )
    if impossible.any():
        raise DataError(
            f"it has a height of {heights[impossible][0]:.6g} m, which no place on Earth has",
            "Check that the heights are in metres, and that its holes are declared as such",
        )
    slopes = np.hypot(*np.gradient(heights, north, east))
    if np.median(slopes) > _STEEPEST:
        raise DataError(
            f"half of its slopes are over {np.degrees(np.arctan(np.median(slopes))):.0f}°",
            "Check that its coordinates and its heights are both in metres",
        )

"""GeoTIFF grids, through rasterio, which the extra ``geotiff`` installs."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from heatprobe._readers.grids.grid import Grid, looks_geographic, metres_per_degree
from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.quantity import conversion

_LONGITUDE_AND_LATITUDE = "EPSG:4326"
_CACHE = 64 << 20  # bytes of unpacked tiles; GDAL would otherwise keep all that it has read


@contextmanager
def open_grid(path: Path) -> Iterator[Grid]:
    """The file's one band as a `Grid`."""
    try:
        import rasterio
    except ImportError as error:
        raise DataError(
            "GeoTIFF needs a further library",
            'Run pip install "heatprobe[geotiff]", or save the grid as NetCDF',
        ) from error
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)  # refused below
        file = rasterio.open(path, driver="GTiff")
    with rasterio.Env(GDAL_CACHEMAX=_CACHE), file:
        place, crs = file.transform, file.crs
        if place.is_identity or place.b or place.d:
            raise DataError("it is rotated, or has no coordinates", "Export it with north up")
        if file.count > 1:
            raise DataError(
                f"it has {file.count} bands, as a picture does", "Give the heights alone"
            )
        x = place.c + place.a * (np.arange(file.width) + 0.5)
        y = place.f + place.e * (np.arange(file.height) + 0.5)
        heights = partial(_heights, file)
        if not crs or not crs.is_projected:
            yield Grid(x, y, crs.is_geographic if crs else looks_geographic(x, y), heights)
            return
        unit = crs.linear_units_factor[1]
        project, scale = partial(_project, crs, unit), partial(_scale, crs, unit)
        yield Grid(x * unit, y * unit, False, heights, project, scale)


def _heights(file: Any, rows: Integers, columns: Integers) -> Floats:
    span = (columns[0], columns[-1] + 1)
    lines = [
        file.read(1, window=((row, row + 1), span), masked=True)[0, columns - span[0]]
        for row in rows
    ]
    stored: Floats = np.ma.filled(np.ma.array(lines, dtype=float), np.nan)
    unit = (file.units[0] or "m").lower().replace("us survey foot", "ft")
    return (stored * file.scales[0] + file.offsets[0]) * conversion(unit, "m")[0]


def _project(crs: Any, unit: float, longitude: float, latitude: float) -> tuple[float, float]:
    from rasterio.warp import transform

    (x,), (y,) = transform(_LONGITUDE_AND_LATITUDE, crs, [longitude], [latitude])
    return x * unit, y * unit


def _scale(crs: Any, unit: float, x: float, y: float) -> tuple[float, float]:
    """A projection such as Mercator's stretches the map, and would make the hills too gentle."""
    from rasterio.warp import transform

    points = np.array([[x, x + 1, x], [y, y, y + 1]]) / unit
    longitude, latitude = np.array(transform(crs, _LONGITUDE_AND_LATITUDE, *points))
    east, north = metres_per_degree(latitude[0])
    turned = (longitude - longitude[0] + 180) % 360 - 180
    along_x, along_y = map(math.hypot, turned[1:] * east, (latitude[1:] - latitude[0]) * north)
    return along_x, along_y

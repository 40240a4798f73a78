"""NetCDF grids with a coordinate variable for each axis, as GEBCO, GMT and GDAL write them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np

from heatprobe._readers.grids.grid import Grid, looks_geographic
from heatprobe._readers.netcdf import opened
from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.quantity import conversion

_HEIGHT = re.compile(r"(?i)z|band1|dem|h|.*(?:elev|height|topo|bath|depth|altitude).*")
_EASTWARD = re.compile(r"(?i)x|x_.*|.*_x_.*|lon.*|.*east.*")
_DEGREES = re.compile(r"(?i)deg.*|l(?:on|at).*")
_CACHE = 64 << 20  # bytes; holds a band of chunks, so that none is unpacked for each of its rows


@contextmanager
def open_grid(path: Path) -> Iterator[Grid]:
    """The file as a `Grid`."""
    with opened(path) as file:
        variable = _height_variable(file)
        first, second = (file[name] for name in _axes(variable))
        transposed = _is_eastward(first) and not _is_eastward(second)
        east, north = (first, second) if transposed else (second, first)
        x, y = (np.ma.filled(axis[:].astype(float), np.nan) for axis in (east, north))
        unit = _attribute(east, "units")
        geographic = bool(_DEGREES.fullmatch(unit or east.name)) or (
            not unit and looks_geographic(x, y)
        )
        if not geographic:
            x, y = x * _metres(east), y * _metres(north)
        if isinstance(variable.chunking(), list):
            variable.set_var_chunk_cache(_CACHE)
        yield Grid(x, y, geographic, partial(_heights, variable, transposed))


def _height_variable(file: netCDF4.Dataset) -> netCDF4.Variable:
    gridded = [
        one
        for one in file.variables.values()
        if len(axes := _axes(one)) == 2
        and all(axis in file.variables and file[axis].ndim == 1 for axis in axes)
    ]
    named = [one for one in gridded if _HEIGHT.fullmatch(one.name)] or gridded
    if len(named) != 1:
        found = ", ".join(one.name for one in named) or "none"
        raise DataError(
            f"it needs one variable of heights on two coordinate axes, and has {found}",
            "Save the heights alone",
        )
    return named[0]


def _axes(variable: netCDF4.Variable) -> list[str]:
    """Its dimensions, without any of length 1, such as a band or a time."""
    return [dimension.name for dimension in variable.get_dims() if dimension.size > 1]


def _attribute(variable: netCDF4.Variable, name: str) -> str:
    return str(variable.getncattr(name)).strip() if name in variable.ncattrs() else ""


def _is_eastward(axis: netCDF4.Variable) -> bool:
    clues = [axis.name, *(_attribute(axis, name) for name in ("axis", "standard_name", "units"))]
    return any(_EASTWARD.fullmatch(clue) for clue in clues)


def _metres(variable: netCDF4.Variable) -> float:
    """The size of its unit. What follows the unit, such as "above sea level", is passed over."""
    unit = (_attribute(variable, "units").lower() or "m").split()[0]
    try:
        return conversion(unit, "m")[0]
    except ValueError as error:
        raise DataError(
            f"its variable {variable.name} is in {unit!r}, which is no length", "Give it in metres"
        ) from error


def _heights(
    variable: netCDF4.Variable, transposed: bool, rows: Integers, columns: Integers
) -> Floats:
    outer, inner = (columns, rows) if transposed else (rows, columns)
    # The library reads a list of columns one by one, so each row is read in at most two stretches.
    # There are two where the window crosses the date line.
    gap = np.diff(inner).argmax() + 1
    lines = []
    for line in outer:
        parts = []
        for part in (inner[:gap], inner[gap:]):
            place = iter([line, slice(part[0], part[-1] + 1)])
            index = tuple(next(place) if size > 1 else 0 for size in variable.shape)
            parts.append(np.ma.filled(variable[index][part - part[0]].astype(float), np.nan))
        lines.append(np.concatenate(parts))
    heights = np.array(lines) * _metres(variable)
    positive = _attribute(variable, "positive").lower()
    # A variable called depth that is negative holds heights all the same.
    is_depth = "depth" in variable.name.lower() and np.nansum(heights) > 0
    if positive == "down" or (not positive and is_depth):
        heights = -heights
    return heights.T if transposed else heights

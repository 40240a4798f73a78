"""The angle of a hole or a probe from the vertical, where no column plainly gives the tilt."""

import re
from collections.abc import Iterator

import numpy as np

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.grid import Grid
from heatprobe._readers.tables.headers import parse, words
from heatprobe._readers.tables.picks import Chosen
from heatprobe._readers.tables.unread import VERTICAL, quietly, unread
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.log import Flag

_ANGLE = (
    r"(?:(?:bore|drill|well)? ?(?:hole|well|sonde) )?"
    r"(?:incl\w*|inc|devi\w*|[hs]?dev|tilt|zenith|drift angle|neigung|dip|plunge)(?: angle)?"
)
_IN_TITLE = re.compile(
    rf"(?im)^\W*({_ANGLE})(?: ?[(\[](?:°|deg\w*)[)\]])?[ :=]+(-?\d+(?:\.\d+)?) ?(?:°|deg|$)"
)
_AXIS = re.compile(r"pitch|roll|(tilt|incl(ination)?) ?[xy]|[xy] ?(tilt|incl(ination)?)")
_UPRIGHT = 45.0  # degrees; a sensor that mostly reads more is not zero when the probe stands
_LEVEL = 90.0  # degrees from the vertical
_STEEP = 60.0  # a larger inclination is taken to count from the horizontal, as in mining
_LEAST_DIP = 45.0  # a smaller dip is that of the beds


def inclination(grid: Grid, chosen: Chosen, depth: Floats, settings: ReadSettings) -> Floats | None:
    """The hole's angle from the vertical at each row, if a column or the title gives one."""
    if VERTICAL.search(words(grid.described(chosen["depth"][0]))):
        return None
    for name, angles in _stated(grid, depth, settings):
        middle, dip = np.nanmedian(angles), re.search("(?i)dip|plunge", name)
        if np.nanmax(np.abs(angles)) > _LEVEL or (dip and abs(middle) < _LEAST_DIP):
            continue
        level = dip or middle > _STEEP or middle <= -_LEAST_DIP
        return np.where(np.isnan(depth), np.nan, _LEVEL - abs(angles) if level else abs(angles))
    return None


def tilt_of_two_axes(grid: Grid, settings: ReadSettings) -> Floats | None:
    """A probe's tilt from its pitch and roll, or the like: cos(tilt) = cos(a) cos(b)."""
    axes = [c for c in unread(grid) if _AXIS.fullmatch(parse(grid.names[c], "tilt").stem)]
    angles = [values for axis in axes for values in quietly(grid, axis, "tilt", settings)]
    if len(angles) != 2 or not np.nanmedian(np.abs(angles), axis=1).max() < _UPRIGHT:
        return None
    grid.used.update(axes)
    message = f"The tilt is combined from {grid.listed(axes)}."
    grid.flags.append(Flag("tilt_combined", message, "note"))
    return np.degrees(np.arccos(np.prod(np.cos(np.radians(angles)), axis=0)))


def _stated(grid: Grid, depth: Floats, settings: ReadSettings) -> Iterator[tuple[str, Floats]]:
    for column in unread(grid):
        for name in (grid.names[column], grid.descriptions.get(column, "")):
            if re.fullmatch(_ANGLE, parse(name, "tilt").stem):
                yield from ((name, angles) for angles in quietly(grid, column, "tilt", settings))
    for name, angle in _IN_TITLE.findall(grid.title):
        yield name, np.full(depth.size, float(angle))

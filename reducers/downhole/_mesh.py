"""Triangles that follow a tool's outline: small at its skin near the sensor, large far away."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import Delaunay

from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers.downhole._geometry import distance, edges, inside
from heatprobe.reducers.downhole._tools import Shape

REACH = 1.0
"""Metres of sediment beside and below the tool. Heat takes more than a day to cross them."""
FINEST = 1e-3
"""Size of the smallest triangles, in m: about as far as heat goes into sediment in 3 s."""
GROWTH_FROM_SKIN, GROWTH_FROM_SENSOR = 0.6, 0.075
"""Gain in size with distance. With `FINEST`, they hold the decay to 0.5 % from 10 s on."""
_STEEL, _SILVER = 7e-6, 1.7e-4  # diffusivities, in m²/s
_MOST_SPLITS = 6
_DIGITS = 9  # points that agree to a nanometre are one

Sizes = Callable[[Floats], Floats]


def triangulate(shape: Shape, refinement: float) -> tuple[Floats, Integers, int]:
    """The points and triangles of tool and sediment, and the point that is the sensor."""
    outline, sensor = np.array(shape.outline), np.array(shape.sensor)
    top = outline[:, 1].max()
    sides = np.concatenate([edges(shape.outline), edges(shape.cavity)])
    skin = sides[(sides[:, :, 0] > 0).any(axis=1) & (sides[:, :, 1] < top).any(axis=1)]
    finest = min(FINEST, np.ptp(outline[:, 0]) / 4)
    # A better conductor than steel feels the sediment further along the tool.
    ratio = _STEEL * shape.heat_capacity / shape.conductivity
    growth = GROWTH_FROM_SENSOR * np.sqrt(np.clip(ratio, _STEEL / _SILVER, 1))

    def size(points: Floats) -> Floats:
        away = growth * np.hypot(*(points - sensor).T)
        return (finest + away + GROWTH_FROM_SKIN * distance(points, skin)) / refinement

    free = _quadtree(REACH + max(outline[:, 0].max(), np.ptp(outline[:, 1])), top, size)
    clear = np.minimum(distance(free, skin), np.hypot(*(free - sensor).T)) > size(free) / 3
    points, triangles = _conforming(np.r_[[sensor], free[clear]], _subdivided(skin, size))

    corners = points[triangles]
    area = np.linalg.det(corners[:, 1:] - corners[:, :1])
    solid = ~inside(corners.mean(axis=1), shape.cavity) & (np.abs(area) > (1e-4 * finest) ** 2)
    used, renumbered = np.unique(triangles[solid], return_inverse=True)
    points = points[used]
    return points, renumbered.reshape(-1, 3), int(np.hypot(*(points - sensor).T).argmin())


def _quadtree(width: float, top: float, size: Sizes) -> Floats:
    """The corners of squares that are quartered until each is as small as `size` asks."""
    steps = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    centres, corners = np.array([[width / 2, top - width / 2]]), []
    while centres.size:
        corners.append((centres[:, None] + steps * width / 2).reshape(-1, 2))
        centres = (centres[size(centres) < width][:, None] + steps * width / 4).reshape(-1, 2)
        width /= 2
    return np.concatenate(corners)


def _halved(segments: Floats) -> Floats:
    start, middle, end = segments[:, 0], segments.mean(axis=1), segments[:, 1]
    return np.r_[np.stack([start, middle], axis=1), np.stack([middle, end], axis=1)]


def _subdivided(segments: Floats, size: Sizes) -> Floats:
    while (long := np.hypot(*(segments[:, 1] - segments[:, 0]).T) > size(segments.mean(1))).any():
        segments = np.r_[segments[~long], _halved(segments[long])]
    return segments


def _conforming(free: Floats, segments: Floats) -> tuple[Floats, Integers]:
    """A Delaunay triangulation, with each segment halved until it is a side of a triangle."""
    for _ in range(_MOST_SPLITS):
        given = np.r_[segments.reshape(-1, 2), free].round(_DIGITS)
        points, number = np.unique(given, axis=0, return_inverse=True)
        triangles = Delaunay(points).simplices.astype(np.int64)
        key = (len(points), 1)
        present = np.sort(triangles[:, [[0, 1], [1, 2], [2, 0]]], axis=2) @ key
        wanted = np.sort(number.ravel()[: 2 * len(segments)].reshape(-1, 2), axis=1) @ key
        if not (missing := ~np.isin(wanted, present)).any():
            break
        segments = np.r_[segments[~missing], _halved(segments[missing])]
    return points, triangles

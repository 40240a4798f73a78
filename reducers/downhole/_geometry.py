"""Points and polygons in a tool's section. Points are rows of (radius, height)."""

from collections.abc import Sequence

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers.downhole._tools import Shape

_WIDTHS = (2e-4, 0.5)
"""Least and greatest radial extent of a tool, in m. Beyond these, the unit has slipped."""
_LONGEST = 20.0  # m: twice a core barrel
_ON_THE_SKIN = 1e-9  # m


def check_shape(shape: Shape) -> None:
    """Raise `ValueError` for a tool that cannot exist."""
    if not _is_simple(shape.outline) or (shape.cavity and not _is_simple(shape.cavity)):
        raise ValueError("an outline or a cavity needs its corners in order, with no crossing")
    radius, height = np.array(shape.outline).T
    if radius.min() < 0 or not _WIDTHS[0] <= np.ptp(radius) <= radius.max() <= _WIDTHS[1]:
        raise ValueError("the outline's radii must lie from 0 to 0.5 m, and span 0.2 mm or more")
    if np.ptp(height) > _LONGEST:
        raise ValueError(f"the outline must be at most {_LONGEST:g} m long")
    points = np.array([shape.sensor, *shape.cavity])
    held = inside(points, shape.outline) | (distance(points, edges(shape.outline)) < _ON_THE_SKIN)
    if not held.all() or inside(points[:1], shape.cavity).any():
        raise ValueError("the sensor must lie in the metal, and the cavity within the outline")
    if not min(shape.conductivity, shape.heat_capacity) > 0:
        raise ValueError("the metal's conductivity and heat capacity must be positive")


def edges(polygon: Sequence[tuple[float, float]]) -> Floats:
    """The sides that have a length, indexed by side, end and coordinate."""
    corners = np.array(polygon, dtype=float).reshape(-1, 2)
    sides = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
    return sides[(sides[:, 0] != sides[:, 1]).any(axis=1)]


def distance(points: Floats, sides: Floats) -> Floats:
    """How far each point is from the nearest side."""
    along, offset = sides[:, 1] - sides[:, 0], points[:, None] - sides[:, 0]
    share = np.clip((offset * along).sum(axis=2) / (along**2).sum(axis=1), 0, 1)
    return np.linalg.norm(offset - share[..., None] * along, axis=2).min(axis=1)


def inside(points: Floats, polygon: Sequence[tuple[float, float]]) -> Mask:
    """Whether a ray from each point, outward, crosses the polygon an odd number of times."""
    sides = edges(polygon)
    above = sides[:, :, 1] > points[:, None, None, 1]
    upward = sides[:, 1, 1] > sides[:, 0, 1]
    crossed = (above[..., 0] != above[..., 1]) & ((_turn(sides, points) > 0) == upward)
    return crossed.sum(axis=1) % 2 == 1


def _is_simple(polygon: Sequence[tuple[float, float]]) -> bool:
    """Whether a polygon has an area, and no side that crosses another."""
    sides = edges(polygon)
    starts, ends = _turn(sides, sides[:, 0]), _turn(sides, sides[:, 1])
    straddles = starts * ends < 0
    return bool(starts.any() and not (straddles & straddles.T).any())


def _turn(sides: Floats, points: Floats) -> Floats:
    """By point and side: positive where the point lies to the side's left."""
    along, offset = sides[:, 1] - sides[:, 0], points[:, None] - sides[:, 0]
    return along[:, 0] * offset[..., 1] - along[:, 1] * offset[..., 0]

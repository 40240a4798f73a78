"""Points and polygons in a tool's section. Points are rows of (radius, height)."""

from collections.abc import Sequence

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask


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


def is_simple(polygon: Sequence[tuple[float, float]]) -> bool:
    """Whether a polygon has an area, and no side that crosses another."""
    sides = edges(polygon)
    starts, ends = _turn(sides, sides[:, 0]), _turn(sides, sides[:, 1])
    straddles = starts * ends < 0
    return bool(starts.any() and not (straddles & straddles.T).any())


def _turn(sides: Floats, points: Floats) -> Floats:
    """By point and side: positive where the point lies to the side's left."""
    along, offset = sides[:, 1] - sides[:, 0], points[:, None] - sides[:, 0]
    return along[:, 0] * offset[..., 1] - along[:, 1] * offset[..., 0]

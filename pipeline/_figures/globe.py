"""Degrees and kilometres on a spherical earth, for maps."""

import math

import numpy as np

from heatprobe.reducers._core.arrays import Floats

_RADIUS = 6371.0  # km, the earth's mean
KM_PER_DEGREE = math.radians(_RADIUS)
_NARROWEST = 0.05  # 87°; nearer a pole, a map in latitude and longitude is of no use anyway


def narrowing(latitude: float) -> float:
    """The length of a degree of longitude over that of a degree of latitude."""
    return max(math.cos(math.radians(latitude)), _NARROWEST)


def degrees_text(angle: float, sides: str) -> str:
    """``12.4°N``. `sides` holds the letters for a positive and a negative angle."""
    return f"{round(abs(angle), 5):.8g}°{sides[int(angle < 0)] if round(angle, 5) % 180 else ''}"


def unbroken(longitudes: Floats) -> Floats:
    """Degrees east, cut at the widest gap, so that a survey across 180° stays in one piece."""
    east = longitudes % 360
    ordered = np.sort(east)
    west_edge = ordered[np.argmax(np.diff(ordered, prepend=ordered[-1] - 360))]
    return (east - west_edge) % 360 + (west_edge + 180) % 360 - 180


def along_track(longitudes: Floats, latitudes: Floats) -> Floats:
    """Kilometres from the first place through each later one, by the haversine formula."""
    east, north = np.radians(longitudes), np.radians(latitudes)
    haversine = np.sin(np.diff(north) / 2) ** 2
    haversine += np.cos(north[:-1]) * np.cos(north[1:]) * np.sin(np.diff(east) / 2) ** 2
    legs = 2 * _RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1)))
    return np.concatenate([[0.0], np.cumsum(legs)])

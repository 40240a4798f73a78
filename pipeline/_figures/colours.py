"""The colours that all figures share."""

import numpy as np

DATA, MODEL, UNUSED, WINDOW = "#1f5f99", "#d1495b", "#a8a8a8", "#f2d49b"
INK, WATER, WARNING, PALE = "#1c2733", "#2a9d8f", "#c2690a", "#bcd7ee"

# After viridis, without its yellow end, which is too pale on white.
_VIRIDIS = np.array(
    [(68, 1, 84), (68, 57, 131), (49, 104, 142), (33, 145, 140), (42, 176, 127), (122, 200, 70)]
)


def sensor_colours(count: int) -> list[str]:
    """A colour for each of `count` sensors, in order along the probe."""
    places, stops = np.linspace(0, 1, count), np.linspace(0, 1, len(_VIRIDIS))
    channels = [np.interp(places, stops, channel).round().astype(int) for channel in _VIRIDIS.T]
    return ["#{:02x}{:02x}{:02x}".format(*colour) for colour in zip(*channels, strict=True)]

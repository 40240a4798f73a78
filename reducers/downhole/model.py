"""The forward model of a downhole tool: its decay after it is pushed into sediment."""

import numpy as np
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers.downhole._conduction import LONGEST, solve
from heatprobe.reducers.downhole._geometry import check_shape
from heatprobe.reducers.downhole._tools import TOOLS, Shape

__all__ = ["Shape", "decay"]


def decay(
    time: ArrayLike,
    tool: str | Shape,
    conductivity: float,
    heat_capacity: float,
    *,
    refinement: float = 1,
) -> Floats:
    """The share g(t) of a tool's first excess temperature that is left at its sensor.

    Solves ρc ∂T/∂t = ∇·(K ∇T) in radius and height, for metal that starts at 1 in perfect contact
    with sediment that starts at 0. A record then follows T(t) = T_f + A·g(t).

    Parameters
    ----------
    time
        Since the penetration, in s, up to a day.
    tool
        ``"apct-3"``, ``"adara"``, ``"dvtp"``, ``"set"``, ``"setp"``, ``"set2"``, or any `Shape`.
    conductivity
        The sediment's K, in W/m/K.
    heat_capacity
        The sediment's ρc, in J/m³/K.
    refinement
        Divides the size of the mesh's triangles. At 1, g is good to 0.5 % from 10 s to an hour.

    Returns
    -------
    numpy.ndarray
        g, without a unit, shaped like `time`. It is 0 before the penetration.

    Raises
    ------
    ValueError
        If the tool is unknown or impossible, or a value is out of its range.

    Examples
    --------
    >>> decay([100, 600], "apct-3", 1.0, 3.5e6).round(2)
    array([0.38, 0.18])
    """
    if isinstance(tool, str) and tool not in TOOLS:
        raise ValueError(f"{tool!r} is not a tool; use a Shape or one of {', '.join(TOOLS)}")
    shape = TOOLS[tool].shape if isinstance(tool, str) else tool
    check_shape(shape)
    time = np.asarray(time, dtype=float)
    if not min(conductivity, heat_capacity, refinement) > 0 or np.any(time > LONGEST):
        raise ValueError("the properties and refinement must be positive, and time at most a day")
    return solve(shape, float(conductivity), float(heat_capacity), refinement)(time)

"""The shapes of the tools, and what is known of each tool in use."""

from dataclasses import dataclass
from typing import NamedTuple

Point = tuple[float, float]


@dataclass(frozen=True)
class Shape:
    """A tool as a body of revolution. Points are (radius, height) in m, with height upward.

    The tool is taken to go on unchanged above the highest point of its outline.

    Parameters
    ----------
    outline
        The corners of its section, in order. Sediment lies all round, and within a bore.
    sensor
        Where the thermistor sits, within the outline.
    conductivity
        Of its metal, in W/m/K.
    heat_capacity
        Of its metal, in J/m³/K.
    cavity
        The corners of a hollow that passes no heat, if it has one.
    """

    outline: tuple[Point, ...]
    sensor: Point
    conductivity: float
    heat_capacity: float
    cavity: tuple[Point, ...] = ()

    def __post_init__(self) -> None:
        # Lists and arrays become tuples, so that a shape can key the cache of solutions.
        for name in ("outline", "cavity"):
            corners = tuple((float(r), float(z)) for r, z in getattr(self, name))
            object.__setattr__(self, name, corners)
        object.__setattr__(self, "sensor", tuple(map(float, self.sensor)))


def _metres(*points: Point) -> tuple[Point, ...]:
    return tuple((radius / 1e3, height / 1e3) for radius, height in points)


# The dimensions, in mm, and the steels are those of the models behind the program TP-Fit.
CUTTING_SHOE = Shape(
    _metres((31.05, 0), (37.40, 10.99), (45.40, 76.2), (45.40, 236.7), (31.05, 236.7)),
    _metres((36.66, 34.98))[0],
    25.3,
    3.617e6,
    cavity=_metres((34.29, 80.98), (41.66, 80.98), (41.66, 236.7), (34.29, 236.7)),
)
TAPERED_PROBE = Shape(
    _metres((0, -4.19), (4.37, 4.57), (26.20, 500), (0, 500)), (0.0, 0.0), 17.0, 3.593e6
)


class Tool(NamedTuple):
    """What a reduction needs to know of a tool.

    Attributes
    ----------
    settling
        Seconds after the penetration at which the fit starts. Before that, the record shows where
        on the tool the friction was, which the model does not know.
    model_error
        Standard error of the extrapolation, as a share of what is left to decay at the end.
    calibration
        Standard uncertainty of the thermistor's offset, in K.
    """

    shape: Shape
    settling: float
    model_error: float
    calibration: float


# Fitted to TP-Fit's tables of the same shapes, our decay misses by up to 1 % (shoe) and 6 % (probe)
# of what is left. Two models of one shape differ less than a model and a real tool, so these
# bounds are taken as standard errors, and the shoe's is doubled.
_SHOE = Tool(CUTTING_SHOE, 100.0, 0.02, 0.02)
_PROBE = Tool(TAPERED_PROBE, 60.0, 0.06, 0.02)

TOOLS = {
    "apct-3": _SHOE,
    "adara": _SHOE._replace(calibration=0.3),  # they have been found up to 0.5 K off
    "dvtp": _PROBE,
    "set": _PROBE,
    "setp": _PROBE,
    "set2": _PROBE,
}


def own_tool(shape: Shape) -> Tool:
    """A tool that the user describes, with the more cautious values of the known ones."""
    return Tool(shape, _SHOE.settling, _PROBE.model_error, _PROBE.calibration)

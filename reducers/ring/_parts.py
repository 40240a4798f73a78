"""What the ring-source problem is made of. Everything is SI."""

import math
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Material:
    """A uniform material.

    Parameters
    ----------
    conductivity, heat_capacity
        In W/m/K, and per volume in J/m³/K.
    """

    conductivity: float
    heat_capacity: float

    def __post_init__(self) -> None:
        if not (0 <= self.conductivity < math.inf and 0 <= self.heat_capacity < math.inf):
            raise ValueError("conductivity and heat capacity must be finite and not negative")


@dataclass(frozen=True)
class Probe:
    """An endless cylinder that fills its hole, with a heated section in the middle.

    Parameters
    ----------
    radius, heater_length
        In m. The heater reaches half its length to either side.
    body, heater
        The heater is like the body unless given. ``Material(0, 0)`` is a perfect insulator.
    """

    radius: float
    heater_length: float
    body: Material
    heater: Material | None = None

    def __post_init__(self) -> None:
        if not (0 < self.radius < math.inf and 0 < self.heater_length < math.inf):
            raise ValueError("radius and heater_length must be positive and finite")


class Spell(NamedTuple):
    """Constant heating at `power` W from `on` until `off`, in s. `off` may be infinite."""

    on: float
    off: float
    power: float

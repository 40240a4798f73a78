"""What a method hands to the corrections."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Self

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.quantity import Quantity
from heatprobe.reducers._statistics.propagation import Estimate
from heatprobe.reducers.corrections.layers import Layers

Refit = Callable[[Floats], Mapping[str, Estimate]]
"""The method's own fit of other temperatures at the same readings. It gives ``gradient``, and
``heat_flux`` and ``conductivity`` if a conductivity is known."""


@dataclass(frozen=True)
class Profile:
    """Temperatures against depth, and the ground that they were read in.

    Attributes
    ----------
    dimension
        The product's dimension along which the arrays run.
    depth
        Vertical, m: below the surface, or for a probe below its top sensor.
    temperature, uncertainty
        °C, and each reading's own error. Only the ratios of the errors count.
    layers
        On the scale of `depth`. Without `has_conductivity` they are only a stand-in.
    heat_capacity
        J/m³/K, for where the settings give neither that nor a diffusivity.
    heat_capacity_exponent
        d ln ρc / d ln K, if that heat capacity follows from the conductivity.
    water
        The bottom water's temperature, °C. Only a probe has it, whose depth of penetration is
        not known beforehand.
    interval
        A number for each reading. Readings of different numbers have an unknown resistance
        between them, so each interval has an intercept of its own.
    """

    dimension: str
    _: KW_ONLY
    depth: Floats
    temperature: Floats
    uncertainty: Floats
    used: Mask
    layers: Layers
    heat_capacity: Quantity | None = None
    heat_capacity_exponent: float = 0.0
    water: Quantity | None = None
    has_conductivity: bool = True
    interval: Integers | None = None

    @property
    def is_probe(self) -> bool:
        """Whether `depth` counts from a top sensor that lies at an unknown depth."""
        return self.water is not None

    def of_used(self) -> Self:
        """The profile without the readings that are not used."""
        used = self.used
        return replace(
            self,
            depth=self.depth[used],
            temperature=self.temperature[used],
            uncertainty=self.uncertainty[used],
            used=used[used],
            interval=None if self.interval is None else self.interval[used],
        )

    def spread(self, values: Floats) -> Floats:
        """`values`, one for each used reading, at all readings. The others get NaN."""
        whole = np.full(self.used.size, np.nan)
        whole[self.used] = values
        return whole

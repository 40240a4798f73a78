"""Settings of the ``borehole`` method."""

import math
from datetime import date, datetime
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from heatprobe.reducers._core.quantity import Quantity, Unit
from heatprobe.reducers._core.settings import ONE_OR_MANY, Numbers, check_kept
from heatprobe.reducers.corrections._settings import CorrectionSettings

Depth = Annotated[Quantity, Unit("m", "non-negative")]
Conductivity = Annotated[Quantity, Unit("W/m/K")]
Angle = Annotated[Quantity, Unit("degree", "non-negative", absolute=1.0, most=85.0)]
Law = Literal["sass", "vosteen-crystalline", "vosteen-sedimentary", "sekiguchi"]

IN_PLACE_KEYS = ("laboratory_temperature", "porosity", "pore_fluid_conductivity")
"""The quantities that bring a conductivity to its state in place."""


def _as_ranges(given: object) -> object:
    if isinstance(given, list | tuple) and given and not isinstance(given[0], list | tuple):
        return (given,)
    return given


class BoreholeSettings(CorrectionSettings):
    """How to turn a temperature log and conductivities into a heat flux."""

    medium = "rock"

    depth_range: Annotated[tuple[tuple[Depth, Depth], ...], BeforeValidator(_as_ranges)] | None = (
        Field(
            None,
            description="Top and bottom of the interval, along the hole, or a list of such pairs. "
            "It holds its top and not its bottom. Without it, the whole log.",
        )
    )
    flux_method: Literal["bullard", "interval"] = Field(
        "bullard",
        description="`bullard`: the slope of temperature against thermal resistance. "
        "`interval`: the gradient times the mean conductivity.",
    )
    conductivity_mean: Literal["harmonic", "arithmetic"] = Field(
        "harmonic", description="How the samples' conductivities are averaged."
    )
    conductivity: Annotated[Quantity, Unit("W/m/K", relative=0.1)] | None = Field(
        None, description="One assumed conductivity for the whole hole. It wins over any samples."
    )
    conductivity_limits: tuple[Conductivity, Conductivity] = Field(
        (Quantity(0.05), Quantity(25.0)),
        description="Samples outside these limits are dropped as impossible.",
    )
    conductivity_scale: Annotated[Quantity, Unit("", relative=0.03, least=0.2, most=5.0)] = Field(
        Quantity(1.0, 0.03),
        description="Multiplies the samples' conductivities, or if it is set `conductivity`. "
        "Its uncertainty is the error that all samples share.",
    )
    conductivity_law: Law | None = Field(
        None, description="Corrects each conductivity to the log's temperature at its depth."
    )
    laboratory_temperature: Annotated[
        Quantity, Unit("degC", "any", absolute=3.0, least=-50, most=300)
    ] = Field(Quantity(25.0, 3.0), description="At which the conductivities were measured.")
    sample_state: Literal["saturated", "dry"] = Field(
        "saturated", description="`dry` corrects the conductivities for water in the pores."
    )
    porosity: Annotated[Quantity, Unit("", "non-negative", relative=0.2, most=0.9)] | None = Field(
        None, description='Of dry samples: a fraction, or such as `"12 %"`.'
    )
    pore_fluid_conductivity: Annotated[Quantity, Unit("W/m/K", relative=0.03)] = Field(
        Quantity(0.6, 0.018), description="Of what fills the pores in place."
    )
    depth_scale: Annotated[Quantity, Unit("", relative=0.002, least=0.5, most=2.0)] = Field(
        Quantity(1.0, 0.002),
        description="True length of hole for each metre of logged depth.",
    )
    inclination: Annotated[tuple[Angle, ...], ONE_OR_MANY] | None = Field(
        None,
        description="The hole's angle from the vertical: one value, or one for each of "
        "`inclination_depths`. Without it, the hole is vertical.",
    )
    inclination_depths: tuple[Depth, ...] | None = Field(
        None, description="Depths along the hole at which `inclination` was surveyed."
    )
    exclude_sensors: Numbers = Field(
        (), description="Temperature columns to leave out, numbered from 1. The rest are averaged."
    )
    keep_sensors: Numbers = Field(
        (), description="Temperature columns to average even if they disagree with the others."
    )
    drop_spikes: bool = Field(True, description="Leave out lone readings far off their neighbours.")
    circulation_end: datetime | date | None = Field(
        None,
        description="When drilling ended. With the log's `date`, it shows a log made too soon.",
    )
    circulation_time: Annotated[Quantity, Unit("s")] | None = Field(
        None, description="How long drilling lasted. Without it, a day for each 20 m of the log."
    )

    @property
    def ranges(self) -> list[tuple[float, float]]:
        """The top and the bottom of each interval, from the top down."""
        return sorted(self.depth_range or [(0.0, math.inf)])

    @property
    def corrections(self) -> tuple[str, ...]:
        """The names of the corrections that are asked for, in the order of applying them."""
        in_place = self.conductivity_law or self.sample_state == "dry"
        return (*(["conductivity"] if in_place else []), *super().corrections)

    @model_validator(mode="after")
    def _check_samples(self) -> Self:
        check_kept(self.keep_sensors, self.exclude_sensors)
        if self.sample_state == "dry" and self.porosity is None:
            raise ValueError('sample_state = "dry" needs porosity beside it')
        if self.conductivity_limits[0] >= self.conductivity_limits[1]:
            raise ValueError("conductivity_limits must give the lower limit first")
        return self

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        if self.depth_range == ():
            raise ValueError('depth_range is empty; write ["100 m", "200 m"] or leave it out')
        for top, bottom in self.depth_range or ():
            if top >= bottom:
                raise ValueError(
                    f"depth_range from {top:g} m to {bottom:g} m holds nothing; give its top first"
                )
        if any(upper[1] > lower[0] for upper, lower in pairwise(self.ranges)):
            raise ValueError("depth_range has intervals that overlap; make them separate stations")
        return self

    @model_validator(mode="after")
    def _check_survey(self) -> Self:
        angles, depths = self.inclination, self.inclination_depths
        if angles == ():
            raise ValueError('inclination is empty; write "5 degree" or leave it out')
        if (depths is not None or len(angles or ()) > 1) and len(angles or ()) != len(depths or ()):
            raise ValueError("inclination must have one angle for each of inclination_depths")
        if any(upper >= lower for upper, lower in pairwise(depths or ())):
            raise ValueError("inclination_depths must increase")
        return self


Settings = BoreholeSettings
"""The method's campaign keys, as keyword arguments. A bare number is SI, or °C."""

"""Settings of Ångström's method."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from heatprobe.reducers._core.quantity import Quantity, Unit
from heatprobe.reducers._core.settings import Numbers, Span, check_kept
from heatprobe.reducers._core.settings import Settings as BaseSettings

_Position = Annotated[Quantity, Unit("m", "any", absolute=2e-4)]
_Diameter = Annotated[Quantity, Unit("m", relative=0.002)]
_Conductivity = Annotated[Quantity, Unit("W/m/K", relative=0.03)]

_DISC = ("thickness", "conductivity", "rod_conductivity", "rod_diffusivity")
_NEEDED = {
    "disc-on-rod": _DISC,
    "long-rod": ("positions",),
    "finite-rod": ("positions", "rod_length"),
}
_DISC_ONLY = (*_DISC, "diameter", "rod_diameter", "contact_conductance")
_ROD_ONLY = ("positions", "rod_length", "volumetric_heat_capacity")


class AngstromSettings(BaseSettings):
    """A periodic temperature wave through a disc on a matching rod, or along a rod."""

    geometry: Literal["disc-on-rod", "long-rod", "finite-rod"] = Field(
        description="A disc between the heater and a long rod, a rod so long that no wave "
        "returns, or a rod with an insulated end."
    )
    period: Annotated[Quantity, Unit("s")] | None = Field(
        None, description="Period of the drive. Found from the log when left out."
    )
    fit_window: Span | None = Field(
        None, description="Start and end of the stretch to use, in place of the warm-up rule."
    )
    exclude_sensors: Numbers = Field((), description="Sensors to leave out, numbered from 1.")
    keep_sensors: Numbers = Field(
        (), description="Rods: faint sensors to use even if they look like crosstalk."
    )
    gain_uncertainty: Annotated[Quantity, Unit("", "non-negative", most=0.5)] = Field(
        Quantity(0.002),
        description="Relative standard uncertainty of each sensor's response to a change of "
        "temperature.",
    )
    side_loss: Annotated[Quantity, Unit("1/s", "non-negative", relative=0.25)] | None = Field(
        None,
        description="Rate ν of heat loss from the side. Left out, it is fitted for a rod and "
        "zero for a disc and its matching rod.",
    )
    positions: tuple[_Position, ...] | None = Field(
        None, description="Rods: each sensor's distance from the heated end."
    )
    rod_length: Annotated[Quantity, Unit("m", absolute=5e-4)] | None = Field(
        None, description="`finite-rod`: distance from the heated end to the insulated one."
    )
    volumetric_heat_capacity: Annotated[Quantity, Unit("J/m^3/K", relative=0.03)] | None = Field(
        None, description="Rods: ρc, which turns the diffusivity into a conductivity."
    )
    thickness: Annotated[Quantity, Unit("m", relative=0.003)] | None = Field(
        None, description="Disc: its thickness, which is the distance between the two sensors."
    )
    diameter: _Diameter | None = Field(
        None, description="Disc: its diameter. Leave out both diameters if they are equal."
    )
    conductivity: _Conductivity | None = Field(
        None, description="Disc: its conductivity, measured some other way."
    )
    rod_diameter: _Diameter | None = Field(None, description="Disc: the matching rod's diameter.")
    rod_conductivity: _Conductivity | None = Field(
        None, description="Disc: the matching rod's conductivity."
    )
    rod_diffusivity: Annotated[Quantity, Unit("m^2/s", relative=0.03)] | None = Field(
        None, description="Disc: the matching rod's diffusivity."
    )
    contact_conductance: Annotated[Quantity, Unit("W/m^2/K", relative=0.25)] | None = Field(
        None,
        description="Disc: conductance of the joint between its face and the rod. Perfect "
        "when left out.",
    )
    tolerance: float = Field(
        1e-6,
        ge=1e-13,
        le=0.05,
        description="Disc: the correction stops when the computed apparent diffusivity is "
        "within this fraction of the measured one.",
    )
    max_iterations: int = Field(
        50, ge=1, le=10_000, description="Disc: the most guesses that the correction may make."
    )

    @model_validator(mode="after")
    def _suits_the_geometry(self) -> Self:
        if missing := [key for key in _NEEDED[self.geometry] if getattr(self, key) is None]:
            raise ValueError(f'geometry = "{self.geometry}" needs {", ".join(missing)}')
        foreign = _ROD_ONLY if self.geometry == "disc-on-rod" else _DISC_ONLY
        if unused := [key for key in foreign if getattr(self, key) is not None]:
            raise ValueError(f'geometry = "{self.geometry}" has no use for {", ".join(unused)}')
        if (self.diameter is None) != (self.rod_diameter is None):
            raise ValueError("give both diameter and rod_diameter, or neither if they are equal")
        return self

    @model_validator(mode="after")
    def _sensors_lie_on_the_rod(self) -> Self:
        check_kept(self.keep_sensors, self.exclude_sensors)
        if self.positions is None:
            return self
        if len(set(self.positions)) < 2:
            raise ValueError("positions needs at least two different values")
        if self.rod_length is not None and max(self.positions) > self.rod_length:
            raise ValueError("positions has a sensor beyond rod_length")
        return self


Settings = AngstromSettings
"""The method's campaign keys, as keyword arguments. A bare number is SI, or °C."""

"""Settings of the thin-rod heat flux transducer."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, model_validator

from heatprobe.reducers._core.quantity import Quantity, Unit
from heatprobe.reducers._core.settings import ONE_OR_MANY, Numbers, Span, check_kept
from heatprobe.reducers._core.settings import Settings as BaseSettings

_Position = Annotated[Quantity, Unit("m", "any", absolute=1e-3)]
_RodConductivity = Annotated[Quantity, Unit("W/m/K", relative=0.02)]
_Sensitivity = Annotated[Quantity, Unit("V/K", "any", relative=0.01)]
_Offset = Annotated[Quantity, Unit("K", "any")]

_PER_SENSOR = ("rod_conductivity", "rods", "reference_positions", "sensitivity", "sensor_offsets")


class RodSettings(BaseSettings):
    """One or more passive rods in a hole, of one size, with sensors along them."""

    medium = "soil"

    length: Annotated[Quantity, Unit("m", relative=0.001)] = Field(
        description="The rod's whole length."
    )
    diameter: Annotated[Quantity, Unit("m", relative=0.005)] = Field(
        description="The rod's diameter."
    )
    outer_radius: Annotated[Quantity, Unit("m", relative=0.25)] = Field(
        description="Radius r₀ at which the earth's temperature is taken as undisturbed."
    )
    positions: Annotated[tuple[_Position, ...], ONE_OR_MANY] = Field(
        min_length=1, description="Each sensor's place, downward from the middle of its rod."
    )
    rod_conductivity: Annotated[tuple[_RodConductivity, ...], ONE_OR_MANY] = Field(
        description="Conductivity of the rod: one value, or one for each sensor. Equal values "
        "share one error."
    )
    rods: tuple[PositiveInt, ...] | None = Field(
        None,
        description="The number of the rod that carries each sensor. Left out, sensors with "
        "equal `rod_conductivity` are on one rod.",
    )
    reference_positions: Annotated[tuple[_Position, ...], ONE_OR_MANY] | None = Field(
        None,
        description="For thermopiles and other differential sensors: the place of the reference "
        "junctions, one value or one for each sensor. A reading is T(position) − T(reference).",
    )
    sensitivity: Annotated[tuple[_Sensitivity, ...], ONE_OR_MANY] | None = Field(
        None,
        description="Output of a whole thermopile: one value, or one for each. Equal values "
        "share one error.",
    )
    sensor_offsets: tuple[_Offset, ...] | None = Field(
        None, description="How much too high each sensor reads; it is subtracted."
    )
    offset_uncertainty: Annotated[Quantity, Unit("K", "non-negative")] = Field(
        Quantity(2e-4), description="Standard uncertainty of each sensor's zero against the others."
    )
    hole_diameter: Annotated[Quantity, Unit("m", relative=0.02)] | None = Field(
        None, description="The hole's diameter, where an annulus surrounds the rod."
    )
    annulus: Literal["water", "air"] | None = Field(
        None, description="What fills the annulus: still water (0.59 W/m/K) or air (0.025 W/m/K)."
    )
    annulus_conductivity: Annotated[Quantity, Unit("W/m/K", relative=0.05)] | None = Field(
        None, description="Conductivity of any other filling; it wins over `annulus`."
    )
    conductivity: Annotated[Quantity, Unit("W/m/K", relative=0.1)] | None = Field(
        None, description="The earth's conductivity, to be assumed and not fitted."
    )
    fit_window: Span | None = Field(
        None, description="Start and end of the stretch to use, in place of the settling rule."
    )
    exclude_sensors: Numbers = Field((), description="Sensors to leave out, numbered from 1.")
    keep_sensors: Numbers = Field((), description="Sensors to use even if they never change.")

    @model_validator(mode="after")
    def _one_value_a_sensor(self) -> Self:
        count = len(self.positions)
        for key in _PER_SENSOR:
            if (values := getattr(self, key)) is not None and len(values) not in (1, count):
                raise ValueError(f"{key} has {len(values)} values, but positions has {count}")
        if max(self.exclude_sensors, default=0) > count:
            raise ValueError(f"exclude_sensors names a sensor beyond the {count} in positions")
        check_kept(self.keep_sensors, self.exclude_sensors)
        if self.rods and len(self.rod_conductivity) > 1:
            rods = self.rods * count if len(self.rods) == 1 else self.rods
            if len(set(zip(rods, self.rod_conductivity, strict=True))) > len(set(rods)):
                raise ValueError("rod_conductivity differs between sensors that rods puts together")
        return self

    @model_validator(mode="after")
    def _geometry_is_possible(self) -> Self:
        for key in ("positions", "reference_positions"):
            if any(abs(z) > self.length / 2 * (1 + 1e-9) for z in getattr(self, key) or ()):
                raise ValueError(f"{key} has a place beyond the rod's end; 0 is the rod's middle")
        if self.diameter >= self.length:
            raise ValueError("diameter must be less than length")
        if self.hole_diameter is not None and self.hole_diameter < self.diameter:
            raise ValueError("hole_diameter must be at least the rod's diameter")
        if self.outer_radius <= (self.hole_diameter or self.diameter):
            raise ValueError("outer_radius must be more than the diameter of the rod and its hole")
        if (self.hole_diameter is None) != (self.annulus is self.annulus_conductivity is None):
            raise ValueError("hole_diameter and annulus (or annulus_conductivity) go together")
        return self

    @model_validator(mode="after")
    def _thermopiles_are_described(self) -> Self:
        if self.sensitivity is not None and self.reference_positions is None:
            raise ValueError("sensitivity needs reference_positions, the other junctions' place")
        if 0 in (self.sensitivity or ()):
            raise ValueError("sensitivity cannot be zero")
        references = (self.reference_positions or ()) * len(self.positions)
        if any(z == reference for z, reference in zip(self.positions, references, strict=False)):
            raise ValueError("reference_positions must differ from positions")
        return self


Settings = RodSettings
"""The method's campaign keys, as keyword arguments. A bare number is SI, or °C."""

"""Settings of a hole's recovery after drilling."""

from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from heatprobe.reducers._core.quantity import Moment, Quantity, Unit
from heatprobe.reducers._core.settings import Numbers
from heatprobe.reducers._core.settings import Settings as BaseSettings

ModelName = Literal["horner", "line", "cylinder"]
_Elapsed = Annotated[Quantity, Unit("s", "non-negative")]


def _day_as_text(given: object) -> object:
    return (
        given.isoformat() if isinstance(given, date) and not isinstance(given, datetime) else given
    )


class RecoverySettings(BaseSettings):
    """Bottom-hole temperatures, or repeated logs, taken as a hole recovers from drilling."""

    medium = "rock"

    model: ModelName = Field(
        "horner", description="The model whose result is reported. The others are stored beside it."
    )
    circulation_time: Annotated[Quantity, Unit("s", relative=0.3)] = Field(
        description="How long the mud circulated past this depth; for repeated logs, how long the "
        "drilling went on."
    )
    circulation_end: Annotated[Moment, BeforeValidator(_day_as_text)] | None = Field(
        None,
        description="When the circulation stopped. Dates need it; elapsed times count from it if "
        "it is not given.",
    )
    sample_depth: Annotated[Quantity, Unit("m", "non-negative")] | None = Field(
        None, description="The depth of the result. Without it, repeated logs give a profile."
    )
    radius: Annotated[Quantity, Unit("m", relative=0.1)] = Field(
        Quantity(0.108, 0.03),
        description="The hole's radius, half the bit's size. `line` and `cylinder` need it.",
    )
    conductivity: Annotated[Quantity, Unit("W/m/K", relative=0.1)] = Field(
        Quantity(2.4, 0.6), description="The rock's conductivity."
    )
    volumetric_heat_capacity: Annotated[Quantity, Unit("J/m^3/K", relative=0.1)] = Field(
        Quantity(2.4e6, 0.3e6), description="The rock's heat capacity."
    )
    mud_conductivity: Annotated[Quantity, Unit("W/m/K", relative=0.2)] = Field(
        Quantity(0.7, 0.15), description="The mud's conductivity; 1000 W/m/K for stirred mud."
    )
    mud_heat_capacity: Annotated[Quantity, Unit("J/m^3/K", relative=0.1)] = Field(
        Quantity(4e6, 0.4e6), description="The mud's volumetric heat capacity."
    )
    reading_uncertainty: Annotated[Quantity, Unit("K", "non-negative")] | None = Field(
        None,
        description="Standard uncertainty of one reading, or of a whole log's level; if not given, "
        "0.5 K for bottom-hole temperatures and 0.03 K for logs.",
    )
    model_uncertainty: float | None = Field(
        None,
        ge=0,
        le=1,
        description="What no model knows of a real hole, as a share of the step from the last "
        "reading to the result; if not given, 0.5 for bottom-hole temperatures and 0.2 for logs.",
    )
    fit_window: tuple[_Elapsed, _Elapsed] | None = Field(
        None, description="Start and end of the readings to use, counted from `circulation_end`."
    )
    exclude_logs: Numbers = Field(
        (), description="Logs or readings to leave out, numbered from 1 in order of time."
    )
    keep_logs: Numbers = Field((), description="Those to use even if they stand off the others.")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.model != "horner" and "radius" not in self.model_fields_set:
            raise ValueError(f'model = "{self.model}" needs radius, half the size of the bit')
        if self.fit_window and self.fit_window[0] >= self.fit_window[1]:
            raise ValueError("fit_window must end after it starts")
        if both := set(self.exclude_logs) & set(self.keep_logs):
            raise ValueError(f"log {min(both)} is in both exclude_logs and keep_logs")
        return self


Settings = RecoverySettings
"""The method's campaign keys, as keyword arguments. A bare number is SI, or °C."""

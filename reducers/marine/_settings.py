"""Settings of the marine method."""

from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, TypeAdapter, ValidationInfo, model_validator

from heatprobe.reducers._core.quantity import Quantity, Unit
from heatprobe.reducers._core.settings import ONE_OR_MANY, Model
from heatprobe.reducers.corrections._settings import CorrectionSettings
from heatprobe.reducers.marine._picks import PickSettings, Record

Sensors = Annotated[tuple[Annotated[int, Field(strict=True, ge=1)], ...], ONE_OR_MANY]
LEAST_CONDUCTIVITY, MOST_CONDUCTIVITY = 0.1, 10.0  # W/m/K, well beyond any wet sediment
STEEPEST_TILT = 85  # degrees; beyond it, one degree more changes the heat flux by a quarter
_HEAT_CAPACITY = (0.1, 20.0)  # MJ/m³/K, likewise
Conductivity = Annotated[
    Quantity, Unit("W/m/K", relative=0.1, least=LEAST_CONDUCTIVITY, most=MOST_CONDUCTIVITY)
]
Number = Annotated[float, Field(strict=True)]
Temperature = Annotated[Quantity, Unit("degC", "any", absolute=0.001, least=-273.15)]


class ConductivityProfile(Model):
    """Conductivity against depth below the seafloor: a polynomial, or points to interpolate."""

    coefficients: tuple[Number, ...] = Field(
        (), description="Polynomial in depth (m) that gives W/m/K, lowest power first."
    )
    depths: tuple[Annotated[Quantity, Unit("m", "non-negative")], ...] = Field(
        (), description="Depths of `values`, from the top down."
    )
    values: tuple[Conductivity, ...] = Field((), description="Conductivity at each of `depths`.")
    relative_uncertainty: Number = Field(
        0.1, ge=0, le=1, description="Standard uncertainty of the polynomial, as a fraction."
    )

    @model_validator(mode="after")
    def _is_one_function(self) -> Self:
        if bool(self.coefficients) == bool(self.values) or len(self.depths) != len(self.values):
            raise ValueError("conductivity needs either coefficients, or as many depths as values")
        if not all(LEAST_CONDUCTIVITY <= top <= MOST_CONDUCTIVITY for top in self.coefficients[:1]):
            raise ValueError("conductivity's first coefficient must be from 0.1 to 10 W/m/K")
        if any(lower <= upper for upper, lower in pairwise(self.depths)):
            raise ValueError("conductivity's depths must increase")
        return self


def _values_or_profile(given: Any, info: ValidationInfo) -> Any:
    """Picks the form by its shape, so that an error speaks of that form alone."""
    if isinstance(given, dict | ConductivityProfile):
        return ConductivityProfile.model_validate(given, context=info.context)
    return None if given is None else _values().validate_python(given, context=info.context)


@cache
def _values() -> TypeAdapter[tuple[Quantity, ...]]:
    return TypeAdapter(Annotated[tuple[Conductivity, ...], ONE_OR_MANY, Field(min_length=1)])


class MarineSettings(CorrectionSettings, PickSettings):
    """A Lister-type probe: a string of sensors in a thin tube, with a line heater."""

    medium = "seafloor"

    radius: Annotated[Quantity, Unit("m", relative=0.01, least=2e-4, most=0.05)] = Field(
        description="Outer radius of the sensor tube."
    )
    sensor_spacing: Annotated[Quantity, Unit("m", relative=0.005, most=10)] | None = Field(
        None, description="Distance between neighbouring sensors; sensor 1 is the deepest."
    )
    positions: tuple[Annotated[Quantity, Unit("m", "any", absolute=0.002)], ...] | None = Field(
        None,
        description="Each sensor's distance down the probe from any fixed point, such as the "
        "weight stand. It wins over `sensor_spacing`.",
    )
    pulse_energy: Annotated[Quantity, Unit("J/m", relative=0.02)] | None = Field(
        None, description="Energy of the heat pulse per length of probe."
    )
    pulse_length: Annotated[Quantity, Unit("s", relative=0.02)] = Field(
        Quantity(20.0, 10.0), description="How long the heater is on."
    )
    use_pulse: bool = Field(
        True, description="Measure conductivity from the pulse; if false, assume `conductivity`."
    )
    trust_pulse: bool = Field(
        False, description="Use the pulse's conductivity, however far it is from `conductivity`."
    )
    use_station: bool = Field(
        True,
        description="Let the station's other penetrations supply a missing conductivity, and show "
        "a tilt sensor to be stuck.",
    )
    conductivity: Annotated[
        tuple[Conductivity, ...] | ConductivityProfile | None, PlainValidator(_values_or_profile)
    ] = Field(
        None,
        description="Assumed where no pulse measures it: one value, one for each sensor, "
        "`{ coefficients = [...] }` for a polynomial in depth (m, lowest power first) or "
        "`{ depths = [...], values = [...] }`. Its error counts as shared by all sensors.",
    )
    alpha: Annotated[Quantity, Unit("", relative=0.1, least=0.1, most=20)] = Field(
        Quantity(2.0, 0.2), description="Twice the sediment's heat capacity over the probe's."
    )
    heat_capacity_coefficients: tuple[Number, ...] = Field(
        (5.79, -3.67, 1.016),
        min_length=1,
        description="The κ(K) relation: ρc in MJ/m³/K as a polynomial in K, lowest power first.",
    )
    heat_capacity_factor: Annotated[Quantity, Unit("", relative=0.05, least=0.1, most=10)] = Field(
        Quantity(1.0, 0.05), description="Multiplies that ρc, and carries its uncertainty."
    )
    tau_range: tuple[Number, Number] = Field(
        (1.4, 10.0), description="The part of each decay that is fitted, in τ = κt/a²."
    )
    tilt: Annotated[Quantity, Unit("degree", "non-negative", absolute=1.0, most=180)] | None = (
        Field(None, description="The probe's angle from the vertical, in place of the log's.")
    )
    max_tilt: Annotated[Quantity, Unit("degree", most=90)] = Field(
        Quantity(15.0), description="A tilt above this is flagged."
    )
    fallen_tilt: Annotated[Quantity, Unit("degree", most=STEEPEST_TILT)] = Field(
        Quantity(60.0), description="Above this the probe fell over, and gives no heat flux."
    )
    calibration_records: tuple[Record, Record] | None = Field(
        None, description="First and last record of a quiet stretch in bottom water, for offsets."
    )
    offsets: tuple[Annotated[Quantity, Unit("K", "any")], ...] | None = Field(
        None, description="What each sensor reads too high, in place of the bottom-water offsets."
    )
    offset_uncertainty: Annotated[Quantity, Unit("K", "non-negative")] = Field(
        Quantity(0.001), description="Standard uncertainty of each sensor's offset."
    )
    use_water_sensor: bool | None = Field(
        None, description="Whether to trust the water sensor; by default a rule decides."
    )
    bottom_water_temperature: Temperature | None = Field(
        None, description="On the scale of the corrected sensors, in place of the log's."
    )
    exclude_sensors: Sensors = Field((), description="Sensors to leave out of the heat flux.")
    keep_sensors: Sensors = Field(
        (), description="Sensors to use, with their conductivity, whatever the rules say."
    )
    exclude_conductivities: Sensors = Field(
        (), description="Sensors whose conductivity is to be taken from their neighbours."
    )
    exclude_records: tuple[tuple[Record, Record], ...] = Field(
        (), description="Stretches to leave out of the fit, each as its first and last record."
    )
    trim: bool = Field(True, description="Find and leave out the pull-out and disturbed samples.")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.sensor_spacing is None and not self.positions:
            raise ValueError("sensor_spacing is missing; give it, or positions")
        if self.positions and len(set(self.positions)) < len(self.positions):
            raise ValueError("positions holds one place twice")
        if not 0 < self.tau_range[0] < self.tau_range[1]:
            raise ValueError("tau_range must be two positive numbers, the smaller first")
        for key in ("exclude_sensors", "exclude_conductivities"):
            if both := set(getattr(self, key)) & set(self.keep_sensors):
                raise ValueError(f"sensor {min(both)} is in both {key} and keep_sensors")
        if any(last < first for first, last in self.exclude_records):
            raise ValueError("exclude_records needs the first record of each stretch first")
        if self.calibration_records and self.calibration_records[1] < self.calibration_records[0]:
            raise ValueError("calibration_records needs the first record first")
        for conductivity in (0.4, 0.7, 1.0, 1.5, 2.0, 2.5):
            terms = enumerate(self.heat_capacity_coefficients)
            capacity = sum(c * conductivity**power for power, c in terms)
            if not _HEAT_CAPACITY[0] < capacity < _HEAT_CAPACITY[1]:
                raise ValueError(
                    f"heat_capacity_coefficients give {capacity:.3g} MJ/m³/K at {conductivity} "
                    "W/m/K, which is impossible"
                )
        return self


Settings = MarineSettings
"""The method's campaign keys, as keyword arguments. A bare number is SI, or °C."""

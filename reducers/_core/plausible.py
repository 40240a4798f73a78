"""The one table of plausible ranges, for results, assumed values and settings alike.

A value outside its range is kept, with a warning that names the slips of unit that would explain
it. The ranges are wide on purpose: they catch slips, and leave rare but real values alone.
"""

from typing import Literal, NamedTuple

Medium = Literal["solid", "sample", "regolith", "soil", "rock", "sediment", "seafloor", "mud"]
"""What a method measures in. Its `Settings` say so, and the ranges narrow to suit."""


class Slip(NamedTuple):
    """A mistake that turns a true value into ``factor * value + offset``."""

    cause: str
    factor: float
    offset: float = 0.0


class Kind(NamedTuple):
    """A kind of quantity: its flag, its SI unit, and the unit of messages with its size in SI.

    `typed` are the slips in writing such a value down, and `fed` those in what it is computed from.
    """

    code: str
    unit: str
    shown: str
    size: float
    typed: tuple[Slip, ...]
    fed: tuple[Slip, ...] = ()


class Range(NamedTuple):
    """The plausible values in SI, and what has them."""

    kind: Kind
    low: float
    high: float
    of: str


class Doubt(NamedTuple):
    """The code and the message of a warning."""

    code: str
    message: str


def _either_way(first: str, second: str, factor: float, what: str = "") -> tuple[Slip, Slip]:
    """Two units taken for each other, where the `first` for the `second` multiplies by `factor`."""
    return (
        Slip(f"{what}{first} in place of {second}", factor),
        Slip(f"{what}{second} in place of {first}", 1 / factor),
    )


def _lengths(power: int, what: str = "a length in ") -> tuple[Slip, ...]:
    """The slips of length, for a value that goes as this power of it."""
    pairs = (("cm", "mm", 10.0), ("m", "cm", 100.0), ("m", "mm", 1e3), ("m", "ft", 1 / 0.3048))
    return tuple(s for a, b, size in pairs for s in _either_way(a, b, size**power, what))


_POINT = (Slip("a misplaced decimal point", 10.0), Slip("a misplaced decimal point", 0.1))
_POWER = _either_way("W", "mW", 1e3, "a power in ")
_CLOCK = (Slip("minutes read as seconds", 60.0), Slip("milliseconds read as seconds", 1e-3))
_MILLIKELVIN = Slip("readings in mK read as K", 1e3)

_CONDUCTIVITY = Kind(
    "unusual_conductivity",
    "W/m/K",
    "W/m/K",
    1.0,
    (
        *_either_way("W/cm/K", "W/m/K", 100.0),
        *_either_way("W/m/K", "mW/m/K", 1e3),
        Slip("W/m/K in place of mcal/cm/s/K", 1 / 0.4184),
        Slip("W/m/K in place of cal/cm/s/K", 1 / 418.4),
        *_POINT,
    ),
    (*_POWER, _MILLIKELVIN._replace(factor=1e-3), *_lengths(-1)),
)
_DIFFUSIVITY = Kind(
    "unusual_diffusivity",
    "m^2/s",
    "mm²/s",
    1e-6,
    (*_either_way("m²/s", "mm²/s", 1e6), *_either_way("cm²/s", "mm²/s", 100.0), *_POINT),
    (*_lengths(2), *_CLOCK),
)
_HEAT_CAPACITY = Kind(
    "unusual_heat_capacity",
    "J/m^3/K",
    "MJ/m³/K",
    1e6,
    (Slip("J in place of MJ", 1e-6), Slip("kJ in place of MJ, or a value per kg", 1e-3), *_POINT),
    (*_lengths(-2), *_POWER),
)
_CONTACT = Kind(
    "unusual_contact", "W/m^2/K", "W/m²/K", 1.0, _either_way("W/cm²/K", "W/m²/K", 1e4), _POWER
)
_GRADIENT = Kind(
    "unusual_gradient",
    "K/m",
    "K/km",
    1e-3,
    (Slip("K/m in place of K/km", 1e3),),
    (_MILLIKELVIN, Slip("depths in km read as m", 1e3), *_lengths(-1)),
)
_HEAT_FLUX = Kind(
    "unusual_heat_flux",
    "W/m^2",
    "mW/m²",
    1e-3,
    (Slip("W/m² in place of mW/m²", 1e3),),
    (Slip("a conductivity in W/cm/K in place of W/m/K", 100.0), *_GRADIENT.fed),
)
_SCALES = (Slip("kelvin read as °C", 1.0, 273.15), Slip("°F read as °C", 1.8, 32.0), _MILLIKELVIN)
_WATER = Kind("unusual_water", "degC", "°C", 1.0, _SCALES, _SCALES)
_TEMPERATURE = _WATER._replace(code="unusual_temperature")
_DURATION = Kind(
    "unusual_duration",
    "s",
    "h",
    3600.0,
    (Slip("seconds in place of hours", 1 / 3600), *_either_way("hours", "minutes", 60.0)),
)
_LENGTH = Kind("unusual_length", "m", "m", 1.0, _lengths(1, ""), _lengths(1))
_ELEVATION = Kind(
    "unusual_elevation",
    "m",
    "m",
    1.0,
    (Slip("a water depth without its minus sign", -1.0), Slip("m in place of ft", 1 / 0.3048)),
)
_VELOCITY = Kind("unusual_velocity", "m/s", "m/s", 1.0, (), _lengths(-1))
_PRODUCTION = Kind(
    "unusual_setting",
    "W/m^3",
    "µW/m³",
    1e-6,
    (Slip("W in place of µW", 1e6), Slip("mW in place of µW", 1e3)),
)
_LAPSE = _GRADIENT._replace(code="unusual_setting")
_YEAR = 3.156e7  # s
_BURIAL = Kind(
    "unusual_setting",
    "m/s",
    "mm/year",
    1e-3 / _YEAR,
    (Slip("m in place of mm, or years in place of thousands", 1e3),),
)
_ENERGY = Kind("unusual_energy", "J/m", "J/m", 1.0, _either_way("kJ/m", "J/m", 1e3))

# Properties are those of the handbooks at ordinary temperatures, with a margin.
RANGES: dict[Medium, dict[str, Range]] = {
    "solid": {
        # From powder in a vacuum to silver, which has 430 W/m/K and 174 mm²/s.
        "conductivity": Range(_CONDUCTIVITY, 1e-4, 500.0, "ordinary solids"),
        "diffusivity": Range(_DIFFUSIVITY, 1e-8, 2.5e-4, "ordinary solids"),
        # From plastic foam to more than water, which has 4.2 MJ/m³/K.
        "volumetric_heat_capacity": Range(_HEAT_CAPACITY, 3e4, 6e6, "solids"),
        "water_heat_capacity": Range(_HEAT_CAPACITY, 2.5e6, 5e6, "water and brine"),
        # From radiation across a cold vacuum to a soldered joint.
        "contact_conductance": Range(_CONTACT, 0.01, 1e7, "real contacts"),
        # Sediment beside a hydrothermal vent reaches 100 K/m.
        "gradient": Range(_GRADIENT, -200.0, 200.0, "the ground, even at vents"),
        "heat_flux": Range(_HEAT_FLUX, -200.0, 200.0, "the ground, even at vents"),
        # From water under an ice shelf to a shallow tropical sea.
        "bottom_water_temperature": Range(_WATER, -3.0, 28.0, "water at the seafloor"),
        # From polar permafrost to supercritical geothermal wells.
        "formation_temperature": Range(_TEMPERATURE, -25.0, 450.0, "drilled rock"),
        "circulation_time": Range(_DURATION, 60.0, 20 * _YEAR, "drilling"),  # as at Kola
        "mud_heat_capacity": Range(_HEAT_CAPACITY, 5e5, 5e6, "drilling fluids"),
        # A fluid that is stirred acts as a conductor of any strength.
        "mud_conductivity": Range(_CONDUCTIVITY, 0.1, 1e6, "drilling fluids"),
        "velocity": Range(_VELOCITY, -1e-2, 1e-2, "seepage, even through gravel"),
        "layer_thickness": Range(_LENGTH, 0.05, 2e3, "permeable layers"),
        "thickness": Range(_LENGTH, 5e-5, 0.3, "laboratory samples"),
        "probe_length": Range(_LENGTH, 0.1, 15.0, "probes"),
        "sample_depth": Range(_LENGTH, 0.0, 13e3, "boreholes"),  # the deepest has 12.3 km
        "heat_production": Range(_PRODUCTION, 0.0, 3e-5, "rock"),  # hot granites have 10 µW/m³
        "lapse_rate": Range(_LAPSE, -0.01, 0.015, "the air and the ground's surface"),  # dry: 0.01
        "sedimentation_rate": Range(_BURIAL, -0.2 / _YEAR, 0.2 / _YEAR, "even deltas and fjords"),
        "pulse_energy": Range(_ENERGY, 20.0, 2e4, "heat pulses"),  # most have 300 to 1500 J/m
    },
    "sample": {
        # Still air has 0.025 W/m/K, and massive ore about 10.
        "conductivity": Range(_CONDUCTIVITY, 0.015, 12.0, "rocks, soils and powders in air"),
        "diffusivity": Range(_DIFFUSIVITY, 2e-8, 1e-5, "rocks, soils and powders in air"),
    },
    "regolith": {
        # The Moon's top centimetres have 1 mW/m/K.
        "conductivity": Range(_CONDUCTIVITY, 1e-4, 12.0, "ground, from dust in a vacuum to rock"),
        "diffusivity": Range(_DIFFUSIVITY, 1e-10, 1e-5, "ground, from dust in a vacuum to rock"),
        "volumetric_heat_capacity": Range(_HEAT_CAPACITY, 1e5, 5e6, "ground, from dust to water"),
    },
    "soil": {
        # From dry soil to quartzite.
        "conductivity": Range(_CONDUCTIVITY, 0.1, 8.0, "soil and rock"),
    },
    "rock": {
        # From coal to massive ore. Only geothermal fields pass 1 K/m.
        "conductivity": Range(_CONDUCTIVITY, 0.1, 12.0, "rock"),
        "diffusivity": Range(_DIFFUSIVITY, 5e-8, 1e-5, "rock"),
        "volumetric_heat_capacity": Range(_HEAT_CAPACITY, 5e5, 5e6, "rock"),
        "radius": Range(_LENGTH, 0.015, 0.6, "drill holes"),
        "gradient": Range(_GRADIENT, -1.0, 1.0, "boreholes"),
        "heat_flux": Range(_HEAT_FLUX, -5.0, 5.0, "boreholes"),
    },
    "sediment": {
        # From gassy ooze, below water's 0.6 W/m/K, to packed quartz sand.
        "conductivity": Range(_CONDUCTIVITY, 0.4, 3.5, "wet sediment"),
        "diffusivity": Range(_DIFFUSIVITY, 8e-8, 2e-6, "wet sediment"),
        "volumetric_heat_capacity": Range(_HEAT_CAPACITY, 1.5e6, 5e6, "wet sediment"),
    },
}
RANGES["seafloor"] = RANGES["sediment"] | {
    "elevation": Range(_ELEVATION, -11.1e3, 0.0, "the seafloor (a lake's floor may be higher)"),
}
RANGES["mud"] = RANGES["seafloor"] | {
    # What a heat pulse should find. Half the true sample interval takes any mud past this.
    "conductivity": Range(_CONDUCTIVITY, 0.6, 1.35, "seafloor mud"),
}

_APPARATUS = {
    "W/m/K": Range(_CONDUCTIVITY, 1e-4, 2500.0, "any material"),  # up to diamond
    "m^2/s": Range(_DIFFUSIVITY, 1e-10, 1.5e-3, "any material"),
    "J/m^3/K": Range(_HEAT_CAPACITY, 1e3, 6e6, "any material"),  # down to air
}
"""By unit, for the settings that have no row of their own, such as a probe's materials."""


def range_of(name: str, medium: Medium = "solid") -> Range | None:
    """The row for a result or a key in this medium, if the table has one."""
    return RANGES[medium].get(name) or RANGES["solid"].get(name)


def doubt(
    name: str, value: float, medium: Medium = "solid", *, given: bool = False, unit: str = ""
) -> Doubt | None:
    """The warning for a value outside its range; None for one inside, for NaN, or with no range.

    Parameters
    ----------
    name, value
        A result, a key or a fact of the site, and its value in SI (°C for a temperature).
    medium
        What was measured in.
    given
        The value was written down, and not computed.
    unit
        Of a setting. A row in another unit does not apply, and that of any material may.
    """
    row = range_of(name, medium)
    if unit and (row is None or row.kind.unit != unit):
        row = _APPARATUS.get(unit) if value else None  # zero stands for an ideal insulator
    if row is None or not (value < row.low or value > row.high):
        return None
    kind = row.kind

    def shown(number: float) -> str:
        return f"{float(f'{number / kind.size:.3g}'):,.10g}"

    likely = [
        f"{slip.cause} (it would be {shown(true)} {kind.shown})"
        for slip in (kind.typed if given else kind.fed)
        if row.low <= (true := (value - slip.offset) / slip.factor) <= row.high
    ]
    advice = "Check its unit" if given else "Check the units of the settings and of the log"
    return Doubt(
        kind.code,
        f"{name} {'is given as' if given else 'comes out as'} {shown(value)} {kind.shown}, outside "
        f"the {shown(row.low)} to {shown(row.high)} {kind.shown} of {row.of}. {advice}"
        + (f"; likely slips are {', or '.join(likely[:3])}." if likely else "."),
    )

"""What the settings say about the probe and the sediment, as arrays over the sensors."""

import json
from collections.abc import Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._core.plausible import doubt
from heatprobe.reducers._core.wording import some
from heatprobe.reducers.marine._settings import (
    LEAST_CONDUCTIVITY,
    MOST_CONDUCTIVITY,
    ConductivityProfile,
    MarineSettings,
)
from heatprobe.reducers.marine.model import sediment_diffusivity

TYPICAL_CONDUCTIVITY, TYPICAL_SPREAD = 0.9, 0.25
"""Deep-sea mud, in W/m/K. With no better value it sets the time scale, and never a heat flux."""

_LISTED = 24  # sensors in a message: all of any usual probe


def check_sensor_lists(settings: MarineSettings, sensors: int) -> None:
    """Refuse settings that were written for another number of sensors."""
    for key in ("positions", "offsets", "conductivity"):
        values = getattr(settings, key)
        allowed = (1, sensors) if key == "conductivity" else (sensors,)
        if isinstance(values, tuple) and len(values) not in allowed:
            raise DataError(
                f"{key} has {len(values)} values, but the log has {sensors} sediment sensors",
                "Give one for each sensor",
            )
    for key in ("exclude_sensors", "keep_sensors", "exclude_conductivities"):
        if (highest := max(getattr(settings, key), default=0)) > sensors:
            raise DataError(
                f"{key} names sensor {highest}, but the log has {sensors} sediment sensors",
                "Count them from 1",
            )


def spacing_flags(settings: MarineSettings, sensors: int, columns: Sequence[int]) -> list[Flag]:
    """Doubts about the sensors' places, which scale the heat flux and leave no trace in a fit.

    `columns` are the numbers in a table's column names, where they do not count evenly.
    """
    flags, length = [], along_probe(settings, sensors).max()
    if sensors > 1 and (found := doubt("probe_length", length)):
        key = "positions" if settings.positions else "sensor_spacing"
        flags.append(Flag(found.code, f"{found.message} It is the span that {key} gives."))
    if len(columns) and not settings.positions:
        message = (
            f"The columns are numbered {', '.join(map(str, columns))}, but are taken as evenly "
            "spaced neighbours. If a sensor is missing, the heat flux is too high: give positions."
        )
        override = ""
        if np.ptp(columns) < 2 * sensors:
            places = (max(columns) - np.array(columns)) * float(settings.sensor_spacing or 0.0)
            override = positions_line(places)
        flags.append(Flag("sensors_missing", message, override=override))
    return flags


def positions_line(places: Floats) -> str:
    """The `positions` setting for distances in m, as TOML."""
    return f"positions = {json.dumps([f'{place:.6g} m' for place in places])}"


def listed(numbers: tuple[int, ...], sensors: int) -> Mask:
    """Sensor numbers as a mask."""
    mask = np.zeros(sensors, dtype=bool)
    mask[np.array(numbers, dtype=int) - 1] = True
    return mask


def numbers(which: Mask) -> list[int]:
    """A mask as sensor numbers."""
    return (np.flatnonzero(which) + 1).tolist()


def named(which: Mask) -> str:
    """A mask in words: ``sensor 3`` or ``sensors 3, 4``."""
    return f"sensor{'s' if which.sum() > 1 else ''} {some(numbers(which), _LISTED)}"


def along_probe(settings: MarineSettings, sensors: int) -> Floats:
    """Each sensor's distance (m) down the probe from the top one."""
    if settings.positions:
        return np.array(settings.positions) - min(settings.positions)
    return np.arange(sensors - 1.0, -1.0, -1.0) * float(settings.sensor_spacing or 0.0)


def heat_capacity(settings: MarineSettings) -> Floats:
    """Coefficients of ρc(K) in MJ/m³/K."""
    return np.array(settings.heat_capacity_coefficients) * settings.heat_capacity_factor


def diffusivity(settings: MarineSettings, conductivity: float) -> float:
    """κ in m²/s, by the κ(K) relation."""
    return float(sediment_diffusivity(conductivity, heat_capacity(settings).tolist()))


def time_scale(settings: MarineSettings, conductivity: float) -> float:
    """a²/κ, the seconds in one unit of τ."""
    return settings.radius**2 / diffusivity(settings, conductivity)


def assumed_conductivity(settings: MarineSettings, depth: Floats) -> tuple[Floats, Floats]:
    """The `conductivity` setting at each sensor's depth (m), and its standard uncertainty."""
    given = settings.conductivity
    if given is None:
        return np.full(depth.size, TYPICAL_CONDUCTIVITY), np.full(depth.size, TYPICAL_SPREAD)
    if not isinstance(given, ConductivityProfile):
        return np.resize(given, depth.size), np.resize([k.uncertainty for k in given], depth.size)
    if given.values:
        spread = [k.uncertainty for k in given.values]
        return np.interp(depth, given.depths, given.values), np.interp(depth, given.depths, spread)
    values = polyval(depth.clip(min=0.0), given.coefficients)
    if (wrong := (values < LEAST_CONDUCTIVITY) | (values > MOST_CONDUCTIVITY)).any():
        raise DataError(
            f"the conductivity polynomial gives {values[wrong][0]:.3g} W/m/K at "
            f"{depth[wrong][0]:.2f} m, which is impossible",
            "Check its coefficients, lowest power first",
        )
    return values, values * given.relative_uncertainty

"""The straight line T = T_f + B·x(t) at each depth, and the uncertainty of its intercept.

The line has a closed form and is needed at hundreds of depths at once, so lmfit is not used.
"""

from typing import NamedTuple

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._statistics.fitting import straight_line
from heatprobe.reducers._statistics.propagation import from_settings
from heatprobe.reducers.recovery import model
from heatprobe.reducers.recovery._readings import Readings
from heatprobe.reducers.recovery._settings import ModelName, RecoverySettings


class Errors(NamedTuple):
    """The standard uncertainty of a reading in K, and of the extrapolation as a share of it."""

    reading: float
    model: float


BOTTOM_HOLE = Errors(0.5, 0.5)
"""Maximum thermometers read whole degrees. Horner's values scatter by about 8 K against drill-stem
tests (Corrigan), with steps of 10 to 20 K from the last reading."""
LOGS = Errors(0.03, 0.2)
"""Sondes agree to a few hundredths of a kelvin. At Awuna, a step of 0.6 K missed by 0.1 K."""
SONDE_NOISE = 0.003
"""K. The least by which a log's readings scatter, as the water in the hole stirs."""


class Lines(NamedTuple):
    """One line for each level. Arrays with a second axis have a column for each log.

    `sensitivity` is the change of T_f for a unit change of each reading; zero for one not used.
    """

    formation: Floats
    slope: Floats
    x: Floats
    residual: Floats
    sensitivity: Floats


def errors_of(readings: Readings, settings: RecoverySettings) -> Errors:
    """The stated errors, or else the usual ones for this kind of readings."""
    usual = LOGS if readings.continuous else BOTTOM_HOLE
    stated = settings.reading_uncertainty, settings.model_uncertainty
    return Errors(*(u if s is None else float(s) for s, u in zip(stated, usual, strict=True)))


def disturbance(elapsed: Floats, settings: RecoverySettings, name: ModelName) -> Floats:
    """x(t) of one of the models."""
    times, index = np.unique(elapsed, return_inverse=True)
    hole = times, settings.circulation_time, settings.radius
    rock = settings.conductivity, settings.volumetric_heat_capacity
    if name == "horner":
        x = model.horner(times, settings.circulation_time)
    elif name == "line":
        x = model.line_source(*hole, rock[0] / rock[1])
    else:
        x = model.cylinder(*hole, *rock, settings.mud_conductivity, settings.mud_heat_capacity)
    return x[index].reshape(elapsed.shape)


def fit_lines(readings: Readings, used: Mask, settings: RecoverySettings, name: ModelName) -> Lines:
    """Unweighted least squares of the readings that are `used`, of which each level needs two."""
    x = disturbance(readings.elapsed, settings, name)
    known, weights = np.nan_to_num(x), used.astype(float)
    slope, intercept, _ = straight_line(known, np.nan_to_num(readings.temperature), weights)
    count = weights.sum(axis=1, keepdims=True)
    mean = (weights * known).sum(axis=1, keepdims=True) / count
    spread = weights * (known - mean)
    sensitivity = weights / count - mean * spread / (spread**2).sum(axis=1, keepdims=True)
    residual = readings.temperature - intercept[:, None] - slope[:, None] * x
    return Lines(intercept, slope, x, residual, sensitivity)


def misfit(lines: Lines, used: Mask) -> Floats:
    """The scatter of each level's readings about its line, in K; zero where there are only two."""
    squares = np.where(used, lines.residual**2, 0.0).sum(axis=1)
    return np.sqrt(squares / (used.sum(axis=1) - 2).clip(min=1))


def last_reading(readings: Readings, used: Mask) -> tuple[Floats, Floats]:
    """The time and the temperature of each level's latest reading that is used."""
    last = np.arange(len(used)), np.where(used, readings.elapsed, 0.0).argmax(axis=1)
    return readings.elapsed[last], readings.temperature[last]


def budget(
    readings: Readings, used: Mask, fits: dict[ModelName, Lines], settings: RecoverySettings
) -> dict[str, Floats]:
    """The components of each level's T_f by source, in K.

    ``fit`` is independent between levels. The others move the whole profile, and keep their sign.
    """
    lines, errors = fits[settings.model], errors_of(readings, settings)
    gain, scatter = np.linalg.norm(lines.sensitivity, axis=1), misfit(lines, used)
    if readings.continuous:
        # A sonde's error is the same all along its log, and explains up to twice its size.
        beyond = np.maximum(scatter**2 - (2 * errors.reading) ** 2, SONDE_NOISE**2)
        parts = {"fit": gain * np.sqrt(beyond), "calibration": gain * errors.reading}
    else:
        parts = {"fit": gain * np.maximum(scatter, errors.reading)}

    # The cylinder holds the most physics, so what the others differ from it is their own error.
    step = lines.formation - last_reading(readings, used)[1]
    simplified = fits["cylinder"].formation - lines.formation
    parts["model"] = np.copysign(np.hypot(errors.model * step, simplified), step)

    def formation(moved: RecoverySettings) -> Floats:
        return fit_lines(readings, used, moved, settings.model).formation

    stated = from_settings(formation, settings, _KEYS[settings.model], step=0.1)
    return parts | {source: rows[0] for source, rows in stated.rows.items()}


_LINE_KEYS = ("circulation_time", "radius", "conductivity", "volumetric_heat_capacity")
_KEYS = {
    "horner": ("circulation_time",),
    "line": _LINE_KEYS,
    "cylinder": (*_LINE_KEYS, "mud_conductivity", "mud_heat_capacity"),
}

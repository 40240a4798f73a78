"""Thermistor calibration: counts, volts or ohms to °C."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from heatprobe._readers.settings import Calibration, ReadSettings, is_monotonic
from heatprobe._readers.source import Source
from heatprobe._readers.tables.column_units import THERMAL
from heatprobe._readers.tables.delimited import read_grid
from heatprobe._readers.tables.headers import parse
from heatprobe._readers.tables.quantities import HOTTEST, ZERO_CELSIUS, read_quantity
from heatprobe._readers.text import decode
from heatprobe._readers.units import UNSTATED, common_unit
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag

_BETA_REFERENCE = 25.0  # °C, at which makers state a thermistor's resistance


def calibrate(log: xr.Dataset, source: Source, settings: ReadSettings) -> None:
    """Turn the log's thermistor channels into °C, in place."""
    raw = [name for name in THERMAL if name in log and log[name].attrs["units"] != "degC"]
    if not raw:
        if settings.calibration and "temperature" in log:
            message = "The log is in °C already, so calibration is not applied."
            add_flag(log, Flag("calibration_unused", message))
        return
    if not settings.calibration:
        kind = {"count": "counts", "ohm": "ohms", "V": "volts"}[log[raw[0]].attrs["units"]]
        raise DataError(f"the log holds {kind}, not temperatures", "Set calibration")
    laws = _laws(log, raw, settings.calibration)
    tables = {law: _points(law, source) for law in set(settings.calibration) if law.kind == "table"}
    lost = 0
    for name in raw:
        channel = log.variables[name]
        readings = channel.values.reshape(channel.shape[0], -1)
        columns = zip(readings.T, laws[name], strict=True)
        celsius = np.stack(
            [_celsius(one, channel.attrs["units"], law, tables.get(law)) for one, law in columns], 1
        )
        lost += int(np.sum(np.isnan(celsius) & ~np.isnan(readings)))
        if name == "temperature" and np.isnan(celsius).all():
            cause = "the calibration gives no possible temperature for any reading"
            raise DataError(cause, "Check calibration, its scale and the readings' unit")
        log[name] = (
            channel.dims,
            celsius.reshape(channel.shape),
            channel.attrs | {"units": "degC"},
        )
    if lost:
        message = f"Readings outside the calibration's range are left out: {lost} in all."
        add_flag(log, Flag("outside_calibration", message))


def _laws(
    log: xr.Dataset, raw: list[str], given: tuple[Calibration, ...]
) -> dict[str, tuple[Calibration, ...]]:
    sensors = log.sizes["sensor"] if "temperature" in raw else 0
    water = "water_temperature" in raw
    if len(given) == 1:
        given *= sensors + water
    if len(given) != sensors + water:
        channels = f"{sensors} sensors{' and a water sensor' * water}"
        raise DataError(
            f"calibration lists {len(given)} channels, but the log has {channels}",
            "Give one for all, or one for each with the water sensor last",
        )
    return {"temperature": given[:sensors], "water_temperature": given[sensors:]}


def _celsius(readings: Floats, unit: str, law: Calibration, points: Floats | None) -> Floats:
    """One channel's temperatures; NaN where the law has none, or gives an impossible one."""
    with np.errstate(all="ignore"):
        x = readings / (law.scale or 1.0)
        if law.ohms:
            x, unit = _polynomial(x, law.ohms), "ohm"
        elif law.series_resistance:
            x, unit = law.series_resistance * x / (1 - x), "ohm"
        if points is not None:
            celsius = _looked_up(x, points, unit)
        elif law.kind == "polynomial":
            celsius = _polynomial(x, law.coefficients or ())
        elif unit in ("ohm", UNSTATED):
            celsius = 1 / _inverse_kelvin(np.where(x > 0, x, np.nan), law) - ZERO_CELSIUS
        else:
            cause = f"a {law.kind} calibration takes ohms, but the log's unit is {unit}"
            raise DataError(cause, "Give ohms or series_resistance in calibration")
    return np.where((celsius > -ZERO_CELSIUS) & (celsius < HOTTEST), celsius, np.nan)


def _polynomial(x: Floats, coefficients: Sequence[float]) -> Floats:
    return np.asarray(np.polynomial.polynomial.polyval(x, coefficients), np.float64)


def _inverse_kelvin(ohms: Floats, law: Calibration) -> Floats:
    """1/T = 1/T₀ + L/β, or a + bL + cL³, or a + bL + cL² + dL³, with L = ln(R/R₀)."""
    logarithm = np.log(ohms / (law.resistance or 1.0))
    if law.beta:
        reference = _BETA_REFERENCE if law.temperature is None else law.temperature
        return 1 / (reference + ZERO_CELSIUS) + logarithm / law.beta
    terms = list(law.coefficients or ())
    return _polynomial(logarithm, terms if terms[3:] else [*terms[:2], 0.0, terms[2]])


def _looked_up(x: Floats, points: Floats, unit: str) -> Floats:
    """A monotonic cubic through the points: of 1/T against ln R, where that is straighter."""
    from scipy.interpolate import PchipInterpolator

    reading, celsius = points[np.argsort(points[:, 0])].T
    if reading[0] > 0:
        logarithm, inverse = np.log(reading), 1 / (celsius + ZERO_CELSIUS)
        straighter = _curvature(logarithm, inverse) < _curvature(reading, celsius)
        if straighter if reading.size > 2 else unit == "ohm":
            curve = PchipInterpolator(logarithm, inverse, extrapolate=False)
            return 1 / curve(np.log(x)) - ZERO_CELSIUS
    return PchipInterpolator(reading, celsius, extrapolate=False)(x)


def _curvature(x: Floats, y: Floats) -> float:
    """How far points are from a straight line: 1 − |r|."""
    return float(1 - abs(np.corrcoef(x, y)[0, 1]))


def _points(law: Calibration, source: Source) -> Floats:
    if law.file is None:
        return np.array(law.points)
    try:
        return _read_points(Source.load(source.folder / law.file))
    except (FileNotFoundError, IsADirectoryError) as error:
        cause = "the calibration's look-up table is not there"
        raise DataError(cause, "Correct file in calibration", file=law.file) from error
    except DataError as error:
        error.file = law.file
        raise


def _read_points(source: Source) -> Floats:
    """Reading and °C from two columns: in that order, unless the header says otherwise."""
    grid = read_grid(decode(source.data), ReadSettings())
    columns = [column for column, cells in enumerate(grid.cells) if not cells.empty]
    if len(columns) != 2 or grid.ragged or grid.cut == "yes":
        cause = "a look-up table has two values on each line: reading and temperature"
        raise DataError(cause, "Mend it", line=min(grid.ragged, default=None))

    def is_temperature(column: int) -> bool:
        stem, unit, _ = parse(grid.names[column], "temperature")
        known = common_unit(grid.units[column] or unit or "", "temperature")
        return known[0] == "degC" if known else stem in ("t", "temp", "temperature")

    reading, temperature = sorted(columns, key=is_temperature)
    raw = ReadSettings(calibration=(Calibration(kind="table", file=source.path.name),))
    x = read_quantity(grid, reading, "temperature", raw)[0]
    y = read_quantity(grid, temperature, "temperature", ReadSettings())[0]
    if (halves := np.isnan(x) != np.isnan(y)).any():
        cause = "a point of the look-up table lacks a number"
        raise DataError(cause, "Mend or remove the line", line=grid.line(np.argmax(halves)))
    points = np.column_stack([x, y])[~np.isnan(x)]
    if not is_monotonic(points.tolist()):
        cause = "the look-up table does not rise or fall steadily"
        raise DataError(cause, "Give two points or more, and each reading once")
    return points

"""Figures of a marine penetration."""

from dataclasses import replace

import numpy as np
import xarray as xr

from heatprobe._figures.colours import DATA, INK, MODEL, PALE, UNUSED
from heatprobe._figures.description import (
    Axis,
    Band,
    Figure,
    Level,
    Mark,
    Panel,
    Pick,
    Sensors,
    Series,
    Sets,
)
from heatprobe._figures.framing import limits, stretches
from heatprobe._figures.products import by_sensor, mask, setting
from heatprobe._methods.marine.overview import LOG_KEYS, describe_log
from heatprobe.reducers._core.arrays import Floats, Mask

__all__ = ["LOG_KEYS", "describe", "describe_log"]

_FRICTION, _PULSE, _DISTURBED = 1, 2, 3  # values of sample_status
_PICKS = {"penetration_record": "entry", "pulse_record": "pulse", "pullout_record": "pull-out"}
_EQUILIBRIUM = "equilibrium temperature (°C)"
_HEIGHT = 4.4
_BEYOND = 1.3  # times the fitted length: the readings that a longer window would take in


def describe(product: xr.Dataset) -> dict[str, Figure]:
    """The figures that the product has data for, by caption."""
    figures = {"The log, with its picks and the windows that were fitted": _log(product)}
    if product["sample_used"].values.any():
        figures["The decays and their residuals; grey samples were left out"] = _decays(product)
    if np.isfinite(product["equilibrium_temperature"].values).any():
        caption = "Temperature and conductivity against depth; open symbols were left out"
        figures[caption] = _profiles(product)
    if np.isfinite(product["heat_flux"].values):
        figures["The Bullard plot, whose slope is the heat flux"] = _bullard(product)
    return figures


def _log(product: xr.Dataset) -> Figure:
    record, status = product["record"].values, product["sample_status"].values
    readings, used = product["temperature"].values, mask(product, "sensor_used")
    marks: list[Mark] = [*by_sensor(product, record, readings)]
    if "water_temperature" in product:
        marks.append(Series(record, product["water_temperature"].values, "line", INK, "water"))
    marks += [
        Band(first - 0.5, last + 0.5, "fitted")
        for first, last in stretches(record, np.isin(status, (_FRICTION, _PULSE)))
    ]
    marks += [
        Band(first - 0.5, last + 0.5, "trimmed", colour=UNUSED)
        for first, last in stretches(record, status == _DISTURBED)
    ]
    excluded = Sets("exclude_records", whole=True, many=True)
    for first, last in setting(product, excluded.key) or ():
        marks.append(Band(first, last, "excluded", colour=UNUSED, sets=excluded))
    quiet = Sets("calibration_records", whole=True)
    if ends := setting(product, quiet.key):
        marks.append(Band(ends[0], ends[1], "calibration", colour=PALE, sets=quiet))
    for key, event in _PICKS.items():
        if key in product:
            pick = int(product[key])
            marks.append(Pick(pick, f"{event} {pick}", sets=Sets(key, whole=True)))
    # A failed sensor must not set the scale.
    up = Axis("temperature (°C)", limits=limits(readings[:, used | ~used.any()]))
    return Figure([Panel(Axis("record", limits=limits(record)), up, marks)], height=_HEIGHT)


def _decays(product: xr.Dataset) -> Figure:
    record, entry = product["record"].values, int(product["penetration_record"])
    pulse = int(product["pulse_record"]) if "pulse_record" in product else np.inf
    fitted = np.isfinite(product["fitted_temperature"].values).any(axis=1)
    phases = (
        ("entry", entry, record[fitted & (record < pulse)], pulse - 1),
        ("pulse", pulse, record[fitted & (record > pulse)], np.inf),
    )
    decays = [
        _decay(product, event, start, min(start + _BEYOND * (records.max() - start), end))
        for event, start, records, end in phases
        if records.size
    ]
    upper, lower = zip(*decays, strict=True)
    return Figure([*upper, *lower], columns=len(upper), share="x", heights=(3, 2), height=5.6)


def _decay(product: xr.Dataset, event: str, origin: float, end: float) -> tuple[Panel, Panel]:
    """The decay from the record `origin` to `end` with its fit, and the residuals."""
    record, clock = product["record"].values, product["time"].values
    known = np.isfinite(clock)
    rows = known & (record > origin) & (record <= end)
    time = clock[rows] - np.interp(origin, record[known], clock[known])
    good = mask(product, "sensor_used")
    used = mask(product, "sample_used")[rows] & (good | ~good.any())
    readings, curves = (
        product[name].values[rows] for name in ("temperature", "fitted_temperature")
    )
    equilibrium = product["equilibrium_temperature"].values
    excess, residual = readings - equilibrium, 1e3 * (readings - curves)
    model = np.where(used.any(axis=0), curves - equilibrium, np.nan)
    window = _tau_window(product, event)
    upper = [*window, _left_out(time, excess, used)]
    upper += by_sensor(product, time, np.where(used, excess, np.nan), "dots")
    upper += by_sensor(product, time, model)
    lower = [*window, _left_out(time, residual, used)]
    lower += by_sensor(product, time, np.where(used, residual, np.nan))
    across = Axis(f"time after the {event} (s)", limits=limits(np.r_[0.0, time]))
    above = Axis("excess over equilibrium (K)", limits=limits(np.r_[excess[used], model.ravel()]))
    reach = 2.5 * np.abs(residual[used]).max(initial=0.4)
    return (
        Panel(across, above, upper, "frictional decay" if event == "entry" else "heat pulse"),
        Panel(across, Axis("residual (mK)", limits=(-reach, reach)), lower),
    )


def _left_out(time: Floats, values: Floats, used: Mask) -> Series:
    times = np.broadcast_to(time[:, None], used.shape)
    return Series(times[~used], values[~used], "dots", UNUSED, "left out")


def _tau_window(product: xr.Dataset, event: str) -> list[Mark]:
    """``tau_range`` in seconds: τ = κt/a², with t from the entry or the middle of the pulse."""
    if "window_time_scale" in product:
        seconds = float(product["window_time_scale"])
    else:
        seconds = setting(product, "radius") ** 2 / float(product["diffusivity"])
    if not np.isfinite(seconds):
        return []
    delay = setting(product, "pulse_length") / 2 if event == "pulse" else 0.0
    start, end = (delay + tau * seconds for tau in setting(product, "tau_range"))
    sets = Sets("tau_range", scale=1 / seconds, origin=-delay / seconds)
    return [Band(start, end, "τ window", sets=sets)]


def _profiles(product: xr.Dataset) -> Figure:
    below_floor = bool(np.isfinite(product["sensor_depth"].values).all())
    depth = product["sensor_depth" if below_floor else "sensor_position"].values
    order = np.argsort(depth)
    line = Series(product["bullard_temperature"].values[order], depth[order], "line", MODEL)
    left: list[Mark] = [line, *_points(product, "equilibrium_temperature", depth, numbered=True)]
    measured = "conductivity_used" in product
    right: list[Mark] = [*_points(product, "sensor_conductivity", depth, conductivities=measured)]
    if np.isfinite(mean := float(product["conductivity"])):
        right.append(Level(mean, f"harmonic mean {mean:.3f}", along="x"))
    if below_floor:
        water = [float(product["bottom_water_temperature"])]
        left += [Level(0.0, colour=INK), Series(water, [0.0], "arrows", INK, "bottom water")]
        right.append(Level(0.0, colour=INK))
    down = Axis(f"depth below the {'seafloor' if below_floor else 'top sensor'} (m)", reverse=True)
    status = product["sensor_conductivity"].attrs["status"]
    panels = [
        Panel(_temperature_axis(product), down, left),
        Panel(Axis(f"conductivity (W/m/K), {status}"), down, right),
    ]
    return Figure(panels, columns=2, share="y", height=_HEIGHT)


def _bullard(product: xr.Dataset) -> Figure:
    resistance, line = product["thermal_resistance"].values, product["bullard_temperature"].values
    flux, spread = float(product["heat_flux"]), float(product["heat_flux_uncertainty"])
    fit = Series(line, resistance, "line", MODEL, f"{flux:.1f} ± {spread:.1f} mW/m²")
    points = _points(product, "equilibrium_temperature", resistance, numbered=True)
    residuals = _points(product, "equilibrium_temperature", resistance, less=line, scale=1e3)
    down = Axis("thermal resistance (m² K/W)", reverse=True)
    panels = [
        Panel(_temperature_axis(product), down, [fit, *points]),
        Panel(Axis("residual (mK)"), down, [Level(0.0, along="x"), *residuals]),
    ]
    return Figure(panels, columns=2, share="y", widths=(2, 1), height=_HEIGHT)


def _temperature_axis(product: xr.Dataset) -> Axis:
    """It shows a sensor that was left out too, unless that would dwarf the profile."""
    values = product["equilibrium_temperature"].values
    core = np.r_[values[mask(product, "sensor_used")], float(product["bottom_water_temperature"])]
    if not (span := limits(core)):
        return Axis(_EQUILIBRIUM)
    near = np.abs(values - np.mean(span)) < 2 * np.ptp(span)
    return Axis(_EQUILIBRIUM, limits=limits(np.r_[core, values[near]]))


def _points(
    product: xr.Dataset,
    name: str,
    height: Floats,
    *,
    less: Floats | float = 0.0,
    scale: float = 1.0,
    numbered: bool = False,
    conductivities: bool = False,
) -> list[Series]:
    """A variable by sensor: those that were used, with their uncertainty, and the others."""
    values = scale * (product[name].values - less)
    spread = scale * product[f"{name}_uncertainty"].values
    used = mask(product, "conductivity_used" if conductivities else "sensor_used")
    series = []
    for kept in (True, False):
        rows = np.flatnonzero(used == kept)
        sensors = Sensors(rows + 1, kept)
        if conductivities:
            sensors = replace(sensors, exclude="exclude_conductivities", noun="conductivity")
        series.append(
            Series(
                values[rows],
                height[rows],
                "points" if kept else "open",
                DATA if kept else UNUSED,
                x_error=spread[rows] if kept else None,
                sensors=sensors,
                texts=[str(row + 1) for row in rows if numbered],
            )
        )
    return series

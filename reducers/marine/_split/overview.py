"""A thinned view of a whole log with its picks, small enough to go into every product."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.result import unit_attrs
from heatprobe.reducers.marine._split.entries import Entry
from heatprobe.reducers.marine._split.stays import Stay
from heatprobe.reducers.marine._split.track import Track, usable

POINTS = 500  # about one for each pixel of a chart

_CHANNELS = {
    "water_temperature": ("degC", "temperature of the water sensor"),
    "tilt": ("degree", "tilt of the probe"),
    "depth": ("m", "depth of the logger"),
}


def overview(track: Track, stays: list[Stay], passed: list[Entry]) -> dict[str, xr.Variable]:
    """The ``overview_*`` variables."""
    rows = _extremes(track.readings[:, 0])
    view = {
        "record": _variable("overview", track.record[rows], "1", "record number in the whole log")
    }
    name = f"temperature of sensor {np.argmax(track.alive) + 1}"
    view["temperature"] = _variable("overview", track.readings[rows, 0], "degC", name)
    for name, meaning in _CHANNELS.items():
        if name in track.log:
            view[name] = _variable("overview", track.log.variables[name].values[rows], *meaning)
    picks: dict[str, list[int | None]] = {
        "penetration": [stay.entry.row for stay in stays],
        "pulse": [pulse_of(stay) for stay in stays],
        "pullout": [stay.pullout for stay in stays],
    }
    for name, picked in picks.items():
        records = [np.nan if row is None else float(track.record[row]) for row in picked]
        view[f"{name}_record"] = _variable("overview_pick", records, "1", f"record of each {name}")
    if passed:
        steps = track.record[[entry.row for entry in passed]]
        description = "record of each step that was not taken as a penetration"
        view["passed_record"] = _variable("overview_passed", steps, "1", description)
    return {f"overview_{name}": variable for name, variable in view.items()}


def _extremes(readings: Floats) -> Integers:
    """The ends, and the lowest and highest row of each stretch, so that no pulse loses its peak."""
    width = -(-readings.size // (POINTS // 2 - 1))
    stretches = np.pad(readings, (0, -readings.size % width), mode="edge").reshape(-1, width)
    low, high = (np.nan_to_num(sign * stretches, nan=np.inf).argmin(axis=1) for sign in (1, -1))
    starts = np.arange(0, readings.size, width)
    return np.unique([0, *(starts + low), *(starts + high), readings.size - 1])


def pulse_of(stay: Stay) -> int | None:
    """The first pulse, unless the probe was pulled out before it had decayed at all."""
    if stay.pulses and (stay.pullout is None or stay.pulses[0] + 2 < stay.pullout):
        return stay.pulses[0]
    return None


def _variable(dimension: str, values: ArrayLike, units: str, long_name: str) -> xr.Variable:
    data = np.asarray(values)
    if units != "1":
        data = usable(data).astype(np.float32)
    elif data.dtype.kind == "i" and np.abs(data).max() <= np.iinfo(np.int32).max:
        data = data.astype(np.int32)
    return xr.Variable(dimension, data, {"long_name": long_name, **unit_attrs(units)})

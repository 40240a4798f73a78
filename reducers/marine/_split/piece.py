"""Cuts one stay out of a continuous log, as a raw dataset like that of a ``.pen`` file."""

import json
from dataclasses import astuple
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import xarray as xr

from heatprobe.reducers._core.log import Flag, flags_of
from heatprobe.reducers._statistics.robust import median, midmean
from heatprobe.reducers.marine._split.overview import pulse_of
from heatprobe.reducers.marine._split.signs import EARLY, HOLD_END
from heatprobe.reducers.marine._split.stays import Stay
from heatprobe.reducers.marine._split.track import GAP, Track
from heatprobe.reducers.marine._split.water import Water, quiet_water
from heatprobe.reducers.marine._station import LYING
from heatprobe.reducers.marine._tilt import UPSIDE_DOWN

LEAD, TAIL = 300.0, 120.0
"""Seconds kept before the entry and after the return to the water, so that picks can be moved."""
FALLEN_TILT = 35.0
"""In degrees. Some tilt sensors read no more than 36 to 48° with the probe lying flat."""
HANGING_TILT = 15.0
"""A probe on the wire hangs straighter than this, in degrees."""

_DEEPEST_SEA = 11_500.0  # m, with room for a pressure gauge's error
_LONGEST_LOG = 1e9  # s, 30 years; a larger time is garbage and overflows a date
_FEWEST_HANGING = 3  # readings, so that one jolt does not decide
_WARM_MUD = 0.1  # K of warming, which no plume keeps up
_FEWEST_LYING = 4  # sensors; fewer may well warm alike by chance

_IRREGULAR_ROWS = ("clock_gap", "clock_backward", "rows_dropped", "rows_ragged", "rows_of_words")
"""How the codes start of the readers' flags that concern only some rows of a log."""


def cut(
    track: Track,
    stay: Stay,
    neighbours: tuple[Stay | None, Stay | None],
    told: list[Flag],
    extras: dict[str, xr.Variable],
) -> xr.Dataset:
    """The piece for `stay`. `told` are flags about the whole log that it is to carry."""
    previous, following = neighbours
    previous_end = previous.end if previous else None
    next_entry = following.entry.row if following else track.clock.size
    rows = _rows(track, stay, previous_end or 0, next_entry)
    water = quiet_water(track, stay, previous_end, next_entry)
    tilt, doubt = _tilt(track, stay)

    coords = track.log.coords
    variables = {
        str(name): _cut_variable(variable, rows) if "sample" in variable.dims else variable
        for name, variable in track.log.variables.items()
        if "pulse" not in variable.dims and name not in coords and not (name == "tilt" and doubt)
    }
    flags = [
        *_inherited(track, rows),
        *_pick_flags(track, stay),
        *filter(None, [doubt, _fell_over(track, stay, tilt)]),
        *told,
    ]
    if "bottom_water" not in variables:
        variables |= _bottom_water(track, water)
        flags.append(_water_flag(track, water))
    attrs = track.log.attrs | _picks(track, stay) | _site(track, stay)
    if tilt is not None:
        attrs["tilt"] = tilt
    attrs["log_flags"] = json.dumps([astuple(flag) for flag in flags])
    return xr.Dataset(variables | extras, coords, attrs)


def _cut_variable(variable: xr.Variable, rows: slice) -> xr.Variable:
    """A copy, so that a piece does not keep the whole log in memory."""
    return xr.Variable(variable.dims, variable.values[rows].copy(), variable.attrs, fastpath=True)


def _rows(track: Track, stay: Stay, earliest: int, latest: int) -> slice:
    unbroken = track.unbroken(stay.entry.row)
    first = max(track.row(track.clock[stay.entry.row] - LEAD), unbroken.start, earliest)
    stop = min(track.row(track.clock[stay.end - 1] + TAIL) + 1, unbroken.stop, latest)
    return slice(min(first, stay.entry.row), max(stop, stay.entry.row + 1))


def _resting(track: Track, stay: Stay, channel: str) -> float | None:
    """A channel's median while the probe stands in the sediment."""
    stop = min([*stay.pulses, stay.pullout or stay.end - 1])
    length = track.clock[stop] - track.clock[stay.entry.row]
    values = track.around(stay.entry.row, channel, min(30.0, length / 2), length)
    return float(median(values)) if values.size else None


def _picks(track: Track, stay: Stay) -> dict[str, Any]:
    attrs: dict[str, Any] = {"penetration_record": int(track.record[stay.entry.row])}
    if (stop := min([*stay.pulses[1:], stay.pullout or np.inf])) < np.inf:
        attrs["pullout_record"] = int(track.record[int(stop)])
    if (pulse := pulse_of(stay)) is None:
        return attrs
    attrs["pulse_record"] = int(track.record[pulse])
    if "heater_record" in track.log:
        fired = np.searchsorted(track.record, track.log.variables["heater_record"].values)
        for index in np.flatnonzero(fired == pulse)[:1]:
            for name in ("energy", "length"):
                if (value := float(track.log.variables[f"heater_{name}"].values[index])) > 0:
                    attrs[f"pulse_{name}"] = value
    return attrs


def _site(track: Track, stay: Stay) -> dict[str, Any]:
    attrs: dict[str, Any] = {}
    if (depth := _resting(track, stay, "depth")) and abs(depth) < _DEEPEST_SEA:
        attrs["elevation"] = -round(abs(depth), 1)
    if "time_origin" in track.log.attrs and "time" in track.log:
        elapsed = float(track.log.variables["time"].values[stay.entry.row])
        if abs(elapsed) < _LONGEST_LOG:
            origin = datetime.fromisoformat(track.log.attrs["time_origin"])
            attrs["date"] = (origin + timedelta(seconds=round(elapsed))).isoformat()
    return attrs


def _tilt(track: Track, stay: Stay) -> tuple[float | None, Flag | None]:
    """The tilt in the sediment, or why the tilt sensor is not to be believed."""
    if (resting := _resting(track, stay, "tilt")) is None or abs(resting) > UPSIDE_DOWN:
        return None, None
    hanging = np.abs(track.around(stay.entry.row, "tilt", -120.0, 0.0))
    # A table may repeat the final tilt in every row, so a constant column proves nothing.
    if hanging.size >= _FEWEST_HANGING and median(hanging) > HANGING_TILT and _varies(track):
        message = (
            f"The tilt sensor read {median(hanging):.0f}° while the probe hung on the wire, so "
            f"its {resting:.0f}° in the sediment is not believed and no tilt is known."
        )
        return None, Flag("tilt_sensor_suspect", message, override=f'tilt = "{resting:.1f} degree"')
    return round(abs(resting), 2), None


def _varies(track: Track) -> bool:
    tilt = track.log.variables["tilt"].values
    return bool(np.nanmax(tilt) > np.nanmin(tilt))


def _fell_over(track: Track, stay: Stay, tilt: float | None) -> Flag | None:
    if tilt is not None:
        if tilt < FALLEN_TILT:
            return None
        evidence = f"its tilt sensor reads {tilt:.0f}°, which may be the end of its range"
    else:
        level, tick = stay.entry.level, track.tick(stay.entry.row)
        early = track.even[min(tick + EARLY, len(track.even) - 1)] - stay.entry.water
        warming = level.size >= _FEWEST_LYING and median(level) > max(_WARM_MUD, median(early))
        if not (warming and level.min() > LYING * level.max()):
            return None
        evidence = f"all sensors warm nearly alike in the first {HOLD_END:.0f} s"
    message = f"The probe seems to have fallen over: {evidence}. A gradient would be too low."
    return Flag("fell_over", message, override="skip = true")


def _pick_flags(track: Track, stay: Stay) -> list[Flag]:
    flags, record = [], track.record
    if stay.by_user:
        message = f"The penetration at record {record[stay.entry.row]} is set in the campaign file."
        flags.append(Flag("pick_set", message, "note"))
    if stay.pullout is None:
        message = f"No pull-out was found; the measurement runs to record {record[stay.end - 1]}."
        override = f"pullout_record = {record[stay.end - 1]}  # or earlier"
        flags.append(Flag("no_pullout", message, "note", override))
    if stay.pulses and pulse_of(stay) is None:
        message = f"The pulse at record {record[stay.pulses[0]]} came with the pull-out."
        flags.append(Flag("pulse_at_pullout", message, "note"))
    if len(stay.pulses) > 1 and stay.pulses[1] < (stay.pullout or stay.end):
        message = f"The sensors warm again at record {record[stay.pulses[1]]}; the fit ends there."
        override = f"pullout_record = {record[stay.pullout or stay.end - 1]}"
        flags.append(Flag("second_pulse", message, "note", override))
    return flags


def _bottom_water(track: Track, water: Water) -> dict[str, xr.Variable]:
    units = {"units": "degC"}
    readings = midmean(track.log.variables["temperature"].values[water.rows])
    variables = {"bottom_water": xr.Variable("sensor", readings, units)}
    if "water_temperature" in track.log:
        reference = midmean(track.log.variables["water_temperature"].values[water.rows])
        if np.isfinite(reference):
            variables["bottom_water_reference"] = xr.Variable((), reference, units)
    return variables


def _water_flag(track: Track, water: Water) -> Flag:
    first, last = track.record[water.rows][[0, -1]]
    source = f"Sensor offsets come from records {first} to {last}"
    if water.quiet:
        return Flag("quiet_water", f"{source}, in quiet bottom water.", "note")
    why = (
        f"the sensors scatter by {water.scatter * 1e3:.1f} mK there"
        if np.isfinite(water.scatter)
        else "the log has no more water near this penetration"
    )
    message = f"No quiet bottom water was found. {source}; {why}."
    return Flag("no_quiet_water", f"{message} Set calibration_records, or offsets.")


def _inherited(track: Track, rows: slice) -> list[Flag]:
    """The reader's flags, without those about rows that lie elsewhere in the log."""
    steps = np.diff(
        track.log.variables["time"].values[rows] if "time" in track.log else track.clock[rows]
    )
    regular = np.all((steps > 0) & (steps <= GAP * track.interval))
    whole = regular and np.all(np.diff(track.record[rows]) == 1)
    reaches_break = rows.stop in track.breaks or rows.start in track.breaks
    complete = np.isfinite(track.log.variables["temperature"].values[rows]).all()
    return [
        flag
        for flag in flags_of(track.log)
        if not (flag.code.startswith(_IRREGULAR_ROWS) and whole and not reaches_break)
        and not (flag.code.startswith("cells_") and complete)
        and not (flag.code in ("unfinished_record", "cut_off") and rows.stop < track.clock.size)
    ]

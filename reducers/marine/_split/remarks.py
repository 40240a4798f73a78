"""What only the whole log shows, as flags for the pieces that it concerns."""

import numpy as np

from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.marine._split.entries import SURFACE_WARMTH, TOO_FEW_SENSORS, Entry
from heatprobe.reducers.marine._split.piece import FALLEN_TILT
from heatprobe.reducers.marine._split.signs import HOLD_END, HOLD_START, LEAST_STEP, SUDDENNESS
from heatprobe.reducers.marine._split.stays import Stay
from heatprobe.reducers.marine._split.track import GAP, Track

DROPPED = "drop_picks names it"

_PARTED = 3.0  # times the sensors' spread before a gap; water does not change so much
_STEEP = 0.05  # K between neighbours; below it, friction decides their order
_FEWEST_STEEP, _FEWEST_PAIRS = 3, 4  # penetrations that make a habit, and pairs for a usual step
_REVERSED = (-2.5, -0.4)  # of the usual step; crossed wires give −1, give or take the layering
_MOSTLY = 0.75  # of the penetrations, so that one odd one in four does not hide it


def remarks(track: Track, stays: list[Stay], passed: list[Entry]) -> list[list[Flag]]:
    """For each stay: crossed wires, and the passed-over steps and gaps that are nearest to it."""
    crossed = _crossed_sensors(track, stays)
    flags = [list(crossed) for _ in stays]
    rows = np.array([stay.entry.row for stay in stays])
    for entry in passed:
        flags[int(np.argmin(np.abs(rows - entry.row)))].append(_passed_over(track, entry))
    for row in _steps_in_gaps(track, stays):
        flags[int(np.argmin(np.abs(rows - row)))].append(_lost_entry(track, row))
    return flags


def _steps_in_gaps(track: Track, stays: list[Stay]) -> list[int]:
    """Rows outside the stays after which records are missing, and the sensors have parted."""
    gaps = np.flatnonzero(np.diff(track.clock) > GAP * track.interval).tolist()
    least = max(LEAST_STEP, SUDDENNESS * track.usual_noise)
    return [
        row
        for row in sorted({*gaps, *(track.breaks - 1).tolist()})
        if not any(stay.entry.row <= row < stay.end for stay in stays)
        and _parting(track, row, stays) > least
    ]


def _parting(track: Track, row: int, stays: list[Stay]) -> float:
    """How far apart (K) a gap leaves sensors that were in bottom water before it."""
    water = min(stays, key=lambda stay: abs(stay.entry.row - row)).entry.water
    before, after = track.even[[track.tick(row), track.tick(row + 1)]] - water
    if abs(median(before)) > SURFACE_WARMTH or np.std(after) < _PARTED * np.std(before):
        return 0.0
    return float(np.subtract(*np.quantile(after, [0.9, 0.1])))


def _lost_entry(track: Track, row: int) -> Flag:
    message = (
        f"The log has a gap after record {track.record[row]}, and the sensors stand apart after "
        "it. Another penetration may have begun there; without its entry it is not reduced."
    )
    return Flag("entry_in_gap", message)


def _passed_over(track: Track, entry: Entry) -> Flag:
    record = track.record[entry.row]
    message = f"The step at record {record} was not taken as a penetration: {entry.doubt}."
    tilt = track.around(entry.row, "tilt", HOLD_START, HOLD_END)
    if entry.doubt == TOO_FEW_SENSORS and tilt.size and np.median(tilt) >= FALLEN_TILT:
        message += f" The probe fell over there (tilt {np.median(tilt):.0f}°)."
    if entry.doubt != DROPPED:
        message += f" To reduce it, write add_picks = [{record}] in the station's table."
    return Flag("step_passed_over", message, "note")


def _crossed_sensors(track: Track, stays: list[Stay]) -> list[Flag]:
    """Two neighbours that stand in each other's place in the profile, time after time."""
    drops = np.array([-np.diff(stay.entry.level) for stay in stays])
    if drops.shape[1] < _FEWEST_PAIRS:
        return []
    usual = np.median(drops, axis=1, keepdims=True)
    steep = np.abs(usual[:, 0]) > _STEEP
    if steep.sum() < _FEWEST_STEEP:
        return []
    relative = drops[steep] / usual[steep]
    reverse = np.mean((relative > _REVERSED[0]) & (relative < _REVERSED[1]), axis=0) >= _MOSTLY
    numbers = np.flatnonzero(track.alive) + 1
    return [
        Flag(
            "sensors_crossed",
            f"Sensors {numbers[pair]} and {numbers[pair + 1]} read in reverse order in nearly "
            "every penetration of this log, as if their wires were crossed. Give positions in the "
            "station's table with those two exchanged, or leave both out.",
            override=f"exclude_sensors = [{numbers[pair]}, {numbers[pair + 1]}]",
        )
        for pair in np.flatnonzero(reverse)
    ]

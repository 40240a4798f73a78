"""What only the whole log shows, as flags for the pieces that it concerns."""

import numpy as np

from heatprobe.reducers._log import Flag
from heatprobe.reducers._split.entries import HOLD_END, HOLD_START, TOO_FEW_SENSORS, Entry
from heatprobe.reducers._split.piece import FALLEN_TILT
from heatprobe.reducers._split.stays import Stay
from heatprobe.reducers._split.track import Track

DROPPED = "drop_picks names it"


def remarks(track: Track, stays: list[Stay], passed: list[Entry]) -> list[list[Flag]]:
    """For each stay: crossed wires, and the passed-over steps that it is the nearest to."""
    crossed = _crossed_sensors(track, stays)
    flags = [list(crossed) for _ in stays]
    rows = np.array([stay.entry.row for stay in stays])
    for entry in passed:
        flags[int(np.argmin(np.abs(rows - entry.row)))].append(_passed_over(track, entry))
    return flags


def _passed_over(track: Track, entry: Entry) -> Flag:
    record, start = track.record[entry.row], track.clock[entry.row]
    message = f"The step at record {record} was not taken as a penetration: {entry.doubt}."
    tilt = track.between("tilt", start + HOLD_START, start + HOLD_END)
    if entry.doubt == TOO_FEW_SENSORS and tilt.size and np.median(tilt) >= FALLEN_TILT:
        message += f" The probe fell over there (tilt {np.median(tilt):.0f}°)."
    if entry.doubt != DROPPED:
        message += f" To reduce it, write add_picks = [{record}] in the station's table."
    return Flag("step_passed_over", message, "note")


def _crossed_sensors(track: Track, stays: list[Stay]) -> list[Flag]:
    """Two neighbours that stand in each other's place in the profile, time after time."""
    drops = np.array([-np.diff(stay.entry.level) for stay in stays])
    if drops.shape[1] < 4:
        return []
    usual = np.median(drops, axis=1, keepdims=True)
    steep = np.abs(usual[:, 0]) > 0.05  # else friction decides the order
    if steep.sum() < 3:
        return []
    relative = drops[steep] / usual[steep]
    reverse = np.mean((relative < -0.4) & (relative > -2.5), axis=0) >= 0.75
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

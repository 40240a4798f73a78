"""What the readers of continuous logs share: the sound records, and a report of the rest.

A day at sea must not be lost to one damaged line, so such a line is dropped and reported.
"""

import numpy as np
import xarray as xr

from heatprobe._readers.rows import Line, ends_within_number
from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag
from heatprobe.reducers._core.wording import some

DAY = 86_400.0
MOST_DAMAGE = 0.2
"""The share of a log's lines that may be dropped. Past it, the format itself is in doubt."""

_GAP = 2.5  # usual steps; one lost record is common, and two in a row are a gap
_LISTED = 5


def records(text: str, template: str) -> tuple[Floats, list[Line]]:
    """The records that match a template of `scan`, each led by its line number; and other lines."""
    from heatprobe._readers.scan import scan  # loads numba, which recognising a format does not

    if not text.endswith("\n"):
        text += "…\n" if ends_within_number(text) else "\n"
    data = text.encode("ascii", "replace")
    most = len(data) // len(template) + 1
    rows = np.empty((most, 1 + sum(map(template.count, "#%&"))))
    others = np.empty((most + 1000, 3), dtype=np.int64)
    codes = np.frombuffer(template.encode(), np.uint8)
    matched, unmatched = scan(np.frombuffer(data, np.uint8), codes, rows, others)
    if unmatched == len(others):
        raise DataError("hardly a line is a record", "Set format", line=int(others[0, 0]))
    lines = [Line(line, text[start:end]) for line, start, end in others[:unmatched].tolist()]
    return rows[:matched], lines


def refuse_if_ruined(sound: int, dropped: list[int], record: str) -> None:
    """Refuse a log with no sound line, or too few. `record` says what one looks like."""
    if not sound and len(dropped) <= 2:
        cause = "the log is cut off before its first whole record"
        raise DataError(cause, "Copy it again", line=min(dropped, default=None))
    if len(dropped) > max(2, MOST_DAMAGE * (sound + len(dropped))):
        cause = f"{len(dropped)} lines are not {record}; this is the first"
        raise DataError(cause, "Copy the log again, or set format", line=min(dropped))


def report(log: xr.Dataset, dropped: list[int], last_sound: float) -> None:
    """Flag the lines that were dropped, and where the clock jumps."""
    lines = sorted(dropped)
    if 0 < len(tail := [line for line in lines if line > last_sound]) <= 2:
        message = f"The last record (line {tail[0]}) is unfinished and was dropped."
        add_flag(log, Flag("unfinished_record", message, "note"))
        lines = lines[: -len(tail)]
    if lines:
        add_flag(log, Flag("rows_dropped", f"Damaged lines were dropped: {some(lines, _LISTED)}."))
    steps, later = np.diff(log.variables["time"].values), log.variables["record"].values[1:]
    usual = np.median(steps) if steps.size else 0.0
    for code, where, verb in (
        ("clock_gap", steps > _GAP * usual, "skips ahead"),
        ("clock_backward", steps <= 0, "stands still or runs back"),
    ):
        if where.any():
            records = some(later[where].tolist(), _LISTED)
            add_flag(log, Flag(code, f"The clock {verb} at record {records}."))


def time_of_day(hour: Floats, minute: Floats, second: Floats) -> Floats:
    """Seconds since midnight; NaN for a stamp that is no time."""
    real = (hour < 24) & (minute < 60) & (second >= 0) & (second < 60)
    return np.where(real, 3600 * hour + 60 * minute + second, np.nan)


def strays(series: Floats | Integers) -> Mask:
    """Single values that stand outside the order of their neighbours: a garbled stamp."""
    before, value, after = series[:-2], series[1:-1], series[2:]
    stray = np.zeros(series.size, dtype=bool)
    stray[1:-1] = (after > before) & ((value < before) | (value > after))
    return stray

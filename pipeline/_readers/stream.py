"""What the readers of continuous logs share: a walk over sound records, and a list of the rest.

A day at sea must not be lost to one damaged line, so such a line is dropped and reported.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from heatprobe._readers.rows import Line, ends_within_number
from heatprobe.reducers._arrays import Floats, Integers, Mask
from heatprobe.reducers._errors import DataError
from heatprobe.reducers._log import Flag, add_flag

DECIMAL = r"[-+]?+\d{1,9}+(?:\.\d{1,20}+)?+"
BLANK = r"[ \t]++"
END = r"[ \t]*+\n"
DAY = 86_400.0
MOST_DAMAGE = 0.2
"""The share of a log's lines that may be dropped. Past it, the format itself is in doubt."""

_BLOCK = 4096
_LISTED = 5


@dataclass(frozen=True)
class Block:
    """Sound records that follow one another, and the line on which they start."""

    number: int
    text: str


def walk(text: str, record: str, first_line: int = 1) -> Iterator[Block | Line]:
    """Runs of records that match the pattern `record`, and each other line that is not blank.

    Runs are short, so that parsing them needs little memory beside the result.
    """
    run = re.compile(f"(?:{record}){{1,{_BLOCK}}}+", re.ASCII)
    if not text.endswith("\n") and not ends_within_number(text):
        text += "\n"
    position, number = 0, first_line
    while position < len(text):
        if found := run.match(text, position):
            yield Block(number, found[0])
            position, number = found.end(), number + found[0].count("\n")
            continue
        end = text.find("\n", position) + 1 or len(text)
        if line := text[position:end].strip():
            yield Line(number, line)
        position, number = end, number + 1


@dataclass
class Damage:
    """The lines that were dropped. Those after the last sound record are merely unfinished."""

    lines: list[int] = field(default_factory=list)
    _sound_lines: int = 0
    _last_sound: int = 0

    def sound(self, block: Block) -> None:
        """Count a run of good records."""
        self._sound_lines += block.text.count("\n")
        self._last_sound = block.number + block.text.count("\n") - 1

    def refuse_if_ruined(self, record: str) -> None:
        """Refuse a log with no sound record, or too few. `record` says what one looks like."""
        if not self._sound_lines and len(self.lines) <= 2:
            cause = "the log is cut off before its first whole record"
            raise DataError(cause, "Copy it again", line=min(self.lines, default=None))
        if len(self.lines) > max(2, MOST_DAMAGE * (self._sound_lines + len(self.lines))):
            cause = f"{len(self.lines)} lines are not {record}; this is the first"
            raise DataError(cause, "Copy the log again, or set format", line=min(self.lines))

    def report(self, log: xr.Dataset) -> None:
        """Flag what was dropped, and where the clock jumps."""
        lines = sorted(self.lines)
        if 0 < len(tail := [line for line in lines if line > self._last_sound]) <= 2:
            message = f"The last record (line {tail[0]}) is unfinished and was dropped."
            add_flag(log, Flag("unfinished_record", message, "note"))
            lines = lines[: -len(tail)]
        if lines:
            message = f"Damaged lines were dropped: {_some(lines)}."
            add_flag(log, Flag("rows_dropped", message))
        steps, later = np.diff(log["time"].values), log["record"].values[1:]
        usual = np.median(steps) if steps.size else 0.0
        for code, where, verb in (
            ("clock_gap", steps > 2.5 * usual, "skips ahead"),
            ("clock_backward", steps <= 0, "stands still or runs back"),
        ):
            if where.any():
                message = f"The clock {verb} at record {_some(later[where].tolist())}."
                add_flag(log, Flag(code, message))


def strays(series: Floats | Integers) -> Mask:
    """Single values that stand outside the order of their neighbours: a garbled stamp."""
    before, value, after = series[:-2], series[1:-1], series[2:]
    stray = np.zeros(series.size, dtype=bool)
    stray[1:-1] = (after > before) & ((value < before) | (value > after))
    return stray


def _some(numbers: list[int]) -> str:
    more = f" and {len(numbers) - _LISTED} more" if len(numbers) > _LISTED else ""
    return ", ".join(map(str, numbers[:_LISTED])) + more

"""Lines of numbers parted by blanks, read strictly, with the line's number in every refusal."""

import math
from typing import NamedTuple

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError

UNKNOWN = -999.0
"""What marine instruments and their programs write where they have no value."""
HALF_TURN = 180.0
"""Degrees; the greatest tilt or longitude."""

_NO_READING = ("nan", "-999")


class Line(NamedTuple):
    """A line that is not blank, and its number in the file."""

    number: int
    text: str


def numbered_lines(text: str) -> list[Line]:
    """The lines of a decoded text that hold something."""
    return [Line(index, line) for index, line in enumerate(text.split("\n"), 1) if line.strip()]


def number(field: str, line: Line) -> float:
    """One field as a finite number or NaN."""
    try:
        value = float(field) if field.isascii() and "_" not in field else math.inf
    except ValueError:
        value = math.inf
    if math.isinf(value):
        remedy = "Use a decimal point" if "," in field else "Write -999 or NaN where none is known"
        raise DataError(f"{field[:30]!r} is not a number", remedy, line=line.number)
    return value


def numeric_rows(lines: list[Line], width: int, content: str) -> Floats:
    """`width` numbers from each line. `content` says what they are, for the refusal."""
    if not lines:
        return np.empty((0, width))
    try:
        rows = np.loadtxt([line.text for line in lines], comments=None, ndmin=2)
        if rows.shape == (len(lines), width) and not np.isinf(rows).any():
            return rows
    except ValueError:
        pass  # the slow way below finds the line and the cause
    return np.array(
        [_row(line, width, content, len(lines) > 1 and line is lines[-1]) for line in lines]
    )


def ends_within_number(text: str) -> bool:
    """Whether a text stops short in its last number, which would still read as a number."""
    if text[-1:].isspace():
        return False
    lines = [line.split() for line in text[-2048:].split("\n")[-12:]]
    above = [fields[-1] for fields in lines[:-1] if len(fields) == len(lines[-1]) > 0]
    known = [field for field in above if field[-1].isdigit() and field not in _NO_READING]
    if not known or (last := lines[-1][-1]).lower() in _NO_READING:
        return False
    return _digits(last) < min(map(_digits, known))


def refuse_cut_number(text: str, lines: list[Line]) -> None:
    """Refuse a text that `ends_within_number`."""
    if ends_within_number(text):
        cause = f"the file is cut off within its last number, {lines[-1].text.split()[-1]!r}"
        raise DataError(cause, "Copy it again, or remove the line", line=lines[-1].number)


def _digits(field: str) -> tuple[int, int]:
    """Decimals first, since 9.876 may rightly follow 10.123."""
    whole, _, decimals = field.partition(".")
    return (len(decimals), 0) if decimals else (0, len(whole))


def _row(line: Line, width: int, content: str, last: bool) -> list[float]:
    fields = line.text.split()
    if len(fields) != width:
        fault = "the file is cut off" if last and len(fields) < width else "the line is ragged"
        cause = f"{fault}: it has {len(fields)} of {width} values ({content})"
        raise DataError(cause, "Mend or remove the line, or copy the file again", line=line.number)
    return [number(field, line) for field in fields]

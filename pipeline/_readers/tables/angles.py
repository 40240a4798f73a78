"""Latitudes and longitudes, as charts and receivers write them, to signed degrees."""

import math
import re
from typing import NamedTuple

import numpy as np

from heatprobe._readers.tables.grid import Cells, Grid
from heatprobe._readers.tables.numbers import SENTINELS, is_missing
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError

HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_RANGES = {"latitude": (-90, 90), "longitude": (-180, 360)}
_MINUTES = 60  # in a degree
_WORDS = {"N": "north", "S": "south", "E": "east", "W": "west"}
_PART = r"(\d{1,7}(?:[.,]\d+)?)"
_GAP = r"(?:[\s:'′’\"″]|deg|[^\x00-\x7f])"
_ANGLE = re.compile(
    rf"(?i)([NSEW])?\s*([-+])?{_PART}(?:{_GAP}++{_PART}(?:{_GAP}++{_PART})?)?{_GAP}*+([NSEW])?"
)


class Angles(NamedTuple):
    """Degrees north or east, NaN where there are none, and why each unread row is so."""

    degrees: Floats
    faults: dict[int, DataError]


def read_angles(grid: Grid, columns: list[int], role: str, signed: bool) -> Angles:
    """One coordinate, from a column or from several with degrees, minutes and hemisphere.

    `signed` says that the table uses signs, so that degrees and minutes without one are positive.
    """
    parts = zip(*(grid.cells[column].as_texts() for column in columns), strict=True)
    texts = [_letters(" ".join(part)).replace("−", "-") for part in parts]
    heading = f"{grid.names[columns[0]]} {grid.units[columns[0]]}"
    stated = _hemisphere_in(heading, role)
    lettered = any(re.search(r"(?i)\d.*[NSEW]$|^[NSEW]\s*\d", text) for text in texts)
    degrees, faults = np.full(len(texts), np.nan), {}
    for row, text in enumerate(texts):
        try:
            if not all(map(is_missing, text.split())):
                degrees[row] = _degrees(text, role, stated, signed, lettered)
        except ValueError as error:
            letters = " or ".join(HEMISPHERES[role])
            remedy = (
                f"Write signed decimal degrees, or add {letters} to each value or to the header"
            )
            faults[row] = DataError(
                f"the {role} {text[:40]!r} {error}", remedy, line=grid.line(row)
            )
    return Angles(degrees, faults)


def holds_hemispheres(cells: Cells, role: str) -> bool:
    """Whether a column has just N and S for a latitude, or E and W for a longitude."""
    letters = [_letters(text).upper() in tuple(HEMISPHERES[role]) for text in cells.texts[:20]]
    return 2 * sum(letters) > len(letters)


def _letters(text: str) -> str:
    return re.sub(rf"(?i){'|'.join(_WORDS.values())}", lambda word: word[0][0], text.strip())


def _hemisphere_in(heading: str, role: str) -> str | None:
    tokens = re.findall(r"[a-z]+", heading.lower())
    spellings = {x: {x.lower(), _WORDS[x], f"deg{x.lower()}"} for x in HEMISPHERES[role]}
    found = [letter for letter, spelt in spellings.items() if spelt & set(tokens)]
    return found[0] if len(found) == 1 else None


def _degrees(text: str, role: str, stated: str | None, signed: bool, lettered: bool) -> float:
    if (match := _ANGLE.fullmatch(text)) is None or (match[1] and match[6]):
        raise ValueError("is not an angle")
    sign, letter = match[2], (match[1] or match[6] or "").upper()
    parts = [float(part.replace(",", ".")) for part in match.group(3, 4, 5) if part]
    if sign == "-" and -parts[0] in SENTINELS:
        return np.nan
    if letter and re.fullmatch(rf"\d{{{4 if role == 'latitude' else 5}}}[.,]\d+", match[3]):
        parts = [*divmod(parts[0], 100), *parts[1:]]  # NMEA's ddmm.mmmm
    if any(part >= _MINUTES for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise ValueError("is not in degrees, minutes and seconds")
    if letter and letter not in HEMISPHERES[role]:
        raise ValueError(f"cannot be {_WORDS[letter]}")
    side = letter or stated
    if sign == "-" and (letter or side in ("S", "W")):
        raise ValueError("has both a minus and a hemisphere")
    if not (side or sign) and (lettered or (len(parts) > 1 and not signed)):
        raise ValueError("has neither a sign nor a hemisphere")
    size = sum(part / 60**place for place, part in enumerate(parts))
    value = -size if sign == "-" or side in ("S", "W") else size
    if not _RANGES[role][0] <= value <= _RANGES[role][1]:
        raise ValueError("is not in degrees")
    return wrapped(value)


def wrapped(degrees: float) -> float:
    """The same longitude, from −180 to 180."""
    return math.remainder(degrees, 360)

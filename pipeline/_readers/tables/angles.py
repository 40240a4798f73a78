"""Latitudes and longitudes, as charts and receivers write them, to signed degrees."""

import math
import re
import unicodedata
from functools import partial
from typing import NamedTuple

import numpy as np

from heatprobe._readers.tables.grid import Cells, Grid
from heatprobe._readers.tables.numbers import SENTINELS, is_missing
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError

HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_RANGES = {"latitude": (-90, 90), "longitude": (-180, 360)}
_MINUTES = 60  # in a degree
_SIDES = {"N": "north", "S": "south", "E": "east", "W": "west"}
# In English, German, French, Spanish, Italian, Portuguese, Dutch, Russian and Chinese. The letter
# O is east in some of these and west in others, so it is refused.
_WORDS = {
    "N": r"north|nord|norte|noord|с(?:\.? ?ш\.?)?|北纬?",
    "S": r"south|s[uü]d|sur|sul|zuid|ю(?:\.? ?ш\.?)?|南纬?",
    "E": r"east|ost|este?|leste|oost|в(?:\.? ?д\.?)?|[东東][经経]?",
    "W": r"west|ouest|oeste|ovest|з(?:\.? ?д\.?)?|西[经経]?",
}
_PART = r"([0-9]{1,7}(?:[.,][0-9]+)?)"
# Marks of degrees, minutes and seconds, also as a wrong code page leaves them.
_GAP = r"(?:[\s:'′’‘´`\"″”“°º˚*度分秒Âøƒ¡∞\ufffd]|deg|min|sec)"
_ANGLE = re.compile(
    rf"(?i)([NSEW])?\s*([-+])?\s*{_PART}(?:{_GAP}++{_PART}(?:{_GAP}++{_PART})?)?{_GAP}*+([NSEW])?"
)
_LONE_NUMBER = re.compile(r"^(\D*)(\d+)(?:[.,](\d+))?(\D*)$")
_UNITS = {r"(?i)(?<![a-z])rad(ians?)?\b": 180 / math.pi, r"(?i)(?<![a-z])gon\b": 0.9}  # in degrees
_PACKED = re.compile(r"(?i)(?<![a-z])dd+[.,]?mm+(?:ss)?")  # ddmm.mm, dd.mmss
_EXPONENT = re.compile(r"(?i)[-+]?\d\.\d+e[-+]\d+|[-+]?\d(?:\.\d+)?e[-+]?\d\d?")


class Angles(NamedTuple):
    """Degrees north or east, NaN where there are none, and why each unread row is so."""

    degrees: Floats
    faults: dict[int, DataError]


def read_angles(grid: Grid, columns: list[int], role: str, signed: bool) -> Angles:
    """One coordinate, from a column or from several with degrees, minutes and hemisphere.

    `signed` says that the table uses signs, so that degrees and minutes without one are positive.
    """
    parts = zip(*(grid.cells[column].as_texts() for column in columns), strict=True)
    texts = [" ".join(map(_plain, part)).strip() for part in parts]
    heading = f"{grid.names[columns[0]]} {grid.units[columns[0]]}"
    stated = _hemisphere_in(heading, role)
    texts = _as_headed(texts, heading)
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


def _as_headed(texts: list[str], heading: str) -> list[str]:
    """Lone numbers in the unit or the packed form that their heading states, spelt in degrees."""
    if size := next((size for unit, size in _UNITS.items() if re.search(unit, heading)), None):
        return [_LONE_NUMBER.sub(partial(_scaled, size), text) for text in texts]
    if packed := _PACKED.search(heading):
        return [_LONE_NUMBER.sub(partial(_unpacked, packed[0].lower()), text) for text in texts]
    return texts


def _scaled(size: float, number: re.Match[str]) -> str:
    before, whole, fraction, after = number.groups("")
    return f"{before}{float(f'{whole}.{fraction}') * size:.9f}{after}"


def _unpacked(form: str, number: re.Match[str]) -> str:
    """With a space before each pair of digits that is minutes or seconds."""
    before, whole, fraction, after = number.groups("")
    pairs = 1 + ("s" in form)
    if re.match(r"d+[.,]", form):  # the point follows the degrees
        fraction = fraction.ljust(2 * pairs, "0")
        whole, fraction = whole + fraction[: 2 * pairs], fraction[2 * pairs :]
    parts = re.sub(rf"(\d\d)(?=(\d\d){{0,{pairs - 1}}}$)", r" \1", whole.zfill(2 * pairs + 1))
    return f"{before}{parts}.{fraction or 0}{after}"


def holds_hemispheres(cells: Cells, role: str) -> bool:
    """Whether a column has just N and S for a latitude, or E and W for a longitude."""
    letters = [_plain(text).upper() in tuple(HEMISPHERES[role]) for text in cells.sample()]
    return 2 * sum(letters) > len(letters)


def holds_letters(cells: Cells) -> bool:
    """Whether a column has single letters, which may be hemispheres in any language."""
    return cells.at.size > 0 and all(
        len(t) == 1 and t.isalpha() for t in map(_plain, cells.sample())
    )


def _plain(text: str) -> str:
    """A text with plain digits and signs, no exponent, and a letter for each hemisphere."""
    if not text.isascii():  # only wide forms are folded: a raised ² is a footnote, not a digit
        text = re.sub("[\uff01-\uff5e]", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
        text = re.sub(r"\d", lambda digit: str(int(digit[0])), re.sub("[−–]", "-", text))
    if _EXPONENT.fullmatch(text := text.strip()):
        return f"{float(text):.12f}"
    for letter, spellings in _WORDS.items() if re.search(r"[^\W\dNSEWnsew]", text) else ():
        text = re.sub(rf"(?i)(?<![^\W\d_])(?:{spellings})(?![^\W\d_])", letter, text)
    return text


def _hemisphere_in(heading: str, role: str) -> str | None:
    """The one hemisphere that a heading names, or a letter that stands where one would."""
    spelt = re.sub(r"(?i)deg(?=[nsew]\b)", " ", _plain(heading)).upper()
    found = [side for side in HEMISPHERES[role] if side in re.findall(r"[^\W\d_]+", spelt)]
    found = found or re.findall(r"[(\[° _]([^\W\d_DXY])[)\]]?$", spelt)
    return found[0] if len(found) == 1 else None


def _degrees(text: str, role: str, stated: str | None, signed: bool, lettered: bool) -> float:
    if (match := _ANGLE.fullmatch(text)) is None or (match[1] and match[6]):
        raise ValueError("is not an angle with a known hemisphere")
    sign, letter = match[2], (match[1] or match[6] or "").upper()
    parts = [float(part.replace(",", ".")) for part in match.group(3, 4, 5) if part]
    if sign == "-" and -parts[0] in SENTINELS:
        return np.nan
    if letter and re.fullmatch(rf"\d{{{4 if role == 'latitude' else 5}}}[.,]\d+", match[3]):
        parts = [*divmod(parts[0], 100), *parts[1:]]  # NMEA's ddmm.mmmm
    if any(part >= _MINUTES for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise ValueError("is not in degrees, minutes and seconds")
    if letter and letter not in HEMISPHERES[role]:
        raise ValueError(f"cannot be {_SIDES[letter]}")
    if (side := letter or stated) and side not in HEMISPHERES[role]:
        raise ValueError(f"is headed {side}, which is not a known hemisphere")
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

"""The fields of dates and times of day, in the forms that people and loggers write.

Cells are grouped by their shape, with every digit as 0. A pattern is matched once for each shape,
and the digits are then taken from all its cells at once.
"""

import re
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from heatprobe._readers.tables.grid import Texts
from heatprobe._readers.tables.zones import OFFSETS
from heatprobe.reducers._core.arrays import Floats, Integers, Mask

LONGEST = 64
"""Characters in a cell; a stamp with weekday, month's name and zone has about 45."""

# How the months begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "j[aä]n|ene|gen",
    "f[eé][bv]",
    "m[aä]r|mr[tz]",
    "a[pbv]r",
    "ma[yig]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ago|ao[uû]",
    "se[pt]",
    "o[ckut]t",
    "nov",
    "d[eéi][cz]",
)
MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,7}}\.?"
_AFTERNOON = r"p\.? ?m\b\.?|nachm\b\.?|下午|午後|오후"
HALF = rf"{_AFTERNOON}|a\.? ?m\b\.?|vorm\b\.?|上午|午前|오전"
"""Patterns, in lower case, for a month's name and for the half of a 12-hour day."""

_CLOCK = re.compile(
    rf"(?:(?P<lead>{HALF}) ?)?(?:(?<![0:])(?P<days>000|0{{1,3}}(?=:00:00:00[.,])):(?=00:00:00))?"
    r"(?:(?<=0)[t_]|(?<!0)(?(days)|(?<!:)))(?P<hour>0{1,6}):(?P<minute>00?)"
    r"(?::(?P<second>00?)(?::(?P<count>0{1,6}))?)?(?![0:])"
    rf"(?:[.,](?P<fraction>0{{1,12}}))?(?: *(?P<half>{HALF}|[ap]\b))?"
    r"(?: *(?P<zone>[a-z]{1,4}\b))?(?: *(?P<sign>[-+])(?P<east>00?)(?::?(?P<part>00))?(?!0))?"
)
_COMPACT = re.compile(
    r"(?P<year>0000)(?P<month>00)(?P<day>00)[t_ ]?(?P<hour>00)(?P<minute>00)(?P<second>00)?"
    r"(?P<zone>z)?"
)
_DATES = [
    re.compile(rf" *(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{form}[ ,]*")
    for form in (
        r"(?P<year>0000)[-/.年](?P<month>00?)[-/.月](?P<day>00?)日?",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)",
        r"(?P<day>00?)\.(?P<month>00?)\.(?P<year>0000)",
        r"(?P<a>00?)[-/.](?P<b>00?)[-/.](?P<c>0000|00)",
        rf"(?P<day>00?)\.?[- /]?(?P<name>{MONTH})[- /]?(?P<year>0000|00)",
        rf"(?P<name>{MONTH}) +(?P<day>00?),? +(?P<year>0000)",
        rf"(?P<year>0000)[- /](?P<name>{MONTH})[- /](?P<day>00?)",
        r"(?P<days>0{1,5}) days?",
        r"(?P<minus>-)?",
    )
]
_ZEROS = str.maketrans("123456789", "000000000")
_AT_ONCE = 2**16  # cells; the working copies of a million would outweigh the file


class Fields(dict[str, Floats]):
    """Each field of each cell, NaN where the cell has no such field.

    Attributes
    ----------
    zones
        The abbreviations whose offset is not known.
    count_digits
        The most digits in ``count``, a part of a second that stands after a third colon.
    """

    def __init__(self, columns: list[Texts]) -> None:
        """Read the cells of `columns`, such as a date and a clock, as one text a row."""
        self.columns, self.size = columns, columns[0].size
        self.zones: set[str] = set()
        self.count_digits = 0
        for start in range(0, self.size, _AT_ONCE):
            self._read(self.texts(slice(start, start + _AT_ONCE)), start)

    def __missing__(self, key: str) -> Floats:
        return self.setdefault(key, np.full(self.size, np.nan))

    def texts(self, rows: slice | np.intp) -> Any:
        """The text of some rows, or of one."""
        return reduce(lambda left, right: left + " " + right, (c[rows] for c in self.columns))

    def has(self, key: str) -> Mask:
        """The rows that have a field."""
        return ~np.isnan(self[key]) if key in self else np.zeros(self.size, bool)

    def or_zero(self, key: str) -> Floats | float:
        """A field, with 0 where there is none."""
        return np.nan_to_num(self[key]) if key in self else 0.0

    def _read(self, texts: Texts, start: int) -> None:
        shapes = np.array("\n".join(texts).translate(_ZEROS).split("\n"), object)
        codes, kinds = pd.factorize(shapes)
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        for shape, rows in zip(kinds, groups, strict=True):
            spelt = re.sub(r"\s", " ", shape).lower()
            if len(spelt) != len(shape) or len(shape) > LONGEST or not (found := _matches(spelt)):
                continue
            letters = texts[rows].astype(f"U{len(shape)}").view(np.uint32).reshape(rows.size, -1)
            for match in found:
                for key, text in match.groupdict().items():
                    if text and text[0] == "0":
                        digits = letters[:, match.start(key) : match.end(key)] - np.float64(
                            ord("0")
                        )
                        self._number(key, digits, rows + start)
                    elif text:
                        self._word(key, text, rows + start)

    def _number(self, key: str, digits: Floats, rows: Integers) -> None:
        length = digits.shape[1]
        number = digits @ 10.0 ** np.arange(length)[::-1]
        self[key][rows] = number / 10**length if key == "fraction" else number
        if key in ("minute", "second") and length == 1:
            self["unpadded"][rows] = True
        elif key == "count":
            self.count_digits = max(self.count_digits, length)

    def _word(self, key: str, text: str, rows: Integers) -> None:
        if key == "name":
            self["month"][rows] = next(n for n, m in enumerate(_MONTHS, 1) if re.match(m, text))
        elif key in ("half", "lead"):
            self["half"][rows] = is_afternoon(text)
        elif key != "zone":
            self[key][rows] = text == "-"
        elif text.upper() in OFFSETS:
            self["zone"][rows] = OFFSETS[text.upper()]
        else:
            self.zones.add(text.upper())


def is_afternoon(half: str) -> bool:
    """Whether a half of the day, in lower case, is PM."""
    return bool(re.match(f"p|{_AFTERNOON}", half))


def _matches(shape: str) -> list[re.Match[str]]:
    if compact := _COMPACT.fullmatch(shape.rstrip()):
        return [compact]
    shape = re.sub(r"(?<=0[ t_])(00?)[-.](00)[-.](00)(?!0)", r"\1:\2:\3", shape)  # 12.58.00
    if clock := _CLOCK.search(shape):
        shape = f"{shape[: clock.start()]}{' ' * len(clock[0])}{shape[clock.end() :]}"
    date = next(filter(None, (form.fullmatch(shape) for form in _DATES)), None)
    return [] if date is None else [date, clock] if clock else [date]

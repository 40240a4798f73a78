"""Cells to numbers: decimal marks, grouped thousands, and the ways to write "no reading"."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from heatprobe._readers.tables.grid import Grid
from heatprobe._readers.units import is_unit
from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError

BLANKS = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "–", "—")
SENTINELS = (-999, -999.25, -999.9, -999.99, -999.999, -9999, -9999.9, -9999.99, -99999, -999999)

_LONGEST = 400  # characters; no float is written with more
_NEAR_THOUSANDS = 100  # 1,234 may be 1234 only in a column whose other numbers reach this
_NUMBER = re.compile(
    r"'?([-+]?) ?(\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|[\d.,]*\d\.?)([eEdD][-+]?\d{1,3})? ?(\D.*)?",
    re.ASCII,
)
_PLAIN = {mark: re.compile(rf"\d+(?:[{mark}]\d*)?|[{mark}]\d+") for mark in ".,"}
_GROUPED = {  # by the decimal mark, which is the one that does not group
    ".": re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}


class Numbers(NamedTuple):
    """A column's numbers, the rows that held words instead, and the units typed beside them."""

    values: Floats
    wordy: Integers
    units: dict[str, int]


def is_missing(cell: str) -> bool:
    """Whether a cell is one of the usual ways to write that there is no reading."""
    return cell.lower() in BLANKS


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most cells prove: ``21,5`` proves one, and ``1,234`` proves neither."""
    proofs = [marks for cell in cells if len(marks := _marks(_parts(cell)[1])) == 1]
    return max(".,", key=proofs.count) if proofs else None


def read_numbers(grid: Grid, column: int, *, small: bool = False, told: bool = False) -> Numbers:
    """The numbers of one column.

    Parameters
    ----------
    small
        The quantity never reaches 1000, so that no mark in it groups thousands.
    told
        The settings give the decimal mark.
    """
    cells = grid.cells[column]
    values = cells.values.copy()
    wordy = np.flatnonzero(np.isinf(values))
    units: dict[str, int] = {}
    if cells.at.size:
        codes, texts = pd.factorize(cells.texts)
        parts = [_parts(text) for text in texts]
        mark = _column_mark(grid, column, [digits for _, digits, _, _ in parts], small, told)
        found = np.array([_number(*part[:3], mark) for part in parts])
        blank = np.array([is_missing(text.strip()) for text in texts])
        values[cells.at] = found[codes]
        wordy = np.union1d(wordy, cells.at[(~np.isfinite(found) & ~blank)[codes]])
        for (*_, unit), count in zip(parts, np.bincount(codes), strict=True):
            if unit:
                units[unit] = units.get(unit, 0) + int(count)
    values[wordy] = np.nan
    return Numbers(values, wordy, units)


def _parts(cell: str) -> tuple[str, str, str, str]:
    """Sign, digits with their marks, exponent and unit; all empty for a word."""
    if not cell.isascii():
        cell = re.sub("[²³¹⁰-⁹]+$", "?", cell) if cell[-2:-1].isdigit() else cell  # a footnote
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    match = _NUMBER.fullmatch(cell.strip()) if len(cell) < _LONGEST else None
    if match is None or (match[4] and not is_unit(match[4])):
        return "", "", "", ""
    exponent = f"e{match[3][1:]}" if match[3] else ""
    return match[1], re.sub("[ '’]", "", match[2]), exponent, match[4] or ""


def _marks(digits: str) -> str:
    """The decimal marks under which these digits are a number."""
    return "".join(m for m in ".," if _PLAIN[m].fullmatch(digits) or _GROUPED[m].fullmatch(digits))


def _column_mark(grid: Grid, column: int, spellings: list[str], small: bool, told: bool) -> str:
    """The decimal mark for cells like 1,234; empty if either mark in them is a decimal one."""
    open_ones = [text for text in spellings if not text.isdigit() and len(_marks(text)) == 2]
    if not open_ones or small:
        return ""
    marks = {text[-4] for text in open_ones}
    if marks == {grid.decimal or "."}:
        return ""
    proofs = {found for text in spellings if len(found := _marks(text)) == 1}
    plain = np.nan_to_num(grid.cells[column].values)
    if (plain % 1).any():
        proofs.add(grid.decimal or ".")
    if proofs == marks and len(marks) == 1:
        return ""
    mark = proofs.pop() if len(proofs) == 1 else grid.decimal
    # Thousands must be believable beside the column's other numbers.
    others = [_number("", text, "", "") for text in set(spellings) - set(open_ones)]
    largest = max([np.abs(plain).max(), *(value for value in others if not np.isnan(value))])
    if mark and (told or largest >= _NEAR_THOUSANDS):
        return mark
    example = next(text for text in open_ones if text[-4] != (grid.decimal or "."))
    cells = grid.cells[column]
    row = next(
        row for row, text in zip(cells.at, cells.texts, strict=True) if _parts(text)[1] == example
    )
    raise DataError(
        f"{example!r} in {grid.label(column)} could have a decimal mark or grouped thousands",
        'Set decimal = "," or decimal = "."',
        line=grid.line(row),
    )


def _number(sign: str, digits: str, exponent: str, preferred: str) -> float:
    marks = _marks(digits)
    if not marks:
        return np.nan
    mark = marks if len(marks) == 1 else preferred or ("," if "," in digits else ".")
    plain = digits.replace("," if mark == "." else ".", "").replace(",", ".")
    return float(f"{sign}{plain}{exponent}")

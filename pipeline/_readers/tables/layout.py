"""Where a table's header, units and data stand among the first rows of a file or sheet."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from heatprobe._readers.tables.forms import HALF, LONGEST, MONTH
from heatprobe._readers.tables.headers import bare_unit, looks_like_unit, role_of
from heatprobe._readers.tables.numbers import is_missing
from heatprobe._readers.units import is_unit
from heatprobe.reducers._core.errors import DataError

Row = list[str]

HEAD_ROWS = 2000
"""The data must start within this many rows."""

_TOA5_HEAD = 4  # rows: the logger, names, units, and how each value was processed
_DATE = (
    rf"\d{{1,4}}[-/.年]\d\d?[-/.月]\d{{1,4}}日?|\d\d?\.?[- /]?{MONTH}[- /]?\d{{2,4}}"
    rf"|{MONTH} +\d\d?,? \d{{4}}|\d{{4}}[- /]{MONTH}[- /]\d\d?"
)
_CLOCK = (
    rf"(?:(?:{HALF}) ?)?\d+:\d\d?(?::\d\d?(?::\d+)?)?(?:\.\d+|,\d+)?(?: ?(?:{HALF}))?"
    r"(?: ?[a-z]{1,4})?(?: ?[-+]\d\d?:?\d{0,2})?"
)
DOTTED = r"\d\d?[-.]\d\d[-.]\d\d"  # a clock, in Finland and in file names
_VALUE = re.compile(
    r"(?i)[-+−]?(?:\d{1,3}(?:[,.'’ \xa0\u202f]\d{3})+(?:[.,]\d+)?|\d+(?:\.\d*|,\d+)?|[.,]\d+)"
    r"(?:[ed][-+]?\d+)?(?: ?(?:°?[cfk]|deg ?[cf]|℃|[mck]?[msvw]|min|h|ft|k?(?:ohms?|Ω)|w/m\S*))?"
    rf"|(?:[a-z]{{3}},? )?(?:{_DATE})(?:(?:[t_]|,? +)(?:{_CLOCK}|{DOTTED}))?"
    rf"|[-+−]?(?:\d+ days?,? )?{_CLOCK}"
    rf"|[a-z]{{3}} {MONTH} +\d\d? {_CLOCK} \d{{4}}|\d{{8}}t\d{{6}}z?"
    r"|[nsew] ?\d[\d.,°º'′\"″ ]*|[-+]?\d[\d.,°º'′\"″ ]*[nsew°'′\"″]|-?\d{1,3} [0-5]?\d\.\d+"
    r"|[^\x00-\x7f]{0,2} ?[-+]?\d[\d.,]*Â?[°º˚度][^a-z]*[a-z]{0,5}|[－．０-９]+"
)


@dataclass
class Layout:
    """The shape of a table. Rows count from 0.

    Attributes
    ----------
    start
        The first row below the header and its units.
    width
        The usual number of cells in a row of data.
    numeric
        The columns that hold numbers or times.
    """

    start: int
    width: int
    numeric: list[int]
    names: Row = field(default_factory=list)
    units: Row = field(default_factory=list)
    nameless: tuple[str, int | None] = ("the table has no header", None)
    title: str = ""
    descriptions: dict[int, str] = field(default_factory=dict)


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, a time or a position."""
    return len(cell) < LONGEST and _VALUE.fullmatch(cell) is not None


def is_for_remarks(name: str) -> bool:
    """Whether a column's name leaves it for words."""
    return not name or bool(re.match(r"(?i)note|comment|remark|event", name))


def spread(count: int) -> list[int]:
    """Indices of a sample of `count` rows: the first and last few, and some between."""
    every = range(count)
    return sorted({*every[:6], *every[:: max(1, count // 16)], *every[-12:]})


def find_layout(
    rows: Sequence[Row],
    header_line: int | None,
    regroup: Callable[[int, int], Row] | None = None,
) -> Layout:
    """The layout of `rows`, the first of a file.

    `regroup(row, width)` splits a row again as names, where spaces both part and join them.
    """
    if header_line and header_line > len(rows):
        raise DataError(f"header_line is {header_line}, below the table", "Correct header_line")
    layout = _shape(rows, header_line or 0)
    first = layout.start
    unnamed = _often_unnamed(rows[first]) if regroup else []

    def names(row: int) -> Row:
        cells = (
            _aligned(regroup(row, layout.width), unnamed, layout.width) if regroup else rows[row]
        )
        return [
            cell.lstrip("#%!* ") if i == 0 and cell != "#" else cell for i, cell in enumerate(cells)
        ]

    if header_line is not None:
        header = header_line - 1 if header_line else None
    elif rows[0][:1] == ["TOA5"] and first > 1:
        header = 1
    else:
        header = _header(rows, names, layout)
    top = first if header is None else header
    layout.title = "\n".join(" ".join(filter(None, rows[row])) for row in range(top))
    if header is None:
        while first and _is_data(rows[first - 1], layout.numeric, strict=False):
            first -= 1
        layout.start = first
        return layout
    units, layout.start = _units(rows, names, header, first)
    cells = names(header)
    if layout.start == _TOA5_HEAD and rows[0][:1] == ["TOA5"]:
        layout.descriptions = dict(enumerate(rows[_TOA5_HEAD - 1]))
    if regroup and any(map(bare_unit, units)) and len(units) < len(cells):
        cause = f"{len(units)} units stand under {len(cells)} names, so their places are open"
        raise DataError(cause, "Write - where a column has no unit", line=layout.start)
    layout.units = [bare_unit(cell) for cell in units]
    if len(cells) > layout.numeric[-1] and not (regroup and _too_many(cells, layout.width)):
        layout.names = cells
        return layout
    cause = f"the header has {len(cells)} names, but the rows have {layout.width} values"
    layout.nameless, layout.units = (cause, header + 1), []
    layout.title += "\n" + " ".join(cells)
    return layout


def _shape(rows: Sequence[Row], skip: int) -> Layout:
    sample = [rows[skip + index] for index in spread(len(rows) - skip)]
    counts = [0 if row and row[0].startswith("#") else sum(map(is_value, row)) for row in sample]
    if not any(counts):
        raise DataError(
            "there is no row of numbers", "Check the export, or set delimiter or format"
        )
    # Rows with many values outweigh rows with few, which a long title has too.
    tally = Counter(counts)
    usual = max(tally, key=lambda count: tally[count] * count**1.5)
    sample = [row for row, count in zip(sample, counts, strict=True) if 2 * count > usual]
    width = Counter(map(len, sample)).most_common(1)[0][0]
    sample = [row for row in sample if len(row) == width and not _has_name(row)] or [
        row for row in sample if len(row) == width
    ]
    numeric = [
        index
        for index, column in enumerate(zip(*sample, strict=True))
        if sum(map(is_value, column)) >= max(1, sum(map(_is_word, column)))
    ]
    data = (i for i in range(skip, len(rows)) if _is_data(rows[i], numeric, strict=True))
    if not numeric or (start := next(data, None)) is None:
        raise DataError("no column holds numbers throughout", "Check the export, or set delimiter")
    return Layout(start, width, numeric)


def _is_word(cell: str) -> bool:
    return not is_value(cell) and not is_missing(cell)


def _has_name(row: Row) -> bool:
    return bool(row) and _is_word(row[0]) and role_of(row[0]) in ("time", "depth", "record")


def _is_data(row: Row, numeric: list[int], strict: bool) -> bool:
    if not numeric or len(row) <= numeric[-1 if strict else 0] or row[0].startswith("# "):
        return False
    cells = [row[index] for index in numeric if index < len(row)]
    values, others = sum(map(is_value, cells)), sum(map(_is_word, cells))
    if strict:
        return is_value(cells[0]) and values >= others
    return 2 * values >= len(numeric) and not _has_name(row)


def _header(rows: Sequence[Row], names: Callable[[int], Row], layout: Layout) -> int | None:
    """The row that looks most like names; of equals, the one nearest to the data."""

    def merit(row: int) -> tuple[bool, bool, int, bool, int]:
        """Could be a header; is no row of units; roles and names in it; has the data's width."""
        cells = names(row)
        named = [cells[i] for i in layout.numeric if i < len(cells) and cells[i]]
        roles = sum(role_of(cell) is not None for cell in named if not is_value(cell))
        is_names = not all(map(looks_like_unit, named))
        indexed = len(cells) == layout.width and not cells[0]  # pandas names no index
        full = len(named) >= len(layout.numeric) or (roles > 0 and (len(named) > 1 or indexed))
        if not full and not (len(named) > 1 and all(map(_is_word, named))):
            return False, False, 0, False, row
        if not roles and _is_data(rows[row], layout.numeric, strict=False):
            return False, False, 0, False, row
        fits = layout.numeric[-1] < len(cells) and not any(cells[layout.width + 2 :])
        return True, is_names, roles + fits * len(set(named)), fits, row

    above = [row for row in range(layout.start) if any(rows[row])]
    best = max(map(merit, above), default=None)
    if best is None or not any(map(role_of, names(best[-1]))):
        # A title can be all numbers, such as a date and a serial number.
        for row in range(layout.start + 1, min(layout.start + 6, len(rows) - 1)):
            if sum(_is_word(cell) and bool(role_of(cell)) for cell in rows[row]) > 1:
                return row
    return best[-1] if best and best[0] else None


def _units(
    rows: Sequence[Row], names: Callable[[int], Row], header: int, first: int
) -> tuple[Row, int]:
    """The row of units, below the header or else just above it, and the first row after both."""
    if rows[0][:1] == ["TOA5"] and header == 1 and first >= _TOA5_HEAD:
        return rows[2], _TOA5_HEAD
    below = range(header + 1, min(len(rows), first if first > header else header + 2))
    for row in [*below[:4], *([header - 1] if header else [])]:
        stated = [cell for cell in names(row) if cell]
        units = sum(map(looks_like_unit, stated))
        enough = 2 * units >= len(stated) if row > header else units == len(stated)
        if stated and enough and not any(map(is_value, stated)):
            return names(row), max(header, row) + 1
    return [], header + 1


def _often_unnamed(data: Row) -> list[int]:
    """Among spaces, the cells that belong to the one before: a unit, AM or PM, and last a clock."""
    after = [index for index in range(1, len(data)) if is_value(data[index - 1])]
    words = [i for i in after if re.fullmatch(HALF, data[i].lower()) or is_unit(data[i])]
    dated = [i for i in after if re.fullmatch(_DATE, data[i - 1], re.I)]
    return words + [index for index in dated if re.fullmatch(_CLOCK, data[index])][:1]


def _aligned(names: Row, unnamed: list[int], width: int) -> Row:
    """Give blank names to as many of the `unnamed` cells as the header lacks."""
    lacking, names = width - len(names), list(names)
    for index in sorted(unnamed[:lacking]) if 0 < lacking <= len(unnamed) else ():
        names.insert(index, "")
    return names


def _too_many(names: Row, width: int) -> bool:
    """Among spaces, only a column of remarks may be named and left empty."""
    return not all(map(is_for_remarks, names[width:]))

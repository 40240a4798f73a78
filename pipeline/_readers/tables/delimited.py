"""CSV, TSV, TOA5 and text parted by spaces, to a grid.

Lines are checked for their width here, since pandas pads a short one and loses count of the lines.
pandas then parses them, a block at a time, so that memory stays near the size of the numbers.
"""

import csv
import io
import re
from collections.abc import Iterator
from typing import Literal

import numpy as np
import pandas as pd

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.grid import Cells, Grid, check_width, too_many_lost
from heatprobe._readers.tables.layout import (
    Layout,
    Row,
    find_layout,
    is_for_remarks,
    is_value,
    spread,
)
from heatprobe._readers.tables.lines import (
    COMMENT,
    QUOTED,
    TAIL,
    Rows,
    cells_of,
    delimiter_of,
    head_of,
    refuse_late_start,
    without_quotes,
)
from heatprobe._readers.tables.numbers import BLANKS, decimal_mark
from heatprobe._readers.tables.touching import column_ends, parted
from heatprobe.reducers._core.arrays import Integers
from heatprobe.reducers._core.errors import DataError

_BLOCK = 2**21  # characters that are parsed at once
_WIDE = 100  # columns; a wider table has larger blocks, since pandas pays for each column of each
_TELLING_COLUMNS = 200  # that show the decimal mark
_REMARKS = 20  # lines of words within or below a table that may state its units
_TELLING_CELLS = 5  # whole cells that show how long a last one should be
_OPEN = "\x02"  # as the decimal mark, it leaves both 1,234 and 1.234 as text, to be settled later
_BLANKS = sorted({spelt for blank in BLANKS for spelt in (blank, blank.upper(), "NaN")})


def read_grid(text: str, settings: ReadSettings, *, verbatim: bool = False) -> Grid:
    """The table in a text. With `verbatim`, every cell stays text, so that 007 is not 7."""
    head, preamble = head_of(text, settings.header_line or 0)
    stated = ""
    if len(head) > 1 and re.fullmatch(r'"?sep=."?\W*', head[0]):
        stated, head[0] = head[0].split("=")[1][0], ""
    below = head[max(0, (settings.header_line or 0) - 1) :]
    if settings.header_line is None:
        refuse_late_start(text, head)
    mark = settings.delimiter or (stated if stated in tuple(",;\t|") else delimiter_of(below))
    rows = Rows(head, mark)
    layout = find_layout(rows, settings.header_line, rows.names if mark == " " else None)
    layout.title = preamble + layout.title.strip("\n")
    sample = [rows[layout.start + index] for index in spread(len(rows) - layout.start)]
    cells = [cell for row in sample for cell in row[:_TELLING_COLUMNS]]
    if mark == "," and layout.nameless[1] and not any(re.search(r"\d[.,]\d", c) for c in cells):
        remedy = "If commas are decimal marks too, save it with semicolons; else set header_line"
        raise DataError(layout.nameless[0], remedy, line=layout.nameless[1])
    decimal = decimal_mark(cells) or settings.decimal
    if decimal is None and any(re.fullmatch(r"-?\d+,\d+", cell) for cell in cells):
        decimal = _OPEN
    return read_body(text, layout, mark, decimal, verbatim)


def read_body(
    text: str, layout: Layout, mark: str, decimal: str | None, verbatim: bool = False
) -> Grid:
    """The grid of a text whose layout and delimiter are known."""
    width = max(layout.width, len(layout.names))
    check_width(width)
    names, units = ([*row, *[""] * width][:width] for row in (layout.names, layout.units))
    known = None if decimal == _OPEN else decimal
    grid = Grid(names, units, [], np.empty(0, np.int64), known, layout.nameless, layout.title)
    grid.descriptions = layout.descriptions
    blocks, numbers = [], []
    last: list[str] = []
    for first, block in _blocks(text, layout.start, max(_BLOCK, _BLOCK * width // _WIDE)):
        data = (unquoted := without_quotes(block, mark)).encode(errors="replace") + b"\n"
        if (count := _count_if_even(data, mark, width)) and width == layout.width:
            kept = np.arange(count)
        else:
            kept, data = _evened(unquoted, first, layout, mark, grid)
        if kept.size:
            blocks.append(_parse(data, mark, width, decimal, verbatim))
            numbers.append(kept + first)
            last = [*last, *data[-TAIL:].decode(errors="replace").split("\n")[:-1]][-20:]
    if too_many_lost(len(grid.ragged), sum(map(len, numbers))) or not blocks:
        cause = f"the table is ragged: {len(grid.ragged)} rows do not have its {width} values"
        remedy = "Write NaN where there is no reading, or set delimiter"
        raise DataError(cause, remedy, line=min(grid.ragged, default=None))
    grid.cells = [Cells.joined(parts) for parts in zip(*blocks, strict=True)]
    grid.lines = np.concatenate(numbers)
    if not text[-1].isspace() and grid.line(-1) == first + block.count("\n"):
        grid.cut = _cut([["", *cells_of(line, mark)][-1] for line in last])
    return grid


def _blocks(text: str, skip: int, size: int) -> Iterator[tuple[int, str]]:
    """Whole lines from row `skip` on, with the number of the first."""
    start, line = 0, skip + 1
    for _ in range(skip):
        start = text.find("\n", start) + 1 or len(text)
    while start < len(text):
        end = text.find("\n", start + size)
        block = text[start : end if end >= 0 else len(text) - text.endswith("\n")]
        yield line, block
        start, line = start + len(block) + 1, line + block.count("\n") + 1


def _count_if_even(data: bytes, mark: str, width: int) -> int:
    """The number of lines, if all have `width` cells and none can be a comment; else 0."""
    codes = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero(codes == ord("\n"))
    if mark == " ":
        blank = (codes == ord(" ")) | (codes == ord("\t")) | (codes == ord("\n"))
        borders = np.flatnonzero(blank[1:] & ~blank[:-1])
    else:
        borders, width = np.flatnonzero(codes == ord(mark)), width - 1
    even = np.array_equal(np.searchsorted(borders, ends), width * np.arange(1, ends.size + 1))
    return ends.size if even and not any(sign in data for sign in (b"#", b"%", b"`")) else 0


def _evened(
    block: str, first: int, layout: Layout, mark: str, grid: Grid
) -> tuple[Integers, bytes]:
    """Which lines are rows, and those lines brought to one width. The grid notes the others."""
    width, rows = len(grid.names), {}
    filler = " NaN" if mark == " " else mark
    lines, remarks = block.split("\n"), []
    ends = column_ends(lines, layout.width) if mark == " " else ()
    for index, line in enumerate(lines):
        cells = line.split(None if mark == " " else mark)
        if not cells:
            continue
        if COMMENT.match(line):
            row = cells_of(line.lstrip("#% \t"), mark)
            if len(row) == layout.width and all(is_value(row[i]) for i in layout.numeric):
                grid.commented.append(first + index)
            else:
                remarks.append(line)
            continue
        if mark == " " and len(cells) < layout.width:
            cells = parted(line, layout.width, ends) or cells
        if len(cells) == layout.width or _in_place(cells_of(line, mark), layout, grid.names, mark):
            rows[index] = mark.join(cells[:width]) + filler * (width - len(cells))
        elif any(map(is_value, row := cells_of(line, mark))):
            grid.ragged.append(first + index)
        elif any(cell.strip("-=_") for cell in row):
            grid.prose.append(first + index)
            remarks.append(line)
    grid.title = "\n".join([*remarks[:_REMARKS], grid.title])
    return np.array(list(rows), np.int64), "\n".join([*rows.values(), ""]).encode(errors="replace")


def _in_place(row: Row, layout: Layout, names: Row, mark: str) -> bool:
    """Whether a row of unusual width differs only after its numbers, so that none has shifted."""
    end = layout.numeric[-1] + 1
    if len(row) < end or (mark == " " and not all(is_value(row[i]) for i in layout.numeric)):
        return False
    if len(row) == end or not is_value(row[end]):
        return not any(map(is_value, row[len(names) :][:1]))
    return mark != " " and len(row) <= len(names) and not is_for_remarks(names[end])


def _parse(data: bytes, mark: str, width: int, decimal: str | None, verbatim: bool) -> list[Cells]:
    point = QUOTED if decimal == mark else decimal or "."
    frame = pd.read_csv(
        io.BytesIO(data),
        sep=r"\s+" if mark == " " else mark,
        names=range(width),
        dtype=object if verbatim else None,
        decimal=point,
        quoting=csv.QUOTE_NONE,
        na_values=[""] if verbatim else _BLANKS,
        keep_default_na=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
    )
    if all(dtype.kind in "fiu" for dtype in frame.dtypes):
        return [Cells(column) for column in frame.to_numpy(float).T]
    return [_cells(column, mark, point, verbatim) for _, column in frame.items()]


def _cells(column: pd.Series, mark: str, point: str, verbatim: bool) -> Cells:
    if column.dtype.kind in "fiu":
        return Cells(column.to_numpy(float))
    at = np.flatnonzero(column.notna().to_numpy())
    codes, distinct = pd.factorize(column.to_numpy(object)[at])  # a date is kept once, not a row
    joined = "\n".join(map(str, distinct))
    texts = np.array(joined.replace(QUOTED, mark).split("\n")[: distinct.size], object)[codes]
    values = np.full(len(column), np.nan)
    if not verbatim and not all(":" in text for text in texts[:: max(1, at.size // 3)]):
        # Swapped, so that a point among decimal commas stays text, for a closer look.
        pointed = joined if point == "." else joined.translate({ord(point): ".", ord("."): ","})
        spelt = np.array(pointed.split("\n")[: distinct.size], object)
        values[at] = pd.to_numeric(spelt, errors="coerce")[codes]
    left = np.isnan(values[at])
    return Cells(values, at[left], texts[left])


def _cut(cells: list[str]) -> Literal["no", "perhaps", "yes"]:
    """Whether the last of a column's cells is shorter than a whole one would be."""

    def length(cell: str) -> tuple[int, int]:
        whole, *decimals = re.split("[.,]", cell.lstrip("+-"))
        return (len(decimals[-1]), 0) if decimals else (0, len(whole))

    above = [length(cell) for cell in cells[:-1] if is_value(cell)]
    if cells[-1].lower() in ("nan", "-999") or (above and length(cells[-1]) >= max(above)):
        return "no"
    return "yes" if len(above) >= _TELLING_CELLS and length(cells[-1]) < min(above) else "perhaps"

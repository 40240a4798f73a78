"""CSV, TSV, TOA5 and text parted by spaces, to a grid.

Lines are checked for their width here, since pandas pads a short one and loses count of the lines.
pandas then parses them, a block at a time, so that memory stays near the size of the numbers.
"""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.grid import Cells, Grid, check_width, too_many_lost
from heatprobe._readers.tables.layout import (
    HEAD_ROWS,
    Layout,
    Row,
    find_layout,
    is_for_remarks,
    is_value,
    spread,
)
from heatprobe._readers.tables.numbers import BLANKS, decimal_mark
from heatprobe._readers.tables.touching import column_ends, parted, parted_at_signs
from heatprobe.reducers._core.arrays import Integers
from heatprobe.reducers._core.errors import DataError

_BLOCK = 2**21  # characters that are parsed at once
_WIDE = 100  # columns; a wider table has larger blocks, since pandas pays for each column of each
_TAIL = 20_000  # characters at the end of a table that show what its rows are like
_TELLING_COLUMNS = 200  # that show the decimal mark
_REMARKS = 20  # lines of words within or below a table that may state its units
_LEADING_COMMENT = re.compile(r"(?s)\s*/\*.*?\n[ \t]*\*/[ \t]*\n")  # as PANGAEA writes it
_TELLING_CELLS = 5  # whole cells that show how long a last one should be
_QUOTED = "\x01"  # stands for a delimiter within quotes
_OPEN = "\x02"  # as the decimal mark, it leaves both 1,234 and 1.234 as text, to be settled later
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]{3,}[!?]?(\W|$))|%|```)")
_BLANKS = sorted({spelt for blank in BLANKS for spelt in (blank, blank.upper(), "NaN")})


class _Rows(Sequence[Row]):
    """Lines that are split only when looked at."""

    def __init__(self, lines: list[str], mark: str) -> None:
        self.lines, self.mark = lines, mark

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, index: Any) -> Any:
        line = self.unquoted[index]
        return _split(parted_at_signs(line) if self.mark == " " else line, self.mark)

    @cached_property
    def unquoted(self) -> list[str]:
        return _unquoted("\n".join(self.lines), self.mark).split("\n")

    def names(self, index: int, width: int) -> Row:
        """A line parted by spaces as names, which may hold spaces themselves."""
        line = self.unquoted[index].lstrip("#%!*/ \t")
        if len(tokens := _split(line, " ")) == width and not re.search(r"\w [(\[]", line):
            return tokens
        apart = [name.replace(_QUOTED, " ") for name in re.split(r"\s*\t\s*|\s{2,}", line.strip())]
        if len(apart) == width:
            return apart
        names = re.findall(r"[(\[][^)\]]*[)\]]|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]]+)?", line)
        return [name.replace(_QUOTED, " ") for name in names]


def read_grid(text: str, settings: ReadSettings, *, verbatim: bool = False) -> Grid:
    """The table in a text. With `verbatim`, every cell stays text, so that 007 is not 7."""
    head, preamble = _head(text, settings.header_line or 0)
    stated = ""
    if len(head) > 1 and re.fullmatch(r'"?sep=."?\W*', head[0]):
        stated, head[0] = head[0].split("=")[1][0], ""
    below = head[max(0, (settings.header_line or 0) - 1) :]
    if settings.header_line is None:
        _refuse_late_start(text, head)
    mark = settings.delimiter or (stated if stated in tuple(",;\t|") else _delimiter(below))
    rows = _Rows(head, mark)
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


def _head(text: str, header_line: int) -> tuple[list[str], str]:
    """The whole lines in which the layout is sought, and a leading /* comment */ of any length.

    The comment's lines stay in the head, blank, so that each line keeps its number.
    """
    comment = _LEADING_COMMENT.match(text)
    preamble = comment[0] if comment and comment[0].count("\n") < (header_line or len(text)) else ""
    blank = preamble.count("\n")
    count = HEAD_ROWS + max(0, header_line - blank)
    end = len(preamble) + _BLOCK * (1 + header_line // HEAD_ROWS)
    head = text[len(preamble) : end].split("\n", count)
    if len(head) > count or not head[-1] or (len(text) > end and len(head) > 1):
        head.pop()
    return [""] * blank + head, preamble


def _refuse_late_start(text: str, head: list[str]) -> None:
    """Name the true cause where rows like those that end the file start only below `head`."""
    tail = text[-_TAIL:].split("\n")[1:-1][-_TELLING_CELLS:]
    if len(head) < HEAD_ROWS or not tail:
        return
    mark = _delimiter(tail)

    def values(line: str) -> set[int]:
        cells = [] if _COMMENT.match(line) else _split(_unquoted(line, mark), mark)
        return {index for index, cell in enumerate(cells) if is_value(cell)}

    numeric = set.intersection(*map(values, tail))

    def is_row(line: str) -> bool:
        return min(numeric) in (found := values(line)) and 2 * len(found & numeric) >= len(numeric)

    if len(numeric) > 1 and not any(map(is_row, head)):
        first = next(n for n, line in enumerate(io.StringIO(text), 1) if is_row(line))
        cause = f"the data start at line {first}, past the first {HEAD_ROWS} that are searched"
        raise DataError(cause, f"Set header_line to the line with the names, such as {first - 1}")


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
        data = (unquoted := _unquoted(block, mark)).encode(errors="replace") + b"\n"
        if (count := _count_if_even(data, mark, width)) and width == layout.width:
            kept = np.arange(count)
        else:
            kept, data = _evened(unquoted, first, layout, mark, grid)
        if kept.size:
            blocks.append(_parse(data, mark, width, decimal, verbatim))
            numbers.append(kept + first)
            last = [*last, *data[-_TAIL:].decode(errors="replace").split("\n")[:-1]][-20:]
    if too_many_lost(len(grid.ragged), sum(map(len, numbers))) or not blocks:
        cause = f"the table is ragged: {len(grid.ragged)} rows do not have its {width} values"
        remedy = "Write NaN where there is no reading, or set delimiter"
        raise DataError(cause, remedy, line=min(grid.ragged, default=None))
    grid.cells = [Cells.joined(parts) for parts in zip(*blocks, strict=True)]
    grid.lines = np.concatenate(numbers)
    if not text[-1].isspace() and grid.line(-1) == first + block.count("\n"):
        grid.cut = _cut([["", *_split(line, mark)][-1] for line in last])
    return grid


def _split(line: str, mark: str) -> Row:
    cells = line.split(None if mark == " " else mark)
    return [cell.replace(_QUOTED, mark).strip() for cell in cells]


def _delimiter(head: list[str]) -> str:
    """The mark that leaves most digits in cells that look like values."""
    filled = [line for line in head if line.strip() and not _COMMENT.match(line)]
    sample = [filled[index][:2000] for index in spread(len(filled))]

    def trial(mark: str) -> tuple[int, int, int]:
        """Digits in values, lines that part soundly, and the most of those with one width."""
        digits, widths = 0, []
        for line in sample:
            if mark == " " or mark in line:
                row = _split(_unquoted(line, mark), mark)
                values = [cell for cell in row if is_value(cell)]
                digits += len(re.findall(r"\d", "".join(values)))
                mangled = (re.fullmatch(r"[-\d.,]+\s[-\d.,\s]+", c) for c in set(row) - set(values))
                if values and not any(mangled):
                    widths.append(len(row))
        return digits, len(widths), max(map(widths.count, widths), default=0)

    trials = {mark: trial(mark) for mark in "\t;|,"}
    best = max(trials, key=lambda mark: trials[mark][0])
    (digits, sound, alike), spaced = trials[best], trial(" ")
    aligned_by_tabs = best == "\t" and spaced[0] >= digits and spaced[2] == spaced[1] > alike + 1
    return " " if aligned_by_tabs or (spaced[0] > digits and 2 * sound < spaced[1]) else best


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


def _unquoted(block: str, mark: str) -> str:
    """The same lines without quotes, and with a stand-in for each delimiter within them."""
    if '"' not in block:
        return block
    pieces = block.split('"')
    inside = "".join(pieces[1::2])
    if mark not in inside and "\n" not in inside and mark != " ":
        return "".join(pieces)
    edge = r"\s" if mark == " " else re.escape(mark) + r"\n"
    field = re.compile(rf'(?<![^{edge}]) ?"((?:[^"]|""){{0,2000}}+)" ?(?![^{edge}])')
    lines = block.split("\n")
    for index, line in enumerate(lines):
        if '"' not in line:
            continue
        if line.count('"') % 2:
            line = _rejoined(lines, index, mark)
        line = field.sub(
            lambda cell: cell[0].replace(cell[1], cell[1].replace(mark, _QUOTED)), line
        )
        lines[index] = line.replace('"', "")
    return "\n".join(lines)


def _rejoined(lines: list[str], index: int, mark: str) -> str:
    """A line with the rest of a quoted cell that holds line breaks; those lines become blank."""
    line = lines[index]
    if line.rpartition('"')[0][-1:] not in ("", mark):
        return line
    for end in range(index + 1, min(index + 10, len(lines))):
        rest, quote, _ = lines[end].partition('"')
        if mark in rest and is_value(rest.partition(mark)[0].strip()):
            break  # a row of its own, so the quote was a stray one or a ditto mark
        if quote:
            line = " ".join(lines[index : end + 1])
            lines[index + 1 : end + 1] = [""] * (end - index)
            break
    return line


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
        if _COMMENT.match(line):
            row = _split(line.lstrip("#% \t"), mark)
            if len(row) == layout.width and all(is_value(row[i]) for i in layout.numeric):
                grid.commented.append(first + index)
            else:
                remarks.append(line)
            continue
        if mark == " " and len(cells) < layout.width:
            cells = parted(line, layout.width, ends) or cells
        if len(cells) == layout.width or _in_place(_split(line, mark), layout, grid.names, mark):
            rows[index] = mark.join(cells[:width]) + filler * (width - len(cells))
        elif any(map(is_value, row := _split(line, mark))):
            grid.ragged.append(first + index)
        elif any(cell.strip("-=_") for cell in row):
            grid.prose.append(first + index)
            remarks.append(line)
    grid.title = "\n".join([grid.title, *remarks[:_REMARKS]])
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
    point = _QUOTED if decimal == mark else decimal or "."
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
    texts = np.array(joined.replace(_QUOTED, mark).split("\n")[: distinct.size], object)[codes]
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

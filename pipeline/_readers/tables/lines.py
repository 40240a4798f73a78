"""The lines of a text table: its head, its delimiter, and how a line parts into cells."""

import io
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from heatprobe._readers.tables.layout import (
    HEAD_ROWS,
    Row,
    is_value,
    spread,
)
from heatprobe._readers.tables.touching import parted_at_signs
from heatprobe.reducers._core.errors import DataError

_HEAD = 2**22  # characters in which the layout is sought
TAIL = 20_000  # characters at the end of a table that show what its rows are like
_LEADING_COMMENT = re.compile(r"(?s)\s*/\*.*?\n[ \t]*\*/[ \t]*\n")  # as PANGAEA writes it
_LAST_ROWS = 5  # that show which columns hold numbers
QUOTED = "\x01"  # stands for a delimiter within quotes
COMMENT = re.compile(r"\s*(#(?![A-Z/0]{3,}[!?]?(\W|$))|%|```)")


class Rows(Sequence[Row]):
    """Lines that are split only when looked at."""

    def __init__(self, lines: list[str], mark: str) -> None:
        self.lines, self.mark = lines, mark

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, index: Any) -> Any:
        line = self.unquoted[index]
        return cells_of(parted_at_signs(line) if self.mark == " " else line, self.mark)

    @cached_property
    def unquoted(self) -> list[str]:
        return without_quotes("\n".join(self.lines), self.mark).split("\n")

    def names(self, index: int, width: int) -> Row:
        """A line parted by spaces as names, which may hold spaces themselves."""
        line = self.unquoted[index].lstrip("#%!*/ \t")
        if len(tokens := cells_of(line, " ")) == width and not re.search(r"\w [(\[]", line):
            return tokens
        apart = [name.replace(QUOTED, " ") for name in re.split(r"\s*\t\s*|\s{2,}", line.strip())]
        if len(apart) == width:
            return apart
        names = re.findall(r"[(\[][^)\]]*[)\]]|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]]+)?", line)
        return [name.replace(QUOTED, " ") for name in names]


def head_of(text: str, header_line: int) -> tuple[list[str], str]:
    """The whole lines in which the layout is sought, and a leading /* comment */ of any length.

    The comment's lines stay in the head, blank, so that each line keeps its number.
    """
    comment = _LEADING_COMMENT.match(text)
    preamble = comment[0] if comment and comment[0].count("\n") < (header_line or len(text)) else ""
    blank = preamble.count("\n")
    count = HEAD_ROWS + max(0, header_line - blank)
    end = len(preamble) + _HEAD * (1 + header_line // HEAD_ROWS)
    head = text[len(preamble) : end].split("\n", count)
    if len(head) > count or not head[-1] or (len(text) > end and len(head) > 1):
        head.pop()
    return [""] * blank + head, preamble


def refuse_late_start(text: str, head: list[str]) -> None:
    """Name the true cause where rows like those that end the file start only below `head`."""
    tail = text[-TAIL:].split("\n")[1:-1][-_LAST_ROWS:]
    if len(head) < HEAD_ROWS or not tail:
        return
    mark = delimiter_of(tail)

    def values(line: str) -> set[int]:
        cells = [] if COMMENT.match(line) else cells_of(without_quotes(line, mark), mark)
        return {index for index, cell in enumerate(cells) if is_value(cell)}

    numeric = set.intersection(*map(values, tail))

    def is_row(line: str) -> bool:
        return min(numeric) in (found := values(line)) and 2 * len(found & numeric) >= len(numeric)

    if len(numeric) > 1 and not any(map(is_row, head)):
        first = next(n for n, line in enumerate(io.StringIO(text), 1) if is_row(line))
        cause = f"the data start at line {first}, past the first {HEAD_ROWS} that are searched"
        raise DataError(cause, f"Set header_line to the line with the names, such as {first - 1}")


def cells_of(line: str, mark: str) -> Row:
    """The cells of a line that `without_quotes` has been through."""
    cells = line.split(None if mark == " " else mark)
    return [cell.replace(QUOTED, mark).strip() for cell in cells]


def delimiter_of(head: list[str]) -> str:
    """The mark that leaves most digits in cells that look like values."""
    filled = [line for line in head if line.strip() and not COMMENT.match(line)]
    sample = [filled[index][:2000] for index in spread(len(filled))]

    def trial(mark: str) -> tuple[int, int, int]:
        """Digits in values, lines that part soundly, and the most of those with one width."""
        digits, widths = 0, []
        for line in sample:
            if mark == " " or mark in line:
                row = cells_of(without_quotes(line, mark), mark)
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


def without_quotes(block: str, mark: str) -> str:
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
        line = field.sub(lambda cell: cell[0].replace(cell[1], cell[1].replace(mark, QUOTED)), line)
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

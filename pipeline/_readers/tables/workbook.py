"""The sheets of an xlsx, xls or ods workbook, to grids."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import chain, islice
from typing import Any, TypeVar

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.tables.grid import Cells, Grid, check_width
from heatprobe._readers.tables.layout import HEAD_ROWS, find_layout
from heatprobe._readers.tables.numbers import decimal_mark
from heatprobe._readers.tables.sparse import FAR_ROWS, compacted
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag

Found = TypeVar("Found")

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_AT_ONCE = 10_000  # rows
_MOST_STRAYS = 10  # more cells below a gap are taken for the rest of the table


def from_sheet(
    source: Source, settings: ReadSettings, read: Callable[[Grid], Found], key: str = "sheet"
) -> Found:
    """What `read` makes of the one sheet that suits it. `key` is the setting that picks a sheet."""
    with _unbroken():
        data = compacted(source) if source.data.startswith(ZIP) else source.data
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    found, refusals = {}, []
    names = _sheet_names(book, settings.sheet, key)
    for name in names:
        with _unbroken():
            sheet = book.get_sheet_by_name(name)
        try:
            grid = _grid(sheet, settings)
            if others := [repr(other) for other in names if other != name]:
                message = f"The sheet {name!r} is read, and not {', '.join(others)}."
                grid.flags.append(Flag("tables_unread", message, "note"))
            found[name] = read(grid)
        except DataError as error:
            error.cause += f", in sheet {name!r}" * (len(book.sheet_names) > 1)
            refusals.append((sheet.height, error))
    if not found:
        raise max(refusals, key=lambda refusal: refusal[0])[1]
    if len(found) > 1:
        cause = f"the sheets {', '.join(map(repr, found))} all hold such a table"
        raise DataError(cause, f'Choose one, such as {key} = "{next(iter(found))}"')
    return found.popitem()[1]


@contextmanager
def _unbroken() -> Iterator[None]:
    try:
        yield
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise DataError(
            "the file is not a sound workbook: it is cut off, damaged or locked with a password",
            "Copy it again, or save it as xlsx or CSV",
        ) from error


def _sheet_names(book: CalamineWorkbook, choice: int | str | None, key: str) -> list[str]:
    sheets = book.sheets_metadata
    if choice is None:
        names = [
            sheet.name
            for sheet in sheets
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
    elif isinstance(choice, int):
        names = book.sheet_names[choice - 1 : choice]
    else:
        names = [n for n in book.sheet_names if n.strip().casefold() == choice.strip().casefold()]
    if not names:
        have = ", ".join(map(repr, book.sheet_names)) or "none"
        wanted = "to be seen" if choice is None else repr(choice)
        raise DataError(f"the workbook has no sheet {wanted}; it has {have}", f"Set {key}")
    return names


def _grid(sheet: CalamineSheet, settings: ReadSettings) -> Grid:
    """Rows are turned into arrays a few at a time, since Python's cells are large."""
    if sheet.start is None or sheet.end is None:
        raise DataError("the sheet is empty", "Check the export")
    check_width(sheet.end[1] + 1)
    margin = [""] * sheet.start[1]
    strays: list[str] = []
    rows = _near_rows((margin + row for row in sheet.iter_rows()), strays)
    head = list(islice(rows, HEAD_ROWS + (settings.header_line or 0)))
    layout = find_layout([[_text(cell) for cell in row] for row in head], settings.header_line)
    blocks, body = [], chain(head[layout.start :], rows)
    while block := list(islice(body, _AT_ONCE)):
        blocks.append([_cells(column) for column in zip(*block, strict=True)])
    if not blocks:
        raise DataError("there is no row below the header", "Check the export")
    cells = [Cells.joined(parts) for parts in zip(*blocks, strict=True)]
    decimal = decimal_mark(text for column in cells for text in column.texts[:30])
    grid = Grid(
        layout.names or [""] * len(cells),
        layout.units or [""] * len(cells),
        cells,
        np.arange(cells[0].values.size) + layout.start + 1,
        decimal or settings.decimal,
        layout.nameless,
        layout.title,
    )
    if strays:
        message = f"Cells far below the table are left out, such as {strays[0][:40]!r}."
        grid.flags.append(Flag("rows_dropped", message, "note"))
    return grid


def _near_rows(rows: Iterator[list[Any]], strays: list[str]) -> Iterator[list[Any]]:
    """The rows down to the table's last. A few cells far below it go to `strays`."""
    held: list[list[Any]] = []  # empty rows, and what follows a wide gap, until more comes
    started = False
    for row in rows:
        held.append(row)
        if row.count("") == len(row):
            continue
        if started and len(held) > FAR_ROWS:
            strays += [_text(cell) for cell in row if cell != ""]
            if len(strays) <= _MOST_STRAYS:
                continue
        yield from held
        started, held, strays[:] = True, [], []


def _cells(column: tuple[Any, ...]) -> Cells:
    plain = [type(cell) in (float, int) for cell in column]
    values = np.array(
        [c if is_plain else np.nan for c, is_plain in zip(column, plain, strict=True)], float
    )
    texts = {
        row: text
        for row, is_plain in enumerate(plain)
        if not is_plain and (text := _text(column[row]))
    }
    return Cells(values, np.array(list(texts), np.int64), np.array(list(texts.values()), object))


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime | time):
        return cell.isoformat(timespec="milliseconds")
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        return f"{'-' * (cell.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(cell).split())

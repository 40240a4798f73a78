"""The sheets of an xlsx or xls workbook, to grids."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import Any, TypeVar

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source, check_size
from heatprobe._readers.tables.grid import Cells, Grid, check_width
from heatprobe._readers.tables.layout import HEAD_ROWS, find_layout
from heatprobe._readers.tables.numbers import decimal_mark
from heatprobe.reducers._core.errors import DataError

Found = TypeVar("Found")

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_CELL_BYTES = 32  # calamine lays out every cell between a sheet's corners, empty ones too
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]{1,7})(\d{1,12})["'][^<>/]{0,200}>""")


def from_sheet(
    source: Source, settings: ReadSettings, read: Callable[[Grid], Found], key: str = "sheet"
) -> Found:
    """What `read` makes of the one sheet that suits it. `key` is the setting that picks a sheet."""
    with _unbroken():
        if source.data.startswith(ZIP):
            _check_unpacked_size(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    found, refusals = {}, []
    for name in _sheet_names(book, settings.sheet, key):
        with _unbroken():
            sheet = book.get_sheet_by_name(name)
        try:
            check_width(sheet.end[1] + 1 if sheet.end else 0)
            with _unbroken():
                rows = sheet.to_python(skip_empty_area=False)
            found[name] = read(_grid(rows, settings))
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


def _check_unpacked_size(source: Source) -> None:
    """Refuse a workbook that would unpack, or be laid out, past the size limit."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = archive.infolist()
        check_size(sum(m.file_size for m in members), "the workbook, unpacked,", source.path.name)
        if "xl/workbook.xml" not in archive.namelist():
            raise DataError(
                "the file is a zip archive, but no xlsx workbook",
                "Unpack it, or save it as xlsx or CSV",
            )
        for member in members:
            # Reading to the end proves the stated size, since the checksum covers just that much.
            rows, columns, rest = 0, 0, b""
            with archive.open(member) as stream:
                while chunk := stream.read(2**20):
                    if cells := _FILLED_CELL.findall(rest + chunk):
                        letters, numbers = map(set, zip(*cells, strict=True))
                        rows = max(rows, *map(int, numbers))
                        columns = max(columns, *map(_column_number, letters))
                    rest = chunk[-256:]
            what = f"a sheet of {rows} rows and {columns} columns, laid out,"
            check_size(rows * columns * _CELL_BYTES, what, source.path.name)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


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


def _grid(rows: list[list[Any]], settings: ReadSettings) -> Grid:
    if not rows:
        raise DataError("the sheet is empty", "Check the export")
    head = rows[: HEAD_ROWS + (settings.header_line or 0)]
    layout = find_layout([[_text(cell) for cell in row] for row in head], settings.header_line)
    if not (body := rows[layout.start :]):
        raise DataError("there is no row below the header", "Check the export")
    cells = [_cells(column) for column in zip(*body, strict=True)]
    decimal = decimal_mark(text for column in cells for text in column.texts[:30])
    return Grid(
        layout.names or [""] * len(cells),
        layout.units or [""] * len(cells),
        cells,
        np.arange(layout.start, len(rows)) + 1,
        decimal or settings.decimal,
        layout.nameless,
        layout.title,
    )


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

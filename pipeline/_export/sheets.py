"""The two file types of an export. In neither can a user's text become a formula."""

import csv
import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from heatprobe._ghfdb.columns import COLUMNS, QUALITY_COLUMNS, Cell, Column, Entry, Number
from heatprobe._text.cells import spreadsheet_text

_ALL = (*COLUMNS.values(), *QUALITY_COLUMNS)
_NAMES = [column.name for column in _ALL]
_SHEET = "data list"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _csv(entries: list[Entry]) -> bytes:
    text = io.StringIO(newline="")
    writer = csv.writer(text)
    writer.writerow(_NAMES)
    writer.writerows([_csv_cell(entry.get(name, "")) for name in _NAMES] for entry in entries)
    return text.getvalue().encode(errors="replace")


def _csv_cell(cell: Cell) -> str:
    return spreadsheet_text(cell) if isinstance(cell, str) else f"{cell:.10g}"


def _is_csv_export(path: Path) -> bool:
    header = ",".join(_NAMES).encode()
    with path.open("rb") as file:
        return file.read(len(header)) == header


def _workbook(entries: list[Entry]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet(_SHEET)
    sheet.freeze_panes = "B9"
    for index, name in enumerate(["Allowed range of values", *_NAMES], start=1):
        sheet.column_dimensions[get_column_letter(index)].width = max(len(name) + 3, 14)

    def cell(value: Cell | None, bold: bool = False) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
        text.data_type = "s"  # openpyxl would take "=..." as a formula and "#N/A" as an error
        text.quotePrefix = True  # and so would a spreadsheet, once the cell is edited
        if bold:
            text.font = Font(bold=True)
        return text

    for label, describe in _HEADER_ROWS.items():
        sheet.append([cell(text, label == "Short Name") for text in (label, *map(describe, _ALL))])
    for number, entry in enumerate(entries, start=1):
        sheet.append([number, *(cell(entry.get(name)) for name in _NAMES)])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _is_workbook_export(path: Path) -> bool:
    from openpyxl import load_workbook

    try:
        with path.open("rb") as file:
            sheet = load_workbook(file, read_only=True)[_SHEET]
            names = next(sheet.iter_rows(min_row=6, max_row=6, values_only=True))
    except Exception:  # whatever openpyxl makes of a foreign file, it is no export
        return False
    return list(names[1:]) == _NAMES


def _relevance(column: Column) -> str:
    if column.code in ("P1", "P2", "C1", "C2"):
        return "U score"
    if column.code in {f"C{number}" for number in range(13, 20)}:
        return "P Score"
    method = {"P6", *(f"C{number}" for number in (4, 5, 6, 11, 23, 31, 32, 37, *range(41, 48)))}
    return "M score" if column.code in method else "-"


def _allowed(column: Column) -> str:
    if isinstance(column.holds, Number):
        return f"{column.holds.least:,} to {column.holds.most:,}"
    return "controlled vocabulary" if column.holds else "-"


_HEADER_ROWS: dict[str, Callable[[Column], str]] = {
    "ID": lambda column: column.code,
    "Obligation": lambda column: column.obligation,
    "Domain": lambda column: column.domain,
    "Quality Relevance": _relevance,
    "Name": lambda column: column.title,
    "Short Name": lambda column: column.name,
    "Unit": lambda column: column.holds.unit if isinstance(column.holds, Number) else "-",
    "Allowed range of values": _allowed,
}


class FileType(NamedTuple):
    """How to write an export, and how to know an earlier one from any other file."""

    encode: Callable[[list[Entry]], bytes]
    is_export: Callable[[Path], bool]


FILE_TYPES = {
    ".xlsx": FileType(_workbook, _is_workbook_export),
    ".csv": FileType(_csv, _is_csv_export),
}

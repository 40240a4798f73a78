"""The two file types of an export. In neither can a user's text become a formula."""

import csv
import io
import re
from collections.abc import Callable
from typing import Any

from heatprobe._ghfdb.columns import EXPORTED, Cell, Column, Entry, Number
from heatprobe._ghfdb.recognition import SHEET
from heatprobe._text.cells import spreadsheet_text

_NAMES = [column.name for column in EXPORTED]
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _csv(entries: list[Entry]) -> bytes:
    text = io.StringIO(newline="")
    writer = csv.writer(text)
    writer.writerow(_NAMES)
    writer.writerows([_csv_cell(entry.get(name, "")) for name in _NAMES] for entry in entries)
    return text.getvalue().encode(errors="replace")


def _csv_cell(cell: Cell) -> str:
    return spreadsheet_text(cell) if isinstance(cell, str) else f"{cell:.10g}"


def _workbook(entries: list[Entry]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet(SHEET)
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
        sheet.append(
            [cell(text, label == "Short Name") for text in (label, *map(describe, EXPORTED))]
        )
    for number, entry in enumerate(entries, start=1):
        sheet.append([number, *(cell(entry.get(name)) for name in _NAMES)])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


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


ENCODERS = {".xlsx": _workbook, ".csv": _csv}

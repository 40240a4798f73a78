"""Workbooks, packed files, telling formats apart, and the size limit."""

import bz2
import gzip
import hashlib
import io
import lzma
import struct
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import odf.opendocument
import odf.table
import pytest

from heatprobe._readers import source as source_module
from heatprobe._readers.registry import recognise
from heatprobe._readers.source import SIZE_LIMIT, Source
from heatprobe.reducers._core.errors import DataError
from tests.pipeline.readers.tables.samples import (
    DEPTH,
    LAS,
    assert_clean,
    flags,
    hole,
    read,
    refusal,
    rows,
    text,
    warnings_of,
    xls,
    xlsx,
)

SHEET = "xl/worksheets/sheet1.xml"
HEADER, *BODY = rows()
MIDNIGHT = datetime(2024, 2, 1)
BOOKS = {
    "xlsx": lambda: xlsx(log=rows()),
    "xls": lambda: xls(rows()),
    "offset": lambda: xlsx(log=[["Run 7"], [], *([None, *row] for row in rows())]),
    "units": lambda: xlsx(log=[HEADER, ["s", "°C", "°C"], [], *BODY]),
    "text": lambda: xlsx(log=[[str(cell).replace(".", ",") for cell in row] for row in rows()]),
    "notes first": lambda: xlsx(notes=[["Run", 7]], empty=[], log=rows()),
    "dates": lambda: xlsx(log=[HEADER, *([MIDNIGHT + timedelta(0, t), *r] for t, *r in BODY)]),
    "durations": lambda: xlsx(log=[HEADER, *([timedelta(0, t), *r] for t, *r in BODY)]),
    "times": lambda: xlsx(
        log=[HEADER, *([(MIDNIGHT + timedelta(0, t)).time(), *r] for t, *r in BODY)]
    ),
}


def repacked(book, change):
    with (
        zipfile.ZipFile(io.BytesIO(book)) as old,
        zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in sorted(old.namelist(), key=SHEET.__eq__):
            new.writestr(name, change(old.read(name)) if name == SHEET else old.read(name))
    return stream.getvalue()


@pytest.mark.parametrize("form", BOOKS)
def test_workbooks(form):
    log = read(BOOKS[form](), name="named-wrongly.csv")
    assert_clean(log)
    assert log.attrs["source_format"] == "workbook"
    assert list(flags(log)) == ["tables_unread"] * (form == "notes first")


def test_a_workbook_reports_by_row():
    log = read(xlsx(log=[["Run 7"], HEADER, [0, "unstated", True], *BODY[1:]]))
    assert np.isnan(log["temperature"][0]).all()
    assert "line 3" in flags(log)["cells_unreadable"].message


def test_two_sheets_that_suit_need_a_choice():
    book = xlsx(first=rows()[:5], second=rows())
    assert 'sheet = "first"' in refusal(book)
    assert_clean(read(book, sheet="SECOND"))
    assert_clean(read(book, sheet=2))
    assert "it has 'first', 'second'" in refusal(book, sheet=3)


def test_a_damaged_workbook():
    assert "not a sound workbook" in refusal(xlsx(log=rows())[:-200])
    assert "not a sound workbook" in refusal(xls(rows())[:600])


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    assert SIZE_LIMIT >= 10**9
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(SIZE_LIMIT + 1)
    with pytest.raises(DataError, match=r"huge\.csv: .* past the limit of 2 GiB"):
        Source.load(path)


def test_a_workbook_that_unpacks_past_the_limit(monkeypatch):
    monkeypatch.setattr(source_module, "SIZE_LIMIT", 10**6)
    book = repacked(xlsx(log=rows()), lambda sheet: sheet + b" " * 2 * 10**6)
    assert len(book) < 10**5
    assert "unpacked" in refusal(book)
    understated = bytearray(book)
    struct.pack_into("<I", understated, book.rindex(b"PK\x01\x02") + 24, 5000)
    assert "not a sound workbook" in refusal(bytes(understated))


@pytest.mark.parametrize("cell", [b"T1048576", b"A1048576", b"XFD1048576", b"XFD40"])
def test_a_far_stray_cell_is_not_laid_out(cell, monkeypatch):
    monkeypatch.setattr(source_module, "SIZE_LIMIT", 10**7)  # laid out, each would take more
    row = cell.lstrip(b"ADFTX")
    far = b'<row r="%s"><c r="%s"><v>1</v></c></row></sheetData>' % (row, cell)
    book = xlsx(log=rows())
    log = read(repacked(book, lambda s: s.replace(b"</sheetData>", far)))
    assert_clean(log)
    assert flags(log)["rows_dropped"].level == "note"
    styled = far.replace(b"><v>1</v></c>", b' s="0"/>')
    assert_clean(read(repacked(book, lambda s: s.replace(b"</sheetData>", styled))))


def ods(content, stray=False):
    sheet = odf.table.Table(name="log")
    for cells in content:
        sheet.addElement(row := odf.table.TableRow())
        for cell in cells:
            typed = (
                {"valuetype": "string", "stringvalue": cell}
                if isinstance(cell, str)
                else {"valuetype": "float", "value": cell}
            )
            row.addElement(odf.table.TableCell(**typed))
    if stray:
        sheet.addElement(gap := odf.table.TableRow(numberrowsrepeated=1_048_000))
        gap.addElement(odf.table.TableCell(numbercolumnsrepeated=1024))
        sheet.addElement(row := odf.table.TableRow())
        row.addElement(odf.table.TableCell(numbercolumnsrepeated=1000))
        row.addElement(odf.table.TableCell(valuetype="float", value=1))
    book = odf.opendocument.OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(sheet)
    book.write(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("stray", [False, True])
def test_ods(stray):
    log = read(ods(rows(), stray))
    assert_clean(log)
    assert ("rows_dropped" in flags(log)) == stray


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_packed_files(pack, monkeypatch):
    assert_clean(read(packed := pack(text().encode())))
    assert Source(Path("a.gz"), packed).sha256 == hashlib.sha256(packed).hexdigest()
    assert read(pack(LAS.encode()), "borehole").attrs["source_format"] == "las"
    assert_clean(read(pack(xlsx(log=rows()))))
    assert "log.csv: the packed file is cut off" in refusal(packed[:-20])
    monkeypatch.setattr(source_module, "SIZE_LIMIT", len(packed) + 1)
    assert "unpacked, is past the limit" in refusal(packed)


def test_a_repositorys_table_with_a_long_description():
    events = "".join(f"\tP-{n} * LATITUDE: 9.5\t12.5\t3\n" for n in range(2500))
    header = f"/* DATA DESCRIPTION:\nEvent(s):{events}*/\nEvent\tDepth sed [m]\tt [°C]"
    log = read(hole(header, "P-1\t{m}\t{C}").replace("P-1\t20.0\t9.5", "P-1\t20.0\t"), "borehole")
    np.testing.assert_array_equal(log["depth"], DEPTH)
    assert flags(log)["cells_missing"].message.endswith("line 2505.")


@pytest.mark.parametrize("line", ["a remark", "gain {0} = 1.5, 2.5", "# {0},1,2"])
def test_data_past_the_lines_that_are_searched_point_to_header_line(line):
    content = "".join(f"{line.format(n)}\n" for n in range(2500)) + text()
    assert "header_line to the line with the names, such as 2501" in refusal(content)
    assert_clean(read(content, header_line=2501))


def test_thousands_of_sensors():
    names = ",".join(f"T{n}" for n in range(1, 2501))
    log = read(f"time,{names}\n" + "".join(f"{t}{f',300.{t}' * 2500}\n" for t in range(3)))
    assert log.sizes["sensor"] == 2500
    assert warnings_of(log) == ["unit_assumed"]


def test_content_wins_over_the_suffix_and_format_over_both():
    assert recognise(Source(Path("a.pen"), text().encode())) == "table"
    headless = text(header=None)
    assert recognise(Source(Path("a.PEN"), headless.encode())) == "pen"
    assert_clean(
        read(headless, name="a.pen", format="table", columns={"time": 1, "temperature": [2, 3]})
    )


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("ticoflux/hf02/t2h02p01.pen", "pen"),
        ("ticoflux-log/t2hf172.dat", "rbr"),
        ("chinook-log/hf3.raw", "ucsc"),
        ("outokumpu/temperature.dat", "table"),
    ],
)
def test_a_log_that_has_lost_its_start_keeps_its_format(shared, file, name):
    source = Source.load(shared / "data" / file)
    assert recognise(Source(Path("renamed.txt"), source.data)) == name
    assert recognise(Source(source.path, source.data[5000:])) == name


def test_the_header_is_found_far_above_the_first_full_row():
    body = [[1987 if depth > 19 else "unstated", depth, 8 + depth / 50] for depth in range(60)]
    log = read(xlsx(log=[["year", "depth(m)", "temperature"], *body]), "borehole")
    np.testing.assert_array_equal(log["depth"], range(60))

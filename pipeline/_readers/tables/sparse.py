"""Closes the wide gaps in a zipped workbook's sheets, before calamine reads it.

calamine lays out every cell between a sheet's corners, so one stray cell in the last row would
take hundreds of megabytes.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import pairwise

from heatprobe._readers.source import Source, check_size
from heatprobe.reducers._core.errors import DataError

FAR_ROWS, _FAR_COLUMNS = 1000, 100
"""A gap of more rows or columns than these is closed to that many."""

_CELL_BYTES = 32  # that calamine takes for each cell, empty or not
_CHUNK = 2**20
_LONGEST_TAG = 256
_FILLED = re.compile(rb"""\sr=["']([A-Za-z]{1,7})(\d{1,12})["'][^<>/]{0,200}>""")
_ADDRESS = re.compile(rb"""(\sr=["'])([A-Za-z]{0,7})(\d{1,12})(?=["'])""")
_REPEAT = re.compile(rb"""(number-(rows|columns)-repeated=["'])(\d{3,})""")
_ODS_CONTENT = "content.xml"


def compacted(source: Source) -> bytes:
    """The bytes of an xlsx or ods workbook, repacked if a sheet has wide gaps.

    Raises
    ------
    DataError
        If it is no workbook, or would unpack or be laid out past the size limit.
    """
    name = source.path.name
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = archive.infolist()
        check_size(sum(member.file_size for member in members), "the workbook, unpacked,", name)
        if not {"xl/workbook.xml", _ODS_CONTENT} & set(archive.namelist()):
            cause = "the file is a zip archive, but no xlsx or ods workbook"
            raise DataError(cause, "Unpack it, or save it as xlsx or CSV")
        changed = {m.filename: xml for m in members if (xml := _closed(archive, m.filename, name))}
        if not changed:
            return source.data
        with zipfile.ZipFile(
            stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as new:
            for member in dict.fromkeys(archive.namelist()):
                new.writestr(member, changed.get(member) or archive.read(member))
    return stream.getvalue()


def _chunks(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """Reading to the end proves the stated size, since the checksum covers just that much."""
    rest = b""
    with archive.open(member) as stream:
        while chunk := stream.read(_CHUNK):
            yield rest + chunk
            rest = chunk[-_LONGEST_TAG:]


def _closed(archive: zipfile.ZipFile, member: str, file: str) -> bytes | None:
    """One member with its gaps closed; `None` if it has none."""
    if member == _ODS_CONTENT:
        if not any(_REPEAT.search(chunk) for chunk in _chunks(archive, member)):
            return None
        return _REPEAT.sub(_fewer_repeats, archive.read(member))
    letters, numbers = set(), set()
    for chunk in _chunks(archive, member):
        for column, row in _FILLED.findall(chunk):
            letters.add(column)
            numbers.add(int(row))
    rows = _moves(numbers, FAR_ROWS)
    filled = set(map(_column_number, letters))
    columns = _moves(filled, _FAR_COLUMNS)
    height = rows.get(last := max(numbers, default=0), last)
    width = columns.get(last := max(filled, default=0), last)
    check_size(height * width * _CELL_BYTES, f"a sheet of {height} rows and {width} columns", file)
    if not rows and not columns:
        return None

    def moved(address: re.Match[bytes]) -> bytes:
        column, row = _column_number(address[2]), int(address[3])
        return b"%s%s%d" % (address[1], _letters(columns.get(column, column)), rows.get(row, row))

    return _ADDRESS.sub(moved, archive.read(member))


def _fewer_repeats(repeat: re.Match[bytes]) -> bytes:
    most = FAR_ROWS if repeat[2] == b"rows" else _FAR_COLUMNS
    return b"%s%d" % (repeat[1], min(int(repeat[3]), most))


def _moves(filled: set[int], widest: int) -> dict[int, int]:
    """The new place of each row or column that lies beyond a gap wider than `widest`."""
    moves, shift = {}, 0
    for before, place in pairwise([0, *sorted(filled)]):
        if shift := shift + max(0, place - before - 1 - widest):
            moves[place] = place - shift
    return moves


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _letters(column: int) -> bytes:
    above, last = divmod(column - 1, 26)
    return _letters(above) + bytes([65 + last]) if column else b""

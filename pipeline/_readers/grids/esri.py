"""ESRI ASCII grids: a header of keys and values, then the heights from the northern row down."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from heatprobe._readers.grids.grid import Grid, looks_geographic
from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._core.errors import DataError

BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_NO_DATA = -9999.0  # the format's default
_BUFFER = 1 << 20  # bytes; rows that are not needed are passed over at the speed of the disk


@contextmanager
def open_grid(path: Path) -> Iterator[Grid]:
    """The file as a `Grid`."""
    with path.open("rb", buffering=_BUFFER) as file:
        header = _header(file)
        try:
            if header["ncols"] * header["nrows"] > path.stat().st_size:
                raise _cut_short()
            x = _centres(header, "x", int(header["ncols"]))
            y = _centres(header, "y", int(header["nrows"]))[::-1]
        except KeyError as error:
            raise DataError(f"its header lacks {error.args[0]}", "Export it again") from error
        heights = partial(_heights, file, x.size, header.get("nodata_value", _NO_DATA))
        yield Grid(x, y, looks_geographic(x, y), heights)


def _header(file: BinaryIO) -> dict[str, float]:
    """The keys in lower case. The file is left at its first height."""
    header: dict[str, float] = {}
    while True:
        start = file.tell()
        words = file.readline().removeprefix(BYTE_ORDER_MARK).lower().replace(b",", b".").split()
        if file.tell() == start or (words and (len(words) != 2 or not words[0][:1].isalpha())):
            file.seek(start)
            return header
        if words:
            header[words[0].decode("ascii", "replace")] = float(words[1])


def _centres(header: dict[str, float], axis: str, count: int) -> Floats:
    cell = header.get(f"d{axis}") or header["cellsize"]
    centre = f"{axis}llcenter"
    first = header[centre] if centre in header else header[f"{axis}llcorner"] + cell / 2
    return first + cell * np.arange(count)


def _heights(file: BinaryIO, width: int, hole: float, rows: Integers, columns: Integers) -> Floats:
    wanted, found = set(rows.tolist()), []
    for number, row in enumerate(itertools.islice(_rows(file, width), rows[-1] + 1)):
        if number in wanted:
            words = row.replace(b",", b".").split()
            if len(words) != width:
                raise DataError(
                    f"row {number + 1} has {len(words)} heights, and the header says {width}",
                    "Export it again",
                )
            found.append([float(words[column]) for column in columns])
    if len(found) < rows.size:
        raise _cut_short()
    heights = np.array(found)
    return np.where(np.isclose(heights, hole), np.nan, heights)


def _cut_short() -> DataError:
    return DataError("it has fewer heights than its header says", "Copy or export it again")


def _rows(file: BinaryIO, width: int) -> Iterator[bytes]:
    """Each row's text. Some programs break their lines elsewhere, which costs a count of words."""
    lines = (line for line in file if not line.isspace())
    first = next(lines, b"")
    if len(first.split()) == width:
        yield from itertools.chain([first], lines)
        return
    words = (word for line in itertools.chain([first], lines) for word in line.split())
    while row := list(itertools.islice(words, width)):
        yield b" ".join(row)

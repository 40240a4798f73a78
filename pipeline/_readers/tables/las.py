"""The Log ASCII Standard of well logs, to a grid.

lasio reads the header. The rows take the way of every other text, since lasio pours a ragged row
into the next one and knows no line numbers.
"""

import io
import logging
import re
from typing import Any

import lasio
import numpy as np

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.delimited import read_body
from heatprobe._readers.tables.grid import Grid
from heatprobe._readers.tables.layout import Layout
from heatprobe._readers.tables.numbers import decimal_mark
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag

_DATA = re.compile(r"(?im)^[ \t]*~(?:a|log_data).*\n")
_DELIMITERS = {"COMMA": ",", "TAB": "\t"}
_SHORT = 1.5  # steps before STOP; writers differ by one on where a log ends
_SILENCE = logging.NullHandler()  # without a handler, lasio's remarks reach the terminal


def read_grid(text: str, settings: ReadSettings) -> Grid:
    """The curves of a LAS file, named by their mnemonics."""
    if (data := _DATA.search(text)) is None or not text[data.end() :][:4096].strip():
        raise DataError("the LAS file is cut off before its data (~A)", "Copy it again")
    names, units, items = _header(text[: data.end()])
    start = text.count("\n", 0, data.end())
    if section := re.compile(r"\n[ \t]*~").search(text, data.end()):
        text = text[: section.start() + 1]
    if str(items.get("WRAP")).upper() == "YES":
        text = text[: data.end()] + _unwrapped(text[data.end() :], len(names), start)
    mark = _DELIMITERS.get(str(items.get("DLM")).upper(), " ")
    layout = Layout(start, len(names), list(range(len(names))), names, units)
    decimal = decimal_mark(text[data.end() : data.end() + 2000].split()) or settings.decimal
    grid = read_body(text, layout, mark, "." if mark == "," else decimal)
    if isinstance(null := items.get("NULL"), int | float | np.number):
        grid.missing = (float(null),)
    _check_stop(grid, items.get("STOP"))
    return grid


def _header(text: str) -> tuple[list[str], list[str], dict[str, Any]]:
    logging.getLogger("lasio").addHandler(_SILENCE)
    text = re.sub(r"(?m)^\s*~[a-z]", lambda title: title[0].upper(), text)
    try:
        # As a stream, for lasio takes a string to be a path or a web address.
        header = lasio.read(io.StringIO(text), ignore_data=True)
        names = [curve.original_mnemonic for curve in header.curves]
        units = [curve.unit for curve in header.curves]
        items = {item.mnemonic: item.value for item in [*header.version, *header.well]}
    except Exception as error:  # lasio raises whatever its parsing runs into
        place = re.match(r"Line (\d+)", str(error))
        line = int(place[1]) if place else None
        raise DataError(
            "the LAS header is damaged", "Mend it, or copy the file again", line=line
        ) from error
    if not names:
        raise DataError("the LAS header lists no curves (~C)", "Copy the file again")
    return names, units, items


def _unwrapped(body: str, width: int, above: int) -> str:
    """Each record on the line where it starts, which holds its depth alone."""
    lines = body.split("\n")
    start, count = 0, width
    for index, line in enumerate(lines):
        if not (values := len(line.split())) or line.lstrip().startswith("#"):
            continue
        if count == width and values in (1, width):
            start, count = index, values
        elif (count := count + values) <= width:
            lines[start], lines[index] = f"{lines[start]} {line}", ""
        else:
            cause = f"a wrapped record does not have its {width} values"
            raise DataError(cause, "Mend it, or copy the file again", line=above + start + 1)
    return "\n".join(lines) if body.endswith("\n") else "\n".join(lines).rstrip("\n")


def _check_stop(grid: Grid, stop: Any) -> None:
    index = grid.cells[0].numbers
    if index.size < 2 or not isinstance(stop, int | float | np.number) or stop in grid.missing:
        return
    step = index[-1] - index[-2]
    if step and (float(stop) - float(index[-1])) / float(step) > _SHORT:
        message = f"The data end at {index[-1]:g}, short of the header's STOP of {stop:g}."
        grid.flags.append(Flag("cut_off", message))

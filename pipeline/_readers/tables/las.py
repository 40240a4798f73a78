"""The Log ASCII Standard of well logs, to a grid.

lasio reads the header. The rows take the way of every other text, since lasio pours a ragged row
into the next one and knows no line numbers.
"""

import io
import logging
import re
from typing import Any, NamedTuple

import lasio
import numpy as np

from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.tables.delimited import read_body
from heatprobe._readers.tables.grid import Grid
from heatprobe._readers.tables.headers import bare_unit, parse, role_of
from heatprobe._readers.tables.layout import Layout
from heatprobe._readers.tables.numbers import decimal_mark
from heatprobe._readers.units import common_unit, is_unit
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag

_SECTION = re.compile(r"(?m)^[ \t]*~(.*)\n?")
_DATA = re.compile(r"(?i)a|log_data|log\b")  # LAS 3 also has sections of cores, tops and tests
_CURVES = re.compile(r"(?i)c(?!ore)|log_def")
_DELIMITERS = {"COMMA": ",", "TAB": "\t"}
_SHORT = 1.5  # steps before STOP; writers differ by one on where a log ends
_SILENCE = logging.NullHandler()  # without a handler, lasio's remarks reach the terminal


class _Section(NamedTuple):
    """A section's title, and where its lines start and end in the text."""

    title: str
    start: int
    end: int


def read_grid(text: str, settings: ReadSettings) -> Grid:
    """The curves of a LAS file, named by their mnemonics."""
    marks = list(_SECTION.finditer(text))
    ends = [*(mark.start() for mark in marks[1:]), len(text)]
    sections = [_Section(m[1].strip(), m.end(), end) for m, end in zip(marks, ends, strict=False)]
    data, header = _chosen_log(text, sections, settings.sheet)
    # lasio makes up the items of a section that the file lacks.
    well = header.well if any(s.title[:1] in tuple("Ww") for s in sections) else []
    items = {item.mnemonic: item for item in [*header.version, *well]}
    stated = {name: item.value for name, item in items.items()}
    start, width = text.count("\n", 0, data.start), len(header.curves)
    body = text[data.start : data.end]
    if str(stated.get("WRAP")).upper() == "YES":
        body = _unwrapped(body, width, start)
    mark = settings.delimiter or _DELIMITERS.get(str(stated.get("DLM")).upper(), " ")
    decimal = "." if mark == "," else decimal_mark(body[:2000].split()) or settings.decimal
    grid = read_body("\n" * start + body, _layout(header, start), mark, decimal)
    if isinstance(null := stated.get("NULL"), int | float | np.number):
        grid.missing = (float(null),)
    limits = [item.unit for name, item in items.items() if name in ("STRT", "STOP", "STEP")]
    _settle_index(grid, limits, settings)
    if sum(bool(_DATA.match(section.title)) for section in sections) == 1:
        _check_stop(grid, stated.get("STOP"))
    if others := [s.title.split("|")[0].strip() for s in sections if _holds_rows(s) and s != data]:
        grid.flags.append(Flag("tables_unread", f"Not read: ~{', ~'.join(others)}.", "note"))
    return grid


def _holds_rows(section: _Section) -> bool:
    return bool(_DATA.match(section.title) or re.match(r"(?i)\w+_data", section.title))


def _chosen_log(
    text: str, sections: list[_Section], choice: int | str | None
) -> tuple[_Section, Any]:
    """The section of log data, with its header. Of several, ``sheet`` picks one by number."""
    logs = [s for s in sections if _DATA.match(s.title) and text[s.start : s.end][:4096].strip()]
    if not logs:
        raise DataError("the LAS file is cut off before its data (~A)", "Copy it again")
    headers = {number: _header(text, sections, log) for number, log in enumerate(logs, 1)}
    suited = [
        number
        for number, header in headers.items()
        if any(
            role_of(curve.original_mnemonic, curve.unit) == "temperature" for curve in header.curves
        )
    ]
    if choice is None and len(suited) > 1:
        cause = f"the LAS file has {len(suited)} logs with a temperature"
        raise DataError(cause, f"Choose one by its number, such as sheet = {suited[0]}")
    number = choice if len(logs) > 1 and choice is not None else [*suited, 1][0]
    if not isinstance(number, int) or number > len(logs):
        raise DataError(f"the LAS file has {len(logs)} logs", "Set sheet to the number of one")
    return logs[number - 1], headers[number]


def _header(text: str, sections: list[_Section], data: _Section) -> Any:
    """lasio's reading of the sections that describe `data`, as if they were LAS 2.

    Other sections are left blank, so that each line keeps its number.
    """
    logging.getLogger("lasio").addHandler(_SILENCE)
    named = data.title.partition("|")[2].strip().casefold()
    above = [s for s in sections if s.start < data.start]
    curves = [s for s in above if named and s.title.casefold().split()[:1] == [named]]
    curves = (curves or [s for s in above if _CURVES.match(s.title)])[-1:]
    if not curves:
        raise DataError("the LAS header lists no curves (~C)", "Copy the file again")
    parts = ["\n" * (text.count("\n", 0, sections[0].start) - 1)]
    for section in above:
        kind = re.match(r"(?i)(?:log_)?([vw]|p(?!\w+_d))", section.title)
        letter = "C" if section in curves else kind[1].upper() if kind else ""
        lines = text[section.start : section.end]
        lines = (
            re.sub(r"(?im)^(\s*VERS\s*\.\s*)3[\d.]*", r"\g<1>2.0", lines)
            if letter == "V"
            else lines
        )
        parts.append(f"~{letter}\n{lines}" if letter else "\n" * (lines.count("\n") + 1))
    try:
        # As a stream, for lasio takes a string to be a path or a web address.
        header = lasio.read(io.StringIO("".join(parts)), ignore_data=True)
    except Exception as error:  # lasio raises whatever its parsing runs into
        place = re.match(r"Line (\d+)", str(error))
        cause = "a line of the LAS header is not of the form MNEM.UNIT value : description"
        line = int(place[1]) if place else None
        raise DataError(cause, "Mend it, or put # before it", line=line) from error
    if not len(header.curves):
        raise DataError("the LAS header lists no curves (~C)", "Copy the file again")
    return header


def _layout(header: Any, start: int) -> Layout:
    """A curve with no unit may have one in its description, or after a stray space."""
    layout = Layout(start, len(header.curves), list(range(len(header.curves))))
    for column, curve in enumerate(header.curves):
        name = curve.original_mnemonic
        # Without a leading number, and without LAS 3's {format} and | associations.
        description = re.sub(r"^\s*\d+\s+|\{.*|\|.*", "", str(curve.descr)).strip()
        unit, value = bare_unit(curve.unit), str(curve.value).strip()
        if name.endswith(".") and unit[:1].isdigit():  # DEPT..1IN, in tenths of an inch
            name, unit = name[:-1], f".{unit}"
        elif re.fullmatch(r"0?\.0*1", unit) and is_unit(value):
            unit += value
        if unit.lower() in ("deg", "°", "degree", "degrees") and is_unit(unit + value):
            unit += value
        role = role_of(name) or role_of(description)
        if role and not unit:
            unit = value if common_unit(value, role) else parse(description, role).unit or ""
        layout.names.append(name)
        layout.units.append(unit)
        layout.descriptions[column] = description
    # A unit of another temperature or depth in the header hints at that of a curve with none.
    hints = [item for item in [*header.well, *header.params] if item.unit and item.value != ""]
    layout.title = " ".join(item.unit for item in hints)
    return layout


def _settle_index(grid: Grid, units: list[str], settings: ReadSettings) -> None:
    """The first curve is the index, whose unit STRT, STOP and STEP state too."""
    stated = next((unit for unit in map(bare_unit, units) if unit), "")
    if not grid.units[0]:
        grid.units[0] = stated
    ours, theirs = (common_unit(unit, "depth") for unit in (grid.units[0], stated))
    if ours and not role_of(grid.names[0]):
        grid.descriptions[0] = "depth"
    if ours and theirs and ours != theirs and not settings.unit_of("depth", None):
        message = f"STRT is in {stated}, but {grid.label(0)} in {grid.units[0]}, which is assumed."
        override = f'column_units = {{ depth = "{stated}" }}'
        grid.flags.append(Flag("unit_assumed", message, override=override))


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

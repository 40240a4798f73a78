"""The ``.DAT`` file that SeaStar writes for a Star-Oddi logger."""

import re

import xarray as xr

from heatprobe._readers.columns import Columns
from heatprobe._readers.formats import table
from heatprobe._readers.reader import Reader
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.tables.headers import role_of
from heatprobe._readers.text import decode
from heatprobe.reducers._core.errors import DataError

_HEADER = re.compile(
    r"(?:[ \t]*+(?:[^\d\n].*)?\n)*+"
)  # up to the first line that starts with a digit
_SETTING = re.compile(
    r"(?im)^[ \t]*#\w+\s+(Field|Decimal|Date)[ \t](?:separation|point|def\.):\s+(\S+)"
)
_SERIES = re.compile(
    r"(?im)^[ \t]*#(?:#\s+Series\s+\d+|\d+\s+Channel \d+:)\s+([^\t\n(]+(?:\(.*?\))?)"
)
# Record, date and time, whose parts may be parted by points too.
_LEAD = re.compile(r"(?m)^[ \t]*(\d+)[ \t]+([\d./-]+)[ \t]+(\d\d?)[:.](\d\d)[:.](\d\d\S*)[ \t]")
_NO_READING = re.compile(r"(?<!\S)_+(?!\S)")  # of a series that is sampled less often than others
_DATE_ORDERS = {"d": "day-first", "m": "month-first", "y": "year-first"}
_FIRST_SERIES = 3  # its column, after the record and the stamp


def recognises(head: str) -> bool:
    """Whether a text starts with SeaStar's settings."""
    return len(_SETTING.findall(head)) > 1


def read(source: Source, settings: ReadSettings, columns: Columns | None) -> xr.Dataset:
    """The raw dataset of the logger's temperatures, and of its depth if it has that."""
    text = decode(source.data, settings.encoding)
    header = found[0] if (found := _HEADER.match(text)) else ""
    series = [name.strip() for name in _SERIES.findall(header)]
    if not (temperatures := _columns_of("temp", series)):
        raise DataError(
            f"the header names no series of temperatures, only {', '.join(series) or 'none'}",
            "Convert the logger's data with SeaStar again, or set format",
        )
    picks = {"record": 1, "time": 2, "temperature": temperatures}
    if (depth := _columns_of("depth", series)) and (not columns or "depth" in columns.optional):
        picks["depth"] = depth
    keys = _habits(header) | {"delimiter": "\t", "header_line": header.count("\n")}
    keys["columns"] = picks | (settings.columns or {})

    rows = _NO_READING.sub("NaN", text[len(header) :])
    rows = rows if "\t" in rows else re.sub(" +", "\t", rows)
    # Its conductivity is electrical and its tilt is by axis, so no other series may take a role.
    titles = [
        name if role_of(name) in (None, "temperature", "depth") else f"series {number}"
        for number, name in enumerate(series, 1)
    ]
    above = "\n" * (header.count("\n") - 1) + "\t".join(["record", "time", *titles])
    rows = _LEAD.sub(r"\1\t\2 \3:\4:\5\t", rows)
    return table.read_as(f"{above}\n{rows}", settings.model_copy(update=keys), columns)


def _columns_of(start: str, series: list[str]) -> tuple[int, ...]:
    numbered = enumerate(series, _FIRST_SERIES)
    return tuple(number for number, name in numbered if name.lower().startswith(start))


def _habits(header: str) -> dict[str, object]:
    """The decimal mark and the order of dates, where the header spells them out."""
    stated = {name.lower(): value for name, value in _SETTING.findall(header)}
    habits: dict[str, object] = {}
    if (mark := stated.get("decimal")) in (".", ","):
        habits["decimal"] = mark
    if order := _DATE_ORDERS.get(stated.get("date", " ")[0].lower()):
        habits["date_order"] = order
    return habits


READER = Reader(read, recognises, tabular=True)

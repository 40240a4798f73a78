"""Reads campaign.toml and checks its outline: the tables, and the names of stations."""

import re
import tomllib
from pathlib import Path
from typing import Any

from heatprobe._campaign.finding import folded
from heatprobe._readers.text import decode
from heatprobe._storage.layout import REPORT, SUMMARIES
from heatprobe._text.toml import table_name
from heatprobe.reducers._core.errors import CampaignError, DataError
from heatprobe.reducers._core.spelling import suggestion

_TOP_LEVEL = ("title", "instrument", "station")
_LONGEST_NAME = 200  # bytes; file systems stop at 255


def read_document(path: Path, text: str | None = None) -> dict[str, Any]:
    """The parsed file, or `text`, whose instruments, stations and measurements are all tables."""
    text = _text_of(path) if text is None else text
    if "\ufffd" in text:
        line = text.partition("\ufffd")[0].count("\n") + 1
        raise CampaignError(f"line {line} has a byte that is not UTF-8. Type that letter again.")
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise CampaignError(_syntax_message(str(error), text)) from None
    _check_outline(document)
    _check_station_names(list(document["station"]))
    return document


def _text_of(path: Path) -> str:
    try:
        return decode(path.read_bytes())
    except FileNotFoundError:
        raise CampaignError("there is no such file. `heatprobe init FOLDER` drafts one.") from None
    except OSError as error:
        raise CampaignError(f"cannot be read: {error.strerror}.") from None
    except DataError as error:
        raise CampaignError(f"{error.cause}. It must be TOML, saved as UTF-8 text.") from None


def _syntax_message(error: str, text: str) -> str:
    number = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
    if re.search("[“”‘’„]", line):
        remedy = 'Replace the curly quotes by straight ones (").'
    elif "\xa0" in line:
        remedy = "Replace the no-break space by a plain one."
    elif "\\" in line:
        remedy = "Write paths with forward slashes."
    elif "Cannot" in error:
        remedy = "Give each table, and each key in it, once."
    else:
        remedy = 'Text and quantities go in quotes: radius = "4.76 mm".'
    return f"is not valid TOML: {error}{f': {line[:120]}' if line else ''}. {remedy}"


def _check_outline(document: dict[str, Any]) -> None:
    for key in document:
        if key not in _TOP_LEVEL:
            raise CampaignError(
                f"{key}: is not a key of the top level; settings go in an [instrument.NAME] or "
                f"[station.NAME] table. {suggestion(key, _TOP_LEVEL)}"
            )
    if not isinstance(document.setdefault("title", ""), str):
        raise CampaignError("title: must be text in quotes.")
    _check_tables(document.setdefault("instrument", {}), "instrument")
    _check_tables(document.setdefault("station", {}), "station")
    if not document["station"]:
        raise CampaignError("has no station. Add a [station.NAME] table with its method and files.")
    for name, station in document["station"].items():
        _check_tables(station.setdefault("measurement", {}), "station", name, "measurement")


def _check_tables(group: object, *parts: str) -> None:
    name = table_name(*parts)
    if not isinstance(group, dict):
        raise CampaignError(f"{name}: must be tables of the form [{name}.NAME].")
    for key, table in group.items():
        if not isinstance(table, dict):
            raise CampaignError(f"[{name}] {key}: stands in no table. Put it under [{name}.NAME].")


def _check_station_names(names: list[str]) -> None:
    """A station's name becomes a folder's, so it must stay one folder inside the output."""
    seen: dict[str, str] = {}
    for name in names:
        if not name.strip() or name.startswith(".") or re.search(r"[/\\\x00-\x1f\x7f]|^\w:", name):
            cause = "cannot be empty, start with a dot or a drive, or hold a slash or control code"
        elif len(name.encode()) > _LONGEST_NAME:
            cause = "is too long for a folder"
        elif folded(name) in (REPORT, *SUMMARIES):
            cause = "is taken by heatprobe's own output"
        elif seen.setdefault(folded(name), name) != name:
            cause = f"differs from {seen[folded(name)]!r} by letter case alone"
        else:
            continue
        raise CampaignError(
            f"[{table_name('station', name)}]: a station's name becomes a folder's, and {cause}. "
            "Rename the station."
        )

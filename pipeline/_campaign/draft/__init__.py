"""``heatprobe init``: drafts campaign.toml from the logs in a folder."""

import os
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from heatprobe._campaign.draft.grouping import Group, group, literal
from heatprobe._campaign.draft.keys import GAP, Key, keys_for
from heatprobe._campaign.draft.survey import Survey, survey
from heatprobe._storage.layout import CAMPAIGN_FILE
from heatprobe._text.toml import quoted, table_name
from heatprobe.reducers._core.errors import CampaignError

_HEAD = f"""\
# Drafted by `heatprobe init`. Check each value: they go into your results.
# A run stops until every value that reads "{GAP}" has been replaced.
# A quantity has a unit, and may have a standard uncertainty: "600 ± 6 J/m".
# A key may also stand in a station's table, or in [station.NAME.measurement.NAME]; the later wins.
"""


@dataclass(frozen=True)
class Draft:
    """What was written.

    Attributes
    ----------
    stations
        The number of logs of each station.
    missing
        What the user must still supply, a sentence each.
    ignored
        The files that were left out, each with the reason.
    """

    path: Path
    stations: dict[str, int]
    missing: list[str]
    ignored: list[str]


def draft_campaign(folder: Path) -> Draft:
    """Write a commented campaign.toml for the logs below `folder`.

    Raises
    ------
    CampaignError
        If the folder is missing, holds no log, or has a campaign.toml already.
    """
    path = folder / CAMPAIGN_FILE
    if not folder.is_dir():
        raise CampaignError(f"{folder} is not a folder. Name the folder that holds the logs.")
    if os.path.lexists(path):
        raise _exists(path)
    found = survey(folder)
    if not found.logs:
        reasons = "".join(f"\n{_printable(reason)}" for reason in found.ignored[:5])
        raise CampaignError(f"{folder} holds no log that heatprobe can read.{reasons}")

    groups = group(folder, found.logs)
    instruments, used = _instruments(groups, found)
    title = f"title = {quoted(_printable(folder.resolve().name))}\n"
    tables = [_table(("instrument", name), keys) for name, keys in instruments.items()]
    tables += [_station(one, used[one.name], instruments, found) for one in groups]
    _create(path, "\n".join([_HEAD + title, *tables]))
    missing = [
        _printable(f"{key.name} in [{table_name('instrument', name)}]: {key.remark}.")
        for name, keys in instruments.items()
        for key in keys
        if key.value is None
    ]
    ignored = found.ignored + _unused(found, instruments)
    stations = {one.name: len(one.logs) for one in groups}
    return Draft(path, stations, missing, list(map(_printable, ignored)))


def _instruments(groups: list[Group], found: Survey) -> tuple[dict[str, list[Key]], dict[str, str]]:
    """The instruments' tables, and which of them each station uses."""
    names: dict[object, str] = {}
    kinds: Counter[str] = Counter()
    instruments, used = {}, {}
    for one in groups:
        kind, keys = keys_for(one.logs, found)
        first = one.logs[0]
        identity = (first.format, first.sensors, *keys, first.roles if kind == "logger" else None)
        if identity not in names:
            kinds[kind] += 1
            names[identity] = kind if kinds[kind] == 1 else f"{kind}-{kinds[kind]}"
            instruments[names[identity]] = keys
        used[one.name] = names[identity]
    return instruments, used


def _station(one: Group, instrument: str, instruments: dict[str, list[Key]], found: Survey) -> str:
    files = ", ".join(map(quoted, one.patterns))
    count = f"{len(one.logs)} log{'s' * (len(one.logs) != 1)}"
    keys = [
        Key("instrument", quoted(instrument)),
        Key("files", files if len(one.patterns) == 1 else f"[{files}]", count),
    ]
    sides = [("navigation", found.navigation, "positions and times")]
    if instruments[instrument][0].value == '"borehole"':
        sides.append(("conductivity_file", found.conductivities, "conductivities, for a heat flux"))
    for name, paths, content in sides:
        near = [path for path in paths if path.parent in one.logs[0].path.parents] or paths
        keys += [
            Key(name, quoted(literal(path)), f"seems to hold {content}", offered=True)
            for path in near[:3]
        ]
    return _table(("station", one.name), keys)


def _table(name: tuple[str, str], keys: list[Key]) -> str:
    lines = [f"[{table_name(*name)}]"]
    for key in keys:
        remark = f"  # {_printable(key.remark)}" if key.remark else ""
        lines.append(f"{'# ' * key.offered}{key.name} = {key.value or quoted(GAP)}{remark}")
    return "\n".join(lines) + "\n"


def _unused(found: Survey, instruments: dict[str, list[Key]]) -> list[str]:
    remarks = " ".join({key.remark for keys in instruments.values() for key in keys})
    pars = (path for path in found.pars if str(path) not in remarks)
    return [
        *(f"{path}: no station needs it, or its number of sensors suits none." for path in pars),
        *(f"{path}: name it as navigation to use its positions." for path in found.navigation),
        *(f"{path}: name it as conductivity_file to use it." for path in found.conductivities),
    ]


def _printable(text: str) -> str:
    """A name must not end a comment, or steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", "?", text)


def _create(path: Path, text: str) -> None:
    try:
        file = path.open("x", encoding="utf-8")
    except FileExistsError:
        raise _exists(path) from None
    except OSError as error:
        raise CampaignError(f"{path} cannot be written: {error.strerror}.") from None
    try:
        with file:
            file.write(text)
    except OSError as error:
        path.unlink()  # half a draft would block the next try
        raise CampaignError(f"{path} cannot be written: {error.strerror}.") from None


def _exists(path: Path) -> CampaignError:
    return CampaignError(f"{path} is there already. Move it away to draft a new one.")

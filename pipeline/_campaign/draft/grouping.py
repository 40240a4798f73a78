"""Groups logs into stations, and finds each a safe name and a pattern."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from heatprobe._campaign.draft.survey import CONTINUOUS, Found
from heatprobe._campaign.finding import Finder, folded
from heatprobe._storage.layout import REPORT, SUMMARIES

_NUMBERED = re.compile(r"(?is)(.*\d)(?:[-_ ]?p(?:en)?|[-_ ])\d+[a-z]?")
_UNSAFE = re.compile(r"[/\\:\x00-\x1f\x7f\ud800-\udfff]")
_LONGEST_NAME = 45  # characters, each of up to four bytes


@dataclass(frozen=True)
class Group:
    """One station's logs, which are all of one kind and in one folder."""

    name: str
    logs: list[Found]
    patterns: list[str]


def group(folder: Path, logs: list[Found]) -> list[Group]:
    """A station for each continuous log, and for each folder's like files."""
    finder, taken = Finder(folder), {REPORT, *SUMMARIES}
    groups = []
    for alike in _by(logs, _kind).values():
        parent = alike[0].path.parent
        for label, members in _stations(alike, parent.name or folder.resolve().name):
            for distinct in _without_clashes(members):
                above = parent.parent.name if label == parent.name else parent.name
                wishes = [label, f"{above}-{label}"] if above else [label]
                name = _free_name(wishes[-1:] if label.isdigit() else wishes, taken)
                groups.append(Group(name, distinct, _patterns(finder, distinct)))
    return groups


def literal(path: PurePosixPath | str) -> str:
    """A pattern that matches this path. What TOML or a pattern cannot spell becomes ``?``."""
    return re.sub(r"[\\\ud800-\udfff]", "?", re.sub(r"([*?[])", r"[\1]", str(path)))


def _by(logs: list[Found], key: Callable[[Found], Hashable]) -> dict[Hashable, list[Found]]:
    groups = defaultdict(list)
    for log in logs:
        groups[key(log)].append(log)
    return groups


def _kind(log: Found) -> Hashable:
    if log.format == "pen":
        return log.path.parent, "pen"
    if log.format in CONTINUOUS or log.roles & {"depth", "tilt", "water_temperature"}:
        return log.path  # a whole station, or a whole hole
    return log.path.parent, log.path.suffix.lower(), log.roles, log.sensors


def _stations(logs: list[Found], folder: str) -> Iterator[tuple[str, list[Found]]]:
    """Parts the ``.pen`` files of one folder by station and probe, where they show that."""
    if logs[0].format != "pen":
        yield logs[0].path.stem if len(logs) == 1 else folder, logs
        return
    sound = [log for log in logs if log.station and not log.fault]
    if len(sound) > 0.8 * sum(not log.fault for log in logs):
        stations = _by(logs, lambda log: f"{folder}-{log.station or _kin(log, sound).station}")
    elif all(_NUMBERED.fullmatch(log.path.stem) for log in logs):
        stations = _by(logs, lambda log: _NUMBERED.sub(r"\1", log.path.stem).lower())
    else:
        stations = {folder: logs}
    for label, members in stations.items():
        usual = Counter(log.sensors for log in members if log.sensors).most_common(1) or [(0, 0)]
        probes = defaultdict(list)
        for log in members:
            probes[log.sensors or usual[0][0]].append(log)
        name = folder if len(stations) == 1 else str(label)
        for sensors, same in probes.items():
            yield name if len(probes) == 1 else f"{name}-{sensors}-sensors", same


def _kin(log: Found, sound: list[Found]) -> Found:
    """For a file that names no station, the one whose name starts most like its own."""
    return max(sound, key=lambda other: len(_shared_start([log, other])))


def _shared_start(logs: list[Found]) -> str:
    return os.path.commonprefix([log.path.stem for log in logs])  # noqa: RUF071 (not paths)


def _without_clashes(logs: list[Found]) -> list[list[Found]]:
    """Files whose stems differ only by case would write one product, so they are parted."""
    seen: Counter[str] = Counter()
    layers = defaultdict(list)
    for log in logs:
        layers[seen[folded(log.path.stem)]].append(log)
        seen[folded(log.path.stem)] += 1
    return list(layers.values())


def _free_name(wishes: list[str], taken: set[str]) -> str:
    names = [
        _UNSAFE.sub("_", wish)[:_LONGEST_NAME].strip().strip(". ") or "station" for wish in wishes
    ]
    name, number = next((name for name in names if folded(name) not in taken), names[0]), 1
    while folded(name) in taken:
        number += 1
        name = f"{names[0]}-{number}"
    taken.add(folded(name))
    return name


def _patterns(finder: Finder, logs: list[Found]) -> list[str]:
    """A pattern that will match later logs too, if one matches just these; else their names."""
    first, wanted = logs[0].path, sorted(str(log.path) for log in logs)
    parent = f"{literal(first.parent)}/" if first.parent.name else ""
    if first.suffix and (len(logs) > 1 or first.suffix.lower() == ".pen"):
        for start in ("", _shared_start(logs)):
            pattern = f"{parent}{literal(start)}*{literal(first.suffix)}"
            if finder.files(pattern) == wanted:
                return [pattern]
    return [literal(path) for path in wanted]

"""Lets the methods group the logs into stations, and finds each a safe name and a pattern."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from heatprobe._campaign.finding import Finder, folded
from heatprobe._methods import METHODS
from heatprobe._methods.drafting import Found, Station, alike, apart, grouped
from heatprobe._methods.method import Method
from heatprobe._storage.layout import REPORT, SUMMARIES

# What one of the common file systems refuses in a folder's name.
_UNSAFE = re.compile(
    r'(?i)[/\\:*?"<>|\x00-\x1f\x7f\ud800-\udfff]|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))'
)
_LONGEST_NAME = 45  # characters, each of up to four bytes


@dataclass(frozen=True)
class Group:
    """A station with its name, its method if that is evident, and the patterns of its files."""

    name: str
    method: Method | None
    station: Station
    patterns: list[str]


def group(folder: Path, logs: list[Found]) -> list[Group]:
    """The stations of all the folders, in the order of their first files."""
    finder, taken, groups = Finder(folder), {REPORT, *SUMMARIES}, []
    for parent, neighbours in grouped(logs, lambda log: log.path.parent).items():
        own = parent.name or folder.resolve().name
        for method, station in sorted(_stations(neighbours), key=lambda pair: pair[1].logs[0].path):
            label, above = (station.label, own) if station.label else (own, parent.parent.name)
            wishes = [label, f"{above}-{label}"] if above else [label]
            for distinct in [station.logs] if station.joined else _without_clashes(station.logs):
                name = _free_name(wishes[-1:] if label.isdigit() else wishes, taken)
                listed = [literal(log.path) for log in distinct]
                patterns = listed if station.joined else _pattern(finder, distinct) or listed
                groups.append(Group(name, method, station._replace(logs=distinct), patterns))
    return groups


def literal(path: PurePosixPath | str) -> str:
    """A pattern that matches this path. What TOML or a pattern cannot spell becomes ``?``."""
    return re.sub(r"[\\\ud800-\udfff]", "?", re.sub(r"([*?[])", r"[\1]", str(path)))


def _stations(logs: list[Found]) -> Iterator[tuple[Method | None, Station]]:
    """Each method in turn takes what is plainly its own. The user must name that of the rest."""
    for method in METHODS.values():
        stations = list(method.part("draft").stations(logs))
        yield from ((method, station) for station in stations)
        taken = {log for station in stations for log in station.logs}
        logs = [log for log in logs if log not in taken]
    holes = apart(log for log in logs if "depth" in log.roles)
    runs = alike(log for log in logs if "depth" not in log.roles)
    yield from ((None, station) for station in (*holes, *runs))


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


def _pattern(finder: Finder, logs: list[Found]) -> list[str]:
    """A pattern that matches just these logs, and will match later ones too; or none."""
    first, wanted = logs[0].path, sorted(str(log.path) for log in logs)
    parent = f"{literal(first.parent)}/" if first.parent.name else ""
    shared = os.path.commonprefix([log.path.stem.lower() for log in logs])  # noqa: RUF071 (stems)
    if first.suffix and (len(logs) > 1 or first.suffix.lower() == ".pen"):
        for length in range(len(shared) + 1):
            # A start that ends within a number would take in station 10 with station 1.
            if not re.fullmatch(r"\d\d", first.stem[max(length - 1, 0) : length + 1]):
                pattern = f"{parent}{literal(first.stem[:length])}*{literal(first.suffix)}"
                if finder.files(pattern) == wanted:
                    return [pattern]
    return []

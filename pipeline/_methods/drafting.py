"""What ``heatprobe init`` and the methods tell each other.

A method's part ``draft`` has two functions. ``stations(logs)`` gets the logs of one folder that no
earlier method took, and yields a `Station` for those that are plainly its own. ``keys(station,
survey)`` yields the lines that such a station needs.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, TypeVar

import xarray as xr

from heatprobe._readers.par import Parameters
from heatprobe._readers.registry import read_source
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source
from heatprobe.reducers._core.settings import Settings

GAP = "TO SUPPLY"

Label = TypeVar("Label", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Found:
    """A log, as far as its start shows it. What a damaged one does not show is left empty.

    Attributes
    ----------
    folder, path
        The folder that is surveyed, and the log's path below it.
    roles, header
        The variables and the attributes that reading it gives.
    title
        Its first line.
    fault
        Why it cannot be read as it is.
    uncalibrated
        Whether it holds counts, volts or ohms.
    excerpts
        Checksums of short runs of its readings, which an edited copy shares.
    """

    folder: Path
    path: PurePosixPath
    format: str
    roles: frozenset[str] = frozenset()
    header: Mapping[str, Any] = field(default_factory=dict)
    sensors: int = 0
    title: str = ""
    fault: str = ""
    uncalibrated: bool = False
    excerpts: frozenset[int] = frozenset()

    @property
    def is_profile(self) -> bool:
        """Whether it holds one temperature against depth, with no clock but a logging tool's."""
        timeless = self.format == "las" or "time" not in self.roles
        return "depth" in self.roles and self.sensors == 1 and timeless

    @property
    def lacks_columns(self) -> bool:
        """Whether it cannot be read until its columns are named."""
        return self.fault.startswith("no column")

    def read(self) -> xr.Dataset:
        """The whole log. Raises `DataError` or `OSError` if it cannot be read."""
        return read_source(Source.load(self.folder / self.path), ReadSettings())


@dataclass
class Survey:
    """The content of a folder, by paths relative to it.

    `others` holds the files that are no logs, under what they are; `faults` says why a settings
    file or any other could not be read.
    """

    logs: list[Found] = field(default_factory=list)
    pars: dict[PurePosixPath, Parameters] = field(default_factory=dict)
    navigation: list[PurePosixPath] = field(default_factory=list)
    conductivities: list[PurePosixPath] = field(default_factory=list)
    others: dict[str, list[PurePosixPath]] = field(default_factory=lambda: defaultdict(list))
    faults: list[str] = field(default_factory=list)


class Station(NamedTuple):
    """Logs of one folder that belong together. With no `label` it has the folder's name.

    The logs of a `joined` station are its ``sensor_files``, in order. `check` is a guess that the
    user should confirm, as a sentence.
    """

    label: str
    logs: list[Found]
    joined: bool = False
    check: str = ""


class Key(NamedTuple):
    """A line of the draft, with its value in TOML. With no value it is a gap.

    One that is `offered` is written as a comment. One `of_station` stands in the station's table,
    and not in the instrument's. A `harmless` one is ignored by the logs that do not need it, so
    stations that differ only in such keys share an instrument.
    """

    name: str
    value: str | None
    remark: str = ""
    offered: bool = False
    of_station: bool = False
    harmless: bool = False


def grouped(logs: Iterable[Found], label: Callable[[Found], Label]) -> dict[Label, list[Found]]:
    """The logs under each label, in their order."""
    groups = defaultdict(list)
    for log in logs:
        groups[label(log)].append(log)
    return groups


def alike(logs: Iterable[Found]) -> Iterator[Station]:
    """A station for each set of files with one format, suffix and set of columns."""
    sets = grouped(logs, lambda log: (log.format, log.path.suffix.lower(), log.roles, log.sensors))
    return (Station(same[0].path.stem if len(same) == 1 else "", same) for same in sets.values())


def apart(logs: Iterable[Found]) -> Iterator[Station]:
    """A station for each file, such as a whole hole or a day at sea."""
    return (Station(log.path.stem, [log]) for log in logs)


def gaps(settings: type[Settings], *wanted: str) -> Iterator[Key]:
    """A gap for each key that a method requires, and for those `wanted`, with its description."""
    for name, one in settings.model_fields.items():
        if one.is_required() or name in wanted:
            yield Key(name, None, (one.description or "").rstrip("."))

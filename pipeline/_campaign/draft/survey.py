"""Looks at every file below a folder, and says what it is."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

import xarray as xr

from heatprobe._readers.columns import Columns
from heatprobe._readers.par import Parameters, read_par
from heatprobe._readers.registry import read_source, recognise
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import Source, check_size
from heatprobe._readers.text import decode_head
from heatprobe._storage.layout import STATE
from heatprobe.reducers._core.errors import DataError

CONTINUOUS = ("rbr", "ucsc")

_HEAD = 256 * 1024
_NEVER_LOGS = (".tap", ".nc", ".stale", ".toml", ".md", ".py", ".m", ".html", ".json", ".tab")
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_SIDE_ROLES = ("time", "record", "depth", "distance", "power", "water_temperature", "tilt")
_TEMPERATURES = Columns(("temperature",), _SIDE_ROLES)
_OTHERS = Columns((), ("time", "depth", "voltage", "conductivity", "latitude", "longitude"))
_POSITION = re.compile(r"(?is)(?<![a-z])lat(itude)?(?![a-z]).*(?<![a-z])lon(g|gitude)?(?![a-z])")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")


@dataclass(frozen=True)
class Found:
    """A log. What a damaged or unlabelled one does not show is left empty.

    Attributes
    ----------
    roles
        The variables that reading it gives.
    header
        The attributes that reading it gives.
    station
        What a ``.pen`` file calls its station.
    fault
        Why it cannot be read as it is.
    """

    path: PurePosixPath
    format: str
    roles: frozenset[str] = frozenset()
    header: frozenset[str] = frozenset()
    sensors: int = 0
    station: str = ""
    fault: str = ""


@dataclass
class Survey:
    """The content of a folder, by paths relative to it."""

    logs: list[Found] = field(default_factory=list)
    pars: dict[PurePosixPath, Parameters] = field(default_factory=dict)
    navigation: list[PurePosixPath] = field(default_factory=list)
    conductivities: list[PurePosixPath] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)


def survey(folder: Path) -> Survey:
    """Sort the files into logs, settings, side tables and the rest."""
    found = Survey()
    for path in _files(folder):
        name = PurePosixPath(path.relative_to(folder).as_posix())
        try:
            if path.suffix.lower() == ".par":
                found.pars[name] = read_par(_start_of(path))
            elif path.suffix.lower() not in _NEVER_LOGS:
                _sort(_start_of(path), name, found)
        except DataError as error:
            error.file = str(name)
            found.ignored.append(str(error))
        except OSError as error:
            found.ignored.append(f"{name}: cannot be read: {error.strerror}.")
    return found


def _files(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        visible = sorted(name for name in folders if not name.startswith("."))
        folders[:] = [name for name in visible if not Path(parent, name, STATE).exists()]
        paths = (Path(parent, name) for name in sorted(names) if not name.startswith((".", "~$")))
        yield from (path for path in paths if path.is_file())


def _start_of(path: Path) -> Source:
    """Enough of a file to tell what it holds."""
    if path.suffix.lower() in _WORKBOOKS:
        return Source.load(path)
    check_size(path.stat().st_size, "the file", path.name)
    with path.open("rb") as file:
        return Source(path, file.read(_HEAD))


def _sort(source: Source, name: PurePosixPath, found: Survey) -> None:
    is_pen = source.path.suffix.lower() == ".pen"
    kind = "pen" if is_pen and not source.data.strip() else recognise(source)
    if kind in CONTINUOUS:
        found.logs.append(Found(name, kind))
        return
    log, fault = _read(source, kind)
    roles, head = frozenset(map(str, log.variables)), ""
    if kind in ("pen", "table") and source.data.strip():
        head = decode_head(source.data)
    if kind == "pen" or roles & {"temperature", "voltage"}:
        station = _pen_station(head) if kind == "pen" else ""
        sensors = log.sizes.get("sensor", 0)
        found.logs.append(Found(name, kind, roles, frozenset(log.attrs), sensors, station, fault))
    elif "conductivity" in roles and "depth" in roles:
        found.conductivities.append(name)
    elif {"latitude", "longitude"} <= roles or _POSITION.search("\n".join(head.split("\n")[:5])):
        found.navigation.append(name)
    elif (
        kind == "las"
        or (kind == "workbook" and name.suffix.lower() in _WORKBOOKS)
        or _is_numeric(head)
    ):
        found.logs.append(Found(name, kind, fault=fault or "no column is named as a temperature"))
    else:
        raise DataError("it is not a log")


def _read(source: Source, kind: str) -> tuple[xr.Dataset, str]:
    """The file as a log of temperatures, or else of anything; or why it is neither."""
    fault = ""
    for columns in (_TEMPERATURES, _OTHERS):
        try:
            return read_source(source, ReadSettings.model_validate({"format": kind}), columns), ""
        except DataError as error:
            fault = fault or error.cause
    return xr.Dataset(), fault


def _pen_station(head: str) -> str:
    first = re.match(r"\s*(\w{1,20})[ \t]+\S+[ \t]+['\"]", head)
    return first[1].lstrip("0") if first else ""


def _is_numeric(head: str) -> bool:
    """Whether most lines are rows of numbers, as in a table with no header."""
    lines = [line for line in head.split("\n")[:-1] if line.strip()]
    numbers = [_NUMBER.findall(line) for line in lines]
    rows = sum(
        len(found) >= 2 and sum(map(len, found)) > 0.5 * len("".join(line.split()))
        for found, line in zip(numbers, lines, strict=True)
    )
    return rows >= max(5, 0.7 * len(lines))

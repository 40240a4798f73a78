"""Looks at every file below a folder, and says what it is."""

import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import xarray as xr

from heatprobe._campaign.draft.copies import excerpts
from heatprobe._methods.drafting import Found, Survey
from heatprobe._readers.columns import Columns
from heatprobe._readers.par import read_par
from heatprobe._readers.registry import read_uncalibrated, reader_of, recognise
from heatprobe._readers.settings import ReadSettings
from heatprobe._readers.source import PACKED_SUFFIXES, Source, check_size
from heatprobe._readers.text import decode_head
from heatprobe._storage.layout import STATE
from heatprobe.reducers._core.errors import DataError

NO_LOGS = "notes, plots and other files that are no logs"
BY_PRODUCTS = "tables that seem to be other programs' results"
BACKUPS = "backups of other logs"
UNLABELLED = "tables that cannot be read without keys such as columns (add a station for them)"
HISTORIES = "temperatures against age, which seem to be histories for a correction"

_HEAD = 256 * 1024  # bytes; they show a log's columns, and hold a single penetration whole
_NEVER_LOGS = (
    *(".nc", ".stale", ".toml", ".md", ".py", ".m", ".f", ".sh", ".html", ".json", ".xml"),
    *(".ps", ".eps", ".pdf", ".svg", ".png", ".jpg", ".docx", ".pptx", ".zip", ".mat"),
)
_READ_WHOLE = (".xlsx", ".xlsm", ".xls", ".ods", *PACKED_SUFFIXES)
_TABLE_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".tab",
    ".asc",
    ".prn",
    ".log",
    ".nav",
    *_READ_WHOLE,
)
_BACKUP = re.compile(r"(?i)\.(?:bak|bk|old|orig?|org|sav|tmp|.*~)")
_SIDE_ROLES = ("time", "record", "depth", "distance", "power", "water_temperature", "tilt", "age")
_TEMPERATURES = Columns(("temperature",), _SIDE_ROLES)
_REPEATED_LOGS = Columns(("time", "depth", "temperature"), series=False)
_OTHERS = Columns((), ("time", "depth", "voltage", "conductivity", "latitude", "longitude"))
_POSITION = re.compile(r"(?is)(?<![a-z])lat(itude)?(?![a-z]).*(?<![a-z])lon(g|gitude)?(?![a-z])")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_HEADER_LINES = 5  # in which a navigation table names its columns
_FEWEST_ROWS, _ROW_SHARE = 5, 0.7  # of a table with no header; the rest may be a title
_DISTINCT_NAME = 5  # characters; a shorter stem, such as "1" or "run", recurs by chance


def survey(folder: Path) -> Survey:
    """Sort the files into logs, settings, side tables and the rest."""
    found = Survey()
    for path in _files(folder, found.faults):
        name, suffix = PurePosixPath(path.relative_to(folder).as_posix()), path.suffix.lower()
        try:
            if suffix == ".par":
                found.pars[name] = read_par(_start_of(path))
            elif suffix in _NEVER_LOGS:
                found.others[NO_LOGS].append(name)
            elif suffix != ".tap":  # it is read with its log
                _sort(_start_of(path), folder, name, found)
        except DataError as error:
            error.file = str(name)
            found.faults.append(str(error))
        except OSError as error:
            found.faults.append(f"{name}: cannot be read: {error.strerror}.")
    _set_aside_backups(found)
    _set_aside_by_products(found)
    return found


def _files(folder: Path, faults: list[str]) -> Iterator[Path]:
    def unlisted(error: OSError) -> None:
        faults.append(f"{error.filename}: cannot be listed: {error.strerror}.")

    for parent, folders, names in os.walk(folder, onerror=unlisted):
        visible = sorted(name for name in folders if not name.startswith("."))
        folders[:] = [name for name in visible if not os.path.lexists(Path(parent, name, STATE))]
        paths = (Path(parent, name) for name in sorted(names) if not name.startswith((".", "~$")))
        yield from filter(os.path.isfile, paths)


def _start_of(path: Path) -> Source:
    """Enough of a file to tell what it holds, in whole lines."""
    if path.suffix.lower() in _READ_WHOLE or path.stat().st_size <= _HEAD:
        return Source.load(path)
    check_size(path.stat().st_size, "the file", path.name)
    with path.open("rb") as file:
        head = file.read(_HEAD)
    end = max(head.rfind(b"\n"), head.rfind(b"\r")) + 1
    return Source(path, head[: end + head.startswith(b"\x00", end)] or head)  # UTF-16's other half


def _sort(source: Source, folder: Path, name: PurePosixPath, found: Survey) -> None:
    try:
        kind = recognise(source)
    except DataError:  # empty, or binary
        found.others[NO_LOGS].append(name)
        return
    head = _text_of(source)
    log, fault = _read(source, kind)
    roles = frozenset(map(str, log.variables))
    if "temperature" not in roles and {"conductivity", "depth"} <= roles:
        found.conductivities.append(name)
    elif "age" in roles and "depth" not in roles:
        found.others[HISTORIES].append(name)
    elif kind not in ("table", "workbook") or roles & {"temperature", "voltage"}:
        title, sensors = head.lstrip().partition("\n")[0], log.sizes.get("sensor", 0)
        raw = "temperature" in roles and log["temperature"].attrs["units"] != "degC"
        found.logs.append(
            Found(folder, name, kind, roles, log.attrs, sensors, title, fault, raw, excerpts(log))
        )
    elif {"latitude", "longitude"} <= roles or _names_a_position(head):
        found.navigation.append(name)
    elif (kind == "workbook" and name.suffix.lower() in _READ_WHOLE) or _is_numeric(head):
        fault = fault or "no column is named as a temperature"
        found.logs.append(Found(folder, name, kind, fault=fault))
    else:
        found.others[NO_LOGS].append(name)


def _text_of(source: Source) -> str:
    try:
        return decode_head(source.data)
    except DataError:
        return ""


def _read(source: Source, kind: str) -> tuple[xr.Dataset, str]:
    """The file as a log of temperatures, or else of anything; or why it is neither."""
    fault = ""
    for columns in (_TEMPERATURES, _REPEATED_LOGS, _OTHERS) if reader_of(kind).tabular else (None,):
        try:
            return read_uncalibrated(source, ReadSettings(format=kind), columns), ""
        except DataError as error:
            fault = fault or error.cause
    return xr.Dataset(), fault


def _names_a_position(head: str) -> bool:
    return bool(_POSITION.search("\n".join(head.split("\n")[:_HEADER_LINES])))


def _is_numeric(head: str) -> bool:
    """Whether most lines are rows of numbers, as in a table with no header."""
    lines = [line for line in head.split("\n")[:-1] if line.strip()]
    numbers = [_NUMBER.findall(line) for line in lines]
    rows = sum(
        len(found) >= 2 and 2 * sum(map(len, found)) > len("".join(line.split()))
        for found, line in zip(numbers, lines, strict=True)
    )
    return rows >= max(_FEWEST_ROWS, _ROW_SHARE * len(lines))


def _set_aside_backups(found: Survey) -> None:
    """An editor's backup, such as ``a.bak`` or ``a.pen.old``, is no log while ``a.pen`` is one."""
    spare = {log for log in found.logs if _BACKUP.fullmatch(log.path.suffix)}
    names = {_first_name(log.path) for log in found.logs if log not in spare}
    backups = {log for log in spare if _first_name(log.path) in names}
    found.others[BACKUPS] += sorted(log.path for log in backups)
    found.logs = [log for log in found.logs if log not in backups]


def _first_name(path: PurePosixPath) -> tuple[PurePosixPath, str]:
    return path.parent, path.name.partition(".")[0].casefold()


def _set_aside_by_products(found: Survey) -> None:
    """Beside an instrument's own files, a table is a log only if it plainly is one.

    An archive holds the results of earlier analyses too, with columns of depth and temperature.
    They have suffixes of their own, or the name of the log that they came from, or the title of
    another such file.
    """
    tables = {log for log in found.logs if log.format in ("table", "workbook")}
    originals = [log.path for log in found.logs if log not in tables and log.format != "las"]
    if not originals:
        return
    names = {_place(path.parent, path.stem) for path in originals}

    def is_by_product(path: PurePosixPath) -> bool:
        starts = (path.name[: end.start()] for end in re.finditer(r"[-_. ]|$", path.name))
        namesake = any(_place(path.parent, start) in names for start in starts)
        return namesake or path.suffix.lower() not in _TABLE_SUFFIXES

    titles = {log.title for log in tables if log.path.suffix.lower() not in _TABLE_SUFFIXES} - {""}
    logs, found.logs = found.logs, []
    for log in logs:
        if log in tables and (is_by_product(log.path) or log.title in titles):
            found.others[BY_PRODUCTS].append(log.path)
        elif log in tables and not log.roles:
            found.others[UNLABELLED].append(log.path)
        else:
            found.logs.append(log)
    for sides in (found.navigation, found.conductivities):
        results = [path for path in sides if is_by_product(path)]
        found.others[BY_PRODUCTS] += results
        sides[:] = sorted(set(sides) - set(results))


def _place(folder: PurePosixPath, stem: str) -> tuple[PurePosixPath | None, str]:
    """A name, and the folder within which it stands for one log."""
    return (folder if len(stem) < _DISTINCT_NAME else None), stem.casefold()

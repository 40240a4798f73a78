"""A campaign, checked whole before any work: its stations, their logs and their settings."""

import graphlib
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path, PurePath
from typing import Any

from heatprobe._campaign.document import read_document
from heatprobe._campaign.finding import Finder, folded
from heatprobe._campaign.recipe import (
    Recipe,
    StationKeys,
    Table,
    check_keys,
    method_of,
    resolve,
    station_keys,
)
from heatprobe._storage.layout import CAMPAIGN_FILE
from heatprobe._text.toml import table_name
from heatprobe.reducers._core.errors import CampaignError
from heatprobe.reducers._core.spelling import suggestion

_PIECE = re.compile(r"(.+)-\d{2,}", re.DOTALL)


@dataclass(frozen=True, slots=True)
class Log:
    """One source of measurements.

    Attributes
    ----------
    source
        The file, relative to the campaign; empty where only other stations' products are reduced.
    name
        The measurement's name, or the stem of the names of its pieces.
    pieces
        The recipes of the pieces that have a table of their own.
    """

    source: str
    name: str
    recipe: Recipe
    pieces: dict[str, Recipe] = field(default_factory=dict)

    def recipe_of(self, measurement: str) -> Recipe:
        """The settings of one of its measurements."""
        return self.pieces.get(measurement, self.recipe)


@dataclass(frozen=True)
class Station:
    """A station's logs. `absences` says what its tables name and the folder lacks."""

    name: str
    logs: list[Log]
    from_stations: tuple[str, ...]
    absences: list["Absence"]


@dataclass(frozen=True)
class Absence:
    """A pattern or a measurement's table that matches no file: a typing error, or a log gone."""

    message: str
    pattern: str = ""
    measurement: str = ""


@dataclass(frozen=True)
class Campaign:
    """The checked campaign. `stages` orders its stations, each after those that it draws on."""

    file: Path
    title: str
    stations: dict[str, Station]
    stages: list[list[str]]
    finder: Finder

    @property
    def folder(self) -> Path:
        """Where its patterns start."""
        return self.file.parent

    def select(self, names: Collection[str]) -> set[str]:
        """The stations called `names`, or all of them if there are no names."""
        for name in names:
            if name not in self.stations:
                raise CampaignError(
                    f"{self.file} has no station {name!r}. {suggestion(name, self.stations)}"
                )
        return set(names or self.stations)


def load_campaign(path: Path) -> Campaign:
    """Read and check the campaign in the folder, or the file, `path`."""
    file = (path if path.is_file() else path / CAMPAIGN_FILE).absolute()
    try:
        document = read_document(file)
        finder = Finder(file.parent)
        stations = _stations(document, finder)
        stages = _stages(stations)
    except CampaignError as error:
        lines = list(dict.fromkeys(str(error).splitlines()))
        raise CampaignError("\n".join(f"{file}: {line}" for line in lines)) from None
    return Campaign(file, document["title"] or file.parent.resolve().name, stations, stages, finder)


def _stations(document: dict[str, Any], finder: Finder) -> dict[str, Station]:
    """Every station; or one error with the first problem of each."""
    stations, problems = {}, []
    for name, keys in document["station"].items():
        try:
            stations[name] = _station(name, keys, document["instrument"], finder)
        except CampaignError as error:
            problems.append(str(error))
    if problems:
        raise CampaignError("\n".join(problems))
    for name, keys in document["instrument"].items():  # those that no station uses, too
        tables = [(table_name("instrument", name), keys)]
        check_keys(tables, method_of(tables))
    return stations


def _station(
    name: str, own: dict[str, Any], instruments: dict[str, Any], finder: Finder
) -> Station:
    tables = _station_tables(name, own, instruments)
    where = tables[-1][0]
    check_keys(tables, method_of(tables))
    keys = station_keys(tables)
    if not keys.files and not keys.from_stations:
        raise CampaignError(f'[{where}] files: is missing. Name the logs, as in files = "*.pen".')
    overrides = _measurement_tables(name, own["measurement"])
    sources, absences = _sources(keys.files, finder, where) if keys.files else ({name: ""}, [])

    @cache
    def recipe(*measurements: str) -> Recipe:
        found = resolve([*tables, *(overrides[one] for one in measurements)])
        _check_inputs(found, keys, finder, where)
        return found

    def own_table(stem: str) -> list[str]:
        return [stem] if stem in overrides else []

    logs = {stem: Log(source, stem, recipe(*own_table(stem))) for stem, source in sources.items()}
    if not logs and not overrides:
        recipe()
    for measurement, table in overrides.items():
        if measurement not in logs and not _attach(measurement, logs, own_table, recipe):
            check_keys([table], method_of([*tables, table]))
            cause = f"the station has no such measurement. {suggestion(measurement, logs)}"
            absences.append(Absence(f"[{table[0]}]: {cause}", measurement=measurement))
    _refuse_clashing_pieces(logs, where)
    return Station(name, list(logs.values()), keys.from_stations, absences)


def _station_tables(name: str, own: dict[str, Any], instruments: dict[str, Any]) -> list[Table]:
    where = table_name("station", name)
    tables = [(where, {key: value for key, value in own.items() if key != "measurement"})]
    if "instrument" not in own:
        return tables
    instrument = str(own["instrument"])
    if instrument not in instruments:
        raise CampaignError(
            f"[{where}] instrument: there is no [{table_name('instrument', instrument)}]. "
            + suggestion(instrument, instruments)
        )
    return [(table_name("instrument", instrument), instruments[instrument]), *tables]


def _measurement_tables(station: str, measurements: dict[str, Any]) -> dict[str, Table]:
    tables = {}
    for name, keys in measurements.items():
        where = table_name("station", station, "measurement", name)
        for key in keys.keys() & StationKeys.model_fields.keys():
            raise CampaignError(f"[{where}] {key}: belongs to a whole station. Move it there.")
        tables[name] = (where, keys)
    return tables


def _sources(
    patterns: Sequence[str], finder: Finder, where: str
) -> tuple[dict[str, str], list[Absence]]:
    """The station's files by their stems, and the patterns that match none."""
    files: dict[str, None] = {}
    absences = []
    for pattern in patterns:
        if not (found := finder.files(pattern)):
            cause = "matches no file. Patterns start in the campaign's folder."
            absences.append(Absence(f"[{where}] files: {pattern!r} {cause}", pattern=pattern))
        files |= dict.fromkeys(found)
    tilt_files = {finder.tilt_file(file) for file in files}
    sources, seen = {}, dict[str, str]()
    for file in (file for file in files if file not in tilt_files):
        # A name from an old code page is not Unicode, which NetCDF and CSV need.
        stem = PurePath(file).stem.encode(errors="replace").decode()
        if seen.setdefault(folded(stem), file) != file:
            raise CampaignError(
                f"[{where}] files: {seen[folded(stem)]} and {file} would write one product. "
                "Narrow the pattern, or give them a station each."
            )
        sources[stem] = file
    return sources, absences


def _may_split(log: Log) -> bool:
    return (
        log.recipe.method.splits
        and not log.source.lower().endswith(".pen")
        and log.recipe.reading.format != "pen"
        and getattr(log.recipe.fit, "penetration_record", None) is None
    )


def _attach(
    measurement: str,
    logs: dict[str, Log],
    own_table: Callable[[str], list[str]],
    recipe: Callable[..., Recipe],
) -> bool:
    """Give a continuous log the recipe of one of its pieces, if `measurement` can be one."""
    piece = _PIECE.fullmatch(measurement)
    log = logs.get(piece[1]) if piece else None
    if log is None or not _may_split(log):
        return False
    log.pieces[measurement] = recipe(*own_table(log.name), measurement)
    return True


def _refuse_clashing_pieces(logs: dict[str, Log], where: str) -> None:
    continuous = {folded(stem): log for stem, log in logs.items() if _may_split(log)}
    for stem, log in logs.items():
        if (piece := _PIECE.fullmatch(stem)) and (whole := continuous.get(folded(piece[1]))):
            raise CampaignError(
                f"[{where}] files: {log.source} and a penetration in {whole.source} could write "
                "one product. Narrow the pattern, or give them a station each."
            )


def _check_inputs(recipe: Recipe, keys: StationKeys, finder: Finder, where: str) -> None:
    method = recipe.method
    if keys.from_stations and not method.draws_on:
        raise CampaignError(f"[{where}] from_stations: {method.name} takes no products. Remove it.")
    if keys.from_stations and method.cores != bool(keys.files):
        remedy = "name the temperature log in files" if method.cores else "set files = []"
        raise CampaignError(f"[{where}] from_stations: for the {method.name} method, {remedy}.")
    if keys.from_stations and recipe.cores.conductivity_file:
        raise CampaignError(f"[{where}] conductivity_file: give it or from_stations, not both.")
    for file, key in recipe.companions().items():
        if len(found := finder.files(file)) != 1:
            cause = f"matches {len(found)} files" if found else "is not there"
            raise CampaignError(
                f"[{where}] {key}: {file!r} {cause}. Name one file, from the campaign's folder."
            )


def _stages(stations: dict[str, Station]) -> list[list[str]]:
    for station in stations.values():
        _check_dependencies(station, stations)
    sorter = graphlib.TopologicalSorter({name: s.from_stations for name, s in stations.items()})
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        circle = " → ".join(error.args[1])
        raise CampaignError(f"from_stations: runs in a circle, {circle}. Break it.") from None
    stages = []
    while ready := set(sorter.get_ready()):
        stages.append([name for name in stations if name in ready])
        sorter.done(*ready)
    return stages


def _check_dependencies(station: Station, stations: dict[str, Station]) -> None:
    where = f"[{table_name('station', station.name)}] from_stations"
    for name in station.from_stations:
        if name not in stations:
            raise CampaignError(
                f"{where}: there is no station {name!r}. {suggestion(name, stations)}"
            )
        for method in {log.recipe.method for log in station.logs}:
            if other := {log.recipe.method.name for log in stations[name].logs} - {
                *method.draws_on
            }:
                raise CampaignError(
                    f"{where}: {name!r} is a {min(other)} station. "
                    f"Name stations of the {' or '.join(method.draws_on)} method."
                )

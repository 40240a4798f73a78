"""Loads a campaign, and checks it whole before any work."""

import graphlib
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from heatprobe._campaign.campaign import Absence, Campaign, Log, Station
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
from heatprobe._campaign.sources import find_sources, why_not_one
from heatprobe._storage.layout import CAMPAIGN_FILE
from heatprobe._text.toml import table_name
from heatprobe.reducers._core.errors import CampaignError
from heatprobe.reducers._core.spelling import suggestion

_NUMBERED = re.compile(r"-\d{2,}")

Remembered = Mapping[str, Collection[str]]
"""The logs that each station had in an earlier run."""


def load_campaign(
    path: Path,
    *,
    text: str | None = None,
    only: str | None = None,
    remembered: Remembered | None = None,
) -> Campaign:
    """Read and check the campaign in the folder, or the file, `path`.

    Parameters
    ----------
    text
        Stands in for the file's content.
    only
        Load this station alone, which is quick in a large campaign.
    remembered
        Keeps the logs in a folder that cannot be listed from counting as gone.
    """
    file = (path if path.is_file() else path / CAMPAIGN_FILE).absolute()
    try:
        document = read_document(file, text)
        finder = Finder(file.parent)
        stations = _stations(document, finder, only, remembered or {})
        stages = [list(stations)] if only else _stages(stations)
    except CampaignError as error:
        lines = list(dict.fromkeys(str(error).splitlines()))
        raise CampaignError("\n".join(f"{file}: {line}" for line in lines)) from None
    return Campaign(file, document["title"] or file.parent.resolve().name, stations, stages, finder)


def _stations(
    document: dict[str, Any], finder: Finder, only: str | None, remembered: Remembered
) -> dict[str, Station]:
    """Every station; or one error with the first problem of each."""
    stations, problems = {}, []
    for name, keys in document["station"].items():
        try:
            if only in (None, name):
                tables = _station_tables(name, keys, document["instrument"])
                overrides = _measurement_tables(name, keys["measurement"])
                stations[name] = _station(name, tables, overrides, finder, remembered.get(name, ()))
        except CampaignError as error:
            problems.append(str(error))
    if problems:
        raise CampaignError("\n".join(problems))
    for name, keys in document["instrument"].items():  # those that no station uses, too
        tables = [(table_name("instrument", name), keys)]
        check_keys(tables, method_of(tables))
    return stations


def _station(
    name: str,
    tables: list[Table],
    overrides: dict[str, Table],
    finder: Finder,
    remembered: Collection[str],
) -> Station:
    where = tables[-1][0]
    check_keys(tables, method_of(tables))
    keys = station_keys(tables)
    sources = find_sources(name, keys, finder, where, remembered)

    @cache
    def resolved(*measurements: str) -> Recipe:
        found = resolve([*tables, *(overrides[one] for one in measurements)])
        _check_inputs(found, keys, finder, where)
        return found

    def recipe(*measurements: str) -> Recipe:
        return resolved(*(one for one in measurements if one in overrides))

    logs = {
        stem: Log(source, stem, recipe(stem), sensor_files=sources.sensor_files)
        for stem, source in sources.files.items()
    }
    if not logs and not overrides:
        recipe()
    for measurement, table in overrides.items():
        if measurement not in logs and not _attach(measurement, logs, recipe):
            check_keys([table], method_of([*tables, table]))
            cause = f"the station has no such measurement. {suggestion(measurement, logs)}"
            sources.absences.append(Absence(f"[{table[0]}]: {cause}", measurement=measurement))
    _note_namesakes(logs, where)
    return Station(name, list(logs.values()), keys.from_stations, sources.absences, sources.unseen)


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


def _may_split(log: Log) -> bool:
    """A ``.pen`` file is one penetration by its nature, and so is a log with a set pick."""
    return (
        bool(log.source)
        and not log.source.lower().endswith(".pen")
        and log.recipe.reading.format != "pen"
        and getattr(log.recipe.fit, "penetration_record", None) is None
    )


def _stems_of(name: str) -> Iterator[str]:
    """The logs that a piece of this name could come from, the longest first."""
    return (name[:end] for end in range(len(name) - 2, 0, -1) if name[end] == "-")


def _attach(measurement: str, logs: dict[str, Log], recipe: Callable[..., Recipe]) -> bool:
    """Give a log the recipe of one of its pieces, if `measurement` can be one."""
    log = next((logs[stem] for stem in _stems_of(measurement) if stem in logs), None)
    if log is None or not _may_split(log):
        return False
    log.pieces[measurement] = recipe(log.name, measurement)
    return True


def _note_namesakes(logs: dict[str, Log], where: str) -> None:
    """Tell each log which names its pieces cannot have, and refuse a clash that is all but sure."""
    divisible = {folded(stem): log for stem, log in logs.items() if _may_split(log)}
    for log in logs.values():
        name = folded(log.name)
        for stem in filter(divisible.__contains__, _stems_of(name)):
            whole = divisible[stem]
            whole.namesakes[name] = log.source
            if whole.recipe.method.continuous and _NUMBERED.fullmatch(name, len(stem)):
                raise CampaignError(
                    f"[{where}] files: {log.source} and a piece of {whole.source} could write "
                    "one product. Narrow the pattern, or give them a station each."
                )


def _check_inputs(recipe: Recipe, keys: StationKeys, finder: Finder, where: str) -> None:
    method = recipe.method
    if keys.sensor_files and not method.joins:
        raise CampaignError(
            f"[{where}] sensor_files: {method.name} takes one file a log. Use files."
        )
    if keys.from_stations and not method.draws_on:
        raise CampaignError(f"[{where}] from_stations: {method.name} takes no products. Remove it.")
    if keys.from_stations and keys.files and not method.cores:
        raise CampaignError(
            f"[{where}] from_stations: for the {method.name} method, set files = []."
        )
    for file, key in recipe.companions().items():
        if cause := why_not_one(finder.search(file)):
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

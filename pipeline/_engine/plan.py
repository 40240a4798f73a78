"""Decides what needs doing, and why, by comparing the campaign with the output folder."""

import fnmatch
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path, PurePath

from heatprobe._campaign.finding import folded
from heatprobe._campaign.loading import Campaign, Log, Station
from heatprobe._engine.basis import inputs_differ, what_changed
from heatprobe._engine.job import Batch, Job
from heatprobe._engine.ledger import Ledger
from heatprobe._readers.source import SIZE_LIMIT
from heatprobe._storage.files import checksum
from heatprobe._storage.row import Row, verified
from heatprobe.reducers._core.errors import CampaignError

GONE = "Its log is gone, or the campaign no longer names it."
DAMAGED = "its product is missing or damaged"

# A batch should dwarf the cost of a Prefect or Dask task, and still let workers share a station.
_BATCH_SECONDS = 3.0
_BYTES_A_SECOND = 1e6


@dataclass(frozen=True, slots=True)
class Step:
    """A job, the measurements that its log had, and the reason to redo each one that needs it."""

    job: Job
    had: list[str]
    reasons: dict[str, str]


class Planner:
    """Plans one run. It changes no file."""

    def __init__(self, campaign: Campaign, ledger: Ledger, force: bool = False) -> None:
        self._campaign, self._ledger, self._force = campaign, ledger, force
        self._file = cache(self._find_file)

    def absences(self, stations: Iterable[str]) -> list[str]:
        """What the stations' tables name in vain, unless it was there in an earlier run."""
        messages = []
        for name in stations:
            known = self._ledger.of(name)
            for absence in self._campaign.stations[name].absences:
                pattern = folded(PurePath(absence.pattern).as_posix().replace("**/", "*"))
                sources = (folded(row.source) for row in known.values() if row.source)
                if absence.measurement not in known and not any(
                    source == pattern or fnmatch.fnmatchcase(source, pattern) for source in sources
                ):
                    messages.append(f"{self._campaign.file}: {absence.message}")
        return messages

    def require_upstream(self, selected: set[str]) -> None:
        """Refuse to reduce a station from products that are out of date and will stay so."""
        for name in sorted(selected):
            for other in sorted(set(self._campaign.stations[name].from_stations) - selected):
                if any(Planner(self._campaign, self._ledger).steps(other)) or self.gone(other):
                    raise CampaignError(
                        f"Station {name!r} draws on {other!r}, whose products are missing or out "
                        "of date. Name both stations, or reduce the whole campaign."
                    )

    def steps(self, name: str) -> Iterator[Step]:
        """The jobs that a station needs."""
        station = self._campaign.stations[name]
        by_source = defaultdict(list)
        for row in self._ledger.of(name).values():
            if row.status != "stale":
                by_source[row.source].append(row)
        for log in station.logs:
            job, rows = self._job(station, log), by_source[log.source]
            reasons = self._reasons(job, rows)
            if reasons:
                current = {r.measurement: r for r in rows if r.measurement not in reasons}
                yield Step(replace(job, current=current), [r.measurement for r in rows], reasons)

    def gone(self, name: str) -> list[Row]:
        """A station's measurements whose log the campaign no longer has."""
        station = self._campaign.stations.get(name)
        sources = {log.source for log in station.logs} if station else set()
        rows = self._ledger.of(name).values()
        return [row for row in rows if row.status != "stale" and row.source not in sources]

    def as_it_stands(self, name: str) -> list[Row]:
        """The rows of a station that this run leaves alone, with none wrongly shown as current."""
        rows = {key: verified(row, self._ledger.out) for key, row in self._ledger.of(name).items()}
        rows |= {row.measurement: row.outdated(GONE) for row in self.gone(name)}
        station = self._campaign.stations.get(name)
        for log in station.logs if station and station.from_stations else ():
            row = rows.get(log.name)
            inputs = self._job(self._campaign.stations[name], log).inputs(log.name)
            if row and row.status == "reduced" and inputs_differ(row.basis, inputs):
                rows[log.name] = row.outdated("A product that it depends on has changed.")
        return list(rows.values())

    def _job(self, station: Station, log: Log) -> Job:
        recipes = (log.recipe, *log.pieces.values())
        files = {name: self._file(name) for recipe in recipes for name in recipe.companions()}
        if log.source and (tilt := self._campaign.finder.tilt_file(log.source)):
            files[log.source] = (tilt, checksum(self._campaign.folder / tilt))
        upstream = tuple(
            row
            for other in sorted(set(station.from_stations))
            for _, row in sorted(self._ledger.of(other).items())
            if row.status != "stale"
        )
        folder, out = self._campaign.folder, self._ledger.out
        return Job(folder, out, station.name, log, files, station.from_stations, upstream)

    def _find_file(self, name: str) -> tuple[str, str]:
        (found,) = self._campaign.finder.files(name)
        return found, checksum(self._campaign.folder / found)

    def _reasons(self, job: Job, rows: list[Row]) -> dict[str, str]:
        if not rows:
            return {job.log.name: "it is new"}
        if self._force:
            return {row.measurement: "it is forced" for row in rows}
        path = job.folder / job.log.source
        sha256 = checksum(path) if job.log.source and _size(path) is not None else ""
        reasons = {}
        for row in rows:
            if change := what_changed(row.basis, job.basis(row.measurement, sha256)):
                reasons[row.measurement] = change
            elif verified(row, job.out) is not row:
                reasons[row.measurement] = DAMAGED
        if not reasons and any(row.pieces != len(rows) for row in rows):
            reasons[job.log.name] = "some of its measurements have no product"
        return reasons


def batches(jobs: Iterable[Job]) -> Iterator[Batch]:
    """Group consecutive jobs of one station into batches of a few seconds."""
    group: list[Job] = []
    seconds = 0.0
    for job in jobs:
        if group and (seconds >= _BATCH_SECONDS or job.station != group[0].station):
            yield Batch(group, seconds)
            group, seconds = [], 0.0
        group.append(job)
        size = _size(job.folder / job.log.source) or 0
        seconds += job.log.recipe.method.seconds + size / _BYTES_A_SECOND
    if group:
        yield Batch(group, seconds)


def _size(path: Path) -> int | None:
    """None for a file that will not be read: it is out of reach, or too large."""
    try:
        size = path.stat().st_size
    except OSError:
        return None
    return size if size <= SIZE_LIMIT else None

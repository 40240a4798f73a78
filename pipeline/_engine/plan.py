"""Decides what needs doing, and why, by comparing the campaign with the output folder."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from heatprobe._campaign.campaign import Campaign, Log, Station
from heatprobe._engine.advice import NEW_ADVICE, outstanding
from heatprobe._engine.basis import INPUT_CHANGED, inputs_differ, made_alike, what_changed
from heatprobe._engine.job import Batch, Input, Job
from heatprobe._engine.ledger import Ledger
from heatprobe._readers.source import SIZE_LIMIT
from heatprobe._storage.files import checksum, fingerprint, why_unreadable
from heatprobe._storage.row import Row, verified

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
    """Plans one run. It changes no file.

    Attributes
    ----------
    unreadable
        The files that could not be read, with the cause. What was made from them stays as it is.
    """

    def __init__(self, campaign: Campaign, ledger: Ledger, force: bool = False) -> None:
        self._campaign, self._ledger, self._force = campaign, ledger, force
        self._input = cache(self._find_input)
        self.unreadable: dict[str, str] = {}

    def steps(self, name: str) -> Iterator[Step]:
        """The jobs that a station needs, with each measurement reduced alone."""
        station = self._campaign.stations[name]
        for log, rows in self._logs_with_rows(station):
            job = self.job(station, log)
            if reasons := self._reasons(job, rows):
                yield self._step(job, rows, reasons)

    def second_pass(self, name: str) -> Iterator[Step]:
        """The jobs that a station needs once `steps` are done, with the whole of it in view."""
        station = self._campaign.stations[name]
        due = outstanding(self._ledger.of(name).values())
        for log, rows in self._logs_with_rows(station) if due else ():
            advice = {
                row.measurement: due[row.measurement] for row in rows if row.measurement in due
            }
            if advice:
                job = replace(self.job(station, log), advice=advice)
                yield self._step(job, rows, dict.fromkeys(advice, NEW_ADVICE))

    def due(self, name: str) -> dict[str, str]:
        """The measurements of a station that either pass must redo, as far as is known now."""
        steps = [*self.second_pass(name), *self.steps(name)]
        return {key: reason for step in steps for key, reason in step.reasons.items()}

    def gone(self, name: str) -> list[Row]:
        """A station's measurements whose log the campaign no longer has."""
        station = self._campaign.stations.get(name)
        sources = {log.source for log in station.logs} if station else set()
        rows = self._ledger.of(name).values()
        return [row for row in rows if row.status != "stale" and row.source not in sources]

    def as_it_stands(self, name: str) -> list[Row]:
        """The rows of a station that this run leaves alone, with none wrongly shown as current."""
        rows = {key: verified(row, self._ledger.out) for key, row in self._ledger.of(name).items()}
        for key in outstanding(self._ledger.of(name).values()):
            rows[key] = rows[key].outdated("A run was stopped before it was finished.")
        rows |= {row.measurement: row.outdated(GONE) for row in self.gone(name)}
        station = self._campaign.stations.get(name)
        drawing = self._logs_with_rows(station) if station and station.from_stations else ()
        for log, own in drawing:
            job = self.job(self._campaign.stations[name], log)
            for row in own:
                if row.status == "reduced" and inputs_differ(
                    row.basis, job.inputs(row.measurement)
                ):
                    rows[row.measurement] = row.outdated(
                        "A product that it depends on has changed."
                    )
        return list(rows.values())

    def job(self, station: Station, log: Log) -> Job:
        """The job that reduces a log whole, from the files and products as they are now."""
        folder, out = self._campaign.folder, self._ledger.out
        files = {name: Input(name, checksum(folder / name)) for name in log.sensor_files[1:]}
        for recipe in (log.recipe, *log.pieces.values()):
            windowed = recipe.side_files().values()
            files |= {name: self._input(name, name in windowed) for name in recipe.companions()}
        if log.source and (tilt := self._campaign.finder.tilt_file(log.source)):
            files[log.source] = Input(tilt, checksum(folder / tilt))
        upstream = tuple(
            row
            for other in sorted(set(station.from_stations))
            for _, row in sorted(self._ledger.of(other).items())
            if row.status != "stale"
        )
        return Job(folder, out, station.name, log, files, station.from_stations, upstream)

    def _logs_with_rows(self, station: Station) -> list[tuple[Log, list[Row]]]:
        by_source = defaultdict(list)
        for row in self._ledger.of(station.name).values():
            if row.status != "stale":
                by_source[row.source].append(row)
        return [(log, by_source[log.source]) for log in station.logs]

    def _step(self, job: Job, rows: list[Row], reasons: dict[str, str]) -> Step:
        current = {row.measurement: row for row in rows if row.measurement not in reasons}
        recorded = frozenset(row.measurement for row in rows if row.status == "reduced")
        had = [row.measurement for row in rows]
        return Step(replace(job, current=current, recorded=recorded), had, reasons)

    def _find_input(self, name: str, may_be_large: bool) -> Input:
        (found,) = self._campaign.finder.files(name)
        path = self._campaign.folder / found
        return Input(found, *fingerprint(path)) if may_be_large else Input(found, checksum(path))

    def _reasons(self, job: Job, rows: list[Row]) -> dict[str, str]:
        if not rows:
            return {job.log.name: "it is new"}
        path = job.folder / job.log.source
        sha256 = checksum(path) if job.log.source and _size(path) is not None else ""
        if self._must_wait(job, rows, sha256):
            return {}
        if self._force:
            return {row.measurement: "it is forced" for row in rows}
        reasons = {}
        for row in rows:
            if change := what_changed(row.basis, job.basis(row.measurement, sha256)):
                reasons[row.measurement] = change
            elif row.stamps != job.stamps(row.measurement):
                reasons[row.measurement] = INPUT_CHANGED
            elif verified(row, job.out) is not row:
                reasons[row.measurement] = DAMAGED
        if not reasons and any(row.pieces != len(rows) for row in rows):
            reasons[job.log.name] = "some of its measurements have no product"
        return reasons

    def _must_wait(self, job: Job, rows: list[Row], sha256: str) -> bool:
        """Whether the log has products, and nothing speaks against them but a file out of reach."""
        unread = [file.name for file in job.files.values() if not file.checksum]
        unread += [job.log.source] if job.log.source and not sha256 else []
        causes = {name: cause for name in unread if (cause := why_unreadable(job.folder / name))}
        products = [row for row in rows if row.status == "reduced"]
        if not causes or not products:
            return False
        if not all(made_alike(row.basis, job.basis(row.measurement, "")) for row in products):
            return False
        self.unreadable |= causes
        return True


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

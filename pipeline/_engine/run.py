"""One run over a campaign: plan, do and record, stage by stage. Every route comes through here."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import filelock

from heatprobe._campaign.campaign import Campaign
from heatprobe._engine.claim import claim
from heatprobe._engine.job import Batch
from heatprobe._engine.ledger import Ledger
from heatprobe._engine.plan import GONE, Planner, Step, batches
from heatprobe._engine.pool import Outcomes
from heatprobe._engine.request import Request, check, unwritable
from heatprobe._engine.summarising import store_summary, summary_rows
from heatprobe._storage import ownership
from heatprobe._storage.files import checksum
from heatprobe._storage.layout import STATE, product_name
from heatprobe._storage.proofs import is_netcdf, is_product
from heatprobe._storage.row import Row
from heatprobe._text.toml import table_name
from heatprobe.reducers._core.spelling import suggestion
from heatprobe.reducers._core.wording import some

Execute = Callable[[list[Batch]], Iterator[Outcomes]]

_CHECKPOINT_SECONDS = 30.0  # a kill loses no product; this only bounds how many must be reopened


@dataclass
class Outcome:
    """The whole summary after a run, the stations that it covered, and what it redid."""

    title: str
    out: Path
    selected: set[str]
    rows: list[Row] = field(default_factory=list)
    redone: set[str] = field(default_factory=set)
    error: str = ""
    unchecked: bool = False  # some products stand, though their files could not be read

    @property
    def own_rows(self) -> list[Row]:
        """The rows of the stations that the run covered."""
        return [row for row in self.rows if row.station in self.selected]

    @property
    def failed(self) -> bool:
        """Whether a measurement failed, now or unchanged since, or a file was out of reach."""
        return (
            bool(self.error)
            or self.unchecked
            or any(row.status == "failed" for row in self.own_rows)
        )


class Observer:
    """Hears how a run goes. This one is deaf."""

    def notice(self, message: str) -> None:
        """Something that the user should know."""

    def progress(self, done: int, planned: int) -> None:
        """How many logs are done, of those planned so far."""

    def finished(self, outcome: Outcome) -> None:
        """The run is over."""


def run(request: Request, execute: Execute, observer: Observer) -> Outcome:
    """Bring the output folder up to date."""
    if not (request.out / STATE).exists():
        check(request)  # a wrong call leaves no folder behind
    with locked(request.out, observer):
        ledger = Ledger(request.out)
        for message in check(request, ledger):
            observer.notice(message)
        work = _Run(request.remembering(ledger), ledger, execute, observer)
        stopped = True
        try:
            work.prepare()
            work.do_stages()
            stopped = False
        finally:
            work.summarise(stopped)
    if ledger.in_the_way:
        raise ledger.in_the_way[0]
    work.report_gaps()
    observer.finished(work.outcome)
    return work.outcome


class _Run:
    """The steps of a run, under the output folder's lock."""

    def __init__(
        self, request: Request, ledger: Ledger, execute: Execute, observer: Observer
    ) -> None:
        self.campaign, self.ledger = request.campaign, ledger
        self.execute, self.observer = execute, observer
        self.planner = Planner(self.campaign, ledger, request.force)
        # A run over everything also answers for the stations that the campaign has lost.
        selected = set(request.stations or [*self.campaign.stations, *ledger.stations])
        self.outcome = Outcome(self.campaign.title, request.out, selected)
        self._done = self._planned = 0
        self._saved = time.monotonic()

    def prepare(self) -> None:
        """Claim the folder, clear a killed run's leftovers, and set aside what has no log."""
        with suppress(OSError):  # a folder that cannot be written to is reported at the end
            claim(self.campaign, self.ledger.out)
        ownership.remove_unfinished(self.ledger.out)
        ownership.remove_unfinished(self.ledger.out / STATE)
        for name in self.outcome.selected:
            self.ledger.tidy(name)
            for row in self.planner.gone(name):
                self.ledger.retire(row, GONE)

    def do_stages(self) -> None:
        """Reduce each stage's stations: every log alone, and then with its station in view."""
        for stage in self.campaign.stages:
            names = [name for name in stage if name in self.outcome.selected]
            for plan in (self.planner.steps, self.planner.second_pass):
                self._do([step for name in names for step in plan(name)])
            for name in names if self._done else ():  # a worker may have died in a write
                ownership.remove_unfinished(self.ledger.out / name)

    def summarise(self, stopped: bool) -> None:
        """Store the summaries and the ledger."""
        outcome, ledger = self.outcome, self.ledger
        outcome.rows = list(summary_rows(self.campaign, ledger, outcome.selected, stopped))
        ledger.open &= stopped  # a worker may have stored a product that was not reported
        try:
            try:
                for message in store_summary(ledger, outcome.title, outcome.rows):
                    self.observer.notice(message)
            finally:
                ledger.save()
        except OSError as error:
            outcome.error = _unstored(Path(error.filename or ledger.out), error)

    def report_gaps(self) -> None:
        """Tell of the tables that had no effect, and of what could not be looked at."""
        unseen: dict[str, str] = {}
        for name, station in self.campaign.stations.items():
            if name in self.outcome.selected:
                unseen |= station.unseen
                for message in _unused_tables(self.campaign, self.ledger, name):
                    self.observer.notice(message)
        for folder, cause in unseen.items():
            self.observer.notice(
                f"The folder {folder!r} cannot be listed: {cause}. Logs in it are missed."
            )
        if unreadable := self.planner.unreadable:
            named = some([f"{file} ({cause})" for file, cause in unreadable.items()])
            self.outcome.unchecked = True
            self.observer.notice(
                f"Cannot read {named}. The products are left as they were, "
                "unchecked. Mend that and run again."
            )

    def _do(self, planned: list[Step]) -> None:
        if not planned:
            return
        for step in planned:
            self._make_room(step)
        steps = {(step.job.station, step.job.log.source): step for step in planned}
        self._planned += len(steps)
        self.observer.progress(self._done, self._planned)
        self._checkpoint(now=not self.ledger.open)
        for outcomes in self.execute(list(batches(step.job for step in planned))):
            for rows in outcomes:
                self._record(steps.pop((rows[0].station, rows[0].source)), rows)
            self._done += len(outcomes)
            self.observer.progress(self._done, self._planned)
            self._checkpoint(now=time.monotonic() - self._saved > _CHECKPOINT_SECONDS)

    def _make_room(self, step: Step) -> None:
        """Refuse what has taken a product's place. Keep aside what may be either that or damage."""
        known, ours = self.ledger.of(step.job.station), partial(is_product, recorded=True)
        for name in step.job.recorded & step.reasons.keys():
            path = self.ledger.out / known[name].product
            if checksum(path) == known[name].checksum:
                continue
            with suppress(OSError):  # the job meets it too, and says so
                if ownership.is_ours(path, lambda file: not ours(file) and not is_netcdf(file)):
                    kept = ownership.keep_aside(path, lambda _: True)
                    self.observer.notice(
                        f"{path} is no longer a product. It is kept as {kept.name}."
                    )
                ownership.require_free(path, ours)

    def _record(self, step: Step, rows: list[Row]) -> None:
        self.ledger.record(rows, step.had)
        self.outcome.redone |= {r.name for r in rows if step.job.current.get(r.measurement) != r}
        for row in rows:
            # Only the job finds out what a log's pieces are called, and so what is in their way.
            path = self.ledger.out / product_name(row.station, row.measurement)
            if row.reason == str(foreign := ownership.ForeignFile(path)):
                self.ledger.in_the_way.append(foreign)

    def _checkpoint(self, now: bool) -> None:
        if now:
            self.ledger.open, self._saved = True, time.monotonic()
            with suppress(OSError):  # the save at the end reports it
                self.ledger.save()


@contextmanager
def locked(out: Path, observer: Observer) -> Iterator[None]:
    """One run at a time in an output folder. The system frees the lock of a run that is killed."""
    lock = filelock.FileLock(out / STATE / "lock")
    try:
        (out / STATE).mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            observer.notice(f"Another run is writing to {out}. Waiting for it to end.")
            lock.acquire(poll_interval=0.2)
    except OSError as error:
        raise unwritable(out, error) from None
    try:
        yield
    finally:
        lock.release()


def _unstored(path: Path, error: OSError) -> str:
    outdated = " It is out of date." if path.is_file() else ""
    return (
        f"Cannot store {path}: {error.strerror}.{outdated} The products are safe. "
        "Close any program that has it open, or mend the cause, and run again."
    )


def _unused_tables(campaign: Campaign, ledger: Ledger, name: str) -> Iterator[str]:
    current = {key for key, row in ledger.of(name).items() if row.status != "stale"}
    for log in campaign.stations[name].logs:
        unnumbered = {log.lone_piece} if log.name in current else set()
        for piece in sorted(log.pieces.keys() - current - unnumbered):
            table = table_name("station", name, "measurement", piece)
            hint = suggestion(piece, current)
            yield f"[{table}] had no effect: {log.source} holds no such measurement. {hint}"

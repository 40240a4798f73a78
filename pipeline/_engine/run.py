"""One run over a campaign: plan, do and record, stage by stage. Every route comes through here."""

import re
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import filelock

from heatprobe._campaign.loading import Campaign, load_campaign
from heatprobe._engine.job import Batch
from heatprobe._engine.ledger import Ledger, as_dict
from heatprobe._engine.plan import GONE, Planner, batches
from heatprobe._engine.pool import Outcomes
from heatprobe._storage import software
from heatprobe._storage.files import checksum, remove_unfinished
from heatprobe._storage.layout import DEFAULT_OUT, STATE, SUMMARIES, SUMMARY_CSV, SUMMARY_NETCDF
from heatprobe._storage.row import Row
from heatprobe._text.digest import digest
from heatprobe._text.toml import table_name
from heatprobe.reducers._core.errors import CampaignError

Execute = Callable[[list[Batch]], Iterator[Outcomes]]

_CHECKPOINT_SECONDS = 30.0


@dataclass(frozen=True)
class Request:
    """What to reduce. `await_logs` lets a station have no logs yet."""

    campaign: Campaign
    out: Path
    stations: Collection[str] = ()
    force: bool = False
    await_logs: bool = False


@dataclass
class Outcome:
    """The whole summary after a run, the stations that it covered, and what it redid."""

    title: str
    out: Path
    selected: set[str]
    rows: list[Row] = field(default_factory=list)
    redone: set[str] = field(default_factory=set)
    error: str = ""

    @property
    def own_rows(self) -> list[Row]:
        """The rows of the stations that the run covered."""
        return [row for row in self.rows if row.station in self.selected]

    @property
    def failed(self) -> bool:
        """Whether a measurement failed, now or unchanged since, or the summary was not stored."""
        return bool(self.error) or any(row.status == "failed" for row in self.own_rows)


class Observer:
    """Hears how a run goes. This one is deaf."""

    def notice(self, message: str) -> None:
        """Something that the user should know."""

    def progress(self, done: int, planned: int) -> None:
        """How many logs are done, of those planned so far."""

    def finished(self, outcome: Outcome) -> None:
        """The run is over."""


def make_request(
    campaign: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    stations: str | Collection[str] = (),
    force: bool = False,
    await_logs: bool = False,
) -> Request:
    """Load the campaign, and settle the output folder."""
    loaded = load_campaign(Path(campaign))
    folder = loaded.folder / DEFAULT_OUT if out is None else Path(out).absolute()
    names = (stations,) if isinstance(stations, str) else tuple(stations)
    return Request(loaded, folder, names, force, await_logs)


def check(request: Request, ledger: Ledger | None = None) -> list[str]:
    """Refuse a request that cannot be done, before any work. Returns what is still awaited."""
    campaign, out = request.campaign, request.out
    selected = campaign.select(request.stations)
    if (out / SUMMARY_CSV).exists() and not any(
        (out / n).exists() for n in (STATE, SUMMARY_NETCDF)
    ):
        raise CampaignError(
            f"{out / SUMMARY_CSV} is not heatprobe's. Choose another output folder."
        )
    planner = Planner(campaign, ledger or Ledger(out))
    absences = planner.absences(name for name in campaign.stations if name in selected)
    if absences and not request.await_logs:
        raise CampaignError("\n".join(absences))
    planner.require_upstream(selected)
    return absences


def run(request: Request, execute: Execute, observer: Observer) -> Outcome:
    """Bring the output folder up to date."""
    campaign = request.campaign
    if not (request.out / STATE).exists():
        check(request)  # a wrong call leaves no folder behind
    with _locked(request.out, observer):
        ledger = Ledger(request.out)
        for absence in check(request, ledger):
            observer.notice(f"{absence} Waiting for it.")
        # A run over everything also answers for the stations that the campaign has lost.
        selected = set(request.stations or [*campaign.stations, *ledger.stations])
        outcome = Outcome(campaign.title, request.out, selected)
        planner = Planner(campaign, ledger, request.force)
        stopped = True
        try:
            _set_aside(planner, ledger, selected)
            _do_stages(campaign, planner, ledger, execute, observer, outcome)
            stopped = False
        finally:
            outcome.rows = list(_all_rows(campaign, ledger, selected, stopped))
            _summarise(ledger, outcome)
    for message in _unused_tables(campaign, ledger, selected):
        observer.notice(message)
    observer.finished(outcome)
    return outcome


def unwritable(out: Path, error: OSError) -> CampaignError:
    """The error for an output folder that cannot be used."""
    return CampaignError(f"Cannot write to {out}: {error.strerror}. Choose another with --out.")


@contextmanager
def _locked(out: Path, observer: Observer) -> Iterator[None]:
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


def _set_aside(planner: Planner, ledger: Ledger, selected: set[str]) -> None:
    remove_unfinished(ledger.out)
    remove_unfinished(ledger.out / STATE)
    for name in selected:
        ledger.tidy(name)
        for row in planner.gone(name):
            ledger.retire(row, GONE)


def _do_stages(
    campaign: Campaign,
    planner: Planner,
    ledger: Ledger,
    execute: Execute,
    observer: Observer,
    outcome: Outcome,
) -> None:
    done = planned = 0
    saved = time.monotonic()
    for stage in campaign.stages:
        steps = {
            (name, step.job.log.source): step
            for name in stage
            if name in outcome.selected
            for step in planner.steps(name)
        }
        if not steps:
            continue
        planned += len(steps)
        observer.progress(done, planned)
        for outcomes in execute(list(batches(step.job for step in steps.values()))):
            for rows in outcomes:
                step = steps.pop((rows[0].station, rows[0].source))
                ledger.record(rows, step.had)
                outcome.redone |= {r.name for r in rows if step.job.current.get(r.measurement) != r}
            done += len(outcomes)
            observer.progress(done, planned)
            if time.monotonic() - saved > _CHECKPOINT_SECONDS:
                with suppress(OSError):  # the save at the end reports it
                    ledger.save()
                saved = time.monotonic()


def _all_rows(
    campaign: Campaign, ledger: Ledger, selected: set[str], stopped: bool
) -> Iterator[Row]:
    """The summary's rows. What a run that was stopped had still to redo is not current."""
    planner = Planner(campaign, ledger)
    for name in [*campaign.stations, *sorted(ledger.stations.keys() - campaign.stations.keys())]:
        rows = list(ledger.of(name).values()) if name in selected else planner.as_it_stands(name)
        if stopped and name in selected and name in campaign.stations:
            due = {measurement for step in planner.steps(name) for measurement in step.reasons}
            reason = "The run was stopped before it was redone."
            rows = [row.outdated(reason) if row.measurement in due else row for row in rows]
        yield from sorted(rows, key=_natural_order)


def _summarise(ledger: Ledger, outcome: Outcome) -> None:
    def state() -> str:
        files = [checksum(ledger.out / name) for name in SUMMARIES]
        content = digest([as_dict(row) for row in outcome.rows])
        return digest([outcome.title, content, files, software.fingerprint()])

    try:
        if ledger.summary != state():
            from heatprobe._storage.summary import write_summary

            write_summary(ledger.out, outcome.title, outcome.rows)
            ledger.summary = state()
        ledger.save()
    except OSError as error:
        outcome.error = (
            f"Cannot store the summary in {ledger.out}: {error.strerror}. "
            "The products are safe; mend that and run again."
        )
        if ledger.summary != state():  # an old summary would show old values as current
            for name in SUMMARIES:
                with suppress(OSError):
                    (ledger.out / name).unlink()


def _natural_order(row: Row) -> tuple[str, str]:
    """p2 before p10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), row.measurement), row.measurement


def _unused_tables(campaign: Campaign, ledger: Ledger, selected: set[str]) -> Iterator[str]:
    for name, station in campaign.stations.items():
        for log in station.logs if name in selected else ():
            for piece in log.pieces.keys() - ledger.of(name).keys():
                table = table_name("station", name, "measurement", piece)
                yield f"[{table}] had no effect: {log.source} holds no such measurement."

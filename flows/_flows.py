"""The Prefect flows. They run the same plan and the same work as a run without Prefect."""

import inspect
import json
from collections.abc import Iterable
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import Any

from prefect import Flow, get_run_logger
from prefect.runtime import flow_run
from prefect.settings import get_current_settings
from prefect.states import Completed, Failed

from heatprobe._engine.pool import Workers
from heatprobe._engine.request import Request, check, make_request
from heatprobe._engine.run import Observer, run
from heatprobe._storage.row import tally
from heatprobe._storage.summary import as_dataset
from heatprobe.flows._connection import connected, hush_lost_connections
from heatprobe.flows._dask import Cluster
from heatprobe.flows._history import INCOMPLETE, record
from heatprobe.flows._schedule import deployed_run, drop_overdue_runs
from heatprobe.flows._server import own_server
from heatprobe.flows._tasks import Tasks
from heatprobe.flows._terminal import printable
from heatprobe.reducers._core.errors import CampaignError, HeatprobeError

# Prefect's command line reads `-p station=12` as JSON, so a name may arrive as a number.
Station = str | int | float

# The command line's observer. A flow's parameters cannot carry it.
_WATCHER: ContextVar[Observer | None] = ContextVar("watcher", default=None)


class _FlowWithServer(Flow[Any, Any]):
    """Called with no server set, it starts one of its own and not Prefect's temporary one."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if get_current_settings().api.url:
            return super().__call__(*args, **kwargs)
        signature = inspect.signature(self.fn)
        own = {key: value for key, value in kwargs.items() if key in signature.parameters}
        given = signature.bind(*args, **own).arguments
        request = _request(given["campaign"], given.get("out"), _stations(given), await_logs=True)
        check(request)
        with own_server(request.out) as server, connected(server):
            return super().__call__(*args, **kwargs)


def _stations(given: dict[str, Any]) -> list[Station]:
    return [given["station"]] if "station" in given else given.get("stations") or []


def _run_name() -> str:
    given = flow_run.parameters
    path = Path(given["campaign"]).resolve()
    stations = ", ".join(map(str, _stations(given)))
    name = (path.parent if path.is_file() else path).name
    return f"{name}: {stations}" if stations else name


def _flow(function: Any) -> Flow[Any, Any]:
    name = function.__name__.replace("_", "-")
    return _FlowWithServer(function, name=name, flow_run_name=_run_name, persist_result=False)


@_flow
def reduce_campaign(
    campaign: str | Path,
    out: str | Path | None = None,
    stations: list[Station] | None = None,
    force: bool = False,
    workers: int | None = None,
    dask: str | None = None,
    report: bool = False,
    await_logs: bool = False,
) -> Any:
    """Reduce what is new or changed in a campaign.

    Parameters
    ----------
    campaign
        The folder that holds campaign.toml.
    out
        The output folder; by default "reduced" in the campaign's.
    stations
        Reduce only these.
    force
        Redo products that are up to date.
    workers
        The most local processes to use.
    dask
        The address of a Dask scheduler to run the tasks on.
    report
        Bring the HTML report up to date afterwards.
    await_logs
        Let a pattern match nothing yet.

    Returns
    -------
    xarray.Dataset
        The summary of the whole output folder, as `heatprobe.reduce` returns it.
    """
    observer = _WATCHER.get() or _Logged()
    if running := deployed_run():
        hush_lost_connections()  # the process is this run's own, and no caller's
        drop_overdue_runs(running)
    try:
        request = _request(campaign, out, stations or (), force, await_logs)
        with Cluster(dask) if dask else Workers(workers) as pool:
            tasks = Tasks(pool)
            outcome = run(request, tasks.execute, observer)
        if report and not outcome.error:
            from heatprobe._report import write_report

            for problem in write_report(request.out).problems:
                observer.notice(problem)
        if not record(outcome, tasks.count):
            observer.notice(INCOMPLETE)
        if outcome.error:
            raise HeatprobeError(outcome.error)
    except HeatprobeError as error:  # returned, since Prefect logs a traceback for what is raised
        return Failed(message=str(error), data=error)
    message = f"{tally(outcome.own_rows)}; {len(outcome.redone)} done in this run."
    name = "Some failed" if outcome.failed else "Completed"
    return Completed(name=name, message=message, data=as_dataset(outcome.title, outcome.rows))


@_flow
def reduce_station(
    campaign: str | Path,
    station: Station,
    out: str | Path | None = None,
    force: bool = False,
    workers: int | None = None,
    dask: str | None = None,
    report: bool = False,
) -> Any:
    """Reduce one station, and touch no other's files.

    Parameters
    ----------
    campaign
        The folder that holds campaign.toml.
    station
        The station's name.
    out
        The output folder; by default "reduced" in the campaign's.
    force
        Redo products that are up to date.
    workers
        The most local processes to use.
    dask
        The address of a Dask scheduler to run the tasks on.
    report
        Bring the HTML report up to date afterwards.

    Returns
    -------
    xarray.Dataset
        The summary of the whole output folder, as `heatprobe.reduce` returns it.
    """
    return reduce_campaign.fn(campaign, out, [station], force, workers, dask, report)


def call_flow(request: Request, workers: int | None, dask: str | None, observer: Observer) -> None:
    """Run `reduce_campaign`, or `reduce_station` for a single station, with `observer` watching."""
    _WATCHER.set(observer)
    common = {"out": str(request.out), "force": request.force, "workers": workers, "dask": dask}
    campaign, stations = str(request.campaign.file), list(request.stations)
    if len(stations) == 1:
        reduce_station(campaign, stations[0], **common)
    else:
        reduce_campaign(campaign, stations=stations or None, **common)


class _Logged(Observer):
    def notice(self, message: str) -> None:
        get_run_logger().warning("%s", printable(message))


def _request(
    campaign: str | Path,
    out: str | Path | None,
    stations: Iterable[Station],
    force: bool = False,
    await_logs: bool = False,
) -> Request:
    request = make_request(campaign, out, (), force, await_logs)
    names = tuple(station_name(given, request.campaign.stations) for given in stations)
    return replace(request, stations=names)


def station_name(given: Station, names: Iterable[str]) -> str:
    """The name that was typed, where JSON has made a number of it: 1.1 of "1.10"."""
    if isinstance(given, str):
        return given
    alike = []
    for name in names:
        with suppress(ValueError):
            alike += [name] * (repr(json.loads(name)) == repr(given))
    if len(alike) > 1:
        raise CampaignError(
            f"The number {given} may mean any of the stations {', '.join(alike)}. "
            f"Give the name as JSON text, with its quotes: {json.dumps(alike[0])}."
        )
    return alike[0] if alike else str(given)

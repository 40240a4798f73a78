"""The Prefect flows. They run the same plan and the same work as a run without Prefect."""

import inspect
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from prefect import Flow, get_run_logger
from prefect.artifacts import create_table_artifact
from prefect.runtime import flow_run
from prefect.settings import get_current_settings
from prefect.states import Completed, Failed

from heatprobe._engine.run import Observer, Outcome, check, make_request, run
from heatprobe._methods import RESULTS
from heatprobe._storage.row import Row, tally
from heatprobe._storage.summary import as_dataset
from heatprobe.flows._connection import connected
from heatprobe.flows._schedule import drop_overdue_runs
from heatprobe.flows._server import own_server
from heatprobe.flows._tasks import executor
from heatprobe.reducers._core.errors import HeatprobeError

WATCHER: ContextVar[Observer | None] = ContextVar("watcher", default=None)
"""Who else hears the run: the command line's progress bar. A flow's parameters cannot carry it."""

_ARTIFACT_ROWS = 500


class _FlowWithServer(Flow[Any, Any]):
    """Called with no server set, it starts one of its own and not Prefect's temporary one."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if get_current_settings().api.url:
            return super().__call__(*args, **kwargs)
        signature = inspect.signature(self.fn)
        own = {key: value for key, value in kwargs.items() if key in signature.parameters}
        given = signature.bind(*args, **own).arguments
        stations = given.get("station") or given.get("stations") or ()
        request = make_request(given["campaign"], given.get("out"), stations, await_logs=True)
        check(request)
        with own_server(request.out) as server, connected(server):
            return super().__call__(*args, **kwargs)


def _run_name() -> str:
    given = flow_run.parameters
    path = Path(given["campaign"]).resolve()
    stations = given.get("station") or ", ".join(given.get("stations") or ())
    name = (path.parent if path.is_file() else path).name
    return f"{name}: {stations}" if stations else name


def _flow(function: Any) -> Flow[Any, Any]:
    name = function.__name__.replace("_", "-")
    return _FlowWithServer(function, name=name, flow_run_name=_run_name, persist_result=False)


@_flow
def reduce_campaign(
    campaign: str | Path,
    out: str | Path | None = None,
    stations: list[str] | None = None,
    force: bool = False,
    workers: int | None = None,
    dask: str | None = None,
    report: bool = False,
    await_logs: bool = False,
) -> Any:
    """Reduce what is new or changed in a campaign, and return the summary as a dataset.

    Args:
        campaign: The folder that holds campaign.toml.
        out: The output folder; by default "reduced" in the campaign's.
        stations: Reduce only these.
        force: Redo products that are up to date.
        workers: The most local processes to use.
        dask: The address of a Dask scheduler to run the tasks on.
        report: Bring the HTML report up to date afterwards.
        await_logs: Let a pattern match nothing yet.
    """
    logger = get_run_logger()
    drop_overdue_runs()
    try:
        request = make_request(campaign, out, stations or (), force, await_logs)
        with executor(workers, dask) as execute:
            outcome = run(request, execute, _observer())
        if outcome.error:
            raise HeatprobeError(outcome.error)
        _publish_table(outcome)
        if report:
            from heatprobe._report import write_report

            for problem in write_report(request.out).problems:
                logger.warning("%s", problem)
    except HeatprobeError as error:  # returned, since Prefect logs a traceback for what is raised
        return Failed(message=str(error), data=error)
    message = f"{tally(outcome.own_rows)}; {len(outcome.redone)} done in this run."
    name = "Some failed" if outcome.failed else "Completed"
    return Completed(name=name, message=message, data=as_dataset(outcome.title, outcome.rows))


@_flow
def reduce_station(
    campaign: str | Path,
    station: str,
    out: str | Path | None = None,
    force: bool = False,
    workers: int | None = None,
    dask: str | None = None,
    report: bool = False,
) -> Any:
    """Reduce one station, touch no other's files, and return the whole summary as a dataset.

    Args:
        campaign: The folder that holds campaign.toml.
        station: The station's name.
        out: The output folder; by default "reduced" in the campaign's.
        force: Redo products that are up to date.
        workers: The most local processes to use.
        dask: The address of a Dask scheduler to run the tasks on.
        report: Bring the HTML report up to date afterwards.
    """
    return reduce_campaign.fn(campaign, out, [station], force, workers, dask, report)


def _observer() -> Observer:
    # Dask pickles a flow with the globals that it names, and a context variable cannot be pickled.
    return WATCHER.get() or _Logged()


class _Logged(Observer):
    def notice(self, message: str) -> None:
        get_run_logger().warning("%s", message)


def _publish_table(outcome: Outcome) -> None:
    """The results in Prefect's UI: failures first, then what this run made."""
    rows = sorted(
        outcome.own_rows, key=lambda row: (row.status != "failed", row.name not in outcome.redone)
    )[:_ARTIFACT_ROWS]
    results = [name for name in RESULTS if any(name in row.values for row in rows)]
    create_table_artifact(
        [_table_row(row, results) for row in rows],
        key="heatprobe-results",
        description=f"{tally(outcome.own_rows)}. {len(rows)} shown here; summary.csv has them all.",
    )


def _table_row(row: Row, results: list[str]) -> dict[str, str]:
    numbers = {f"{name} ({RESULTS[name].units})": row.formatted(name) for name in results}
    names = {"station": row.station, "measurement": row.measurement, "status": row.status}
    return names | numbers | {"warnings": row.warnings, "reason": row.reason}

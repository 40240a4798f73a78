"""What a flow run leaves on the server: a table of results, and an event for each failure."""

import re
import time

import httpx
from prefect.artifacts import create_table_artifact
from prefect.client.orchestration import get_client
from prefect.events import emit_event
from prefect.runtime import flow_run

from heatprobe._engine.run import Outcome
from heatprobe._methods import RESULTS
from heatprobe._storage.row import Row, tally
from heatprobe.flows._terminal import printable

INCOMPLETE = "Not everything reached the Prefect server, so its history of this run is incomplete."

_TABLE_ROWS = 500  # the UI draws a table whole
_RECORDING_SECONDS = 30  # the server stores tasks in batches, some five seconds apart
_MARKDOWN = re.compile(
    r"""[\\`*\[\]<>&~|$@#]
    | (?<![^\W_])_ | _(?![^\W_])   # an underscore inside a word is plain
    | :(?=//) | (?<=www)\.         # addresses become links
    | ^[-+=]                       # a cell that starts like a list
    """,
    re.VERBOSE | re.IGNORECASE,
)


def record(outcome: Outcome, tasks: int) -> bool:
    """Tell the server how the run went, and say whether it now has all, the `tasks` included."""
    for row in outcome.rows:
        if row.status == "failed" and row.name in outcome.redone:
            _announce_failure(outcome, row)
    try:
        _publish_table(outcome)
        return _await_tasks(tasks)
    except httpx.HTTPError:
        return False


def markdown_text(text: str) -> str:
    """`text` in Markdown, as which Prefect's UI reads every cell of a table."""
    escaped = _MARKDOWN.sub(r"\\\g<0>", " ".join(printable(text).split()))
    return re.sub(r"^(\d+)([.)](?: |$))", r"\1\\\2", escaped)  # or "1. try" is a numbered list


def _announce_failure(outcome: Outcome, row: Row) -> None:
    resource = {
        "prefect.resource.id": f"heatprobe.measurement.{row.name}",
        "prefect.resource.name": row.name,
        "heatprobe.campaign": outcome.title,
        "heatprobe.station": row.station,
    }
    emit_event(
        "heatprobe.measurement.failed",
        {label: printable(text) for label, text in resource.items()},
        payload={"reason": printable(row.reason), "source": printable(row.source)},
    )


def _publish_table(outcome: Outcome) -> None:
    """Failures come first, then what this run made."""
    rows = sorted(
        outcome.own_rows, key=lambda row: (row.status != "failed", row.name not in outcome.redone)
    )[:_TABLE_ROWS]
    results = [name for name in RESULTS if any(name in row.values for row in rows)]
    create_table_artifact(
        [_table_row(row, results) for row in rows],
        key="heatprobe-results",
        description=f"{tally(outcome.own_rows)}. {len(rows)} shown here; summary.csv has them all.",
    )


def _table_row(row: Row, results: list[str]) -> dict[str, str]:
    def texts(*names: str) -> dict[str, str]:
        return {name: markdown_text(getattr(row, name)) for name in names}

    numbers = {f"{name} ({RESULTS[name].units})": row.formatted(name) for name in results}
    return texts("station", "measurement", "status") | numbers | texts("warnings", "reason")


def _await_tasks(expected: int) -> bool:
    query = {
        "flow_runs": {"id": {"any_": [flow_run.id]}},
        "task_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}},
    }
    deadline = time.monotonic() + _RECORDING_SECONDS
    with get_client(sync_client=True) as client:
        while client.request("POST", "/task_runs/count", json=query).json() < expected:
            if time.monotonic() > deadline:
                return False
            time.sleep(0.2)
    return True

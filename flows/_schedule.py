"""Schedules: reading them from the command line, and keeping runs from piling up."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import UUID

import httpx
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule
from prefect.context import FlowRunContext
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Crashed

from heatprobe.flows._connection import impatient_client
from heatprobe.reducers._core.errors import CampaignError
from heatprobe.reducers._core.quantity import parse_quantity

_SHORTEST, _LONGEST = timedelta(seconds=1), timedelta(days=3650)


def parse_schedule(cron: str | None, every: str | None) -> CronSchedule | IntervalSchedule:
    """The schedule that ``--cron`` or ``--every`` gives."""
    if (cron is None) == (every is None):
        raise CampaignError('Give one schedule: --every 10min, or --cron "0 * * * *".')
    try:
        if cron is not None:
            return CronSchedule(cron=cron, timezone="UTC")
        seconds, _ = parse_quantity(re.sub(r"(?<=[\d\s])m$", "min", str(every).strip()), "s")
        if not _SHORTEST <= (interval := timedelta(seconds=seconds)) <= _LONGEST:
            raise ValueError
        return IntervalSchedule(interval=interval)
    except (ValueError, OverflowError):
        if cron is not None:
            cause = f'--cron {cron!r} is not a cron expression. Give five fields: "0 * * * *".'
        else:
            cause = f"--every {every!r} is not a duration of a second or more. Give one like 10min."
        raise CampaignError(cause) from None


def deployed_run() -> FlowRun | None:
    """The running flow's run, if a deployment started it. The server is not asked."""
    context = FlowRunContext.get()
    running = context.flow_run if context else None
    return running if running and running.deployment_id else None


def drop_overdue_runs(running: FlowRun) -> None:
    """In a scheduled run, cancel those that fell due behind it: this one does their work too.

    Otherwise a long run would leave a queue, and a station's rerun would wait at the end of it.
    """
    if not running.auto_scheduled:
        return
    due = {"expected_start_time": {"before_": datetime.now(UTC)}}
    with get_client(sync_client=True) as client:
        for late in _runs(client, [running.deployment_id], ["SCHEDULED"], due):
            if late.auto_scheduled:
                message = "An earlier run did its work."
                client.set_flow_run_state(late.id, Cancelled(name="Skipped", message=message))


def close_abandoned_runs(deployments: list[UUID]) -> None:
    """Mark the runs that an outage or a kill cut short, which would show as running for ever."""
    with get_client(sync_client=True) as client:
        for cut_short in _runs(client, deployments, ["PENDING", "RUNNING"], {}):
            message = "Its end was not recorded. The next run does whatever it left."
            client.set_flow_run_state(cut_short.id, Crashed(message=message), force=True)


def pause_schedule(name: str) -> None:
    """Stop the server from scheduling runs. The runner would, but Windows can only kill it."""
    with suppress(httpx.HTTPError, ObjectNotFound), impatient_client() as client:
        client.pause_deployment(client.read_deployment_by_name(f"reduce-campaign/{name}").id)


def _runs(
    client: Any, deployments: Sequence[UUID | None], states: list[str], others: dict[str, Any]
) -> list[FlowRun]:
    wanted = {"state": {"type": {"any_": states}}} | others
    return client.read_flow_runs(
        deployment_filter=DeploymentFilter.model_validate({"id": {"any_": deployments}}),
        flow_run_filter=FlowRunFilter.model_validate(wanted),
    )

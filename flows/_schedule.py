"""Schedules: reading them from the command line, and keeping runs from piling up."""

import re
from datetime import UTC, datetime, timedelta

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule
from prefect.context import FlowRunContext
from prefect.states import Cancelled, State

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


def drop_overdue_runs() -> None:
    """In a scheduled run, cancel those that fell due behind it: this one does their work too.

    Otherwise a long run would leave a queue, and a station's rerun would wait at the end of it.
    """
    context = FlowRunContext.get()
    if not (context and context.flow_run and context.flow_run.auto_scheduled):
        return
    ours = DeploymentFilter.model_validate({"id": {"any_": [context.flow_run.deployment_id]}})
    overdue = FlowRunFilter.model_validate(
        {
            "state": {"type": {"any_": ["SCHEDULED"]}},
            "expected_start_time": {"before_": datetime.now(UTC)},
        }
    )
    with get_client(sync_client=True) as client:
        for late in client.read_flow_runs(deployment_filter=ours, flow_run_filter=overdue):
            if late.auto_scheduled:
                skipped: State[None] = Cancelled(
                    name="Skipped", message="An earlier run did its work."
                )
                client.set_flow_run_state(late.id, skipped)

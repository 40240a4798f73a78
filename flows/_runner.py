"""The process that holds a campaign's deployments and starts their runs, one at a time."""

import asyncio
import json
import logging
import sys
from typing import Any

from prefect.client.orchestration import get_client
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from heatprobe.flows._connection import hush_lost_connections
from heatprobe.flows._flows import reduce_campaign, reduce_station
from heatprobe.flows._schedule import close_abandoned_runs, parse_schedule

_POLL_SECONDS = 5


async def _serve(
    name: str, cron: str | None, every: str | None, parameters: dict[str, Any]
) -> None:
    hush_lost_connections()
    logging.getLogger("prefect.runner").setLevel(logging.WARNING)  # or it tells of every poll
    runner = Runner(name, limit=1, query_seconds=_POLL_SECONDS, prefetch_seconds=0)
    common: dict[str, Any] = {"paused": False, "entrypoint_type": EntrypointType.MODULE_PATH}
    whole = await reduce_campaign.ato_deployment(
        name,
        schedules=[parse_schedule(cron, every)],
        parameters=parameters | {"await_logs": True},
        **common,
    )
    one = await reduce_station.ato_deployment(name, parameters=parameters, **common)
    on_request = await runner.aadd_deployment(one)
    scheduled = await runner.aadd_deployment(whole)
    close_abandoned_runs([on_request, scheduled])
    async with get_client() as client:  # the logs that are there already need not wait
        await client.create_flow_run_from_deployment(scheduled)
    await runner.start()


if __name__ == "__main__":
    asyncio.run(_serve(**json.loads(sys.argv[1])))

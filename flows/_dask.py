"""The Dask route: a cluster whose workers have this software and see the same files."""

import asyncio
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from heatprobe._engine.job import Batch
from heatprobe._engine.pool import Outcomes, run_here
from heatprobe._storage import software
from heatprobe._storage.layout import STATE
from heatprobe.reducers._core.errors import CampaignError

_CONNECT_SECONDS = 10


def require_cluster(address: str, *, on_this_machine: bool) -> None:
    """Refuse a cluster that cannot be reached, or that cannot reach a server on our loopback."""
    with _client(address) as client:
        hosts = set(client.run(socket.gethostname).values())
    if on_this_machine and hosts - {socket.gethostname()}:
        raise CampaignError(
            f"The Dask cluster at {address} has workers on other machines, which cannot reach a "
            "Prefect server on this one's loopback. Set PREFECT_API_URL to one that they can."
        )


@contextmanager
def cluster_runner(address: str) -> Iterator[Any]:
    """A Prefect task runner on the cluster."""
    require_cluster(address, on_this_machine=False)
    from prefect_dask import DaskTaskRunner

    with DaskTaskRunner(address=address) as runner:
        yield runner


def run_on_cluster(batch: Batch) -> Outcomes:
    """Do a batch in a Dask worker, if that worker would make the same products as we do."""
    first = batch.jobs[0]
    if first.software != software.fingerprint():
        cause = "has another heatprobe or other libraries. Install the same, and restart it"
    elif not (first.out / STATE).is_dir():
        cause = f"cannot see {first.out}. Mount the folders at the same paths everywhere"
    else:
        return run_here(batch)
    reason = f"the Dask worker on {socket.gethostname()} {cause}."
    return [[job.failure(reason)] for job in batch.jobs]


def _client(address: str) -> Any:
    if not find_spec("prefect_dask"):
        raise CampaignError('--dask needs prefect-dask. Install the extra: pip install ".[dask]".')
    from distributed import Client
    from distributed.comm import connect

    async def knock() -> None:  # a Client that fails to connect hangs, and then prints a traceback
        await (await connect(address, timeout=_CONNECT_SECONDS)).close()

    try:
        asyncio.run(knock())
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise CampaignError(
            f"Cannot reach a Dask scheduler at {address} ({error}). "
            "Start one, and give its address, such as tcp://127.0.0.1:8786."
        ) from None

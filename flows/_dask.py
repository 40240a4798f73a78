"""The Dask route: a cluster whose workers have this software and see the same files."""

import asyncio
import socket
from functools import partial
from importlib.util import find_spec
from typing import Self

from heatprobe._engine.job import Batch
from heatprobe._engine.pool import Outcomes, run_here
from heatprobe._storage import software
from heatprobe._storage.layout import STATE
from heatprobe.reducers._core.errors import CampaignError

_CONNECT_SECONDS = 10
_QUEUED = 8  # batches that wait at the scheduler, so that a cluster which can grow sees a demand


class Cluster:
    """A connection to a Dask scheduler, which does batches as the engine's `Workers` do."""

    def __init__(self, address: str) -> None:
        if not find_spec("distributed"):
            raise CampaignError('--dask needs Dask. Install the extra: pip install ".[dask]".')
        from distributed import Client
        from distributed.comm import connect

        async def knock() -> None:  # a Client that cannot connect hangs, then prints a traceback
            await (await connect(address, timeout=_CONNECT_SECONDS)).close()

        try:
            asyncio.run(knock())
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise CampaignError(
                f"Cannot reach a Dask scheduler at {address} ({error}). "
                "Start one, and give its address, such as tcp://127.0.0.1:8786."
            ) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Withdraw the batches that have not begun. The cluster runs on."""
        self._client.close()

    def prepare(self, batches: list[Batch]) -> int:
        """How many of `batches` to hand to the scheduler at once."""
        return min(len(batches), 2 * sum(self._client.nthreads().values()) + _QUEUED)

    def run(self, batch: Batch) -> Outcomes:
        """Do one batch. If that fails, each of its logs gets a try of its own."""
        try:
            # Dask searches the arguments of a call for futures, but does not look inside a partial.
            return self._client.submit(partial(_run_in_worker, batch), pure=False).result()
        except Exception as error:  # Dask gives a call up once it has killed several workers
            if len(batch.jobs) > 1:
                return [self.run(Batch([job], 0))[0] for job in batch.jobs]
            job = batch.jobs[0]
            cause = f"{job.log.source}: the Dask cluster could not do it ({error!r})"
            return [[job.failure(f"{cause}. The next run tries again.")]]


def _run_in_worker(batch: Batch) -> Outcomes:
    """Do a batch, if this worker would make the same products as the caller."""
    first = batch.jobs[0]
    if first.software != software.fingerprint():
        cause = "has another heatprobe or other libraries. Install the same, and restart it"
    elif not (first.out / STATE).is_dir():
        cause = f"cannot see {first.out}. Mount the folders at the same paths everywhere"
    else:
        return run_here(batch)
    reason = f"the Dask worker on {socket.gethostname()} {cause}."
    return [[job.failure(reason)] for job in batch.jobs]

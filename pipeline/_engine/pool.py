"""Runs batches in this process, or in worker processes where the work pays for starting them.

The standard library's pools will not do: they run the caller's script again in each worker, break
whole when one worker dies, and outlive a parent that is killed.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from typing import IO, Self, cast

from heatprobe._engine.job import Batch, Job
from heatprobe._storage.row import Row
from heatprobe.reducers._core.errors import CampaignError

Outcomes = list[list[Row]]
"""The rows of each job in a batch."""

# Starting a worker costs about this much CPU, mostly in imports.
_START_SECONDS = 4.0
# The fits are small, so threads inside a library only fight the workers for the cores.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_HERE = threading.Lock()


def run_here(batch: Batch) -> Outcomes:
    """Do a batch in this process. Threads take turns: the work holds the GIL in any case."""
    from heatprobe._engine.reduction import run_job

    with _HERE:
        return [run_job(job) for job in batch.jobs]


class Workers:
    """Up to `limit` worker processes, started when first needed; None picks the number."""

    def __init__(self, limit: int | None) -> None:
        if limit is not None and limit < 1:
            raise CampaignError(f"workers is {limit}. Ask for 1 or more.")
        self._limit = limit
        self._all: list[_Worker] = []
        self._idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the workers at once."""
        for worker in self._all:
            worker.close()

    def prepare(self, batches: list[Batch]) -> int:
        """Have enough workers for `batches`, and say how many can run at once."""
        worth = int(sum(batch.seconds for batch in batches) / _START_SECONDS)
        count = self._limit or min(_cores(), worth)
        while count > 1 and len(self._all) < min(count, len(batches)):
            self._all.append(_Worker())
            self._idle.put(self._all[-1])
        return max(len(self._all), 1)

    def run(self, batch: Batch) -> Outcomes:
        """Do one batch. Safe to call from as many threads as `prepare` allows."""
        if not self._all:
            return run_here(batch)
        worker = self._idle.get()
        try:
            return [worker.run(job) for job in batch.jobs]
        finally:
            self._idle.put(worker)

    def execute(self, batches: list[Batch]) -> Iterator[Outcomes]:
        """Do the batches, and yield each one's rows as it ends."""
        count = self.prepare(batches)
        if not self._all:
            yield from (run_here(Batch([job], 0)) for batch in batches for job in batch.jobs)
            return
        threads = ThreadPoolExecutor(count)
        try:
            for future in as_completed([threads.submit(self.run, batch) for batch in batches]):
                yield future.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)


class _Worker:
    """One process that takes pickled jobs on its input, and ends when that closes."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._starting = threading.Lock()

    def run(self, job: Job) -> list[Row]:
        """A job's rows. If the process dies, a new one tries once more."""
        for _ in range(2):
            try:
                process = self._started()
                requests = cast(IO[bytes], process.stdin)
                pickle.dump(job, requests)
                requests.flush()
                return cast(list[Row], pickle.load(cast(IO[bytes], process.stdout)))
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                self._stop()
        cause = "two workers died on this log, perhaps for lack of memory"
        return [job.failure(f"{job.log.source}: {cause}. The next run tries again.")]

    def close(self) -> None:
        """End the process for good. Writes are atomic, so it may stop anywhere."""
        self._closed = True
        self._stop()

    def _started(self) -> subprocess.Popen[bytes]:
        with self._starting:
            if self._closed:
                raise EOFError
            self._process = self._process or subprocess.Popen(
                [sys.executable, "-P", "-m", "heatprobe._engine.pool_process"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=_ONE_THREAD | dict(os.environ),
                start_new_session=True,  # Ctrl-C is for the parent, which then ends the workers
            )
            return self._process

    def _stop(self) -> None:
        with self._starting:
            process, self._process = self._process, None
        if process:
            process.kill()
            with suppress(OSError), process:
                pass


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

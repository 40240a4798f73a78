"""Runs batches in this process, or in worker processes where the work pays for starting them.

The workers are loky's, which do not run the caller's script again as the standard library's do.
Each is a pool of one: a pool breaks whole when a process dies, and the log to blame must be known.
"""

import multiprocessing
import os
import queue
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any, Self

from heatprobe._engine.job import Batch, Job
from heatprobe._engine.pool_process import follow
from heatprobe._storage.row import Row
from heatprobe.reducers._core.errors import CampaignError

Outcomes = list[list[Row]]
"""The rows of each job in a batch."""

# Starting a worker costs about this much CPU, mostly in imports.
_START_SECONDS = 4.0
_ENVIRONMENT = {
    # The fits are small, so threads inside a library only fight the workers for the cores.
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # A user's signal.py in the working folder must not stand in for Python's own.
    "PYTHONSAFEPATH": "1",
    # After a kill, loky's helpers tidy up, which is no news to the user.
    "PYTHONWARNINGS": "ignore:resource_tracker",
}
_HERE, _STARTING = threading.Lock(), threading.Lock()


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
        if multiprocessing.current_process().daemon:  # a worker of another pool may start none
            count = 1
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
    """One process, which is replaced if it dies."""

    def __init__(self) -> None:
        self._pool: Any = None
        self._closed = False

    def run(self, job: Job) -> list[Row]:
        """A job's rows. If the process dies, a new one tries once more."""
        for _ in range(2):
            try:
                return self._submit(job).result()[0]
            except (BrokenExecutor, BrokenPipeError):
                self._stop()
            except OSError:  # the system grants no further process, or no semaphore
                return run_here(Batch([job], 0))[0]
        cause = "two workers died on this log, perhaps for lack of memory"
        return [job.failure(f"{job.log.source}: {cause}. The next run tries again.")]

    def close(self) -> None:
        """End the process for good. Writes are atomic, so it may stop anywhere."""
        self._closed = True
        self._stop()

    def _submit(self, job: Job) -> Future[Outcomes]:
        from loky import ProcessPoolExecutor

        with _STARTING, _environment_of_workers():
            if self._closed:
                raise BrokenExecutor
            self._pool = self._pool or ProcessPoolExecutor(
                1, initializer=follow, initargs=(os.getpid(),)
            )
            return self._pool.submit(run_here, Batch([job], 0))

    def _stop(self) -> None:
        with _STARTING:
            pool, self._pool = self._pool, None
        if pool:
            pool.shutdown(kill_workers=True)


@contextmanager
def _environment_of_workers() -> Iterator[None]:
    """Set variables for the block. loky's own option for that misses its helper processes."""
    added = {name: value for name, value in _ENVIRONMENT.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

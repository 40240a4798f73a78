"""Batches as Prefect tasks: on threads that feed local workers, or on a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from heatprobe._engine.job import Batch
from heatprobe._engine.pool import Outcomes, Workers
from heatprobe._engine.run import Execute
from heatprobe.flows._connection import await_task_history
from heatprobe.flows._dask import cluster_runner, run_on_cluster


@task(name="reduce-logs", task_run_name="{label}", cache_policy=NO_CACHE, persist_result=False)
def reduce_logs(label: str, work: Callable[[], Outcomes]) -> Outcomes:
    """Reduce a batch of one station's logs. A bad log is a row, not a failed task."""
    outcomes = work()
    for row in (row for rows in outcomes for row in rows if row.status == "failed"):
        get_run_logger().warning("%s failed: %s", row.name, row.reason)
    return outcomes


@contextmanager
def executor(workers: int | None, dask: str | None) -> Iterator[Execute]:
    """A way to do batches as tasks of the running flow."""
    ended = 0

    def as_tasks(
        runner: TaskRunner[Any], work: Callable[[Batch], Outcomes], batches: list[Batch]
    ) -> Iterator[Outcomes]:
        nonlocal ended
        # Prefect and Dask search their arguments for futures, but do not look inside a partial.
        futures = {
            runner.submit(reduce_logs, {"label": b.name, "work": partial(work, b)}): b
            for b in batches
        }
        for future in as_completed(list(futures)):
            batch = futures.pop(future)
            try:
                outcomes = future.result()
            except Exception as error:  # Dask gives a task up once it has killed several workers
                if len(batch.jobs) > 1:
                    yield from as_tasks(runner, work, [Batch([job], 0) for job in batch.jobs])
                    continue
                cause = f"{batch.jobs[0].log.source}: the task crashed ({error})"
                outcomes = [[batch.jobs[0].failure(f"{cause}. The next run tries again.")]]
            else:
                ended += 1
            yield outcomes

    def locally(batches: list[Batch]) -> Iterator[Outcomes]:
        runner: TaskRunner[Any] = ThreadPoolTaskRunner(max_workers=pool.prepare(batches))
        with runner:
            try:
                yield from as_tasks(runner, pool.run, batches)
            except BaseException:
                pool.close()  # or the runner would wait for the batches under way
                raise

    if dask:
        with cluster_runner(dask) as cluster:
            yield lambda batches: as_tasks(cluster, run_on_cluster, batches)
    else:
        with Workers(workers) as pool:
            yield locally
    await_task_history(ended)

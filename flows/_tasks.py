"""Batches as Prefect tasks. Each runs on a thread here, and waits for a worker to do its batch.

So only this process talks to Prefect's server. Local and Dask workers know nothing of it.
"""

from collections.abc import Callable, Iterator
from typing import Any

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from prefect.states import Failed, State
from prefect.task_runners import ThreadPoolTaskRunner

from heatprobe._engine.job import Batch
from heatprobe._engine.pool import Outcomes, Workers
from heatprobe.flows._dask import Cluster
from heatprobe.flows._terminal import printable


@task(name="reduce-logs", task_run_name="{label}", cache_policy=NO_CACHE, persist_result=False)
def reduce_logs(label: str, work: Callable[[], Outcomes]) -> State[Any] | None:
    """Reduce a batch of one station's logs. The task fails if one of them does, after the rest."""
    rows = [row for own in work() for row in own]
    failed = [row for row in rows if row.status == "failed"]
    for row in failed:
        get_run_logger().warning("%s", printable(f"{row.name} failed: {row.reason}"))
    return Failed(message=f"{len(failed)} of {len(rows)} measurements failed.") if failed else None


class Tasks:
    """Does batches as tasks of the running flow, and counts those."""

    def __init__(self, workers: Workers | Cluster) -> None:
        self._workers = workers
        self.count = 0

    def execute(self, batches: list[Batch]) -> Iterator[Outcomes]:
        """Do the batches, and yield each one's rows as it ends."""
        runner: ThreadPoolTaskRunner[Any] = ThreadPoolTaskRunner(self._workers.prepare(batches))
        works = [_Work(self._workers, batch) for batch in batches]
        with runner:
            try:
                futures: dict[Any, _Work] = {
                    runner.submit(reduce_logs, {"label": printable(w.batch.name), "work": w}): w
                    for w in works
                }
                for future in as_completed(list(futures)):
                    self.count += 1
                    # A task that Prefect could not start has still to be done.
                    yield futures.pop(future)()
            except BaseException:
                self._workers.close()  # or the runner would wait for the batches under way
                raise


class _Work:
    """A batch that is done once. Its rows stay here, since a failed task hands back nothing."""

    def __init__(self, workers: Workers | Cluster, batch: Batch) -> None:
        self._workers, self.batch = workers, batch
        self._outcomes: Outcomes | None = None

    def __call__(self) -> Outcomes:
        if self._outcomes is None:
            self._outcomes = self._workers.run(self.batch)
        return self._outcomes

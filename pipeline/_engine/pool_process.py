"""A worker process: pickled jobs in, pickled rows out."""

import os
import pickle
import queue
import sys
import threading

from heatprobe._engine.job import Job


def _listen(jobs: "queue.SimpleQueue[Job]") -> None:
    """Stop the moment the parent is gone, so that no orphan writes into the next run's folder."""
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _serve() -> None:
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a library prints is not a reply
    from heatprobe._engine.reduction import run_job

    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    while True:
        rows = run_job(jobs.get())
        try:
            pickle.dump(rows, replies)
            replies.flush()
        except OSError:
            os._exit(0)


if __name__ == "__main__":
    _serve()

"""How a worker process begins. It imports little, so that it heeds its parent from the start."""

import os
import signal
import threading
import time
from contextlib import suppress

import psutil

# Far less than the next run needs to start, so that no orphan writes into that run's folder.
_LOOK_SECONDS = 0.1


def follow(parent: int) -> None:
    """End when the process `parent` does, even if that is killed, and leave Ctrl-C to it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_after, args=(parent,), daemon=True).start()


def _end_after(pid: int) -> None:
    # It polls. On Windows a thread that waits on a pipe can deadlock another's import of scipy.
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_LOOK_SECONDS)
    os._exit(0)

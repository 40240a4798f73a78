"""Runs a command for as long as its parent lives: ``python -m heatprobe.flows._keeper COMMAND``.

The parent holds this process's input open. When that closes, even because the parent was killed,
the command is asked to stop, and whatever is left of it and of the processes it started is killed.
"""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

import psutil

_GRACE_SECONDS = 15  # enough for a server to close its database
_CENSUS_SECONDS = 2  # a census reads the system's whole list of processes, so it is kept rare


@contextmanager
def kept(
    command: Sequence[str], environment: Mapping[str, str], log: Path | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    """Run `command` during the block. The process that is yielded ends when the command does."""
    with log.open("wb") if log else nullcontext() as output:
        keeper = subprocess.Popen(
            [sys.executable, "-P", "-m", "heatprobe.flows._keeper", *command],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            env=environment,
            # Ctrl-C is for the parent, which stops things in order. Each system heeds one of these.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    try:
        yield keeper
    finally:
        keeper.communicate()


def kill_kept(keeper: subprocess.Popen[bytes]) -> None:
    """End a kept command at once, without asking it first."""
    if keeper.poll() is None:
        _kill(_descendants([psutil.Process(keeper.pid)]))


def _descendants(processes: Iterable[psutil.Process]) -> set[psutil.Process]:
    found = set()
    for process in processes:
        with suppress(psutil.Error):
            if process not in found:
                found.update(process.children(recursive=True))
    return found


def _kill(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):  # psutil spares a newcomer that has taken over the number
            process.kill()


def _keep(command: Sequence[str]) -> int:
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    parent = threading.Thread(target=os.read, args=(sys.stdin.fileno(), 1), daemon=True)
    parent.start()
    # A process whose parent has died is no longer found below us, so all are noted in good time.
    family: set[psutil.Process] = set()
    while parent.is_alive() and child.poll() is None:
        parent.join(_CENSUS_SECONDS)
        family = set(filter(psutil.Process.is_running, family)) | _descendants([psutil.Process()])
    child.terminate()
    with suppress(subprocess.TimeoutExpired):
        child.wait(_GRACE_SECONDS)
    _kill(family | _descendants([psutil.Process(), *family]))
    return child.wait()


if __name__ == "__main__":
    sys.exit(_keep(sys.argv[1:]))

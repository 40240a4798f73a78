"""Runs a command for as long as its parent lives: ``python -m heatprobe.flows._keeper COMMAND``.

The parent holds this process's input open. When that closes, even because the parent was killed,
the command is asked to stop, and whatever is left of its process group is killed.
"""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

_GRACE_SECONDS = 15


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
            start_new_session=True,  # Ctrl-C is for the parent, which stops things in order
        )
    try:
        yield keeper
    finally:
        keeper.communicate()


def _keep(command: Sequence[str]) -> int:
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)
    signal.signal(signal.SIGTERM, lambda *_: child.terminate())

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        child.terminate()
        threading.Event().wait(_GRACE_SECONDS)
        child.kill()

    threading.Thread(target=stop_with_parent, daemon=True).start()
    status = child.wait()
    with suppress(OSError, AttributeError):  # no process groups on Windows
        os.killpg(child.pid, signal.SIGKILL)
    return status


if __name__ == "__main__":
    sys.exit(_keep(sys.argv[1:]))

"""Writing files so that none is ever seen half done, and reading through passing faults."""

import errno
import hashlib
import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

Value = TypeVar("Value")

_UNFINISHED = ".heatprobe-tmp"
# What a network drive or a busy disk answers for a moment. A full disk or a missing file is not.
_PASSING = {errno.EIO, errno.EAGAIN, errno.EBUSY, errno.ESTALE, errno.ETIMEDOUT, errno.ENOLCK}
_PAUSES = (0.2, 1.0, 3.0)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a hidden file to write; on success it becomes `path` in one step."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{uuid.uuid4().hex}{_UNFINISHED}")
    try:
        yield unfinished
        with unfinished.open("rb+") as file:
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        with suppress(OSError):
            unfinished.unlink()


def write_atomically(path: Path, data: bytes) -> None:
    """Replace `path` by `data`, or leave it as it was."""
    with replacing(path) as unfinished:
        unfinished.write_bytes(data)


def remove_unfinished(folder: Path) -> None:
    """Clear what a killed run was writing. Only the holder of the output's lock may call this."""
    for leftover in folder.glob(f".*{_UNFINISHED}"):
        leftover.unlink(missing_ok=True)


def patiently(action: Callable[[], Value]) -> Value:
    """Do `action`, and again a few times if it meets a passing I/O error."""
    for pause in _PAUSES:
        try:
            return action()
        except OSError as error:
            if error.errno not in _PASSING:
                raise
        time.sleep(pause)
    return action()


def checksum(path: Path) -> str:
    """SHA-256 of a file, or an empty string if it cannot be read."""

    def digest() -> str:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    try:
        return patiently(digest)
    except OSError:
        return ""

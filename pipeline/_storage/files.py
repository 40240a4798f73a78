"""Reading files through passing faults, and their checksums."""

import errno
import hashlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Value = TypeVar("Value")

# What a network drive or a busy disk answers for a moment. A full disk or a missing file is not.
_PASSING = {errno.EIO, errno.EAGAIN, errno.EBUSY, errno.ESTALE, errno.ETIMEDOUT, errno.ENOLCK}
_PAUSES = (0.2, 1.0, 3.0)
_SAMPLES, _SAMPLE_BYTES = 512, 1 << 16  # 32 MiB in all, which takes a few hundredths of a second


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


def why_unreadable(path: Path) -> str:
    """The system's reason why a file cannot be opened; empty if it can."""
    try:
        path.open("rb").close()
    except OSError as error:
        return str(error.strerror)
    return ""


def fingerprint(path: Path) -> tuple[str, str]:
    """A checksum that costs little however large the file is, and what stands in for the rest.

    A large file is sampled, and its time of change is the second value. For any other file they
    are its SHA-256 and an empty string.
    """
    try:
        status = path.stat()
        if status.st_size <= _SAMPLE_BYTES * _SAMPLES:
            return checksum(path), ""
        digest = hashlib.sha256(str(status.st_size).encode())
        with path.open("rb") as file:
            for index in range(_SAMPLES):
                file.seek(index * (status.st_size - _SAMPLE_BYTES) // (_SAMPLES - 1))
                digest.update(file.read(_SAMPLE_BYTES))
    except OSError:
        return "", ""
    return f"sampled:{digest.hexdigest()}", str(status.st_mtime_ns)


def checksum(path: Path) -> str:
    """SHA-256 of a file, or an empty string if it cannot be read."""

    def digest() -> str:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    try:
        return patiently(digest)
    except OSError:
        return ""

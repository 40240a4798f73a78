"""A file's bytes, read once, so that what is parsed is what was checksummed."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

from heatprobe.reducers._core.errors import DataError

SIZE_LIMIT = 2 * 1024**3


@dataclass(frozen=True, init=False, repr=False)
class Source:
    """The content of one input file.

    `folder` is the campaign's, where the files that settings name are found; by default it is the
    file's own.
    """

    path: Path
    data: bytes
    folder: Path

    def __init__(self, path: Path, data: bytes, folder: Path | None = None) -> None:
        vars(self).update(path=path, data=data, folder=folder or path.parent)

    @classmethod
    def load(cls, path: Path, folder: Path | None = None) -> Self:
        """Read a file whole. An `OSError` is left to the caller, who may try again."""
        check_size(path.stat().st_size, "the file", path.name)
        return cls(path, path.read_bytes(), folder)

    @cached_property
    def sha256(self) -> str:
        """Checksum of the bytes."""
        return hashlib.sha256(self.data).hexdigest()


def check_size(size: int, what: str, file: str) -> None:
    """Refuse an input past `SIZE_LIMIT`."""
    if size > SIZE_LIMIT:
        raise DataError(
            f"{what} is {size / 1024**3:.1f} GiB, past the limit of {SIZE_LIMIT / 1024**3:g} GiB",
            "Cut it into smaller logs",
            file=file,
        )

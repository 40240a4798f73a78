"""A file's bytes, read once, so that what is parsed is what was checksummed."""

import bz2
import gzip
import hashlib
import io
import lzma
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from heatprobe.reducers._core.errors import DataError

SIZE_LIMIT = 2 * 1024**3
PACKED_SUFFIXES = (".gz", ".bz2", ".xz")

_UNPACKERS: dict[tuple[bytes, ...], Callable[[Any], Any]] = {  # by the bytes that start the file
    (b"\x1f\x8b\x08",): gzip.open,
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ\x00",): lzma.open,
}
_CHUNK = 2**22


@dataclass(frozen=True, init=False, repr=False)
class Source:
    """The content of one input file.

    Attributes
    ----------
    stored
        The bytes as they are on the disk; `data` has them unpacked.
    folder
        The campaign's, where the files that settings name are found; by default the file's own.
    """

    path: Path
    stored: bytes
    folder: Path

    def __init__(self, path: Path, data: bytes, folder: Path | None = None) -> None:
        vars(self).update(path=path, stored=data, folder=folder or path.parent)

    @classmethod
    def load(cls, path: Path, folder: Path | None = None) -> Self:
        """Read a file whole. An `OSError` is left to the caller, who may try again."""
        check_size(path.stat().st_size, "the file", path.name)
        return cls(path, path.read_bytes(), folder)

    @property
    def suffix(self) -> str:
        """The name's suffix in lower case, before any of packing: ``.pen`` for ``A.PEN.gz``."""
        packed = self.path.suffix.lower() in PACKED_SUFFIXES
        return Path(self.path.stem if packed else self.path.name).suffix.lower()

    @cached_property
    def sha256(self) -> str:
        """Checksum of the bytes on the disk."""
        return hashlib.sha256(self.stored).hexdigest()

    @cached_property
    def data(self) -> bytes:
        """The bytes, unpacked if need be. Raises `DataError` if they cannot be."""
        for signatures, unpack in _UNPACKERS.items():
            if self.stored.startswith(signatures):
                return self._unpacked(unpack)
        return self.stored

    def _unpacked(self, unpack: Callable[[Any], Any]) -> bytes:
        """The size is measured first, so that a file past the limit takes no memory."""
        try:
            with unpack(io.BytesIO(self.stored)) as stream:
                size = 0
                while chunk := stream.read(_CHUNK):
                    check_size(size := size + len(chunk), "the file, unpacked,", self.path.name)
                stream.seek(0)
                return stream.read(size)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            cause = "the packed file is cut off or damaged"
            raise DataError(cause, "Copy it again", file=self.path.name) from error


def check_size(size: int, what: str, file: str) -> None:
    """Refuse an input of `size` bytes that is past `SIZE_LIMIT`."""
    if size > SIZE_LIMIT:
        cause = f"{what} is past the limit of {SIZE_LIMIT / 1024**3:g} GiB"
        raise DataError(cause, "Cut it into smaller logs", file=file)

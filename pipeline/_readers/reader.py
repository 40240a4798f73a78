"""What a format declares about itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Reader:
    """How to tell the files of one format, and how to read them.

    Parameters
    ----------
    read
        ``read(source, settings)`` returns a raw dataset, or raises `DataError`. `source` has the
        file's ``path`` and its bytes as ``data``; `settings` has the campaign's reading keys as
        attributes.
    recognises
        ``recognises(head)`` says whether the first 8,192 characters of a text prove it to be in
        this format.
    suffix
        The usual suffix, in lower case, such as ``".pen"``. A file that no reader recognises is
        read in this format if it has the suffix, unless it starts with a table's header.
    trace
        A regular expression that several lines of a damaged file still match. Such a file must
        fail in this reader, and not be misread as a table.
    signatures
        The bytes with which a binary file of this format may start.
    tabular
        The format is a table of named columns. `read` then gets a third argument, the roles to
        look for, and applies the reading keys itself.
    """

    read: Callable[..., xr.Dataset]
    recognises: Callable[[str], bool] = lambda _: False
    suffix: str | None = None
    trace: str | None = None
    signatures: tuple[bytes, ...] = ()
    tabular: bool = False

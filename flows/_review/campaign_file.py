"""campaign.toml as it stood when it was read. A changed copy keeps its encoding and line ends."""

import hashlib
import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from tomlkit.exceptions import TOMLKitError

from heatprobe._readers.text import decode
from heatprobe._storage import ownership
from heatprobe._text.toml import table_name
from heatprobe.flows._review.editing import with_key
from heatprobe.flows._review.values import spelt
from heatprobe.reducers._core.errors import CampaignError, DataError

Edits = Mapping[tuple[str, ...], Any]
"""New values by the paths of their keys. None removes a key."""

_ENCODINGS = ("utf-8", "cp1252", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_PARTS = re.compile("(\ufeff?)(.*?)([\0\x1a]*)", re.DOTALL)  # a byte-order mark, TOML, padding


class Conflict(CampaignError):
    """The file is no longer the one that a change was made to."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path.name} has been edited meanwhile, so nothing was written.")


@dataclass(frozen=True)
class CampaignFile:
    """The file at `path`, and the bytes that it held or is to hold."""

    path: Path
    content: bytes

    @classmethod
    def read(cls, path: Path) -> "CampaignFile":
        """The file as it is now."""
        try:
            return cls(path, path.read_bytes())
        except OSError as error:
            raise CampaignError(f"{path} cannot be read: {error.strerror}.") from None

    @cached_property
    def version(self) -> str:
        """A checksum of its content."""
        return hashlib.sha256(self.content).hexdigest()

    @cached_property
    def text(self) -> str:
        """Its text, as the campaign's loader sees it."""
        return decode(self.content)

    @cached_property
    def document(self) -> dict[str, Any]:
        """Its tables."""
        return tomllib.loads(self.text)

    def keys(self, *table: str) -> dict[str, Any]:
        """The keys of one table; none if the file has no such table."""
        found = self.document
        for name in table:
            found = found.get(name, {})
        return found

    def edited(self, edits: Edits) -> "CampaignFile":
        """A copy with `edits` made, which is checked to differ in nothing else."""
        for encoding in _ENCODINGS:
            with suppress(ValueError, TOMLKitError, DataError):
                mark, text, padding = _PARTS.fullmatch(self.content.decode(encoding)).groups()  # type: ignore[union-attr]
                if decode(text.encode()) != self.text:
                    continue
                for path, value in edits.items():
                    text = with_key(text, path, value)
                # A letter that the encoding lacks can only be in a string, where \u spells it.
                content = (mark + text + padding).encode(encoding, "backslashreplace")
                copy = replace(self, content=content)
                if _settings(copy.document) == _expected(self.document, edits):
                    return copy
        lines = "; ".join(
            f"remove {table_name(*path)}"
            if value is None
            else f"{table_name(*path)} = {spelt(value)}"
            for path, value in edits.items()
        )
        raise CampaignError(f"{self.path.name} cannot be changed safely. Edit it by hand: {lines}")

    def replace_with(self, new: "CampaignFile") -> None:
        """Store `new`, but only over this very content."""
        target = self.path.resolve()  # a link stays a link
        if target.exists() and not os.access(target, os.W_OK):
            raise CampaignError(f"{self.path} is read-only, so nothing was written.")
        try:
            ownership.write(target, new.content, lambda there: there.read_bytes() == self.content)
        except ownership.ForeignFile:
            raise Conflict(self.path) from None
        except OSError as error:
            raise CampaignError(f"{self.path} cannot be written: {error.strerror}.") from None


def _settings(table: Mapping[str, Any], at: tuple[str, ...] = ()) -> dict[tuple[str, ...], str]:
    """Every value in `table` by its path, however the tables are written."""
    found: dict[tuple[str, ...], str] = {}
    for key, value in table.items():
        path = (*at, key)
        found |= _settings(value, path) if isinstance(value, dict) else {path: spelt(value)}
    return found


def _expected(document: dict[str, Any], edits: Edits) -> dict[tuple[str, ...], str]:
    found = _settings(document)
    for path, value in edits.items():
        found = {known: text for known, text in found.items() if known[: len(path)] != path}
        if value is not None:
            found |= _settings({path[-1]: value}, path[:-1])
    return found

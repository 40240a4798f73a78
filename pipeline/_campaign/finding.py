"""Finds the files that a pattern names, without regard to letter case."""

import fnmatch
import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path, PurePath

from heatprobe._storage.layout import CAMPAIGN_FILE, REPORT, STATE, SUMMARIES


def folded(name: str) -> str:
    """A name as a file system that ignores case sees it."""
    return unicodedata.normalize("NFC", name).casefold()


class Finder:
    """Matches patterns below one folder, and lists each directory once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._listings: dict[PurePath, dict[str, bool]] = {}
        self._spellings: dict[PurePath, dict[str, list[str]]] = {}

    def files(self, pattern: str) -> list[str]:
        """The matching files, relative to the folder if the pattern is, in order of name."""
        path = PurePath(pattern.replace("\\", "/"))
        parts = path.parts[bool(path.anchor) :]
        return sorted({found.as_posix() for found in self._walk(PurePath(path.anchor), parts)})

    def tilt_file(self, log: str) -> str | None:
        """The ``.tap`` file beside a log."""
        path = PurePath(log)
        names = self._spelt_like(path.parent, f"{path.stem}.tap")
        return (path.parent / names[0]).as_posix() if names and names[0] != path.name else None

    def _walk(self, directory: PurePath, parts: tuple[str, ...]) -> Iterator[PurePath]:
        if not parts:
            return
        part, rest = parts[0], parts[1:]
        if part == "..":
            yield from self._walk(directory / part, rest)
            return
        if part == "**":
            yield from self._walk(directory, rest or ("*",))
        listing = self._listing(directory)
        for name in self._matching(directory, part):
            if part == "**":
                if listing[name] and not (self._folder / directory / name).is_symlink():
                    yield from self._walk(directory / name, parts)
            elif listing[name]:
                yield from self._walk(directory / name, rest)
            elif not rest:
                yield directory / name

    def _matching(self, directory: PurePath, part: str) -> list[str]:
        listing = self._listing(directory)
        if exact := self._spelt_like(directory, part):
            return exact
        matches = re.compile(fnmatch.translate(folded(part))).match
        own = {CAMPAIGN_FILE, *((REPORT, *SUMMARIES) if STATE in listing else ())}
        return [
            name
            for name in listing
            if matches(folded(name))
            and name not in own
            # Hidden files, a spreadsheet's lock files and products are never logs.
            and not name.startswith((".", "~$"))
            and not name.endswith((".nc", ".nc.stale"))
        ]

    def _spelt_like(self, directory: PurePath, name: str) -> list[str]:
        if directory not in self._spellings:
            spellings = self._spellings[directory] = {}
            for entry in self._listing(directory):
                spellings.setdefault(folded(entry), []).append(entry)
        return self._spellings[directory].get(folded(name), [])

    def _listing(self, directory: PurePath) -> dict[str, bool]:
        """Each name in a directory, and whether it is a directory itself."""
        if directory not in self._listings:
            try:
                with os.scandir(self._folder / directory) as entries:
                    self._listings[directory] = dict(sorted((e.name, e.is_dir()) for e in entries))
            except OSError:
                self._listings[directory] = {}
        return self._listings[directory]

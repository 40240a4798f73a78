"""Finds the files that a pattern names, without regard to letter case."""

import fnmatch
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePath
from typing import NamedTuple

from heatprobe._ghfdb.recognition import is_export
from heatprobe._storage.layout import CAMPAIGN_FILE, REPORT, STATE, SUMMARY_NETCDF
from heatprobe._storage.proofs import is_summary_csv

# Hidden files, a spreadsheet's lock files, products and what was kept aside are never logs.
_NO_LOG = re.compile(r"\..*|~\$.*|.*\.nc(\.stale)?|.*\.\w+\.changed(-\d+)?", re.DOTALL)
_IN_A_REPORT = (".html", ".js", ".css", ".json", ".png")


def folded(name: str) -> str:
    """A name as a file system that ignores case sees it."""
    return unicodedata.normalize("NFC", name).casefold()


class Found(NamedTuple):
    """What a pattern matches. `unseen` has the folders that could not be looked into, and why."""

    files: list[str]
    unseen: dict[str, str]


class _Listing(NamedTuple):
    """A directory's names, each with whether it is a directory; and what could not be told."""

    entries: dict[str, bool]
    spellings: dict[str, list[str]]
    broken_links: dict[str, str]
    error: str = ""


class Finder:
    """Matches patterns below one folder, and lists each directory once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._listings: dict[PurePath, _Listing] = {}

    def search(self, pattern: str) -> Found:
        """The matching files, relative to the folder if the pattern is, in order of name."""
        path = PurePath(pattern.replace("\\", "/"))
        parts, unseen = path.parts[bool(path.anchor) :], dict[str, str]()
        found = {one.as_posix() for one in self._walk(PurePath(path.anchor), parts, unseen)}
        return Found(sorted(found), unseen)

    def files(self, pattern: str) -> list[str]:
        """The files of `search`."""
        return self.search(pattern).files

    def tilt_file(self, log: str) -> str | None:
        """The ``.tap`` file beside a log."""
        path = PurePath(log)
        names = self._listing(path.parent).spellings.get(folded(f"{path.stem}.tap"))
        return (path.parent / names[0]).as_posix() if names and names[0] != path.name else None

    def _walk(
        self, directory: PurePath, parts: tuple[str, ...], unseen: dict[str, str]
    ) -> Iterator[PurePath]:
        if not parts:
            return
        part, rest = parts[0], parts[1:]
        if part == "..":
            yield from self._walk(directory / part, rest, unseen)
            return
        if part == "**":
            yield from self._walk(directory, rest or ("*",), unseen)
        listing = self._listing(directory)
        if listing.error:
            unseen[directory.as_posix()] = listing.error
        for name in self._matching(directory, part):
            path = directory / name
            if part == "**":
                if listing.entries[name] and not (self._folder / path).is_symlink():
                    yield from self._walk(path, parts, unseen)
            elif listing.entries[name]:
                yield from self._walk(path, rest, unseen)
            elif rest and name in listing.broken_links:  # such as to a share that is not mounted
                unseen[path.as_posix()] = listing.broken_links[name]
            elif not rest and (folded(name) == folded(part) or not self._is_output(path)):
                yield path

    def _matching(self, directory: PurePath, part: str) -> list[str]:
        listing = self._listing(directory)
        if exact := listing.spellings.get(folded(part)):
            return exact
        matches = re.compile(fnmatch.translate(folded(part))).match
        return [
            name
            for name in listing.entries
            if matches(folded(name)) and name != CAMPAIGN_FILE and not _NO_LOG.fullmatch(name)
        ]

    def _is_output(self, file: PurePath) -> bool:
        """Whether a file is a summary, an export or part of a report, which wildcards pass over."""
        suffix = file.suffix.lower()
        if suffix in _IN_A_REPORT:
            outputs = (above.parent for above in file.parents if above.name == REPORT)
            return any({STATE, SUMMARY_NETCDF} & self._listing(o).entries.keys() for o in outputs)
        with suppress(OSError):  # one that cannot be read fails later, and says why
            path = self._folder / file
            return path.is_file() and (
                is_export(path) or (suffix == ".csv" and is_summary_csv(path))
            )
        return False

    def _listing(self, directory: PurePath) -> _Listing:
        if directory not in self._listings:
            self._listings[directory] = _listed(self._folder / directory)
        return self._listings[directory]


def _listed(directory: Path) -> _Listing:
    listing = _Listing({}, {}, {})
    try:
        with os.scandir(directory) as scan:
            entries = sorted(scan, key=lambda entry: entry.name)
    except (FileNotFoundError, NotADirectoryError):
        return listing
    except OSError as error:
        return listing._replace(error=str(error.strerror))
    for entry in entries:
        listing.spellings.setdefault(folded(entry.name), []).append(entry.name)
        try:
            if entry.is_symlink():
                entry.stat()
            listing.entries[entry.name] = entry.is_dir()
        except OSError as error:
            listing.entries[entry.name] = False
            listing.broken_links[entry.name] = f"it is a link that leads nowhere ({error.strerror})"
    return listing

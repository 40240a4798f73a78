"""Which files are a station's logs, and what their measurements are called."""

import fnmatch
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import PurePath

from heatprobe._campaign.campaign import Absence
from heatprobe._campaign.finding import Finder, Found, folded
from heatprobe._campaign.recipe import StationKeys
from heatprobe._readers.source import PACKED_SUFFIXES
from heatprobe._storage.proofs import as_stored
from heatprobe.reducers._core.errors import CampaignError


@dataclass
class Sources:
    """A station's files by the names of their logs; see `Station` for the rest."""

    files: dict[str, str] = field(default_factory=dict)
    sensor_files: tuple[str, ...] = ()
    absences: list[Absence] = field(default_factory=list)
    unseen: dict[str, str] = field(default_factory=dict)


def find_sources(
    station: str, keys: StationKeys, finder: Finder, where: str, remembered: Collection[str]
) -> Sources:
    """The logs that a station's keys name.

    `remembered` are its logs of an earlier run. Those in a folder that cannot be looked into
    still count, since nothing shows that they are gone.
    """
    if keys.files and keys.sensor_files:
        raise CampaignError(f"[{where}] sensor_files: give it or files, not both.")
    if keys.sensor_files:
        return _one_log(station, keys.sensor_files, finder, where, remembered)
    if keys.files:
        return _a_log_a_file(keys.files, finder, where, remembered)
    if keys.from_stations:
        return Sources({station: ""})
    raise CampaignError(f'[{where}] files: is missing. Name the logs, as in files = "*.pen".')


def may_match(pattern: str, source: str) -> bool:
    """Whether `pattern` could have matched the file `source`, judged by their names alone."""
    flat = folded(PurePath(pattern.replace("\\", "/")).as_posix().replace("**/", "*"))
    return folded(source) == flat or fnmatch.fnmatchcase(folded(source), flat)


def why_not_one(found: Found) -> str:
    """Why a name that must stand for one file does not; empty if it does."""
    if found.files:
        return f"matches {len(found.files)} files" if len(found.files) > 1 else ""
    for folder, cause in found.unseen.items():
        return f"is in {folder!r}, which cannot be listed: {cause}"
    return "is not there"


def _a_log_a_file(
    patterns: tuple[str, ...], finder: Finder, where: str, remembered: Collection[str]
) -> Sources:
    sources = Sources()
    files: dict[str, None] = {}
    for pattern in patterns:
        found = finder.search(pattern)
        hidden = [
            source
            for source in (remembered if found.unseen else ())
            if may_match(pattern, source)
            and any(above.as_posix() in found.unseen for above in PurePath(source).parents)
        ]
        if not found.files and not hidden:
            cause = "matches no file. Patterns start in the campaign's folder"
            cause = why_not_one(found) if found.unseen else cause
            sources.absences.append(Absence(f"[{where}] files: {pattern!r} {cause}.", pattern))
        files |= dict.fromkeys(sorted([*found.files, *hidden]))
        sources.unseen |= found.unseen
    tilt_files = {finder.tilt_file(file) for file in files}
    seen: dict[str, str] = {}
    for file in (file for file in files if file not in tilt_files):
        stem = _stem(file)
        if seen.setdefault(folded(stem), file) != file:
            raise CampaignError(
                f"[{where}] files: {seen[folded(stem)]} and {file} would write one product. "
                "Narrow the pattern, or give them a station each."
            )
        sources.files[stem] = file
    return sources


def _one_log(
    station: str, names: tuple[str, ...], finder: Finder, where: str, remembered: Collection[str]
) -> Sources:
    sources, files = Sources(), []
    for name in names:
        found = finder.search(name)
        sources.unseen |= found.unseen
        if len(found.files) > 1:
            raise CampaignError(
                f"[{where}] sensor_files: {name!r} {why_not_one(found)}, whose order on the probe "
                "is not known. List one file for each sensor, from the deepest up."
            )
        if not found.files and not (found.unseen and remembered):
            message = f"[{where}] sensor_files: {name!r} {why_not_one(found)}."
            sources.absences.append(Absence(message, name))
        files.append(found.files[0] if found.files else PurePath(name).as_posix())
        if files.count(files[-1]) > 1:
            raise CampaignError(f"[{where}] sensor_files: lists {files[-1]} twice. Remove one.")
    if len(sources.absences) == len(names):  # the log is gone, and its first file stands for it
        del sources.absences[1:]
    if not sources.absences:
        sources.files, sources.sensor_files = {station: files[0]}, tuple(files)
    return sources


def _stem(file: str) -> str:
    path = PurePath(as_stored(file))
    return PurePath(path.stem).stem if path.suffix.lower() in PACKED_SUFFIXES else path.stem

"""A navigation table: rows named for measurements or stations, or a track through time."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from heatprobe._readers.settings import Picks, ReadSettings
from heatprobe._readers.source import Source
from heatprobe._readers.tables import delimited, workbook
from heatprobe._readers.tables.angles import (
    HEMISPHERES,
    holds_hemispheres,
    holds_letters,
    read_angles,
    wrapped,
)
from heatprobe._readers.tables.clock import EPOCH, kind_of, read_clock
from heatprobe._readers.tables.grid import MOST_LOST, Grid
from heatprobe._readers.tables.headers import parse, role_of, words
from heatprobe._readers.tables.picks import Chosen, ambiguous, not_found, picked
from heatprobe._readers.tables.quantities import read_quantity
from heatprobe._readers.tables.roles import time_columns
from heatprobe._readers.tables.stated import find_units
from heatprobe._readers.text import decode
from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError

_KEY = "navigation_columns"
_EARTH_RADIUS = 6.371e6  # m
_JITTER = 200.0  # m by which poor fixes of a ship at rest may differ
_FASTEST = 25.0  # m/s, about twice the speed of any research ship
_LABEL = r"( (name|id|no|number))?"
_NAMES = {  # the first pattern that any column matches is taken
    "measurement": (
        f"measurement{_LABEL}",
        "file ?(name)?|log",
        f"pen(etration)?{_LABEL}",
        "name|id|event",
    ),
    "station": (f"(station|sta|stn){_LABEL}", f"(site|borehole|hole|well){_LABEL}"),
    "elevation": ("elevation|elev|(ground|seafloor) (level|elevation)",),
    "water_depth": ("(water|sea ?floor|bottom) ?depth|depth water|bathymetry|wassertiefe",),
    "distance": ("(.* )?(distance|dist)( .*)?",),
    "latitude": (r"(.* )?(lat|latitude?|latitudine|breite|широта|纬度|緯度)( .*)?",),
    "longitude": (r"(.* )?(lon|long|lng|longitude?|longitudine|lae?nge|долгота|经度|経度)( .*)?",),
}
_SMALLER_PART = re.compile(r"(.* )?(min|mins|minutes?|sec|secs|seconds?)|")
_LOG_SUFFIX = re.compile(r"\.(pen|csv|tsv|txt|tab|dat|raw|las|xlsx?|ods)(\.(gz|bz2|xz))?$")
_REMEDIES = {
    "zone_assumed": 'Set navigation_time_zone, such as "-06:00"',
    "clock_changed": 'Set navigation_time_zone to the place, such as "Europe/Berlin"',
    "unit_assumed": "Write a known unit in the column's name, as in water depth (m)",
}


@dataclass
class Fixes:
    """The rows of a navigation table.

    Attributes
    ----------
    values
        Each site key for each row, NaN where it is unknown; ``date`` is in seconds since 1970.
    named
        The rows of each station and measurement; either name may be empty.
    tracks
        The rows of each station's track in time order; the name is empty for a track of all.
    faults
        Why a row cannot be used.
    """

    values: dict[str, Floats]
    lines: Integers
    named: dict[tuple[str, str], list[int]] = field(default_factory=dict)
    tracks: dict[str, tuple[Floats, Integers]] = field(default_factory=dict)
    faults: dict[int, DataError] = field(default_factory=dict)

    def site(
        self, station: str, measurement: str, when: datetime | None, gap: float
    ) -> dict[str, Any]:
        """The site keys of one measurement. A track is not bridged over more than `gap` s."""
        station, measurement = station.strip().casefold(), measurement.strip().casefold()
        for names in ((station, measurement), ("", measurement), (station, "")):
            if names in self.named:
                return self._of_rows(self.named[names], names[1] or station)
        track = self.tracks.get(station) or self.tracks.get("")
        if track is None or when is None:
            return {}
        when = when if when.tzinfo else when.replace(tzinfo=UTC)
        found = self._on_track(*track, when.timestamp(), gap)
        return found | {"date": when} if found else {}

    def _of_rows(self, rows: list[int], name: str) -> dict[str, Any]:
        for row in rows:
            if fault := self.faults.get(row):
                raise DataError(fault.cause, fault.remedy, line=fault.line)
        site, *others = (
            {key: float(v[row]) for key, v in self.values.items() if not np.isnan(v[row])}
            for row in rows
        )
        for row, other in zip(rows[1:], others, strict=True):
            if other != site:
                cause = f"{name!r} has other values than on line {self.lines[rows[0]]}"
                remedy = "Keep one row for it, or add a column of stations"
                raise DataError(cause, remedy, line=int(self.lines[row]))
        return site | ({"date": EPOCH + timedelta(seconds=site["date"])} if "date" in site else {})

    def _on_track(self, times: Floats, rows: Integers, moment: float, gap: float) -> dict[str, Any]:
        after = int(np.searchsorted(times, moment))
        before = after if after < times.size and times[after] == moment else after - 1
        if before < 0 or after == times.size or times[after] - times[before] > gap:
            return {}
        share = (moment - times[before]) / ((times[after] - times[before]) or 1.0)
        site = {}
        for key, values in self.values.items():
            start, end = values[rows[before]], values[rows[after]]
            if key == "longitude":  # the short way round, also across the date line
                site[key] = wrapped(start + share * wrapped(end - start))
            else:
                site[key] = start + share * (end - start)
        return {key: float(value) for key, value in site.items() if not np.isnan(value)}


def read_fixes(source: Source, picks: Picks, settings: ReadSettings) -> Fixes:
    """Parse a navigation table, in text or in a workbook."""
    if source.data.startswith((workbook.ZIP, workbook.COMPOUND)):
        return workbook.from_sheet(
            source, settings, lambda grid: _fixes(grid, picks, settings), "navigation_sheet"
        )
    text = decode(source.data, settings.encoding)
    return _fixes(delimited.read_grid(text, settings, verbatim=True), picks, settings)


def _fixes(grid: Grid, picks: Picks, settings: ReadSettings) -> Fixes:
    find_units(grid)
    chosen = _choose(grid, picks)
    fixes = Fixes({}, grid.lines)
    _read_position(grid, chosen, fixes)
    for role in ("water_depth", "elevation", "distance"):
        if role in chosen:
            values = read_quantity(grid, chosen[role][0], "distance", settings)[0]
            key = "distance" if role == "distance" else "elevation"
            fixes.values[key] = -np.abs(values) if role == "water_depth" else values
    kinds = {kind_of(grid, column) for column in range(len(grid.cells))}
    if "time" in chosen and ("clock" not in kinds or kinds & {"date", "stamp"}):
        clock = read_clock(grid, chosen["time"], settings, "navigation_")
        if clock.origin:
            fixes.values["date"] = clock.origin.timestamp() + clock.seconds
    if not fixes.values:
        raise not_found(grid, "no column is recognised as a position", "latitude", _KEY)
    if grid.cut == "yes" and any(len(grid.cells) - 1 in columns for columns in chosen.values()):
        cause = "the file stops within its last cell"
        fixes.faults[grid.lines.size - 1] = DataError(cause, "Add a line end", line=grid.line(-1))
    stations, measurements = (_names(grid, chosen.get(role)) for role in ("station", "measurement"))
    names = list(zip(stations, (_LOG_SUFFIX.sub("", name) for name in measurements), strict=True))
    repeated = len(set(names)) <= len(names) / 2 and "measurement" not in picks
    is_track = "date" in fixes.values and (repeated or not any(map(any, names)))
    _refuse_doubts(grid, is_track)
    if is_track:
        _lay_tracks(fixes, stations)
    elif not any(map(any, names)):
        cause = "no column names the measurements, and none has a date and time"
        raise not_found(grid, cause, "measurement", _KEY)
    elif grid.ragged:
        raise DataError("the row has too few or too many values", "Mend it", line=grid.ragged[0])
    else:
        for row, (station, measurement) in enumerate(names):
            if measurement or "measurement" not in chosen:
                fixes.named.setdefault((station, measurement), []).append(row)
    return fixes


def _refuse_doubts(grid: Grid, is_track: bool) -> None:
    """What a log would be flagged for is refused, since a position carries no flags."""
    for flag in grid.flags:
        if flag.code in _REMEDIES and (flag.level == "warning" or is_track):
            cause = re.split(r";|, as for", flag.message)[0].rstrip(".")
            raise DataError(cause[0].lower() + cause[1:], _REMEDIES[flag.code])


def _choose(grid: Grid, picks: Picks) -> Chosen:
    chosen = picked(grid, picks, {}, _KEY)
    stems = [parse(name, "distance").stem for name in grid.names]
    for role, patterns in _NAMES.items():
        taken = {column for columns in chosen.values() for column in columns}
        free = [c for c, cells in enumerate(grid.cells) if c not in taken and not cells.empty]
        matches = ([c for c in free if re.fullmatch(form, stems[c])] for form in patterns)
        columns = chosen.get(role, next(filter(None, matches), []))
        if role in HEMISPHERES and columns and (role not in picks or len(columns) == 1):
            whole = _with_smaller_parts(grid, columns[0], role, free, chosen)
            if not set(columns) <= set(whole):
                raise ambiguous(grid, columns, role, _KEY)
            columns = whole
        elif len(columns) > 1 and role not in picks:
            raise ambiguous(grid, columns, role, _KEY)
        chosen[role] = columns
    if "time" not in picks:
        timed = [c for c, name in enumerate(grid.names) if role_of(name) == "time"]
        timed = [c for c in timed if not any(c in columns for columns in chosen.values())]
        chosen["time"] = time_columns(grid, timed, _KEY, dated=True)
    return {role: columns for role, columns in chosen.items() if columns}


def _with_smaller_parts(
    grid: Grid, column: int, role: str, free: list[int], chosen: Chosen
) -> list[int]:
    """A column of degrees, with the minutes and seconds that follow it, and its hemisphere."""
    columns = [column]
    for following in (column + 1, column + 2) if grid.names[column] else ():
        if following not in free or not _SMALLER_PART.fullmatch(words(grid.names[following])):
            break
        columns.append(following)
    sides = [c for c in free if holds_hemispheres(grid.cells[c], role) and c not in columns]
    # A letter after the longitude alone may be a grade, and one after both is a hemisphere.
    lettered = role == "latitude" or any(holds_letters(grid.cells[c]) for c in chosen["latitude"])
    if lettered and (following := columns[-1] + 1) in free and holds_letters(grid.cells[following]):
        sides = [following]
    return columns + sorted(sides, key=lambda side: abs(side - columns[-1] - 0.5))[:1]


def _read_position(grid: Grid, chosen: Chosen, fixes: Fixes) -> None:
    if not (present := [role for role in HEMISPHERES if role in chosen]):
        return
    if len(present) == 1:
        lacking = next(role for role in HEMISPHERES if role not in present)
        raise not_found(grid, f"no column is recognised as {lacking}", lacking, _KEY)
    texts = (text for role in present for text in grid.cells[chosen[role][0]].as_texts())
    signed = any(text.lstrip().startswith(("-", "−", "+")) for text in texts)
    north, east = (read_angles(grid, chosen[role], role, signed) for role in HEMISPHERES)
    fixes.faults |= east.faults | north.faults
    # Receivers write 0, 0 while they have no fix.
    unknown = np.isnan(north.degrees + east.degrees) | ((north.degrees == 0) & (east.degrees == 0))
    for role, angles in zip(HEMISPHERES, (north, east), strict=True):
        fixes.values[role] = np.where(unknown, np.nan, angles.degrees)


def _names(grid: Grid, columns: list[int] | None) -> list[str]:
    if not columns:
        return [""] * grid.lines.size
    return [text.strip().casefold() for text in grid.cells[columns[0]].as_texts()]


def _lay_tracks(fixes: Fixes, stations: list[str]) -> None:
    """A bad fix is left out, and leaves a gap; a track of mostly bad fixes is refused."""
    times = fixes.values["date"]
    if len(fixes.faults) > max(1, MOST_LOST * times.size):
        raise fixes.faults[min(fixes.faults)]
    usable = ~np.isnan(times + fixes.values.get("latitude", 0.0))
    usable[list(fixes.faults)] = False
    groups: dict[str, list[int]] = {}
    for row in np.flatnonzero(usable).tolist():
        groups.setdefault(stations[row], []).append(row)
    for station, rows in groups.items():
        moments, first = np.unique(times[rows], return_index=True)
        ordered = np.array(rows)[first]
        sound = ~_leaps(fixes, ordered)
        fixes.tracks[station] = moments[sound], ordered[sound]


def _leaps(fixes: Fixes, rows: Integers) -> Mask:
    """The fixes of a track that lie out and back, further than a ship could go."""
    leaps = np.zeros(rows.size, dtype=bool)
    if "latitude" not in fixes.values:
        return leaps
    north, east = (np.radians(fixes.values[role][rows]) for role in ("latitude", "longitude"))
    points = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    distance = _EARTH_RADIUS * np.linalg.norm(np.diff(points), axis=0)
    too_far = distance > _JITTER + _FASTEST * np.diff(fixes.values["date"][rows])
    direct = _EARTH_RADIUS * np.linalg.norm(points[:, 2:] - points[:, :-2], axis=0)
    leaps[1:-1] = too_far[:-1] & too_far[1:] & (direct < distance[1:] / 2)
    return leaps

"""The user's say: picks that are set, added, moved or dropped."""

from dataclasses import replace

import numpy as np

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers.marine._picks import PickSettings
from heatprobe.reducers.marine._split.entries import Entry, entry_at
from heatprobe.reducers.marine._split.remarks import DROPPED
from heatprobe.reducers.marine._split.stays import Stay, follow
from heatprobe.reducers.marine._split.track import Track

SAME_PICK = 120.0
"""An added pick within this many seconds of a found one moves it."""
FARTHEST_DROP = 600.0
"""A record further than this from any stay, in seconds, is taken for a slip of the pen."""


def apply_choices(
    track: Track, found: list[Stay], passed: list[Entry], settings: PickSettings
) -> tuple[list[Stay], list[Entry]]:
    """The stays and the passed-over entries, once the settings have had their say."""
    chosen = {_row(track, record, "picks") for record in settings.picks or ()}
    chosen |= {_row(track, record, "add_picks") for record in settings.add_picks}
    kept = [] if settings.picks is not None else found
    kept = [stay for stay in kept if not _near(track, stay.entry.row, chosen)]
    passed = [entry for entry in passed if not _near(track, entry.row, chosen)]
    stays = _merged(track, kept, chosen) if chosen else kept
    dropped = {_nearest(track, stays, record) for record in settings.drop_picks}
    passed += [replace(stays[index].entry, doubt=DROPPED) for index in dropped]
    return [stay for index, stay in enumerate(stays) if index not in dropped], passed


def refuse_choices(settings: PickSettings) -> None:
    """Picks cannot act on a log whose one penetration is known, and must not pass unheeded."""
    for key in ("picks", "add_picks", "drop_picks"):
        if getattr(settings, key):
            raise DataError(
                f"{key} is for a continuous log, but this one has a penetration_record",
                f"Remove {key}; penetration_record moves the pick, and skip = true drops it",
            )


def _row(track: Track, record: int, key: str) -> int:
    first, last = track.record.min(), track.record.max()
    if not first <= record <= last:
        raise DataError(
            f"{key} holds record {record}, but the log runs from {first} to {last}",
            f"Correct {key}; it applies to every log of the table that it stands in",
        )
    return int(np.argmin(np.abs(track.record - record)))


def _near(track: Track, row: int, rows: set[int]) -> bool:
    return any(abs(track.clock[row] - track.clock[other]) <= SAME_PICK for other in rows)


def _merged(track: Track, found: list[Stay], chosen: set[int]) -> list[Stay]:
    """Found and chosen stays in time order, each ending where the next begins, if not before."""
    by_row = {stay.entry.row: stay for stay in found}
    rows = sorted(chosen | set(by_row))
    stays = []
    for row, following in zip(rows, [*rows[1:], track.clock.size], strict=True):
        stop = min(following, track.unbroken(row).stop)
        if row in chosen:
            stays.append(replace(follow(track, entry_at(track, row), stop), by_user=True))
        else:
            stay = by_row[row]
            stays.append(stay if stay.end <= stop else follow(track, stay.entry, stop))
    return stays


def _nearest(track: Track, stays: list[Stay], record: int) -> int:
    """The stay that holds a record, else the one whose pick is nearest to it."""
    time = track.clock[_row(track, record, "drop_picks")]
    gaps = [
        max(track.clock[stay.entry.row] - time, time - track.clock[stay.end - 1], 0.0)
        for stay in stays
    ]
    if min(gaps, default=np.inf) > FARTHEST_DROP:
        raise DataError(
            f"drop_picks holds record {record}, but no penetration is within ten minutes of it",
            "Give the penetration_record of the measurement to drop",
        )
    return int(np.argmin(gaps))

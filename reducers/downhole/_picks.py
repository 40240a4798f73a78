"""Finds the tool's stay in the sediment, among the other spikes of a run.

A stay starts with a sudden rise from the level of the water in the hole, and ends with a sudden
return to that level. Conduction alone only ever slows down, so "sudden" always means faster than
just before. That sets both apart from a steep decay, and from the warming in a hot formation.
"""

from typing import NamedTuple

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError, NothingToReduce
from heatprobe.reducers._core.wording import some
from heatprobe.reducers._statistics.robust import SPIKE, median, running_median, sigma_about_zero
from heatprobe.reducers.downhole._record import Record
from heatprobe.reducers.downhole._settings import DownholeSettings

RISE, RISE_TIME = 1.0, 10.0
"""K within s. Real penetrations rise by 10 K or more, and the jolts of heave by up to 0.4 K."""
ENTRY_TIME = 30.0
"""Seconds within which a penetration's friction peaks, even if the tool goes in by two pushes."""
STEEP = 0.15
"""Share of its fastest step at which a rise starts. Settling on the bottom reaches 0.08."""
FALL, FALL_TIME = 0.4, 20.0
"""K within s: more than a jolt's own decay. Water takes a tool's excess in about that time."""
STIR = 0.03
"""K between two readings, beyond the trend, that show the wire pulling: four Adara digits."""
WATER_TIME = 180.0
"""Seconds before a rise, or after a fall, in which the water's level shows. The tool may touch
the bottom a minute before it is pushed in."""
RETURN = 0.6
"""Share of the way back to the water's level that a pull-out goes. The hole warms meanwhile."""
TAIL, EARLY_TAIL = 0.1, 0.03
"""Share of a fall that is still to come after 80 s, if water flushes the tool. Real pull-outs leave
up to 0.07, and sediment 0.2; but only 0.1 of the sharp peak that follows a probe's own entry."""
ON_DECK = 0.1
"""Weight of a rise that seems to be on deck. A short stay must outrank minutes of handling."""
DESCENT = 3.0
"""K by which a run to the seafloor cools a tool, at least, and more than a bench ever does."""
FREEZING, ROOM = -2.5, 15.0
"""°C. Sea water is never colder than the first; a laboratory is never colder than the second."""


class Stay(NamedTuple):
    """A stretch in which the tool may have been in the sediment.

    Attributes
    ----------
    entry, end
        The last reading before the rise, and the last before the next disturbance.
    duration, height
        Of the stretch in s, and of its rise in K.
    returns
        The temperature goes back to the water's level afterwards.
    on_deck
        It starts from a level that is more like the ship's than the hole's.
    """

    entry: int
    end: int
    duration: float
    height: float
    returns: bool
    on_deck: bool

    @property
    def weight(self) -> float:
        """How much it looks like a penetration: a high rise, with a long quiet after it."""
        return self.height * self.duration * (ON_DECK if self.on_deck else 1.0)


def find_stay(record: Record, settings: DownholeSettings) -> tuple[Stay, list[Stay]]:
    """The stay in the sediment, and the other stretches that look like one."""
    run = _Run(record)
    if settings.penetration_record is None:
        stay, *others = _ranked(run)
    else:
        entry = record.row_of(settings.penetration_record, "penetration_record")
        stay, others = run.stay(entry), []
    if settings.pullout_record is not None:
        end = record.row_of(settings.pullout_record, "pullout_record")
        duration = float(record.time[end] - record.time[stay.entry])
        stay = stay._replace(end=end, duration=duration, returns=True)
    return stay, others


def _ranked(run: "_Run") -> list[Stay]:
    """The possible stays, the likeliest first."""
    start = run.temperature[0]
    stays = [
        stay
        for stay in map(run.stay, run.entries)
        # A log may stop in the sediment, but only after the tool has been lowered.
        if stay.returns or (not stay.on_deck and start - run.water(stay.entry) > DESCENT)
    ]
    if stays:
        return sorted(stays, key=lambda s: (s.returns, s.weight), reverse=True)
    remedy = "If the tool did enter the sediment, set penetration_record"
    coldest = run.temperature.min()
    if start - coldest < DESCENT and (coldest > ROOM or not run.entries):
        raise NothingToReduce("the log shows no descent and no penetration, as on a bench", remedy)
    rises = [f"{run.record.number[row]}" for row in run.entries]
    found = f" (there are rises at record {some(rises)})" if rises else ""
    raise DataError(f"no sudden rise is followed by a return to the water's level{found}", remedy)


class _Run:
    """The sudden rises and falls of a whole log."""

    def __init__(self, record: Record) -> None:
        self.record, self.time = record, record.time
        self.temperature = running_median(record.temperature, 3)  # without single wild readings
        self.entries = self._entries()
        self.falls = np.flatnonzero(self._sudden(FALL_TIME, -1) > FALL)

    def stay(self, entry: int) -> Stay:
        """What follows a rise."""
        time, water = self.time, self.water(entry)
        # What cools far below its starting level is on its way down, and not in sediment.
        lowered = np.flatnonzero(self.temperature[entry:] < water - DESCENT)[:1] + entry
        falls = self.falls[(self.falls > entry) & (self.falls < lowered.min(initial=time.size))]
        back = next((row for row in falls.tolist() if self._returns(row, entry, water)), None)
        breaks = [row for row in self.entries if time[row] > time[entry] + ENTRY_TIME]
        breaks += lowered.tolist() if back is None else [back]
        end = self._last_still(min(breaks), entry) if breaks else time.size - 1
        height, duration = self._height(entry), time[end] - time[entry]
        return Stay(entry, end, duration, height, back is not None, self._is_deck(entry, water))

    def water(self, entry: int) -> float:
        """The level from which a rise starts."""
        before = self.record.between(self.time[entry] - WATER_TIME, self.time[entry])
        return float(self.temperature[before].min())

    def _after(self, row: int, seconds: float) -> int:
        return min(int(np.searchsorted(self.time, self.time[row] + seconds)), self.time.size - 1)

    def _sudden(self, seconds: float, sign: int) -> Floats:
        """The change in the next `seconds`, beyond what the pace before them would bring."""
        time, level = self.time, sign * self.temperature
        later = np.searchsorted(time, time + seconds).clip(max=time.size - 1)
        earlier = (np.searchsorted(time, time - seconds, "right") - 1).clip(min=0)
        pace = (level - level[earlier]) / (time - time[earlier]).clip(min=seconds)
        return level[later] - level - pace.clip(min=0) * (time[later] - time)

    def _entries(self) -> list[int]:
        """The foot of each sudden rise. Of those that are close together, the highest stands."""
        feet = {self._foot(row) for row in _firsts(self._sudden(RISE_TIME, 1) > RISE)}
        kept: list[int] = []
        for foot in sorted(feet, key=self._height, reverse=True):
            if all(abs(self.time[foot] - self.time[row]) > ENTRY_TIME for row in kept):
                kept.append(foot)
        return sorted(kept)

    def _height(self, foot: int) -> float:
        rise = self.temperature[foot : self._after(foot, 2 * RISE_TIME) + 1]
        return float(rise.max() - rise[0])

    def _foot(self, row: int) -> int:
        """The last reading before the steep part of a rise that `row` sees coming."""
        steps = np.diff(self.temperature[row : self._after(row, ENTRY_TIME) + 1])
        gentle = np.flatnonzero(steps[: steps.argmax()] < STEEP * steps.max())
        return row + (int(gentle[-1]) + 1 if gentle.size else 0)

    def _last_still(self, row: int, entry: int) -> int:
        """The last reading before the first stir of the disturbance that is near `row`."""
        start = max(self.time[row] - 3 * ENTRY_TIME, self.time[entry] + ENTRY_TIME)
        near = self.record.between(start, self.time[self._after(row, FALL_TIME)])
        time, steps = self.time[near], np.diff(self.record.temperature[near])
        excess = np.abs(steps - median(steps / np.diff(time)) * np.diff(time))
        stirs = excess > max(STIR, SPIKE * sigma_about_zero(excess))
        stirs &= time[:-1] >= self.time[row] - ENTRY_TIME
        return int(near.start + stirs.argmax()) if stirs.any() else row

    def _returns(self, row: int, entry: int, water: float) -> bool:
        """Whether a fall goes most of the way to the water's level, and ends as a flush does."""
        fallen = self._after(row, FALL_TIME)  # later, if the fall lies in a gap
        delays = FALL_TIME, 3 * FALL_TIME, WATER_TIME
        soon, flushed, late = self.temperature[[self._after(fallen, one) for one in delays]]
        peak = self.temperature[row : fallen + 1].max()
        if self.temperature[row] - water < FALL or soon - water > (1 - RETURN) * (peak - water):
            return False
        if self.time[row] < self.time[entry] + 2 * ENTRY_TIME:
            return bool(flushed - late < EARLY_TAIL * (peak - late))
        level = max(water, late)  # a tool that is hauled up a hot hole cools on, below `water`
        return bool(flushed - level < TAIL * (peak - level))

    def _is_deck(self, entry: int, water: float) -> bool:
        coldest, deck = self.temperature.min(), self.temperature[[0, -1]].max()
        if coldest < FREEZING:  # in polar air, the coldest level says nothing of the sea
            return bool(water < FREEZING)
        if deck - coldest < DESCENT:
            return bool(water > ROOM)
        # A hot hole is as warm as the deck, but has the cold of the seafloor before and after it.
        sides = self.temperature[: entry + 1], self.temperature[entry:]
        less, more = sorted(water - side.min() for side in sides)
        return bool(more > max(DESCENT, (deck - coldest) / 2) and less < more / 2)


def _firsts(marked: Mask) -> list[int]:
    """The first index of each unbroken run."""
    return np.flatnonzero(np.diff(marked.astype(int), prepend=0) > 0).tolist()

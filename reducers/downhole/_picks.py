"""Finds the tool's stay in the sediment, among the other spikes of a run.

A stay starts with a sudden rise from the level of the water in the hole, and ends with a sudden
return to that level. Conduction alone only ever slows down, so "sudden" always means faster than
just before. That sets both apart from a steep decay, and from the warming in a hot formation.
"""

from typing import NamedTuple

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError, NothingToReduce
from heatprobe.reducers._statistics.robust import running_median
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
WATER_TIME = 180.0
"""Seconds before a rise, or after a fall, in which the water's level shows. The tool may touch
the bottom a minute before it is pushed in."""
RETURN = 0.6
"""Share of the way back to the water's level that a pull-out goes. The hole warms meanwhile."""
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


def find_stay(record: Record, settings: DownholeSettings) -> tuple[Stay, list[Stay]]:
    """The stay in the sediment, and the other stretches that look like one."""
    run = _Run(record)
    if settings.penetration_record is None:
        stay, *others = _ranked(run)
    else:
        stay, others = run.stay(record.row_of(settings.penetration_record, "penetration_record")), []
    if settings.pullout_record is not None:
        end = record.row_of(settings.pullout_record, "pullout_record")
        duration = float(record.time[end] - record.time[stay.entry])
        stay = stay._replace(end=end, duration=duration, returns=True)
    return stay, others


def _ranked(run: "_Run") -> list[Stay]:
    """The possible stays, the likeliest first: a high rise with a long quiet after it."""
    start = run.temperature[0]
    stays = [
        stay
        for stay in map(run.stay, run.entries)
        # A log may stop in the sediment, but only after the tool has been lowered.
        if stay.returns or (not stay.on_deck and start - run.water(stay.entry) > DESCENT)
    ]
    if stays:
        return sorted(stays, key=lambda s: (s.on_deck, not s.returns, -s.height * s.duration))
    remedy = "If the tool did enter the sediment, set penetration_record"
    if start - run.temperature.min() < DESCENT:
        raise NothingToReduce("the log shows no descent and no penetration, as on a bench", remedy)
    raise DataError("no sudden rise is followed by a return to the water's temperature", remedy)


class _Run:
    """The sudden rises and falls of a whole log."""

    def __init__(self, record: Record) -> None:
        self.record, self.time = record, record.time
        self.temperature = running_median(record.temperature, 3)  # without single wild readings
        self.entries = [self._foot(row) for row in _firsts(self._sudden(RISE_TIME, 1) > RISE)]
        self.falls = np.flatnonzero(self._sudden(FALL_TIME, -1) > FALL)

    def stay(self, entry: int) -> Stay:
        """What follows a rise."""
        time, water = self.time, self.water(entry)
        settled = time[entry] + ENTRY_TIME
        falls = self.falls[time[self.falls] > settled]
        back = next((int(row) for row in falls if self._returns(row, water)), None)
        last = time.size - 1 if back is None else back
        end = min([last, *(row for row in self.entries if time[row] > settled)])
        peak = self.temperature[entry : self._after(entry, ENTRY_TIME) + 1].max()
        height, duration = peak - self.temperature[entry], time[end] - time[entry]
        return Stay(entry, end, duration, height, back is not None, self._is_deck(water))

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

    def _foot(self, row: int) -> int:
        """The last reading before the steep part of a rise that `row` sees coming."""
        steps = np.diff(self.temperature[row : self._after(row, ENTRY_TIME) + 1])
        gentle = np.flatnonzero(steps[: steps.argmax()] < STEEP * steps.max())
        return row + (int(gentle[-1]) + 1 if gentle.size else 0)

    def _returns(self, row: int, water: float) -> bool:
        excess = self.temperature[row : self._after(row, WATER_TIME) + 1] - water
        return bool(excess[0] > FALL and excess.min() < (1 - RETURN) * excess[0])

    def _is_deck(self, water: float) -> bool:
        coldest, deck = self.temperature.min(), self.temperature[[0, -1]].max()
        if coldest < FREEZING:  # in polar air, the coldest level says nothing of the sea
            return bool(water < FREEZING)
        if deck - coldest < DESCENT:
            return bool(water > ROOM)
        return bool(water - coldest > max(DESCENT, (deck - coldest) / 2))


def _firsts(marked: Mask) -> list[int]:
    """The first index of each unbroken run."""
    return np.flatnonzero(np.diff(marked.astype(int), prepend=0) > 0).tolist()

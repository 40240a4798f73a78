"""Chooses the readings of a stay that are fitted."""

from typing import NamedTuple

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._statistics.robust import resolution, spikes, white_noise
from heatprobe.reducers.downhole._fit import Readings
from heatprobe.reducers.downhole._jolts import AFTER, BEFORE, find_jolts
from heatprobe.reducers.downhole._picks import ENTRY_TIME, Stay
from heatprobe.reducers.downhole._record import Record
from heatprobe.reducers.downhole._settings import DownholeSettings
from heatprobe.reducers.downhole._tools import Tool

MARGIN = 10.0
"""Seconds before the pull-out that are left out, in which the wire may already be taut."""
SHORTEST_FIT = 60.0
"""Seconds. A shorter stretch is a straight line, which any temperature would fit."""
SPARE_READINGS = 3
"""Beyond the number of unknowns, so that the misfit says something."""
OLD_JOLT = 30.0
"""Seconds. A jolt that is older when the window starts cannot be told from the penetration."""
LEAST_SPIKE = 0.05
"""K. A smaller wild reading does no harm."""


class Window(NamedTuple):
    """The stretch to fit, in s since the penetration.

    Attributes
    ----------
    elapsed, sound
        For each reading of the record: its time since the penetration, and whether it lies in the
        stay before `end`, and is neither wild nor close to a jolt.
    noise
        Of one reading, in K.
    """

    start: float
    end: float
    jolts: Floats
    elapsed: Floats
    temperature: Floats
    sound: Mask
    noise: float

    def rows(self, start: float | None = None) -> Mask:
        """The readings to fit, from the window's own start or another."""
        return self.sound & (self.elapsed >= (start or self.start))

    def readings(self, start: float | None = None) -> Readings:
        """The same, as the fit takes them."""
        rows = self.rows(start)
        recent = self.jolts > min(start or self.start, self.start) - OLD_JOLT
        return Readings(self.elapsed[rows], self.temperature[rows], self.jolts[recent], self.noise)

    def suffices(self, start: float | None = None) -> bool:
        """Whether those readings can be fitted."""
        time, _, jolts, _ = self.readings(start)
        unknowns = 3 + 2 * jolts.size
        return bool(time.size >= unknowns + SPARE_READINGS and np.ptp(time) >= SHORTEST_FIT)


def choose_window(record: Record, stay: Stay, tool: Tool, settings: DownholeSettings) -> Window:
    """The window from the settings or the tool's rule, which never runs past the pull-out."""
    elapsed, temperature = record.time - record.time[stay.entry], record.temperature
    start, end = settings.fit_window or (tool.settling, stay.duration - MARGIN)
    end = min(end, stay.duration)
    sound = (elapsed >= min(start, ENTRY_TIME)) & (elapsed <= end)
    noise, digit = _noise(temperature[sound]), resolution(temperature)
    wild = np.zeros_like(sound)
    wild[sound] = spikes(temperature[sound], LEAST_SPIKE, width=3, noise=noise)

    if settings.jolts is None:
        clean = sound & ~wild
        jolts = find_jolts(elapsed[clean], temperature[clean], record.interval, digit)
    else:
        jolts = np.unique(np.array(settings.jolts, dtype=float))
    sound &= ~wild
    for jolt in jolts:
        sound &= (elapsed < jolt - BEFORE) | (elapsed > jolt + AFTER)
    # A jolt with few readings after it cannot be fitted, and ends the window instead.
    while jolts.size and np.sum(sound & (elapsed > jolts[-1])) <= SPARE_READINGS:
        end, jolts = min(end, jolts[-1] - BEFORE), jolts[:-1]
        sound &= elapsed <= end

    window = Window(float(start), float(end), jolts, elapsed, temperature, sound, noise)
    if not window.suffices():
        raise _refusal(window, stay, settings)
    return window


def _noise(decay: Floats) -> float:
    """The noise of the later half, which is no less than that of rounding."""
    late = decay[decay.size // 2 :]
    return float(np.fmax(white_noise(late), resolution(decay) / np.sqrt(12)))


def _refusal(window: Window, stay: Stay, settings: DownholeSettings) -> DataError:
    if settings.fit_window and stay.duration > window.start + SHORTEST_FIT:
        return DataError(
            "fit_window holds too few undisturbed readings",
            f"Widen it to {SHORTEST_FIT:g} s or more, counted from the penetration",
        )
    return DataError(
        f"the tool lay still in the sediment for only {max(window.end, 0):.0f} s, which leaves too "
        f"few readings after the first {window.start:g} s to extrapolate from",
        "Set skip = true, or correct penetration_record and pullout_record if they are wrong",
    )

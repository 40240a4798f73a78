"""Finds a bank of sensors that shifts together, as when the circuit that reads them leaks.

Rules that hold one sensor against the rest are blind to a fault in half of them. These look for
two groups instead, each of which agrees within itself.
"""

from typing import NamedTuple

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.marine._record import FEWEST_SENSORS, QUIET, Record
from heatprobe.reducers.marine._windows import sample_noise

_LEAST_SHIFT = 0.03  # K, several times what water or a tug on the wire does to some sensors only
_APART = 5.0  # the gap between the groups over the range within each; nature leaves no such gap
_SETTLING = 50.0  # s after the entry or the pulse, until which a decay is too steep to judge
_WIDTH = 5  # samples of a running median, in which a step and its return both show
_LAYER = 0.75  # of the usual step between sensors; a soft layer between two can add that much


class Bank(NamedTuple):
    """The sensors that shifted, if any, and by how much (K)."""

    sensors: Mask
    shift: float


def shifted_bank(shift: Floats, least: float = _LEAST_SHIFT) -> Bank:
    """The group further from no `shift`, if the sensors fall into two. NaN has no say."""
    ordered, none = np.sort(shift[np.isfinite(shift)]), Bank(np.zeros(shift.size, bool), 0.0)
    if ordered.size < FEWEST_SENSORS + 2:
        return none
    low, high = np.split(ordered, [np.argmax(np.diff(ordered)) + 1])
    sound, bank = sorted((low, high), key=lambda group: abs(median(group)))
    apart = high[0] - low[-1] > max(least, _APART * max(np.ptp(low), np.ptp(high)))
    if not apart or bank.size < 2 or sound.size < FEWEST_SENSORS:
        return none
    return Bank((shift >= bank[0]) & (shift <= bank[-1]), median(bank) - median(sound))


def banks_in_decays(record: Record, sound: Mask, pulse_length: float) -> tuple[Bank, Bank, Bank]:
    """Banks that jump or that wander before the pulse, and one that is off in the pulse's decay."""
    readings = np.where(sound, record.temperature, np.nan)
    friction = readings[record.before_pulse & (record.time > _SETTLING)]
    pulse = readings[record.buried & (record.time > record.pulse + pulse_length + _SETTLING)]
    before, after = _summed_jumps(friction), _summed_jumps(pulse)
    # A jump that soon returns, or that comes at the very end, is left to the trimming.
    return (
        shifted_bank(np.where(sound, median(before[len(before) // 2 :]), np.nan)),
        shifted_bank(sample_noise(friction), QUIET),
        shifted_bank(np.where(sound, before[-1] + median(after[len(after) // 2 :]), np.nan)),
    )


def _summed_jumps(readings: Floats) -> Floats:
    """The sum so far of the changes that stand off their running median, as no decay's do."""
    changes = np.nan_to_num(np.diff(readings, axis=0))
    if len(changes) < _WIDTH:
        return np.zeros((1, readings.shape[1]))
    padded = np.pad(changes, ((_WIDTH // 2,) * 2, (0, 0)), mode="edge")
    jumps = changes - median(np.lib.stride_tricks.sliding_window_view(padded, _WIDTH, 0), axis=-1)
    return np.where(np.abs(jumps) > QUIET, jumps, 0.0).cumsum(axis=0)


def bank_in_profile(excess: Floats, resistance: Floats, used: Integers) -> Bank:
    """The second of two parallel profiles, as a shift at the entry itself leaves.

    `excess` is over the water, and `used` are sensors from the top down. The sound profile is the
    one that passes nearer to the water at the top sensor.
    """
    x, y = resistance[used], excess[used]
    shift = np.full(excess.size, np.nan)
    for apart in (1, 2):  # a bank is a run of neighbours, or every second sensor
        flux = median((y[apart:] - y[:-apart]) / (x[apart:] - x[:-apart]))
        shift[used] = y - flux * x
        bank = shifted_bank(shift, max(_LEAST_SHIFT, _LAYER * abs(flux) * median(np.diff(x))))
        if bank.sensors.any():
            break
    return bank

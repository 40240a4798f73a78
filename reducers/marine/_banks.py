"""Finds a bank of sensors that shifts together, as when the circuit that reads them leaks.

Rules that hold one sensor against the rest are blind to a fault in half of them. These look for
two groups instead, each of which agrees within itself.
"""

from typing import NamedTuple

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._statistics.robust import median, robust_sigma
from heatprobe.reducers.marine._record import FEWEST_SENSORS, QUIET, Record
from heatprobe.reducers.marine._windows import sample_noise

_LEAST_SHIFT = 0.03  # K, several times what water or a tug on the wire does to some sensors only
_APART = 5.0  # the gap between the groups over the range within each; nature leaves no such gap
_SETTLING = 50.0  # s after the entry or the pulse, until which a decay is too steep to judge
_WIDTH = 5  # samples of a running median, in which a step and its return both show
_LAYER = 3.0  # usual steps between sensors: a layer would need a quarter of the others' K
_PLAIN = 10.0  # σ of the other steps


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
    """One side of a step between two parallel profiles, as a shift at the entry itself leaves.

    `excess` is over the water, and `used` are sensors from the top down. The sound side is the one
    whose line passes nearer to the water at the top sensor.
    """
    sensors = np.zeros(excess.size, dtype=bool)
    if used.size <= FEWEST_SENSORS + 2:
        return Bank(sensors, 0.0)
    steps, thickness = np.diff(excess[used]), np.diff(resistance[used])
    flux = median(steps / thickness)
    off = steps - flux * thickness
    at = int(np.argmax(np.abs(off)))
    others = np.delete(off, at)
    least = max(_LAYER * abs(flux) * thickness[at], _PLAIN * robust_sigma(others), _LEAST_SHIFT)
    excess = excess - flux * resistance
    sound, bank = sorted(np.split(used, [at + 1]), key=lambda side: abs(median(excess[side])))
    alone = abs(off[at]) > max(least, _APART * np.abs(others).max())
    sensors[bank] = alone and bank.size >= 2 and sound.size >= FEWEST_SENSORS
    return Bank(sensors, median(excess[bank]) - median(excess[sound]))

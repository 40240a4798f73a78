"""The signs that tell a step into sediment from one in the water.

Water mixes: its changes reach all sensors alike, wander, and wash a warm probe clean in a minute.
Sediment conducts: a sudden step is followed by a smooth approach, as 1/t, to a level of each
sensor's own. `excess` is each sensor's reading less its last in the water, by tick from the step.

The ratios here are empirical: each line says what its number parts. docs/validation.md gives their
record on real station logs, and the tests hold them to simulated plumes, tugs and pull-outs.
"""

from functools import cache

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.marine._split.track import HALF_MINUTE, MINUTE, Track, ticks

LEAST_STEP = 0.02  # K at the entry; friction gives about ten times as much
LEAST_SIGNAL = 0.005  # K left of it; bottom water itself varies by nearly this along a probe
SUDDENNESS = 10.0  # times the unrest among the sensors in the minute before; a plume builds up
HOLD_START, HOLD_END = 50.0, 150.0  # s: after the tube's own lag, and within the shortest stay
EARLY, LATE = ticks(HOLD_START), ticks(HOLD_END)

_ABOVE_NOISE = 5.0  # σ, which noise alone does not reach in a log of a million readings
_NOISE_RANGE = 3.0  # σ, the range that noise alone spans in a minute's readings
_ABOVE_DRIFT = (1.5, 6.0)  # times the water's own change, seen for half a minute or for less
_KEPT_OF_EARLY = 0.15  # a decay as 1/t keeps a third from EARLY to LATE, and water next to none
_KEPT_OF_PEAK = 0.03  # the same, of a sharp spike of friction
_AT_ONCE = 0.45  # of the late excess, which a tube in warm mud reaches by EARLY; a drift has 1/3
_SPREAD, _SPREAD_NOISE = 0.25, 6.0  # of the excess, and σ: more than water varies along a probe
_WATER_FOLLOWS = (0.7, 1.4)  # the water sensor's change over the others', when it is the water
_DECAYED = 0.3  # of the early excess; a water sensor that moves less has not followed
_FALLING = 0.8  # late over early excess, below which friction is plainly decaying
_RISING = (0.6, 0.97)  # early over late excess, of a tube that takes up the warmth of mud
_WARM_MUD = 10 * LEAST_STEP  # K; a weaker rise of all sensors alike may be a plume
_SMOOTH, _SMOOTH_NOISE = 0.01, 1.5  # of the excess, and σ: the misfit allowed to a + b/t + c/t²
_SLOW_LOG = 20.0  # s between records, beyond which interpolation adds to that misfit
_STILL_THERE = 0.2  # of the late excess; a later look that sees less sees water
_STEADY, _STEADY_NOISE = 0.02, 4.0  # of the pattern, and σ: fixed offsets change by no more
_CLOSER = {"cooling": 0.7, "cooling, then steady": 1.2, "warming": 0.5}  # spread after over before
_DEEP_SPREAD = 0.3  # K between sensors, which only sediment keeps up
_TRIMMED_RANGE = 5  # sensors from which the two extremes can be spared


def least_signal(track: Track) -> Floats:
    """The smallest excess (K) that counts, for each sensor."""
    return np.maximum(LEAST_SIGNAL, _ABOVE_NOISE * track.noise)


def stands_out(step: Floats, before: Floats, noise: Floats) -> Mask:
    """Steps that dwarf the unrest among the sensors, in the ticks `before` them (axis −2)."""
    unrest = np.ptp(before - median(before, axis=-1)[..., None], axis=-2) - _NOISE_RANGE * noise
    return (step > LEAST_STEP) & (step > SUDDENNESS * unrest)


def stepped_and_stayed(track: Track, before: Floats, excess: Floats) -> Mask:
    """Sensors that got most of their excess at once, and kept it. In water it is soon gone."""
    early, late = np.abs(excess[[EARLY, LATE]])
    peak, least = np.abs(excess[: EARLY + 1]).max(axis=0), least_signal(track)
    drift = _ABOVE_DRIFT[len(before) < HALF_MINUTE] * np.ptp(median(before[-HALF_MINUTE:], axis=-1))
    kept = (late > least) & (late > _KEPT_OF_EARLY * early) & (late > _KEPT_OF_PEAK * peak)
    kept &= peak > _AT_ONCE * late
    # Friction on sediment that is colder than the water passes through zero.
    crossing = (excess[1:EARLY].max(axis=0) > LEAST_STEP) & (excess[-1] < -least)
    crossing &= excess[-1] < excess[LATE] - least
    return stands_out(peak, before, track.noise) & (peak > drift) & (kept | crossing)


def is_stratified(track: Track, level: Floats, stepped: Mask) -> bool:
    """Whether the sensors stand at different levels."""
    spread = _SPREAD * median(np.abs(level[stepped]))
    return bool(_range(level) > max(LEAST_SIGNAL, _SPREAD_NOISE * track.usual_noise, spread))


def is_uniform_sediment(track: Track, row: int, excess: Floats) -> bool:
    """Whether all sensors warm alike in a way that water does not explain.

    That is friction decaying where there is almost no gradient, or a probe lying in warm mud.
    """
    early, late = median(excess[[EARLY, LATE]], axis=-1)
    before = track.around(row, "water_temperature", -60.0, 1.0)
    after = track.around(row, "water_temperature", HOLD_START, HOLD_END)
    water_change = median(after) - before[-1] if before.size and after.size else 0.0
    least, most = np.multiply(_WATER_FOLLOWS, (max(late, _DECAYED * early), max(early, late)))
    if early <= 0 or least < water_change < most:
        return False
    decays = late < _FALLING * early and early > LEAST_STEP
    approaches = _RISING[0] * late < early < _RISING[1] * late and late > _WARM_MUD
    return bool(decays or approaches)


def is_smooth(track: Track, excess: Floats, minutes: int) -> Mask:
    """Sensors that follow a + b/t + c/t², as a cylinder in sediment does, some `minutes` on."""
    first, last = EARLY + minutes * MINUTE, LATE + minutes * MINUTE
    if last >= len(excess):
        return np.zeros(excess.shape[1], dtype=bool)
    window = excess[first : last + 1]
    misfit = np.sqrt(np.square(_residual_maker(first, last) @ window).mean(axis=0))
    size = np.maximum(np.abs(window).mean(axis=0), np.ptp(window, axis=0))
    allowed = _SMOOTH * max(1.0, track.interval / _SLOW_LOG) * size + _SMOOTH_NOISE * track.noise
    return (misfit < allowed) & (size > _STILL_THERE * np.abs(excess[LATE]))


def is_exit(track: Track, water: Floats, excess: Floats) -> bool:
    """Whether the sensors come together in this step, as when the probe goes into the water."""
    if not track.on_one_scale:  # such loggers start on deck, so an exit falls within a stay
        return False
    early, late = excess[EARLY + HALF_MINUTE], excess[LATE]
    before, after = _range(water), _range(water + late)
    steady = _range(late - early) < _STEADY * _range(late) + _STEADY_NOISE * track.usual_noise
    if median(late) < 0:
        return after < _CLOSER["cooling, then steady" if steady else "cooling"] * before
    return after < _CLOSER["warming"] * before and (before > _DEEP_SPREAD or steady)


@cache
def _residual_maker(first: int, last: int) -> Floats:
    """I − XX⁺, which leaves the residuals of a fit of a + b/t + c/t² over these ticks."""
    design = np.vander(first / np.arange(first, last + 1), 3)
    return np.eye(len(design)) - design @ np.linalg.pinv(design)


def _range(by_sensor: Floats) -> float:
    """From the lowest to the highest, without the two extremes if there are enough."""
    spare = int(by_sensor.size >= _TRIMMED_RANGE)
    return float(np.ptp(np.sort(by_sensor)[spare : by_sensor.size - spare]))

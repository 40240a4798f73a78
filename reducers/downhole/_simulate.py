"""Simulated runs of a downhole tool, from the deck to the sediment and back."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, serial_noise
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers.downhole._conduction import solve
from heatprobe.reducers.downhole._settings import DownholeSettings, sediment_of, tool_of

PENETRATION = 1200.0
"""Seconds into the log. The stop at the mudline lasts from 600 to 900 s."""
_DECK, _HOLE_WARMING = 22.0, 0.6  # °C, and K by which the hole's water is above the mudline's
_RISE_TIME, _FLUSH_TIME = 2.5, 6.0  # s: for friction to reach the sensor, and for water to cool it
_PULL_FRICTION, _PULL_TIME = 4.0, 25.0  # K and s
_RECOVERY = 900.0  # s that the log goes on after the pull-out


def simulate(
    settings: DownholeSettings,
    formation_temperature: float,
    *,
    bottom_water: float = 2.0,
    friction: float = 12.0,
    stay: float = 600.0,
    jolts: Sequence[tuple[float, float]] = (),
    sample_interval: float = 1.0,
    noise: float = 1e-3,
    correlation: float = 0.0,
    seed: int = 0,
) -> xr.Dataset:
    """A raw log of a whole run, whose penetration is at 1200 s.

    It has a stop at the mudline, the friction of the pull-out, and a spike from handling on deck.

    Parameters
    ----------
    settings
        The tool and the sediment.
    formation_temperature, bottom_water
        The true temperatures, in °C.
    friction
        By how much the push warms the tool, in K. In a hot formation it then goes on warming.
    stay
        From the penetration to the pull-out, in s.
    jolts
        For each, its time since the penetration in s, and by how much it warms the tool in K.
    sample_interval
        In s.
    noise, correlation
        Each reading's standard deviation in K, and its correlation with the reading before.
    seed
        Of the noise.

    Returns
    -------
    xarray.Dataset
        ``time(sample)`` in s and ``temperature(sample, sensor)`` in °C, as `reduce` takes them.
    """
    decay = solve(tool_of(settings).shape, *sediment_of(settings))
    time = np.arange(0, PENETRATION + stay + _RECOVERY, sample_interval)
    hole, out = bottom_water + _HOLE_WARMING, PENETRATION + stay + _PULL_TIME
    path = {0.0: _DECK, 100: _DECK, 400: bottom_water + 2, 600: bottom_water, 900: bottom_water}
    path |= {1100: hole, out + 200: hole, out + 550: _DECK - 3}
    water = np.interp(time, list(path), list(path.values()))
    water += 12 * _onset(time - out - 650) * np.exp(-(time - out - 650).clip(0) / 200)

    since = time - PENETRATION
    sediment = formation_temperature + (hole + friction - formation_temperature) * decay(since)
    for when, warming in (*jolts, (stay, _PULL_FRICTION)):
        sediment += warming * decay(since - when) * _onset(since - when)
    buried = _onset(since) * (1 - _onset(time - out, _FLUSH_TIME))
    errors = serial_noise(np.random.default_rng(seed), noise, correlation, time.shape)
    return make_log(time=time, temperature=water + buried * (sediment - water) + errors)


def _onset(since: Floats, time_constant: float = _RISE_TIME) -> Floats:
    return -np.expm1(-since.clip(0) / time_constant)

"""Simulated readings of a hole that recovers from drilling."""

from datetime import datetime

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from heatprobe.reducers._core.log import make_log
from heatprobe.reducers.recovery._fit import disturbance
from heatprobe.reducers.recovery._settings import RecoverySettings


def simulate(
    settings: RecoverySettings,
    elapsed: ArrayLike,
    formation_temperature: ArrayLike,
    mud_temperature: ArrayLike,
    *,
    depth: ArrayLike | None = None,
    noise: float = 0.0,
    seed: int = 0,
) -> xr.Dataset:
    """A raw table of bottom-hole temperatures or repeated logs, always by the model `cylinder`.

    Parameters
    ----------
    settings
        The circulation, the hole, the rock and the mud.
    elapsed
        The time of each log since the circulation stopped, in s.
    formation_temperature, mud_temperature
        The true temperature of the rock, and that of the mud while it circulated, in °C: one
        value, or one for each depth.
    depth
        The depths of each log, in m. Without it, the table has no depths.
    noise
        Each reading's standard deviation, in K.
    seed
        Of the noise.

    Returns
    -------
    xarray.Dataset
        ``time(sample)`` in s, ``temperature(sample, sensor)`` in °C, and perhaps ``depth(sample)``.
    """
    time = np.asarray(elapsed, dtype=float)[:, None]
    left = disturbance(time, settings, "cylinder") * np.ones(1 if depth is None else np.size(depth))
    temperature = (1 - left) * np.asarray(formation_temperature) + left * np.asarray(
        mud_temperature
    )
    temperature += np.random.default_rng(seed).normal(0.0, noise, left.shape)
    end, attrs = settings.circulation_end, {}
    if isinstance(end, datetime):
        attrs["time_origin"] = end.isoformat()
    else:
        time = time + (end or 0.0)
    columns = {"time": time, "temperature": temperature} | (
        {} if depth is None else {"depth": depth}
    )
    return make_log(
        attrs, **{k: np.broadcast_to(v, left.shape).flatten() for k, v in columns.items()}
    )

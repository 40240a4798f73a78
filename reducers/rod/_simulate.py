"""Simulated logs of a thin-rod transducer."""

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import serial_noise
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers.rod._settings import RodSettings
from heatprobe.reducers.rod._transducer import each, response


def simulate(
    settings: RodSettings,
    conductivity: float,
    gradient: float,
    *,
    samples: int = 300,
    sample_interval: float = 600.0,
    settling_time: float = 0.0,
    noise: float = 2e-4,
    correlation: float = 0.0,
    seed: int = 0,
) -> xr.Dataset:
    """A raw log of rods whose middle is at 14 °C: voltages if `sensitivity` is set.

    Parameters
    ----------
    settings, conductivity, gradient
        The transducers, and the earth's true K in W/m/K and b in K/m.
    samples, sample_interval
        The number of readings, and the time between them in s.
    settling_time
        The rod starts uniform and 1 K too warm, and settles with this time constant in s.
    noise, correlation
        Each reading's standard deviation in K, and its correlation with the reading before.
    seed
        Of the random noise.

    Returns
    -------
    xarray.Dataset
        ``time`` in s, and ``temperature`` in °C or ``voltage`` in V, as `reduce` takes them.
    """
    time = sample_interval * np.arange(samples)
    left = np.exp(-time / settling_time)[:, None] if settling_time else np.zeros((samples, 1))
    kelvin = (1.0 - left) * gradient * response(settings, conductivity)
    if settings.reference_positions is None:
        kelvin += 14.0 + left
    errors = serial_noise(np.random.default_rng(seed), noise, correlation, kelvin.shape)
    kelvin += each(settings, "sensor_offsets") + errors
    if settings.sensitivity:
        return make_log(time=time, voltage=kelvin * each(settings, "sensitivity"))
    return make_log(time=time, temperature=kelvin)

"""Simulated logs of Ångström's method."""

import math
from typing import Literal

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import serial_noise
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers.angstrom._direct import disc_of
from heatprobe.reducers.angstrom._settings import AngstromSettings
from heatprobe.reducers.angstrom.model import disc_wave, rod_wave


def simulate(
    settings: AngstromSettings,
    diffusivity: float,
    period: float,
    *,
    cycles: float = 10.0,
    samples_per_cycle: float = 60.0,
    drive: Literal["sine", "square"] = "sine",
    amplitude: float = 1.0,
    warm_up: float = 1.0,
    jitter: float = 0.0,
    noise: float = 0.002,
    correlation: float = 0.0,
    seed: int = 0,
) -> xr.Dataset:
    """A raw log: the steady wave of the forward model on an exponential warm-up, with noise.

    Parameters
    ----------
    settings, diffusivity, period
        The apparatus, the sample's true diffusivity in m²/s and the drive's period in s.
    cycles, samples_per_cycle
        The length of the log in periods, and how densely it is sampled.
    drive, amplitude
        The shape of the heater's power, and the fundamental's amplitude at the heater in K.
    warm_up
        Rise of the mean temperature from 20 °C, in K, with a time constant of one period.
    jitter
        Spread of the sampling times, as a fraction of their interval below 1.
    noise, correlation
        Each reading's standard deviation in K, and its correlation with the reading before.
    seed
        Of the random noise and jitter.

    Returns
    -------
    xarray.Dataset
        ``time`` in s and ``temperature`` in °C, as `reduce` takes them.
    """
    generator = np.random.default_rng(seed)
    count = round(cycles * samples_per_cycle)
    time = (np.arange(count) + jitter * generator.random(count)) * period / samples_per_cycle
    orders = np.arange(1, 32 if drive == "square" else 2, 2)[:, None]
    if settings.geometry == "disc-on-rod":
        disc = disc_of(settings)
        waves = disc_wave([0.0, disc.thickness], period / orders, diffusivity, disc)
        waves = waves - waves[:, :1]
    else:
        loss, length = settings.side_loss or 0.0, settings.rod_length or math.inf
        waves = rod_wave(np.array(settings.positions), period / orders, diffusivity, loss, length)
    # Square power has harmonics in 1/n, and a solid's surface answers each in 1/√n, π/4 late.
    # The heater's own inertia rounds the corners.
    inertia = (1.0 + 0.25j) / (1.0 + 0.25j * orders)
    harmonics = amplitude * inertia * orders**-1.5 * np.exp(waves - 0.75j * np.pi)
    wave = (np.exp(2j * np.pi * np.outer(time, orders) / period) @ harmonics).real
    mean = 20.0 - warm_up * np.expm1(-time / period)
    errors = serial_noise(generator, noise, correlation, wave.shape)
    return make_log(time=time, temperature=mean[:, None] + wave + errors)

"""Simulated penetrations."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers.marine._probe import along_probe, heat_capacity
from heatprobe.reducers.marine._record import TUBE_CAPACITY
from heatprobe.reducers.marine._settings import MarineSettings
from heatprobe.reducers.marine.model import (
    sediment_diffusivity,
    sensor_temperature,
    thermal_resistance,
)

_FLUSHING = 8.0  # s for moving water to take away a tube's excess heat
_MEMORY = 60.0  # s over which the correlated noise forgets


def simulate(
    settings: MarineSettings,
    *,
    heat_flux: float = 0.1,
    conductivity: ArrayLike = 0.9,
    equilibrium_temperature: ArrayLike | None = None,
    sensors: int = 11,
    penetration_depth: float | None = None,
    bottom_water_temperature: float = 2.0,
    friction: ArrayLike = 0.6,
    delay: ArrayLike = 5.0,
    lead: float = 120.0,
    pulse_time: float | None = 450.0,
    duration: float = 1000.0,
    tail: float = 0.0,
    offsets: ArrayLike = 0.0,
    noise: float = 3e-4,
    correlated_noise: float = 0.0,
    seed: int = 0,
) -> xr.Dataset:
    """The raw dataset of one simulated penetration, with its picks and bottom-water readings.

    Parameters
    ----------
    settings
        The true probe: its geometry, pulse, tilt and `sample_interval` (10 s if not set). With no
        `pulse_energy` there is no pulse.
    heat_flux
        In W/m², positive upward.
    conductivity
        In W/m/K: one value, or one for each sensor. Sensor 1 is the deepest.
    equilibrium_temperature
        In °C for each sensor, in place of the profile that `heat_flux` gives.
    sensors
        How many, unless `positions` or `equilibrium_temperature` says.
    penetration_depth
        Of the deepest sensor, in m, vertical. By default the top one is 0.5 m down. Sensors that
        this leaves above the seafloor stay in the water.
    friction
        In K: how much the entry warms each sensor.
    delay
        In s: how far each sensor's effective origins lag the entry and the pulse.
    lead, pulse_time, duration, tail
        In s: time in the water before the entry; from the entry to the pulse (None for none) and
        to the pull-out; and in the water after it.
    offsets
        In K: what each sensor reads too high.
    noise, correlated_noise
        Standard deviations in K: white noise, and noise that lasts about a minute, half of whose
        variance all channels share.
    bottom_water_temperature
        In °C.
    seed
        Of the noise.

    Returns
    -------
    xarray.Dataset
        A raw dataset in °C and s, ready for `reduce`.
    """
    if equilibrium_temperature is not None:
        sensors = np.size(equilibrium_temperature)
    depth = along_probe(settings, sensors) * np.cos(np.radians(settings.tilt or 0.0))
    depth += 0.5 if penetration_depth is None else penetration_depth - depth.max()
    conductivity = np.broadcast_to(np.asarray(conductivity, dtype=float), depth.shape)
    if equilibrium_temperature is None:
        order, resistance = np.argsort(depth), np.empty(depth.size)
        resistance[order] = thermal_resistance(depth[order], conductivity[order])
        equilibrium_temperature = bottom_water_temperature + heat_flux * resistance
    excess = np.asarray(equilibrium_temperature, dtype=float) - bottom_water_temperature

    step = float(settings.sample_interval or 10.0)
    entry = round(lead / step)
    time = np.arange(-entry, round((duration + tail) / step) + 1, dtype=np.float64) * step
    fired = np.inf
    if settings.pulse_energy and pulse_time is not None and pulse_time < duration:
        fired = round(pulse_time / step) * step
    buried = sensor_temperature(
        np.minimum(time, duration)[:, None],
        equilibrium=excess,
        amplitude=np.subtract(friction, excess),
        conductivity=conductivity,
        diffusivity=sediment_diffusivity(conductivity, heat_capacity(settings).tolist()),
        radius=settings.radius,
        entry_time=delay,
        pulse_time=np.add(fired, delay),
        pulse_energy=settings.pulse_energy or 0.0,
        pulse_length=settings.pulse_length,
        alpha=settings.alpha,
    )
    rise = np.where(depth > 0, np.nan_to_num(buried), _pulse_in_water(time - fired, settings))
    rise *= np.exp(-(time - duration).clip(min=0.0) / _FLUSHING)[:, None]

    errors = _noise(time, depth.size + 1, noise, correlated_noise, np.random.default_rng(seed))
    in_water = bottom_water_temperature + np.broadcast_to(offsets, depth.shape)
    attrs: dict[str, float] = {"penetration_record": entry + 1}
    if np.isfinite(fired):
        attrs["pulse_record"] = entry + 1 + round(fired / step)
    if settings.tilt is not None:
        attrs["tilt"] = float(settings.tilt)
    log = make_log(
        attrs,
        time=time - time[0],
        temperature=in_water + rise + errors[:, :-1],
        water_temperature=bottom_water_temperature + errors[:, -1],
    )
    log["bottom_water"] = ("sensor", in_water, {"units": "degC"})
    log["bottom_water_reference"] = ((), float(bottom_water_temperature), {"units": "degC"})
    return log


def _pulse_in_water(since: Floats, settings: MarineSettings) -> Floats:
    """The rise of a tube that moving water cools, as a column."""
    capacity = 2 * np.pi * settings.radius**2 * TUBE_CAPACITY / settings.alpha
    steady = (settings.pulse_energy or 0.0) / settings.pulse_length * _FLUSHING / capacity
    on, off = (
        np.exp(-(since - lag).clip(min=0.0) / _FLUSHING) for lag in (0, settings.pulse_length)
    )
    return (steady * (off - on))[:, None]


def _noise(
    time: Floats, channels: int, white: float, correlated: float, generator: np.random.Generator
) -> Floats:
    errors = white * generator.standard_normal((time.size, channels))
    if correlated:
        slow = generator.standard_normal((time.size, channels + 1))
        for index, kept in enumerate(np.exp(-np.diff(time) / _MEMORY), start=1):
            slow[index] = kept * slow[index - 1] + np.sqrt(1 - kept**2) * slow[index]
        errors += correlated * (slow[:, 1:] + slow[:, :1]) / np.sqrt(2)
    return errors

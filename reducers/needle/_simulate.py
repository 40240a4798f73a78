"""A simulated run of a needle probe or a thermal response test."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers.needle.model import cylinder_source, temperature_rise


def simulate(
    time: ArrayLike,
    conductivity: float,
    changes: ArrayLike,
    power: ArrayLike,
    *,
    volumetric_heat_capacity: float = 2.3e6,
    radius: float = 0.6e-3,
    probe_heat_capacity: float | None = None,
    contact_conductance: float = np.inf,
    initial_temperature: float = 20.0,
    drift: float = 0.0,
    log_power: bool = False,
    noise: float = 0.0,
    seed: int = 0,
) -> xr.Dataset:
    """The raw dataset of a heated cylinder.

    Parameters
    ----------
    time, changes, power
        As for `temperature_rise`.
    conductivity, volumetric_heat_capacity, radius, probe_heat_capacity, contact_conductance
        As for `cylinder_source`. By default the probe holds 3 MJ/m³/K.
    initial_temperature, drift
        The undisturbed temperature at the first change, °C, and its rate of change, K/s.
    log_power
        Add a ``power`` column, in W/m.
    noise
        Standard deviation of a reading, K.
    seed
        Of the noise.

    Returns
    -------
    xarray.Dataset
        ``time`` (s) and ``temperature`` (°C), as `reduce` takes them.
    """
    time, changes = np.asarray(time, dtype=float), np.atleast_1d(changes)
    capacity = np.pi * radius**2 * 3e6 if probe_heat_capacity is None else probe_heat_capacity

    def step_response(lag: Floats) -> Floats:
        return cylinder_source(
            lag, conductivity, volumetric_heat_capacity, radius, capacity, contact_conductance
        )

    undisturbed = initial_temperature + drift * (time - changes[0])
    exact = undisturbed + temperature_rise(step_response, time, changes, power)
    readings = exact + np.random.default_rng(seed).normal(0.0, noise, time.shape)
    log = make_log(time=time, temperature=readings)
    if log_power:
        logged = np.append(0.0, power)[np.searchsorted(changes, time, side="right")]
        log["power"] = ("sample", logged, {"units": "W/m"})
    return log

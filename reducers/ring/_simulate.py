"""Simulated logs of the ring-source probe."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from heatprobe.reducers._core.log import make_log
from heatprobe.reducers.ring._experiment import Experiment, heating_spells
from heatprobe.reducers.ring._settings import RingSettings
from heatprobe.reducers.ring.model import temperature_rise


def simulate(
    settings: RingSettings,
    time: ArrayLike,
    *,
    conductivity: float,
    diffusivity: float | None = None,
    contact_conductance: float | None = None,
    initial_temperature: float = -23.15,
    noise: float = 1e-3,
    seed: int = 0,
) -> xr.Dataset:
    """The log that the probe of `settings` would record.

    Parameters
    ----------
    settings
        The probe and its heating.
    time
        Of the samples in s, on the clock of `settings.heating`.
    conductivity, diffusivity, contact_conductance
        In W/m/K, m²/s and W/m²/K. The last two are needed unless the settings fix them.
    initial_temperature
        Before heating, in °C.
    noise
        Standard deviation of white noise, in K.
    seed
        Of that noise.

    Returns
    -------
    xarray.Dataset
        ``time`` in s and ``temperature`` in °C, as `reduce` takes them.
    """
    experiment, times = Experiment(settings, initial_temperature), np.array(time, dtype=float)
    truth = {
        "conductivity": conductivity,
        "diffusivity": diffusivity,
        "contact_conductance": contact_conductance,
    }
    try:
        parts = experiment.parts({key: value for key, value in truth.items() if value is not None})
    except KeyError as error:
        raise ValueError(f"a simulation needs a value for {error.args[0]}") from None
    heating = heating_spells(settings, xr.Dataset())
    rise = temperature_rise(
        times, experiment.positions, *parts, heating, on_axis=experiment.on_axis
    )
    scatter = np.random.default_rng(seed).normal(0.0, noise, rise.shape)
    return make_log(time=times, temperature=initial_temperature + rise + scatter)

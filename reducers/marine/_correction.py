"""A penetration as the corrections take it."""

import numpy as np
import xarray as xr

from heatprobe.reducers import corrections
from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.quantity import Quantity
from heatprobe.reducers.marine._column import Column
from heatprobe.reducers.marine._probe import diffusivity
from heatprobe.reducers.marine._settings import MarineSettings
from heatprobe.reducers.marine._water import Water

_NUDGE = 1.01  # of K, for the slope of ρc


def as_profile(
    column: Column, water: Water, has_conductivity: bool, settings: MarineSettings
) -> "corrections.Profile":
    """The column, with the heat capacity that the κ(K) relation gives its mean conductivity."""
    known, factor = column.conductivity[column.known], settings.heat_capacity_factor
    mean = float(1 / np.mean(1 / known))
    capacity, higher = (k / diffusivity(settings, k) for k in (mean, _NUDGE * mean))
    return corrections.Profile(
        "sensor",
        depth=column.depth,
        temperature=column.temperature,
        uncertainty=np.sqrt(column.variance),
        used=column.used,
        layers=corrections.Layers.nearest(column.depth[column.known], known),
        heat_capacity=Quantity(capacity, capacity * factor.uncertainty / factor),
        heat_capacity_exponent=float(np.log(higher / capacity) / np.log(_NUDGE)),
        water=Quantity(water.temperature, water.uncertainty),
        has_conductivity=has_conductivity,
    )


def steady_temperature(
    water: Water, has_conductivity: bool, log: xr.Dataset, settings: MarineSettings, column: Column
) -> Floats:
    """The temperatures that should lie on a straight Bullard line."""
    if not settings.bends_profile:
        return column.temperature
    profile = as_profile(column, water, has_conductivity, settings)
    return corrections.steady_temperature(profile, log, settings)

"""What the stage asks of each effect.

All effects together give the temperature

    T(z) = T₀ + q ∫ Π sᵢ(z) dR + Σ δTᵢ(z),

where q is the corrected heat flux. An effect either adds a temperature δTᵢ that does not depend on
q, or lets only a share sᵢ of q be conducted at each depth, or does both.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._core.quantity import Quantity
from heatprobe.reducers._statistics.propagation import Components
from heatprobe.reducers.corrections._profile import Profile
from heatprobe.reducers.corrections._settings import CorrectionSettings
from heatprobe.reducers.corrections.layers import Layers

_TABLE = 200  # depths; a spline through so many follows a disturbance to a millionth of its size


@dataclass(frozen=True)
class Ground:
    """One trial of all that the effects depend on.

    Attributes
    ----------
    layers
        By depth below the surface.
    conductivity
        The harmonic mean over the readings, W/m/K.
    """

    layers: Layers
    conductivity: float
    settings: CorrectionSettings
    darcy_flux: float = 0.0

    @property
    def diffusivity(self) -> float:
        """One κ for all depths, m²/s."""
        capacity = self.settings.volumetric_heat_capacity
        return self.settings.diffusivity or self.conductivity / (capacity or np.nan)


class Pin(NamedTuple):
    """A temperature (°C) that the fit must pass through, and the source of its uncertainty."""

    depth: float
    temperature: Quantity
    source: str


class Effect:
    """One cause of a disturbed profile. This base disturbs nothing.

    Making one reads and checks its inputs, and raises `DataError` if they cannot serve. All depths
    are in m below the surface.

    Attributes
    ----------
    profile
        Its used readings only.
    pins
        The temperatures that the effect knows beside the readings.
    """

    def __init__(self, profile: Profile, log: xr.Dataset, ground: Ground) -> None:
        self.profile = profile
        self.pins: list[Pin] = []
        self.flags: list[Flag] = []

    def added(self, depth: Floats, ground: Ground) -> Floats:
        """δT at each depth, K."""
        return np.zeros(depth.size)

    def share(self, depth: Floats, ground: Ground) -> Floats:
        """The mean of s between each depth and the next. The depths increase from 0."""
        return np.ones(depth.size - 1)

    def free_terms(self, depth: Floats, ground: Ground) -> Floats:
        """Shapes of δT whose sizes are fitted to the profile, one in each column."""
        return np.empty((depth.size, 0))

    def errors(self, depth: Floats, ground: Ground, gradient: float) -> Components:
        """The errors of T that no setting carries, for a corrected gradient in K/m."""
        return Components()

    def doubt(self, message: str, override: str = "") -> None:
        """Warn that the model is used beyond the range in which it holds."""
        self.flags.append(Flag("correction_out_of_range", message, override=override))

    def require_conductivity(self) -> None:
        """Refuse a profile that has a gradient only."""
        if not self.profile.has_conductivity:
            raise DataError("no conductivity is known", "Set conductivity")

    def require_diffusivity(self, ground: Ground) -> float:
        """κ in m²/s, or a refusal."""
        known = ground.settings.diffusivity or self.profile.has_conductivity
        if not known or np.isnan(ground.diffusivity):
            raise DataError(
                "the ground's diffusivity is not known",
                'Set diffusivity, such as "1 mm^2/s", or volumetric_heat_capacity beside a '
                "conductivity",
            )
        return ground.diffusivity


def side_input(log: xr.Dataset, key: str, variable: str) -> xr.DataArray:
    """What was read from the file that `key` names, or the reader's reason for refusing it."""
    if variable not in log:
        raise DataError(log.attrs.get(f"{key}_refusal", f"the log does not hold {variable}"))
    return log[variable]


def tabulated(function: Callable[[Floats], Floats], depth: Floats) -> Floats:
    """`function(depth)` for a smooth function, at a cost that does not grow with the readings.

    Depth runs along the last axis of the result.
    """
    if depth.size <= _TABLE:
        return function(depth)
    from scipy.interpolate import CubicSpline

    table = depth.max() * np.linspace(0.0, 1.0, _TABLE) ** 2  # dense where the signals are sharp
    return CubicSpline(table, function(table), axis=-1)(depth)

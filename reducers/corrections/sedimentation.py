"""Steady burial or erosion of one material, with no compaction (Benfield 1949).

The ground started with a uniform gradient, and has since moved at a rate v through a surface that
keeps its temperature. Burial carries cold sediment down, and so lowers the measured flux.
"""

from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import erfc, erfcx

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._statistics.propagation import STEP, Components
from heatprobe.reducers.corrections._effect import Effect, Ground
from heatprobe.reducers.corrections._profile import Profile
from heatprobe.reducers.corrections.bottom_water import ramp_response

_THICKEST_DEPOSIT = 3e3  # m; mud has lost most of its pore water under such a load
_DEEPEST_EROSION = 15e3  # m; half the crust, over which no gradient was ever uniform
_LEAST_FACTOR = 0.02  # the measured flux then says nothing of the true one
_DEEP_DIFFUSIVITY = 0.3  # relative; compaction about doubles κ over the first kilometres


def sedimentation_temperature(
    depth: ArrayLike, rate: float, duration: float, diffusivity: float, gradient: float = 1.0
) -> Floats:
    """The temperature under a surface that is being buried or eroded.

    With s = 2√(κt), it is G·f(z), where

        f = z − vt + ½[(z + vt)·exp(vz/κ)·erfc((z + vt)/s) − (z − vt)·erfc((z − vt)/s)].

    Parameters
    ----------
    depth
        Below today's surface, m.
    rate, duration
        v in m/s, negative for erosion, and t in s.
    diffusivity
        κ, m²/s.
    gradient
        G, the undisturbed gradient, K/m.

    Returns
    -------
    numpy.ndarray
        The temperature above the surface's, K.
    """
    depth, moved = np.asarray(depth, dtype=float), rate * duration
    length = 2 * np.sqrt(diffusivity * duration)
    plus, minus = (depth + moved) / length, (depth - moved) / length
    if rate > 0:  # exp(vz/κ) would overflow; it equals exp(plus² − minus²)
        image = erfcx(plus) * np.exp(-(minus**2))
    else:
        image = erfc(plus) * np.exp(rate * depth / diffusivity)
    return gradient * length / 2 * (plus * image + minus * erfc(-minus))


def sedimentation_factor(rate: float, duration: float, diffusivity: float) -> float:
    """The flux at the surface over the undisturbed flux (Von Herzen and Uyeda 1963).

    It is (1 + 2X²) erfc X − 2X·exp(−X²)/√π, with X = vt / 2√(κt).

    Parameters
    ----------
    rate, duration, diffusivity
        As for `sedimentation_temperature`.

    Returns
    -------
    float
        Under 1 for burial, and over 1 for erosion.

    Examples
    --------
    >>> year = 365.25 * 86400
    >>> round(sedimentation_factor(1e-3 / year, 1e6 * year, 3e-7), 4)
    0.6829
    """
    return float(ramp_response(np.asarray(rate / 2 * np.sqrt(duration / diffusivity))))


class Sedimentation(Effect):
    """The keys ``sedimentation_rate`` and ``sedimentation_duration``."""

    def __init__(self, profile: Profile, log: xr.Dataset, ground: Ground) -> None:
        super().__init__(profile, log, ground)
        self.require_diffusivity(ground)
        rate, duration, _ = inputs = _inputs(ground)
        thickness = f"{abs(rate) * duration / 1e3:.3g} km"
        if not _LEAST_FACTOR < sedimentation_factor(*inputs) < 1 / _LEAST_FACTOR:
            raise DataError(
                f"{thickness} at that rate would change the flux at the surface over "
                f"{1 / _LEAST_FACTOR:g}-fold",
                "Check the units of sedimentation_rate and sedimentation_duration",
            )
        if rate * duration > _THICKEST_DEPOSIT:
            self.doubt(f"The deposit is {thickness} thick, and the model knows no compaction.")
        if -rate * duration > _DEEPEST_EROSION:
            self.doubt(f"Erosion has removed {thickness}, too much for one uniform gradient.")

    def share(self, depth: Floats, ground: Ground) -> Floats:
        return np.diff(sedimentation_temperature(depth, *_inputs(ground))) / np.diff(depth)

    def errors(self, depth: Floats, ground: Ground, gradient: float) -> Components:
        """The κ that matters is that of the top √(κt), which is far deeper than the readings."""
        if ground.settings.diffusivity:
            return Components()
        deep = replace(ground, conductivity=ground.conductivity * (1 + STEP * _DEEP_DIFFUSIVITY))
        here, there = (
            sedimentation_temperature(depth, *_inputs(g), gradient) for g in (ground, deep)
        )
        return Components.shared(deep_diffusivity=(there - here) / STEP)


def _inputs(ground: Ground) -> tuple[float, float, float]:
    rate, duration = ground.settings.sedimentation_rate, ground.settings.sedimentation_duration
    return rate or 0.0, duration or 0.0, ground.diffusivity

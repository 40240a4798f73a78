"""Past surface temperature (Birch 1948), in uniform and in layered ground.

A history is a staircase. Each temperature holds from its age to the next, and the first also for
all earlier time, so only the steps between them disturb the ground.
"""

from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.special import erfc

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._statistics.propagation import Components
from heatprobe.reducers.corrections._effect import Effect, Ground, side_input, tabulated
from heatprobe.reducers.corrections._profile import Profile
from heatprobe.reducers.corrections._site import YEAR
from heatprobe.reducers.corrections.layers import Layers

_TALBOT_POINTS = 16  # give about ten digits; more lose them again to rounding
_MOST_LAYERS = 300  # thinner beds act through their joint resistance alone
_MOST_AGES = 100  # a longer history is interpolated between so many responses
_YOUNGEST = 1.0  # s; stands for an age of 0, at which a step has not yet entered the ground
_LAST_GLACIAL = 20e3 * YEAR
_LARGEST_SWING = 30.0  # K; central Greenland has warmed by about 23 K since the last glacial

Response = Callable[[Floats, Floats], Floats]
"""Takes depths and ages, and gives δT for a unit step: a row for each age."""


def climate_disturbance(
    depth: ArrayLike, age: ArrayLike, temperature: ArrayLike, diffusivity: float
) -> Floats:
    """δT(z) = Σ ΔTᵢ erfc(z / 2√(κ·ageᵢ)), in uniform ground.

    Parameters
    ----------
    depth
        Below the surface, m.
    age, temperature
        The history, oldest first: s before the log, and °C. ΔTᵢ is each temperature less the last.
    diffusivity
        κ, m²/s.

    Returns
    -------
    numpy.ndarray
        How much warmer each depth is than if the first temperature had lasted, K.

    Examples
    --------
    >>> year = 365.25 * 86400
    >>> climate_disturbance([100, 500], [1e6 * year, 1e4 * year], [0, 10], 1e-6).round(3)
    array([8.998, 5.291])
    """
    return _summed(lambda z, ages: step_response(z, ages, diffusivity), depth, age, temperature)


def layered_climate_disturbance(
    depth: ArrayLike,
    age: ArrayLike,
    temperature: ArrayLike,
    tops: ArrayLike,
    conductivity: ArrayLike,
    heat_capacity: float,
) -> Floats:
    """`climate_disturbance` in flat layers.

    Parameters
    ----------
    depth, age, temperature
        As for `climate_disturbance`.
    tops, conductivity
        Of each layer: m, increasing, and W/m/K. The first and the last go on without end.
    heat_capacity
        ρc of all layers, J/m³/K.

    Returns
    -------
    numpy.ndarray
        δT at each depth, K.
    """
    layers = Layers(*(np.atleast_1d(np.asarray(one, dtype=float)) for one in (tops, conductivity)))
    return _summed(
        lambda z, ages: _layered_response(z, ages, layers, heat_capacity), depth, age, temperature
    )


def step_response(depth: Floats, age: Floats, diffusivity: float) -> Floats:
    """erfc(z / 2√(κ·age)), with a row for each age and a column for each depth."""
    return erfc(depth / (2 * np.sqrt(diffusivity * age.clip(min=_YOUNGEST)))[:, None])


class Climate(Effect):
    """The history that ``surface_history`` names."""

    def __init__(self, profile: Profile, log: xr.Dataset, ground: Ground) -> None:
        super().__init__(profile, log, ground)
        self.temperature = side_input(log, "surface_history", "history_temperature").values
        self.age = log["history_age"].values
        self.sigma = log["history_uncertainty"].values if "history_uncertainty" in log else None
        # After a time t, a change at the surface has been felt down to about 2√(κt).
        middle = (profile.depth.min() + profile.depth.max()) / 2
        needed = middle**2 / (4 * self.require_diffusivity(ground))
        reach = self.age[0] * ground.settings.history_age_scale
        if reach < needed:
            raise DataError(
                f"surface_history is too short: it goes back {reach / YEAR:.3g} years, and the "
                f"readings near {middle:.0f} m feel changes older than {needed / YEAR:.3g} years",
                "Extend it, and check the unit of its ages",
            )
        if reach < _LAST_GLACIAL:
            message = (
                f"surface_history goes back only {reach / YEAR:.3g} years. The warming after the "
                "last ice age, which lowers the gradient at all usual depths, is not corrected."
            )
            self.flags.append(Flag("history_short", message))
        if (swing := np.ptp(self.temperature)) > _LARGEST_SWING:
            self.doubt(
                f"surface_history spans {swing:.3g} K, more than an ice age. Check its unit."
            )

    def added(self, depth: Floats, ground: Ground) -> Floats:
        return self._disturbance(self.temperature, depth, ground)

    def errors(self, depth: Floats, ground: Ground, gradient: float) -> Components:
        if self.sigma is None:
            return Components()
        rows = self._disturbance(np.diag(np.nan_to_num(self.sigma)), depth, ground)
        return Components({"surface_history": rows})

    def _disturbance(self, temperature: Floats, depth: Floats, ground: Ground) -> Floats:
        settings, capacity = ground.settings, ground.settings.volumetric_heat_capacity
        history = (self.age * settings.history_age_scale, temperature * settings.history_scale)
        if settings.diffusivity or capacity is None:
            return climate_disturbance(depth, *history, ground.diffusivity)
        return layered_climate_disturbance(depth, *history, *ground.layers, capacity)


def _summed(response: Response, depth: ArrayLike, age: ArrayLike, temperature: ArrayLike) -> Floats:
    """The responses to all steps. `temperature` may hold several histories, one in each row."""
    depth, age = np.atleast_1d(np.asarray(depth, dtype=float)), np.asarray(age, dtype=float)
    if (np.diff(age) >= 0).any() or (age < 0).any():
        raise ValueError("age must fall from the oldest to the youngest, and not below 0")
    steps, age = np.diff(np.asarray(temperature, dtype=float)), age[1:].clip(min=_YOUNGEST)
    if age.size > _MOST_AGES:
        # A response is smooth in the logarithm of age, so each step is shared among a few ages.
        table = np.linspace(np.log(age[-1]), np.log(age[0]), _MOST_AGES)
        steps, age = steps @ CubicSpline(table, np.eye(table.size))(np.log(age)), np.exp(table)
    return tabulated(lambda z: steps @ response(z, age), depth)


def _layered_response(depth: Floats, age: Floats, layers: Layers, heat_capacity: float) -> Floats:
    """The step response in layers, solved exactly in the Laplace domain.

    There, with γ = √(sρc/K), a layer of thickness h over ground of admittance Y = −K T′/T has

        Y_top = Kγ (Y + Kγ tanh γh) / (Kγ + Y tanh γh),
        T_bottom / T_top = sech γh / (1 + Y tanh γh / Kγ)

    (Carslaw and Jaeger 1959, section 12.8). Y is carried up from the last layer, and T down.
    """
    tops = layers.tops[1:][layers.tops[1:] > 0]
    tops = np.union1d(tops[:: 1 + tops.size // _MOST_LAYERS], tops[-1:])
    edges, place = np.unique(np.concatenate([depth, [0.0], tops]), return_inverse=True)
    thickness = np.diff(edges)
    with np.errstate(divide="ignore"):  # edges that differ only by rounding have no resistance
        conductivity = (thickness / np.diff(layers.resistance(edges))).clip(
            layers.conductivity.min(), layers.conductivity.max()
        )
    s, weights = _talbot(age)
    root = np.sqrt(s * heat_capacity)
    admittance = root * np.sqrt(layers.conductivity[-1])
    ratios = np.ones((edges.size, *s.shape), dtype=complex)
    for index in reversed(range(thickness.size)):
        own = root * np.sqrt(conductivity[index])
        decay = np.exp(-own / conductivity[index] * thickness[index])
        tanh, sech = np.array([1 - decay**2, 2 * decay]) / (1 + decay**2)
        ratios[index + 1] = sech / (1 + admittance * tanh / own)
        admittance = own * (admittance + own * tanh) / (own + admittance * tanh)
    transformed = np.cumprod(ratios, axis=0)[place[: depth.size]] / s
    return (transformed * weights).real.sum(axis=-1).T


def _talbot(time: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Points s and weights w, a row for each time, for which f(t) = Re Σ w·F(s).

    This is the fixed Talbot contour of Abate and Valkó (2004).
    """
    angle = np.pi * np.arange(1, _TALBOT_POINTS) / _TALBOT_POINTS
    cotangent = 1 / np.tan(angle)
    path = np.append(1.0, angle * (cotangent + 1j))
    turn = np.append(0.5, 1 + 1j * (angle + (angle * cotangent - 1) * cotangent))
    radius = 2 * _TALBOT_POINTS / 5
    weights = radius / _TALBOT_POINTS * np.exp(radius * path) * turn
    return radius * path / time[:, None], weights / time[:, None]

"""The temperature of a long heater in an infinite medium.

A *step response* is the rise, in K for each W/m, at a time after the heater is switched on.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers.cylinder import G

__all__ = ["cylinder_source", "line_source", "temperature_rise"]


def cylinder_source(
    time: ArrayLike,
    conductivity: float,
    volumetric_heat_capacity: float,
    radius: float,
    probe_heat_capacity: float,
    contact_conductance: float = np.inf,
) -> Floats:
    """Step response of a perfectly conducting cylinder, in K m/W (Jaeger 1956).

    G(α, κt/a², K/aH) / K, with α = 2πa²ρc/S and κ = K/ρc. It is 0 up to t = 0.

    Parameters
    ----------
    time
        Since the switch, s.
    conductivity, volumetric_heat_capacity
        K (W/m/K) and ρc (J/m³/K) of the medium.
    radius, probe_heat_capacity
        a (m) and S (J/m/K) of the cylinder.
    contact_conductance
        H between the two, W/m²/K.

    Returns
    -------
    numpy.ndarray
        The cylinder's rise for each W/m, in K m/W, shaped like `time`.
    """
    if min(conductivity, volumetric_heat_capacity, radius, probe_heat_capacity) <= 0:
        raise ValueError("conductivity, radius and both heat capacities must be positive")
    if contact_conductance <= 0:
        raise ValueError("contact_conductance must be positive")
    displaced = radius**2 * volumetric_heat_capacity
    tau = conductivity * np.asarray(time, dtype=float) / displaced
    contact = conductivity / (radius * contact_conductance)
    return G(2 * np.pi * displaced / probe_heat_capacity, tau, contact) / conductivity


def line_source(
    time: ArrayLike, conductivity: float, time_origin: float = 0.0, offset: float = 0.0
) -> Floats:
    """Late step response of a line, in K m/W (Von Herzen & Maxwell 1959).

    offset + ln((t − t₀) / 1 s) / 4πK. It is 0 up to t = 0, and NaN from there to t₀.

    Parameters
    ----------
    time
        Since the switch, s.
    conductivity
        K of the medium, W/m/K.
    time_origin, offset
        t₀ (s) and the offset (K m/W), which stand in for the probe's size, heat capacity and
        contact.

    Returns
    -------
    numpy.ndarray
        The rise for each W/m, in K m/W, shaped like `time`.

    Examples
    --------
    >>> np.diff(line_source([10.0, 100.0], conductivity=1.0)).round(5)
    array([0.18323])
    """
    if conductivity <= 0:
        raise ValueError("conductivity must be positive")
    time = np.asarray(time, dtype=float)
    elapsed = np.where(time > time_origin, time - time_origin, np.nan)
    return np.where(time <= 0, 0.0, offset + np.log(elapsed) / (4 * np.pi * conductivity))


def temperature_rise(
    step_response: Callable[[Floats], Floats], time: ArrayLike, changes: ArrayLike, power: ArrayLike
) -> Floats:
    """Σ ΔQᵢ·U(t − tᵢ), in K: the rise under any history of heating.

    Parameters
    ----------
    step_response
        U as a function of time alone, such as `cylinder_source` with its properties bound.
    time, changes
        When the rise is wanted, and the increasing times at which the power changes, s.
    power
        From each change until the next, W/m.

    Returns
    -------
    numpy.ndarray
        The rise above the undisturbed temperature, K, shaped like `time`.
    """
    time = np.asarray(time, dtype=float)
    rise = np.zeros(time.shape)
    steps = np.diff(np.atleast_1d(power), prepend=0.0)
    for change, step in zip(np.atleast_1d(changes), steps, strict=True):
        rise += step * step_response(time - change)
    return rise

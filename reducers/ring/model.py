"""The forward model of the ring-source probe (Clark 1967)."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import Stefan_Boltzmann, zero_Celsius

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers.ring._mesh import Layout
from heatprobe.reducers.ring._parts import Material, Probe, Spell
from heatprobe.reducers.ring._solver import Schedule, Solver

__all__ = ["Material", "Probe", "radiative_conductance", "temperature_rise"]


def temperature_rise(
    time: ArrayLike,
    positions: ArrayLike,
    probe: Probe,
    ground: Material,
    contact_conductance: float,
    heating: Sequence[tuple[float, float, float]],
    *,
    on_axis: ArrayLike = False,
    refinement: int = 2,
) -> Floats:
    """Temperature rise of a probe that is heated over a short length of its skin.

    Solves ρc ∂T/∂t = ∇·(K ∇T) in the heater, the probe's body and the ground, with a heat flux
    H·ΔT across the wall of the hole (Clark 1967).

    Parameters
    ----------
    time
        In s, in any order. Times closer to a switch of the heater than a millionth of the whole
        run are not resolved.
    positions
        Of the sensors along the probe, from the heater's middle, in m.
    probe, ground
        The probe's size and materials, and the material around it.
    contact_conductance
        H in W/m²/K; infinite for perfect contact.
    heating
        Spells of (on, off, power) in s and W. Spells that overlap add.
    on_axis
        Whether the sensors, or each of them, lie on the axis and not on the skin.
    refinement
        Fineness of the mesh. The error is under 0.5 % of the heater's rise at 1, and about
        0.01 % at 2.

    Returns
    -------
    numpy.ndarray
        Rise in K, with a row for each time and a column for each sensor.

    Examples
    --------
    >>> probe = Probe(0.0095, 0.019, Material(0.04184, 418400))
    >>> moon = Material(0.004184, 418400)
    >>> temperature_rise(14 * 3600, [0, 0.08], probe, moon, 1.841, [(0, 1e5, 0.002)]).round(3)
    array([[1.857, 0.112]])
    """
    times, places = (np.asarray(given, dtype=float).ravel() for given in (time, positions))
    if not (places.size and np.isfinite(times).all() and np.isfinite(places).all()):
        raise ValueError("time and positions must be finite, with at least one position")
    if not (ground.conductivity > 0 and ground.heat_capacity > 0 and contact_conductance > 0):
        raise ValueError("the ground's properties and contact_conductance must be positive")
    if not all(-math.inf < on < off and math.isfinite(power) for on, off, power in heating):
        raise ValueError("each spell of heating needs a finite power, and must end after it starts")
    if refinement < 1:
        raise ValueError("refinement must be at least 1")
    if not times.size:
        return np.empty((0, places.size))
    schedule = Schedule.of(times, [Spell(*spell) for spell in heating])
    layout = Layout.suited(probe, ground, places, schedule.soonest, schedule.longest)
    axial = np.broadcast_to(np.asarray(on_axis, dtype=bool), places.shape)
    solver = Solver(layout, refinement, probe, places, axial)
    return solver.rise(probe, ground, contact_conductance, schedule)


def radiative_conductance(temperature: float, emissivity: float = 1.0) -> float:
    """Conductance of an empty gap, H = 4σεT³.

    Parameters
    ----------
    temperature
        Of the gap's walls, in °C.
    emissivity
        ε, the effective value of both walls together, from 0 to 1.

    Returns
    -------
    float
        H in W/m²/K.

    Examples
    --------
    >>> round(radiative_conductance(200 - 273.15), 2)
    1.81
    """
    if not temperature > -zero_Celsius:
        raise ValueError("temperature must be above absolute zero")
    return float(4 * Stefan_Boltzmann * emissivity * (temperature + zero_Celsius) ** 3)

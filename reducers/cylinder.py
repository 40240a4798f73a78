"""A perfectly conducting cylinder in an infinite medium (Huppert & Sclater 1968).

The cylinder has radius a and heat capacity S per length. The medium has conductivity K,
diffusivity κ and volumetric heat capacity ρc. H is the contact conductance between them.

===========  ===========
``alpha``    2πa²ρc / S
``tau``      κt / a²
``contact``  K / (aH)
===========  ===========

Arguments broadcast against each other. The relative error of `F` and `G` is under 1e-8 for α from
0.1 to 20 and τ from 1e-3 to 1e6. A call is fastest with one α and one `contact` for many τ.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from heatprobe.reducers._core import cylinder_table as table
from heatprobe.reducers._core.arrays import Floats

__all__ = [
    "Derivatives",
    "F",
    "F_asymptote",
    "F_blackwell",
    "F_derivatives",
    "G",
    "G_asymptote",
    "G_blackwell",
    "G_derivatives",
    "end_effect_time",
    "end_loss",
    "shortest_heater",
    "valid_beyond",
]

_LOG_SCALE = 4 / np.exp(np.euler_gamma)  # the paper's 2.246
_STEEL = 13e-6  # m²/s
_LEAST_ERROR = 1e-7  # ten times that of the exact functions


class Derivatives(NamedTuple):
    """Partial derivatives of F or G by each argument."""

    alpha: Floats
    tau: Floats
    contact: Floats


def F(alpha: ArrayLike, tau: ArrayLike, contact: ArrayLike = 0.0) -> Floats:
    """Decay of a cylinder that starts ΔT too warm: its excess temperature is ΔT·F.

    The Laplace transform is Z / (pZ + α), with Z = K0(√p) / (√p K1(√p)) + `contact`.

    Parameters
    ----------
    alpha
        2πa²ρc/S, positive.
    tau
        κt/a². F is 1 at τ = 0, and 0 before it, so that events can be superposed.
    contact
        K/(aH), the contact resistance; 0 is perfect contact.

    Returns
    -------
    numpy.ndarray
        F, without unit.

    Raises
    ------
    ValueError
        If `alpha` is not positive or `contact` is negative. NaN gives NaN.

    Examples
    --------
    >>> F(2.0, [1.0, 10.0]).round(5)
    array([0.16628, 0.02376])
    """
    return _exact({table.F: 1.0}, alpha, tau, contact)[0]


def G(alpha: ArrayLike, tau: ArrayLike, contact: ArrayLike = 0.0) -> Floats:
    """Rise of a cylinder heated at Q per length from τ = 0: its excess temperature is (Q/K)·G.

    dG/dτ = αF/2π, and G is 0 up to τ = 0.

    Parameters
    ----------
    alpha, tau, contact
        2πa²ρc/S, κt/a² and K/(aH), as for `F`.

    Returns
    -------
    numpy.ndarray
        G, without unit.

    Examples
    --------
    >>> G(2.0, [1.0, 10.0]).round(5)
    array([0.09768, 0.25161])
    """
    return _exact({table.G: 0.0}, alpha, tau, contact)[0]


def F_derivatives(alpha: ArrayLike, tau: ArrayLike, contact: ArrayLike = 0.0) -> Derivatives:
    """Partial derivatives of `F`. Up to τ = 0, where the slope can be infinite, they are 0.

    Parameters
    ----------
    alpha, tau, contact
        2πa²ρc/S, κt/a² and K/(aH), as for `F`.

    Returns
    -------
    Derivatives
        By each argument, without unit.
    """
    functions = {table.F_ALPHA: 0.0, table.F_TAU: 0.0, table.F_CONTACT: 0.0}
    return Derivatives(*_exact(functions, alpha, tau, contact))


def G_derivatives(alpha: ArrayLike, tau: ArrayLike, contact: ArrayLike = 0.0) -> Derivatives:
    """Partial derivatives of `G`. Up to τ = 0 they are 0.

    Parameters
    ----------
    alpha, tau, contact
        2πa²ρc/S, κt/a² and K/(aH), as for `F`.

    Returns
    -------
    Derivatives
        By each argument, without unit.
    """
    functions = {table.G_ALPHA: 0.0, table.F: 0.0, table.G_CONTACT: 0.0}
    by_alpha, decay, by_contact = _exact(functions, alpha, tau, contact)
    return Derivatives(by_alpha, np.asarray(alpha) * decay / (2 * np.pi), by_contact)


def F_blackwell(alpha: ArrayLike, tau: ArrayLike, contact: ArrayLike = 0.0) -> Floats:
    """Blackwell's approximation of `F` for large τ (the paper's equation 3). NaN up to τ = 0.

    1/(2ατ) − [α − 4·contact + (α − 2)(ln 2.246τ − 1)] / (2ατ)²

    Parameters
    ----------
    alpha, tau, contact
        2πa²ρc/S, κt/a² and K/(aH), as for `F`.

    Returns
    -------
    numpy.ndarray
        Without unit.
    """
    alpha, tau, contact = _late(alpha, tau, contact)
    second = alpha - 4 * contact + (alpha - 2) * (np.log(_LOG_SCALE * tau) - 1)
    return 1 / (2 * alpha * tau) - second / (2 * alpha * tau) ** 2


def G_blackwell(alpha: ArrayLike, tau: ArrayLike, contact: ArrayLike = 0.0) -> Floats:
    """Blackwell's approximation of `G` for large τ (equation 6, corrected). NaN up to τ = 0.

    {ln 2.246τ + 2·contact + [α − 4·contact + (α − 2) ln 2.246τ] / (2ατ)} / 4π

    Parameters
    ----------
    alpha, tau, contact
        2πa²ρc/S, κt/a² and K/(aH), as for `F`.

    Returns
    -------
    numpy.ndarray
        Without unit.
    """
    alpha, tau, contact = _late(alpha, tau, contact)
    logarithm = np.log(_LOG_SCALE * tau)
    second = alpha - 4 * contact + (alpha - 2) * logarithm
    return (logarithm + 2 * contact + second / (2 * alpha * tau)) / (4 * np.pi)


def F_asymptote(alpha: ArrayLike, tau: ArrayLike, contact: ArrayLike = 0.0) -> Floats:
    """The leading term of `F`, 1/(2ατ), whatever the contact. NaN up to τ = 0.

    Parameters
    ----------
    alpha, tau, contact
        2πa²ρc/S, κt/a² and K/(aH), as for `F`.

    Returns
    -------
    numpy.ndarray
        Without unit.
    """
    alpha, tau, _ = _late(alpha, tau, contact)
    return 1 / (2 * alpha * tau)


def G_asymptote(alpha: ArrayLike, tau: ArrayLike, contact: ArrayLike = 0.0) -> Floats:
    """The leading term of `G`, (ln 2.246τ + 2·contact)/4π, whatever α. NaN up to τ = 0.

    Parameters
    ----------
    alpha, tau, contact
        2πa²ρc/S, κt/a² and K/(aH), as for `F`.

    Returns
    -------
    numpy.ndarray
        Without unit.
    """
    _, tau, contact = _late(alpha, tau, contact)
    return (np.log(_LOG_SCALE * tau) + 2 * contact) / (4 * np.pi)


def valid_beyond(
    approximation: Callable[..., Floats], alpha: float, error: float = 0.01, contact: float = 0.0
) -> float:
    """The τ beyond which an approximation stays within a relative error of the exact function.

    Parameters
    ----------
    approximation
        `F_blackwell`, `F_asymptote`, `G_blackwell` or `G_asymptote`.
    alpha, contact
        2πa²ρc/S and K/(aH), as for `F`.
    error
        A fraction, from 1e-7 to 1.

    Returns
    -------
    float
        The last crossing, for the error changes sign on its way down; infinite if past 1e12.

    Examples
    --------
    >>> round(valid_beyond(F_blackwell, alpha=4.0, error=0.01), 1)
    10.4
    """
    exact = {F_blackwell: F, F_asymptote: F, G_blackwell: G, G_asymptote: G}.get(approximation)
    if exact is None:
        raise ValueError("approximation must be one of this module's four approximations")
    if not _LEAST_ERROR <= error <= 1:
        raise ValueError(f"error must be a fraction from 1e-7 to 1, not {error}")
    bracket = (1e-6, 1e12)
    for _ in range(3):
        tau = np.geomspace(*bracket, 2000)
        ratio = approximation(alpha, tau, contact) / exact(alpha, tau, contact)
        last = np.flatnonzero(~(np.abs(ratio - 1) <= error)).max(initial=0)
        if last == tau.size - 1:
            return np.inf
        bracket = (tau[last], tau[last + 1])
    return float(bracket[1])


def end_loss(radius: ArrayLike, heater_length: ArrayLike) -> Floats:
    """The share of the heat that leaves by the ends in the steady state, a/2ℓ.

    Parameters
    ----------
    radius, heater_length
        a and ℓ, in m.

    Returns
    -------
    numpy.ndarray
        A fraction.
    """
    return _positive("radius", radius) / (2 * _positive("heater_length", heater_length))


def shortest_heater(radius: ArrayLike, loss: ArrayLike = 0.01) -> Floats:
    """The heater length whose `end_loss` is `loss`: 25 diameters for 1 %.

    Parameters
    ----------
    radius
        In m.
    loss
        A fraction.

    Returns
    -------
    numpy.ndarray
        In m.
    """
    return _positive("radius", radius) / (2 * _positive("loss", loss))


def end_effect_time(distance: ArrayLike, probe_diffusivity: ArrayLike = _STEEL) -> Floats:
    """About when the influence of the heater's end reaches a sensor: ℓ₁²/κ.

    Parameters
    ----------
    distance
        ℓ₁, from the end to the sensor, in m.
    probe_diffusivity
        κ of the probe's body in m²/s, steel by default.

    Returns
    -------
    numpy.ndarray
        In s, from the start of heating.
    """
    return _positive("distance", distance) ** 2 / _positive("probe_diffusivity", probe_diffusivity)


def _positive(name: str, given: ArrayLike) -> Floats:
    values = np.asarray(given, dtype=float)
    if (values <= 0).any():
        raise ValueError(f"{name} must be positive")
    return values


def _checked(alpha: ArrayLike, tau: ArrayLike, contact: ArrayLike) -> tuple[Floats, Floats, Floats]:
    resistance = np.asarray(contact, dtype=float)
    if (resistance < 0).any():
        raise ValueError("contact must not be negative")
    return _positive("alpha", alpha), np.asarray(tau, dtype=float), resistance


def _late(alpha: ArrayLike, tau: ArrayLike, contact: ArrayLike) -> tuple[Floats, Floats, Floats]:
    alpha, tau, contact = np.broadcast_arrays(*_checked(alpha, tau, contact))
    return alpha, np.where(tau > 0, tau, np.nan), contact


def _exact(
    functions: dict[int, float], alpha: ArrayLike, tau: ArrayLike, contact: ArrayLike
) -> list[Floats]:
    """Functions of the table, each given with its value at τ = 0."""
    alpha, tau, contact = _checked(alpha, tau, contact)

    def of_one_cylinder(alpha: float, contact: float, tau: Floats) -> list[Floats]:
        coefficients, first = table.tabulate(alpha, contact, *table.octaves(tau))
        return [table.evaluate(coefficients[f], first, tau, at) for f, at in functions.items()]

    if alpha.ndim == contact.ndim == 0:
        values = of_one_cylinder(float(alpha), float(contact), tau.flatten())
        return [one.reshape(tau.shape)[()] for one in values]
    cylinders, which = np.unique(alpha + 1j * contact, return_inverse=True)
    which, tau = np.broadcast_arrays(which.reshape(np.broadcast(alpha, contact).shape), tau)
    order, flat = np.argsort(which, axis=None, kind="stable"), tau.ravel()
    groups = np.split(order, np.cumsum(np.bincount(which.ravel()))[:-1])
    results = np.empty((len(functions), tau.size))
    for cylinder, group in zip(cylinders, groups, strict=False):
        results[:, group] = of_one_cylinder(cylinder.real, cylinder.imag, flat[group])
    return [one.reshape(tau.shape) for one in results]

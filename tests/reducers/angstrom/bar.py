"""A finite-volume bar that starts cold: a route to logs that owes nothing to the wave formulas."""

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.signal import lfilter

from heatprobe.reducers._core.log import make_log


def bar_log(
    widths, conductance, capacity, faces, time, power, *, loss=0.0, joints=None, noise=1e-3
):
    """Temperatures at cell `faces` (their heater side) for power into the first cell.

    `conductance` is K·A and `capacity` is ρc·A for each cell, and `joints` maps a face to an extra
    resistance in K/W. The far end is insulated. Each mode is advanced exactly over a time step.
    """
    half, mass = widths / (2 * conductance), capacity * widths
    resistance = half[:-1] + half[1:]
    for face, extra in (joints or {}).items():
        resistance[face - 1] += extra
    link = 1 / resistance
    diagonal = (np.r_[link, 0] + np.r_[0, link]) / mass + loss + 1e-12
    rates, modes = eigh_tridiagonal(diagonal, -link / np.sqrt(mass[:-1] * mass[1:]))
    modes = modes / np.sqrt(mass)[:, None]
    step = time[1] - time[0]
    states = [
        lfilter([0, -np.expm1(-rate * step) / rate], [1, -np.exp(-rate * step)], power)
        for rate in rates
    ]
    before, after = modes[np.array(faces) - 1], modes[faces]
    share = (half[:-1] * link)[np.array(faces) - 1, None]
    temperature = 20 + ((before + share * (after - before)) * modes[0] @ states).T
    errors = np.random.default_rng(1).normal(0, noise, temperature.shape)
    return make_log(time=time, temperature=temperature + errors)


def disc_log(disc, diffusivity, time, power, **options):
    """A log of the two faces of a `DiscOnRod`, behind a thin heater plate of the same rock."""
    areas = [np.pi * (d or 0.035) ** 2 / 4 for d in (disc.diameter, disc.rod_diameter)]
    widths = np.r_[np.full(44, disc.thickness / 40), 1e-4 * 1.05 ** np.arange(110)]
    in_disc = np.arange(widths.size) < 44
    conductance = np.where(in_disc, disc.conductivity * areas[0], disc.rod_conductivity * areas[1])
    capacity = conductance / np.where(in_disc, diffusivity, disc.rod_diffusivity)
    joints = {44: 1 / (disc.contact_conductance * min(areas))} if disc.contact_conductance else None
    options |= {"loss": disc.side_loss, "joints": joints}
    return bar_log(widths, conductance, capacity, [4, 44], time, power, **options)


def rod_log(positions, length, diffusivity, time, power, **options):
    """A log of a uniform rod of 300 cells; `positions` must fall on their faces."""
    ones = np.ones(300)
    faces = [round(300 * place / length) for place in positions]
    capacity = 2.4e6 * 1e-4 * ones
    return bar_log(
        ones * length / 300, capacity * diffusivity, capacity, faces, time, power, **options
    )


def square(time, period, duty=0.5):
    """A heater that is on for the first part of each period."""
    return 1.0 * (time % period < duty * period)

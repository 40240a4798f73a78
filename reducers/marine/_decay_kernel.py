"""The model of one sensor with its analytic Jacobian, and the rough fit that screens a log.

It is `model.sensor_temperature`, compiled. The parameters are T_eq, A, t₁, ln K and t₂, with t₂
counted from the picked start of the pulse. A fit with no pulse frees the first three.

The windows, the weights and which pulses count all depend on a fit, so every sensor is fitted up to
three times before the reported fit is even posed. Only that screening has a solver of its own.
"""

import math

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.cylinder_table import TERMS
from heatprobe.reducers._core.jit import kernel

EQUILIBRIUM, AMPLITUDE, ENTRY, LOG_CONDUCTIVITY, FIRING = range(5)
FRICTION_ONLY, WITH_PULSE = 3, 5
FIRST_OCTAVE, LAST_OCTAVE = -20, 16
DECAY, SLOPE, RISE = range(3)
"""The functions in a table: F, dF/dτ and G."""

RADIUS, ALPHA, ENERGY, LENGTH, PULSE_TIME, LEAST, MOST, CAPACITY = range(8)
"""Places in the constants. ρc(K) holds from LEAST to MOST, and its coefficients come last."""

PRIORS = 2
"""Rows after the samples', which keep t₁ and t₂ from running off."""

_ROUGH = 0.01  # a step that gains less of χ² than this moves no window by a sample
_EXACT = 1e-6  # χ² of readings without noise, where a relative gain means nothing
_STRIDE = 0.4  # in ln K; far from the solution, a longer step can leave the table
_STALLED = 1e6  # damping at which a step no longer moves the parameters


@kernel
def misfit(
    parameters: Floats, free: int, samples: Floats, prior: Floats, table: Floats, constants: Floats
) -> tuple[Floats, Floats]:
    """Weighted residuals, and their Jacobian by the first `free` parameters.

    `samples` has rows of time, reading and weight. `prior` has, for each origin, the latest that
    it can be and the weight on the logarithm of its distance from there.
    """
    count = len(samples)
    residual, jacobian = np.zeros(count + PRIORS), np.zeros((count + PRIORS, free))
    conductivity = math.exp(parameters[LOG_CONDUCTIVITY])
    rate, stretch = _rate(conductivity, constants)
    strength = constants[ENERGY] / (constants[LENGTH] * conductivity)
    amplitude, gain = parameters[AMPLITUDE], constants[ALPHA] / (2 * math.pi)
    for row in range(count):
        time, reading, weight = samples[row, 0], samples[row, 1], samples[row, 2]
        tau = rate * (time - parameters[ENTRY])
        decay, slope = _look_up(table, DECAY, SLOPE, tau)
        model = parameters[EQUILIBRIUM] + amplitude * decay
        jacobian[row, EQUILIBRIUM] = weight
        jacobian[row, AMPLITUDE] = weight * decay
        jacobian[row, ENTRY] = -weight * amplitude * slope * rate
        if free == WITH_PULSE:
            by_log_rate, pulse = amplitude * slope * tau, 0.0
            if time > constants[PULSE_TIME]:
                on = rate * (time - constants[PULSE_TIME] - parameters[FIRING])
                off = on - rate * constants[LENGTH]
                decay_on, rise_on = _look_up(table, DECAY, RISE, on)
                decay_off, rise_off = _look_up(table, DECAY, RISE, off)
                pulse = strength * (rise_on - rise_off)
                by_log_rate += strength * gain * (decay_on * on - decay_off * off)
                jacobian[row, FIRING] = -weight * strength * gain * (decay_on - decay_off) * rate
            model += pulse
            jacobian[row, LOG_CONDUCTIVITY] = weight * (by_log_rate * stretch - pulse)
        residual[row] = weight * (model - reading)
    for row, origin in enumerate((ENTRY, FIRING)):
        if origin < free:
            latest, weight = prior[row, 0], prior[row, 1]
            lead = np.log(1 - parameters[origin] / latest)
            # The fifth power is a wall, for readings that drift and do not decay.
            residual[count + row] = weight * (lead + lead**5 / 4)
            jacobian[count + row, origin] = weight * (1 + 1.25 * lead**4)
            jacobian[count + row, origin] /= parameters[origin] - latest
    return residual, jacobian


@kernel
def rough_fit(
    parameters: Floats,
    time: Floats,
    readings: Floats,
    weights: Floats,
    pulsed: Mask,
    prior: Floats,
    table: Floats,
    constants: Floats,
) -> Floats:
    """Each sensor's parameters, from a guess; NaN for one with no sample of any weight."""
    found = parameters.copy()
    for sensor in range(len(found)):
        samples = samples_of(time, readings, weights, sensor)
        free = WITH_PULSE if pulsed[sensor] else FRICTION_ONLY
        if len(samples):
            _descend(found[sensor], free, samples, prior, table, constants)
        else:
            found[sensor, EQUILIBRIUM] = np.nan
    return found


@kernel
def curves(
    parameters: Floats, time: Floats, shown: Mask, pulsed: Mask, table: Floats, constants: Floats
) -> Floats:
    """The model by sample and sensor where it is `shown`, and NaN elsewhere."""
    models = np.full(shown.shape, np.nan)
    prior, zeros = np.ones((PRIORS, 2)), np.zeros((len(time), 1))
    for sensor in range(len(parameters)):
        samples = samples_of(time, zeros, shown[:, sensor : sensor + 1].astype(np.float64), 0)
        free = WITH_PULSE if pulsed[sensor] else FRICTION_ONLY
        values, count = misfit(parameters[sensor], free, samples, prior, table, constants)[0], 0
        for row in range(len(time)):
            if shown[row, sensor]:
                models[row, sensor] = values[count]
                count += 1
    return models


@kernel
def samples_of(time: Floats, readings: Floats, weights: Floats, sensor: int) -> Floats:
    """Rows of time, reading and weight, for one sensor's samples of positive weight."""
    samples, count = np.empty((len(time), 3)), 0
    for row in range(len(time)):
        if weights[row, sensor] > 0:
            samples[count, 0], samples[count, 1] = time[row], readings[row, sensor]
            samples[count, 2] = weights[row, sensor]
            count += 1
    return samples[:count]


@kernel
def _descend(
    parameters: Floats,
    free: int,
    samples: Floats,
    prior: Floats,
    table: Floats,
    constants: Floats,
) -> None:
    """Damped Gauss–Newton steps, in place, until χ² gains less than `_ROUGH` of itself."""
    residual, jacobian = misfit(parameters, free, samples, prior, table, constants)
    cost, damping, trial = (residual**2).sum(), 1e-9, parameters.copy()
    for _ in range(60):
        step = _step(residual, jacobian, damping)
        length = 1.0 if free == FRICTION_ONLY else min(1.0, _STRIDE / abs(step[LOG_CONDUCTIVITY]))
        for index in range(free):
            trial[index] = parameters[index] - length * step[index]
        new_residual, new_jacobian = misfit(trial, free, samples, prior, table, constants)
        new_cost = (new_residual**2).sum()
        settled = abs(cost - new_cost) <= _ROUGH * (cost + _EXACT)
        if new_cost <= cost:
            for index in range(free):
                parameters[index] = trial[index]
            residual, jacobian, cost, damping = new_residual, new_jacobian, new_cost, damping / 10
        else:
            damping = max(10 * damping, 1e-5)
        if settled or damping > _STALLED:
            return


@kernel
def _step(residual: Floats, jacobian: Floats, damping: float) -> Floats:
    """The solution of the damped normal equations, by Cholesky's method; NaN if singular."""
    free = jacobian.shape[1]
    system, step = np.zeros((free, free + 1)), np.empty(free)
    for i in range(free):
        for j in range(i, free + 1):
            total = 0.0
            for row in range(len(residual)):
                total += jacobian[row, i] * (jacobian[row, j] if j < free else residual[row])
            total *= 1 + damping * (i == j)
            for above in range(i):
                total -= system[above, i] * system[above, j]
            system[i, j] = np.sqrt(total) if i == j else total / system[i, i]
    for i in range(free - 1, -1, -1):
        for j in range(i + 1, free):
            system[i, free] -= system[i, j] * step[j]
        step[i] = system[i, free] / system[i, i]
    return step


@kernel
def _rate(conductivity: float, constants: Floats) -> tuple[float, float]:
    """κ/a², and d ln κ / d ln K."""
    held = min(max(conductivity, constants[LEAST]), constants[MOST])
    capacity = slope = 0.0
    for index in range(len(constants) - 1, CAPACITY - 1, -1):
        capacity, slope = capacity * held + constants[index], slope * held + capacity
    stretch = 1 - held * slope / capacity if held == conductivity else 1.0
    return 1e-6 * conductivity / (capacity * constants[RADIUS] ** 2), stretch


@kernel
def _look_up(table: Floats, one: int, other: int, tau: float) -> tuple[float, float]:
    """Two functions at τ; NaN off the table, which turns a search back."""
    mantissa, octave = math.frexp(tau)
    if not (0 < tau < np.inf and FIRST_OCTAVE <= octave <= LAST_OCTAVE):
        return np.nan, np.nan
    x, row = 4 * mantissa - 3, octave - FIRST_OCTAVE
    square, odd, even, other_odd, other_even = x * x, 0.0, 0.0, 0.0, 0.0
    for power in range(0, TERMS, 2):
        odd = odd * square + table[one, row, power]
        even = even * square + table[one, row, power + 1]
        other_odd = other_odd * square + table[other, row, power]
        other_even = other_even * square + table[other, row, power + 1]
    return odd * x + even, other_odd * x + other_even

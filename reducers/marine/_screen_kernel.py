"""A forward search for the samples that follow a smooth decay.

Each sample is predicted from those accepted so far, by a least-squares fit that is updated with
Givens rotations. A pull-out therefore cannot bend the curve that it is judged by. The shared
screen for spikes will not do here: a pull-out lasts, and a running median would follow it.
"""

import math

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.jit import kernel

TERMS = 3
_MOST_COST = 2.5  # of a sample's worth, so that one wild sample does not end the search


@kernel
def undisturbed(
    basis: Floats, readings: Floats, sigma: Floats, head: int, worth: float, gate: float
) -> Mask:
    """The samples to keep, judged on all the columns of `readings` together.

    A sample's surprise is the median, over the sensors, of its squared error of prediction in
    units of `sigma`. One beyond `gate` is passed over. Each sample earns `worth` less its surprise,
    and the search stops where the earnings peak. The first samples may be the bad ones, so it
    starts from several of the first `head`, and the start that earns most wins.
    """
    samples = len(readings)
    best, most = np.ones(samples, np.bool_), -np.inf
    for start in (0, max(1, head // 4), max(2, head // 2), max(3, head)):
        kept = np.zeros(samples, np.bool_)
        state = np.zeros((readings.shape[1], TERMS, TERMS + 1))
        earned = _search(basis, readings, sigma, worth, gate, state, kept, start, samples, 1)
        earned += _search(basis, readings, sigma, worth, gate, state, kept, start - 1, -1, -1)
        if earned > most:
            best, most = kept, earned
        if best.all():
            break
    return best


@kernel
def undisturbed_by_sensor(
    basis: Floats, readings: Floats, sigma: Floats, head: int, worth: float, gate: float
) -> Mask:
    """`undisturbed` for each sensor alone."""
    kept = np.empty(readings.shape, np.bool_)
    for sensor in range(readings.shape[1]):
        alone = slice(sensor, sensor + 1)
        own = undisturbed(
            basis, readings[:, alone].copy(), sigma[:, alone].copy(), head, worth, gate
        )
        for sample in range(len(own)):
            kept[sample, sensor] = own[sample]
    return kept


@kernel
def prediction_errors(basis: Floats, readings: Floats, sigma: Floats) -> Floats:
    """Each reading's error of prediction from all earlier ones, in units of `sigma`."""
    errors = np.empty(readings.shape)
    state, row = np.zeros((readings.shape[1], TERMS, TERMS + 1)), np.empty(TERMS + 1)
    for sample in range(len(readings)):
        for sensor in range(readings.shape[1]):
            errors[sample, sensor] = _absorb(basis, readings, sigma, state, row, sample, sensor)
    return errors


@kernel
def _search(
    basis: Floats,
    readings: Floats,
    sigma: Floats,
    worth: float,
    gate: float,
    state: Floats,
    kept: Mask,
    start: int,
    stop: int,
    step: int,
) -> float:
    """Mark the accepted samples in `kept`, leave their fit in `state`, and return the earnings."""
    running, trial = state.copy(), state.copy()
    row, surprises = np.empty(TERMS + 1), np.empty(readings.shape[1])
    earned, most, end = 0.0, 0.0, start
    for sample in range(start, stop, step):
        _copy(running, trial)
        count = 0
        for sensor in range(readings.shape[1]):
            error = _absorb(basis, readings, sigma, trial, row, sample, sensor)
            if np.isfinite(error):
                surprises[count] = error**2
                count += 1
        if count > 1:
            surprises[:count].sort()
        surprise = surprises[count // 2] if count else worth
        if surprise <= gate:
            running, trial, kept[sample] = trial, running, True
        earned += worth - min(surprise, _MOST_COST * worth)
        if earned >= most:
            most, end = earned, sample + step
            _copy(running, state)
    for sample in range(end, stop, step):
        kept[sample] = False
    return most


@kernel
def _absorb(
    basis: Floats,
    readings: Floats,
    sigma: Floats,
    state: Floats,
    row: Floats,
    sample: int,
    sensor: int,
) -> float:
    """Rotate one reading into a sensor's triangular factor; what is left is its error."""
    weight = 1 / sigma[sample, sensor]
    row[TERMS] = readings[sample, sensor] * weight
    if not np.isfinite(row[TERMS]):
        return np.nan
    for term in range(TERMS):
        row[term] = basis[sample, term] * weight
    for term in range(TERMS):
        length = math.sqrt(state[sensor, term, term] ** 2 + row[term] ** 2)
        if length == 0:
            continue
        cosine, sine = state[sensor, term, term] / length, row[term] / length
        for column in range(term, TERMS + 1):
            held = state[sensor, term, column]
            state[sensor, term, column] = cosine * held + sine * row[column]
            row[column] = cosine * row[column] - sine * held
    return row[TERMS]


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for index in range(source.size):
        target.flat[index] = source.flat[index]

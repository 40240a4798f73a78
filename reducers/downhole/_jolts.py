"""Finds the small steps of friction that the ship's heave adds to a decay."""

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.robust import running_median, sigma_about_zero

STEP_TIME = 5.0
"""Seconds over which a jolt's heat reaches the sensor."""
SIGMAS, LEAST_STEP = 6.0, 0.012
"""A jolt stands this far above the usual change: in standard deviations, and in K."""
TREND_TIME = 90.0
"""Seconds of the running median that gives the usual change: thrice a jolt's own stretch."""
BEFORE, AFTER = 8.0, 20.0
"""Seconds round a jolt that are not fitted, since they show where on the tool the friction was."""


def find_jolts(time: Floats, temperature: Floats, interval: float, resolution: float) -> Floats:
    """The times at which a decay steps up, in s. `resolution` is the logger's last digit, in K."""
    lag = max(round(STEP_TIME / interval), 1)
    width = 2 * round(TREND_TIME / interval / 2) + 1
    if time.size < lag + width:
        return np.empty(0)
    span = time[lag:] - time[:-lag]
    rate = (temperature[lag:] - temperature[:-lag]) / span
    # Mirrored ends would bend the trend where the decay is steepest; a repeated value does not.
    trend = running_median(np.pad(rate, width // 2, "edge"), width)[width // 2 :][: rate.size]
    trend[-(width // 2) :] = np.median(rate[-width:])
    excess = (rate - trend) * span
    noise = sigma_about_zero(excess[excess.size // 2 :])
    steps = np.flatnonzero(excess > max(SIGMAS * noise, LEAST_STEP, 2.5 * resolution))
    jolts = []
    while steps.size:
        one = steps[time[steps] < time[steps[0]] + AFTER]
        steepest = one[excess[one].argmax()]
        jolts.append(time[steepest] + min(span[steepest], lag * interval) / 2)
        steps = steps[one.size :]
    return np.array(jolts)

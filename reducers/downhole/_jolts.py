"""Finds the small steps of friction that the ship's heave adds to a decay."""

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.robust import median, running_median, sigma_about_zero

STEP_TIMES = (5.0, 15.0)
"""Seconds over which a jolt's heat reaches the sensor: from close by, and from further off."""
SIGMAS, LEAST_STEP = 6.0, 0.012
"""A jolt stands this far above the usual change: in standard deviations, and in K."""
DIGITS = 3.5
"""And in the logger's last digits. A real Adara record flickers by three."""
TREND_TIME = 90.0
"""Seconds of the running median that gives the usual change: thrice a jolt's own stretch."""
BEFORE, AFTER = 8.0, 20.0
"""Seconds round a jolt that are not fitted, since they show where on the tool the friction was."""


def find_jolts(time: Floats, temperature: Floats, interval: float, resolution: float) -> Floats:
    """The times at which a decay steps up, in s. `resolution` is the logger's last digit, in K."""
    width = 2 * round(TREND_TIME / interval / 2) + 1
    lags = [max(round(seconds / interval), 1) for seconds in STEP_TIMES]
    if time.size < lags[-1] + width:
        return np.empty(0)
    least = max(LEAST_STEP, DIGITS * resolution)
    jolts: list[float] = []
    for lag in lags:
        excess = _excess(time, temperature, lag, width)
        noise = sigma_about_zero(excess[excess.size // 2 :])
        steps = np.flatnonzero(excess > max(SIGMAS * noise, least))
        for step in steps[np.argsort(-excess[steps])]:
            moment = time[step] + lag * interval / 2
            if all(abs(moment - known) > AFTER for known in jolts):
                jolts.append(moment)
    return np.sort(jolts)


def _excess(time: Floats, temperature: Floats, lag: int, width: int) -> Floats:
    """The change from each reading to the one `lag` later, beyond the usual change there."""
    span = time[lag:] - time[:-lag]
    rate = (temperature[lag:] - temperature[:-lag]) / span
    # Mirrored ends would bend the trend where the decay is steepest; a repeated value does not.
    half = width // 2
    trend = running_median(np.pad(rate, half, "edge"), width)[half:][: rate.size]
    trend[rate.size - half :] = median(rate[-width:])
    return (rate - trend) * span

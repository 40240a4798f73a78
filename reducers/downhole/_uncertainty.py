"""The budget of the formation temperature."""

from typing import NamedTuple

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.propagation import Budget, from_settings
from heatprobe.reducers.downhole._conduction import solve
from heatprobe.reducers.downhole._fit import Solution, fit_decay
from heatprobe.reducers.downhole._settings import DownholeSettings, sediment_of
from heatprobe.reducers.downhole._tools import Tool
from heatprobe.reducers.downhole._window import Window

OTHER_STARTS = (0.6, 1.0, 2.0, 3.0)
"""In units of the tool's settling time: the range within which analysts start their windows."""
LEAST_SHARE = 0.4
"""Of the stay, that another window must cover. A shorter one shows only its own noise."""
NOISE_SIGMAS = 2.0
"""Differences between windows up to this many standard errors are noise, counted already."""


class Alternative(NamedTuple):
    """The result for one start of the window: s, °C, and its standard error from noise in K."""

    start: float
    formation: float
    sigma: float


def compare_windows(window: Window, solution: Solution, tool: Tool) -> list[Alternative]:
    """The fit from the window's own start, and then from others."""
    fits = {window.start: solution}
    for start in tool.settling * np.array(OTHER_STARTS):
        usual = OTHER_STARTS[0] * window.start <= start <= (1 - LEAST_SHARE) * window.end
        if usual and start not in fits and window.suffices(start):
            fits[start] = fit_decay(window.readings(start), solution.decay)
    # A misfit holds the model's error as well as the noise, and the best one holds the least of it.
    noise = max(window.noise, min(fit.scatter for fit in fits.values()))
    return [Alternative(start, fit.formation, noise * fit.gain) for start, fit in fits.items()]


def budget(
    window: Window,
    solution: Solution,
    windows: list[Alternative],
    tool: Tool,
    settings: DownholeSettings,
) -> Budget:
    """The standard uncertainty of the formation temperature by source, in K."""
    time = window.readings().time

    def curve(moved: DownholeSettings) -> Floats:
        return solution.curve(time, solve(tool.shape, *sediment_of(moved)))

    sediment = from_settings(
        curve, settings, ("conductivity", "volumetric_heat_capacity"), step=0.1
    )
    return {
        "noise": max(solution.scatter, window.noise) * solution.gain,
        "window": _window_effect(*windows),
        "tool model": tool.model_error * abs(left_to_decay(window, solution)),
        **(sediment @ solution.sensitivity).budget(),
        "calibration": tool.calibration,
    }


def left_to_decay(window: Window, solution: Solution) -> float:
    """How far the tool still was from the formation's temperature at the window's end, in K."""
    return float(solution.curve(np.array([window.end]))[0] - solution.formation)


def _window_effect(own: Alternative, *others: Alternative) -> float:
    """The root mean square of what other starts change, beyond what noise would.

    Where one window holds another, noise gives the difference of their results a variance that is
    the difference of their variances.
    """
    if not others:
        return 0.0
    _, formation, sigma = np.array(others).T
    expected = NOISE_SIGMAS**2 * np.abs(sigma**2 - own.sigma**2)
    return float(np.sqrt(np.mean(((formation - own.formation) ** 2 - expected).clip(min=0))))

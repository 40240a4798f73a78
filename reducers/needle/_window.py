"""Chooses the part of the run that the model describes.

Early on, the probe's inner structure spoils the curve; late, the sample's walls or convection do.
"""

from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers.needle._approximations import log_slope
from heatprobe.reducers.needle._fit import Solution, fit_window
from heatprobe.reducers.needle._probe import (
    Probe,
    Values,
    diffusion_time,
    wall_time,
)
from heatprobe.reducers.needle._run import Run, Window
from heatprobe.reducers.needle._settings import NeedleSettings

EARLIER_ENDS = (0.8, 0.6, 0.45, 0.3, 0.2, 0.12)
"""The shares of the run at which it may be cut."""
GOOD_ENOUGH = 0.005
"""A run whose conductivity is this certain is never cut."""
WORTH_A_CUT = 3.0
"""The factor by which a cut must lower the error, so that chance alone does not."""
SOUND_CUT = 0.03
"""The most error that a cut may leave. If more is left, the trouble is not at the end."""
LARGEST_ERROR = 0.05
"""Relative; about what routine needle-probe work achieves."""
DAY = 86400.0
_FEWEST_WAITS, _MOST_WAITS = 4, 6  # about a factor of two apart; fewer would show no trend
_NEEDLE_TAU, _BOREHOLE_TAU = 2.0, 5.0  # after which each acts as one lump; 5 is the custom of tests
_EARLIER_END = 0.7  # of the window: the end of a neighbour, which shows how much the end matters


@dataclass(frozen=True)
class Choice:
    """The chosen fit, its neighbours (other windows that would do), and all the fits tried.

    `latest` is the end that the log and the settings allow, in s. `model_error` is how far, as a
    share, another model that fits as well would move the conductivity.
    """

    best: Solution
    neighbours: list[Solution]
    tried: list[Solution]
    latest: float
    model_error: float = 0.0

    @property
    def cut_short(self) -> bool:
        """Whether the curve itself, and no setting, ended the window."""
        return self.best.window.end < self.latest

    @property
    def error(self) -> float:
        """The relative error of the conductivity from the curve and the window, not the power."""
        window = self.spread(itemgetter("conductivity")) / self.best.conductivity
        return float(np.hypot(self.best.error, window))

    def spread(self, quantity: Callable[[Values], float]) -> float:
        """How far a result moves, as a root mean square, when the window does.

        A neighbour that is much less precise would differ by chance, and is scaled down to match.
        """
        centre = quantity(self.best.values)
        shifts = [
            (quantity(other.values) - centre) * min(1.0, _chance(self.best, other))
            for other in self.neighbours
        ]
        return float(np.sqrt(np.mean(np.square(shifts)))) if shifts else 0.0


def choose_window(run: Run, probe: Probe, settings: NeedleSettings) -> Choice:
    """Fit a series of windows, and take the one of least error, bias included."""
    if settings.fit_window is not None:
        given = fit_window(run, probe, Window(float(run.lag.min()), run.end))
        return _with_neighbours(given if given.sound else None, [given], run.end)
    end = latest_end(run, probe, settings)
    tried = _fit_waits(run, probe, end, settings)
    error, best = _least_error(tried) if tried else (np.inf, None)
    for share in EARLIER_ENDS:
        # No cut can do better than white noise allows in the longer window.
        if best and error < max(
            GOOD_ENOUGH, WORTH_A_CUT * best.error * best.white_noise / best.noise
        ):
            break
        elapsed = share * (end - run.history.on)
        if settings.is_borehole and elapsed < _shortest_test(probe, settings):
            break
        shorter = _fit_waits(run, probe, run.history.on + elapsed, settings)
        tried += shorter
        needed = min(error / WORTH_A_CUT, SOUND_CUT)
        if len(shorter) > 2 and (cut := _least_error(shorter))[0] < needed:
            error, best = cut
    return _with_neighbours(best, tried, end)


def latest_end(run: Run, probe: Probe, settings: NeedleSettings) -> float:
    """The end of the run, or the time at which the sample's wall is felt.

    The wall biases the first estimate of the conductivity too, so an early slope corrects that.
    """
    conductivity = probe.priors["conductivity"].centre
    if settings.sample_radius is None:
        return run.end
    span = min(wall_time(conductivity, settings.sample_radius, settings), run.lags[-1])
    if run.holds(early := Window(span / 10, run.history.on + span)):
        conductivity = np.nan_to_num(log_slope(run, early, 0.0).conductivity, nan=conductivity)
    end = run.history.on + wall_time(conductivity, settings.sample_radius, settings)
    if end < run.end and not run.holds(Window(0.0, end)):
        raise DataError(
            f"the heat reaches the sample's wall after {end - run.history.on:.2g} s, too soon",
            "Check sample_radius, or use a larger sample",
        )
    return min(end, run.end)


def _fit_waits(run: Run, probe: Probe, end: float, settings: NeedleSettings) -> list[Solution]:
    """Fits that share an end, from the shortest wait to the longest."""
    lags = run.lag[np.isfinite(run.lag) & (run.last <= end)]
    if not lags.size:
        return []
    spell = min(run.history.longest_spell(end), lags.max())
    shortest = max(_settling_time(probe, spell, settings), lags.min())
    longest = max(spell / 4, np.sqrt(shortest * spell), shortest)
    count = int(np.clip(np.log2(longest / shortest) + 1.5, _FEWEST_WAITS, _MOST_WAITS))
    solutions: list[Solution] = []
    for wait in np.unique(np.geomspace(shortest, longest, count))[::-1]:
        if run.holds(window := Window(float(wait), end)):
            solution = fit_window(run, probe, window, solutions[-1] if solutions else None)
            if solution.sound:
                solutions.append(solution)
    return solutions[::-1]


def _settling_time(probe: Probe, spell: float, settings: NeedleSettings) -> float:
    """The shortest wait. Where the heating is short, it is lowered to leave a window to fit."""
    if settings.radius is None:
        return spell / (10 if settings.is_borehole or probe.cylinder else 100)
    tau, share = (_BOREHOLE_TAU, 4) if settings.is_borehole else (_NEEDLE_TAU, 10)
    return min(tau * _unit_time(probe, settings), spell / share)


def _shortest_test(probe: Probe, settings: NeedleSettings) -> float:
    """A response test is never cut to less: four settling times, and a whole day.

    A shorter stretch shows the grout, or takes a part of the daily swing for the ground's slope.
    It can fit very well, and be wrong by a quarter.
    """
    return max(4 * _BOREHOLE_TAU * _unit_time(probe, settings), DAY)


def _unit_time(probe: Probe, settings: NeedleSettings) -> float:
    """a²/κ, the time of τ = 1; nothing for a line."""
    return diffusion_time(probe.priors["conductivity"].centre, settings.radius or 0.0, settings)


def _least_error(fits: list[Solution]) -> tuple[float, Solution]:
    """Lepski's rule: a fit's bias is what later starts differ by, beyond twice their error."""
    scored = []
    for index, one in enumerate(fits[:-1] or fits):
        excess = [
            abs(np.log(later.conductivity / one.conductivity)) - 2 * later.error
            for later in fits[index + 1 :]
        ]
        scored.append((float(np.hypot(one.error, max([0.0, *excess]))), one))
    return min(scored, key=lambda pair: pair[0])


def _with_neighbours(best: Solution | None, tried: list[Solution], latest: float) -> Choice:
    if best is None:
        raise DataError(
            "no window of the run can be fitted",
            "Check that heating matches the log, and that the log has samples enough",
        )
    run, wait, end = best.run, best.window.wait, best.window.end
    earlier = run.history.on + _EARLIER_END * best.elapsed
    longest = np.sqrt(wait * (earlier - run.history.on))
    windows = [Window(min(2 * wait, longest), end), Window(min(4 * wait, longest), end)]
    windows = [w for w in dict.fromkeys([*windows, Window(wait, earlier)]) if run.holds(w)]
    others = [fit_window(run, best.probe, window, best) for window in windows]
    return Choice(best, [one for one in others if one.sound], tried, latest)


def _chance(best: Solution, other: Solution) -> float:
    """The best fit's error, over the difference that chance makes between the two fits."""
    return best.error / float(np.sqrt(max(other.error**2 - best.error**2, 1e-30)))

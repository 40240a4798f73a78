"""A straight line through a temperature profile, and how far its slope can be trusted."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.optimize import brentq

from heatprobe.reducers._core.arrays import Floats, Integers
from heatprobe.reducers._statistics.fitting import correlation_inflation, straight_line
from heatprobe.reducers._statistics.propagation import Budget, Components, gain
from heatprobe.reducers._statistics.robust import off_the_chord, outliers, resolution

MOST_SEGMENTS = 12
"""Enough slopes to show their scatter, and few enough that each spans several beds."""

_LEAST_FREEDOM = 3  # Student's t has no variance with fewer degrees of freedom
_FEWEST_FOR_CURVATURE = 4  # segments: two for each half
_STEEPEST = 3.0  # times the usual rise; common rocks differ in conductivity by less
_LEAST_JUMP = 0.02  # of the whole rise; the rounding of a dense log makes many smaller ones
_CHANCE = 0.005  # with which a straight profile is called curved


class StatedErrors(NamedTuple):
    """Of temperatures that come with an uncertainty, K: each one's own, and those they share."""

    own: Floats
    shared: Components

    def of(self, rows: Integers) -> "StatedErrors":
        """Those of some of the temperatures."""
        return StatedErrors(self.own[rows], self.shared[rows])


@dataclass(frozen=True)
class Line:
    """Least-squares line of `y` on increasing `x`. `stated` is the slope's budget, if weighted."""

    x: Floats
    fitted: Floats
    residual: Floats
    slope: float
    stated: Budget | None = None

    def budget(self, share: float, segments: int = MOST_SEGMENTS) -> Budget:
        """The slope's errors. `share` of the `wander` counts, unless the readings state theirs."""
        return self.stated or {"noise": self.noise, "scatter": share * self.wander(segments)}

    @property
    def reading_noise(self) -> float:
        """Noise of one reading, from how far each stands off the chord between its neighbours."""
        return float(np.sqrt(np.mean(off_the_chord(self.x, self.residual) ** 2)))

    @property
    def noise(self) -> float:
        """Standard error of the slope from the noise of the readings."""
        return self.reading_noise / float(np.linalg.norm(self.x - self.x.mean()))

    def segment_slopes(self, count: int = MOST_SEGMENTS) -> Floats:
        """How far the slope of each of `count` equal segments differs from the line's."""
        count = max(2, min(count, np.unique(self.x).size - 1))
        edges = np.linspace(self.x[0], self.x[-1], count + 1)
        return np.diff(np.interp(edges, self.x, self.residual)) / np.diff(edges)

    def wander(self, count: int = MOST_SEGMENTS) -> float:
        """Standard error of the mean of the segments' slopes, less what noise explains.

        A wrong conductivity offsets every temperature below it, so the residuals are a random
        walk, for which the usual error of a slope is many times too small. Student's t allows
        for there being few segments.
        """
        slopes = self.segment_slopes(count)
        from_noise = (self.reading_noise * slopes.size / np.ptp(self.x)) ** 2
        variance = np.sum(slopes**2) / (slopes.size - 1) - from_noise
        few = stats.t.ppf(stats.norm.cdf(1.0), max(slopes.size - 1, _LEAST_FREEDOM))
        return float(few * np.sqrt(max(variance, 0.0) / slopes.size))

    def jumps(self) -> Floats:
        """Each step to the next reading that neither noise nor rock explains, and else zero."""
        steps, rise = np.diff(self.residual), abs(self.slope) * np.diff(self.x)
        least = _STEEPEST * rise + resolution(self.fitted + self.residual)
        least = np.maximum(least, _LEAST_JUMP * np.ptp(self.fitted))
        return np.where(outliers(steps, least=least), steps, 0.0)

    def curvature(self) -> tuple[float, float] | None:
        """The slopes of the upper and the lower half, if they differ by more than chance."""
        slopes = self.segment_slopes()
        if slopes.size < _FEWEST_FOR_CURVATURE or not np.ptp(slopes) > 0:
            return None
        position = np.linspace(-1.0, 1.0, slopes.size)
        # A steady trend is a change of climate or slow flow; a step is water that enters the hole.
        shapes = [position, *(position > edge for edge in position[1:-2])]
        chances = [stats.linregress(shape.astype(float), slopes).pvalue for shape in shapes]
        if min(chances[0], min(chances[1:]) * len(chances[1:])) > _CHANCE:
            return None
        half = slopes.size // 2
        return self.slope + slopes[:half].mean(), self.slope + slopes[-half:].mean()


def fit_line(x: Floats, y: Floats, errors: StatedErrors | None = None) -> Line:
    """Fit a line: to at least three plain readings, or to two or more with stated `errors`."""
    if errors is not None:
        return _weighted_line(x, y, errors)
    slope, _, residual = straight_line(x, y)
    return Line(x, y - residual, residual, float(slope))


def _weighted_line(x: Floats, y: Floats, errors: StatedErrors) -> Line:
    """Each tool's offset is fitted too, held to zero by its uncertainty.

    Readings that disagree by more than their errors get a further variance, just large enough to
    bring χ² down to its expectation (Paule and Mandel's rule). A profile has thousands of levels,
    so this works without the full covariance matrix that `weighted_fit` builds. Shared errors
    other than offsets are only carried through: fitted, they would soak up the rock's layering.
    """
    offsets = errors.shared.rows.get("offsets", np.empty((0, x.size)))
    design = np.column_stack([x, np.ones(x.size), offsets.T])
    priors = np.eye(design.shape[1])[2:]

    def solve(excess: float) -> tuple[Floats, Floats, float]:
        sigma = np.hypot(errors.own, excess)
        gains = gain(np.vstack([design / sigma[:, None], priors]))[: x.size] / sigma[:, None]
        values = y @ gains
        misfit = (y - design @ values) / sigma
        return gains[:, 0], values, misfit @ misfit + values[2:] @ values[2:] - (x.size - 2)

    excess = 0.0
    if x.size > 2 and solve(0.0)[2] > 0:
        excess = brentq(lambda one: solve(one)[2], 0.0, 2 * np.ptp(y))
    gains, values, _ = solve(excess)
    fitted = design[:, :2] @ values[:2]
    inflation = correlation_inflation([y - design @ values])
    budget = {
        "noise": float(np.linalg.norm(gains * errors.own)),
        "scatter": float(np.linalg.norm(gains) * excess * np.sqrt(inflation)),
    }
    return Line(x, fitted, y - fitted, float(values[0]), budget | (errors.shared @ gains).budget())

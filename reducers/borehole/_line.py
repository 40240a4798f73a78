"""A straight line through a temperature profile, and how far its slope can be trusted."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.fitting import straight_line

MOST_SEGMENTS = 12
"""Enough slopes to show their scatter, and few enough that each spans several beds."""

_LEAST_FREEDOM = 3  # Student's t has no variance with fewer degrees of freedom
_FEWEST_FOR_CURVATURE = 4  # segments: two for each half
_CHANCE = 0.005  # with which a straight profile is called curved


@dataclass(frozen=True)
class Line:
    """Least-squares line of `y` on increasing `x`."""

    x: Floats
    fitted: Floats
    residual: Floats
    slope: float

    @property
    def reading_noise(self) -> float:
        """Noise of one reading, from how far each stands off the chord between its neighbours."""
        x, y = self.x, self.residual
        span = x[2:] - x[:-2]
        share = np.divide(x[1:-1] - x[:-2], span, out=np.full(span.size, 0.5), where=span > 0)
        offset = y[1:-1] - (1 - share) * y[:-2] - share * y[2:]
        return float(np.sqrt(np.mean(offset**2 / (1 + share**2 + (1 - share) ** 2))))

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


def fit_line(x: Floats, y: Floats) -> Line:
    """Fit a line to at least three points."""
    slope, _, residual = straight_line(x, y)
    return Line(x, y - residual, residual, float(slope))

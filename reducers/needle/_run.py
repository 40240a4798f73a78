"""A run made ready for fitting: the usable samples, averaged in blocks."""

from dataclasses import dataclass

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers.needle._power import History

FEWEST_SAMPLES = 10
"""After the heater's start: a few more than the cylinder has parameters."""
LAG_STEP = 0.04
"""Spacing of the step response's nodes in ln t. Interpolation errs by its square over 8."""
# These bound the time and the memory that a long log takes, and leave its result as it is.
_BLOCKS_A_SWITCH, _MOST_BLOCKS, _MOST_EVALUATED, _CHUNK = 300, 3000, 20000, 512
_FIRST_NODE = (1e-7, 1e-3)  # of the longest lag: the range in which the step response starts
_AFTER_SWITCH = 100  # samples that are evaluated one by one, since the curve is sharp there


@dataclass(frozen=True)
class Window:
    """Samples count from `wait` after each switch, until `end` on the log's clock. Both in s."""

    wait: float
    end: float


@dataclass(frozen=True)
class Run:
    """Block means. `lag` is that of a block's first sample, and infinite before the heater starts.

    `power` has a row a block and a column for each of `lags`; see `History.mean_power`.
    """

    history: History
    samples: Integers
    count: Integers
    time: Floats
    last: Floats
    lag: Floats
    heating: Mask
    temperature: Floats
    lags: Floats
    power: Floats

    @property
    def end(self) -> float:
        """The time of the last sample, s."""
        return float(self.last[-1])

    def slope(self, conductivity: float) -> float:
        """Q/4πK, the rise in one e-fold of time, K."""
        return float(np.abs(self.power).max() / (4 * np.pi * conductivity))

    def within(self, window: Window) -> Mask:
        """The blocks of a window."""
        return (self.lag >= window.wait) & (self.last <= window.end)

    def holds(self, window: Window) -> bool:
        """Whether a window has enough blocks after the heater's start for a fit."""
        return bool(np.sum(self.within(window) & np.isfinite(self.lag)) >= FEWEST_SAMPLES)

    def samples_within(self, window: Window) -> Integers:
        """The log's rows in a window."""
        return self.samples[np.repeat(self.within(window), self.count)]

    def rise(self, time: Floats, response: Floats) -> Floats:
        """The rise at increasing times, for a step response given at `lags`."""
        increments = np.diff(response, prepend=0.0)
        # A very long log is smooth from sample to sample, except just after a switch.
        switched = np.searchsorted(time, self.history.switches)[:, None] + np.arange(
            -1, _AFTER_SWITCH
        )
        spaced = np.arange(0, time.size, max(1, time.size // _MOST_EVALUATED))
        nodes = time[np.union1d(np.append(spaced, time.size), switched).clip(0, time.size - 1)]
        rises = [
            self.history.mean_power(chunk, self.lags) @ increments
            for chunk in np.split(nodes, range(_CHUNK, nodes.size, _CHUNK))
        ]
        return np.interp(time, nodes, np.concatenate(rises))


def prepare_run(time: Floats, temperature: Floats, usable: Mask, history: History) -> Run:
    """Average the usable samples in blocks that cross no switch, so that long logs cost little."""
    samples = np.flatnonzero(usable)
    time, temperature = time[samples], temperature[samples]
    phase, lag = history.phase(time)
    if (count := int(np.sum(phase >= 0))) < FEWEST_SAMPLES:
        raise DataError(
            f"only {count} usable samples follow the heater's start at {history.on:g} s, and a fit "
            f"needs {FEWEST_SAMPLES}",
            "Check heating, phases, fit_window and the unit of the time column",
        )
    size = -(-samples.size // min(_BLOCKS_A_SWITCH * np.unique(phase).size, _MOST_BLOCKS))
    place = np.arange(samples.size) - np.searchsorted(phase, phase)
    first = np.flatnonzero(place % size == 0)
    counts = np.diff(first, append=samples.size)

    longest = time[-1] - history.on
    shortest = np.clip(lag.min(), *np.multiply(_FIRST_NODE, longest))
    lags = np.geomspace(shortest, longest, int(np.log(longest / shortest) / LAG_STEP) + 2)
    return Run(
        history,
        samples,
        counts,
        time=np.add.reduceat(time, first) / counts,
        last=time[first + counts - 1],
        lag=lag[first],
        heating=(history.heating[phase] & (phase >= 0))[first],
        temperature=np.add.reduceat(temperature, first) / counts,
        lags=lags,
        power=_block_power(time, first, counts, lags, history),
    )


def _block_power(
    time: Floats, first: Integers, counts: Integers, lags: Floats, history: History
) -> Floats:
    """`History.mean_power` averaged over each block, or over evenly spaced rows of a long one."""
    points = min(int(counts.max()), _MOST_EVALUATED // first.size)
    taken = counts.clip(max=points)
    power = np.zeros((first.size, lags.size))
    for point in range(points):
        blocks = point < taken
        rows = first + ((point + 0.5) * counts / taken).astype(int)
        power[blocks] += history.mean_power(time[rows[blocks]], lags)
    return power / taken[:, None]

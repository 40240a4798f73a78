"""A run made ready for fitting: the usable samples, averaged in blocks."""

from dataclasses import dataclass

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._statistics.robust import median, quantile, spikes
from heatprobe.reducers.needle._power import History

FEWEST_SAMPLES = 10
"""After the heater's start: a few more than the cylinder has parameters."""
LONGEST_COOLING = 5.0
"""In heating times. Later than this, little but drift is left."""
LAG_STEP = 0.04
"""Spacing of the step response's nodes in ln t. Interpolation errs by its square over 8."""
# These bound the time and the memory that a long log takes, and leave its result as it is.
_BLOCKS_A_SWITCH, _MOST_BLOCKS, _MOST_EVALUATED, _CHUNK = 300, 3000, 20000, 4096
_FIRST_NODE = (1e-7, 1e-3)  # of the longest lag: the range in which the step response starts
_AFTER_SWITCH = 100  # samples that are evaluated one by one, since the curve is sharp there
_LEAST_SPIKE = 0.03  # of the curve's range; a smaller one cannot move the fit
_SPIKE_COUNTS = 2.5  # of the logger's last digit, which flickers by one or two
_FAST_SAMPLES = 6  # steps between samples; so soon after a switch, a leap is real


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


def phase_of(time: Floats, history: History) -> tuple[Integers, Floats]:
    """The last switch before each time (−1 for none), and the time since (infinite for none)."""
    phase = np.searchsorted(history.switches, time, side="right") - 1
    return phase, np.where(phase < 0, np.inf, time - history.switches[phase])


def find_spikes(time: Floats, temperature: Floats, history: History) -> Mask:
    """Lone readings far off their neighbours, except in the fast change after a switch."""
    found, read = np.zeros(time.size, dtype=bool), np.flatnonzero(np.isfinite(time + temperature))
    least = _LEAST_SPIKE * (quantile(temperature[read], 0.99) - quantile(temperature[read], 0.01))
    if (levels := np.unique(temperature[read])).size > 2:
        least = max(least, _SPIKE_COUNTS * median(np.diff(levels)))
    phase, lag = phase_of(time, history)
    for rows in np.split(read, np.flatnonzero(np.diff(phase[read])) + 1):
        found[rows] = spikes(temperature[rows], least)
        if lag[rows[0]] < _FAST_SAMPLES * median(np.diff(time[rows[:3]])):
            found[rows[:2]] = False
    return found


def informative(time: Floats, history: History, phases: str, baseline: float | None) -> Mask:
    """Samples of the chosen phases and of the baseline, but none at the instant of a switch."""
    phase, lag = phase_of(time, history)
    heating = history.heating[phase]
    chosen = np.where(heating, phases != "cooling", phases != "heating")
    quiet = history.longest_spell(np.nanmax(time)) if baseline is None else baseline
    return np.where(phase < 0, time >= history.on - quiet, chosen & (lag > 0))


def too_cold(time: Floats, history: History) -> Mask:
    """Samples so long after the heating that little of it is left."""
    phase, lag = phase_of(time, history)
    spell = history.longest_spell(np.nanmax(time))
    return (phase >= 0) & ~history.heating[phase] & (lag > LONGEST_COOLING * spell)


def prepare_run(time: Floats, temperature: Floats, usable: Mask, history: History) -> Run:
    """Average the usable samples in blocks that cross no switch, so that long logs cost little."""
    samples = np.flatnonzero(usable)
    time, temperature = time[samples], temperature[samples]
    phase, lag = phase_of(time, history)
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

"""The heater's history, from the settings or from the log's power column."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import xarray as xr
from scipy.ndimage import median_filter

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._core.readings import column, heating_times
from heatprobe.reducers._statistics.propagation import Budget
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.needle._settings import NeedleHeating, NeedleSettings

STEP = 0.25
"""A change of the logged power by this share of its level is a switch; less is fluctuation."""
OFF = 0.05
"""Logged power under this share of its level is the meter's zero."""
RUN_SPAN = "run_span"
"""The attribute in which `split` leaves a run's start and end, so that it takes its own spells."""
_METER_AGREES = 0.05  # five times the usual uncertainty of a power
_SHAPE_NODES = 40  # lags of a rough response
_GIVE_HEATING = 'Set heating = [{ on = "0 s", off = "120 s", power = "5 W/m" }] with your values'


@dataclass(frozen=True)
class History:
    """Power (W/m) that holds from each of `changes` (s) to the next.

    On a half-space it includes the heater's mirror image, and so is twice the true power.

    `switches` are the large changes, after which the probe needs time to settle. `budget` is the
    power's relative uncertainty, and `timing` that of a switch, in s. Until `logged_from` the
    power is assumed, with the uncertainty `earlier_error`, in W/m.
    """

    changes: Floats
    power: Floats
    switches: Floats
    heating: Mask
    budget: Budget
    timing: float = 0.0
    flags: list[Flag] = field(default_factory=list)
    logged_from: float = 0.0
    earlier_error: float = 0.0

    @property
    def on(self) -> float:
        """When the heater first starts."""
        return float(self.switches[0])

    def at(self, time: Floats) -> Floats:
        """The power at each time."""
        return np.append(0.0, self.power)[np.searchsorted(self.changes, time, side="right")]

    def phase(self, time: Floats) -> tuple[Integers, Floats]:
        """The last switch before each time (−1 for none), and the time since (∞ for none)."""
        phase = np.searchsorted(self.switches, time, side="right") - 1
        return phase, np.where(phase < 0, np.inf, time - self.switches[phase])

    def run_starts(self, least_rest: float, end: float) -> Integers:
        """The first switch, and those after a rest of `least_rest` times the spells beside it."""
        lengths = np.diff(np.append(self.switches, np.inf).clip(max=end))
        rests = np.flatnonzero(~self.heating[:-1])
        beside = np.maximum(lengths[rests - 1], lengths[rests + 1])
        return np.append(0, rests[lengths[rests] > least_rest * beside] + 1)

    def from_run_at(self, time: float, least_rest: float) -> Self:
        """The history without the runs that were long over at `time`."""
        starts = self.run_starts(least_rest, max(time, self.switches[-1]))
        # A window that opens in the second half of a rest is meant for the run that follows.
        opens = (self.switches[starts[1:]] + self.switches[starts[1:] - 1]) / 2
        if not (first := starts[np.searchsorted(opens, time)]):
            return self
        kept = self.changes >= self.switches[first]
        return replace(
            self,
            changes=self.changes[kept],
            power=self.power[kept],
            switches=self.switches[first:],
            heating=self.heating[first:],
            earlier_error=0.0,
        )

    def log_response(self, time: Floats) -> Floats:
        """Σ ΔQ ln t, roughly: the shape that a heated sensor follows, at increasing times."""
        nodes = time[:: 1 + time.size // 1000]
        lags = np.geomspace(1e-3, 1.0, _SHAPE_NODES) * max(time[-1] - self.on, 1.0)
        return np.interp(time, nodes, self.mean_power(nodes, lags).sum(axis=1))

    def longest_spell(self, end: float) -> float:
        """The longest time of steady heating before `end`, s."""
        lengths = np.diff(np.append(self.switches, np.inf).clip(max=end))
        return float(lengths[self.heating].max())

    def mean_power(self, time: Floats, lags: Floats) -> Floats:
        """Mean power between each pair of neighbouring `lags` (from 0) before each time.

        Its product with the increments of a step response is the convolution of the two, at a cost
        that does not grow with the number of changes (load aggregation).
        """
        knots = np.append(self.changes, max(self.changes[-1], time.max()) + 1.0) - self.on
        energy = np.append(0.0, np.cumsum(self.power * np.diff(knots)))
        edges = np.append(0.0, lags)
        before = np.interp(time[:, None] - self.on - edges, knots, energy)
        return -np.diff(before, axis=1) / np.diff(edges)


def heater_history(log: xr.Dataset, time: Floats, settings: NeedleSettings) -> History:
    """Stated powers win over logged ones. Spells without a power say when the log's applies."""
    start, end = log.attrs.get(RUN_SPAN, (-np.inf, np.inf))
    timed = zip(heating_times(settings.heating, log), settings.heating, strict=True)
    spells = {times: spell for times, spell in timed if start <= times[0] < end}
    if spells and (on := min(spells)[0]) >= np.nanmax(time):
        raise DataError(
            f"heating starts at {on:g} s, but the log ends at {np.nanmax(time):g} s",
            "Give heating on the log's own clock",
        )
    if settings.states_power:
        history = _stated(spells, settings)
        history.flags.extend(
            [_unused_meter(log, time, history, settings)] if "power" in log else []
        )
    elif "power" in log:
        history = _logged(log, time, list(spells), settings)
    else:
        raise DataError(
            "the heater's power is not known: neither heating nor the log gives it",
            f"{_GIVE_HEATING}, or name a power column in columns",
        )
    images = settings.images
    return replace(
        history, power=images * history.power, earlier_error=images * history.earlier_error
    )


def _unused_meter(log: xr.Dataset, time: Floats, stated: History, settings: NeedleSettings) -> Flag:
    """A note that the logged power was passed over, or a warning if it tells another story."""
    message, power = "heating gives the power, so the log's was not used.", stated.at(time)
    with suppress(DataError):  # watts cannot be compared without the length
        ratio = median(_per_length(log, settings)[0][power > 0] / power[power > 0])
        if abs(ratio - 1) > _METER_AGREES:
            return Flag(
                "logged_power_ignored", f"{message} The log's is {ratio:.3g} times as much."
            )
    return Flag("logged_power_ignored", message, "note")


def _stated(spells: dict[tuple[float, float], NeedleHeating], settings: NeedleSettings) -> History:
    levels: dict[float, float] = {}
    budget: Budget = {}
    for (on, off), spell in spells.items():
        given = spell.power or spell.total_power
        if given is None:
            continue
        length = None if spell.power else settings.length
        levels |= {on: given / (length or 1.0), off: 0.0}
        # One supply and one heater serve every spell, so their errors do not average away.
        budget["power"] = max(budget.get("power", 0.0), given.uncertainty / given)
        if length:
            budget["length"] = length.uncertainty / length
    levels.pop(np.inf, None)
    changes, power = np.array(list(levels)), np.array(list(levels.values()))
    before = np.append(0.0, power[:-1])
    large = np.abs(power - before) > STEP * np.maximum(power, before)
    return History(changes, power, changes[large], power[large] > 0, budget)


def _logged(
    log: xr.Dataset, time: Floats, spells: list[tuple[float, float]], settings: NeedleSettings
) -> History:
    power, budget = _per_length(log, settings)
    read = np.flatnonzero(np.isfinite(time) & np.isfinite(power))
    time, power = time[read], power[read]
    # Not `running_median`: its mirror would erase a first or last reading that differs.
    steady = median_filter(power, size=3, mode="nearest") if power.size else power
    if not steady.any():
        raise DataError("there is no heating: the logged power is zero or missing throughout")
    level = float(np.median(np.abs(steady[np.abs(steady) > OFF * np.abs(steady).max()])))
    power, steady = (np.where(np.abs(one) > OFF * level, one, 0.0) for one in (power, steady))
    changes = np.append(time[0], (time[1:] + time[:-1]) / 2)
    flags: list[Flag] = []
    step = float(np.nan_to_num(median(np.diff(time))))
    timing = step / np.sqrt(12)  # a switch lies anywhere between two readings

    on, error = np.inf, 0.0
    if steady[0]:
        on = spells[0][0] if spells else _start_before_log(log, time, step, flags)
    if on < time[0]:
        first_spell = np.logical_and.accumulate(np.abs(steady - steady[0]) < STEP * level)
        earlier, error = _earlier_power(time[first_spell], power[first_spell], time[0] - on)
        changes, power = np.append(on, changes), np.append(earlier, power)
        steady = np.append(steady[0], steady)
    if spells:
        changes, power, steady = _within(spells, changes, power, steady)
        timing = 0.0
    switches = _switches(steady, level)
    if not switches:
        raise DataError("there is no heating: the logged power is zero in every spell of heating")
    power[: switches[0]] = 0.0
    heating = steady[switches] != 0
    return History(
        changes, power, changes[switches], heating, budget, timing, flags, time[0], error
    )


def _earlier_power(time: Floats, power: Floats, span: float) -> tuple[float, float]:
    """The power over `span` before the log: the mean, and how much stretches that long differ."""
    stretches = np.array_split(power, int(np.clip(np.ptp(time) / span, 1, power.size)))
    return float(power.mean()), float(np.std([stretch.mean() for stretch in stretches]))


def _per_length(log: xr.Dataset, settings: NeedleSettings) -> tuple[Floats, Budget]:
    scale, length = settings.power_scale, settings.length
    power, budget = column(log, "power") * scale, {"power": scale.uncertainty / scale}
    if log["power"].attrs.get("units") in ("W/m", "W m-1"):
        return power, budget
    if length is None:
        raise DataError(
            "the logged power is in watts, and the heated length is not known",
            'Set length, such as "100 mm"',
        )
    return power / length, budget | {"length": length.uncertainty / length}


def _start_before_log(log: xr.Dataset, time: Floats, step: float, flags: list[Flag]) -> float:
    """The heater is on from the first row, so elapsed time is taken to count from its start."""
    first = float(time[0])
    if "time_origin" in log.attrs or first < 0:
        message = (
            "The heater is on from the first row, which was taken as its start. If it started "
            "earlier, the conductivity is wrong."
        )
        flags.append(
            Flag("heater_start", message, override=f'heating = [{{ on = "{first:g} s" }}]')
        )
        return first
    if first > np.ptp(time):
        raise DataError(
            f"the heater is on from the first row, at {first:g} s, and its start is not known",
            f'Set it on the log\'s clock: heating = [{{ on = "{first:.10g} s" }}]',
        )
    if first > 2 * step:
        message = (
            f"The log begins at {first:g} s with the heater on. It was taken to have run since "
            "0 s, at its mean power."
        )
        flags.append(Flag("heater_start", message, "note", 'heating = [{ on = "0 s" }]'))
    return 0.0


def _within(
    spells: list[tuple[float, float]], changes: Floats, power: Floats, steady: Floats
) -> tuple[Floats, Floats, Floats]:
    """Put the switches at the stated times, in place of the readings' midpoints."""
    stated = np.array([moment for spell in spells for moment in spell])
    step = np.median(np.diff(changes)) if changes.size > 1 else 0.0
    apart = np.abs(changes[:, None] - stated).min(axis=1) > step
    merged = np.union1d(changes[apart], stated[np.isfinite(stated)])
    # Just after a stated switch, the next reading is the first that is sure to show it.
    probe = np.where(np.isin(merged, stated), merged + step, merged)
    source = (np.searchsorted(changes, probe, side="right") - 1).clip(min=0)
    inside = np.searchsorted(stated, merged, side="right") % 2 == 1
    return merged, power[source] * inside, steady[source] * inside


def _switches(steady: Floats, level: float) -> list[int]:
    indices, held = [], 0.0
    for index, value in enumerate(steady.tolist()):
        if abs(value - held) > STEP * level or (value == 0) != (held == 0):
            indices.append(index)
            held = value
    return indices

"""Which sensors to trust, and why not the others."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.log import Flag
from heatprobe.reducers._statistics.robust import deleted_residuals, median, quantile, robust_sigma
from heatprobe.reducers.marine._banks import Bank, bank_in_profile, banks_in_decays, shifted_bank
from heatprobe.reducers.marine._column import Column
from heatprobe.reducers.marine._fit import Decays
from heatprobe.reducers.marine._probe import listed, named, numbers
from heatprobe.reducers.marine._record import QUIET, SHORT_DECAY, Record
from heatprobe.reducers.marine._settings import MarineSettings
from heatprobe.reducers.marine._water import Water, excess_over_water
from heatprobe.reducers.marine._windows import Windows

_PLATEAU = 4  # equal readings at a sensor's highest or lowest value; noise gives two or three
_LOUD = 0.002  # K: noise or misfit below this is harmless, whatever the other sensors have
_TIMES_THE_OTHERS = 5.0  # sound sensors of one probe differ in noise by two or three times
_PLAIN = 10 * QUIET  # K: a change that no working sensor can miss
_SILENT = 0.25  # of the deepest sensors' signal, for a gradient so low that all are near QUIET
_AROUND_PULSE = (-30.0, 120.0)  # s from its pick, which hold the peak even if the pick is off
_SEDIMENT = (0.45, 4.0)  # W/m/K, from water with gas in it to quartz sand and sulphide
_TOP_EXCESS = (1.25, 4.0)  # times the lower sensors' K, and their σ; mud is softest at the top
_AT_FLOOR = 0.1  # of the step between sensors: some 3 cm, which is all that a sensor feels
_FEWEST_FOR_A_STEP = 3  # sensors, so that one in the water does not set it
_OUTLIER = 5.0  # Student's t, which a sound sensor among eleven passes once in a thousand
_MOST_OUTLIERS, _FEWEST_LEFT = 2, 5  # beyond these it is the line that is in doubt
_LAYERING = 0.1  # of the step between sensors, where the conductivity is only assumed
_RESOLUTION = 1e-4  # K; no probe's profile is straighter than this


class Verdicts:
    """Each sensor's reason for being left out. The first reason stands."""

    def __init__(self, sensors: int, settings: MarineSettings) -> None:
        self.settings = settings
        self.kept = listed(settings.keep_sensors, sensors)
        self._bank_kept = False
        self.reasons = [""] * sensors
        self.codes = [""] * sensors
        self.reject(listed(settings.exclude_sensors, sensors), "excluded", "is in exclude_sensors")

    @property
    def used(self) -> Mask:
        """The sensors that nothing speaks against."""
        return np.array([not code for code in self.codes])

    def reject(self, which: Mask, code: str, reason: str, *, final: bool = False) -> None:
        """Leave sensors out. `keep_sensors` overrules all but a `final` verdict."""
        for sensor in np.flatnonzero(which & (final | ~self.kept)):
            if not self.codes[sensor]:
                self.codes[sensor], self.reasons[sensor] = code, reason

    def reject_bank(self, bank: Bank, reason: str) -> None:
        """Leave out sensors that shifted together. `reason` has a place for the shift in mK."""
        # Beside a bank that is kept, it is the sound sensors that would look like one.
        self._bank_kept |= bool(bank.sensors.any() and self.kept[bank.sensors].all())
        if not self._bank_kept:
            self.reject(bank.sensors, "shifted", reason.format(bank.shift * 1e3))

    def flags(self, fitted: Mask) -> list[Flag]:
        """A flag for each reason, with the setting that would overrule it."""
        flags = []
        for code, reason in dict.fromkeys(zip(self.codes, self.reasons, strict=True)):
            if not code:
                continue
            which = np.array([given == reason for given in self.reasons])
            override = ""
            if code == "excluded":
                override = "exclude_sensors = []"
            elif (which & fitted).any():
                override = f"keep_sensors = {numbers((which & fitted) | self.kept)}"
            each = "each of " if which.sum() > 1 else ""
            message = f"Left out: {named(which)}, {each}which {reason}."
            if code == "shifted":
                message += " If that is no fault of their circuit, set keep_sensors."
            level: Literal["warning", "note"] = "warning" if code == "shifted" else "note"
            flags.append(Flag(f"sensor_{code}", message, level, override))
        return flags


def saturated_samples(record: Record) -> Mask:
    """Readings held at the end of a sensor's range: a plateau that is entered abruptly."""
    readings = np.where(record.buried[:, None], record.temperature, np.nan)
    steep = np.abs(np.diff(record.temperature, axis=0)) > QUIET
    clipped = np.zeros(readings.shape, dtype=bool)
    for extreme in (np.fmax, np.fmin):
        at_end = readings == extreme.reduce(readings, axis=0)
        edge = steep & at_end[1:] & ~at_end[:-1]
        runs = (at_end[1:] & at_end[:-1]).sum(axis=0) >= _PLATEAU - 1
        clipped |= at_end & runs & edge.any(axis=0)
    return clipped


def reject_broken(
    verdicts: Verdicts, record: Record, saturated: Mask, water: Water, along: Floats
) -> None:
    """Sensors with no readings, that never answer, or that stayed in the water."""
    stay = record.temperature[record.buried]
    verdicts.reject(np.isfinite(stay).sum(axis=0) == 0, "dead", "has no readings", final=True)
    swing = np.fmax.reduce(record.temperature, axis=0) - np.fmin.reduce(record.temperature, axis=0)
    verdicts.reject(swing == 0, "dead", "is stuck at one value")
    lost = 2 * saturated.sum(axis=0) > record.before_pulse.sum()
    verdicts.reject(lost, "saturated", "is beyond the end of its range")
    verdicts.reject(_misses_the_pulse(record), "dead", "is stuck at one value through the pulse")
    unknown = np.isnan(water.offsets)
    verdicts.reject(unknown, "uncalibrated", "has no reading in bottom water", final=True)
    signal = quantile(np.abs(excess_over_water(record, water)), 0.95)
    silent = signal < min(QUIET, _SILENT * median(signal[np.argsort(along)[-_FEWEST_FOR_A_STEP:]]))
    verdicts.reject(_from_the_top(silent, verdicts, along), "in_water", "stayed in the water")
    verdicts.reject(silent & (median(signal) > _PLAIN), "dead", "does not answer to the entry")


def reject_banks(verdicts: Verdicts, record: Record, water: Water) -> Mask:
    """Banks that shift before the pulse. Returns the readings of the pulse that a shift spoils."""
    verdicts.reject_bank(water.bank, "has shifted by {:+.0f} mK since the calibration")
    jumps, wanders, later = banks_in_decays(record, verdicts.used, verdicts.settings.pulse_length)
    verdicts.reject_bank(jumps, "jumps by {:+.0f} mK during the frictional decay")
    verdicts.reject_bank(wanders, "wanders by {:.0f} mK from one record to the next")
    return (record.time >= record.pulse)[:, None] & later.sensors & ~verdicts.kept


def _misses_the_pulse(record: Record) -> Mask:
    """Sensors that the pulse leaves unmoved. They stuck at some time, so their decay is false."""
    since = record.time - record.pulse
    around = record.temperature[
        record.buried & (since >= _AROUND_PULSE[0]) & (since <= _AROUND_PULSE[1])
    ]
    swing = quantile(around, 1.0) - quantile(around, 0.0)
    answered = (swing > _PLAIN).sum() >= 2
    return (swing == 0) & (np.isfinite(around).sum(axis=0) > _PLATEAU) & answered


def reject_badly_fitted(
    verdicts: Verdicts, windows: Windows, decays: Decays, saturated: Mask
) -> None:
    """Sensors that gave no fit, or whose noise or misfit stands out from the others'."""
    failed = np.isnan(decays.equilibrium)
    beyond = failed & saturated.any(axis=0)
    verdicts.reject(beyond, "saturated", "is beyond the end of its range", final=True)
    verdicts.reject(failed, "unfitted", "has no decay that can be fitted", final=True)
    read = np.isfinite(decays.problem.readings) & windows.friction.span[:, None]
    reach = (read * np.nan_to_num(decays.problem.time)[:, None]).max(axis=0) / windows.scale
    cut_off = reach < min(SHORT_DECAY, windows.friction.reach / 2)
    verdicts.reject(cut_off, "dead", "stops too soon after the entry")
    verdicts.reject(_stands_out(windows.own_noise), "noisy", "is far noisier than the others")
    rms = misfit(decays)
    irregular = (windows.friction.ragged & (rms > _LOUD)) | _stands_out(rms)
    verdicts.reject(irregular, "disturbed", "does not follow the decay that the others follow")
    bank = shifted_bank(np.where(verdicts.used, rms, np.nan), _LOUD)
    verdicts.reject_bank(bank, "leaves its fitted decays by the same {:.0f} mK")


def reject_outside_sediment(
    verdicts: Verdicts, windows: Windows, decays: Decays, water: Water, along: Floats
) -> None:
    """Top sensors at the water's temperature, or whose pulse is carried off by water."""
    order = np.argsort(along)
    held = decays.measured & (decays.conductivity < _SEDIMENT[1])
    if (held & verdicts.used).any():
        washed = _from_the_top(windows.pulse.used.any(axis=0) & ~held, verdicts, along)
        verdicts.reject(washed, "in_water", "lost the pulse's heat to open water")
    inside = order[verdicts.used[order]]
    if inside.size < _FEWEST_FOR_A_STEP:
        return
    lower = inside[inside.size // 2 - 1 :]
    step = median(np.diff(decays.equilibrium[inside[-4:]]))
    shallow = (decays.equilibrium - water.temperature) * np.sign(step) < _AT_FLOOR * abs(step)
    # With a small gradient, changes of the bottom water can put any sensor there.
    near = QUIET if verdicts.settings.bends_profile else max(abs(step) / 2, QUIET)
    level = np.abs(decays.equilibrium - water.temperature) < near
    flushed = np.zeros(along.size, dtype=bool)
    if decays.measured[lower].any():
        conductivity = np.where(decays.measured, decays.conductivity, np.nan)
        below = conductivity[lower]
        usual = median(below)
        limit = max(_TOP_EXCESS[0] * usual, usual + _TOP_EXCESS[1] * robust_sigma(below))
        flushed = conductivity > limit
    at_floor = shallow & level & (abs(step) > 2 * QUIET)
    outside = _from_the_top(at_floor, verdicts, along)
    verdicts.reject(outside, "in_water", "is at or above the seafloor")
    flushed = _from_the_top(flushed, verdicts, along)
    # Several in a row are more likely a layer of sand.
    reason = "reads far too high a conductivity, as at the seafloor or in the weight stand's crater"
    verdicts.reject(flushed & (flushed.sum() == 1), "in_water", reason)


def trusted_conductivities(verdicts: Verdicts, windows: Windows, decays: Decays) -> Mask:
    """The sensors whose measured conductivity enters the thermal resistance."""
    settings, conductivity = verdicts.settings, decays.conductivity
    wanted = verdicts.used & ~listed(settings.exclude_conductivities, conductivity.size)
    possible = (conductivity > _SEDIMENT[0]) & (conductivity < _SEDIMENT[1])
    return wanted & decays.measured & (verdicts.kept | (possible & ~windows.pulse.ragged))


def reject_off_line(
    verdicts: Verdicts,
    column: Column,
    measured: bool,
    water: Water,
    steady: Callable[[Column], Floats],
) -> Column:
    """A bank or single sensors far off the others' line, in a column's `steady` temperatures."""
    excess = steady(column) - water.temperature
    bank = bank_in_profile(excess, column.resistance, column.downward(column.used))
    if bank.sensors.any():
        verdicts.reject_bank(bank, "lies {:+.0f} mK off the line through the others")
        known = column.known & (verdicts.used | ~bank.sensors)
        column = replace(
            column, used=verdicts.used, known=known if measured and known.any() else column.known
        )
    for _ in range(_MOST_OUTLIERS):
        if (used := column.used).sum() <= _FEWEST_LEFT:
            break
        x, y = column.resistance, steady(column)
        step = 0.0 if measured else median(np.diff(y[column.downward(used)]))
        least = column.variance + _RESOLUTION**2 + (_LAYERING * step) ** 2
        off, student = np.zeros((2, used.size))
        off[used], student[used] = deleted_residuals(np.vander(x[used], 2), y[used], least[used])
        worst = int(np.argmax(student := np.abs(student) * ~verdicts.kept))
        if student[worst] < _OUTLIER:
            break
        reason = f"lies {off[worst] * 1e3:+.0f} mK off the line through the others"
        verdicts.reject(np.arange(used.size) == worst, "off_line", reason)
        column = replace(column, used=verdicts.used)
    return column


def misfit(decays: Decays) -> Floats:
    """Each sensor's root-mean-square residual in K; NaN for one with no fit."""
    residual = decays.residual
    fitted = np.isfinite(residual)
    count = np.where(fitted.any(axis=0), fitted.sum(axis=0), np.nan)
    return np.sqrt((np.where(fitted, residual, 0.0) ** 2).sum(axis=0) / count)


def _stands_out(level: Floats) -> Mask:
    return level > max(_LOUD, _TIMES_THE_OTHERS * median(level))


def _from_the_top(suspect: Mask, verdicts: Verdicts, along: Floats) -> Mask:
    """The suspects above the first sensor that is in use and is none."""
    order = np.argsort(along)
    run = np.empty_like(suspect)
    run[order] = np.logical_and.accumulate((suspect | ~verdicts.used)[order])
    return run & suspect

"""From raw series to each sensor's amplitude and phase, with their errors."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Complexes, Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.readings import EXCLUDED, listed, window_override, window_times
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.propagation import Components
from heatprobe.reducers._statistics.robust import quantile
from heatprobe.reducers.angstrom import _channels
from heatprobe.reducers.angstrom._harmonics import Basis, Harmonics, Noise
from heatprobe.reducers.angstrom._period import (
    FEWEST_CYCLES,
    NO_WAVE,
    Drive,
    cycles_in,
    find_drive,
    refine_period,
    require_two_cycles,
    search_parts,
)
from heatprobe.reducers.angstrom._settings import AngstromSettings
from heatprobe.reducers.angstrom._steady import disturbed, steady_stretch

SIGNIFICANT = 3.0
"""Standard deviations from which a difference is real."""
_DETECTED = 5.0  # amplitude over its standard error, below which its logarithm is badly biased
_NEARLY = 0.9  # of two periods, which a sensor with a few gaps may still cover
_PERIOD_SLIP = 0.005  # of the period; less moves the diffusivity by less than its other errors
_RIPPLE = 0.02  # of the log's range; mains hum or a thermostat can make as much


@dataclass
class Waves:
    """The fundamental at every sensor, NaN where there is none.

    `noise` is that of the logarithms of the amplitudes. `fit` covers the steady `rows` of the log.
    `reasons` says why a sensor is not used, and is empty for one that is.
    """

    period: float
    period_error: float
    amplitude: Complexes
    noise: Noise
    reasons: list[str]
    fit: Harmonics
    rows: Integers

    @property
    def used(self) -> Integers:
        """Indices of the sensors in use."""
        return np.flatnonzero([not reason for reason in self.reasons])

    def along(self, order: Integers) -> Complexes:
        """Logarithms of these sensors' waves, unwrapped from the first on.

        In diffusion a step of lag exceeds the step of ln(amplitude) by less than π/2, whatever
        the losses and reflections. That settles the whole turns, however far apart the sensors.
        """
        logarithm = np.log(self.amplitude[order])
        most = -np.diff(logarithm.real) + np.pi / 2
        steps = most - (most + np.diff(logarithm.imag)) % (2 * np.pi)
        return logarithm.real - 1j * np.r_[0.0, np.cumsum(steps)]

    def errors(self, order: Integers, weights: Floats) -> Components:
        """The components of the `parts` of ``along(order) @ weights``."""
        own = self.noise.own[order, None] * weights
        shared = self.noise.shared[:, order] @ weights
        return Components({"noise": parts(np.r_[shared, own, 1j * own])})


def parts(values: Complexes | Floats) -> Floats:
    """The real parts and then the imaginary parts, along the last axis."""
    return np.concatenate([values.real, values.imag], axis=-1)


def covers_two_cycles(fit: Harmonics) -> Mask:
    """The sensors with readings enough to show a wave."""
    cycles = [cycles_in(fit.basis.time[read], fit.basis.period) for read in fit.present.T]
    return np.array(cycles) >= _NEARLY * FEWEST_CYCLES


def measure_waves(log: xr.Dataset, settings: AngstromSettings, result: Result) -> Waves:
    """Find the steady wave in a log, and record its period and each decision in `result`."""
    rows = _usable_rows(log, settings, result)
    time, series = log["time"].values[rows], log["temperature"].values[rows]
    reasons = [
        EXCLUDED if number in settings.exclude_sensors else _channels.fault(column)
        for number, column in enumerate(series.T, 1)
    ]
    live = _require_two(reasons)
    spikes = _drop_spikes(series, live)
    drive = find_drive(time, series, live, settings.period)
    running = slice(*np.searchsorted(time, [drive.start, drive.end]))
    if 2 * time[running].size < time.size and not settings.fit_window:
        # Against a log that is mostly at rest, the wave's own corners have passed for spikes.
        series[running] = log["temperature"].values[rows[running]]
        spikes = _drop_spikes(series[running], live)
    if spikes:
        result.flag("spikes", f"Lone wild readings are left out: {spikes}.", "note")
    _drop_frozen(time, series, drive.period, live, result)
    low, high = (quantile(series[running, drive.column], share) for share in _channels.RANGE)
    if not settings.fit_window:
        _flag_other_drives(time, series, live, drive, settings.period, result)
        steady = _steady_rows(time, series, live, drive, result)
        rows, time, series = rows[steady], time[steady], series[steady]
    fitted, period, error = _period(time, series[:, drive.column], drive, settings, result)
    fit = Harmonics(Basis.suiting(time, fitted), series)
    amplitude, noise = _fundamentals(fit, reasons)
    _require_two(reasons)
    if settings.period is None and np.nanmax(np.abs(amplitude)) < _RIPPLE * (high - low):
        message = f"The wave of {period:.4g} s is a mere ripple on the log. Is it the drive?"
        result.flag("minor_wave", message, override=f'period = "{period:.6g} s"')
    return Waves(period, error, amplitude, noise, reasons, fit, rows)


def _require_two(reasons: list[str]) -> Integers:
    if reasons.count("") < 2:
        raise DataError(
            f"fewer than two sensors show a wave ({listed(reasons) or 'the log has only one'})",
            "Check columns and the sensors, or use a longer period or a stronger drive",
        )
    return np.flatnonzero([not reason for reason in reasons])


def _usable_rows(log: xr.Dataset, settings: AngstromSettings, result: Result) -> Integers:
    time = log["time"].values
    usable = np.isfinite(time) & ~_channels.blank_rows(log["temperature"].values)
    if settings.fit_window:
        start, end = window_times(settings.fit_window, log)
        usable &= (time >= start) & (time <= end)
    forward = _channels.forward_stretch(np.where(usable, time, np.nan))
    if forward.sum() < _channels.FEWEST_SAMPLES or not np.ptp(time[forward]) > 0:
        place = "fit_window" if settings.fit_window else "the log"
        raise DataError(
            f"{place} holds {forward.sum()} usable samples in time order, too few for two periods",
            "Check the time column and fit_window",
        )
    if lost := int(usable.sum() - forward.sum()):
        message = f"The clock steps back, so {lost} samples outside its longest run are left out."
        result.flag("clock_reset", message)
    return np.flatnonzero(forward)


def _drop_spikes(series: Floats, live: Integers) -> int:
    """Set wild readings to NaN, and count them."""
    series[~np.isfinite(series)], count = np.nan, 0
    for sensor in live:
        wild = _channels.wild(series[:, sensor])
        series[wild, sensor], count = np.nan, count + int(wild.sum())
    return count


def _flag_other_drives(
    time: Floats, series: Floats, live: Integers, drive: Drive, period: float | None, result: Result
) -> None:
    """Warn of a wave outside the drive's stretch, unless a stated `period` rules it out."""
    first, after = np.searchsorted(time, [drive.start, drive.end])
    for rest in (slice(first), slice(after, None)):
        if other := search_parts(time[rest], series[rest], live, period):
            result.flag(
                "other_wave",
                f"The log also holds a wave of {other.period:.4g} s, from {other.start:.0f} to "
                f"{other.end:.0f} s. Only the one from {drive.start:.0f} s on is used.",
                override=window_override(other.start, other.end),
            )


def _drop_frozen(
    time: Floats, series: Floats, period: float, live: Integers, result: Result
) -> None:
    for sensor in live:
        if (frozen := _channels.frozen(time, series[:, sensor], period)).any():
            series[frozen, sensor] = np.nan
            message = f"Sensor {sensor + 1} holds one value for over a period, which is left out."
            result.flag("sensor_frozen", message, "note")


def _steady_rows(
    time: Floats, series: Floats, live: Integers, drive: Drive, result: Result
) -> Integers:
    rows = np.flatnonzero((time >= drive.start) & (time <= drive.end))
    judged = _channels.spread_over(live)
    rows = rows[steady_stretch(time[rows], series[np.ix_(rows, judged)], drive.period)]
    override = window_override(time[0], time[-1])
    if lost := time[rows[0]] - time[0]:
        message = f"The first {lost:.0f} s are left out as warm-up."
        result.flag("warm_up", message, "note", override)
    if lost := time[-1] - time[rows[-1]]:
        message = f"The last {lost:.0f} s are left out, as the wave is no longer steady."
        result.flag("end_trimmed", message, "note", override)
    upset = disturbed(time[rows], series[np.ix_(rows, judged)], drive.period)
    if upset.any():
        message = f"Disturbed cycles are left out, the first at {time[rows[upset][0]]:.0f} s."
        result.flag("disturbed_cycles", message, "note", override)
    return rows[~upset]


def _period(
    time: Floats, clearest: Floats, drive: Drive, settings: AngstromSettings, result: Result
) -> tuple[float, float, float]:
    """The period to fit the series with, the one to report, and its relative uncertainty.

    The first two differ where the log contradicts the setting: a fit at the setting's period
    would slip out of step with the wave.
    """
    require_two_cycles(time[np.isfinite(clearest)], drive.period)
    own, error = refine_period(Basis.suiting(time, drive.period), clearest)
    if settings.period is None:
        error = error if np.isfinite(error) else abs(own - drive.period)
        result.measured("period", own, {"noise": error})
        return own, own, error / own
    given, uncertainty = float(settings.period), settings.period.uncertainty
    if contradicted := abs(own - given) > SIGNIFICANT * error:
        if abs(own - given) > max(SIGNIFICANT * uncertainty, _PERIOD_SLIP * given):
            message = f"The period is set to {given:g} s, but the log's own is {own:.5g} s."
            result.flag("period_differs", message, override=f'period = "{own:.6g} s"')
        uncertainty = max(uncertainty, abs(own - given))
    result.assumed("period", given, uncertainty, "given by the period setting")
    return own if contradicted else given, given, uncertainty / given


def _fundamentals(fit: Harmonics, reasons: list[str]) -> tuple[Complexes, Noise]:
    """Amplitudes and noise as `Waves` holds them; a sensor without a wave gets a reason."""
    # How far a freer drift moves the amplitudes measures what the drift still leaks into them.
    leak = Harmonics(fit.basis.with_more_drift(1), fit.series).amplitude - fit.amplitude
    shared, own = fit.noise()
    shared = np.r_[shared, [leak]]
    sigma = np.sqrt((np.abs(shared) ** 2).sum(axis=0) / 2 + own**2)
    enough = covers_two_cycles(fit)
    seen = enough & (np.abs(fit.amplitude) > np.maximum(_DETECTED * sigma, NO_WAVE))
    for index in np.flatnonzero(~seen):
        lost = f"its wave is lost in noise of {sigma[index] * 1e3:.2g} mK"
        why = lost if enough[index] else "it has readings for less than two periods"
        reasons[index] = reasons[index] or why
    amplitude = np.where(seen, fit.amplitude, np.nan)
    with np.errstate(invalid="ignore"):
        return amplitude, Noise(shared / amplitude, own / np.abs(amplitude))

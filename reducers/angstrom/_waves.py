"""From raw series to each sensor's amplitude and phase, with their covariance."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Integers, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.readings import (
    EXCLUDED,
    add_sensors,
    listed,
    window_override,
    window_times,
)
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import Standard
from heatprobe.reducers.angstrom import _channels
from heatprobe.reducers.angstrom._harmonics import Terms, amplitude_covariance, fit_harmonics
from heatprobe.reducers.angstrom._period import (
    FEWEST_CYCLES,
    Drive,
    cycles_in,
    find_drive,
    refine_period,
    require_two_cycles,
)
from heatprobe.reducers.angstrom._settings import AngstromSettings
from heatprobe.reducers.angstrom._steady import disturbed, steady_stretch
from heatprobe.reducers.angstrom.model import Complexes

PERIOD = Standard("period of the drive", "s")
DETECTED = 5.0
"""Amplitude over its standard error, below which a sensor's wave is lost in noise."""


@dataclass
class Waves:
    """The fundamental at every sensor, NaN where there is none.

    `covariance` is that of the logarithms of the amplitudes, then of the phases. `reasons` says
    why a sensor is not used, and is empty for one that is.
    """

    period: float
    period_error: float
    amplitude: Complexes
    covariance: Floats
    reasons: list[str]

    @property
    def used(self) -> Integers:
        """Indices of the sensors in use."""
        return np.flatnonzero([not reason for reason in self.reasons])

    def along(self, order: Integers) -> tuple[Complexes, Floats]:
        """Logarithms of these sensors' waves, unwrapped from the first on, and their covariance.

        In diffusion a step of lag exceeds the step of ln(amplitude) by less than π/2, whatever
        the losses and reflections. That settles the whole turns, however far apart the sensors.
        """
        logarithm = np.log(self.amplitude[order])
        most = -np.diff(logarithm.real) + np.pi / 2
        steps = most - (most + np.diff(logarithm.imag)) % (2 * np.pi)
        both = np.concatenate([order, order + self.amplitude.size])
        phase = -np.concatenate([[0.0], np.cumsum(steps)])
        return logarithm.real + 1j * phase, self.covariance[np.ix_(both, both)]


def measure_waves(log: xr.Dataset, settings: AngstromSettings, result: Result) -> Waves:
    """Find the steady wave in a log, and record the series and each decision in `result`."""
    time, temperature = log["time"].values, log["temperature"].values
    rows = _usable_rows(log, settings, result)
    reasons = [
        EXCLUDED if number in settings.exclude_sensors else _channels.fault(column)
        for number, column in enumerate(temperature[rows].T, 1)
    ]
    _require_two(reasons)
    live = np.flatnonzero([not reason for reason in reasons])
    series = _without_spikes(temperature[np.ix_(rows, live)], result)
    drive = find_drive(time[rows], series, settings.period)
    series = _without_frozen(time[rows], series, drive.period, live, result)
    swing = np.ptp(np.nanquantile(series[:, drive.column], [0.02, 0.98]))
    steady = _steady_rows(time[rows], series, drive, settings, result)
    rows, series = rows[steady], series[steady]
    fitted, period, error = _period(time[rows], series[:, drive.column], drive, settings, result)

    every = temperature[rows].astype(float)
    every[:, live] = series
    every[~np.isfinite(every)] = np.nan
    amplitude, covariance = _fundamentals(time, rows, every, fitted, reasons, result)
    _require_two(reasons)
    waves = Waves(period, error, amplitude, covariance, reasons)
    _flag_doubts(time[rows], every, waves, result)
    if settings.period is None and np.nanmax(np.abs(amplitude)) < 0.02 * swing:
        message = f"The wave of {period:.4g} s is a mere ripple on the log. Is it the drive?"
        result.flag("minor_wave", message, override=f'period = "{period:.6g} s"')
    result.add("time", "sample", time, "s", "time on the log's clock")
    result.add("temperature", ("sample", "sensor"), temperature, "degC", "temperature")
    return waves


def store_waves(waves: Waves, order: Integers, result: Result) -> None:
    """Record the amplitudes, the lags behind the first of `order`, and the sensors left out."""
    count = waves.amplitude.size
    lag = -np.angle(waves.amplitude * np.conj(waves.amplitude[order[0]])) % (2 * np.pi)
    lag[order] = -waves.along(order)[0].imag
    variance = np.diag(waves.covariance)
    amplitude = np.abs(waves.amplitude)
    phases = waves.covariance[count:, count:]
    lag_variance = np.diag(phases) + phases[order[0], order[0]] - 2 * phases[order[0]]
    error = amplitude * np.sqrt(variance[:count])
    result.add("amplitude", "sensor", amplitude, "K", "amplitude of the wave", uncertainty=error)
    error = np.sqrt(lag_variance.clip(min=0.0))
    name = "lag behind the used sensor nearest the heater"
    result.add("phase_lag", "sensor", lag, "radian", name, uncertainty=error)
    sign = np.repeat([1.0, -1.0], count)
    result.add(
        "wave_covariance",
        ("component", "other_component"),
        waves.covariance * np.outer(sign, sign),
        "1",
        "covariance from noise of every sensor's ln(amplitude), then of every sensor's lag",
    )
    add_sensors(result, waves.reasons, "note")


def _require_two(reasons: list[str]) -> None:
    if reasons.count("") < 2:
        raise DataError(
            f"fewer than two sensors show a wave ({listed(reasons) or 'the log has only one'})",
            "Check columns and the sensors, or use a longer period or a stronger drive",
        )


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


def _without_spikes(series: Floats, result: Result) -> Floats:
    spikes = np.column_stack([_channels.spikes(column) for column in series.T])
    if spikes.any():
        result.flag("spikes", f"Lone wild readings are left out: {spikes.sum()}.", "note")
    return np.where(spikes | ~np.isfinite(series), np.nan, series)


def _without_frozen(
    time: Floats, series: Floats, period: float, live: Integers, result: Result
) -> Floats:
    frozen = np.column_stack([_channels.frozen(time, column, period) for column in series.T])
    for sensor in live[frozen.any(axis=0)]:
        message = f"Sensor {sensor + 1} holds one value for over a period; that part is left out."
        result.flag("sensor_frozen", message, "note")
    return np.where(frozen, np.nan, series)


def _steady_rows(
    time: Floats, series: Floats, drive: Drive, settings: AngstromSettings, result: Result
) -> Mask:
    if settings.fit_window:
        return np.ones(time.size, dtype=bool)
    rows = np.flatnonzero((time >= drive.start) & (time <= drive.end))
    rows = rows[steady_stretch(time[rows], series[rows], drive.period)]
    override = window_override(time[0], time[-1])
    if lost := time[rows[0]] - time[0]:
        message = f"The first {lost:.0f} s are left out as warm-up."
        result.flag("warm_up", message, "note", override)
    if lost := time[-1] - time[rows[-1]]:
        message = f"The last {lost:.0f} s are left out, as the wave is no longer steady."
        result.flag("end_trimmed", message, "note", override)
    upset = disturbed(time[rows], series[rows], drive.period)
    if upset.any():
        message = f"Disturbed cycles are left out, the first at {time[rows[upset][0]]:.0f} s."
        result.flag("disturbed_cycles", message, "note", override)
    return np.isin(np.arange(time.size), rows[~upset])


def _period(
    time: Floats, clearest: Floats, drive: Drive, settings: AngstromSettings, result: Result
) -> tuple[float, float, float]:
    """The period to fit the series with, the one to report, and its relative uncertainty.

    The first two differ where the log contradicts the setting: a fit at the setting's period
    would slip out of step with the wave.
    """
    require_two_cycles(time[np.isfinite(clearest)], drive.period)
    own, error = refine_period(time, clearest, drive.period, Terms.suiting(time, drive.period))
    if settings.period is None:
        error = error if np.isfinite(error) else abs(own - drive.period)
        result.measured("period", own, {"noise": error}, PERIOD)
        return own, own, error / own
    given, uncertainty = float(settings.period), settings.period.uncertainty
    if contradicted := abs(own - given) > 3.0 * error:
        if abs(own - given) > max(3.0 * uncertainty, 0.005 * given):
            message = f"The period is set to {given:g} s, but the log's own is {own:.5g} s."
            result.flag("period_differs", message, override=f'period = "{own:.6g} s"')
        uncertainty = max(uncertainty, abs(own - given))
    result.assumed("period", given, uncertainty, "given by the period setting", PERIOD)
    return own if contradicted else given, given, uncertainty / given


def _fundamentals(
    time: Floats,
    rows: Integers,
    series: Floats,
    period: float,
    reasons: list[str],
    result: Result,
) -> tuple[Complexes, Floats]:
    """Amplitudes and covariance as `Waves` holds them; a sensor without a wave gets a reason."""
    terms = Terms.suiting(time[rows], period)
    fit = fit_harmonics(time[rows], series, period, terms)
    # How far a suppler drift moves the amplitudes measures what the drift still leaks into them.
    leak = fit_harmonics(time[rows], series, period, terms.suppler(1)).amplitude - fit.amplitude
    parts = np.concatenate([leak.real, leak.imag])
    covariance = amplitude_covariance(time[rows], period, fit) + np.outer(parts, parts)
    noise = np.sqrt(np.diag(covariance).reshape(2, -1).mean(axis=0))

    covered = [cycles_in(time[rows][np.isfinite(column)], period) for column in series.T]
    enough = np.array(covered) >= 0.9 * FEWEST_CYCLES
    seen = enough & (np.abs(fit.amplitude) > np.maximum(DETECTED * noise, 1e-9))
    for index in np.flatnonzero(~seen):
        lost = f"its wave is lost in noise of {noise[index] * 1e3:.2g} mK"
        why = lost if enough[index] else "it has readings for less than two periods"
        reasons[index] = reasons[index] or why

    inverse = np.where(seen, 1.0 / np.where(seen, fit.amplitude, 1.0), 0.0)
    real, imaginary = np.diag(inverse.real), np.diag(inverse.imag)
    to_logarithm = np.block([[real, -imaginary], [imaginary, real]])
    both = np.outer(np.tile(seen, 2), np.tile(seen, 2))
    covariance = to_logarithm @ np.where(both, covariance, 0.0) @ to_logarithm.T

    for name, curve, long_name in (
        ("fitted_temperature", fit.fitted, "fitted wave, with its harmonics, and drift"),
        ("fitted_drift", fit.drift, "fitted drift"),
    ):
        whole = np.full((time.size, series.shape[1]), np.nan)
        whole[rows] = np.where(enough, curve, np.nan)
        result.add(name, ("sample", "sensor"), whole, "degC", long_name)
    used = np.isin(np.arange(time.size), rows)
    result.add("sample_used", "sample", used, None, "whether the sample is in the steady stretch")
    return np.where(seen, fit.amplitude, np.nan), np.where(both, covariance, np.nan)


def _flag_doubts(time: Floats, series: Floats, waves: Waves, result: Result) -> None:
    if (cycles := cycles_in(time, waves.period)) < 2.9:
        message = f"Only {cycles:.1f} steady periods are fitted, so drift is hard to tell apart."
        result.flag("few_cycles", message)
    for index in waves.used:
        if _channels.clipped(series[:, index]):
            result.flag(
                "sensor_clipped",
                f"Sensor {index + 1} has a flat top or bottom. If that is the end of its range, "
                "its amplitude is too low.",
                override=exclusion(waves, index),
            )


def exclusion(waves: Waves, index: int) -> str:
    """The line of campaign.toml that leaves out one more sensor."""
    numbers = [n + 1 for n, why in enumerate(waves.reasons) if why == EXCLUDED or n == index]
    return f"exclude_sensors = {numbers}"

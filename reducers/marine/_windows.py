"""Which samples are fitted: the τ window of each decay, less what is disturbed."""

from dataclasses import dataclass

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._statistics.robust import median, sigma_about_zero
from heatprobe.reducers.marine import _screen_kernel as screen
from heatprobe.reducers.marine._record import Record
from heatprobe.reducers.marine._settings import MarineSettings

FEWEST = 5
"""Samples that a decay needs: three terms, and two more to judge them by."""

_AMPLE = 12  # samples, beyond which more add little to an extrapolation
_EARLIEST_TAU = 0.7  # before this, the tube's inner structure rules the decay
_NOISE_FLOOR = 2e-4  # K: a smaller disturbance harms nothing
_USUAL_NOISE = 1e-3  # K, a logger's last digit, for a record too short to show its own
_NOISE_SCATTER = 1.3  # how far an estimate of the noise from one decay may lie too high
_MOST_WIDENING = 3.0  # of σ for lasting noise; more would be a disturbance, which must show
_MODEL_ERROR = 1e-3  # of the decay still to come, which three smooth terms may miss
_SHAPE_ORIGIN = 0.35  # F(2, τ) is close to 1/(4 (τ + 0.35)) over the window
_MOST_OWN_TRIMMING = 0.4  # a sensor that loses more follows no decay at all
# A sample's worth and the gate, in σ². One sensor has no median to steady it, and so gets more.
_ALL_SENSORS, _ONE_SENSOR = (3.0, 10.0), (10.0, 25.0)


@dataclass(frozen=True)
class Window:
    """One decay. `span` is its τ window, and `quiet` what is left of it, both by sample.

    `used` is by sample and sensor. `ragged` marks the sensors that follow no smooth decay.
    `reach` is the τ of the last quiet sample.
    """

    span: Mask
    quiet: Mask
    used: Mask
    ragged: Mask
    reach: float


@dataclass(frozen=True)
class Windows:
    """Both decays, each sensor's white noise (K), the noise to weigh it by, and a²/κ (s)."""

    friction: Window
    pulse: Window
    own_noise: Floats
    noise: Floats
    scale: float


def choose_windows(
    record: Record,
    readings: Floats,
    sound: Mask,
    scale: float,
    with_pulse: bool,
    settings: MarineSettings,
) -> Windows:
    """The samples to fit, where `scale` seconds make one unit of τ."""
    allowed = record.buried & np.isfinite(readings).any(axis=1)
    for first, last in settings.exclude_records:
        allowed &= ~record.between(first, last)
    phases = (
        (record.time / scale, allowed & (record.time < record.pulse)),
        (
            (record.time - record.pulse - settings.pulse_length / 2) / scale,
            allowed & (record.time > record.pulse + 2 * settings.pulse_length) & with_pulse,
        ),
    )
    spans = [_span(tau, within, settings.tau_range) for tau, within in phases]
    own_noise = sample_noise(*(readings[span] for span in spans))
    typical = np.nan_to_num(median(own_noise[sound]), nan=_USUAL_NOISE)
    noise = np.fmax(own_noise / _NOISE_SCATTER, max(typical, _NOISE_FLOOR))
    friction, pulse = (
        _window(tau, within, span, readings, noise, sound, settings)
        for (tau, within), span in zip(phases, spans, strict=True)
    )
    return Windows(friction, pulse, own_noise, noise, scale)


def sample_noise(*stretches: Floats) -> Floats:
    """Each column's white noise, from fourth differences, which even a steep decay barely reaches.

    They have 70 times its variance. A low quantile keeps a spike, which spoils five, from counting.
    """
    differences = np.concatenate([np.diff(stretch, 4, axis=0) for stretch in stretches])
    return sigma_about_zero(differences, 0.6) / np.sqrt(70.0)


def _span(tau: Floats, within: Mask, tau_range: tuple[float, float]) -> Mask:
    """The τ window, drawn out if sampling is sparse. A short decay gives its later half."""
    first, last = tau_range
    enough = tau[within & (tau >= first)][:_AMPLE].max(initial=0.0)
    within = within & (tau <= max(last, enough))
    first = min(first, max(tau[within].max(initial=0.0) / 2, _EARLIEST_TAU))
    span = within & (tau >= first)
    return span if span.sum() >= FEWEST else np.zeros_like(span)


def _window(
    tau: Floats,
    within: Mask,
    span: Mask,
    readings: Floats,
    noise: Floats,
    sound: Mask,
    settings: MarineSettings,
) -> Window:
    quiet, used = span.copy(), span[:, None] & np.isfinite(readings)
    ragged = np.zeros(readings.shape[1], dtype=bool)
    if settings.trim and span.sum() > FEWEST and sound.any():
        quiet[span], own = _undisturbed(tau[span], readings[span], noise, sound)
        # Trimming may leave so short a decay that the window has to start earlier.
        shorter = _span(tau, within & (tau <= tau[quiet].max(initial=0.0)), settings.tau_range)
        if shorter.sum() > (shorter & span).sum() + 2:
            span = span | shorter
            quiet, used = span.copy(), span[:, None] & np.isfinite(readings)
            quiet[span], own = _undisturbed(tau[span], readings[span], noise, sound)
        used &= quiet[:, None]
        lost = (used[span] & ~own).sum(axis=0)
        ragged = lost > _MOST_OWN_TRIMMING * used.sum(axis=0)
        used[span] &= own | ragged
    used &= used.sum(axis=0) >= FEWEST
    return Window(span, quiet, used, ragged, float(tau[quiet].max(initial=0.0)))


def _undisturbed(tau: Floats, readings: Floats, noise: Floats, sound: Mask) -> tuple[Mask, Mask]:
    """The samples that are quiet on most sensors, and among those each sensor's own."""
    # To this order, a wrong origin or diffusivity only changes the mix of these terms.
    shape = 1 / (tau + _SHAPE_ORIGIN)
    basis = np.column_stack([np.ones_like(tau), shape, shape**2])
    early = slice(max(2 * len(tau) // 5, FEWEST + 3))
    slope = np.diff(readings[early], axis=0) / np.diff(shape[early]).clip(max=-1e-12)[:, None]
    to_come = np.abs(np.nan_to_num(median(slope))) * (shape - shape[-1])[:, None]
    sigma = np.hypot(noise, _MODEL_ERROR * to_come)
    # Noise that lasts several samples makes predictions worse than the white noise suggests.
    errors = screen.prediction_errors(basis[early], readings[early], sigma[early])[screen.TERMS :]
    sigma *= np.clip(np.nan_to_num(sigma_about_zero(errors[:, sound].ravel())), 1.0, _MOST_WIDENING)
    head = min(int((tau < 2 * tau[0]).sum()), len(tau) // 3)
    quiet = screen.undisturbed(basis, np.where(sound, readings, np.nan), sigma, head, *_ALL_SENSORS)
    remaining = np.where(quiet[:, None], readings, np.nan)
    return quiet, screen.undisturbed_by_sensor(basis, remaining, sigma, head, *_ONE_SENSOR)

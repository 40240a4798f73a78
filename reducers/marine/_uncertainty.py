"""The errors of each sensor's T_eq, K and depth, as components of uncertainty."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._statistics.fitting import correlation_inflation
from heatprobe.reducers._statistics.propagation import Components, from_settings, gain
from heatprobe.reducers._statistics.robust import median
from heatprobe.reducers.marine import _decay_kernel as kernel
from heatprobe.reducers.marine._decay_kernel import EQUILIBRIUM, LOG_CONDUCTIVITY
from heatprobe.reducers.marine._fit import Decays, apparatus
from heatprobe.reducers.marine._record import Record
from heatprobe.reducers.marine._settings import MarineSettings
from heatprobe.reducers.marine._tilt import Tilt
from heatprobe.reducers.marine._water import Water
from heatprobe.reducers.marine._windows import Windows

TEMPERATURE, CONDUCTIVITY, DEPTH = range(3)
"""The rows of a *state*, which has a column for each sensor."""

CLEAR = 4.0  # σ; a dozen values with estimated noise pass it by chance once in 300

_IN_THE_MODEL = ("pulse_energy", "pulse_length", "radius", "alpha", "heat_capacity_factor")
_STEP = 0.05  # of a standard deviation: small enough to keep any setting possible
_WEIGHT_STAND = 0.04  # the scatter of real top sensors about the line through the others
_PLAIN_BIAS = 0.05  # of the conductivity; the model's own error of shape mimics a smaller one
_EXTRAPOLATION = 0.2  # over τ²; about what cutting real records short does to T_eq
_COMPONENTS = 10  # the gains of all sensors are mixes of a few smooth curves of time
_FEWEST_SHARING = 3  # sensors, whose mean residual is otherwise mostly their own noise


def state(
    temperature: ArrayLike = 0.0, conductivity: ArrayLike = 0.0, depth: ArrayLike = 0.0
) -> Floats:
    """The three quantities, or changes of them, stacked before the sensors' axis; 0 for NaN."""
    stacked = np.stack(np.broadcast_arrays(temperature, conductivity, depth), axis=-2)
    return np.where(np.isfinite(stacked), stacked, 0.0)


@dataclass(frozen=True)
class Errors:
    """The components of a state.

    A row of `shared` is one input, which moves all sensors. A row of `own` stands for an
    independent input for each sensor; written out, those would grow as the sensors squared.
    """

    own: Components = field(default_factory=Components)
    shared: Components = field(default_factory=Components)

    def __or__(self, other: "Errors") -> "Errors":
        return Errors(self.own | other.own, self.shared | other.shared)

    def sigma(self) -> Floats:
        """The standard uncertainty of each element of the state."""
        return (self.own | self.shared).sigma()

    def of(self, sensitivity: Floats) -> Components:
        """The components of a result, from its derivatives by the state."""
        own = self.own.map(lambda rows: (rows * sensitivity).sum(axis=1).ravel())
        return own | self.shared.map(lambda rows: (rows * sensitivity).sum(axis=(1, 2)))


class Gains(NamedTuple):
    """How T_eq and K answer to 1 K more in each reading, and to 1σ in the prior of each origin.

    Each is by sample or origin, then by those two quantities, then by sensor.
    """

    readings: Floats
    priors: Floats


def clear_term(design: Floats, observed: Floats, least_variance: float = 0.0) -> float:
    """The first coefficient of a linear fit, or 0 unless it is `CLEAR` of its standard error."""
    gains = gain(design)
    terms = observed @ gains
    variance = ((observed - design @ terms) ** 2).sum() / max(len(design) - terms.size, 1)
    sigma = np.sqrt(max(variance, least_variance)) * np.linalg.norm(gains[:, 0])
    return float(terms[0]) if abs(terms[0]) > CLEAR * sigma else 0.0


def fit_errors(
    decays: Decays,
    windows: Windows,
    sound: Mask,
    trusted: Mask,
    spread: Floats,
    record: Record,
    settings: MarineSettings,
) -> Errors:
    """What noise, disturbance, the model's shape and the settings do to the fits of the decays.

    `trusted` marks the measured conductivities, and `spread` is the σ of the assumed ones.
    """
    gains = _gains(decays)
    by_baseline = gains.readings[windows.pulse.span, CONDUCTIVITY].sum(axis=0)
    # The tube is no perfect conductor, which matters the more, the earlier the record stops.
    to_come = decays.equilibrium - median(decays.curves[windows.friction.quiet][-3:])
    missed = to_come * _EXTRAPOLATION / max(windows.friction.reach, 1.0) ** 2
    shared = Components.shared(
        disturbance=state(
            0.0, by_baseline * _baseline(record, decays, windows, trusted, by_baseline)
        ),
        # A higher T_eq leaves less of the pulse, as lower readings of it would.
        extrapolation=state(missed, -missed * by_baseline),
    )
    shared |= _setting_errors(gains, decays, spread, record, settings)
    return _noise(gains, decays, windows, sound) | Errors(shared=shared)


def temperature_errors(
    excess: Floats, along: Floats, water: Water, settings: MarineSettings
) -> Errors:
    """The offsets, and the cold weight stand, which alters the top sensor's `excess` over water."""
    stated = np.array([offset.uncertainty for offset in settings.offsets or ()] or [0.0])
    offsets = np.resize(np.where(stated > 0, stated, water.offset_uncertainty), along.size)
    stand = np.where(along == 0, _WEIGHT_STAND * excess, 0.0)
    return Errors(Components.shared(offsets=state(offsets), weight_stand=state(stand)))


def geometry_errors(along: Floats, tilt: Tilt, settings: MarineSettings) -> Errors:
    """The errors of the sensors' vertical distances, from their distances `along` the probe."""
    angle, sigma = np.radians([tilt.angle, tilt.uncertainty])
    # Near the vertical the cosine's slope vanishes. Its curvature leaves σ²/2 times χ², of rms √3.
    leaning = np.hypot(np.sin(angle) * sigma, np.sqrt(3) / 2 * np.cos(angle) * sigma**2)
    shared = Components.shared(tilt=state(depth=along * leaning))
    if spacing := not settings.positions and settings.sensor_spacing:
        stretch = along * np.cos(angle) * spacing.uncertainty / spacing
        return Errors(shared=Components.shared(sensor_spacing=state(depth=stretch)) | shared)
    places = np.array([position.uncertainty for position in settings.positions or ()])
    return Errors(Components.shared(positions=state(depth=places * np.cos(angle))), shared)


def _gains(decays: Decays) -> Gains:
    problem = decays.problem
    samples, sensors = problem.readings.shape
    gains = Gains(np.zeros((samples, 2, sensors)), np.zeros((kernel.PRIORS, 2, sensors)))
    for sensor in np.flatnonzero(np.isfinite(decays.equilibrium)).tolist():
        fitted = problem.weights[:, sensor] > 0
        by_parameter = gain(kernel.misfit(decays.parameters[sensor], *problem.of(sensor))[1])
        both = np.zeros((len(by_parameter), 2))
        both[:, TEMPERATURE] = by_parameter[:, EQUILIBRIUM]
        if problem.pulsed[sensor]:
            both[:, CONDUCTIVITY] = by_parameter[:, LOG_CONDUCTIVITY] * decays.conductivity[sensor]
        weighted, gains.priors[..., sensor] = both[: -kernel.PRIORS], both[-kernel.PRIORS :]
        gains.readings[fitted, :, sensor] = weighted * problem.weights[fitted, sensor, None]
    return gains


def _setting_errors(
    gains: Gains, decays: Decays, spread: Floats, record: Record, settings: MarineSettings
) -> Components:
    """An error of the model acts as the opposite error of the readings."""
    problem = decays.problem
    fitted, interval = problem.weights > 0, None if record.has_clock else settings.sample_interval

    def answer(probe: MarineSettings, parameters: Floats = decays.parameters) -> Floats:
        stretch = probe.sample_interval / interval if interval and probe.sample_interval else 1.0
        tables = apparatus(probe, record.pulse * stretch)
        curves = kernel.curves(parameters, record.time * stretch, fitted, problem.pulsed, *tables)
        return -np.einsum("tqs,ts->qs", gains.readings, np.nan_to_num(curves, copy=False))

    errors = from_settings(answer, settings, {*_IN_THE_MODEL, "sample_interval"}, step=_STEP)
    moved = decays.parameters.copy()
    moved[:, LOG_CONDUCTIVITY] += _STEP * spread / decays.conductivity
    assumed = (answer(settings, moved) - answer(settings))[TEMPERATURE] / _STEP
    return errors.map(_as_states) | Components.shared(conductivity=state(assumed, spread))


def _as_states(rows: Floats) -> Floats:
    return state(rows[:, TEMPERATURE], rows[:, CONDUCTIVITY])


def _noise(gains: Gains, decays: Decays, windows: Windows, sound: Mask) -> Errors:
    """What the residuals do to the fits: each sensor's own part, and the part that all share.

    A tug on the cable or noise in the logger reaches all the `sound` sensors alike.
    """
    own = np.einsum("tps,tqs->pqs", gains.priors, gains.priors)
    shared = np.zeros((0, 2 * sound.size))
    for window in (windows.friction, windows.pulse):
        if window.used.any():
            each, common = _noise_variances(decays.residual[window.quiet], sound)
            rows = gains.readings[window.quiet]
            own += each * np.einsum("tps,tqs->pqs", rows, rows)
            shared = np.vstack([shared, np.sqrt(common) * _principal(rows.reshape(len(rows), -1))])
    # Cholesky's factor of each sensor's covariance of T_eq and K.
    (variance, covariance), of_conductivity = own[TEMPERATURE], own[CONDUCTIVITY, CONDUCTIVITY]
    linked = covariance / np.sqrt(variance).clip(min=np.finfo(float).tiny)
    rest = np.sqrt((of_conductivity - linked**2).clip(min=0.0))
    return Errors(
        Components({"noise": np.array([state(np.sqrt(variance), linked), state(0.0, rest)])}),
        Components({"noise": _as_states(shared.reshape(-1, 2, sound.size))}),
    )


def _principal(rows: Floats) -> Floats:
    """The leading principal components: the covariance of many rows, in a few."""
    if len(rows) > rows.shape[1]:
        rows = Components.correlated(all=rows.T @ rows).rows["all"]
    return np.linalg.eigh(rows @ rows.T)[1][:, -_COMPONENTS:].T @ rows


def _noise_variances(residual: Floats, sound: Mask) -> tuple[Floats, float]:
    """Of the white noise that would do as much harm, in K²: each sensor's own, and the shared."""
    fitted = np.isfinite(residual)
    residual, voters = np.where(fitted, residual, 0.0), fitted & sound
    common = (residual * voters).sum(axis=1) / voters.sum(axis=1).clip(min=1)
    if voters.any(axis=0).sum() < _FEWEST_SHARING:
        common[:] = 0.0
    residual -= common[:, None] * fitted
    own = (residual**2).sum(axis=0) / (fitted.sum(axis=0) - kernel.FRICTION_ONLY).clip(min=1)
    own *= correlation_inflation([(residual * voters).T.ravel()])
    shared = common @ common / max(common.size - kernel.FRICTION_ONLY, 1)
    return own, float(shared * correlation_inflation([common]))


def _baseline(
    record: Record, decays: Decays, windows: Windows, trusted: Mask, by_baseline: Floats
) -> Floats:
    """How far (K) the level under the pulse may have changed, as when the probe slides deeper.

    It shows as a disturbance that lasts until the pulse, or as a pulse that decays to another
    level than the friction did. `by_baseline` is the change of each K for 1 K of it.
    """
    problem, last = decays.problem, np.flatnonzero(windows.friction.span)[-2:]
    left_over = median(problem.readings[last] - decays.curves[last])
    left_over *= ~windows.friction.used[last].any(axis=0)
    if trusted.any():
        common = median(decays.residual[windows.pulse.quiet][:, trusted], axis=1)
        age = record.time[windows.pulse.quiet] - record.pulse
        known = np.isfinite(common)
        # The residuals as a + b/t + c/t², where a is their level at infinite time.
        level = clear_term(np.vander(age.min() / age[known], 3, increasing=True), common[known])
        if abs(level * median((by_baseline / decays.conductivity)[trusted])) > _PLAIN_BIAS:
            left_over[:] = level
    return left_over

"""Errors as shifts: what one standard deviation of each independent error does to every sensor.

An error that the sensors share is one shift of them all, so it cannot average away.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._statistics.budget import Budget
from heatprobe.reducers._statistics.fitting import correlation_inflation
from heatprobe.reducers.marine import _decay_kernel as kernel
from heatprobe.reducers.marine._decay_kernel import EQUILIBRIUM, LOG_CONDUCTIVITY
from heatprobe.reducers.marine._fit import Decays, apparatus
from heatprobe.reducers.marine._settings import MarineSettings
from heatprobe.reducers.marine._statistics import median, quantile
from heatprobe.reducers.marine._windows import Windows

TEMPERATURE, CONDUCTIVITY, DEPTH, WATER = range(4)

_IN_THE_MODEL = ("pulse_energy", "pulse_length", "radius", "alpha", "heat_capacity_factor")
_STEP = 0.05  # of a standard deviation: small enough to keep any setting possible
_WEIGHT_STAND = 0.04  # the scatter of real top sensors about the line through the others
_PLAIN_BIAS = 0.05  # of the conductivity; the model's own error of shape mimics a smaller one
_EXTRAPOLATION = 0.2  # over τ²; about what cutting real records short does to T_eq


@dataclass(frozen=True)
class Shifts:
    """A row for each independent error, by quantity and sensor, and the source of each row."""

    sources: list[str]
    rows: Floats

    @classmethod
    def of(cls, source: str, shifts: dict[int, Floats]) -> "Shifts":
        """From each quantity's rows: one array for a shared error, a diagonal for separate ones."""
        count, sensors = np.atleast_2d(next(iter(shifts.values()))).shape
        rows = np.zeros((count, WATER + 1, sensors))
        for quantity, values in shifts.items():
            rows[:, quantity] = np.where(np.isfinite(values), values, 0.0)
        return cls([source] * count, rows)

    @classmethod
    def joined(cls, parts: Sequence["Shifts"]) -> "Shifts":
        """All the rows of several."""
        sources = [source for part in parts for source in part.sources]
        return cls(sources, np.concatenate([part.rows for part in parts]))

    def sigma(self, quantity: int) -> Floats:
        """Each sensor's standard uncertainty in one quantity."""
        return np.sqrt((self.rows[:, quantity] ** 2).sum(axis=0))

    def budget(self, changes: Floats) -> Budget:
        """A result's uncertainty by source, from its change under each row."""
        variance = dict.fromkeys(self.sources, 0.0)
        for source, change in zip(self.sources, changes.tolist(), strict=True):
            variance[source] += change**2
        return {source: value**0.5 for source, value in variance.items() if value != 0}


@dataclass(frozen=True)
class Response:
    """How T_eq and K answer to small changes, by sensor and then by those two.

    Last comes the sample, for 1 K more in its reading; the origin, for one standard deviation of
    its prior; or the source, for one standard deviation of that setting.
    """

    readings: Floats
    priors: Floats
    settings: Floats
    sources: list[str]


def linear_response(
    decays: Decays, pulse_time: float, spread: Floats, settings: MarineSettings
) -> Response:
    """One Gauss–Newton step from each fit, taken with its covariance.

    `spread` is the uncertainty of each conductivity that was assumed, and 0 for the others.
    """
    problem = decays.problem
    keys = [key for key in _IN_THE_MODEL if getattr(getattr(settings, key), "uncertainty", 0) > 0]
    probes = [apparatus(settings.shifted((key,), _STEP), pulse_time) for key in keys]
    widths = (problem.time.size, kernel.PRIORS, len(keys) + 1)
    readings, priors, changes = (np.zeros((spread.size, 2, width)) for width in widths)
    for sensor in np.flatnonzero(np.isfinite(decays.equilibrium)).tolist():
        parameters, conductivity = decays.parameters[sensor], decays.conductivity[sensor]
        free = problem.free[sensor]
        fixed = (free, problem.samples(sensor), problem.prior)
        residual, jacobian = kernel.misfit(parameters, *fixed, *problem.apparatus)
        steps = decays.covariance[sensor, :, :free] @ jacobian.T
        gain = np.array([steps[EQUILIBRIUM], steps[LOG_CONDUCTIVITY] * conductivity])
        fitted = problem.weights[:, sensor] > 0
        readings[sensor][:, fitted] = gain[:, : -kernel.PRIORS] * problem.weights[fitted, sensor]
        priors[sensor] = gain[:, -kernel.PRIORS :]
        moved = parameters.copy()
        moved[LOG_CONDUCTIVITY] += _STEP * spread[sensor] / conductivity
        changed = [kernel.misfit(parameters, *fixed, *probe)[0] for probe in probes]
        changed.append(kernel.misfit(moved, *fixed, *problem.apparatus)[0])
        changes[sensor] = gain @ (residual - np.array(changed)).T / _STEP
    changes[:, CONDUCTIVITY, -1] = spread
    return Response(readings, priors, changes, [*keys, "conductivity"])


def setting_shifts(response: Response) -> Shifts:
    """The errors of the settings that the model of the decays holds."""
    rows = np.zeros((len(response.sources), WATER + 1, len(response.settings)))
    rows[:, : CONDUCTIVITY + 1] = response.settings.T
    return Shifts(response.sources, rows)


def noise_shifts(
    response: Response, decays: Decays, windows: Windows, sound: Mask
) -> tuple[Shifts, Shifts]:
    """What the residuals do to the fits: each sensor's own part, and the part that all share.

    A tug on the cable or noise in the logger reaches all the `sound` sensors alike.
    """
    residual = decays.residual
    own, shared = np.zeros(residual.shape), np.zeros(len(residual))
    for window in (windows.friction, windows.pulse):
        if window.used.any():
            own[window.quiet], shared[window.quiet] = _noise_levels(residual[window.quiet], sound)
    separate = np.concatenate([response.readings * own.T[:, None], response.priors], axis=2)
    # A triangular factor has the same covariance as all the samples, in far fewer rows.
    factors = np.asarray(np.linalg.qr(separate.transpose(0, 2, 1), mode="r"))
    each = [
        Shifts.of("noise", {TEMPERATURE: np.diag(row[0]), CONDUCTIVITY: np.diag(row[1])})
        for row in factors.transpose(1, 2, 0)
    ]
    together = np.linalg.qr((response.readings * shared).T.reshape(shared.size, -1), mode="r")
    temperature, conductivity = np.hsplit(together, 2)
    common = Shifts.of("noise", {TEMPERATURE: temperature, CONDUCTIVITY: conductivity})
    return Shifts.joined(each), common


def _noise_levels(residual: Floats, sound: Mask) -> tuple[Floats, float]:
    """The white noise (K) that would do as much harm: each sensor's own, and the shared."""
    fitted = np.isfinite(residual)
    residual, voters = np.where(fitted, residual, 0.0), fitted & sound
    common = (residual * voters).sum(axis=1) / voters.sum(axis=1).clip(min=1)
    if voters.any(axis=0).sum() < 3:
        common[:] = 0.0
    apart = (residual - common[:, None]) * fitted
    own = (apart**2).sum(axis=0) / (fitted.sum(axis=0) - kernel.FRICTION_ONLY).clip(min=1)
    own *= correlation_inflation([(apart * voters).T.ravel()])
    shared = common @ common / max(common.size - kernel.FRICTION_ONLY, 1)
    return np.sqrt(own), float(np.sqrt(shared * correlation_inflation([common])))


def disturbance_shifts(
    response: Response, decays: Decays, windows: Windows, trusted: Mask
) -> Shifts:
    """What a changed baseline does to the conductivity, as when the probe slides deeper.

    It shows as a disturbance that lasts until the pulse, or as a pulse that decays to another
    level than the friction did.
    """
    last = np.flatnonzero(windows.friction.span)[-2:]
    left_over = quantile(decays.problem.readings[last] - decays.curves[last], 0.5)
    left_over *= ~windows.friction.used[last].any(axis=0)
    by_baseline = _by_baseline(response, windows)
    if trusted.any():
        level = _level_after_pulse(decays, windows, trusted)
        if abs(level * median((by_baseline / decays.conductivity)[trusted])) > _PLAIN_BIAS:
            left_over[:] = level
    return Shifts.of("disturbance", {CONDUCTIVITY: by_baseline * left_over})


def _level_after_pulse(decays: Decays, windows: Windows, trusted: Mask) -> float:
    """The level (K) that the pulse's residuals lead to at infinite time; 0 unless significant."""
    common = quantile(decays.residual[windows.pulse.quiet][:, trusted].T, 0.5)
    age = (
        decays.problem.time[windows.pulse.quiet]
        - decays.problem.apparatus.constants[kernel.PULSE_TIME]
    )
    known = np.isfinite(common)
    design = np.vander(age.min() / age[known], 3, increasing=True)
    inverse = np.linalg.pinv(design)
    terms = inverse @ common[known]
    variance = ((common[known] - design @ terms) ** 2).sum() / max(known.sum() - 3, 1)
    return float(terms[0]) if terms[0] ** 2 > 16 * variance * (inverse[0] ** 2).sum() else 0.0


def extrapolation_shifts(response: Response, decays: Decays, windows: Windows) -> Shifts:
    """The error of the model's shape, as a share of the decay that was still to come at the end.

    The tube is no perfect conductor, which matters the more, the earlier the record stops.
    """
    last = decays.curves[windows.friction.quiet][-3:]
    to_come = decays.equilibrium - quantile(last, 0.5)
    share = _EXTRAPOLATION / max(windows.friction.reach, 1.0) ** 2
    # A higher T_eq leaves less of the pulse, as lower readings of it would.
    lower = -share * to_come * _by_baseline(response, windows)
    return Shifts.of("extrapolation", {TEMPERATURE: share * to_come, CONDUCTIVITY: lower})


def _by_baseline(response: Response, windows: Windows) -> Floats:
    """The change of each K for 1 K more in all the readings of the pulse."""
    return response.readings[:, CONDUCTIVITY, windows.pulse.span].sum(axis=1)


def weight_stand_shifts(excess: Floats, along: Floats) -> Shifts:
    """The cold weight stand, sinking close to the top sensor, alters its excess over the water."""
    return Shifts.of("weight_stand", {TEMPERATURE: _WEIGHT_STAND * excess * (along == 0)})


def geometry_shifts(along: Floats, tilt: float, spread: float, settings: MarineSettings) -> Shifts:
    """The errors of the sensors' vertical distances. `tilt` and its `spread` are in degrees."""
    upright = np.cos(np.radians(tilt))
    # Near the vertical the cosine's slope vanishes, and its curvature is what is left.
    sigma = np.radians(spread)
    leaning = np.hypot(np.sin(np.radians(tilt)) * sigma, np.sqrt(0.75) * upright * sigma**2)
    if settings.positions:
        errors = np.diag([position.uncertainty for position in settings.positions])
        spacing = Shifts.of("positions", {DEPTH: errors * upright})
    else:
        given = settings.sensor_spacing
        relative = given.uncertainty / given if given else 0.0
        spacing = Shifts.of("sensor_spacing", {DEPTH: along * upright * relative})
    return Shifts.joined([spacing, Shifts.of("tilt", {DEPTH: along * leaning})])

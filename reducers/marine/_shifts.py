"""Errors as shifts: what one standard deviation of each independent error does to every sensor.

An error that the sensors share is one shift of them all, so it cannot average away.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatprobe.reducers._arrays import Floats, Mask
from heatprobe.reducers._budget import Budget
from heatprobe.reducers._fitting import correlation_inflation
from heatprobe.reducers._settings.marine import MarineSettings
from heatprobe.reducers.marine import _decay_kernel as kernel
from heatprobe.reducers.marine._decay_kernel import EQUILIBRIUM, LOG_CONDUCTIVITY
from heatprobe.reducers.marine._decays import Apparatus, Decays, apparatus
from heatprobe.reducers.marine._statistics import quantile
from heatprobe.reducers.marine._windows import Windows

TEMPERATURE, CONDUCTIVITY, DEPTH, WATER = range(4)

_IN_THE_MODEL = ("pulse_energy", "pulse_length", "radius", "alpha", "heat_capacity_factor")
_STEP = 0.05  # of a standard deviation: small enough to keep any setting possible
_EXTRAPOLATION = 0.3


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


def noise_shifts(decays: Decays, windows: Windows, sound: Mask) -> tuple[Shifts, Shifts]:
    """The fits' covariance, widened for serial correlation: each sensor's own, and the shared.

    The logger's noise and the probe's movements reach all the `sound` sensors alike.
    """
    factors = np.zeros((3, decays.equilibrium.size))
    for sensor, fit in decays.fits.items():
        factors[0, sensor] = spread = np.sqrt(fit.covariance[EQUILIBRIUM, EQUILIBRIUM])
        if decays.problem.pulsed[sensor] and spread > 0:
            factors[1, sensor] = along = fit.covariance[EQUILIBRIUM, LOG_CONDUCTIVITY] / spread
            variance = fit.covariance[LOG_CONDUCTIVITY, LOG_CONDUCTIVITY]
            factors[2, sensor] = np.sqrt(max(variance - along**2, 0.0))
    factors[1:] *= decays.conductivity

    def shifts(scale: float, together: bool) -> Shifts:
        temperature, along, across = (
            scale * (np.atleast_2d(one) if together else np.diag(one)) for one in factors
        )
        with_temperature = Shifts.of("noise", {TEMPERATURE: temperature, CONDUCTIVITY: along})
        return Shifts.joined([with_temperature, Shifts.of("noise", {CONDUCTIVITY: across})])

    own, shared = _noise_shares(decays.residual[:, sound], windows)
    return shifts(own**0.5, together=False), shifts(shared**0.5, together=True)


def _noise_shares(residual: Floats, windows: Windows) -> tuple[float, float]:
    """The own and the shared part of the residual variance, each times its correlation time."""
    parts = [residual[w.quiet] for w in (windows.friction, windows.pulse) if w.quiet.any()]
    parts = [np.where(np.isfinite(part), part, 0.0) for part in parts]
    total, sensors = sum(float((part**2).sum()) for part in parts), residual.shape[1]
    if not total:
        return 1.0, 0.0
    if sensors < 3:
        return 0.0, correlation_inflation([series for part in parts for series in part.T])
    common = [part.mean(axis=1) for part in parts]
    own = [part - mean[:, None] for part, mean in zip(parts, common, strict=True)]
    own_share = sum(float((part**2).sum()) for part in own) / total * sensors / (sensors - 1)
    own_share = min(own_share, 1.0)
    own_time = correlation_inflation([np.concatenate([part.T.ravel() for part in own])])
    return own_share * own_time, (1 - own_share) * correlation_inflation(common)


def setting_shifts(
    decays: Decays, pulse_time: float, assumed_spread: Floats | None, settings: MarineSettings
) -> Shifts:
    """How the fits answer to the settings in the model, from one Gauss–Newton step.

    `assumed_spread` is the uncertainty of the conductivities, where no pulse measured them.
    """
    keys = [key for key in _IN_THE_MODEL if getattr(getattr(settings, key), "uncertainty", 0) > 0]
    probes = [apparatus(settings.shifted((key,), _STEP), pulse_time) for key in keys]
    sources = [*keys, "conductivity"]
    rows = np.zeros((len(sources), WATER + 1, decays.equilibrium.size))
    for sensor in decays.fits:
        spread = 0.0 if assumed_spread is None else assumed_spread[sensor]
        rows[:, : CONDUCTIVITY + 1, sensor] = _response(decays, sensor, probes, spread)
    if assumed_spread is not None:
        rows[-1, CONDUCTIVITY] = assumed_spread
    return Shifts(sources, rows)


def _response(decays: Decays, sensor: int, probes: list[Apparatus], spread: float) -> Floats:
    """The change of T_eq and K for each changed probe, and then for a change of an assumed K."""
    problem, parameters = decays.problem, decays.parameters[sensor]
    free, conductivity = len(decays.fits[sensor].values), np.exp(parameters[LOG_CONDUCTIVITY])
    fixed = (free, problem.samples(sensor), problem.prior)
    residual, jacobian = kernel.misfit(parameters, *fixed, *problem.apparatus)
    moved = parameters.copy()
    moved[LOG_CONDUCTIVITY] += _STEP * spread / conductivity
    changed = [kernel.misfit(parameters, *fixed, *probe)[0] for probe in probes]
    changed.append(kernel.misfit(moved, *fixed, *problem.apparatus)[0])
    pull = jacobian.T @ (residual - np.array(changed)).T / _STEP
    steps = np.linalg.solve(jacobian.T @ jacobian, pull)
    by_conductivity = steps[LOG_CONDUCTIVITY] * conductivity if free > LOG_CONDUCTIVITY else 0.0
    return np.column_stack(np.broadcast_arrays(steps[EQUILIBRIUM], by_conductivity))


def extrapolation_shifts(decays: Decays, windows: Windows) -> Shifts:
    """The error of the model's shape, as a share of the decay that was still to come at the end.

    The tube is no perfect conductor, which matters the more, the earlier the record stops.
    """
    last = decays.curves[windows.friction.quiet][-3:]
    to_come = decays.equilibrium - quantile(last, 0.5)
    share = _EXTRAPOLATION / max(windows.friction.reach, 1.0) ** 2
    return Shifts.of("extrapolation", {TEMPERATURE: share * to_come})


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

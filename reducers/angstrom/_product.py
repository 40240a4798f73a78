"""Lays out the results and curves of Ångström's method."""

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Integers
from heatprobe.reducers._core.readings import add_sensors
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import Standard
from heatprobe.reducers._statistics.propagation import Estimate, scaled
from heatprobe.reducers._statistics.weighting import WeightedFit
from heatprobe.reducers.angstrom._direct import DirectFit, disc_of
from heatprobe.reducers.angstrom._disc import Disc
from heatprobe.reducers.angstrom._fit import LOSS, Profile
from heatprobe.reducers.angstrom._gather import TAKEN
from heatprobe.reducers.angstrom._results import RESULTS
from heatprobe.reducers.angstrom._settings import AngstromSettings
from heatprobe.reducers.angstrom._waves import Waves, covers_two_cycles, parts
from heatprobe.reducers.angstrom.model import disc_wave, shown_diffusivity

KINDS = RESULTS | {
    "period": Standard("period of the drive", "s"),
    "side_loss": Standard("rate of heat loss from the side", "s-1"),
    "diffusivity_correction": Standard("true minus apparent diffusivity", "m2 s-1"),
    "direct_diffusivity": Standard("diffusivity from a direct fit of the complex ratio", "m2 s-1"),
    "volumetric_heat_capacity": Standard("volumetric heat capacity", "J m-3 K-1"),
}
_MOST_COVARIED = 250  # sensors; their covariance takes 2 MB, and grows as the square


def store_waves(log: xr.Dataset, waves: Waves, order: Integers, result: Result) -> None:
    """The series, the amplitudes, the lags behind the first of `order`, and the sensors used."""
    table, fit, (shared, own) = ("sample", "sensor"), waves.fit, waves.noise
    result.add("time", "sample", log["time"].values, "s", "time on the log's clock")
    result.add("temperature", table, log["temperature"].values, "degC", "temperature")
    short = ~covers_two_cycles(fit)
    for name, wave, long_name in (
        ("fitted_temperature", True, "fitted wave, with its harmonics, and drift"),
        ("fitted_drift", False, "fitted drift"),
    ):
        whole = np.full(log["temperature"].shape, np.nan)
        whole[waves.rows], whole[:, short] = fit.curve(wave=wave), np.nan
        result.add(name, table, whole, "degC", long_name)
    used = np.isin(np.arange(log.sizes["sample"]), waves.rows)
    result.add("sample_used", "sample", used, None, "whether the sample is in the steady stretch")

    first, amplitude = order[0], np.abs(waves.amplitude)
    error = amplitude * waves.noise.sigma()
    result.add("amplitude", "sensor", amplitude, "K", "amplitude of the wave", uncertainty=error)
    lag = -np.angle(waves.amplitude * np.conj(waves.amplitude[first])) % (2 * np.pi)
    lag[order] = -waves.along(order).imag
    variance = ((shared - shared[:, [first]]).imag ** 2).sum(axis=0) + own**2 + own[first] ** 2
    variance[first] = 0.0
    name = "lag behind the used sensor nearest the heater"
    result.add("phase_lag", "sensor", lag, "radian", name, uncertainty=np.sqrt(variance))
    if own.size <= _MOST_COVARIED:
        rows = parts(shared.conj())
        covariance = rows.T @ rows + np.diag(np.tile(own**2, 2))
        name = "covariance from noise of every sensor's ln(amplitude), then of every sensor's lag"
        result.add("wave_covariance", ("component", "other_component"), covariance, "1", name)
    add_sensors(result, waves.reasons, "note")


def store_rod(profile: Profile, fit: WeightedFit, diffusivity: Estimate, result: Result) -> None:
    """A rod's properties, and the fitted wave along it."""
    settings, (value, budget) = profile.settings, diffusivity
    result.measured("diffusivity", value, budget)
    if (capacity := settings.volumetric_heat_capacity) is not None:
        own = {"volumetric_heat_capacity": value * capacity.uncertainty}
        result.measured("conductivity", value * capacity, scaled(budget, capacity) | own)
    if (loss := settings.side_loss) is None:
        errors = fit.errors[LOSS] * (2 * np.pi / profile.waves.period)
        result.measured("side_loss", profile.loss(fit.values), errors.budget())
    else:
        result.assumed("side_loss", loss, loss.uncertainty, "given by the setting")
    places = np.array(settings.positions)
    result.add("sensor_position", "sensor", places, "m", "distance from the heated end")
    curve = np.linspace(places.min(), settings.rod_length or places.max(), 101)
    wave = profile.predicted(fit.values, curve)
    result.add("model_position", "point", curve, "m", "distance from the heated end")
    result.add("model_amplitude", "point", np.exp(wave.real), "K", "amplitude of the fitted wave")
    result.add("model_phase_lag", "point", -wave.imag, "radian", "lag of the fitted wave")


def store_disc(disc: Disc, settings: AngstromSettings, result: Result) -> None:
    """A disc's properties, the ratio that they come from, and the course of the correction."""
    for name, estimate in disc.estimates.items():
        result.measured(name, *estimate)
    for name in ("diffusivity", "diffusivity_correction", "volumetric_heat_capacity"):
        if name not in disc.estimates:
            result.undetermined(name, disc.correction.message)
    _store_direct("direct_diffusivity", disc.direct, settings, result)
    run, errors = disc.run, np.sqrt(np.diag(disc.run.covariance))
    name = "log_amplitude_ratio"
    result.add(name, (), run.ratio.real, *TAKEN[name], uncertainty=errors[0])
    result.add("lag", (), run.ratio.imag, *TAKEN["lag"], uncertainty=errors[1])
    name = "covariance of log_amplitude_ratio and lag"
    result.add("ratio_lag_covariance", (), run.covariance[0, 1], "1", name)
    _store_iterations(disc, settings, result)


def store_runs(log: xr.Dataset, fit: DirectFit, settings: AngstromSettings, result: Result) -> None:
    """The diffusivity of several runs together, what each gave alone, and the fitted curves."""
    _store_direct("diffusivity", fit, settings, result)
    result.add("run_name", "run", log["run_name"].values, None, "the run's product")
    for name, (units, long_name) in TAKEN.items():
        error = log[f"{name}_uncertainty"].values
        result.add(f"run_{name}", "run", log[name].values, units, long_name, uncertainty=error)
    if not fit.budget:
        return
    periods = np.geomspace(0.7 * log["period"].values.min(), 1.4 * log["period"].values.max(), 101)
    ratio = disc_wave(0.0, periods, fit.diffusivity, fit.disc)
    apparent = shown_diffusivity(periods, fit.diffusivity, fit.disc)
    result.add("model_period", "point", periods, "s", "period of the drive")
    result.add("model_log_amplitude_ratio", "point", ratio.real, "1", "fitted damping")
    result.add("model_lag", "point", ratio.imag, "radian", "fitted phase lag")
    name = "apparent diffusivity that the fitted disc would show"
    result.add("model_apparent_diffusivity", "point", apparent, "m2 s-1", name)


def _store_direct(name: str, fit: DirectFit, settings: AngstromSettings, result: Result) -> None:
    """A direct fit, and the conductivity that it takes and does not measure."""
    if fit.budget:
        result.measured(name, fit.diffusivity, fit.budget)
    else:
        result.undetermined(name, "no diffusivity fits with this conductivity and rod")
    if (given := settings.conductivity) is not None:
        reason = "given by the conductivity setting"
        result.assumed("conductivity", given, given.uncertainty, reason)


def _store_iterations(disc: Disc, settings: AngstromSettings, result: Result) -> None:
    correction, apparent = disc.correction, disc.estimates["apparent_diffusivity"].value
    guesses, misfits = np.array(correction.guesses), np.array(correction.misfits)
    result.add("iteration_guess", "iteration", guesses, "m2 s-1", "guess at the true diffusivity")
    name = "computed over measured apparent diffusivity, minus one"
    result.add("iteration_misfit", "iteration", misfits, "1", name)
    name = "whether the correction converged"
    result.add("converged", (), correction.converged, None, name, comment=correction.message)
    name = "factor by which the correction magnifies a relative error"
    result.add("error_gain", (), correction.error_gain, "1", name)
    name = "greatest apparent diffusivity that the disc and rod can show"
    result.add("apparent_ceiling", (), correction.ceiling, "m2 s-1", name)

    ends = [apparent, *(guesses[-1:] if guesses.size else [5 * apparent])]
    curve = np.geomspace(min(ends) / 2, max(ends) * 2, 101)
    shown = shown_diffusivity(disc.run.period, curve, disc_of(settings))
    result.add("model_diffusivity", "point", curve, "m2 s-1", "trial true diffusivity")
    name = "apparent diffusivity that the trial value would show"
    result.add("model_apparent_diffusivity", "point", shown, "m2 s-1", name)

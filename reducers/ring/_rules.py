"""What a user should know about a ring-source fit."""

import json

import numpy as np
from scipy.constants import zero_Celsius

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._statistics.attribution import Attribution
from heatprobe.reducers._statistics.fitting import Fit
from heatprobe.reducers._statistics.propagation import total
from heatprobe.reducers._statistics.robust import white_noise
from heatprobe.reducers.ring._experiment import Experiment
from heatprobe.reducers.ring._fit import TYPICAL, Solution
from heatprobe.reducers.ring._product import UNDETERMINED
from heatprobe.reducers.ring._readings import Readings
from heatprobe.reducers.ring._settings import RingSettings
from heatprobe.reducers.ring._uncertainty import REFINED
from heatprobe.reducers.ring._window import FEWEST

POOR = 0.1
"""Relative sigma past which a property is flagged."""
_TRADES = 0.9  # correlation at which two properties share four fifths of their variance
_MANY_SPIKES = 0.02  # of the readings; more point to a faulty channel
_ROUGH, _ROUGH_SHARE = 3.0, 0.002  # times the noise, plus the share of the rise that Apollo 17 left
_SIGNIFICANT = 5.0  # standard errors of a drift; correlated noise makes 3 common
_STRONG_DRIFT = 0.01  # of the rise: as much as the error of the power
_NONLINEAR = 0.02  # of the radiative conductance; the emissivity's own error is 5 %
_CLEAR_RISE = 10.0  # standard errors by which the fitted rise must stand out from the noise
_UNEXPLAINED = 0.1  # of the rise's sum of squares, which is a misfit of a third of its size


def require_heating(readings: Readings, rise: Floats) -> None:
    """Refuse a log that the heating does not explain."""
    residual = readings.residual(rise)
    signal = np.sum(readings.unexplained(readings.observed) ** 2) - np.sum(residual**2)
    noise = max(white_noise(residual) ** 2, 1.0)
    remedy = "Check heating, positions and columns against the log"
    if not signal > _CLEAR_RISE**2 * noise:
        raise DataError("the temperatures do not rise with the heating", remedy)
    if np.sum(residual**2) - 2 * noise * residual.size > _UNEXPLAINED * signal:
        raise DataError("the temperatures do not follow the heating for any properties", remedy)


def flag_unused(result: Result, settings: RingSettings) -> None:
    """Warn of keys that the other settings leave without effect."""
    if settings.contact_conductance != "radiative":
        for key in ("emissivity", "ambient_temperature"):
            result.unused(key, 'it serves only contact_conductance = "radiative"')

    def conducts(part: str) -> bool:
        key = f"{part}_conductivity"
        given = getattr(settings, key)
        return key in settings.fitted or (conducts("probe") if given is None else given > 0)

    if not conducts("heater"):
        result.unused("heater_heat_capacity", "a heater that conducts no heat stores none")
    if not (conducts("probe") or (conducts("heater") and settings.heater_heat_capacity is None)):
        result.unused("probe_heat_capacity", "a probe that conducts no heat stores none")


def flag_fit(
    result: Result, experiment: Experiment, blocks: Readings, solution: Solution, found: Attribution
) -> None:
    """Flags for what the data do not fix, and for signs that the model does not hold."""
    for index in range(len(solution.fit.names)):
        _flag_weak(result, experiment.settings, index, solution.fit, found)
    _flag_misfit(result, experiment.settings, blocks, solution, found)
    _flag_background(result, experiment.settings, blocks, solution)
    _flag_physics(result, experiment, solution)


def flag_refinement(result: Result, stated: RingSettings, refined: RingSettings) -> None:
    """Say which values of the probe's description the fit moved, and to what."""
    changes = []
    for key in REFINED:
        if (old := getattr(stated, key)) != (new := getattr(refined, key)):
            before, after = (", ".join(f"{x:.4g}" for x in np.ravel(one)) for one in (old, new))
            changes.append(f"{key} from {before} to {after} {stated.resolved()[key]['units']}")
    if changes:
        result.flag(
            "probe_refined",
            f"To fit the curves, the probe's description moved: {'; '.join(changes)}. "
            "A value given with ± 0 stays as it is.",
            "note",
        )


def _flag_weak(
    result: Result, settings: RingSettings, index: int, fit: Fit, found: Attribution
) -> None:
    name, relative = fit.names[index], found.errors[index].budget()
    if (sigma := total(relative)) <= POOR:
        return
    source = max(relative, key=relative.__getitem__)
    detail = f" Most of the doubt comes from {source}."
    links = dict(zip(fit.names, np.nan_to_num(fit.correlation[index]), strict=True))
    if close := [f"{n} ({r:+.2f})" for n, r in links.items() if n != name and abs(r) > _TRADES]:
        detail += f" In the fit it trades against {', '.join(close)}."
    if sigma <= UNDETERMINED:
        code, text = "poorly_determined", f"The data fix {name} only to {sigma:.0%}."
    else:
        code, text = "undetermined", f"The data do not determine {name}."
    # The rest is fitted mainly to make room for conductivity, and needs no second look.
    grave = name == "conductivity" or (name, code) == ("diffusivity", "undetermined")
    override = _free_with(settings, source) if source in TYPICAL else ""
    result.flag(code, text + detail, "warning" if grave else "note", override)


def flag_spikes(result: Result, selected: Mask, kept: Mask) -> None:
    """Say how many of the `selected` readings were left out as spikes."""
    if spikes := int(selected.sum() - kept.sum()):
        result.flag(
            "spikes",
            f"Lone readings far from their neighbours were left out: {spikes}.",
            "warning" if spikes > _MANY_SPIKES * selected.sum() else "note",
            "drop_spikes = false",
        )


def _flag_misfit(
    result: Result,
    settings: RingSettings,
    readings: Readings,
    solution: Solution,
    found: Attribution,
) -> None:
    if not solution.fit.converged:
        result.flag("not_converged", "The fit stopped before it settled.")
    misfits = readings.by_sensor(readings.residual(solution.rise))
    worst = max(misfits, key=lambda i: misfits[i].std() / readings.noise[i])
    peaks = np.abs(solution.rise).max(axis=0)
    rough = any(
        left.std() > _ROUGH * readings.noise[i] + _ROUGH_SHARE * peaks[i]
        for i, left in readings.by_sensor(found.unexplained).items()
    )
    if not (rough or found.suspect):
        return
    message = (
        f"Sensor {worst + 1} departs from the model by {1e3 * misfits[worst].std():.2g} mK, with a "
        f"noise of {1e3 * readings.noise[worst]:.2g} mK, which the settings' errors do not explain."
    )
    suspect = found.suspect if found.suspect not in (None, "model_tolerance") else "heating"
    override = _free_with(settings, suspect) if suspect in TYPICAL else ""
    result.flag("bad_fit", f"{message} Check {suspect} first.", override=override)


def _flag_background(
    result: Result, settings: RingSettings, readings: Readings, solution: Solution
) -> None:
    for i in readings.sensors:
        before = readings.used[:, i] & (readings.time <= readings.start)
        time, temperature = readings.time[before], readings.temperature[before, i]
        if not time.size and settings.initial_temperature is None:
            result.flag(
                "no_baseline",
                f"Sensor {i + 1} has no reading before heating, so its starting temperature was "
                "fitted from the curve. Give initial_temperature if it is known.",
                "note",
            )
        if (
            np.unique(time).size < FEWEST
            or "drift" in settings.fitted
            or readings.earlier is not None
        ):
            continue
        (slope, _), covariance = np.polyfit(time - readings.start, temperature, 1, cov=True)
        change = slope * readings.schedule.longest
        clear = slope**2 > _SIGNIFICANT**2 * covariance[0, 0]
        if clear and abs(change) > _STRONG_DRIFT * solution.rise.max():
            result.flag(
                "strong_drift",
                f"Sensor {i + 1} drifts before heating, at a rate that would move it by "
                f"{1e3 * change:.3g} mK over the run.",
                override=_free_with(settings, "drift"),
            )


def _flag_physics(result: Result, experiment: Experiment, solution: Solution) -> None:
    settings = experiment.settings
    # Even where it is too uncertain to be stored, it shows that the settings are wrong.
    result.judge("volumetric_heat_capacity", experiment.parts(solution.values)[1].heat_capacity)
    if settings.radiative:
        # H goes as T³ at the mean temperature of the gap, which rises half as much as the probe.
        growth = 1.5 * solution.rise.max() / (experiment.ambient + zero_Celsius)
        if growth > _NONLINEAR:
            result.flag(
                "radiation_not_linear",
                f"The probe warms enough to raise its radiative conductance by at least "
                f"{growth:.0%}, which the model leaves out. Fit only the gentler heating.",
            )


def _free_with(settings: RingSettings, name: str) -> str:
    return f"free = {json.dumps(list(dict.fromkeys([*settings.fitted, name])))}"

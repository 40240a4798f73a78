"""Runs of one disc at several periods, fitted together."""

import json
import math
from collections.abc import Mapping

import numpy as np
import xarray as xr

from heatprobe.reducers._core.errors import DataError, NothingToReduce
from heatprobe.reducers._core.log import Flag, add_flag
from heatprobe.reducers._core.result import Result, product_flags
from heatprobe.reducers._statistics.budget import total
from heatprobe.reducers.angstrom._direct import DirectFit, Run, fit_ratios
from heatprobe.reducers.angstrom._disc import store_conductivity
from heatprobe.reducers.angstrom._settings import AngstromSettings
from heatprobe.reducers.angstrom.model import apparent_diffusivity, disc_wave

_TAKEN = {
    "period": ("s", "period of the drive"),
    "log_amplitude_ratio": ("1", "logarithm of the amplitude ratio across the disc"),
    "lag": ("radian", "phase lag across the disc"),
    "apparent_diffusivity": ("m2 s-1", "apparent diffusivity of the run"),
    "diffusivity": ("m2 s-1", "true diffusivity from the run alone"),
}
_VARIABLES = [*_TAKEN, *(f"{name}_uncertainty" for name in _TAKEN), "ratio_lag_covariance"]
_DOUBTS_OF_THE_WAVE = ("few_cycles", "sensor_clipped", "period_differs", "minor_wave")


def gather(products: Mapping[str, xr.Dataset], settings: AngstromSettings) -> xr.Dataset:
    """What `reduce` needs to fit these ``disc-on-rod`` products, keyed by name, together."""
    if settings.geometry != "disc-on-rod":
        raise DataError(
            f'runs are fitted together for a disc, not for geometry "{settings.geometry}"',
            "Give this station files, or the settings of the disc",
        )
    # An earlier joint fit among the products holds nothing that its runs do not.
    runs = {name: product for name, product in products.items() if "run" not in product.dims}
    for name, product in runs.items():
        _require_same_disc(name, product, settings)
    if len(runs) < 2:
        raise NothingToReduce(f"a joint fit needs two runs or more, and there are {len(runs)}")
    log = xr.Dataset({key: ("run", [float(p[key]) for p in runs.values()]) for key in _VARIABLES})
    log["run_name"] = ("run", list(runs))
    for name, product in runs.items():
        for flag in product_flags(product):
            if flag.code in _DOUBTS_OF_THE_WAVE:
                add_flag(log, Flag(flag.code, f"{name}: {flag.message}"))
    return log


def reduce_runs(log: xr.Dataset, settings: AngstromSettings, result: Result) -> None:
    """Fit one diffusivity to the complex ratios of all runs."""
    fit = fit_ratios([_run(log.isel(run=index)) for index in range(log.sizes["run"])], settings)
    if fit.budget:
        result.measured("diffusivity", fit.diffusivity, fit.budget)
        _store_model(log, fit, result)
        if (share := total(fit.budget) / fit.diffusivity) > 0.2:
            result.flag("poorly_determined", f"The runs fix the diffusivity only to {share:.0%}.")
    else:
        reason = "No diffusivity fits the runs with this conductivity and rod."
        result.undetermined("diffusivity", reason)
        result.flag("no_solution", reason)
    if fit.budget and not fit.consistent:
        result.flag(
            "runs_disagree",
            f"One disc does not explain all runs: χ² is {fit.chi_square:.0f} for {fit.freedom} "
            "degrees of freedom. Check the conductivity, the rod, the contact and the side loss.",
        )
    store_conductivity(settings, result)
    result.add("run_name", "run", log["run_name"].values, None, "the run's product")
    for name, (units, long_name) in _TAKEN.items():
        error = log[f"{name}_uncertainty"].values
        result.add(f"run_{name}", "run", log[name].values, units, long_name, uncertainty=error)


def _require_same_disc(name: str, product: xr.Dataset, settings: AngstromSettings) -> None:
    if not all(key in product for key in _VARIABLES):
        raise DataError(f"{name} is not a run of a disc on a rod", "Leave it out of from_stations")
    theirs, ours = json.loads(product.attrs["settings"]), settings.resolved()
    for key in ("thickness", "diameter", "rod_diameter"):
        if key in theirs and key in ours:
            there, here = theirs[key]["value"], ours[key]["value"]
            if not math.isclose(there, here, rel_tol=0.01):
                raise DataError(
                    f"{name} has a {key} of {there * 1e3:g} mm, not {here * 1e3:g} mm",
                    "Fit only runs of one disc on one rod together",
                )


def _run(one: xr.Dataset) -> Run:
    value = {name: float(one[name]) for name in _VARIABLES}
    shared = value["ratio_lag_covariance"]
    variances = value["log_amplitude_ratio_uncertainty"] ** 2, value["lag_uncertainty"] ** 2
    return Run(
        value["period"],
        value["period_uncertainty"] / value["period"],
        complex(value["log_amplitude_ratio"], value["lag"]),
        np.array([[variances[0], shared], [shared, variances[1]]]),
    )


def _store_model(log: xr.Dataset, fit: DirectFit, result: Result) -> None:
    periods = np.geomspace(0.7 * log["period"].values.min(), 1.4 * log["period"].values.max(), 101)
    ratio = disc_wave(0.0, periods, fit.diffusivity, fit.disc)
    apparent = apparent_diffusivity(ratio, periods, fit.disc.thickness)
    result.add("model_period", "point", periods, "s", "period of the drive")
    result.add("model_log_amplitude_ratio", "point", ratio.real, "1", "fitted damping")
    result.add("model_lag", "point", ratio.imag, "radian", "fitted phase lag")
    name = "apparent diffusivity that the fitted disc would show"
    result.add("model_apparent_diffusivity", "point", apparent, "m2 s-1", name)

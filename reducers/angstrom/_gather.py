"""Turns the products of one disc at several periods into the input of a joint fit."""

import json
import math
from collections.abc import Mapping

import numpy as np
import xarray as xr

from heatprobe.reducers._core.errors import DataError, NothingToReduce
from heatprobe.reducers._core.log import Flag, add_flag
from heatprobe.reducers._core.result import product_flags
from heatprobe.reducers.angstrom._direct import Run
from heatprobe.reducers.angstrom._settings import AngstromSettings

TAKEN = {
    "period": ("s", "period of the drive"),
    "log_amplitude_ratio": ("1", "logarithm of the amplitude ratio across the disc"),
    "lag": ("radian", "phase lag across the disc"),
    "apparent_diffusivity": ("m2 s-1", "apparent diffusivity of the run"),
    "diffusivity": ("m2 s-1", "true diffusivity from the run alone"),
}
_SAME_SIZE = 0.01  # three times the usual error of a thickness
_VARIABLES = [*TAKEN, *(f"{name}_uncertainty" for name in TAKEN), "ratio_lag_covariance"]
_OF_ONE_RUN = ("period", "fit_window", "exclude_sensors", "tolerance", "max_iterations")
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
    # A key that the runs share with this station, through their instrument, has had its effect.
    theirs, ours = [json.loads(run.attrs["settings"]) for run in runs.values()], settings.resolved()
    log.attrs["unused_keys"] = [
        key for key in _OF_ONE_RUN if all(run.get(key) != ours.get(key) for run in theirs)
    ]
    log["run_name"] = ("run", list(runs))
    for name, product in runs.items():
        for flag in product_flags(product):
            if flag.code in _DOUBTS_OF_THE_WAVE:
                add_flag(log, Flag(flag.code, f"{name}: {flag.message}"))
    return log


def _require_same_disc(name: str, product: xr.Dataset, settings: AngstromSettings) -> None:
    if not all(key in product for key in _VARIABLES):
        raise DataError(f"{name} is not a run of a disc on a rod", "Leave it out of from_stations")
    theirs, ours = json.loads(product.attrs["settings"]), settings.resolved()
    for key in ("thickness", "diameter", "rod_diameter"):
        if key in theirs and key in ours:
            there, here = theirs[key]["value"], ours[key]["value"]
            if not math.isclose(there, here, rel_tol=_SAME_SIZE):
                raise DataError(
                    f"{name} has a {key} of {there * 1e3:g} mm, not {here * 1e3:g} mm",
                    "Fit only runs of one disc on one rod together",
                )


def run_of(one: xr.Dataset) -> Run:
    """One of the gathered runs."""
    value = {name: float(one[name]) for name in _VARIABLES}
    shared = value["ratio_lag_covariance"]
    variances = value["log_amplitude_ratio_uncertainty"] ** 2, value["lag_uncertainty"] ** 2
    return Run(
        value["period"],
        value["period_uncertainty"] / value["period"],
        complex(value["log_amplitude_ratio"], value["lag"]),
        np.array([[variances[0], shared], [shared, variances[1]]]),
    )

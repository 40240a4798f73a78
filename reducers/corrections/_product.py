"""Lays the corrections out in a product."""

from collections.abc import Mapping

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.result import Result
from heatprobe.reducers._core.standard import Standard
from heatprobe.reducers._statistics.propagation import Estimate
from heatprobe.reducers.corrections._profile import Profile
from heatprobe.reducers.corrections._results import RESULTS
from heatprobe.reducers.corrections._settings import CorrectionSettings

_TOP_SENSOR = Standard("depth of the top sensor below the seafloor, by the corrected fit", "m")
_NO_CONDUCTIVITY = "no conductivity is known"


def add_corrected(
    result: Result,
    profile: Profile,
    settings: CorrectionSettings,
    temperature: Floats,
    estimates: Mapping[str, Estimate],
    sizes: Mapping[str, Estimate],
) -> None:
    """The corrected results, the size of each correction, and the corrected profile."""
    result.attrs["corrections"] = " ".join(settings.corrections)
    found = {f"corrected_{name}": estimates.get(name) for name in ("heat_flux", "gradient")}
    found |= {f"{name}_correction": sizes.get(name) for name in settings.corrections}
    if settings.fit_flow:
        found["darcy_flux"] = estimates["darcy_flux"]
    for name, estimate in found.items():
        if estimate is None:
            result.undetermined(name, _NO_CONDUCTIVITY, RESULTS[name])
        else:
            result.measured(name, *estimate, RESULTS[name])
    if "top_sensor_depth" in estimates:
        result.measured("top_sensor_depth", *estimates["top_sensor_depth"], _TOP_SENSOR)
    corrected = np.where(profile.used, temperature, np.nan)
    long_name = "temperature without the effects that were corrected for"
    result.add("corrected_temperature", profile.dimension, corrected, "degC", long_name)


def refuse(result: Result, settings: CorrectionSettings, error: DataError) -> None:
    """No corrected number, and why."""
    result.attrs["corrections"] = ""
    for name in ("corrected_heat_flux", "corrected_gradient", *["darcy_flux"] * settings.fit_flow):
        result.undetermined(name, error.cause, RESULTS[name])
    result.flag("correction_refused", f"Nothing was corrected: {error}")

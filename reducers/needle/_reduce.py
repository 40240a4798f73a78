"""From a heating curve to conductivity."""

import xarray as xr

from heatprobe.reducers._core.readings import add_readings
from heatprobe.reducers._core.result import Result
from heatprobe.reducers.needle._approximations import add_approximations
from heatprobe.reducers.needle._choice import fit_samples
from heatprobe.reducers.needle._product import add_curves, add_results
from heatprobe.reducers.needle._results import RESULTS
from heatprobe.reducers.needle._rules import flag_run
from heatprobe.reducers.needle._samples import select_samples
from heatprobe.reducers.needle._settings import NeedleSettings


def reduce(log: xr.Dataset, settings: NeedleSettings) -> xr.Dataset:
    """Reduce one needle-probe run or thermal response test.

    Parameters
    ----------
    log
        A raw dataset with ``time`` and ``temperature``, and ``power`` (in W or W/m, as its
        ``units`` say) unless the settings give it.
    settings
        The probe, the heating, and what is known of the sample.

    Returns
    -------
    xarray.Dataset
        ``conductivity`` (W/m/K), with the Blackwell and asymptote estimates beside it, and
        ``initial_temperature`` (°C). With a radius also ``contact_resistance`` (K m/W),
        ``contact_conductance`` (W/m²/K) and ``diffusivity`` (m²/s), where they are determined.

    Raises
    ------
    DataError
        If the power is not known, or the temperature does not follow the heater.
    """
    settings = settings.with_header(log.attrs)
    samples = select_samples(log, settings)
    choice = fit_samples(samples, settings)

    result = Result("needle", log, settings, RESULTS)
    result.flags += samples.history.flags + samples.flags
    add_results(result, choice, settings)
    add_approximations(result, choice.best, settings)
    add_curves(result, choice, samples, settings)
    add_readings(result, samples.readings, samples.reasons)
    flag_run(result, log, choice, settings)
    return result.dataset()

"""When a thin-rod log is refused, and what a user should know about one that is not."""

import numpy as np
from scipy.special import chdtri

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.readings import exclusion
from heatprobe.reducers._core.result import Result
from heatprobe.reducers.rod._fit import SEARCHED, Earth, Problem
from heatprobe.reducers.rod._readings import Readings
from heatprobe.reducers.rod._settings import RodSettings
from heatprobe.reducers.rod._settling import FEWEST_SAMPLES, SIGNIFICANT, contrasts

_SETTLED = 0.01  # of the signal; a drift below this is small beside the error of r₀
_HOPELESS = 0.3  # of the signal; with more drift or misfit no result would be worth having
_CHANCE = 1e-3  # with which a sound rod is called a bad fit
_POOR = 0.25  # relative uncertainty, at which K could as well be guessed from the soil


def judge_settling(readings: Readings, settings: RodSettings, result: Result) -> None:
    """Flag a rod that still drifts, and refuse one that has not begun to settle."""
    if (count := readings.rows.size) < FEWEST_SAMPLES:
        message = f"{count} samples are too few to show whether the rod has settled."
        result.flag("few_samples", message)
    drift, size = np.abs(readings.means.drift).max(), np.abs(readings.signal).max()
    if drift < max(_SETTLED * size, settings.offset_uncertainty) or not drift:
        return
    found = (
        f"{drift * 1e3:.2g} mK of change may still come, against a signal of {size * 1e3:.3g} mK"
    )
    if drift > _HOPELESS * size:
        raise DataError(
            f"the rod has not settled: {found}",
            "Leave it in place for longer, or set fit_window to a settled stretch",
        )
    result.flag("not_settled", f"The readings still drift: {found}.")


def require_signal(readings: Readings) -> None:
    """Refuse readings whose differences along the rods are no more than their noise."""
    noise = contrasts(contrasts(readings.means.covariance, readings.rods).T, readings.rods)
    if not np.sum(readings.signal**2) > SIGNIFICANT**2 * np.trace(noise):
        raise DataError(
            "the temperature does not change along the rod beyond the noise",
            "Check columns, and that the sensors are connected",
        )


def judge_fit(problem: Problem, earth: Earth, result: Result) -> None:
    """Flag a misfit and what the readings leave open; refuse readings that follow no rod."""
    fit = earth.fit
    if fit.freedom and not fit.chi_square < chdtri(fit.freedom, _CHANCE):
        _flag_misfit(problem, earth, result)
    if problem.settings.conductivity is not None:
        message = "The heat flux rests on the given conductivity."
        result.flag("conductivity_assumed", message, "note")
    elif earth.conductivity is None:
        reason = why_no_conductivity(problem)
        message = f"The conductivity cannot be determined: {reason}. Give one, if it is known."
        result.flag("undetermined", message)
    elif (share := earth.conductivity.uncertainty / earth.conductivity.value) > _POOR:
        result.flag("poorly_determined", f"The readings fix the conductivity only to {share:.0%}.")
    if earth.gradient and earth.gradient.value < -2 * earth.gradient.uncertainty:
        message = "The earth is colder downward. Check that positions count downward."
        result.flag("negative_gradient", message)


def why_no_conductivity(problem: Problem) -> str:
    """Tell a layout that could never give K from readings that happen not to."""
    shapes = [contrasts(problem.response(end), problem.readings.rods) for end in SEARCHED[[0, -1]]]
    if np.linalg.matrix_rank(shapes, rtol=1e-6) < 2:
        return "it takes two distances from the middle of one rod, or two unlike rods"
    return "the rod's disturbance of the field does not stand out from the readings' errors"


def _flag_misfit(problem: Problem, earth: Earth, result: Result) -> None:
    fit, readings = earth.fit, problem.readings
    miss = float(np.sqrt(np.sum(fit.misfit**2) / fit.freedom))
    signal = float(np.sqrt(np.mean(readings.signal**2)))
    found = f"model misses the readings by {miss * 1e3:.3g} mK in {signal * 1e3:.3g} mK"
    if not miss < _HOPELESS * signal:
        raise DataError(
            f"the readings do not follow positions: the {found}",
            "List positions in the order of the columns, and check sensor_offsets and the sensors",
        )
    worst = readings.used[np.argmax(fit.influence)]
    result.flag(
        "bad_fit",
        f"The {found}, most at sensor {worst + 1}. Check the sensors' offsets and positions, and "
        "any conductivity that is given.",
        override=exclusion(readings.reasons, worst),
    )

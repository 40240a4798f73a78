"""Chooses the model, and whether drift may be fitted where the heater was never off.

A heating curve alone bends for two reasons that look alike: drift, and a needle that is still
warming its own body and contact. Only the cylinder has the second, so it judges the first.
"""

from dataclasses import replace

import numpy as np

from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.plausible import doubt
from heatprobe.reducers.needle._approximations import check_heating, first_estimate
from heatprobe.reducers.needle._fit import fit_window
from heatprobe.reducers.needle._probe import FREE, Probe, describe_probe, shows_drift
from heatprobe.reducers.needle._run import Run, Window, prepare_run
from heatprobe.reducers.needle._samples import Samples
from heatprobe.reducers.needle._settings import NeedleSettings
from heatprobe.reducers.needle._window import LARGEST_ERROR, Choice, choose_window, latest_end

WORST_ERROR = 0.3
"""Relative. A conductivity less certain than this says no more than a table of rocks does."""
CLOSE_FIT = 0.01
"""The misfit of a model that explains the curve; a conductivity 1 % off leaves about as much."""
_SIGNIFICANT = 3.0  # standard errors
_EARLY_WAIT = 1 / 16  # of the run; drift shows only over a wide range of ln t
_BETTER = 2.0  # times less noise is left by a model that fits far better


def fit_samples(samples: Samples, settings: NeedleSettings) -> Choice:
    """The best fit of a run. Raises `DataError` if there is none worth reporting."""
    run = prepare_run(samples.time, samples.temperature, samples.usable, samples.history)
    estimate = first_estimate(run)
    probe = describe_probe(run, estimate, settings, cylinder=settings.radius is not None)
    cylinder = describe_probe(run, estimate, settings, cylinder=True)
    may_drift = not (settings.is_borehole or probe.fits_drift) and settings.drift is None
    if may_drift and _plainly_drifts(run, cylinder, settings):
        probe, cylinder = probe.with_free_drift(), cylinder.with_free_drift()
    choice = choose_window(run, probe, settings)
    if settings.radius is None and not settings.is_borehole:
        choice = _tested_line(choice, cylinder, settings)
    return _checked(choice)


def _plainly_drifts(run: Run, cylinder: Probe, settings: NeedleSettings) -> bool:
    """Whether the curve asks for far more drift than its error and the prior allow."""
    end = latest_end(run, cylinder, settings)
    if not run.holds(window := Window(_EARLY_WAIT * (end - run.history.on), end)):
        return False
    fit = fit_window(run, cylinder.with_free_drift(), window).fit
    error = np.hypot(fit.sigma("drift"), 1 / FREE)
    return bool(fit.converged and abs(fit["drift"]) > _SIGNIFICANT * error)


def _tested_line(line: Choice, cylinder: Probe, settings: NeedleSettings) -> Choice:
    """The line source, unless a cylinder of any radius fits closely and plainly disagrees."""
    run, spell = line.best.run, line.best.run.history.longest_spell(line.latest)
    if not run.holds(window := Window(_EARLY_WAIT * spell, line.latest)):
        return line
    as_line, as_cylinder = (fit_window(run, one, window) for one in (line.best.probe, cylinder))
    if not as_cylinder.sound or as_cylinder.misfit > CLOSE_FIT:
        return line
    apart = abs(float(np.log(as_cylinder.conductivity / line.best.conductivity)))
    plain = as_line.noise > _BETTER * as_cylinder.noise or apart > _SIGNIFICANT * as_cylinder.error
    if plain and apart > LARGEST_ERROR:
        return choose_window(run, cylinder, settings)
    # With no cooling to check it, the line may be off by as much as the two differ.
    return line if shows_drift(run) or line.cut_short else replace(line, model_error=apart)


def _checked(choice: Choice) -> Choice:
    check_heating(choice.best)
    if not choice.error < WORST_ERROR:
        raise DataError(
            f"the curve does not determine the conductivity (its error is {choice.error:.0%})",
            "Check the times in heating, set radius, or heat for longer or more strongly",
        )
    if doubt("conductivity", choice.best.conductivity, "solid"):
        raise DataError(
            "the rise in temperature is impossible for this power, in any material",
            "Check the power, length, and the unit of the temperature",
        )
    return choice

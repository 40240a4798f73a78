"""Uncertainty by source, and the share that comes from the settings."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from heatprobe.reducers._settings.base import Settings

Budget = dict[str, float]
"""One standard deviation of a result for each independent source, in the result's SI unit.

A source is ``noise``, ``scatter``, the key of a setting, or a name of the method's own.
"""

AnySettings = TypeVar("AnySettings", bound=Settings)


class Estimate(NamedTuple):
    """A value and its uncertainty by source, in SI."""

    value: float
    budget: Budget


def scaled(budget: Mapping[str, float], factor: float) -> Budget:
    """Each source times `factor`, as from a relative budget to an absolute one."""
    return {source: abs(float(part * factor)) for source, part in budget.items()}


def total(budget: Mapping[str, float]) -> float:
    """The sources added in quadrature."""
    return math.hypot(*budget.values())


def settings_budgets(
    settings: AnySettings,
    results: Callable[[AnySettings], Mapping[str, float]],
    *,
    without: Collection[str] = (),
) -> dict[str, Budget]:
    """Each result's budget from the settings, by moving each quantity one sigma either way.

    `results` redoes the last, cheap step of a reduction. The items of a list count as independent.
    Where one side has no solution (NaN), the other side's shift stands.
    """
    centre = results(settings)
    budgets: dict[str, Budget] = {name: {} for name in centre}
    for address in settings.uncertain():
        if (source := str(address[0])) in without:
            continue
        sides = [results(settings.shifted(address, sigmas)) for sigmas in (-1.0, 1.0)]
        for name, budget in budgets.items():
            shifts = [abs(side[name] - centre[name]) for side in sides if np.isfinite(side[name])]
            shift = sum(shifts) / len(shifts) if shifts else math.nan
            if shift != 0:
                budget[source] = math.hypot(budget.get(source, 0.0), shift)
    return budgets


def perturbed(settings: AnySettings, generator: np.random.Generator) -> AnySettings:
    """One draw of the true values that the settings' uncertainties allow."""
    for address in settings.uncertain():
        settings = settings.shifted(address, generator.standard_normal())
    return settings

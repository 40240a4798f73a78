"""Uncertainty by source."""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from heatprobe.reducers._core.settings import Settings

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


def perturbed(settings: AnySettings, generator: np.random.Generator) -> AnySettings:
    """One draw of the true values that the settings' uncertainties allow."""
    for address in settings.uncertain():
        settings = settings.shifted(address, generator.standard_normal())
    return settings

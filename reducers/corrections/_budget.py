"""The uncertainty of the corrected results.

The method refits the corrected profile, and so gives the errors of the measurement itself. Three
things are added here, all through the sensitivity coefficients of the stage's own fit:

- the errors of the corrections' inputs;
- the noise that is gained by fitting more than a straight line, or by dividing by a small share;
- the fact that a corrected flux is not proportional to the conductivity, which also sets κ.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._statistics.propagation import (
    STEP,
    Budget,
    Components,
    Estimate,
    from_settings,
    total,
)
from heatprobe.reducers.corrections._effect import Effect, Ground
from heatprobe.reducers.corrections._fit import Solution
from heatprobe.reducers.corrections._settings import CorrectionSettings
from heatprobe.reducers.corrections.layers import Layers

RANDOM = ("noise", "scatter", "offsets")
"""The sources of a method's budget that are errors of single readings."""

_UNSAMPLED = (
    0.2  # relative uncertainty of the conductivity beyond the samples: one rock to the next
)
_NEGLIGIBLE = 1e-6  # of the largest source: rounding


class Budgets:
    """The budgets of one solution. `refitted` is the method's fit of the corrected profile."""

    def __init__(self, solution: Solution, refitted: Mapping[str, Estimate]) -> None:
        self.solution, self.problem, self.refitted = solution, solution.problem, refitted
        self.names = list(solution.sensitivities)
        self.gains = np.column_stack(list(solution.sensitivities.values()))
        self.mean_conductivity = self.problem.ground.conductivity
        self.conductivity_errors, self.other_errors = self._split_measurement()

    def fitted(self, name: str) -> Budget:
        """Of ``heat_flux`` in W/m², or of one of the parameters that were searched for."""
        index = self.names.index(name)
        budget = {
            source: part * self._noise_gain(index) if source in RANDOM else part * (index == 0)
            for source, part in self.other_errors.items()
        }
        random = total({source: budget.get(source, 0.0) for source in RANDOM})
        shortfall = math.sqrt(max(self._from_misfit(index) ** 2 - random**2, 0.0))
        return _joined(
            budget,
            {"scatter": shortfall},
            self._from_conductivity(self.per_conductivity[index]),
            self.inputs.map(lambda rows: rows.sum(axis=1))[index].budget(),
        )

    def gradient(self) -> Budget:
        """Of the corrected gradient, K/m, which a conductivity changes only through the effects."""
        noise_gain, flux = self._noise_gain(0), self.solution.heat_flux
        inputs = self.inputs.map(lambda rows: rows.sum(axis=1))[0] * (1 / self.mean_conductivity)
        return _joined(
            {
                source: part * (noise_gain if source in RANDOM else 1.0)
                for source, part in self.refitted["gradient"].budget.items()
            },
            self._from_conductivity((self.per_conductivity[0] - flux) / self.mean_conductivity),
            inputs.budget(),
        )

    def correction(self, name: str, size: float) -> Budget:
        """Of the size of one effect's correction, W/m²."""
        effects = list(self.problem.effects)
        own = self.inputs[effects.index(name), 0].budget()
        if name not in ("bottom_water", "flow"):
            return _joined(own, self._from_conductivity(size))
        # The errors of the straight line are common to the measured and the corrected flux.
        gained = math.sqrt(max(self._noise_gain(0) ** 2 - 1, 0.0))
        noise = {source: gained * self.other_errors.get(source, 0.0) for source in RANDOM}
        return _joined(own, self._from_conductivity(size), noise)

    @cached_property
    def inputs(self) -> Components:
        """The errors of the inputs, as changes shaped (effect, fitted parameter)."""
        solution, problem, ground = self.solution, self.problem, self.problem.ground

        def changes(settings: CorrectionSettings) -> Floats:
            terms = problem.terms(solution.found, replace(ground, settings=settings))
            return -terms.disturbances(solution.linear) @ self.gains

        errors = from_settings(changes, ground.settings, CorrectionSettings.model_fields)
        for index, effect in enumerate(problem.effects.values()):
            only = np.eye(len(problem.effects))[index, :, None]
            errors |= self._own_errors(effect)[np.newaxis] * only
        return errors | self._unsampled()

    @cached_property
    def per_conductivity(self) -> Floats:
        """The change of each fitted parameter with the logarithm of all conductivities."""
        ground, settings = self.problem.ground, self.problem.ground.settings
        if settings.origin("volumetric_heat_capacity") == "default" and (
            capacity := settings.volumetric_heat_capacity
        ):
            moved = capacity * (1 + STEP * self.problem.profile.heat_capacity_exponent)
            settings = settings.model_copy(update={"volumetric_heat_capacity": moved})
        layers = Layers(ground.layers.tops, ground.layers.conductivity * (1 + STEP))
        return self._change(Ground(layers, ground.conductivity * (1 + STEP), settings)) / STEP

    def _own_errors(self, effect: Effect) -> Components:
        """The changes of the fitted parameters from an effect's model, and from its pins."""
        solution, problem = self.solution, self.problem
        gradient = solution.heat_flux / self.mean_conductivity
        errors = effect.errors(solution.terms.depth.clip(min=0.0), solution.ground, gradient)
        errors = errors @ -self.gains
        for pin, gains in zip(problem.pins, self.gains[problem.profile.depth.size :], strict=True):
            if pin in effect.pins:
                errors |= Components.shared(**{pin.source: pin.temperature.uncertainty * gains})
        return errors

    def _unsampled(self) -> Components:
        """The conductivity above and below the samples, which is only that of the end samples."""
        ground, count = self.problem.ground, len(self.problem.effects)
        tops, conductivity = ground.layers
        if self.problem.profile.is_probe or tops[0] <= 0:
            return Components()
        off, bottom = 1 + STEP * _UNSAMPLED, max(tops[-1], self.problem.profile.depth.max())
        above = Layers(np.append(0.0, tops), np.append(off * conductivity[0], conductivity))
        below = Layers(np.append(tops, bottom), np.append(conductivity, off * conductivity[-1]))
        changes = np.array([self._change(replace(ground, layers=one)) for one in (above, below)])
        return Components(
            {"unsampled_ground": np.repeat(changes[:, None] / STEP / count, count, 1)}
        )

    def _change(self, ground: Ground) -> Floats:
        solution = self.solution
        other = self.problem.terms(solution.found, ground).temperature(solution.linear)
        return (solution.terms.temperature(solution.linear) - other) @ self.gains

    def _split_measurement(self) -> tuple[Budget, Budget]:
        """The refitted flux's errors: those of the conductivity, relative, and the rest in W/m²."""
        if "heat_flux" not in self.refitted or "conductivity" not in self.refitted:
            budget = self.refitted["gradient"].budget
            return {}, {source: part * self.mean_conductivity for source, part in budget.items()}
        flux, conductivity = self.refitted["heat_flux"], self.refitted["conductivity"]
        relative, rest = {}, {}
        for source, part in flux.budget.items():
            share = conductivity.budget.get(source, 0.0) / conductivity.value
            relative[source] = min(share, part / abs(flux.value)) if flux.value else share
            rest[source] = math.sqrt(max(part**2 - (relative[source] * flux.value) ** 2, 0.0))
        return relative, rest

    def _from_conductivity(self, sensitivity: float) -> Budget:
        return {
            source: abs(sensitivity) * part for source, part in self.conductivity_errors.items()
        }

    def _spread(self, coefficients: Floats) -> float:
        """The standard deviation of a sum of the readings, if those of weight 1 have one of 1 K."""
        count = self.problem.profile.depth.size
        return float(np.linalg.norm(coefficients[:count] / self.problem.weight[:count]))

    def _noise_gain(self, index: int) -> float:
        return self._spread(self.gains[:, index]) / self._spread(self.solution.plain_slope)

    def _from_misfit(self, index: int) -> float:
        """The refit is free of the pins, so only our own residuals show a pin that is off."""
        solution = self.solution
        freedom = solution.residual.size - solution.linear.size - solution.found.size
        scatter = solution.misfit / math.sqrt(freedom)
        return scatter * self._spread(self.gains[:, index]) if self.problem.pins else 0.0


def _joined(*budgets: Budget) -> Budget:
    """Independent errors together, without the sources that do nothing."""
    sources = dict.fromkeys(source for budget in budgets for source in budget)
    whole = {s: math.hypot(*(budget.get(s, 0.0) for budget in budgets)) for s in sources}
    least = _NEGLIGIBLE * max(whole.values(), default=0.0)
    return {source: part for source, part in whole.items() if not part <= least}

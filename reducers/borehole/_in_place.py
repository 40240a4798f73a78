"""Brings laboratory conductivities to the saturation and the temperature of the rock."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from heatprobe.reducers._core.arrays import Floats
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._statistics.propagation import Budget, from_settings
from heatprobe.reducers.borehole._settings import IN_PLACE_KEYS, BoreholeSettings, Law
from heatprobe.reducers.corrections.conductivity import conductivity_at, saturated_conductivity

# Relative to the change that each makes. Single rocks scatter about a law by roughly so much.
_LAW_ERROR, _MIXING_ERROR = 0.25, 0.15


@dataclass(frozen=True)
class InPlace:
    """The log's temperatures (°C) at increasing vertical depths (m), and the laws to apply."""

    depth: Floats
    temperature: Floats
    settings: BoreholeSettings

    def __call__(self, depth: Floats, conductivity: Floats) -> Floats:
        """The conductivities in place, of samples from these vertical depths."""
        found = self._converted(depth, conductivity, self.settings)
        if np.isnan(found).any():
            raise DataError(
                f"conductivity_law has no value for {conductivity[np.isnan(found)][0]:.3g} W/m/K "
                f"at {depth[np.isnan(found)][0]:.0f} m",
                'Choose "sekiguchi", or leave the sample out with conductivity_limits',
            )
        return found

    def budget(self, depth: Floats, conductivity: Floats) -> Budget:
        """The relative errors that the conversion adds to the samples' mean."""
        settings = self.settings

        def level(changed: BoreholeSettings) -> float:
            return float(np.nanmean(np.log(self._converted(depth, conductivity, changed))))

        def level_with(**keys: str | None) -> float:
            return level(settings.model_copy(update=keys))

        budget = from_settings(level, settings, IN_PLACE_KEYS).budget()
        if settings.sample_state == "dry":
            change = level(settings) - level_with(sample_state="saturated")
            budget["sample_state"] = _MIXING_ERROR * abs(change)
        if settings.conductivity_law:
            change = level(settings) - level_with(conductivity_law=None)
            between = np.nanstd([level_with(conductivity_law=law) for law in get_args(Law)], ddof=1)
            budget["conductivity_law"] = float(np.hypot(_LAW_ERROR * change, between))
        return budget

    def _converted(self, depth: Floats, conductivity: Floats, settings: BoreholeSettings) -> Floats:
        if settings.sample_state == "dry" and settings.porosity is not None:
            fluid = settings.pore_fluid_conductivity
            conductivity = saturated_conductivity(conductivity, settings.porosity, fluid)
        if not settings.conductivity_law:
            return conductivity
        temperature = np.interp(depth, self.depth, self.temperature)
        laboratory = settings.laboratory_temperature
        return conductivity_at(temperature, conductivity, settings.conductivity_law, laboratory)

"""From settings and trial parameters to the forward model's arguments."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import xarray as xr

from heatprobe.reducers._core.arrays import Floats, Mask
from heatprobe.reducers._core.log import seconds
from heatprobe.reducers._core.readings import heating_times
from heatprobe.reducers.ring._mesh import Layout
from heatprobe.reducers.ring._parts import Material, Probe, Spell
from heatprobe.reducers.ring._settings import RingSettings
from heatprobe.reducers.ring._solver import Schedule, Solver
from heatprobe.reducers.ring.model import radiative_conductance

Values = Mapping[str, float]
"""Properties by their names in `free`. They take the place of the settings of those names."""


def heating_spells(settings: RingSettings, log: xr.Dataset) -> list[Spell]:
    """The heating on the log's clock."""
    times = heating_times(settings.heating, log)
    return [
        Spell(*span, float(one.power)) for span, one in zip(times, settings.heating, strict=True)
    ]


def fit_window(settings: RingSettings, log: xr.Dataset, start: float) -> tuple[float, float]:
    """The window on the log's clock, for heating that begins at `start`."""
    first, last = (
        seconds(end, log, "fit_window") if isinstance(end, datetime) else start + end
        for end in settings.fit_window or (-math.inf, math.inf)
    )
    return first, last


@dataclass(frozen=True)
class Experiment:
    """A probe in its hole. `ambient` is the temperature for radiative contact, in °C."""

    settings: RingSettings
    ambient: float

    @property
    def positions(self) -> Floats:
        """Of the sensors, in m."""
        return np.array(self.settings.positions, dtype=float)

    @property
    def on_axis(self) -> Mask:
        """Which sensors lie on the axis."""
        on_axis = np.array(self.settings.sensor_location) == "axis"
        return np.broadcast_to(on_axis, len(self.settings.positions))

    def given(self) -> dict[str, float]:
        """The properties that the settings state."""
        settings = self.settings
        known = {key: float(value) for key, value in settings if isinstance(value, float)}
        if settings.contact_conductance == "radiative":
            ambient = known.get("ambient_temperature", self.ambient)
            known["contact_conductance"] = radiative_conductance(ambient, settings.emissivity)
        return known

    def parts(self, values: Values) -> tuple[Probe, Material, float]:
        """The probe, the ground and the contact conductance."""
        known = self.given() | dict(values)
        body = Material(known["probe_conductivity"], known.get("probe_heat_capacity", 0.0))
        heater = Material(
            known.get("heater_conductivity", body.conductivity),
            known.get("heater_heat_capacity", body.heat_capacity),
        )
        conductivity = known["conductivity"]
        if "diffusivity" in known:
            known["volumetric_heat_capacity"] = conductivity / known["diffusivity"]
        return (
            Probe(known["radius"], known["heater_length"], body, heater),
            Material(conductivity, known["volumetric_heat_capacity"]),
            known["contact_conductance"],
        )

    def layout(self, values: Values, schedule: Schedule) -> Layout:
        """The mesh gradings that suit these values."""
        probe, ground, _ = self.parts(values)
        return Layout.suited(probe, ground, self.positions, schedule.soonest, schedule.longest)

    def solver(self, values: Values, layout: Layout, refinement: int) -> Solver:
        """A solver for this geometry."""
        return Solver(layout, refinement, self.parts(values)[0], self.positions, self.on_axis)

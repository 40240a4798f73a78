"""One simulated site for each correction, with inputs that are off by their uncertainty.

The conductivities are known to 2 %, so that the corrections' own errors lead the budgets.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from heatprobe.reducers import borehole, corrections, marine
from heatprobe.reducers._core.arrays import Floats, serial_noise
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers._statistics.propagation import perturbed
from heatprobe.reducers.corrections._site import DAY, YEAR

Generator = np.random.Generator
Site = tuple[xr.Dataset, dict[str, float]]
"""A product, and the true values of its variables."""

TRIALS = 250
FLUX = 0.07
DEPTH = np.arange(100.0, 601.0, 5.0)
AGE, HISTORY = np.array([1e6, 1e5, 11e3, 150.0]) * YEAR, np.array([6.0, -2.0, 7.0, 8.0])
PROBE = {"radius": "4 mm", "sensor_spacing": "0.3 m", "tilt": "0 degree", "use_pulse": False}


def trial(seed: int) -> dict[str, tuple[float, float, float]]:
    """Truth, estimate and sigma of each site's results."""
    found = {}
    for number, site in enumerate(SITES):
        product, truths = site(np.random.default_rng([seed, number]))
        for name, truth in truths.items():
            estimate, sigma = float(product[name]), float(product[f"{name}_uncertainty"])
            found[f"{site.__name__} {name}"] = (truth, estimate, sigma)
    return found


def climate(generator: Generator) -> Site:
    """Past climate and heat production."""
    nominal, true = _hole(
        generator, surface_history="-", volumetric_heat_capacity=2.3e6, heat_production=3e-6
    )
    history = (AGE * true.history_age_scale, HISTORY * true.history_scale)
    depth, conductivity = DEPTH * true.depth_scale, true.conductivity
    log = _log(
        generator,
        FLUX * depth / conductivity
        + corrections.climate_disturbance(
            depth, *history, conductivity / true.volumetric_heat_capacity
        )
        + corrections.heat_production_disturbance(depth, true.heat_production, 0.0, conductivity),
    )
    log.update({"history_age": ("history", AGE), "history_temperature": ("history", HISTORY)})
    truths = {"corrected_heat_flux": 1e3 * FLUX, "corrected_gradient": 1e3 * FLUX / conductivity}
    return borehole.reduce(log, nominal), truths


def burial(generator: Generator) -> Site:
    """Sedimentation or erosion."""
    rate = generator.choice([-1.0, 1.0]) * 1e-3 / YEAR
    nominal, true = _hole(
        generator, sedimentation_rate=rate, sedimentation_duration=1e6 * YEAR, diffusivity=1e-6
    )
    inputs = (true.sedimentation_rate, true.sedimentation_duration, true.diffusivity)
    temperature = corrections.sedimentation_temperature(
        DEPTH * true.depth_scale, *inputs, FLUX / true.conductivity
    )
    return borehole.reduce(_log(generator, temperature), nominal), {
        "corrected_heat_flux": 1e3 * FLUX
    }


def terrain(generator: Generator) -> Site:
    """The flank of a hill whose field is known exactly: that of a point source in the air."""
    place = {"easting": "0 ± 30 m", "northing": "0 ± 30 m"}
    nominal, true = _hole(generator, terrain="-", lapse_rate=5e-3, **place)
    size = generator.choice([-1.0, 1.0]) * 3e5

    def potential(east: Any, north: Any, height: Any) -> Floats:
        return size / np.sqrt((east - 600) ** 2 + north**2 + (height - 1500) ** 2)

    def surface(east: Any, north: Any) -> Floats:
        height = np.zeros(np.shape(east))
        for _ in range(30):
            height = potential(east, north, height)
        return height

    top, gradient = surface(true.easting, true.northing), FLUX / true.conductivity
    depth = DEPTH * true.depth_scale
    disturbance = potential(true.easting, true.northing, top - depth) - top
    log = _log(generator, gradient * depth + (gradient - true.lapse_rate) * disturbance)
    across = np.arange(-15e3, 15.1e3, 300.0)
    log.coords.update({"terrain_north": across, "terrain_east": across})
    log["terrain_height"] = (
        ("terrain_north", "terrain_east"),
        surface(*np.meshgrid(across, across)),
    )
    return borehole.reduce(log, nominal), {"corrected_heat_flux": 1e3 * FLUX}


def in_place(generator: Generator) -> Site:
    """Dry rock that follows any one of the laws, and departs from that as single rocks do."""
    nominal, true = _hole(
        generator, conductivity_law="sekiguchi", sample_state="dry", porosity=0.05
    )
    law = generator.choice(["sass", "vosteen-crystalline", "vosteen-sedimentary", "sekiguchi"])
    mixing, warming = generator.normal(1.0, [0.15, 0.25])
    wet = corrections.saturated_conductivity(
        true.conductivity, mixing * true.porosity, true.pore_fluid_conductivity
    )
    temperature = np.full(DEPTH.size, 100.0)
    for _ in range(5):
        hot = corrections.conductivity_at(temperature, wet, law, true.laboratory_temperature)
        conductivity = wet * (hot / wet) ** warming
        temperature = 100 + borehole.temperature(
            DEPTH, DEPTH, conductivity, FLUX * true.depth_scale
        )
    return borehole.reduce(_log(generator, temperature), nominal), {
        "corrected_heat_flux": 1e3 * FLUX
    }


def mooring(generator: Generator) -> Site:
    """A probe under water that has a yearly wave and wanders, with a record of three years."""
    nominal, true, depth = _probe(generator, bottom_water_history="-", diffusivity=3e-7)
    age = np.arange(60 * YEAR, -1.0, -YEAR / 73).clip(min=0.0)
    wander = serial_noise(generator, 0.05, np.exp((age[1] - age[0]) / (90 * DAY)), age.shape)
    water = 4 + 0.15 * np.cos(2 * np.pi * age / YEAR + generator.uniform(0, 2 * np.pi)) + wander
    water[0] = 4.0
    disturbance = corrections.bottom_water_disturbance(depth, age, water, true.diffusivity)
    log = _penetration(
        generator, true, 4 + FLUX * depth / true.conductivity[0] + disturbance, water[-1]
    )
    record = age <= 3 * YEAR
    log["mooring_age"] = ("mooring", age[record])
    log["mooring_temperature"] = ("mooring", water[record] + true.bottom_water_offset)
    return marine.reduce(log, nominal), {"corrected_heat_flux": 1e3 * FLUX}


def wave(generator: Generator) -> Site:
    """A long probe under a yearly wave."""
    nominal, true, depth = _probe(
        generator, 20, bottom_water_period=YEAR, diffusivity="0.3 mm^2/s ± 5 %"
    )
    phase = generator.uniform(0, 2 * np.pi)
    temperature = 4 + FLUX * depth / true.conductivity[0]
    temperature += corrections.seasonal_wave(depth, YEAR, true.diffusivity, 0.5, phase)
    log = _penetration(generator, true, temperature, 4 + 0.5 * np.cos(phase))
    return marine.reduce(log, nominal), {"corrected_heat_flux": 1e3 * FLUX}


def flow(generator: Generator) -> Site:
    """A probe in water that rises or sinks."""
    nominal, true, depth = _probe(generator, fit_flow=True)
    darcy_flux = generator.uniform(-5e-8, 5e-8)
    rise = corrections.flow_temperature(
        depth / true.conductivity[0], 2 * FLUX, darcy_flux, true.water_heat_capacity
    )
    product = marine.reduce(_penetration(generator, true, 4 + rise, 4.0), nominal)
    return product, {"corrected_heat_flux": 2e3 * FLUX, "darcy_flux": darcy_flux}


SITES: list[Callable[[Generator], Site]] = [climate, burial, terrain, in_place, mooring, wave, flow]


def _hole(generator: Generator, **keys: Any) -> tuple[Any, Any]:
    nominal = borehole.Settings(conductivity="2.5 W/m/K ± 2 %", **keys)
    return nominal, perturbed(nominal, generator)


def _log(generator: Generator, temperature: Floats) -> xr.Dataset:
    return make_log(depth=DEPTH, temperature=10 + generator.normal(temperature, 0.005))


def _probe(generator: Generator, sensors: int = 11, **keys: Any) -> tuple[Any, Any, Floats]:
    """The nominal and the true settings, and the sensors' depths from the deepest up."""
    nominal = marine.Settings(conductivity="0.9 W/m/K ± 2 %", **PROBE, **keys)
    true = perturbed(nominal, generator)
    depth = generator.uniform(0.3, 0.8) + true.sensor_spacing * np.arange(sensors)[::-1]
    return nominal, true, depth


def _penetration(generator: Generator, true: Any, temperature: Floats, water: float) -> xr.Dataset:
    return marine.simulate(
        true,
        conductivity=true.conductivity[0],
        equilibrium_temperature=generator.normal(temperature, true.offset_uncertainty),
        bottom_water_temperature=water,
        pulse_time=None,
        duration=450.0,
        seed=int(generator.integers(2**32)),
    )

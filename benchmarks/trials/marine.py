"""One Monte Carlo trial of the marine method."""

from functools import cache

import numpy as np

from heatprobe.reducers import marine
from heatprobe.reducers._statistics.propagation import perturbed

SENSORS = 11
LAYERING = 0.04  # how far the sediment at a sensor differs from the mean of its layer
WEIGHT_STAND = 0.04  # how much of the top sensor's excess over the water is disturbed


@cache
def nominal(pulsed: bool, tilt: float) -> marine.Settings:
    """What the user believes, with the default uncertainties."""
    source = {"pulse_energy": 600.0} if pulsed else {"conductivity": 0.9}
    probe = {"radius": 0.00476, "sensor_spacing": 0.3, "tilt": tilt}
    return marine.Settings.model_validate(probe | source)


def trial(seed: int) -> dict[str, tuple[float, float, float]]:
    """Truth, estimate and standard uncertainty of each result. One in four has no pulse."""
    generator = np.random.default_rng(seed)
    pulsed = seed % 4 != 0
    settings = nominal(pulsed, float(generator.integers(3, 15)))
    true = perturbed(settings, generator)
    if isinstance(true.conductivity, tuple):
        conductivity = np.full(SENSORS, true.conductivity[0])
    else:
        conductivity = generator.uniform(0.7, 1.2) * np.linspace(1.05, 0.95, SENSORS)
    heat_flux = float(np.exp(generator.uniform(np.log(0.02), np.log(1.0))))
    penetration = generator.uniform(3.3, 4.0)
    spacing = float(true.sensor_spacing or 0) * np.cos(np.radians(true.tilt or 0))
    depth = penetration - spacing * np.arange(SENSORS)
    resistance = marine.thermal_resistance(depth[::-1], conductivity[::-1])[::-1]
    excess = heat_flux * resistance
    excess[-1] *= generator.normal(1.0, WEIGHT_STAND)
    log = marine.simulate(
        true,
        equilibrium_temperature=2.0 + excess,
        bottom_water_temperature=2.0,
        conductivity=conductivity * generator.normal(1.0, LAYERING, SENSORS),
        penetration_depth=penetration,
        friction=generator.uniform(0.5, 1.5) * np.linspace(1.0, 0.2, SENSORS),
        delay=generator.uniform(0.0, 30.0, SENSORS),
        offsets=generator.normal(0.0, 0.05, SENSORS),
        tail=generator.choice([0.0, 30.0]),
        noise=3e-4,
        correlated_noise=3e-4,
        seed=seed + 1_000_000,
    )
    log["bottom_water"] += generator.normal(0.0, settings.offset_uncertainty, SENSORS)
    product = marine.reduce(log, settings)

    mean_conductivity = np.ptp(depth) / np.ptp(resistance)
    truths = {
        "heat_flux": 1e3 * heat_flux,
        "gradient": 1e3 * heat_flux / mean_conductivity,
        "conductivity": mean_conductivity,
        "penetration_depth": penetration,
    }
    return {
        name: (float(truth), float(product[name]), float(product[f"{name}_uncertainty"]))
        for name, truth in truths.items()
    }

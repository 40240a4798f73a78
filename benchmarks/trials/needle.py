"""One simulated needle run or response test, with settings that are off by their uncertainty."""

import numpy as np
from scipy.signal import lfilter

from heatprobe.reducers import needle
from heatprobe.reducers._budget import perturbed


def trial(seed: int) -> dict[str, tuple[float, float, float]]:
    """Truth, estimate and sigma. Seeds take turns: a cylinder, a line source, a response test."""
    generator = np.random.default_rng(seed)
    conductivity = generator.uniform(0.8, 3.5)
    if seed % 3 == 2:
        time, memory = np.arange(600.0, 72 * 3600.0, 600.0), 5.0
        changes, radius, noise, drift = [0.0], 0.07, 0.02, 0.0
        conductance = generator.uniform(15.0, 40.0)
        stated = {"heating": [{"on": 0.0, "power": 50.0}], "initial_temperature": 12.0}
    else:
        time, memory = np.arange(-30.0, 240.0), 4.0
        changes, radius, noise, drift = [0.0, 120.0], 0.6e-3, 0.003, generator.normal(0.0, 1e-4)
        conductance = generator.uniform(500.0, 5000.0)
        stated = {"heating": [{"on": 0.0, "off": 120.0, "power": 5.0}]}
    if seed % 3 != 1:
        stated |= {"radius": radius, "volumetric_heat_capacity": 2.3e6}
    nominal = needle.Settings.model_validate(stated)
    true = perturbed(nominal, generator)
    log = needle.simulate(
        time,
        conductivity,
        changes,
        [true.heating[0].power, 0.0][: len(changes)],
        volumetric_heat_capacity=true.volumetric_heat_capacity or 2.3e6,
        radius=true.radius or radius,
        probe_heat_capacity=np.pi * radius**2 * generator.uniform(2e6, 4e6),
        contact_conductance=conductance,
        initial_temperature=true.initial_temperature or 20.0,
        drift=drift,
        noise=noise,
        seed=seed + 10**6,
    )
    keep = np.exp(-1 / memory)
    wander = lfilter([np.sqrt(1 - keep**2)], [1, -keep], generator.normal(0, noise / 2, time.size))
    log["temperature"].values[:, 0] += wander
    product = needle.reduce(log, nominal)
    estimate, sigma = float(product["conductivity"]), float(product["conductivity_uncertainty"])
    return {"conductivity": (conductivity, estimate, sigma)}

"""One simulated needle run or response test, with settings that are off by their uncertainty."""

import numpy as np
import xarray as xr
from scipy.signal import lfilter

from benchmarks.trials._layered import layered_response
from heatprobe.reducers import needle
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers._statistics.propagation import perturbed

CAPACITY = 2.3e6


def trial(seed: int) -> dict[str, tuple[float, float, float]]:
    """Truth, estimate and sigma. Seeds take turns: a cylinder, a line source, a response test."""
    generator = np.random.default_rng(seed)
    conductivity = generator.uniform(0.8, 3.5)
    if seed % 3 == 2:
        log, nominal = _response_test(conductivity, generator)
    else:
        log, nominal = _needle(conductivity, generator, radius_known=seed % 3 == 0)
    noise, keep = 0.02 if seed % 3 == 2 else 0.003, np.exp(-1 / 4)
    white, shocks = generator.normal(0.0, noise, (2, log.sizes["sample"]))
    log["temperature"].values[:, 0] += white + lfilter(
        [np.sqrt(1 - keep**2) / 2], [1, -keep], shocks
    )
    product = needle.reduce(log, nominal)
    estimate, sigma = float(product["conductivity"]), float(product["conductivity_uncertainty"])
    return {"conductivity": (conductivity, estimate, sigma)}


def _needle(
    conductivity: float, generator: np.random.Generator, radius_known: bool
) -> tuple[xr.Dataset, needle.Settings]:
    radius = 0.6e-3
    probe = {"radius": radius, "volumetric_heat_capacity": CAPACITY} if radius_known else {}
    heating = [{"on": 0.0, "off": 120.0, "power": 5.0}]
    nominal = needle.Settings.model_validate({"heating": heating} | probe)
    true = perturbed(nominal, generator)
    log = needle.simulate(
        np.arange(-30.0, 240.0),
        conductivity,
        [0.0, 120.0],
        [true.heating[0].power, 0.0],
        volumetric_heat_capacity=true.volumetric_heat_capacity or CAPACITY,
        radius=true.radius or radius,
        probe_heat_capacity=np.pi * radius**2 * generator.uniform(1.5e6, 4.5e6),
        contact_conductance=generator.uniform(500.0, 5000.0),
        drift=generator.normal(0.0, 1e-4),
    )
    return log, nominal


def _response_test(
    conductivity: float, generator: np.random.Generator
) -> tuple[xr.Dataset, needle.Settings]:
    """Fluid in a pipe in grout, which the fit takes for one lump."""
    nominal = needle.Settings.model_validate(
        {
            "heating": [{"on": 0.0, "power": 50.0}],
            "radius": 0.07,
            "volumetric_heat_capacity": CAPACITY,
            "initial_temperature": 12.0,
        }
    )
    true = perturbed(nominal, generator)
    grout = (0.04, true.radius, generator.uniform(0.7, 2.2), generator.uniform(2e6, 4e6))
    ground = (true.radius, 20.0, conductivity, true.volumetric_heat_capacity)
    time = np.arange(600.0, 72 * 3600.0, 600.0)
    rise = true.heating[0].power * layered_response(6000.0, 0.04, [grout, ground])(time)
    return make_log(time=time, temperature=true.initial_temperature + rise), nominal

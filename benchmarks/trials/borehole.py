"""One simulated hole through thin beds, with settings that are off by their uncertainty."""

import numpy as np
from scipy.signal import lfilter

from heatprobe.reducers import borehole
from heatprobe.reducers._statistics.propagation import perturbed


def trial(seed: int) -> dict[str, tuple[float, float, float]]:
    """Truth, estimate and sigma. Seeds take turns between the Bullard and the interval method."""
    generator = np.random.default_rng(seed)
    method = "interval" if seed % 2 else "bullard"
    nominal = borehole.Settings.model_validate({"flux_method": method, "inclination": 10.0})
    true = perturbed(nominal, generator)
    inclination = true.inclination[0] if true.inclination else 0.0

    flux, tops = generator.uniform(0.03, 0.12), np.arange(0.0, 420.0, 2.0)
    beds = 2.5 * np.exp(_wander(generator, tops.size, memory=4.0, sigma=0.15))
    depth, count = np.arange(100.0, 400.1, 2.0), int(generator.integers(10, 60))
    # Cores are planned at even steps, and taken where the rock allows.
    places = np.arange(count) + 0.5 + generator.normal(0.0, 0.5, count)
    cores = 100.0 + 300.0 * (places % count) / count
    log = borehole.simulate(
        depth * true.depth_scale,
        tops,
        beds,
        flux,
        inclination=inclination,
        core_depth=cores * true.depth_scale,
        core_scatter=0.05,
        noise=0.005,
        seed=seed + 10**6,
    )
    ends = borehole.vertical_depth(log["depth"].values[[0, -1]], inclination)
    conductivity = float(np.ptp(ends) / np.ptp(borehole.thermal_resistance(ends, tops, beds)))
    log["depth"].values[:], log["core_depth"].values[:] = depth, cores
    log["core_conductivity"].values[:] /= true.conductivity_scale
    log["temperature"].values[:, 0] += _wander(generator, depth.size, memory=5.0, sigma=0.005)

    product = borehole.reduce(log, nominal)
    truths = {
        "heat_flux": 1e3 * flux,
        "gradient": 1e3 * flux / conductivity,
        "conductivity": conductivity,
    }
    return {
        name: (truth, float(product[name]), float(product[f"{name}_uncertainty"]))
        for name, truth in truths.items()
    }


def _wander(generator: np.random.Generator, size: int, memory: float, sigma: float) -> np.ndarray:
    keep = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], generator.normal(0.0, sigma, size))

"""One Monte Carlo trial of the thin-rod method: one rod or two, by turns."""

import numpy as np

from heatprobe.reducers import rod
from heatprobe.reducers._statistics.propagation import perturbed

SIZE = {"length": "6 ft", "diameter": "4 in", "outer_radius": "9 ft"}
LAYOUTS = (
    rod.Settings(**SIZE, positions=[-0.9, -0.6, -0.3, 0.3, 0.6, 0.9], rod_conductivity=30.0),
    rod.Settings(**SIZE, positions=[-0.9, 0.9] * 2, rod_conductivity=[0.5, 0.5, 80.0, 80.0]),
)


def trial(seed: int) -> dict[str, tuple[float, float, float]]:
    """Truth, estimate and standard uncertainty of each main result."""
    generator = np.random.default_rng(seed)
    settings = LAYOUTS[seed % 2]
    true = perturbed(settings, generator)
    # A rod has one conductivity, however many sensors list it.
    drawn = dict(zip(settings.rod_conductivity, true.rod_conductivity, strict=True))
    true = true.model_copy(
        update={
            "rod_conductivity": tuple(drawn[value] for value in settings.rod_conductivity),
            "outer_radius": max(true.outer_radius, true.diameter),
        }
    )
    conductivity, gradient = generator.uniform(0.8, 2.0), generator.uniform(0.05, 0.12)
    log = rod.simulate(
        true,
        conductivity,
        gradient,
        settling_time=8000.0,
        noise=10 ** generator.uniform(-4.0, -3.0),
        correlation=generator.uniform(0.0, 0.9),
        seed=int(generator.integers(2**32)),
    )
    log["temperature"] += generator.normal(0.0, settings.offset_uncertainty, log.sizes["sensor"])
    product = rod.reduce(log, settings)
    truths = {
        "conductivity": conductivity,
        "gradient": 1e3 * gradient,
        "heat_flux": 1e3 * conductivity * gradient,
    }
    return {
        name: (truth, float(product[name]), float(product[f"{name}_uncertainty"]))
        for name, truth in truths.items()
    }

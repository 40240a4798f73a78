"""One Monte Carlo trial of seepage: six profiles across a layer, with a drawn flow and exponent."""

import numpy as np
from scipy.signal import lfilter

from heatprobe.reducers import seepage
from heatprobe.reducers._statistics.propagation import perturbed

DISTANCES = np.array([1.0, 2.0, 4.0, 8.0, 16.0, 32.0])
DEPTHS = 0.4 * np.arange(1, 13)


def trial(seed: int) -> dict[str, tuple[float, float, float]]:
    """Truth, estimate and sigma of each main result."""
    generator = np.random.default_rng(seed)
    exponent = int(generator.integers(4))
    nominal = seepage.Settings.model_validate(
        {
            "layer_thickness": 10.0,
            "conductivity": 0.8,
            "bottom_water_temperature": 2.0,
            "velocity_exponent": exponent,
        }
    )
    velocity = (1 + exponent) ** 1.3 * 10 ** generator.uniform(-7.2, -6.6)
    heat_flux = generator.uniform(0.06, 0.2)
    crack = 2.0 + generator.choice([0.1, 0.9]) * heat_flux * 10.0 / 0.8
    log = seepage.simulate(
        perturbed(nominal, generator),
        DISTANCES * generator.normal(1.0, 0.01, DISTANCES.size),
        DEPTHS,
        velocity=velocity,
        heat_flux=heat_flux,
        crack_temperature=crack,
        noise=0.0,
    )
    white, wander = generator.standard_normal((2, DISTANCES.size, DEPTHS.size))
    log["temperature"] += 1e-3 * (white + lfilter([0.7], [1, -0.7], wander)).reshape(-1, 1)
    log["distance"].values = np.repeat(DISTANCES, DEPTHS.size)
    product = seepage.reduce(log, nominal)
    truth = {"velocity": velocity, "heat_flux": 1e3 * heat_flux, "crack_temperature": crack}
    return {
        name: (value, float(product[name]), float(product[f"{name}_uncertainty"]))
        for name, value in truth.items()
    }

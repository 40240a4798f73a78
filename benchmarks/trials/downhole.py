"""One Monte Carlo trial of the downhole method: each tool by turns, with or without jolts."""

import numpy as np

from heatprobe.reducers import downhole
from heatprobe.reducers._statistics.propagation import perturbed
from heatprobe.reducers.downhole._tools import TOOLS

INTERVALS = {"apct-3": 1.0, "adara": 5.0, "dvtp": 10.0, "set2": 1.0}
# Far better than the default, so that the calibration does not hide the other sources.
CALIBRATION = 0.005


def trial(seed: int) -> dict[str, tuple[float, float, float]]:
    """Truth, estimate and standard uncertainty of the formation temperature."""
    generator = np.random.default_rng(seed)
    tool = list(INTERVALS)[seed % len(INTERVALS)]
    settings = downhole.Settings(tool=tool, conductivity=1.1, calibration_uncertainty=CALIBRATION)
    formation, stay = generator.uniform(4.0, 30.0), generator.uniform(450.0, 750.0)
    jolts = generator.uniform((150.0, 0.1), (stay, 0.4), (generator.integers(3), 2))
    log = downhole.simulate(
        perturbed(settings, generator),
        formation,
        friction=generator.uniform(8.0, 18.0),
        stay=stay,
        jolts=jolts.tolist(),
        sample_interval=INTERVALS[tool],
        noise=4e-3 if tool == "adara" else 1e-3,
        correlation=generator.uniform(0.0, 0.6),
        seed=int(generator.integers(2**32)),
    )
    log["temperature"] += generator.normal(0.0, CALIBRATION)
    product = downhole.reduce(log, settings)
    # No simulation knows how a real tool departs from its model, so that error is drawn as stated.
    formation += generator.normal() * TOOLS[tool].model_error * float(product["remaining_excess"])
    name = "formation_temperature"
    return {name: (formation, float(product[name]), float(product[f"{name}_uncertainty"]))}

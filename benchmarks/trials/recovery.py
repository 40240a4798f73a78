"""One Monte Carlo trial of the recovery method: a well's bottom, and repeated logs."""

import numpy as np

from heatprobe.reducers import recovery
from heatprobe.reducers._statistics.propagation import perturbed

HOUR, DAY = 3600.0, 86_400.0
# The simulated hole obeys the cylinder exactly, so no allowance is made for what that leaves out.
WELL = recovery.Settings(
    model="cylinder", circulation_time="5 ± 1 h", radius="4.25 in", model_uncertainty=0
)
HOLE = recovery.Settings(
    model="cylinder", circulation_time="60 ± 12 d", radius="3 in", model_uncertainty=0
)


def trial(seed: int) -> dict[str, tuple[float, float, float]]:
    """Truth, estimate and standard uncertainty, at the bottom of a well and in a profile."""
    generator = np.random.default_rng(seed)
    formation, noise_seed = generator.uniform(60.0, 140.0), int(generator.integers(2**32))
    hours = np.array([6.0, 11.0, 19.0, 32.0])[: generator.integers(3, 5)]
    mud = formation - generator.uniform(20.0, 50.0)
    runs = recovery.simulate(
        perturbed(WELL, generator), HOUR * hours, formation, mud, noise=0.5, seed=noise_seed
    )
    bottom = recovery.reduce(runs, WELL)

    depth, days = np.arange(100.0, 200.0, 10.0), np.array([30.0, 90.0, 240.0])
    rock = 8.0 + 0.03 * depth
    logs = recovery.simulate(
        perturbed(HOLE, generator), DAY * days, rock, 25.0, depth=depth, noise=0.003, seed=seed
    )
    logs["temperature"] += np.repeat(generator.normal(0.0, 0.03, days.size), depth.size)[:, None]
    level = recovery.reduce(logs, HOLE).isel(level=0)
    found = {"formation_temperature": (formation, bottom), "formation_profile": (rock[0], level)}
    return {
        name: (truth, float(product[name]), float(product[f"{name}_uncertainty"]))
        for name, (truth, product) in found.items()
    }

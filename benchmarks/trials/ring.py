"""One Monte Carlo trial of the ring source: Clark's probe 5 in a moon drawn from his range."""

import numpy as np
from scipy.signal import lfilter

from heatprobe.reducers import ring
from heatprobe.reducers._statistics.propagation import perturbed

TRIALS = 100
HOUR = 3600.0
TIME = np.arange(-2 * HOUR, 36 * HOUR, 600.0)
SPELLS = ((0.0, 12 * HOUR, 2e-3), (24 * HOUR, 30 * HOUR, 1e-2))


def _heating(factor: float) -> list[dict[str, float]]:
    return [{"on": on, "off": off, "power": power * factor} for on, off, power in SPELLS]


NOMINAL = ring.Settings.model_validate(
    {
        "radius": 0.0095,
        "heater_length": 0.019,
        "positions": (0.0, 0.08),
        "probe_conductivity": 0.04184,
        "probe_heat_capacity": 418400.0,
        "heating": _heating(1.0),
    }
)


def trial(seed: int) -> dict[str, tuple[float, float, float]]:
    """Truth, estimate and sigma of each main result."""
    generator = np.random.default_rng(seed)
    conductivity = 10 ** generator.uniform(-2.3, -1.3)
    truth = {
        "conductivity": conductivity,
        "diffusivity": conductivity / generator.uniform(5e5, 1.7e6),
        "contact_conductance": generator.uniform(1.8, 5.0),
    }
    # One heater has one error of power, whatever the spell.
    drawn = perturbed(NOMINAL, generator)
    true = {key: getattr(drawn, key) for key in NOMINAL.model_fields_set}
    true["heating"] = _heating(generator.normal(1, 0.01))
    log = ring.simulate(
        ring.Settings(**true), TIME, **truth, initial_temperature=0, noise=0, seed=0
    )
    rise = log["temperature"].values
    white, wander = generator.standard_normal((2, *rise.shape))
    noise = 1e-3 * (white + lfilter([0.6], [1, -0.8], wander, axis=0))
    log["temperature"].values = rise + _departure(rise, generator) + noise
    product = ring.reduce(log, NOMINAL)
    return {
        name: (value, float(product[name]), float(product[f"{name}_uncertainty"]))
        for name, value in truth.items()
    }


def _departure(rise: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """A probe that is not quite the model: random waves in the logarithm of time since a switch."""
    switches = np.ravel([spell[:2] for spell in SPELLS])
    since = np.abs(TIME - switches[np.searchsorted(switches, TIME) - 1])
    shape = (20, 1, rise.shape[1])
    phase = generator.standard_normal(shape) * np.log(since)[:, None]
    waves = np.cos(phase + generator.uniform(0, 2 * np.pi, shape)).sum(axis=0) / np.sqrt(10)
    return NOMINAL.model_tolerance * waves * np.maximum.accumulate(rise)

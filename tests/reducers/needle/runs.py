"""Simulated runs, and short ways to reduce them and to look at the product."""

import numpy as np

from benchmarks.trials._layered import layered_response
from heatprobe.reducers import needle
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers._core.result import product_flags
from heatprobe.reducers.needle import Settings

TIME = np.arange(-30.0, 240.0, 0.5)
HEATING = [{"on": "0 s", "off": "120 s", "power": "5 W/m"}]
PROBE = {"radius": "0.6 mm", "volumetric_heat_capacity": "2.3 MJ/m^3/K"}
SANDBOX = {
    "heating": [],
    "length": "18 m",
    "radius": "63 mm",
    "volumetric_heat_capacity": "2.5 MJ/m^3/K",
    "initial_temperature": "22 degC",
}


def run(**changes):
    given = {"time": TIME, "conductivity": 2.0, "changes": [0, 120], "power": [5, 0]}
    return needle.simulate(**given | {"contact_conductance": 2000.0, "noise": 1e-3} | changes)


def reduce(log, **given):
    return needle.reduce(log, Settings(**{"heating": HEATING} | given))


def flags(product, level=None):
    return {flag.code: flag for flag in product_flags(product) if level in (None, flag.level)}


def budget(product):
    sources = product["uncertainty_source"].values
    return dict(zip(sources, product["conductivity_budget"].values, strict=True))


def layered(time, wall):
    """A needle whose heater lies in a sheath, in a sample of 2 W/m/K."""
    response = layered_response(0.5, 0.05, [(3e-4, 6e-4, 1.0, 3e6), (6e-4, wall, 2.0, 2.3e6)])
    rise = needle.temperature_rise(response, time, [0, 120], [5, 0])
    noise = np.random.default_rng(0).normal(0, 5e-4, time.size)
    return make_log(time=time, temperature=20 + rise + noise)


def response_test(time):
    """A grouted borehole of 0.165 K m/W in ground of 2.8 W/m/K, whose power sags by day."""
    layers = [(0.036, 0.063, 0.73, 3e6), (0.063, 20.0, 2.8, 2.5e6)]
    changes = np.arange(0.0, time[-1], 3600.0)
    power = 58 * (1 + 0.05 * np.sin(2 * np.pi * changes / 86400))
    mean = 22 + needle.temperature_rise(layered_response(4900, 0.043, layers), time, changes, power)
    mean += np.random.default_rng(0).normal(0, 0.02, time.size)
    watts = 18 * power[np.searchsorted(changes, time, side="right") - 1]
    return make_log(time=time, temperature=np.column_stack([mean + 0.6, mean - 0.6]), power=watts)

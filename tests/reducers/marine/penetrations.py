"""Simulated penetrations, and short ways to ask what became of them."""

import tomllib

import pytest

from heatprobe.reducers import marine
from heatprobe.reducers._core.result import product_flags

PROBE = {"radius": 0.00476, "sensor_spacing": 0.3, "pulse_energy": 600.0, "tilt": 4.0}
ENTRY, PULSE = 13, 58  # records


def simulated(probe=None, **truth):
    """100 mW/m² and 0.9 W/m/K, unless `truth` says otherwise."""
    return marine.simulate(marine.Settings(**PROBE | (probe or {})), **truth)


def reduced(log, **keys):
    return marine.reduce(
        log, marine.Settings(**{k: v for k, v in (PROBE | keys).items() if v != ()})
    )


def codes(product, level=None):
    return {flag.code for flag in product_flags(product) if level in (None, flag.level)}


def left_out(product):
    return product.sensor.values[product.sensor_used.values == 0].tolist()


def is_right(product, heat_flux=100.0):
    return float(product.heat_flux) == pytest.approx(heat_flux, rel=0.015)


def flag(product, code):
    (found,) = (one for one in product_flags(product) if one.code == code)
    return found


def offered(product, code):
    return tomllib.loads(flag(product, code).override)


def budget(product, name):
    return dict(
        zip(product.uncertainty_source.values, product[f"{name}_budget"].values, strict=True)
    )

"""Each source of uncertainty against the errors that it stands for."""

import numpy as np
import pytest

from heatprobe.reducers import borehole
from tests.reducers.borehole.holes import CORES, DEPTH, budget, hole, laboratory, reduce


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_scatter_is_how_far_unknown_beds_move_the_slopes():
    """The beds differ at random, and the samples see only their mean."""
    errors, stated = [], []
    for seed in range(80):
        resistivity = np.random.default_rng(seed).normal(0.5, 0.05, DEPTH.size - 1)
        log = hole(tops=DEPTH[:-1], conductivity=1 / resistivity)
        log["core_conductivity"][:] = 2.0
        product = reduce(log)
        errors.append([product["gradient"] - 60 * resistivity.mean(), product["heat_flux"] - 60])
        stated.append([budget(product, name)["scatter"] for name in ("gradient", "heat_flux")])
    for error, scatter in zip(np.transpose(errors), np.transpose(stated), strict=True):
        assert rms(scatter) == pytest.approx(rms(error), rel=0.25)


def test_scatter_leaves_out_part_of_what_noise_explains():
    logs = [hole(depth=DEPTH[::8], conductivity=[2.0, 2.0], noise=0.02, seed=s) for s in range(30)]
    stated = [budget(reduce(log, conductivity=2.0), "gradient") for log in logs]
    true = 1e3 * 0.02 / (DEPTH[::8].std() * np.sqrt(DEPTH[::8].size))
    assert rms([np.hypot(one["noise"], one["scatter"]) for one in stated]) < 2.5 * true


def test_rock_with_no_sample_is_uncertain_by_a_fifth():
    product = reduce(hole(conductivity=[2.0, 2.0], core_depth=CORES[10:]))
    assert product["interval_coverage"].values == pytest.approx([0.575])
    assert budget(product)["coverage"] == pytest.approx(0.2 * 0.425 * 60)


def test_a_laboratory_s_errors_are_parted_into_own_and_shared():
    products = {f"lab/{z}": laboratory(2.0, z, noise=0.1, power=0.2) for z in CORES}
    log = hole(core_depth=None, conductivity=[2.0, 2.0])
    found = budget(
        reduce(log.merge(borehole.gather(products, borehole.Settings())), flux_method="interval")
    )
    assert (found["sampling"], found["laboratory"]) == pytest.approx((3 / np.sqrt(20), 6))

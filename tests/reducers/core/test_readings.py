"""Which columns count as sensors of one thing."""

import numpy as np
import pytest

from heatprobe.reducers._core.readings import sensor_reasons

TIME = np.arange(-100.0, 500)
HEATED = (TIME > 0) & (TIME < 300)
SHAPE = np.log1p(TIME.clip(min=0)) - np.log1p((TIME - 300).clip(min=0))
PHASES = np.searchsorted([0.5, 300], TIME)
PROBE, ROOM = 20 + SHAPE, 21 + 1e-3 * TIME


def used(*columns, noise=0.01, **options):
    table = np.transpose(columns)
    table = table + np.random.default_rng(0).normal(0, noise, table.shape)
    table[250, 0], table[260, -1] = 900, np.nan
    reasons = sensor_reasons(table, (), expected=SHAPE, phases=PHASES, **options)
    return [number for number, reason in enumerate(reasons, 1) if not reason]


@pytest.mark.parametrize(
    ("columns", "right"),
    [
        ((PROBE, 20.4 + 1.04 * SHAPE), [1, 2]),
        ((PROBE + 2 * HEATED, PROBE - 2 * HEATED), [1, 2]),
        ((ROOM, PROBE), [2]),
        ((ROOM, ROOM, PROBE), [3]),
        ((PROBE, np.gradient(PROBE)), [1]),
        ((PROBE, 1.8 * PROBE + 32), [1]),
        ((PROBE, PROBE + 273.15), [1]),
        ((1e3 * PROBE, PROBE, PROBE), [2, 3]),
        ((20 + 0.7 * SHAPE, PROBE, PROBE), [2, 3]),
    ],
)
def test_only_columns_that_agree_are_averaged(columns, right):
    assert used(*columns) == right


def test_noise_is_no_disagreement_and_the_user_has_the_last_word():
    assert used(PROBE, PROBE, noise=0.2) == [1, 2]
    assert used(PROBE, ROOM, kept=[2]) == [1, 2]

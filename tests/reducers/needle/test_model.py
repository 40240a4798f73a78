from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import exp1

from benchmarks.trials._layered import layered_response
from heatprobe.reducers import needle
from heatprobe.reducers.needle._power import History
from heatprobe.reducers.needle._run import prepare_run


@pytest.mark.parametrize(
    ("alpha", "tau", "printed"), [(1.5, 1, 0.08966), (2, 10, 0.25161), (4, 20, 0.30836)]
)
def test_the_cylinder_matches_the_printed_tables(alpha, tau, printed):
    radius, capacity, conductivity = 2e-3, 3e6, 0.8
    probe = 2 * np.pi * radius**2 * capacity / alpha
    time = tau * radius**2 * capacity / conductivity
    rise = needle.cylinder_source(time, conductivity, capacity, radius, probe)
    assert rise * conductivity == pytest.approx(printed, abs=1e-5)


def test_the_cylinder_with_contact_matches_finite_volumes():
    time = np.geomspace(0.1, 1000, 20)
    expected = layered_response(9.0, 1 / (2 * np.pi * 1e-3 * 400), [(1e-3, 1.0, 1.5, 2e6)])(time)
    assert needle.cylinder_source(time, 1.5, 2e6, 1e-3, 9.0, 400) == pytest.approx(expected, 1e-3)


def test_the_line_source_is_the_exponential_integral_to_second_order():
    scale, time = 0.5, np.geomspace(50, 5000, 9)
    offset = -(np.euler_gamma + np.log(scale)) / (8 * np.pi)
    rise = needle.line_source(time, 2.0, time_origin=-scale, offset=offset)
    assert rise == pytest.approx(exp1(scale / time) / (8 * np.pi), rel=1e-5)


def test_cooling_follows_horner():
    time = np.array([-1.0, 150.0, 400.0])
    rise = needle.temperature_rise(
        partial(needle.line_source, conductivity=1), time, [0, 100], [5, 0]
    )
    assert rise == pytest.approx([0, *(5 / (4 * np.pi) * np.log([3, 4 / 3]))])


def test_impossible_properties_are_refused():
    with pytest.raises(ValueError, match="positive"):
        needle.cylinder_source(1.0, 1.0, 2e6, 0.0, 1.0)
    with pytest.raises(ValueError, match="positive"):
        needle.line_source(1.0, -1.0)


@given(st.lists(st.floats(0, 10), min_size=1, max_size=30))
def test_load_aggregation_equals_the_exact_superposition(power):
    changes, time = np.linspace(0, 280, len(power)), np.arange(1.0, 301.0)
    history = History(changes, np.array(power), changes[:1], np.array([True]), {})
    run = prepare_run(time, time, time > 0, history)

    def response(lag):
        return needle.cylinder_source(lag, 1.0, 2e6, 1e-3, 9.0, 900.0)

    exact = needle.temperature_rise(response, time, changes, power)
    assert run.rise(time, response(run.lags)) == pytest.approx(exact, abs=1e-3)

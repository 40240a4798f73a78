"""Outrigger loggers, joined into one log."""

from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as trials
from hypothesis import strategies as st

from heatprobe.reducers import marine
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag
from tests.reducers.marine.loggers import LEAD, PROBE, START, outriggers
from tests.reducers.marine.penetrations import codes, is_right, left_out

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ERRORS = np.array([0, 7, -12, 3, 25, -4])


def products(logs, probe=PROBE):
    settings = marine.Settings(**probe)
    return [
        marine.reduce(one, settings) for one in marine.split(marine.join(logs, settings), settings)
    ]


@pytest.mark.parametrize("intervals", [1, 10, [1, 2, 5, 10, 1, 3]])
def test_own_offsets_starts_ends_rates_and_clocks(intervals):
    (product,) = products(outriggers(ERRORS, intervals))
    assert is_right(product)
    assert not codes(product, "warning")
    assert np.ptp(product.clock_shift.values + ERRORS) <= np.max(intervals)
    assert product.sensor_file.values[1] == "logger-2.dat"
    entry = float(product.time[product.record == product.penetration_record][0])
    late = (datetime.fromisoformat(product.time_origin) - START).total_seconds() + entry - LEAD
    assert abs(late) < 15


def test_several_penetrations_and_clocks_that_are_far_off():
    errors = [0, 3600, 2, -3, 5, -400 * 86400]
    found = products(outriggers(errors, 2, fluxes=(0.05, 0.1, 0.3)))
    assert [float(one.heat_flux) for one in found] == pytest.approx([50, 100, 300], rel=0.015)
    assert codes(found[0], "warning") == {"clock_far_off"}


def test_a_lance_with_a_heater():
    probe = {"radius": 0.004, "sensor_spacing": 0.6, "pulse_energy": 300.0}
    (product,) = products(outriggers(ERRORS, 5, probe=probe, duration=1000), probe)
    assert is_right(product)
    assert product.conductivity.status == "measured"


def test_loggers_with_elapsed_time_only():
    (product,) = products([log.drop_attrs(deep=False) for log in outriggers(ERRORS)])
    assert is_right(product)
    assert not codes(product, "warning")


def stuck(log):
    log.temperature.values[300:] = log.temperature.values[300]
    return log


@pytest.mark.parametrize(
    "fault",
    [
        lambda log: log.isel(sample=slice(100)),
        lambda log: log.isel(sample=slice(700, None)),
        lambda log: log.assign(temperature=log.temperature * np.nan),
        lambda log: log.isel(sample=slice(5)).assign_attrs(time_origin="2001-01-01T00:00:00"),
        stuck,
    ],
    ids=["died", "late", "empty", "of another cruise", "stuck"],
)
def test_a_logger_that_failed_costs_only_its_sensor(fault):
    logs = outriggers(ERRORS)
    logs[2] = fault(logs[2])
    (product,) = products(logs)
    assert is_right(product)
    assert left_out(product) == [3]


def test_loggers_that_stayed_in_the_water_keep_their_clocks():
    logs = outriggers(ERRORS, penetration_depth=2.0)
    logs[5].temperature.values[100:150] += 0.01  # a plume
    (product,) = products(logs)
    assert is_right(product)
    assert left_out(product) == [5, 6]
    assert np.isnan(product.clock_shift.values).tolist() == [False] * 4 + [True] * 2
    assert "clock_not_aligned" in codes(product, "note")


def test_a_gap_stays_a_gap_and_other_channels_and_flags_come_along():
    logs = outriggers(ERRORS, 2)
    logs[0] = logs[0].drop_isel(sample=range(20, 120))
    logs[4]["tilt"] = ("sample", np.full(logs[4].sizes["sample"], 7.0))
    add_flag(logs[1], Flag("rows_dropped", "A row is damaged."))
    joined = marine.join(logs, marine.Settings(**PROBE))
    assert np.isnan(joined.temperature[:, 0]).sum() >= 100
    assert np.nanmedian(joined.tilt) == 7
    assert "logger-2.dat: A row is damaged." in joined.log_flags


def test_files_that_cannot_be_joined():
    settings, logs = marine.Settings(**PROBE), outriggers(ERRORS[:2], 10)
    with pytest.raises(DataError, match=r"logger-2\.dat: the log has no clock"):
        marine.join([logs[0], logs[1].drop_vars("time")], settings)
    with pytest.raises(DataError, match=r"logger-2\.dat: it has 2 temperatures"):
        marine.join([logs[0], logs[1].isel(sensor=[0, 0])], settings)
    with pytest.raises(DataError, match="no two"):
        marine.join([logs[0].isel(sample=slice(9)), logs[1].isel(sample=slice(-9, None))], settings)


@trials(max_examples=12)
@given(
    st.lists(st.integers(-40, 40), min_size=4, max_size=7),
    st.sampled_from([0.03, 0.1, 2.0]),
    st.integers(0, 999),
)
def test_any_clocks_and_offsets(errors, flux, seed):
    (product,) = products(outriggers(errors, 2, fluxes=(flux,), seed=seed))
    assert abs(product.heat_flux - 1e3 * flux) < 2 * product.heat_flux_uncertainty
    assert np.ptp(product.clock_shift.values + errors) <= 3

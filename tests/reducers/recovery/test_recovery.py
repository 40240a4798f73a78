import tomllib
from datetime import date

import numpy as np
import pytest
import xarray as xr

from heatprobe import DataError
from heatprobe.reducers import recovery
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers._core.result import product_flags

HOUR, DAY = 3600.0, 86_400.0
WELL = {"circulation_time": "5 h", "radius": "108 mm"}
HOLE = {"circulation_time": "100 d"}
HOURS = np.array([6.0, 11.0, 19.0, 32.0])


def runs(hours=HOURS, formation=100.0, **keys):
    return recovery.simulate(
        recovery.Settings(**WELL | keys), HOUR * np.array(hours), formation, 70
    )


def rock(depth):
    return -9 + 0.03 * depth


def logs(days=(60, 200, 500, 900), offsets=(0, 0, 0, 0), bottoms=(400, 400, 400, 400)):
    """Each log has depths of its own."""
    parts = []
    for number, (day, offset, bottom) in enumerate(zip(days, offsets, bottoms, strict=False)):
        depth = np.arange(20.0 + number, bottom, 3.0 / (1 + number))
        warmed = rock(depth) + offset + 3 * recovery.horner(DAY * day, 100 * DAY)
        parts.append(make_log(time=0 * depth + DAY * day, depth=depth, temperature=warmed))
    return xr.concat(parts, "sample")


def reduce(log, keys=WELL, **more):
    return recovery.reduce(log, recovery.Settings(**keys | more))


def warnings(product):
    return {flag.code: flag for flag in product_flags(product) if flag.level == "warning"}


def budget(product):
    parts = product["formation_temperature_budget"].values
    return dict(zip(product["uncertainty_source"].values, parts, strict=True))


def test_horner_is_the_textbook_regression():
    readings = [80.0, 87.0, 90.0, 93.0]
    product = reduce(make_log(time=HOUR * HOURS, temperature=readings), reading_uncertainty=0.1)
    line, covariance = np.polyfit(np.log((HOURS + 5) / HOURS), readings, 1, cov=True)
    assert product["formation_temperature"] == pytest.approx(line[1])
    assert budget(product)["fit"] == pytest.approx(np.sqrt(covariance[1, 1]))


@pytest.mark.parametrize(
    ("hours", "horner", "line"), [([4, 6, 8, 10], 0.12, 0.09), ([24, 48, 72, 96], 0.004, 0.002)]
)
def test_the_simpler_models_fall_short_by_the_known_shares(hours, horner, line):
    product = reduce(runs(hours, mud_conductivity=1e3), model="cylinder", mud_conductivity=1e3)
    assert product["formation_temperature"] == pytest.approx(100)
    assert (100 - product["horner_temperature"]) / 30 == pytest.approx(horner, rel=0.2)
    assert (100 - product["line_temperature"]) / 30 == pytest.approx(line, rel=0.2)


def test_the_budget_holds_the_model_s_error_and_the_circulation_time_s():
    log = runs()
    exact = reduce(log, model_uncertainty=0, circulation_time="5 ± 0.5 h")
    assert budget(exact)["model"] == pytest.approx(100 - exact["formation_temperature"])
    longer = reduce(log, circulation_time="5.5 h")["formation_temperature"]
    change = float(longer - exact["formation_temperature"])
    assert budget(exact)["circulation_time"] == pytest.approx(abs(change), rel=0.05)
    step = 100 - float(log["temperature"][-1, 0])
    assert budget(reduce(log, model="cylinder"))["model"] == pytest.approx(step / 2)


def test_the_readings_own_uncertainty_counts_even_if_they_lie_on_the_line():
    def intercept_error(time, circulation):
        design = np.c_[np.ones(len(time)), np.log1p(circulation / np.array(time))]
        return np.sqrt(np.linalg.inv(design.T @ design)[0, 0])

    assert budget(reduce(runs(HOURS + 20)))["fit"] == pytest.approx(
        0.5 * intercept_error(HOURS + 20, 5)
    )
    calibration = budget(reduce(logs(), HOLE, sample_depth=100))["calibration"]
    assert calibration == pytest.approx(0.03 * intercept_error([60, 200, 500, 900], 100))


def test_logs_are_interpolated_and_never_extrapolated():
    log = logs(days=(60, 200, 900), bottoms=(200, 300, 400))
    product = reduce(log, HOLE)
    depth = product["depth"].values
    assert product["formation_profile"].values == pytest.approx(rock(depth))
    assert (depth.min(), depth.max()) == (23, pytest.approx(299, abs=1))
    assert {"logs_change", "depths_left_out"} <= set(product.attrs["flags"].split())
    assert reduce(log, HOLE, sample_depth=123.4)["formation_temperature"] == pytest.approx(
        rock(123.4)
    )
    with pytest.raises(DataError, match="fewer than two usable logs reach 350 m"):
        reduce(log, HOLE, sample_depth=350)


def test_a_profile_s_errors_turn_their_sign_with_the_disturbance():
    depth = np.arange(0.0, 1001, 20)
    log = recovery.simulate(
        recovery.Settings(**HOLE), DAY * np.array([30, 90, 300]), rock(depth), 6, depth=depth
    )
    parts = reduce(log, HOLE).swap_dims(source="uncertainty_source")["formation_profile_budget"]
    for source in ("model", "circulation_time"):
        top, *_, bottom = parts.sel(uncertainty_source=source).values
        assert top == pytest.approx(-bottom)
        assert abs(top) > 0.01


@pytest.mark.parametrize("stray", range(4))
def test_a_log_that_stands_off_the_others_is_left_out(stray):
    log = logs(offsets=-0.9 * (np.arange(4) == stray))
    product = reduce(log, HOLE, sample_depth=200)
    assert product["formation_temperature"] == pytest.approx(rock(200))
    flag = warnings(product)["log_dropped"]
    assert f"Log {stray + 1}," in flag.message
    assert "0.9 K below" in flag.message
    kept = reduce(log, HOLE, sample_depth=200, **tomllib.loads(flag.override))
    assert kept["log_used"].values[stray]
    assert not warnings(reduce(log, HOLE, exclude_logs=stray + 1))


def test_ordinary_noise_seldom_brings_a_warning():
    settings = recovery.Settings(**WELL)
    noisy = (
        recovery.simulate(settings, HOUR * HOURS, 100, 70, noise=0.4, seed=n) for n in range(30)
    )
    assert sum(bool(warnings(reduce(log))) for log in noisy) <= 1


def test_the_order_of_the_rows_and_a_running_clock_make_no_difference():
    log = logs()
    log["time"] = log["time"] + 5 * log["depth"]
    log = log.isel(sample=np.random.default_rng(0).permutation(log.sizes["sample"]))
    product = reduce(log, HOLE)
    assert product.sizes["log"] == 4
    assert product["formation_profile"].values == pytest.approx(
        rock(product["depth"].values), abs=1e-3
    )


def test_bottom_hole_temperatures_of_several_depths_are_never_mixed():
    parts = [
        runs(hours, formation).assign(depth=("sample", depths))
        for hours, formation, depths in (
            ([6, 12, 24], 60.0, [1500, 1500, 1500]),
            ([8, 15, 30], 90.0, [2500, 2499, 2501]),
            ([6, 12, 20], 120.0, [3500, 3500, 3500]),
            ([9], 130.0, [3900]),
        )
    ]
    product = reduce(xr.concat(parts, "sample"), model="cylinder")
    assert product["formation_profile"].values == pytest.approx([60, 90, 120])
    assert "3900 m" in warnings(product)["depths_left_out"].message


def test_a_logger_in_the_hole_is_averaged_and_cut_to_the_window():
    log = runs(np.linspace(0.01, 48, 20_000))
    product = reduce(log, model="cylinder")
    assert product["formation_temperature"] == pytest.approx(100, abs=0.01)
    assert product.sizes["log"] < 400
    late = reduce(log, fit_window=["20 h", "2 d"])
    assert late["formation_temperature"] == pytest.approx(100, abs=0.3)


def test_dates_count_from_the_end_of_circulation():
    log = runs(circulation_end="2024-03-09T12:00")
    product = reduce(log, model="cylinder", circulation_end="2024-03-09T14:00+02:00")
    assert product["formation_temperature"] == pytest.approx(100)
    assert "before_circulation_end" in warnings(reduce(log, circulation_end=date(2024, 3, 10)))
    with pytest.raises(DataError, match="Set circulation_end"):
        reduce(log)
    assert "key_unused" in warnings(reduce(runs(), circulation_end=date(2024, 3, 9)))
    shifted = reduce(runs(circulation_end="3 h"), model="cylinder", circulation_end="3 h")
    assert shifted["formation_temperature"] == pytest.approx(100)


@pytest.mark.parametrize(
    ("hours", "readings", "code"),
    [
        ([6, 20], [85, 93], "two_readings"),
        ([6, 11, 19], [85, 95, 88], "bad_fit"),
        ([10, 10.5, 11], [85, 85.3, 85.6], "poorly_determined"),
        (np.array([6, 11, 19]) / HOUR, [85, 90, 93], "early_readings"),
    ],
)
def test_readings_that_cannot_carry_the_extrapolation_are_flagged(hours, readings, code):
    assert code in warnings(reduce(make_log(time=HOUR * np.array(hours), temperature=readings)))


def test_what_cannot_be_solved_is_refused():
    with pytest.raises(DataError, match="two different times"):
        reduce(runs([6, 6]))
    with pytest.raises(DataError, match="names log 5"):
        reduce(runs(), exclude_logs=5)
    with pytest.raises(ValueError, match="needs radius"):
        recovery.Settings(model="line", circulation_time="5 h")

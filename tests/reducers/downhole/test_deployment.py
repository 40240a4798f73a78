import tomllib

import numpy as np
import pytest

from heatprobe import DataError
from heatprobe.reducers import downhole
from heatprobe.reducers._core.errors import NothingToReduce
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers._core.result import product_flags

ENTRY = 1200.0
INTERVALS = {"apct-3": 1.0, "adara": 5.0, "dvtp": 10.0, "set2": 1.0}


def run(tool="apct-3", formation=8.0, **options):
    options = {"sample_interval": INTERVALS[tool]} | options
    return downhole.simulate(downhole.Settings(tool=tool), formation, **options)


def reduce(log, tool="apct-3", **keys):
    return downhole.reduce(log, downhole.Settings(tool=tool, **keys))


def warnings(product):
    return {flag.code: flag for flag in product_flags(product) if flag.level == "warning"}


def budget(product):
    parts = product["formation_temperature_budget"].values
    return dict(zip(product["uncertainty_source"].values, parts, strict=True))


def add(log, change):
    """The log with a function of the time since the penetration added to it."""
    return log.assign(temperature=log["temperature"] + change(log["time"] - ENTRY))


def pulse(since, start, end, rise=3.0):
    return -np.expm1(-(since - start).clip(0) / rise) * np.exp(-(since - end).clip(0) / 6)


def is_right(product, formation=8.0, within=0.02):
    return abs(product["formation_temperature"] - formation) < within and not warnings(product)


@pytest.mark.parametrize("tool", INTERVALS)
@pytest.mark.parametrize(("formation", "friction"), [(3.2, 12), (8, 12), (40, 18), (90, 20)])
def test_a_run_gives_its_picks_and_temperatures(tool, formation, friction):
    product = reduce(run(tool, formation, friction=friction), tool)
    assert is_right(product, formation)
    assert product["penetration_time"] == ENTRY
    assert product["penetration_record"] == ENTRY / INTERVALS[tool] + 1
    assert 590 <= product["pullout_time"] - ENTRY <= 600
    assert product["bottom_water_temperature"] == pytest.approx(2.0, abs=0.003)
    assert np.sign(product["amplitude"]) == np.sign(2.6 + friction - formation)


@pytest.mark.parametrize("tool", INTERVALS)
@pytest.mark.parametrize(
    "decoy",
    [
        lambda t: 3.5 * pulse(t, -70, 0),  # the tool touches the bottom a minute early
        lambda t: 9 * pulse(t, -1180, -1120),  # it is handled before it goes down
        lambda t: 15 * pulse(t, 610, 625),  # the pull-out is hotter than the entry
        lambda t: 0.7 * (t > 630) + 0.2 * np.sin(t / 40) * (t > 630),  # the hole warms meanwhile
        lambda t: 30.0 * (t == 300) - 20.0 * (t == -400),  # wild readings
    ],
)
def test_decoys_do_not_move_the_picks(tool, decoy):
    product = reduce(add(run(tool, friction=18), decoy), tool)
    assert is_right(product)
    assert product["penetration_time"] == ENTRY


@pytest.mark.parametrize("tool", INTERVALS)
def test_each_jolt_gets_its_own_decay(tool):
    log = run(tool, jolts=[(230, 0.4), (410, 0.3)])
    product = reduce(log, tool)
    assert is_right(product, within=0.04)
    assert product["jolt_time"].values == pytest.approx([230, 410], abs=6)
    assert product["misfit"] < 0.0015
    after = product["time"].values - ENTRY - 230
    assert not product["sample_used"].values[(after > 0) & (after < 15)].any()
    (note,) = product_flags(product)
    across = reduce(log, tool, **tomllib.loads(note.override))
    assert across["misfit"] > 8 * product["misfit"]


def test_jolts_may_be_given_and_a_late_one_ends_the_window():
    product = reduce(run(jolts=[(300, 0.4), (585, 0.4)]), jolts=["301 s", "585 s"])
    assert is_right(product)
    assert product["jolt_amplitude"].values == pytest.approx([0.4], rel=0.1)
    assert product["window_end"] < 585


def test_a_gap_in_the_decay_or_over_the_pull_out_does_no_harm():
    log = run()
    since = log["time"].values - ENTRY
    for start, end in ((200, 320), (560, 680)):
        assert is_right(reduce(log.isel(sample=(since < start) | (since > end))))


def test_a_window_counts_from_the_penetration_and_stops_at_the_pull_out():
    product = reduce(run(), fit_window=["150 s", "15 min"])
    fitted = product["time"].values[product["sample_used"].values == 1] - ENTRY
    assert (fitted[0], fitted[-1]) == (150, 600)
    assert is_right(product)
    assert "window_cut" in product.attrs["flags"]
    with pytest.raises(DataError, match="fit_window holds too few"):
        reduce(run(), fit_window=["150 s", "170 s"])


def test_a_short_stay_is_flagged_and_a_very_short_one_refused():
    assert "short_stay" in warnings(reduce(run(stay=250)))
    with pytest.raises(DataError, match="only 60 s"):
        reduce(run("set2", stay=70), "set2")


@pytest.mark.parametrize("handling", [0.0, 6.0])
def test_a_bench_run_gives_no_product(handling):
    time = np.arange(1500.0)
    warmed = handling * pulse(time, 300, 1500) * np.exp(-(time - 300).clip(0) / 200)
    with pytest.raises(NothingToReduce, match="bench"):
        reduce(make_log(time=time, temperature=22 + warmed + 0.03 * np.sin(time / 200)))


def test_a_run_that_never_entered_is_refused():
    log = run()
    outside = np.abs(log["time"].values - ENTRY - 350) > 360
    with pytest.raises(DataError, match="no sudden rise is followed by a return"):
        reduce(log.isel(sample=outside))


def test_a_dip_in_a_warm_bath_is_doubted():
    time = np.arange(1500.0)
    dipped = pulse(time, 300, 900) * (10 + 5 * downhole.decay(time - 300, "apct-3", 1, 3.4e6))
    assert "doubtful_penetration" in warnings(reduce(make_log(time=time, temperature=21 + dipped)))


def test_a_log_that_stops_in_the_sediment_warns_until_its_end_is_set():
    log = run().isel(sample=slice(1700))
    flag = warnings(reduce(log))["no_pullout"]
    assert is_right(reduce(log, **tomllib.loads(flag.override)))


def test_a_second_penetration_is_offered():
    first, second = run(friction=16).isel(sample=slice(2000)), run(formation=9.0)
    readings = np.r_[first["temperature"], second["temperature"][1100:]]
    log = make_log(time=np.arange(len(readings)), temperature=readings)
    product = reduce(log)
    assert product["formation_temperature"] == pytest.approx(8.0, abs=0.02)
    other = reduce(log, **tomllib.loads(warnings(product)["second_penetration"].override))
    assert is_right(other, 9.0)


@pytest.mark.parametrize(("true", "stated"), [("apct-3", "set2"), ("set2", "apct-3")])
def test_the_wrong_tool_is_noticed_by_the_decay_or_the_header(true, stated):
    log = run(true, friction=20)
    for one in (log, log.assign_attrs(tool=true)):
        assert warnings(reduce(one, stated))["wrong_tool"].override == f'tool = "{true}"'


def test_the_tool_comes_from_the_header_or_is_asked_for():
    product = downhole.reduce(run("adara").assign_attrs(tool="adara"), downhole.Settings())
    assert budget(product)["calibration"] == 0.3
    with pytest.raises(DataError, match="Set tool"):
        downhole.reduce(run(), downhole.Settings())


def test_a_tool_of_one_s_own():
    corners = [["0 mm", "0 mm"], ["8 mm", "20 mm"], ["8 mm", "30 cm"], ["0 mm", "30 cm"]]
    settings = downhole.Settings(shape={"outline": corners, "sensor": ["0 mm", "40 mm"]})
    product = downhole.reduce(downhole.simulate(settings, 8.0), settings)
    assert is_right(product)
    assert product.attrs["tool"] == "custom"


def test_water_that_leaks_in_is_flagged():
    product = reduce(add(run(), lambda t: -0.004 * (t - 350).clip(0) * (t < 640)))
    assert {"bad_fit", "poorly_determined"} <= set(warnings(product))


def test_the_window_s_effect_enters_the_budget_only_where_the_model_misses():
    assert budget(reduce(run()))["window"] < 0.003
    log = add(run(), lambda t: np.exp(-t.clip(0) / 60) * pulse(t, 0, 600))
    product = reduce(log)
    others = [reduce(log, fit_window=[start, 590]) for start in (60, 200, 300)]
    changes = [
        float(one["formation_temperature"] - product["formation_temperature"]) for one in others
    ]
    assert budget(product)["window"] == pytest.approx(np.sqrt(np.mean(np.square(changes))), rel=0.1)
    assert budget(product)["window"] > 0.03


def test_the_budget_holds_what_the_sediment_and_the_tool_s_model_can_do():
    log = run()
    product = reduce(log, conductivity="1 ± 0.1 W/m/K")
    moved = reduce(log, volumetric_heat_capacity=3.8e6)["formation_temperature"]
    change = abs(float(moved - product["formation_temperature"]))
    assert budget(product)["volumetric_heat_capacity"] == pytest.approx(change, rel=0.2)
    left = 6.6 * downhole.decay(590, "apct-3", 1, 3.4e6)
    assert budget(product)["tool model"] == pytest.approx(0.02 * left, rel=0.02)


def test_the_noise_in_the_budget_is_the_scatter_of_repeated_runs():
    logs = (run(sample_interval=3, noise=0.003, correlation=0.6, seed=seed) for seed in range(60))
    products = [reduce(log, jolts=[]) for log in logs]
    scatter = np.std([product["formation_temperature"] for product in products])
    assert np.mean([budget(one)["noise"] for one in products]) == pytest.approx(scatter, rel=0.3)


def test_polar_air_is_neither_the_mudline_nor_a_reason_for_doubt():
    product = reduce(add(run(), lambda t: -32.0 * (t < -1130)))
    assert is_right(product)
    assert product["bottom_water_temperature"] == pytest.approx(2.0, abs=0.003)

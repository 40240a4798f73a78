import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from benchmarks.trials._layered import layered_response
from heatprobe import figures as draw
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import make_log
from heatprobe.reducers.needle import Settings
from tests.reducers.needle.runs import (
    HEATING,
    PROBE,
    SANDBOX,
    TIME,
    budget,
    flags,
    layered,
    reduce,
    response_test,
    run,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_the_cylinder_gives_conductivity_contact_and_drift():
    product = reduce(run(drift=2e-4), **PROBE)
    assert product["conductivity"] == pytest.approx(2.0, rel=0.003)
    assert product["contact_conductance"] == pytest.approx(2000, rel=0.1)
    assert product["drift"] == pytest.approx(2e-4, rel=0.03)
    assert product["diffusivity"].attrs["status"] == "assumed"
    assert budget(product)["power"] == pytest.approx(0.02, rel=0.05)
    assert not flags(product, "warning")
    misfit = (product["mean_temperature"] - product["fitted_temperature"]).values
    assert misfit[product["sample_used"] == 1].std() == pytest.approx(1e-3, rel=0.15)


def test_diffusivity_is_measured_only_where_the_data_hold_it():
    known = reduce(run(), radius="0.6 mm", contact_conductance="2000 ± 20 W/m^2/K")
    assert known["diffusivity"] == pytest.approx(2.0 / 2.3e6, rel=0.1)
    unknown = reduce(run(time=np.arange(20.0, 120.0), noise=0.005), radius="0.6 mm")
    assert np.isnan([unknown["diffusivity"], unknown["contact_conductance"]]).all()


def test_a_fat_probe_needs_the_full_model_and_the_approximations_say_so():
    product = reduce(run(radius=3e-3, contact_conductance=500.0), **PROBE | {"radius": "3 mm"})
    assert product["conductivity"] == pytest.approx(2.0, rel=0.02)
    assert abs(product["asymptote_conductivity"] / 2.0 - 1) > 0.1
    assert not product["asymptote_valid"]
    assert not product["blackwell_valid"]


def test_the_approximations_are_valid_in_a_late_window():
    product = reduce(run(contact_conductance=2e4), fit_window=["20 s", "240 s"], **PROBE)
    for name in ("asymptote", "blackwell"):
        assert product[f"{name}_conductivity"] == pytest.approx(2.0, rel=0.01)
        assert product[f"{name}_valid"]
    used = TIME[product["sample_used"] == 1]
    assert not ((used > 0) & (used < 20) | (used > 120) & (used < 140)).any()


@pytest.mark.parametrize("probe", [{}, PROBE])
@pytest.mark.parametrize("phases", ["both", "heating", "cooling"])
def test_a_needle_that_is_no_single_lump_is_reduced(probe, phases):
    product = reduce(layered(TIME, wall=1.0), phases=phases, **probe)
    assert product["conductivity"] == pytest.approx(2.0, rel=0.015)
    used = TIME[product["sample_used"] == 1]
    assert (used > 120).any() == (phases != "heating")


def test_strong_drift_is_found_in_a_heating_curve_alone():
    product = reduce(run(time=np.arange(0.5, 120, 0.5), drift=1e-3), **PROBE)
    assert product["conductivity"] == pytest.approx(2.0, rel=0.02)
    assert "strong_drift" in flags(product)


def test_a_near_wall_is_cut_off_by_rule_or_by_its_setting():
    log = layered(TIME, wall=0.015)
    by_rule, told = reduce(log), reduce(log, sample_radius="15 mm")
    assert "late_disturbance" in flags(by_rule)
    assert by_rule["conductivity"] == pytest.approx(2.0, rel=0.03)
    assert told["conductivity"] == pytest.approx(2.0, rel=0.02)
    assert not flags(told, "warning")
    forced = reduce(log, sample_radius="15 mm", fit_window=[2, 120])
    assert "sample_size" in flags(forced, "warning")


def test_the_window_counts_in_the_uncertainty():
    product = reduce(layered(TIME, wall=1.0), fit_window=[0, 240], drift=0, baseline=0)
    assert budget(product)["window"] > budget(product)["noise"]


def test_a_needle_pulled_out_while_cooling_is_cut_off():
    log = run()
    log["temperature"].values[TIME > 200] += 1.5
    product = reduce(log)
    assert product["conductivity"] == pytest.approx(2.0, rel=0.015)
    assert product["window_end"] <= 200


def test_the_stored_override_gives_the_same_window():
    first = reduce(run())
    again = reduce(run(), **tomllib.loads(flags(first)["window"].override))
    assert again["conductivity"] == pytest.approx(float(first["conductivity"]), rel=2e-3)


@pytest.mark.parametrize("start", [0.0, 36000.0])
def test_a_response_test_with_logged_power_inlet_and_outlet(start):
    product = reduce(response_test(np.arange(start, 52 * 3600, 120.0)), **SANDBOX)
    assert product["conductivity"] == pytest.approx(2.8, rel=0.05)
    error = product["contact_resistance_uncertainty"]
    assert abs(product["contact_resistance"] - 0.165) < 2 * error < 0.02
    assert ("earlier_power" in budget(product)) == (start > 0)
    assert product["window_tau"] > 4.5
    assert "end_effect" in flags(product)
    assert ("heater_start" in flags(product)) == (start > 0)


@pytest.mark.parametrize("heating", [[], [{"on": 0, "off": 120}]])
def test_logged_power_gives_what_stated_power_does(heating):
    log = run(log_power=True)
    log["power"].values[[100, 130]] = np.nan
    product = reduce(log, heating=heating, **PROBE)
    assert product["conductivity"] == pytest.approx(2.0, rel=0.005)
    assert product["switch_time"].values == pytest.approx([0, 120], abs=0.3)


def test_watts_are_divided_by_the_length():
    product = reduce(run(), heating={"on": 0, "off": 120, "power": "1000 mW"}, length="0.2 m")
    assert product["conductivity"] == pytest.approx(2.0, rel=0.015)
    assert budget(product)["length"] == pytest.approx(0.01, rel=0.05)


def test_the_error_of_the_power_does_not_average_over_spells():
    spells = [{"on": on, "off": on + 40, "power": 5} for on in (0, 80, 160)]
    log = run(changes=[0, 40, 80, 120, 160, 200], power=[5, 0] * 3)
    product = reduce(log, heating=spells, **PROBE)
    assert product["conductivity"] == pytest.approx(2.0, rel=0.005)
    assert budget(product)["power"] == pytest.approx(0.02, rel=0.1)


def test_calendar_times_are_put_on_the_clock():
    log = run(time=TIME + 30, changes=[30, 150])
    log.attrs["time_origin"] = "2024-05-14T10:00:00+00:00"
    spell = {"on": "2024-05-14T10:00:30", "off": "2024-05-14T10:02:30", "power": 5}
    assert reduce(log, heating=[spell])["conductivity"] == pytest.approx(2.0, rel=0.015)


def test_the_end_effect_follows_the_length():
    short, long = (reduce(run(), length=length, **PROBE) for length in ("25 mm", "300 mm"))
    assert "end_effect" in flags(short, "warning")
    assert budget(short)["end_effect"] > 0.1
    assert "end_effect" not in flags(long)
    assert "end_effect_unknown" in flags(reduce(run()))


def test_spikes_gaps_and_the_room_sensor_are_left_out():
    heated = run()["temperature"].values[:, 0]
    heated[[150, 200, 400]] = [np.nan, 85.0, 0.0]
    product = reduce(make_log(time=TIME, temperature=np.column_stack([20 + 1e-4 * TIME, heated])))
    assert product["conductivity"] == pytest.approx(2.0, rel=0.015)
    assert np.flatnonzero(product["sample_spike"].values).tolist() == [200, 400]
    assert product["sensor_used"].values.tolist() == [0, 1]


def test_a_setting_that_the_curve_contradicts_is_flagged():
    product = reduce(run(), initial_temperature="18 degC", **PROBE)
    assert "initial_temperature" in flags(product)["setting_contradicted"].message
    assert product["conductivity"] == pytest.approx(2.0, rel=0.01)


@pytest.mark.parametrize("spell", [{"on": 0, "off": 90}, {"on": 0}, {"on": -15, "off": 105}])
def test_wrong_times_never_pass_in_silence(spell):
    try:
        product = reduce(run(), heating=[spell | {"power": 5}])
    except DataError:
        return
    assert flags(product, "warning")


WATTS = make_log(time=TIME, temperature=run()["temperature"], power=TIME * 0 + 1)


@pytest.mark.parametrize(
    ("log", "given", "cause"),
    [
        (run(power=[0, 0]), {}, "no heating"),
        (run(power=[0, 0], drift=1e-3), {}, "no heating"),
        (run(power=[0, 0], drift=1e-3, time=np.arange(1.0, 120)), {}, "no heating"),
        (run(power=[-5, 0]), {}, "no heating"),
        (run(power=[0, 0], log_power=True), {"heating": []}, "no heating"),
        (run(power=[0, 0], noise=0.0), {}, "never changes"),
        (run(), {"heating": []}, "power is not known"),
        (run(), {"heating": [{"on": 500, "power": 5}]}, "the log ends"),
        (run(), {"heating": [{"on": 0, "off": 120, "power": "5 kW/m"}]}, "impossible"),
        (run(), {"fit_window": [300, 400]}, "only 0 usable samples"),
        (run(), {"sample_radius": "2 mm"}, "wall"),
        (run(time=np.arange(6.0)), {}, "only 5 usable samples"),
        (run(time=np.tile(TIME, 2)), {}, "runs backward"),
        (WATTS, {"heating": []}, "length"),
        (
            WATTS.assign(time=WATTS["time"] + 1e6),
            {"heating": [], "length": 1},
            "start is not known",
        ),
    ],
)
def test_bad_input_names_its_cause(log, given, cause):
    with pytest.raises(DataError, match=cause):
        reduce(log, **given)


@pytest.mark.parametrize(
    "given",
    [
        {"heating": [{"on": 10, "off": 5}]},
        {"heating": [{"on": 0}, {"on": 5}]},
        {"heating": [{"on": 0, "off": 9, "power": 1}, {"on": 20}]},
        {"heating": [{"on": 0, "power": "5 W"}]},
        {"heating": [{"on": 0, "power": "0 W/m"}]},
        {"heating": [{"on": 0, "off": "2024-01-01T00:00:00"}]},
        {"fit_window": [9, 3]},
        {"contact_conductance": 100},
        {"geometry": "half-space", "length": "100 m"},
        {"keep_sensors": 1, "exclude_sensors": 1},
        {"length": "1 mm", "radius": "1 mm"},
        {"end_distance": "80 mm", "length": "100 mm"},
    ],
)
def test_impossible_settings_name_their_key(given):
    with pytest.raises(ValidationError, match=next(iter(given))):
        Settings(**given)


@settings(max_examples=5)
@given(st.floats(0.3, 6.0), st.floats(-1e4, 1e4), st.floats(-40, 90))
def test_neither_the_clock_nor_the_temperature_scale_has_a_special_zero(conductivity, on, level):
    log = run(conductivity=conductivity, noise=0.0, initial_temperature=level)
    log["time"] = log["time"] + on
    product = reduce(log, heating=[{"on": on, "off": on + 120, "power": 5}], **PROBE)
    assert product["conductivity"] == pytest.approx(conductivity, rel=0.003)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(0, 80), st.booleans(), st.booleans())
def test_any_series_gives_a_result_with_an_uncertainty_or_our_own_error(seed, size, logged, radius):
    generator = np.random.default_rng(seed)
    time = np.sort(generator.integers(-30, 240, size)).astype(float)
    log = run(time=time, log_power=logged)
    log["temperature"].values[:, 0] += generator.normal(
        0, 10 ** generator.uniform(-3, 0), size
    ).cumsum()
    for name in {"time", "temperature", "power"} & set(log):
        log[name].values[np.random.default_rng(seed + len(name)).random(size) < 0.1] = np.nan
    try:
        product = reduce(log, heating=[] if logged else HEATING, **PROBE if radius else {})
    except DataError:
        return
    assert 0 < product["conductivity_uncertainty"] < product["conductivity"]


@pytest.mark.parametrize(("end", "given"), [(240, PROBE), (100, {"fit_window": [5, 100]})])
def test_figures_are_drawn_with_and_without_cooling(end, given):
    figures = list(draw(reduce(run(time=TIME[end > TIME]), **given)).values())
    assert len(figures[1].axes) == (2 if end > 120 else 1)


def swinging_test(swing):
    """52 h in a grouted borehole in sand of 2.88 W/m/K, whose supply swings about 57 W/m."""
    time = np.arange(0.0, 52 * 3600, 300.0)
    step = layered_response(5500, 0.044, [(0.036, 0.063, 0.73, 3.8e6), (0.063, 5.0, 2.88, 2.5e6)])
    power = 57 * (1 + swing * np.sin(time / 13000))
    rise = np.convolve(np.diff(power, prepend=0.0), step(time))[: time.size]
    noise = np.random.default_rng(0).normal(0.0, 0.01, time.size)
    log = make_log(time=time, temperature=22 + rise + noise)
    return log.assign(power=("sample", power, {"units": "W/m"}))


@pytest.mark.parametrize("swing", [0.01, 0.02])
def test_a_daily_swing_neither_cuts_a_response_test_short_nor_hides_its_heating(swing):
    heating = [{"on": "0 s", "power": "57 W/m"}]
    product = reduce(swinging_test(swing), **SANDBOX | {"heating": heating})
    assert product["window_end"] > 86400
    assert product["conductivity"] == pytest.approx(2.88, rel=0.08)


def test_an_error_of_the_logged_power_passes_whole_to_the_conductivity():
    product = reduce(swinging_test(0.02), **SANDBOX)
    assert budget(product)["power"] == pytest.approx(
        0.01 * float(product["conductivity"]), rel=0.05
    )
    assert np.isnan(product["fitted_temperature"][product["time"] < product["window_wait"]]).all()

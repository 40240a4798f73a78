"""What real work brings: half-space probes, unsteady baselines, long logs, and idle keys."""

import tomllib

import numpy as np
import pytest
import xarray as xr
from scipy.special import exp1

import heatprobe
from heatprobe.reducers import needle
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import make_log
from tests.reducers.needle.runs import HEATING, PROBE, TIME, budget, flags, reduce, run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def between_half_spaces(sample, backing):
    """Q E₁(r²/4κt) / 2π(K₁ + K₂): the exact line source between two media of one diffusivity."""

    def step(lag):
        return exp1(0.02 / np.maximum(lag, 1e-9)) / (2 * np.pi * (sample + backing))

    rise = needle.temperature_rise(step, TIME, [0, 120], [5, 0])
    return make_log(time=TIME, temperature=20 + rise)


def test_a_half_space_takes_all_the_heat_but_what_its_backing_conducts():
    insulated = reduce(between_half_spaces(1.4, 0.0), geometry="half-space")
    assert insulated["conductivity"] == pytest.approx(1.4, rel=0.005)
    assert insulated["power"].max() == 5
    assert budget(insulated)["backing_conductivity"] == pytest.approx(0.1)
    assert flags(insulated)["half_space"].level == "note"
    log = between_half_spaces(1.4, 0.2)
    backed = reduce(log, geometry="half-space", backing_conductivity="0.2 W/m/K")
    for name in ("conductivity", "asymptote_conductivity", "trial_conductivity"):
        assert backed[name].values == pytest.approx(1.4, rel=0.01)
    with pytest.raises(DataError, match="less than the backing"):
        reduce(log, geometry="half-space", backing_conductivity=2)


def test_on_a_half_space_the_needle_has_a_mirror_image_and_half_its_contact():
    log = run(power=[10, 0], probe_heat_capacity=6.0)
    product = reduce(log, geometry="half-space", probe_heat_capacity="3 ± 0.03 J/m/K", **PROBE)
    assert product["contact_conductance"] == pytest.approx(2000, rel=0.1)
    assert product["contact_resistance"] == pytest.approx(1 / (np.pi * 6e-4 * 2000), rel=0.1)
    assert not flags(product, "warning")


def test_a_probe_of_unknown_geometry_is_a_warning_until_it_is_set():
    log = run().assign_attrs(geometry_in_doubt="It may be either")
    assert set(flags(reduce(log), "warning")) == {"geometry_unknown"}
    assert not flags(reduce(log, geometry="full-space"), "warning")


@pytest.mark.parametrize("end", [60, 120])
def test_a_sluggish_needle_of_unknown_radius_is_neither_drift_nor_a_line(end):
    log = run(
        time=np.arange(0, end, 0.5),
        conductivity=1.0,
        changes=[0, 60],
        radius=1e-3,
        contact_conductance=400.0,
        noise=2e-4,
    )
    product = reduce(log, heating=[{"on": 0, "off": 60, "power": 5}])
    assert abs(product["conductivity"] - 1) < 2 * product["conductivity_uncertainty"] < 0.15
    assert abs(product["drift"]) < 2e-4
    assert "radius_unknown" in flags(product, "warning")
    assert "strong_drift" not in flags(product)


def test_a_heating_curve_alone_reports_no_drift_but_allows_for_some():
    product = reduce(run(time=np.arange(0.5, 120, 0.5)), **PROBE)
    assert (product["drift"], product["drift"].attrs["status"]) == (0, "assumed")
    assert product["drift_uncertainty"] == pytest.approx(0.05 * 5 / (8 * np.pi) / 120, rel=0.05)
    assert product["initial_temperature"].attrs["status"] == "undetermined"


BOREHOLE = {
    "radius": 0.06,
    "length": 100,
    "volumetric_heat_capacity": 2.3e6,
    "heating": [{"on": 1260, "power": "5 kW"}],
}


def borehole(air, rows):
    """A test of 0.1 K m/W in ground of 12 °C, whose first `rows` read air."""
    time, contact = np.arange(0, 48 * 3600, 120.0), 1 / (2 * np.pi * 0.06 * 0.1)
    ground = {"radius": 0.06, "contact_conductance": contact, "initial_temperature": 12.0}
    log = needle.simulate(time, 2.5, [1260], [50], noise=0.01, **ground)
    log["temperature"].values[:rows] = air
    return log


@pytest.mark.parametrize(("air", "rows"), [(25.0, 2), (3.0, 2), (25.0, 8), (12.6, 5)])
def test_air_before_the_pump_is_no_baseline(air, rows):
    product = reduce(borehole(air, rows), **BOREHOLE)
    assert product["initial_temperature"] == pytest.approx(12.0, abs=0.03)
    assert product["contact_resistance"] == pytest.approx(0.1, rel=0.04)
    assert not product["sample_used"][:rows].any()
    assert "baseline_shortened" in flags(product, "note")


def test_the_whole_baseline_can_be_asked_for():
    log = borehole(12.6, 5)
    override = tomllib.loads(flags(reduce(log, **BOREHOLE))["baseline_shortened"].override)
    assert reduce(log, **BOREHOLE | override)["sample_used"][0]


@pytest.mark.parametrize("air", [25.0, 3.0])
def test_a_pump_that_starts_with_the_heater_leaves_the_ground_temperature_unknown(air):
    product = reduce(borehole(air, 11), **BOREHOLE)
    assert np.isnan(product["initial_temperature"])
    assert product["conductivity"] == pytest.approx(2.5, rel=0.02)


def test_the_summary_has_the_three_results_of_a_response_test(tmp_path):
    log = borehole(12.0, 0)
    rows = np.column_stack([log["time"], log["temperature"]])
    np.savetxt(tmp_path / "t.csv", rows, "%.3f", ",", header="time,temperature", comments="")
    (tmp_path / "campaign.toml").write_text(
        '[station.s]\nmethod = "needle"\nfiles = "t.csv"\nradius = "60 mm"\nlength = "100 m"\n'
        'volumetric_heat_capacity = "2.3 MJ/m^3/K"\nheating = [{ on = "1260 s", power = "5 kW" }]\n'
    )
    row = heatprobe.reduce(tmp_path, workers=1).isel(row=0)
    late = (
        log["time"].values
        > 1260
        + xr.load_dataset(tmp_path / "reduced" / "s" / "t.nc", decode_timedelta=False)[
            "window_wait"
        ].item()
    )
    slope = np.polyfit(np.log(rows[late, 0] - 1260), rows[late, 1], 1)[0]
    assert row["asymptote_conductivity"] == pytest.approx(50 / (4 * np.pi * slope), rel=0.005)
    assert row["contact_resistance"] == pytest.approx(0.1, rel=0.04)
    assert row["initial_temperature"] == pytest.approx(12.0, abs=0.02)


def test_a_needle_that_is_put_in_during_the_baseline_does_not_spoil_the_fit():
    time = np.arange(-300.0, 240.0)
    log = run(time=time)
    log["temperature"].values[:, 0] += 4 * np.exp(-(time + 90).clip(min=0) / 5)
    product = reduce(log, **PROBE)
    assert product["conductivity"] == pytest.approx(2.0, rel=0.01)
    assert not flags(product, "warning")


def one_after_another(conductivities):
    """A log in which the needle is moved to a new, warmer sample every ten minutes."""
    parts = [
        run(
            time=np.arange(-240.0, 360.0),
            conductivity=one,
            initial_temperature=20 + 0.5 * index,
            log_power=True,
            seed=index,
        )
        for index, one in enumerate(conductivities)
    ]
    log = xr.concat(parts, "sample")
    rows = np.arange(log.sizes["sample"])
    return log.assign(time=("sample", rows - 240.0), record=("sample", rows + 1))


SPELLS = [{"on": on, "off": on + 120, "power": 5} for on in (0, 600, 1200)]


@pytest.mark.parametrize("heating", [[], SPELLS])
def test_heatings_of_different_samples_are_split(heating):
    settings = needle.Settings(heating=heating, **PROBE)
    pieces = needle.split(one_after_another([1.0, 3.0, 2.0]), settings)
    products = [needle.reduce(piece, settings) for piece in pieces]
    assert [one["conductivity"] for one in products] == pytest.approx([1, 3, 2], rel=0.01)
    assert [flags(one, "warning") for one in products] == [{}] * 3
    assert all("split_by_heating" in flags(one) for one in products)
    assert 240 < pieces[1]["record"][0] < 841 < pieces[1]["record"][-1] <= 1200


def test_heatings_of_one_sample_stay_one_measurement():
    times = [moment for spell in SPELLS for moment in (spell["on"], spell["off"])]
    log = run(time=np.arange(-60.0, 1700), changes=times, power=[5, 0] * 3)
    assert needle.split(log, needle.Settings(heating=SPELLS, **PROBE)) is None
    assert needle.split(run(), needle.Settings(heating=HEATING)) is None


@pytest.mark.parametrize("given", [{"heating": SPELLS[2:]}, {"fit_window": [1205, 1500]}])
def test_earlier_runs_do_not_spoil_the_one_that_is_asked_for(given):
    log = one_after_another([1.0, 3.0, 2.0]).drop_vars("power")
    settings = needle.Settings(**{"heating": SPELLS[::2]} | given | PROBE)
    assert needle.split(log, settings) is None
    assert needle.reduce(log, settings)["conductivity"] == pytest.approx(2.0, rel=0.01)


@pytest.mark.parametrize(
    "given",
    [
        {"power_scale": 0.9},
        {"backing_conductivity": 0.2},
        {"end_distance": "20 mm"},
        {"probe_diffusivity": 4e-6},
        {"baseline": 20},
    ],
)
def test_a_key_without_effect_says_so(given):
    product = reduce(run(time=TIME[TIME > 0]), **given)
    assert flags(product, "warning")["key_unused"].message.startswith(next(iter(given)))


def test_keys_take_effect_where_they_can():
    log = run(log_power=True)
    product = reduce(log, heating=[], power_scale=0.9, volumetric_heat_capacity=2e6)
    assert product["conductivity"] == pytest.approx(1.8, rel=0.01)
    assert product["diffusivity"] == pytest.approx(0.9e-6, rel=0.01)
    assert not flags(product, "warning")


@pytest.mark.parametrize(("stated", "level"), [(5.1, "note"), (6.0, "warning")])
def test_a_logged_power_that_contradicts_heating_is_a_warning(stated, level):
    product = reduce(run(log_power=True), heating=[HEATING[0] | {"power": stated}])
    assert flags(product)["logged_power_ignored"].level == level


def test_a_column_that_holds_something_else_is_not_averaged_unless_it_is_kept():
    heated = run()["temperature"].values[:, 0]
    log = make_log(time=TIME, temperature=np.column_stack([25 + np.sin(TIME / 9), heated]))
    assert reduce(log)["sensor_used"].values.tolist() == [0, 1]
    weak = make_log(time=TIME, temperature=np.column_stack([12 + 0.4 * heated, heated]))
    assert reduce(weak)["sensor_used"].values.tolist() == [0, 1]
    assert reduce(weak, keep_sensors=1)["conductivity"] == pytest.approx(2 / 0.7, rel=0.01)


def test_the_end_effect_is_that_of_a_finite_line():
    """The slope of a finite line's mid-point is erf(L / 4√κt) of an endless one's."""
    product = reduce(run(), length="40 mm", volumetric_heat_capacity=2e6, fit_window=[5, 100])
    assert product["end_effect"] == pytest.approx(0.1573, rel=0.03)  # erfc(1)

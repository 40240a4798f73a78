import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pydantic import ValidationError

from heatprobe._methods.marine.example_dump import PROBE, WATER_DEPTH, simulate_station
from heatprobe.reducers import marine
from heatprobe.reducers._core.errors import DataError
from heatprobe.reducers._core.log import Flag, add_flag, flags_of, make_log
from heatprobe.reducers.marine._picks import PickSettings
from heatprobe.reducers.marine._split import split

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FLUXES = (0.003, 0.1, 6.0)
HELPERS = ["water_temperature", "tilt", "depth"]


@pytest.fixture(scope="module")
def clean():
    return simulate_station([{"heat_flux": flux} for flux in FLUXES])


@pytest.fixture
def station(clean):
    return clean.copy(deep=True)


def picks(log, key="penetration_record", **settings):
    return [piece.attrs.get(key) for piece in split(log, PickSettings(**settings))]


def codes(piece):
    return {flag.code for flag in flags_of(piece)}


def assert_found(log, within=1):
    assert picks(log) == pytest.approx(log.attrs["true_entries"], abs=within)


@pytest.mark.parametrize("absent", [[], *([name] for name in HELPERS), HELPERS])
def test_finds_entry_pulse_and_pullout_with_any_channels(station, absent):
    log, entries = station.drop_vars(absent), np.array(station.attrs["true_entries"])
    assert picks(log) == list(entries)
    assert picks(log, "pulse_record") == list(entries + 42)
    assert picks(log, "pullout_record") == pytest.approx(entries + 91, abs=1)


@pytest.mark.parametrize("interval", [1.0, 2.0, 20.0, 30.0])
def test_any_sampling_rate(interval):
    log = simulate_station([{"heat_flux": flux} for flux in FLUXES], interval=interval)
    assert_found(log, within=max(1, 8 / interval))


@pytest.mark.parametrize(
    "penetration",
    [
        {"heat_flux": 0.0},
        {"heat_flux": 0.002, "friction": 0.2},
        {"heat_flux": 0.002, "friction": 0.2, "pulse_time": None},
        {"heat_flux": 0.01, "friction": 4.0, "pulse_time": None},
        {"heat_flux": 0.2, "friction": 0.0},
        {"heat_flux": -0.3},
        {"heat_flux": 0.2, "penetration_depth": 1.2},
        {"heat_flux": 0.1, "duration": 240.0},
        {"heat_flux": 0.1, "duration": 7200.0},
    ],
    ids=str,
)
def test_unusual_penetrations(penetration):
    log = simulate_station([penetration, {}]).drop_vars(HELPERS)
    assert_found(log)
    stay = np.subtract(picks(log, "pullout_record"), picks(log))[0]
    assert 10 * stay == pytest.approx(penetration.get("duration", 900.0), abs=40)


def test_pieces_reduce_to_the_truth(station):
    settings = marine.Settings(**PROBE)
    for piece, flux in zip(split(station, settings), FLUXES, strict=True):
        product = marine.reduce(piece, settings)
        assert float(product["heat_flux"]) == pytest.approx(1e3 * flux, rel=0.02, abs=0.5)


def test_piece_knows_its_site_and_offsets(station):
    piece = split(station, PickSettings())[1]
    entry = station.attrs["true_entries"][1]
    assert piece.attrs["elevation"] == -WATER_DEPTH
    assert piece.attrs["tilt"] == float(station["tilt"][entry + 5])
    elapsed = np.datetime64(piece.attrs["date"][:19]) - np.datetime64("2025-03-14T23:20:00")
    assert elapsed == np.timedelta64(10 * (entry - 1), "s")
    in_water = station["temperature"].values[entry - 30 : entry - 1].mean(axis=0)
    np.testing.assert_allclose(piece["bottom_water"], in_water, atol=4e-4)
    assert piece["record"][0] <= entry - 25
    assert piece["record"][-1] >= piece.attrs["pullout_record"] + 10


def test_deck_and_descent_alone_give_nothing():
    log = simulate_station([])
    assert picks(log) == picks(log.drop_vars(HELPERS)) == []


def test_a_smooth_step_on_deck_is_no_penetration(station):
    since = 10.0 * np.arange(1, 61)[:, None]
    deck = station["temperature"].values[-20] + np.linspace(3, 1, 11) * since / (since + 15)
    still = np.tile(station["temperature"].values[-20], (30, 1))
    temperature = np.concatenate([station["temperature"].values[:-20], still, deck])
    log = make_log(time=10.0 * np.arange(len(temperature)), temperature=temperature)
    pieces = split(log, PickSettings())
    assert [piece.attrs["penetration_record"] for piece in pieces] == station.attrs["true_entries"]
    assert "step_passed_over" in codes(pieces[-1])


@pytest.mark.parametrize("event", ["pulse", "plume", "front"])
def test_events_in_the_water_are_not_penetrations(station, event):
    start, time = station.attrs["true_entries"][1] - 60, 10.0 * np.arange(40)[:, None]
    generator = np.random.default_rng(3)
    shapes = {
        "pulse": np.exp(-(time - 20).clip(0) / 11) * (1 - np.exp(-time / 11)) * np.arange(3, 14),
        "plume": np.abs(generator.normal(0, 0.1, (40, 1)) * generator.uniform(0.7, 1, (40, 11))),
        "front": 0.2 * (1 - np.exp(-time / 10)) * np.ones(11),
    }
    station["temperature"].values[start : start + 40] += shapes[event]
    assert_found(station.drop_vars(HELPERS))


def test_failed_sensors_do_not_matter(station):
    generator, size = np.random.default_rng(5), station.sizes["sample"]
    station["water_temperature"].values[:] += generator.normal(0, 0.5, size).cumsum()
    station["depth"].values[size // 2 :] = 0.0
    readings = station["temperature"].values
    readings[:, 0], readings[:, 3] = np.nan, 50.0
    readings[:, 6] += generator.normal(0, 0.3, size)
    readings[generator.random(readings.shape) < 0.03] = np.nan
    assert_found(station)


def test_sensors_that_leave_their_range_still_mark_an_entry(station):
    readings, entry = station["temperature"].values, station.attrs["true_entries"][2]
    stay = readings[entry : entry + 95]
    stay[stay > 15.0] = np.nan
    assert_found(station)


@pytest.mark.parametrize("late", [3, 20, 60, 85])
def test_a_log_that_starts_in_the_sediment_skips_that_stay(station, late):
    entries = station.attrs["true_entries"]
    log = station.drop_vars(HELPERS).isel(sample=slice(entries[1] + late, None))
    assert picks(log) == entries[2:]


def test_a_growing_log_keeps_its_picks(station):
    entries = station.attrs["true_entries"]
    assert picks(station.isel(sample=slice(entries[2] + 5))) == entries[:2]
    pieces = split(station.isel(sample=slice(entries[2] + 35)), PickSettings())
    assert [piece.attrs["penetration_record"] for piece in pieces] == entries
    assert "no_pullout" in codes(pieces[2])
    assert not {"pulse_record", "pullout_record"} & pieces[2].attrs.keys()


def test_a_piece_never_spans_a_restart(station):
    cut = station.attrs["true_entries"][1] + 30
    station["time"].values[cut:] -= 50_000.0
    pieces = split(station, PickSettings())
    assert len(pieces) == 3
    assert all((np.diff(piece["time"]) > 0).all() for piece in pieces)


def test_a_fallen_probe_is_flagged():
    flat = {"equilibrium_temperature": np.linspace(5.0, 4.5, 11)}
    log = simulate_station([{"tilt": 70.0}, {}, flat])
    assert ["fell_over" in codes(piece) for piece in split(log, PickSettings())][:2] == [
        True,
        False,
    ]
    blind = split(log.drop_vars("tilt"), PickSettings())
    assert ["fell_over" in codes(piece) for piece in blind][1:] == [False, True]


def test_a_touch_with_two_sensors_is_told_of():
    touch = {"heat_flux": 0.5, "penetration_depth": 0.5, "pulse_time": None}
    log = simulate_station([touch, {}])
    (piece,) = split(log, PickSettings())
    (note,) = (flag for flag in flags_of(piece) if flag.code == "step_passed_over")
    assert f"add_picks = [{log.attrs['true_entries'][0]}]" in note.message


def test_a_tilt_sensor_that_is_wrong_in_the_water_is_not_believed(station):
    station["tilt"].values[:] += 33.0
    piece = split(station, PickSettings())[0]
    assert "tilt" not in piece.attrs
    assert "tilt" not in piece
    assert {"tilt_sensor_suspect", "fell_over"} & codes(piece) == {"tilt_sensor_suspect"}


def test_crossed_wires_are_flagged():
    log = simulate_station([{"heat_flux": 0.5}] * 3)
    assert "sensors_crossed" not in codes(split(log, PickSettings())[0])
    log["temperature"].values[:, [9, 10]] = log["temperature"].values[:, [10, 9]]
    flags = {flag.code: flag for flag in flags_of(split(log, PickSettings())[0])}
    assert flags["sensors_crossed"].override == "exclude_sensors = [10, 11]"


def test_restless_water_is_flagged():
    log = simulate_station([{"heat_flux": 3.0}])
    entry, size = log.attrs["true_entries"][0], log.sizes["sample"]
    eddies = 0.02 * np.sin(np.arange(size)[:, None] / 3 + np.arange(11))
    eddies[entry : entry + 90] = 0.0
    log["temperature"].values[:] += eddies
    assert "no_quiet_water" in codes(split(log, PickSettings())[0])


def test_a_second_pulse_ends_the_fit(station):
    entry = station.attrs["true_entries"][1]
    readings = station["temperature"].values
    readings[entry + 69 : entry + 89] += readings[entry + 41 : entry + 61] - readings[entry + 41]
    piece = split(station, PickSettings())[1]
    assert "second_pulse" in codes(piece)
    assert piece.attrs["pullout_record"] == pytest.approx(entry + 70, abs=1)


def test_readers_flags_go_only_where_they_matter(station):
    entry = station.attrs["true_entries"][1]
    log = station.drop_isel(sample=[entry + 70])
    for code in ("rows_dropped", "unfinished_record", "unit_assumed"):
        add_flag(log, Flag(code, ""))
    kept = [codes(piece) - {"quiet_water"} for piece in split(log, PickSettings())]
    assert kept == [{"unit_assumed"}, {"unit_assumed", "rows_dropped"}, {"unit_assumed"}]


def test_picks_can_be_set_moved_added_and_dropped(station):
    first, second, third = station.attrs["true_entries"]
    assert picks(station, picks=[third, first + 1]) == [first + 1, third]
    assert picks(station, picks=[]) == []
    assert picks(station, add_picks=[second - 2]) == [first, second - 2, third]
    assert picks(station, add_picks=[first - 30]) == [first - 30, first, second, third]
    assert picks(station, drop_picks=[second + 4]) == [first, third]
    piece = split(station, PickSettings(picks=[second]))[0]
    assert "pick_set" in codes(piece)
    assert piece.attrs["pulse_record"] == second + 42


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"picks": [99_999]}, "picks holds record 99999"),
        ({"add_picks": [0]}, "the log runs from 1"),
        ({"drop_picks": [2]}, "no penetration is within"),
    ],
)
def test_picks_that_fit_nothing_are_refused(station, settings, cause):
    with pytest.raises(DataError, match=cause):
        picks(station, **settings)


@pytest.mark.parametrize(
    "settings",
    [{"picks": [5, 5]}, {"picks": [1.5]}, {"penetration_record": 9, "pulse_record": 3}],
)
def test_impossible_picks_are_refused_by_the_settings(settings):
    with pytest.raises(ValidationError):
        PickSettings(**settings)


def test_one_measurement_is_not_split(station):
    assert split(station, PickSettings(penetration_record=100)) is None
    assert split(station.assign_attrs(penetration_record=100), PickSettings()) is None


def test_a_table_with_no_clock_needs_the_interval(station):
    log = station.drop_vars("time")
    with pytest.raises(DataError, match="sample_interval"):
        picks(log)
    assert picks(log, sample_interval="10 s") == station.attrs["true_entries"]


def test_overview_is_small_and_labelled():
    log = simulate_station([{}] * 3, interval=1.0)
    piece = split(log, PickSettings())[0]
    view = xr.Dataset({name: piece[name] for name in piece if name.startswith("overview_")})
    assert view.nbytes < 12_000
    assert all({"units", "long_name"} <= variable.attrs.keys() for variable in view.values())
    assert view["overview_penetration_record"].values.tolist() == picks(log)


@given(st.data())
def test_any_part_of_a_damaged_log_gives_pieces_or_our_error(clean, data):
    size = clean.sizes["sample"]
    first, count = data.draw(st.integers(0, size - 1)), data.draw(st.integers(1, size))
    sensors, step = data.draw(st.integers(1, 11)), data.draw(st.integers(1, 8))
    log = clean.isel(sample=slice(first, first + count, step), sensor=slice(sensors)).copy(
        deep=True
    )
    rows = st.integers(0, log.sizes["sample"] - 1)
    for name in data.draw(st.lists(st.sampled_from(["temperature", "time", *HELPERS]), max_size=3)):
        at, length = data.draw(rows), data.draw(st.sampled_from([1, 5, 2000]))
        log[name].values[at : at + length] = data.draw(st.sampled_from([np.nan, 0.0, -999.0, 1e12]))
    chosen = log["record"].values[data.draw(st.lists(rows, max_size=3, unique=True))].tolist()
    assert_sound(log, PickSettings(add_picks=chosen))


@given(arrays(float, st.tuples(st.integers(1, 80), st.integers(1, 6)), elements=st.floats(-50, 50)))
def test_any_numbers_give_pieces_or_our_error(temperature):
    assert_sound(make_log(temperature=temperature), PickSettings(sample_interval=10))


def assert_sound(log, settings):
    try:
        pieces = split(log, settings)
    except DataError:
        return
    entries = [piece.attrs["penetration_record"] for piece in pieces]
    assert entries == sorted(set(entries))
    for piece, entry in zip(pieces, entries, strict=True):
        assert entry in piece["record"]
        PickSettings().with_header(piece.attrs)

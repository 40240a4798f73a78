"""Tables that hold several holes, runs or sensors, and tables with no clock."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatprobe._readers.columns import Columns
from heatprobe._readers.settings import ReadSettings
from tests.pipeline.readers.tables.samples import (
    DEPTH,
    TEMPERATURE,
    TIME,
    assert_clean,
    assert_hole,
    edited,
    flags,
    hole,
    lines,
    read,
    refusal,
    text,
    warnings_of,
)

READINGS = Columns(("time", "temperature"), ("depth",), series=False)


def holes(header, first, second, interleaved=False):
    rows = [hole("", f"{label},{{m}},{{C}}").splitlines() for label in (first, second)]
    ordered = np.ravel(rows, "F" if interleaved else "C")
    return "\n".join([f"{header},depth,T", *ordered, ""])


def sizes(log, name):
    values = log[name].values.tolist()
    return {value: values.count(value) for value in values}


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("well", "A", "B"),
        ("Borehole ID", "BH-1", "BH-2"),
        ("HoleName", "12", "7"),
        ("Bohrung", "Süd", "Nord"),
        ("Event", "PS-1", "PS-2"),
        ("run", "1", "2"),
        ("date", "2020-01-05", "2021-03-04"),
        ("anything", "down", "up"),
    ],
)
def test_a_column_that_names_holes_or_runs(header, first, second, interleaved):
    log = read(holes(header, first, second, interleaved), "borehole")
    assert sizes(log, "label") == {first: 20, second: 20}
    np.testing.assert_array_equal(log["depth"][log["label"] == second], DEPTH)
    assert not flags(log)


@pytest.mark.parametrize("name", ["well", "Borehole_Identifier", "name"])
def test_holes_are_parted_although_their_depths_do_not_overlap(name):
    assert len(sizes(read(hole(f"{name},z,T", "BH1{letter},{m},{C}"), "borehole"), "label")) == 4


def test_labels_may_span_columns_and_be_written_once():
    assert list(sizes(read(holes("site,hole", "7,A", "8,A"), "borehole"), "label")) == ["7", "8"]
    three = holes("site,hole", "7,A", "8,A") + hole("", "8,B,{m},{C}")
    assert list(sizes(read(three, "borehole"), "label")) == ["7-A", "8-A", "8-B"]
    once = (
        holes("well", "", "").replace("\n,10.0,", "\nA,10.0,", 1).replace("\n,10.0,", "\nB,10.0,")
    )
    assert sizes(read(once, "borehole"), "label") == {"A": 20, "B": 20}


@pytest.mark.parametrize("name", ["run", "core", "lithology", "sample"])
def test_stretches_of_one_hole_stay_together(name):
    for cell in ("{letter}", "{n}"):
        log = read(hole(f"{name},depth,T", cell + ",{m},{C}"), "borehole")
        assert_hole(log)
        assert "label" not in log
        assert name in flags(log)["columns_unread"].message


def test_a_row_of_totals_is_no_hole():
    log = read(holes("well", "A", "B") + "Total,4200,465\n", "borehole")
    assert sizes(log, "label") == {"A": 20, "B": 20}
    assert warnings_of(log) == ["rows_dropped"]


def test_a_table_beside_the_log_shares_split_by_if_it_has_the_column():
    side = ReadSettings(split_by="plot").beside(None)
    assert (side.labels_among(["Plot", "k"]), side.labels_among(["k"])) == (("plot",), None)


def test_one_name_throughout_is_the_logs():
    log = read(holes("well", "Kent 1", "KENT 1"), "borehole")
    assert ("label" in log, log.attrs["label"]) == (False, "Kent 1")


def test_places_with_a_reading_each_are_pooled_with_a_warning():
    content = hole("well,depth,T", "W{n},{m},{C}")
    assert flags(read(content, "borehole"))["labels_pooled"].override == "split_by = false"
    assert_hole(read(content, "borehole", split_by=False))


def test_split_by_names_the_column_or_turns_it_off():
    content = holes("plot", "1", "2")
    assert "label" not in read(content, "borehole")
    for pick in ("Plot", 1, ["plot"]):
        assert sizes(read(content, "borehole", split_by=pick), "label") == {"1": 20, "2": 20}
    assert "Did you mean 'plot'" in refusal(content, "borehole", split_by="plots")
    assert "label" not in read(holes("well", "A", "B"), "borehole", split_by=False)


def timed(name, cells):
    body = [f"{row},{cell}" for row, cell in zip(lines(header=None), cells, strict=True)]
    return "\n".join([f"time,T1,T2,{name}", *body, ""])


def test_runs_on_one_clock_are_parted_but_states_are_not():
    assert sizes(read(timed("specimen", ["a"] * 10 + ["b"] * 20)), "label") == {"a": 10, "b": 20}
    for name, cells in [
        ("run", [0] * 10 + [1] * 20),
        ("test", ["heating"] * 10 + ["cooling"] * 20),
        ("event", ["start"] * 10 + ["stirred"] * 20),
        ("sample", range(30)),
    ]:
        assert "label" not in read(timed(name, cells))


def runs(*clocks):
    times = np.concatenate(clocks)
    return "time,T\n" + "".join(f"{t},{20 + n / 1000}\n" for n, t in enumerate(times))


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(60, 200)), min_size=2, max_size=5))
def test_a_clock_that_starts_again_parts_the_runs(spans):
    clocks = [np.arange(start, start + count) for start, count in spans]
    log = read(runs(*clocks))
    assert list(sizes(log, "segment").values()) == [count for _, count in spans]
    np.testing.assert_array_equal(log["time"], np.concatenate(clocks))
    assert not flags(log)


@pytest.mark.parametrize(
    ("clocks", "kept"),
    [
        ((range(8), range(300)), 300),
        ((range(300), range(8)), 300),
        ((range(100), [0], range(101, 300)), 299),
        ((range(100), range(3), range(103, 300)), 297),
        ((range(100), range(95, 300)), 300),
    ],
    ids=["false start", "false end", "one zero", "a reset", "a correction"],
)
def test_a_few_rows_are_no_run(clocks, kept):
    log = read(runs(*clocks))
    assert ("segment" in log, log.sizes["sample"]) == (False, kept)
    assert warnings_of(log) == ["clock_backward"]


def test_rows_that_were_downloaded_twice_are_no_run():
    header, *body = lines()
    log = read("\n".join([header, *body[:20], *body[5:], ""]))
    assert_clean(log)
    assert warnings_of(log) == ["clock_repeats"]


def test_shuffled_rows_are_refused():
    assert "steps back" in refusal(runs(np.random.default_rng(0).permutation(100)))


@pytest.mark.parametrize("period", [86400, 2**32 / 1000])
def test_a_clock_that_only_overflows_runs_on(period):
    clock = period - 100 + np.arange(200)
    np.testing.assert_allclose(read(runs(clock % period))["time"], clock)


@pytest.mark.parametrize(
    ("name", "cells", "hours"),
    [
        ("time (h)", "5.5 9 15 26 5.5 9", [5.5, 9, 15, 26, 5.5, 9]),
        ("time (h)", "21 22 23 1 2 3", [21, 22, 23, 1, 2, 3]),
        ("time", "05:30:00 23:45:00 04:00:00", [5.5, 23.75, 4]),
    ],
)
def test_the_times_of_readings_never_pass_midnight(name, cells, hours):
    content = "\n".join([f"{name},T", *(f"{cell},80" for cell in cells.split()), ""])
    np.testing.assert_allclose(read(content, READINGS)["time"] / 3600, hours)


@pytest.mark.parametrize(("first", "last"), [(600, 86400), (4200, 90000)])
def test_two_runs_of_about_a_day_are_not_one_clock(first, last):
    clock = np.arange(first, last + 1, 600)
    log = read(runs(clock, clock))
    assert sizes(log, "segment") == {0: clock.size, 1: clock.size}


def sorted_by_depth(name, first, second, gradient):
    depth = np.arange(50.0, 350.0, 2.5)
    odd = np.arange(depth.size) % 2
    noise = np.random.default_rng(0).normal(0, 0.003, depth.size)
    rows = zip(depth, 10 + np.where(odd, gradient, 0.03) * depth + noise, odd, strict=True)
    return "\n".join(
        [f"depth,T,{name}", *(f"{z},{t:.3f},{(first, second)[i]}" for z, t, i in rows), ""]
    )


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [("plot", "north", "south"), ("year", "1990", "2020"), ("lat", "50.1", "50.4")],
)
def test_a_column_that_explains_a_zigzag_parts_the_holes(name, first, second):
    log = read(sorted_by_depth(name, first, second, 0.033), "borehole")
    assert sizes(log, "label") == {first: 60, second: 60}
    assert "label" not in read(sorted_by_depth(name, first, second, 0.03), "borehole")


@pytest.mark.parametrize("noise", [0.05, 0.3])
@pytest.mark.parametrize("follower", [lambda t: 1000 - 40 * t, lambda t: np.diff(t, prepend=t[0])])
def test_a_column_that_follows_a_coarse_noisy_log_parts_nothing(noise, follower):
    depth = np.arange(50.0, 350.0, 0.1)
    read_off = np.round(
        10 + 0.03 * depth + np.random.default_rng(0).normal(0, noise, depth.size), 1
    )
    rows = zip(depth, read_off, follower(read_off), strict=True)
    content = "\n".join(["depth,T,aux", *(f"{z:.1f},{t:.1f},{x:.1f}" for z, t, x in rows), ""])
    assert "label" not in read(content, "borehole")


def test_an_api_number_names_a_well_and_a_gamma_ray_count_does_not():
    def readings(*labels):
        rows = (f"{label},{hour},80" for label in labels for hour in (4, 8))
        return read("\n".join(["API,time (h),T", *rows, ""]), READINGS)

    assert sizes(readings(4200100001, 4200100002), "label") == {"4200100001": 2, "4200100002": 2}
    assert "label" not in readings(45, 80)


def test_readings_keep_their_order_and_share_their_times():
    content = "date,run,depth,T\n1984-07-29,2,30,1\n1981-08-22,1,30,2\n1984-07-29,2,60,3\n"
    log = read(content, READINGS)
    np.testing.assert_array_equal(log["time"] / 86400, [0, -1072, 0])
    assert "label" not in log
    assert not warnings_of(log)


def test_sensors_with_rows_of_their_own_stand_side_by_side():
    log = read(text("{t:.0f},T10,{b:.4f}\n{t:.0f},T9,{a:.4f}", "time,sensor,temperature"))
    assert_clean(log)
    assert "T9, T10" in flags(log)["sensors_in_rows"].message


@pytest.mark.parametrize("method", ["needle", "angstrom", "ring", "rod", None])
def test_sample_interval_stands_for_a_clock(method):
    assert_clean(read(text("{a:.4f},{b:.4f}", "T1,T2"), method, sample_interval=10))


def test_a_table_with_no_clock_points_to_sample_interval():
    content = text("{a:.4f},{b:.4f}", "T1,T2")
    assert "sample_interval" in refusal(content)
    assert "time" not in read(content, "marine", sample_interval=10)


@pytest.mark.parametrize(("name", "cell"), [("x", "Frame {n}"), ("frame", "{n}"), ("scan", "{n}")])
def test_lost_frames_keep_their_time(name, cell):
    rows = lines(cell + ",{a:.4f},{b:.4f}", f"{name},T1,T2")
    del rows[4]
    assert_clean(read("\n".join([*rows, ""]), sample_interval=10), TIME != 30)


@pytest.mark.parametrize("row", ["NaN,NaN", "ERR,ERR", "-999,-999"])
def test_a_row_with_no_reading_keeps_its_time(row):
    log = read(edited({5: row}, "{a:.4f},{b:.4f}", "T1,T2"), sample_interval=10)
    assert_clean(log, TIME != 30)
    assert "line 5" in flags(log)["clock_gaps"].message


def test_sample_interval_refines_a_coarse_clock_that_bears_it_out():
    body = (
        f"2024-02-01 10:{t // 60:02.0f},{a},{b}\n"
        for t, (a, b) in zip(TIME, TEMPERATURE, strict=True)
    )
    content = "time,T1,T2\n" + "".join(body)
    assert_clean(read(content, sample_interval=10))
    assert "does not bear out" in refusal(content, sample_interval=1)


def test_sample_interval_beside_a_clock_says_that_it_has_no_effect():
    assert flags(read(text(), sample_interval=10))["key_unused"].level == "note"
    assert warnings_of(read(text(), sample_interval=5)) == ["key_unused"]
    assert warnings_of(read(hole("z,T", "{m},{C}"), "borehole", sample_interval=5)) == [
        "key_unused"
    ]

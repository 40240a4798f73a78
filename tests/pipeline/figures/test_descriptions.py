"""Thinning, packing for the browser, and what every method's figures promise the review."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatprobe._figures.description import Axis, Band, Bars, Figure, Level, Panel, Series
from heatprobe._figures.paper import draw
from heatprobe._figures.screen import pack
from heatprobe._figures.thinning import thinned
from heatprobe._methods import METHODS
from heatprobe._report.figures import describe
from heatprobe._storage.netcdf import load_product
from heatprobe._storage.summary import read_rows


def panel_of(*marks, x=Axis(), y=Axis()):  # noqa: B008
    return Panel(x, y, marks)


def unpacked(array):
    if isinstance(array, list):
        return np.array(array, dtype=float)
    steps = np.array(array["steps"], dtype=float)
    return np.where(np.isnan(steps), np.nan, np.nancumsum(steps) * 10.0 ** array["power"])


@pytest.mark.parametrize("against_depth", [False, True])
def test_thinning_keeps_single_peaks_both_ends_and_gaps(against_depth):
    along, values = np.arange(1e5), np.random.default_rng(0).normal(size=100_000)
    values[[12_345, 77_777]], values[40_000:40_003] = (50.0, -60.0), np.nan
    series = Series(values, along) if against_depth else Series(along, values)
    thin = thinned(series, panel_of(y=Axis(reverse=against_depth)), 200)
    kept = dict(zip(*((thin.y, thin.x) if against_depth else (thin.x, thin.y)), strict=True))
    assert len(kept) <= 203
    assert (kept[12_345], kept[77_777]) == (50, -60)
    assert {0, 99_999} <= kept.keys()
    assert np.isnan(kept[40_000])


def test_thinning_spares_the_first_decades_of_a_logarithmic_axis():
    time = np.arange(1.0, 1e5)
    thin = thinned(Series(time, np.log(time)), panel_of(x=Axis(log=True)), 200)
    assert set(range(1, 11)) <= set(thin.x)


def test_a_million_readings_fit_on_a_page_with_their_peaks():
    time, readings = np.arange(5e4), np.random.default_rng(0).normal(4, 0.01, (20, 50_000))
    readings[7, 31_415] = 9.0
    (text,) = pack([Figure([panel_of(*(Series(time, one) for one in readings))])])
    figure = json.loads(text)
    assert len(text) <= 90_000
    assert figure["thinned"]
    x, y = (unpacked(figure["arrays"][figure["panels"][0]["marks"][7][axis]]) for axis in "xy")
    assert (x[y.argmax()], y.max()) == (31_415, pytest.approx(9.0))


@given(st.lists(st.floats(), min_size=40, max_size=60), st.integers(0, 9))
def test_any_numbers_are_packed_finer_than_they_usually_differ(values, seed):
    values = np.array([*values, *np.random.default_rng(seed).normal(size=80)])
    figure = json.loads(pack([Figure([panel_of(Series(np.arange(values.size), values))])])[0])
    known = np.isfinite(values)
    back = unpacked(figure["arrays"][-1])
    assert np.array_equal(np.isfinite(back), known)
    with np.errstate(over="ignore"):
        moves = np.abs(np.diff(values[known]))
    usual = np.median(moves[moves > 0])
    np.testing.assert_allclose(back[known], values[known], rtol=1e-11, atol=usual / 59)


def test_text_stays_text_and_empty_marks_are_left_out():
    name = r"</script> $\nonsense$"
    marks = Series([1], [1], label=name), Level(np.nan, "none"), Band(0, np.nan), Series([], [])
    bars = panel_of(Bars([0], [1], ["red"], texts=[name]), y=Axis(names=[name]))
    figure = Figure([panel_of(*marks), bars])
    (text,) = pack([figure])
    assert "<" not in text
    assert [mark["label"] for mark in json.loads(text)["panels"][0]["marks"]] == [name]
    drawn = draw(figure)
    drawn.draw_without_rendering()
    assert [entry.get_text() for entry in drawn.legends[0].texts] == [name]


def test_figures_set_only_keys_that_their_method_has(reduced_example):
    out, clickable = reduced_example / "demo" / "reduced", set()
    for row in read_rows(out):
        panels = (p for f in describe(load_product(out / row.product)).values() for p in f.panels)
        for mark in (mark for panel in panels for mark in panel.shown):
            sets, sensors = getattr(mark, "sets", None), getattr(mark, "sensors", None)
            if key := (sets and sets.key) or (sensors and sensors.exclude):
                assert key in METHODS[row.method].settings.model_fields, row.name
                clickable.add(row.method)
    assert clickable == set(METHODS)

import math
import re
import shutil
import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html import unescape

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import heatprobe
from heatprobe._methods import METHODS
from heatprobe._methods.example_table import write_table
from heatprobe._report import write_report
from heatprobe._report.charts import charts
from heatprobe._report.facts import facts_of
from heatprobe._report.folder import Folder, address
from heatprobe._report.text import measure_text, number_text, unit_text
from heatprobe._storage.files import checksum
from heatprobe._storage.netcdf import store
from heatprobe._storage.row import Row
from heatprobe._storage.summary import read_rows, write_summary
from heatprobe.reducers._core.errors import CampaignError, DataError
from tests.campaigns import edit

CAMPAIGN = """
title = "Two wells"

[instrument.log]
method = "borehole"
conductivity = "2 W/m/K"

[station.east]
instrument = "log"
files = "east/*.csv"
"""


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    depth = np.arange(10.0, 100.0, 10.0)
    for name, gradient in (("a", 0.03), ("b", 0.04)):
        temperature = 10 + gradient * depth + np.random.default_rng(0).normal(0, 1e-3, depth.size)
        columns = {"depth (m)": depth, "temperature (degC)": temperature}
        write_table(folder / "east" / f"{name}.csv", columns)
    (folder / "campaign.toml").write_text(CAMPAIGN)
    heatprobe.reduce(folder, workers=1)
    report = write_report(folder / "reduced")
    assert (report.drawn, report.kept, report.problems) == (2, 0, [])
    return folder


@pytest.fixture
def out(reported, tmp_path):
    return shutil.copytree(reported, tmp_path / "campaign") / "reduced"


def stamps(out):
    files = (path for path in (out / "report").rglob("*.*") if path.name != ".lock")
    return {path: path.stat().st_ino for path in files if path.is_file()}


def page(out, name):
    return out / "report" / "measurements" / "east" / name / "index.html"


def test_an_unchanged_folder_rewrites_nothing_and_needs_no_logs(out):
    shutil.rmtree(out.parent / "east")
    (out.parent / "campaign.toml").unlink()
    before, steps = stamps(out), []
    report = write_report(out, lambda *step: steps.append(step))
    assert (report.drawn, report.kept, report.index) == (0, 2, out / "report" / "index.html")
    assert stamps(out) == before
    assert steps == [(0, 2), (1, 2), (2, 2)]


def test_only_a_changed_product_is_drawn_again(out):
    before = stamps(out)
    edit(out.parent, "", '[station.east.measurement.b]\nconductivity = "3 W/m/K"')
    heatprobe.reduce(out.parent, workers=1)
    report = write_report(out)
    assert (report.drawn, report.kept) == (1, 1)
    after = stamps(out)
    assert all(after[path] == before[path] for path in page(out, "a").parent.iterdir())
    assert "120 ± 12" in page(out, "b").read_text("utf-8")
    assert "120 ± 12" in report.index.read_text("utf-8")
    assert len(after) == len(before)  # the old pictures are gone


def test_a_lost_picture_or_record_is_drawn_again_once_by_two_reports(out):
    next(page(out, "a").parent.glob("*.png")).unlink()
    (page(out, "b").parent / "drawn.json").write_text("[")
    with ThreadPoolExecutor(2) as pool:
        reports = list(pool.map(write_report, [out, out]))
    assert sorted(report.drawn for report in reports) == [0, 2]


@pytest.mark.parametrize("fault", ["source gone", "redo fails", "product damaged"])
def test_a_result_that_is_not_current_leaves_no_value_or_figure(out, fault):
    value = re.search(r"80\.\d ± 8\.\d", page(out, "b").read_text("utf-8"))[0]
    if fault == "product damaged":
        (out / "east" / "b.nc").write_bytes(b"damaged")
    else:
        log = out.parent / "east" / "b.csv"
        log.unlink() if fault == "source gone" else log.write_text("")
        heatprobe.reduce(out.parent, workers=1)
    assert write_report(out).kept == 1
    assert [path.name for path in page(out, "b").parent.iterdir()] == ["index.html"]
    assert re.search("failed|no longer current", page(out, "b").read_text("utf-8"))
    assert not [path for path in stamps(out) if value.encode() in path.read_bytes()]


def test_pages_that_belong_to_nothing_are_removed_but_no_link_is_followed(out, tmp_path):
    shutil.copytree(page(out, "a").parent, page(out, "gone").parent)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "notes.txt").touch()
    (out / "report" / "measurements" / "west").symlink_to(tmp_path / "mine")
    write_report(out)
    assert not page(out, "gone").parent.exists()
    assert (tmp_path / "mine" / "notes.txt").exists()


def test_a_wrong_folder_is_refused(out, tmp_path):
    with pytest.raises(CampaignError, match="holds no results"):
        write_report(tmp_path)
    assert not (tmp_path / "report").exists()
    shutil.rmtree(out / "report")
    (out / "report").touch()
    with pytest.raises(CampaignError, match="cannot be written"):
        write_report(out)


def test_a_product_that_cannot_be_shown_spares_the_others(out):
    product = xr.load_dataset(out / "east" / "a.nc")
    store(product.drop_vars("flag_code"), out / "east" / "a.nc")
    second = read_rows(out)[1]
    first = replace(second, measurement="a", product="east/a.nc")
    write_summary(out, "Odd", [replace(first, checksum=checksum(out / first.product)), second])
    report = write_report(out)
    assert report.kept == 1
    assert [problem.split(" (")[0] for problem in report.problems] == ["east/a.nc: cannot be shown"]
    assert "cannot be shown" in report.index.read_text("utf-8")


def test_one_bad_figure_spares_the_others_and_is_tried_again(tmp_path):
    bad = Figure()
    bad.suptitle(r"$\nonsense$")
    folder = Folder(tmp_path)
    drawing = folder.draw("here", lambda: {"bad": bad, "good": Figure()})
    assert [picture["caption"] for picture in drawing["pictures"]] == ["good"]
    assert "could not be drawn" in drawing["problem"]
    folder.remember("here", "basis", drawing)
    assert folder.recall("here", "basis") is None


def test_the_lines_on_a_page_change_that_measurement(out):
    (lines,) = re.findall(r"<pre>(.*?)</pre>", page(out, "b").read_text("utf-8"), re.S)[-1:]
    lines = unescape(lines).replace("skip = false", "skip = true")
    assert tomllib.loads(lines) == {"station": {"east": {"measurement": {"b": {"skip": True}}}}}
    edit(out.parent, "", lines)
    assert list(heatprobe.reduce(out.parent, workers=1)["status"]) == ["reduced", "skipped"]


@pytest.mark.parametrize("method", METHODS)
def test_each_method_has_figures_and_a_budget_that_adds_up(reduced_example, method):
    out = reduced_example / "demo" / "reduced"
    row = next(r for r in read_rows(out) if r.method == method and r.status == "reduced")
    figures = heatprobe.figures(out / row.product)
    assert figures
    assert all(isinstance(figure, Figure) and figure.axes for figure in figures.values())
    budgets = facts_of(xr.load_dataset(out / row.product))["budgets"]
    assert budgets
    for budget in budgets:
        assert sum(part["share"] for part in budget["parts"]) == pytest.approx(100)


def test_figures_of_a_folder_and_of_something_else(out):
    assert list(heatprobe.figures(out)) == ["Heat flux along east"]
    with pytest.raises(DataError, match="not the product of one measurement"):
        heatprobe.figures(out / "summary.nc")


def placed(name, **values):
    return Row("s", name, "marine", "reduced", values={"heat_flux": 50.0} | values)


def test_a_track_across_the_date_line_stays_in_one_piece():
    rows = [placed("a", latitude=0, longitude=179.5), placed("b", latitude=0, longitude=-179.5)]
    on_map, along = ([x for _, x, _, _ in c.draw(c.rows).points] for c in charts(rows))
    assert on_map == pytest.approx([179.5, 180.5])
    assert along[:2] == pytest.approx([0, 111.19], abs=0.01)  # one degree of the equator


@pytest.mark.parametrize(
    "sites",
    [
        [{"latitude": 90.0, "longitude": 0.0}],
        [{"latitude": 1.0, "longitude": 360.0, "heat_flux": 0.0}] * 2,
        [{"latitude": -80.0, "longitude": -170.0, "heat_flux": -5.0}, {"heat_flux": 4e4}],
        [{"latitude": n, "longitude": 3.0 * n, "heat_flux": 1.2**n} for n in range(60)],
    ],
)
def test_charts_of_odd_campaigns_hold_every_point(sites):
    for chart in charts([placed(f"${n}^$", **values) for n, values in enumerate(sites)]):
        plot = chart.draw(chart.rows)
        plot.figure.draw_without_rendering()
        assert all(axes.viewLim.contains(x, y) for axes, x, y, _ in plot.points)


def test_a_given_distance_wins_over_the_track_and_p2_precedes_p10():
    rows = [placed(f"p{x}", distance=x, latitude=x / 100, longitude=0) for x in (10, 2)]
    chart = charts(rows)[1]
    assert [x for _, x, _, _ in chart.draw(chart.rows).points[:2]] == [2, 10]


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        (638.24, 14.4, "638 ± 14"),
        (0.73355, 0.02066, "0.734 ± 0.021"),
        (-5.0, 0.0996, "−5.00 ± 0.10"),
        (-0.001, 2.0, "0.0 ± 2.0"),
        (5.02e-8, 3.1e-9, "(5.02 ± 0.31) × 10⁻⁸"),
        (2.43e6, 1.2e5, "(2.43 ± 0.12) × 10⁶"),
        (3290.4, math.nan, "3290"),
        (math.nan, math.nan, "–"),
    ],
)
def test_a_value_is_rounded_to_its_uncertainty(value, uncertainty, text):
    assert measure_text(value, uncertainty) == text


def test_numbers_and_units():
    assert [number_text(x) for x in (12345.6, 1.5e-7, 0.0)] == ["12346", "1.5 × 10⁻⁷", "0"]
    assert [unit_text(u) for u in ("W m-1 K-1", "J/m^3/K", "1")] == ["W m⁻¹ K⁻¹", "J/m³/K", ""]


@given(st.floats(), st.floats())
def test_any_pair_of_numbers_can_be_shown(value, uncertainty):
    assert measure_text(value, uncertainty)


@given(st.text(), st.text())
def test_any_name_has_its_own_address_inside_the_report(one, other):
    assert re.fullmatch(r"logs(/[A-Za-z0-9][\w.-]{0,60}){2}", address("logs", one, other), re.A)
    assert (address("logs", "s", one) == address("logs", "s", other)) == (one == other)

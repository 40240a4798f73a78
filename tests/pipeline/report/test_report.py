import math
import re
import shutil
import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html import unescape

import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import heatprobe
from heatprobe._methods import METHODS
from heatprobe._report import write_report
from heatprobe._report.addresses import log_name, measurement_address
from heatprobe._report.facts import facts_of
from heatprobe._report.text import measure_text, number_text
from heatprobe._storage.files import checksum
from heatprobe._storage.netcdf import load_product, store
from heatprobe._storage.ownership import internal
from heatprobe._storage.row import Row
from heatprobe._storage.summary import read_rows, write_summary
from heatprobe._text.units import unit_text
from heatprobe.reducers._core.errors import CampaignError, DataError
from tests.campaigns import edit


def stamps(out):
    return {path: path.stat().st_ino for path in (out / "report").rglob("*") if path.is_file()}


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
    assert len(after) == len(before)


def test_a_lost_page_is_drawn_again_once_by_two_reports(out):
    page(out, "a").unlink()
    with ThreadPoolExecutor(2) as pool:
        reports = list(pool.map(write_report, [out, out]))
    assert sorted(report.drawn for report in reports) == [0, 1]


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
    assert "<figure>" not in page(out, "b").read_text("utf-8")
    assert re.search("failed|no longer current", page(out, "b").read_text("utf-8"))
    assert not [path for path in stamps(out) if value.encode() in path.read_bytes()]


def test_a_wrong_folder_is_refused(out, tmp_path):
    with pytest.raises(CampaignError, match="holds no results"):
        write_report(tmp_path)
    assert not (tmp_path / "report").exists()
    shutil.rmtree(out / "report")
    (out / "report").touch()
    with pytest.raises(CampaignError, match="is in the way"):
        write_report(out)


def spoil(out, variable):
    """Take a variable out of the product a, as if it had been stored so."""
    first, second = read_rows(out)
    store(load_product(out / first.product).drop_vars(variable), out / first.product, internal)
    write_summary(
        out, "Two wells", [replace(first, checksum=checksum(out / first.product)), second]
    )


def test_a_product_that_cannot_be_shown_spares_the_others(out):
    spoil(out, "flag_code")
    report = write_report(out)
    assert report.kept == 1
    assert [problem.split(" (")[0] for problem in report.problems] == ["east/a.nc: cannot be shown"]
    assert "cannot be shown" in report.index.read_text("utf-8")


def test_a_figure_that_cannot_be_drawn_spares_the_values_and_is_tried_again(out):
    spoil(out, "vertical_depth")
    for _ in range(2):
        (problem,) = write_report(out).problems
        assert problem.startswith("east/a: its figures could not be drawn")
    assert re.search(r"60\.\d ± 6\.\d", page(out, "a").read_text("utf-8"))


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


@pytest.mark.parametrize(
    ("source", "measurement", "name"),
    [
        ("logs/p-01.pen", "p-01", "p-01"),
        ("logs/dive.2.dat", "dive.2-03", "dive.2"),
        ("logs/dive.dat.gz", "dive-03", "dive"),
        ("loggers/1854.csv", "hf1-03", "hf1"),
        ("", "hf1", "hf1"),
    ],
)
def test_a_measurement_knows_its_log(source, measurement, name):
    assert log_name(Row("hf1", measurement, "marine", "reduced", source=source)) == name


names = st.text() | st.sampled_from(["p1", "P1", "con", "CON", "Nul.x", "lpt1", "a.", "a ", "a\\b"])


@settings(max_examples=200)
@given(names, names)
def test_any_name_has_an_address_of_its_own_on_any_file_system(one, other):
    first, second = (measurement_address(Row(n, n, "marine", "reduced")) for n in (one, other))
    assert re.fullmatch(r"measurements(/[a-z0-9][\w.-]{0,60}){2}/index\.html", first, re.A | re.I)
    assert not re.search(r"/(con|prn|aux|nul|com\d|lpt\d)[./]|\./", first, re.I)
    assert (first.casefold() == second.casefold()) == (one == other)

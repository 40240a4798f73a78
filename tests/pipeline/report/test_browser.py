"""The report in real Chromium."""

import re
import shutil
import tomllib

import numpy as np
import pytest
from matplotlib.image import imread

import heatprobe
from heatprobe._methods.example_table import write_table
from heatprobe._methods.marine import example_dump as continuous
from heatprobe._report import write_report
from heatprobe._report.pages import Pages
from heatprobe._storage.netcdf import load_product
from heatprobe._storage.row import Row
from heatprobe._storage.summary import write_summary
from heatprobe._text.toml import quoted
from tests.browsing import assert_sound, drag, plot_of, point_at
from tests.campaigns import edit

TITLE = "</title><script>window.hacked = 1</script> {{ 7 * 7 }}"
GRADIENTS = {
    "<b onclick='hacked=1'>": 0.0045,
    "a$^$b #1 %{x} &amp; 'c'": 0.05,
    "Ñandú  熱流 🌋": 0.01,
}
LOG = "p #2?%41$_$<img src=x onerror=hacked=1>"


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    text = f"title = {quoted(TITLE)}\n"
    depth = np.arange(10.0, 100.0, 10.0)
    for number, (station, gradient) in enumerate(GRADIENTS.items()):
        temperature = 10 + gradient * depth + np.random.default_rng(0).normal(0, 1e-4, depth.size)
        columns = {"depth (m)": depth, "temperature (degC)": temperature}
        write_table(folder / str(number) / f"{LOG}.csv", columns)
        text += f"""
            [station.{quoted(station)}]
            method = "borehole"
            files = "{number}/*.csv"
            conductivity = "2 W/m/K"
            latitude = "{50 + number} degree"
            longitude = "{number**2} degree"
        """
    (folder / "2" / "empty.csv").touch()
    (folder / "campaign.toml").write_text(text, encoding="utf-8")
    with pytest.warns(UserWarning, match="Windows"):
        heatprobe.reduce(folder, workers=1)
    report = write_report(folder / "reduced")
    assert report.problems == []
    return report.index


def column(page, number):
    return page.locator(f"#results tbody td:nth-child({number})").all_text_contents()


def test_names_stay_text_and_lead_to_their_pages(page, index):
    for station in GRADIENTS:
        page.goto(index.as_uri())
        assert page.title() == page.text_content("h1") == TITLE
        page.select_option("[name=station]", label=" ".join(station.split()))
        page.locator("#results").get_by_text(LOG, exact=True).click()
        assert page.text_content("h1") == f"{station} / {LOG}"
        assert page.locator("#figures .plot").count() >= 1
        assert_sound(page)
        for lines in page.locator("pre").all_text_contents():
            assert list(tomllib.loads(lines)["station"][station]["measurement"]) == [LOG]
        product = page.locator("#record a").evaluate("link => link.href")
        assert product == (index.parents[1] / station / f"{LOG}.nc").as_uri()


def test_what_failed_comes_first_and_says_why(page, index):
    page.goto(index.as_uri())
    assert column(page, 4)[0] == "failed"
    page.locator("#attention li a").first.click()
    assert "empty.csv" in page.text_content(".notice.failed")
    page.click("a.home")
    assert page.url == index.as_uri()


def test_the_table_sorts_by_number_with_empty_cells_last(page, index):
    page.goto(index.as_uri())
    for expected in ([9, 20, 100], [100, 20, 9]):
        page.get_by_role("button", name="Heat flux").click()
        *fluxes, last = column(page, 5)
        assert [round(float(text.split()[0])) for text in fluxes] == expected
        assert last == ""


def test_the_table_filters(page, index):
    page.goto(index.as_uri())
    page.fill("#search", "ñANDÚ")
    assert column(page, 2) == ["empty", LOG]
    page.fill("#search", "熱流 failed")
    assert column(page, 2) == ["empty"]
    page.fill("#search", "nothing like it")
    assert page.text_content("#count") == "0 of 4"
    page.click("header .tag.failed")
    assert column(page, 2) == ["empty"]


def test_the_map_names_its_points_as_text_and_opens_them(page, index):
    page.goto(index.as_uri())
    assert_sound(page)
    plot = plot_of(page, "Map")
    assert "<b onclick='hacked=1'>" in plot.text_content()
    assert "<b onclick='hacked=1'>" in plot_of(page, "stations with one value").text_content()
    plot = plot_of(page, "Map")
    tip = plot.evaluate("plot => plot.data[0].customdata[1]")
    place = point_at(plot, tip)
    assert plot.locator(".hovertext").text_content().startswith(f"{list(GRADIENTS)[1]}/{LOG}: 100")
    page.mouse.click(*place)
    page.wait_for_url("**/measurements/**")
    assert page.text_content("h1") == f"{list(GRADIENTS)[1]} / {LOG}"


def test_the_map_zooms_and_its_scale_bar_stays_true(page, index):
    def scale():
        layout = plot.evaluate("plot => plot.layout")
        bar, north = layout["shapes"][-1], np.mean(layout["yaxis"]["range"])
        across = np.ptp(layout["xaxis"]["range"]) * 111.2 * np.cos(np.radians(north))
        km = float(re.fullmatch(r"(\d+) km", bar["label"]["text"])[1])
        assert (bar["x1"] - bar["x0"]) * across == pytest.approx(km, rel=0.01)
        return km

    page.goto(index.as_uri())
    plot = plot_of(page, "Map")
    whole, box = scale(), plot.bounding_box()
    corner = box["x"] + 200, box["y"] + 100
    drag(page, corner, (120, 60))
    plot.get_by_text(f"{whole:g} km").wait_for(state="detached")
    assert scale() < whole / 2
    page.mouse.dblclick(*corner, delay=20)
    plot.get_by_text(f"{whole:g} km").wait_for()


def test_a_figure_shows_values_hides_a_sensor_and_is_downloaded(page, reduced_example, tmp_path):
    out = shutil.copytree(reduced_example / "demo" / "reduced", tmp_path / "reduced")
    report = write_report(out)
    assert report.problems == []
    assert max(path.stat().st_size for path in (out / "report").rglob("*.html")) < 150_000
    page.goto((out / "report" / "measurements" / "lance" / "p1" / "index.html").as_uri())
    plot = plot_of(page, "The log")
    point_at(plot, "sensor 1", along=0.25)
    shown = re.fullmatch(
        r"sensor 1record: (\d+)temperature \(°C\): ([\d.]+)",
        plot.locator(".hovertext").text_content(),
    )
    stored = load_product(out / "lance" / "p1.nc")
    (reading,) = stored["temperature"].values[stored["record"].values == int(shown[1]), 0]
    assert float(shown[2]) == pytest.approx(reading, abs=1e-4)

    curves = plot.locator(".scatterlayer .trace")
    count = curves.count()
    plot.locator(".legend .traces", has_text="sensor 3").locator(".legendtoggle").click()
    curves.nth(count - 1).wait_for(state="detached")

    files = {}
    for kind in ("SVG", "PNG"):
        with page.expect_download() as download:
            page.get_by_role("button", name=kind).first.click()
        files[kind] = download.value.path()
    assert "temperature (°C)" in files["SVG"].read_text("utf-8")
    assert imread(files["PNG"], "png").shape[1] == pytest.approx(9 * 300, abs=1)


def test_a_crowded_map_is_thinned_until_it_is_zoomed(page, index):
    places = np.random.default_rng(0).uniform(0, 10, (1500, 2)).tolist()
    values = ({"latitude": north, "longitude": east} for north, east in places)
    rows = [Row("s", f"p{n}", "needle", "reduced", values=v) for n, v in enumerate(values)]
    file = index.with_name("crowd.html")
    file.write_text(Pages(index.parents[1], "Crowd", rows).front([]).html, encoding="utf-8")
    page.goto(file.as_uri())
    page.locator("figure").scroll_into_view_if_needed()
    plot = plot_of(page, "Map")
    assert "Zoom in to see every point" in page.text_content("figcaption")
    assert plot.locator(".point").count() <= 1000
    box = plot.bounding_box()
    drag(page, (box["x"] + 500, box["y"] + 150), (150, 100))
    page.get_by_text("Zoom in to see every point").wait_for(state="detached")
    (west, east), (south, north) = (plot.evaluate(f"p => p.layout.{a}axis.range") for a in "xy")
    inside = sum(south <= y <= north and west <= x <= east for y, x in places)
    assert page.locator(".point").count() == inside > 0


def test_a_phone_needs_no_scrolling_sideways(page, index):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(index.as_uri())
    assert_sound(page)
    page.locator("#results a").last.click()
    assert_sound(page)


def test_a_long_table_shows_a_part_but_searches_all(browser, page, tmp_path):
    rows = [Row("s", f"p{number}", "marine", "skipped", "in the water") for number in range(230)]
    write_summary(tmp_path, "Many", rows)
    address = write_report(tmp_path).index.as_uri()
    page.goto(address)
    assert len(column(page, 2)) == 200
    page.click("#more")
    assert len(column(page, 2)) == 230
    page.fill("#search", "p229")
    assert column(page, 2) == ["p229"]

    plain = browser.new_page(java_script_enabled=False)
    plain.goto(address)
    assert plain.locator("#results tbody tr").last.is_visible()
    plain.close()


def test_a_continuous_log_has_an_overview(page, tmp_path):
    skipped = "".join(f"measurement.dive-0{number}.skip = true\n" for number in (1, 3))
    (tmp_path / "campaign.toml").write_text(continuous.write(tmp_path) + skipped, encoding="utf-8")
    before = heatprobe.reduce(tmp_path, workers=1)
    report = write_report(tmp_path / "reduced")
    assert (report.drawn, report.problems) == (2, [])
    page.goto(report.index.as_uri())
    page.click("#logs a")
    assert column(page, 2) == ["dive-01", "dive-02", "dive-03"]
    assert page.locator("#figures .plot").count() == 1
    assert_sound(page)
    lines = page.text_content("#choices pre")
    page.get_by_role("link", name="dive-02").click()
    assert_sound(page)
    assert "pulse energy" in page.text_content("#budget")
    assert page.locator("#notes .notice").count() >= 1
    lines += "\n" + page.text_content("#choices pre")
    page.get_by_role("link", name="The whole log").click()
    assert page.text_content("h1") == "dump/dive.dat"

    # As they stand, the lines on both pages repeat what the rules decided.
    edit(tmp_path, "", lines)
    after = heatprobe.reduce(tmp_path, workers=1)
    np.testing.assert_allclose(after["heat_flux"], before["heat_flux"], rtol=1e-3)

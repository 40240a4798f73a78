"""The report in real Chromium."""

import shutil
import tomllib

import numpy as np
import pytest
from matplotlib.image import imread

import heatprobe
from heatprobe._methods.example_table import write_table
from heatprobe._methods.marine import example_dump as continuous
from heatprobe._report import write_report
from heatprobe._storage.row import Row
from heatprobe._storage.summary import write_summary
from heatprobe._text.toml import quoted
from tests.campaigns import edit

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
TITLE = "</title><script>window.hacked = 1</script> {{ 7 * 7 }}"
GRADIENTS = {
    '<img src=x onerror="window.hacked=1">': 0.0045,
    "a$^$b #1? 100%25 &amp; 'c'": 0.05,
    "Ñandú  熱流 🌋": 0.01,
}
LOG = "p #2?%41$_$"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("there is no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture(scope="module")
def index(browser, tmp_path_factory):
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
    heatprobe.reduce(folder, workers=1)
    report = write_report(folder / "reduced")
    assert report.problems == []
    return report.index


@pytest.fixture
def page(browser):
    """A tab that must meet no error, ask for nothing but files, and run no name as a script."""
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("requestfailed", lambda r: "ABORTED" in r.failure or faults.append(r.url))
    page.on("request", lambda r: r.url.startswith("file:") or faults.append(r.url))
    yield page
    page.close()
    assert faults == []


def column(page, number):
    return page.locator(f"#results tbody td:nth-child({number})").all_text_contents()


def assert_sound(page):
    page.evaluate(
        "Promise.all([...document.images].map(i => { i.loading = 'eager'; return i.decode() }))"
    )
    assert page.evaluate("window.hacked") is None
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")


def test_names_stay_text_and_lead_to_their_pages(page, index):
    for station in GRADIENTS:
        page.goto(index.as_uri())
        assert page.title() == page.text_content("h1") == TITLE
        assert_sound(page)
        page.select_option("[name=station]", label=" ".join(station.split()))
        page.locator("#results").get_by_text(LOG, exact=True).click()
        assert page.text_content("h1") == f"{station} / {LOG}"
        assert page.locator("#figures img").count() >= 1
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


def test_a_point_of_the_map_lies_under_its_link(page, index):
    page.goto(index.as_uri())
    picture = page.locator("figure", has_text="Map")
    pixels = imread(index.parent / picture.locator("img").get_attribute("src"))[..., :3]
    places = picture.locator(".spot").evaluate_all(
        "spots => spots.map(s => [parseFloat(s.style.top), parseFloat(s.style.left)])"
    )
    assert len(places) == 3
    for place in places:
        down, across = (np.array(place) / 100 * pixels.shape[:2]).astype(int)
        assert np.ptp(pixels[down, across]) > 0.3  # a colour, not the white or grey around it
    picture.locator(".spot").last.click()
    assert "熱流" in page.text_content("h1")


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
    assert page.locator("#figures img").count() == 1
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

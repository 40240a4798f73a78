"""The review of the example in real Chromium, as a user goes through it."""

import shutil
import tomllib
from contextlib import contextmanager

import pytest

from benchmarks._chromium import wait_until_drawn
from heatprobe._methods import METHODS
from heatprobe._report import write_report
from heatprobe._report.addresses import measurement_address
from heatprobe._report.front import cell
from heatprobe._storage.summary import read_rows
from heatprobe.flows._review import serving
from tests.browsing import assert_sound, drag, plot_of, point_at
from tests.campaigns import cli, contents, edit, summary


@pytest.fixture
def demo(reduced_example, tmp_path):
    return shutil.copytree(reduced_example / "demo", tmp_path / "demo")


@pytest.fixture
def address(demo):
    with serving(demo) as served:
        yield served


def visit(page, address, name):
    page.goto(f"{address}measurements/{name}/index.html")
    wait_until_drawn(page)


@contextmanager
def trial(page):
    with page.expect_response("**?do=try"):
        yield
    page.wait_for_selector("#panel[aria-busy=false]")


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def pull(page, handle, pixels):
    handle.evaluate("handle => handle.scrollIntoView({ block: 'center' })")
    box = handle.bounding_box()
    by = (pixels, 0) if box["height"] > box["width"] else (0, pixels)
    with trial(page):
        drag(page, (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2), by)


def enter(page, key, text):
    with trial(page):
        page.fill(f"#key-{key}", text)
        page.keyboard.press("Enter")


def pending(page):
    return tomllib.loads("\n".join(page.locator("#pending code").all_text_contents()))


def row_of(demo, name):
    return next(row for row in read_rows(demo / "reduced") if row.name == name)


def test_drop_a_sensor_drag_a_window_save_and_find_the_number_again(page, demo, address):
    before, text = contents(demo), (demo / "campaign.toml").read_text("utf-8")
    visit(page, address, "lance/p3")
    seen = [page.text_content("#heat_flux .old")]
    with trial(page):
        page.mouse.click(*point_at(plot_of(page, "The Bullard plot"), "sensor 1"))
    seen.append(page.text_content("#heat_flux .new"))
    pull(page, page.get_by_label("start of tau_range").first, 60)
    seen.append(page.text_content("#heat_flux .new"))
    assert len(set(seen)) == 3
    assert page.text_content("#heat_flux .old") == seen[0]
    changes = pending(page)
    assert changes == {"exclude_sensors": [1], "tau_range": [pytest.approx(2.5, abs=0.7), 10]}
    assert contents(demo) == before

    press(page, "Save")
    assert page.text_content("#heat_flux .old") == seen[-1]
    saved = (demo / "campaign.toml").read_text("utf-8")
    assert tomllib.loads(saved)["station"]["lance"]["measurement"]["p3"].items() > changes.items()
    assert [line for line in saved.splitlines() if line.split(" ")[0] not in changes] == [
        line for line in text.splitlines() if line.split(" ")[0] not in changes
    ]
    stored = row_of(demo, "lance/p3").values
    assert seen[-1] in cli("reduce", demo, "--station", "lance", "--force").stdout
    assert row_of(demo, "lance/p3").values == stored

    press(page, "Undo")
    assert page.text_content("#heat_flux .old") == seen[0]
    assert (demo / "campaign.toml").read_text("utf-8") == text


def test_keep_a_sensor_take_a_remedy_move_a_pick_and_be_refused(page, address):
    visit(page, address, "lance/p3")
    noisy = page.get_by_label("sensor 8", exact=True)
    for keep in (noisy, page.locator(".remedy", has_text="keep_sensors = [8]").locator("button")):
        with trial(page):
            keep.click()
        assert (pending(page), noisy.get_attribute("aria-pressed")) == (
            {"keep_sensors": [8]},
            "true",
        )
        with trial(page):
            noisy.click()
        assert (pending(page), noisy.get_attribute("aria-pressed")) == ({}, "false")

    with trial(page):
        page.get_by_role("button", name="pulse_record").press("ArrowLeft")
    assert pending(page) == {"pulse_record": 51}
    assert "pulse 51" in plot_of(page, "The log").text_content()

    enter(page, "radius", "4 <b>kg")
    assert "'<b>kg' is not a unit" in page.text_content("#about-radius .refusal")
    assert page.is_disabled("#save")
    with trial(page):
        page.click("#discard")
    assert page.is_hidden("#pending")
    assert page.text_content("#about-radius .refusal") == ""


def test_a_key_leads_to_a_warning_whose_mark_lapses_with_the_result(page, demo, address):
    comment = '<img src=x onerror="hacked=1"> "steep" slope'
    page.goto(address)
    first = next(row for row in read_rows(demo / "reduced") if row.warnings)
    with page.expect_navigation():
        page.keyboard.press("n")
    assert page.url == address + measurement_address(first)
    visit(page, address, "lance/p4")
    page.get_by_label("Comment on high_tilt").fill(comment)
    press(page, "Mark as looked at")
    assert comment in page.text_content(".notice.reviewed")
    assert_sound(page)
    line = summary(demo / "reduced")["lance/p4"]
    assert (line["reviewed"], line["comments"]) == ("high_tilt", f"high_tilt: {comment}")

    page.goto(write_report(demo / "reduced").index.as_uri())
    assert comment in page.text_content("#results")
    assert "lance/p4" not in page.text_content("#attention")

    visit(page, address, "lance/p4")
    enter(page, "exclude_sensors", "1")
    press(page, "Save")
    assert page.locator(".notice.reviewed").count() == 0
    assert summary(demo / "reduced")["lance/p4"]["reviewed"] == ""


def test_changes_outlast_an_edit_of_the_file(page, demo, address):
    visit(page, address, "cores/core-060")
    well = row_of(demo, "well/log").values["heat_flux"]
    enter(page, "heating", '[{on="0 s", off="90 s", power="9 W/m"}]')
    edit(demo, "", "# my own remark")
    page.click("#save")
    page.get_by_text("has been edited meanwhile").wait_for()
    with trial(page):
        press(page, "Load the file, and keep my changes")
    press(page, "Save")
    text = (demo / "campaign.toml").read_text("utf-8")
    assert "# my own remark" in text
    assert 'heating = [{ on = "0 s", off = "90 s", power = "9 W/m" }]' in text
    assert row_of(demo, "well/log").values["heat_flux"] > well  # it draws on the cores


def test_every_method_is_changed_in_its_figures(page, demo, address):
    rows = read_rows(demo / "reduced")
    piece = next(row for row in rows if row.name == "dump/dive-02")
    for row in [piece, *(next(r for r in rows if r.method == m) for m in METHODS if m != "marine")]:
        page.goto(address + measurement_address(row))
        assert_sound(page)
        if (handles := page.locator(".handle")).count():
            pull(page, handles.first, 25)
        else:
            with trial(page):
                page.locator("#sensors-used button").last.click()
        assert len(pending(page)) == 1, row.name
        tried = {
            line.get_attribute("id"): line.locator(".new").text_content()
            for line in page.locator("#compared tbody tr").all()
        }
        assert "–" not in tried.values(), row.name
        press(page, "Save")
        saved = row_of(demo, row.name)
        assert saved.values != row.values, row.name
        assert {name: cell(saved, name).text for name in tried} == tried

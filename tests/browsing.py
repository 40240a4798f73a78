"""Real Chromium for tests, and ways to point at what a figure shows."""

import pytest

from benchmarks._chromium import CHROMIUM, LAPTOP, chromium, wait_until_drawn

_WHERE = """(plot, [label, along]) => {
  const trace = plot.data.find((one) => one.customdata?.includes(label));
  const own = [...trace.x.keys()].filter((i) => trace.customdata[i] === label);
  const index = own[Math.floor(along * (own.length - 1))];
  const isOwn = ({ x, y }) => x.id === trace.xaxis && y.id === trace.yaxis;
  const [place, box] = [Figures.placesOf(plot).find(isOwn), plot.getBoundingClientRect()];
  const pixel = (axis) => Layout.pixels(plot.layout, place, axis).of(trace[axis][index]);
  return [box.x + pixel("x"), box.y + pixel("y")];
}"""


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("there is no chromium on PATH")
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    """A tab that must log nothing, ask for nothing outside, and run no name as a script."""
    page, faults = browser.new_page(viewport=LAPTOP), []
    page.set_default_timeout(90_000)
    inside = ("file:", "blob:", "http://127.0.0.1:")
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.on("requestfailed", lambda r: "ABORTED" in r.failure or faults.append(r.url))
    page.on("request", lambda r: r.url.startswith(inside) or faults.append(r.url))
    yield page
    page.close()
    assert faults == []


def assert_sound(page):
    wait_until_drawn(page)
    assert page.evaluate("window.hacked") is None
    assert page.locator("main img, svg a").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")


def plot_of(page, caption):
    wait_until_drawn(page)
    plot = page.locator("figure", has_text=caption).first.locator(".plot")
    plot.evaluate("plot => plot.scrollIntoView({ block: 'center' })")
    return plot


def point_at(plot, label, along=0.5):
    """Move the pointer onto the point or the curve called `label`, and say where that is."""
    x, y = plot.evaluate(_WHERE, [label, along])
    plot.page.mouse.move(x, y)
    plot.locator(".hovertext").wait_for()
    return x, y


def drag(page, start, by):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(start[0] + by[0], start[1] + by[1], steps=4)
    page.mouse.up()

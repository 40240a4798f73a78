"""Chromium, as the benchmarks, the tests and the manual's pictures drive it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, Page, ViewportSize, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
LAPTOP: ViewportSize = {"width": 1366, "height": 768}

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium() -> Iterator[Browser]:
    """The Chromium on the PATH, with no window and no traffic of its own."""
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)


def wait_until_drawn(page: Page) -> None:
    """Wait for every figure of a page. A figure offers its downloads once it is drawn."""
    page.wait_for_load_state()
    page.wait_for_selector("figure:not(:has(.tools)) >> nth=0", state="detached")

"""How long a click on a sensor takes to show the new fit, in Chromium, for a penetration."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks._chromium import LAPTOP, chromium, wait_until_drawn
from benchmarks.throughput import write_campaign
from heatprobe.flows._review import serving

_CLICK = """async (number) => {
  const start = performance.now();
  const since = () => (performance.now() - start) / 1000;
  const changed = (target, options) =>
    new Promise((resolve) => new MutationObserver(() => resolve(since())).observe(target, options));
  document.querySelector(`[aria-label="sensor ${number}"]`).click();
  const panel = document.getElementById("panel");
  return Promise.all([
    changed(document.getElementById("compared"), { childList: true }),
    new Promise((resolve) => addEventListener("figure-drawn", () => resolve(since()))),
    changed(panel, { attributeFilter: ["aria-busy"] }),
  ]);
}"""
_STAGES = {
    "the new values": " (limit 0.5)",
    "the figure in view": " (limit 0.5)",
    "all four figures": "",
}


def main() -> None:
    """Print the median and the longest of 20 clicks, after one that warms up."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_campaign(Path(scratch, "cruise"), 200)
        with serving(folder) as address, chromium() as browser:
            page = browser.new_page(viewport=LAPTOP)
            page.goto(f"{address}measurements/s0/p20/index.html")
            wait_until_drawn(page)
            # Each sensor is left out, and then taken back with another one out, so each is a fit.
            page.evaluate(_CLICK, 11)
            seconds = np.array([page.evaluate(_CLICK, 1 + click // 2) for click in range(20)])
    for (stage, limit), times in zip(_STAGES.items(), seconds.T, strict=True):
        print(f"click to {stage}: median {np.median(times):.2f} s, most {times.max():.2f}{limit}")


if __name__ == "__main__":
    main()

"""The published data sets, through their own scoring script."""

import subprocess
import sys

import pytest

SETS = """alarcon alarcon-published apollo-17 awuna bed-profiles borehole-resistance bottom-hole
chinook chinook-log drilling-tools metal-rods middle-valley middle-valley-log
middle-valley-published needle outokumpu outokumpu-climate retroflux simulated-balling
simulated-bottom-water simulated-burial simulated-climate simulated-discs simulated-flow
simulated-holes simulated-in-situ simulated-rings simulated-rods simulated-seepage simulated-terrain
simulated-wells ticoflux ticoflux-log tk04 uk-boreholes uk-climate"""


@pytest.mark.parametrize("name", SETS.split())
def test_the_published_values_are_met(shared, name):
    command = [sys.executable, shared / "score", shared / "data" / name]
    done = subprocess.run(command, capture_output=True, text=True, timeout=500)
    assert done.returncode == 0, done.stdout + done.stderr

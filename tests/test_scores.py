"""The published data sets, through their own scoring script."""

import subprocess
import sys

import pytest

SETS = """alarcon apollo-17 chinook-log metal-rods middle-valley middle-valley-log needle outokumpu
simulated-discs simulated-rings simulated-rods simulated-seepage ticoflux ticoflux-log
uk-boreholes"""


@pytest.mark.parametrize("name", SETS.split())
def test_the_published_values_are_met(shared, name):
    command = [sys.executable, shared / "score", shared / "data" / name]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr

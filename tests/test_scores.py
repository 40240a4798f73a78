"""The published data sets, through their own scoring script."""

import subprocess
import sys

import pytest

# The script takes seconds to start, so each call scores several sets.
SETS = {
    "penetrations": """alarcon alarcon-published chinook middle-valley middle-valley-published
        retroflux ticoflux""",
    "marine-logs": "chinook-log middle-valley-log ticoflux-log",
    "laboratory": "borehole-resistance metal-rods needle simulated-discs tk04",
    "in-place": "apollo-17 simulated-rings simulated-rods simulated-seepage",
    "boreholes": """awuna bottom-hole drilling-tools outokumpu simulated-holes simulated-wells
        uk-boreholes""",
    "corrections": """bed-profiles outokumpu-climate simulated-balling simulated-bottom-water
        simulated-burial simulated-climate simulated-flow simulated-in-situ simulated-terrain
        uk-climate""",
}


@pytest.mark.parametrize("group", SETS)
def test_the_published_values_are_met(shared, group):
    folders = [shared / "data" / name for name in SETS[group].split()]
    command = [sys.executable, shared / "score", *folders]
    done = subprocess.run(command, capture_output=True, text=True, timeout=500)
    assert done.returncode == 0, done.stdout + done.stderr

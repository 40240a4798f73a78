import shutil

import numpy as np
import pytest

import heatprobe
from heatprobe._methods.example_table import write_table
from heatprobe._report import write_report
from tests.browsing import browser, page  # noqa: F401

CAMPAIGN = """
title = "Two wells"

[instrument.log]
method = "borehole"
conductivity = "2 W/m/K"

[station.east]
instrument = "log"
files = "east/*.csv"
"""


@pytest.fixture(scope="session")
def reported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    depth = np.arange(10.0, 100.0, 10.0)
    for name, gradient in (("a", 0.03), ("b", 0.04)):
        temperature = 10 + gradient * depth + np.random.default_rng(0).normal(0, 1e-3, depth.size)
        columns = {"depth (m)": depth, "temperature (degC)": temperature}
        write_table(folder / "east" / f"{name}.csv", columns)
    (folder / "campaign.toml").write_text(CAMPAIGN)
    heatprobe.reduce(folder, workers=1)
    report = write_report(folder / "reduced")
    assert (report.drawn, report.kept, report.problems) == (2, 0, [])
    return folder


@pytest.fixture
def out(reported, tmp_path):
    """The output folder, with its report, of a copy of a campaign of two wells."""
    return shutil.copytree(reported, tmp_path / "campaign") / "reduced"

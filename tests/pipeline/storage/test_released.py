"""Output folders that released versions made from the simulated example. Never regenerate one."""

from pathlib import Path

import pytest
import xarray as xr

import heatprobe
from heatprobe._export.ghfdb import export_ghfdb
from heatprobe._methods import METHODS
from heatprobe._report.facts import facts_of
from heatprobe._version import FORMAT_VERSION
from heatprobe.flows._show import show
from tests.campaigns import summary

RELEASED = Path(__file__).with_name("released")


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_released_output_folder_opens_whole(version, tmp_path, capsys):
    out = RELEASED / f"format-{version}"
    rows = list(summary(out).values())
    results = heatprobe.open_results(out)
    assert results["status"].values.tolist() == [row["status"] for row in rows]
    reduced = [row for row in rows if row["status"] == "reduced"]
    assert {row["method"] for row in reduced} <= set(METHODS)
    for row in reduced:
        product = xr.load_dataset(out / row["product"])
        assert product.format_version == version
        assert facts_of(product)
        assert heatprobe.figures(product)
        show(out / row["product"])
        assert row["measurement"] in capsys.readouterr().out
    assert export_ghfdb(out, tmp_path / "q.csv").rows == sum(bool(r["heat_flux"]) for r in rows)

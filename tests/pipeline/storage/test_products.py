import hashlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import heatprobe
from heatprobe._campaign.example import write_example
from heatprobe._methods import METHODS, RESULTS
from tests.campaigns import contents, statuses, summary

DATA = Path(__file__).parents[3] / "data"


@pytest.fixture(scope="module")
def out(reduced_example):
    return reduced_example / "demo" / "reduced"


def test_every_method_is_in_the_example_and_none_fails(out):
    rows = summary(out).values()
    assert {row["method"] for row in rows if row["status"] == "reduced"} == set(METHODS)
    assert {row["status"] for row in rows} <= {"reduced", "skipped"}


def test_every_kind_of_product_and_the_summary_pass_the_cf_check(out, tmp_path):
    kinds = {}
    for path in sorted(out.glob("*/*.nc")):
        kinds.setdefault(frozenset(xr.load_dataset(path).variables), path)
    checker = Path(sys.executable).with_name("compliance-checker")
    files = [*kinds.values(), out / "summary.nc"]
    done = subprocess.run([checker, "--test", "cf:1.11", *files], capture_output=True, text=True)
    assert done.stdout.count("All tests passed!") == len(files), done.stdout


def test_each_result_has_its_unit_its_uncertainty_and_a_budget_that_adds_up(out):
    for path in out.glob("*/*.nc"):
        product = xr.load_dataset(path)
        for name in (name for name in RESULTS if name in product and not product[name].ndim):
            result, uncertainty = product[name], product[f"{name}_uncertainty"]
            assert result.units == RESULTS[name].units
            assert uncertainty.units == result.units.replace("degC", "K")
            if result.status == "measured":
                assert uncertainty > 0
                assert float(uncertainty) == pytest.approx(
                    np.linalg.norm(product[f"{name}_budget"])
                )
            else:
                assert result.reason
                assert np.isnan(result) == (result.status == "undetermined")


def test_provenance_and_summaries_agree_with_the_files(out):
    results = heatprobe.open_results(out)
    assert results.identical(xr.load_dataset(out / "summary.nc"))
    for index, row in enumerate(summary(out).values()):
        if row["status"] != "reduced":
            assert row["reason"]
            continue
        product = xr.load_dataset(out / row["product"])
        if row["source"]:
            content = (out.parent / row["source"]).read_bytes()
            assert product.source_sha256 == hashlib.sha256(content).hexdigest()
        assert product.software_version == heatprobe.__version__
        assert json.loads(product.settings)["method"]["value"] == row["method"]
        if row["heat_flux"]:
            assert float(row["heat_flux"]) == product.heat_flux == results.heat_flux[index]


@pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="GDAL's programs are not installed")
def test_gdal_opens_the_summary_as_points_with_their_datum_and_elevation(out):
    def run(*command):
        return subprocess.run(
            command, capture_output=True, text=True, check=True, timeout=60
        ).stdout

    assert '"EPSG",4326' in run("ogrinfo", "-al", "-so", out / "summary.nc")
    where = "station = 'lance'"
    layer = run("ogr2ogr", "-f", "GeoJSON", "-where", where, "/vsistdout/", out / "summary.nc")
    first = json.loads(layer)["features"][0]
    assert first["geometry"]["coordinates"] == pytest.approx([-110.2, 12.4, -3100])
    assert first["properties"]["heat_flux"] == pytest.approx(110, rel=0.03)


def test_the_shipped_example_is_what_the_simulators_make(tmp_path):
    write_example(tmp_path)
    shipped = {name for name in contents(DATA) if "__" not in name and "reduced/" not in name}
    assert contents(tmp_path).keys() == shipped
    assert (tmp_path / "campaign.toml").read_text() == (DATA / "campaign.toml").read_text()


@pytest.mark.parametrize("damage", ["cut", "empty", "binary", "ragged"])
def test_a_bad_log_fails_alone_and_is_left_as_it_was(cruise, damage):
    log = cruise / "a" / "p1.pen"
    lines = log.read_bytes().splitlines(keepends=True)
    ragged = [*lines[:29], lines[29].rsplit(maxsplit=2)[0] + b"\n", *lines[30:]]
    content = {
        "cut": b"".join(lines[:3]),
        "empty": b"",
        "binary": bytes(range(256)) * 9,
        "ragged": b"".join(ragged),
    }[damage]
    log.write_bytes(content)
    heatprobe.reduce(cruise)
    assert statuses(cruise / "reduced") == {"a/p1": "failed", "a/p2": "reduced", "b/p1": "reduced"}
    reason = summary(cruise / "reduced")["a/p1"]["reason"]
    assert reason.startswith("a/p1.pen, line 30" if damage == "ragged" else "a/p1.pen")
    assert "did not expect" not in reason
    assert log.read_bytes() == content


def test_a_log_past_the_size_limit_is_refused_unread(cruise):
    with (cruise / "a" / "p1.pen").open("wb") as sparse:
        sparse.truncate(200 * 1024**3)
    for _ in range(2):
        heatprobe.reduce(cruise)
        assert "past the limit" in summary(cruise / "reduced")["a/p1"]["reason"]


def test_read_takes_the_reading_keys_and_refuses_others(cruise):
    log = cruise / "a" / "p1.pen"
    assert heatprobe.read(log, format="pen").sizes["sensor"] == 11
    with pytest.raises(heatprobe.CampaignError, match="'format'"):
        heatprobe.read(log, fromat="pen")
    with pytest.raises(heatprobe.DataError, match="No such file"):
        heatprobe.read(cruise / "absent.pen")


def test_read_leaves_out_a_heater_s_voltage_unless_it_is_asked_for(tmp_path):
    table = tmp_path / "run.csv"
    table.write_text("time/s,voltage/V,T1/C,T2/C\n0,5,20.1,20.2\n1,5,20.3,20.4\n")
    assert "voltage" not in heatprobe.read(table)
    assert "temperature" not in heatprobe.read(table, columns={"voltage": 2})
    with pytest.raises(heatprobe.DataError, match="different numbers"):
        heatprobe.read(table, columns={"voltage": 2, "temperature": [3, 4]})

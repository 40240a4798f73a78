"""What all readers share, the xarray engine, and readers that other packages add."""

import importlib
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import heatprobe
from heatprobe._methods.marine import example_dump as continuous
from heatprobe._readers import catalogue, registry
from heatprobe._storage import software
from heatprobe.reducers._core.log import flags_of
from tests.pipeline.readers.marine_files import PEN, read
from tests.pipeline.readers.tables import samples as tables

PAGE = (Path(__file__).parents[3] / "docs" / "extending.md").read_text(encoding="utf-8")
MODULE = re.search(r"```python\n(# acme_logger\.py.*?)```", PAGE, re.S)[1]
PROJECT = re.search(r"```ini\n(.*?)```", PAGE, re.S)[1]
ROWS = [(depth, 8 + 0.03 * depth + 0.002 * (depth % 3)) for depth in range(200, 400, 5)]
FILES = {
    "a.acm": "ACME LOGGER\n" + "".join(f"{100 * z}/{1000 * t:.0f}\n" for z, t in ROWS),
    "b.csv": "depth (m),temperature (degC)\n" + "".join(f"{z},{t:.3f}\n" for z, t in ROWS),
    "campaign.toml": '[station.s]\nmethod = "borehole"\nfiles = ["a.acm", "b.csv"]\n'
    'conductivity = "2 W/m/K"\n',
}


def test_an_instruments_clock_follows_time_zone(tmp_path):
    station = continuous.simulate_station([])
    for text in (continuous.as_rbr(station), continuous.as_ucsc(station)):
        keys = {"calibration": {"kind": "polynomial", "coefficients": [0, 1e-4]}}
        utc, local = (
            np.datetime64(read(tmp_path / "a", text, **keys, **zone).attrs["time_origin"][:19])
            for zone in ({}, {"time_zone": "-06:00"})
        )
        assert local - utc == np.timedelta64(6, "h")


@pytest.mark.parametrize(("interval", "level"), [("4 s", "note"), ("5 s", "warning")])
def test_a_tools_own_clock_wins_over_sample_interval_and_says_so(interval, level):
    path = Path(__file__).parents[3] / "data" / "site" / "core-04.dat"
    log = tables.read(path.read_bytes(), "downhole", path.name, sample_interval=interval)
    assert tables.flags(log)["key_unused"].level == level


def test_reading_keys_take_effect_on_an_instruments_log_or_say_that_they_do_not(tmp_path):
    log = read(tmp_path / "a.pen", PEN, missing_values=2.914, columns={"temperature": 2})
    assert np.argwhere(np.isnan(log["temperature"].values)).tolist() == [[3, 0]]
    assert [(flag.code, "columns" in flag.message) for flag in flags_of(log)] == [
        ("key_unused", True)
    ]
    log = read(tmp_path / "a.pen", PEN, column_units={"temperature": "degF"})
    assert "column_units had no effect" in flags_of(log)[0].message


def test_xarray_opens_a_log_and_can_store_it(tmp_path):
    path = tmp_path / "p1.pen"
    path.write_text(PEN)
    xr.testing.assert_identical(xr.open_dataset(path, engine="heatprobe"), heatprobe.read(path))
    log = xr.open_dataset(str(path), drop_variables="bottom_water", missing_values=[2.914])
    assert "bottom_water" not in log
    assert np.isnan(log["temperature"][3, 0])
    log.to_netcdf(tmp_path / "p1.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "p1.nc"), log)
    with pytest.raises(heatprobe.DataError, match=r"absent\.pen"):
        xr.open_dataset(tmp_path / "absent.pen", engine="heatprobe")


def test_the_xarray_engine_loads_no_reader_until_it_is_used():
    code = "import sys, heatprobe._xarray; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert "heatprobe._xarray" in done.stdout.split()
    assert not {"pydantic", "numba", "heatprobe._readers.registry"} & set(done.stdout.split())


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """The manual's little package, built as any other is."""
    folder = tmp_path_factory.mktemp("acme")
    (folder / "acme_logger.py").write_text(MODULE, encoding="utf-8")
    (folder / "pyproject.toml").write_text(PROJECT, encoding="utf-8")
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run(
        [sys.executable, "-c", build], cwd=folder, check=True, capture_output=True, timeout=120
    )
    return next((folder / "dist").glob("*.whl"))


def start_afresh():
    sys.modules.pop("acme_logger", None)
    importlib.invalidate_caches()
    for cached in (catalogue.plugins, registry._readers, software.fingerprint):
        cached.cache_clear()


@pytest.fixture
def edit_plugin(wheel, tmp_path, monkeypatch):
    """Installs the package beside a campaign, and gives a way to change its code."""
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def edit(old, new):
        assert old in MODULE
        (tmp_path / "site" / "acme_logger.py").write_text(MODULE.replace(old, new), "utf-8")
        start_afresh()

    start_afresh()
    yield edit
    start_afresh()


def test_a_package_adds_a_reader_and_a_change_to_it_redoes_the_product(tmp_path, edit_plugin):
    assert heatprobe.read(tmp_path / "a.acm", format="acme").attrs["source_format"] == "acme"
    assert heatprobe.reduce(tmp_path, workers=1)["gradient"].values == pytest.approx([30, 30], 0.01)
    edit_plugin("/ 1000", "/ 500")
    assert heatprobe.reduce(tmp_path, workers=1)["gradient"].values == pytest.approx([60, 30], 0.01)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("import heatprobe", "import absent", "cannot be loaded (ModuleNotFoundError"),
        ("import heatprobe", "raise SystemExit", "cannot be loaded (SystemExit"),
        ("READER =", "READER = 1; _ =", "is not a heatprobe.Reader"),
        ("/ 1000", "/ unknown", "'acme' failed (NameError"),
        ("return heatprobe.make_log", "return dict", "must return a dataset"),
        ("head.startswith", "head.starts", None),
    ],
)
def test_a_broken_plugin_fails_only_its_own_logs(tmp_path, edit_plugin, old, new, cause):
    edit_plugin(old, new)
    rows = heatprobe.reduce(tmp_path, workers=1).to_dataframe().set_index("measurement")
    assert (rows.status["b"], rows.warnings["b"]) == ("reduced", "")
    if cause:
        assert rows.status["a"] == "failed"
        assert cause in rows.reason["a"]
    else:  # its suffix still claims the file
        assert rows.status["a"] == "reduced"

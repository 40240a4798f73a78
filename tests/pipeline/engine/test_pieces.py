"""Files that hold several measurements, measurements in several files, and marks on them."""

import gzip
import os

import numpy as np
import pytest
import xarray as xr

import heatprobe
from heatprobe._storage.files import fingerprint
from heatprobe.reducers import marine
from tests.campaigns import PROBE, edit, redone, statuses, summary, write_well

GRADIENTS = {"North": 0.025, "S/2": 0.05}


@pytest.fixture
def holes(tmp_path):
    rows = [
        f"{hole},{z},{10 + gradient * z + 0.002 * (z % 3):.4f}"
        for hole, gradient in GRADIENTS.items()
        for z in range(10, 200, 5)
    ]
    (tmp_path / "log.csv").write_text("\n".join(["well,depth (m),temperature (C)", *rows]))
    (tmp_path / "campaign.toml").write_text('[station.s]\nmethod = "borehole"\nfiles = "log*"\n')
    return tmp_path


def values(folder, column):
    return {name: float(row[column]) for name, row in summary(folder / "reduced").items()}


def test_each_label_is_a_measurement_with_a_table_of_its_own(holes):
    edit(holes, "", 'conductivity = "2 W/m/K"')
    heatprobe.reduce(holes)
    edit(holes, "", '[station.s.measurement.log-North]\nconductivity = "3 W/m/K"')
    assert redone(holes) == {"s/log-North"}
    assert values(holes, "heat_flux") == pytest.approx({"s/log-North": 75, "s/log-S_2": 100}, 0.01)
    edit(holes, "log-North", "log-Nort")
    with pytest.warns(UserWarning, match="no effect.*'log-North'"):
        heatprobe.reduce(holes)


def test_each_hole_takes_its_own_cores_from_a_common_table(holes):
    rows = [f"{h},{z},{k}" for h, k in (("north", 2), ("East", 4)) for z in range(10, 200, 20)]
    (holes / "cores.csv").write_text("\n".join(["well,depth (m),conductivity (W/m/K)", *rows]))
    edit(holes, "", 'conductivity_file = "cores.csv"')
    heatprobe.reduce(holes)
    rows = summary(holes / "reduced")
    assert float(rows["s/log-North"]["heat_flux"]) == pytest.approx(50, rel=0.01)
    assert ["cores_pooled" in row["warnings"] for row in rows.values()] == [False, True]


@pytest.mark.parametrize("line", ['navigation_gap = "5 s"', "conductivity_columns = { depth = 1 }"])
def test_a_key_for_a_side_table_that_is_not_named_says_so(holes, line):
    edit(holes, "", line)
    assert ["key_unused" in codes for codes in heatprobe.reduce(holes)["warnings"].values] == [1, 1]


def test_a_piece_never_takes_another_log_s_product(holes):
    write_well(holes / "log-north.csv", 0.04)
    heatprobe.reduce(holes)
    rows = summary(holes / "reduced")
    assert "could write one product" in rows["s/log"]["reason"]
    assert float(rows["s/log-north"]["gradient"]) == pytest.approx(40, rel=0.01)


def test_a_packed_log_is_named_without_either_suffix(holes):
    (holes / "log.csv.gz").write_bytes(gzip.compress((holes / "log.csv").read_bytes()))
    (holes / "log.csv").unlink()
    heatprobe.reduce(holes)
    assert list(statuses(holes / "reduced")) == ["s/log-North", "s/log-S_2"]


def test_a_mark_changes_no_product_and_lapses_with_the_result(holes):
    edit(holes, "", 'conductivity = "200 W/m/K"')
    heatprobe.reduce(holes)
    row = summary(holes / "reduced")["s/log-North"]
    code = row["warnings"].split()[0]
    mark = f'{{ flag = "{code}", result = "{row["result"]}", comment = "A copper\\nlode." }}'
    edit(holes, "", f"[station.s.measurement.log-North]\nreviewed = [{mark}]")
    assert redone(holes) == set()
    marked = heatprobe.open_results(holes / "reduced")
    assert marked["reviewed"].values.tolist() == [code, ""]
    assert marked["comments"].values[0] == f"{code}: A copper lode."
    edit(holes, "200 W", "210 W")
    assert heatprobe.reduce(holes)["reviewed"].values.tolist() == ["", ""]


@pytest.fixture
def outriggers(tmp_path):
    log = marine.simulate(marine.Settings(**PROBE), heat_flux=0.2, pulse_time=None, lead=600.0)
    for index in range(4):
        table = np.c_[log["time"], log["temperature"][:, 2 * index]]
        np.savetxt(
            tmp_path / f"{9 - index}.csv", table, "%.4f", ",", header="time (s),T (C)", comments=""
        )
    (tmp_path / "campaign.toml").write_text(
        '[station.s]\nmethod = "marine"\nradius = "4.76 mm"\nsensor_spacing = "0.6 m"\n'
        'conductivity = "0.9 W/m/K"\nsensor_files = ["9.csv", "8.csv", "7.csv", "6.csv"]\n'
    )
    return tmp_path


def test_sensor_files_are_one_log_that_any_of_them_redoes(outriggers):
    (name,) = redone(outriggers)
    assert name.startswith("s/s")
    assert values(outriggers, "heat_flux")[name] == pytest.approx(200, rel=0.05)
    assert "6.csv" in xr.load_dataset(outriggers / "reduced" / f"{name}.nc").attrs["inputs"]
    with (outriggers / "7.csv").open("a") as file:
        file.write("\n")
    assert redone(outriggers) == {name}
    edit(outriggers, '"7.csv", "6.csv"', '"6.csv", "7.csv"')
    assert redone(outriggers) == {name}
    (outriggers / "7.csv").write_bytes(bytes(range(256)))
    heatprobe.reduce(outriggers)
    assert summary(outriggers / "reduced")["s/s"]["reason"].startswith("7.csv")


def test_a_lone_penetration_keeps_its_table_when_a_correction_takes_its_number(outriggers):
    edit(outriggers, "", '[station.s.measurement.s-01]\nconductivity = "1.8 W/m/K"')
    heatprobe.reduce(outriggers)
    before = values(outriggers, "heat_flux")
    burial = 'sedimentation_rate = "0.1 mm/year"\nsedimentation_duration = "1e6 year"'
    edit(outriggers, "radius", f"{burial}\nradius")
    assert redone(outriggers) == {"s/s"}
    assert float(summary(outriggers / "reduced")["s/s"]["heat_flux"]) == before["s/s-01"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"8.csv"', '"9.csv"', "twice"),
        ('"8.csv"', '"*.csv"', "order on the probe"),
        ('"8.csv"', '"5.csv"', "not there"),
        ("", 'files = "9.csv"', "not both"),
    ],
)
def test_sensor_files_that_leave_a_doubt_are_refused(outriggers, old, new, words):
    edit(outriggers, old, new)
    with pytest.raises(heatprobe.CampaignError, match=f"sensor_files.*{words}"):
        heatprobe.reduce(outriggers)


def test_any_change_to_a_large_file_shows_in_its_fingerprint(tmp_path):
    with (tmp_path / "grid").open("wb") as sparse:
        sparse.truncate(50 * 1024**3)
    os.utime(tmp_path / "grid", (0, 0))
    before = fingerprint(tmp_path / "grid")
    with (tmp_path / "grid").open("rb+") as sparse:
        sparse.seek(1024**2)
        sparse.write(b"1")
    assert fingerprint(tmp_path / "grid") != before

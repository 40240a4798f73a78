import tomllib

import pytest

import heatprobe
from heatprobe._campaign.draft import draft_campaign
from heatprobe._campaign.loading import load_campaign
from heatprobe._methods.marine import example_dump as continuous
from heatprobe.reducers import marine
from heatprobe.reducers._core.errors import CampaignError
from tests.pipeline.readers.marine_files import PARS, PEN

NO_ENERGY = PEN.replace("3 550", "3")


def drafted(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    draft = draft_campaign(folder)
    return draft, tomllib.loads(draft.path.read_text(encoding="utf-8"))


def gaps(draft):
    return {sentence.split()[0] for sentence in draft.missing}


def sources(folder):
    stations = load_campaign(folder).stations
    return {name: sorted(log.source for log in one.logs) for name, one in stations.items()}


@pytest.mark.parametrize("layout", PARS)
def test_a_draft_with_a_par_runs_as_it_is(tmp_path, layout):
    probe = marine.Settings(
        radius=0.005,
        sensor_spacing=0.25,
        sample_interval=15,
        pulse_energy=450,
        pulse_length=12,
        heat_capacity_coefficients=(5.5, -3.5, 1.0),
    )
    log = marine.simulate(probe, sensors=3, heat_flux=0.2)
    picks = f"{log.attrs['penetration_record']}\n{log.attrs['pulse_record']}"
    rows = (
        f"{record} {a:.4f} {b:.4f} {c:.4f} 2.0000\n"
        for record, (a, b, c) in enumerate(log["temperature"].values, 1)
    )
    pen = f"1 1 'simulated'\n0 0 3000 0\n1 1 3\n{picks}\n2.0 2.0 2.0 2.0\n{''.join(rows)}"
    draft, _ = drafted(tmp_path, {"hf1/a.pen": pen, "probe.PAR": PARS[layout]})
    assert (draft.stations, draft.missing, draft.ignored) == ({"hf1": 1}, [], [])
    heatprobe.reduce(tmp_path)
    assert heatprobe.open_results(tmp_path / "reduced")["heat_flux"].item() == pytest.approx(
        200, 0.03
    )


def test_gaps_are_listed_and_stop_a_run(tmp_path):
    draft, _ = drafted(tmp_path, {"a.pen": NO_ENERGY})
    assert gaps(draft) == set(continuous.PROBE) | {"sample_interval"}
    with pytest.raises(CampaignError, match="radius: 'TO SUPPLY'"):
        load_campaign(tmp_path)


def test_each_continuous_log_is_a_station_and_asks_for_what_it_lacks(tmp_path):
    station = continuous.simulate_station([])
    files = {"a.txt": continuous.as_rbr(station), "b.txt": continuous.as_ucsc(station)}
    draft, document = drafted(tmp_path, files | {"nav.csv": "time,lat,lon\n1,2.5,3.5\n"})
    assert draft.stations == {"a": 1, "b": 1}
    rbr, ucsc = (document["instrument"][document["station"][x]["instrument"]] for x in "ab")
    assert set(ucsc) == {"method", "radius", "sensor_spacing"}
    assert set(rbr) - set(ucsc) == {"calibration", "pulse_energy", "pulse_length"}
    assert '# navigation = "nav.csv"' in draft.path.read_text(encoding="utf-8")


def test_a_par_never_overrules_a_headers_energy(tmp_path):
    _, document = drafted(tmp_path, {"a.pen": PEN, "p.par": PARS["hfred"]})
    assert "pulse_energy" not in document["instrument"]["marine"]


def test_pars_that_disagree_leave_a_gap_and_the_nearest_wins(tmp_path):
    other = PARS["piped"].replace("0.25|", "0.35|")
    files = {
        "x.par": PARS["piped"],
        "y.par": other,
        "a/1.pen": PEN,
        "b/1.pen": PEN,
        "b/z.par": other,
    }
    draft, document = drafted(tmp_path, files)
    assert gaps(draft) == {"sensor_spacing"}
    assert 'y.par has "0.35 m"' in draft.missing[0]
    assert document["instrument"]["marine-2"]["sensor_spacing"] == "0.35 m"


@pytest.mark.parametrize("par", [PARS["piped"][:200], PARS["piped"].replace("\n3|", "\n11|")])
def test_a_damaged_par_or_one_for_another_probe_is_not_used(tmp_path, par):
    draft, _ = drafted(tmp_path, {"a.pen": PEN, "p.par": par})
    assert "radius" in gaps(draft)
    assert draft.ignored[0].startswith("p.par")


def test_one_folder_is_parted_by_header_or_by_name(tmp_path):
    unnamed = PEN.replace("7 2", "0 2")
    files = {"s/xa.pen": PEN, "s/xb.pen": PEN[:50], "s/ya.pen": PEN.replace("7 2", "8 2")}
    files |= dict.fromkeys(["t/h1p01.pen", "t/h1p02.PEN", "t/h2p01.pen"], unnamed)
    drafted(tmp_path, files | {"p.par": PARS["hfred"]})
    assert sources(tmp_path) == {
        "s-7": ["s/xa.pen", "s/xb.pen"],
        "s-8": ["s/ya.pen"],
        "h1": ["t/h1p01.pen", "t/h1p02.PEN"],
        "h2": ["t/h2p01.pen"],
    }


def test_hostile_names_stay_text(tmp_path):
    folders = ['a"b', "[ab]", "a", "*", "x\n[station.y]", "back\\slash", "report", "C:", "é" * 120]
    files = {f"{folder}/p#1.pen": PEN for folder in folders}
    draft, _ = drafted(tmp_path, files | {"a\nb = 1.par": PARS["hfred"]})
    assert draft.missing == []
    assert sorted(sources(tmp_path).values()) == sorted([name] for name in files)


def test_tables_get_a_method_only_where_it_is_evident(tmp_path):
    rows = "".join(f"{n},{10 + n / 7:.3f}\n" for n in range(20))
    files = {
        "hole.csv": "depth (m),temperature (degC)\n" + rows,
        "lab/run.csv": "time (s),temperature (degC)\n" + rows,
        "bare/numbers.txt": rows,
        "notes.txt": "Calm sea.\n",
        "photo.jpg": bytes(range(256)),
        ".hidden/a.pen": PEN,
        "reduced/.heatprobe/lock": "",
        "reduced/summary.csv": rows,
    }
    draft, document = drafted(tmp_path, files)
    tables = {
        name: document["instrument"][s["instrument"]] for name, s in document["station"].items()
    }
    assert tables == {
        "hole": {"method": "borehole"},
        "run": {"method": "TO SUPPLY"},
        "numbers": {"method": "TO SUPPLY", "columns": "TO SUPPLY"},
    }
    assert [reason.split(":")[0] for reason in draft.ignored] == ["notes.txt, photo.jpg"]


def test_never_overwrites(tmp_path):
    with pytest.raises(CampaignError, match="there already"):
        drafted(tmp_path, {"a.pen": PEN, "campaign.toml": "mine"})
    assert (tmp_path / "campaign.toml").read_text() == "mine"


def test_needs_a_folder_with_logs(tmp_path):
    with pytest.raises(CampaignError, match="not a folder"):
        draft_campaign(tmp_path / "absent")
    with pytest.raises(CampaignError, match="no log"):
        drafted(tmp_path, {"notes.txt": "Calm sea.\n"})
    assert not (tmp_path / "campaign.toml").exists()

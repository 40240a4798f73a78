import re
import tomllib
from datetime import datetime, timedelta

import numpy as np
import pytest

import heatprobe
from heatprobe._campaign.draft import draft_campaign
from heatprobe._campaign.loading import load_campaign
from heatprobe._methods.marine import example_dump as continuous
from heatprobe.reducers import marine
from heatprobe.reducers._core.errors import CampaignError
from tests.pipeline.readers.lab_files import tk04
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


def pen(seed, pulse=True, title="0 1 'cruise'"):
    """A penetration whose readings no other seed has."""
    warm = np.random.default_rng(seed).uniform(1, 3, 3)
    rows = "".join(
        f"{n} {' '.join(f'{2 + t / n:.3f}' for t in warm)} 2.000\n" for n in range(1, 30)
    )
    return f"{title}\n0 0 2500 2\n1 1 3\n2\n{20 if pulse else 99}\n2.0 2.0 2.0 2.0\n{rows}"


RESULTS = "* Regression *\nDepth (m)  Temp (deg C)\n" + "".join(
    f"{n / 4:.2f}  {n / 3:.3f}\n" for n in range(1, 12)
)


@pytest.mark.parametrize("results", ["", "results/"])
def test_an_archive_gives_its_stations_and_a_few_lines(tmp_path, results):
    stems = [f"XY02{station:02d}{end}" for station in (1, 2, 10) for end in ("A", "B", "A2", "CC")]
    files = {f"{stem}.PEN": pen(seed, pulse=seed != 5) for seed, stem in enumerate(stems)}
    for stem in (*stems, "lost"):
        name = results + stem.lower()
        files |= {f"{name}.hf": RESULTS, f"{name}_out.txt": RESULTS, f"{name}.ps": "%!PS\n"}
        files[f"{name}.re2"] = "1 2.5 3.5\n" * 11
    files |= {"XY0201A.BAK": files["XY0201A.PEN"], "plot.dat": "1 2\n" * 20}
    draft, document = drafted(tmp_path, files)
    assert draft.stations == {"xy0201": 4, "xy0202": 4, "xy0210": 4}
    assert document["station"]["xy0201"]["files"] == "XY0201*.PEN"
    assert len(document["instrument"]) == 1
    assert "conductivity" in gaps(draft)
    assert (len(draft.ignored), draft.checks) == (4, [])
    assert "39 files (13 .hf, 13 .re2, 13 .txt)" in " ".join(draft.ignored)


def test_no_conductivity_is_asked_for_where_every_penetration_has_a_pulse(tmp_path):
    in_water = pen(2, pulse=False).replace("\n2\n99", "\n-999\n-999")
    draft, _ = drafted(tmp_path, {"a.pen": pen(1), "bwe.pen": in_water})
    assert "conductivity" not in gaps(draft)


def test_edited_copies_are_pointed_out_and_can_be_skipped(tmp_path):
    lines = pen(1, title="7 1 'mended'").replace("\n2\n20", "\n3\n20").splitlines()[:-4]
    mended = [re.sub(r"^(\d+) \d\.\d{3} ", r"\1 -999 ", line) for line in lines]
    files = {"p1.pen": pen(1), "p1 fixed.pen": "\n".join(mended) + "\n", "p2.pen": pen(2)}
    draft, _ = drafted(tmp_path, files | {"p.par": PARS["hfred"]})
    (check,) = draft.checks
    assert "p1 fixed.pen repeats p1.pen" in check
    assert "p2" not in check
    text = re.sub(r"(?m)^# (?=\[station|skip)", "", draft.path.read_text(encoding="utf-8"))
    draft.path.write_text(text, encoding="utf-8")
    (station,) = load_campaign(tmp_path).stations.values()
    assert [log.source for log in station.logs if log.recipe.work.skip] == ["p1 fixed.pen"]


def logger(day, rise, late=0):
    start, seconds = datetime(2024, 6, day), np.arange(late, 900, 5)
    warming = np.where(seconds > 300, rise(np.maximum(seconds - 300, 1)), 0)
    rows = (
        f"{start + timedelta(seconds=int(t))},{2 + w + 1e-4 * (t % 3):.4f}\n"
        for t, w in zip(seconds, warming, strict=True)
    )
    return "time,temperature (degC)\n" + "".join(rows)


def test_loggers_that_enter_together_are_one_probe_with_the_warmest_first(tmp_path):
    files = {
        f"deck/{day}{name}.csv": logger(day, lambda t, e=excess: e + 0.5 / (1 + t / 30), late)
        for day in (1, 2)
        for name, excess, late in (("a", 0.2, 0), ("b", 0.6, 60), ("c", 0.4, 20))
    }
    files |= {f"oven/{n}.csv": logger(3, lambda t, n=n: n * t / 100) for n in (1, 2, 3)}
    draft, document = drafted(tmp_path, files)
    stations = document["station"]
    assert stations["deck"]["sensor_files"] == ["deck/1b.csv", "deck/1c.csv", "deck/1a.csv"]
    assert stations["deck-2"]["sensor_files"][0] == "deck/2b.csv"
    assert stations["oven"]["files"] == "oven/*.csv"
    assert set(document["instrument"]["marine"]) - {"method"} == {
        "radius",
        "sensor_spacing",
        "conductivity",
    }
    assert "deck, deck-2: its sensor_files" in draft.checks[-1]


def test_a_tk04_draft_runs_as_it_is(tmp_path):
    draft, _ = drafted(tmp_path, {"core/a1.dwl": tk04(1.2), "core/a2.dwl": tk04(2.0)})
    assert (draft.stations, draft.missing) == ({"core": 2}, [])
    assert heatprobe.reduce(tmp_path)["conductivity"].values == pytest.approx([1.2, 2.0], 0.03)


def test_a_tk04_probe_of_unknown_kind_leaves_a_gap(tmp_path):
    draft, _ = drafted(tmp_path, {"a.dwl": tk04(1.2).replace("H12345", "probe")})
    assert gaps(draft) == {"geometry"}


def test_a_log_that_cannot_be_read_is_named_with_its_cause(tmp_path):
    draft, _ = drafted(tmp_path, {"a.pen": PEN, "b.pen": PEN[:-13]})
    assert "b.pen (the file is cut off" in draft.checks[-1]

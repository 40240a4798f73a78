import json

import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import heatprobe
from heatprobe._campaign.loading import load_campaign
from heatprobe._text.toml import quoted, table_name
from tests.campaigns import INSTRUMENT, add_pen, contents, edit, statuses, summary

RADIUS = 'radius = "4.76 mm"'
FILES = 'files = "a/*.pen"'


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (RADIUS, 'radios = "4.76 mm"', ["[instrument.lister] radios", "'radius'"]),
        (RADIUS, 'radius = "4.76 s"', ["[instrument.lister] radius", "wrong kind"]),
        (RADIUS, "radius = 4.76", ["radius", "no unit"]),
        (RADIUS, 'radius = "-4 mm"', ["radius", "impossible"]),
        (RADIUS, 'radius = "4,76 mm"', ["radius", "decimal point"]),
        (RADIUS, "radius = 4.76 mm", ["line 4", "quotes"]),
        (RADIUS, "radius = “4.76 mm”", ["line 4", "curly"]),
        (RADIUS, 'radius =\xa0"4.76 mm"', ["line 4", "no-break"]),
        (RADIUS, "", ["[station.a] radius", "missing"]),
        ('"marine"', '"marin"', ["method", "'marine'"]),
        ("method =", "metod =", ["metod", "'method'"]),
        ('instrument = "lister"', 'instrument = "listre"', ["[station.a] instrument", "'lister'"]),
        (FILES, 'files = "a/*.pan"', ["[station.a] files", "matches no file"]),
        (FILES, "", ["[station.a] files", "missing"]),
        (FILES, "files = 3", ["[station.a] files"]),
        (FILES, 'files = "*/*.pen"', ["a/p1.pen", "b/p1.pen", "one product"]),
        ("title", "titel", ["titel", "'title'"]),
        ("", 'format = "penn"', ["[station.b] format", "'pen'"]),
        ("", 'navigation = "nav.csv"', ["navigation", "not there"]),
        ("", 'calibration = { kind = "beta", beda = "3 K" }', ["calibration", "'beta'"]),
        ("", 'from_stations = ["a"]', ["from_stations", "takes no products"]),
        ("", "[station.a.measurement.p9]\ntrim = false", ["measurement.p9", "no such"]),
        ("", "[station.a.measurement.p1-01]\ntrim = false", ["measurement.p1-01", "no such"]),
        ("", "[station.a.measurement.p1]\nexclude_sensor = [1]", ["p1]", "'exclude_sensors'"]),
        ("", "[station.a.measurement.p1]\nexclude_sensors = [0]", ["p1] exclude_sensors (item 1)"]),
        ("", '[station.a.measurement.p1]\nfiles = "x"', ["files", "whole station"]),
        ("", '[instrument.spare]\nradios = "1 m"', ["[instrument.spare] radios"]),
        ("station.b]", 'station."../b"]', ["folder"]),
        ("station.b]", 'station."/tmp/b"]', ["folder"]),
        ("station.b]", "station.A]", ["letter case"]),
        ("station.b]", "station.report]", ["own output"]),
    ],
)
def test_a_wrong_campaign_stops_before_any_work(cruise, old, new, words):
    edit(cruise, old, new)
    with pytest.raises(heatprobe.CampaignError) as caught:
        heatprobe.reduce(cruise)
    for word in ["campaign.toml", *words]:
        assert word in str(caught.value)
    assert not (cruise / "reduced").exists()


def test_stations_that_draw_on_each_other_are_refused(tmp_path):
    disc = (
        'method = "angstrom"\ngeometry = "long-rod"\npositions = ["0 m", "1 m"]\nfrom_stations = '
    )
    (tmp_path / "campaign.toml").write_text(f'[station.x]\n{disc}"y"\n[station.y]\n{disc}"x"\n')
    with pytest.raises(heatprobe.CampaignError, match="circle"):
        load_campaign(tmp_path)


def test_the_later_level_wins_and_the_product_says_where_each_value_came_from(cruise):
    edit(cruise, "", 'pulse_energy = "0.61 ± 0.01 kJ/m"')
    edit(cruise, "", '[station.a.measurement.p2]\npulse_energy = "620 J/m"')
    heatprobe.reduce(cruise)
    settings = {
        name: json.loads(xr.load_dataset(cruise / "reduced" / f"{name}.nc").attrs["settings"])
        for name in ("a/p1", "b/p1", "a/p2")
    }
    assert [one["pulse_energy"]["value"] for one in settings.values()] == [600, 610, 620]
    assert settings["b/p1"]["pulse_energy"]["uncertainty"] == 10
    origins = [settings["a/p1"][key]["origin"] for key in ("radius", "penetration_record", "alpha")]
    assert origins == ["setting", "header", "default"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_the_campaign_file_as_editors_save_it(cruise, encoding, newline):
    edit(cruise, '"600 J/m"', '"600 ± 6 J/m"')
    file = cruise / "campaign.toml"
    clean = load_campaign(cruise).stations["a"].logs[0].recipe.checksum
    file.write_bytes(file.read_text().replace("\n", newline).encode(encoding))
    assert load_campaign(cruise).stations["a"].logs[0].recipe.checksum == clean


@pytest.mark.parametrize(
    ("pattern", "found"),
    [
        ("A/*.PEN", ["a/odd [1].pen", "a/p1.pen", "a/p2.pen"]),
        ("a\\p1.pen", ["a/p1.pen"]),
        ("./a/odd [1].pen", ["a/odd [1].pen"]),
        ("**/p2.*", ["a/p2.pen"]),
        ("a/*", ["a/odd [1].pen", "a/p1.pen", "a/p2.pen"]),
        ("../cruise/b/p?.pen", ["../cruise/b/p1.pen"]),
    ],
)
def test_patterns_ignore_case_hidden_files_and_tilt_files(cruise, pattern, found):
    for name in ("odd [1].pen", "._p1.pen", "P1.TAP"):
        (cruise / "a" / name).touch()
    edit(cruise, '"a/*.pen"', quoted(pattern))
    assert [log.source for log in load_campaign(cruise).stations["a"].logs] == found


def test_a_stray_byte_is_not_passed_over(cruise):
    file = cruise / "campaign.toml"
    file.write_bytes("# ± ± ±\n".encode() + file.read_bytes().replace(b"cruise", b"crui\xebse"))
    with pytest.raises(heatprobe.CampaignError, match="line 2 has a byte"):
        load_campaign(cruise)


def test_a_piece_of_a_dump_may_not_clash_with_a_file(cruise):
    (cruise / "a" / "dump.dat").touch()
    add_pen(cruise / "a" / "dump-01.pen")
    edit(cruise, "a/*.pen", "a/*")
    with pytest.raises(heatprobe.CampaignError, match="one product"):
        load_campaign(cruise)


def test_a_required_key_may_stand_on_each_measurement_alone(cruise):
    edit(cruise, RADIUS, "")
    for table in ("a.measurement.p1", "a.measurement.p2", "b.measurement.p1"):
        edit(cruise, "", f"[station.{table}]\n{RADIUS}")
    assert load_campaign(cruise).stations["b"].logs[0].recipe.fit.radius == 0.00476


def test_skip_lists_a_measurement_without_reducing_it(cruise):
    edit(cruise, "", "[station.a.measurement.p1]\nskip = true")
    heatprobe.reduce(cruise)
    assert statuses(cruise / "reduced") == {"a/p1": "skipped", "a/p2": "reduced", "b/p1": "reduced"}


def test_odd_names_stay_text_and_stay_inside(tmp_path):
    name = "=1+1 <b>[red] {x} é"
    add_pen(tmp_path / "in" / '@sum,"x".pen')
    (tmp_path / "in" / "campaign.toml").write_text(
        f'{INSTRUMENT}[{table_name("station", name)}]\ninstrument = "lister"\nfiles = "*.pen"\n'
    )
    with pytest.warns(UserWarning, match="Windows"):
        result = heatprobe.reduce(tmp_path / "in", tmp_path / "out")
    assert result["station"].item() == name
    assert list(summary(tmp_path / "out")) == [f"'{name}/'@sum,\"x\""]
    assert f'{name}/@sum,"x".nc' in contents(tmp_path / "out")


@pytest.mark.parametrize("name", ["a1:2", "what?", "x*", "CON", "nul.txt", "Com1", "end.", "end "])
def test_a_name_that_windows_misreads_is_refused(cruise, name):
    edit(cruise, "[station.b]", f"[{table_name('station', name)}]")
    with pytest.raises(heatprobe.CampaignError, match="Windows"):
        heatprobe.reduce(cruise)


@given(st.data())
def test_a_garbled_campaign_loads_or_gives_our_error(tmp_path_factory, data):
    folder = tmp_path_factory.mktemp("garbled")
    (folder / "p.pen").touch()
    lines = f'{INSTRUMENT}[station.a]\ninstrument = "lister"\nfiles = "*.pen"'.splitlines()
    key = data.draw(
        st.sampled_from(
            [
                "files",
                "method",
                "instrument",
                "measurement",
                "columns",
                "conductivity",
                "ghfdb",
                "date",
                "calibration",
                "picks",
                "latitude",
            ]
        )
    )
    value = data.draw(
        st.sampled_from(
            ["1", "true", '""', "[]", "[[1]]", "{}", "{ a = [] }", "nan", "2020-01-01", '"\\u0000"']
        )
    )
    lines.insert(data.draw(st.integers(0, len(lines))), f"{key} = {value}")
    text = "\n".join(lines)
    (folder / "campaign.toml").write_text(text[: data.draw(st.just(None) | st.integers(0, 300))])
    try:
        outcome = " ".join(load_campaign(folder).stations)
    except heatprobe.CampaignError as error:
        outcome = str(error)
    assert outcome == "a" or "campaign.toml" in outcome

"""campaign.toml is changed in one key and in nothing else, however it is written."""

import tomllib
from datetime import date
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatprobe.flows._review.campaign_file import CampaignFile, Conflict
from heatprobe.flows._review.editing import with_key
from heatprobe.flows._review.form import by_key, remedy
from heatprobe.flows._review.statements import comments
from heatprobe.flows._review.values import for_typing, typed

KEY = ("station", "a", "measurement", "p 1", "k")
FORMS = [
    "[station.a]\nfiles = 'x'",
    "[station.a]  # one\nfiles = 'x'\n\n# two\n[station.b]\nk = 1\n",
    '[station.a.measurement."p 1"]\n  k = [  # one\n 1, # two\n]  # three\n[station.a]\nk = 2\n',
    "[station.a]\nk = 1\n[instrument.i]\n[station.b]\n[ station . a.measurement.'p 1' ]\nj = 1\n",
    '[station.a]\nmeasurement."p 1".j = 1  # one\nfiles = "# = ]"\n',
    "[station.a]\nmeasurement.p2.k = 1\nfiles = '''\n[station.b]\n'''\n",
    '[station.a.measurement]\n"p 1" = { k = 1, j = 2 }  # one\np2 = { k = 1 }\n',
    '[station.a]\nmeasurement = { p2 = { k = 1 }, "p 1".j = 3 }\n',
    '[station]\na = { files = "x" }  # one\nb = {}\n',
    '[station]\na.files = "x"\nb.files = """a\\"""b"""\n',
    'station.a.files = "x"\ntitle = "t"\n',
    'station = { a = { measurement = { "p 1" = { j = 1, k.x = 1, k.y = 2 } } } }\n',
    '[station.a.measurement."p 1"]\nk.x = 1  # one\nj = 1\nk.y = 2\n',
    '[[station.a.measurement."p 1".k]]  # one\non = 1\n[[station.a.measurement."p 1".k]]\non = 2\n',
    '[station.a.measurement."p 1"]\n[station.a.measurement."p 1".k]\nx = 1\n[station.b]\n',
]
values = st.recursive(
    st.text() | st.integers() | st.floats(allow_nan=False) | st.booleans() | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=6,
)


def file_of(text, encoding="utf-8"):
    return CampaignFile(Path("campaign.toml"), text.encode(encoding))


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("text", FORMS)
def test_a_key_is_set_and_removed_in_every_form_of_table(text, newline):
    """`edited` itself refuses a text in which any other setting differs."""
    original = file_of(text.replace("\n", newline))
    for path in (KEY, ("station", "a", "k")):
        changed = original.edited({path: [4, "5 m"]})
        assert changed.keys(*path[:-1])["k"] == [4, "5 m"]
        for copy in (changed.edited({path: None}), original.edited({path: None})):
            assert "k" not in copy.keys(*path[:-1])
            assert comments(copy.text) == comments(text)
        assert sorted(comments(changed.text)) == sorted(comments(text))
        assert changed.content.count(b"\n") == changed.content.count(newline.encode())


def test_new_lines_stand_by_their_station_and_above_the_next_table_s_comment():
    before = "[station.a]\n  j = 1  # why\n\n# About b.\n[station.b]\n"
    after = with_key(with_key(before, KEY, [4]), ("station", "a", "k"), True)
    assert after == (
        "[station.a]\n  j = 1  # why\n  k = true\n\n"
        '[station.a.measurement."p 1"]\nk = [4]\n\n# About b.\n[station.b]\n'
    )
    assert with_key(with_key(after, KEY, None), ("station", "a", "k"), None) == before
    assert with_key(before, ("station", "a", "j"), 2) == before.replace("1", "2")


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        ("", "utf-8"),
        ("\ufeff", "utf-8"),
        ("", "cp1252"),
        ("\ufeff", "utf-16-le"),
        ("", "utf-16-be"),
    ],
)
def test_the_encoding_is_kept(mark, encoding):
    original = file_of(f'{mark}# Müller\r\n[station.a]\r\nr = "5 ± 1 mm"\r\n', encoding)
    changed = original.edited({KEY: "± 熱 🌋"})
    assert changed.content.startswith(original.content)
    assert changed.keys(*KEY[:-1]) == {"k": "± 熱 🌋"}


@given(st.sampled_from(FORMS), values)
def test_any_value_is_written_and_typed_back(text, value):
    written = tomllib.loads(with_key(text, KEY, value))
    assert written["station"]["a"]["measurement"]["p 1"]["k"] == value
    assert typed(for_typing(value)) == value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (" 4.76 ± 0.1 mm ", "4.76 ± 0.1 mm"),
        ("4,8", [4, 8]),
        ("10 s, 90 s", ["10 s", "90 s"]),
        ("1,5 m", "1,5 m"),
        ("2024-05-14", date(2024, 5, 14)),
        ("1\n[station.b]", "1\n[station.b]"),
    ],
)
def test_quotes_and_brackets_may_be_left_out(text, value):
    assert typed(text) == value


def test_a_save_keeps_a_link_and_the_mode_and_never_overwrites_an_edit(tmp_path):
    real, link = tmp_path / "real.toml", tmp_path / "campaign.toml"
    real.write_text(FORMS[0])
    real.chmod(0o640)
    link.symlink_to(real)
    first = CampaignFile.read(link)
    first.replace_with(second := first.edited({KEY: 1}))
    assert (link.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o640)
    with pytest.raises(Conflict):
        first.replace_with(first.edited({KEY: 2}))
    assert real.read_bytes() == second.content


def test_a_refusal_goes_to_the_key_that_it_names():
    message = (
        "/c/campaign.toml: [station.a.measurement.p1] heating (item 1).on: is missing.\n"
        '/c/campaign.toml: [station."a] b"] radius: is too large.\n'
        "/c/campaign.toml: [station.a]: tau_range must be two positive numbers.\n"
        "Something else."
    )
    assert by_key(message, ["tau", "tau_range"]) == {
        "heating": "(item 1).on: is missing.",
        "radius": "is too large.",
        "tau_range": "tau_range must be two positive numbers.",
        "": "Something else.",
    }


def test_a_remedy_offers_its_lines_and_asks_for_the_values_that_it_lacks():
    offer = remedy('tilt = "3 degree"  # or less\n# offsets = ["… mK", …], one each')
    assert offer == {"changes": {"tilt": "3 degree"}, "wanted": ["offsets"]}

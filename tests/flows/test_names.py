"""Users' names on their way through Prefect."""

import html
import json

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

import heatprobe
from heatprobe.flows._flows import station_name
from heatprobe.flows._history import markdown_text


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("12", "12"),
        ("1.10", "1.10"),
        ("12e3", "12e3"),
        ('"2.5"', "2.5"),
        ("7", "7"),
        ("12.0", "12.0"),
    ],
)
def test_a_station_is_found_after_prefect_has_read_its_name_as_json(typed, name):
    names = ["a", "12", "12.0", "1.10", "12e3", "2.5", "2.50"]
    assert station_name(json.loads(typed), names) == name
    with pytest.raises(heatprobe.CampaignError, match=r"2\.5, 2\.50"):
        station_name(2.5, names)


@given(
    st.lists(st.sampled_from([*"a1 .)_*[](<>`~|#!&;\\-+=:\n", "amp", "http://a.b"])).map("".join)
)
@example("![x](http://a.b/c.png) __b__ hf_02 1. <i>")
@example("1. a")
@example("---")
def test_a_name_in_the_table_of_results_stays_text(text):
    page = MarkdownIt().enable("strikethrough").render(markdown_text(text))
    inner = page.strip().removeprefix("<p>").removesuffix("</p>")
    assert "<" not in inner
    assert html.unescape(inner) == " ".join(text.split())

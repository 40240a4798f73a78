import subprocess
import sys
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from python_calamine import CalamineWorkbook

from heatprobe._campaign.site import SiteSettings
from heatprobe._ghfdb.columns import COLUMNS
from heatprobe._ghfdb.settings import checked_fields


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        ({"environment": "offshore (MARINE)"}, {"environment": "[Offshore (marine)]"}),
        ({"corr_IS_flag": "Considered - pT"}, {"corr_IS_flag": "[Considered – pT]"}),
        ({"T_method_top": ["logeq", "[cBHT]"]}, {"T_method_top": "[LOGeq];[cBHT]"}),
        ({"geo_lithology": "Clay; silt"}, {"geo_lithology": "clay;silt"}),
        ({"tc_pT_function": "unspecified"}, {"tc_pT_fuction": "[unspecified]"}),
        ({"relevant_child": False}, {"relevant_child": "[No]"}),
        ({"probe_length": "350 cm"}, {"probe_length": 3.5}),
        ({"T_shutin_top": "2 day"}, {"T_shutin_top": 48.0}),
        ({"water_temperature": "275.15 K"}, {"water_temperature": pytest.approx(2.0)}),
        ({"tc_number": 12}, {"tc_number": 12.0}),
        ({"q_date": date(2002, 9, 14)}, {"q_date": "2002-09"}),
        ({"expedition": "R/V Example"}, {"expedition": "R/V Example"}),
    ],
)
def test_fields_take_the_spelling_of_the_database(given, stored):
    assert SiteSettings(ghfdb=given).resolved()["ghfdb"]["value"] == stored


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"enviroment": "x"}, "nearest is 'environment'"),
        ({"probe_type": "violin bow"}, r"probe_type: .*\[Violin-Bow probe \(Lister\)\]"),
        ({"environment": "marine"}, r"nearest term is '\[Offshore \(marine\)\]'"),
        ({"T_method_bottom": "SUR"}, "not in the database's vocabulary"),
        ({"qc": 60}, "only the product can give"),
        ({"probe_length": 120}, "outside the range"),
        ({"probe_length": float("nan")}, "outside the range"),
        ({"probe_length": "3 s"}, "wrong kind"),
        ({"tc_number": 2.5}, "whole number"),
        ({"q_date": "09/2002"}, "2002-09"),
        ({"name": " "}, "not text"),
        ("marine", "write a table"),
    ],
)
def test_wrong_fields_are_refused_by_name(given, said):
    with pytest.raises(ValidationError, match=said):
        SiteSettings(ghfdb=given)


values = st.one_of(st.text(max_size=12), st.floats(), st.integers(), st.booleans(), st.dates())


@given(st.sampled_from(list(COLUMNS)), values | st.lists(values, max_size=2))
def test_any_value_is_refused_or_settles(name, value):
    try:
        fields = checked_fields({name: value})
    except ValueError:
        return
    assert checked_fields(fields) == fields


def test_checking_a_campaign_loads_no_scientific_library():
    code = "import sys, heatprobe._ghfdb.settings; print({'numpy', 'pint'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_columns_and_terms_are_those_of_the_template(shared):
    book = CalamineWorkbook.from_path(shared / "reference" / "ghfdb-template.xlsx")
    header = book.get_sheet_by_name("data list").to_python(nrows=8)
    listed = list(zip(header[0], header[5], header[1], header[2], strict=True))[1:]
    assert listed == [(c.code, c.name, c.obligation, c.domain) for c in COLUMNS.values()]

    sheet = book.get_sheet_by_name("controlled vocabulary").to_python()
    vocabularies = [
        {term.strip() for term in terms if term} - {"= Multiple choices ="}
        for _, *terms in zip(*sheet, strict=True)
    ]
    for column in COLUMNS.values():
        if isinstance(column.holds, tuple):
            assert set(column.holds) in vocabularies, column.name

import csv
from contextlib import suppress

import pytest

from heatprobe._ghfdb.columns import COLUMNS, Number
from heatprobe._ghfdb.quality import (
    _borehole_conductivity,
    _borehole_temperature,
    _Cells,
    _probe_conductivity,
    _probe_temperature,
    domain,
    m_score,
    perturbation_flags,
    quality,
    u_score,
)

PROBE = {
    "explo_method": "[Probing (offshore/ocean)]",
    "probe_penetration": 3.5,
    "T_number": 5,
    "elevation": -3000,
    "probe_tilt": 2,
    "tc_location": "[Actual heat-flow location]",
    "tc_source": "[In-situ probe]",
    "tc_method": "[Probe - pulse technique]",
    "tc_saturation": "[Saturated measured in-situ]",
    "tc_number": 5,
    "tc_pT_conditions": "[Actual in-situ (pT) conditions]",
}
BOREHOLE = {
    "explo_method": "[Drilling]",
    "q_top": 100,
    "q_bottom": 200,
    "T_method_top": "[LOGeq]",
    "T_method_bottom": "[LOGeq]",
    "T_number": 50,
    "tc_location": "[Actual heat-flow location]",
    "tc_source": "[Core samples]",
    "tc_number": 16,
    "tc_saturation": "[Saturated measured]",
    "tc_pT_conditions": "[Corrected in-situ (pT)]",
    "corr_IS_flag": "[Considered – pT]",
}


def at_both_ends(method):
    return {"T_method_top": method, "T_method_bottom": method}


def changed(entry, changes):
    return {key: value for key, value in (entry | changes).items() if value is not None}


@pytest.mark.parametrize(
    ("flux", "uncertainty", "score"),
    [
        (100, 4.99, "U1"),
        (100, 5, "U2"),
        (0.7, 0.035, "U2"),
        (100, 15, "U2"),
        (100, 15.01, "U3"),
        (-100, 25, "U3"),
        (100, 25.01, "U4"),
        (0, 1, "Ux"),
        (100, 0, "Ux"),
        (100, None, "Ux"),
    ],
)
def test_u_score_at_its_edges(flux, uncertainty, score):
    assert u_score(changed({}, {"qc": flux, "qc_uncertainty": uncertainty})) == score


@pytest.mark.parametrize(
    ("changes", "temperature", "conductivity"),
    [
        ({}, 1.0, 1.2),
        ({"probe_penetration": 10.1, "T_number": 6}, 1.2, 1.2),
        ({"probe_penetration": 10, "T_number": 3}, 1.0, 1.2),
        ({"probe_penetration": 3, "T_number": 2}, 0.8, 1.2),
        ({"probe_penetration": 1, "T_number": 1, "elevation": -1500, "probe_tilt": 31}, 0.2, 1.2),
        ({"elevation": -2500, "probe_tilt": 30}, 0.8, 1.2),
        ({"probe_tilt": 10}, 1.0, 1.2),
        ({"probe_tilt": 45, "corr_T_flag": "[Drift corrected];[Tilt corrected]"}, 1.0, 1.2),
        ({"elevation": -90, "corr_SUR_flag": "[Present and corrected]"}, 1.0, 1.2),
        ({"tc_number": 3, "tc_location": "[Actual heat-flow location];[Other location]"}, 1.0, 1.0),
        ({"tc_method": "[Lab - other]", "tc_saturation": "[Recovered]"}, 1.0, 1.0),
        ({"tc_method": "[Lab - other]", "tc_saturation": "[Saturated calculated]"}, 1.0, 0.9),
        ({"tc_method": "[Lab - other]", "tc_saturation": "[Dry measured]"}, 1.0, 0.8),
        ({"tc_pT_conditions": "[Corrected in-situ (T)]"}, 1.0, 1.0),
        (
            {
                "tc_location": "[Literature/unspecified]",
                "tc_method": "[Estimation - from lithology and literature]",
                "tc_number": None,
                "tc_pT_conditions": "[unspecified]",
            },
            1.0,
            0.5,
        ),
    ],
)
def test_probe_scores_follow_the_table(changes, temperature, conductivity):
    cells = _Cells(changed(PROBE, changes))
    assert _probe_temperature(cells) == pytest.approx(temperature)
    assert _probe_conductivity(cells) == pytest.approx(conductivity)
    assert not cells.found_empty


@pytest.mark.parametrize(
    ("changes", "temperature", "conductivity"),
    [
        ({}, 1.1, 1.0),
        ({"T_method_bottom": "[LOGpert]"}, 0.9, 1.0),
        ({"T_number": 3}, 0.9, 1.0),
        ({"T_method_bottom": "[BHT]"}, 0.7, 1.0),
        ({"T_method_bottom": "[CPD]"}, 0.5, 1.0),
        ({"T_method_top": "[SUR]", "T_method_bottom": "[cBHT]"}, 0.7, 1.0),
        ({"T_method_top": "[SUR]", "T_method_bottom": "[BHT]"}, 0.5, 1.0),
        ({"T_method_top": "[SUR]", "T_method_bottom": "[unspecified]"}, 0.4, 1.0),
        ({"tc_source": "[In-situ probe]"}, 1.1, 1.1),
        ({"tc_source": "[Cutting samples]", "tc_number": 15}, 1.1, 0.8),
        ({"tc_saturation": "[Recovered];[Dry measured]"}, 1.1, 0.8),
        ({"corr_IS_flag": "[not considered]"}, 1.1, 0.8),
        (
            {"corr_IS_flag": "[Considered – T]", "tc_pT_conditions": "[Corrected in-situ (T)]"},
            1.1,
            0.9,
        ),
    ],
)
def test_borehole_scores_follow_the_table(changes, temperature, conductivity):
    cells = _Cells(changed(BOREHOLE, changes))
    assert _borehole_temperature(cells) == pytest.approx(temperature)
    assert _borehole_conductivity(cells) == pytest.approx(conductivity)


@pytest.mark.parametrize(
    ("entry", "score"),
    [
        (PROBE, "M1"),
        (changed(PROBE, {"elevation": None}), "M1x"),
        (changed(PROBE, {"elevation": 10}), "M1x"),
        (changed(PROBE, {"tc_method": "[unspecified]", "probe_tilt": 40}), "M2"),
        (changed(PROBE, {"tc_method": None, "probe_tilt": 40}), "M2x"),
        (changed(BOREHOLE, {"T_method_top": "[GTM]"}), "M2"),  # exactly 0.5
        (changed(BOREHOLE, {"T_method_top": "[GTM]", "tc_number": 2}), "M3"),
        (BOREHOLE, "M1"),
        (changed(BOREHOLE, {"corr_IS_flag": None}), "M1x"),
        (changed(BOREHOLE, {"corr_IS_flag": "[unspecified]"}), "M1"),
        (changed(BOREHOLE, at_both_ends("[BLK]")), "M2x"),
        (changed(BOREHOLE, at_both_ends("[DTSeq]") | {"T_number": 3}), "M2x"),
        (changed(BOREHOLE, at_both_ends("[DTSeq]") | {"T_number": 4}), "M1"),
        (changed(BOREHOLE, at_both_ends("[ODTT-PC]")), "M1"),
        (changed(BOREHOLE, {"q_top": None, "q_bottom": None}), "M4x"),
        (changed(BOREHOLE, {"explo_method": "[unspecified]"}), "Mx"),
    ],
)
def test_m_score_marks_an_empty_cell_but_not_an_unspecified_one(entry, score):
    assert m_score(entry) == score


def test_nothing_known():
    assert quality({})["Quality_Code"] == "Ux.Mx.-------"
    assert "V0.2" in quality({})["Quality_Scheme"]


@pytest.fixture(scope="module")
def released(shared):
    """Rows of the 2024 release, each with its three scores."""
    pairs = []
    with (shared / "reference" / "ghfdb-rows.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            entry = {}
            for name, column in COLUMNS.items():
                if text := row.get(name):
                    with suppress(ValueError):
                        entry[name] = float(text) if isinstance(column.holds, Number) else text
            pairs.append((entry, *row["Quality_Code"].split(".")))
    return pairs


def test_perturbation_flags_match_the_release(released):
    assert [perturbation_flags(row[0]) for row in released] == [row[3] for row in released]


def test_u_scores_match_the_release_but_for_its_rounding(released):
    different = [entry for entry, score, _, _ in released if u_score(entry) != score]
    # 9.8 of 65 is 15.08 %, just past the edge of the U2 that the release gives.
    assert [(entry["qc"], entry["qc_uncertainty"]) for entry in different] == [(65.0, 9.8)]


def test_probe_grades_match_the_release_where_the_cells_are_filled(released):
    # The release departs from the documented rules for boreholes, for empty cells and for the x.
    needed = ("probe_penetration", "tc_location", "tc_saturation", "tc_number")
    probes = [row for row in released if domain(row[0]) == "S" and all(n in row[0] for n in needed)]
    assert len(probes) == 23
    assert [m_score(row[0])[:2] for row in probes] == [row[2][:2] for row in probes]

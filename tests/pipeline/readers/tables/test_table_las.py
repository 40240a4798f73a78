"""LAS well logs: their versions, their units, and curves that are not what they seem."""

import numpy as np
import pytest

from tests.pipeline.readers.tables.samples import (
    LAS,
    assert_hole,
    flags,
    hole,
    read,
    refusal,
    warnings_of,
)


def las(curves, row, well="STRT.M 10 :"):
    return hole(f"~V\nVERS. 2.0 :\nWRAP. NO :\n~W\n{well}\nNULL. -999.25 :\n~C\n{curves}\n~A", row)


@pytest.mark.parametrize(
    ("curve", "cell"),
    [
        ("DTMP.DEGC : differential temperature", "0.1"),
        ("TDIF.DEGC :", "0.1"),
        ("XYZ.DEGC :", "0.1"),
        ("TEMP2.DEGC : 4 temperature difference", "0.1"),
        ("TEMPG.DEGC/KM : temperature gradient", "25"),
        ("TEMP2.DEGC : gradient", "25"),
        ("CTEM.DEGC : cartridge temperature", "35"),
        ("TTEM.DEGC : tool temperature", "35"),
        ("TH.PPM : thorium", "8"),
        ("TH. : thorium", "8"),
        ("TC.CPS : total count", "80"),
        ("K.% : potassium", "2"),
        ("RES.OHM : single point resistance", "120"),
        ("T2.MS : relaxation time", "33"),
        ("TVD.M : true vertical depth", "{m}"),
    ],
)
def test_other_curves_are_not_taken_for_sensors(curve, cell):
    content = las(f"DEPTH.M :\n{curve}\nTEMP.DEGC : fluid temperature", f"{{m}} {cell} {{C}}")
    log = read(content, "borehole")
    assert_hole(log)
    assert curve.split(".")[0] in flags(log)["columns_unread"].message


def test_a_difference_alone_is_no_temperature():
    content = las("DEPT.M :\nDTMP.DEGC : differential temperature", "{m} 0.1")
    assert "no column is recognised as temperature" in refusal(content, "borehole")


@pytest.mark.parametrize(
    ("curves", "row", "well"),
    [
        ("DEPT. :\nTEMP.DEGC :", "{ft} {C}", "STRT.FT 32.8 :"),
        ("DEPT. :\nTEMP.DEGC :", "{ft} {C}", "STRT. 32.8 :\nSTEP.F 32.8 :"),
        ("INDEX.F :\nTEMP.DEGC :", "{ft} {C}", "STRT.F 32.8 :"),
        ("DEPT. : depth in feet\nTEMP. : temperature (degF)", "{ft} {F}", "STRT. 32.8 :"),
        ("DEPT.M :\nTEMP.DEG F : fluid", "{m} {F}", "STRT.M 10 :"),
        ("DEPT.M :\nTEMP. DEGF : fluid", "{m} {F}", "STRT.M 10 :"),
        ("DEPT.M :\nWTEP.DEGF : well temperature", "{m} {F}", "STRT.M 10 :"),
        ("DEPT.M :\nFT. : 2 fluid temperature", "{m} {C}", "STRT.M 10 :"),
    ],
)
def test_units_and_roles_elsewhere_in_the_header(curves, row, well):
    assert_hole(read(las(curves, row, well), "borehole"))


def test_units_that_the_header_leaves_in_doubt():
    for curves, well in [
        ("DEPT.M :\nTEMP.DEGC :", "STRT.FT 10 :"),
        ("DEPT.M :\nTEMP. :", "BHT.DEGF 90 :"),
    ]:
        assert warnings_of(read(las(curves, "{m} {C}", well), "borehole")) == ["unit_assumed"]


@pytest.mark.parametrize(
    "rows",
    [
        ["{m:10.3f}{C:10.3f}123456.789", "{m:10.3f}{C:10.3f}    50.000"],
        ["{m:10.3f}{C:10.3f}123456.789"],
        ["{m:8.1f}{C:10.3f}1234567", "{m:8.1f}{C:10.3f}     50"],
        ["{m:.1f} {C:.3f}-999.25"],
        ["{m:10.3f}{C:10.3f}**********", "{m:10.3f}{C:10.3f}    50.000"],
    ],
    ids=["some", "all", "unequal", "at a sign", "overflow"],
)
def test_numbers_that_touch(rows):
    forms = [hole("", row).splitlines() for row in rows]
    body = "".join(f"{forms[n % len(forms)][n]}\n" for n in range(20))
    header = las("DEPT.M :\nTEMP.DEGC :\nRES.OHMM :", "").rstrip() + "\n"
    assert_hole(read(header + body, "borehole"))


def version_3(mark=",", name="COMMA", more=""):
    return (
        f"~Version\nVERS. 3.0 :\nWRAP. NO :\nDLM . {name} :\n~Well\nSTRT.M 10 :\nNULL. -999.25 :\n"
        "~Core_Definition\nCORT.M : top {F}\nTEMP.DEGC : of the core {F}\n"
        f"~Core_Data | Core_Definition\n10{mark}20\n"
        "~Log_Parameter\nBS.MM 200 : bit {F} | RUN[1]\n"
        "~Log_Definition\nDEPT.M : depth {F}\nLITH. : rock {S}\nTEMP.DEGF : temperature {F10.4}\n"
        + hole("~Log_Data | Log_Definition", mark.join(["{m}", '"red sand, wet"', "{F}"]))
        + more
    )


@pytest.mark.parametrize(("mark", "name"), [(",", "COMMA"), ("\t", "TAB"), (" ", "SPACE")])
def test_version_3(mark, name):
    log = read(version_3(mark, name, "~Tops_Data | Tops_Definition\nKeuper 20\n"), "borehole")
    assert_hole(log)
    assert flags(log)["tables_unread"].message == "Not read: ~Core_Data, ~Tops_Data."


def test_several_logs_in_one_file_need_a_choice():
    second = (
        "~Log_Definition[2]\nDEPT.M :\nTEMP.DEGC :\n~Log_Data[2] | Log_Definition[2]\n5,1\n6,2\n"
    )
    assert "sheet = 1" in refusal(version_3(more=second), "borehole")
    assert_hole(read(version_3(more=second), "borehole", sheet=1))
    np.testing.assert_array_equal(
        read(version_3(more=second), "borehole", sheet=2)["depth"], [5, 6]
    )
    assert_hole(read(version_3(more=second.replace("TEMP.DEGC", "GR.API")), "borehole"))


def test_a_bad_header_line_is_named():
    assert "line 9: a line of the LAS" in refusal(LAS.replace("NULL. -1.5 :", "NULL"), "borehole")


@pytest.mark.parametrize(
    "content",
    [
        LAS,
        LAS.lower(),
        LAS.replace("\n", "\r\n").encode("utf-16"),
        LAS.replace("WRAP. NO", "WRAP. YES").replace("0.0 5", "0.0\n5").replace(" 0.1", "\n0.1"),
    ],
    ids=["plain", "lower case", "utf-16", "wrapped"],
)
def test_las(content):
    log = read(content, "borehole", "well.txt")
    assert log.attrs["source_format"] == "las"
    np.testing.assert_allclose(log["depth"], [30.48, 33.528, 36.576, 39.624])
    np.testing.assert_allclose(log["temperature"], [[10], [15], [np.nan], [20]])


def test_damaged_las(capfd):
    ragged = read(LAS.replace("52.0 ", ""), "borehole")
    np.testing.assert_allclose(ragged["temperature"], [[10], [np.nan], [20]])
    assert "line 17" in flags(ragged)["rows_ragged"].message
    assert "STOP" in flags(read(LAS[: LAS.index("120.0 53")], "borehole"))["cut_off"].message
    assert "before its data" in refusal(LAS[:150], "borehole")
    assert "ragged" in refusal(LAS.replace("GR.GAPI : gamma ray\n", ""), "borehole")
    assert not capfd.readouterr().err

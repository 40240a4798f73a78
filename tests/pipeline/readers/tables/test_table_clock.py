"""Elapsed and calendar time, and the faults of clocks."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from tests.pipeline.readers.tables.samples import (
    TEMPERATURE,
    TIME,
    assert_clean,
    edited,
    flags,
    lines,
    read,
    refusal,
    text,
    warnings_of,
)

START = datetime(2024, 2, 28, 23, 58)  # the log passes midnight, into a leap day


def stamped(form, name="time", start=START, mark=";"):
    moments = (start + timedelta(seconds=t) for t in TIME)
    body = (f"{m:{form}};{a};{b}\n" for m, (a, b) in zip(moments, TEMPERATURE, strict=True))
    return f"{name};T1;T2\n{''.join(body)}".replace(";", mark)


@pytest.mark.parametrize(
    ("form", "name"),
    [
        *[
            (form, "time")
            for form in (
                "%Y-%m-%dT%H:%M:%SZ",
                "%Y-%m-%d %H:%M:%S.%f",
                "%Y-%m-%d %H:%M:%S,000 UTC",
                "%Y/%m/%d %H:%M:%S",
                "%d.%m.%Y %H:%M:%S",
                "%d/%m/%Y %H:%M:%S",
                "%m/%d/%Y %I:%M:%S %p",
                "%d-%b-%y %H:%M:%S",
                "%d %B %Y %H:%M:%S",
                "%b %d, %Y %H:%M:%S",
                "%a %b %d %H:%M:%S %Y",
                "%Y%m%dT%H%M%S",
                "%Y%m%d%H%M%S",
            )
        ],
        ("%Y-%m-%d;%H:%M:%S", "Date;Time"),
        ("%Y%m%d;%H:%M:%S", "Date;Time"),
        ("%H:%M:%S;%d.%m.%Y", "Time;Date"),
        ("%Y;%m;%d;%H;%M;%S", "year;month;day;hour;minute;second"),
        ("%y/%m/%d %H:%M:%S", "time (yy/mm/dd hh:mm:ss)"),
        ("%Y-%m-%d %H:%M:%S", "when"),
        ("%m/%d/%Y;%I:%M:%S;%p", "Date;Time;AM/PM"),
        ("%Y;%m;%d;%I;%M;%S;%p", "yr;mo;day;hr;min;sec;ampm"),
        ("%Y;%j;%H%M;%S", "Year;DOY;HHMM;Seconds"),
        ("%d.%m.%Y;%H.%M.%S", "Date;Time"),
        ("%d.%m.%Y %H.%M.%S", "Aika"),
        ("%p;%m/%d/%Y %I:%M:%S", ";Time"),
        ("%m/%d/%Y %H:%M:%S:000", "time"),
        ("%d.%m.%Y;%H:%M:%S:00", "Datum;Uhrzeit"),
        ("%Y-%m-%d;%H:%M:%S;0", "Date;Time;ms"),
        ("%d. Feb. %Y %H:%M:%S", "Zeit"),
        ("%d-févr.-%Y %H:%M:%S", "Horodatage"),
        ("%Y年%m月%d日 %H:%M:%S", "时间"),
    ],
)
def test_calendar_time(form, name):
    log = read(stamped(form, name))
    assert_clean(log)
    assert log.attrs["time_origin"] == "2024-02-28T23:58:00+00:00"
    assert not flags(log)


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%m/%d/%Y %I:%M:%S %p"])
@pytest.mark.parametrize("name", ["time", "date time"])
def test_date_and_clock_among_spaces(name, form):
    assert_clean(read(stamped(form, name, mark=" ")))


@pytest.mark.parametrize(("am", "pm"), [("a.m.", "p.m."), ("a. m.", "p. m."), ("上午", "下午")])
@pytest.mark.parametrize("form", ["%Y/%m/%d %I:%M:%S %p", "%Y/%m/%d %p %I:%M:%S"])
def test_halves_of_the_day_in_other_spellings(form, am, pm):
    log = read(stamped(form).replace("AM", am).replace("PM", pm))
    assert_clean(log)
    assert log.attrs["time_origin"] == "2024-02-28T23:58:00+00:00"


@pytest.mark.parametrize("start", [datetime(2024, 2, 28, 12, 58), START])
def test_twelve_hours_without_am_and_pm_run_on(start):
    log = read(stamped("%Y-%m-%d %I:%M:%S", start=start))
    assert_clean(log)
    assert warnings_of(log) == ["clock_changed"]


@pytest.mark.parametrize(
    ("name", "cells", "seconds"),
    [
        ("time", ["0:00:00:005", "0:00:00:050", "0:00:01:500"], [0.005, 0.05, 1.5]),
        ("time", ["0:00:00:5", "0:00:00:50", "0:00:01:500"], [0.005, 0.05, 1.5]),
        ("time", ["000:00:00:00.000", "001:00:00:01.500"], [0, 86401.5]),
        ("time (dd:hh:mm:ss)", ["00:00:00:00", "01:00:00:01"], [0, 86401]),
        ("time", ["59:58.5", "59:59.5", "00:00.5"], [3598.5, 3599.5, 3600.5]),
        ("time,ms", ["0:00:00,0", "0:00:00,500", "0:00:01,0"], [0, 0.5, 1]),
        ("time", ["0:0:8", "0:0:9", "0:0:10"], [8, 9, 10]),
        ("", ["0:00:08", "0:00:09"], [8, 9]),
        ("min,sec", ["59,58", "59,59", "60,0"], [3598, 3599, 3600]),
        ("hour,minute,second", ["23,59,59", "0,0,0"], [86399, 86400]),
        ("Julian Day", ["1.5", "1.75"], [129600, 151200]),
        ("Date,Time", [f"2024-03-14,0.{n}" for n in range(5, 10)], 8640 * np.arange(5)),
        ("Date,Time", ["45365,23:59:59", "45366,00:00:01"], [0, 2]),
        ("Temps (min)", ["0", "1"], [0, 60]),
        ("time (fraction of day)", ["0.5", "0.75"], [43200, 64800]),
    ],
)
def test_parts_of_seconds_and_of_days(name, cells, seconds):
    log = read(f"{name},T1\n" + "".join(f"{cell},20.5\n" for cell in cells))
    np.testing.assert_allclose(log["time"], seconds)


def test_numbers_too_brief_for_seconds_are_fractions_of_a_day():
    def content(name, start):
        return f"{name},T\n" + "".join(f"{(start + t) / 86400:.10f},20\n" for t in TIME)

    log = read(content("time", 43200))
    np.testing.assert_allclose(log["time"], TIME + 43200)
    assert flags(log)["unit_assumed"].override == 'time_unit = "d"'
    assert not flags(read(content("time", 43200), time_unit="d"))
    assert "time_unit" in flags(read(content("time", 123 * 86400)))["unit_assumed"].message
    serial = read(content("date", 45323.5 * 86400))
    np.testing.assert_allclose(serial["time"], TIME)
    assert serial.attrs["time_origin"] == "2024-02-01T12:00:00+00:00"


@pytest.mark.parametrize("name", ["time of max;time", "time local;time UTC"])
def test_of_two_stamps_the_logs_own_is_taken(name):
    log = read(stamped("2020-01-01 %H:%M:%S;%Y-%m-%d %H:%M:%S", name))
    assert_clean(log)
    assert list(flags(log)) == ["columns_unread"]


def test_toa5():
    header = (
        '"TOA5","site","CR1000","12","CR1000.Std.32","CPU:a.CR1","345","Table1"\n'
        '"TIMESTAMP","RECORD","PTemp","Probe(1)"\n"TS","RN","Deg C","Deg F"\n"","","Smp","Avg"\n'
    )
    body = '"2024-02-01 23:59:59.5",7,20,68\n"2024-02-01 24:00:00",8,20,"NAN"\n'
    log = read(header + body + '"2024-02-02 00:00:00.5",9,20,50\n', name="table.dat")
    np.testing.assert_array_equal(log["time"], [0, 0.5, 1])
    np.testing.assert_array_equal(log["record"], [7, 8, 9])
    np.testing.assert_allclose(log["temperature"], [[20], [np.nan], [10]])


@pytest.mark.parametrize("name", ["T_TMx", "Hottest"])
def test_toa5_with_extremes_and_their_times(name):
    header = (
        f"TOA5,site\nTIMESTAMP,T1_Avg,T1_Max,{name},Low,T2_Avg\nTS,Deg C,Deg C,Deg C,Deg C,Deg C\n"
        ",Avg,Max,TMx,Min,Avg"
    )
    row = '"2024-02-01 10:{n:02d}:00",{a:.4f},30,"2024-02-01 09:{n:02d}:10",1,{b:.4f}'
    log = read(text(row, header))
    np.testing.assert_array_equal(log["time"], 6 * TIME)
    np.testing.assert_allclose(log["temperature"], TEMPERATURE)
    assert not warnings_of(log)


@pytest.mark.parametrize(
    ("form", "name", "settings"),
    [
        ("%Y-%m-%dT%H:%M:%S-06:00", "time", {}),
        ("%Y-%m-%d %H:%M:%S -0600", "time", {"time_zone": "+02:00"}),
        ("%Y-%m-%d %H:%M:%S", "Date Time, GMT-06:00", {}),
        ("%Y-%m-%d %H:%M:%S", "time", {"time_zone": "America/Costa_Rica"}),
        ("%Y-%m-%d %H:%M:%S CST", "time", {"time_zone": "UTC-6"}),
        ("%Y-%m-%d %H:%M:%S", "time (CST)", {"time_zone": "UTC-6"}),
        ("%Y-%m-%d %H:%M:%S MDT", "time", {}),
        ("%Y-%m-%d %H:%M:%S", "time (MDT)", {}),
        ("%Y-%m-%d %H:%M:%S", "time (-06:00)", {}),
        ("%Y-%m-%d %H:%M:%S", "time [America/Chicago]", {}),
        ("%Y-%m-%d %H:%M:%S", "Time zone: UTC−6\ntime", {}),
        ("%Y-%m-%d %H:%M:%S;-6", "time;UTC offset", {}),
        ("%Y-%m-%d %H:%M:%S;America/Chicago", "time;tz", {}),
    ],
)
def test_zones(form, name, settings):
    assert read(stamped(form, name), **settings).attrs["time_origin"] == "2024-02-29T05:58:00+00:00"


def test_daylight_saving_is_taken_out():
    content = "time,T\n2024-03-31 01:59:00,1\n2024-03-31 03:00:00,2\n"
    np.testing.assert_array_equal(read(content, time_zone="Europe/Vienna")["time"], [0, 60])
    assert "time_zone" in refusal(content.replace(" 03:", " 02:"), time_zone="Europe/Vienna")


@pytest.mark.parametrize(
    "name",
    ["Date-Time (CST)", "time_est", "Time (PST/PDT)", "Zeit MEZ", "# times are in IST\ntime"],
)
def test_a_zone_that_cannot_be_told_is_a_warning(name):
    log = read(stamped("%Y-%m-%d %H:%M:%S", name))
    assert_clean(log)
    assert warnings_of(log) == ["zone_assumed"]
    assert "time_zone" in flags(log)["zone_assumed"].message


def in_berlin(start, step=10.0):
    moments = pd.date_range(start, periods=1000, freq=f"{step}s", tz="UTC").tz_convert(
        "Europe/Berlin"
    )
    return "time,T\n" + "".join(
        f"{m:%Y-%m-%d %H:%M:%S.%f},{n / 100}\n" for n, m in enumerate(moments)
    )


@pytest.mark.parametrize("step", [0.5, 10.0, 600.0])
@pytest.mark.parametrize("start", ["2024-10-27 00:55", "2024-03-31 00:55"])
def test_a_change_of_the_clock_is_taken_out(start, step):
    unsure, told = (
        read(in_berlin(start, step)),
        read(in_berlin(start, step), time_zone="Europe/Berlin"),
    )
    for log in (unsure, told):
        np.testing.assert_allclose(log["time"], step * np.arange(1000))
    assert "time_zone" in flags(unsure)["clock_changed"].message
    assert not flags(told)


def test_a_clock_put_back_by_an_hour_is_no_new_run():
    content = in_berlin("2024-10-27 00:55")
    assert "Set time_zone" in refusal(content, time_zone="+01:00")
    assert "Set time_zone" in refusal(
        content.replace(" 02:", " 14:").replace(" 03:", " 15:").replace(" 04:", " 16:")
    )


def test_day_or_month_first():
    content = stamped("%d/%m/%Y %H:%M:%S", start=datetime(2024, 2, 1))
    assert "line 2" in refusal(content)
    assert 'date_order = "day-first" or "month-first"' in refusal(content)
    assert read(content, date_order="day-first").attrs["time_origin"].startswith("2024-02-01")
    assert read(content, date_order="month-first").attrs["time_origin"].startswith("2024-01-02")
    assert "date_order" in refusal(content.replace("01/02/2024 00:01:00", "21/02/2024 00:01:00"))
    assert "not a month-first date" in refusal(
        stamped("%d/%m/%Y %H:%M:%S"), date_order="month-first"
    )


@pytest.mark.parametrize(
    ("content", "setting"),
    [
        (stamped("%y/%m/%d %H:%M:%S"), "date_order"),
        (stamped("%Y-%m-%d %H:%M:%S CST"), "time_zone"),
        (stamped("%M:%S"), "time_unit"),
        ("time,T\n45323.4166,1\n45323.4167,2\n", 'time_unit = "d"'),
        ("time,T\n1706781600000,1\n1706781601000,2\n", 'time_unit = "ms"'),
        (stamped("%H%M%S", start=datetime(2024, 1, 1, 10)), "hh:mm:ss"),
        (stamped("%Y-%m-%d %H:%M"), "too coarse"),
    ],
    ids=["year", "zone", "minutes", "serial", "milliseconds", "no colons", "coarse"],
)
def test_open_times_name_the_cause(content, setting):
    assert setting in refusal(content)


def test_clocks_without_a_date():
    midnight = datetime(2024, 1, 1)
    assert_clean(read(stamped("%H:%M:%S", start=midnight)))
    assert_clean(read(stamped("0 days %H:%M:%S", start=midnight)))
    assert_clean(read(stamped("%M:%S", start=midnight), time_unit="min"))
    assert_clean(read(stamped("%M:%S", "time (mm:ss)", start=midnight)))
    log = read(stamped("%H:%M:%S"))
    np.testing.assert_array_equal(log["time"], TIME + 86280)
    assert "time_origin" not in log.attrs
    assert warnings_of(log) == ["time_of_day"]


def test_elapsed_time_takes_its_origin_from_a_stamp_beside_it():
    log = read("date,elapsed,T\n2024-02-01 10:00:00,60,1\n2024-02-01 10:00:10,70,2\n")
    assert (log["time"][0], log.attrs["time_origin"]) == (60, "2024-02-01T09:59:00+00:00")


def test_unix_time():
    log = read("unix time,T\n1706781600.25,1\n1706781601,2\n")
    assert (log["time"][1], log.attrs["time_origin"]) == (0.75, "2024-02-01T10:00:00.250000+00:00")


@pytest.mark.parametrize("cell", ["2024-02-30 23:58:30", "2024-02-28", "2024-02-28 23:58:3", "now"])
def test_a_damaged_stamp_drops_its_row(cell):
    log = read(stamped("%Y-%m-%d %H:%M:%S").replace("2024-02-28 23:58:30", cell))
    assert_clean(log, TIME != 30)
    assert "line 5" in flags(log)["rows_dropped"].message


def test_minus_999_is_a_time_only_in_sequence():
    assert read("time,T\n-1000,1\n-999,2\n-998,3\n").sizes["sample"] == 3
    assert_clean(read(edited({2: "-999,1,1"})), slice(1, None))


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("20,9,9", "clock_repeats"),
        ("5,9,9", "clock_backward"),
        ("3000,9,9", "clock_backward"),
        (None, "clock_gaps"),
    ],
)
def test_faults_of_the_clock_are_reported(row, code):
    log = read(edited({5: row}))
    assert_clean(log, TIME != 30)
    assert "line 5" in flags(log)[code].message


def test_a_change_of_rate_is_no_gap():
    times = [*range(40), *range(40, 640, 60)]
    assert not flags(read("time,T\n" + "".join(f"{t},1.5\n" for t in times)))


def test_newest_first_is_turned():
    header, *body = lines()
    assert_clean(read("\n".join([header, *body[::-1], ""])))


def test_record_numbers_order_a_log_without_a_clock():
    log = read("record,T1\n7,1.5\n8,1.6\n8,1.6\n9,1.7\n", "marine")
    np.testing.assert_array_equal(log["record"], [7, 8, 9])
    assert "time" not in log
    assert warnings_of(log) == ["clock_repeats"]

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatprobe import DataError
from heatprobe.reducers._core.log import flags_of, make_log
from heatprobe.reducers._core.splitting import split_log


def log_of(count, attrs=None, **marks):
    log = make_log(attrs, time=10.0 * np.arange(count), temperature=np.arange(count))
    return log.assign({name: ("sample", np.array(values)) for name, values in marks.items()})


def records(pieces):
    return {name: piece["record"].values.tolist() for name, piece in pieces.items()}


def test_one_label_and_one_run_keep_the_log_s_own_name():
    pieces = split_log(log_of(2, label=["A", "A"], segment=[0, 0]), lambda _: None)
    assert records(pieces) == {"": [1, 2]}
    assert flags_of(pieces[""]) == []


def test_labels_then_the_clock_then_the_method():
    def halves(part):
        return [part.isel(sample=[0]), part.isel(sample=[1])] if part.sizes["sample"] == 2 else None

    log = log_of(6, label=list("BAABBB"), segment=[0, 0, 0, 1, 1, 1])
    pieces = split_log(log, halves)
    assert records(pieces) == {"-B-01": [1], "-B-02": [4, 5, 6], "-A-01": [2], "-A-02": [3]}
    assert [flag.code for flag in flags_of(pieces["-B-02"])] == ["split_by_label", "split_by_clock"]
    assert "log_flags" not in log.attrs
    assert records(split_log(log, None, pools=True)) == {"": [1, 2, 3, 4, 5, 6]}


def test_a_part_that_cannot_be_cut_fails_alone():
    def picky(part):
        if part.attrs["label"] == "A":
            raise DataError("no clock")

    pieces = split_log(log_of(2, label=["A", "B"]), picky)
    assert isinstance(pieces["-A"], DataError)
    assert pieces["-B"].sizes["sample"] == 1


@pytest.mark.parametrize(("clock", "start", "origin"), [("calendar", 0, "20"), ("", 20, "00")])
def test_calendar_time_counts_from_each_part_s_first_row(clock, start, origin):
    attrs = {"clock": clock, "time_origin": "2024-01-01T00:00:00+00:00"}
    second = split_log(log_of(4, attrs, label=list("AABB")), None)["-B"]
    assert second["time"].values.tolist() == [start, start + 10]
    assert second.attrs["time_origin"] == f"2024-01-01T00:00:{origin}+00:00"


@given(st.lists(st.text("aA/\\:. é-01", max_size=3), min_size=1, max_size=12))
def test_every_row_is_in_one_piece_with_a_name_that_any_file_system_takes(labels):
    pieces = split_log(log_of(len(labels), label=np.array(labels, object)), None)
    assert sorted(sum(records(pieces).values(), [])) == list(range(1, len(labels) + 1))  # noqa: RUF017
    assert len({name.casefold() for name in pieces}) == len(set(labels))
    assert not set("".join(pieces)) & set("/\\:")

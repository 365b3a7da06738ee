"""Times whose parts have their own columns, and times that a DataFrame holds as text."""

import datetime

import numpy as np
import pytest

from ehss_observer import EhssError
from ehss_observer.io.formats.registry import format_of
from ehss_observer.io.survey import survey
from ehss_observer.io.text.dates import ClockTimes
from ehss_observer.io.text.times import Times
from testkit.formats import need, read_log
from testkit.logs import NAMES, assert_same, lines_of, save
from testkit.text_logs import BEGAN, NAMED, TAGS, joined, logged


def dates(rows):
    return [BEGAN + datetime.timedelta(seconds=time) for time in rows[:, 0]]


@pytest.mark.parametrize(
    ("headings", "form"),
    [
        ("Date,Time,us", "{at:%Y/%m/%d,%H:%M:%S},{us}"),
        ("Date,Time,[µs]", "{at:%Y/%m/%d,%H:%M:%S},{us:06}"),
        ("Time,ms", "{at:%Y-%m-%d %H:%M:%S},{ms}"),
        ("Time,Date,Nanoseconds", "{at:%H:%M:%S,%d.%m.%Y},{us}000"),
        ("Time,ms,us", "{at:%Y-%m-%d %H:%M:%S},{ms},{rest}"),
        ("Time,ms,us", "{at:%Y-%m-%d %H:%M:%S},{ms},{us}"),
        ("time,usec", "{s},{us}"),
        ("header.stamp.sec,header.stamp.nanosec", "{s},{us}000"),
        ("Time,Us", "{at:%Y-%m-%d %H:%M:%S.%f},{rest}"),
    ],
)
def test_parts_of_a_second_in_their_own_columns(tmp_path, clean, headings, form):
    rows = clean[:1500] * [1 if headings == "Time,ms" else 1.001, 1, 1, 1, 1, 1]
    stamps = []
    for at in dates(rows):
        seconds, us = int(at.replace(tzinfo=datetime.timezone.utc).timestamp()), at.microsecond
        stamps.append(form.format(at=at, s=seconds, us=us, ms=us // 1000, rest=us % 1000))
    body = ((stamp, *row) for stamp, row in zip(stamps, logged(rows), strict=True))
    path = save(tmp_path / "run.csv", joined([(headings, *TAGS), *body]))
    found, _ = read_log(path, None, **NAMED)
    np.testing.assert_allclose(found[:, 0] - found[0, 0], rows[:, 0], atol=4e-7)
    assert_same(found[:, 1:], rows[:, 1:])


@pytest.mark.parametrize("zone", ["", "Z", "+01:00"])
@pytest.mark.parametrize("holder", ["column", "index", "list", "array"])
def test_a_table_whose_times_are_iso_text(clean, holder, zone):
    rows = clean[:1500]
    times = [at.isoformat() + zone for at in dates(rows)]
    table = dict(zip(NAMES[1:], rows.T[1:], strict=True))
    if holder in ("column", "index"):
        frame = need("pandas").DataFrame
        table = frame(table, index=times) if holder == "index" else frame({"time": times, **table})
    else:
        table["time"] = times if holder == "list" else np.array(times)
    found, source = read_log(table, None)
    assert_same(found, rows)
    utc = BEGAN.replace(tzinfo=datetime.timezone.utc).timestamp()
    assert (source.began, source.origin) == (times[0], utc - 3600 * (zone == "+01:00"))


@pytest.mark.parametrize(
    "form", ["%Y-%m-%dT%H:%M:%S.%f+02:00", "%d.%m.%Y %H:%M:%S,%f", "%I:%M:%S.%f %p", "%H:%M:%S:%f"]
)
def test_a_column_of_dates_reads_as_its_cells_do(form):
    cells = [(BEGAN + datetime.timedelta(seconds=0.37 * n)).strftime(form) for n in range(500)]
    cells[40] = ""
    expected = list(map(ClockTimes(), cells))
    np.testing.assert_array_equal(Times(cells, ".").column(cells)[0], expected)


@pytest.mark.parametrize(("heading", "factor"), [("時間 [s]", 1), ("Время (ms)", 1000)])
def test_a_foreign_name_with_a_unit_of_time(tmp_path, clean, heading, factor):
    rows = np.column_stack([np.full(600, 5), clean[:600] * [factor, 1, 1, 1, 1, 1]])
    log = save(tmp_path / "run.csv", lines_of(rows, ["周期 [s]", heading, *NAMES[1:]]))
    found, source = read_log(log, None)
    assert_same(found, clean[:600])
    listed = survey(format_of(source).channels(source))
    assert (listed[-1].last, source.hints) == (pytest.approx(clean[599, 0]), [])


def stamped(tmp_path, rows, headings, stamps):
    body = ((stamp, *row) for stamp, row in zip(stamps, logged(rows), strict=True))
    lines = joined([(headings, *TAGS), *body])
    return save(tmp_path / "run.csv", lines)


@pytest.mark.parametrize("began", ["14:05:57", "08:59:58", "00:05:58", "23:59:58"])
@pytest.mark.parametrize(
    ("headings", "form"),
    [
        ("Date,Time", "{at:%Y%m%d,%H%M%S}.{ms:03}"),
        ("Date,Time", "{at:%Y%m%d,%H%M%S}{ms:03}"),
        ("Date,Time", "{at:%Y%m%d},{number}.{ms:03}"),
        ("Time,Date", "{at:%H%M%S}.{ms:03},{at:%d.%m.%Y}"),
        ("Tag,Zeit,ms", "{at:%Y%m%d},{number},{ms}"),
    ],
)
def test_a_date_and_a_time_as_plain_numbers(tmp_path, clean, headings, form, began):
    rows, start = clean[:3000], datetime.datetime.fromisoformat(f"2026-03-04T{began}")
    moments = [start + datetime.timedelta(seconds=time) for time in rows[:, 0]]
    stamps = [
        form.format(at=at, number=int(f"{at:%H%M%S}"), ms=at.microsecond // 1000) for at in moments
    ]
    found, source = read_log(stamped(tmp_path, rows, headings, stamps), None, **NAMED)
    assert_same(found, rows)
    assert source.origin == start.replace(tzinfo=datetime.timezone.utc).timestamp()


@pytest.mark.parametrize(("heading", "first"), [("Time", 0), ("Time", 50770), ("Time [s]", 50757)])
def test_seconds_beside_a_date_stay_seconds(tmp_path, clean, heading, first):
    rows = clean[:4000] + np.array([first, 0, 0, 0, 0, 0])
    stamps = [f"20260304,{time:.3f}" for time in rows[:, 0]]
    found, _ = read_log(stamped(tmp_path, rows, f"Date,{heading}", stamps), None, **NAMED)
    assert_same(found, rows)


def test_seconds_that_first_pass_for_a_time_of_day_are_refused_with_the_remedy(tmp_path, clean):
    rows = clean[:4000]
    stamps = [f"20260304,{50730 + row / 100:.2f}" for row in range(len(rows))]
    log = stamped(tmp_path, rows, "Date,Time", stamps)
    with pytest.raises(EhssError, match="--column time=:s"):
        read_log(log, None, **NAMED)
    assert len(read_log(log, None, **NAMED, time=":s")[0]) == len(rows)

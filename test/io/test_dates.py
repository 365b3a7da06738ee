import datetime
import os

import pytest

from ehss_observer.io.text.dates import ClockTimes, is_date, parse_iso
from testkit.formats import read_log
from testkit.logs import assert_same, save
from testkit.text_logs import NAMED, stamped


@pytest.mark.parametrize(
    "cell",
    [
        "2026-03-04T15:05:09.25+01:00",
        "2026-03-04 12:35:09.25 GMT-0130",
        "2026/3/4 14:05:09.25",
        "20260304_14:05:09.25",
        "DT#2026-03-04-14:05:09.25",
        "4. 3. 2026 14:05:09,250",
        "04.03.26 14:05:09:250",
        "04-Mar-2026 2:05:09.25 pm",
        "04MAR26 14:05:09.25 PM",
        "Wednesday, March 4th, 2026 14:05:09.25",
        "Mi, 4. März 2026 14:05:09,25",
        "2026年3月4日(水) 14時05分09.25秒",
        "26年03月04日14:05:09.25",
        "2026/3/4 午後 2:05:09.25",
        "2026. 3. 4. 오후 2:05:09.25",
        "2026년 3월 4일 14시 5분 9.25초",
        "20260304T150509.25+0100",
        "2026-03-04 19:35:09.25 UTC+5:30",
        "Wed Mar  4 15:05:09.25 CET 2026",
    ],
)
def test_forms_of_one_moment(cell):
    clock = ClockTimes()
    assert clock(cell) == 0
    assert clock.origin == 1772633109.25


def dated_log(path, rows, form, written="2026-03-05T12:00+00:00", began="2026-03-04T23:59:59.8"):
    """It crosses midnight. `{ms}` stands for the milliseconds, and `{half}` for 上午 or 下午."""
    start = datetime.datetime.fromisoformat(began)
    stamps = [start + datetime.timedelta(seconds=time) for time in rows[:, 0] - rows[0, 0]]
    parts = [{"ms": f"{at:%f}"[:3], "half": "下午" if at.hour > 11 else "上午"} for at in stamps]
    times = [form.format(at, **own) for at, own in zip(stamps, parts, strict=True)]
    lines = stamped(rows, times)
    save(path, ["日付," * ("," in form) + lines[0], *lines[1:]])
    os.utime(path, (datetime.datetime.fromisoformat(written).timestamp(),) * 2)
    found, source = read_log(path, None, **NAMED)
    assert_same(found, rows - [rows[0, 0], 0, 0, 0, 0, 0])
    return source


@pytest.mark.parametrize(
    ("form", "began"),
    [
        ("{0:%Y}年{0:%m}月{0:%d}日 {0:%H:%M:%S}.{ms}", "2026-03-04T23:59:59.800"),
        ("{0:%Y/%m/%d} {half} {0:%I:%M:%S}.{ms}", "2026-03-04T23:59:59.800"),
        ("{0:%Y/%m/%d},{half} {0:%I:%M:%S}.{ms}", "2026-03-04T23:59:59.800"),
        ("{0:%Y/%m/%d},{0:%H}時{0:%M}分{0:%S}.{ms}秒", "2026-03-04T23:59:59.800"),
        ("{0:%Y%m%d %H%M%S}.{ms}", "2026-03-04T23:59:59.800"),
        ("{0:%Y%m%d%H%M%S}{ms}", "2026-03-04T23:59:59.800"),
        ("{0:%y/%m/%d %H:%M:%S}.{ms}", "2026-03-04T23:59:59.800"),
        ("{0:%y.%m.%d %H:%M:%S}.{ms}", "2026-03-04T23:59:59.800"),
        ("{0:%d/%m/%y %H:%M:%S}.{ms}", "2026-03-04T23:59:59.800"),
        ("{0:%a %b %d %H:%M:%S}.{ms} {0:%Y}", "2026-03-04T23:59:59.800"),
        ("{0:%Y-%m-%d %H:%M:%S}.{ms} JST", "2026-03-04 23:59:59.800 +09:00"),
        ("{0:%Y-%m-%d %H:%M:%S}.{ms} GMT+8", "2026-03-04 23:59:59.800 +08:00"),
        ("{0:%Y/%m/%d %H:%M:%S}.{ms} JST", "2026-03-04T14:59:59.800Z"),
        ("{0:%d/%m/%Y %H:%M:%S}.{ms} JST", "2026-03-04T14:59:59.800+00:00"),
    ],
)
def test_a_log_keeps_its_date_and_its_steps(tmp_path, clean, form, began):
    source = dated_log(tmp_path / "run.csv", clean[:600], form)
    assert (source.began, source.hints) == (began, [])


@pytest.mark.parametrize(
    ("form", "began", "doubt"),
    [
        ("{0:%y/%m/%d %H:%M:%S}.{ms}", "2026-03-04T23:59:59.800", "year first or last"),
        ("{0:%d/%m/%y %H:%M:%S}.{ms}", "2025-03-26T23:59:59.800", "year first or last"),
        ("{0:%Y/%m/%d %H:%M:%S}.{ms} CST", "2026-03-04T23:59:59.800", "the zone CST"),
    ],
)
def test_a_doubtful_date_gives_a_warning(tmp_path, clean, form, began, doubt):
    source = dated_log(tmp_path / "run.csv", clean[:600], form, "2026-12-01T00:00", began)
    assert source.began == began
    assert [doubt in hint for hint in source.hints] == [True]


def test_an_unknown_date_is_not_lost_in_silence(tmp_path, clean):
    source = dated_log(tmp_path / "run.csv", clean[:600], "{0:%d} марта {0:%Y %H:%M:%S}.{ms}")
    assert "'04 марта 2026' is no known form of date" in source.hints[0]


def test_elapsed_hours_go_beyond_a_day():
    assert list(map(ClockTimes(), ["23:59:59", "24:00:01", "100:00:00"])) == [0, 2, 273601]


def test_only_a_date_that_fits_both_orders_is_left_open():
    unclear, clear = ClockTimes(), ClockTimes()
    unclear("03/04/2026 00:00:00")
    clear("03/14/2026 00:00:00")
    assert unclear.origin - unclear.other_origin == 30 * 86400
    assert (unclear.began(), clear.began()) == ("03/04/2026 00:00:00", "2026-03-14T00:00:00.000")


@pytest.mark.parametrize("cell", ["12", "1.25", "Mar 2026", "13/13/2026", "04.13.2026", "P 1 2"])
def test_what_is_no_date(cell):
    assert not is_date(cell)


@pytest.mark.parametrize(
    ("text", "moment", "whole_day"),
    [
        ("2026-03-04", "2026-03-04T00:00", True),
        (" 2026-03-04 08:30", "2026-03-04T08:30", False),
        ("2026-03-04T08:30:00.5z", "2026-03-04T08:30:00.500+00:00", False),
        ("20260304T083000+0100", "2026-03-04T08:30+01:00", False),
    ],
)
def test_iso_dates(text, moment, whole_day):
    assert parse_iso(text) == (datetime.datetime.fromisoformat(moment), whole_day)


@pytest.mark.parametrize(
    "text", ["", "2026", "2026-03", "03/04/2026", "9999-12-31T24:00", "früher!!"]
)
def test_other_text_is_no_iso_date(text):
    with pytest.raises(ValueError):  # noqa: PT011
        parse_iso(text)

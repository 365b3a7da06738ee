import datetime

import pytest

from ehss_observer.io.text.dates import ClockTimes, is_date, parse_iso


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
    ],
)
def test_forms_of_one_moment(cell):
    clock = ClockTimes()
    assert clock(cell) == 0
    assert clock.origin == 1772633109.25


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

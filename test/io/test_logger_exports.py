"""Each logger's layout, and each form of time, gives the samples of the clean file."""

import datetime
import random

import numpy as np
import pytest

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.reader import open_source, read_blocks
from ehss_observer.io.text.csv_file import text_channels
from testkit.logs import NAMES, save
from testkit.text_logs import BEGAN, LAYOUTS, NAMED, TAGS, UNITS, joined, logged, stamped


@pytest.fixture(scope="module")
def rows(clean):
    return clean[:600]


@pytest.fixture
def load(tmp_path):
    def read(lines, columns=NAMED, rate=0.0):
        source = open_source(save(tmp_path / "run.csv", lines), None, columns, rate=rate)
        return np.vstack(list(read_blocks(source)))[:, :6], source

    return read


@pytest.fixture
def same(load, rows):
    def check(lines, columns=NAMED, rate=0.0, jitter=1e-6):
        found, source = load(lines, columns, rate)
        np.testing.assert_allclose(found[:, 1:], rows[:, 1:], rtol=1e-9, atol=1e-9)
        np.testing.assert_allclose(found[:, 0] - found[0, 0], rows[:, 0], atol=jitter)
        return source

    return check


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(same, rows, layout):
    same(LAYOUTS[layout](rows))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.slow
def test_channels_are_listed_without_a_mapping(tmp_path, rows, layout):
    log = text_channels(open_source(save(tmp_path / "run.csv", LAYOUTS[layout](rows)), None, {}))
    index = next(n for n, each in enumerate(log.channels) if "PT101" in str(each))
    pieces = list(log.pieces([index]))
    times, values = (np.concatenate([piece[n] for piece in pieces]) for n in (1, 2))
    assert len(log.channels) == 5
    np.testing.assert_allclose(values[np.argsort(times)], rows[:, 2] / 1e5)
    np.testing.assert_allclose(np.diff(np.sort(times)), 1e-3, atol=1e-6)


@pytest.mark.parametrize(
    "layout",
    ["twincat", "labview", "labview_multi", "controldesk", "catman", "spaces_units", "cell_units"],
)
def test_units_come_from_the_file(same, rows, layout):
    same(LAYOUTS[layout](rows), dict(zip(NAMES[1:], TAGS, strict=True)))


def test_a_channel_at_a_lower_rate(load, rows):
    values = logged(rows)
    columns = [[(n, row[k]) for n, row in enumerate(values)] for k in range(5)]
    columns[3] = [(n, 31.0) for n in range(0, len(rows), 10)] + [(" ", " ")] * len(rows)
    body = [[cell for pair in row for cell in pair] for row in zip(*columns, strict=False)]
    found, _ = load(joined([[cell for tag in TAGS for cell in ("Name", tag)], *body]))
    np.testing.assert_allclose(found[:-10, [0, 2, 5]], rows[: len(found) - 10, [0, 2, 5]])
    assert len(found) >= len(rows) - 10
    assert np.all(found[:-10, 4] == 31e5)


@pytest.mark.parametrize(("good", "bad"), [("Good", "Bad"), ("192", "0"), ("0", "1")])
def test_bad_quality_is_left_out(same, rows, good, bad):
    body = [
        (time, tag, value, good)
        for time, row in zip(rows[:, 0], logged(rows), strict=True)
        for tag, value in zip(TAGS, row, strict=True)
    ]
    body += [(0.1005, "ZT1", 0, bad), (0.2005, "ZT1", "I/O Timeout", good)]
    source = same(joined([("Time", "Tag", "Value", "Quality"), *body]))
    assert "1 readings of bad quality" in source.hints[0]


@pytest.mark.parametrize("delimiter", [",", ";", " "])
@pytest.mark.parametrize("sign", ["", "#"])
def test_columns_by_number(same, rows, delimiter, sign):
    columns = {NAMES[n]: f"{sign}{n + 1}:{UNITS[n - 1]}" for n in range(1, 6)}
    lines = stamped(rows, rows[:, 0], delimiter)
    same(lines[1:], columns)
    same(lines[1:], {**columns, "time": f"{sign}1"})
    if sign:
        same(lines, columns)


def test_tags_whose_values_carry_their_units(same, rows):
    body = [
        (time, tag, f"{value} {unit}")
        for time, row in zip(rows[:, 0], logged(rows), strict=True)
        for tag, value, unit in zip(TAGS, row, UNITS, strict=True)
    ]
    same(joined([("ts", "name", "value"), *body]), dict(zip(NAMES[1:], TAGS, strict=True)))


def test_a_number_beyond_the_columns_is_a_constant(load, rows):
    columns = {NAMES[n]: f"{n + 1}:{UNITS[n - 1]}" for n in range(1, 6)}
    found, _ = load(stamped(rows, rows[:, 0])[1:], {**columns, "supply_pressure": "160:bar"})
    assert np.all(found[:, 4] == 160e5)


def _clock(form):
    return lambda time: (BEGAN + datetime.timedelta(seconds=time)).strftime(form)


EPOCH = BEGAN.replace(tzinfo=datetime.timezone.utc).timestamp()
DURATIONS = {
    "plc": lambda t: f"T#{int(t)}s{round(t % 1 * 1e3)}ms",
    "ltime": lambda t: f"LTIME#1d2h_3m{round(t * 1e6)}us",
    "minutes": lambda t: "{:02.0f}:{:06.3f}".format(*divmod(round(t + 3599.5, 3) % 3600, 60)),
    "unit": lambda t: f"{t * 1e3:.0f} ms",
    **{unit: lambda t, n=n: round((EPOCH + t) * 1e3) * n for unit, n in [("ms", 1), ("ns", 10**6)]},
}
DATES = {
    "plc": _clock("DT#%Y-%m-%d-%H:%M:%S.%f"),
    "day first": _clock("%d/%m/%Y %H:%M:%S.%f"),
    "month first": _clock("%m/%d/%y %I:%M:%S.%f %p"),
    "month's name": _clock("%d-%b-%Y %H:%M:%S.%f"),
    "spreadsheet": lambda t: (EPOCH + t) / 86400 + 25569,
    "filetime": lambda t: round((EPOCH + t + 11644473600) * 1e3) * 10**4,
}


@pytest.mark.parametrize("form", DURATIONS)
def test_durations(same, rows, form):
    assert not same(stamped(rows, map(DURATIONS[form], rows[:, 0]), ";")).began


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("form", DATES)
def test_dates_set_the_origin(same, rows, form, newest_first):
    header, *lines = stamped(rows, map(DATES[form], rows[:, 0]), ";")
    source = same([header, *lines[:: -1 if newest_first else 1]], jitter=2e-5)
    assert source.origin == pytest.approx(EPOCH, abs=1e-4)
    assert source.began == "2026-03-31T23:59:59.500"


@pytest.mark.parametrize("newest_first", [False, True])
def test_times_of_day_count_from_midnight(same, rows, newest_first):
    header, *lines = stamped(rows, map(_clock("TOD#%H:%M:%S.%f"), rows[:, 0]))
    source = same([header, *lines[:: -1 if newest_first else 1]])
    assert source.origin % 86400 == pytest.approx(86399.5)


def test_an_iso_date_is_given_as_written(same, rows):
    source = same(stamped(rows, map(_clock("%Y-%m-%d %H:%M:%S.%f+01:00"), rows[:, 0])))
    assert (source.began, source.origin) == ("2026-03-31 23:59:59.500000+01:00", EPOCH - 3600)


@pytest.mark.parametrize(
    ("heading", "form", "delimiter"),
    [
        ("Date;Time", "%d.%m.%Y;%H:%M:%S.%f", ";"),
        ("Date Time", "%Y-%m-%d %H:%M:%S.%f", " "),
        ("Date,Time,Millitm", "%m/%d/%Y,%H:%M:%S,%f", ","),
    ],
)
def test_date_and_time_in_columns_of_their_own(same, rows, heading, form, delimiter):
    header, *lines = stamped(rows, (_clock(form)(time)[:-3] for time in rows[:, 0]), delimiter)
    source = same([header.replace("Time", heading), *lines])
    assert source.origin == (int(EPOCH) if "Millitm" in heading else EPOCH)


def test_a_rate_serves_for_no_times_or_coarse_ones(same, rows):
    same(joined([TAGS, *logged(rows)]), rate=1000)
    header, *lines = stamped(rows, map(_clock("%d.%m.%Y %H:%M"), rows[:, 0]))
    same([header, *lines[:99], header, *lines[99:], "Total,1,2,3,4,5"], rate=1000)


@pytest.mark.parametrize(
    "write", ["({})".format, "{}-".format, "−{}".format], ids=["brackets", "after", "typographic"]
)
def test_negative_numbers(same, rows, write):
    cells = [[write(-value) if value < 0 else value for value in row] for row in logged(rows)]
    assert (rows[:, 1] < 0).any()
    same(joined([("Time", *TAGS), *((t, *row) for t, row in zip(rows[:, 0], cells, strict=True))]))


def test_a_heading_with_a_line_break(same, rows):
    headings = ",".join(f'"{tag}\n[{unit}]"' for tag, unit in zip(TAGS, UNITS, strict=True))
    columns = dict(zip(NAMES[1:], TAGS, strict=True))
    same([f"Time,{headings}", *stamped(rows, rows[:, 0])[1:]], columns)


def test_without_times_the_rows_are_counted(tmp_path, rows):
    source = open_source(save(tmp_path / "run.csv", joined([TAGS, *logged(rows)])), None, {})
    assert next(text_channels(source).pieces([0])).times[:3].tolist() == [0, 1, 2]
    assert "--rate" in source.hints[0]


@pytest.mark.parametrize("start", [b"", b"\0a" * 200, b"\xff\xfe"])
def test_binary_data_is_not_printed(tmp_path, start):
    (tmp_path / "run.csv").write_bytes(start + random.Random(0).randbytes(20000))
    with pytest.raises(RecordingError, match="not text") as caught:
        text_channels(open_source(tmp_path / "run.csv", None, {}))
    assert str(caught.value).isascii()

"""A clock's correction and rows that crossed cost neither the log nor its verdict."""

import datetime

import numpy as np
import pytest

from ehss_observer import analyze
from ehss_observer.core.errors import RecordingError
from ehss_observer.io.reader import open_source, read_blocks
from testkit.formats import need, read_log, write_parquet
from testkit.logs import NAMES, assert_same, lines_of, save
from testkit.text_logs import NAMED, stamped


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.csv"


def stepped(rows, row, seconds):
    rows = rows.copy()
    rows[row:, 0] -= seconds
    return rows


def tags(rows):
    readings = ((row[0], *each) for row in rows for each in zip(NAMES[1:], row[1:], strict=True))
    return ["time,tag,value", *(",".join(map(str, each)) for each in readings)]


def messages(rows):
    sparse = np.full((2 * len(rows), 6), np.nan)
    sparse[:, 0] = np.repeat(rows[:, 0], 2)
    sparse[::2, 1:5], sparse[1::2, 5] = rows[:, 1:5], rows[:, 5]
    return [line.replace("nan", "") for line in lines_of(sparse)]


FORMS = {
    "rows": lambda path, rows: save(path, lines_of(rows)),
    "newest first": lambda path, rows: save(path, lines_of(rows[::-1])),
    "messages": lambda path, rows: save(path, messages(rows)),
    "tags": lambda path, rows: save(path, tags(rows)),
    "tags, newest first": lambda path, rows: save(path, tags(rows[::-1])),
    "parquet": lambda path, rows: (need("pyarrow"), write_parquet(path, rows)),
}


@pytest.mark.parametrize("seconds", [0.0035, 0.05, 0.5])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.slow
def test_a_corrected_clock_gives_the_clean_verdict(path, bench, clean, form, seconds):
    FORMS[form](path, stepped(clean, 1700, seconds))
    with pytest.warns(UserWarning, match="the clock steps back by"):
        summary = analyze(path, bench, estimates=False)
    (fault,) = summary["faults"]
    assert (fault["path"], fault["size"]) == ("internal", pytest.approx(7.5e-6, rel=0.1))
    assert fault["detected_at"] > 3 - seconds
    assert summary["machine_faults"] == summary["unlocated_leaks"] == []


@pytest.mark.parametrize("row", [3, 1000, 4090, 4096, 4100])
def test_the_other_rows_keep_their_stamps_and_a_gap_parts_them(bench, clean, row):
    rows = stepped(clean, row, 0.05)
    found, source = read_log(dict(zip(NAMES, rows.T, strict=True)), bench)
    assert_same(found[-1000:], rows[-1000:])
    assert not ((found[:, 0] > rows[row - 1, 0]) & (found[:, 0] < rows[row - 1, 0] + 0.125)).any()
    assert len(found) == len(rows) - source.tally.skipped_rows > len(rows) - 250


@pytest.mark.parametrize("late", [1, 5, 300])
@pytest.mark.parametrize("form", ["rows", "messages", "tags"])
def test_rows_that_crossed_are_sorted(path, clean, form, late):
    rows, order = clean[:1200], list(range(1200))
    for row in range(10, 800, late + 30):
        order.insert(row + late, order.pop(row))
    FORMS[form](path, rows[order])
    found, source = read_log(path, None)
    assert_same(found, rows)
    assert source.hints == []


def test_stamps_that_step_back_all_the_time_are_refused(path, clean):
    rows = clean.copy()
    rows[:, 0] -= 0.01 * (np.arange(len(rows)) // 50)
    with pytest.raises(RecordingError, match="time runs backward"):
        read_log(save(path, lines_of(rows)), None)


def test_a_correction_across_midnight(path, clean):
    rows, start = (
        stepped(clean[:1500], 520, 0.05),
        datetime.datetime(2026, 3, 4, 23, 59, 59, 500000),
    )
    times = [f"{start + datetime.timedelta(seconds=time):%H:%M:%S.%f}" for time in rows[:, 0]]
    found, _ = read_log(save(path, stamped(rows, times)), None, **NAMED)
    assert_same(found[-500:], rows[-500:])


@pytest.mark.parametrize("row", [1000, 4096])
@pytest.mark.parametrize("form", ["rows", "messages", "table"])
def test_among_others_a_clock_may_begin_again(path, bench, clean, form, row):
    rows = stepped(clean, row, clean[row, 0])
    rows[row : row + 3, 2] = np.nan
    if form != "table":
        FORMS[form](path, rows)
    log = dict(zip(NAMES, rows.T, strict=True)) if form == "table" else path
    source = open_source(log, bench, {})
    source.among_others = True
    assert_same(np.vstack(list(read_blocks(source)))[:, :6], rows)
    with pytest.raises(RecordingError, match="time runs backward"):
        read_log(log, bench)

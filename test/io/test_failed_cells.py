"""A word in a cell is a failed reading. A column of them is refused with its cause."""

import datetime
import pickle
import re

import numpy as np
import pytest

from ehss_observer.core.errors import RecordingError
from ehss_observer.io.reader import open_source, read_blocks
from ehss_observer.io.shared_log import read_once
from testkit.formats import need, read_log
from testkit.logs import NAMES, assert_same, lines_of, save
from testkit.text_logs import BEGAN, LAYOUTS, NAMED, stamped

WORDS = ["#ERR", "OVER", "+++++", "Bad", "#####", "-1.#IND", "Err.5", "*****"]
# A pressure in bar that only this test's rows have, as each layout writes it.
MARKED = re.compile(r"12[.,]625\d*( bar)?")


@pytest.fixture
def rows(clean):
    rows = clean[:600].copy()
    rows[:, 2] = 12.5e5
    return rows


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.csv"


def spoilt(layout, rows, which, word):
    rows = rows.copy()
    rows[which, 2] = 12.625e5
    return [MARKED.sub(word, line) for line in LAYOUTS[layout](rows)]


def with_cell(lines, row, place, word, delimiter=","):
    cells = lines[row].split(delimiter)
    cells[place] = word
    return [*lines[:row], delimiter.join(cells), *lines[row + 1 :]]


@pytest.mark.parametrize("word", WORDS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_word_is_bridged_and_counted(path, rows, layout, word):
    found, source = read_log(save(path, spoilt(layout, rows, [1, 300], word)), None, **NAMED)
    assert_same(found[:, 1:], rows[:, 1:])
    assert source.tally.failed_readings == 2
    assert any(re.search(rf"line \d+: .* is '{re.escape(word)}'", hint) for hint in source.hints)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_sensor_may_fail_from_the_start(path, rows, layout):
    found, source = read_log(save(path, spoilt(layout, rows, slice(250), "Bad")), None, **NAMED)
    assert_same(found[-350:, 1:], rows[250:, 1:])
    assert np.isnan(found[:-350, 2]).all()
    assert source.tally.failed_readings == 250


@pytest.mark.parametrize("which", [slice(None), slice(100, None)])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_column_of_mostly_words_is_refused(path, rows, layout, which):
    with pytest.raises(RecordingError, match=r"line \d+: .* is 'OVER', .* of its 600 cells"):
        read_log(save(path, spoilt(layout, rows, which, "OVER")), None, **NAMED)


def test_a_long_failure_at_the_start_does_not_make_later_readings_stand_longer(path, clean):
    rows = clean.copy()
    rows[:2500, 2] = rows[5000:5200, 2] = np.nan
    found, _ = read_log(save(path, [line.replace("nan", "Bad") for line in lines_of(rows)]), None)
    assert np.isnan(found[5020:5200, 2]).all()


def test_another_decimal_mark_is_refused_though_most_cells_are_whole(path, clean):
    lines = lines_of(clean, delimiter=";")
    for row in range(3000, 4000):
        lines[row] = with_cell([lines[row]], 0, 1, "0,25", ";")[0]
    with pytest.raises(RecordingError, match=r"line 3001: valve_command is '0,25'.*decimal mark"):
        read_log(save(path, lines), None)


@pytest.mark.parametrize("word", WORDS)
@pytest.mark.parametrize("row", [0, 1, 300])
@pytest.mark.parametrize("form", ["{s}", "{at:%Y-%m-%d %H:%M:%S.%f}", "{s} s"])
def test_a_word_for_a_time_costs_its_row(path, rows, form, row, word):
    times = [form.format(s=s, at=BEGAN + datetime.timedelta(seconds=s)) for s in rows[:, 0]]
    times[row] = word
    found, source = read_log(save(path, stamped(rows, times)), None, **NAMED)
    kept = np.delete(rows, row, axis=0)
    assert_same(found - [found[0, 0] - kept[0, 0], 0, 0, 0, 0, 0], kept)
    assert source.tally.failed_readings == 1


@pytest.mark.parametrize("word", ["#ERR", "Bad"])
@pytest.mark.parametrize(
    ("layout", "delimiter", "place"),
    [
        ("twincat", "\t", 0),
        ("labview_one", "\t", 0),
        ("historian", ",", 0),
        ("time_pairs", ",", 0),
        ("controldesk", ",", 1),
        ("codesys", ";", 1),
    ],
)
def test_a_word_for_a_time_in_other_layouts(path, rows, layout, delimiter, place, word):
    lines = with_cell(LAYOUTS[layout](rows), 60, place, word, delimiter)
    found, source = read_log(save(path, lines), None, **NAMED)
    assert_same(found[100 - len(rows) :, 1:], rows[100:, 1:])
    assert source.tally.failed_readings == 1


@pytest.mark.parametrize("row", [1, 200])
def test_a_word_for_a_date_is_not_the_next_day(path, rows, row):
    stamps = (BEGAN + datetime.timedelta(seconds=time) for time in rows[:, 0])
    lines = stamped(rows, [f"{at:%Y/%m/%d,%H:%M:%S.%f}" for at in stamps])
    lines[0] = f"Date,{lines[0]}"
    found, source = read_log(save(path, with_cell(lines, row, 0, "Bad")), None, **NAMED)
    assert_same(np.diff(found[:, 0]), np.diff(np.delete(rows[:, 0], row - 1)))
    assert source.tally.failed_readings == 1


def test_times_that_are_all_words_are_refused(path, rows):
    with pytest.raises(RecordingError, match="line 2: time is 'Run'"):
        read_log(save(path, stamped(rows, ["Run"] * len(rows))), None, **NAMED)


def test_totals_headers_and_comments_are_no_failed_readings(path, rows):
    lines = lines_of(rows)
    lines[200:200] = [lines[0], "#" + lines[5], "# pump off, 1, 2"]
    found, source = read_log(save(path, [*lines, "Mean,1,2,3,4,5", "Max,1,2,3,4,5"]), None)
    assert_same(found, rows)
    assert (source.tally.failed_readings, source.hints) == (0, [])


def test_full_width_digits_are_a_number(path, rows):
    found, source = read_log(save(path, with_cell(lines_of(rows), 9, 1, "－０．５")), None)
    assert (found[8, 1], source.tally.failed_readings) == (-0.5, 0)


def test_a_word_in_a_workbook(path, rows):
    book, cells = need("openpyxl").Workbook(), rows.tolist()
    cells[1][2], cells[300][0] = "OVER", "#ERR"
    for row in [NAMES, *cells]:
        book.active.append(row)
    book.save(path)
    found, source = read_log(path, None)
    assert_same(found, np.delete(rows, 300, axis=0))
    assert source.tally.failed_readings == 2


def test_a_word_in_a_dataframe(path, rows):
    frame = need("pandas").read_csv(save(path, with_cell(lines_of(rows), 9, 2, "Bad")))
    found, source = read_log(frame, None)
    assert_same(found, rows)
    assert source.tally.failed_readings == 1


@pytest.mark.parametrize("which", [[0, 1, 300], range(560, 600)])
@pytest.mark.parametrize("places", [[2], [2, 3], [2, 4]])
def test_two_words_among_spaces_are_one_cell(path, rows, which, places):
    rows[:, 3:5] = 20e5, 30e5
    lines = lines_of(rows)
    for row in which:
        for place in places:
            lines = with_cell(lines, row + 1, place, "over range")
    found, source = read_log(save(path, [line.replace(",", " ") for line in lines]), None)
    assert_same(found[:, [0, 1, 5]], rows[:, [0, 1, 5]])
    assert_same(found[2:560], rows[2:560])
    assert source.tally.failed_readings == len(which) * len(places)


def test_a_row_whose_words_fit_several_ways_is_skipped(path, rows):
    lines = lines_of(rows, delimiter=" ")
    lines[301] = f"{rows[300, 0]} Bad Bad 1e6 over range 0.1"
    found, source = read_log(save(path, lines), None)
    assert_same(found, np.delete(rows, 300, axis=0))
    assert source.tally.skipped_rows == 1


@pytest.mark.parametrize("failed", [2, 500, 600])
@pytest.mark.parametrize("tags", [False, True])
def test_in_a_shared_log_words_cost_only_their_own_axis(path, rows, tags, failed):
    names = [f"{axis}{name}" for axis in "AB" for name in NAMES[1:]]
    cells = [[*row, *row[1:]] for row in rows.tolist()]
    for row in cells[:failed]:
        row[7] = "OVER"
    if tags:
        cells = [[row[0], *pair] for row in cells for pair in zip(names, row[1:], strict=True)]
    head = ["time", *(["tag", "value"] if tags else names)]
    save(path, [",".join(map(str, row)) for row in [head, *cells]])
    sound, spoiled = sources = [
        open_source(path, None, {name: axis + name for name in NAMES[1:]}, axis) for axis in "AB"
    ]
    with read_once(sources) as shared:
        # Worker processes get it in this way.
        sound.shared = spoiled.shared = pickle.loads(pickle.dumps(shared))
        assert_same(np.vstack(list(read_blocks(sound)))[:, 1:6], rows[:, 1:])
        assert (sound.tally.failed_readings, sound.hints) == (0, [])
        if failed > len(rows) / 2:
            with pytest.raises(RecordingError, match=f"is 'OVER', .* {failed} of its 600 cells"):
                list(read_blocks(spoiled))
        else:
            list(read_blocks(spoiled))
            assert (spoiled.tally.failed_readings, len(spoiled.hints)) == (failed, 1)

"""No date hides a leak: entries from the future, and clocks that disagree."""

import random
import shutil
import sqlite3
import time
from contextlib import closing

import pytest

from ehss_observer.core.units import DAY, L_PER_MIN
from ehss_observer.history import database, reading
from ehss_observer.history.forecast import forecast_of
from ehss_observer.history.ledger import Update
from ehss_observer.history.records import ACKNOWLEDGED, CLEARED, REPAIRED, Event
from ehss_observer.history.store import Store, read_history
from ehss_observer.history.timeline import in_order
from ehss_observer.history.totals import standing_of
from ehss_observer.model.leaks import PATHS
from ehss_observer.report.history_words import as_json
from testkit.histories import as_version_1, run_at, without_a_pause
from testkit.processes import ROOT

NOW = time.time()


def ago(days):
    return NOW - days * DAY


def log(days_ago, size):
    return run_at(ago(days_ago), size)


def live(days_ago, size):
    return run_at(ago(days_ago), size, live=True)


def repair(days_ago):
    return Event(ago(days_ago), REPAIRED)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "boom.sqlite"


def write(file, *entries, witnessed=False):
    with Store(file, create=True) as store:
        for entry in entries:
            store.note(entry, witnessed) if isinstance(entry, Event) else store.add(entry)


def stands(file):
    """The kinds, on which the summary and the whole history must agree."""
    with Store(file) as store:
        quick, whole = store.standing(), forecast_of(store.read()).standing
    assert [alarm.kind for alarm in quick.alarms] == [alarm.kind for alarm in whole]
    return [alarm.kind for alarm in whole]


@pytest.mark.parametrize("stored_by_a_release", [False, True])
@pytest.mark.parametrize(
    "entries",
    [
        [log(-3650, 0), log(2, 1.0)],
        [log(9, 0), log(-3650, 0), log(2, 1.0)],
        [log(2, 1.0), log(-3650, 0)],
        [log(-3650, 0), live(2, 1.0)],
        [log(9, 0), repair(-365), log(2, 1.0)],
        [live(9, 0), repair(-365), live(2, 1.0)],
        [live(1, 0), live(4, 1.0)],
        [live(-3, 0), live(0.1, 1.0)],
        [live(-3650, 0), log(2, 1.0)],
        [log(1, 0), live(4, 1.0)],
        [live(2, 0), repair(1), live(4, 1.0)],
        [live(1, 0), run_at(1000.0, 1.0, live=True)],
    ],
)
def test_the_leak_is_not_hidden(file, entries, stored_by_a_release):
    write(file, *entries)
    if stored_by_a_release:
        as_version_1(file)
    assert stands(file) == ["internal"]
    forecast = forecast_of(read_history(file))
    assert as_json(forecast)["headline"].endswith("is too new for a forecast")
    assert forecast.paths["internal"].figures.size == pytest.approx(L_PER_MIN)


def test_a_release_wrote_these_future_entries(file):
    """A tight log and a repair dated 2090, and then a log with two leaks."""
    shutil.copy(ROOT / "test/released/history_1_future.sqlite", file)
    before = file.read_bytes()
    assert set(stands(file)) == {"internal", "external_b"}
    assert file.read_bytes() == before


def test_a_repair_does_not_end_an_alarm_that_came_after_it_by_a_slow_clock(file):
    write(file, live(2, 1.0), repair(1), live(4, 0.5))
    assert stands(file) == ["internal"]


@pytest.mark.parametrize("leak", [live(1, 1.0), live(-3650, 1.0), log(-3650, 1.0)])
@pytest.mark.parametrize("ending", [live(4, 0), repair(4), Event(1000.0, CLEARED)])
def test_evidence_or_a_person_ends_it_by_any_clock(file, leak, ending):
    write(file, live(9, 0), leak)
    assert stands(file) == ["internal"]
    write(file, ending, witnessed=True)
    assert stands(file) == []


def test_logs_and_dated_events_still_go_by_their_dates(file):
    write(file, log(1, 0), log(4, 1.0))
    assert stands(file) == []
    write(file, log(0.5, 1.0), repair(0.7))
    assert stands(file) == ["internal"]


@pytest.mark.parametrize("clock", [0.0, -3 * DAY])
def test_a_repair_during_a_run_ends_only_the_alarms_before_it(file, clock):
    first, second = live(2, 1.0), live(1.9, 0.5)
    mended = Event(first.end + clock, REPAIRED)
    ended = first.alarms[0]._replace(cleared=first.end + 1)
    write(file, first, mended, witnessed=True)
    assert stands(file) == []
    write(file, second._replace(key=first.key, alarms=[ended, *second.alarms]))
    assert stands(file) == ["internal"]


def test_a_reader_whose_clock_was_never_set_sees_the_same(file):
    write(file, log(5, 1.0), repair(4), log(2, 0.3), log(3, 0.2))
    with Store(file) as store:
        assert in_order(store.entries(), 1000.0) == store.read()


@pytest.mark.parametrize("seed", range(10))
def test_the_summary_is_what_the_whole_history_gives(file, seed):
    chance, clock = random.Random(seed), ago(200)
    with Store(file, create=True) as store:
        for _ in range(25):
            clock += chance.choice([100, DAY, -3 * DAY]) + chance.random()
            size, path = chance.choice([0, 0.5, 1.0]), chance.choice(PATHS)
            if chance.random() < 0.6:
                store.add(run_at(clock, size, live=chance.random() < 0.9, path=path))
            else:
                kind = chance.choice([ACKNOWLEDGED, REPAIRED])
                store.note(Event(clock, kind, path * (kind == REPAIRED)), witnessed=True)
            quick, whole = store.standing(), standing_of(store.read())
            assert {a.kind: a.size for a in quick.alarms} == {a.kind: a.size for a in whole.alarms}
            assert set(quick.acknowledged) == set(whole.acknowledged)
            assert quick.oil_lost == pytest.approx(whole.oil_lost)
            store.summarize()


def test_the_work_of_reading_the_standing_alarms_does_not_grow(tmp_path, monkeypatch):
    """In steps of SQLite's virtual machine, which no load changes."""
    connect, steps = sqlite3.connect, []

    def counting(*words, **options):
        connection = connect(*words, **options)
        connection.set_progress_handler(lambda: steps.append(None), 1)
        return connection

    def work(file):
        steps.clear()
        with Store(file) as store:
            store.events_after(None)
            assert len(store.standing().alarms) == 3
        return len(steps)

    files = [without_a_pause(tmp_path / str(days), days, NOW) for days in (1, 10)]
    monkeypatch.setattr(sqlite3, "connect", counting)
    assert work(files[0]) == work(files[1])


def test_a_change_by_hand_shows_in_the_standing_alarms(file):
    write(file, log(2, 1.0), repair(1))
    with closing(sqlite3.connect(file, isolation_level=None)) as other:
        other.execute("DELETE FROM events")
    assert stands(file) == ["internal"]


@pytest.mark.parametrize("version_1", [False, True])
def test_a_reader_that_stalls_blocks_no_writer(file, monkeypatch, version_1):
    without_a_pause(file, 8, ago(1))
    if version_1:
        as_version_1(file)
    convert, notes = reading.periods_of, []

    def meanwhile(rows):
        notes.append(Event(NOW - 1000 + len(notes), ACKNOWLEDGED))
        with closing(Store(file)) as writer:
            writer.note(notes[-1], witnessed=True)
        return convert(rows)

    with monkeypatch.context() as patch:
        patch.setattr(database, "_PATIENCE", 0.0)
        patch.setattr(reading, "periods_of", meanwhile)
        assert sum(len(run.periods) for run in read_history(file).runs) == 8 * 144
    assert len(notes) > 2
    assert read_history(file).events == notes


def test_a_log_that_is_replaced_during_the_reading_is_read_whole(file, monkeypatch):
    write(file, log(2, 0))
    convert, new = reading.periods_of, [log(3, 1.0)._replace(key=log(2, 0).key)]

    def meanwhile(rows):
        if rows and new:
            with closing(Store(file)) as writer:
                writer.apply(Update(new[0].setup, runs=[new.pop()]))
        return convert(rows)

    monkeypatch.setattr(reading, "periods_of", meanwhile)
    (run,) = read_history(file).runs
    assert (run.start, len(run.periods), len(run.alarms)) == (pytest.approx(ago(3), abs=1), 1, 1)

"""The file: what it keeps, and what happens when it, its disk or its writer fails."""

import math
import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from ehss_observer.core.errors import HistoryError
from ehss_observer.core.units import DAY
from ehss_observer.history import database, schema
from ehss_observer.history.aggregator import PERIOD_TIME
from ehss_observer.history.forecast import forecast_of
from ehss_observer.history.records import REPAIRED, Alarm, Condition, Event, PathReading, Period
from ehss_observer.history.store import Store, read_history
from ehss_observer.history.writer import HistoryWriter
from ehss_observer.report.history_words import as_json
from ehss_observer.verdict.assessment import ZONES, Profile
from testkit.histories import FIRST_DAY, daily_run
from testkit.processes import ROOT, wait_until


@pytest.fixture
def file(tmp_path):
    with Store(tmp_path / "boom.sqlite", create=True) as opened:
        for day in range(3):
            opened.add(daily_run(day, 0.5))
    return opened.path


def execute(path, *statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        return [other.execute(statement).fetchall() for statement in statements]


def test_a_run_comes_back_as_it_went_in(tmp_path):
    run = daily_run(0, 0.5, temperature=50.0)
    period = run.periods[0]._replace(
        condition=Condition(50.0, 0.01, -0.002, 1e-7, 120.0),
        paths=(PathReading(1e-5, 1e-6, 0.7), PathReading(), PathReading(smallest=2e-6)),
        profile=Profile((0.5,) * ZONES, (math.inf, *[0.25] * (ZONES - 1))),
    )
    name = "'); DROP TABLE runs; --"
    run = run._replace(periods=[period], source=name, setup=run.setup._replace(calibration="{}"))
    event = Event(FIRST_DAY, REPAIRED, "internal", name)
    with Store(tmp_path / "new" / "a b?#%.sqlite", create=True) as opened:
        opened.add(run)
        opened.note(event)
    assert read_history(opened.path) == ([run], [event])
    assert [path.name for path in opened.path.parent.iterdir()] == ["a b?#%.sqlite"]


def test_a_file_of_version_1_opens_whole(tmp_path):
    shutil.copy(ROOT / "test/released/history_1.sqlite", tmp_path / "old.sqlite")
    told = as_json(forecast_of(read_history(tmp_path / "old.sqlite")))
    assert told["runs"] == 5
    assert told["paths"]["internal"]["size"] == pytest.approx(0.8 / 60000, rel=0.05)
    assert [event["note"] for event in told["events"]] == ["new hose"]


def test_a_file_of_version_2_keeps_its_note_and_what_was_taken_back(tmp_path):
    file = shutil.copy(ROOT / "test/released/history_2.sqlite", tmp_path / "old.sqlite")
    told = as_json(forecast_of(read_history(file)))
    assert (told["runs"], [event["note"] for event in told["events"]]) == (4, ["rod seal"])
    assert told["paths"]["internal"]["size"] == pytest.approx(0.7 / 60000, rel=0.05)
    with Store(file) as opened:
        opened.take_back("r5", False)
    assert len(read_history(file).runs) == 5


def test_a_file_of_version_3_keeps_its_limit_and_its_repair(tmp_path):
    file = shutil.copy(ROOT / "test/released/history_3.sqlite", tmp_path / "old.sqlite")
    told = as_json(forecast_of(read_history(file)))
    assert (told["external_leak"], told["paths"]["internal"]["repair"]) == (4e-7, "unconfirmed")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_older_file_is_changed_only_by_a_write_which_keeps_every_row(tmp_path, version):
    released = ROOT / f"test/released/history_{version}.sqlite"
    file = shutil.copy(released, tmp_path / "old.sqlite")
    tables = [f"SELECT * FROM {x}" for x in ("calibrations", "runs", "periods", "alarms", "events")]
    rows = execute(file, *tables)
    with Store(file) as opened:
        standing, told = opened.standing(), as_json(forecast_of(opened.read()))
    assert file.read_bytes() == released.read_bytes()
    with Store(file) as opened:
        opened.take_back("r1", False)
    assert execute(file, "PRAGMA user_version", *tables) == [[(7,)], *rows]
    with Store(file) as opened:
        assert (opened.standing(), as_json(forecast_of(opened.read()))) == (standing, told)


def test_a_later_release_migrates_it_as_it_writes(file, monkeypatch):
    later = (*schema.MIGRATIONS, ("CREATE TABLE extra (x)",))
    monkeypatch.setattr(database, "MIGRATIONS", later)
    monkeypatch.setattr(database, "VERSION", len(later))
    with Store(file) as opened:
        opened.add(daily_run(3, 0.5))
        assert len(opened.read().runs) == 4
    assert execute(file, "PRAGMA user_version", "SELECT * FROM extra") == [[(len(later),)], []]


def overwrite(path, start, data):
    content = path.read_bytes()
    path.write_bytes(content[:start] + data + content[start + len(data) :])


def another_database(path):
    path.unlink()
    execute(path, "CREATE TABLE mine (x)")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: execute(path, "PRAGMA user_version = 99"), "version 99"),
        (lambda path: path.write_text("time,pressure\n" * 100), "no history file"),
        (lambda path: path.write_text("x"), "no history file"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
        (lambda path: overwrite(path, 8192, b"\xff" * 8192), "damaged"),
        (another_database, "another program's"),
    ],
)
def test_a_file_that_is_not_ours_to_write_is_left_alone(file, spoil, words):
    spoil(file)
    before = file.read_bytes()
    with pytest.raises(HistoryError, match=words), Store(file, create=True) as opened:
        opened.add(daily_run(3, 0.5))
    writer = HistoryWriter(file)
    writer.put(daily_run(3, 0.5))
    writer.close()
    assert words in writer.problem
    assert file.read_bytes() == before


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE periods SET internal_size = 'much'",
        "UPDATE periods SET internal_size = -1",
        "UPDATE periods SET internal_exponent = 1e300",
        "UPDATE periods SET start_time = 1e300 + run",
        "UPDATE periods SET profile = x'0000803f0000803f0000803f'",
        "UPDATE periods SET run = run + 7",
        "UPDATE alarms SET raised = 'then' || run",
        "UPDATE alarms SET kind = 'rust'",
        "UPDATE runs SET service_leak = 0",
        "INSERT INTO events VALUES (-1e18, 'repaired', '', '')",
        "DROP TABLE alarms",
    ],
)
def test_a_damaged_cell_is_an_error_not_a_forecast(file, statement):
    execute(file, statement)
    with pytest.raises(HistoryError, match="damaged"):
        read_history(file)


def test_another_cylinder_is_refused(file):
    run = daily_run(3, 0.5)
    with Store(file) as opened, pytest.raises(HistoryError, match="16 mm, not 80 mm"):
        opened.add(run._replace(setup=run.setup._replace(bore=0.08)))


def test_what_came_during_a_lock_is_written_after_it(file, monkeypatch):
    monkeypatch.setattr(database, "_PATIENCE", 0.01)
    with closing(sqlite3.connect(file, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        writer = HistoryWriter(file)
        writer.put(daily_run(3, 0.5))
        assert "locked" in writer.problem
        assert writer.heard.empty()
    writer.close()
    assert not writer.problem
    assert [alarm.kind for alarm in writer.heard.get().alarms] == ["internal"]
    assert len(read_history(file).runs) == 4


_WRITER = """
import itertools, resource, signal, sys, time
from ehss_observer.history.writer import HistoryWriter
from ehss_observer.history.store import Store
from testkit.histories import daily_run
file, first = sys.argv[1], int(sys.argv[2])
"""


def test_a_full_disk_is_reported_and_loses_nothing(file):
    """A limit on the size of files fails a write as a full disk does."""
    program = """
limit = resource.RLIMIT_FSIZE
resource.setrlimit(limit, (first, -1))
writer = HistoryWriter(file)
for day in range(3, 100):
    writer.put(daily_run(day, 0.5))
while not writer.problem:
    time.sleep(0.01)
print(writer.problem, len(Store(file).read().runs) < 100)
resource.setrlimit(limit, (-1, -1))
while writer.problem:
    writer.put(daily_run(3, 0.5))
    time.sleep(0.1)
writer.close()
"""
    words = [sys.executable, "-c", _WRITER + program, file, str(file.stat().st_size)]
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert "the disk is full" in done.stdout, done.stderr
    assert done.stdout.split()[-1] == "True"
    assert len(read_history(file).runs) == 100


def test_a_writer_killed_at_any_moment_loses_only_what_it_was_writing(tmp_path):
    program = """
import os, random
for kill in range(25):
    reading, writing = os.pipe()
    if not (child := os.fork()):
        with Store(file, create=True) as store:
            for day in itertools.count(1000 * kill):
                store.add(daily_run(day, 0.5))
                os.write(writing, b"%d\\n" % day)
    os.close(writing)
    with os.fdopen(reading) as told:
        # The first kills may come before the tables exist.
        heard = told.readline() if kill > 3 else ""
        time.sleep(random.Random(first + kill).uniform(0, 0.004 * (1 + kill % 5)))
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        print(heard, told.read(), flush=True)
"""
    file, seed = tmp_path / "boom.sqlite", random.randrange(10**6)
    words = [sys.executable, "-c", _WRITER + program, file, str(seed)]
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert not done.stderr, seed
    runs, confirmed = read_history(file).runs, {f"day {day}" for day in done.stdout.split()}
    assert len(confirmed) > 20
    assert confirmed <= {run.key for run in runs}, seed
    assert all(len(run.periods) == len(run.alarms) == 1 for run in runs), seed


def test_a_year_without_a_pause_stays_under_50_mb(tmp_path):
    """A week of the worst: every path leaks, and an alarm is raised in each period."""
    run, leak = daily_run(0, 0.5), PathReading(1.1e-5, 1.1e-6, 0.7)
    rest = (leak,) * 3, Condition(45.1, 0.01, 0.01, 1e-7, 100.1), Profile()
    starts = [FIRST_DAY + 0.1 + PERIOD_TIME * n for n in range(round(7 * DAY / PERIOD_TIME))]
    periods = [Period(time, time + 599.9, 500.1, 20.1, 1e-4, *rest) for time in starts]
    alarms = [Alarm("supply_pressure_frozen", time, time + 1) for time in starts]
    with Store(tmp_path / "year.sqlite", create=True) as opened:
        opened.add(run._replace(periods=periods, alarms=alarms))
    assert 53 * opened.path.stat().st_size < 50e6


def test_a_note_by_another_program_is_heard_once(file):
    writer = HistoryWriter(file)
    own, other = Event(FIRST_DAY + 1, REPAIRED), Event(FIRST_DAY + 2, REPAIRED, "valve")
    assert writer.heard.get().oil_lost == 0
    with Store(file) as opened:
        opened.note(other)
    writer.put(own)
    wait_until(lambda: not writer.heard.empty(), "the note")
    writer.close()
    assert writer.heard.get() == other
    assert writer.heard.empty()
    assert read_history(file).events == [own, other]

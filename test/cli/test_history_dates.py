"""Dates in the future, a date with no time, and entries that are taken back."""

import datetime
import json
import os
import shutil
import time

import pytest

from ehss_observer.core.units import DAY
from ehss_observer.history.store import Store, read_history
from testkit.histories import as_version_1, daily_run, run_at
from testkit.processes import ROOT


@pytest.fixture
def file(tmp_path):
    """With a leak on the morning of 2026-03-01."""
    with Store(tmp_path / "boom.sqlite", create=True) as store:
        store.add(daily_run(0, 1.0))
    return store.path


def standing(ehss, file):
    alarms = json.loads(ehss("history", file, "--json")[1])["alarms"]
    return {alarm["kind"] for alarm in alarms if not alarm["cleared"]}


def listed(ehss, file):
    return json.loads(ehss("history", file, "--list", "--json")[1])["entries"]


@pytest.mark.parametrize(
    "words",
    ["analyze {log} --history {file} --began", "repair {file} --at", "acknowledge {file} --at"],
)
@pytest.mark.parametrize("hours", [1, 24 * 3650])
def test_a_date_in_the_future_is_refused(ehss, log, file, words, hours):
    date, before = datetime.datetime.now() + datetime.timedelta(hours=hours), file.read_bytes()
    status, _, err = ehss(*words.format(log=log, file=file).split(), date.isoformat())
    assert (status, file.read_bytes()) == (1, before)
    assert f"{date:%Y-%m-%d %H:%M}, which is in the future" in err


@pytest.mark.parametrize("own_date", [True, False])
def test_a_log_from_the_future_is_dated_by_its_file_and_so_raises_its_alarm(
    ehss, log, file, tmp_path, own_date
):
    header, *rows = (line.split(",", 1) for line in log.read_text().splitlines(keepends=True))
    ahead, dated = time.time() + 365 * DAY, tmp_path / "dated.csv"
    lines = (f"{ahead * own_date + float(t):.3f},{rest}" for t, rest in rows)
    dated.write_text(",".join(header) + "".join(lines))
    if not own_date:
        os.utime(dated, (ahead, ahead))
    status, out, err = ehss("analyze", dated, "--history", file)
    assert (status, "External leak on side B" in out, "--began" in err) == (0, True, True)
    assert read_history(file).runs[-1].end == pytest.approx(time.time(), abs=60)
    assert "external_b" in standing(ehss, file)
    assert ehss("analyze", dated, "--history", file, "--began", "2026-03-02")[0] == 0
    assert [f"{datetime.date.fromtimestamp(run.start)}" for run in read_history(file).runs] == [
        "2026-03-01",
        "2026-03-02",
    ]
    assert "external_b" in standing(ehss, file)


def test_a_repair_on_a_day_comes_after_that_days_work(ehss, file):
    assert ehss("acknowledge", file, "--at", "2026-03-01")[0] == 0
    assert "Acknowledged 2026-03-01 23:59" in ehss("history", file)[1]
    ehss("repair", file, "--at", "2026-03-01T00:00")
    assert standing(ehss, file) == {"internal"}
    assert "All work of that day counts as before" in ehss("repair", file, "--at", "2026-03-01")[1]
    assert standing(ehss, file) == set()
    with Store(file) as store:
        store.add(daily_run(1, 1.0))
    assert standing(ehss, file) == {"internal"}


def test_a_repair_today_is_now_and_hides_no_leak_of_this_evening(ehss, file):
    before = time.time()
    assert ehss("repair", file, "--at", datetime.date.today())[0] == 0
    assert before - 1 <= read_history(file).events[0].time <= time.time()
    with Store(file) as store:
        store.add(run_at(time.time() + 1, 1.0))
    assert standing(ehss, file) == {"internal"}


@pytest.mark.parametrize("version_1", [False, True])
@pytest.mark.parametrize(("wrong", "kind"), [("r2", "log"), ("e1", "repaired")])
def test_a_wrong_entry_is_taken_back_and_put_back(ehss, file, wrong, kind, version_1):
    if kind == "log":
        with Store(file) as store:
            store.add(daily_run(1, 0))
    else:
        ehss("repair", file, "--note", "\x1b[2Jwrong axis")
    if version_1:
        as_version_1(file)
    told, entries = ehss("history", file, "--json")[1], listed(ehss, file)
    assert [(each["entry"], each["kind"]) for each in entries] == [("r1", "log"), (wrong, kind)]
    assert standing(ehss, file) == set()
    assert f"Taken back: {wrong}" in ehss("history", file, "--take-back", wrong)[1]
    assert standing(ehss, file) == {"internal"}
    with Store(file) as store:
        assert len(store.standing().alarms) == 1
    assert listed(ehss, file) == [entries[0], entries[1] | {"taken_back": True}]
    table = ehss("history", file, "--list")[1]
    assert ("taken back" in table.splitlines()[2], "\x1b" in table) == (True, False)
    assert ehss("history", file, "--put-back", wrong)[0] == 0
    assert ehss("history", file, "--json")[1] == told


def test_a_log_that_was_taken_back_returns_only_with_a_date(ehss, log, file):
    ehss("analyze", log, "--history", file, "--began", "2026-03-02")
    ehss("history", file, "--take-back", "r2")
    assert "was taken back" in ehss("analyze", log, "--history", file)[1]
    assert "external_b" not in standing(ehss, file)
    ehss("analyze", log, "--history", file, "--began", "2026-03-03")
    assert "external_b" in standing(ehss, file)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--take-back r1 --take-back r7", "has no entry r7"),
        ("--put-back 1", "has no entry 1"),
        ("other.sqlite --list", "take one history"),
    ],
)
def test_slips(ehss, file, words, message):
    before = file.read_bytes()
    status, _, err = ehss("history", file, *words.split())
    assert (status, message in err, file.read_bytes()) == (1, True, before)


def test_stored_future_entries_are_named_until_they_are_taken_back(ehss, file):
    shutil.copy(ROOT / "test/released/history_1_future.sqlite", file)
    status, out, err = ehss("history", file)
    assert (status, "No leak was found" in out) == (0, False)
    assert "r1 (2090-01-01 " in err
    assert "and 1 more are dated in the future" in err
    assert [each["entry"] for each in listed(ehss, file) if each["future"]] == ["r1", "e1"]
    ehss("history", file, "--take-back", "r1", "--take-back", "e1")
    assert ehss("history", file)[2] == ""

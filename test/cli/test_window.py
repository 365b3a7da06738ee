"""`ehss analyze --from --to`, and what a run's page names and shows."""

import datetime
import json
import re

import pytest

from ehss_observer import EhssError, analyze
from testkit.logs import lines_of, save

BEGAN = datetime.datetime(2026, 3, 4, 8, 30)


@pytest.fixture
def log(clean, tmp_path):
    return save(tmp_path / "run.csv", lines_of(clean))


@pytest.fixture
def dated(clean, tmp_path, set_time_zone):
    """A folder of two files, in local time."""
    set_time_zone("Asia/Tokyo")
    header, *lines = lines_of(clean)
    rows = [
        f"{BEGAN + datetime.timedelta(seconds=time):%Y-%m-%d %H:%M:%S.%f},{line.partition(',')[2]}"
        for time, line in zip(clean[:, 0], lines, strict=True)
    ]
    (tmp_path / "logs").mkdir()
    for name, part in (("a", rows[:2000]), ("b", rows[2000:])):
        save(tmp_path / f"logs/{name}.csv", [header, *part])
    return tmp_path / "logs"


def test_a_window_is_judged_alone_and_says_so(ehss, log, tmp_path):
    status, out, _ = ehss("analyze", log, "--to", 2.5, "--report", tmp_path / "page.html")
    scope = "from 0.0 s to 2.5 s only"
    assert (status, scope in out.splitlines()[1], "Internal leak" in out) == (0, True, False)
    assert scope in (tmp_path / "page.html").read_text().partition("</header>")[0]
    found = json.loads(ehss("analyze", log, "--from", 2, "--json")[1])
    assert (found["samples"], found["whole_log"]) == (4000, False)
    assert found["faults"][0]["path"] == "internal"


@pytest.mark.parametrize(
    ("start", "end"),
    [
        (1, 3),
        ("2026-03-04T08:30:01", "2026-03-04 08:30:03"),
        ("2026-03-03T23:30:01Z", 3),
        (BEGAN.replace(second=1), "3"),
    ],
)
def test_seconds_and_dates_name_the_same_samples(dated, bench, start, end):
    assert analyze(dated, bench, start=start, end=end, estimates=False)["samples"] == 2001


def test_a_day_stands_for_all_of_it_and_another_is_refused_with_the_span(dated, bench):
    assert analyze(dated, bench, start="2026-03-04", end="2026-03-04")["samples"] == 6000
    with pytest.raises(EhssError, match="2026-03-04T08:30:00 to 2026-03-04T08:30:05"):
        analyze(dated, bench, start="2026-03-05")


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["--from", "7"], "goes from 0 to 6.0 s"),
        (["--from", "3", "--to", "2"], "must end after it starts"),
        (["--from", "noon"], "is no time"),
        (["--to", "nan"], "is no time"),
        (["--from", "2026-03-04T08:30"], "has no dates"),
        (["--to", "2", "--history", "h.sqlite"], "only whole logs"),
    ],
)
def test_a_bad_window_is_refused(ehss, log, tmp_path, monkeypatch, words, told):
    monkeypatch.chdir(tmp_path)
    status, out, errors = ehss("analyze", log, *words)
    assert (status > 0, out, told in errors) == (True, "", True)
    assert not (tmp_path / "h.sqlite").exists()


def test_the_page_names_its_machine_and_logs_and_shows_the_evidence(dated, bench):
    page = analyze(dated, bench).page()
    assert re.search("<h1>Cylinder [0-9/]+ × [0-9]+ mm</h1>", page)
    for words in ("a.csv, b.csv", "Command [%]", "Oil unaccounted for", "Probability of a leak"):
        assert words in page
    named = analyze(dated, bench.replace({"monitor.machine": "Press 3"}), end=1).page()
    assert "<h1>Press 3</h1>" in named


def test_a_log_is_dated_by_its_name_or_by_began(ehss, log):
    window = "--from", "2026-03-04T08:30:01", "--to", "2026-03-04T08:30:02"
    expected = ehss("analyze", log, "--from", 1, "--to", 2)
    assert ehss("analyze", log, *window, "--began", "2026-03-04T08:30") == expected
    assert ehss("analyze", log.rename(log.with_name("2026-03-04_0830.csv")), *window) == expected

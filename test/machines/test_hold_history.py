"""`ehss hold` with a history and a page."""

import json
import re

import pytest

from ehss_observer import hold_test, load_axis
from ehss_observer.history.records import REPAIRED, Event, Setup
from ehss_observer.history.store import Store
from testkit.histories import FIRST_DAY, daily_run
from testkit.tracking import CRANE

pytestmark = pytest.mark.slow


def test_a_logged_hold_confirms_a_repair_and_has_a_page(ehss, tmp_path):
    log, file, page = (tmp_path / name for name in ("parked.csv", "boom.sqlite", "hold.html"))
    parked = "--set", "reference.motion=hold", "--duration", "60", "--output", log
    ehss("simulate", "--config", CRANE, *parked)
    with Store(file, create=True) as store:
        store.add(daily_run(0, 1.0, "external_a")._replace(setup=Setup.of(load_axis(CRANE))))
        store.note(Event(FIRST_DAY + 3600, REPAIRED, "line_a"))
    words = "hold", log, "--config", CRANE, "--oil-temperature", "50", "--history", file

    status, out, err = ehss(*words)
    assert (status, out[:4]) == (1, "PASS")
    assert "--began" in err
    assert "cannot confirm" in ehss(*words, "--began", "2026-03-01T09:30")[1]

    named = "--report", page, "--set", "monitor.machine=<b>Crane 7"
    status, out, _ = ehss(*words, "--began", "2026-03-02T09:00", *named)
    assert status == 0
    for text in ("&lt;b&gt;Crane 7", "parked.csv", "It confirms the repair"):
        assert text in page.read_text()

    again = hold_test(log, CRANE, oil_temperature=50, history=file, began="2026-03-02T09:00")
    assert "It confirms the repair" in again.page()
    found = json.loads(ehss("history", file, "--json")[1])
    assert [event["kind"] for event in found["events"]] == ["tested", "repaired", "tested"]
    assert "which helped" in ehss("history", file)[1]
    assert "hold test is passed" in ehss("history", file, "--list")[1]

    named = log.rename(tmp_path / "2026-03-02_1000.csv")
    dated = hold_test(named, CRANE, oil_temperature=50, history=file)
    assert "The hold ended at 2026-03-02 10:0" in re.sub("<[^>]*>", "", dated.page())


def test_a_live_hold_that_could_not_count_is_refused_at_once(ehss, tmp_path):
    status, _, err = ehss("hold", "--config", CRANE, "--history", slip := tmp_path / "Crane.sqlite")
    assert (status, "There is no history" in err, slip.exists()) == (1, True, False)
    status, _, err = ehss("hold")
    assert (status, "too little overlap" in err) == (1, True)

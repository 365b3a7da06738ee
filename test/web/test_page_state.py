import datetime
import json
import math
import shutil
import subprocess
import time
from pathlib import Path

import pytest

from ehss_observer.diagnosis.input_health.problems import Problem
from ehss_observer.history.records import REPAIRED, Event
from ehss_observer.history.store import Store
from ehss_observer.web.feed import Feed, Status
from ehss_observer.web.site import Site
from ehss_observer.web.state import axis_state
from ehss_observer.web.trend import Trend
from testkit.feeds import LOOP, SEEN, faults, growing_history, live_feed, speak


def metrics(site):
    parser = pytest.importorskip("prometheus_client.parser")
    families = parser.text_string_to_metric_families(site.answer("/metrics").body.decode())
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_all_clear_says_what_it_is_worth():
    state = axis_state(live_feed(), 0.1)
    assert (state["verdict"], state["headline"]) == ("clear", "No leak found")
    assert "would not show" in state["details"][0]


CAVEATS = {
    "no faults yet": lambda feed: setattr(feed, "faults", None),
    "unknown path": lambda feed: setattr(feed, "faults", faults(external_a="unknown")),
    "blind": lambda feed: feed.assessment.set(0, (SEEN, Problem("no supply", "Start the pump"))),
    "old assessment": lambda feed: feed.assessment.set(-5, (SEEN, Problem())),
    "unbounded": lambda feed: feed.assessment.set(
        0, (SEEN._replace(smallest_leak=(1e-6, math.inf, 1e-6)), Problem())
    ),
    "monitor warns": lambda feed: feed.hear_status(0, "monitor", "leakage", Status("warning", "?")),
}


@pytest.mark.parametrize("caveat", CAVEATS)
def test_a_caveat_is_no_all_clear(caveat):
    feed = live_feed()
    CAVEATS[caveat](feed)
    state = axis_state(feed, 0.1)
    assert state["verdict"] == "unknown"
    assert state["headline"].startswith("No verdict")


@pytest.mark.parametrize(
    ("standing", "verdict", "words"),
    [
        (faults(internal="leaking"), "leak", "Internal leak, across the piston"),
        (faults(external_b="severe"), "severe", "Severe external leak on side B"),
        (faults(("unlocated_leak",)), "leak", "Leak, path not yet known"),
        (faults(("valve_stuck",)), "severe", "The valve does not follow"),
    ],
)
def test_an_alarm_is_named(standing, verdict, words):
    feed = live_feed()
    feed.faults = standing
    state = axis_state(feed, 0.1)
    assert state["verdict"] == verdict
    assert state["headline"].startswith(words)
    assert bool(standing.others) == all(p["state"] == "unknown" for p in state["paths"].values())


def test_an_acknowledged_alarm_still_stands():
    feed, said = live_feed(internal="leaking"), "internal leak, across the piston (acknowledged)"
    feed.hear_status(0, "monitor", "leakage", Status("warning", said))
    assert axis_state(feed, 0)["verdict"] == "leak"
    assert axis_state(feed, 0)["headline"].endswith("(acknowledged)")


def test_a_silent_stream_drops_its_figures_and_keeps_its_alarm():
    state = axis_state(live_feed(internal="leaking"), 1.1)
    assert state["verdict"] == "stale"
    assert "Last known: internal leak" in state["details"][-1]
    assert state["position"] is state["paths"]["internal"]["flow"] is None
    assert [path["state"] for path in state["paths"].values()] == ["leaking", "unknown", "unknown"]


def test_a_silent_monitor_is_stale_though_estimates_come():
    feed = live_feed()
    speak(feed, 1.75)
    assert axis_state(feed, 1.75)["verdict"] == "stale"


def test_an_axis_that_was_never_heard_is_valid_json(bench):
    site = Site([Feed("axis", bench)])
    assert json.loads(site.answer("/state.json").body)["axes"][0]["headline"] == "Waiting for data"
    assert metrics(site)["ehss_data_fresh", "axis"] == 0


def test_metrics_escape_names_and_leave_out_what_is_stale():
    name, now = 'a "b"\\n\n', [0.0]
    site = Site([live_feed(name, internal="severe"), live_feed("other")], lambda: now[0])
    fresh = metrics(site)
    assert fresh["ehss_leak_alarm", name, "internal"] == 2
    assert fresh["ehss_leak_flow_cubic_meters_per_second", name, "internal"] == 5e-6
    assert fresh["ehss_loop_latency_median_seconds", "other", "observer"] == 2.5e-4
    now[0] = 2.0
    stale = metrics(site)
    assert stale["ehss_data_fresh", name] == stale["ehss_verdict", "other", "clear"] == 0
    left = [key for key in stale if key[0].startswith(("ehss_leak", "ehss_loop", "ehss_pos"))]
    assert left == [("ehss_leak_alarm", name, "internal")]


def test_an_invalid_estimate_gives_no_flow():
    feed = live_feed()
    speak(feed, 0.0, "end_stop")
    state = axis_state(feed, 0.0)
    assert state["paths"]["internal"]["flow"] is None
    assert "end stop" in state["condition"]


def test_the_service_date_reaches_the_metrics(tmp_path):
    site = Site([live_feed(history=growing_history(tmp_path / "h.sqlite"))], lambda: 0.0)
    site.read_histories()
    due = metrics(site)["ehss_service_timestamp_seconds", "axis", "internal"]
    assert abs(datetime.date.fromtimestamp(due) - datetime.date(2026, 3, 18)).days <= 3


def test_a_damaged_history_is_reported_and_left_alone(tmp_path):
    (file := tmp_path / "h.sqlite").write_text("not a database")
    trend = Trend(live_feed(history=file))
    trend.refresh(0.0)
    assert "cannot be read" in trend.as_json(0.0)["note"]
    assert file.read_text() == "not a database"


def test_a_long_run_is_thinned():
    trend = Trend(feed := live_feed())
    for now in range(20000):
        speak(feed, now)
        trend.sample(now, now)
    points = trend.as_json(0.0)["run"]["internal"]
    assert 100 < len(points) <= 240
    assert (points[0][0], round(points[-1][0], -3)) == (0, 20000)


@pytest.mark.parametrize(
    ("heard", "headline"),
    [
        ((-4, Status("ok", "running", LOOP)), "The recorder is not running"),
        ((0, Status("stale", "recorder is not running")), "The recorder is not running"),
        (None, "The recorder is not running"),
        ((0, Status("error", "the disk is full", LOOP)), "The recorder reports a fault"),
        ((-2, Status("ok", "running", LOOP)), "No leak found"),
    ],
)
def test_a_node_that_is_out_takes_the_headline_from_all_but_an_alarm(heard, headline):
    tight, leaking = live_feed(), live_feed(internal="leaking")
    for feed in (tight, leaking):
        feed.due["recorder"] = -1
        if heard:
            feed.hear_status(heard[0], "recorder", "", heard[1])
    state, alarmed, out = axis_state(tight, 0), axis_state(leaking, 0), "recorder" in headline
    assert (state["verdict"], state["headline"]) == ("unknown" if out else "clear", headline)
    assert (alarmed["verdict"], alarmed["details"][-1].startswith(headline)) == ("leak", out)


def test_the_monitors_statuses_overrule_an_earlier_monitors_faults():
    feed = live_feed()
    feed.hear_status(0, "monitor", "internal", Status("warning", "", {"acknowledged": "false"}))
    feed.hear_status(0, "monitor", "external_a", Status("warning", "no verdict"))
    state = axis_state(feed, 0)
    assert state["verdict"] == "leak"
    assert [path["state"] for path in state["paths"].values()] == ["leaking", "unknown", "tight"]


def test_a_loop_that_does_not_keep_up_gets_no_tick():
    feed = live_feed()
    for node, rate in (("plant", "1000.0"), ("observer", "421.0")):
        feed.hear_status(0.0, node, "", Status("ok", "running", {"rate [Hz]": rate}))
    nodes = {node["name"]: node for node in axis_state(feed, 0)["nodes"]}
    assert (nodes["plant"]["level"], nodes["observer"]["level"]) == ("ok", "warning")
    assert nodes["observer"]["message"] == "slow: 421 of 1000 Hz"


def test_the_page_says_what_would_give_a_better_verdict():
    feed = live_feed(values={"cylinder.load_holding": "a"})
    feed.hear_status(0.0, "learner", "", Status("ok", "learning: it needs to retract faster"))
    details = " ".join(axis_state(feed, 0)["details"])
    for words in ("not calibrated", "A hold would help", "it needs to retract faster"):
        assert words in details


def test_the_forecast_is_read_again_after_a_repair(tmp_path):
    feed = live_feed(history=(file := growing_history(tmp_path / "h")), internal="leaking")
    trend = Trend(feed)
    trend.refresh(0.0)
    assert trend.forecast["paths"]["internal"]["state"] == "growing"
    with Store(file) as store:
        store.note(Event(time.time(), REPAIRED, "internal"))
    feed.faults = faults()
    trend.refresh(0.5)
    assert trend.forecast["paths"]["internal"]["state"] == "unseen"


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")
def test_the_example_rules_keep_an_alert_through_an_outage():
    cases = Path(__file__).with_name("prometheus_cases.yaml")
    done = subprocess.run(["promtool", "test", "rules", cases], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr

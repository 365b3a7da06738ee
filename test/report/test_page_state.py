import datetime
import json
import math
import shutil
import subprocess
import time
from pathlib import Path

import pytest

from ehss_observer.history.records import REPAIRED, Event
from ehss_observer.history.store import Store
from ehss_observer.report.live.feed import Feed, Report
from ehss_observer.report.live.server import Site
from ehss_observer.report.live.state import axis_state
from ehss_observer.report.live.trend import Trend
from ehss_observer.verdict.input_problems import Problem
from testkit.feeds import LOOP, SEEN, growing_history, live_feed, speak, status


def metrics(site):
    parser = pytest.importorskip("prometheus_client.parser")
    families = parser.text_string_to_metric_families(site.answer("/metrics").body.decode())
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_all_clear_says_what_it_is_worth():
    state = axis_state(live_feed(), 0.1)
    assert (state["verdict"], state["headline"]) == ("clear", "No leak was found")
    assert "would not show" in state["details"][0]


CAVEATS = {
    "blind": {"doubt": Problem("no supply", "Start the pump")},
    "unbounded": {"assessment": SEEN._replace(smallest_leak=(1e-7, math.inf, 1e-7))},
    "over its limit": {"assessment": SEEN._replace(smallest_leak=(1e-7, 1e-7, 2e-6))},
}


@pytest.mark.parametrize("caveat", CAVEATS)
def test_a_caveat_is_no_all_clear(caveat):
    feed = live_feed(**CAVEATS[caveat])
    state = axis_state(feed, 0.1)
    assert state["verdict"] == "unknown"
    assert state["headline"].startswith("No verdict")


@pytest.mark.parametrize(
    ("standing", "verdict", "words"),
    [
        ({"internal": "leaking"}, "leak", "Internal leak, across the piston"),
        ({"external_b": "severe"}, "severe", "Severe external leak on side B"),
        ({"unlocated_leak": "leaking"}, "leak", "Leak, path not yet known"),
        ({"unlocated_leak": "severe"}, "severe", "Severe leak, path not yet known"),
        ({"valve_stuck": ""}, "severe", "The valve does not follow"),
    ],
)
def test_an_alarm_is_named(standing, verdict, words):
    state = axis_state(live_feed(**standing), 0.1)
    assert state["verdict"] == verdict
    is_stop = state["action"] == "stop"
    assert state["headline"].startswith("Stop the machine: ") == is_stop == (verdict == "severe")
    assert (state["details"][0] if is_stop else state["headline"]).startswith(words)
    pathless = standing.keys().isdisjoint(state["paths"])
    assert pathless == all(p["state"] == "unknown" for p in state["paths"].values())


def test_an_acknowledged_alarm_still_stands():
    feed = live_feed(internal="leaking", acknowledged=True)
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
    assert {key[1:] for key in left if "limit" not in key[0]} == {(name, "internal")}
    assert stale["ehss_leak_alarm", name, "internal"] == 2
    assert stale["ehss_leak_size_cubic_meters_per_second", name, "internal"] == 1e-6
    assert ("ehss_leak_flow_cubic_meters_per_second", name, "internal") not in stale


def test_metrics_have_the_alarms_with_no_path():
    site = Site([live_feed(unlocated_leak="severe", position_frozen="")], lambda: 0.0)
    figures = metrics(site)
    assert figures["ehss_leak_alarm", "axis", "unlocated_leak"] == 2
    assert figures["ehss_machine_fault", "axis", "position_frozen"] == 1
    assert figures["ehss_machine_fault", "axis", "valve_stuck"] == 0
    assert figures["ehss_state", "axis", "severe"] == figures["ehss_action", "axis", "stop"] == 1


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
    ("node", "silence", "report", "headline"),
    [
        ("recorder", 4, Report("ok", "running", LOOP), "The recorder is not running"),
        ("recorder", 4, None, "The recorder is not running"),
        ("arm_monitor", 4, None, "The arm_monitor is not running"),
        ("trajectory_server", 4, None, "The trajectory_server is not running"),
        ("recorder", 0, Report("error", "the disk is full", LOOP), "The recorder reports a fault"),
        ("recorder", 2, Report("ok", "running", LOOP), "No leak was found"),
        ("recorder", 0, Report("stale", "recorder is not running"), "No leak was found"),
    ],
)
def test_a_node_that_is_out_takes_the_headline_from_all_but_an_alarm(
    node, silence, report, headline
):
    tight, leaking = live_feed(), live_feed(internal="leaking")
    for feed in (tight, leaking):
        feed.spoke_at[node] = 0.0
        if report:
            # However long ago: it is the time for which the page has listened that counts.
            feed.hear_report(-60.0, node, "", report)
        feed.listened = silence
    state, alarmed, out = axis_state(tight, 0), axis_state(leaking, 0), node in headline
    assert (state["verdict"], state["headline"]) == ("unknown" if out else "clear", headline)
    assert alarmed["verdict"] == "leak"
    assert any(text.startswith(headline) for text in alarmed["details"]) == out


def test_a_loop_that_does_not_keep_up_gets_no_tick():
    feed = live_feed()
    for node, rate in (("plant", "1000.0"), ("observer", "421.0")):
        feed.hear_report(0.0, node, "", Report("ok", "running", {"rate [Hz]": rate}))
    nodes = {node["name"]: node for node in axis_state(feed, 0)["nodes"]}
    assert (nodes["plant"]["level"], nodes["observer"]["level"]) == ("ok", "warning")
    assert nodes["observer"]["message"] == "slow: 421 of 1000 Hz"


def test_the_page_says_what_would_give_a_better_verdict():
    feed = live_feed(values={"cylinder.load_holding": "a"})
    feed.hear_report(0.0, "learner", "", Report("ok", "learning: it needs to retract faster", LOOP))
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
    feed.status.set(0.0, status(feed.axis))
    trend.refresh(0.5)
    assert trend.forecast["paths"]["internal"]["state"] == "unseen"


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")
def test_the_example_rules_keep_an_alert_through_an_outage():
    cases = Path(__file__).with_name("prometheus_cases.yaml")
    done = subprocess.run(["promtool", "test", "rules", cases], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr

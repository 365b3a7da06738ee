"""The parts in the status, its words, the work order and the live page."""

import datetime
import json
import urllib.request
from unittest import mock

import pytest

from ehss_observer import Fault, FaultMonitor, LeakEstimate, Suspect
from ehss_observer.core.units import BAR, litres_per_minute
from ehss_observer.model.estimate import MACHINE_FAULTS, PathEstimates
from ehss_observer.model.leaks import ByPath
from ehss_observer.model.parts import FINDINGS, PARTS_OF_PATH, ByPart, Causes
from ehss_observer.offline.analysis import Analysis
from ehss_observer.offline.fleet_cylinder import FleetEntry
from ehss_observer.report import status_words as words
from ehss_observer.report.alerts.outbox import Outbox
from ehss_observer.report.alerts.webhook import Webhook
from ehss_observer.report.live.metrics import metrics_text
from ehss_observer.report.live.state import axis_state
from ehss_observer.report.run_words import run_json, run_notes, run_verdict
from ehss_observer.report.work_order import work_orders
from ehss_observer.verdict.facts import Facts
from ehss_observer.verdict.input_problems import Problem
from ehss_observer.verdict.run_facts import RunFacts
from ehss_observer.verdict.status_rules import NO_ESTIMATES, status_of
from testkit.feeds import SEEN, live_feed


def fault(kind, size=0.0, opening=0.0, severe=False, **parts):
    suspects = tuple(map(Suspect._make, parts.items()))
    return Fault(kind, 0.0, size=size, severe=severe, suspects=suspects, opening=opening)


def facts_of(axis, *faults, causes=(), ended=()):
    run = RunFacts(axis)
    for each in causes:
        run.weigh(PathEstimates(causes=each))
    for each in ended:
        each.cleared_at = 1.0
    run.note(ended)
    return run.facts({each.kind: each for each in faults}, SEEN, Problem())


def order_of(facts):
    (order,) = work_orders(facts, status_of(facts), {})
    return order


def causes_of(finding, probability):
    parts = {"worn_spool": "spool", "weak_pump": "pump"}
    if finding in parts:
        return Causes(ByPart(**{parts[finding]: probability}))
    return Causes(**{finding: probability})


def test_a_sound_axis_has_no_suspect(bench):
    assert words.as_json(status_of(facts_of(bench)))["suspects"] == []


def test_the_suspects_of_all_reasons_are_ranked_and_survive_a_cache(bench):
    standing = fault("external_a", 1e-7, line_a=0.7, spool=0.3)
    facts = facts_of(bench, standing, ended=[fault("internal", 1e-6, barrel=0.9, piston_seal=0.1)])
    told = words.as_json(status := status_of(facts))
    assert told["suspects"] == [
        {"part": part, "probability": probability}
        for part, probability in {
            "barrel": 0.9,
            "line_a": 0.7,
            "spool": 0.3,
            "piston_seal": 0.1,
        }.items()
    ]
    assert status_of(Facts.from_json(json.loads(json.dumps(facts)))) == status


@pytest.mark.parametrize(
    ("share", "line", "code", "text"),
    [
        (0.5, 0.9, "escaping", "Service now: oil escapes out of side A"),
        (0.5, 0.6, "escaping", "Service now: oil probably escapes"),
        (0.5, 0.2, "new", "Plan a service: the leak through the port relief valve on side A"),
        (2.0, 0.9, "gushing", "much oil escapes"),
        (2.0, 0.2, "due", "oil passes the port relief valve on side A from about 20 bar, back to"),
    ],
)
def test_oil_escapes_only_as_far_as_a_line_is_likely(bench, share, line, code, text):
    leak = fault(
        "external_a", share * bench.monitor.service_leak, 20 * BAR, line_a=line, relief_a=1 - line
    )
    status = status_of(facts_of(bench, leak))
    assert (status.reasons[0].code, text in words.headline(status)) == (code, True)
    summary = words.summary(status, "")
    assert ("escapes" in summary, "back to the tank" in summary) == (line > 0.5, line < 0.5)
    assert words.may_have_lost_oil(status) == (line > 0.5)
    assert "look for oil on the machine" in summary


def test_a_severe_leak_through_a_valve_stays_severe(bench):
    status = status_of(facts_of(bench, fault("external_a", 1e-7, severe=True, holding_valve_a=1.0)))
    assert (status.state, status.action, status.speed_factor) == ("severe", "stop", 0)
    assert "the load can sink" in words.headline(status)


def test_a_sensor_takes_the_blame_for_a_leak_that_cleared_and_heads_the_list(bench):
    sensor = fault("pressure_a_scale", pressure_a_sensor=0.6, supply_sensor=0.4)
    gone = fault("external_b", 1e-4, line_b=1.0)
    status = status_of(facts_of(bench, sensor, ended=[gone]))
    assert (status.suspects, status.action) == (sensor.suspects, "check_sensor")
    assert len(words.sentences(status)) == 1
    assert "gauge beside each sensor" in words.suspects_text(status)
    status = status_of(facts_of(bench, fault("internal", 1e-6, piston_seal=1.0), sensor))
    assert [part for part, _ in status.suspects] == [
        "pressure_a_sensor",
        "piston_seal",
        "supply_sensor",
    ]


def leaking(analysis, start, causes, size=1e-6, condition="ok"):
    """Four seconds of estimates of a leak out of side A."""
    sizes, sure = ByPath(0, size, 0), float(size > 0)
    paths = PathEstimates(
        size=sizes, probability=ByPath(0, sure, 0), leak_probability=sure, causes=causes
    )
    for step in range(80):
        estimate = LeakEstimate(
            start + step / 20, -size, 0, *sizes, condition == "ok", condition, paths
        )
        changes = analysis.monitor.step(estimate)
        analysis.faults.extend(each for each in changes if each.detected_at == estimate.time)
        analysis.run_facts.note(changes)


@pytest.mark.parametrize(
    ("part", "size", "condition"),
    [("relief_a", 1e-6, "ok"), ("pressure_a_sensor", 0, "pressure_a_scale")],
)
def test_a_run_has_lost_no_oil_once_the_line_is_cleared(bench, part, size, condition):
    run = Analysis(bench)
    leaking(run, 0, Causes(ByPart(line_a=1.0)))
    assert run.lost_volume == run.monitor.lost_volume > 0
    leaking(run, 4, Causes(ByPart(**{part: 1.0})), size, condition)
    told, suspects = run_json(run), [{"part": part, "probability": 1.0}]
    assert (told["suspects"], told["faults"][0]["suspects"]) == (suspects, suspects)
    text = " ".join(run_verdict(run) + run_notes(run))
    assert (told["lost_volume"], "Oil lost" in text, "was no leak" in text) == (0, False, not size)


def test_the_sensor_keeps_the_blame_once_it_reads_true_again(bench):
    run = Analysis(bench)
    leaking(run, 0, Causes(ByPart(line_a=1.0)))
    leaking(run, 4, Causes(ByPart(position_sensor=1.0)), 0, "position_slack")
    leaking(run, 8, Causes(), 0)
    told = run_json(run)
    assert (told["suspects"], told["lost_volume"], told["action"]) == ([], 0, "no_data")
    assert told["faults"][0]["suspects"][0]["part"] == "position_sensor"


def test_a_worn_spool_takes_no_blame_from_a_burst_hose(bench):
    run = Analysis(bench)
    leaking(run, 0, Causes(ByPart(line_a=1.0, spool=1.0)))
    assert run.monitor.active["external_a"].suspects == (Suspect("line_a", 1.0),)


def test_the_hold_test_is_above_a_valves_opening(bench):
    facts = facts_of(bench, fault("external_b", 1e-6, 24 * BAR, relief_b=0.9, line_b=0.1))
    order = order_of(facts)
    # 1e-6 m³/s × (30 − 24) bar / 30 bar, over the rod side's 1.225 cm².
    expected = "pulling on the rod, at 30 bar or more", "out by at least 98 mm/min", "Below 24 bar"
    assert all(each in order.test for each in expected)
    assert "look for oil" in order.checks[1]
    assert "port relief valve on side B: its setting" in order.checks[2]


def test_the_hold_test_is_at_the_score(bench):
    facts = facts_of(bench, fault("internal", 1e-6, barrel=0.8, piston_seal=0.2))
    order = order_of(facts._replace(scored_at=0.15))
    assert "Park 150 mm from fully retracted" in order.test
    assert "other side's pressure to rise" in order.test
    assert "The barrel about 150 mm" in order.checks[2]


@pytest.mark.parametrize(
    ("path", "part"), [(path, part) for path, parts in PARTS_OF_PATH.items() for part in parts]
)
def test_every_part_of_a_leak_has_its_check_and_a_drift_to_expect(bench, path, part):
    order = order_of(facts_of(bench, fault(path, 1e-7, **{part: 1.0})))
    assert ("mm/min" in order.test, "{" in "".join(order.checks)) == (True, False)
    assert part.split("_")[0].replace("holding", "counterbalance") in str(order.facts)


@pytest.mark.parametrize("kind", MACHINE_FAULTS)
def test_every_machine_fault_has_a_suspect_and_checks(bench, kind):
    monitor = FaultMonitor(bench)
    for time in (0.0, 0.01):
        monitor.step(LeakEstimate(time, 0, 0, 0, 0, 0, False, kind, PathEstimates()))
    facts = facts_of(bench, *monitor.active.values())
    assert (len(status_of(facts).suspects), bool(order_of(facts).checks)) == (1, True)
    assert ("gauge" in order_of(facts).test) == kind.endswith("_scale")


@pytest.mark.parametrize("finding", FINDINGS)
def test_a_finding_calls_for_a_plan_and_never_slows_the_axis(bench, finding):
    def after(*probabilities):
        return facts_of(bench, causes=[causes_of(finding, each) for each in probabilities])

    assert status_of(after(0.98)).action == status_of(after(0.995, 0.4)).action == "none"
    status = status_of(facts := after(0.995, 0.6))
    assert (status.state, status.action, status.speed_factor, status.alarms) == (
        "ok",
        "plan",
        1,
        [],
    )
    assert len(status.suspects) == (finding in ("worn_spool", "weak_pump"))
    assert words.summary(status, "").startswith("Plan a service: ")
    assert "No leak was found" in words.summary(status, "")
    assert order_of(facts).checks
    assert "ehss hold" not in order_of(facts).test != ""
    assert status.plus(NO_ESTIMATES).findings == status.findings


def test_a_spool_that_is_blamed_for_a_leak_is_no_finding_as_well(bench):
    leak = fault("external_a", 1e-7, spool=1.0)
    assert not status_of(facts_of(bench, leak, causes=[causes_of("worn_spool", 1.0)])).findings


def test_the_webhook_has_them(bench, monkeypatch):
    facts, opener = facts_of(bench, fault("external_a", 1e-7, spool=1.0)), mock.Mock()
    monkeypatch.setattr(urllib.request, "build_opener", lambda *_: opener)
    entry = FleetEntry("boom", "", facts._replace(end=0.0), status_of(facts))
    with Outbox(None) as outbox:
        outbox.tell([Webhook("http://127.0.0.1/")], [entry], datetime.datetime.now().timestamp())
    body = json.loads(opener.open.call_args.args[0].data)
    assert body["text"].endswith("Suspect: the spool (over 95 %). (New)")
    assert body["changes"][0]["suspects"] == [{"part": "spool", "probability": 1.0}]


def test_the_live_page_and_its_metrics_have_them(bench):
    feed, leak = live_feed(), fault("external_a", 1e-7, 20 * BAR, relief_a=0.75, line_a=0.25)
    feed.status.set(0.0, status_of(facts_of(bench, leak, causes=[causes_of("air", 1.0)])))
    feed.lost_volume = 1e-4
    state = axis_state(feed, 0.0)
    details, metrics = " ".join(state["details"]), metrics_text([(state, None)])
    expected = "port relief valve on side A (75 %)", "much air", "at 25 bar or more"
    assert all(each in details for each in expected)
    assert "Oil lost" not in details
    assert 'ehss_suspect_probability{axis="axis",part="relief_a"} 0.75' in metrics
    assert 'ehss_finding{axis="axis",kind="air"} 1.0' in metrics


def test_no_check_is_of_a_valve_that_the_machine_lacks(bench):
    leak = fault("external_a", 1e-7, spool=1.0)
    for holding in ("none", "a"):
        order = order_of(facts_of(bench.replace({"cylinder.load_holding": holding}), leak))
        assert ("counterbalance" in order.checks[-1]) == (holding == "a")
        assert "stays dry" in order.test


@pytest.mark.parametrize("opening", [0.0, 20 * BAR])
def test_a_tired_spring_may_be_a_relief_valve(bench, opening):
    facts = facts_of(bench, fault("external_a", 1e-7, opening, holding_valve_a=1.0))
    for text in (words.suspects_text(status_of(facts)), " ".join(order_of(facts).checks)):
        assert ("check that too" in text) == bool(opening)


def test_a_lost_supply_has_a_test(bench):
    assert "flow meter" in order_of(facts_of(bench, fault("supply_lost", pump=1.0))).test


def test_a_flow_of_next_to_nothing_has_no_exponent():
    assert litres_per_minute(3e-12) == "under 0.0001 L/min"

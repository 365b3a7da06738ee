"""A history's advice agrees with its evidence, and can be followed on that machine."""

import math
import re

import pytest

from ehss_observer.core.units import BAR, DAY, HOUR, L_PER_MIN
from ehss_observer.history.facts import facts_of, read_outlook
from ehss_observer.history.records import REPAIRED, TESTED, Event
from ehss_observer.history.store import Store
from ehss_observer.model.leaks import ByPath
from ehss_observer.model.parts import Suspect
from ehss_observer.offline.fleet_cylinder import FleetEntry
from ehss_observer.offline.fleet_file import Prices
from ehss_observer.report import history_words, ranking, status_words
from ehss_observer.report.confirmation import confirming_test
from ehss_observer.report.costs import cost_facts
from ehss_observer.report.live.metrics import metrics_text
from ehss_observer.report.live.state import axis_state
from ehss_observer.report.work_order import work_orders
from ehss_observer.verdict.facts import AlarmFacts, Facts, PathFacts
from ehss_observer.verdict.hold_test.evidence import Hold
from ehss_observer.verdict.input_problems import Problem
from ehss_observer.verdict.run_facts import RunFacts, machine_facts
from ehss_observer.verdict.status import Reason
from ehss_observer.verdict.status_rules import status_of
from testkit.feeds import SEEN, live_feed
from testkit.histories import FIRST_DAY, SETUP, daily_run

LOAD = SETUP.reference_pressure
PASSED = Hold(300.0, 0.5, "external_a", LOAD, LOAD, 0.002 * L_PER_MIN)
FAILED = PASSED._replace(leak="external_a", flow=0.116 * L_PER_MIN, deviation=1e-8, pressure=LOAD)
LINE = Reason("escaping", "leaking", "service", "external_b", suspects=(Suspect("line_b", 1.0),))


def held(hold, day):
    return Event(FIRST_DAY + day * DAY, TESTED, "", "", hold)


@pytest.fixture
def outlook(tmp_path):
    def read(*records):
        with Store(file := tmp_path / "axis.sqlite", create=True) as store:
            for each in records:
                (store.note if isinstance(each, Event) else store.add)(each)
        return read_outlook(file)

    return read


def test_a_failed_hold_is_a_reason_of_its_own(outlook, bench):
    _, forecast, facts = outlook(daily_run(0, 0.0), held(FAILED, 1))
    bench = bench.replace({"monitor.service_leak": SETUP.service_leak})
    text = "failed a hold test on 2026-03-02, losing 116 mL/min"
    for known in (facts, RunFacts(bench).facts({}, SEEN, Problem(), history=facts)):
        (order,) = work_orders(known, status := status_of(known), {})
        assert status.reasons[0].code == "hold_failed"
        assert order.headline == f"Service now: it {text} out of side A"
        assert ("Limit" in dict(order.facts), order.test[:16]) == (False, "After the repair")
    assert f"Out of side A: {text}." in history_words.verdict(forecast)


def test_a_passed_hold_vouches_for_the_paths_that_it_saw(outlook, bench):
    repair = Event(FIRST_DAY + DAY, REPAIRED, "line_a")
    _, forecast, facts = outlook(daily_run(0, 0.0), held(FAILED, 0.5), repair, held(PASSED, 2))
    assert status_of(facts, facts.end).action == "none"

    def unseen_live(age):
        history = facts_of(forecast, FIRST_DAY + 2 * DAY + age)
        work = SEEN._replace(smallest_leak=ByPath(1, 1, 1), working_pressure=ByPath(*[LOAD] * 3))
        status = status_of(RunFacts(bench).facts({}, work, Problem(), history=history))
        return {each.kind for each in status.reasons if each.code == "unseen"}

    assert unseen_live(HOUR) == {"external_b"}
    assert len(unseen_live(8 * DAY)) == 3
    facts = outlook(repair._replace(time=FIRST_DAY + 3 * DAY)).facts
    assert status_of(facts, facts.end).action == "no_data"


def test_a_limit_is_not_reached_on_a_day_with_no_leak(outlook):
    runs = [daily_run(day, size, "external_b", smallest=0.6) for day, size in enumerate([0, 0, 1])]
    figures = outlook(*runs).forecast.paths["external_b"].figures
    assert history_words.iso_date(figures.latest) == "2026-03-03"


@pytest.mark.parametrize("overlap", [0.01, 0.2])
def test_no_logged_hold_is_advised_where_the_valve_cannot_shut(outlook, bench, overlap):
    axis = bench.replace({"valve.overlap": overlap})
    stored = outlook(daily_run(0, 0.0)._replace(setup=SETUP.of(axis))).facts
    for facts in (stored, machine_facts(axis)):
        test = confirming_test(LINE, facts)
        assert ("ehss hold" in test, "shut-off" in test) == (overlap > 0.1, overlap < 0.1)


@pytest.mark.parametrize(
    ("drift", "place", "advice"),
    [
        (20, "at mid-stroke", "Log five minutes"),
        (40, "nearly retracted", "Log five minutes"),
        (250, "nearly retracted", "Log 50 s"),
        (900, "nearly retracted", "too fast"),
    ],
)
def test_a_hold_fits_the_stroke(drift, place, advice):
    facts = Facts(SETUP.limits, {}, areas=(2e-3, 1e-3), stroke=0.3)
    test = confirming_test(LINE._replace(size=1e-5, flow=drift * 1e-6 / 60, pressure=BAR), facts)
    assert all(each in test for each in (f"Park {place}", advice, f"about {drift} mm/min"))


def test_no_counterbalance_valve_is_next_unless_it_is_a_suspect():
    text = status_words.suspects_text(status_words.Status((LINE._replace(changed=("line_b",)),)))
    assert text.endswith("Check the spool or the port relief valve on side B next.")


def test_the_part_that_was_advised_next_is_no_slip(outlook, ehss, tmp_path):
    def leaking(day):
        run, seal = daily_run(day, 3.0), (Suspect("piston_seal", 1.0),)
        return run._replace(alarms=[run.alarms[0]._replace(suspects=seal)])

    outlook(leaking(0), Event(FIRST_DAY + DAY, REPAIRED, "piston_seal"), leaking(2))
    status, _, warning = ehss("repair", tmp_path / "axis.sqlite", "--part", "barrel")
    assert (status, warning) == (0, "")


def test_each_leak_is_followed_by_its_own_suspects():
    alarms = [AlarmFacts("external_b", size=L_PER_MIN), AlarmFacts("internal", size=3 * L_PER_MIN)]
    facts = Facts(SETUP.limits, {each.kind: PathFacts() for each in alarms}, alarms)
    assert ranking.table([FleetEntry("boom", "", None, status_of(facts))])[1][-1] == (
        "Service now: oil escapes out of side B. Suspect: the line or the rod's seal on side B"
        " (80 %). Service now: the leak past the piston has reached its limit. Suspect: the"
        " piston's seal (80 %)"
    )


@pytest.mark.parametrize(("days", "text"), [(0, "less than a day"), (1, "1 day"), (2, "2 days")])
def test_days_are_counted_in_english(days, text):
    reason = Reason("not_watched", "unknown", "no_data", time=FIRST_DAY, weight=days)
    assert f", {text} ago" in status_words.sentence(reason)


@pytest.mark.parametrize("opening", [4 * BAR, 24 * BAR, 151 * BAR])
def test_a_hold_at_the_advised_pressure_counts(opening):
    valve = LINE._replace(kind="external_a", suspects=(Suspect("relief_a", 1.0),), opening=opening)
    advice = confirming_test(valve, Facts(SETUP.limits, {}))
    hold = PASSED._replace(load=BAR * float(re.search(r"at (\d+) bar or more", advice)[1]))
    assert hold.bound("external_a", LOAD, opening) < math.inf
    assert hold._replace(load=0.9 * hold.load).bound("external_a", LOAD, opening) == math.inf


@pytest.mark.parametrize("kind", ["unlocated_leak", "internal"])
def test_no_hold_test_heads_an_axis_whose_valve_cannot_shut(bench, kind):
    facts = machine_facts(bench)._replace(paths={"internal": PathFacts()})
    facts = facts._replace(alarms=[AlarmFacts(kind)])
    (order,) = work_orders(facts, status_of(facts), {})
    assert (order.headline[:16], "shut-off valves" in order.test) == ("Plan a leak test", True)


@pytest.mark.parametrize(
    ("working", "litres", "where"), [(LOAD / 4, 3.48, LOAD / 4), (math.nan, 6.96, LOAD)]
)
def test_a_failed_hold_costs_what_its_leak_loses_in_work(outlook, working, litres, where):
    """The hold was at four times the reference pressure, where a hole passes twice as much."""
    heavy = FAILED._replace(load=4 * LOAD, pressure=4 * LOAD, flow=2 * FAILED.flow)
    facts = outlook(daily_run(0, 0.0), held(heavy, 1)).facts
    facts = facts._replace(paths={k: x._replace(pressure=working) for k, x in facts.paths.items()})
    costs = dict(cost_facts([FleetEntry("boom", "", facts, status_of(facts))], Prices()))
    assert costs["Oil lost in a working hour"] == f"{litres} L"
    assert costs["Energy wasted in a working hour"].endswith(f" at {where / BAR:g} bar")


def test_the_metrics_give_no_holds_flow_as_that_of_the_work(outlook, bench):
    history, feed = outlook(daily_run(0, 0.0), held(FAILED, 1)).facts, live_feed()
    bench = bench.replace({"monitor.service_leak": SETUP.service_leak})
    feed.status.set(0.0, status_of(RunFacts(bench).facts({}, SEEN, Problem(), history=history)))
    text = metrics_text([(axis_state(feed, 0.0), None)])
    assert 'ehss_leak_alarm{axis="axis",path="external_a"} 1.0' in text
    assert 'ehss_action{axis="axis",action="service"} 1.0' in text
    assert "working" not in text

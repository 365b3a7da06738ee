"""What a hold test in a history confirms, and what it does not."""

import json
import sqlite3
from contextlib import closing

import pytest

from ehss_observer.core.errors import HistoryError
from ehss_observer.core.units import BAR, DAY, L_PER_MIN
from ehss_observer.history.facts import read_outlook
from ehss_observer.history.hold_filing import file_hold
from ehss_observer.history.records import ACKNOWLEDGED, CLEARED, REPAIRED, TESTED, Event
from ehss_observer.history.store import Store
from ehss_observer.model.parts import Suspect
from ehss_observer.verdict.assessment import ZONES, Profile
from ehss_observer.verdict.facts import Facts
from ehss_observer.verdict.hold_test.evidence import Hold
from ehss_observer.verdict.input_problems import Problem
from ehss_observer.verdict.run_facts import RunFacts
from ehss_observer.verdict.status_rules import status_of
from testkit.feeds import SEEN
from testkit.histories import FIRST_DAY, SETUP, as_version_1, daily_run

LOAD = SETUP.reference_pressure
PASSED = Hold(300.0, 0.5, "external_a", LOAD, LOAD, 0.02 * L_PER_MIN)
FAILED = PASSED._replace(leak="external_a", flow=0.1 * L_PER_MIN, deviation=1e-8, pressure=LOAD)
REPAIR_TIME = FIRST_DAY + DAY


def held(hold, day=2.0):
    return Event(FIRST_DAY + day * DAY, TESTED, "", "", hold)


@pytest.fixture
def after(tmp_path):
    def status(run, *events):
        with Store(file := tmp_path / "axis.sqlite", create=True) as store:
            store.add(run)
            for event in events:
                store.note(event)
        facts = read_outlook(file).facts
        assert status_of(Facts.from_json(json.loads(json.dumps(facts)))) == status_of(facts)
        return facts, status_of(facts, facts.end)

    return status


def blaming(run, part, opening=0.0):
    alarms = [a._replace(suspects=(Suspect(part, 0.9),), opening=opening) for a in run.alarms]
    return run._replace(alarms=alarms)


@pytest.mark.parametrize(
    ("test", "outcome"),
    [
        (held(PASSED), "helped"),
        (held(PASSED._replace(side="external_b")), "unconfirmed"),
        (held(PASSED._replace(load=5 * BAR)), "unconfirmed"),
        (held(PASSED._replace(most=0.14 * L_PER_MIN)), "unconfirmed"),
        (held(PASSED, day=0.5), "unconfirmed"),
        (held(PASSED, day=1 + 100 / DAY), "unconfirmed"),
        (held(FAILED), "failed"),
    ],
)
def test_only_a_hold_that_could_refute_a_repair_confirms_it(after, test, outcome):
    repair = Event(REPAIR_TIME, REPAIRED, "line_a")
    facts, status = after(daily_run(0, 0.15, "external_a"), repair, test)
    assert facts.paths["external_a"].repair == outcome
    codes = {"helped": None, "unconfirmed": "repair_unconfirmed", "failed": "repair_failed"}
    shown = [reason.code for reason in status.reasons if reason.code.startswith("repair")]
    assert shown == list(filter(None, [codes[outcome]]))


@pytest.mark.parametrize(("load", "outcome"), [(100, "unconfirmed"), (190, "helped")])
def test_a_valve_must_be_held_above_its_opening(after, load, outcome):
    run = blaming(daily_run(0, 1.0, "external_a"), "relief_a", 150 * BAR)
    test = held(PASSED._replace(load=load * BAR))
    facts, _ = after(run, Event(REPAIR_TIME, REPAIRED, "relief_a"), test)
    assert facts.paths["external_a"].repair == outcome


@pytest.mark.parametrize(
    ("is_placed", "zone", "outcome"),
    [(True, 2, "helped"), (True, 5, "unconfirmed"), (False, 2, "unconfirmed")],
)
def test_a_barrel_must_be_held_at_its_score(after, is_placed, zone, outcome):
    run = blaming(daily_run(0, 1.0), "barrel")
    sizes = tuple((3.0 if each == 2 else 0.02) * L_PER_MIN for each in range(ZONES))
    if is_placed:
        profile = Profile(sizes, (0.02 * L_PER_MIN,) * ZONES)
        run = run._replace(periods=[run.periods[0]._replace(profile=profile)])
    test = held(PASSED._replace(place=(zone + 0.5) / ZONES))
    facts, _ = after(run, Event(REPAIR_TIME, REPAIRED, "barrel"), test)
    assert facts.paths["internal"].repair == outcome


@pytest.mark.parametrize("leak", ["external_a", "internal", "unlocated_leak"])
@pytest.mark.parametrize(
    ("later", "stands"),
    [
        (Event(FIRST_DAY + 3 * DAY, ACKNOWLEDGED), True),
        (Event(FIRST_DAY + 3 * DAY, REPAIRED, "line_b"), True),
        (held(PASSED._replace(load=LOAD / 2), 3), True),
        (held(PASSED, 3), False),
        (Event(FIRST_DAY + 3 * DAY, REPAIRED), False),
        (Event(FIRST_DAY + 3 * DAY, CLEARED), False),
    ],
)
def test_a_failed_hold_calls_for_service_until_it_is_answered(after, leak, later, stands):
    _, status = after(daily_run(0, 0.0), held(FAILED._replace(leak=leak)), later)
    assert (status.state == "leaking") == (status.action == "service") == stands
    assert all(each.acknowledged == (later.kind == ACKNOWLEDGED) for each in status.alarms)


def test_a_live_monitor_shows_a_failed_hold_though_its_own_paths_are_tight(after, bench):
    history, _ = after(daily_run(0, 0.0), held(FAILED))
    status = status_of(RunFacts(bench).facts({}, SEEN, Problem(), history=history))
    assert (status.state, status.action) == ("leaking", "service")
    assert status.suspects[0].part == "line_a"


def test_a_repair_after_a_failed_hold_waits_for_the_next(after):
    events = held(FAILED, 0.5), Event(REPAIR_TIME, REPAIRED, "line_a")
    assert after(daily_run(0, 0.0), *events)[0].paths["external_a"].repair == "unconfirmed"
    assert after(daily_run(0, 0.0), held(PASSED))[0].paths["external_a"].repair == "helped"


@pytest.mark.slow
def test_a_hold_upgrades_a_file_resets_nothing_and_can_be_taken_back(tmp_path):
    with Store(file := tmp_path / "old.sqlite", create=True) as store:
        store.add(daily_run(0, 0.15, "external_b"))
        before = store.standing()
    with Store(as_version_1(file)) as store:
        assert file_hold(store, SETUP, held(FAILED), False).facts.failed_holds
        assert store.standing() == before
        with pytest.raises(HistoryError, match="a file of its own"):
            file_hold(store, SETUP._replace(bore=1.0), held(PASSED), False)
        store.take_back("e1")
    assert not read_outlook(file).facts.failed_holds
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        database.execute("DELETE FROM holds")
    with pytest.raises(HistoryError):
        read_outlook(file)

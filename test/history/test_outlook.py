"""From readings to a service date, and what stands from one run to the next."""

import math

import numpy as np
import pytest

from ehss_observer.core.units import DAY, L_PER_MIN
from ehss_observer.history.facts import facts_of
from ehss_observer.history.forecast import forecast_of
from ehss_observer.history.records import ACKNOWLEDGED, LIVE, REPAIRED, Event, History
from ehss_observer.history.totals import acknowledged_at, standing_of
from ehss_observer.model.oil import viscosity
from ehss_observer.report import history_words as words
from ehss_observer.report.history_words import describe_repair
from ehss_observer.report.status_words import sentence
from ehss_observer.verdict.assessment import ZONES, Profile
from ehss_observer.verdict.status_rules import status_of
from testkit.histories import FIRST_DAY, daily_run, day_of

DAYS = np.arange(10)


def history_of(sizes, events=(), **details):
    return History([daily_run(day, size, **details) for day, size in enumerate(sizes)], [*events])


def internal(history):
    return forecast_of(history).paths["internal"]


def todo(history, days_later=0.0):
    facts = facts_of(forecast_of(history))
    first, *others = status_of(facts, facts.end + days_later * DAY).reasons
    return [first, *(reason for reason in others if reason.action != "none")]


def scattered(sizes, seed):
    return sizes * np.random.default_rng(seed).lognormal(0, 0.03, len(sizes))


@pytest.mark.parametrize(
    ("sizes", "day"),
    [
        (0.1 + 0.1 * DAYS, 19),
        (0.3 * np.exp(0.13 * DAYS), 14.6),
        (0.2 + 0.01 * DAYS**2, 13.4),
        (0.3 + 0.2 * np.maximum(DAYS - 4, 0), 12.5),
        (np.where(DAYS < 5, 0, 0.15 * DAYS), 13.3),
    ],
)
def test_the_date_of_service(sizes, day):
    figures = [internal(history_of(scattered(sizes, seed))).figures for seed in range(8)]
    earliest, expected, latest = day_of(np.array(figures)[:, -3:]).T
    assert np.abs(expected - day).max() < 3
    assert np.mean((earliest - 0.5 < day) & (day < latest + 0.5)) > 0.85
    assert np.median(latest - earliest) < 6


@pytest.mark.parametrize(
    ("sizes", "state"),
    [
        (0 * DAYS, "tight"),
        (0.8 + 0 * DAYS, "steady"),
        (1.5 - 0.1 * DAYS, "steady"),
        (0.3 + 0.6 * (DAYS > 4), "steady"),
        (np.array([0, 0, 0.4, 0.8]), "new"),
        (np.array([0.2, 0.4, 0.6, 0]), "tight"),
    ],
)
def test_no_date_without_growth(sizes, state):
    for seed in range(4):
        told = words.as_json(forecast_of(history_of(scattered(sizes, seed))))["paths"]["internal"]
        assert told["state"] == state
        assert told["service_at"] is told["earliest"] is told["latest"] is None


def test_a_jump_on_the_last_day_keeps_the_date_and_brings_it_nearer():
    sizes = 0.1 + 0.1 * DAYS
    before, after = (internal(history_of(x)) for x in (sizes, [*sizes, 1.7]))
    assert after.state == "growing"
    assert after.figures.expected < before.figures.expected


def test_a_leak_past_its_limit_is_due_since_it_crossed():
    path = internal(history_of([1.0, 1.5, 2.5, 2.5, 2.5]))
    assert path.state == "due"
    assert [round(day_of(time)) for time in path.figures[-3:]] == [1, 2, 2]


def test_a_day_that_could_not_see_the_leak_says_nothing():
    history = history_of(0.1 + 0.1 * DAYS)
    no_input = History([*history.runs, daily_run(10, 0, smallest=3.0)], [])
    assert internal(no_input).figures == internal(history).figures
    assert [alarm.kind for alarm in forecast_of(no_input).standing] == ["internal"]
    assert not forecast_of(History([*history.runs, daily_run(10, 0)], [])).standing
    assert internal(history_of([0, 0], smallest=math.inf)).state == "unseen"


def test_work_that_kept_clear_of_a_score_does_not_clear_it():
    def with_profile(run, sizes, deviations):
        profile = Profile(*(tuple(np.multiply(x, L_PER_MIN)) for x in (sizes, deviations)))
        return run._replace(periods=[run.periods[0]._replace(profile=profile)])

    there = np.arange(ZONES) == 14
    scored = with_profile(daily_run(0, 1.0), 1.0 * there, [0.03] * ZONES)
    elsewhere = with_profile(daily_run(1, 0), 0 * there, np.where(there, math.inf, 0.03))
    forecast = forecast_of(History([scored, elsewhere], []))
    assert (forecast.paths["internal"].state, forecast.score.place) == ("new", pytest.approx(0.725))
    assert "145 mm" in " ".join(words.verdict(forecast))
    across = with_profile(daily_run(1, 0), 0 * there, [0.03] * ZONES)
    assert internal(History([scored, across], [])).state == "tight"


def test_warmer_oil_is_not_wear():
    temperatures = 30.0 + 3 * DAYS
    runs = [
        daily_run(day, 0.5 * viscosity(46, 43.5) / viscosity(46, t), exponent=1.0, temperature=t)
        for day, t in enumerate(temperatures)
    ]
    path = internal(History(runs, []))
    assert (path.state, path.figures.size / L_PER_MIN) == ("steady", pytest.approx(0.5, 0.02))


def test_without_a_thermometer_one_warm_up_gives_no_date():
    hours = [daily_run(hour / 24, 0.2 + 0.1 * hour, exponent=1.0) for hour in range(8)]
    assert internal(History(hours, [])).state == "new"
    hours = [daily_run(hour / 24, 0.2 + 0.1 * hour, exponent=0.5) for hour in range(8)]
    assert 24 * day_of(internal(History(hours, [])).figures.expected) == pytest.approx(18, abs=2)


def test_a_new_reference_pressure_is_not_wear():
    runs = history_of([0.5] * 5 + [1.0] * 5).runs
    setup = runs[0].setup._replace(reference_pressure=4 * runs[0].setup.reference_pressure)
    path = internal(History(runs[:5] + [run._replace(setup=setup) for run in runs[5:]], []))
    assert [point.size / L_PER_MIN for point in path.points] == pytest.approx([1.0] * 10)


def test_a_repair_starts_a_new_trend_for_its_own_path():
    sizes = [1.0, 1.3, 1.6, 1.9, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    repair = Event(FIRST_DAY + 3.5 * DAY, REPAIRED, "internal")
    forecast = forecast_of(history_of(sizes, [repair]))
    path = forecast.paths["internal"]
    assert (len(path.earlier), len(path.points)) == (4, 6)
    assert day_of(path.figures.expected) == pytest.approx(22, abs=2)
    assert [alarm.cleared for alarm in forecast.alarms] == [repair.time, None]
    assert len(forecast.paths["external_a"].points) == 10
    just_mended = forecast_of(history_of(sizes[:4], [repair]))
    assert (just_mended.paths["internal"].state, just_mended.standing) == ("unseen", [])


def test_what_a_restarted_monitor_takes_up():
    repair = Event(FIRST_DAY + 0.5 * DAY, REPAIRED, "internal")
    standing = standing_of(history_of([1.0, 1.0, 2.0], [repair], path="external_b"))
    ((kind, raised, *_),) = standing.alarms
    assert (kind, raised) == ("external_b", FIRST_DAY + 1)
    assert standing.oil_lost == pytest.approx(3e-3)


def test_a_leak_that_turns_severe_needs_a_new_acknowledgement():
    (alarm,), heard = daily_run(0, 1.0).alarms, [Event(FIRST_DAY + 10, ACKNOWLEDGED)]
    assert acknowledged_at(alarm, heard) == FIRST_DAY + 10
    assert acknowledged_at(alarm._replace(severe_since=FIRST_DAY + 20), heard) is None


def test_a_recording_of_a_live_run_counts_once():
    log = daily_run(0, 1.0, "external_a")
    live = log._replace(key="other", source=LIVE).later_by(2.0)
    forecast = forecast_of(History([log, live, log._replace(key="next").later_by(61)], []))
    assert (forecast.runs, forecast.totals.oil_lost) == (2, pytest.approx(2e-3))


def test_a_fleet_is_ranked_by_urgency():
    severe = history_of([1.0])
    severe.runs[0].alarms[0] = severe.runs[0].alarms[0]._replace(severe_since=FIRST_DAY + 5)
    slower = [[2.5], 0.1 * DAYS + 0.1, 0.02 * DAYS + 1.2, [1.9] * 5, [0.3] * 5, [0] * 5]
    urgencies = [todo(each)[0].rank for each in (severe, *map(history_of, slower))]
    assert urgencies == sorted(set(urgencies))


def test_a_hose_is_urgent_at_a_size_that_a_piston_is_not():
    sizes = [0, 0, 0, 0.5, 0.5, 0.5, 0.5]
    hose, piston = (history_of(sizes, path=path) for path in ("external_a", "internal"))
    assert [todo(each)[0].action for each in (hose, piston)] == ["service", "plan"]
    assert forecast_of(hose).paths["external_a"].state == "due"
    assert todo(history_of([0, 0, 5.4], path="external_a"))[0].action == "stop"
    own = [run._replace(setup=run.setup._replace(own_external_leak=L_PER_MIN)) for run in hose.runs]
    assert todo(History(own, []))[0].action == "plan"


def test_a_new_leak_near_its_limit_comes_before_one_that_is_due_in_a_year():
    new, slow = history_of([0, 0, 1.84]), history_of(0.2 + 0.004 * np.arange(40))
    assert internal(slow).state == "growing"
    assert todo(new)[0].rank < todo(slow)[0].rank


def test_an_old_verdict_is_no_verdict_and_a_date_that_has_passed_is_due():
    assert [todo(history_of(0 * DAYS), days)[0].action for days in (2, 21)] == ["none", "no_data"]
    growing = history_of(0.1 + 0.1 * DAYS)
    assert [each.action for each in todo(growing, 40)] == ["service", "no_data"]
    text = words.as_json(forecast_of(growing), FIRST_DAY + 50 * DAY)["paths"]["internal"]["text"]
    assert "was expected to reach" in text


def test_work_that_could_not_have_shown_the_limit_is_no_all_clear():
    reasons = todo(history_of(0 * DAYS, smallest=6.0))
    assert [(each.action, sentence(each)[:10]) for each in reasons] == [
        ("no_data", "No verdict")
    ] * 3


def test_oil_that_escapes_is_dated_by_its_own_limit():
    forecast = forecast_of(history_of([0.05 + 0.01 * day for day in range(10)], path="external_a"))
    # A tenth of the piston's 2 L/min.
    assert day_of(forecast.paths["external_a"].figures.expected) == pytest.approx(15, abs=2)


def test_a_leak_that_returns_after_a_good_repair_is_not_what_the_repair_left():
    repair = Event(daily_run(0, 0).end + 60, REPAIRED, "internal")
    own = facts_of(forecast_of(history_of([4.2, 0, 5.5], [repair]))).paths["internal"]
    text = describe_repair("internal", own)
    assert "helped: 4.2 L/min before, and below 0.05 L/min after. It leaks again, by 5.5" in text


@pytest.mark.parametrize(
    ("after", "action", "text"),
    [
        ([], "plan", "not yet confirmed. It was 1 L/min before"),
        ([0], "none", "which helped: 1 L/min before, and below 0.05 L/min now"),
        ([0.2], "plan", "which helped in part"),
        ([0.9], "service", "which did not help: 1 L/min before, and 0.9 L/min now"),
    ],
)
def test_a_repair_is_judged_by_the_work_after_it(after, action, text):
    history = history_of([1.0] * 4 + after, [Event(FIRST_DAY + 3.5 * DAY, REPAIRED, "internal")])
    assert todo(history)[0].action == action
    assert text in " ".join(words.verdict(forecast_of(history)))

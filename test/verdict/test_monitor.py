import pytest

from ehss_observer import FaultMonitor, LeakEstimate
from ehss_observer.model.estimate import PathEstimates
from ehss_observer.model.leaks import PATHS
from ehss_observer.offline.analysis import Analysis
from ehss_observer.report.run_words import run_json


class Feed:
    """Drives a monitor with estimates of an internal leak."""

    def __init__(self, axis):
        self.monitor, self.time = FaultMonitor(axis), 0.0

    def __call__(self, seconds, probability, flow=1e-6, condition="ok", any_path=None, size=None):
        paths = PathEstimates(
            size=(size or flow, 0.0, 0.0),
            probability=(probability, 0.0, 0.0),
            leak_probability=any_path or probability,
        )
        for _ in range(round(seconds * 100)):
            self.time += 0.01
            valid = condition == "ok"
            flows = -flow, flow, flow, 0, 0
            self.monitor.step(LeakEstimate(self.time, *flows, valid, condition, paths))
        return list(self.monitor.active)


@pytest.fixture
def feed(bench):
    return Feed(bench)


def test_evidence_must_hold_to_raise(feed):
    for _ in range(5):
        assert feed(0.3, 1.0) == feed(0.1, 0.2) == []
    assert feed(0.5, 1.0) == ["internal"]


def test_a_fault_clears_only_when_the_leak_has_shrunk_for_a_while(feed):
    feed(1, 1.0)
    assert feed(5, 0.7) == feed(5, 0.0) == feed(1.5, 0.0, flow=0.0) == ["internal"]
    assert feed(1, 0.0, flow=0.0) == []


def test_time_without_a_valid_estimate_counts_for_nothing(feed):
    assert feed(3, 1.0, condition="end_stop") == []


def test_an_unsure_path_is_not_guessed(feed):
    assert feed(1, 0.6, any_path=1.0) == ["unlocated_leak"]
    assert feed(1, 1.0) == ["internal"]


def test_json_lists_only_named_paths_as_faults(bench, feed):
    feed(1, 0.6, any_path=1.0)
    analysis = Analysis(bench)
    analysis.faults.extend(feed.monitor.active.values())
    result = run_json(analysis)
    assert (result["faults"], len(result["unlocated_leaks"])) == ([], 1)


def test_a_large_leak_is_severe(feed):
    feed(1, 1.0)
    assert not feed.monitor.active["internal"].severe
    feed(4, 1.0, flow=1e-5)
    assert feed.monitor.active["internal"].severe


def test_a_severe_leak_stays_so_with_no_pressure_on_it_until_it_shrinks(feed):
    feed(3, 1.0, flow=1e-5)
    feed(20, 1.0, flow=0.0, size=1e-5)
    assert feed.monitor.active["internal"].severe
    feed.monitor.reset()
    feed(3, 1.0, flow=5e-6)
    assert feed.monitor.active["internal"].severe
    feed(10, 1.0, flow=3e-6)
    assert not feed.monitor.active["internal"].severe


@pytest.mark.parametrize(("flow", "severe"), [(1e-6, False), (1e-5, True)])
def test_a_leak_with_no_path_has_a_grade_and_hands_it_on(feed, flow, severe):
    feed(1, 0.6, flow, any_path=1.0)
    fault = feed.monitor.active["unlocated_leak"]
    assert (fault.flow, fault.size, fault.severe) == (pytest.approx(flow), flow, severe)
    assert feed(3, 1.0, flow=0.0, size=flow) == ["internal"]
    assert feed.monitor.active["internal"].severe == severe


def test_a_run_that_is_played_again_starts_afresh(bench):
    feed = Feed(bench.replace({"use_sim_time": True}))
    feed(2, 1.0)
    feed.time = 0.0
    assert feed(0.1, 0.0) == []


def test_a_clock_that_reboots_ends_no_alarm(feed):
    feed(3, 1.0, flow=1e-5)
    feed.time = 0.0
    assert feed(5, 0.0, flow=0.0, size=1e-5) == ["internal"]
    assert feed.monitor.active["internal"].severe


def test_the_user_may_clear_an_alarm(feed):
    feed(2, 1.0)
    assert [fault.kind for fault in feed.monitor.reset()] == ["internal"]
    assert feed(0.1, 0.0) == []


@pytest.mark.parametrize("kind", ["valve_stuck", "pressure_a_frozen", "position_jump"])
@pytest.mark.parametrize("other", ["supply_off", "supply_lost", "pressure_b_jump"])
def test_a_machine_fault_is_not_ended_by_what_hides_it(feed, kind, other):
    feed(1, 0.0, condition=kind)
    fault = feed.monitor.active[kind]
    assert kind in feed(1, 0.0, condition=other)
    feed(1, 0.0, condition=kind)
    assert feed.monitor.active[kind] is fault
    assert feed(1, 0.0) == []


def test_a_supply_that_is_back_ends_its_alarm_beside_a_stuck_valve(feed):
    feed(1, 0.0, condition="supply_lost")
    assert feed(1, 0.0, condition="valve_stuck") == ["valve_stuck"]


def play(feed, seconds, chambers, flows, sizes, probabilities):
    """As `feed`, with any figures by chamber and by path."""
    paths = PathEstimates(size=sizes, probability=probabilities, leak_probability=1.0)
    for _ in range(round(seconds * 100)):
        feed.time += 0.01
        feed.monitor.step(LeakEstimate(feed.time, *chambers, *flows, True, "ok", paths))
    return {kind: fault.severe for kind, fault in feed.monitor.active.items()}


@pytest.mark.parametrize(("outside", "counted"), [(0.7, 0.7), (0.3, 0.0)])
def test_oil_is_lost_before_its_path_is_known_if_it_likely_escapes(feed, outside, counted):
    figures = (-1e-5, 0), (0, 0, 0), (1e-5, 1e-5, 0), (1 - outside, outside, 0)
    play(feed, 1, *figures)
    before = feed.monitor.lost_volume
    play(feed, 10, *figures)
    assert feed.monitor.lost_volume - before == pytest.approx(counted * 10 * 1e-5, rel=0.01)


@pytest.mark.parametrize("found", ["internal", "external_a"])
def test_a_burst_with_no_path_is_severe_beside_a_small_leak_with_one(feed, found):
    small, burst = 1e-6, 3e-5
    assert feed(1, 1.0, small) == ["internal"]
    unsure = (-burst, 0), (small, 0, 0), (small, 0.5 * burst, 0), (0.5, 0.5, 0)
    assert play(feed, 3, *unsure) == {"internal": False, "unlocated_leak": True}
    # The axis has stopped by the time that the path is known.
    if found == "internal":
        alarms = play(feed, 5, (0, 0), (0, 0, 0), (burst, 0, 0), (1, 0, 0))
        assert alarms == {"internal": True}
    else:
        alarms = play(feed, 5, (0, 0), (0, 0, 0), (small, burst, 0), (1, 1, 0))
        assert alarms == {"internal": False, "external_a": True}


@pytest.mark.parametrize(("path", "severe"), [("internal", False), ("external_a", True)])
def test_a_burst_that_has_let_its_own_pressure_down_is_severe(feed, path, severe):
    def on_path(figure):
        return tuple(figure * (each == path) for each in PATHS)

    assert play(feed, 3, (-1e-6, 0), on_path(1e-6), on_path(3e-5), on_path(1)) == {path: severe}

"""A monitor with a history, and the one that is started after it."""

import pytest

from ehss_observer import FaultMonitor, LeakObserver
from ehss_observer.core.units import DAY
from ehss_observer.history.aggregator import PERIOD_TIME, Aggregator, Snapshot
from ehss_observer.history.live import LiveHistory
from ehss_observer.history.records import ACKNOWLEDGED, CLEARED, REPAIRED, Event, Setup
from ehss_observer.history.store import Store, read_history
from ehss_observer.history.totals import standing_of
from ehss_observer.model.estimate import LeakEstimate, PathEstimates
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from ehss_observer.ros.graph import describe_graph
from ehss_observer.verdict.assessment import Assessment, Wear
from ehss_observer.verdict.fault import UNLOCATED, Fault
from testkit.axes import HEALTHY, leak
from testkit.histories import FIRST_DAY, run_at
from testkit.processes import wait_until

BOTH = {"internal", "external_b"}


@pytest.fixture(scope="module")
def axis(bench):
    return bench.replace(HEALTHY | {"driver.rate": 200, "monitor.severe_leak": 1e-6})


@pytest.fixture(scope="module")
def leaking(axis):
    leaks = leak("internal", 2.5e-6, start=0) | leak("external_b", 2.5e-6, start=0)
    return list(ClosedLoop(axis.replace(leaks)).run(12.0))


class Life:
    """From one start of the monitor to its end, as its node has it."""

    def __init__(self, axis, file, now):
        self.observer, self.monitor, self.now = LeakObserver(axis), FaultMonitor(axis), now
        self.history = LiveHistory(self.monitor, Setup.of(axis), str(file))
        self.history.listen()

    def run(self, samples):
        for sample in samples:
            self.now += 0.005
            estimate = self.observer.step(sample)
            if changes := self.monitor.step(estimate):
                self.history.note(self.now, changes)
            if self.history.is_due(self.now):
                assessment = self.observer.assessment()
                self.monitor.prove(assessment.smallest_leak)
                self.history.take(self.now, Snapshot(estimate.paths, assessment, Wear()))
        return self

    def tell(self, kind, part=""):
        self.now += 0.001
        event = Event(self.now, kind, part)
        self.history.record(event)
        return {fault.kind for fault in self.history.apply(self.now, event)}

    def restarted(self, axis, file):
        self.history.close(self.now)
        return Life(axis, file, self.now + 3600)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "boom.sqlite"


@pytest.fixture
def life(axis, file, leaking):
    life = Life(axis, file, FIRST_DAY).run(leaking)
    assert set(life.monitor.active) == BOTH
    return life


def test_a_restart_keeps_the_alarms_their_age_and_the_oil_lost(axis, file, life, leaking):
    assert life.tell(ACKNOWLEDGED) == BOTH
    again = life.restarted(axis, file).restarted(axis, file)
    assert set(again.monitor.active) == BOTH
    assert again.monitor.active["external_b"].severe
    assert again.history.is_acknowledged("external_b")
    assert again.monitor.lost_volume == pytest.approx(life.monitor.lost_volume, rel=0.1)
    third = again.run(leaking).restarted(axis, file)
    assert third.monitor.lost_volume == pytest.approx(again.monitor.lost_volume, rel=0.05)
    assert third.history.alarm("internal").raised == life.history.alarm("internal").raised


@pytest.mark.slow
def test_an_alarm_that_was_taken_up_ends_when_work_shows_it_gone(axis, file, life):
    again = life.restarted(axis, file).run(ClosedLoop(axis).run(15.0))
    assert not again.monitor.active
    assert not again.restarted(axis, file).monitor.active


@pytest.mark.parametrize("kind", ["internal", UNLOCATED])
def test_it_does_not_end_because_a_fresh_observer_has_seen_nothing(axis, kind):
    monitor = FaultMonitor(axis)
    monitor.resume([Fault(kind, 0.0, size=1e-6)])

    def idle(start):
        for step in range(1000):
            monitor.step(LeakEstimate(start + step / 100, *[0.0] * 5, True, "ok", PathEstimates()))
        return set(monitor.active)

    assert idle(0) == {kind}
    monitor.prove([2e-6] * 3)
    assert idle(10) == {kind}
    monitor.prove([5e-7] * 3)
    assert idle(20) == set()


@pytest.mark.parametrize(
    ("kind", "part", "ended"),
    [(REPAIRED, "internal", {"internal"}), (REPAIRED, "", BOTH), (CLEARED, "", BOTH)],
)
def test_the_users_word_outlasts_a_restart(axis, file, life, kind, part, ended):
    assert life.tell(kind, part) == ended
    again = life.restarted(axis, file)
    assert set(life.monitor.active) == set(again.monitor.active) == BOTH - ended
    assert life.monitor.lost_volume == again.monitor.lost_volume == 0


def test_a_clock_that_is_set_begins_a_new_run(axis, file, leaking):
    life = Life(axis, file, 1000.0).run(leaking[:1600])
    life.now = FIRST_DAY
    again = life.run(leaking[1600:]).restarted(axis, file)
    assert [round(run.end - run.start) for run in read_history(file).runs] == [8, 4]
    assert set(again.monitor.active) == BOTH


@pytest.mark.parametrize("behind", [3 * DAY, FIRST_DAY - 1000])
def test_a_clock_that_is_behind_loses_no_alarm(axis, file, leaking, behind):
    with Store(file, create=True) as store:
        store.add(run_at(FIRST_DAY, 0, live=True, smallest=0.001))
        store.note(Event(FIRST_DAY + 100, ACKNOWLEDGED), witnessed=True)
        store.note(Event(FIRST_DAY + 200, REPAIRED), witnessed=True)
    life = Life(axis, file, FIRST_DAY - behind).run(leaking)
    again = life.restarted(axis, file)
    assert set(again.monitor.active) == BOTH
    assert not life.history.is_acknowledged("internal")
    assert not again.history.is_acknowledged("internal")
    assert again.monitor.lost_volume == pytest.approx(life.monitor.lost_volume, rel=0.1)
    assert {alarm.kind for alarm in standing_of(read_history(file)).alarms} == BOTH


def test_the_users_word_counts_on_a_clock_that_is_behind(axis, file, life, leaking):
    life.history.close(life.now)
    behind = Life(axis, file, life.now - 3 * DAY).run(leaking[:400])
    behind.tell(ACKNOWLEDGED)
    assert behind.history.is_acknowledged("external_b")
    assert behind.tell(REPAIRED, "internal") == {"internal"}
    again = behind.restarted(axis, file)
    assert set(again.monitor.active) == {"external_b"}
    assert again.history.is_acknowledged("external_b")
    whole = standing_of(read_history(file))
    assert [alarm.kind for alarm in whole.alarms] == whole.acknowledged == ["external_b"]


def test_a_repair_that_is_taken_back_gives_the_monitor_its_alarm_again(axis, file, life):
    assert life.tell(REPAIRED, "internal") == {"internal"}
    life.history.close(life.now)
    with Store(file) as store:
        store.take_back("e1")
    assert set(Life(axis, file, life.now + 3600).monitor.active) == BOTH


def test_the_standing_alarms_are_known_only_once_they_are_handed_out(axis, file, life):
    def history(path):
        return LiveHistory(FaultMonitor(axis), Setup.of(axis), str(path))

    life.history.close(life.now)
    assert history("").knows_standing_alarms
    aside = file.rename(file.with_suffix(".aside"))
    file.write_text("my notes")
    waiting = history(file)
    assert (waiting.listen(), waiting.knows_standing_alarms) == ([], False)
    aside.replace(file)
    wait_until(lambda: not waiting.problem, "the file to be read")
    assert not waiting.knows_standing_alarms
    assert {alarm.kind for alarm in waiting.listen()} == BOTH
    assert waiting.knows_standing_alarms
    waiting.close(life.now)


def test_a_fault_that_comes_and_goes_is_one_row_and_a_pause_is_no_work(axis):
    aggregator = Aggregator(FaultMonitor(axis))
    for second in [*range(1300), *range(5000, 5100)]:
        aggregator.note(second, [Fault("supply_lost", 0.0, second % 2 or None)])
        aggregator.take(second, Snapshot(None, Assessment(), Wear(second % 1000, 0.0)))
    periods, alarms = aggregator.news()
    assert [period.end - period.start for period in periods] == [PERIOD_TIME, PERIOD_TIME, 99, 99]
    assert sum(period.working_time for period in periods) == 999 + 299 + 99
    assert [alarm.spells for alarm in alarms] == [650, 50]


def histories(*arguments, **keywords):
    specs = describe_graph(*arguments, **keywords)
    return [spec.parameters.get("history.file") for spec in specs if spec.name == "monitor"]


def test_only_a_real_machine_has_a_history_unasked(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    assert histories("external") == [f"{tmp_path}/ehss_observer/axis-16x10x200.sqlite"]
    assert histories("modbus", namespace="a/b") == [
        f"{tmp_path}/ehss_observer/a-b-16x10x200.sqlite"
    ]
    assert histories("sim") == histories("external", overrides={"use_sim_time": True}) == ["none"]
    assert histories("external", history="none") == ["none"]
    arm = histories("sim", "examples/arm/arm.yaml", history=str(tmp_path / "arm.sqlite"))
    assert len(set(arm)) == len(arm) > 1


def test_a_leak_that_is_likely_only_after_the_last_usable_sample_ends_the_run(axis):
    """As when a burst drops the load on its stop."""
    aggregator = Aggregator(FaultMonitor(axis))
    aggregator.take(0.0, Snapshot(PathEstimates(), Assessment(), Wear()))
    aggregator.take(1.0, Snapshot(None, Assessment(), Wear(), ("external_a",)))
    assert aggregator.ending.likely == ("external_a",)

"""A burst on a physical axis, from the observer to the valve, on simulated time."""

import json

import numpy as np
import pytest

from ehss_observer import read_recording
from ehss_observer.core.errors import CommandError, ConfigError
from ehss_observer.model.drive_mode import DriverState, Mode, MonitorState
from ehss_observer.rig.drivers.arm_watch import ArmWatch
from ehss_observer.ros.graph import describe_graph
from ehss_observer.verdict.fault import Fault
from testkit.axes import HEALTHY, boom, leak, ram
from testkit.guarded import Guarded
from testkit.processes import set_options
from testkit.protected import Protected

pytestmark = pytest.mark.slow
PARK = {"safety.severe_leak": "park", "safety.park_position": 0.05}
SEVERE = MonitorState(severe_leak="severe leak")


def working(axis, load, motion="sine", values=()):
    loop = Protected(axis, {"simulation.load.force": load, **dict(values)}).arm()
    loop.pilot.built_in(motion)
    loop.run(5.0)
    return loop


def stops(loop, within):
    loop.run(within, lambda: not loop.interlock.enabled)
    return not loop.interlock.enabled


def speeds(loop, duration):
    """Over each fifth of a second."""
    positions = [loop.plant.position]
    for _ in range(round(5 * duration)):
        loop.run(0.2)
        positions.append(loop.plant.position)
    return 5 * np.diff(positions)


@pytest.mark.parametrize(
    ("motion", "path", "words"),
    [
        ("sine", "external_a", "severe external leak on side A"),
        ("hold", "internal", "severe internal leak"),
        ("hold", "external_a", "severe external leak on side A"),
    ],
)
def test_a_burst_stops_the_axis_and_stays_severe(motion, path, words):
    loop = working(ram(), -15e3, motion)
    loop.burst(path, 1.5)
    assert stops(loop, 2.0)
    # It does not wait for the path.
    assert loop.interlock.fault.startswith((words, "severe leak, path not yet known"))
    loop.run(10.0)
    assert list(loop.monitor.active) == [path]
    assert words in loop.interlock.state.severe_leak
    assert loop.interlock.state.mode == Mode.LOWERING


def test_a_burst_that_the_controller_hides_from_the_monitor_stops_it_too():
    loop = working(ram(), -15e3, "hold")
    loop.burst("external_a", 6)
    assert stops(loop, 3.5)
    assert "burst hose" in loop.interlock.fault


@pytest.mark.parametrize("axis", [ram, boom])
def test_a_hose_that_comes_off_the_unloaded_side_stops_the_axis(axis):
    values = {"simulation.leaks.external_b.law": "turbulent"}
    load = -0.3 * axis().cylinder.area_a * axis().supply.pressure
    loop = working(axis(), load, "sine", values)
    loop.burst("external_b", 100)
    assert stops(loop, 8.0)
    assert "severe external leak on side B" in loop.interlock.fault
    assert loop.monitor.lost_volume > 0
    loop.run(10.0)
    assert loop.monitor.active["external_b"].severe


def test_such_a_burst_parks_an_axis_that_is_to_park():
    loop = working(ram(), -15e3, "hold", PARK)
    loop.burst("external_a", 6)
    loop.run(3.5, lambda: loop.interlock.state.parks)
    assert not loop.monitor.active
    assert (loop.interlock.state.mode, loop.interlock.enabled) == (Mode.PARKING, True)


@pytest.mark.parametrize(("load", "path"), [(-150, "external_b"), (100, "external_a")])
def test_the_load_can_be_lowered_slowly_and_not_lifted(bench, load, path):
    loop, down = working(bench, load), np.sign(load)
    loop.burst(path, 3 if load < 0 else 8)
    assert stops(loop, 8.0)
    loop.run(2.0)
    start = loop.arm().plant.position
    assert loop.interlock.state.load_direction == down
    with pytest.raises(CommandError, match="would lift the load"):
        loop.pilot.aim(start - down * 0.03, loop.now)
    with pytest.raises(CommandError, match="slowly"):
        loop.pilot.built_in("sine")
    loop.run(2.0)
    loop.pilot.aim(start + down * 0.04, loop.now)
    assert max(abs(speeds(loop, 6))) < 0.2 * loop.pilot.controller.valve.fastest_out
    assert loop.plant.position == pytest.approx(start + down * 0.04, abs=2e-3)
    assert (loop.interlock.enabled, loop.sample.valve_command) == (True, 0)
    assert loop.monitor.active[path].severe


def test_a_load_that_sinks_by_itself_is_not_fed():
    loop = working(ram(), -15e3, "hold")
    loop.burst("external_a", 1.0)
    assert stops(loop, 3.0)
    commands = []
    assert loop.arm(0.1).run(3.0, lambda: commands.append(loop.sample.valve_command)) > 0.05
    assert (loop.interlock.enabled, any(commands)) == (True, False)


@pytest.mark.parametrize(("lever", "moves"), [(10.0, False), (-10.0, True)])
def test_the_driver_itself_limits_a_controller_that_does_not_lower(bench, lever, moves):
    loop = Guarded(bench.replace(HEALTHY | {"simulation.load.force": -150}), lever=lambda _: lever)
    loop.monitor_state = SEVERE
    loop.run(1.0)
    speed = speeds(loop.arm(0.3), 1)
    assert -0.05 < speed.min() <= speed.max() < 1e-3
    assert (speed.min() < -0.01) == moves


def test_full_speed_comes_back_only_with_enable(bench):
    loop = Guarded(bench.replace(HEALTHY))
    loop.monitor_state = SEVERE
    loop.arm().monitor_state = MonitorState()
    loop.run(1.0)
    assert loop.interlock.state.mode == Mode.LOWERING
    assert loop.arm().interlock.state.mode == Mode.FREE


def test_a_fault_that_the_burst_causes_does_not_keep_the_load_up(bench):
    loop = Guarded(bench.replace(HEALTHY))
    loop.monitor_state = SEVERE._replace(machine_fault="the pressure A sensor jumped")
    loop.run(2.0)
    assert loop.arm(2.0).interlock.enabled


@pytest.mark.parametrize("override", [1.0, 0.0])
def test_it_parks_slowly_and_then_stops(bench, override):
    loop = working(bench, -150, values=PARK)
    loop.burst("external_b", 3)
    loop.run(8.0, lambda: loop.interlock.state.mode == Mode.PARKING)
    loop.pilot.override.wanted = override
    loop.run(0.6)
    with pytest.raises(CommandError, match="it parks"):
        loop.pilot.aim(0.15, loop.now)
    assert max(abs(speeds(loop, 10))) < 0.2 * loop.pilot.controller.valve.fastest_out
    assert (loop.interlock.enabled, loop.interlock.fault[:21]) == (False, "parked after a severe")
    assert loop.plant.position == pytest.approx(0.05, abs=2e-3)
    # Enabled again, it waits for a person's target.
    assert loop.arm().run(2.0) < 1e-3


@pytest.mark.parametrize("lever", [0.0, 4.0])
def test_an_axis_that_does_not_head_for_its_pose_stops(bench, lever):
    loop = Guarded(bench.replace(HEALTHY | PARK), lever=lambda _: lever).arm(0.3)
    loop.monitor_state = SEVERE
    assert loop.run(6.0) < 0.04
    assert "could not park" in loop.interlock.fault


def test_a_disabled_axis_does_not_park(bench):
    loop = Protected(bench, PARK)
    loop.monitor.resume([Fault("internal", 0.0, size=1e-5, severe=True)])
    assert loop.arm().run(3.0) < 1e-3


@pytest.mark.parametrize(
    ("values", "words"),
    [({}, "needs a safety.park_position"), ({"safety.park_position": 0.2}, "0.004 to 0.196 m")],
)
def test_a_pose_must_be_given_and_within_reach(values, words):
    with pytest.raises(ConfigError, match=words):
        describe_graph("sim", overrides={"safety.severe_leak": "park", **values})


class TestArm:
    @pytest.fixture
    def loop(self, bench):
        loop = Guarded(bench.replace(HEALTHY)).arm(0.1)
        loop.arm_watch = ArmWatch(loop.axis, loop.interlock, simulated=False)
        loop.arm_watch.hear("boom", DriverState(enabled=True), loop.now)
        return loop

    def test_a_stop_is_followed_once_and_not_passed_back(self, loop):
        stopped = DriverState(fault="no supply", stops=1)
        loop.arm_watch.hear("boom", stopped, loop.now)
        assert loop.interlock.state == DriverState(fault="boom has stopped: no supply")
        loop.arm(0.1).arm_watch.hear("boom", stopped, loop.now)
        loop.arm_watch.check(loop.now + 9)
        assert loop.interlock.enabled

    def test_an_enabled_driver_that_falls_silent_stops_it(self, loop):
        loop.arm_watch.check(loop.now + 0.9)
        assert loop.interlock.enabled
        loop.arm_watch.check(loop.now + 1.1)
        assert "boom is silent" in loop.interlock.fault

    def test_it_holds_while_another_does(self, loop):
        holding = DriverState(True, Mode.HOLDING, severe_leak="severe leak")
        for state, mode in (holding, Mode.HOLDING), (DriverState(True), Mode.FREE):
            loop.arm_watch.hear("boom", state, loop.now)
            loop.run(0.1)
            assert loop.interlock.state.mode == mode

    def test_with_no_pose_it_stops_when_another_parks(self, loop):
        loop.arm_watch.hear("boom", DriverState(True, Mode.PARKING, parks=1), loop.now)
        assert (loop.interlock.enabled, loop.interlock.state.stops) == (False, 0)


@pytest.mark.parametrize(
    ("reaction", "events", "moves", "feeds"),
    [
        ("auto", [], True, True),
        ("hold", ["began to hold"], False, True),
        ("stop", ["stopped"], False, False),
        ("park", ["began to park", "parked"], False, False),
    ],
)
def test_simulate_shows_each_reaction(ehss, bench, tmp_path, reaction, events, moves, feeds):
    values = HEALTHY | leak("external_b", 4e-5, start=2) | PARK | {"driver.rate": 200}
    values |= {"safety.severe_leak": reaction, "simulation.load.force": -50}
    words = ["simulate", *set_options(values), "--duration", 14, "--output", tmp_path / "run.csv"]
    reactions = json.loads(ehss(*words, "--json")[1])["reactions"]
    assert [
        each["text"][: len(start)] for each, start in zip(reactions, events, strict=True)
    ] == events
    last = np.array(list(read_recording(tmp_path / "run.csv", bench)))[-400:]
    assert (np.ptp(last[:, 5]) > 0.01, last[:, 1].any()) == (moves, feeds)
    if reaction == "park":
        assert last[-1, 5] == pytest.approx(0.05, abs=2e-3)
    said = "the axis " + events[0] if events else "A physical axis would have stopped"
    assert said in ehss(*words)[1]

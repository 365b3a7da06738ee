import math

import pytest

from ehss_observer import Command, Sample
from ehss_observer.model.drive_mode import MonitorState
from ehss_observer.rig.drivers.interlock import Interlock

HEALTHY = Sample(0.0, 0.0, 9e5, 15e5, 30e5, 0.1)
PUSH, NEUTRAL = Command(4.0, 3.0), Command(0.0, 0.0)


class Cycle:
    """A driver's loop at 1 kHz, on a clock of its own."""

    def __init__(self, axis, forgiving=False):
        self.interlock, self.now, self.sample = Interlock(axis, forgiving), 0.0, HEALTHY
        # What the monitor says. With `None` it is silent.
        self.monitor = MonitorState()

    def run(self, count=1, command=PUSH, age=0.0, sender=1, error=0.0):
        """Returns the last output. With no `command`, the controller is silent."""
        for _ in range(count):
            answers, self.now = self.now - age, self.now + 1e-3
            if self.monitor:
                self.interlock.hear_monitor(self.monitor, self.now)
            if command:
                self.interlock.offer(command, answers, sender, error, self.now)
            output = self.interlock.output(self.now)
            self.interlock.inspect(self.sample._replace(time=self.now))
        return output

    def arm(self):
        self.run(300)
        assert self.interlock.enable(self.now) == ""
        self.run(300)
        return self


@pytest.fixture
def armed(bench):
    return Cycle(bench).arm()


def assert_latched(cycle, words):
    cycle.sample = HEALTHY
    assert cycle.run(500) == NEUTRAL
    assert words in cycle.interlock.fault
    assert cycle.arm().run() == PUSH


def test_starts_disabled_and_arms_only_with_readings_and_a_controller(bench):
    cycle = Cycle(bench)
    assert "no sample" in cycle.interlock.enable(0.0)
    cycle.run(10, None)
    assert "no controller" in cycle.interlock.enable(cycle.now)
    assert cycle.run(10) == NEUTRAL
    assert cycle.arm().run() == PUSH


def test_arming_gives_no_kick_even_from_a_wound_up_controller(bench):
    cycle = Cycle(bench)
    cycle.run(5, Command(10.0, 3.0))
    cycle.interlock.enable(cycle.now)
    assert 0 < cycle.run(10, Command(10.0, 3.0)).valve < 0.5


def test_rearming_waits_for_a_controller_that_has_seen_the_stop(armed):
    armed.interlock.stop()
    assert "no controller" in armed.interlock.enable(armed.now)
    assert (armed.run(3), armed.interlock.fault) == (NEUTRAL, "")
    assert armed.interlock.enable(armed.now) == ""


@pytest.mark.parametrize("commands", [{"command": None}, {"age": 0.2}, {"age": -5.0}])
def test_missing_stale_or_future_commands_stop_within_50_ms(armed, commands):
    assert armed.run(25, **commands) == PUSH
    assert armed.run(10, **commands) == NEUTRAL
    assert_latched(armed, "stale")


def test_a_few_lost_late_or_repeated_commands_do_no_harm(armed):
    armed.run(20, None)
    answered = armed.now
    armed.run()
    armed.interlock.offer(PUSH, answered, 1, 0.0, armed.now)
    assert armed.run(1, Command(-9.0, 3.0), age=0.01) == PUSH
    assert armed.interlock.enabled


def test_repeating_one_command_keeps_nothing_alive(armed):
    assert [armed.run(age=count * 1e-3) for count in range(40)][-1] == NEUTRAL


@pytest.mark.parametrize(
    ("commands", "words"),
    [
        ({"command": Command(math.nan, 3.0)}, "valve command is nan"),
        ({"command": Command(-10.5, 3.0)}, "not within ±10"),
        ({"command": Command(1.0, math.inf)}, "supply command"),
        ({"error": -0.021}, "following error is 21.0 mm"),
        ({"error": math.nan}, "not finite"),
        ({"sender": 2}, "two controllers"),
    ],
)
def test_one_bad_command_stops_at_once(armed, commands, words):
    assert armed.run(**commands) == NEUTRAL
    assert_latched(armed, words)


@pytest.mark.parametrize(
    ("reading", "words"),
    [
        ({"pressure_a": math.nan}, "pressure_a reads nan"),
        ({"pressure_b": 46e5}, "over the limit of 45 bar"),
        ({"supply_pressure": -5e5}, "out of range"),
        ({"position": 0.3}, "position reads 300"),
        ({"position": math.inf}, "position reads inf"),
    ],
)
def test_one_bad_reading_stops_at_the_next_cycle(armed, reading, words):
    armed.sample = HEALTHY._replace(**reading)
    assert armed.run(2) == NEUTRAL
    assert words in armed.interlock.enable(armed.now)
    assert_latched(armed, words)


def test_two_nameless_controllers_are_refused(bench):
    cycle = Cycle(bench)
    for _ in range(5):
        answered = cycle.now
        cycle.run(sender=0)
        cycle.interlock.offer(Command(1.0, 3.0), answered, 0, 0.0, cycle.now)
    assert "two controllers" in cycle.interlock.enable(cycle.now)


@pytest.mark.parametrize(("position", "outward"), [(0.197, 4.0), (0.003, -4.0)])
def test_soft_limits_block_only_outward(bench, position, outward):
    cycle = Cycle(bench)
    cycle.sample = HEALTHY._replace(position=position)
    assert cycle.arm().run(1, Command(outward, 3.0)).valve == 0
    assert cycle.run(1, Command(-outward, 3.0)).valve == -outward


def test_neutral_is_configurable(bench):
    cycle = Cycle(bench.replace({"safety.neutral_valve": 0.4, "safety.neutral_supply": 1.0})).arm()
    assert cycle.run(40, None) == Command(0.4, 1.0)


@pytest.mark.parametrize(
    ("reaction", "simulated", "output"),
    [
        ("auto", False, NEUTRAL),
        ("auto", True, PUSH),
        ("warn", False, PUSH),
        ("stop", False, NEUTRAL),
        ("stop", True, NEUTRAL),
    ],
)
def test_severe_leak(bench, reaction, simulated, output):
    cycle = Cycle(bench.replace({"safety.severe_leak": reaction}), simulated).arm()
    cycle.monitor = MonitorState(severe_leak="severe internal leak")
    assert cycle.run(5) == output
    assert ("slowly" in cycle.arm().interlock.state.restriction) == (output == NEUTRAL)


@pytest.mark.parametrize("reaction", ["auto", "warn", "hold", "stop"])
def test_enable_waits_for_the_standing_alarms_where_they_matter(bench, reaction):
    cycle = Cycle(bench.replace({"safety.severe_leak": reaction}))
    cycle.monitor = MonitorState(alarms_known=False)
    cycle.run(300)
    assert ("alarms are not known" in cycle.interlock.enable(cycle.now)) == (reaction != "warn")
    cycle.monitor = MonitorState()
    assert cycle.arm().run() == PUSH


@pytest.mark.parametrize(
    ("state", "gone"), [(None, "monitor"), (MonitorState(estimate_age=math.inf), "observer")]
)
def test_a_silent_monitor_or_observer_stops_it_and_a_short_absence_does_not(bench, state, gone):
    cycle = at_rest(bench)
    for monitor, count, enabled in (state, 2900, True), (MonitorState(), 1, True), (state, 3100, 0):
        cycle.monitor = monitor
        cycle.run(count, NEUTRAL)
        assert cycle.interlock.enabled == enabled
    assert f"the {gone} is silent" in cycle.interlock.fault
    assert f"the {gone} is silent" in cycle.interlock.enable(cycle.now)
    cycle.monitor = MonitorState()
    assert cycle.arm().run() == PUSH


@pytest.mark.parametrize(("timeout", "simulated"), [(0.0, False), (3.0, True)])
def test_an_axis_may_do_without_a_monitor(bench, timeout, simulated):
    cycle = at_rest(bench.replace({"safety.monitor_timeout": timeout}), simulated)
    cycle.monitor = None
    cycle.run(5000, NEUTRAL)
    assert cycle.interlock.enabled


def test_a_monitor_that_starts_again_ends_no_leak_before_it_knows_its_alarms(armed):
    armed.monitor = MonitorState(severe_leak="severe internal leak")
    armed.run()
    armed.monitor = MonitorState(alarms_known=False)
    armed.run()
    assert armed.interlock.state.severe_leak == "severe internal leak"


def at_rest(axis, forgiving=False):
    cycle = Cycle(axis, forgiving)
    cycle.run(300, NEUTRAL)
    assert cycle.interlock.enable(cycle.now) == ""
    return cycle


def test_a_standing_fault_stops_it_and_refuses_until_it_has_gone(bench):
    cycle = at_rest(bench)
    for name in ("the position sensor jumped", "the position sensor is frozen"):
        cycle.monitor = MonitorState(machine_fault=name)
        cycle.run(900, NEUTRAL)
    assert "position sensor is frozen" in cycle.interlock.fault
    assert "clear_faults" in cycle.interlock.enable(cycle.now)
    cycle.monitor = MonitorState()
    assert cycle.arm().run() == PUSH


def test_single_bad_readings_are_no_standing_fault(bench):
    cycle = at_rest(bench)
    for name in ("the pressure A sensor jumped", "") * 4:
        cycle.monitor = MonitorState(machine_fault=name)
        cycle.run(600, NEUTRAL)
    assert cycle.interlock.enabled


@pytest.mark.parametrize(("reaction", "simulated"), [("warn", False), ("stop", True)])
def test_a_standing_fault_may_only_warn(bench, reaction, simulated):
    cycle = at_rest(bench.replace({"safety.machine_fault": reaction}), simulated)
    cycle.monitor = MonitorState(machine_fault="the valve does not follow its command")
    cycle.run(3000, NEUTRAL)
    assert cycle.interlock.enabled


def test_the_simulator_forgives_late_commands_and_nothing_else(bench):
    cycle = Cycle(bench, forgiving=True)
    assert cycle.run() == PUSH
    assert cycle.run(900, None) == Command(0.0, 3.0)
    assert "late" in cycle.interlock.warning
    assert cycle.run(100, error=0.05) == cycle.run(1, error=0.001) == PUSH
    assert cycle.run(1, error=0.05) == NEUTRAL


def test_the_first_cause_stays_and_a_disabled_axis_latches_none(armed):
    armed.run(error=math.nan)
    armed.run(1, Command(math.nan, 3.0))
    assert "not finite" in armed.interlock.fault
    armed.arm().interlock.stop()
    armed.run(1, Command(math.nan, 3.0))
    assert armed.interlock.fault == ""


def test_a_controller_that_answered_once_and_fell_silent_does_not_arm(bench):
    cycle = Cycle(bench)
    cycle.run(10)
    cycle.run(40, None)
    assert "no controller" in cycle.interlock.enable(cycle.now)


def test_an_answer_from_before_the_stop_does_not_arm(armed):
    armed.interlock.stop()
    armed.run(2, None)
    assert "no controller" in armed.interlock.enable(armed.now)


def test_enabling_an_enabled_axis_does_not_pinch_the_valve(armed):
    assert (armed.interlock.enable(armed.now), armed.run()) == ("", PUSH)


def test_arming_gives_no_kick_inward_either(bench):
    cycle = Cycle(bench)
    cycle.run(5, Command(-10.0, 3.0))
    cycle.interlock.enable(cycle.now)
    assert -0.5 < cycle.run(10, Command(-10.0, 3.0)).valve < 0


@pytest.mark.parametrize("supply", [-0.1, 5.1, math.nan])
def test_a_supply_command_out_of_range_stops_at_once(armed, supply):
    assert armed.run(1, Command(1.0, supply)) == NEUTRAL


def test_without_a_relief_valve_no_supply_command_passes(bench):
    assert math.isnan(Cycle(bench.replace({"supply.relief_valve": False})).arm().run().supply)


@pytest.mark.parametrize("sensor", ["pressure_a", "pressure_b", "supply_pressure", "position"])
@pytest.mark.parametrize("value", [-1e7, 1e7])
def test_each_reading_is_bounded_on_both_sides(armed, sensor, value):
    armed.sample = HEALTHY._replace(**{sensor: value})
    assert armed.run(2) == NEUTRAL
    assert armed.interlock.fault.startswith(sensor)
    assert armed.interlock.fault.endswith(("out of range", "limit of 45 bar"))


@pytest.mark.parametrize(("start", "sign"), [(0.18, 1), (0.02, -1)])
def test_a_soft_limit_closes_the_valve_early_by_the_spools_lag(bench, start, sign):
    cycle = Cycle(bench)
    cycle.sample = HEALTHY._replace(position=start)
    cycle.arm()
    for count in range(120):
        cycle.sample = Sample(0.0, sign * 10.0, 12e5, 15e5, 30e5, start + sign * count * 1e-4)
        output = cycle.run(1, Command(sign * 4.0, 3.0))
    assert (output, cycle.interlock.warning) == (Command(0.0, 3.0), "at a soft stroke limit")


def test_resting_on_a_soft_limit_is_one_warning_and_the_way_back_stays_open(bench):
    cycle, back = Cycle(bench, forgiving=True), Command(-0.1, 3.0)
    cycle.sample = HEALTHY._replace(position=bench.safety.stroke_max + 1e-4)
    for _ in range(20):
        assert cycle.run(10, Command(0.1, 3.0)).valve == 0
        assert (cycle.run(90, back), cycle.interlock.warning) == (back, "at a soft stroke limit")
    cycle.run(1000, back)
    assert cycle.interlock.warning == ""


def test_a_severe_leak_that_has_gone_no_longer_refuses(bench):
    cycle = Cycle(bench.replace({"safety.severe_leak": "stop"})).arm()
    assert cycle.run() == PUSH
    cycle.interlock.hear_monitor(MonitorState(severe_leak="severe internal leak"), cycle.now)
    assert_latched(cycle, "severe internal leak")


def test_the_simulator_waits_for_its_first_controller_and_excuses_all_of_a_pause(bench):
    cycle = Cycle(bench, forgiving=True)
    assert cycle.run(50, None).valve == 0
    assert cycle.interlock.warning == "waiting for a controller"
    cycle.run()
    cycle.run(50, None)
    # An answer to a sample from before the piston fell behind.
    cycle.run(1, age=0.02, error=0.0)
    assert cycle.run(1, error=0.05) == PUSH

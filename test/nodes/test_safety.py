"""The driver and controller as processes, against `ehss rig`, with each fault injected."""

import contextlib
import math
import signal
import sys

import numpy as np
import pytest

pytest.importorskip("pymodbus.simulator", reason="needs pymodbus 3.16, from pip")

from ehss_msgs.msg import HydraulicState, ValveCommand

from ehss_observer.ros.runtime import diagnostics, qos
from testkit.axes import HEALTHY, PATIENT, RAM, leak
from testkit.modbus import FAULTS, READY, RigLink, frozen, reading
from testkit.processes import wait_until


class Bench:
    def __init__(self, processes, client, states, stack):
        self.processes, self.client, self.states, self._stack = processes, client, states, stack

    def start(self, values=None, only=("driver", "controller"), wrap=None, config=None):
        self.rig = self._stack.enter_context(
            RigLink(self.processes, HEALTHY | PATIENT | (values or {}), config)
        )
        self.processes.start_graph(
            "modbus", config, self.client.namespace, self.rig.values, only, wrap
        )
        self.client.wait_for_status("driver", "disabled")
        return self

    def next_states(self, count):
        seen = len(self.states)
        wait_until(lambda: len(self.states) >= seen + count, "samples")
        return self.states[seen : seen + count]

    def move(self):
        self.client.enable()
        wait_until(
            lambda: self.client.set("controller", "reference.motion", "sine").successful, "motion"
        )
        wait_until(lambda: abs(self.rig.output()) > 3000, "an open valve")
        return self

    def assert_stopped(self, words):
        status = self.client.wait_for_status("driver", "stopped: ")
        assert (status.level, words in status.message) == (diagnostics.ERROR, True), status.message
        wait_until(lambda: self.rig.output() == 0, "neutral")

    def assert_stays_until_rearmed(self):
        assert not any(state.enabled or state.valve_command for state in self.next_states(150)[50:])
        self.client.enable()
        self.client.wait_for_status("driver", "enabled")
        held = self.next_states(150)
        assert max(abs(state.valve_command) for state in held) < 1.0
        assert np.ptp([state.position for state in held]) < 1e-3


@pytest.fixture
def bench(processes, client, states):
    with contextlib.ExitStack() as stack:
        yield Bench(processes, client, states, stack)


def with_prelude(code):
    """Runs `code` in each node's process, before the node."""
    program = (
        f"import signal, sys\n{code}\nfrom ehss_observer.ros import entry\n"
        "sys.exit(entry.run(sys.argv[1], sys.argv[2:]))"
    )
    return lambda spec: [sys.executable, "-c", program, *spec.command()[3:]]


def test_it_starts_disabled_holds_when_armed_and_stops_when_told(bench):
    bench.start()
    assert "disabled" in bench.client.set("controller", "reference.motion", "sine").reason
    bench.assert_stays_until_rearmed()
    bench.move()
    assert bench.client.trigger("stop").success
    bench.assert_stays_until_rearmed()


def test_both_leaks_are_named_through_modbus(bench):
    leaks = leak("internal", 2.5e-6, start=5) | leak("external_b", 2.5e-6, start=10)
    bench.start(leaks, only=()).move()
    wait_until(lambda: bench.client.leaking() == {"internal", "external_b"}, "both leaks")
    assert not any("external_a" in bench.client.leaking([s]) for s in bench.client.faults)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("error reply", "exception 4"),
        ("short reply", "short reply"),
        ("missing reply", "no valid reply"),
        ("broken loop", "loop is broken"),
        ("overpressure", "over the limit"),
        ("position out of range", "out of range"),
    ],
)
def test_a_bad_reply_latches(bench, fault, words):
    bench.start().move().rig.proxy.fault = FAULTS[fault]
    bench.assert_stopped(words)
    assert not bench.client.trigger("enable").success
    bench.rig.proxy.fault = None
    bench.assert_stays_until_rearmed()


def test_a_lost_link_is_retried_but_nothing_moves_again(bench):
    bench.start({"reference.frequency": 0.3}).move().rig.proxy.cut = True
    bench.assert_stopped("lost")
    bench.rig.proxy.cut = False
    bench.assert_stays_until_rearmed()


def test_a_hung_controller_latches(bench):
    bench.start({"reference.frequency": 0.3}).move().processes.send("controller", signal.SIGSTOP)
    bench.assert_stopped("stale")
    assert "no controller" in bench.client.trigger("enable").message
    bench.processes.send("controller", signal.SIGCONT)
    bench.assert_stays_until_rearmed()


def test_a_piston_that_does_not_follow_latches(bench):
    # The check of the flows would come first.
    limits = {"safety.max_following_error": 0.03, "safety.max_unseen_travel": 10.0}
    bench.start({"simulation.valve.stuck": True, **limits}).move()
    bench.assert_stopped("following error")


def test_a_position_that_falls_to_zero_latches_until_it_is_back(bench):
    bench.start().move().rig.proxy.fault = reading(0, 0)
    bench.assert_stopped("position")
    assert "position" in bench.client.trigger("enable").message
    bench.rig.proxy.fault = None
    bench.assert_stays_until_rearmed()


def test_a_position_that_freezes_in_a_loaded_hold_stops_within_a_twentieth_of_the_stroke(bench):
    bench.start({"simulation.load.force": -15e3, **READY}, config=RAM).client.enable()
    bench.next_states(600)
    bench.rig.proxy.fault = frozen(0, 1.6, true_positions := [])
    bench.assert_stopped("position does not answer")
    assert np.ptp(true_positions) < 0.05 * 32767


def test_a_sensor_fault_that_the_monitor_names_stops_it_until_that_has_gone(bench):
    # An offset is in range and lively, so only the flows give it away.
    bench.start({"reference.frequency": 0.5}, only=()).move()
    # An offset that was there before the observer's first samples is no step.
    wait_until(lambda: int(bench.client.values("observer").get("samples", 0)) > 200, "samples")
    bench.rig.proxy.fault = lambda reply: reading(1, int.from_bytes(reply[11:13], "big") + 2500)(
        reply
    )
    bench.assert_stopped("pressure A sensor")
    assert "clear_faults" in bench.client.trigger("enable").message
    bench.rig.proxy.fault = None
    assert bench.client.trigger("clear_faults").success
    bench.assert_stays_until_rearmed()


def test_a_released_emergency_stop_restarts_nothing(bench):
    bench.start(READY).move().rig.emergency_stop(True)
    bench.assert_stopped("not ready")
    reply = bench.client.trigger("enable")
    assert (reply.success, "not ready" in reply.message) == (False, True)
    assert "not ready" in bench.client.values("driver")["cannot be enabled"]
    bench.rig.emergency_stop(False)
    bench.assert_stays_until_rearmed()


def test_a_second_controller_is_refused(bench):
    bench.start().move().processes.start("rival", bench.processes.commands["controller"])
    bench.assert_stopped("two controllers")
    assert "two controllers" in bench.client.trigger("enable").message
    bench.processes.end("rival")
    bench.assert_stays_until_rearmed()


@pytest.mark.parametrize("way", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1])
def test_neutral_is_written_on_every_exit(bench, way):
    a_bug = with_prelude(
        "from ehss_observer.rig.drivers.interlock import Interlock\n"
        "signal.signal(signal.SIGUSR1, lambda *_: setattr(Interlock, 'inspect', None))"
    )
    status = (
        bench.start({"modbus.watchdog.time": 60}, wrap=a_bug).move().processes.end("driver", way)
    )
    assert status == (1 if way == signal.SIGUSR1 else 0)
    assert bench.rig.output() == 0
    assert "watchdog" not in bench.processes.output("rig")


def test_after_sigkill_the_watchdog_does_it(bench):
    bench.start().move().processes.end("driver", signal.SIGKILL)
    assert bench.rig.proxy.valve_writes[-1][1] != 0
    wait_until(lambda: "watchdog tripped" in bench.processes.output("rig"), "the watchdog")
    assert bench.rig.output() == 0


def test_a_step_of_the_system_clock_changes_nothing(bench):
    stepped = with_prelude(
        "import time; true, step = time.time_ns, [0]\n"
        "time.time_ns = lambda: true() + step[0]; time.time = lambda: time.time_ns() / 1e9\n"
        "signal.signal(signal.SIGUSR1, lambda *_: step.insert(0, 10**13))\n"
        "signal.signal(signal.SIGUSR2, lambda *_: step.insert(0, -10**13))"
    )
    bench.start(wrap=stepped).move()
    for number in (signal.SIGUSR1, signal.SIGUSR2):
        bench.processes.send("driver", number)
        bench.processes.send("controller", number)
        assert all(state.enabled for state in bench.next_states(100))
    assert bench.states[-1].header.stamp.sec - bench.states[0].header.stamp.sec in range(200)


@pytest.mark.parametrize(
    ("last_answers", "words"),
    [
        (lambda header, first: [ValveCommand(header=first, valve=0.3)], "stale"),
        (
            lambda header, first: [ValveCommand(header=header, valve=math.nan)],
            "valve command is nan",
        ),
        (
            lambda header, first: [
                ValveCommand(header=header, valve=0.3, sender=header.stamp.nanosec)
            ],
            "two controllers",
        ),
    ],
)
def test_lost_repeated_and_late_messages_pass_but_stale_or_bad_ones_do_not(
    bench, last_answers, words
):
    bench.start(only=["driver"])
    publisher, headers, broken = bench.client.publisher(ValveCommand, "valve_command"), [], []

    def answer(state):
        headers.append(state.header)
        good = ValveCommand(header=state.header, valve=0.3, supply=3.0)
        overtaken = ValveCommand(header=headers[0], valve=-9.0, supply=3.0)
        usual = [good, good, overtaken] if len(headers) % 3 == 2 else []
        for command in last_answers(state.header, headers[0]) if broken else usual:
            publisher.publish(command)

    bench.client.node.create_subscription(HydraulicState, "hydraulic_state", answer, qos.NEWEST)
    bench.client.enable()
    assert {round(state.valve_command, 2) for state in bench.next_states(200)[100:]} == {0.3}
    broken.append(True)
    bench.assert_stopped(words)

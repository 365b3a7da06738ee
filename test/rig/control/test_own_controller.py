"""The example of a user's controller, with the real plant and interlock on simulated time."""

import numpy as np
import pytest

from ehss_observer import Command, load_axis, piston_position
from ehss_observer.core.units import MM
from ehss_observer.model.drive_mode import Mode, MonitorState
from ehss_observer.rig.control.feedforward import ValveInverse
from testkit.axes import EXAMPLES, HEALTHY, boom, leak, press
from testkit.guarded import Guarded
from testkit.tracking import OWN_CONTROLLER, closed_loop, controller_in

pytest.importorskip("rclpy", reason="the example is a node")
msg = pytest.importorskip("ehss_msgs.msg")

SLOW_RATE = {"driver.rate": 200}
BURST = MonitorState(severe_leak="severe leak")


def state(time, position, enabled=True, simulated=True):
    message = msg.HydraulicState(position=position, enabled=enabled, simulated=simulated)
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(1e9 * time), 10**9)
    return message


class UnderTheExample(Guarded):
    def __init__(self, axis, simulated=False):
        super().__init__(axis.replace(SLOW_RATE))
        self.example, self._simulated = controller_in(OWN_CONTROLLER)(self.axis), simulated

    def _answer(self, sample):
        interlock = self.interlock
        self.example.mode = interlock.state.mode
        asked = state(self.now, sample.position, interlock.enabled, self._simulated)
        reply = self.example.answer(asked)
        command = Command(reply.valve, reply.supply)
        interlock.offer(command, self.now, 0, reply.following_error, self.now)


def stick():
    """Its joint is revolute, and turns backward as the cylinder extends."""
    return load_axis(EXAMPLES / "arm/arm.yaml", namespace="stick").replace(HEALTHY)


def test_it_has_under_fifty_lines():
    assert len(OWN_CONTROLLER.read_text().splitlines()) < 50


@pytest.mark.parametrize("make", [load_axis, boom, press, stick])
def test_the_public_full_speed_is_the_one_by_which_the_driver_judges(make):
    valve = ValveInverse(axis := make())
    assert axis.full_speed == pytest.approx(min(valve.fastest_in, valve.fastest_out))


@pytest.mark.parametrize("make", [load_axis, boom, press, stick])
def test_its_law_follows_the_sine_in_the_benchmarks_loop(make):
    axis, example = make().replace(HEALTHY | SLOW_RATE), controller_in(OWN_CONTROLLER)
    loop = closed_loop(axis, controller=example)
    list(loop.run(10))
    assert isinstance(loop.controller, example)
    assert loop.rms_error < 0.01 * axis.cylinder.stroke


@pytest.mark.slow
def test_it_moves_a_simulated_axis_and_holds_a_physical_one():
    axis = boom().replace({"simulation.initial_position": 0.1})
    assert UnderTheExample(axis, simulated=True).arm(0).run(4) > 50 * MM
    physical = UnderTheExample(axis).arm(0)
    assert physical.run(8) < 1 * MM
    assert physical.interlock.enabled


def test_it_parks_a_revolute_joint_at_reduced_speed_in_spite_of_the_leak():
    parking = {"safety.severe_leak": "park", "safety.park_position": -0.7}
    axis = stick().replace(parking | leak("external_b", 4e-5, start=0))
    loop, positions = UnderTheExample(axis).arm(), []
    loop.monitor_state = BURST
    while loop.interlock.enabled and loop.now < 30:
        positions.append(loop.plant.position)
        loop.run(0.5)
    assert loop.interlock.fault == "parked after a severe leak"
    assert loop.plant.position == pytest.approx(piston_position(axis, -0.7), abs=3 * MM)
    speed = np.abs(np.diff(positions)).max() / 0.5
    assert speed == pytest.approx(axis.safety.reduced_speed * axis.full_speed, rel=0.25)


def test_it_stands_still_while_the_axis_holds_and_while_it_may_only_lower():
    loop = UnderTheExample(boom().replace({"safety.severe_leak": "hold"}), simulated=True).arm()
    loop.monitor_state = BURST
    loop.run(1)
    assert (loop.interlock.state.mode, loop.run(5) < 2 * MM) == (Mode.HOLDING, True)
    loop.interlock.stop()
    loop.arm()
    assert (loop.interlock.state.mode, loop.run(5) < 2 * MM) == (Mode.LOWERING, True)


def test_a_sample_that_is_sent_again_gets_the_same_answer():
    """The driver takes two different answers to one sample for two controllers."""
    example = controller_in(OWN_CONTROLLER)(load_axis())
    example.answer(state(1.0, 0.1, enabled=False))
    first = example.answer(state(1.001, 0.101)).valve
    example.mode = Mode.HOLDING
    assert example.answer(state(1.001, 0.101)).valve == first != 0

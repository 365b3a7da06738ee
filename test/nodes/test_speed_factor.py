"""The speed factor slows an arm, or reaches ros2_control's controller, with no relay node."""

import numpy as np
import pytest
from ehss_msgs.msg import ControllerState, Health, Status
from std_msgs.msg import Float64
from trajectory_msgs.msg import JointTrajectory

from ehss_observer.config.yaml_file import format_sections
from ehss_observer.ros.messages.health import _markers, status_message
from ehss_observer.ros.messages.robot_signals import message_class
from ehss_observer.ros.runtime import qos
from ehss_observer.verdict import status as result
from ehss_observer.verdict.status_rules import STARTING
from testkit.axes import EXAMPLES, PATIENT
from testkit.joints import trajectory
from testkit.processes import wait_until

ARM, NAMES = EXAMPLES / "arm/arm.yaml", ["boom", "stick"]
TOPIC = "arm_controller/speed_scaling_input"
SCALED = {"arm.speed_scaling_topic": TOPIC}
FACTOR = message_class("control_msgs/msg/SpeedScalingFactor")
needs_the_type = pytest.mark.skipif(not FACTOR, reason="needs control_msgs 5.3")


def status_with(factor):
    """With none, the monitor has only just started."""
    if factor is None:
        return status_message(result.Status.of([STARTING]), 1e6, 0.0)
    reason = result.Reason("new", result.LEAKING, result.PLAN, "internal", speed_factor=factor)
    return status_message(result.Status.of([reason]), 1e6, 0.0)


class Monitors:
    """Says for each axis what its monitor would. An axis with no factor is silent."""

    def __init__(self, client):
        self._publishers = {n: client.publisher(Status, f"{n}/status", qos.LATCHED) for n in NAMES}

    def say_until(self, condition, **factors):
        def said():
            for name, factor in factors.items():
                self._publishers[name].publish(status_with(factor))
            return condition()

        wait_until(said, f"the effect of {factors}")


def test_the_factor_of_one_axis_slows_the_whole_arm_in_step_and_can_pause_it(processes, client):
    values = PATIENT | {"controller.apply_speed_factor": True, "arm.share_processes": True}
    only = "plant", "controller", "trajectory_server", "arm_monitor"
    processes.start_graph("sim", ARM, client.namespace, values, only)
    states = [client.listen(ControllerState, f"{name}/controller_state") for name in NAMES]
    shares = [client.listen(Float64, f"{name}/speed_scaling", qos.LATCHED) for name in NAMES]
    monitors, publisher = Monitors(client), client.publisher(JointTrajectory, "joint_trajectory")

    def at(share):
        return lambda: all(each and each[-1].data == pytest.approx(share) for each in shares)

    def running():
        server = client.status("trajectory_server")
        return server and server.message == "running" and all(states) and at(1)()

    monitors.say_until(running, boom=1.0, stick=1.0)
    # In rad. At full speed each joint takes a minute for it.
    starts, travel = np.array([each[-1].desired[0] for each in states]), np.array([0.6, -0.5])
    publisher.publish(trajectory(NAMES, (60.0, *starts + travel), at_rest=False))

    def speed(share):
        """Of each joint, as a share of the trajectory's."""
        monitors.say_until(at(share), boom=1.0, stick=share)
        seen = max(map(len, states))
        monitors.say_until(lambda: min(map(len, states)) > seen + 30, boom=1.0, stick=share)
        return [np.median([s.desired[1] for s in each[-20:]]) for each in states] / travel * 60

    monitors.say_until(lambda: states[0][-1].desired[0] > starts[0] + 0.01, boom=1.0, stick=1.0)
    assert speed(0.4) == pytest.approx([0.4, 0.4], abs=0.01)
    assert speed(0.0) == pytest.approx([0.0, 0.0], abs=0.001)
    # In s of the trajectory.
    boom, stick = ([each[-1].desired[0] for each in states] - starts) / travel * 60
    assert boom == pytest.approx(stick, abs=0.3)

    seen = len(states[0])
    monitors.say_until(lambda: len(states[0]) > seen + 50, boom=1.0, stick=None)
    assert at(0.0)()


@needs_the_type
def test_a_watching_monitor_latches_its_factor_for_the_trajectory_controller(watch, client):
    watch(SCALED | {"monitor.least_speed": 0.3})
    healths = client.listen(Health, "health")
    # With no input, the monitor advises its least speed.
    wait_until(lambda: healths and healths[-1].speed_factor == 0.3, "the doubt")
    factors = client.listen(FACTOR, TOPIC, qos.LATCHED)
    assert wait_until(lambda: factors, "the factor")[-1].factor == 0.3


@needs_the_type
def test_an_arm_sends_its_least_factor_once_it_knows_every_axis(processes, client):
    factors, healths = client.listen(FACTOR, TOPIC, qos.LATCHED), client.listen(Health, "health")
    processes.start_graph("external", ARM, client.namespace, SCALED, ["arm_monitor"])
    monitors = Monitors(client)
    monitors.say_until(lambda: healths and healths[-1].speed_factor == 0.9, boom=0.9)
    monitors.say_until(lambda: factors and factors[-1].factor == 0.47, boom=0.9, stick=0.4712)
    monitors.say_until(lambda: factors[-1].factor == 0, boom=0.9)
    assert {each.factor for each in factors} == {0.47, 0.0}


def test_a_topic_that_cannot_be_served_is_refused(processes, client):
    values = {"arm.speed_scaling_topic": "no topic"}
    processes.start_graph("external", None, client.namespace, values, ["monitor"])
    assert processes.running["monitor"].wait(60) == 2
    assert ("no valid topic" if FACTOR else "Install control_msgs") in processes.output("monitor")


def test_a_topic_for_one_axis_of_an_arm_is_refused(processes, client):
    own = {"/**": {"arm.axes": tuple(NAMES)}, "/**/boom/*": SCALED}
    (config := processes.folder / "arm.yaml").write_text(format_sections(own))
    processes.start_graph("external", config, client.namespace, only=["arm_monitor"])
    assert processes.running["arm_monitor"].wait(60) == 2
    assert "an arm has one arm.speed_scaling_topic" in processes.output("arm_monitor")


def test_a_markers_spaces_are_narrower_than_its_letters(bench):
    _, label = _markers(bench, result.Status.of([STARTING]))
    assert 0 < label.scale.x < label.scale.z

"""Each way to command motion, through real nodes."""

import math
import sys

import numpy as np
import pytest
from ehss_msgs.msg import ControllerState, FaultStatus
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from ehss_observer.rig.control.feedforward import ValveInverse
from ehss_observer.rig.control.limits import speed_limits
from ehss_observer.ros.messages.conversions import nanoseconds
from ehss_observer.ros.runtime import qos
from testkit.axes import EXAMPLES, HEALTHY, PATIENT, leak
from testkit.joints import trajectory, wait_at
from testkit.processes import wait_until

NAMES = ["cylinder"]
SLOW = HEALTHY | {"driver.rate": 200}


@pytest.fixture
def joints(sim, client):
    """The joint states of a bench that is running its sine against a load."""
    states = client.listen(JointState, "joint_states", qos.EVERY)
    sim.start(SLOW | {"simulation.load.force": -100.0}, only=["plant", "controller"])
    sim.until(lambda: states, "joint states")
    return states


def test_a_trajectory_takes_over_and_a_bad_one_does_not(sim, client, joints):
    publisher = client.publisher(JointTrajectory, "joint_trajectory")
    publisher.publish(trajectory(["other", "cylinder"], (4.0, 7.0, 0.04)))
    publisher.publish(trajectory(NAMES, (5.0, 0.25)))
    client.wait_for_status("controller", "outside its range of 0.004 to 0.196", "commands")
    wait_at(joints, {"cylinder": 0.04}, 2e-4, sim.until)
    assert min(state.velocity[0] for state in joints) < -0.015
    sim.run(0.5)
    wait_until(lambda: nanoseconds(joints[-1].header.stamp) / 1e9 == sim.time, "the last state")
    assert np.mean([state.effort[0] for state in joints[-20:]]) == pytest.approx(100, abs=8)


def test_a_stamped_trajectory_starts_at_its_stamp(sim, client, joints):
    publisher, message = (
        client.publisher(JointTrajectory, "joint_trajectory"),
        trajectory(NAMES, (3.0, 0.12)),
    )
    sim.run(5.0)
    message.header.stamp.sec = 1
    publisher.publish(message)
    client.wait_for_status("controller", "ends in the past", "commands")


def test_a_stream_of_single_points_is_followed(sim, client, joints):
    publisher = client.publisher(JointTrajectory, "joint_trajectory")
    start = joints[-1].position[0]
    for target in np.linspace(start, start - 0.02, 101):
        publisher.publish(trajectory(NAMES, (0.01, target), at_rest=False))
        sim.run(0.01)
    wait_at(joints, {"cylinder": start - 0.02}, 2e-4, sim.until)


def test_joint_commands_as_ros2_control_sends_them(sim, client, joints, bench):
    publisher = client.publisher(JointState, "joint_commands")
    details = client.listen(ControllerState, "controller_state")
    wait_until(lambda: sim.run(0.02) or details, "the controller's state")
    publisher.publish(JointState(name=["slew", "cylinder"], position=[1.0, 0.17]))
    for idle in ([], [1.0], [math.nan, math.nan]):
        publisher.publish(JointState(name=["slew", "cylinder"], position=idle))
    wait_at(joints, {"cylinder": 0.17}, 2e-4, sim.until)
    steps = [state.desired for state in details if state.motion == "joint_commands"]
    limit = speed_limits(bench, ValveInverse(bench)).outward
    assert 0.02 < max(velocity for _, velocity, _ in steps) <= limit


def test_leak_feedforward_leaves_the_leak_visible(sim, client):
    features = {"controller.leak_feedforward": True, "controller.load_following": True}
    sim.start(SLOW | features | leak("internal", 4e-6, start=0))
    sim.until(lambda: client.leaking() == {"internal"}, "the leak")
    sim.until(lambda: float(client.values("controller").get("energy saved [%]", 0)) > 1, "a saving")


def test_the_example_arm_digs_and_only_the_leaking_cylinder_is_blamed(sim, processes, client):
    joints = client.listen(JointState, "joint_states", qos.EVERY)
    boom, stick = (
        client.listen(FaultStatus, f"{name}/faults", qos.LATCHED) for name in ("boom", "stick")
    )
    sim.start(PATIENT, EXAMPLES / "arm/arm.yaml")
    sim.until(lambda: joints and joints[-1].name == ["boom", "stick"], "both joints")
    dig = [sys.executable, EXAMPLES / "arm/dig.py", "--ros-args", "-r", f"__ns:={client.namespace}"]
    assert processes.start("dig", dig).wait(60) == 0
    wait_at(joints, {"boom": 0.1, "stick": -1.4}, 0.003, sim.until)
    for pose in ((0.2, -0.7), (-0.3, -0.8), (-0.35, -1.5)):
        assert (
            min(math.dist(pose, state.position) for state in joints if len(state.name) == 2) < 0.01
        )
    sim.until(lambda: client.leaking(stick) == {"external_b"}, "the stick's leak")
    assert boom
    assert not any(s.unlocated_leak or s.machine_fault or client.leaking([s]) for s in boom)

    client.publisher(JointTrajectory, "joint_trajectory").publish(
        trajectory(["boom", "stick"], (3, 0.0, 2.0))
    )
    client.wait_for_status("trajectory_server", "takes stick to", "commands")
    client.publisher(JointState, "joint_commands", readers=2).publish(
        JointState(name=["stick"], position=[-1.2])
    )
    wait_at(joints, {"boom": 0.1, "stick": -1.2}, 0.003, sim.until)

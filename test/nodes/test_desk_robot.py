"""A user's program against the MuJoCo arm, in lockstep."""

from xml.etree import ElementTree

import numpy as np
import pytest

pytest.importorskip("mujoco", reason="needs the extra mujoco")

from ehss_msgs.msg import DriverState, FaultStatus, HydraulicState
from sensor_msgs.msg import JointState

from ehss_observer import load_axis, piston_position
from ehss_observer.ros.messages.conversions import nanoseconds
from ehss_observer.ros.runtime import qos
from testkit.digger import DIGGER, JOINTS, digger_at, start_own_controllers
from testkit.processes import wait_until

# In m/s, of the pistons.
_SPEED = 0.04


@pytest.fixture
def digger(tmp_path):
    return digger_at(250, tmp_path)


def listen(client, kind, topic, profile=qos.LATCHED):
    return {joint: client.listen(kind, f"{joint}/{topic}", profile) for joint in JOINTS}


def test_a_users_controller_goes_from_tight_to_a_named_leak_and_parks(
    sim, processes, client, digger
):
    faults, modes = (
        listen(client, FaultStatus, "faults"),
        listen(client, DriverState, "driver_state"),
    )
    states = listen(client, HydraulicState, "hydraulic_state", qos.EVERY)
    sim.start({"controller.type": "none"}, digger)
    start_own_controllers(processes, client.namespace, digger)
    assert "controller" not in processes.running
    sim.run(10.0)
    wait_until(lambda: all(faults.values()), "a verdict")
    for joint in JOINTS:
        assert np.ptp([state.position for state in states[joint]]) > 0.03
        assert not any(map(_has_alarm(client), faults[joint]))

    assert client.set("stick/plant", "simulation.leaks.external_b.flow", 1e-4).successful
    sim.until(lambda: client.leaking(faults["stick"]) == {"external_b"}, "the leak", 10.0)
    sim.until(lambda: not any(own[-1].enabled for own in modes.values()), "the arm to stop", 30.0)
    for joint in JOINTS:
        axis = load_axis(digger, namespace=joint)
        assert modes[joint][-1].fault.startswith("parked after a severe external leak on side B")
        stopped = wait_until(
            lambda j=joint: next((s for s in states[j][99:] if not s.enabled), None), "it"
        )
        parked = piston_position(axis, axis.safety.park_position)
        assert stopped.position == pytest.approx(parked, abs=0.003)
    assert not any(map(_has_alarm(client), faults["boom"]))


def test_the_boom_presses_with_a_set_force_and_loses_the_contact_safely(sim, client, digger):
    # With no soil, the slab is a ledge.
    model = ElementTree.parse(DIGGER.with_name("arm.xml"))
    model.find("worldbody").remove(model.find("worldbody/geom[@name='soil']"))
    model.write(ledge := digger.with_name("ledge.xml"))
    values = {"simulation.model": str(ledge), "joint.max_velocity": _SPEED}
    faults, modes = (
        listen(client, FaultStatus, "faults"),
        listen(client, DriverState, "driver_state"),
    )
    joints = client.listen(JointState, "boom/joint_states", qos.EVERY)
    states = client.listen(HydraulicState, "boom/hydraulic_state")
    sim.start(values, digger, ("plant", "controller", "observer", "monitor"))
    boom, stick = (client.publisher(JointState, f"{joint}/joint_commands") for joint in JOINTS)

    def press(torque, seconds):
        """The boom's last mean torque in N m, and its angle."""
        for _ in range(round(seconds / 0.2)):
            if torque:
                boom.publish(JointState(name=["boom"], effort=[torque]))
            sim.run(0.2)
        wait_until(lambda: nanoseconds(joints[-1].header.stamp) / 1e9 > sim.time - 0.02, "it")
        return np.mean([joint.effort[0] for joint in joints[-30:]]), joints[-1].position[0]

    sim.run(0.1)
    boom.publish(JointState(name=["boom"], position=[0.11]))
    stick.publish(JointState(name=["stick"], position=[-1.07]))
    weight, _ = press(None, 2.0)
    # The tooth is 2.6 m out, so this is 1.5 kN on the slab, and then twice that.
    (first, touching), (second, pressed) = (press(weight - x, 3.0) for x in (4000.0, 8000.0))
    assert [weight - first, weight - second] == pytest.approx([4000.0, 8000.0], rel=0.05)
    assert pressed == pytest.approx(touching, abs=0.003)
    assert pressed == pytest.approx(0.088, abs=0.01)

    stick.publish(JointState(name=["stick"], position=[-1.6]))
    seen, axis = len(states), load_axis(digger, namespace="boom")
    press(weight - 8000.0, 10.0)
    times, positions = np.array(
        [(nanoseconds(state.header.stamp) / 1e9, state.position) for state in states[seen::25]]
    ).T
    assert 0.8 * _SPEED < np.abs(np.diff(positions) / np.diff(times)).max() < 1.25 * _SPEED
    assert positions.min() == pytest.approx(axis.safety.stroke_min, abs=0.002)
    for joint in JOINTS:
        assert (modes[joint][-1].enabled, modes[joint][-1].fault) == (True, "")
        assert faults[joint]
        assert not any(map(_has_alarm(client), faults[joint]))


def _has_alarm(client):
    return lambda status: status.unlocated_leak or status.machine_fault or client.leaking([status])

"""What was said to the controller earlier moves nothing later: real nodes, against `ehss rig`."""

import signal

import numpy as np
import pytest

pytest.importorskip("pymodbus.simulator", reason="needs pymodbus 3.16, from pip")

from rcl_interfaces.msg import Parameter
from rcl_interfaces.srv import GetParameters, SetParameters
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from testkit.axes import HEALTHY, PATIENT
from testkit.joints import trajectory
from testkit.modbus import RigLink
from testkit.processes import wait_until

MOTION = "reference.motion"


@pytest.fixture
def axis(processes, client):
    with RigLink(processes, HEALTHY | PATIENT) as rig:
        nodes = ("driver", "controller")
        processes.start_graph("modbus", None, client.namespace, rig.values, nodes)
        client.wait_for_status("driver", "disabled")
        yield


def travel(states, count=200):
    seen = len(states)
    wait_until(lambda: len(states) >= seen + count, "samples")
    return np.ptp([state.position for state in states[seen:]])


def test_targets_that_were_streaming_before_enable_wait(axis, client, states):
    target = [0.0]
    commands = client.publisher(JointState, "joint_commands")
    points = client.publisher(JointTrajectory, "joint_trajectory")

    def send():
        commands.publish(JointState(name=["cylinder"], position=target))
        points.publish(trajectory(["cylinder"], (4.0, 0.05)))

    client.node.create_timer(0.02, send)
    wait_until(lambda: int(client.values("controller", "commands").get("rejected", 0)) > 9, "both")
    client.enable()
    client.wait_for_status("controller", "before the axis was enabled", "commands")
    assert travel(states) < 1e-3
    target[0] = 0.12
    wait_until(lambda: abs(states[-1].position - 0.12) < 1e-3, "the new target")


def test_a_controller_that_stalls_takes_no_old_stream_for_a_new_one(processes, client, states):
    patient = {"safety.command_timeout": 5.0, "modbus.watchdog.time": 6.0}
    with RigLink(processes, HEALTHY | PATIENT | patient) as rig:
        nodes = ("driver", "controller")
        processes.start_graph("modbus", None, client.namespace, rig.values, nodes)
        client.wait_for_status("driver", "disabled")
        wait_until(lambda: states, "a sample")
        commands = client.publisher(JointState, "joint_commands")
        start = states[-1].position
        near = JointState(name=["cylinder"], position=[start + 0.004])
        client.node.create_timer(0.02, lambda: commands.publish(near))
        wait_until(lambda: int(client.values("controller", "commands").get("rejected", 0)), "it")
        client.enable()
        client.wait_for_status("controller", "before the axis was enabled", "commands")
        processes.send("controller", signal.SIGSTOP)
        # The driver's samples count off two seconds.
        travel(states, 400)
        processes.send("controller", signal.SIGCONT)
        # The last command stood meanwhile, so the piston may first have to come back.
        travel(states, 400)
        assert states[-1].position == pytest.approx(start, abs=1e-3)


def test_a_dump_tells_the_truth_and_loading_it_changes_nothing(axis, client, states):
    def dump():
        request = GetParameters.Request(names=[MOTION])
        return client.call(GetParameters, "controller/get_parameters", request).values[0]

    def dump_and_load():
        value = dump()
        request = SetParameters.Request(parameters=[Parameter(name=MOTION, value=value)])
        assert (
            client.call(SetParameters, "controller/set_parameters", request).results[0].successful
        )
        return value.string_value

    assert dump_and_load() == "hold"
    client.enable()
    assert dump_and_load() == "hold"
    assert travel(states) < 1e-3
    wait_until(lambda: client.set("controller", MOTION, "sine").successful, "the sine")
    assert dump_and_load() == "sine"
    client.publisher(JointState, "joint_commands").publish(
        JointState(name=["cylinder"], position=[0.06])
    )
    # A dump from just before the command would ask for the sine again.
    wait_until(lambda: dump().string_value == "commanded", "the command")
    assert dump_and_load() == "commanded"
    wait_until(lambda: abs(states[-1].position - 0.06) < 1e-3, "its target")
    client.trigger("stop")
    wait_until(lambda: dump_and_load() == "hold", "the stop")


def test_zeros_that_begin_after_enable_move_nothing_under_a_jump_limit(processes, client, states):
    values = HEALTHY | PATIENT | {"joint.max_jump": 0.01, MOTION: "hold"}
    processes.start_graph("sim", None, client.namespace, values, ("plant", "controller"))
    client.wait_for_status("controller", "running")
    commands, target = client.publisher(JointState, "joint_commands"), [0.0]
    client.node.create_timer(
        0.02, lambda: commands.publish(JointState(name=["cylinder"], position=target))
    )
    client.wait_for_status("controller", "joint.max_jump", "commands")
    assert travel(states) < 1e-3
    target[0] = states[-1].position + 0.008
    wait_until(lambda: abs(states[-1].position - target[0]) < 1e-3, "a target near the piston")

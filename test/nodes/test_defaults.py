"""With no `safety` key set: all the nodes as processes, against `ehss rig`."""

import contextlib
import os
import signal
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("pymodbus.simulator", reason="needs pymodbus 3.16, from pip")

from ehss_msgs.msg import DriverState, Health, HydraulicState, MonitorState
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from ehss_observer.ros.runtime import qos
from testkit.axes import HEALTHY, PATIENT, leak
from testkit.joints import trajectory
from testkit.modbus import READY, RigLink, Rigs
from testkit.processes import EHSS, children, set_options, wait_until
from testkit.replay import play_until, state_sender

LOADED = {"simulation.load.force": -150.0}
AXES = ("boom", "stick")
# The rig's clock starts when the driver connects, so a hose is open before any test could move.
BURST = LOADED | leak("external_b", 5e-5, start=0)
PARK = {"safety.severe_leak": "park", "safety.park_position": 0.06}


@pytest.fixture
def start(processes, client):
    with contextlib.ExitStack() as stack:

        def started(values=()):
            rig = stack.enter_context(RigLink(processes, HEALTHY | PATIENT | dict(values)))
            processes.start_graph("modbus", None, client.namespace, rig.values)
            client.enable()
            return rig

        yield started


def travel(states, count=300):
    seen = len(states)
    wait_until(lambda: len(states) >= seen + count, "samples")
    return np.ptp([state.position for state in states[seen:]])


def reach(states, position):
    wait_until(lambda: abs(states[-1].position - position) < 2e-3, f"the piston at {position}")


def swing(client, node="controller"):
    wait_until(lambda: client.set(node, "reference.motion", "sine").successful, "the sine")


def pid_of(node, parent):
    word = f"ehss_observer.ros\0{node}\0".encode()
    return next(int(p) for p in children(parent) if word in Path(f"/proc/{p}/cmdline").read_bytes())


def test_zeros_move_nothing_and_one_target_or_trajectory_does(start, client, states):
    start()
    commands = client.publisher(JointState, "joint_commands")
    zeros = JointState(name=["cylinder"], position=[0.0])
    timer = client.node.create_timer(0.01, lambda: commands.publish(zeros))
    client.wait_for_status("controller", "its stream began over 5 mm from the piston", "commands")
    assert travel(states) < 1e-3
    assert states[-1].position == pytest.approx(0.1, abs=1e-3)
    timer.cancel()
    travel(states, 200)
    commands.publish(JointState(name=["cylinder"], position=[0.14]))
    reach(states, 0.14)
    path = trajectory(["cylinder"], (2.0, 0.08))
    client.publisher(JointTrajectory, "joint_trajectory").publish(path)
    reach(states, 0.08)


def test_a_burst_stops_the_axis_and_a_person_lowers_it(start, client, states):
    rig, modes = start(BURST), client.listen(DriverState, "driver_state", qos.LATCHED)
    commands = client.publisher(JointState, "joint_commands")
    swing(client)
    client.wait_for_status("driver", "stopped: severe")
    wait_until(lambda: rig.output() == 0, "neutral")
    travel(states)
    assert "only retracts, and slowly" in client.trigger("enable").message
    wait_until(lambda: modes[-1].enabled, "the driver's word")
    assert (modes[-1].mode, modes[-1].load_direction) == (DriverState.LOWERING, -1)
    assert travel(states, 100) < 1e-3
    here = states[-1].position
    commands.publish(JointState(name=["cylinder"], position=[here + 0.03]))
    client.wait_for_status("controller", "would lift the load", "commands")
    seen = len(states)
    commands.publish(JointState(name=["cylinder"], position=[here - 0.03]))
    reach(states, here - 0.03)
    assert np.abs(np.diff([state.position for state in states[seen::100]])).max() < 0.015
    assert "severe" in modes[-1].severe_leak


@pytest.mark.parametrize("node", ["monitor", "observer"])
def test_the_axis_stops_when_a_watcher_has_gone(processes, client, node):
    values = {k: v for k, v in (HEALTHY | PATIENT).items() if k != "safety.monitor_timeout"}
    with RigLink(processes, values) as rig:
        options = ["--hardware", "modbus", "--namespace", client.namespace]
        up = processes.start("up", [*EHSS, "up", *options, *set_options(rig.values)])
        client.enable()
        swing(client)
        wait_until(lambda: "L/min" in processes.output("up"), "flows")
        client.wait_for_status("monitor", "no leak found", "leakage")
        os.kill(pid_of(node, up), signal.SIGKILL)
        client.wait_for_status("driver", f"stopped: the {node} is silent")
        wait_until(lambda: rig.output() == 0, "neutral")
        assert f"the {node} is silent" in client.trigger("enable").message
        assert processes.end("up", signal.SIGINT) == 1
    summary = processes.output("up").rpartition("\n\n")[2]
    assert summary.startswith("No verdict: ")
    assert node in summary.splitlines()[0]
    assert "No leak was found" not in processes.output("up")


def test_a_respawn_brings_the_monitor_back_in_time(processes, client, states):
    values = {k: v for k, v in (HEALTHY | PATIENT).items() if k != "safety.monitor_timeout"}
    told = client.listen(MonitorState, "monitor_state")
    with RigLink(processes, values) as rig:
        options = ["--hardware", "modbus", "--namespace", client.namespace, "--respawn"]
        up = processes.start("up", [*EHSS, "up", *options, *set_options(rig.values)])
        client.enable()
        wait_until(lambda: states and states[-1].enabled, "an enabled sample")
        armed = len(states)
        os.kill(pid_of("monitor", up), signal.SIGKILL)
        wait_until(lambda: "started again" in processes.output("up"), "the respawn")
        seen = len(told)
        wait_until(lambda: len(told) > seen + 10, "the new monitor")
        assert all(state.enabled for state in states[armed:])


def test_the_rigs_emergency_stop_disarms_with_no_config(start, client, states):
    rig = start()
    swing(client)
    rig.emergency_stop(True)
    client.wait_for_status("driver", "not ready")
    rig.emergency_stop(False)
    travel(states, 100)
    assert (travel(states, 100) < 1e-3, states[-1].enabled) == (True, False)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        (None, "With no config"),
        ({"/**": PATIENT}, "no ready input"),
        ({"/**": READY | {"modbus.valve.raw": [0, 32767]}}, "-10 V and opens it"),
        ({"/**": READY, "/**/drive_io": {"safety.stroke_max": 0.1, "baud": 1}}, "stroke_max"),
    ],
)
def test_a_driver_that_is_started_by_hand_refuses_too(processes, sections, words):
    with Rigs() as rigs:
        rig = rigs.rig()
        # What is not the rig by its name stands for a real device.
        rig.write(0x1000, *[0x2020] * 7)
        words_for_ros = ["--ros-args", "-p", f"modbus.port:={rig.proxy.port}"]
        if sections:
            words_for_ros += ["--params-file", write(processes.folder, sections)]
        processes.start("driver", [*EHSS[:2], "ehss_observer.ros", "driver", *words_for_ros])
        wait_until(lambda: words in processes.output("driver"), "the refusal")
        assert set(rig.proxy.functions) <= {3}


def write(folder, sections):
    text = {top: {"ros__parameters": dict(values)} for top, values in sections.items()}
    (path := folder / "axis.yaml").write_text(yaml.safe_dump(text, sort_keys=False))
    return path


@pytest.fixture
def arm(processes, client):
    """Starts two benches on a rig each, and returns the rigs and each axis's samples."""
    with Rigs() as rigs:

        def started(common=(), boom=()):
            common = HEALTHY | PATIENT | READY | dict(common)
            links = {"boom": rigs.rig(common | dict(boom)), "stick": rigs.rig(common)}
            own = {f"/**/{axis}/*": {"modbus.port": links[axis].proxy.port} for axis in AXES}
            common |= {"arm.axes": list(AXES), "arm.share_processes": True}
            config = write(processes.folder, {"/**": common | {"supply.relief_valve": True}, **own})
            samples = {a: client.listen(HydraulicState, f"{a}/hydraulic_state") for a in AXES}
            processes.start_graph("modbus", config, client.namespace)
            for axis in AXES:
                enable(client, axis)
            return links, samples

        yield started


def enable(client, axis):
    wait_until(lambda: client.trigger(f"{axis}/enable").success, axis, interval=0.1)


def test_all_axes_stop_with_one_and_a_stream_restarts_none(arm, client):
    rigs, samples = arm()
    commands, target = client.publisher(JointState, "joint_commands", readers=2), [0.1]

    def send():
        target[0] += 1e-4
        commands.publish(JointState(name=list(AXES), position=2 * target))

    client.node.create_timer(0.02, send)
    wait_until(lambda: samples["stick"] and samples["stick"][-1].position > 0.102, "the stream")
    rigs["boom"].emergency_stop(True)
    client.wait_for_status("stick/driver", "boom has stopped: the machine is not ready")
    wait_until(lambda: rigs["stick"].output() == 0, "neutral")
    travel(samples["stick"])
    rigs["boom"].emergency_stop(False)
    for axis in AXES:
        enable(client, axis)
    assert travel(samples["stick"]) < 1e-3
    assert client.trigger("stick/stop").success
    client.wait_for_status("boom/driver", "disabled")


def test_a_burst_parks_the_whole_arm(arm, client):
    _, samples = arm(PARK, BURST)
    for axis in AXES:
        swing(client, f"{axis}/controller")
    client.wait_for_status("stick/driver", "parked after a severe")
    client.wait_for_status("boom/driver", "parked after a severe")
    assert "of boom" in client.status("stick/driver").message
    for axis in AXES:
        assert samples[axis][-1].position == pytest.approx(0.06, abs=3e-3)


def test_a_sensor_board_that_reboots_clears_no_alarm(watch, client, leaking):
    healths, _ = client.listen(Health, "health"), watch({"monitor.severe_leak": 1e-6})
    send, both = state_sender(client), {"internal", "external_b"}
    play_until(lambda: client.leaking() == both, "both leaks", send, leaking, speed=3)
    wait_until(lambda: healths and healths[-1].state == Health.SEVERE, "a severe leak")
    seen, sent = len(healths), []

    def send_again(count, sample):
        sent.append(send(count, sample))

    play_until(lambda: len(sent) > 600, "three seconds on the new clock", send_again, leaking)
    assert {(each.state, each.speed_factor) for each in healths[seen:]} == {(Health.SEVERE, 0.0)}
    assert "2 alarms stand" in client.trigger("note_repair").message
    assert client.leaking() == both
    wait_until(lambda: client.trigger("note_repair/all").success, "the repair")
    wait_until(lambda: not client.leaking(), "no alarm")

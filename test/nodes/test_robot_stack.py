"""An arm whose own stack publishes one array and revolute joint states."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest
import yaml
from ehss_msgs.msg import Health
from sensor_msgs.msg import JointState
from std_msgs.msg import Float32, Float64MultiArray
from visualization_msgs.msg import MarkerArray

from ehss_observer import Sample, load_axis
from ehss_observer.core.units import BAR
from ehss_observer.model.linkage import Linkage
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from ehss_observer.ros.runtime import qos
from testkit.axes import EXAMPLES, HEALTHY, leak
from testkit.processes import EHSS, children, wait_until
from testkit.replay import header_of, play_until, standard_sender

AXES = "boom", "stick", "bucket"
RATE, LEAK_AT = 100, 150.0
HINGE = {"type": "revolute", "base_pivot": 0.15, "link_pivot": 0.5, "retracted_length": 0.42}


def arm_file(folder):
    sections = yaml.safe_load((EXAMPLES.parent / "config/bench.yaml").read_text())
    shared = sections["/**"]["ros__parameters"]
    del shared["calibration"]
    shared |= {"arm": {"axes": list(AXES), "share_processes": True}, "joint": HINGE}
    for index, name in enumerate(AXES):
        inputs = {"source": "topics", "joint_states": "../joint_states"}
        for place, key in enumerate(("pressure_a", "pressure_b", "supply_pressure", "command")):
            inputs[key] = f"../signals/data/{4 * index + place}{':bar' * (key != 'command')}"
        sections[f"/**/{name}/*"] = {"ros__parameters": {"inputs": inputs}}
    return folder / "arm.yaml", sections


class Stack:
    """Publishes the three simulated axes. The stick's piston leaks from `LEAK_AT` on."""

    def __init__(self, client, path):
        self.axes = [load_axis(path, namespace=name) for name in AXES]
        logs = []
        for index, axis in enumerate(self.axes):
            values = HEALTHY | {"driver.rate": RATE, "simulation.seed": index}
            values |= {"simulation.valve.gain": 0.85 + 0.1 * index, "reference.frequency": 1.5}
            values |= leak("internal", 2.5e-6, start=LEAK_AT) if index == 1 else {}
            logs.append(ClosedLoop(axis.replace(values)).block(LEAK_AT + 30)[:, :7])
        self._rows, self._linkage = np.array(logs), Linkage(self.axes[0])
        self.samples = [Sample(*row) for row in logs[0].tolist()]
        self._signals = client.node.create_publisher(Float64MultiArray, "signals", qos.RELIABLE)
        self._joints = client.node.create_publisher(JointState, "joint_states", qos.RELIABLE)

    def send(self, _count, sample):
        rows = self._rows[:, min(round(sample.time * RATE), len(self.samples) - 1)]
        angles = [self._linkage.joint(x).position for x in rows[:, 5].tolist()]
        self._joints.publish(JointState(header=header_of(sample), name=AXES, position=angles))
        signals = np.column_stack([rows[:, 2:5] / BAR, rows[:, 1]])
        self._signals.publish(Float64MultiArray(data=signals.ravel().tolist()))


@pytest.fixture
def arm(client, tmp_path):
    path, sections = arm_file(tmp_path)
    path.write_text(yaml.safe_dump(sections).replace("../", f"{client.namespace}/"))
    return path


def up(processes, client, config, *more):
    flags = "--hardware", "external", "--config", config, "--namespace", client.namespace
    return processes.start("up", [*EHSS, "up", *flags, *more])


def pid_of(process, node):
    wanted = f"ehss_observer.ros\0{node}\0".encode()
    found = [p for p in children(process) if wanted in Path(f"/proc/{p}/cmdline").read_bytes()]
    return int(found[0]) if found else None


def test_three_axes_go_from_no_calibration_to_a_named_leak(processes, client, arm, tmp_path):
    learnt, stack = tmp_path / "learnt.yaml", Stack(client, arm)
    healths = client.listen(Health, "health")
    markers = client.listen(MarkerArray, "markers", qos.RELIABLE)
    process = up(processes, client, arm, "--learn", learnt, "--respawn")
    for name in AXES:
        client.wait_for_status(f"{name}/learner", "it needs 30 s more of motion, 4 more strokes")

    def ratings():
        return [client.values(f"{name}/monitor", "leakage").get("calibration") for name in AXES]

    def work(until):
        start, samples = work.time, stack.samples
        sent = []
        play_until(
            lambda: sent and sent[-1] >= until,
            f"the work up to {until} s",
            lambda count, sample: (stack.send(count, sample), sent.append(sample.time)),
            samples[round(start * RATE) :],
            speed=5.0,
        )
        work.time = sent[-1] + 1 / RATE

    assert wait_until(lambda: all(ratings()) and ratings(), "the monitors") == ["none"] * 3
    work.time = 0.0
    while "none" in ratings():
        assert work.time < LEAK_AT - 10, [client.status(f"{name}/learner") for name in AXES]
        work(work.time + 10)
        wait_until(
            lambda: not any("fitting" in client.status(f"{n}/learner").message for n in AXES),
            "the fits",
        )
    assert not any(health.state >= Health.LEAKING for health in healths)
    for name in AXES:
        assert load_axis(learnt, namespace=name).calibration.fitted

    work.time = LEAK_AT - 10
    work(LEAK_AT + 15)
    worst = wait_until(lambda: healths[-1].path and healths[-1], "the leak")
    assert (worst.state, worst.cylinder, worst.path) == (Health.LEAKING, "stick", "internal")
    assert 0.25 <= worst.speed_factor < 1
    assert {health.cylinder for health in healths if health.state >= Health.LEAKING} == {"stick"}
    wait_until(lambda: markers and "internal" in markers[-1].markers[3].text, "the marker")
    assert [marker.header.frame_id for marker in markers[-1].markers[::2]] == list(AXES)
    # One subscription serves all three axes.
    assert client.node.count_subscribers(f"{client.namespace}/signals") == 1

    told = processes.start("acknowledge", [*EHSS, "acknowledge", "--namespace", client.namespace])
    assert told.wait(60) == 0
    assert "stick: Acknowledged: internal leak" in processes.output("acknowledge")
    assert "boom: No alarm stood." in processes.output("acknowledge")

    own = client.listen(Health, "stick/health")
    os.kill(before := pid_of(process, "monitor"), signal.SIGKILL)
    wait_until(lambda: "monitor is silent" in healths[-1].text, "the arm to miss its monitors")
    assert (healths[-1].state, healths[-1].speed_factor) == (Health.FAULT, 0.0)
    wait_until(lambda: pid_of(process, "monitor") not in (None, before), "a new monitor")
    own.clear()
    wait_until(lambda: own and own[-1].path == "internal", "the alarm to stand again")
    wait_until(lambda: "none" not in ratings() and healths[-1].state == Health.LEAKING, "the arm")

    assert client.trigger("boom/learn_again").success
    wait_until(lambda: ratings()[0] == "none", "the calibration to go")
    assert "none" not in ratings()[1:]
    assert load_axis(f"{learnt}.previous", namespace="boom").calibration.fitted
    assert "Traceback" not in processes.output("up")


def test_inspect_prints_the_inputs_of_a_running_robot(processes, client, leaking):
    send = standard_sender(client, readers=0)

    def guess():
        process = processes.start("inspect", [*EHSS, "inspect", "--duration", "3"])
        play_until(lambda: process.poll() is not None, "the listing", send, leaking)
        text = processes.output("inspect")
        return yaml.safe_load(text[text.rindex("    inputs:") :])["inputs"]

    # It finds the joint by when the readings arrive, which a stall of this computer blurs.
    inputs = wait_until(lambda: "joint_states" in (found := guess()) and found, "the joint")
    own = {key: value.removeprefix(client.namespace) for key, value in inputs.items()}
    assert own == {
        "source": "topics",
        "command": "/command/data:V",
        "pressure_a": "/pressure_a/fluid_pressure:Pa",
        "pressure_b": "/pressure_b/fluid_pressure:Pa",
        "supply_pressure": "/supply_pressure/fluid_pressure:Pa",
        "joint_states": "/joint_states/cylinder/position:m",
    }


def test_a_topic_of_the_wrong_type_is_named_with_its_fields(watch, client, leaking):
    watch({"inputs.source": "topics"})
    wrong = client.publisher(Float32, "pressure_b")
    sensors = standard_sender(client, (1, None, 1))

    def send(count, sample):
        sensors(count, sample)
        wrong.publish(Float32(data=sample.pressure_b))

    def told():
        status = client.status("monitor", "leakage")
        return status and "inputs.pressure_b" in status.message and status.message

    message = play_until(told, "the cause", send, leaking)
    assert "a std_msgs/msg/Float32" in message
    assert f"It has {client.namespace}/pressure_b/data" in message


def test_a_watching_run_fails_once_its_observer_has_died(processes, client):
    flags = "--hardware", "external", "--namespace", client.namespace
    process = processes.start("up", [*EHSS, "up", *flags])
    client.wait_for_status("observer", "waiting")
    os.kill(pid_of(process, "observer"), signal.SIGKILL)
    assert process.wait(60) == 1
    assert "observer ended with status -9" in processes.output("up")

"""The plant in lockstep, and under another's /clock."""

import contextlib
import itertools
import os
import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from ehss_msgs.msg import ControllerState, DriverState, ValveCommand
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState

from ehss_observer import read_recording
from ehss_observer.core.errors import ConfigError
from ehss_observer.ros.graph import describe_graph
from ehss_observer.ros.messages.conversions import nanoseconds, time_message
from ehss_observer.ros.runtime import qos
from testkit.axes import EXAMPLES, HEALTHY, leak
from testkit.processes import EHSS, children, set_options, wait_until

SLOW = HEALTHY | {"driver.rate": 200}
# Every way back to the valve: the observer's flows, the monitor's factor and its severe leak.
FEEDBACK = leak("external_b", 4e-6, start=1) | {
    "controller.leak_feedforward": True,
    "controller.apply_speed_factor": True,
    "safety.severe_leak": "park",
    "safety.park_position": 0.08,
    "monitor.severe_leak": 1e-6,
    "simulation.oil.thermometer": True,
}


def is_node(pid, name):
    return f"\0{name}\0".encode() in Path(f"/proc/{pid}/cmdline").read_bytes()


def record(processes, client, name, values, *words, duration, stalls=False):
    """With `stalls`, each node in turn is held up, as on a busy host."""
    log, options = processes.folder / f"{name}.csv", set_options(values)
    command = [*EHSS, "up", "--lockstep", "--namespace", client.namespace, "--record", log]
    up = processes.start(name, [*command, "--duration", duration, *options, *words])
    if stalls:
        wait_until(lambda: "L/min" in processes.output(name), "flows")
        # One stall is long enough for the plant to repeat its sample.
        for pid in children(up):
            is_controller = is_node(pid, "controller")
            with contextlib.suppress(ProcessLookupError):
                os.kill(int(pid), signal.SIGSTOP)
                time.sleep(1.3 if is_controller else 0.2)
                os.kill(int(pid), signal.SIGCONT)
    assert up.wait(120) == 0, processes.output(name)
    return log


def test_two_runs_record_the_same_samples_though_one_is_stalled(processes, client):
    logs = [
        record(processes, client, name, SLOW | FEEDBACK, duration=7, stalls=name == "stalled")
        for name in ("calm", "stalled")
    ]
    assert logs[0].read_bytes() == logs[1].read_bytes()
    samples = list(read_recording(logs[0]))
    assert [sample.time for sample in samples] == pytest.approx(np.arange(1400) / 200)
    assert samples[-1].position == pytest.approx(0.08, abs=0.003)
    assert "oil_temperature" in logs[0].read_text()
    assert all("parked after a severe" in processes.output(name) for name in ("calm", "stalled"))


def test_a_planner_that_holds_the_clock_gets_the_same_run_each_time(processes, client):
    values, logs = SLOW | {"lockstep.followers": "[planner]", "reference.motion": "hold"}, []
    planner = [sys.executable, EXAMPLES / "lockstep_planner.py", "--ros-args", "-r"]
    for name in ("first", "second"):
        processes.start("planner", [*planner, f"__ns:={client.namespace}"])
        logs.append(record(processes, client, name, values, duration=2))
        assert processes.end("planner", signal.SIGINT) == 0
    assert logs[0].read_bytes() == logs[1].read_bytes()
    assert max(sample.position for sample in read_recording(logs[0])) == pytest.approx(0.14, 0.02)


def test_the_clock_stands_for_a_node_that_has_gone_and_runs_when_it_is_back(sim, processes, client):
    sim.start(SLOW).run(1.0)
    for node, words in (("monitor", "held by"), ("controller", "until a controller answers")):
        processes.end(node, signal.SIGKILL)
        has_run = sim.allow(1.0)

        def is_named(words=words, node=node, has_run=has_run):
            assert not has_run()
            status = client.status("plant")
            return status and words in status.message and node in status.message

        wait_until(is_named, f"the plant to miss the {node}")
        processes.start(node)
        wait_until(has_run, "the clock")
    assert client.values("monitor")["lost samples"] == "0"
    assert wait_until(lambda: client.values("plant"), "its status")["enabled"] == "true"


def test_a_run_ends_with_a_node_that_it_would_wait_for(processes, client):
    command = [*EHSS, "up", "--lockstep", "--namespace", client.namespace, *set_options(SLOW)]
    up = processes.start("up", command)
    wait_until(lambda: "L/min" in processes.output("up"), "flows")
    os.kill(next(int(pid) for pid in children(up) if is_node(pid, "monitor")), signal.SIGKILL)
    assert up.wait(60) != 0
    assert "monitor ended with status -9" in processes.output("up")


def test_a_second_run_in_one_namespace_claims_no_success(sim, processes, client):
    sim.start(SLOW).run(2.0)
    command = [*EHSS, "up", "--lockstep", "--namespace", client.namespace, "--duration", 1]
    assert processes.start("up", command).wait(60) == 1
    assert "another lockstep run has this namespace" in processes.output("up")


def test_a_second_controller_stops_the_plant_in_lockstep_too(sim, client, states):
    modes = client.listen(DriverState, "driver_state", qos.LATCHED)
    sim.start(SLOW, only=("plant", "controller")).run(0.5)
    rival = client.publisher(ValveCommand, "valve_command")

    def has_stopped():
        if states:
            rival.publish(ValveCommand(header=states[-1].header, valve=1.0, sender=7))
        return modes and "two controllers" in modes[-1].fault

    sim.until(has_stopped, "the stop")


def test_the_plant_moves_only_with_the_clock(processes, client, states):
    values = SLOW | {"use_sim_time": True}
    details = client.listen(ControllerState, "controller_state")
    processes.start_graph("sim", None, client.namespace, values, ("plant", "controller"))
    clock = client.publisher(Clock, "/clock", readers=3)

    def go_to(seconds):
        stamp = round(seconds * 1e9)

        def has_arrived():
            clock.publish(Clock(clock=time_message(stamp)))
            return states and nanoseconds(states[-1].header.stamp) == stamp

        wait_until(has_arrived, f"the sample of {seconds} s")

    # The client may find the plant only after its first samples.
    times = (100 + count / 10 for count in itertools.count())
    wait_until(
        lambda: (
            clock.publish(Clock(clock=time_message(round(next(times) * 1e9))))
            or (states and states[-1].valve_command)
        ),
        "control",
        interval=0.1,
    )
    go_to(now := next(times))
    seen = len(states)
    client.wait_for_status("plant", "/clock stands still")
    assert len(states) == seen

    go_to(now + 3)
    stamps = [nanoseconds(state.header.stamp) for state in states[seen - 1 :]]
    assert set(np.diff(stamps)) == {5_000_000}
    assert np.ptp([state.position for state in states[seen:]]) > 0.03

    # An effort's timeout is in simulated time too.
    effort = JointState(name=["cylinder"], effort=[50.0])
    client.publisher(JointState, "joint_commands").publish(effort)
    wait_until(lambda: client.values("controller")["motion"] != "sine", "the effort")
    client.wait_for_status("plant", "/clock stands still")
    details.clear()
    go_to(now + 3.1)
    wait_until(lambda: len(details) > 3, "the controller's states")
    assert {detail.motion for detail in details} == {"effort"}
    go_to(now + 3.5)
    wait_until(lambda: details[-1].motion == "hold", "the timeout")

    # The simulator is reset, and later leaps ahead.
    for jump in (1.0, 5000.0):
        before = states[-1].position
        go_to(jump)
        assert states[-1].position == pytest.approx(before, abs=1e-3)
        go_to(jump + 1)
        assert states[-1].position == pytest.approx(before, abs=0.01)
    assert states[-1].enabled


@pytest.mark.parametrize(
    ("hardware", "values", "cause"),
    [
        ("modbus", {}, "lockstep is for the simulated plant"),
        ("external", {}, "lockstep is for the simulated plant"),
        ("sim", {"use_sim_time": False}, "turn use_sim_time off"),
    ],
)
def test_lockstep_is_refused_where_it_cannot_work(hardware, values, cause):
    with pytest.raises(ConfigError, match=cause):
        describe_graph(hardware, overrides={"lockstep.enabled": True, **values})


def test_a_physical_driver_refuses_lockstep(processes):
    command = [sys.executable, "-m", "ehss_observer.ros", "driver", "--ros-args"]
    assert processes.start("driver", [*command, "-p", "lockstep.enabled:=true"]).wait(60) == 2
    assert "cannot wait" in processes.output("driver")


def test_without_our_controller_the_rest_starts():
    specs = describe_graph(
        "sim", str(EXAMPLES / "arm/arm.yaml"), overrides={"controller.type": "none"}
    )
    assert {spec.name for spec in specs} == {"plant", "observer", "monitor", "arm_monitor"}

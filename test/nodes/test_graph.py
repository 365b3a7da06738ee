"""The simulated axis as real processes on real DDS."""

import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from ehss_msgs.msg import Leakage, StateEstimate, ValveCommand
from rcl_interfaces.srv import DescribeParameters

from ehss_observer.ros.messages.conversions import nanoseconds
from ehss_observer.ros.runtime import diagnostics
from testkit.axes import HEALTHY, PATIENT, leak
from testkit.processes import wait_until

NODES = ("plant", "controller", "observer", "monitor")


def start(processes, client, values=None, **options):
    processes.start_graph(
        "sim", None, client.namespace, {**HEALTHY, **PATIENT, **(values or {})}, **options
    )


def wait_for_motion(states):
    seen = len(states)
    wait_until(
        lambda: len(states) > seen and np.ptp([s.position for s in states[seen:]]) > 0.01, "motion"
    )


def test_at_1_khz_leaks_are_opened_named_and_closed(processes, client):
    start(processes, client, {"driver.rate": 1000})
    client.wait_for_status("monitor", "no leak found", "leakage")
    assert client.leaking() == set()
    assert client.set("plant", "simulation.leaks.external_b.flow", "2.5e-06").successful
    wait_until(lambda: client.leaking() == {"external_b"}, "the leak")
    assert client.wait_for_status("monitor", "rod side", "external_b").level == diagnostics.WARN
    assert nanoseconds(client.faults[-1].paths[2].first_seen) > 0
    assert client.set("plant", "simulation.leaks.external_b.flow", 0).successful
    wait_until(lambda: client.leaking() == set(), "the leak to clear")
    assert client.faults[-1].lost_volume > 0
    for node in NODES:
        assert {"rate [Hz]", "overruns", "latency median [ms]"} <= client.values(node).keys()


@pytest.mark.parametrize(
    ("loop", "number"), [("wait_set", signal.SIGINT), ("executor", signal.SIGTERM)]
)
def test_each_loop_answers_samples_and_ends_cleanly(processes, client, states, loop, number):
    topics = (
        (ValveCommand, "valve_command"),
        (Leakage, "leakage"),
        (StateEstimate, "state_estimate"),
    )
    answers = [client.listen(*topic) for topic in topics]
    start(processes, client, {"realtime.loop": loop})
    wait_for_motion(states)
    for messages in answers:
        answer = wait_until(lambda messages=messages: messages, "an answer")[-1]
        wait_until(lambda answer=answer: answer.header in [s.header for s in states], "its sample")
    for node in NODES:
        assert processes.end(node, number) == 0
        assert "Traceback" not in processes.output(node)


def test_falls_back_to_the_executor_where_the_internals_differ(processes, client, states):
    program = (
        "import sys; from ehss_observer.ros import entry;"
        "from ehss_observer.ros.runtime import wait_set_loop;"
        "wait_set_loop._wait_set = None; sys.exit(entry.run(sys.argv[1], sys.argv[2:]))"
    )
    start(
        processes,
        client,
        only=NODES[:2],
        wrap=lambda spec: [sys.executable, "-c", program, *spec.command()[3:]],
    )
    wait_for_motion(states)
    assert "slower executor" in processes.output("controller")


def test_nodes_use_no_shared_memory_transport(processes, client):
    start(processes, client, only=["plant"])
    client.wait_for_status("plant", "waiting for a controller")
    assert "/dev/shm/fast" not in Path(f"/proc/{processes.running['plant'].pid}/maps").read_text()
    assert processes.output("plant") == ""


def test_parameters_are_described_and_checked(processes, client):
    start(processes, client, {"realtime.cpus": (999.0,)}, only=["plant"])
    request = DescribeParameters.Request(names=["cylinder.bore"])
    (bore,) = client.call(DescribeParameters, "plant/describe_parameters", request).descriptors
    assert (bore.description, bore.read_only) == ("Piston diameter. [m]", True)
    assert "at least 0" in client.set("plant", "simulation.leaks.internal.flow", -1.0).reason
    assert not client.set("plant", "cylinder.bore", 0.02).successful
    assert "realtime.cpus cannot be set" in processes.output("plant")


def test_a_misspelt_key_stops_a_node_with_its_cause(processes):
    file = processes.folder / "axis.yaml"
    file.write_text("/**: {ros__parameters: {valve: {overlp: 0.1}}}")
    command = [
        sys.executable,
        "-m",
        "ehss_observer.ros",
        "observer",
        "--ros-args",
        "--params-file",
        file,
    ]
    assert processes.start("observer", command).wait(60) == 2
    assert processes.output("observer").endswith("Did you mean valve.overlap?\n")


def test_late_commands_pause_the_simulator_and_it_resumes(processes, client, states):
    start(processes, client, {"safety.command_timeout": 0.03, "safety.max_following_error": 0.02})
    wait_for_motion(states)
    processes.send("controller", signal.SIGSTOP)
    assert client.wait_for_status("plant", "late").level == diagnostics.WARN
    seen = len(states)
    wait_until(lambda: len(states) > seen + 300, "samples")
    assert states[-1].valve_command == 0
    processes.send("controller", signal.SIGCONT)
    client.wait_for_status("plant", "enabled")
    wait_for_motion(states)


def test_observer_and_monitor_can_be_lost_and_restarted(processes, client, states):
    start(processes, client, leak("internal", 2.5e-6, start=0))
    wait_until(lambda: client.leaking() == {"internal"}, "the leak")
    processes.end("observer", signal.SIGKILL)
    silent = client.wait_for_status("monitor", "no longer", "internal")
    assert (silent.level, "internal leak" in silent.message) == (diagnostics.STALE, True)
    processes.end("monitor", signal.SIGKILL)
    for node in ("observer", "monitor"):
        assert client.wait_for_status(node, "not running").level == diagnostics.STALE
    wait_for_motion(states)
    client.faults.clear()
    processes.start("observer")
    processes.start("monitor")
    wait_until(lambda: client.leaking() == {"internal"}, "the leak again")
    assert all(state.enabled for state in states)


@pytest.mark.parametrize(
    ("reaction", "node", "words"),
    [
        ("warn", "controller", "running"),
        ("hold", "controller", "holds because"),
        ("stop", "plant", "stopped: severe"),
    ],
)
def test_what_a_severe_leak_does(sim, client, reaction, node, words):
    severe = {"safety.severe_leak": reaction, "monitor.severe_leak": 2e-7, "driver.rate": 200}
    sim.start(HEALTHY | severe | leak("external_b", 2.5e-6, start=0)).run(6.0)
    assert client.wait_for_status("monitor", "severe", "leakage").level == diagnostics.ERROR
    # An axis that stops or holds may do so before its work has shown the path.
    if reaction == "warn":
        client.wait_for_status("monitor", "severe external leak on side B", "leakage")
    client.wait_for_status(node, words)
    enabled = str(reaction != "stop").lower()
    wait_until(lambda: client.values("plant").get("enabled") == enabled, "the plant's state")
    motion = "sine" if reaction == "warn" else "hold"
    wait_until(lambda: client.values("controller").get("motion") == motion, motion)
    assert client.set("controller", "reference.motion", "sine").successful == (reaction == "warn")

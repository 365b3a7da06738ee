"""An arm whose nodes of each kind share a process."""

import contextlib
import signal
import sys

import pytest
import yaml
from ehss_msgs.msg import FaultStatus, HydraulicState, Leakage
from sensor_msgs.msg import JointState

from ehss_observer.core.errors import ConfigError
from ehss_observer.ros.graph import describe_graph
from ehss_observer.ros.messages.conversions import nanoseconds
from ehss_observer.ros.runtime import qos
from testkit import publishers
from testkit.axes import HEALTHY, PATIENT, leak
from testkit.modbus import READY, RigLink
from testkit.processes import Processes, wait_until

AXES, KINDS = ("boom", "stick"), ("plant", "controller", "observer", "monitor")
_SINE = "reference.motion", "sine"
ARM = HEALTHY | PATIENT | {"arm.axes": list(AXES), "arm.share_processes": True}
ARM["supply.relief_valve"] = True


def arm_file(folder, common=(), **own):
    sections = {"/**": ARM | dict(common), **{f"/**/{axis}/*": own[axis] for axis in own}}
    path = folder / "arm.yaml"
    path.write_text(
        yaml.safe_dump({k: {"ros__parameters": v} for k, v in sections.items()}, sort_keys=False)
    )
    return path


def more(messages, count=100):
    seen = len(messages)
    wait_until(lambda: len(messages) >= seen + count, "messages")


def failing(spec, kind, method, failure="raise RuntimeError('on purpose')"):
    """The boom's node of this kind fails in `method`, once it has run for a while."""
    program = f"""
import sys, time
from ehss_observer.ros import entry
class Failing(entry.node_class({kind!r})):
    def {method}(self, *arguments):
        if self.get_namespace().endswith("boom") and self.timing.samples > 400:
            {failure}
        return super().{method}(*arguments)
sys.exit(entry.run(sys.argv[1], sys.argv[2:], Failing))
"""
    return (
        [sys.executable, "-c", program, *spec.command()[3:]]
        if spec.name == kind
        else spec.command()
    )


@pytest.mark.parametrize("loop", ["wait_set", "executor"])
def test_each_axis_keeps_its_names_topics_and_files(processes, client, tmp_path, loop):
    # An arm stands still, which shows only larger leaks.
    common = {"realtime.loop": loop, "monitor.external_leak": 2e-6}
    config = arm_file(tmp_path, common, stick=leak("external_b", 1e-5, start=0))
    faults = {axis: client.listen(FaultStatus, f"{axis}/faults", qos.LATCHED) for axis in AXES}
    kinds = (*KINDS, "recorder")
    processes.start_graph("sim", config, client.namespace, only=kinds, record=tmp_path / "run.csv")
    assert sorted(processes.running) == sorted(kinds)
    wait_until(lambda: client.leaking(faults["stick"]) == {"external_b"}, "the stick's leak")
    client.wait_for_status("boom/monitor", "no leak found", "leakage")
    expected = {(kind, f"{client.namespace}/{axis}") for kind in kinds for axis in AXES}
    wait_until(lambda: expected <= set(client.node.get_node_names_and_namespaces()), "the names")
    assert client.trigger("boom/stop").success
    client.wait_for_status("boom/plant", "disabled")
    assert wait_until(lambda: client.values("stick/plant"), "its status")["enabled"] == "true"
    for kind in kinds:
        assert (processes.end(kind), "Traceback" in processes.output(kind)) == (0, False)
    assert all((tmp_path / f"run-{axis}.csv").stat().st_size > 1e4 for axis in AXES)


@pytest.mark.parametrize(
    ("kind", "method"),
    [("controller", "on_state"), ("observer", "on_state"), ("observer", "_assess")],
)
def test_a_node_that_fails_ends_alone(processes, client, tmp_path, kind, method):
    leakages = client.listen(Leakage, "stick/leakage")
    states = client.listen(HydraulicState, "stick/hydraulic_state")
    processes.start_graph(
        "sim",
        arm_file(tmp_path),
        client.namespace,
        only=KINDS,
        wrap=lambda x: failing(x, kind, method),
    )
    wait_until(lambda: "the other axes go on" in processes.output(kind), "the failure")
    if kind == "controller":
        client.wait_for_status("boom/plant", "commands are late")
    else:
        client.wait_for_status("boom/observer", "is not running")
    more(leakages)
    more(states)
    assert len({state.valve_command for state in states[-100:]}) > 50
    assert (processes.end(kind), "on purpose" in processes.output(kind)) == (1, True)


def test_a_failed_actuator_ends_its_process_as_it_would_end_the_run(processes, client, tmp_path):
    processes.start_graph(
        "sim",
        arm_file(tmp_path),
        client.namespace,
        only=["plant"],
        wrap=lambda x: failing(x, "plant", "tick"),
    )
    assert processes.running["plant"].wait(60) == 1
    assert "on purpose" in processes.output("plant")


def test_a_device_that_hangs_stalls_neither_the_other_loop_nor_its_stop(
    processes, client, tmp_path
):
    pytest.importorskip("pymodbus.simulator", reason="needs pymodbus 3.16, from pip")

    def move():
        wait_until(lambda: client.trigger("stick/enable").success, "the stick", interval=0.1)
        wait_until(lambda: client.set("stick/controller", *_SINE).successful, "motion")
        wait_until(lambda: abs(stick.output()) > 3000, "an open valve")

    with contextlib.ExitStack() as stack:
        boom, stick = (
            stack.enter_context(
                RigLink(stack.enter_context(Processes()), HEALTHY | PATIENT | READY)
            )
            for _ in AXES
        )
        ports = {"boom": boom.proxy.port, "stick": stick.proxy.port}
        config = arm_file(
            tmp_path, READY, **{axis: {"modbus.port": x} for axis, x in ports.items()}
        )
        hang = "print('hung', flush=True); time.sleep(1e4)"
        processes.start_graph(
            "modbus",
            config,
            client.namespace,
            only=["driver", "controller"],
            wrap=lambda spec: failing(spec, "driver", "tick", hang),
        )
        wait_until(lambda: "hung" in processes.output("driver"), "the hang")
        move()
        assert client.trigger("stick/stop").success
        wait_until(lambda: stick.output() == 0, "neutral")
        move()
        processes.send("driver", signal.SIGTERM)
        client.wait_for_status("stick/driver", "is not running")
        assert stick.proxy.valve_writes[-1][1] == 0
        assert processes.end("driver", signal.SIGKILL) == -signal.SIGKILL


def test_axes_that_share_a_process_must_agree_on_its_scheduling(tmp_path):
    with pytest.raises(ConfigError, match=r"the same realtime\.priority"):
        describe_graph("sim", str(arm_file(tmp_path, boom={"realtime.priority": 10})))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["observer", "--axis", "a", "--axis", "/a"], "given twice"),
        (["observer", "--axis", "1st"], "must be letters"),
        (["web", "--axis", "a"], "takes no --axis"),
    ],
)
def test_a_wrong_axis_is_refused(processes, words, cause):
    assert (
        processes.start("node", [sys.executable, "-m", "ehss_observer.ros", *words]).wait(60) == 2
    )
    assert cause in processes.output("node")


@pytest.mark.parametrize("loop", ["wait_set", "executor"])
def test_with_sim_time_stamps_follow_the_clock_until_it_is_switched_off(processes, client, loop):
    joints = client.listen(JointState, "joint_states")
    values = HEALTHY | PATIENT | {"use_sim_time": True, "realtime.loop": loop}
    processes.start("clock", publishers.command("clock"))
    processes.start_graph("sim", None, client.namespace, values, only=["plant", "controller"])

    def stamps():
        return [nanoseconds(joint.header.stamp) - publishers.CLOCK_BEGINS for joint in joints[-50:]]

    wait_until(lambda: len(set(stamps())) > 25 and 0 < min(stamps()) < 1e12, "simulated stamps")
    assert client.set("controller", "use_sim_time", False).successful
    wait_until(lambda: min(stamps()) > 1e18, "the system's time")

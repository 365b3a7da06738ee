"""A node that is started again, or by hand, is never green without knowing."""

import contextlib
import os
import re
import resource
import shlex
import signal
import sqlite3
import sys
from pathlib import Path

import numpy as np
import pytest
from ehss_msgs.msg import FaultStatus, MonitorState, PathFault
from rclpy.qos import QoSProfile

from ehss_observer import read_recording
from ehss_observer.history.live import default_file, default_folder
from ehss_observer.history.store import Store, read_history
from ehss_observer.ros.runtime import diagnostics, qos
from testkit.axes import HEALTHY, PATIENT
from testkit.browser import fetch, is_serving
from testkit.histories import daily_run
from testkit.processes import EHSS, children, free_port, set_options, wait_until
from testkit.replay import play_until, state_sender

BOTH = {"internal", "external_b"}
EVERY_VERDICT = QoSProfile(depth=100, durability=qos.LATCHED.durability)


def by_hand(processes, client, node, *assignments):
    command = [sys.executable, "-m", "ehss_observer.ros", node, "--ros-args"]
    command += ["-r", f"__ns:={client.namespace}"]
    return processes.start(node, command + [word for each in assignments for word in ("-p", each)])


def keep_a_severe_alarm(file):
    run = daily_run(0, 5.0)
    alarms = [alarm._replace(severe_since=alarm.raised) for alarm in run.alarms]
    with Store(file, create=True) as store:
        store.add(run._replace(alarms=alarms))


@contextlib.contextmanager
def locked(file):
    with contextlib.closing(sqlite3.connect(file, isolation_level=None)) as holder:
        holder.execute("PRAGMA locking_mode = EXCLUSIVE")
        holder.execute("BEGIN EXCLUSIVE")
        yield


def player(client, leaking):
    """Each play goes on where the last ended."""
    samples, publish = iter(leaking), state_sender(client)

    def send(_count, _sample):
        sample = next(samples)
        publish(round(200 * sample.time), sample)

    return lambda condition, what: play_until(condition, what, send, leaking)


def test_a_restarted_monitor_calls_no_likely_leak_tight(client, processes, leaking):
    port = free_port()
    by_hand(processes, client, "web", f"web.port:={port}")
    values = {"history.file": "none", "monitor.raise_time": 1.5, "monitor.external_leak": 5e-6}
    processes.start_graph("external", None, client.namespace, values)
    play = player(client, leaking)
    play(lambda: client.leaking() == BOTH and is_serving(port), "both leaks")
    # Or the page could still hold a status from before the alarms.
    raised = r'leak_alarm{.*"(internal|external_b)"} 1'
    play(lambda: len(re.findall(raised, fetch(port, "/metrics"))) == 2, "both on the page")
    processes.end("monitor", signal.SIGKILL)
    verdicts, told, shown = client.listen(FaultStatus, "faults", EVERY_VERDICT), [], []
    processes.start("monitor")
    client.wait_for_status("monitor", "waiting for")

    def confirmed():
        told.extend(client.status("monitor", part) for part in ("leakage", *BOTH))
        shown.append(fetch(port, "/metrics"))
        unconfirmed = any("not yet confirmed" in status.message for status in told)
        return unconfirmed and client.leaking(verdicts) == BOTH

    play(confirmed, "both leaks again")
    states = {path.state for status in verdicts for path in status.paths if path.path in BOTH}
    assert states == {PathFault.UNKNOWN, PathFault.LEAKING}
    assert verdicts[-1].paths[1].state == PathFault.OK
    assert diagnostics.OK not in {status.level for status in told}
    green = r'state="clear"} 1|leak_alarm{.*"(internal|external_b)"} 0'
    assert not any(re.search(green, metrics) for metrics in shown)


def test_a_monitor_started_by_hand_has_a_history_that_no_simulation_gets(processes, client, bench):
    file, port = default_file(bench, client.namespace), free_port()
    assert Path.home() not in default_folder().parents
    keep_a_severe_alarm(file)
    before = read_history(file)
    by_hand(processes, client, "monitor")
    by_hand(processes, client, "web", f"web.port:={port}")
    assert wait_until(lambda: client.faults, "faults")[0].paths[0].state == PathFault.SEVERE
    assert client.wait_for_status("monitor", "kept", "history").values[0].value == str(file)
    wait_until(lambda: is_serving(port) and '"paths"' in fetch(port, "/trend.json"), "the trend")

    nodes = ("plant", "controller", "observer")
    processes.start_graph("sim", None, client.namespace, HEALTHY | PATIENT, only=nodes)
    client.wait_for_status("monitor", "no leak found", "leakage")
    assert "simulated, so no history is kept" in processes.output("monitor")
    assert processes.end("monitor") == 0
    assert repr(read_history(file)) == repr(before)


def test_enable_is_refused_until_the_standing_alarms_are_known(processes, client, states):
    pytest.importorskip("pymodbus.simulator", reason="needs pymodbus 3.16, from pip")
    from testkit.modbus import RigLink

    keep_a_severe_alarm(file := processes.folder / "boom.sqlite")
    with RigLink(processes, HEALTHY | PATIENT) as rig:
        with locked(file):
            given = rig.values | {"history.file": str(file)}
            processes.start_graph("modbus", None, client.namespace, given)
            client.wait_for_status("driver", "disabled")
            status = client.wait_for_status("monitor", "clear_faults", "history")
            assert (status.level, str(file) in status.message) == (diagnostics.WARN, True)
            client.wait_for_status("monitor", "standing alarms are not known", "internal")
            answer = client.trigger("enable")
            assert not answer.success
            assert "the standing alarms are not known yet" in answer.message
            assert PathFault.OK not in [p.state for s in client.faults for p in s.paths]
            assert not any(state.enabled for state in states)
        wait_until(lambda: client.faults[-1].paths[0].state == PathFault.SEVERE, "the alarm")

        def enabled_for_lowering():
            answer = client.trigger("enable")
            assert not answer.success or "slowly because of a severe" in answer.message
            return answer.success

        wait_until(enabled_for_lowering, "the driver to hear of the leak")
        assert not client.set("controller", "reference.motion", "sine").successful
        assert rig.output() == 0


@pytest.mark.parametrize("severe", [False, True])
def test_an_unreadable_history_hides_no_leak_and_arms_nothing(
    watch, client, processes, leaking, severe
):
    (file := processes.folder / "boom.sqlite").write_text("my notes")
    limit = {"monitor.severe_leak": 1e-6} if severe else {}
    told = client.listen(MonitorState, "monitor_state")
    watch({"history.file": str(file), **limit})
    play = player(client, leaking)
    play(client.leaking, "the leak on faults")
    play(lambda: told and bool(told[-1].severe_leak) == severe, "the word to the driver")
    assert PathFault.OK not in [p.state for s in client.faults for p in s.paths]
    assert not any(state.alarms_known for state in told)
    assert "No repair is noted" in client.trigger("note_repair").message
    wait_until(lambda: client.trigger("clear_faults").success, "a person's word")
    wait_until(lambda: told[-1].alarms_known, "the end of the wait")
    assert file.read_text() == "my notes"


def test_a_recorder_outlives_a_full_disk_and_a_kill(processes, client, bench):
    log, page, port = processes.folder / "Prüfung.csv", processes.folder / "page.html", free_port()
    options = ["--record", log, "--report", page, "--web", port, *set_options(PATIENT | HEALTHY)]
    up = processes.start("up", [*EHSS, "up", "--namespace", client.namespace, *options])

    def pid_of(node):
        word = f"ehss_observer.ros\0{node}\0".encode()
        return next(int(p) for p in children(up) if word in Path(f"/proc/{p}/cmdline").read_bytes())

    def page_says(words):
        wait_until(lambda: is_serving(port) and words in fetch(port, "/state.json"), words, 60, 0.1)

    def grows(file, size):
        wait_until(lambda: file.exists() and file.stat().st_size > size + 30000, f"{file} to grow")

    grows(log, 0)
    # The kernel then takes part of a write and refuses the rest, as on a full disk.
    recorder, full = pid_of("recorder"), log.stat().st_size + 50001
    usual = resource.prlimit(recorder, resource.RLIMIT_FSIZE)
    resource.prlimit(recorder, resource.RLIMIT_FSIZE, (full, usual[1]))
    assert client.wait_for_status("recorder", "File too large").level == diagnostics.ERROR
    page_says('"The recorder reports a fault"')
    resource.prlimit(recorder, resource.RLIMIT_FSIZE, usual)
    grows(log, full)
    client.wait_for_status("recorder", "running")

    os.kill(recorder, signal.SIGKILL)
    page_says('"The recorder is not running"')
    assert client.wait_for_status("recorder", "not running").level == diagnostics.STALE
    first = log.read_bytes()
    advice = wait_until(lambda: re.search("again:\n(.*)\n", processes.output("up")), "advice")
    again = processes.start("again", shlex.split(advice[1]), ROS_DOMAIN_ID="19")
    grows(second := log.with_name("Prüfung-2.csv"), 0)
    page_says('"No leak was found"')
    os.kill(pid_of("controller"), signal.SIGKILL)
    page_says("The controller is not running")

    assert processes.end("up") == 1
    assert again.wait(30) == 0
    assert f"goes on in {second}" in processes.output("up")
    assert "Traceback" not in processes.output("up")
    assert page.stat().st_size > 0
    assert log.read_bytes() == first
    assert np.diff([sample.time for sample in read_recording(log, bench)]).max() < 0.5
    assert len(list(read_recording(second, bench))) > 200

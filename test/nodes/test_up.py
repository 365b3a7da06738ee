import os
import re
import signal
from pathlib import Path

import pytest

from ehss_observer import read_recording
from testkit.axes import PATIENT, leak
from testkit.processes import EHSS, children, is_running, set_options, wait_until


def up(processes, client, *options, **environment):
    command = [*EHSS, "up", "--namespace", client.namespace, *set_options(PATIENT), *options]
    return processes.start("up", command, **environment)


def wait_for(processes, words):
    wait_until(lambda: words in processes.output("up"), repr(words))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_up_shows_flows_names_faults_and_sums_up(processes, client, number):
    page = processes.folder / "page.html"
    options = set_options(leak("internal", 2.5e-6, start=3))
    process = up(processes, client, *options, "--report", page, ROS_AUTOMATIC_DISCOVERY_RANGE="OFF")
    wait_for(processes, "FAULT: internal leak")
    seen = processes.output("up").count("L/min")
    wait_until(lambda: processes.output("up").count("L/min") > seen + 1, "more flows")
    nodes = children(process)
    assert all(
        b"DISCOVERY_RANGE=LOCALHOST" in Path(f"/proc/{pid}/environ").read_bytes() for pid in nodes
    )
    assert processes.end("up", number) == 0
    assert re.search(r"\nInternal leak, across the piston, since \d", processes.output("up"))
    assert "Traceback" not in processes.output("up")
    assert re.search(r'"headline">[^<]*leak past the piston', page.read_text(encoding="utf-8"))
    assert len(nodes) >= 4
    assert not any(map(is_running, nodes))


def test_up_ends_after_its_duration(processes, client):
    assert up(processes, client, "--duration", 2).wait(90) == 0
    assert "The observer took" in processes.output("up")


def test_a_killed_run_leaves_no_node_and_a_readable_recording(processes, client, bench):
    log = processes.folder / "run.csv"
    process = up(processes, client, "--record", log)
    wait_until(lambda: log.exists() and log.stat().st_size > 30000, "the recording")
    nodes = children(process)
    (recorder,) = (
        pid for pid in nodes if b"\0recorder\0" in Path(f"/proc/{pid}/cmdline").read_bytes()
    )
    os.kill(int(recorder), signal.SIGKILL)
    wait_for(processes, "recorder ended")
    processes.end("up", signal.SIGKILL)
    wait_until(lambda: not any(map(is_running, nodes)), "the nodes to end")
    assert len(list(read_recording(log, bench))) > 200


def test_stop_enable_and_set_reach_the_nodes(processes, client):
    def ehss(*words):
        command = [*EHSS, *words, "--namespace", client.namespace]
        return processes.start(words[0], command).wait(60)

    up(processes, client)
    client.wait_for_status("plant", "enabled")
    wait_until(lambda: ehss("stop") == 0, "stop")
    client.wait_for_status("plant", "disabled")
    wait_until(lambda: ehss("enable") == 0, "enable")
    wait_until(lambda: ehss("set", "simulation.leaks.external_a.flow", "6e-6") == 0, "set")
    wait_until(lambda: ehss("set", "reference.motion", "sine") == 0, "motion")
    assert ehss("set", "cylinder.bore", "0.02") == 1
    wait_for(processes, "FAULT: ")

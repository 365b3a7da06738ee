"""`ehss up` and `ros2 launch` are ended and suspended while the rig's valve is open."""

import os
import signal
import sys

import pytest

pytest.importorskip("pymodbus.simulator", reason="needs pymodbus 3.16, from pip")

from ehss_observer.ros.runtime import diagnostics
from testkit.axes import HEALTHY, PATIENT
from testkit.modbus import RigLink
from testkit.processes import children, is_running, wait_until
from testkit.supervised import HAS_LAUNCH, LAUNCH_FILE, NO_LAUNCH, Job

needs_launch = pytest.mark.skipif(not HAS_LAUNCH, reason=NO_LAUNCH)
STARTERS = ["up", pytest.param("launch", marks=needs_launch)]
# Neither the watchdog nor stale commands may close the valve in the driver's place.
UNAIDED = HEALTHY | PATIENT | {"modbus.watchdog.time": 60, "safety.command_timeout": 5}
# As launch_ros does for lifecycle and composable nodes, it has a thread that outlasts SIGTERM.
LINGERING = f"""
import threading
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription

def generate_launch_description():
    threading.Thread(target=threading.Event().wait).start()
    return LaunchDescription([IncludeLaunchDescription({str(LAUNCH_FILE)!r})])
"""


@pytest.fixture
def rig(processes):
    with RigLink(processes, UNAIDED) as link:
        yield link


def assert_all_ends_at_neutral(job, client, rig):
    job.wait_for_the_nodes_to_end()
    assert rig.output() == 0
    assert client.wait_for_status("driver", "not running").level == diagnostics.STALE


@pytest.mark.parametrize("starter", STARTERS)
def test_suspending_stops_the_axis_and_killing_ends_it(processes, client, states, rig, starter):
    def assert_stays_still():
        seen = len(states)
        wait_until(lambda: len(states) > seen + 60, "samples")
        assert not any(state.enabled or state.valve_command for state in states[seen + 30 :])
        assert rig.output() == 0

    with Job(starter, processes, client, rig) as job:
        # Ctrl-Z, and a stop that the supervisor cannot catch.
        for number, whole_job in ((signal.SIGTSTP, True), (signal.SIGSTOP, False)):
            job.move()
            client.wait_for_status("driver", "enabled")
            job.signal(number, whole_job)
            client.wait_for_status("driver", "suspended")
            wait_until(lambda: rig.output() == 0 and not states[-1].enabled, "neutral")
            assert "suspended" in client.trigger("enable").message
            job.signal(signal.SIGCONT, whole_job)
            assert_stays_still()

        job.move()
        client.wait_for_status("driver", "enabled")
        for number in (signal.SIGSTOP, signal.SIGCONT):
            for pid in job.nodes:
                os.kill(int(pid), number)
        client.wait_for_status("driver", "suspended")
        wait_until(lambda: not states[-1].enabled, "neutral")
        assert_stays_still()

        job.move()
        job.signal(signal.SIGKILL)
        assert_all_ends_at_neutral(job, client, rig)


@needs_launch
@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM])
def test_a_signal_to_launch_ends_the_nodes(processes, client, rig, number):
    (parent := processes.folder / "parent.launch.py").write_text(LINGERING)
    with Job("launch", processes, client, rig, parent) as job:
        job.move()
        job.signal(number)
        assert_all_ends_at_neutral(job, client, rig)


@pytest.mark.parametrize("starter", STARTERS)
def test_a_killed_driver_fails_the_run_and_is_not_left_enabled(processes, client, rig, starter):
    with Job(starter, processes, client, rig) as job:
        job.move()
        client.wait_for_status("driver", "enabled")
        job.kill_driver()
        assert job.process.wait(60) == 1
        assert "driver ended with status -9" in processes.output(starter)
        job.wait_for_the_nodes_to_end()
        assert client.wait_for_status("driver", "not running").level == diagnostics.STALE


def test_the_monitor_reports_a_killed_plant_that_has_no_supervisor(processes, client):
    processes.start_graph("sim", None, client.namespace, PATIENT, ["plant", "monitor"])
    client.wait_for_status("monitor", "")
    # Two more reports, so that the monitor has heard one.
    for _ in range(2):
        last = client.wait_for_status("plant", "waiting")
        wait_until(lambda last=last: client.status("plant") is not last, "a report")
    processes.end("plant", signal.SIGKILL)
    client.wait_for_status("plant", "not running")


def test_a_monitor_that_never_met_its_driver_reports_it_at_the_end(processes, client):
    processes.start_graph("modbus", None, client.namespace, only=["monitor"])
    client.wait_for_status("monitor", "")
    assert client.status("driver") is None
    processes.end("monitor", signal.SIGTERM)
    assert client.wait_for_status("driver", "not running").level == diagnostics.STALE
    assert client.status("plant") is None


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM])
def test_a_supervisor_that_is_stuck_still_passes_a_signal_on(processes, number):
    program = (
        "import signal, time; signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
        "from ehss_observer.cli.supervisor import Supervisor\n"
        "from ehss_observer.ros.graph import describe_graph\n"
        "with Supervisor(describe_graph('external')[:1]): print('up', flush=True); time.sleep(600)"
    )
    stuck = processes.start("stuck", [sys.executable, "-c", program])
    wait_until(lambda: "up" in processes.output("stuck"), "the start")
    (node,) = children(stuck)
    stuck.send_signal(number)
    try:
        wait_until(lambda: not is_running(node), "the node to end")
    finally:
        stuck.kill()

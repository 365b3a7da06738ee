import signal

import numpy as np
import pytest

pytest.importorskip("ros2launch", reason="ros2 launch comes only with a ROS 2 installation")

from ehss_msgs.msg import Leakage

from ehss_observer.ros.messages.conversions import nanoseconds
from testkit.processes import wait_until
from testkit.supervised import LAUNCH_FILE, ros2_launch


def launch(processes, *arguments):
    return processes.start("launch", ros2_launch("ehss_observer", "ehss.launch.py", *arguments))


def test_launch_reaches_the_leakage_topic_and_ends_cleanly(processes, client):
    leakages, log = client.listen(Leakage, "leakage"), processes.folder / "run.csv"
    launch(processes, f"namespace:={client.namespace}", f"record:={log}")
    wait_until(lambda: leakages and leakages[-1].valid and log.exists(), "a valid estimate")
    assert processes.end("launch", signal.SIGINT) == 0
    assert "Traceback" not in processes.output("launch")


def test_launch_runs_in_lockstep_at_the_rate_asked_for(processes, client):
    leakages = client.listen(Leakage, "leakage")
    given = f"namespace:={client.namespace}", "lockstep:=true", "rate:=250"
    processes.start("launch", ros2_launch(LAUNCH_FILE, *given))
    wait_until(lambda: client.leaking(), "the bench's first leak")
    stamps = [nanoseconds(each.header.stamp) for each in leakages[:]]
    assert np.diff(stamps).min() == 4_000_000
    assert processes.end("launch", signal.SIGINT) == 0
    assert "Traceback" not in processes.output("launch")


def test_launch_names_a_wrong_argument(processes):
    assert launch(processes, "hardware:=simulated").wait(60) != 0
    assert "must be one of sim, modbus, external" in processes.output("launch")

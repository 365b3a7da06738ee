"""An axis on `ehss rig`, started by `ehss up` or `ros2 launch` as a shell starts a job."""

import contextlib
import importlib.util
import os
import shutil
import signal
import sys
from pathlib import Path

from ehss_observer import load_axis
from ehss_observer.config.yaml_file import format_sections
from ehss_observer.rig.drivers.machine_file import with_rig_contact
from testkit.processes import EHSS, ROOT, children, is_running, wait_until

NO_LAUNCH = "ros2 launch comes only with a ROS 2 installation"
HAS_LAUNCH = importlib.util.find_spec("ros2launch") is not None
LAUNCH_FILE = ROOT / "launch/ehss.launch.py"
# The tests themselves may run under nohup, or with job control off.
_IN_OWN_GROUP = """import os, signal, sys
for number in (signal.SIGHUP, signal.SIGTSTP): signal.signal(number, signal.SIG_DFL)
os.setpgrp(); os.execv(sys.argv[1], sys.argv[1:])"""


def ros2_launch(*words):
    return [shutil.which("ros2"), "launch", "--noninteractive", *words]


class Job:
    """`starter` is `up` or `launch`, and also names the process in `processes`."""

    def __init__(self, starter, processes, client, rig, launch_file=LAUNCH_FILE):
        self._client, self._rig = client, rig
        config, axis = processes.folder / "axis.yaml", load_axis().replace(rig.values)
        config.write_text(format_sections({"/**": with_rig_contact(axis).given}))
        given = {"hardware": "modbus", "config": config, "namespace": client.namespace}
        if starter == "up":
            command = [*EHSS, "up", *(f"--{name}={value}" for name, value in given.items())]
        else:
            command = ros2_launch(launch_file, *(f"{k}:={value}" for k, value in given.items()))
        self.process = processes.start(starter, [sys.executable, "-c", _IN_OWN_GROUP, *command])
        self.nodes = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        """Where a test fails, the nodes may have outlived the process that would end them."""
        for pid in filter(is_running, self.nodes):
            with contextlib.suppress(ProcessLookupError):
                os.kill(int(pid), signal.SIGKILL)
        self.process.kill()
        self.process.wait()

    def move(self):
        def moving():
            if (
                self._client.trigger("enable").success
                and self._client.set("controller", "reference.motion", "sine").successful
            ):
                with contextlib.suppress(TimeoutError):
                    return wait_until(lambda: abs(self._rig.output()) > 3000, "the sine", 5.0)

        self._client.wait_for_status("monitor", "")
        self.nodes = children(self.process)
        wait_until(moving, "an open valve", interval=0.1)

    def signal(self, number, whole_job=False):
        (os.killpg if whole_job else os.kill)(self.process.pid, number)

    def kill_driver(self):
        (pid,) = (p for p in self.nodes if b"driver\0--" in Path(f"/proc/{p}/cmdline").read_bytes())
        os.kill(int(pid), signal.SIGKILL)

    def wait_for_the_nodes_to_end(self):
        wait_until(lambda: not any(map(is_running, self.nodes)), "the nodes to end")

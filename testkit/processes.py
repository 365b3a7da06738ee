"""Real nodes in processes of their own, kept on this host and always cleaned up."""

import atexit
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ehss_observer.ros.graph import describe_graph
from ehss_observer.ros.runtime.context import stay_on_this_host

EHSS = [sys.executable, "-m", "ehss_observer.cli"]
ROOT = Path(__file__).resolve().parents[1]
ON_THE_BENCH = ["--config", str(ROOT / "config/bench.yaml")]
UNMONITORED = {"safety.severe_leak": "warn", "safety.monitor_timeout": 0.0}


def isolate_ros():
    """Domains up to 101 have ports below the range that Linux hands out."""
    stay_on_this_host()
    os.environ["ROS_DOMAIN_ID"] = str(20 + os.getpid() % 80)
    os.environ.pop("ROS_STATIC_PEERS", None)
    # A monitor of a real machine would keep its history in the user's own folder.
    state = os.environ["XDG_STATE_HOME"] = tempfile.mkdtemp(prefix="ehss-state-")
    # ROS would write its logs there too.
    os.environ["ROS_HOME"] = os.environ["ROS_LOG_DIR"] = state
    atexit.register(shutil.rmtree, state, ignore_errors=True)


def wait_until(condition, what, timeout=60.0, interval=0.02):
    """Return the condition's first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {timeout:g} s for {what}.")
        time.sleep(interval)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def children(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def set_options(values):
    return [word for name, value in values.items() for word in ("--set", f"{name}={value}")]


class Processes:
    """Processes by name, with their output in files."""

    def __init__(self):
        self._scratch = tempfile.TemporaryDirectory(prefix="ehss-")
        self.folder = Path(self._scratch.name)
        self.running, self.commands = {}, {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop_all()
        self._scratch.cleanup()

    def start(self, name, command=None, **environment):
        """With no command, start `name` again as before."""
        self.commands[name] = [str(word) for word in command or self.commands[name]]
        with open(self._log(name), "ab") as log:
            self.running[name] = subprocess.Popen(
                self.commands[name],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                cwd=ROOT,
                env={**os.environ, "ROS_LOG_DIR": str(self.folder), **environment},
            )
        return self.running[name]

    def start_graph(
        self, hardware="sim", config=None, namespace="", values=None, only=(), wrap=None, record=""
    ):
        """Each node is named as under `namespace`. `wrap` may change a node's command.

        A driver that is started without its monitor is told so.
        """
        if only and hardware not in ("sim", "external") and "monitor" not in only:
            values = {**(values or {}), **UNMONITORED}
        specs = describe_graph(hardware, config and str(config), namespace, record, values)
        self.start_specs([s for s in specs if not only or s.name in only], namespace, wrap)

    def start_specs(self, specs, namespace, wrap=None):
        for spec in specs:
            name = f"{spec.namespace}/{spec.name}"[len(namespace.strip("/")) + 1 :].strip("/")
            self.start(name, wrap(spec) if wrap else spec.command())

    def start_rig(self, values, config=None):
        options = ["--config", str(config)] if config else []
        self.start("rig", [*EHSS, "rig", *options, *set_options(values)])
        wait_until(lambda: self.output("rig").rstrip().endswith("stops it."), "the rig")

    def send(self, name, number):
        self.running[name].send_signal(number)

    def end(self, name, number=signal.SIGTERM):
        """Returns the exit status."""
        self.send(name, number)
        return self.running[name].wait(30)

    def output(self, name):
        return self._log(name).read_text(errors="replace")

    def stop_all(self):
        for process in self.running.values():
            process.terminate()
            process.send_signal(signal.SIGCONT)
        for process in self.running.values():
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def _log(self, name):
        return self.folder / f"{name.replace('/', '-')}.out"

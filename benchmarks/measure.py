"""Runs probed nodes for a while, and works out their figures."""

import contextlib
import sys
import time
from dataclasses import dataclass, field

import numpy as np
import psutil

from benchmarks.probe import file_of
from ehss_observer.config.loading import join_names
from ehss_observer.ros.graph import describe_graph
from testkit.processes import Processes, isolate_ros, wait_until

NODES = ("plant", "driver", "controller", "observer", "monitor")
_WARM_UP = 3.0
_STAGES = (("plant", "driver"), ("controller",), ("observer",), ("monitor",))


@dataclass
class Measurement:
    """Times in ms, CPU in cores, memory in MB. `stolen` is CPU that a hypervisor withheld."""

    seconds: float = 0.0
    commands: int = 0
    leakages: int = 0
    lost: int = 0
    cpu_seconds: float = 0.0
    stolen_seconds: float = 0.0
    memory: list = field(default_factory=list)
    jitter: list = field(default_factory=list)
    to_state: list = field(default_factory=list)
    to_command: list = field(default_factory=list)
    to_leakage: list = field(default_factory=list)

    @property
    def rate(self):
        return self.leakages / self.seconds

    @property
    def control_rate(self):
        return self.commands / self.seconds

    @property
    def cpu(self):
        return self.cpu_seconds / self.seconds

    def spread(self, name):
        """Median, 99th percentile and maximum."""
        return np.percentile(np.concatenate(getattr(self, name)), [50, 99, 100])


class ProbedStack(Processes):
    """`axes` are namespaces under `namespace`, in `shared` processes or not. Rates are their mean.

    With hardware `external`, another program must publish the samples. `seconds` bounds the run.
    """

    def __init__(
        self,
        variant="product",
        values=None,
        hardware="sim",
        namespace="",
        axes=("",),
        environment=None,
        shared=False,
        seconds=150,
    ):
        super().__init__()
        isolate_ros()
        values = dict(values or {})
        self._rate, self._windows = values.get("driver.rate", 1000), []
        self._spaces = [join_names(namespace, axis) for axis in axes]
        if shared:
            arm = values | {"arm.axes": axes, "arm.share_processes": True}
            specs = describe_graph(hardware, None, namespace, "", arm, "none")
        else:
            specs = [s for x in self._spaces for s in describe_graph(hardware, None, x, "", values)]
        specs, capacity = [spec for spec in specs if spec.name in NODES], seconds * self._rate
        self._probe_bytes = 24 * capacity * sum(len(spec.axes) or 1 for spec in specs)
        for spec in specs:
            probe = [sys.executable, "-m", "benchmarks.probe", variant, spec.name, self.folder]
            self.start(
                join_names(spec.namespace, spec.name),
                [*probe, *spec.command()[4:]],
                EHSS_PROBE_SAMPLES=str(capacity),
                **(environment or {}),
            )
        self._nodes = [psutil.Process(process.pid) for process in self.running.values()]
        wait_until(lambda: all("ready" in self.output(name) for name in self.running), "the nodes")
        time.sleep(_WARM_UP)

    def _counters(self):
        cpu = sum(sum(node.cpu_times()[:2]) for node in self._nodes)
        memory = sum(node.memory_info().rss for node in self._nodes) - self._probe_bytes
        return time.time_ns(), cpu, psutil.cpu_times().steal, memory / 1e6

    @contextlib.contextmanager
    def measuring(self, into):
        """`into` is complete once the stack has been left."""
        before = self._counters()
        yield
        after = self._counters()
        into.seconds += (after[0] - before[0]) / 1e9
        into.cpu_seconds += after[1] - before[1]
        into.stolen_seconds += after[2] - before[2]
        into.memory += [before[3], after[3]]
        self._windows.append((before[0], after[0], into))
        # The last samples of the window are still on their way.
        time.sleep(0.3)

    def measure(self, seconds, into=None):
        into = into or Measurement()
        with self.measuring(into):
            time.sleep(seconds)
        return into

    def __exit__(self, *details):
        self.stop_all()
        for start, end, into in self._windows:
            for space in self._spaces:
                self._add(into, *(self._rows(space, names, start, end) for names in _STAGES))
        super().__exit__(*details)

    def _rows(self, space, names, start, end):
        files = [file for name in names if (file := file_of(self.folder, space, name)).exists()]
        rows = np.load(files[0]) if files else np.empty((0, 3))
        return rows[(rows[:, 0] >= start) & (rows[:, 0] < end)]

    def _add(self, into, samples, commands, leakages, verdicts):
        into.commands += len(commands) / len(self._spaces)
        into.leakages += len(leakages) / len(self._spaces)
        # Where another program publishes, its sequence numbers tell how many it sent.
        sent = len(samples) or (len(leakages) and int(np.ptp(leakages[:, 1])) + 1)
        into.lost += sent - len(verdicts)
        into.jitter.append(np.abs(np.diff(samples[:, 0]) / 1e6 - 1e3 / self._rate))
        into.to_state.append((samples[:, 2] - samples[:, 0]) / 1e6)
        into.to_command.append((commands[:, 2] - commands[:, 0]) / 1e6)
        into.to_leakage.append((leakages[:, 2] - leakages[:, 0]) / 1e6)

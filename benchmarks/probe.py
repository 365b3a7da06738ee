"""Runs a process's nodes and keeps the timing of their every sample.

python -m benchmarks.probe product|floor NAME FOLDER [--axis …] --ros-args …
"""

import functools
import os
import struct
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from ehss_msgs.msg import HydraulicState, Leakage, ValveCommand
from rclpy.serialization import serialize_message

from ehss_observer.ros import entry
from ehss_observer.ros.messages import wire
from ehss_observer.ros.runtime.timing import Timing

CAPACITY = int(os.environ.get("EHSS_PROBE_SAMPLES", "0"))
_ROW = struct.Struct("3q")
_STATE, _COMMAND, _LEAKAGE = (
    wire.split(serialize_message(kind()), kind)[2]
    for kind in (HydraulicState, ValveCommand, Leakage)
)


class KeptTiming(Timing):
    """Rows of stamp, sequence and time done, in memory touched first so that RSS stays flat."""

    def __init__(self, period):
        super().__init__(period)
        self.rows = np.full((CAPACITY, 3), -1, np.int64)
        self._keep = functools.partial(_ROW.pack_into, memoryview(self.rows).cast("B"))

    def record(self, stamp, sequence):
        place = 24 * (self.samples % CAPACITY)
        Timing.record(self, stamp, sequence)
        self._keep(place, stamp, sequence, self._handled_at)


class Floor:
    """Each callback of the four nodes, cut down to passing its message on."""

    def prepare(self, stop, shared):
        super().prepare(stop, shared)
        if self.get_name() == "plant":
            idle = {"link_fault": "", "linked": False, "release": self._cycle.release}
            self._cycle = SimpleNamespace(step=self._step, **idle)

    def on_command(self, message):
        pass

    def _step(self, now):
        stamp, self._sequence = self._origin + round(now * 1e9), self._sequence + 1
        self._send(wire.header(stamp) + _STATE)
        self.timing.record(stamp, self._sequence)

    def on_state(self, data):
        stamp, head, _ = wire.split(data, HydraulicState)
        self._send(head + (_COMMAND if self.CONTROLS else _LEAKAGE))
        self.timing.record(stamp, 0)

    def on_leakage(self, data):
        self.timing.record(wire.split(data, Leakage)[0], 0)


def file_of(folder, namespace, name):
    return Path(folder, f"{namespace}/{name}.npy".replace("/", "-"))


def main(variant, name, folder, *arguments):
    bases = (Floor, entry.node_class(name)) if variant == "floor" else (entry.node_class(name),)

    class Probed(*bases):
        def prepare(self, stop, shared):
            self.timing = KeptTiming(1 / self.axis.driver.rate)
            super().prepare(stop, shared)
            print("ready", flush=True)

        def sign_off(self):
            rows = self.timing.rows[: self.timing.samples]
            np.save(file_of(folder, self.get_namespace(), name), rows)
            super().sign_off()

    return entry.run(name, list(arguments), Probed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

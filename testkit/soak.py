"""Random faults and commands against the rig, with the rig's own output as the witness."""

import collections
import math
import random
import time

from ehss_observer.model.drive_mode import MonitorState
from ehss_observer.model.sample import Command
from ehss_observer.rig.drivers.cycle import DriverCycle
from ehss_observer.rig.drivers.interlock import Interlock
from testkit.axes import HEALTHY
from testkit.modbus import FAULTS, READY, Rigs, reading
from testkit.processes import wait_until

# Each of these costs a whole `modbus.timeout`.
SLOW = ("cut-off reply", "missing reply")
# A trip of the watchdog on a busy machine is only one more fault.
_VALUES = {**HEALTHY, **READY, "modbus.watchdog.time": 0.15, "safety.monitor_timeout": 0.0}
_REPLIES = {**FAULTS, "no supply": reading(3, 6553)}


class Soak:
    """`counts` says what happened. A breach of the rules raises `AssertionError`.

    It keeps its own account of whether the axis may move, so that it does not take the
    interlock's word for that.
    """

    def __init__(self, rigs, seed, slow):
        self._rig, self._random = rigs.rig(_VALUES), random.Random(seed)
        driver = rigs.driver(self._rig)
        self._interlock = Interlock(driver.axis)
        self._cycle = DriverCycle(driver, self._interlock, lambda _sample: None)
        self._skipped, self._allowed, self._valve = 0.0, False, 0.0
        self.counts = collections.Counter()
        self._report("")
        self._events = {
            **{
                name: lambda name=name: self._spoil_replies(name)
                for name in _REPLIES
                if slow or name not in SLOW
            },
            "stop": self._interlock.stop,
            "emergency stop": self._press,
            "link cut": self._cut,
            "controller hangs": self._hang,
            "not a number": lambda: self._offer(Command(math.nan, 3.0)),
            "too large": lambda: self._offer(Command(11.0, 3.0)),
            "following error": lambda: self._offer(Command(1.0, 3.0), error=1.0),
            "second controller": lambda: self._offer(Command(9.0, 3.0), sender=2),
            "severe leak": lambda: self._report("severe leak"),
        }

    def round(self):
        """Perhaps arm, then work, suffer one to three events, and recover."""
        chance = self._random
        self._run(3)
        if chance.random() < 0.85 and not self._interlock.enable(self._now()):
            self._allowed = True
            self.counts["enabled"] += 1
        self._run(chance.randint(1, 25))
        for name in chance.sample(sorted(self._events), chance.choice([1, 1, 2, 3])):
            self.counts[name] += 1
            self._events[name]()
            self._allowed = False
            self._run(chance.randint(1, 4))
        self._report("")
        self._skipped += 0.3
        self._run(chance.randint(1, 5))

    def _now(self):
        """Waits that only the driver knows of are skipped."""
        return time.monotonic() + self._skipped

    def _report(self, leak):
        self._interlock.hear_monitor(MonitorState(severe_leak=leak), self._now())

    def _offer(self, command, sender=1, error=0.0):
        self._interlock.offer(command, now := self._now(), sender, error, now)

    def _run(self, cycles, answering=True):
        for _ in range(cycles):
            if self._random.random() < 0.1 or not self._valve:
                self._valve = self._random.uniform(-10, 10)
            if answering:
                self._offer(Command(self._valve, 3.0))
            self._allowed &= self._interlock.enabled
            self._cycle.step(self._now())
            self._check()
            time.sleep(0.001)

    def _check(self):
        if self._allowed:
            self.counts["cycles with the valve open"] += self._rig.output() != 0
            return
        self.counts["cycles disabled"] += 1
        assert not self._interlock.enabled, "the axis is enabled, and nobody asked"
        if self._rig.proxy.cut or not self._cycle.linked:
            wait_until(lambda: self._rig.output() == 0, "the watchdog", 10.0, interval=0.005)
        assert self._rig.output() == 0, "the valve is off neutral while the axis is disabled"

    def _spoil_replies(self, name):
        self._rig.proxy.fault = _REPLIES[name]
        self._run(1)
        if name == "no supply":
            self._skipped += 1.0
            self._run(1)
        self._rig.proxy.fault = None

    def _press(self):
        self._rig.emergency_stop(True)
        self._run(1)
        assert self._interlock.enable(self._now()), "enabled under an emergency stop"
        self._rig.emergency_stop(False)

    def _cut(self):
        self._rig.proxy.cut = True
        self._run(1)
        self._allowed = False
        self._run(1)
        self._rig.proxy.cut = False

    def _hang(self):
        self._skipped += 2.5
        self._run(1, answering=False)


def soak(seed, done, slow=False):
    """Runs rounds until `done(counts)`, and returns the counts."""
    with Rigs() as rigs:
        trial = Soak(rigs, seed, slow)
        while not done(trial.counts):
            trial.round()
            trial.counts["rounds"] += 1
        return trial.counts

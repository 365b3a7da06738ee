"""Days of a mobile machine's work, and a folder that a logger delivers them to."""

import datetime
import functools
import math
import os
import warnings
from typing import NamedTuple

import numpy as np
import yaml

from ehss_observer import EhssWarning, read_history, run_fleet
from ehss_observer.config.yaml_file import format_sections
from testkit.fleet import Member
from testkit.logs import NAMES

# In s: of a day, which has a loaded rest in its middle.
DURATION = 160
RATE = 25
# A leak's path, its share of rated flow, its law, and the second of the day at which it opens.
LEAKS = {
    "seep": ("internal", 0.006, "laminar", 0.0),
    "burst": ("external_a", 0.04, "turbulent", 20),
}


@functools.cache
def machine():
    return Member(1, mobile=True, thermometer=False)


@functools.cache
def _work(story, seed):
    leak = machine().leak(*LEAKS[story]) if story in LEAKS else {}
    ((log, _),) = machine().work(seed, DURATION, leak, [(60, 50)])
    return log[:: round(1 / (RATE * (log[1, 0] - log[0, 0]))), : len(NAMES)]


class Day(NamedTuple):
    """`rows` count the seconds from `start`."""

    start: datetime.datetime
    rows: np.ndarray

    @classmethod
    def of(cls, story, days_ago):
        morning = datetime.datetime.combine(datetime.date.today(), datetime.time(8))
        return cls(morning - datetime.timedelta(days=days_ago), _work(story, days_ago))

    def part(self, first, last=DURATION):
        rows = self.rows[round(first * RATE) : round(last * RATE)].copy()
        rows[:, 0] -= (begins := rows[0, 0])
        return Day(self.start + datetime.timedelta(seconds=begins), rows)

    def parts(self, seconds, overlap=0):
        return [self.part(at, at + seconds + overlap) for at in range(0, DURATION, seconds)]

    @property
    def end(self):
        return self.start + datetime.timedelta(seconds=self.rows[-1, 0])

    @property
    def evening(self):
        return self.start.replace(hour=18, minute=0, second=0, microsecond=0)

    def text(self, clock=None):
        """With `clock`, its rows are dated from that moment on."""

        def stamp(time):
            date = clock and clock + datetime.timedelta(seconds=time)
            return date.isoformat(" ", "milliseconds") if date else f"{time:.3f}"

        lines = (",".join([stamp(t), *(f"{x:.8g}" for x in rest)]) for t, *rest in self.rows)
        return "\n".join([",".join(NAMES), *lines, ""])

    def dated(self):
        return self.text(self.start)


class Inbox:
    """A fleet of one machine, whose logs are all that lies in `logs`."""

    def __init__(self, folder, **values):
        self.folder, self.logs, self.file = folder, folder / "logs", folder / "fleet.yaml"
        self.history = folder / "history/lift.sqlite"
        self.logs.mkdir(parents=True)
        self.describe(machine().axis.given | values)
        entry = {"config": "axis.yaml", "logs": "logs"}
        self.file.write_text(yaml.safe_dump({"machines": {"lift": entry}}))

    def describe(self, values):
        (self.folder / "axis.yaml").write_text(format_sections({"/**": values}))

    def put(self, name, text, written=None):
        (path := self.logs / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        if written:
            os.utime(path, (written.timestamp(),) * 2)
        return path

    def night(self, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", EhssWarning)
            self.result = run_fleet(self.file, **options)
        return self.result["fleet"][0]

    def told(self):
        return read_history(self.history)


def assert_same_leak(found, expected):
    """Of two results of `analyze`."""
    (one,), (other,) = found["faults"], expected["faults"]
    assert one["path"] == other["path"]
    for figure in ("detected_at", "size", "peak_flow"):
        assert math.isclose(one[figure], other[figure], rel_tol=0.01), figure

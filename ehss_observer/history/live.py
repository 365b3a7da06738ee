"""The monitor's memory: what it takes up at its start, what it writes, and the user's word."""

import dataclasses
import hashlib
import math
import os
import re
import uuid
from pathlib import Path

from ehss_observer.config.axis import Axis
from ehss_observer.core.units import MM
from ehss_observer.history.aggregator import SNAPSHOT_TIME, Aggregator, Snapshot
from ehss_observer.history.records import ACKNOWLEDGED, CLEARED, LIVE, Alarm, Event, Run, Setup
from ehss_observer.history.totals import CarriedOver, ends_alarm
from ehss_observer.history.writer import HistoryWriter
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.parts import FINDINGS
from ehss_observer.verdict.facts import Facts
from ehss_observer.verdict.fault import Fault
from ehss_observer.verdict.monitor import MonitorCore

# In s. A kill loses what came since the last write.
_WRITE_TIME = 2.0
# A clock that steps further than this was set, or the computer slept. A new run begins there.
_CLOCK_STEP = 60.0
# Of a machine's name in its file's, which must stay within 255 bytes.
_MOST_LETTERS = 40
# In hexadecimal digits. Two of a thousand like machines share them with a chance of 2e-9.
_DIGEST_LENGTH = 12


def default_folder() -> Path:
    state = os.environ.get("XDG_STATE_HOME") or "~/.local/state"
    return Path(os.path.expanduser(state), "ehss_observer").absolute()


def default_file(axis: Axis, namespace: str) -> Path:
    """Named by the cylinder and its machine, so that one laptop can serve several."""
    shared, machine = unnamed_file(axis, namespace), axis.monitor.machine
    return file_of_machine(shared, machine) if machine else shared


def unnamed_file(axis: Axis, namespace: str) -> Path:
    """The default of a machine with no name: by the namespace, and the cylinder's size."""
    cylinder, name = axis.cylinder, re.sub(r"\W+", "-", namespace.strip("/")) or "axis"
    size = "x".join(
        f"{x / MM:.0f}" for x in (cylinder.bore, cylinder.rod_diameter, cylinder.stroke)
    )
    return default_folder() / f"{name}-{size}.sqlite"


def file_of_machine(unnamed: Path, machine: str) -> Path:
    """The name's letters are for people. Its digest tells any two apart, on any file system."""
    letters = "-".join(re.findall("[A-Za-z0-9]+", machine))[:_MOST_LETTERS]
    digest = hashlib.sha256(machine.encode(errors="surrogatepass")).hexdigest()[:_DIGEST_LENGTH]
    return unnamed.with_name(".".join(filter(None, [unnamed.stem, letters, digest, "sqlite"])))


class LiveHistory:
    """With no file it still tells which alarms are acknowledged. `now` is in s since 1970."""

    def __init__(self, monitor: MonitorCore, setup: Setup, path: str) -> None:
        self._monitor, self._setup = monitor, setup
        self._writer = HistoryWriter(path) if path else None
        self._aggregator, self._key = Aggregator(monitor), uuid.uuid4().hex
        # The user's word from before the file could be read.
        self._early: list[Event] = []
        # Each acknowledged alarm as it was then. No clock is compared, as it may have been set.
        self._acknowledged: dict[str, Alarm] = {}
        self._snapshot_at = self._written_at = -math.inf
        self._knows_standing_alarms = self._writer is None

    @property
    def knows_standing_alarms(self) -> bool:
        """False until `listen` has handed out the file's, so also while it cannot be read."""
        return self._knows_standing_alarms

    @property
    def problem(self) -> str:
        return self._writer.problem if self._writer else ""

    @property
    def trends(self) -> Facts | None:
        return self._writer.trends if self._writer else None

    def alarm(self, kind: str) -> Alarm | None:
        return next((alarm for alarm in self._aggregator.standing if alarm.kind == kind), None)

    def is_acknowledged(self, kind: str) -> bool:
        """A leak that has turned severe needs a new acknowledgement."""
        alarm, known = self.alarm(kind), self._acknowledged.get(kind)
        if alarm is None or known is None:
            return False
        return alarm.raised == known.raised and alarm.severe_since in (None, known.severe_since)

    def listen(self) -> list[Alarm | Event]:
        """The alarms just taken up from the file, and the events that others noted in it."""
        news: list[Alarm | Event] = []
        while self._writer and not self._writer.heard.empty():
            heard = self._writer.heard.get()
            news += [heard] if isinstance(heard, Event) else self._take_up(heard)
        return news

    def _take_up(self, standing: CarriedOver) -> list[Alarm]:
        """A fault that is no leak shows again by itself. A leak may not, until it is under load."""
        alarms = []
        for alarm in standing.alarms:
            ended = any(ends_alarm(event, alarm) for event in self._early)
            if ended or alarm.kind in (*MACHINE_FAULTS, *FINDINGS):
                continue
            if raised_again := self._monitor.active.get(alarm.kind):
                raised_again.severe |= alarm.severe_since is not None
            else:
                alarms.append(alarm)
        if all(event.kind == ACKNOWLEDGED for event in self._early):
            self._monitor.lost_volume += standing.oil_lost
            self._aggregator.skip_oil(standing.oil_lost)
        self._monitor.resume(map(_fault_of, alarms))
        self._aggregator.take_up(alarms)
        self._acknowledged |= {a.kind: a for a in alarms if a.kind in standing.acknowledged}
        self._knows_standing_alarms = True
        return alarms

    def is_due(self, now: float) -> bool:
        return not 0 <= now - self._snapshot_at < SNAPSHOT_TIME

    def take(self, now: float, snapshot: Snapshot) -> None:
        if not 0 <= now - self._snapshot_at < _CLOCK_STEP:
            self.write(now)
            standing = self._aggregator.standing
            self._aggregator, self._key = Aggregator(self._monitor), uuid.uuid4().hex
            self._aggregator.take_up(standing)
        self._snapshot_at = now
        self._aggregator.take(now, snapshot)
        if now - self._written_at >= _WRITE_TIME:
            self.write(now)

    def note(self, now: float, faults: list[Fault]) -> None:
        """Faults that were raised, cleared or regraded. They are written at the next snapshot."""
        self._aggregator.note(now, faults)
        self._written_at = -math.inf

    def record(self, event: Event) -> None:
        """For an event that is happening now, and is not yet in the file."""
        if self._writer:
            self.write(event.time)
            self._writer.put(event, witnessed=True)

    def apply(self, now: float, event: Event) -> list[Fault]:
        """Returns the faults that it acknowledges or ends. After an end, reset the observer."""
        if not self._knows_standing_alarms:
            self._early.append(event)

        def came_before(time: float) -> bool:
            """A time that is still to come was read from another clock, in the past."""
            return time <= event.time or time > now

        if event.kind == ACKNOWLEDGED:
            standing = self._aggregator.standing
            self._acknowledged |= {
                a.kind: a for a in standing if came_before(a.severe_since or a.raised)
            }
            return list(self._monitor.active.values())
        kept = {
            alarm.kind: dataclasses.replace(self._monitor.active[alarm.kind], size=alarm.size)
            for alarm in self._aggregator.standing
            if alarm.kind not in (*MACHINE_FAULTS, *FINDINGS)
            and not (
                ends_alarm(event, alarm) and (event.kind == CLEARED or came_before(alarm.raised))
            )
        }
        ended = [fault for fault in self._monitor.reset() if fault.kind not in kept]
        self._monitor.resume(kept.values())
        self._aggregator.note(now, ended)
        self._aggregator.begin_again(now)
        self.write(now)
        return ended

    def write(self, now: float) -> None:
        self._written_at, (periods, alarms) = now, self._aggregator.news()
        if self._writer and (periods or alarms):
            ending = self._aggregator.ending
            self._writer.put(Run(self._key, LIVE, self._setup, periods, alarms, False, ending))

    def close(self, now: float) -> None:
        self.write(now)
        if self._writer:
            self._writer.close()


def _fault_of(alarm: Alarm) -> Fault:
    return Fault(
        alarm.kind,
        detected_at=-math.inf,
        flow=alarm.flow,
        size=alarm.size,
        size_deviation=alarm.size_deviation,
        severe=alarm.severe_since is not None,
        suspects=alarm.suspects,
        opening=alarm.opening,
    )

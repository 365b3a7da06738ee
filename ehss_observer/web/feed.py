"""The latest that was heard of one axis. `now` is in s on a steady clock, and all else is SI."""

import math
from collections.abc import Mapping
from typing import Generic, NamedTuple, TypeVar

from ehss_observer.diagnosis.assessment import Assessment
from ehss_observer.diagnosis.condition.wear import Wear
from ehss_observer.diagnosis.input_health.problems import Problem
from ehss_observer.model.leaks import ByPath
from ehss_observer.parameters.axis import Axis

# Both leave the page time to ask and to show it within two seconds. A status comes each second.
STREAM_SILENCE, STATUS_SILENCE = 1.0, 1.7
# In the order of their numbers in `PathFault` and in `DiagnosticStatus`.
PATH_STATES = ("tight", "leaking", "severe", "unknown")
LEVELS = ("ok", "warning", "error", "stale")
NODES = ("plant", "driver", "controller", "observer", "monitor", "recorder", "learner")

Value = TypeVar("Value")


class Sensors(NamedTuple):
    position: float
    pressure_a: float
    pressure_b: float
    supply_pressure: float
    valve_command: float = math.nan


class Flows(NamedTuple):
    """Of one estimate, for each path."""

    condition: str
    flow: ByPath
    flow_deviation: ByPath
    size: ByPath
    size_deviation: ByPath


class PathFault(NamedTuple):
    state: str
    size: float = 0.0
    size_deviation: float = 0.0


class Faults(NamedTuple):
    """`others` are the kinds of the standing alarms that have no path."""

    paths: Mapping[str, PathFault]
    others: tuple[str, ...] = ()
    lost_volume: float = 0.0


class Status(NamedTuple):
    level: str
    message: str
    values: Mapping[str, str] = {}


class Latest(Generic[Value]):
    """A value and its age. One thread sets it, and any may read."""

    def __init__(self, silence: float) -> None:
        self._silence = silence
        self.value: Value | None = None
        self._heard_at = -math.inf

    def set(self, now: float, value: Value) -> None:
        self.value, self._heard_at = value, now

    def age(self, now: float) -> float:
        return max(0.0, now - self._heard_at)

    def fresh(self, now: float) -> Value | None:
        return self.value if self.age(now) <= self._silence else None


class Feed:
    """`faults` has no age, as it is sent on a change: the monitor's status vouches for it."""

    def __init__(self, name: str, axis: Axis) -> None:
        self.name, self.axis = name, axis
        self.simulated = False
        self.sensors: Latest[Sensors] = Latest(STREAM_SILENCE)
        self.flows: Latest[Flows] = Latest(STREAM_SILENCE)
        self.assessment: Latest[tuple[Assessment, Problem]] = Latest(STATUS_SILENCE)
        self.wear: Latest[Wear] = Latest(STATUS_SILENCE)
        self.faults: Faults | None = None
        # By when each node that was started with the page must have spoken.
        self.due: dict[str, float] = {}
        self._statuses: dict[tuple[str, str], Latest[Status]] = {}

    def hear_status(self, now: float, node: str, part: str, status: Status) -> None:
        self._statuses.setdefault((node, part), Latest(STATUS_SILENCE)).set(now, status)

    def status(self, node: str, part: str = "") -> Latest[Status]:
        return self._statuses.get((node, part)) or Latest(STATUS_SILENCE)

    @property
    def calibration_rating(self) -> str:
        """The monitor's word, as the page may have been started with another file."""
        overall, own = self.status("monitor", "leakage").value, self.axis.calibration.rating
        return overall.values.get("calibration", own) if overall else own

    def news(self, now: float) -> str:
        """It changes with each alarm and each repair. Empty while the monitor is silent."""
        if not (kept := self.status("monitor", "history").fresh(now)):
            return ""
        states = [fault.state for fault in self.faults.paths.values()] if self.faults else []
        return repr(
            (kept.values.get("last event"), [state in PATH_STATES[1:3] for state in states])
        )

    def history_file(self, now: float) -> str | None:
        """As the monitor names it: empty if it keeps none, and `None` while it does not say."""
        if kept := self.status("monitor", "history").fresh(now):
            return kept.values.get("file", "")
        return "" if self.status("monitor", "leakage").fresh(now) else None

"""The latest that was heard of one axis. `now` is in s on a steady clock, and all else is SI."""

import math
from collections.abc import Mapping
from typing import Generic, NamedTuple, TypeVar

from ehss_observer.config.axis import Axis
from ehss_observer.model.leaks import ByPath
from ehss_observer.verdict.assessment import Assessment, Wear
from ehss_observer.verdict.status import Status

# The name of an axis that has no namespace.
UNNAMED = "axis"
# A stream is stale after this time in s, which leaves the page time to show that within two.
STREAM_SILENCE = 1.0
# A status is stale after this time, in s. One comes each second.
STATUS_SILENCE = 1.7
# In the order of their numbers in `DiagnosticStatus`.
LEVELS = ("ok", "warning", "error", "stale")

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


class Report(NamedTuple):
    """An entry of `/diagnostics`."""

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
    """`listened` is how long the web node has kept up with `/diagnostics`, in s.

    A node's silence is measured on that clock, so a web node that is itself starved blames none.
    """

    def __init__(self, name: str, axis: Axis) -> None:
        self.name, self.axis = name, axis
        self.simulated = False
        self.sensors: Latest[Sensors] = Latest(STREAM_SILENCE)
        self.flows: Latest[Flows] = Latest(STREAM_SILENCE)
        self.assessment: Latest[Assessment] = Latest(STATUS_SILENCE)
        self.wear: Latest[Wear] = Latest(STATUS_SILENCE)
        self.status: Latest[Status] = Latest(STATUS_SILENCE)
        self.lost_volume = self.listened = 0.0
        # On that clock: when each node last spoke for itself, or is taken to have at the start.
        self.spoke_at: dict[str, float] = {}
        self._reports: dict[tuple[str, str], Latest[Report]] = {}

    def hear_report(self, now: float, node: str, part: str, report: Report) -> None:
        """Another node may report one that it takes for gone. That has none of its figures."""
        if part or report.values:
            self._reports.setdefault((node, part), Latest(STATUS_SILENCE)).set(now, report)
            self.spoke_at[node] = self.listened

    def report(self, node: str, part: str = "") -> Latest[Report]:
        return self._reports.get((node, part)) or Latest(STATUS_SILENCE)

    @property
    def title(self) -> str:
        """For people. `name` is for the metrics and the forms."""
        machine = self.axis.monitor.machine
        if machine and self.name in (UNNAMED, machine):
            return machine
        return f"{machine}: {self.name}" if machine else self.name

    @property
    def calibration_rating(self) -> str:
        """The monitor's word, as the page may have been started with another file."""
        overall, own = self.report("monitor", "leakage").value, self.axis.calibration.rating
        return overall.values.get("calibration", own) if overall else own

    def news(self, now: float) -> str:
        """It changes with each alarm and each repair. Empty while the monitor is silent."""
        if not (kept := self.report("monitor", "history").fresh(now)):
            return ""
        alarms = self.status.value.alarms if self.status.value else []
        reasons = self.status.value.reasons if self.status.value else ()
        waits = sorted(each.kind for each in reasons if each.code == "repair_unconfirmed")
        return repr((kept.values.get("last event"), sorted(alarm.kind for alarm in alarms), waits))

    def history_file(self, now: float) -> str | None:
        """As the monitor names it: empty if it keeps none, and `None` while it does not say."""
        if kept := self.report("monitor", "history").fresh(now):
            return kept.values.get("file", "")
        return "" if self.report("monitor", "leakage").fresh(now) else None

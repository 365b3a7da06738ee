"""A status: its reasons, and the state, action and speed that follow from them."""

from collections.abc import Iterable
from typing import NamedTuple

from ehss_observer.model.parts import FINDINGS, SENSOR_FAULTS, Suspect, ranked

# From good to bad.
OK, UNKNOWN, LEAKING, FAULT, SEVERE = STATES = ("ok", "unknown", "leaking", "fault", "severe")
# The most urgent first.
STOP, SERVICE, CHECK_SENSOR, NO_DATA, PLAN, NONE = ACTIONS = (
    "stop",
    "service",
    "check_sensor",
    "no_data",
    "plan",
    "none",
)


class Reason(NamedTuple):
    """The fields of `ehss_msgs/Reason`. `report/status_words.py` has a sentence for each `code`."""

    code: str
    state: str
    action: str
    kind: str = ""
    size: float = 0.0
    size_deviation: float = 0.0
    flow: float = 0.0
    pressure: float = 0.0
    limit: float = 0.0
    time: float = 0.0
    weight: float = 0.0
    speed_factor: float = 1.0
    acknowledged: bool = False
    cause: str = ""
    remedy: str = ""
    suspects: tuple[Suspect, ...] = ()
    opening: float = 0.0
    changed: tuple[str, ...] = ()

    @property
    def rank(self) -> tuple[int, int, float]:
        """The most urgent is the least."""
        return ACTIONS.index(self.action), self.state == OK, -self.weight


class Status(NamedTuple):
    """It has at least one reason, and the most urgent first."""

    reasons: tuple[Reason, ...]

    @classmethod
    def of(cls, reasons: Iterable[Reason]) -> "Status":
        return cls(tuple(sorted(reasons, key=lambda reason: reason.rank)))

    @property
    def state(self) -> str:
        return max((reason.state for reason in self.reasons), key=STATES.index)

    @property
    def action(self) -> str:
        return self.reasons[0].action

    @property
    def speed_factor(self) -> float:
        return min(reason.speed_factor for reason in self.reasons)

    @property
    def alarms(self) -> list[Reason]:
        """One for each alarm that stands."""
        return [each for each in self.reasons if each.kind and each.state in STATES[2:]]

    @property
    def suspects(self) -> tuple[Suspect, ...]:
        """Of all its reasons, the likeliest first.

        All else was measured with a sensor that reads wrongly, so nothing is surer than that one.
        """
        sensors = ranked(s for r in self.reasons if r.kind in SENSOR_FAULTS for s in r.suspects)
        most = sensors[0].probability if sensors else 1.0
        others = (each for reason in self.reasons for each in reason.suspects)
        return ranked([*sensors, *(Suspect(part, min(chance, most)) for part, chance in others)])

    @property
    def findings(self) -> list[Reason]:
        return [each for each in self.reasons if each.code in FINDINGS]

    @property
    def doubt(self) -> Reason | None:
        """Why no path can be seen now, if so."""
        return next((each for each in self.reasons if not each.kind), None)

    def about(self, kind: str) -> Reason | None:
        """The worst reason of this path or fault."""
        own = (reason for reason in self.reasons if reason.kind == kind)
        return max(own, key=lambda reason: STATES.index(reason.state), default=None)

    def state_of(self, path: str) -> str:
        own = self.about(path)
        return own.state if own else UNKNOWN

    def plus(self, *reasons: Reason) -> "Status":
        """With what another part knows. A doubt about the whole axis leaves no path tight."""
        no_verdict = any(not reason.kind for reason in reasons)
        kept = (r for r in self.reasons if not (no_verdict and r.state == OK) or r.code in FINDINGS)
        return Status.of([*kept, *reasons])


def worst(statuses: Iterable[Status]) -> Status:
    """Of an arm's axes."""
    return max(statuses, key=lambda each: (STATES.index(each.state), -each.speed_factor))

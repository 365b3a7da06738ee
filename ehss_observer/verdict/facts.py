"""All that an axis's status rests on. A live monitor, a log and a history each give these.

Sizes are in m³/s at the reference pressure, pressures in Pa, and dates in s since 1970.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ehss_observer.config.axis import Axis
from ehss_observer.core.units import DAY
from ehss_observer.model.parts import Suspect, escapes
from ehss_observer.verdict.input_problems import Problem

# In s. A machine that has not been seen for this long may have a burst hose.
SILENCE = 7.0 * DAY
# How a leak has gone over the days, the most urgent first; or that the path has none.
DUE, GROWING, NEW, STEADY, UNSEEN, TIGHT = TRENDS = (
    "due",
    "growing",
    "new",
    "steady",
    "unseen",
    "tight",
)
# What is known of the last repair of a path that leaked.
UNCONFIRMED, HELPED, PARTLY, FAILED = "unconfirmed", "helped", "partly", "failed"


class Limits(NamedTuple):
    """Those of the `monitor` section. A history lacks the last two, and advises no speed."""

    service_leak: float
    external_leak: float
    reference_pressure: float
    severe_leak: float = math.inf
    least_speed: float = 0.0

    @classmethod
    def of_axis(cls, axis: Axis) -> "Limits":
        return cls._make(getattr(axis.monitor, name) for name in cls._fields)

    def of(self, kind: str, suspects: Sequence[Suspect] = ()) -> float:
        """Oil that escapes has the lower limit. With no suspects, any but the piston's may."""
        return self.external_leak if escapes(kind, suspects) else self.service_leak


class PathFacts(NamedTuple):
    """`size` is zero unless it leaks, or lately did. Its flow goes with pressure to `exponent`.

    `bound` is the least leak that would have shown since, and `pressure` what the work puts across
    the path. It grows by `growth` in a second, and is `expected` to reach its limit on that date.
    It was `before` the `repair`, and `after` it leaked that much or less. A leak is `likely`
    from before the evidence is enough for an alarm. `suspects` and `opening` are as in `Fault`,
    and `changed` are the parts whose repair has not ended the leak. `held` is the bound that a
    passed hold test still gives a live monitor.
    """

    trend: str = UNSEEN
    size: float = 0.0
    deviation: float = 0.0
    exponent: float = 1.0
    bound: float = math.inf
    pressure: float = math.nan
    growth: float = 0.0
    expected: float = math.inf
    repair: str = ""
    repaired_at: float = 0.0
    before: float = 0.0
    after: float = 0.0
    likely: bool = False
    suspects: tuple[Suspect, ...] = ()
    opening: float = 0.0
    changed: tuple[str, ...] = ()
    held: float = math.inf


class AlarmFacts(NamedTuple):
    """An alarm that stands. `flow` is its recent mean, or a failed hold's at `pressure`."""

    kind: str
    severe: bool = False
    size: float = 0.0
    deviation: float = 0.0
    flow: float = 0.0
    raised: float = math.nan
    acknowledged: bool = False
    suspects: tuple[Suspect, ...] = ()
    opening: float = 0.0
    pressure: float = 0.0


class Facts(NamedTuple):
    """`doubt` is why nothing can be seen now.

    A history's machine was last logged at `end`, and its work last showed anything at `seen`.
    `scored_at` is the place in m at which its piston leaks most. It counts as not watched after
    `silence`, in s. `findings` has the probability of each of `FINDINGS` that stands. `areas` are
    the piston's on sides A and B in m², and zero where they are not known. `absent` are the
    parts that the machine is known to lack. `failed_holds` are the hold tests that have failed
    and still stand. `stroke` is in m, and zero if not known. `unshut` says of sides A and B
    whether no valve shuts that chamber in.
    """

    limits: Limits
    paths: Mapping[str, PathFacts]
    alarms: Sequence[AlarmFacts] = ()
    doubt: Problem = Problem()
    end: float = math.inf
    seen: float = math.inf
    scored_at: float | None = None
    silence: float = SILENCE
    findings: Mapping[str, float] = {}
    areas: Sequence[float] = (0.0, 0.0)
    absent: Sequence[str] = ()
    failed_holds: Sequence[AlarmFacts] = ()
    stroke: float = 0.0
    unshut: Sequence[bool] = (False, False)

    @classmethod
    def from_json(cls, fields: list[Any]) -> "Facts":
        def with_suspects(own: Any) -> Any:
            return own._replace(suspects=tuple(map(Suspect._make, own.suspects)))

        limits, paths, alarms, doubt, *rest = fields
        by_path = {path: with_suspects(PathFacts(*each)) for path, each in paths.items()}
        facts = cls(
            Limits(*limits),
            {path: own._replace(changed=tuple(own.changed)) for path, own in by_path.items()},
            [with_suspects(AlarmFacts(*each)) for each in alarms],
            Problem(*doubt),
            *rest,
        )
        holds = [with_suspects(AlarmFacts(*each)) for each in facts.failed_holds]
        return facts._replace(failed_holds=tuple(holds))

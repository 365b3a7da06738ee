"""What a history holds. Times are in s since 1970, and all else is SI, with temperature in °C."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from ehss_observer.config.axis import Axis, resolve
from ehss_observer.config.sections.calibration import NONE
from ehss_observer.config.sections.software import EXTERNAL_SHARE
from ehss_observer.core.errors import ConfigError
from ehss_observer.history.periods import Condition as Condition
from ehss_observer.history.periods import PathReading as PathReading
from ehss_observer.history.periods import Period as Period
from ehss_observer.history.periods import Periods
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.leaks import PATHS, ByPath
from ehss_observer.model.parts import PARTS, PARTS_OF_PATH, Suspect, absent_parts
from ehss_observer.verdict.assessment import UNKNOWN
from ehss_observer.verdict.facts import Limits
from ehss_observer.verdict.hold_test.evidence import Hold

LIVE = "live"
# How the key begins of a run that is on the time line of a machine's logs.
ON_TIME_LINE = "logs-"
# The same for one whose date is only a guess.
GUESSED = f"{ON_TIME_LINE}undated-"
ACKNOWLEDGED, CLEARED, REPAIRED = "acknowledged", "cleared", "repaired"
TESTED = "tested"
# A repair may name a whole path, or the valve, in place of a part.
ASSEMBLIES = (*PATHS, "valve")
# What can be repaired. An event that names none of them is about all.
REPAIRABLE = (*PARTS, *ASSEMBLIES)


class Setup(NamedTuple):
    """What a history must know of the axis, to be read without its file.

    `calibration` is the fitted values as JSON, and empty for an axis that is not calibrated.
    `own_external_leak` is `monitor.external_leak` where that was given, and else zero. `areas` are
    the piston's on sides A and B, and zero for a run from before schema 6. `unshut` is as in
    `Facts`, and false for a run from before schema 7.
    """

    name: str
    bore: float
    stroke: float
    rated_flow: float
    iso_grade: float
    reference_pressure: float
    service_leak: float
    calibration: str
    own_external_leak: float = 0.0
    areas: tuple[float, float] = (0.0, 0.0)
    unshut: tuple[bool, ...] = (False, False)

    @classmethod
    def of(cls, axis: Axis, name: str = "") -> "Setup":
        fitted = {key: value for key, value in axis.given.items() if key.startswith("calibration.")}
        return cls(
            axis.monitor.machine or name,
            axis.cylinder.bore,
            axis.cylinder.stroke,
            axis.valve.rated_flow,
            axis.fluid.iso_grade,
            axis.monitor.reference_pressure,
            axis.monitor.service_leak,
            json.dumps(fitted, sort_keys=True) if axis.calibration.fitted else "",
            axis.monitor.external_leak if "monitor.external_leak" in axis.given else 0.0,
            (axis.cylinder.area_a, axis.cylinder.area_b),
            tuple(not seals for seals in make_circuit(axis).seals),
        )

    @property
    def external_leak(self) -> float:
        return self.own_external_leak or EXTERNAL_SHARE * self.service_leak

    @property
    def limits(self) -> Limits:
        return Limits(self.service_leak, self.external_leak, self.reference_pressure)

    @property
    def absent(self) -> tuple[str, ...]:
        """The parts that it surely lacks: behind a counterbalance valve, no outlet is fitted."""
        return absent_parts(
            [f'"calibration.{x}_to_tank.flow"' not in self.calibration for x in "ab"]
        )

    def calibration_rating(self) -> str | None:
        """As `calibration.rating`, or `None` where the stored values cannot be read.

        The kind of valve is not stored, so values with no rating get the more lenient yardstick.
        """
        if not self.calibration:
            return NONE
        valve = {"valve.type": "compensated", "valve.rated_flow": self.rated_flow}
        try:
            values = {"calibration.error.stroke": 0.0, **json.loads(self.calibration), **valve}
            return str(resolve(values)["calibration.rating"])
        except (ConfigError, TypeError, ValueError):
            return None


class Alarm(NamedTuple):
    """A fault, as in `Fault`, or one of `FINDINGS`.

    `spells` counts how often it came and went between the two times.
    """

    kind: str
    raised: float
    cleared: float | None = None
    severe_since: float | None = None
    flow: float = 0.0
    size: float = 0.0
    size_deviation: float = 0.0
    spells: int = 1
    suspects: tuple[Suspect, ...] = ()
    opening: float = 0.0


class Event(NamedTuple):
    """What the user did: acknowledged the alarms, cleared them, or repaired a part.

    Or `TESTED` the cylinder, in a `hold` that ended at that time.
    """

    time: float
    kind: str
    part: str = ""
    note: str = ""
    hold: Hold | None = None

    @property
    def mended_part(self) -> str:
        """One of `PARTS`, or empty if it names none."""
        return "spool" if self.part == "valve" else self.part if self.part in PARTS else ""

    def mends(self, name: str) -> bool:
        """A part, or a path by one of its own parts. The spool is no one path's own."""
        own = [part for part in PARTS_OF_PATH.get(name, ()) if part != "spool"]
        is_named = self.part in ("", name) or self.mended_part in (name, *own)
        return self.kind == REPAIRED and is_named


class Ending(NamedTuple):
    """What a run last knew: the pressure in Pa across each path, and which paths `likely` leak."""

    working_pressure: ByPath = UNKNOWN
    likely: tuple[str, ...] = ()


class Run(NamedTuple):
    """Logs that follow each other, or one life of the monitor. `key` tells it from all others.

    `source` names the logs, or is `LIVE`. A `misdated` run was dated in the future, and has been
    moved to its place in the order of writing.
    """

    key: str
    source: str
    setup: Setup
    periods: Sequence[Period]
    alarms: list[Alarm]
    misdated: bool = False
    ending: Ending = Ending()

    @property
    def columns(self) -> Periods:
        return Periods.of(self.periods)

    @property
    def start(self) -> float:
        return float(self.columns.starts[0])

    @property
    def end(self) -> float:
        return float(self.columns.ends[-1])

    def later_by(self, shift: float) -> "Run":
        def moved(time: float | None) -> float | None:
            return None if time is None else time + shift

        alarms = [
            a._replace(
                raised=a.raised + shift,
                cleared=moved(a.cleared),
                severe_since=moved(a.severe_since),
            )
            for a in self.alarms
        ]
        return self._replace(periods=self.columns.later_by(shift), alarms=alarms)


class Entry(NamedTuple):
    """A run or an event as it is stored, with its own dates. `name` is what a user calls it by.

    A `witnessed` one was written as it happened, and so came after all that the file then held.
    `serial` counts the entries as they were written, and is `None` for those of version 1.
    For an event, `during` is the key of the latest live run and `reached` its end at that moment.
    """

    name: str
    record: Run | Event
    witnessed: bool = False
    serial: int | None = None
    taken_back: bool = False
    during: str | None = None
    reached: float = 0.0

    @property
    def time(self) -> float:
        return self.record.start if isinstance(self.record, Run) else self.record.time


class History(NamedTuple):
    """All that counts of one file, in the order in which it happened."""

    runs: list[Run]
    events: list[Event]

"""The page of a run on a MuJoCo model: the arm as it moved, and what its nodes said."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ehss_observer.core.units import BAR, MM, litres_per_minute
from ehss_observer.model.drive_mode import DriverState, Mode
from ehss_observer.model.sample import POSITION, PRESSURE_A, PRESSURE_B, TIME
from ehss_observer.report.arm_picture import Caption, arm_picture
from ehss_observer.report.fault_words import capitalised
from ehss_observer.report.page import Page
from ehss_observer.report.plot import Plot
from ehss_observer.report.status_words import headline
from ehss_observer.report.work_order import tone_of
from ehss_observer.rig.simulation.side_view import SideView
from ehss_observer.verdict.fault import fault_name
from ehss_observer.verdict.status import Status
from ehss_observer.verdict.status_rules import STARTING

_NO_ALARM, _AT_WORK = "No alarm", "Enabled"
# The word before an event, by its tone.
_SOURCES = {
    "stale": "simulator",
    "leak": "alarm",
    "severe": "severe",
    "clear": "cleared",
    "unknown": "driver",
}


@dataclass
class AxisRecord:
    """What one axis's monitor and driver said, from each time on, and their last `status`.

    `opened` has the time, path and flow in m³/s of each leak that was opened.
    """

    joint: str
    alarms: list[Caption] = field(default_factory=lambda: [Caption(0.0, _NO_ALARM, "clear")])
    driver: list[Caption] = field(default_factory=list)
    opened: list[tuple[float, str, float]] = field(default_factory=list)
    status: Status = field(default_factory=lambda: Status.of([STARTING]))

    def hear_alarms(self, time: float, alarms: dict[str, bool]) -> None:
        """`alarms` says of each kind that stands whether it is severe."""
        names = ["severe " * severe + fault_name(kind) for kind, severe in alarms.items()]
        tone = "severe" if any(alarms.values()) else "leak" if alarms else "clear"
        _note(self.alarms, Caption(time, capitalised("; ".join(names) or _NO_ALARM), tone))

    def hear_driver(self, time: float, state: DriverState) -> None:
        """One that is disabled with no fault has not begun, or has ended."""
        if state.fault or state.enabled:
            words = f"stopped: {state.fault}" if state.fault else state.restriction or _AT_WORK
            is_free = state.enabled and state.mode == Mode.FREE
            _note(self.driver, Caption(time, capitalised(words), "clear" if is_free else "unknown"))


def _note(captions: list[Caption], caption: Caption) -> None:
    if not captions or captions[-1].text != caption.text:
        captions.append(caption)


class _Event(NamedTuple):
    caption: Caption
    joint: str


class _ArmPage(Page):
    def picture(self, html: str) -> None:
        self._card("The run, seen from the side", html)


def arm_page(name: str, view: SideView, samples: np.ndarray, records: list[AxisRecord]) -> str:
    """`samples` has, for each axis, a row of `Sample`'s fields for each frame."""
    ranked = sorted(records, key=lambda record: record.status.reasons[0].rank)
    first, *others = (f"{record.joint}: {headline(record.status)}" for record in ranked)
    page = _ArmPage(name, first, tone_of(ranked[0].status), others)
    captions = {record.joint: (record.alarms, record.driver) for record in records}
    page.picture(arm_picture(view, samples, captions))
    if events := sorted(event for record in records for event in _events(record)):
        rows = [(_SOURCES[x.tone], f"{x.time:.1f} s", joint, x.text) for x, joint in events]
        tones = [event.caption.tone for event in events]
        page.table("What happened", [("", "Time", "Joint", "Event"), *rows], tones, wide=True)
    page.plots("What the sensors read", map(_plot, records, samples))
    page.notes("About this run", ["The cylinders were simulated, and MuJoCo moved the links."])
    return page.html()


def _events(record: AxisRecord) -> list[_Event]:
    opened = [
        Caption(t, f"Opened: {fault_name(path)}, {litres_per_minute(q)}", "stale")
        for t, path, q in record.opened
    ]
    changes = [caption for caption in record.driver if caption.text != _AT_WORK]
    return [_Event(each, record.joint) for each in (*opened, *record.alarms[1:], *changes)]


def _plot(record: AxisRecord, samples: np.ndarray) -> Plot:
    time = samples[:, TIME]
    plot = Plot(f"Side A of {record.joint} is blue, and side B grey.", 0.0, time[-1], "s")
    plot.panel(f"{record.joint}: piston [mm]").curve(time, samples[:, POSITION] / MM)
    pressures = plot.panel(f"{record.joint}: pressures [bar]")
    pressures.curve(time, samples[:, PRESSURE_A] / BAR)
    pressures.curve(time, samples[:, PRESSURE_B] / BAR, "other")
    for alarm in record.alarms[1:2]:
        pressures.moment(alarm.time, "alarm", "alarm")
    return plot

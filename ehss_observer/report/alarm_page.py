"""The page of an alarm or a safety stop, as the live nodes saw it."""

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.history.black_box import SEVERE, STOP, Saved
from ehss_observer.history.black_box_tape import COLUMNS, Stretch
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.offline.trace import RunTrace
from ehss_observer.report.evidence import TracePlots
from ehss_observer.report.fault_words import capitalised, in_seconds
from ehss_observer.report.page import Page
from ehss_observer.report.page_names import from_logs, machine_title

# So many events stand at the top, and the others below the plots.
_FIRST_EVENTS = 5


def alarm_page(axis: Axis, namespace: str, stretch: Stretch, rows: np.ndarray, saved: Saved) -> str:
    """`rows` are the tape's, as they are in the recording."""
    events, epoch = stretch.events, stretch.epoch
    kinds = {event.kind for event in events}
    mild = "leak" if kinds - MACHINE_FAULTS.keys() else "unknown"
    tone = "severe" if kinds & {SEVERE, STOP} else mild
    top = f"At {in_seconds(saved.time)}. This page shows that moment, and not the state now."
    page = Page(machine_title(axis, namespace), capitalised(saved.cause), tone, [top])
    lines = [f"{in_seconds(epoch + event.time).split()[-1]}: {event.text}" for event in events]
    page.notes("Events", lines[:_FIRST_EVENTS])
    trace = RunTrace(COLUMNS)
    trace.add_rows(rows)
    marks = [(event.time, "stop" if event.kind == STOP else "alarm") for event in events]
    page.plots("What happened", [TracePlots(trace, axis, epoch).evidence(marks, kinds)])
    page.notes("Later events", lines[_FIRST_EVENTS:])
    first, last = (in_seconds(epoch + time) for time in rows[[0, -1], 0])
    notes = [
        from_logs([saved.recording.name]),
        f"{len(rows)} samples, from {first} to {last}.",
        "The estimates are the live observer's, which also knew the work before this stretch."
        " An analysis of the recording alone may be less sure.",
    ]
    page.notes("About this recording", notes)
    return page.html()

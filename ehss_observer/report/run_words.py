"""What a run has found, in words and as JSON."""

import dataclasses
import itertools
import math
from collections.abc import Iterable
from functools import partial
from typing import Any

from ehss_observer.core.units import BAR, MM, digits, litres, litres_per_minute
from ehss_observer.model.estimate import (
    CONDITIONS,
    MACHINE_FAULTS,
)
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.sample import SENSORS
from ehss_observer.offline.analysis import Analysis
from ehss_observer.report.fault_words import (
    all_clear,
    calibration_caveat,
    describe,
    describe_hold,
    in_seconds,
    machine_caveats,
    supply_caveat,
)
from ehss_observer.report.part_words import is_misreading, leak_name
from ehss_observer.report.status_words import as_json as status_json
from ehss_observer.report.status_words import may_have_lost_oil, summary, suspects_json
from ehss_observer.verdict.barrel import describe_place, find_score
from ehss_observer.verdict.fault import UNLOCATED, Fault
from ehss_observer.verdict.status import OK, Status

_LISTED_HOLDS = 5
# An all-clear says so if the run ends with this many seconds that were not usable.
_UNUSABLE_END = 3.0
_SENSORS = dict(zip(SENSORS, ("pressure A", "pressure B", "supply", "position"), strict=True))
_TALLY_WORDS = {
    "bridged_cells": "Empty cells, bridged with the reading before",
    "incomplete_rows": "Rows with a reading missing, marked not valid",
    "skipped_rows": "Rows skipped as short, repeated or without a time",
    "failed_readings": "Failed readings (words, or far out of range), counted as missing",
    "dropouts": "Dropouts, where samples are missing",
}


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def when(run: Analysis, time: float) -> str:
    return in_seconds(time + (run.epoch or 0.0))


def since(run: Analysis, fault: Fault) -> str:
    """Of one of `leaks_and_faults`."""
    text = when(run, fault.detected_at)
    if run.was_there(fault):
        text = f"the first sample that could show it; named at {text}"
    if fault.cleared_at is not None:
        text += f", until {when(run, fault.cleared_at)}"
    return text + _spells(run, fault.kind, ". It came and went {} times")


def _spells(run: Analysis, kind: str, words: str) -> str:
    count = sum(fault.kind == kind for fault in run.findings())
    return words.format(count) * (count > 1)


def run_verdict(run: Analysis) -> list[str]:
    """What to do, each leak and fault, and the remarks."""
    faults, status = [_described(run, fault) for fault in run.leaks_and_faults()], run.status()
    top = summary(status, run_all_clear(run))
    return [top, *run_scope(run), *faults, *run_remarks(run, status)]


def _described(run: Analysis, fault: Fault) -> str:
    pressure = run.axis.monitor.reference_pressure
    text = describe(fault, pressure, partial(when, run), run.at_work(fault))
    if run.was_there(fault) and not is_misreading(fault.kind, fault.suspects):
        text += " It was there from the first sample that could show it."
    return text + _spells(run, fault.kind, " It came and went {} times.")


def run_scope(run: Analysis) -> list[str]:
    """A window's verdict must not pass for the whole log's."""
    span = f"from {when(run, run.start)} to {when(run, run.end)}"
    return [f"This is of the log {span} only. The rest was not judged."] * run.is_window


def run_all_clear(run: Analysis) -> str:
    return all_clear(run.assessment(), run.axis.monitor.reference_pressure)


def run_remarks(run: Analysis, status: Status) -> list[str]:
    lines = []
    if profile := run.leak_profile():
        lines.append(describe_place(profile, run.axis.cylinder.stroke))
    if status.state == OK and run.end - (last := run.observer.judged_at) > _UNUSABLE_END:
        lines.append(f"That holds up to {when(run, last)}: nothing later was usable.")
    lines += calibration_caveat(run.axis.calibration.rating, run.axis)
    lines += machine_caveats(run.axis)
    if not run.observer.supply_measured:
        lines += supply_caveat(run.axis)
    return lines + _dead_band_caveat(run) + _at_reference_temperature(run)


def _dead_band_caveat(run: Analysis) -> list[str]:
    bands = [
        f"{_SENSORS[sensor]} {digits(band / (MM if sensor == 'position' else BAR), 2)}"
        + (" mm" if sensor == "position" else " bar")
        for sensor, band in run.observer.dead_bands.items()
    ]
    if not bands:
        return []
    return [
        f"The log seems to be stored on change, with a dead band ({', '.join(bands)}), so only"
        " larger leaks show. Store every reading, or narrow the band."
    ]


def _at_reference_temperature(run: Analysis) -> list[str]:
    assessment, reference = run.assessment(), run.axis.monitor.reference_temperature
    active = run.monitor.active
    return [
        f"The oil is at {assessment.oil_temperature:.0f} °C. At {reference:g} °C the size of"
        f" the {leak_name(path, active[path].suspects)}, would be {litres_per_minute(size)}."
        for path, size in zip(PATHS, assessment.size_at_reference_temperature, strict=True)
        if path in active and math.isfinite(size)
    ]


def run_notes(run: Analysis) -> list[str]:
    duration = run.end - run.start if run.samples else 0.0
    lines = [f"{run.samples} samples over {duration:.1f} s, {100 * run.valid_share:.0f} % valid."]
    if run.lost_volume and may_have_lost_oil(run.status()):
        lines.insert(0, f"Oil lost to the outside: {litres(run.lost_volume)}.")
    longest = sorted(run.holds, key=lambda hold: -hold.duration)[:_LISTED_HOLDS]
    lines += [describe_hold(hold, partial(when, run)) for hold in sorted(longest)]
    if len(run.holds) > _LISTED_HOLDS:
        lines.append(f"And {len(run.holds) - _LISTED_HOLDS} shorter holds, which --json lists.")
    lines += [
        f"Not valid for {count} sample{'s' * (count > 1)}: {CONDITIONS[condition]}."
        for condition, count in run.invalid.most_common()
    ]
    lines += [
        f"{words}: {n}." for key, words in _TALLY_WORDS.items() if (n := getattr(run.tally, key))
    ]
    if run.tally.cut_off:
        lines.append("The log is cut off. Its unfinished end was left out.")
    return lines


def run_json(run: Analysis) -> dict[str, Any]:
    def spells(kinds: Iterable[str], name: str, *more: str) -> list[dict[str, Any]]:
        keys = "detected_at", "cleared_at", *more
        chosen = [run.blamed(fault) for fault in run.faults if fault.kind in kinds]
        return [
            {name: f.kind}
            | {key: getattr(f, key) for key in keys}
            | {"suspects": suspects_json(f.suspects)}
            for f in chosen
        ]

    def by_path(flows: Iterable[float]) -> dict[str, float | None]:
        return dict(zip(PATHS, map(_finite, flows), strict=True))

    assessment, wear, profile = run.assessment(), run.wear(), run.leak_profile()
    score = find_score(profile) if profile else None
    named = [fault for fault in run.faults if fault.kind in PATHS]
    faults = spells(PATHS, "path", *(f.name for f in dataclasses.fields(Fault)[3:]))
    for figures, fault in zip(faults, named, strict=True):
        figures["working_flow"] = _finite(run.at_work(fault)[0])
    return {
        **status_json(run.status()),
        "faults": faults,
        "unlocated_leaks": spells([UNLOCATED], "kind", "flow", "size", "severe", "opening"),
        "machine_faults": spells(MACHINE_FAULTS, "kind"),
        "holds": [hold._asdict() for hold in run.holds],
        "smallest_leak": by_path(assessment.smallest_leak),
        "working_pressure": by_path(assessment.working_pressure),
        "confounded": list(itertools.compress(PATHS, assessment.confounded)),
        "usable_share": run.valid_share,
        "oil_temperature": _finite(assessment.oil_temperature),
        "reference_temperature": run.axis.monitor.reference_temperature,
        "size_at_reference_temperature": by_path(assessment.size_at_reference_temperature),
        "departures": assessment.departures._asdict(),
        "scored_at": score.place * run.axis.cylinder.stroke if score else None,
        "profile": {k: list(map(_finite, v)) for k, v in wear.profile._asdict().items()},
        "friction": _finite(wear.friction),
        "working_time": wear.working_time,
        "distance": wear.distance,
        "lost_volume": run.lost_volume,
        "reference_pressure": run.axis.monitor.reference_pressure,
        "calibrated": run.axis.calibration.fitted,
        "calibration_rating": run.axis.calibration.rating,
        "supply_measured": run.observer.supply_measured,
        "fits_axis": run.observer.fits_axis,
        "delay": run.observer.delay,
        "samples": run.samples,
        "whole_log": not run.is_window,
        "start_time": run.start,
        "end_time": run.end,
        "not_valid": dict(run.invalid),
        "input": vars(run.tally),
    }

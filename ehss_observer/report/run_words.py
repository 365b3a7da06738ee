"""What a run has found, in words and as JSON."""

import dataclasses
import itertools
import math
from collections.abc import Iterable
from typing import Any

from ehss_observer.core.units import LITRE, litres_per_minute
from ehss_observer.io.table import Tally
from ehss_observer.model.estimate import (
    CONDITIONS,
    MACHINE_FAULTS,
)
from ehss_observer.model.leaks import PATHS, flow_at
from ehss_observer.offline.run import Replay
from ehss_observer.report.fault_words import (
    all_clear,
    calibration_caveat,
    describe,
    describe_hold,
    fault_name,
    in_seconds,
    machine_caveats,
    severe_leak,
    supply_caveat,
)
from ehss_observer.report.status_words import as_json as status_json
from ehss_observer.report.status_words import summary
from ehss_observer.verdict.assessment import Profile
from ehss_observer.verdict.barrel import describe_place, find_score
from ehss_observer.verdict.facts import Facts
from ehss_observer.verdict.input_problems import Problem, signal_problem
from ehss_observer.verdict.monitor import UNLOCATED, Fault
from ehss_observer.verdict.status import OK, Status
from ehss_observer.verdict.status_rules import SHOWS, status_of

_LISTED_HOLDS = 5
# An all-clear says so if the run ends with this many seconds that were not usable.
_UNUSABLE_END = 3.0
_TALLY_WORDS = {
    "bridged_cells": "Empty cells, bridged with the reading before",
    "incomplete_rows": "Rows with a reading missing, marked not valid",
    "skipped_rows": "Rows skipped as short, repeated or without a time",
    "failed_readings": "Failed readings, far outside what the axis can do, counted as missing",
    "dropouts": "Dropouts, where samples are missing",
}


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


class Analysis(Replay):
    """`epoch` is the samples' time zero in s since 1970, if that is known.

    `tally` is what the reader did to their log.
    """

    epoch: float | None = None
    tally = Tally()

    def leak_profile(self) -> Profile | None:
        """The internal leak along the stroke, if the piston was found to leak."""
        leaked = any(fault.kind == "internal" for fault in self.faults)
        return self.wear().profile if leaked else None

    @property
    def severe_leak(self) -> str:
        """The one that stands now, in words."""
        return severe_leak(self.monitor.active.values())

    def facts(self) -> Facts:
        """At the end of the samples so far."""
        facts = self.run_facts.facts(self.monitor.active, self.assessment(), self.signal_problem())
        score = find_score(profile) if (profile := self.leak_profile()) else None
        if not score:
            return facts
        # A scored barrel's leak comes and goes with the piston's place.
        paths = {**facts.paths, "internal": facts.paths["internal"]._replace(bound=math.inf)}
        return facts._replace(paths=paths, scored_at=score.place * self.axis.cylinder.stroke)

    def status(self) -> Status:
        return status_of(self.facts())

    @property
    def is_foreign(self) -> bool:
        """Whether the log is not this axis's at all, and so has no place in its history."""
        return not (self.observer.fits_axis or self.monitor.active or self.valid_share > 0.5)

    def findings(self) -> list[Fault]:
        """The faults, less each "path not yet known" that ended because the path was named."""
        named_at = {fault.detected_at for fault in self.faults if fault.kind in PATHS}
        return [f for f in self.faults if f.kind != UNLOCATED or f.cleared_at not in named_at]

    def leaks_and_faults(self) -> list[Fault]:
        """One for all spells of a kind: from the first, with the last one's figures."""
        merged: dict[str, Fault] = {}
        for fault in self.findings():
            first = merged.get(fault.kind, fault)
            merged[fault.kind] = dataclasses.replace(
                fault if fault.size else first,
                detected_at=first.detected_at,
                cleared_at=fault.cleared_at,
                peak_flow=max(first.peak_flow, fault.peak_flow),
            )
        return list(merged.values())

    def when(self, time: float) -> str:
        return in_seconds(time + (self.epoch or 0.0))

    def since(self, fault: Fault) -> str:
        """Of one of `leaks_and_faults`."""
        text = self.when(fault.detected_at)
        if self._was_there(fault):
            text = f"the first sample that could show it; named at {text}"
        if fault.cleared_at is not None:
            text += f", until {self.when(fault.cleared_at)}"
        return text + self._spells(fault.kind, ". It came and went {} times")

    def _was_there(self, fault: Fault) -> bool:
        """Whether no work that found its path tight would have shown it."""
        return 0 < fault.size < SHOWS * self.tightest.get(fault.kind, 0.0)

    def _spells(self, kind: str, words: str) -> str:
        count = sum(fault.kind == kind for fault in self.findings())
        return words.format(count) * (count > 1)

    def verdict(self) -> list[str]:
        """What to do, each leak and fault, and the remarks."""
        pressure = self.axis.monitor.reference_pressure
        faults = [
            describe(fault, pressure, self.when, self._at_work(fault))
            + " It was there from the first sample that could show it." * self._was_there(fault)
            + self._spells(fault.kind, " It came and went {} times.")
            for fault in self.leaks_and_faults()
        ]
        status = self.status()
        return [summary(status, self.all_clear()), *faults, *self.remarks(status)]

    def _at_work(self, fault: Fault) -> tuple[float, float]:
        """Its flow at the pressure that the work puts across its path, and that pressure."""
        pressures = dict(zip(PATHS, self.assessment().working_pressure, strict=True))
        pressure, reference = pressures.get(fault.kind, 0.0), self.axis.monitor.reference_pressure
        return flow_at(fault.size, fault.exponent, pressure, reference), pressure

    def signal_problem(self) -> Problem:
        return signal_problem(self.observer)

    def all_clear(self) -> str:
        return all_clear(self.assessment(), self.axis.monitor.reference_pressure)

    def remarks(self, status: Status) -> list[str]:
        lines = []
        if profile := self.leak_profile():
            lines.append(describe_place(profile, self.axis.cylinder.stroke))
        if status.state == OK and self.end - (last := self.observer.judged_at) > _UNUSABLE_END:
            lines.append(f"That holds up to {self.when(last)}: nothing later was usable.")
        lines += calibration_caveat(self.axis.calibration.rating, self.axis)
        lines += machine_caveats(self.axis)
        if not self.observer.supply_measured:
            lines += supply_caveat(self.axis)
        return lines + self._at_reference_temperature()

    def _at_reference_temperature(self) -> list[str]:
        assessment, reference = self.assessment(), self.axis.monitor.reference_temperature
        return [
            f"The oil is at {assessment.oil_temperature:.0f} °C. At {reference:g} °C the size of"
            f" the {fault_name(path)}, would be {litres_per_minute(size)}."
            for path, size in zip(PATHS, assessment.size_at_reference_temperature, strict=True)
            if path in self.monitor.active and math.isfinite(size)
        ]

    def notes(self) -> list[str]:
        duration = self.end - self.start if self.samples else 0.0
        lines = [
            f"{self.samples} samples over {duration:.1f} s, {100 * self.valid_share:.0f} % valid."
        ]
        if self.monitor.lost_volume:
            lines.insert(0, f"Oil lost to the outside: {self.monitor.lost_volume / LITRE:.3g} L.")
        longest = sorted(self.holds, key=lambda hold: -hold.duration)[:_LISTED_HOLDS]
        lines += [describe_hold(hold, self.when) for hold in sorted(longest)]
        if len(self.holds) > _LISTED_HOLDS:
            lines.append(
                f"And {len(self.holds) - _LISTED_HOLDS} shorter holds, which --json lists."
            )
        lines += [
            f"Not valid for {count} samples: {CONDITIONS[condition]}."
            for condition, count in self.invalid.most_common()
        ]
        lines += [
            f"{words}: {n}."
            for key, words in _TALLY_WORDS.items()
            if (n := getattr(self.tally, key))
        ]
        if self.tally.cut_off:
            lines.append("The log is cut off. Its unfinished end was left out.")
        return lines

    def as_json(self) -> dict[str, Any]:
        def spells(kinds: Iterable[str], name: str, *more: str) -> list[dict[str, Any]]:
            keys = "detected_at", "cleared_at", *more
            chosen = [fault for fault in self.faults if fault.kind in kinds]
            return [{name: f.kind} | {key: getattr(f, key) for key in keys} for f in chosen]

        def by_path(flows: Iterable[float]) -> dict[str, float | None]:
            return dict(zip(PATHS, map(_finite, flows), strict=True))

        assessment, wear, profile = self.assessment(), self.wear(), self.leak_profile()
        score = find_score(profile) if profile else None
        named = [fault for fault in self.faults if fault.kind in PATHS]
        faults = spells(PATHS, "path", *(f.name for f in dataclasses.fields(Fault)[3:]))
        for figures, fault in zip(faults, named, strict=True):
            figures["working_flow"] = _finite(self._at_work(fault)[0])
        return {
            **status_json(self.status()),
            "faults": faults,
            "unlocated_leaks": spells([UNLOCATED], "kind", "flow", "size", "severe"),
            "machine_faults": spells(MACHINE_FAULTS, "kind"),
            "holds": [hold._asdict() for hold in self.holds],
            "smallest_leak": by_path(assessment.smallest_leak),
            "working_pressure": by_path(assessment.working_pressure),
            "confounded": list(itertools.compress(PATHS, assessment.confounded)),
            "usable_share": self.valid_share,
            "oil_temperature": _finite(assessment.oil_temperature),
            "reference_temperature": self.axis.monitor.reference_temperature,
            "size_at_reference_temperature": by_path(assessment.size_at_reference_temperature),
            "departures": assessment.departures._asdict(),
            "scored_at": score.place * self.axis.cylinder.stroke if score else None,
            "profile": {k: list(map(_finite, v)) for k, v in wear.profile._asdict().items()},
            "friction": _finite(wear.friction),
            "working_time": wear.working_time,
            "distance": wear.distance,
            "lost_volume": self.monitor.lost_volume,
            "reference_pressure": self.axis.monitor.reference_pressure,
            "calibrated": self.axis.calibration.fitted,
            "calibration_rating": self.axis.calibration.rating,
            "supply_measured": self.observer.supply_measured,
            "fits_axis": self.observer.fits_axis,
            "delay": self.observer.delay,
            "samples": self.samples,
            "start_time": self.start,
            "end_time": self.end,
            "not_valid": dict(self.invalid),
            "input": vars(self.tally),
        }

"""A whole log through the observer and the monitor, and what they have found in it."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.core.errors import warn
from ehss_observer.io.estimate_writer import EstimateTable, EstimateWriter
from ehss_observer.io.formats.timing import epoch_of
from ehss_observer.io.reader import read_blocks
from ehss_observer.io.table import Source, Tally
from ehss_observer.io.window import Window
from ehss_observer.model.leaks import PATHS, flow_at
from ehss_observer.model.parts import SENSOR_FAULTS, escaping_share
from ehss_observer.model.sample import SUPPLY_PRESSURE
from ehss_observer.offline.replay import Replay
from ehss_observer.verdict.assessment import Profile
from ehss_observer.verdict.barrel import find_score
from ehss_observer.verdict.facts import Facts
from ehss_observer.verdict.fault import UNLOCATED, Fault
from ehss_observer.verdict.input_problems import Problem, signal_problem
from ehss_observer.verdict.status import Status
from ehss_observer.verdict.status_rules import SHOWS, status_of

# Gives a log's blocks. The commands put a progress bar and more checks into theirs.
Reader = Callable[[Source], Iterator[np.ndarray]]


class Analysis(Replay):
    """`epoch` is the samples' time zero in s since 1970, if that is known.

    `tally` is what the reader did to their log. They are only a part of it if `is_window`.
    """

    epoch: float | None = None
    tally = Tally()
    is_window = False

    def leak_profile(self) -> Profile | None:
        """The internal leak along the stroke, if the piston was found to leak."""
        leaked = any(f.kind == "internal" and self.blamed(f) is f for f in self.faults)
        return self.wear().profile if leaked else None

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

    def blamed(self, fault: Fault) -> Fault:
        """A leak that has cleared was the doing of a sensor that read wrongly then, or later."""
        if fault.kind not in (*PATHS, UNLOCATED) or (end := self._named(fault).cleared_at) is None:
            return fault
        for sensor in reversed(self.faults):
            if sensor.kind in SENSOR_FAULTS and end <= (sensor.cleared_at or math.inf):
                return dataclasses.replace(fault, suspects=sensor.suspects, opening=0.0)
        return fault

    def _named(self, fault: Fault) -> Fault:
        """The alarm in which a leak with no path went on; or else the fault itself."""
        heirs = (f for f in self.faults if f.kind in PATHS and f.detected_at == fault.cleared_at)
        return next(heirs, fault) if fault.kind == UNLOCATED else fault

    @property
    def lost_volume(self) -> float:
        """In m³. The monitor's count is too high where a line seemed likelier at first."""
        blamed = ((f.volume, self.blamed(self._named(f)).suspects) for f in self.faults)
        in_hindsight = sum(volume * escaping_share(suspects) for volume, suspects in blamed)
        return min(self.monitor.lost_volume, in_hindsight)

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
        return list(map(self.blamed, merged.values()))

    def was_there(self, fault: Fault) -> bool:
        """Whether no work that found its path tight would have shown it."""
        return 0 < fault.size < SHOWS * self.tightest.get(fault.kind, 0.0)

    def at_work(self, fault: Fault) -> tuple[float, float]:
        """Its flow at the pressure that the work puts across its path, and that pressure."""
        pressures = dict(zip(PATHS, self.assessment().working_pressure, strict=True))
        pressure, reference = pressures.get(fault.kind, 0.0), self.axis.monitor.reference_pressure
        return flow_at(fault.size, fault.exponent, pressure, reference), pressure

    def signal_problem(self) -> Problem:
        return signal_problem(self.observer)


def read_with_warnings(source: Source) -> Iterator[np.ndarray]:
    yield from read_blocks(source)
    for hint in source.hints:
        warn(hint)


def sensed_axis(axis: Axis, source: Source, first: np.ndarray | None) -> Axis:
    """A constant that is given for the supply pressure is no measurement. `first` is a block."""
    choice = source.choices.get("supply_pressure")
    # In a log with no header, the number may be a column's.
    if not choice or choice.constant is None or first is None or np.ptp(first[:, SUPPLY_PRESSURE]):
        return axis
    return axis.replace({"supply.measured": False})


def as_sensed(
    axis: Axis, source: Source, blocks: Iterator[np.ndarray]
) -> tuple[Axis, Iterator[np.ndarray]]:
    """`sensed_axis`, and the blocks with their first put back."""
    first = next(blocks)
    return sensed_axis(axis, source, first), itertools.chain([first], blocks)


def run_through(
    source: Source,
    read: Reader = read_with_warnings,
    writer: EstimateWriter | EstimateTable | None = None,
    traced: bool = False,
    window: Window | None = None,
) -> Analysis:
    """Observer and monitor over a log, or its `window`. `writer` and `traced` are `Analysis`'s."""
    assert source.axis
    blocks = window.cut(read(source), source) if window else read(source)
    axis, blocks = as_sensed(source.axis, source, blocks)
    analysis = Analysis(axis, writer, traced)
    analysis.is_window = window is not None
    for values in blocks:
        analysis.run_block(values)
    epoch = epoch_of(source, source.origin, analysis.start)
    analysis.tally, analysis.epoch = source.tally, None if math.isnan(epoch) else epoch
    return analysis

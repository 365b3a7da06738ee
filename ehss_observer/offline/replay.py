"""Observer and monitor over a whole run, sample by sample."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from ehss_observer.config.axis import Axis
from ehss_observer.history.aggregator import SNAPSHOT_TIME, Aggregator, Snapshot
from ehss_observer.io.estimate_writer import EstimateTable, EstimateWriter
from ehss_observer.io.table import TEMPERATURE_SLOT
from ehss_observer.model.estimate import EstimateFields, LeakEstimate, PathEstimates, StateEstimate
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.sample import SENSORS, Readings, Sample, new_tuple
from ehss_observer.offline.trace import RunTrace
from ehss_observer.verdict.assessment import Assessment, Hold, Wear
from ehss_observer.verdict.fault import Fault
from ehss_observer.verdict.leak_observer import ObserverCore
from ehss_observer.verdict.monitor import MonitorCore
from ehss_observer.verdict.run_facts import RunFacts

_NUMBERS = LeakEstimate._fields.index("condition")
_TRACED = (
    *LeakEstimate._fields[:_NUMBERS],
    *(f"{path}_deviation" for path in PATHS),
    *(f"{path}_probability" for path in PATHS),
    "leak_probability",
    "valve_command",
    *SENSORS,
    *(f"estimated_{name}" for name in StateEstimate._fields),
    *(f"{name}_error" for name in SENSORS),
)


def _row(sample: Readings, estimate: EstimateFields, state: StateEstimate) -> tuple[Any, ...]:
    """Of `_TRACED`."""
    _, command, p_a, p_b, p_s, position, _ = sample
    return (
        *estimate[:_NUMBERS],
        *estimate[-1].flow_deviation,
        *estimate[-1].probability,
        estimate[-1].leak_probability,
        *(command, p_a, p_b, p_s, position),
        *state,
        *(p_a - state.pressure_a, p_b - state.pressure_b),
        *(p_s - state.supply_pressure, position - state.position),
    )


class Replay:
    """`faults` holds every spell of a fault, and `holds` every hold, in the order of time.

    `invalid` counts the samples that were not valid, by their condition. `start`, `end` and
    `seen_at` are the times of the first sample, the last, and the last valid one. `tightest` is
    each path's least bound while no leak was likely.
    """

    def __init__(
        self,
        axis: Axis,
        writer: EstimateWriter | EstimateTable | None = None,
        traced: bool = False,
        aggregated: bool = False,
        observer: ObserverCore | None = None,
    ) -> None:
        """An `observer` goes on from an earlier run. Its alarms wait for this run's evidence."""
        self.axis, self._writer = axis, writer
        self.observer, self.monitor = observer or ObserverCore(axis), MonitorCore(axis)
        self.trace = RunTrace(_TRACED) if traced else None
        self._aggregator = Aggregator(self.monitor) if aggregated else None
        self.faults: list[Fault] = []
        self.holds: list[Hold] = []
        self.samples, self.invalid = 0, Counter[str]()
        self.start = self.end = self.seen_at = math.nan
        self.tightest = dict.fromkeys(PATHS, math.inf)
        self._bound_at = self._snapshot_at = -math.inf
        self.run_facts, self._weighed = RunFacts(axis), PathEstimates()
        self._hold: Hold | None = None

    def run(self, samples: Iterable[Readings], temperatures: Iterable[float] | None = None) -> None:
        """May be called again with the samples that follow. `temperatures` are theirs, in °C."""
        beside = itertools.repeat(None) if temperatures is None else temperatures
        for sample, temperature in zip(samples, beside, strict=False):
            self._take(tuple(sample), temperature)

    def run_block(self, block: np.ndarray) -> None:
        """The same for a block of a log, as `read_blocks` gives it."""
        columns = block.T.tolist()
        temperatures = columns[TEMPERATURE_SLOT] if len(columns) > TEMPERATURE_SLOT else None
        self.run(zip(*columns[: len(Sample._fields)], strict=True), temperatures)

    def _take(self, sample: Readings, temperature: float | None) -> None:
        observer, aggregator = self.observer, self._aggregator
        fields = observer.take(sample, temperature)
        time, _, _, _, _, _, valid, condition, paths = fields
        changes = self.monitor.take(fields)
        if changes:
            self._note(changes, time)
        if paths is not self._weighed:
            self._weighed = paths
            self.run_facts.weigh(paths)
        if valid:
            self.seen_at = time
            if time >= self._bound_at:
                self._note_bounds(time)
        else:
            self.invalid[condition] += 1
        hold = observer.hold_watch.hold
        if hold is not self._hold:
            self._keep(hold)
        if aggregator is not None and time >= self._snapshot_at:
            self._snapshot(aggregator, time, paths)
        if self._writer is not None:
            self._writer.write(new_tuple(LeakEstimate, fields))
        if self.trace is not None:
            self.trace.add(_row(sample, fields, observer.state()))
        if not self.samples:
            self.start = time
        self.samples += 1
        self.end = time

    def _note(self, changes: list[Fault], time: float) -> None:
        self.faults += [fault for fault in changes if fault.detected_at == time]
        self.run_facts.note(changes)
        if self._aggregator is not None:
            self._aggregator.note(time, changes)

    def _note_bounds(self, time: float) -> None:
        """Ever more seldom, as the bounds fall fastest at first."""
        doubted = {
            *(fault.kind for fault in self.faults),
            *self.run_facts.likely(self.monitor.active),
        }
        for path, least in zip(PATHS, self.assessment().smallest_leak, strict=True):
            if path not in doubted:
                self.tightest[path] = min(self.tightest[path], least)
        self._bound_at = time + max(SNAPSHOT_TIME, 0.1 * (time - self.start))

    def _snapshot(self, aggregator: Aggregator, time: float, paths: PathEstimates | None) -> None:
        seen = paths if time - self.seen_at < SNAPSHOT_TIME else None
        likely = self.run_facts.likely(self.monitor.active)
        findings = self.run_facts.findings
        aggregator.take(time, Snapshot(seen, self.assessment(), self.wear(), likely, findings))
        self._snapshot_at = time + SNAPSHOT_TIME

    def aggregator(self) -> Aggregator:
        """Once, at the end of a run that was `aggregated`. The times are the log's."""
        assert self._aggregator
        self._snapshot(self._aggregator, self.end, self._weighed)
        return self._aggregator

    def wear(self) -> Wear:
        return self.observer.wear()

    def _keep(self, hold: Hold | None) -> None:
        self._hold = hold
        if hold is not None:
            if self.holds and self.holds[-1].start == hold.start:
                self.holds.pop()
            self.holds.append(hold)

    @property
    def valid_share(self) -> float:
        return 1 - sum(self.invalid.values()) / self.samples if self.samples else 0.0

    def assessment(self) -> Assessment:
        return self.observer.assessment()._replace(usable_share=self.valid_share)

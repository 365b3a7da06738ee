"""Raises and clears faults from leak estimates."""

import math
import operator
from collections.abc import Iterable, Sequence

from ehss_observer.config.axis import Axis
from ehss_observer.model.clock import NEXT, SLOWEST_PERIOD, Clock, Tick
from ehss_observer.model.estimate import MACHINE_FAULTS, EstimateFields, LeakEstimate, PathEstimates
from ehss_observer.model.leaks import PATHS, into_chambers
from ehss_observer.model.parts import SENSOR_FAULTS, Causes, Suspect, escaping_share, part_of_fault
from ehss_observer.model.sample import new_tuple
from ehss_observer.verdict.fault import UNLOCATED, Fault
from ehss_observer.verdict.fault_suspects import blame

# An alarm is raised from this probability on.
_RAISE_PROBABILITY = 0.99
# It may clear below this one, which is far lower so that it does not flicker.
_CLEAR_PROBABILITY = 0.5
# A size that changes by this factor while the evidence is gathered may be a sticking valve's.
_STEADY = 1.35
# The estimates' slow figures are renewed this often, in s.
_REVIEW_TIME = 0.05
# A fault's flow is a mean over this time, in s.
_MEAN_TIME = 2.0
# A severe leak stays so down to this share of the size that made it severe.
_STILL_SEVERE = 0.7
# To tell whether a leak has gone, its size is taken this many deviations higher.
_GONE_DEVIATIONS = 2
# It has gone when that is below this share of what it was.
_GONE_SHARE = 0.5
# In s. Sums of steps are off by less, and must not make an alarm a review late.
_ROUNDING = 1e-4
# An earlier run's leak is gone once one of this share of its size would have been named.
RULED_OUT = 0.75
_fields_of = operator.attrgetter(*LeakEstimate._fields)


def would_have_shown(kind: str, size: float, smallest_leak: Sequence[float]) -> bool:
    """Whether work with these bounds on each path would have shown a leak of this kind and size."""
    least = max(smallest_leak) if kind == UNLOCATED else smallest_leak[PATHS.index(kind)]
    return least < RULED_OUT * size


def _may_hide(condition: str, kind: str) -> bool:
    """Whether an estimate can have this condition while that machine fault is still there.

    An estimate names one condition only, so a fault that it no longer names need not have ended.
    """
    if kind == "supply_lost":
        # The supply is judged first, unless a reading is out of range.
        return condition == kind or condition.endswith("_jump")
    if condition == "end_stop":
        # A healthy reading may rest there too.
        return kind.endswith("_frozen") or kind in SENSOR_FAULTS
    if condition in SENSOR_FAULTS:
        return kind == condition
    return condition in MACHINE_FAULTS or condition == "supply_off"


def _excludes_zero(paths: PathEstimates, index: int) -> bool:
    """Whether the size's interval, of two deviations each way, does."""
    return paths.size[index] > 2 * paths.size_deviation[index]


class _Unnamed:
    """What leaks on the paths that have no alarm of their own. Flows and sizes are in m³/s.

    It `is_outside` unless a leak past the piston is likelier. `probability` is that of any of these
    paths, and `likeliest` that of one.
    """

    def __init__(self) -> None:
        self.flow = self.size = self.deviation = 0.0
        self.probability = self.likeliest = 0.0
        self.is_outside = False

    def measure(self, estimate: LeakEstimate, active: dict[str, Fault], most_flow: float) -> None:
        paths, outside, any_named = estimate.paths, 0.0, False
        flows = [estimate.internal, estimate.external_a, estimate.external_b]
        for index in range(3):
            if PATHS[index] in active:
                any_named = True
                continue
            flows[index], probability = 0.0, paths.probability[index]
            size, deviation = paths.size[index], paths.size_deviation[index]
            self.size, self.deviation = self.size + size, max(self.deviation, deviation)
            self.probability += probability
            self.likeliest = max(self.likeliest, probability)
            outside += probability if index else 0.0
        internal = 0.0 if PATHS[0] in active else paths.probability[0]
        self.probability = self.probability if any_named else paths.leak_probability
        # On whichever path, its flow is what the chamber that it affects most cannot explain.
        into_a, into_b = into_chambers(*flows)
        flow = max(abs(estimate.chamber_a - into_a), abs(estimate.chamber_b - into_b))
        self.flow = min(flow, most_flow * self.size)
        self.is_outside = outside > internal


class _Evidence:
    """How long the evidence has argued for a change of state, and the leak's size meanwhile.

    An alarm is `unproven` if the observer began after it, so that its silence says nothing yet.
    `severe_size` is the least size that passes `monitor.severe_leak` at the pressures so far.
    """

    def __init__(self, size: float = 0.0, unproven: bool = False) -> None:
        self.held, self.size, self.unproven = 0.0, size, unproven
        self.severe_size = math.inf

    def has_shrunk(self, size: float, deviation: float) -> bool:
        return size + _GONE_DEVIATIONS * deviation < _GONE_SHARE * self.size


class MonitorCore:
    """`active` holds the present faults by kind, and `lost_volume` the oil lost outside in m³."""

    def __init__(self, axis: Axis) -> None:
        self._settings = axis.monitor
        # No leak passes more than this many times its size.
        self._most_flow = max(1.0, axis.supply.pressure / axis.monitor.reference_pressure)
        self.active: dict[str, Fault] = {}
        self.lost_volume, self._clock = 0.0, Clock(axis.use_sim_time)
        self._restart(math.nan)

    def reset(self) -> list[Fault]:
        """The user's word: clear every fault and the oil lost. Returns the faults cleared."""
        return self._rewind(self._time)

    def resume(self, leaks: Iterable[Fault]) -> None:
        """Let these leaks stand, though the observer has not seen them.

        One can clear only after `prove` has had bounds below its size.
        """
        for fault in leaks:
            size = fault.size or self.first_size(fault.kind)
            self.active[fault.kind], self._evidence[fault.kind] = fault, _Evidence(size, True)

    def prove(self, smallest_leak: Sequence[float]) -> None:
        """Take `Assessment.smallest_leak`."""
        for kind, evidence in self._evidence.items():
            if evidence.unproven and would_have_shown(kind, evidence.size, smallest_leak):
                evidence.unproven = False

    def first_size(self, kind: str) -> float:
        """The size at which the latest alarm of this kind was raised or resumed."""
        evidence = self._evidence.get(kind)
        return 0.0 if evidence is None else evidence.size

    def is_measured(self, path: str, size: float) -> bool:
        """Whether a leak that stands is this large, rather than unobservable or ending."""
        return size >= _GONE_SHARE * self.first_size(path)

    def _restart(self, time: float) -> None:
        self._time = self._reviewed_at = time
        self._evidence = {kind: _Evidence() for kind in (*PATHS, UNLOCATED)}
        self._condition = "ok"
        self._valid_time = 0.0
        # The estimates change far more seldom than they are reviewed.
        self._blamed_on: dict[str, Causes] = {}
        self._calm_paths: PathEstimates | None = None

    def step(self, estimate: LeakEstimate) -> list[Fault]:
        """Take the next estimate; return the faults that were raised, cleared or regraded by it."""
        return self.take(_fields_of(estimate))

    def take(self, fields: EstimateFields) -> list[Fault]:
        """The same for a plain tuple."""
        time, _, _, _, _, _, valid, condition, paths = fields
        tick, h = self._clock.tick(time), time - self._time
        if tick is not NEXT and tick is not Tick.SET_BACK:
            return self._rewind(time) if tick is Tick.NEW_RUN else []
        if not h > 0:
            self._time = self._reviewed_at = time
            return []
        self._time = time
        changes = []
        if condition != self._condition and condition != "bad_sample":
            changes = self._change_condition(condition, time)
        # The posterior allows for its own sensor faults, so it can still raise or clear a leak.
        if valid or self._has_fallen(condition, paths) or condition in SENSOR_FAULTS:
            self._valid_time += h if h < SLOWEST_PERIOD else SLOWEST_PERIOD
        if time - self._reviewed_at > _REVIEW_TIME - 0.25 * h:
            if self.active or not self._is_calm(paths):
                elapsed = min(time - self._reviewed_at, SLOWEST_PERIOD)
                changes += self._review(new_tuple(LeakEstimate, fields), elapsed)
            self._reviewed_at, self._valid_time = time, 0.0
        return changes

    def _has_fallen(self, condition: str, paths: PathEstimates) -> bool:
        """A burst can drop its load on the stop within `raise_time`, and then no more is seen."""
        return condition == "end_stop" and sum(paths.size) > self._settings.severe_leak

    def _rewind(self, time: float) -> list[Fault]:
        changes = [self._clear(kind, self._time) for kind in list(self.active)]
        self.lost_volume = 0.0
        self._restart(time)
        return changes

    def _change_condition(self, condition: str, time: float) -> list[Fault]:
        standing = [kind for kind in self.active if kind in MACHINE_FAULTS]
        changes = [self._clear(kind, time) for kind in standing if not _may_hide(condition, kind)]
        self._condition = condition
        if condition in MACHINE_FAULTS and condition not in self.active:
            changes.append(self._raise(condition, time))
            for evidence in self._evidence.values():
                evidence.held = 0.0
        return changes

    def _review(self, estimate: LeakEstimate, elapsed: float) -> list[Fault]:
        changes, paths = [], estimate.paths
        flows = estimate.internal, estimate.external_a, estimate.external_b
        for index, path in enumerate(PATHS):
            flow = abs(flows[index])
            if self._changes_state(path, paths, index):
                if path in self.active:
                    changes.append(self._clear(path, estimate.time))
                else:
                    changes.append(self._raise(path, estimate.time))
            fault = self.active.get(path)
            if fault:
                if self._measure(fault, paths, index, flow, elapsed) and fault not in changes:
                    changes.append(fault)
                fault.volume += elapsed * flow
                self.lost_volume += elapsed * flow * escaping_share(fault.suspects)
        for kind in SENSOR_FAULTS.intersection(self.active):
            self._blame(self.active[kind], paths)
        unlocated = self._review_unlocated(estimate, elapsed)
        return changes + [fault for fault in unlocated if fault not in changes]

    def _is_calm(self, paths: PathEstimates) -> bool:
        """Whether nothing argues for an alarm, as for most of a machine's life."""
        if paths is not self._calm_paths:
            if max(paths.leak_probability, *paths.probability) > _RAISE_PROBABILITY:
                self._calm_paths = None
                return False
            self._calm_paths = paths
            for evidence in self._evidence.values():
                evidence.held = 0.0
        return True

    def _changes_state(self, path: str, paths: PathEstimates, index: int) -> bool:
        evidence = self._evidence[path]
        size, probability = paths.size[index], paths.probability[index]
        if path not in self.active:
            sure = probability > _RAISE_PROBABILITY and _excludes_zero(paths, index)
            return self._persists(evidence, sure, size)
        # With no pressure across it a leak is silent, not mended: its size has to fall too.
        gone = probability < _CLEAR_PROBABILITY and not evidence.unproven
        gone = gone and evidence.has_shrunk(size, paths.size_deviation[index])
        return self._held_for(evidence, gone, self._settings.clear_time)

    def _review_unlocated(self, estimate: LeakEstimate, elapsed: float) -> list[Fault]:
        evidence, changes = self._evidence[UNLOCATED], []
        named = [self.active[path] for path in PATHS if path in self.active]
        rest = _Unnamed()
        rest.measure(estimate, self.active, self._most_flow)
        if UNLOCATED in self.active:
            found = [fault for fault in named if fault.detected_at == estimate.time]
            gone = rest.probability < _CLEAR_PROBABILITY and not evidence.unproven
            gone = gone and evidence.has_shrunk(rest.size, rest.deviation)
            if found or self._held_for(evidence, gone, self._settings.clear_time):
                # It may also have turned out to be on a path that had an alarm already.
                heirs = found or [f for f in named if self.is_measured(UNLOCATED, f.size)]
                return [*self._pass_on_grade(heirs), self._clear(UNLOCATED, estimate.time)]
        else:
            # Where one path is already sure, its own alarm is moments away.
            sure = estimate.paths.leak_probability > _RAISE_PROBABILITY >= rest.likeliest
            # A named leak makes "some path leaks" sure anyway, so beside one the flow must tell.
            sure = sure and (not named or rest.flow > self._settings.severe_leak)
            if not self._persists(evidence, sure, rest.size):
                return []
            changes = [self._raise(UNLOCATED, estimate.time)]
        counts = estimate.valid or self._has_fallen(estimate.condition, estimate.paths)
        if not (counts and self.is_measured(UNLOCATED, rest.size)):
            return changes
        fault = self.active[UNLOCATED]
        self._blame(fault, estimate.paths)
        fault.volume += elapsed * rest.flow
        self.lost_volume += elapsed * rest.flow * escaping_share(fault.suspects) * rest.is_outside
        regraded = self._grade(
            fault, rest.flow, rest.size, rest.deviation, elapsed, rest.is_outside
        )
        return [fault] if regraded else changes

    def _pass_on_grade(self, heirs: list[Fault]) -> list[Fault]:
        """Finding its path makes a severe leak no milder. Returns the fault that is regraded."""
        if not (heirs and self.active[UNLOCATED].severe) or any(f.severe for f in heirs):
            return []
        fault = max(heirs, key=lambda each: each.size)
        fault.severe = True
        return [fault]

    def _persists(self, evidence: _Evidence, sure: bool, size: float) -> bool:
        if not evidence.held or not evidence.size / _STEADY < size < evidence.size * _STEADY:
            evidence.held, evidence.size = 0.0, size
        return self._held_for(evidence, sure, self._settings.raise_time)

    def _held_for(self, evidence: _Evidence, holds: bool, needed: float) -> bool:
        """Only time with a valid estimate counts."""
        evidence.held = evidence.held + self._valid_time if holds else 0.0
        if evidence.held < needed - _ROUNDING:
            return False
        evidence.held = 0.0
        return True

    def _measure(
        self, fault: Fault, paths: PathEstimates, index: int, flow: float, h: float
    ) -> bool:
        """Bring a fault's figures up to date; return whether its grade changed."""
        if not (self.is_measured(fault.kind, paths.size[index]) and _excludes_zero(paths, index)):
            return False
        self._blame(fault, paths)
        fault.exponent = paths.exponent[index]
        fault.probability = max(fault.probability, paths.probability[index])
        return self._grade(
            fault, flow, paths.size[index], paths.size_deviation[index], h, index > 0
        )

    def _blame(self, fault: Fault, paths: PathEstimates) -> None:
        if not fault.suspects or self._blamed_on.get(fault.kind) is not paths.causes:
            self._blamed_on[fault.kind] = paths.causes
            blame(fault, paths, self.active)

    def _grade(
        self, fault: Fault, flow: float, size: float, deviation: float, h: float, outside: bool
    ) -> bool:
        """A burst hose passes nothing once the axis has stopped, and is as severe as before."""
        fault.flow += (flow - fault.flow) * (h / _MEAN_TIME if fault.size else 1.0)
        fault.peak_flow = max(fault.peak_flow, flow)
        evidence, limit = self._evidence[fault.kind], self._settings.severe_leak
        if fault.severe and evidence.severe_size == math.inf:
            # It has its grade from the history, or from when it had no path.
            evidence.severe_size = min(fault.size or size, limit)
        fault.size, fault.size_deviation = size, deviation
        # The mean lags, so it may belong to a size that has gone.
        least = min(flow, fault.flow)
        if least > limit:
            evidence.severe_size = min(evidence.severe_size, size * limit / least)
        elif outside and size - 2 * deviation > limit:
            # A burst lets its own pressure down, and passes more as soon as the work raises it.
            evidence.severe_size = min(evidence.severe_size, limit)
        elif fault.flow < limit and size < _STILL_SEVERE * evidence.severe_size:
            evidence.severe_size = math.inf
        was_severe, fault.severe = fault.severe, evidence.severe_size < math.inf
        return fault.severe != was_severe

    def _raise(self, kind: str, time: float) -> Fault:
        evidence = self._evidence.get(kind)
        if evidence is not None:
            evidence.unproven, evidence.severe_size = False, math.inf
        self.active[kind] = Fault(kind, time)
        if kind in MACHINE_FAULTS:
            self.active[kind].suspects = (Suspect(part_of_fault(kind), 1.0),)
        return self.active[kind]

    def _clear(self, kind: str, time: float) -> Fault:
        fault = self.active.pop(kind)
        fault.cleared_at = time
        return fault

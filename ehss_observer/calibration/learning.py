"""Calibrates from ordinary work, and uses the fit only if it has not learnt a leak away."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ehss_observer.calibration.calibrate import AxisFit, calibrate
from ehss_observer.calibration.coverage import ENOUGH_STROKES
from ehss_observer.calibration.run import Collector, is_still, most_motion
from ehss_observer.config.axis import Axis
from ehss_observer.config.sections.calibration import POOR
from ehss_observer.core.errors import CalibrationError
from ehss_observer.model.chambers import END_ZONE
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.sample import POSITION, PRESSURE_A, PRESSURE_B, TIME, VALVE_COMMAND, Sample
from ehss_observer.verdict.fault import UNLOCATED, fault_name
from ehss_observer.verdict.leak_observer import ObserverCore
from ehss_observer.verdict.monitor import MonitorCore

# The motion that a first fit takes, in s.
_LEAST_MOTION = 30.0
# The rest that shows how a sound valve seeps, in s.
_REST_TIME = 40.0
# After a fit that would not do, the next waits for this many times the motion.
_MORE = 1.5
# A stroke travels at least this share of the cylinder's.
_LEAST_TRAVEL = 0.05
# A rest is loaded from this share of the supply pressure on.
_LOADED = 0.05
# Each way the valve should open by this share of its travel beyond the overlap.
_WIDE_OPENING = 0.25
# Rest and speed are awaited for this share of the most motion that a fit takes.
_PATIENCE = 0.5
_WAYS = {1: "extend", -1: "retract"}
# More work is awaited while the valve's curves could hold this share of the service limit.
_HIDDEN = 0.5


class Gathering:
    """`blocks` are the work so far. It is `is_ready` for a fit once nothing is lacking.

    Some machines never rest or hurry, so those are awaited for a while only.
    """

    def __init__(self, axis: Axis) -> None:
        self._axis, self._collector = axis, Collector(axis)
        self.blocks: list[np.ndarray] = []
        self._wanted_motion = _LEAST_MOTION
        self._strokes, self._openings = dict.fromkeys(_WAYS, 0), dict.fromkeys(_WAYS, 0.0)
        # The way of the last stroke, and the furthest that it came.
        self._way, self._turn = 0, math.nan
        self._rest, self._has_rested = 0.0, not any(make_circuit(axis).seals)

    @property
    def is_full(self) -> bool:
        return self._collector.is_full

    @property
    def is_ready(self) -> bool:
        return self.is_full or not self.needs()

    def add(self, block: np.ndarray) -> None:
        """About a second of samples, as `read_blocks` gives them."""
        if self.is_full or not len(rows := self._collector.add(block)):
            return
        self.blocks.append(rows)
        if is_still(rows, self._axis):
            self._follow_rest(rows)
        else:
            self._rest = 0.0
            self._follow_motion(rows)

    def ask_for_more(self) -> None:
        self._wanted_motion = _MORE * self._collector.motion

    def needs(self) -> list[str]:
        needs, valve = [], self._axis.valve
        if (left := self._wanted_motion - self._collector.motion) > 0:
            needs.append(f"{math.ceil(left)} s more of motion")
        if (left := ENOUGH_STROKES - min(self._strokes.values())) > 0:
            needs.append(f"{left} more stroke{'s' * (left > 1)} each way")
        if self._collector.motion >= _PATIENCE * most_motion(self._axis):
            return needs
        # An unrated valve's range is not known, so any opening may be wide.
        wide = 0.0 if valve.unrated else valve.overlap + _WIDE_OPENING * (1 - valve.overlap)
        needs += [f"to {word} faster" for way, word in _WAYS.items() if self._openings[way] < wide]
        return needs + [f"a loaded rest of {_REST_TIME:g} s"] * (not self._has_rested)

    def _follow_rest(self, rows: np.ndarray) -> None:
        axis = self._axis
        loaded = np.nanmax(rows[0, [PRESSURE_A, PRESSURE_B]]) > _LOADED * axis.supply.pressure
        clear = END_ZONE < rows[0, POSITION] / axis.cylinder.stroke < 1 - END_ZONE
        self._rest = self._rest + float(np.ptp(rows[:, TIME])) if loaded and clear else 0.0
        # A block's span leaves out the step to the next block, and the first and last hold motion.
        self._has_rested |= self._rest > 0.85 * _REST_TIME

    def _follow_motion(self, rows: np.ndarray) -> None:
        axis, least = self._axis, _LEAST_TRAVEL * self._axis.cylinder.stroke
        for way in () if axis.valve.unrated else _WAYS:
            opening = np.percentile(way * rows[:, VALVE_COMMAND], 75) / axis.valve.max_command
            self._openings[way] = max(self._openings[way], float(opening))
        for position in rows[:: max(1, len(rows) // 10), POSITION].tolist():
            travel = position - self._turn
            if math.isnan(travel) or travel * self._way > 0:
                self._turn = position
            elif abs(travel) > least:
                self._way, self._turn = 1 if travel > 0 else -1, position
                self._strokes[self._way] += 1


class Outcome(NamedTuple):
    """A `result` to use, or the `reason` why not. After a `spoilt` fit, more work would not help.

    `leaky` says that the work had a leak in it.
    """

    result: AxisFit | None = None
    reason: str = ""
    spoilt: bool = False
    leaky: bool = False


def fit(
    blocks: list[np.ndarray], axis: Axis, alarms: Collection[str], was_leaky: bool, is_all: bool
) -> Outcome:
    """`alarms` stood during the work, and the work before it `was_leaky`. It `is_all` that fits.

    The fit keeps a leak out of the valve's curves only if that leak is there throughout. So the
    first work that shows one is dropped, as the leak may have opened part of the way through.
    """
    try:
        result = calibrate(blocks, axis)
    except CalibrationError as error:
        return _misfit(str(error).partition(". ")[0].removesuffix("."), alarms, was_leaky)
    if result.axis.calibration.rating == POOR:
        return _misfit("the fit is poor: check the datasheet and the scales", alarms, was_leaky)
    # Alarms that came from a wrong circuit, or from none, say less than the fitted one does.
    was_wrong = axis.valve.unrated or any(each.stated is not None for each in result.findings)
    raised = {*(() if was_wrong else alarms), *_raised_by(result)}
    if faults := sorted(raised & MACHINE_FAULTS.keys()):
        return Outcome(reason=fault_name(faults[0]), spoilt=True, leaky=was_leaky)
    if result.leak and not was_leaky:
        return Outcome(reason="a leak may have opened meanwhile", spoilt=True, leaky=True)
    if unfitted := sorted(raised - {result.leak.path, UNLOCATED} if result.leak else raised):
        reason = f"the fit cannot keep this out of the valve's curves: {fault_name(unfitted[0])}"
        return Outcome(reason=reason, spoilt=True, leaky=True)
    # What the curves may still hold stays in the calibration, and bounds every all-clear.
    hidden = max(result.axis.calibration.hidden_leak)
    if not is_all and hidden > _HIDDEN * axis.monitor.service_leak:
        reason = "a leak could hide in it, so vary the speeds and the loads"
        return Outcome(reason=reason, leaky=was_leaky)
    return Outcome(result)


def _misfit(reason: str, alarms: Collection[str], was_leaky: bool) -> Outcome:
    """Beside a leak's alarm, the likeliest cause is that the leak opened meanwhile."""
    return Outcome(reason=reason, spoilt=bool(alarms), leaky=was_leaky or bool(alarms))


def _raised_by(result: AxisFit) -> set[str]:
    """In the very work that it was fitted to."""
    observer, monitor = ObserverCore(result.axis), MonitorCore(result.axis)
    samples = (Sample(*row.tolist()) for rows in result.logs for row in rows)
    return {fault.kind for sample in samples for fault in monitor.step(observer.step(sample))}


class LearntCalibration:
    """One axis's way to a calibration. `setback` is why the last fit was not used."""

    def __init__(self, axis: Axis) -> None:
        self.axis, self.gathering = axis, Gathering(axis)
        self.setback, self._leaky, self._alarms = "", False, set[str]()

    def take(self, block: np.ndarray, alarms: Collection[str]) -> None:
        """`alarms` are the kinds that stand. Work under a machine fault teaches nothing."""
        # On a supply that is wrongly stated as constant, a pump's standby looks like its loss.
        doubted = set() if self.axis.mobile else {"supply_lost"}
        if faults := sorted((MACHINE_FAULTS.keys() - doubted) & set(alarms)):
            self._begin_again(fault_name(faults[0]))
        else:
            self._alarms.update(alarms)
            self.gathering.add(block)

    @property
    def waiting_for(self) -> str:
        """In words, with the last setback. Empty once a fit is due."""
        if self.gathering.is_ready:
            return ""
        setback = f"; the last work was not used: {self.setback}" * bool(self.setback)
        return f"it needs {', '.join(self.gathering.needs())}{setback}"

    def task(self) -> tuple[list[np.ndarray], Axis, set[str], bool, bool]:
        """The arguments of `fit`."""
        work = self.gathering
        return list(work.blocks), self.axis, set(self._alarms), self._leaky, work.is_full

    def fail(self, outcome: Outcome) -> None:
        self.setback, self._leaky = outcome.reason, outcome.leaky
        if outcome.spoilt or self.gathering.is_full:
            self._begin_again(outcome.reason)
        else:
            self.gathering.ask_for_more()

    def _begin_again(self, reason: str) -> None:
        self.gathering, self.setback, self._alarms = Gathering(self.axis), reason, set()

"""Decides whether a fit to ordinary work may be used. It must not have learnt a leak away."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ehss_observer.calibration.calibrate import Result, calibrate
from ehss_observer.diagnosis.leak_observer import LeakObserver
from ehss_observer.diagnosis.monitor import UNLOCATED, FaultMonitor
from ehss_observer.diagnosis.words import fault_name
from ehss_observer.learning.gathering import Gathering
from ehss_observer.model.estimate import MACHINE_FAULTS
from ehss_observer.model.sample import Sample
from ehss_observer.parameters.axis import Axis
from ehss_observer.parameters.sections.rating import POOR
from ehss_observer.support.errors import CalibrationError

# More work is awaited while the valve's curves could hold this share of the service limit.
_HIDDEN = 0.5


class Outcome(NamedTuple):
    """A `result` to use, or the `reason` why not. After a `spoilt` fit, more work would not help.

    `leaky` says that the work had a leak in it.
    """

    result: Result | None = None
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
    raised = {*alarms, *_raised_by(result)}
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


def _raised_by(result: Result) -> set[str]:
    """In the very work that it was fitted to."""
    observer, monitor = LeakObserver(result.axis), FaultMonitor(result.axis)
    samples = (Sample(*row.tolist()) for rows in result.logs for row in rows)
    return {fault.kind for sample in samples for fault in monitor.step(observer.step(sample))}


class Lesson:
    """One axis's way to a calibration. `setback` is why the last fit was not used."""

    def __init__(self, axis: Axis) -> None:
        self.axis, self.gathering = axis, Gathering(axis)
        self.setback, self._leaky, self._alarms = "", False, set[str]()

    def take(self, block: np.ndarray, alarms: Collection[str]) -> None:
        """`alarms` are the kinds that stand. Work under a machine fault teaches nothing."""
        if faults := sorted(MACHINE_FAULTS.keys() & alarms):
            self._begin_again(fault_name(faults[0]))
        else:
            self._alarms.update(alarms)
            self.gathering.add(block)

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

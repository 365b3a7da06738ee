"""The facts of a run that is going on or has just ended, live or from a log."""

import math
from collections.abc import Callable, Iterable, Mapping

from ehss_observer.config.axis import Axis
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.estimate import PathEstimates
from ehss_observer.model.leaks import PATHS
from ehss_observer.model.parts import SENSOR_FAULTS, absent_parts
from ehss_observer.verdict.assessment import Assessment
from ehss_observer.verdict.facts import AlarmFacts, Facts, Limits, PathFacts
from ehss_observer.verdict.fault import Fault
from ehss_observer.verdict.input_problems import Problem

# A leak is no longer likely below this probability.
_UNLIKELY = 0.5
# It is likely from this one on, which is far higher so that the state does not flicker.
_LIKELY = 0.9
# A finding stands from this probability on, until it is unlikely.
_FOUND = 0.99


def machine_facts(axis: Axis) -> Facts:
    """What the axis file alone says."""
    cylinder = axis.cylinder
    return Facts(
        Limits.of_axis(axis),
        {},
        areas=(cylinder.area_a, cylinder.area_b),
        absent=absent_parts(cylinder.counterbalanced),
        stroke=cylinder.stroke,
        unshut=tuple(not seals for seals in make_circuit(axis).seals),
    )


class RunFacts:
    """It remembers the leaks that have come and gone, and which are likely.

    `findings` has the probability of each of `FINDINGS` that stands.
    """

    def __init__(self, axis: Axis) -> None:
        self._machine = machine_facts(axis)
        self.begin_again()

    def begin_again(self) -> None:
        """After a repair, or when the alarms are cleared."""
        self._ended: dict[str, Fault] = {}
        # For each path, and last for any path at all. Empty before the first estimate.
        self._likely: list[bool] = []
        # Once a leak has been likely, no hold test from the history vouches for a path.
        self._has_doubted = False
        self.findings: dict[str, float] = {}

    def weigh(self, paths: PathEstimates) -> None:
        """The evidence of the newest estimate."""
        probabilities = (*paths.probability, paths.leak_probability)
        before = self._likely or [True] * len(probabilities)
        self._likely = [
            probability > (_UNLIKELY if likely else _LIKELY)
            for probability, likely in zip(probabilities, before, strict=True)
        ]
        self._has_doubted |= max(probabilities) > _LIKELY
        self.findings = {
            kind: probability
            for kind, probability in paths.causes.findings.items()
            if probability > (_UNLIKELY if kind in self.findings else _FOUND)
        }

    def likely(self, active: Mapping[str, Fault]) -> tuple[str, ...]:
        """The paths that may well leak. A leak that no alarm places may be on any."""
        *likely, somewhere = self._likely or [False] * 4
        anywhere = somewhere and active.keys().isdisjoint(PATHS)
        return tuple(path for path, own in zip(PATHS, likely, strict=True) if own or anywhere)

    def note(self, changes: Iterable[Fault]) -> None:
        """What `FaultMonitor.step` has returned."""
        ended = {fault.kind: fault for fault in changes if fault.cleared_at is not None}
        # The leaks that came and went before a sensor read true again were its doing.
        self._ended = self._ended | ended if SENSOR_FAULTS.isdisjoint(ended) else {}

    def facts(
        self,
        active: Mapping[str, Fault],
        assessment: Assessment,
        doubt: Problem,
        acknowledged: Callable[[str], bool] = lambda _: False,
        history: Facts | None = None,
    ) -> Facts:
        """`history` is what the history's file knows."""
        paths, likely = {}, self.likely(active)
        is_misread = not SENSOR_FAULTS.isdisjoint(active)
        for index, path in enumerate(PATHS):
            own = (history.paths if history else {}).get(path, PathFacts())
            held = math.inf if self._has_doubted or active or self._ended else own.held
            own = own._replace(
                bound=min(assessment.smallest_leak[index], held),
                pressure=assessment.working_pressure[index],
                likely=path in likely,
            )
            leak = active.get(path) or self._ended.get(path)
            if leak and is_misread and path not in active:
                # It was the sensor's doing.
                own = own._replace(size=0.0, deviation=0.0, suspects=(), opening=0.0)
            elif leak and leak.size:
                size, deviation, exponent = leak.size, leak.size_deviation, leak.exponent
                own = own._replace(size=size, deviation=deviation, exponent=exponent)
                own = own._replace(suspects=leak.suspects, opening=leak.opening)
            paths[path] = own
        alarms = [
            AlarmFacts(
                *(kind, f.severe, f.size, f.size_deviation, f.flow),
                acknowledged=acknowledged(kind),
                suspects=f.suspects,
                opening=f.opening,
            )
            for kind, f in active.items()
        ]
        return self._machine._replace(
            paths=paths,
            alarms=alarms,
            doubt=doubt,
            findings=self.findings,
            failed_holds=history.failed_holds if history else (),
        )

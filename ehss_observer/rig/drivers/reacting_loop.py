"""The simulated loop with the reaction to a severe leak, for `ehss simulate`."""

import math
from collections.abc import Iterator

from ehss_observer.config.axis import Axis
from ehss_observer.model.drive_mode import Mode
from ehss_observer.model.sample import Command, Sample
from ehss_observer.rig.control.guidance import Guidance
from ehss_observer.rig.control.limits import at_reduced_speed
from ehss_observer.rig.drivers.leak_reaction import LeakReaction
from ehss_observer.rig.simulation.closed_loop import ClosedLoop


class ReactingLoop(ClosedLoop):
    """`events` are what the axis did: each time in s, and the words. Nobody enables it again."""

    def __init__(self, axis: Axis) -> None:
        super().__init__(axis)
        self._axis, self._reaction = axis, LeakReaction(axis, simulated=True)
        self.events: list[tuple[float, str]] = []

    def hear(self, severe_leak: str) -> None:
        """The monitor's word, after the samples so far."""
        reaction, before = self._reaction, self._reaction.mode
        if self.stopped_with:
            return
        if reaction.report(severe_leak, enabled=True):
            self._stop(f"stopped because of a {severe_leak}")
        elif reaction.mode is not before and reaction.mode is not Mode.FREE:
            self._change_motion(reaction.mode)

    def run(self, duration: float) -> Iterator[Sample]:
        reaction = self._reaction
        for sample in super().run(duration):
            self._sample = sample
            reaction.follow(sample, enabled=True)
            if not self.stopped_with and (reaction.parked or reaction.strays):
                self._stop("parked, and stopped" if reaction.parked else "could not park: stopped")
            yield sample

    def _change_motion(self, mode: Mode) -> None:
        axis, valve = self._axis, self.controller.valve
        if mode is Mode.HOLDING:
            self.guidance.built_in("hold")
        else:
            self.guidance = Guidance(at_reduced_speed(axis, valve), valve)
            self.guidance.start(self._sample)
            self.guidance.aim(axis.safety.park_position)
        verb = "hold" if mode is Mode.HOLDING else "park"
        self._note(f"began to {verb} because of a {self._reaction.reason}")

    def _stop(self, words: str) -> None:
        safety = self._axis.safety
        supply = safety.neutral_supply if self._axis.supply.relief_valve else math.nan
        self.stopped_with = Command(safety.neutral_valve, supply)
        self._note(words)

    def _note(self, words: str) -> None:
        self.events.append((self._sample.time, words))

"""What paces the plants of a process on simulated time: another's `/clock`, or their own."""

import abc
import time
from collections.abc import Callable, Sequence
from typing import Any

from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header

from ehss_observer.ros.messages import wire
from ehss_observer.ros.messages.conversions import nanoseconds
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.loop import STOP_POLL_TIME
from ehss_observer.ros.runtime.stepped_loop import BEAT_TOPIC, CLOCK_TOPIC, GRANT_TOPIC
from ehss_observer.ros.runtime.wait_set_loop import waiter

# In s on the wall. A longer wait is more than a busy host's delay.
_LONG_WAIT = 1.0
# In ns. A clock that is this far ahead has jumped, and the time between is not simulated. It is
# longer than any silence over which a controller carries a motion on.
_JUMP = 15 * 10**9
# In ns. A plant that is this far behind the clock says so.
_BEHIND = 10**9
_GRANTS = qos.best_effort(200)


class _Pacer(abc.ABC):
    """Takes `PlantNode`s. Each makes its next sample only once the last has been answered."""

    def __init__(self, plants: Sequence[Any]) -> None:
        self._plants, self._loop = plants, plants[0].loop
        self._await_commands = waiter(plants[0], [plant.loop.hot[0][0] for plant in plants])

    def run(self) -> None:
        """Until one of them is to stop."""
        while not self._stopped():
            elapsed = min(plant.next_sample for plant in self._plants)
            self._step(elapsed, [plant for plant in self._plants if plant.next_sample == elapsed])

    @abc.abstractmethod
    def _step(self, elapsed: int, plants: list[Any]) -> None:
        """These plants are due `elapsed` ns after their start."""

    def _stopped(self) -> bool:
        return any(plant.stop_request.requested for plant in self._plants)

    def _wait(
        self,
        is_over: Callable[[], object],
        sleep: Callable[[float], None],
        meanwhile: Callable[[float], None],
    ) -> None:
        """Now and then it calls `meanwhile` with the time that it has waited, in s on the wall."""
        if is_over():
            return
        began, calls = time.monotonic(), 0
        while not self._stopped():
            sleep(STOP_POLL_TIME)
            if is_over():
                return
            if (waited := time.monotonic() - began) >= (calls + 1) * STOP_POLL_TIME:
                calls = int(waited / STOP_POLL_TIME)
                meanwhile(waited)

    def _tell(self, hindrance: str) -> None:
        for plant in self._plants:
            plant.hindrance = hindrance


class Lockstep(_Pacer):
    """`/clock` shows a sample's stamp once that is answered. `root` is the arm's namespace."""

    def __init__(self, plants: Sequence[Any], root: str) -> None:
        super().__init__(plants)
        names = (name for plant in plants for name in plant.axis.lockstep.followers)
        self._until = dict.fromkeys(names, 0)
        self._grants = self._loop.reader(Header, f"{root}/{GRANT_TOPIC}", _GRANTS)
        self._await_grants = waiter(plants[0], [self._grants])
        self._send, self._shown = self._loop.sender(Clock, CLOCK_TOPIC, qos.RELIABLE), 0
        self._send_beat = self._loop.sender(Clock, f"{root}/{BEAT_TOPIC}", qos.RELIABLE)
        self._beat_time = round(1e9 / max(plant.axis.joint.state_rate for plant in plants))
        self._beaten = 0

    def _step(self, elapsed: int, plants: list[Any]) -> None:
        def call_followers(waited: float) -> None:
            # One that has only just started has not seen the clock.
            self._send(wire.clock(self._shown))
            if waited > _LONG_WAIT:
                self._tell(f"the clock is held by {' and '.join(self._holders(elapsed))}")

        def call_controllers(waited: float) -> None:
            if waited > _LONG_WAIT:
                self._tell("the clock stands until a controller answers")
            for plant in plants:
                if waited > _LONG_WAIT or not plant.has_begun:
                    plant.repeat()

        # The start needs no leave. It shows our followers that the plant is there, and it enables
        # the controllers, so that they take a command wherever the clock first stands.
        if self._shown and self._holders(elapsed):
            self._beat()
            self._wait(lambda: not self._holders(elapsed), self._await_grants, call_followers)
        if self._stopped():
            return
        for plant in plants:
            plant.step(0, elapsed)
        self._wait(lambda: _are_answered(plants), self._await_commands, call_controllers)
        if all(plant.has_begun for plant in self._plants):
            self._shown = elapsed
            self._send(wire.clock(elapsed))
            if elapsed // self._beat_time > self._beaten // self._beat_time:
                self._beat()

    def _beat(self) -> None:
        if self._beaten < self._shown:
            self._beaten = self._shown
            self._send_beat(wire.clock(self._shown))

    def _holders(self, stamp: int) -> list[str]:
        """The followers that do not yet allow a sample of this stamp."""
        until = self._until
        if min(until.values(), default=stamp) < stamp:
            while (grant := self._grants.take()) is not None:
                if grant.frame_id in until:
                    until[grant.frame_id] = max(until[grant.frame_id], nanoseconds(grant.stamp))
        return [name for name, granted in until.items() if granted < stamp]


class ClockFollower(_Pacer):
    """A clock that ticks more slowly than the plant gives a burst of samples at each tick."""

    def __init__(self, plants: Sequence[Any]) -> None:
        super().__init__(plants)
        self._ticks = self._loop.reader(Clock, CLOCK_TOPIC, qos.NEWEST, raw=True)
        self._await_tick = waiter(plants[0], [self._ticks])
        # In ns: the clock's reading, and what it would have read at the plants' start.
        self._clock = self._origin = 0

    def _step(self, elapsed: int, plants: list[Any]) -> None:
        def miss_clock(waited: float) -> None:
            if waited > _LONG_WAIT:
                self._tell(f"{CLOCK_TOPIC} {'stands still' if self._clock else 'is not published'}")

        def miss_controllers(waited: float) -> None:
            if waited > _LONG_WAIT:
                driven[:] = []
                for plant in plants:
                    plant.give_up()

        self._wait(lambda: self._has_reached(elapsed), self._await_tick, miss_clock)
        if self._stopped():
            return
        # Without a controller it does not wait, until one answers again.
        driven = [plant for plant in plants if plant.has_controller()]
        for plant in plants:
            plant.step(self._origin, elapsed)
        if self._clock > self._origin + elapsed + _BEHIND:
            self._tell(f"the plant cannot keep up with {CLOCK_TOPIC}: lower driver.rate")
        self._wait(lambda: _are_answered(driven), self._await_commands, miss_controllers)

    def _has_reached(self, elapsed: int) -> bool:
        if (data := self._ticks.take()) is not None:
            before, self._clock = self._clock, wire.packed_stamp(data)
            if not before or self._clock < before or self._clock > self._origin + elapsed + _JUMP:
                self._origin = self._clock - elapsed
        return 0 < self._origin + elapsed <= self._clock


def _are_answered(plants: list[Any]) -> bool:
    """All are asked, as that takes their commands."""
    return sum(plant.is_answered() for plant in plants) == len(plants)

"""The plant node: the driver node, with the simulator for its hardware."""

from collections.abc import Callable, Sequence
from typing import Any

from ehss_observer.model.sample import Sample
from ehss_observer.rig.drivers.base import Driver
from ehss_observer.rig.drivers.simulated import simulated_driver
from ehss_observer.ros.graph import with_model_path
from ehss_observer.ros.messages import wire
from ehss_observer.ros.nodes.driver import DriverNode
from ehss_observer.ros.runtime.arguments import NodeArguments
from ehss_observer.ros.runtime.base import MACHINE
from ehss_observer.ros.runtime.diagnostics import ERROR, OK, WARN, Diagnostic
from ehss_observer.ros.runtime.loop import ExecutorLoop
from ehss_observer.ros.runtime.pacers import ClockFollower, Lockstep
from ehss_observer.ros.runtime.stepped_loop import CLOCK_TOPIC, SteppedLoop


class PlantNode(DriverNode):
    """With `use_sim_time`, a pacer calls `step`, and says in `hindrance` what it waits for."""

    GROUPS = (*MACHINE, "driver", "safety", "joint", "simulation", "lockstep")
    SIMULATED, MAY_BLOCK = True, False
    loop: Any

    def __init__(self, name: str, arguments: NodeArguments) -> None:
        super().__init__(name, arguments)
        self._steps, self.hindrance, self._last_sample = 0, "", b""
        # Stamps in ns: of the last sample that was answered, and of the last that was sent twice.
        self._answered = self._repeated = 0
        if self.axis.simulation.oil.thermometer:
            # In lockstep the first reading comes sooner than a new topic is discovered.
            self._offer_temperature()

    def make_driver(self) -> Driver:
        self._simulator = simulated_driver(with_model_path(self.axis, self.config.source))
        return self._simulator

    def set_live(self, name: str, value: Any) -> None:
        self._simulator.set_live(name, value)

    def make_loop(self) -> ExecutorLoop:
        if self._is_on_the_wall_clock:
            return super().make_loop()
        self.check_internals()
        return SteppedLoop(self)

    @classmethod
    def pacer(cls, nodes: Sequence[Any]) -> Callable[[], None] | None:
        first = nodes[0]
        if first.axis.lockstep.enabled:
            return Lockstep(nodes, first.root).run
        return ClockFollower(nodes).run if first.axis.use_sim_time else None

    @property
    def next_sample(self) -> int:
        """In ns from the start."""
        return round((self._steps + 1) * 1e9 / self.axis.driver.rate)

    @property
    def has_begun(self) -> bool:
        """In lockstep the first sample is sent until it is answered, and so is not enabled."""
        return self._sequence > 1

    def step(self, origin: int, elapsed: int) -> None:
        """Publish the sample of `elapsed` ns after the start, whose stamp was `origin`."""
        with self.lock:
            self._origin, self.hindrance = origin, ""
            self._answered = min(self._answered, origin + elapsed - 1)
        self.loop.advance(origin + elapsed)
        with self.lock:
            if not self._steps:
                # This opens the link.
                self.tick()
            self.tick()
        self._steps += 1

    def repeat(self) -> None:
        """A controller that has only just started may have missed the last sample."""
        if not self.is_answered():
            self._repeated = self.loop.stamp
            self.interlock.miss_sender()
            self._send(self._last_sample)

    def is_answered(self) -> bool:
        with self.lock:
            self.loop.take_all()
        return bool(self._answered == self.loop.stamp)

    def has_controller(self) -> bool:
        return self.is_answered() or bool(self._answered)

    def give_up(self) -> None:
        """On a controller that does not answer."""
        if not self.is_answered():
            self._answered = 0

    def on_command(self, data: bytes) -> None:
        if not self._is_on_the_wall_clock:
            stamp = wire.packed_stamp(data)
            # A second answer to a sample that was sent twice is no second controller's.
            if stamp <= min(self._answered, self._repeated):
                return
            if stamp <= self.loop.stamp:
                self._answered = max(self._answered, stamp)
        super().on_command(data)

    def _stamp(self) -> int:
        return super()._stamp() if self._is_on_the_wall_clock else self.loop.stamp or self._origin

    def _encode(self, stamp: int, sample: Sample) -> bytes:
        enabled = self.interlock.enabled and (self.has_begun or not self.axis.lockstep.enabled)
        self._last_sample = wire.encode_state(stamp, self._sequence, sample, enabled, True)
        return self._last_sample

    def statuses(self) -> list[Diagnostic]:
        (status,) = super().statuses()
        if self._is_on_the_wall_clock:
            return [status]
        factor = self.timing.rate / self.axis.driver.rate
        status = status._replace(values={**status.values, "real-time factor": f"{factor:.2f}"})
        text = self.hindrance or (self._other_clock() if status.level == OK else "")
        if not text or status.level == ERROR:
            return [status]
        # A status that begins so is not logged. The other nodes get some time to start.
        is_usual = self.diagnostics.is_starting and self._steps <= 2
        return [status._replace(level=WARN, message="waiting: " * is_usual + text)]

    def _other_clock(self) -> str:
        has_rival = self.axis.lockstep.enabled and self.count_publishers(CLOCK_TOPIC) > 1
        return f"another node publishes {CLOCK_TOPIC} too" if has_rival else ""

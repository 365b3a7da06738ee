"""The driver node: it sets the pace, and nothing reaches the valve but through it."""

import functools
from typing import Any

from ehss_msgs import msg
from ehss_msgs.msg import HydraulicState, ValveCommand
from sensor_msgs.msg import Temperature
from std_srvs.srv import Trigger

from ehss_observer.config.loading import join_names
from ehss_observer.config.schema import Names
from ehss_observer.core.errors import ConfigError
from ehss_observer.core.process import PartStop
from ehss_observer.model.drive_mode import DriverState, MonitorState
from ehss_observer.model.sample import Sample
from ehss_observer.rig.control.limits import check_drivable
from ehss_observer.rig.drivers.arm_watch import ArmWatch
from ehss_observer.rig.drivers.base import Driver
from ehss_observer.rig.drivers.cycle import DriverCycle
from ehss_observer.rig.drivers.interlock import Interlock
from ehss_observer.rig.drivers.machine_file import checked_driver
from ehss_observer.ros.messages import wire
from ehss_observer.ros.messages.conversions import fields_of, set_time, time_message
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.arguments import NodeArguments
from ehss_observer.ros.runtime.base import MACHINE, AxisNode
from ehss_observer.ros.runtime.diagnostics import ERROR, OK, WARN, Diagnostic
from ehss_observer.ros.runtime.supervision import ENDED
from ehss_observer.ros.runtime.timing import stamp_now

# In s, between two messages of the slow topics.
_STATE_TIME = 0.2
_THERMOMETER_TIME = 0.25
# Below this share of `driver.rate` the controller no longer runs as it was designed.
_LEAST_RATE = 0.9

# A process's axes count their time from one stamp, as they may share one simulated world.
_first_stamp = functools.cache(stamp_now)


class DriverNode(AxisNode):
    """Each cycle applies the newest command, reads the sensors, and publishes both."""

    GROUPS: Names = (*MACHINE, "driver", "safety", "modbus")
    CONTROLS = MAY_BLOCK = ESSENTIAL = True
    SIMULATED = False

    def __init__(self, name: str, arguments: NodeArguments) -> None:
        super().__init__(name, arguments)
        self.config.check_limits()
        check_drivable(self.axis)
        if self.axis.lockstep.enabled and not self.SIMULATED:
            raise ConfigError("lockstep is for a simulation. A physical axis cannot wait.")
        self.driver, self.interlock = self.make_driver(), Interlock(self.axis, self.SIMULATED)
        self._arm = ArmWatch(self.axis, self.interlock, self.SIMULATED)
        self._cycle = DriverCycle(self.driver, self.interlock, self._publish)
        self.period = 1 / self.axis.driver.rate
        self._sequence = 0
        self._send = self.loop.sender(HydraulicState, "hydraulic_state", qos.RELIABLE)
        self.loop.subscribe(
            ValveCommand, "valve_command", self.on_command, qos.best_effort(10), raw=True
        )
        self.loop.follow(msg.MonitorState, "monitor_state", self._on_monitor, qos.NEWEST)
        arm, _, own = self.get_namespace().rpartition("/")
        for other in set(self.axis.arm.axes) - {own}:
            topic, hear = join_names(arm, other, "driver_state"), self._on_other_driver
            self.loop.follow(msg.DriverState, topic, functools.partial(hear, other), qos.LATCHED)
        self._states = self.create_publisher(msg.DriverState, "driver_state", qos.LATCHED)
        self._state_changed = self.loop.soon(self._publish_state)
        self.loop.every(_STATE_TIME, self._publish_state)
        self.create_service(Trigger, "enable", self._enable)
        self.create_service(Trigger, "stop", self._stop)
        self._temperatures: Any = None
        self.loop.every(_THERMOMETER_TIME, self._publish_temperature)
        self.diagnostics.watch("observer", "monitor")
        self._shown: tuple[object, ...] = ()

    def make_driver(self) -> Driver:
        return checked_driver(self.axis.driver.type, self.axis, not self.config.is_bench)

    def prepare(self, stop: PartStop, shared: bool) -> None:
        super().prepare(stop, shared)
        self._origin = _first_stamp()

    @property
    def _is_on_the_wall_clock(self) -> bool:
        """A physical axis always is, whichever clock its robot keeps."""
        return not (self.SIMULATED and self.axis.use_sim_time)

    def _stamp(self) -> int:
        return stamp_now()

    def _now(self) -> float:
        return (self._stamp() - self._origin) / 1e9

    def on_command(self, data: bytes) -> None:
        stamp, command, error, sender = wire.decode_command(data)
        self.interlock.offer(command, (stamp - self._origin) / 1e9, sender, error, self._now())

    def tick(self) -> None:
        interlock, cycle = self.interlock, self._cycle
        if cause := self.supervision.interruption():
            # In lockstep the result must not depend on how the processes are scheduled.
            if cause == ENDED or not self.axis.lockstep.enabled:
                interlock.trip(cause)
            if cause == ENDED:
                self.stop_request.request()
        cycle.step(self._now())
        mode, linked = interlock.reaction.mode, not cycle.link_fault
        shown = interlock.enabled, interlock.fault, interlock.warning, mode, linked
        if shown != self._shown:
            self._shown = shown
            self._state_changed()
            self.diagnostics.changed()

    def _publish(self, sample: Sample) -> None:
        stamp, sequence = self._origin + round(sample.time * 1e9), self._sequence + 1
        self._sequence = sequence
        self._send(self._encode(stamp, sample))
        self.timing.record(stamp, sequence)

    def _encode(self, stamp: int, sample: Sample) -> bytes:
        enabled = self.interlock.enabled
        return wire.encode_state(stamp, self._sequence, sample, enabled, self.SIMULATED)

    def _publish_state(self) -> None:
        with self.lock:
            self._arm.check(self._now())
            state = self.interlock.state
        message = msg.DriverState(**state._replace(mode=int(state.mode))._asdict())
        set_time(message.header.stamp, self.ros_time())
        self._states.publish(message)

    def _publish_temperature(self) -> None:
        """The topic exists only where there is a thermometer."""
        with self.lock:
            reading = self.driver.oil_temperature() if self._cycle.linked else None
        if reading is None:
            return
        self._offer_temperature()
        message = Temperature(temperature=float(reading))
        message.header.stamp = time_message(self._stamp())
        self._temperatures.publish(message)

    def _offer_temperature(self) -> None:
        if self._temperatures is None:
            self._temperatures = self.create_publisher(Temperature, "oil_temperature", qos.RELIABLE)

    def finish(self) -> None:
        self._cycle.release()

    def sign_off(self) -> None:
        self.interlock.stop()
        self._publish_state()
        self.diagnostics.say_ended(self.get_name())

    def _on_monitor(self, message: Any) -> None:
        with self.lock:
            self.interlock.hear_monitor(fields_of(message, MonitorState), self._now())

    def _on_other_driver(self, name: str, message: Any) -> None:
        with self.lock:
            self._arm.hear(name, fields_of(message, DriverState), self._now())

    def _enable(self, _request: Any, response: Any) -> Any:
        with self.lock:
            refusal = self.supervision.absence() or self.interlock.enable(self._now())
            restriction = self.interlock.state.restriction
        self._publish_state()
        response.success = not refusal
        enabled = f"Enabled, but {restriction}." if restriction else "Enabled."
        response.message = f"Not enabled: {refusal}." if refusal else enabled
        return response

    def _stop(self, _request: Any, response: Any) -> Any:
        with self.lock:
            self.interlock.stop()
        self._publish_state()
        response.success, response.message = True, "Stopped."
        return response

    def statuses(self) -> list[Diagnostic]:
        interlock, wanted = self.interlock, self.axis.driver.rate
        values = {**self.timing.values(), "enabled": str(interlock.enabled).lower()}
        values["running for [s]"] = f"{self._now():.3f}"
        if self.SIMULATED:
            values["spells of late commands"] = str(interlock.late_spells)
        if hindrance := interlock.hindrance(self._now()):
            values["cannot be enabled"] = hindrance
        restriction = interlock.state.restriction
        if restriction and not interlock.enabled:
            values["once enabled"] = restriction
        link_fault = self._cycle.link_fault
        if interlock.fault or link_fault:
            text = f"stopped: {interlock.fault}" if interlock.fault else link_fault
            return [Diagnostic(ERROR, text, {**values, "link": link_fault or "up"})]
        if not interlock.enabled:
            return [Diagnostic(WARN, "disabled: call the enable service to arm it", values)]
        if restriction or interlock.warning:
            return [Diagnostic(WARN, interlock.warning or f"enabled, but {restriction}", values)]
        if self._is_on_the_wall_clock and self.timing.best_recent_rate < _LEAST_RATE * wanted:
            text = f"enabled, but cannot hold {wanted:g} Hz: lower driver.rate"
            return [Diagnostic(WARN, text, values)]
        return [Diagnostic(OK, "enabled", values)]

"""Holds a lockstep run's clock for each act of a script, and notes what the axes say."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import rclpy
from ehss_msgs import msg
from rcl_interfaces.srv import SetParameters
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ehss_observer.config.axis import Axis
from ehss_observer.config.loading import join_names
from ehss_observer.model.drive_mode import DriverState
from ehss_observer.report.arm_page import AxisRecord
from ehss_observer.rig.simulation.script import Burst, Script
from ehss_observer.ros.clients.clock_holder import ClockHolder
from ehss_observer.ros.messages.conversions import ALARMS, fields_of, nanoseconds
from ehss_observer.ros.messages.health import read_status
from ehss_observer.ros.runtime import qos
from ehss_observer.verdict.fault import UNLOCATED

# In s. By now the axes are enabled, and the work begins.
_START = 0.1
_MOMENT = Duration(seconds=0.01)
# Fast DDS asks for an acknowledgement at once if the history is full, and else only after 3 s.
_ACKED_AT_ONCE = rclpy.qos.QoSProfile(depth=1)
_EVERY_CHANGE = rclpy.qos.QoSProfile(depth=200, durability=qos.LATCHED.durability)


class ScriptPlayer:
    """`name` is one of the plant's followers. `records` grow with each `poll`."""

    def __init__(
        self, name: str, namespace: str, spaces: list[str], axes: list[Axis], script: Script
    ) -> None:
        self._node = node = rclpy.create_node(f"_{name}", start_parameter_services=False)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._holder = ClockHolder(name, namespace, (), 1 / min(a.driver.rate for a in axes))
        self.records, self._messages = [AxisRecord(axis.joint.name) for axis in axes], 0
        self._spaces = {axis.joint.name: space for axis, space in zip(axes, spaces, strict=True)}
        for record, space in zip(self.records, spaces, strict=True):
            for kind, topic, note in (
                (msg.FaultStatus, "faults", _note_faults),
                (msg.DriverState, "driver_state", _note_driver),
                (msg.Status, "status", _note_status),
            ):
                hear = partial(self._hear, partial(note, record))
                node.create_subscription(kind, join_names(space, topic), hear, _EVERY_CHANGE)
        self._acts = self._play(script)

    def poll(self) -> None:
        heard = -1
        while heard != self._messages:
            heard = self._messages
            self._executor.spin_once(timeout_sec=0)
        next(self._acts, None)
        self._holder.poll()

    def _hear(self, note: Callable[[Any], None], message: Any) -> None:
        self._messages += 1
        note(message)

    def _play(self, script: Script) -> Iterator[None]:
        """It yields whenever it has to wait."""
        topics = (join_names(self._spaces[joint], "joint_trajectory") for joint in script.joints)
        publishers = [
            self._node.create_publisher(JointTrajectory, x, _ACKED_AT_ONCE) for x in topics
        ]
        yield from self._run_until(_START)
        yield from _until(lambda: all(record.driver for record in self.records))
        yield from _send(publishers, _trajectory(script))
        if script.leak:
            yield from self._run_until(max(_START, script.leak.time))
            yield from self._open(script.leak)
        self._holder.until = math.inf

    def _run_until(self, time: float) -> Iterator[None]:
        self._holder.until = time
        yield from _until(lambda: self._holder.is_over)

    def _open(self, leak: Burst) -> Iterator[None]:
        service = join_names(self._spaces[leak.joint], "plant/set_parameters")
        client = self._node.create_client(SetParameters, service)
        yield from _until(client.service_is_ready)
        value = Parameter(f"simulation.leaks.{leak.path}.flow", value=leak.flow)
        answer = client.call_async(SetParameters.Request(parameters=[value.to_parameter_msg()]))
        yield from _until(answer.done)
        (record,) = (record for record in self.records if record.joint == leak.joint)
        record.opened.append((self._holder.time, leak.path, leak.flow))


def _until(condition: Callable[[], object]) -> Iterator[None]:
    while not condition():
        yield


def _send(publishers: list[Any], message: Any) -> Iterator[None]:
    """Only once each has arrived is it sure to be taken before the next sample."""
    yield from _until(lambda: all(each.get_subscription_count() for each in publishers))
    for publisher in publishers:
        publisher.publish(message)
    yield from _until(lambda: all(each.wait_for_all_acked(_MOMENT) for each in publishers))


def _trajectory(script: Script) -> Any:
    """It comes to rest in each pose."""
    rest = [0.0] * len(script.joints)
    points = [
        JointTrajectoryPoint(
            positions=positions,
            velocities=rest,
            accelerations=rest,
            time_from_start=Duration(seconds=time).to_msg(),
        )
        for time, *positions in script.poses
    ]
    return JointTrajectory(joint_names=script.joints, points=points)


def _note_faults(record: AxisRecord, message: Any) -> None:
    alarms = {p.path: p.state == msg.PathFault.SEVERE for p in message.paths if p.state in ALARMS}
    others = filter(None, [message.unlocated_leak and UNLOCATED, message.machine_fault])
    record.hear_alarms(_seconds(message), alarms | dict.fromkeys(others, False))


def _note_driver(record: AxisRecord, message: Any) -> None:
    record.hear_driver(_seconds(message), fields_of(message, DriverState))


def _note_status(record: AxisRecord, message: Any) -> None:
    record.status = read_status(message)


def _seconds(message: Any) -> float:
    return nanoseconds(message.header.stamp) / 1e9

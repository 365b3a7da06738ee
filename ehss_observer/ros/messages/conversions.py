"""Between messages and the core's tuples."""

from array import array
from typing import Any

from builtin_interfaces.msg import Time
from ehss_msgs import msg
from ehss_msgs.msg import HydraulicState, PathFault

from ehss_observer.config.sections.software import MonitorSettings
from ehss_observer.model.estimate import ParameterDrift
from ehss_observer.model.leaks import ByPath
from ehss_observer.model.parts import Causes
from ehss_observer.model.sample import Sample
from ehss_observer.rig.control.trajectory import Waypoint
from ehss_observer.ros.messages import wire
from ehss_observer.ros.messages.suspects import put_causes
from ehss_observer.ros.runtime.timing import stamp_now
from ehss_observer.verdict.assessment import Assessment, Hold, Profile, Wear
from ehss_observer.verdict.input_problems import Problem

ALARMS = (PathFault.LEAKING, PathFault.SEVERE)
_NANO = 1_000_000_000
# So far from the origin, seconds would be too coarse.
_FAR = 10**7 * _NANO
# `null` is a keyword in some of the languages that messages are built for.
_DEPARTURES = ("gain", "null_shift", "spool_leakage", "compliance", "viscous_loss")


def nanoseconds(time: Any) -> int:
    """Of a `Time` or a `Duration`."""
    return time.sec * _NANO + time.nanosec


def set_time(time: Any, stamp: int) -> None:
    time.sec, time.nanosec = divmod(stamp, _NANO)


def time_message(stamp: int) -> Any:
    time = Time()
    set_time(time, stamp)
    return time


class Timeline:
    """Seconds since the first stamp: a double of the time since 1970 is too coarse."""

    def __init__(self) -> None:
        self.origin: int | None = None
        self.stamp, self._was_zero, self._confirmed = 0, False, False

    def seconds(self, stamp: int) -> float:
        if self.origin is None:
            self.origin = stamp
        elif not self._confirmed:
            self._confirmed = abs(stamp - self.stamp) < _FAR
            if not self._confirmed:
                # One of the two is an outlier, such as zero. Go on as after a gap of a second.
                self.origin += stamp - self.stamp - _NANO
        self.stamp = stamp
        return (stamp - self.origin) / 1e9

    def stamp_at(self, seconds: float) -> int:
        return (self.origin or 0) + round(seconds * 1e9)

    def take_state(self, data: bytes) -> tuple[bytes, Sample, int, bool, bool]:
        """The header of a raw `HydraulicState`, and then what `wire.decode_state` gives.

        One that its publisher did not stamp is stamped now.
        """
        stamp, head, body = wire.split(data, HydraulicState)
        # A simulator's clock may truly begin at zero, but only once.
        if not stamp and self._was_zero:
            head = wire.header(stamp := stamp_now())
        else:
            self._was_zero = not stamp
        sample, sequence, enabled, simulated = wire.decode_state(body, self.seconds(stamp))
        return head, sample, sequence, enabled, simulated


def fields_of(message: Any, kind: Any) -> Any:
    """The named tuple `kind`, from the message with the same fields."""
    return kind._make(getattr(message, name) for name in kind._fields)


def trajectory_points(trajectory: Any) -> list[Waypoint]:
    return [
        Waypoint(nanoseconds(p.time_from_start) / 1e9, p.positions, p.velocities, p.accelerations)
        for p in trajectory.points
    ]


def assessment_message(
    assessment: Assessment, problem: Problem, settings: MonitorSettings, timeline: Timeline
) -> Any:
    departures = zip(_DEPARTURES, map(float, assessment.departures), strict=True)
    message = msg.Assessment(
        cause=problem.cause,
        remedy=problem.remedy,
        confounded=[bool(alike) for alike in assessment.confounded],
        usable_share=float(assessment.usable_share),
        reference_pressure=float(settings.reference_pressure),
        oil_temperature=float(assessment.oil_temperature),
        reference_temperature=float(settings.reference_temperature),
        **dict(departures),
    )
    # Written in place, as some ROS versions' setters refuse an array with an infinity.
    message.smallest_leak[:] = assessment.smallest_leak
    message.size_at_reference_temperature[:] = assessment.size_at_reference_temperature
    if hold := assessment.hold:
        message.holding, message.hold_start = True, time_message(timeline.stamp_at(hold.start))
        message.hold_duration, message.hold_drift = float(hold.duration), float(hold.drift)
    return message


def read_assessment(message: Any, origin: int) -> Assessment:
    """A hold's start is in s from the stamp `origin`."""
    start = (nanoseconds(message.hold_start) - origin) / 1e9
    return Assessment(
        smallest_leak=ByPath(*message.smallest_leak.tolist()),
        confounded=tuple(message.confounded),
        usable_share=message.usable_share,
        oil_temperature=message.oil_temperature,
        size_at_reference_temperature=ByPath(*message.size_at_reference_temperature.tolist()),
        departures=ParameterDrift(*(getattr(message, name) for name in _DEPARTURES)),
        hold=Hold(start, message.hold_duration, message.hold_drift) if message.holding else None,
    )


def observer_state_message(working_pressure: ByPath, problem: Problem, causes: Causes) -> Any:
    message = msg.ObserverState(**problem._asdict())
    message.working_pressure[:] = working_pressure
    put_causes(message, causes)
    return message


def wear_message(wear: Wear) -> Any:
    message = msg.Wear(
        working_time=float(wear.working_time),
        distance=float(wear.distance),
        friction=float(wear.friction),
    )
    message.profile_size.extend(array("d", wear.profile.size))
    message.profile_deviation.extend(array("d", wear.profile.deviation))
    return message


def read_wear(message: Any) -> Wear:
    profile = Profile(tuple(message.profile_size), tuple(message.profile_deviation))
    return Wear(message.working_time, message.distance, message.friction, profile)

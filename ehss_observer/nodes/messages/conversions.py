"""Between messages and the core's tuples."""

from typing import Any

from builtin_interfaces.msg import Time
from ehss_msgs.msg import HydraulicState, PathFault

from ehss_observer.control.trajectory import Point
from ehss_observer.model.sample import Sample
from ehss_observer.nodes.messages import wire
from ehss_observer.nodes.runtime.timing import stamp_now

ALARMS = (PathFault.LEAKING, PathFault.SEVERE)
_NANO = 1_000_000_000
# So far from the origin, seconds would be too coarse.
_FAR = 10**7 * _NANO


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


def trajectory_points(trajectory: Any) -> list[Point]:
    return [
        Point(nanoseconds(p.time_from_start) / 1e9, p.positions, p.velocities, p.accelerations)
        for p in trajectory.points
    ]

"""The frequent messages as bytes, for rclpy's raw subscriptions and publishers.

Building a Python message costs more than a step of the controller. These messages are a header
and then plain numbers, which `struct` handles many times faster. rclpy still does all that is
not plain. An answer begins with the very bytes of its sample's header.
"""

import struct
from typing import Any

from ehss_msgs.msg import ValveCommand
from rclpy.serialization import deserialize_message, serialize_message

from ehss_observer.model.estimate import LeakEstimate, PathEstimates, StateEstimate
from ehss_observer.model.leaks import ByPath
from ehss_observer.model.parts import Causes
from ehss_observer.model.sample import Command, Sample, new_tuple

_LITTLE_ENDIAN_CDR = b"\x00\x01"
# Encapsulation, stamp, and the length of frame_id. With an empty frame_id the body is at 20.
_HEAD, _BARE_HEADER = struct.Struct("<4xiII"), struct.Struct("<4siII4x")
_STATE, _COMMAND, _FLOWS = struct.Struct("<Q6d??"), struct.Struct("<3dQ"), struct.Struct("<Q5d")
_ESTIMATE = struct.Struct(f"<Q{len(StateEstimate._fields)}d")
# After a leakage's flows: `valid` and the length of `condition`; and after that word, the paths.
_VERDICT, _PATHS = struct.Struct("<?3xI"), struct.Struct("<16d")
# A joint's position, velocity and effort, each a list of one. The first length is with the name.
_JOINT = struct.Struct("<dI4xdI4xd")
_NANO = 1_000_000_000


def header(stamp: int) -> bytes:
    return _BARE_HEADER.pack(_LITTLE_ENDIAN_CDR, *divmod(stamp, _NANO), 1)


def clock(stamp: int) -> bytes:
    """A `Clock` is a header with no frame."""
    return header(stamp)[:12]


def packed_stamp(data: bytes) -> int:
    """In ns, of a `Clock` or of a message that begins with a header."""
    order = "<" if data[:2] == _LITTLE_ENDIAN_CDR else ">"
    seconds, nanoseconds = struct.unpack_from(f"{order}4xiI", data)
    return int(seconds * _NANO + nanoseconds)


def split(data: bytes, kind: Any) -> tuple[int, bytes, bytes]:
    """A message's stamp in ns, its header and its body."""
    if data[:2] != _LITTLE_ENDIAN_CDR:
        data = serialize_message(deserialize_message(data, kind))
    seconds, nanoseconds, length = _HEAD.unpack_from(data)
    # The body is aligned to 8 bytes, counted from the end of the encapsulation.
    start = 4 + (19 + length & ~7)
    return seconds * _NANO + nanoseconds, data[:start], data[start:]


def encode_state(
    stamp: int, sequence: int, sample: Sample, enabled: bool, simulated: bool
) -> bytes:
    _, valve, p_a, p_b, p_s, position, supply = sample
    body = _STATE.pack(sequence, position, p_a, p_b, p_s, valve, supply, enabled, simulated)
    return header(stamp) + body


def decode_state(body: bytes, time: float) -> tuple[Sample, int, bool, bool]:
    """The sample, its sequence number, and whether it is enabled and simulated."""
    sequence, position, p_a, p_b, p_s, valve, supply, enabled, simulated = _STATE.unpack_from(body)
    sample = new_tuple(Sample, (time, valve, p_a, p_b, p_s, position, supply))
    return sample, sequence, enabled, simulated


def encode_command(head: bytes, command: Command, following_error: float, sender: int) -> bytes:
    return head + _COMMAND.pack(*command, following_error, sender)


def decode_command(data: bytes) -> tuple[int, Command, float, int]:
    """The stamp, the command, the following error and the sender."""
    stamp, _, body = split(data, ValveCommand)
    valve, supply, following_error, sender = _COMMAND.unpack_from(body)
    return stamp, new_tuple(Command, (valve, supply)), following_error, sender


def encode_estimate(head: bytes, sequence: int, state: StateEstimate) -> bytes:
    return head + _ESTIMATE.pack(sequence, *state)


def joint_name(name: str) -> bytes:
    """What stands between the header and the position, in a `JointState` of this one joint."""
    word = name.encode() + b"\0"
    packed = struct.pack("<II", 1, len(word)) + word + bytes(-len(word) % 4) + struct.pack("<I", 1)
    return packed + bytes(-len(packed) % 8)


def encode_joint(stamp: int, name: bytes, position: float, velocity: float, effort: float) -> bytes:
    """`name` is from `joint_name`."""
    return header(stamp) + name + _JOINT.pack(position, 1, velocity, 1, effort)


def _pack_tail(valid: bool, condition: str, paths: PathEstimates) -> bytes:
    word = condition.encode() + b"\0"
    deviation, size, size_deviation, exponent, probability, of_any, _ = paths
    figures = _PATHS.pack(*deviation, *size, *size_deviation, *exponent, *probability, of_any)
    return _VERDICT.pack(valid, len(word)) + word + bytes(-len(word) % 8) + figures


def _unpack_tail(tail: bytes, causes: Causes) -> tuple[bool, str, PathEstimates]:
    valid, length = _VERDICT.unpack_from(tail)
    condition = tail[_VERDICT.size : _VERDICT.size + length].rstrip(b"\0").decode(errors="replace")
    figures = _PATHS.unpack_from(tail, _VERDICT.size + length + -length % 8)
    arrays = (ByPath(figures[i], figures[i + 1], figures[i + 2]) for i in range(0, 15, 3))
    return valid, condition, PathEstimates._make([*arrays, figures[-1], causes])


class LeakageCodec:
    """All that follows the flows changes only 20 times a second, so it is kept in both forms."""

    def __init__(self) -> None:
        self._slow: tuple[bool, str, PathEstimates] = (False, "", PathEstimates())
        self._tail, self._causes = b"", Causes()

    def tell(self, causes: Causes) -> None:
        """They are not on this wire. The estimates that are decoded from now on have these."""
        if causes != self._causes:
            self._tail, self._causes = b"", causes

    def encode(self, head: bytes, sequence: int, estimate: LeakEstimate) -> bytes:
        _, chamber_a, chamber_b, internal, out_a, out_b, valid, condition, paths = estimate
        if (valid, condition, paths) != self._slow:
            self._slow = valid, condition, paths
            self._tail = _pack_tail(valid, condition, paths)
        flows = _FLOWS.pack(sequence, chamber_a, chamber_b, internal, out_a, out_b)
        return head + flows + self._tail

    def decode(self, body: bytes, time: float) -> tuple[LeakEstimate, int]:
        """The estimate and its sequence number."""
        if body[_FLOWS.size :] != self._tail:
            self._tail = body[_FLOWS.size :]
            self._slow = _unpack_tail(self._tail, self._causes)
        sequence, *flows = _FLOWS.unpack_from(body)
        return new_tuple(LeakEstimate, (time, *flows, *self._slow)), sequence

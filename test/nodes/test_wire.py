"""The hand-packed messages against rclpy's own serialisation."""

import struct

import pytest
from ehss_msgs import msg
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState

from ehss_observer import Command, LeakEstimate, Sample
from ehss_observer.model.estimate import PathEstimates, StateEstimate
from ehss_observer.ros.messages import wire
from ehss_observer.ros.messages.conversions import Timeline, nanoseconds, time_message

STAMP = 1_700_000_000_123_456_789
SAMPLE = Sample(0.0, 1.5, 9e5, 15e5, 30e5, 0.1, 3.0)
READINGS = dict(zip(SAMPLE._fields[1:], SAMPLE[1:], strict=True))


def state(frame=""):
    message = msg.HydraulicState(sequence=7, enabled=True, **READINGS)
    message.header.stamp, message.header.frame_id = time_message(STAMP), frame
    return message


def test_a_state_is_encoded():
    data = wire.encode_state(STAMP, 7, SAMPLE, True, False)
    assert deserialize_message(data, msg.HydraulicState) == state()


@pytest.mark.parametrize("length", range(18))
def test_a_state_is_decoded_and_answered_with_its_header(length):
    message = state("f" * length)
    head, *decoded = Timeline().take_state(serialize_message(message))
    assert decoded == [SAMPLE, 7, True, False]
    answer = msg.ValveCommand(
        header=message.header, valve=1.0, supply=2.0, following_error=3.0, sender=4
    )
    assert (
        deserialize_message(wire.encode_command(head, Command(1.0, 2.0), 3.0, 4), msg.ValveCommand)
        == answer
    )
    assert wire.decode_command(serialize_message(answer)) == (STAMP, Command(1.0, 2.0), 3.0, 4)


@pytest.mark.parametrize("name", ["j" * length for length in range(10)] + ["kääntö"])
def test_a_joint_is_encoded(name):
    message = JointState(name=[name], position=[0.1], velocity=[-0.2], effort=[3e4])
    message.header.stamp = time_message(STAMP)
    data = wire.encode_joint(STAMP, wire.joint_name(name), 0.1, -0.2, 3e4)
    assert deserialize_message(data, JointState) == message


def test_a_big_endian_sender_is_understood():
    data = bytes(4) + struct.pack(">iII4x3dQ", 5, 6, 1, 1.0, 2.0, 3.0, 4)
    assert wire.decode_command(data) == (5_000_000_006, Command(1.0, 2.0), 3.0, 4)


def test_samples_without_stamps_get_rising_times():
    timeline, data = Timeline(), serialize_message(msg.HydraulicState())
    times = [timeline.take_state(data)[1].time for _ in range(4)]
    assert times == sorted(set(times))


def test_leakage_in_both_directions():
    sender, receiver = wire.LeakageCodec(), wire.LeakageCodec()
    paths = PathEstimates(*((n, n + 0.1, n + 0.2) for n in (1.0, 2.0, 3.0, 4.0, 5.0)), 0.5)
    for flow, condition, slow in (
        (1.0, "ok", paths),
        (2.0, "ok", paths),
        (3.0, "end_stop", PathEstimates()),
        *((4.0, "x" * length, paths) for length in range(18)),
    ):
        estimate = LeakEstimate(9.0, flow, 0.2, 0.3, 0.4, 0.5, condition == "ok", condition, slow)
        message = deserialize_message(sender.encode(wire.header(STAMP), 7, estimate), msg.Leakage)
        assert [getattr(message, name) for name in estimate._fields[1:8]] == list(estimate[1:8])
        assert (tuple(message.size), nanoseconds(message.header.stamp)) == (slow.size, STAMP)
        body = wire.split(serialize_message(message), msg.Leakage)[2]
        assert receiver.decode(body, 9.0) == (estimate, 7)


def test_a_state_estimate_is_encoded():
    estimate = StateEstimate(*map(float, range(12)))
    message = deserialize_message(
        wire.encode_estimate(wire.header(STAMP), 7, estimate), msg.StateEstimate
    )
    assert {name: getattr(message, name) for name in estimate._fields} == estimate._asdict()

"""Publishes samples as a user's machine or a bag would."""

import itertools

from ehss_msgs.msg import HydraulicState
from sensor_msgs.msg import FluidPressure, JointState
from std_msgs.msg import Float64, Header

from ehss_observer.model.sample import SENSORS
from ehss_observer.ros.messages.conversions import ALARMS, nanoseconds, time_message
from ehss_observer.ros.runtime import qos
from testkit.processes import wait_until

START = 1_700_000_000 * 10**9
# A sample with this time is stamped zero.
ZERO = -START / 1e9
_BATCH_TIME = 0.02


def header_of(sample, shift=0.0):
    return Header(stamp=time_message(START + round((sample.time + shift) * 1e9)))


def state_sender(client, profile=qos.RELIABLE):
    publisher = client.publisher(HydraulicState, "hydraulic_state", profile)

    def send(count, sample):
        readings = dict(zip(sample._fields[1:], sample[1:], strict=True))
        publisher.publish(HydraulicState(header=header_of(sample), sequence=count, **readings))

    return send


def standard_sender(
    client,
    every=(1, 1, 1),
    profile=qos.RELIABLE,
    joints_every=1,
    commands=True,
    pressure_clock=0.0,
    readers=1,
):
    """Pressures A, B and supply go out on `every` so many samples; 0 is never, None has no topic.

    Their stamps are `pressure_clock` s ahead.
    """
    command = commands and client.publisher(Float64, "command", profile, readers)
    joints = client.publisher(JointState, "joint_states", profile, readers)
    pressures = [
        None if step is None else client.publisher(FluidPressure, name, profile, readers)
        for name, step in zip(SENSORS[:3], every, strict=True)
    ]

    def send(count, sample):
        if count % joints_every == 0:
            names, positions = ["slew", "cylinder"], [0.0, sample.position]
            joints.publish(JointState(header=header_of(sample), name=names, position=positions))
        if command:
            command.publish(Float64(data=sample.valve_command))
        header = header_of(sample, pressure_clock)
        for publisher, pressure, step in zip(pressures, sample[2:5], every, strict=True):
            if step and count % step == 0:
                publisher.publish(FluidPressure(header=header, fluid_pressure=pressure))

    return send


def play_until(condition, what, send, samples, speed=1.0):
    """Send `samples` at `speed` times their own pace, then hold the last, until `condition`.

    After a stall it goes on from where it was, so that no queue overflows.
    """
    step, numbered = samples[1].time - samples[0].time, enumerate(_for_ever(samples))
    batch = max(1, round(_BATCH_TIME * speed / step))

    def played():
        for count, sample in itertools.islice(numbered, batch):
            send(count, sample)
        return condition()

    return wait_until(played, what, interval=batch * step / speed)


def _for_ever(samples):
    yield from samples
    last, step = samples[-1], samples[1].time - samples[0].time
    for count in itertools.count(1):
        yield last._replace(time=last.time + count * step)


def warm_up(send, leakages, sample):
    """Until all are connected, send a sample from so late that the replay then starts afresh."""
    times = itertools.count(1000)
    wait_until(lambda: send(0, sample._replace(time=float(next(times)))) or leakages, "an estimate")


def replay(send, samples, leakages, slack=100):
    """As fast as the observer keeps up."""

    def reached():
        return nanoseconds(leakages[-1].header.stamp) - START

    for count, sample in enumerate(samples):
        send(count, sample)
        if count > slack and count % 20 == 0:
            low, high = samples[count - slack].time * 1e9, sample.time * 1e9 + 1
            wait_until(
                lambda low=low, high=high: low <= reached() <= high, "the observer", interval=0.001
            )


def named(client):
    paths = client.faults[-1].paths if client.faults else []
    return {p.path: (nanoseconds(p.first_seen) - START) / 1e9 for p in paths if p.state in ALARMS}

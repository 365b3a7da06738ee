"""Stands where a machine or a simulator would: it publishes at 1 kHz until it is ended.

python -m testkit.publishers samples NAMESPACE…
python -m testkit.publishers clock
"""

import itertools
import math
import sys
import time

from ehss_observer import load_axis
from ehss_observer.core.process import StopRequest
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from ehss_observer.ros.runtime.context import ros_context
from testkit.axes import leak

_PERIOD, _MILLISECOND = 6, 1_000_000
# In ns. Far from the system's time, so that a stamp shows which clock it is from.
CLOCK_BEGINS = 10**12


def repeating_samples():
    """One period of the sine, with a leak: its end fits its start."""
    values = {"reference.frequency": math.tau / _PERIOD, **leak("internal", 2e-6, start=0)}
    return list(ClosedLoop(load_axis().replace(values)).run(3 * _PERIOD))[-1000 * _PERIOD :]


def _samples(node, *namespaces):
    from ehss_msgs.msg import HydraulicState

    from ehss_observer.ros.messages import wire

    samples = repeating_samples()
    publishers = [
        node.create_publisher(HydraulicState, f"{n}/hydraulic_state", 10) for n in namespaces
    ]
    began = time.time_ns()

    def publish(count):
        stamp, sample = began + count * _MILLISECOND, samples[count % len(samples)]
        for publisher in publishers:
            publisher.publish(wire.encode_state(stamp, count + 1, sample, False, False))

    return publish


def _clock(node):
    from rosgraph_msgs.msg import Clock

    from ehss_observer.ros.messages.conversions import time_message

    publisher = node.create_publisher(Clock, "/clock", 1)
    return lambda count: publisher.publish(
        Clock(clock=time_message(CLOCK_BEGINS + count * _MILLISECOND))
    )


def main(what, *arguments):
    stop = StopRequest()
    with ros_context([]):
        import rclpy

        publish = {"samples": _samples, "clock": _clock}[what](rclpy.create_node(what), *arguments)
        began = time.monotonic()
        print("ready", flush=True)
        for count in itertools.takewhile(lambda _: not stop.requested, itertools.count()):
            time.sleep(max(0.0, began + count / 1000 - time.monotonic()))
            publish(count)


def command(*words):
    return [sys.executable, "-m", "testkit.publishers", *words]


if __name__ == "__main__":
    main(*sys.argv[1:])

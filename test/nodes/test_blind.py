"""Inputs that hide a leak from the real nodes, which must then say so."""

import math

import pytest
from ehss_msgs.msg import Assessment, HydraulicState, PathFault
from std_msgs.msg import Float64

from ehss_observer.ros.runtime import diagnostics, qos
from testkit.processes import wait_until
from testkit.replay import play_until, standard_sender, state_sender

TOPICS = {"inputs.source": "topics"}


def warns(client, words, node="monitor", part="leakage"):
    status = client.status(node, part)
    return status and status.level == diagnostics.WARN and words in status.message


def states(client):
    return {path.state for path in client.faults[-1].paths} if client.faults else set()


def play_until_no_verdict(client, words, send, samples):
    def no_input():
        warned = warns(client, words) and warns(client, words, "observer", "inputs")
        return warned and PathFault.UNKNOWN in states(client)

    play_until(no_input, repr(words), send, samples)
    assert PathFault.OK not in states(client)
    assert client.values("monitor", "leakage")["remedy"]


def never_tight(client):
    return not any(path.state == PathFault.OK for s in client.faults for path in s.paths)


def test_from_silence_to_a_nan_pressure_to_the_leak(watch, client, leaking):
    # Beside two leaks, the third path is seen only to about this size.
    watch({"monitor.external_leak": 5e-6})
    wait_until(lambda: warns(client, f"nothing comes for {client.namespace}/hydr"), "a warning")
    send = state_sender(client)

    def send_nan(count, sample):
        send(count, sample._replace(time=sample.time - 100, pressure_b=math.nan))

    play_until_no_verdict(client, "pressure_b is NaN", send_nan, leaking)
    assert never_tight(client)
    seeing = {PathFault.OK, PathFault.LEAKING}
    play_until(lambda: states(client) == seeing, "the leak", send, leaking, speed=2)


def test_a_nan_pressure_is_named_with_its_topic(watch, client, leaking):
    watch(TOPICS)
    samples = [sample._replace(pressure_a=math.nan) for sample in leaking]
    words = f"pressure_a on {client.namespace}/pressure_a is NaN"
    play_until_no_verdict(client, words, standard_sender(client), samples)
    assert never_tight(client)


def test_pressures_from_another_clock(watch, client, leaking):
    watch(TOPICS)
    send = standard_sender(client, pressure_clock=-3600.0)
    play_until_no_verdict(client, "from another clock, 3600", send, leaking)
    assert never_tight(client)


def test_joint_states_at_10_hz_give_the_leak_or_a_bound_above_it(watch, client, leaking):
    leakages, assessments = watch(TOPICS), client.listen(Assessment, "assessment", qos.LATCHED)

    def judged():
        return sum(message.valid for message in leakages) > 80 or client.leaking()

    play_until(judged, "a verdict", standard_sender(client, joints_every=20), leaking, speed=3)
    if not client.leaking():
        assert assessments[-1].smallest_leak[0] > 2.5e-6
        client.wait_for_status("monitor", "% of the samples were usable", "leakage")
    assert "external_a" not in client.leaking()


@pytest.mark.parametrize(
    ("values", "sender"), [({}, state_sender), (TOPICS, standard_sender)], ids=["state", "topics"]
)
def test_a_second_publisher_is_named(watch, client, leaking, values, sender):
    watch(values)
    first, second, lag = sender(client), sender(client), 200

    def send(count, sample):
        first(count, sample)
        if count >= lag:
            second(count - lag, leaking[min(count - lag, len(leaking) - 1)])

    play_until_no_verdict(client, "a second publisher", send, leaking)
    assert "1 s behind" in client.status("observer", "inputs").message


def test_a_second_publisher_of_the_command_alone_is_named(watch, client, leaking):
    watch(TOPICS)
    first, second = standard_sender(client), client.publisher(Float64, "command")
    words = f"a second publisher sends valve_command on {client.namespace}/command"

    def send(count, sample):
        first(count, sample)
        second.publish(Float64(data=-sample.valve_command))

    play_until_no_verdict(client, words, send, leaking)
    assert not any(status.machine_fault for status in client.faults)


def test_a_command_latched_before_the_start_is_heard(watch, client, leaking, processes):
    command = client.node.create_publisher(Float64, "command", qos.LATCHED)
    command.publish(Float64(data=0.125))
    watch(TOPICS)
    made = client.listen(HydraulicState, "hydraulic_state")
    send = standard_sender(client, commands=False)
    play_until(lambda: made and made[-1].valve_command == 0.125, "the command", send, leaking)
    command.publish(Float64(data=0.25))
    play_until(lambda: made[-1].valve_command == 0.25, "the next", send, leaking)
    assert "incompatible" not in processes.output("observer")


def test_a_monitor_with_no_observer_does_not_read_as_tight(processes, client):
    processes.start_graph("external", None, client.namespace, only=["monitor"])
    wait_until(lambda: warns(client, "Start the observer"), "a warning")
    assert wait_until(lambda: states(client), "faults") == {PathFault.UNKNOWN}

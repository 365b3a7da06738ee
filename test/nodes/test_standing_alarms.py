"""What clears an alarm of the real nodes, and what does not."""

import itertools

import numpy as np
import pytest
from ehss_msgs.msg import PathFault

from ehss_observer import read_recording
from ehss_observer.ros.messages.conversions import nanoseconds
from testkit.processes import EHSS, wait_until
from testkit.replay import START, ZERO, play_until, standard_sender, state_sender

BOTH = {"internal", "external_b"}


@pytest.mark.parametrize(
    ("source", "sender", "first"),
    [("hydraulic_state", state_sender, ZERO), ("topics", standard_sender, 3600.0)],
)
def test_outliers_clear_nothing_and_the_user_does(
    watch, client, processes, leaking, bench, source, sender, first
):
    log = processes.folder / "run.csv"
    leakages = watch({"inputs.source": source}, str(log))
    publish, samples, wrong = sender(client), iter(leaking), [first]

    def send(_count, _sample):
        """Each play goes on where the last ended."""
        sample = next(samples)
        count = round(200 * sample.time)
        publish(count, sample._replace(time=wrong.pop()) if wrong else sample)

    def reached():
        return (nanoseconds(client.faults[-1].header.stamp) - START) / 1e9

    play_until(lambda: client.leaking() == BOTH, "both leaks", send, leaking, speed=3)
    play_until(lambda: client.faults[-1].lost_volume > 0, "lost oil", send, leaking)
    seen = len(client.faults) - 1
    for time in (ZERO, 3600.0):
        wrong.append(time)
        then = reached()
        play_until(lambda then=then: reached() > then + 0.5, "more", send, leaking)
    since = client.faults[seen:]
    assert all(client.leaking([status]) == BOTH for status in since)
    assert len({nanoseconds(status.paths[0].first_seen) for status in since}) == 1
    assert 0 < nanoseconds(since[0].paths[0].first_seen) - START < 60e9
    assert all(a.lost_volume <= b.lost_volume for a, b in itertools.pairwise(since))
    assert 0 < reached() < 60

    wait_until(lambda: PathFault.UNKNOWN in [p.state for p in client.faults[-1].paths], "silence")
    assert client.leaking() == BOTH
    clear = [*EHSS, "clear", "--namespace", client.namespace]
    wait_until(lambda: processes.start("clear", clear).wait(60) == 0, "ehss clear")
    wait_until(lambda: "Cleared: " in processes.output("monitor"), "the monitor's word")
    wait_until(lambda: not client.leaking(), "no alarm")
    assert client.faults[-1].lost_volume == 0
    seen = len(leakages)

    def forgotten():
        return any(message.leak_probability < 0.5 for message in leakages[seen:])

    play_until(forgotten, "the observer to forget", send, leaking)
    play_until(client.leaking, "new evidence of the leaks", send, leaking, speed=3)

    assert processes.end("recorder") == 0
    steps = np.diff([sample.time for sample in read_recording(log, bench)])
    assert (np.median(steps), steps.min()) == pytest.approx((0.005, 0.005), abs=1e-8)
    assert steps.max() < 1 < 2 < steps.sum() < 60

"""Observer and monitor alone, on samples from a recording."""

import json

import pytest
from rosgraph_msgs.msg import Clock

from ehss_observer import LeakObserver, read_recording
from ehss_observer.io.writer import Recording
from ehss_observer.ros.messages.conversions import ALARMS, time_message
from ehss_observer.ros.runtime import diagnostics, qos
from testkit.axes import EXAMPLES
from testkit.processes import wait_until
from testkit.replay import START, named, replay, standard_sender, state_sender, warm_up

RECORDING = EXAMPLES / "bench/both.csv.gz"


def analyzed(ehss, log):
    return {
        f["path"]: f["detected_at"] for f in json.loads(ehss("analyze", log, "--json")[1])["faults"]
    }


def test_live_nodes_and_analyze_give_the_same_numbers(watch, client, bench, ehss, tmp_path):
    samples = list(read_recording(RECORDING))[9000:15000]
    Recording(tmp_path / "part.csv").append(samples)
    leakages, send = watch({}), state_sender(client)
    # Only one of these counts. A jump back from a later stamp would cost the samples that prove it.
    wait_until(lambda: send(0, samples[0]) or leakages, "an estimate")
    replay(send, samples, leakages)
    wait_until(lambda: leakages[-1].sequence == len(samples) - 1, "the last estimate")
    observer = LeakObserver(bench)
    observer.step(samples[0])
    for message, sample in zip(leakages[-len(samples) :], samples, strict=True):
        estimate = observer.step(sample)
        live = [getattr(message, name) for name in estimate._fields[1:6]]
        # Only the rounding of the times differs.
        assert live == pytest.approx(estimate[1:6], rel=1e-6, abs=1e-11)
        assert message.condition == estimate.condition
    assert wait_until(lambda: named(client), "the leak") == pytest.approx(
        analyzed(ehss, tmp_path / "part.csv")
    )


def test_standard_topics_give_the_diagnosis_of_analyze(watch, client, ehss):
    samples, leakages = list(read_recording(RECORDING)), watch({"inputs.source": "topics"})
    send = standard_sender(client, (1, 2, 20), qos.best_effort(10))
    warm_up(send, leakages, samples[0])
    replay(send, samples, leakages)
    wait_until(lambda: len(named(client)) > 1, "both leaks")
    assert named(client) == pytest.approx(analyzed(ehss, RECORDING), abs=0.3)
    assert not any(
        status.machine_fault or status.paths[1].state in ALARMS for status in client.faults
    )


def test_a_missing_input_is_named(watch, client):
    watch({"inputs.source": "topics"})
    send, sample = standard_sender(client, (1, 0, 1)), next(read_recording(RECORDING))
    expected = f"missing input: pressure_b on {client.namespace}/pressure_b"
    wait_until(lambda: send(0, sample) or client.status("observer").message == expected, expected)
    assert client.status("observer").level == diagnostics.STALE


@pytest.mark.parametrize("source", ["hydraulic_state", "topics"])
def test_a_bag_that_pauses_and_loops_raises_nothing(watch, client, source):
    samples = list(read_recording(RECORDING))[:2500]
    leakages = watch({"use_sim_time": True, "inputs.source": source})
    publish = (standard_sender if source == "topics" else state_sender)(client)
    clock = client.publisher(Clock, "/clock")

    def send(count, sample):
        if count % 25 == 0:
            clock.publish(Clock(clock=time_message(START + round(sample.time * 1e9))))
        publish(count, sample)

    warm_up(send, leakages, samples[0])
    replay(send, samples[:1500], leakages)
    wait_until(lambda: client.status("observer").level == diagnostics.STALE, "the pause to show")
    for part in (samples[1500:], samples):
        seen = len(leakages)
        replay(send, part, leakages)
    assert (leakages[seen + 200].condition, leakages[-1].condition) == ("settling", "ok")
    assert client.faults
    assert not any(
        s.machine_fault or s.unlocated_leak or client.leaking([s]) for s in client.faults
    )

"""The real monitor's memory: across a kill, by service and command, and with a bad file."""

import signal
import time

import pytest
from ehss_msgs.msg import PathFault
from std_srvs.srv import Trigger

from ehss_observer.core.units import DAY
from ehss_observer.history.store import Store, read_history
from ehss_observer.history.totals import standing_of
from ehss_observer.ros.messages.conversions import nanoseconds
from ehss_observer.ros.runtime.diagnostics import ERROR, WARN
from testkit.histories import run_at
from testkit.processes import wait_until
from testkit.replay import play_until, state_sender

BOTH = {"internal", "external_b"}


@pytest.fixture
def play(client, leaking):
    """Each play goes on where the last ended."""
    samples, publishers = iter(leaking), []

    def send(_count, _sample):
        sample = next(samples)
        publishers[0](round(200 * sample.time), sample)

    def until(condition, what):
        publishers[:] = publishers or [state_sender(client)]
        play_until(condition, what, send, leaking, speed=2)

    return until


@pytest.mark.parametrize("days_behind", [0, 3])
def test_a_killed_monitor_takes_up_its_alarms(watch, client, processes, play, ehss, days_behind):
    file = processes.folder / "boom.sqlite"
    if days_behind:
        with Store(file, create=True) as store:
            store.add(run_at(time.time() + days_behind * DAY, 0, live=True, smallest=0.001))
    watch({"history.file": str(file), "monitor.severe_leak": 1e-6})
    assert str(file) in processes.output("monitor")

    def written():
        standing = standing_of(read_history(file))
        severe = {alarm.kind for alarm in standing.alarms if alarm.severe_since}
        return severe == BOTH and standing.oil_lost > 0 and standing

    play(lambda: client.leaking() == BOTH and written(), "both leaks in the file")
    for node in ("monitor", "observer"):
        processes.end(node, signal.SIGKILL)
    standing, seen = written(), len(client.faults)
    for node in ("monitor", "observer"):
        processes.start(node)
    wait_until(lambda: "Standing since" in processes.output("monitor"), "the new monitor")
    wait_until(lambda: nanoseconds(client.faults[-1].header.stamp) == 0, "its verdict")
    assert all(client.leaking([status]) == BOTH for status in client.faults[seen:])
    internal = client.faults[-1].paths[0]
    assert internal.state == PathFault.SEVERE
    assert nanoseconds(internal.first_seen) / 1e9 in [
        pytest.approx(alarm.raised, abs=1e-3) for alarm in standing.alarms
    ]
    assert client.faults[-1].lost_volume == pytest.approx(standing.oil_lost)

    assert client.call(Trigger, "acknowledge", Trigger.Request()).success
    assert client.wait_for_status("monitor", "(acknowledged)", "internal").level == ERROR
    assert ehss("repair", file, "--path", "internal")[0] == 0
    wait_until(lambda: client.leaking() == {"external_b"}, "the monitor to read the note")
    assert client.call(Trigger, "note_repair/external_b", Trigger.Request()).success
    wait_until(lambda: not client.leaking(), "no alarm")
    assert processes.end("monitor") == 0
    assert standing_of(read_history(file))[:2] == ([], 0)


def test_a_damaged_file_stops_nothing(watch, client, processes, play):
    file = processes.folder / "boom.sqlite"
    file.write_text("my notes")
    watch({"history.file": str(file)})
    assert client.wait_for_status("monitor", "no history file", "history").level == WARN
    play(client.leaking, "a leak")
    assert file.read_text() == "my notes"
    file.rename(file.with_suffix(".txt"))
    client.wait_for_status("monitor", "kept", "history")
    assert processes.end("monitor") == 0
    assert standing_of(read_history(file)).alarms

"""Whatever happens to a machine, every topic, the page and its metrics say the same."""

import json
import signal

import pytest
from ehss_msgs import msg

from ehss_observer import read_history
from ehss_observer.ros.runtime import qos
from testkit.browser import fetch, is_serving
from testkit.processes import free_port, wait_until
from testkit.replay import play_until, state_sender
from testkit.stories import story

_GRADES = {msg.PathFault.LEAKING: "leaking", msg.PathFault.SEVERE: "severe"}


@pytest.mark.parametrize("seed", [1, 4])
def test_all_outputs_agree_through_leaks_faults_restarts_and_repairs(
    processes, client, bench, seed
):
    port, file = free_port(), processes.folder / "bench.sqlite"
    statuses = client.listen(msg.Status, "status", qos.LATCHED)
    healths = client.listen(msg.Health, "health")
    values = {"web.port": port, "history.file": str(file)}
    processes.start_graph("external", None, client.namespace, values)
    wait_until(lambda: is_serving(port) and statuses, "the page and the monitor")
    publish, sent = state_sender(client), [0]

    def send(_count, sample):
        sent[0] += 1
        publish(sent[0], sample._replace(time=sent[0] / 200))

    def agree():
        status, (page,) = statuses[-1], json.loads(fetch(port, "/state.json"))["axes"]
        metrics, told = fetch(port, "/metrics"), client.values("monitor", "leakage")
        alarms = {r.kind: r.state for r in status.reasons if r.state in _GRADES.values()}
        faults = {p.path: _GRADES[p.state] for p in client.faults[-1].paths if p.state in _GRADES}
        return (
            status.state == page["state"] == told.get("state") == read_history(file)["state"]
            and status.action == page["action"] == told.get("action")
            and healths[-1].state == getattr(msg.Health, status.state.upper())
            and f',state="{status.state}"}} 1.0' in metrics.partition("ehss_state")[2]
            and f',action="{status.action}"}} 1.0' in metrics
            and faults == {kind: state for kind, state in alarms.items() if kind in page["paths"]}
            and status
        )

    for number, day in enumerate(story(bench, seed, days=3)):
        if day.repair:
            wait_until(lambda: client.trigger("note_repair/all").success, "the repair")
        elif number:
            processes.end("monitor", signal.SIGKILL)
            processes.start("monitor")
            seen = len(statuses)
            wait_until(lambda seen=seen: len(statuses) > seen + 2, "the new monitor")
        # The bench's sine has a period of 2π s, so its last whole one can be played on and on.
        end = sent[0] + len(day.samples)
        samples = day.samples + 20 * day.samples[-1257:]
        status = play_until(
            lambda end=end: sent[0] > end and agree(), "one answer", send, samples, 3
        )
        if day.leaks_beyond_its_limit(bench) or day.fault:
            assert status.state != "ok"

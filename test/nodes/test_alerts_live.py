"""Alerts from a real monitor."""

from unittest import mock

import pytest

from ehss_observer import load_axis, read_history
from testkit.feeds import growing_history
from testkit.processes import wait_until
from testkit.receivers import receiver
from testkit.replay import play_until, state_sender


@pytest.fixture
def web(processes, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with receiver() as server:
        server.file = processes.folder / "alerts.yaml"
        server.file.write_text(f"webhook: http://{server.place}/s3cret")
        yield server


def test_an_alarm_that_was_refused_is_sent_after_a_restart(watch, client, processes, leaking, web):
    web.status = 500
    watch({"alerts.file": str(web.file), "history.file": str(processes.folder / "boom.sqlite")})
    play_until(lambda: web.refused, "a post", state_sender(client), leaking, speed=2)
    client.wait_for_status("monitor", "status 500", "alerts")
    assert "s3cret" not in processes.output("monitor")
    assert processes.end("monitor") == 0
    web.status = 200
    processes.start("monitor")
    wait_until(lambda: web.taken, "the post")
    assert web.taken[0]["changes"][0] == web.refused[0]["changes"][0]
    assert web.taken[0]["changes"][0]["change"] == ["new"]


@pytest.mark.parametrize("is_asked", [False, True])
def test_a_simulation_sends_only_if_asked(processes, client, web, is_asked):
    values = {"alerts.file": str(web.file), "alerts.simulated": is_asked}
    values["simulation.leaks.external_b.start"] = 0
    processes.start_graph("sim", None, client.namespace, values)
    if is_asked:
        wait_until(lambda: web.taken, "the post")
        assert "(simulated)" in web.taken[0]["text"]
    else:
        wait_until(client.leaking, "the alarm")
        wait_until(lambda: "no alert is sent" in processes.output("monitor"), "the notice")
        assert (processes.end("monitor"), web.taken) == (0, [])


def test_a_simulation_sends_nothing_though_its_plant_is_never_heard(
    processes, client, web, leaking
):
    values = {"alerts.file": str(web.file)}
    processes.start_graph("sim", None, client.namespace, values, ("observer", "monitor"))
    play_until(client.leaking, "the alarm", state_sender(client), leaking, speed=4)
    assert "no alert is sent" in processes.output("monitor")
    assert (processes.end("monitor"), web.taken) == (0, [])


def test_a_simulation_that_restarts_on_its_history_repeats_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monitor_alerts = pytest.importorskip("ehss_observer.ros.nodes.monitor_alerts")
    monkeypatch.setattr(monitor_alerts, "_PLANT_TIME", 0.0)
    entry = read_history(history := growing_history(tmp_path / "h.sqlite")).entry
    with receiver() as web:
        (file := tmp_path / "alerts.yaml").write_text(f"webhook: http://{web.place}/")
        values = {"alerts.file": str(file), "alerts.simulated": True, "history.file": str(history)}
        node = mock.Mock(axis=load_axis().replace(values), get_namespace=lambda: "/")
        node.config.source = str(file)
        for _ in range(2):
            alerts = monitor_alerts.MonitorAlerts(node)
            alerts.observe(entry.facts, entry.status, True)
            alerts.close()
    assert len(web.taken) == 1

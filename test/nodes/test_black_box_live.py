"""The black box of real nodes."""

import json
from pathlib import Path

import pytest
import yaml
from ehss_msgs.msg import DriverState, FaultStatus

from ehss_observer import Sample
from ehss_observer.history.black_box import saved_in
from ehss_observer.ros.runtime import qos
from testkit.axes import HEALTHY, PATIENT, leak
from testkit.processes import wait_until
from testkit.replay import replay, standard_sender, state_sender, warm_up

pytestmark = pytest.mark.slow


def folder_of(client, node="observer"):
    return Path(wait_until(lambda: client.values(node, "black box").get("folder"), "the folder"))


@pytest.mark.parametrize("source", ["hydraulic_state", "topics"])
def test_a_real_machines_alarm_is_saved_by_default_also_at_the_end(
    watch, client, processes, clean, ehss, source
):
    samples = [Sample(*row) for row in clean.tolist()]
    leakages = watch({"inputs.source": source, "black_box.after": 600.0})
    send = (standard_sender if source == "topics" else state_sender)(client)
    warm_up(send, leakages, samples[0])
    replay(send, samples, leakages)
    client.wait_for_status("observer", "about to save", "black box")
    wait_until(lambda: client.leaking() == {"internal"}, "the alarm")
    folder = folder_of(client)
    assert (folder.parent.name, saved_in(folder)) == ("ehss_observer", [])
    assert processes.end("observer") == 0
    (saved,) = wait_until(lambda: saved_in(folder), "the files")
    assert saved.cause.startswith("internal leak")
    assert "Oil unaccounted for" in saved.page.read_text()
    found = json.loads(ehss("analyze", saved.recording, "--json")[1])
    assert [fault["path"] for fault in found["faults"]] == ["internal"]


def test_a_safety_stop_is_saved_though_the_samples_end(watch, client, clean, tmp_path):
    samples = [Sample(*row) for row in clean[:500].tolist()]
    leakages = watch({"black_box.folder": str(tmp_path), "black_box.after": 0.5})
    send, driver = state_sender(client), client.publisher(DriverState, "driver_state", qos.LATCHED)
    warm_up(send, leakages, samples[0])
    replay(send, samples, leakages)
    stops = iter(range(10**6))

    def stopped():
        driver.publish(DriverState(fault="the <link> is lost", stops=next(stops)))
        return saved_in(tmp_path)

    saved = wait_until(stopped, "the files", interval=0.5)[-1]
    assert saved.cause == "safety stop"
    assert "Safety stop: the &lt;link&gt; is lost." in saved.page.read_text()


def test_a_simulation_keeps_none(processes, client):
    processes.start_graph("sim", None, client.namespace, HEALTHY, only=("plant", "observer"))
    client.wait_for_status("observer", "off", "black box")
    assert client.values("observer", "black box") == {"folder": ""}


def test_each_axis_of_a_shared_arm_has_its_own_folder(sim, client, tmp_path, ehss):
    arm = HEALTHY | PATIENT | {"arm.axes": ["boom", "stick"], "arm.share_processes": True}
    arm |= {"supply.relief_valve": True, "monitor.external_leak": 2e-6, "driver.rate": 500}
    arm |= {"black_box.folder": "box", "black_box.after": 0.5}
    sections = {"/**": arm, "/**/stick/*": leak("external_b", 1e-5, start=0)}
    config = tmp_path / "arm.yaml"
    config.write_text(yaml.safe_dump({k: {"ros__parameters": v} for k, v in sections.items()}))
    kinds = "plant", "controller", "observer", "monitor"
    sim.start({}, config, kinds)
    assert folder_of(client, "boom/observer") == tmp_path / "box/boom"
    faults = client.listen(FaultStatus, "stick/faults", qos.LATCHED)
    sim.until(lambda: client.leaking(faults), "the stick's leak")
    sim.run(1.5)
    saved = wait_until(lambda: saved_in(tmp_path / "box/stick"), "the stick's files")[-1]
    assert "stick</h1>" in saved.page.read_text()
    assert not (tmp_path / "box/boom").exists()
    assert ehss("analyze", saved.recording, "--config", config, "--namespace", "stick")[0] == 0

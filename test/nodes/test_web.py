import os
import re
import signal
from pathlib import Path

import pytest

from ehss_observer.ros.graph import NodeSpec
from testkit.axes import EXAMPLES, HEALTHY, PATIENT
from testkit.browser import Browser, fetch, is_serving, why_no_browser
from testkit.processes import EHSS, children, free_port, set_options, wait_until


@pytest.mark.skipif(bool(why_no_browser()), reason=why_no_browser())
def test_the_page_through_a_leak_a_stale_stream_and_a_reconnect(processes, client):
    port = free_port()
    processes.start_graph("sim", None, client.namespace, PATIENT | HEALTHY | {"web.port": port})
    with Browser() as browser:
        browser.open(port)
        browser.wait_for(".headline", "No leak was found")
        browser.wait_for(".simulated:not([hidden])")
        browser.wait_for(".health", "controller")
        browser.wait_for(".trend", "No history is kept")
        assert browser.texts("[data-leak]") == []

        assert client.set("plant", "simulation.leaks.internal.flow", 2.5e-6).successful
        browser.wait_for(".headline", "nternal leak, across the piston")
        browser.wait_for("[data-leak=internal]", "LEAK")
        assert browser.errors() == []

        # With no history, the monitor is told by its service. The node's log has the link.
        browser.driver.get(re.search(r"\S+#secret=\S+", processes.output("web"))[0])
        browser.wait_for(".tasks:not([hidden])")
        browser.run("document.forms.acknowledge.requestSubmit()")
        browser.wait_for(".answer", "it is not saved")
        browser.wait_for(".headline", "(acknowledged)")

        for node, words in (("observer", "The last estimate"), ("web", "has not answered")):
            processes.send(node, signal.SIGSTOP)
            browser.wait_for("[data-verdict=stale] .details", words)
            assert "Last known" in browser.texts(".details")[0]
            assert browser.texts("[data-state=tight]") == []
            processes.send(node, signal.SIGCONT)
            browser.wait_for("#link", "Live")

        processes.end("web", signal.SIGKILL)
        browser.wait_for("#link", "no connection")
        processes.start("web")
        browser.wait_for(".headline", "nternal leak, across the piston")
        assert processes.end("web") == 0
    assert "Traceback" not in processes.output("web")


def test_up_serves_an_arm_and_goes_on_without_the_page(processes, client):
    port, arm = free_port(), ["--config", EXAMPLES / "arm/arm.yaml", *set_options(PATIENT)]
    up = processes.start("up", [*EHSS, "up", *arm, "--namespace", client.namespace, "--web", port])
    wait_until(lambda: is_serving(port), "the page")
    assert f"The live page is at http://127.0.0.1:{port}/" in processes.output("up")
    fresh = [f'fresh{{axis="{client.namespace[1:]}/{axis}"}} 1' for axis in ("boom", "stick")]
    wait_until(lambda: all(f in fetch(port, "/metrics") for f in fresh), "both axes", interval=0.2)

    (web,) = (int(p) for p in children(up) if b"\0web\0" in Path(f"/proc/{p}/cmdline").read_bytes())
    assert os.getpriority(os.PRIO_PROCESS, web) > os.getpriority(os.PRIO_PROCESS, up.pid)
    os.kill(web, signal.SIGKILL)
    wait_until(lambda: "L/min" in processes.output("up").partition("web ended")[2], "more flows")


def test_the_port_may_come_as_launch_passes_it(processes, client):
    port, own = free_port(), processes.folder / "launch_params.yaml"
    own.write_text(f"{client.namespace}/web:\n  ros__parameters:\n    web.port: {port}\n")
    spec = NodeSpec("web", client.namespace, str(EXAMPLES / "watch_only.yaml"), {})
    web = processes.start("web", [*spec.command(), "--params-file", own])
    wait_until(lambda: web.poll() is not None or is_serving(port), "the page")
    assert "Waiting for data" in fetch(port, "/state.json")

"""A mechanic with a phone, and real nodes."""

import functools
import re
from pathlib import Path

import pytest

from ehss_observer.history.facts import read_outlook
from ehss_observer.history.store import read_history
from testkit.axes import HEALTHY, PATIENT, leak
from testkit.browser import Browser, fetch, why_no_browser
from testkit.processes import EHSS, children, free_port, set_options, wait_until
from testkit.tracking import CRANE


def recorded_size(file):
    facts = read_outlook(file).facts
    return facts and facts.paths["external_a"].size


@pytest.mark.skipif(bool(why_no_browser()), reason=why_no_browser())
def test_from_the_alarm_through_a_hold_test_to_a_confirmed_repair(processes, client):
    port, file = free_port(), processes.folder / "boom.sqlite"
    values = PATIENT | HEALTHY | leak("external_a", 1e-5, start=0) | {"reference.motion": "hold"}
    words = "--config", CRANE, "--namespace", client.namespace, "--web", port, "--history", file
    up = processes.start("up", [*EHSS, "up", *words, *set_options(values)])
    link = wait_until(lambda: re.search(r"\S+#secret=(\S+)\n", processes.output("up")), "the link")
    with Browser() as browser:
        find = functools.partial(browser.driver.find_element, "css selector")
        browser.open(port, width=390)
        browser.driver.get(link[0].strip())
        browser.wait_for(".headline", "External leak on side A")
        assert link[1] not in browser.driver.current_url + fetch(port, "/state.json")
        assert all(link[1] not in Path(f"/proc/{p}/cmdline").read_text() for p in children(up))
        wait_until(lambda: recorded_size(file), "the leak's record", interval=0.5)

        find(".acknowledging summary").click()
        find(".acknowledging input").send_keys("<b>hose ordered\n")
        browser.wait_for(".headline", "acknowledged")

        assert client.set("plant", "simulation.leaks.external_a.flow", 0.0).successful
        find(".repairing summary").click()
        find("option[value=line_a]").click()
        find(".repairing input").send_keys("new hose\n")
        browser.wait_for(".answer", "The repair of the line on side A is noted")

        find(".testing summary").click()
        find("[name=duration]").clear()
        find("[name=duration]").send_keys("20")
        find("[name=limit]").clear()
        find("[name=limit]").send_keys("100 mL/min")
        find("[name=safe]").click()
        find("[name=oil]").send_keys("50\n")
        browser.wait_for(".findings", "A controller drives this axis")
        assert client.trigger("stop").success
        browser.wait_for(".countdown", "0:1")
        browser.wait_for(".outcome", "The hold test is passed")
        browser.wait_for(".findings", "It confirms the repair of the leak out of side A")
        browser.wait_for(".repairs", "which helped")
        assert browser.texts("[data-leak]") == []
        assert browser.run("return document.documentElement.scrollWidth") <= 390
        assert browser.errors() == []
    events = read_history(file).events
    assert [event.kind for event in events] == ["acknowledged", "repaired", "tested"]
    assert [event.note for event in events[:2]] == ["<b>hose ordered", "new hose"]
    assert "Traceback" not in processes.output("up")

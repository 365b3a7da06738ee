"""What a mechanic does on the live page, and who cannot."""

import contextlib
import functools
import http.client
import http.server
import json
import threading
import time
from urllib.parse import urlencode

import numpy as np
import pytest

from ehss_observer import load_axis
from ehss_observer.core.errors import ConfigError, EhssError
from ehss_observer.history import black_box
from ehss_observer.history.records import Setup
from ehss_observer.history.store import Store, read_history
from ehss_observer.report.live import secret
from ehss_observer.report.live.feed import Report
from ehss_observer.report.live.server import PageServer, Site
from ehss_observer.report.live.workbench import Link
from ehss_observer.verdict.hold_test.seconds import Batch
from testkit.browser import Browser, fetch, why_no_browser
from testkit.feeds import live_feed
from testkit.histories import daily_run
from testkit.processes import wait_until
from testkit.tracking import CRANE

SECRET = "a-secret-for-this-test"
HOLD = {"limit": "50 mL/min", "duration": "30", "oil": "50"}
in_a_browser = pytest.mark.skipif(bool(why_no_browser()), reason=why_no_browser())


def sinking():
    """The crane's boom at 65 bar, as 0.3 L/min leave side A."""
    noise = np.random.default_rng(0)
    for second in range(40):
        times = second + np.arange(50) / 50
        samples = np.zeros((50, 7))
        samples[:, 0], samples[:, 5] = times, 0.4 - 4e-4 * times
        samples[:, 2:4] = np.array([65e5, 1e5]) + noise.normal(0, 2e3, (50, 2))
        yield Batch(samples, np.nan, False)


@contextlib.contextmanager
def serving(history="", told=None):
    feed = live_feed("boom", history=history, external_a="leaking")
    feed.axis = load_axis(CRANE)
    site = Site([feed], lambda: 0.0, [Link(sinking, told)])
    with PageServer(site, feed.axis.web, SECRET) as server:
        yield server.server_address[1], feed


@pytest.fixture
def history(tmp_path):
    with Store(file := tmp_path / "boom.sqlite", create=True) as store:
        store.add(daily_run(0, 0.15, "external_a")._replace(setup=Setup.of(load_axis(CRANE))))
    return file


def ask(port, path, form=None, **headers):
    headers = {"Authorization": f"Bearer {SECRET}"} | headers
    body = None if form is None else urlencode({"axis": "boom"} | form)
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as link:
        link.request("GET" if form is None else "POST", path, body, headers)
        answer = link.getresponse()
        return answer.status, answer.read().decode()


def test_nothing_is_noted_without_the_secret_or_for_bad_input(history):
    with serving(history) as (port, _):
        for headers, status in (
            ({"Authorization": ""}, 401),
            ({"Authorization": f"Bearer {SECRET}é"}, 401),
            ({"Origin": "http://127.0.0.1:9"}, 403),
            ({"Sec-Fetch-Site": "same-site"}, 403),
            ({"Host": "other.test"}, 403),
        ):
            assert ask(port, "/do/acknowledge", {}, **headers)[0] == status
        for action, form, words in (
            ("enable", {}, "no such"),
            ("repair", {"part": "all", "axis": "stick"}, "no such"),
            ("repair", {"part": "../stop"}, "Choose the part"),
            ("acknowledge", {"note": "x" * 501}, "at most 500"),
            ("hold", HOLD | {"limit": "much"}, "The limit is 'much'"),
            ("hold", HOLD | {"duration": "nan"}, "from 20 to 3600"),
            ("hold", HOLD | {"oil": "900"}, "The oil's temperature"),
        ):
            status, text = ask(port, f"/do/{action}", form)
            assert (status, words in text) == (400, True)
        assert all(SECRET not in fetch(port, path) for path in ("/", "/state.json", "/metrics"))
    assert read_history(history).events == []


def test_a_short_secret_is_refused(monkeypatch):
    assert not secret.is_authorised("Bearer ", "")
    monkeypatch.setenv(secret.VARIABLE, "1234")
    with pytest.raises(ConfigError, match="16 to 128"):
        secret.page_secret()


def test_with_no_history_the_monitor_is_told_and_the_page_says_what_is_lost():
    told = []
    with serving(told=told.append) as (port, _):

        def workbench():
            return json.loads(fetch(port, "/state.json"))["axes"][0]["workbench"]

        assert "not saved" in ask(port, "/do/repair", {"part": "line_a"})[1]
        assert [(event.kind, event.part) for event in told] == [("repaired", "line_a")]
        assert "No history is kept" in workbench()["caveat"]
        assert ask(port, "/do/hold", HOLD)[0] == 200
        wait_until(lambda: not workbench()["hold"]["running"], "the hold's end")
        assert "recorded nowhere" in workbench()["hold"]["lines"][-1]


def test_only_the_black_box_s_latest_files_are_served(tmp_path):
    saved = [black_box.named(tmp_path, 1.7e9 + n, ["internal"]) for n in range(6)]
    for file in (file for each in saved for file in (each.recording, each.page)):
        file.write_text("saved")
    (tmp_path / "other.html").write_text("private")
    saved[4].page.unlink()
    saved[4].page.symlink_to(tmp_path / "other.html")
    with serving() as (port, feed):
        feed.hear_report(0.0, "observer", "black box", Report("ok", "", {"folder": str(tmp_path)}))
        listed = json.loads(fetch(port, "/trend.json"))["axes"][0]["recordings"]
        assert [each["page"] for each in listed[:2]] == [saved[5].page.name, None]
        assert ask(port, f"/black-box/0/{saved[5].page.name}") == (200, "saved")
        for name in ("other.html", saved[0].page.name, saved[4].page.name, "../0/other.html"):
            assert ask(port, f"/black-box/0/{name}")[0] == 404


@pytest.mark.slow
@in_a_browser
def test_a_hold_fails_on_a_phone_and_another_site_can_note_nothing(history, tmp_path):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    other = http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler)
    threading.Thread(target=other.serve_forever, daemon=True).start()
    with serving(history) as (port, _), Browser() as browser, other:
        browser.open(port, width=390)
        browser.wait_for("[name=unlock]:not([hidden])")
        find = functools.partial(browser.driver.find_element, "css selector")
        find("[name=secret]").send_keys(f"{SECRET}\n")
        browser.wait_for(".tasks:not([hidden])")
        find(".testing summary").click()
        find("[name=duration]").clear()
        find("[name=duration]").send_keys("30")
        find("[name=safe]").click()
        find("[name=oil]").send_keys("50\n")
        browser.wait_for(".outcome", "has failed")
        browser.wait_for(".findings", "the line on side A")
        browser.wait_for(".findings", "calls for service")
        assert "spool" not in browser.texts(".findings")[0]
        assert "`" not in browser.texts("main")[0]
        assert browser.run("return document.documentElement.scrollWidth") <= 390

        # In the tab that is unlocked, and even with the secret in hand.
        browser.open(other.server_address[1])
        url = f"http://127.0.0.1:{port}/do/repair"
        script = """const [url, secret] = arguments, body = "axis=boom&part=all";
            const headers = {Authorization: `Bearer ${secret}`};
            const post = (mode) => fetch(url, {method: "POST", mode, headers, body});
            return Promise.allSettled([post("cors"), post("no-cors")])
                .then((all) => all.map((each) => each.status))"""
        assert browser.run(script, url, SECRET)[0] == "rejected"
        script = """document.body.innerHTML = `<form method="post" action="${arguments[0]}">
            <input name="axis" value="boom"><input name="part" value="all"></form>`;
            document.forms[0].submit()"""
        browser.run(script, url)
        browser.wait_for("body", "Only the page itself")
        other.shutdown()
    assert [event.kind for event in read_history(history).events] == ["tested"]


def test_each_action_reaches_its_own_axis_of_an_arm():
    told, feeds = {"boom": [], "stick": []}, []
    for name in told:
        feeds.append(live_feed(name, external_a="leaking"))
        feeds[-1].axis = load_axis(CRANE)

    def samples(name):
        told[name].append("samples")
        return sinking()

    links = [Link(functools.partial(samples, name), own.append) for name, own in told.items()]
    site = Site(feeds, lambda: 0.0, links)
    for action in ("acknowledge", "repair", "hold"):
        site.act(action, HOLD | {"axis": "stick", "part": "line_a"})
    site.workbenches["stick"].close()
    kinds = [getattr(each, "kind", each) for each in told["stick"]]
    assert (told["boom"], kinds) == ([], ["acknowledged", "repaired", "samples"])
    with pytest.raises(EhssError, match="No hold test is running"):
        site.act("cancel", {"axis": "boom"})


def test_a_named_servo_axis_has_its_title_and_is_offered_no_hold(history):
    feed = live_feed(values={"monitor.machine": "Press 7"}, history=history, external_a="leaking")
    site = Site([feed], lambda: 0.0, [Link(sinking, None)])
    (state,) = json.loads(site.answer("/state.json").body)["axes"]
    assert (state["title"], "overlap" in state["workbench"]["no_hold"]) == ("Press 7", True)
    assert b'axis="axis"' in site.answer("/metrics").body
    details = " ".join(state["details"])
    assert ("cannot shut the cylinder in" in details, "Log five" in details) == (True, False)
    assert "hold" not in site.act("repair", {"axis": "axis", "part": "all"})
    with pytest.raises(EhssError, match="too little overlap"):
        site.act("hold", HOLD | {"axis": "axis"})


@pytest.mark.slow
@in_a_browser
def test_an_arm_s_leak_comes_first_and_only_the_right_secret_unlocks():
    feeds, now = [live_feed("boom"), live_feed("stick", external_a="leaking")], [0.0]
    site = Site(feeds, lambda: now[0], [Link(sinking, None)] * 2)
    with PageServer(site, feeds[0].axis.web, SECRET) as server, Browser() as browser:
        browser.open(server.server_address[1], width=390)
        browser.wait_for("h2")
        assert browser.texts("h2") == ["stick", "boom"]
        browser.run("location.hash = 'secret=wrong'")
        browser.wait_for(".refusal", "not the secret")
        assert not browser.texts(".tasks:not([hidden])")
        browser.run(f"location.hash = 'secret={SECRET}'")
        browser.wait_for(".tasks:not([hidden])")
        assert "not the secret" not in browser.texts("main")[0]
        now[0] = 9.0
        browser.wait_for("#overview a:first-child", "Last known")


@pytest.mark.slow
@in_a_browser
def test_cancel_stays_under_the_thumb_as_the_test_s_text_grows():
    has_begun = threading.Event()

    def driven():
        has_begun.wait(10)
        for batch in sinking():
            yield batch._replace(is_driven=True)
            time.sleep(0.1)

    (feed := live_feed("boom")).axis = load_axis(CRANE)
    site = Site([feed], lambda: 0.0, [Link(driven, None)])
    with PageServer(site, feed.axis.web, SECRET) as server, Browser() as browser:
        browser.open(server.server_address[1], width=390)
        browser.run(f"location.hash = 'secret={SECRET}'")
        site.act("hold", HOLD | {"axis": "boom"})
        browser.wait_for("[name=cancel]:not([hidden])")
        button = browser.driver.find_element("css selector", "[name=cancel] button")
        place = button.rect
        has_begun.set()
        browser.wait_for(".findings", "A controller drives")
        assert button.rect == place
        button.click()
        browser.wait_for(".answer", "The test is cancelled")
        browser.wait_for(".findings", "It was cancelled")

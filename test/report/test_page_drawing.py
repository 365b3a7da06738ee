import pytest

from ehss_observer.report.live.server import PageServer, Site
from testkit.browser import Browser, why_no_browser
from testkit.feeds import growing_history, live_feed

pytestmark = [pytest.mark.slow, pytest.mark.skipif(bool(why_no_browser()), reason=why_no_browser())]
MARKUP = "<img src=x onerror=alert(1)>"
MOBILE = {
    "valve.type": "compensated",
    "supply.load_sensing": True,
    "supply.relief_valve": False,
    "cylinder.load_holding": "both",
}


def test_an_arm_on_a_phone(bench, tmp_path):
    history = growing_history(tmp_path / "boom.sqlite", "external_a", 0.1)
    feeds = [live_feed("boom", MOBILE, history, external_a="severe"), live_feed(MARKUP)]
    with Browser() as browser, PageServer(Site(feeds, lambda: 0.0), bench.web) as server:
        browser.open(server.server_address[1], width=340)
        browser.wait_for("#axis-0 .headline", "Stop the machine")
        browser.wait_for("#stop:not([hidden])", "Stop the machineboom: ")
        assert browser.run("return document.querySelector('#stop').offsetTop") < 100
        browser.wait_for("#axis-0 .outlook", "reach 0.2 L/min")
        browser.wait_for("#axis-0 [data-leak=external_a]", "SEVERE LEAK")
        browser.wait_for("#axis-1 .headline", "No leak was found")
        boom, other = browser.texts(".circuit")
        for part in ("compensator", "load-sensing pump", "counter-"):
            assert part in boom
            assert part not in other
        assert browser.texts("h2") == browser.texts("nav b") == ["boom", MARKUP]
        assert len(browser.texts("[data-leak]")) == len(browser.texts(".trend .interval")) == 1
        assert "limit for oil that escapes" in browser.texts("#axis-0 .chart")[0]
        assert browser.run("return document.documentElement.scrollWidth") <= 340
        browser.resize(320)
        cells = "[...document.querySelectorAll('.health td')]"
        assert max(browser.run(f"return {cells}.map(cell => cell.offsetHeight)")) < 50
        assert browser.errors() == []
        loaded = browser.run("return performance.getEntriesByType('resource').map(r => r.name)")
        assert all(address.startswith("http://127.0.0.1:") for address in loaded)

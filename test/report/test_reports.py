"""The pages that the commands write, in a real browser."""

import numpy as np
import pytest

from ehss_observer import Fault
from ehss_observer.offline.analysis import Analysis
from ehss_observer.report.plot import Plot
from ehss_observer.report.run_words import run_verdict
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from testkit.axes import HEALTHY, leak
from testkit.browser import Browser, why_no_browser
from testkit.feeds import growing_history
from testkit.logs import lines_of, save

needs_browser = pytest.mark.skipif(bool(why_no_browser()), reason=why_no_browser())
BOXES = "return [...document.querySelectorAll(arguments[0])].map(e => e.getBoundingClientRect())"
STYLE = "return getComputedStyle(document.querySelector(arguments[0]))[arguments[1]]"


@pytest.fixture(scope="module")
def browser():
    with Browser() as opened:
        yield opened


@pytest.fixture(params=["analyze", "history", "fleet"])
def page(request, ehss, clean, tmp_path):
    log = save(tmp_path / "run.csv", lines_of(clean))
    histories = [
        growing_history(tmp_path / f"{path}.sqlite", path) for path in ("internal", "external_a")
    ]
    words = {
        "analyze": ("analyze", log, "--history", tmp_path / "h", "--began", "2026-03-04T08:30"),
        "history": ("history", histories[0]),
        "fleet": ("history", *histories),
    }
    assert ehss(*words[request.param], "--report", tmp_path / "page.html")[0] == 0
    return tmp_path / "page.html"


def shown(browser, selector):
    return [box for box in browser.run(BOXES, selector) if box["width"]]


@needs_browser
@pytest.mark.slow
def test_on_a_phone_in_the_dark_and_on_paper(browser, page):
    browser.open_file(page, 390)
    assert browser.run("return document.documentElement.scrollWidth") <= 390
    if links := browser.driver.find_elements("css selector", ".rows a"):
        page = page.parent / links[0].get_dom_attribute("href")
        browser.open_file(page, 390)
        assert browser.run("return document.documentElement.scrollWidth") <= 390
    assert min(box["height"] for box in shown(browser, "svg text")) >= 12
    assert max(box["height"] for box in shown(browser, "time")) < 26
    assert shown(browser, "header")[0]["bottom"] < 800
    (sheet, *_), ticks = shown(browser, ".sheet"), len(shown(browser, ".times text"))
    browser.driver.find_element("css selector", "label[for=plot-1-3]").click()
    assert shown(browser, ".sheet")[0]["width"] == pytest.approx(3 * sheet["width"], abs=1)
    assert len(shown(browser, ".times text")) > ticks
    assert browser.run("return performance.getEntriesByType('resource').length") == 0

    def brightness(selector, colour):
        return sum(map(int, browser.run(STYLE, selector, colour)[4:-1].split(",")))

    browser.open_file(page, 390, dark=True)
    assert brightness("body", "backgroundColor") < 100 < 400 < brightness(".scale text", "fill")
    dark = {"name": "prefers-color-scheme", "value": "dark"}
    browser.driver.execute_cdp_cmd(
        "Emulation.setEmulatedMedia", {"media": "print", "features": [dark]}
    )
    assert brightness("body", "color") < 150
    assert (browser.run(STYLE, "figure", "breakInside"), shown(browser, "label")) == ("avoid", [])
    assert browser.errors() == []


def test_a_line_is_not_drawn_across_a_gap():
    plot = Plot("", 0.0, 4.0, "s")
    plot.panel("").curve([0, 1, 2, 3, 4], [1, 2, np.nan, 1, 2])
    assert plot.html("x").partition(' d="')[2].partition('"')[0].count("M") == 2


@pytest.mark.parametrize(("start", "was_there"), [(0, True), (5, False)])
def test_a_leak_from_the_first_sample_says_so_and_one_that_returns_is_one(bench, start, was_there):
    analysis = Analysis(bench)
    analysis.run(
        ClosedLoop(bench.replace(HEALTHY | leak("external_b", 2.5e-6, start=start))).run(9)
    )
    (first,) = analysis.findings()
    first.cleared_at = 8.0
    analysis.faults.append(Fault("external_b", 8.5, size=first.size))
    (line,) = (line for line in run_verdict(analysis)[1:] if "side B" in line)
    assert (f"since {first.detected_at:.1f} s" in line, "2 times" in line) == (True, True)
    assert ("from the first sample" in line) == was_there

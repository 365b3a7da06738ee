"""From the planner's page to a machine's printed work order."""

import re

import pytest

from ehss_observer import read_history
from ehss_observer.report.fleet_page import fleet_page
from ehss_observer.report.machine_folder import file_name
from ehss_observer.report.plot import Plot
from testkit.browser import Browser, why_no_browser
from testkit.processes import ROOT
from testkit.receivers import MadeUpFleet

ODD = '../<i>"crane" #1?'
PRICES = {"oil": 4, "energy": 0.25, "currency": "EUR"}


@pytest.fixture
def fleet(ehss, tmp_path):
    fleet = MadeUpFleet(tmp_path, ["Press", "press", "loader", ODD], prices=PRICES)
    assert ehss("fleet", fleet.file)[0] == 0
    fleet.work("loader", 3.0, 1, path="external_a")
    fleet.work(ODD, 1.0, 1, also="external_b")
    assert ehss("fleet", fleet.file)[0] == 3
    return fleet


def page_of(fleet, name):
    return fleet.file.parent / "fleet-machines" / file_name(name)


def words(file):
    return re.sub("<style>.*</style>|<[^>]*>", "", file.read_text("utf-8"), flags=re.DOTALL)


@pytest.mark.slow
@pytest.mark.skipif(bool(why_no_browser()), reason=why_no_browser())
def test_on_a_phone_from_the_fleet_to_a_printed_work_order(fleet):
    with Browser() as browser:
        browser.open_file(fleet.file.with_suffix(".html"), 390)
        find = browser.driver.find_elements
        assert browser.texts("h2")[:2] == ["Recent changes", "Ranking"]
        stop, service = find("css selector", ".chip")[2:4]
        fills = {chip.value_of_css_property("background-color") for chip in (stop, service)}
        assert (stop.text, service.text, len(fills)) == ("STOP", "service", 2)
        assert browser.run("return document.documentElement.scrollWidth") <= 390
        field = find("css selector", "input")[0]
        field.send_keys("nothing")
        assert find("css selector", "[role=status]")[0].text == "No name matches."
        field.clear()
        field.send_keys("CRÄNE")
        links = [link for link in find("css selector", ".name") if link.is_displayed()]
        assert [link.text for link in links] == [ODD, ODD]
        links[-1].click()
        browser.wait_for("h1", ODD)
        assert browser.run("return document.documentElement.scrollWidth") <= 390
        first, hose, piston, evidence, *_ = browser.sheets()
        assert all(text in first for text in ("outofsideB", "pastthepiston"))
        assert ("Workorder" in first + evidence, "Eachpath" in evidence) == (False, True)
        for sheet in (hose, piston):
            assert (sheet.startswith("Workorder"), sheet.endswith("Doneby,andwhen")) == (True, True)
            assert (sheet.count("Workorder"), "crane" in sheet) == (1, True)
            assert "1-days-ago.csv" in sheet
        # Headless Chromium has no dialog to print from.
        browser.run("window.print = () => {}")
        find("css selector", "button")[0].click()
        assert browser.sheets() == [hose]
        find("css selector", "nav a")[0].click()
        browser.wait_for("h1", "fleet")
        assert browser.errors() == []


def test_a_leak_has_its_price_and_a_sound_machine_its_order(fleet):
    # 3 L/min at the bench's 30 bar is 180 L and 0.15 kWh in an hour.
    text = words(page_of(fleet, "loader"))
    assert "so far3 L (12.00 EUR)" in text
    assert "working hour180 L (720.00 EUR)" in text
    assert "working hour0.15 kWh at 30 bar (0.04 EUR)" in text
    assert "Work order. No leak was found" in words(page_of(fleet, "Press"))


def test_only_its_own_pages_are_replaced_or_removed(ehss, fleet):
    gone, taken, same = (page_of(fleet, name) for name in ("loader", "press", "Press"))
    (copy := gone.with_name("kept.html")).write_bytes(gone.read_bytes())
    taken.write_text("my notes")
    written = same.stat().st_mtime_ns
    del fleet.histories["loader"]
    fleet.write(prices=PRICES)
    assert taken.name in ehss("fleet", fleet.file)[2]
    assert (gone.exists(), copy.exists(), taken.read_text()) == (False, True, "my notes")
    assert same.stat().st_mtime_ns == written
    page = fleet.file.with_suffix(".html").read_text()
    assert (taken.name in page, "loader" in page, same.name in page) == (False, False, True)


def test_a_stale_history_keeps_its_service_date(ehss, tmp_path):
    fleet = MadeUpFleet(tmp_path, ["boom", "stick"])
    fleet.histories["boom"].unlink()
    for day in range(12):
        fleet.work("boom", 0.5 + 0.02 * day, 25 - day)
    ehss("history", *fleet.histories.values(), "--report", both := tmp_path / "both.html")
    ehss("history", fleet.histories["boom"], "--report", one := tmp_path / "one.html")
    link = re.search('href="(.*?)"', both.read_text())[1]
    for file in (both, one, tmp_path / link):
        assert re.search("Not watched since.*Service by 2", words(file), re.DOTALL), file


def test_a_machine_is_named_for_a_repair(ehss, fleet):
    assert "Noted in 2.sqlite" in ehss("acknowledge", fleet.file, "loader")[1]
    assert "nearest are loader" in ehss("repair", fleet.file, "laoder")[2]
    assert "name a machine" in ehss("repair", fleet.file)[2]
    config = ROOT / "examples/excavator/arm.yaml"
    fleet.file.write_text(f"machines: {{digger: {{config: '{config}', history: d.sqlite}}}}")
    assert "digger/boom" in ehss("repair", fleet.file, "digger")[2]
    fleet.histories["loader"].rename(fleet.file.with_name("d-boom.sqlite"))
    assert "Noted in d-boom.sqlite" in ehss("repair", fleet.file, "digger/boom")[1]


def test_a_scale_has_all_its_digits():
    plot = Plot("", 0.0, 1.0, "s")
    plot.panel("").curve([0, 1], [1.21e-5, 1.26e-5])
    assert re.findall(r'dy="4">(.*?)<', plot.html("x")) == ["0.0000122", "0.0000124", "0.0000126"]


def test_an_arm_is_found_by_its_cylinder_s_name(fleet):
    stick = read_history(next(iter(fleet.histories.values()))).entry._replace(name="digger/stick")
    page = fleet_page("Yard", [stick._replace(name="digger", axes=[stick])], {})
    assert 'data-names="digger digger/stick"' in page

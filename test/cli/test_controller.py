"""`ehss controller`: its page, its files and its errors."""

import json
import re

import pytest

from testkit.axes import EXAMPLES
from testkit.browser import Browser, why_no_browser
from testkit.processes import ROOT
from testkit.tracking import CRANE

# It has only a position loop, which is quick to work out.
ON_THE_CRANE = "--config", CRANE
ARM = EXAMPLES / "arm/arm.yaml"


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_the_manuals_example_loads_the_export_and_finds_the_printed_margins(ehss):
    _, out, _ = ehss("controller", "--output", "loops.json", "--json")
    loops = json.loads(out)["loops"]
    assert list(loops) == ["position", "supply", "force"]
    manual = (ROOT / "docs/controller.md").read_text("utf-8")
    printed = []
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], {"print": printed.append})
    ours = [loops["position"]["nominal"][key] for key in ("gain_margin", "phase_margin")]
    assert printed[0][:2] == pytest.approx(ours, rel=0.005)


@pytest.mark.slow
@pytest.mark.skipif(bool(why_no_browser()), reason=why_no_browser())
def test_the_page_has_the_printed_margins_and_fits_a_desk_and_a_phone(ehss, tmp_path):
    name = "<b>boom</b>"
    _, out, _ = ehss("controller", "--report", "loops.html", "--set", f"monitor.machine={name}")
    with Browser() as browser:
        for width in (1200, 360):
            browser.open_file(tmp_path / "loops.html", width)
            assert browser.run("return document.documentElement.scrollWidth") <= width
            sizes = browser.run(
                "return [...document.querySelectorAll('path.curve, path.pale')]"
                ".map(path => path.getBoundingClientRect().width)"
            )
            # Three loops, five panels, and the nominal plant's line and the family's band in each.
            assert (len(sizes), min(sizes) > width / 2) == (30, True)
        assert browser.texts("h1") == [name]
        assert browser.texts(".ticks.few text")[:3] == ["1", "10", "100"]
        assert all(cell.replace("\xa0", " ") in out for cell in browser.texts("td"))
        assert not browser.errors()


@pytest.mark.slow
def test_a_bandwidth_that_leaves_little_margin_is_the_headline(ehss):
    assert ehss("controller", *ON_THE_CRANE)[1].startswith("Each loop keeps its margin")
    _, out, _ = ehss("controller", *ON_THE_CRANE, "--set", "controller.bandwidth=9")
    assert out.startswith("The position loop has little margin")


@pytest.mark.slow
@pytest.mark.parametrize("flag", ["--output", "--report"])
def test_only_an_earlier_output_is_replaced_unasked(ehss, tmp_path, flag):
    (file := tmp_path / "mine").write_text('{"mine": 1}')
    status, _, error = ehss("controller", *ON_THE_CRANE, flag, file)
    assert (status, "--force" in error, file.read_text()) == (1, True, '{"mine": 1}')
    assert ehss("controller", *ON_THE_CRANE, flag, file, "--force")[0] == 0
    assert ehss("controller", *ON_THE_CRANE, flag, file)[0] == 0


@pytest.mark.slow
def test_a_file_that_cannot_be_written_does_not_cost_the_margins(ehss):
    status, out, error = ehss("controller", *ON_THE_CRANE, "--output", "nowhere/loops.json")
    assert (status, "Phase margin" in out, "cannot write" in error) == (1, True, True)


@pytest.mark.slow
def test_an_arms_axis_that_cannot_be_driven_costs_only_its_own_result(ehss, tmp_path):
    ram = "/**/stick/*:\n  ros__parameters:\n    cylinder:\n"
    text = ARM.read_text().replace(ram, f"{ram}      single_acting: true\n")
    (arm := tmp_path / "arm.yaml").write_text(text)
    status, out, error = ehss("controller", "--config", arm, "--json", "--output", "loops.json")
    boom, stick = json.loads(out)["axes"]
    assert (boom["axis"], list(boom["loops"])) == ("boom", ["position", "force"])
    assert (status, "single-acting" in stick["error"], "stick: " in error) == (1, True, True)
    assert [file.name for file in tmp_path.glob("*.json")] == ["loops-boom.json"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--set", "valve.type=unknown", "--report", "loops.html"], "cannot drive this axis"),
        (["--output", "loops.mat"], "Name it .json"),
        (["--output", "same", "--report", "same"], "would overwrite"),
    ],
)
def test_what_cannot_be_done_is_refused_and_leaves_no_file(ehss, tmp_path, words, message):
    status, out, error = ehss("controller", *words)
    assert (status, out, message in error, list(tmp_path.iterdir())) == (1, "", True, [])

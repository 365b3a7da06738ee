"""`ehss mujoco`, from its arguments to its page in a browser."""

import re
import signal

import pytest

from ehss_observer import load_axis
from ehss_observer.cli.main import main
from testkit.browser import Browser, why_no_browser
from testkit.offline_arm import FOLDER
from testkit.processes import EHSS, ROOT, children, is_running, wait_until

pytest.importorskip("mujoco")

SEEK = "const s = document.querySelector('.arm input'); s.value = arguments[0]; s.oninput()"
PLACES = "return [...document.querySelectorAll('polygon')].map(e => e.getBoundingClientRect().y)"
LIFT = """<mujoco><worldbody><geom type="plane" size="0 0 1"/><body pos="0 0 0.3">
<joint name="lift" type="slide" axis="0 0 1" ref="0.1"/>
<geom type="cylinder" size=".1 .02" mass="4"/>
</body></worldbody></mujoco>"""


def start(processes, client, *words):
    page = processes.folder / "page.html"
    common = ["--namespace", client.namespace, "--set", "driver.rate=200", "--report", page]
    return processes.start("mujoco", [*EHSS, "mujoco", *common, *words]), page


def test_the_example_leaks_parks_and_is_drawn(processes, client):
    process, page = start(processes, client, "--duration", 15)
    assert process.wait(240) == 0, processes.output("mujoco")
    faults = re.findall(r"(\d+)\.\d s  (\w+): FAULT: (.*)", processes.output("mujoco"))
    assert {(joint, int(time) >= 10) for time, joint, _ in faults} == {("stick", True)}
    assert faults[-1][2] == "external leak on side B, the rod side"
    if why := why_no_browser():
        pytest.skip(why)
    with Browser() as browser:
        browser.open_file(page, 390)
        browser.run(SEEK, 50)
        lifted = browser.run(PLACES)
        assert browser.texts(".alarms") == ["No alarm"] * 2
        browser.run(SEEK, 10**6)
        assert browser.run(PLACES)[-1] > lifted[-1] + 50
        assert browser.texts(".alarms") == ["No alarm", f"Severe {faults[-1][2]}"]
        assert [text[:15] for text in browser.texts(".driver")] == ["Stopped: parked"] * 2
        assert browser.run("return document.documentElement.scrollWidth") <= 390
        assert not browser.errors()


def test_a_users_model_runs_until_it_is_interrupted(processes, client):
    model, saved = processes.folder / "<b>lift.xml", processes.folder / "arm.yaml"
    model.write_text(LIFT)
    bench = (ROOT / "config/bench.yaml").read_text(encoding="utf-8")
    (file := processes.folder / "lift.yaml").write_text(re.sub(r".* mass: .*\n", "", bench))
    words = model, "--joint", f"lift={file}", "--save", saved, "--duration", 3000
    process, page = start(processes, client, *words)
    wait_until(
        lambda: re.search(r"\d\.\d s  lift: .* L/min\n", processes.output("mujoco")), "flows"
    )
    started = children(process)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0, processes.output("mujoco")
    assert "Traceback" not in processes.output("mujoco")
    assert not any(map(is_running, started))
    assert "<h1>&lt;b&gt;lift.xml</h1>" in page.read_text(encoding="utf-8")
    axis = load_axis(saved, namespace="lift")
    assert (axis.cylinder.mass, axis.simulation.model) == (4, str(model))


@pytest.mark.parametrize(
    ("words", "error"),
    [
        ("mujoco {arm}.xml", "--joint NAME=FILE for each cylinder"),
        ("mujoco {arm}.xml --joint boom", "must have the form NAME=FILE"),
        ("mujoco {arm}.xml --joint lift={bench}", "no joint 'lift'. Its named joints: boom, stick"),
        ("mujoco {arm}.xml --joint boom={arm}.yaml --save mine", "mine exists"),
        ("mujoco --config {bench}", "must name one file in simulation.model"),
        ("mujoco --leak stick:hose", "JOINT:PATH with one of boom, stick"),
        ("mujoco --report mine", "mine exists"),
        ("simulate --config {arm}.yaml --namespace boom", "`ehss mujoco` and `ehss up` run"),
        ("sensitivity --config {arm}.yaml --namespace boom", "`ehss mujoco` and `ehss up` run"),
    ],
)
def test_a_slip_is_named_and_nothing_is_written(words, error, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (mine := tmp_path / "mine").write_text("notes")
    files = {"arm": FOLDER / "arm", "bench": ROOT / "config/bench.yaml"}
    assert main([word.format(**files) for word in words.split()]) == 1
    assert error in capsys.readouterr().err
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], "notes")

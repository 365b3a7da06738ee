"""The public plant and controller, stepped as a user's program would."""

import math
import re

import pytest

from ehss_observer import (
    Actuator,
    Command,
    Controller,
    EhssError,
    FaultMonitor,
    LeakObserver,
    Plant,
    load_axis,
)
from ehss_observer.config.sections.simulation import NO_LEAKS
from ehss_observer.core.units import MM
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from testkit.processes import ROOT

TIGHT = load_axis().replace(NO_LEAKS)


class Loop:
    def __init__(self, axis=TIGHT):
        self.plant, self.controller, self.command = Plant(axis), Controller(axis), Command(0.0)

    def run(self, seconds):
        samples = []
        for _ in range(round(1000 * seconds)):
            samples.append(self.plant.step(self.command))
            self.command = self.controller.step(samples[-1])
        return samples


def test_they_follow_the_files_motion_as_ehss_simulate_does():
    quiet = {f"simulation.sensors.{name}_noise": 0 for name in ("pressure", "position")}
    ours, theirs = Loop(TIGHT.replace(quiet)).run(2), ClosedLoop(TIGHT.replace(quiet)).run(2)
    positions = [sample.position for sample in ours]
    assert max(positions) - min(positions) > 10 * MM
    assert positions == pytest.approx([sample.position for sample in theirs], abs=0.01 * MM)


def test_a_target_given_before_the_first_sample_replaces_that_motion():
    loop = Loop()
    loop.controller.aim(0.13)
    loop.run(2)
    assert loop.plant.position == pytest.approx(0.13, abs=0.2 * MM)
    loop.controller.aim(0.05)
    loop.run(0.2)
    loop.controller.set("reference.motion", "hold")
    loop.run(2)
    assert 0.09 < loop.plant.position < 0.129


def test_it_pushes_on_a_spring_with_a_set_force():
    loop = Loop(TIGHT.replace({"simulation.load.stiffness": 2e5, "cylinder.mass": 5}))
    for _ in range(20):
        loop.controller.push(150)
        loop.run(0.1)
    assert -loop.plant.load_force() == pytest.approx(150, abs=10)


@pytest.mark.slow
def test_the_manuals_examples(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs/python-api.md").read_text(encoding="utf-8")
    for program in re.findall(r"```py\n(.*?)```", page, re.DOTALL):
        exec(program, {})
    assert re.fullmatch(r"\['external_a'\]\n1[1-9]\d mm\n", capsys.readouterr().out)


def test_a_leak_that_is_set_with_its_unit_is_named():
    loop, observer, monitor = Loop(), LeakObserver(TIGHT), FaultMonitor(TIGHT)
    for flow, wanted in ((0, []), ("0.1 L/min", ["external_b"])):
        loop.plant.set("simulation.leaks.external_b.flow", flow)
        for sample in loop.run(8):
            monitor.step(observer.step(sample))
        assert list(monitor.active) == wanted


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda: Plant(TIGHT).set("cylinder.bore", 0.1), "cannot be set while this runs"),
        (lambda: Plant(TIGHT).set("reference.motion", "hold"), "simulation.valve.stuck"),
        (lambda: Plant(TIGHT).set("simulation.leaks.internl.flow", 0), "Did you mean"),
        (lambda: Plant(TIGHT).set("simulation.leaks.internal.flow", "3 bar"), "not in 'bar'"),
        (lambda: Plant(TIGHT).step(math.nan), "command is nan"),
        (lambda: Plant(TIGHT).step(0, duration=0), "duration is 0"),
        (lambda: Plant(TIGHT.replace({"simulation.model": "arm.xml"})), "ehss mujoco"),
        (lambda: Actuator(TIGHT).set("simulation.load.force", 1), "physics engine"),
        (lambda: Actuator(TIGHT).step(0, 0.1, math.inf), "velocity is inf"),
        (lambda: Actuator(TIGHT).step(0, 0.1, 0, inertia=-1), "inertia is -1"),
        (lambda: Controller(TIGHT).aim(math.nan), "position is nan"),
        (lambda: Controller(TIGHT).set("simulation.valve.stuck", True), "reference.motion"),
    ],
)
def test_bad_input_is_refused_in_words(act, words):
    with pytest.raises(EhssError, match=words):
        act()


def test_a_file_serves_as_the_axis_and_a_text_as_no_target():
    file = ROOT / "examples/press/datasheet.yaml"
    assert Plant(file).step(0).position == pytest.approx(0.15, abs=1e-3)
    with pytest.raises(EhssError, match="300 mm, but must be a finite number, in SI"):
        Controller(str(file)).aim("300 mm")


def test_the_controller_refuses_a_sample_twice():
    controller, sample = Controller(TIGHT), Plant(TIGHT).step(0)
    controller.step(sample)
    with pytest.raises(EhssError, match="later than the one before"):
        controller.step(sample)

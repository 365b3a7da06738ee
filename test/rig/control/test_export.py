"""The loops' export and figures, against python-control and the controller that runs."""

import json
import math

import control
import numpy as np
import pytest

from ehss_observer import load_axis
from ehss_observer.model.sample import Setpoint
from ehss_observer.rig.control.controller import Controller
from ehss_observer.rig.control.export import export_text
from ehss_observer.rig.control.force_design import design_force_loop
from ehss_observer.rig.control.linear_plants import LinearPlant
from ehss_observer.rig.control.loops import linear_loops
from ehss_observer.rig.control.robustness import robustness_of
from ehss_observer.rig.control.sections import SectionFilter
from ehss_observer.rig.control.state_space import sampled
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from testkit.axes import HEALTHY, NO_FRICTION, NO_NOISE

pytestmark = pytest.mark.slow
LOOPS = "position", "supply", "force"


@pytest.fixture(scope="module")
def axis():
    """At this rate, the family's delays are no whole numbers of samples."""
    return load_axis().replace({"driver.rate": 300})


@pytest.fixture(scope="module")
def found(axis):
    return {loop.name: robustness_of(loop) for loop in linear_loops(axis)}


@pytest.fixture(scope="module")
def exported(found):
    return json.loads(export_text([each.loop for each in found.values()]))


def system(matrices, dt):
    delay = control.ss(control.tf(1, [1] + [0] * matrices.get("extra_samples", 0), dt))
    return control.ss(*(matrices[name] for name in "ABCD"), dt) * delay


def open_loop(loop, plant):
    return system(plant, loop["dt"]) * system(loop["controller"], loop["dt"])


@pytest.mark.parametrize("name", LOOPS)
def test_the_export_gives_the_running_controllers_output(axis, exported, name):
    errors = np.random.default_rng(1).normal(0.3, 1, 1000)
    if name == "force":
        running = list(map(SectionFilter(design_force_loop(axis).sections).step, errors))
    else:
        loop = getattr(Controller(axis), f"{name}_loop")
        running = [loop.step(error, 0.0, -math.inf, math.inf) for error in errors]
    loaded = system(exported[name]["controller"], exported[name]["dt"])
    assert control.forced_response(loaded, U=errors).outputs == pytest.approx(running, rel=1e-6)


@pytest.mark.parametrize("name", LOOPS)
def test_python_control_finds_the_same_nominal_figures(found, exported, name):
    loop, ours = open_loop(exported[name], exported[name]["plant"]), found[name].nominal
    response = control.frd(loop, np.geomspace(1, 900, 600))
    gain, phase, modulus, _, crossover, _ = control.stability_margins(response)
    theirs = gain, phase, math.radians(phase) / crossover, 1 / modulus, crossover
    assert (*ours[:4], found[name].crossover) == pytest.approx(theirs, rel=0.005)
    step = control.step_info(control.feedback(loop), T=1.5, SettlingTimeThreshold=0.05)
    assert ours.overshoot == pytest.approx(step["Overshoot"] / 100, abs=0.005)
    assert ours.settling_time == pytest.approx(step["SettlingTime"], abs=0.01)


@pytest.mark.parametrize("name", ["position", "supply"])
def test_python_control_finds_the_same_worst_margins(found, exported, name):
    loops = [open_loop(exported[name], plant) for plant in exported[name]["family"]]
    responses = (control.frd(loop, np.geomspace(3, 300, 120)) for loop in loops)
    gain, phase, modulus, _, crossover, _ = np.array([*map(control.stability_margins, responses)]).T
    theirs = min(gain), min(phase), min(np.radians(phase) / crossover), 1 / min(modulus)
    assert found[name].worst[:4] == pytest.approx(theirs, rel=0.005)


def test_python_control_finds_each_force_loop_stable_and_as_sensitive(found, exported):
    loops = [open_loop(exported["force"], plant) for plant in exported["force"]["family"]]
    assert max(np.abs(control.feedback(loop).poles()).max() for loop in loops) < 1
    z = np.exp(1j * np.geomspace(1, 300, 200) * exported["force"]["dt"])
    peak = max(np.abs(1 / (1 + loop(z))).max() for loop in loops)
    assert found["force"].worst.peak_sensitivity == pytest.approx(peak, rel=0.02)


@pytest.mark.parametrize("late", [1.0, 1.3, 3.75])
def test_a_sampled_plant_is_exact_at_the_samples(late):
    """A held step is a step, so (s + 2) / (s (s + 1)) gives 2 t - 1 + exp(-t) after its delay."""
    period = 0.1
    plant = LinearPlant(1.0, ((1.0, 0.0), (1.0, 1.0)), (late + 0.5) * period, (1.0, 2.0))
    discrete = control.ss(*sampled(plant, period).whole(), period)
    t = np.maximum(0, period * (np.arange(30) - late))
    steps = control.forced_response(discrete, U=np.ones(30)).outputs
    assert steps == pytest.approx(2 * t - 1 + np.exp(-t), abs=1e-9)


def test_the_margins_are_the_designs_at_the_highest_rate(axis):
    """There the poles crowd around 1, which a badly scaled realisation does not survive."""
    for loop in linear_loops(axis.replace({"driver.rate": 10_000})):
        peak = robustness_of(loop).worst.peak_sensitivity
        assert peak * loop.design.worst_modulus == pytest.approx(1, abs=0.03)


def test_the_tracking_error_is_that_of_the_simulated_axis(axis, found):
    """Its valve is as weak as that of the first plant of the family."""
    weak = axis.replace(HEALTHY | NO_FRICTION | NO_NOISE | {"simulation.valve.gain": 0.6})
    loop, frequency, amplitude = ClosedLoop(axis, weak), 5.0, 2e-3

    def sine(time):
        wave = amplitude * np.exp(1j * frequency * time) * (1j * frequency) ** np.arange(3)
        return Setpoint(0.1 + wave[0].imag, *wave[1:].imag)

    loop.guidance.follow("sine", sine)
    errors = [sine(s.time).position - s.position for s in loop.run(3 * math.tau / frequency)]
    size = math.sqrt(2) * np.std(errors[len(errors) // 3 :]) / amplitude
    position = found["position"]
    predicted = np.interp(frequency, position.frequencies, np.abs(position.tracking[1]))
    assert size == pytest.approx(predicted, rel=0.25)

import itertools
from collections import deque

import numpy as np
import pytest

from ehss_observer.core.errors import ConfigError
from ehss_observer.core.units import BAR, MM
from ehss_observer.model.sample import Command, Setpoint
from ehss_observer.rig.control.controller import Controller
from ehss_observer.rig.control.design import design_position_loop, design_supply_loop
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from ehss_observer.rig.simulation.plant import Plant
from testkit.axes import analysed, boom, kinds, leak, press, rms
from testkit.compensation import added_errors


def errors(loop, seconds):
    return [loop.guidance.setpoint.position - loop.plant.position for _ in loop.run(seconds)]


@pytest.fixture(params=["bench", "boom", "press", "supply"])
def synthesis(request, bench):
    if request.param == "supply":
        return design_supply_loop(bench).synthesis
    return design_position_loop(
        {"boom": boom(), "press": press()}.get(request.param, bench)
    ).synthesis


def four_block_plant(control, shaped):
    """From two disturbances and u, to y, u and the measured -y."""
    a, b, c = shaped
    d = np.array([[1, 0, 0], [0, 0, 1], [-1, 0, 0]])
    return control.ss(a, np.hstack([0 * b, b, b]), np.vstack([c, 0 * c, -c]), d)


def test_closed_loop_norm_is_below_gamma(synthesis):
    control = pytest.importorskip("control")
    controller = control.ss(*synthesis.controller, 0)
    closed = four_block_plant(control, synthesis.shaped_plant).lft(controller, 1, 1)
    assert np.linalg.eigvals(closed.A).real.max() < 0
    peak = max(np.linalg.norm(closed(1j * w), 2) for w in np.geomspace(1e-3, 1e3, 2000))
    assert synthesis.gamma_min < peak <= synthesis.gamma < 4


def test_gamma_is_that_of_python_controls_synthesis(synthesis):
    control = pytest.importorskip("control")
    pytest.importorskip("slycot")
    gamma = control.hinfsyn(four_block_plant(control, synthesis.shaped_plant), 1, 1)[2]
    assert synthesis.gamma_min == pytest.approx(gamma, rel=0.01)


def test_bench_tracks_the_sine_healthy_and_with_both_leaks(bench):
    loop = ClosedLoop(bench)
    assert rms(errors(loop, 12)) < 0.5 * MM
    errors(loop, 11)
    assert rms(errors(loop, 7)) < 1 * MM


@pytest.mark.parametrize("make", [boom, press])
def test_other_axes_track_from_their_datasheets(make):
    axis = make()
    machine = axis.replace({"simulation.valve.gain": 0.85, "simulation.valve.extra_overlap": 0.02})
    assert rms(errors(ClosedLoop(axis, machine), 8)) < 0.002 * axis.cylinder.stroke


@pytest.mark.parametrize(("gain", "stiffness"), list(itertools.product((0.6, 1.4), repeat=2)))
@pytest.mark.parametrize("name", ["bench", "boom"])
@pytest.mark.slow
def test_stable_with_wrong_gain_stiffness_and_more_delay(healthy, name, gain, stiffness):
    axis = healthy if name == "bench" else boom()
    wrong = {
        "simulation.valve.gain": gain,
        "fluid.bulk_modulus": stiffness * axis.fluid.bulk_modulus,
    }
    plant, controller = Plant(axis.replace(wrong)), Controller(axis)
    target, queue, misses = plant.position + 5 * MM, deque([Command(0.0)] * 6), []
    for _ in range(4000):
        command = queue.popleft()
        queue.append(controller.step(plant.sample(command), (target, 0.0, 0.0)))
        plant.advance(command, 1e-3)
        misses.append(abs(target - plant.position))
    assert max(misses[-1000:]) < 0.1 * MM


@pytest.mark.parametrize("rate", [100, 250])
@pytest.mark.slow
def test_design_follows_the_sample_rate(healthy, rate):
    slow = healthy.replace({"driver.rate": rate})
    assert rms(errors(ClosedLoop(slow), 8)) < 0.5 * MM
    assert design_position_loop(slow).crossover < design_position_loop(healthy).crossover


def test_long_saturation_winds_nothing_up(healthy):
    loop = ClosedLoop(healthy)
    loop.guidance.follow("step", lambda _: Setpoint(0.18))
    samples = list(loop.run(3))
    assert sum(sample.valve_command == 10 for sample in samples) > 400
    assert max(sample.position for sample in samples) < 0.184
    assert samples[-1].position == pytest.approx(0.18, abs=0.1 * MM)


def test_start_is_bumpless(healthy):
    sample, controller = Plant(healthy).sample(Command(2.0)), Controller(healthy)
    controller.start(sample)
    assert controller.step(sample, (sample.position, 0.0, 0.0)).valve == pytest.approx(
        2.0, abs=0.05
    )


def test_supply_loop_removes_a_wrong_relief_gain(healthy):
    loop = ClosedLoop(healthy, healthy.replace({"supply.relief_gain": 0.7e6}))
    pressures = [sample.supply_pressure for sample in loop.run(3)]
    assert np.mean(pressures[-1000:]) == pytest.approx(30 * BAR, rel=0.003)


def test_an_unstable_bandwidth_is_refused():
    with pytest.raises(ConfigError, match="may be unstable"):
        Controller(boom().replace({"controller.bandwidth": 300}))


@pytest.mark.slow
def test_load_following_saves_energy_and_raises_no_alarm():
    axis = boom().replace({"supply.relief_valve": True, "controller.load_following": True})
    axis = axis.replace({"reference.frequency": 0.3})
    loop = ClosedLoop(axis)
    assert kinds(analysed(axis, loop.run(20))) == []
    assert loop.controller.supply_reference.saved_share > 0.2
    assert loop.rms_error < 0.5 * MM


@pytest.mark.slow
def test_leak_feedforward_halves_the_added_error_and_hides_nothing(healthy):
    without, with_it, found = added_errors(healthy, leak("internal", 5e-6, start=2))
    assert with_it < without / 2
    assert found == ["internal"]


def test_leak_feedforward_is_bounded_and_only_acts_on_a_fresh_valid_estimate(healthy):
    controller = Controller(healthy.replace({"controller.leak_feedforward": True}))

    def settled(valid, time):
        controller.compensation.take(0.0, 1.0, 0.0, 0.0, valid)
        return [controller.compensation.velocity(time) for _ in range(200)][-1]

    assert settled(True, 0.0) == pytest.approx(0.4 * controller.valve.fastest_in)
    assert settled(False, 0.0) == 0
    assert settled(True, 1.0) == 0

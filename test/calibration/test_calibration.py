import functools
import json

import numpy as np
import pytest

from ehss_observer import Command, load_axis
from ehss_observer.calibration.calibrate import calibrate
from ehss_observer.core.errors import CalibrationError
from ehss_observer.model.circuits import make_circuit
from ehss_observer.model.sample import Setpoint
from ehss_observer.rig.control.feedforward import ValveInverse
from ehss_observer.rig.control.limits import speed_limits
from ehss_observer.rig.control.references import commissioning
from ehss_observer.rig.simulation.plant import Plant
from ehss_observer.rig.simulation.true_axis import true_axis
from testkit.axes import EXAMPLES, boom, leak
from testkit.random_axes import random_machine

pytestmark = pytest.mark.slow

MACHINE = random_machine(3)


def record(changes=None, motion="commissioning", seconds=30):
    loop = MACHINE.loop({"simulation.valve.drift": 0, **(changes or {})}, motion)
    return MACHINE.log(loop, seconds)[0]


@functools.cache
def commissioning_log():
    return record()


@pytest.fixture(scope="module")
def result():
    return calibrate([commissioning_log()], MACHINE.datasheet)


def test_the_true_machine_is_recovered(result):
    fitted, true = result.axis.calibration, true_axis(MACHINE.truth).calibration
    assert fitted.time_constant == pytest.approx(true.time_constant, rel=0.05)
    assert fitted.natural_frequency == pytest.approx(true.natural_frequency, rel=0.2)
    assert fitted.hysteresis == pytest.approx(true.hysteresis, abs=0.001)
    assert fitted.bulk_modulus == pytest.approx(true.bulk_modulus, rel=0.1)
    assert fitted.position_noise == pytest.approx(
        MACHINE.truth.simulation.sensors.position_noise, rel=0.1
    )
    friction = MACHINE.truth.simulation.load.coulomb_friction
    assert fitted.coulomb_friction == pytest.approx(friction, rel=0.3)
    pressures = np.array([0.4, 0.5, 1.0]) * MACHINE.truth.supply.pressure
    for spool in np.linspace(-0.6, 0.6, 25):
        flows = [
            make_circuit(a).flows(spool, *pressures)
            for a in (result.axis, true_axis(MACHINE.truth))
        ]
        assert flows[0] == pytest.approx(flows[1], abs=0.005 * MACHINE.rated_flow)
    assert result.held_out_error < 0.001 * MACHINE.rated_flow
    assert result.warnings == []


def test_the_controller_inverts_the_calibrated_valve(result):
    # A load changes the valve's gain in a way that neither model knows.
    unloaded = MACHINE.truth.replace({"simulation.load.force": 0, "simulation.load.amplitude": 0})

    def worst_speed_error(axis):
        valve, errors = ValveInverse(axis), []
        for speed in np.array([-0.5, -0.1, 0.1, 0.5]) * valve.fastest_in:
            plant, command = Plant(unloaded), Command(10 * valve.spool(speed))
            plant.advance(command, 1.0)
            errors.append(abs(plant.velocity / speed - 1))
        return max(errors)

    assert worst_speed_error(result.axis) < worst_speed_error(MACHINE.datasheet) / 2


@pytest.mark.parametrize("path", ["internal", "external_a"])
def test_a_leaky_run_gets_a_warning(path):
    log = record(leak(path, 0.06 * MACHINE.rated_flow))
    assert "leaky" in " ".join(calibrate([log], MACHINE.datasheet).warnings)


def one_way():
    loop = MACHINE.loop({"simulation.initial_position": 0.1 * MACHINE.truth.cylinder.stroke})
    start, speed = loop.plant.position, 0.08 * MACHINE.truth.cylinder.stroke
    loop.guidance.follow("ramp", lambda time: Setpoint(start + speed * time, speed))
    return MACHINE.log(loop, 10)[0]


def frozen():
    log = commissioning_log().copy()
    log[:, 3] = log[0, 3]
    return log


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: record(motion="hold", seconds=10), "stands still"),
        (one_way, "one direction only"),
        (lambda: commissioning_log()[:, [0, 1, 3, 2, 4, 5, 6]], "swapped"),
        (lambda: commissioning_log()[:3000], "can be used"),
        (lambda: commissioning_log()[:1], "too short"),
        (frozen, "pressure_b never changes"),
    ],
)
def test_a_run_that_cannot_determine_the_model_is_refused(make, words):
    with pytest.raises(CalibrationError, match=words):
        calibrate([make()], MACHINE.datasheet)


@pytest.mark.parametrize("changes", [{}, {"joint.max_velocity": 0.02, "reference.amplitude": 0.02}])
def test_commissioning_motion_keeps_its_limits(changes):
    axis = boom().replace(changes)
    limits = speed_limits(axis, ValveInverse(axis))
    motion = commissioning(axis, limits, 0.0, 0.29)
    position, velocity, acceleration = np.array([motion(t) for t in np.arange(0, 45, 0.002)]).T
    assert np.abs(position - 0.3).max() <= axis.reference.amplitude + 1e-9
    assert -1.001 * limits.inward <= velocity.min() < velocity.max() <= 1.001 * limits.outward
    assert np.abs(acceleration).max() <= 1.001 * limits.acceleration
    assert (position[0], position[-1], velocity[-1]) == (0.29, 0.3, 0.0)


def test_from_datasheet_to_first_alarm_on_an_independent_recording(ehss, tmp_path):
    press, axis, page = EXAMPLES / "press", tmp_path / "axis.yaml", tmp_path / "fit.html"
    status, out, err = ehss(
        "calibrate",
        press / "commissioning.csv.gz",
        "--config",
        press / "datasheet.yaml",
        "--output",
        axis,
        "--report",
        page,
    )
    assert (status, err) == (0, "")
    assert all(words in out for words in ("datasheet", "not fitted", "Smallest leak"))
    assert page.read_text().count("<figure>") == 2
    assert load_axis(axis).calibration.fitted
    (fault,) = json.loads(
        ehss("analyze", press / "external.csv.gz", "--config", axis, "--json")[1]
    )["faults"]
    assert fault["path"] == "external_b"
    assert 10.5 < fault["detected_at"] < 12.5


def test_calibrating_one_axis_of_an_arm_leaves_the_other(ehss, tmp_path):
    arm, log, fitted = EXAMPLES / "arm/arm.yaml", tmp_path / "run.csv", tmp_path / "arm.yaml"
    options = "--config", arm, "--namespace", "stick"
    assert ehss("simulate", "--commissioning", *options, "--output", log)[0] == 0
    assert ehss("calibrate", log, *options, "--output", fitted)[0] == 0
    assert load_axis(fitted, namespace="stick").calibration.fitted
    assert load_axis(fitted, namespace="boom") == load_axis(arm, namespace="boom")

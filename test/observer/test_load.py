"""The load's force, with friction taken out."""

import math

import numpy as np
import pytest

from ehss_observer.observer.load import LoadEstimator
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from testkit.axes import press

LOAD, FRICTION = 20e3, 500.0
LIFTING = {
    "driver.rate": 250,
    "simulation.load.force": -LOAD,
    "simulation.load.coulomb_friction": FRICTION,
    "reference.amplitude": 0.04,
}


def work(loop, estimator, duration):
    """The piston's velocity, the pressures' force and the estimate, at each sample."""
    cylinder, rows = press().cylinder, []
    for sample in loop.run(duration):
        estimator.take(sample)
        force = cylinder.area_a * sample.pressure_a - cylinder.area_b * sample.pressure_b
        rows.append((loop.plant.velocity, force, estimator.force))
    return np.array(rows).T


def assert_reads_the_load_both_ways(velocity, force, estimate):
    for way in (1, -1):
        moving = way * velocity > 0.01
        assert way * (force[moving].mean() - LOAD) > FRICTION
        assert estimate[moving].mean() == pytest.approx(LOAD, abs=50)


def test_a_calibrated_friction_is_taken_out_in_motion_and_the_load_stands_at_rest():
    axis = press().replace(LIFTING | {"calibration.coulomb_friction": FRICTION})
    loop, estimator = ClosedLoop(axis), LoadEstimator(axis)
    assert_reads_the_load_both_ways(*work(loop, estimator, 7.0))
    loop.guidance.built_in("hold")
    assert work(loop, estimator, 2.0)[2, -250:] == pytest.approx(LOAD, abs=FRICTION / 2)
    loop.plant.set_live("simulation.load.force", -LOAD / 2)
    assert work(loop, estimator, 2.0)[2, -1] == pytest.approx(LOAD / 2, abs=2.5 * FRICTION)


@pytest.mark.slow
def test_without_a_calibration_it_is_unknown_until_the_work_has_shown_the_friction():
    machine = press().replace(LIFTING)
    axis = machine.replace({"cylinder.damping": 2 * machine.cylinder.damping})
    loop, estimator = ClosedLoop(axis, machine), LoadEstimator(axis)
    work(loop, estimator, 5.0)
    estimator.learn()
    assert math.isnan(work(loop, estimator, 30.0)[2, -1])
    estimator.learn()
    work(loop, estimator, 0.1)
    assert_reads_the_load_both_ways(*work(loop, estimator, 7.0))

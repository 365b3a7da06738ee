"""A position that freezes in a hold with its noise left on, on simulated time."""

import pytest

from ehss_observer import load_axis
from ehss_observer.core.units import BAR, MM
from testkit.axes import boom, leak, press, ram
from testkit.guarded import allowed_travel, freeze_position, holding
from testkit.random_axes import random_machine

pytestmark = pytest.mark.slow


def stops_within_the_limit(loop):
    assert loop.interlock.enabled, loop.interlock.fault
    travel = loop.run(90.0, lambda: not loop.interlock.enabled)
    assert "position does not answer" in loop.interlock.fault
    assert travel < allowed_travel(loop.axis)


@pytest.mark.parametrize("load", [-0.8, -0.3, -0.1, 0.0, 0.7])
@pytest.mark.parametrize("make", [ram, load_axis, press, boom])
def test_it_stops_under_any_load(make, load):
    stops_within_the_limit(freeze_position(holding(make(), load)))


@pytest.mark.parametrize("load", [-0.3, 0.3])
def test_it_stops_where_only_noise_winds_the_controller_up(load):
    loop = holding(ram(), load)
    stops_within_the_limit(freeze_position(loop, loop.guidance.setpoint.position))


@pytest.mark.parametrize("load", [-0.8, -0.3, 0.3])
def test_a_known_leak_does_not_hide_it(load):
    stops_within_the_limit(freeze_position(holding(ram(), load, leak("internal", 6e-5))))


@pytest.mark.parametrize("seed", range(4))
def test_it_stops_an_axis_that_is_not_calibrated(seed):
    machine = random_machine(seed)
    stops_within_the_limit(freeze_position(holding(machine.datasheet, -0.3, {}, machine.truth)))


@pytest.mark.parametrize(
    "changes",
    [
        leak("internal", 1.2e-4),
        leak("internal", 6e-5, start=5),
        leak("internal", 1.2e-4, start=2, ramp=15),
        leak("external_a", 6e-5, start=2, ramp=15),
        leak("internal", 6e-5) | {"simulation.load.amplitude": 7e3},
    ],
)
def test_a_leaking_axis_holds(changes):
    loop = holding(ram(), -0.5, changes)
    assert loop.run(20.0) < 1 * MM
    assert loop.interlock.enabled, loop.interlock.fault


def test_a_tight_calibrated_axis_gets_no_pulse():
    assert holding(ram(), -0.3).run(30.0) < 0.1 * MM


def test_a_jammed_piston_is_not_pushed_to_its_stall_force():
    jammed = {"simulation.load.coulomb_friction": 1e5, "simulation.load.static_friction": 1e5}
    loop = holding(ram().replace({"safety.max_unseen_travel": 1 * MM}), 0.0, jammed)
    loop.lever, forces = lambda _: 0.2, []
    loop.plant.set_live("simulation.leaks.internal.flow", 4e-4)
    loop.run(10.0, lambda: forces.append(loop.plant.pressure_a - loop.plant.pressure_b))
    assert loop.interlock.enabled, loop.interlock.fault
    assert 20 * BAR < max(forces) < 80 * BAR


def test_it_can_be_turned_off():
    loop = freeze_position(holding(ram(), -0.3, {"safety.test_pulse": 0.0}))
    assert loop.run(30.0, lambda: not loop.interlock.enabled) > allowed_travel(loop.axis)

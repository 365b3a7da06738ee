"""Readings that are in range but wrong, on simulated time."""

import functools

import numpy as np
import pytest

from ehss_observer import load_axis
from ehss_observer.core.units import BAR, MM
from ehss_observer.rig.control.references import hold
from testkit.axes import HEALTHY, NO_NOISE, boom, leak, press
from testkit.guarded import Guarded, clipped, moving, ramp, shifted, stuck
from testkit.mobile_machines import random_mobile_machine
from testkit.processes import ROOT
from testkit.random_axes import random_machine

pytestmark = pytest.mark.slow

ALLOWED = 10 * MM
NOISE = 0.01 * MM
POSITION_FAULTS = {
    "zero": lambda: stuck("position", 0.0),
    "frozen": lambda: stuck("position"),
    "noisy": lambda: stuck("position", noise=NOISE),
    "very noisy": lambda: stuck("position", noise=10 * NOISE),
    "jump out": lambda: shifted("position", 12 * MM),
    "jump in": lambda: shifted("position", -12 * MM),
}
JAMMED = {"simulation.load.coulomb_friction": 2e3, "simulation.load.static_friction": 2e3}
LIFTING = {"simulation.load.force": -250.0}
PAPER_LEAKS = leak("internal", 2.5e-6, start=1) | leak("external_b", 2.5e-6, start=2)
LARGE_LEAK = leak("internal", 1e-5, start=1)


@pytest.fixture(scope="module")
def axis():
    """With no help from the following error."""
    return load_axis().replace(HEALTHY | {"driver.rate": 250, "safety.max_following_error": 1.0})


def assert_stops(loop, words, allowed=ALLOWED):
    assert loop.interlock.enabled, loop.interlock.fault
    assert loop.run_until_stopped()[1] <= allowed
    assert words in loop.interlock.fault


def slammed(axis, machine=None, **options):
    """Steps of the lever, from none to full, some too short for the spool and some into a stall."""
    random = np.random.default_rng(1)
    levels = random.uniform(-1.4, 1.4, 99).clip(-1, 1) * axis.valve.max_command
    ends = np.cumsum(random.choice([0.05, 0.2, 0.6, 2.5], 99))
    return Guarded(axis, machine, lever=lambda t: float(levels[ends.searchsorted(t)]), **options)


@pytest.mark.parametrize("fault", POSITION_FAULTS)
@pytest.mark.parametrize(
    ("position", "speed"), [(15, 10), (15, -50), (100, 115), (100, -2), (180, -20), (130, -95)]
)
def test_a_wrong_position_stops_a_moving_piston(axis, fault, position, speed):
    loop = moving(axis, position * MM, speed * MM)
    loop.driver.spoil = POSITION_FAULTS[fault]()
    assert_stops(loop, "position")


@pytest.mark.parametrize("speed", [-30, 30])
@pytest.mark.parametrize("changes", [{}, LIFTING, PAPER_LEAKS, NO_NOISE, {"valve.overlap": 0.1}])
def test_a_position_that_stuck_at_rest_stops_the_move_and_each_one_after(axis, speed, changes):
    loop = Guarded(axis.replace(changes)).arm(2.5)
    loop.driver.spoil = stuck("position", noise=NOISE)
    for _ in range(2):
        ramp(loop, speed * MM)
        assert_stops(loop, "does not answer the valve")
        loop.arm(0.02)


@pytest.mark.parametrize("changes", [{}, LIFTING])
def test_a_position_that_stuck_cannot_creep_away_in_the_next_hold(axis, changes):
    loop = moving(axis.replace(changes), 0.1, 0.05)
    loop.driver.spoil = stuck("position", noise=NOISE)
    assert_stops(loop, "does not answer")
    loop.arm(0.02).guidance.follow("hold", hold(loop.sample.position + 3 * NOISE))
    assert_stops(loop, "does not answer", ALLOWED / 2)


def test_a_position_that_counts_backwards_stops_it(axis):
    loop = Guarded(axis, spoil=lambda s: s._replace(position=0.2 - s.position)).arm(0.02)
    ramp(loop, 0.02)
    assert_stops(loop, "does not answer")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda: stuck("position", 0.0),
        lambda: stuck("position"),
        lambda: shifted("position", 0.02),
        lambda: stuck("pressure_a"),
        lambda: stuck("pressure_b", 0.0),
    ],
)
@pytest.mark.parametrize("enabled", [True, False])
def test_enable_is_refused_until_the_reading_recovers(axis, spoil, enabled):
    loop = moving(axis, 0.1, 0.05 * enabled)
    if not enabled:
        loop.interlock.stop()
    loop.driver.spoil = spoil()
    loop.run(2.0)
    assert not loop.interlock.enabled
    assert loop.enable().startswith(("position", "pressure"))
    loop.driver.spoil = None
    ramp(loop.arm(), 0.02)
    assert loop.run(1.0) > 15 * MM


def test_a_piston_that_moved_while_the_link_was_down_has_not_jumped(axis):
    loop = Guarded(axis).arm()
    loop.interlock.lose_readings("the link is down")
    loop.plant.position += 0.05
    assert loop.enable() == ""


@pytest.mark.parametrize("speed", [-50, 50])
@pytest.mark.parametrize("value", [None, 0.0, 40 * BAR])
@pytest.mark.parametrize("sensor", ["pressure_a", "pressure_b", "supply_pressure"])
def test_a_frozen_or_saturated_pressure_stops_it(axis, sensor, value, speed):
    loop = moving(axis, 0.1, speed * MM)
    loop.driver.spoil = stuck(sensor, value)
    assert_stops(loop, "supply" if sensor == "supply_pressure" else f"{sensor} is frozen")


def test_a_pressure_that_never_read_anything_stops_the_first_move(axis):
    loop = Guarded(axis, spoil=stuck("pressure_b", 0.0)).arm()
    ramp(loop, 0.05)
    assert_stops(loop, "pressure_b is frozen", 1.5 * ALLOWED)
    assert "pressure_b" in loop.enable()


def test_a_valve_that_loses_its_power_in_a_move_needs_enable_again(axis):
    loop = moving(axis, 0.1, 0.05)
    loop.driver.powered = False
    assert_stops(loop, "valve's power")
    loop.driver.powered = True
    assert loop.run(1.0) < 0.1 * MM


def test_a_crane_is_stopped_too():
    crane = load_axis(ROOT / "config/crane.yaml")
    for command in (-7.0, 7.0):
        loop = Guarded(crane, lever=lambda _, command=command: command).arm()
        loop.driver.spoil = stuck("position", noise=4 * NOISE)
        assert_stops(loop, "does not answer", 0.05 * crane.cylinder.stroke)


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        (JAMMED, {}),
        (JAMMED, {"spoil": shifted("pressure_b", 0.2 * BAR)}),
        (JAMMED, {"spoil": clipped("pressure_b", 0.1 * BAR, np.inf)}),
        (JAMMED | LARGE_LEAK, {}),
        ({"simulation.load.force": -650.0}, {}),
        (LIFTING | PAPER_LEAKS, {}),
        (LIFTING | LARGE_LEAK, {}),
        (LARGE_LEAK, {}),
        (LARGE_LEAK | {"simulation.load.force": 150.0}, {}),
        (leak("internal", 1e-5, start=1, ramp=5), {}),
        (leak("external_a", 1e-5, start=1), {}),
        (NO_NOISE, {}),
        ({"simulation.sensors.position_step": MM, "simulation.sensors.pressure_step": 5e4}, {}),
        ({"simulation.sensors.position_step": 3e-5, "simulation.sensors.pressure_step": 5e3}, {}),
        ({"simulation.valve.null_offset": 0.015}, {}),
        ({}, {"jitter": 0.003}),
        ({}, {"spoil": stuck("supply_pressure", 30 * BAR)}),
    ],
)
def test_no_false_stop_on_the_bench(axis, changes, options):
    if LARGE_LEAK.items() <= changes.items():
        # It is severe, which is a true reason to stop.
        changes = changes | {"safety.severe_leak": "warn"}
    held = Guarded(axis.replace(changes), **options).arm(3.0)
    held.guidance.built_in("sine")
    held.run(3.0)
    assert (held.interlock.fault, slammed(held.axis, **options).arm(8).interlock.fault) == ("", "")


def test_no_false_stop_with_wrong_stamps(axis):
    random = np.random.default_rng(0)
    loop = slammed(axis, spoil=lambda s: s._replace(time=s.time + random.uniform(-4e-3, 4e-3)))
    assert loop.arm(10).interlock.fault == ""


def test_no_false_stop_inside_the_overlap(axis):
    loop = Guarded(axis.replace({"valve.overlap": 0.2}), lever=lambda _: 1.9)
    assert loop.arm(5).interlock.fault == ""


@pytest.mark.parametrize(("command", "end"), [(10.0, 0.2), (-10.0, 0.0)])
def test_no_false_stop_at_an_end_stop(axis, command, end):
    wide = axis.replace({"safety.stroke_min": 0.0, "safety.stroke_max": 0.2})
    loop = Guarded(wide, lever=lambda _: command, spoil=clipped("position", 0.1 * MM, 0.1999))
    assert (loop.arm(4).interlock.fault, loop.plant.position) == ("", end)


def as_stated(make):
    return make(), None


def as_built(make, seed):
    machine = make(seed)
    return machine.datasheet, machine.truth


@pytest.mark.parametrize(
    "machine",
    [
        *(functools.partial(as_stated, make) for make in (boom, press)),
        lambda: (load_axis(ROOT / "config/crane.yaml"), None),
        *(functools.partial(as_built, random_machine, seed) for seed in range(3)),
        *(functools.partial(as_built, random_mobile_machine, seed) for seed in range(8)),
    ],
)
def test_no_false_stop_on_other_axes_that_are_not_calibrated(machine):
    datasheet, truth = machine()
    assert slammed(datasheet.replace({"driver.rate": 200}), truth).arm(12).interlock.fault == ""

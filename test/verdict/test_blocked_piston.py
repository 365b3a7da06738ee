"""A piston that stands still while the valve passes oil: a leak, a stuck valve or a dead sensor."""

import functools
import math

import pytest

from ehss_observer import load_axis
from ehss_observer.rig.control import efforts
from ehss_observer.rig.control.force_design import design_force_loop
from ehss_observer.verdict.checks.leak_fit import Imbalance, leak_explains
from testkit.axes import HEALTHY, analysed, kinds, leak, ram
from testkit.guarded import freeze_position
from testkit.pressing import Pressing, stall_force
from testkit.random_axes import random_machine
from testkit.windows import window_of

pytestmark = pytest.mark.slow

QUICK = HEALTHY | {"driver.rate": 250, "force.on_hardware": True}


@pytest.fixture(autouse=True)
def design_once(monkeypatch, designs={}):  # noqa: B006
    def design(axis):
        key = axis.cylinder, axis.calibration
        return designs.get(key) or designs.setdefault(key, design_force_loop(axis))

    monkeypatch.setattr(efforts, "design_force_loop", design)


@functools.cache
def machine(name):
    """Its axis file, and what is simulated."""
    if name == "double rod":
        return random_machine(1).calibrated().axis, random_machine(1).truth
    return (load_axis() if name == "bench" else ram(),) * 2


def pressing(name, changes=(), wall=3):
    axis, truth = (each.replace(QUICK | dict(changes)) for each in machine(name))
    rig = Pressing(axis, truth)
    rig.run(0.5)
    rig.driver.put_wall(wall)
    rig.send(0.5 * stall_force(axis), 2.0)
    return rig


def leaking(name, share, **more):
    axis = machine(name)[0]
    flow = share * axis.valve.rated_flow
    return leak("internal", flow, start=3, pressure=axis.supply.pressure, **more)


def found(rig):
    return kinds(analysed(rig.axis, rig.samples))


@pytest.mark.parametrize(
    ("name", "share", "law", "ramp", "wall"),
    [
        ("bench", 0.4, "turbulent", 0.0, 3),
        ("bench", 0.4, "turbulent", 0.0, 10),
        ("ram", 0.6, "laminar", 0.5, 3),
        ("double rod", 0.4, "laminar", 0.0, 30),
    ],
)
def test_a_leak_past_a_blocked_piston_is_named_as_a_leak(name, share, law, ramp, wall):
    rig = pressing(name, leaking(name, share, law=law, ramp=ramp), wall)
    rig.run(20.0)
    assert found(rig) == ["internal"]


@pytest.mark.parametrize("name", ["bench", "ram", "double rod"])
def test_a_leak_that_opens_slowly_is_no_machine_fault(name):
    rig = pressing(name, leaking(name, 0.4, ramp=3.0), wall=10)
    rig.run(6.0)
    assert set(found(rig)) <= {"internal"}


@pytest.mark.parametrize("share", [0.2, 0.7])
def test_a_valve_that_sticks_shut_on_a_contact_is_named_once_the_force_should_change(share):
    rig = pressing("ram")
    rig.driver.powered = False
    rig.send(share * stall_force(rig.axis), 8.0)
    assert found(rig) == ["valve_stuck"]


def test_a_valve_that_sticks_is_named_though_the_wind_up_outlasts_a_comparison():
    rig = pressing("bench")
    rig.driver.powered = False
    rig.send(0.6 * stall_force(rig.axis), 32.0)
    assert rig.samples[15 * 250].valve_command < 0.6 * rig.axis.valve.max_command
    assert found(rig) == ["valve_stuck"]


@pytest.mark.parametrize("name", ["bench", "double rod"])
def test_a_position_that_freezes_under_force_control_is_named(name):
    rig = freeze_position(pressing(name))
    rig.send(-0.2 * stall_force(rig.axis), 5.0)
    assert found(rig) == ["position_frozen"]


def crossing(flows):
    """From A to B, with half the supply pressure across the piston."""
    for flow in flows:
        drops = (0.5, 0.75, 0.25)
        roots = tuple(map(math.sqrt, drops))
        window = window_of(leak=(-flow, flow), ports=(1, 2), drops=drops, root_drops=roots)
        imbalance = Imbalance(window)
        imbalance.unexplained = [-flow, flow]
        yield imbalance


@pytest.mark.parametrize(
    ("flows", "constant", "growing"),
    [
        ([3, 3, 3, 3], True, True),
        ([0, 1, 3, 3], False, True),
        ([0, 3, 3, 0], False, False),
        ([0, -1, -3, -3], False, False),
    ],
)
def test_a_leak_may_grow_but_neither_closes_nor_flows_uphill(flows, constant, growing):
    assert leak_explains(crossing(flows)) == constant
    assert leak_explains(crossing(flows), growing=True) == growing

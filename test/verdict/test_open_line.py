"""A chamber with no pressure takes oil for innocent reasons too."""

import pytest

from ehss_observer.model.ports import Port
from ehss_observer.model.sample import B
from ehss_observer.verdict.checks.open_line import OpenLineCheck
from testkit.axes import ram
from testkit.windows import window_of

AXIS = ram()
SPEED = 0.02
TAKEN = AXIS.cylinder.area_b * SPEED


def lower(check, strokes, fed, pressure=0.0, outflow=1.0):
    """The valve's model feeds side B `fed` times what the piston takes."""
    out = -AXIS.cylinder.area_a * SPEED
    window = window_of(
        duration=0.05,
        step=0.005,
        spool=-0.2,
        position=0.2,
        velocity=-SPEED,
        leak=((outflow - 1) * out, 0.0 if pressure else (1 - fed) * TAKEN),
        valve=(out, fed * TAKEN),
        pressures=(50e5, pressure, AXIS.supply.pressure),
        ports=(Port.EMPTYING, Port.FILLING),
    )
    for _ in range(round(strokes * AXIS.cylinder.stroke / SPEED / window.duration)):
        check.take(window, True)
    return check.flow


def proven(axis=AXIS):
    check = OpenLineCheck(axis, B)
    lower(check, 0.1, fed=1.0, pressure=20e5)
    return check


def test_oil_beyond_the_chambers_room_is_lost_until_it_holds_pressure_again():
    check = proven()
    assert lower(check, 0.2, fed=3) == pytest.approx(2 * TAKEN)
    assert check.size > check.flow
    lower(check, 0.01, fed=1.0, pressure=20e5)
    assert (check.size, check.flow) == (0, 0)


def test_a_cavity_is_filled_again():
    check = proven()
    assert not lower(check, 0.5, fed=0.2) + lower(check, 0.2, fed=3)


def test_a_chamber_may_be_empty_at_the_start():
    check = OpenLineCheck(AXIS, B)
    assert not lower(check, 0.9, fed=4)
    assert lower(check, 0.3, fed=4)


def test_an_edge_may_be_half_its_model_until_it_has_been_seen():
    assert not lower(OpenLineCheck(AXIS, B), 5, fed=2)


def test_the_valve_must_be_known_to_pass_oil():
    assert not lower(proven(), 1, fed=3, outflow=0.3)
    assert not lower(proven(AXIS.replace({"supply.measured": False})), 1, fed=3)

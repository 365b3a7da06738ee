"""Each part of the package's own plant at fault in turn, and which one is then suspected."""

import pytest

from ehss_observer import Sample, load_axis
from ehss_observer.core.units import BAR, L_PER_MIN
from ehss_observer.model.parts import PARTS
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from ehss_observer.rig.simulation.operated import OperatedMachine
from testkit import owned
from testkit.axes import RAM, leak, ram

pytestmark = pytest.mark.slow


def simulated(changes):
    return {f"simulation.{key.removeprefix('simulation.')}": x for key, x in changes.items()}


def loader(changes, duration=120, **more):
    """A compensated valve on a load-sensing pump. The load rests on side A, at some 70 bar."""
    return owned.calibrated("loader"), owned.work("loader", duration, simulated(changes), **more)


def crane(changes):
    """A counterbalance valve on each side. The load rests on side A, at some 65 bar."""
    axis = load_axis(RAM.with_name("calibrated_knuckle_3.yaml"))
    usual = {"driver.rate": 100} | simulated({"load.force": -8e4, "load.stiffness": 1e5})
    return axis, OperatedMachine(axis.replace(usual | simulated(changes)), ((40, 30),)).block(120)


def servo(changes):
    axis = ram().replace({"reference.motion": "commissioning", "driver.rate": 500})
    return axis, ClosedLoop(axis, axis.replace(simulated(changes))).block(30)


def weep(name, litres_a_minute, **more):
    return leak(name, litres_a_minute * L_PER_MIN, pressure=100 * BAR, **more)


PULLED = {"load.force": 4e4, "load.stiffness": 4e4}
ALARMS = [
    ("piston_seal", loader, weep("internal", 1.0)),
    ("barrel", servo, weep("internal", 3.0, score_length=0.04)),
    ("line_a", loader, weep("external_a", 1.0, law="turbulent")),
    ("line_b", servo, weep("external_b", 1.0, law="turbulent")),
    ("spool", loader, weep("spool", 0.1)),
    ("relief_a", loader, weep("relief_a", 5.0, opening=70 * BAR)),
    ("relief_b", loader, weep("relief_b", 5.0, opening=70 * BAR) | PULLED),
    ("holding_valve_a", crane, weep("seat_a", 2.0)),
    ("holding_valve_b", crane, weep("seat_b", 2.0) | PULLED),
    ("holding_valve_a", crane, {"counterbalance.spring_a": 0.35}),
    ("holding_valve_b", crane, {"counterbalance.spring_b": 0.3} | PULLED),
    ("pressure_a_sensor", servo, {"sensors.pressure_a_scale": 0.625}),
    ("pressure_b_sensor", loader, {"sensors.pressure_b_scale": 0.625}),
    ("supply_sensor", loader, {"sensors.supply_pressure_scale": 1.6}),
    ("position_sensor", servo, {"sensors.rewind_speed": 0.1}),
]


def last_causes(analysis, log):
    return analysis.observer.step(Sample(*log[-1].tolist())).paths.causes


def causes_of(axis, log):
    return last_causes(owned.analysis_of(axis, log[:-1]), log)


@pytest.mark.parametrize(("part", "machine", "changes"), ALARMS, ids=[case[0] for case in ALARMS])
def test_every_alarm_has_the_spoilt_part_first(part, machine, changes):
    faults = owned.analysis_of(*machine(changes)).monitor.active.values()
    assert {fault.suspects[0].part for fault in faults} == {part}


def test_no_part_is_left_out():
    assert {part for part, _, _ in ALARMS} | {"pump"} == set(PARTS)


def test_a_worn_servo_spool():
    assert causes_of(*servo(weep("spool", 1.5))).parts.spool > 0.99


def test_a_weak_pump():
    changes = {"pump.flow": 0.3 * owned.RATED}
    assert causes_of(*loader(changes, 720, holds=())).parts.pump > 0.99


@pytest.mark.parametrize("machine", [loader, servo])
def test_free_air(machine):
    assert causes_of(*machine({"oil.air": 0.06})).air > 0.99


def test_grown_friction():
    friction = 5 * owned.calibrated("loader").calibration.coulomb_friction
    assert causes_of(*loader({"load.coulomb_friction": friction})).friction > 0.99


@pytest.mark.parametrize(
    ("machine", "changes"),
    [
        (loader, {}),
        (crane, {}),
        (servo, {}),
        (servo, {"valve.trim_gain": 1.04, "valve.trim_null": 0.015}),
        (loader, {"ride_control.engaged": True}),
    ],
    ids=["loader", "crane", "servo", "trim", "ride control"],
)
def test_a_sound_machine_raises_nothing(machine, changes):
    axis, log = machine(changes)
    analysis = owned.analysis_of(axis, log[:-1])
    causes = last_causes(analysis, log)
    assert not analysis.faults
    assert max(*causes.parts, causes.air, causes.friction) < 0.5

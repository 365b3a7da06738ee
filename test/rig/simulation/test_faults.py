"""The plant's faults against their equations."""

import numpy as np
import pytest

from ehss_observer import load_axis
from ehss_observer.config.axis import TABLE
from ehss_observer.core.errors import ConfigError
from ehss_observer.core.units import BAR, L_PER_MIN
from ehss_observer.model.sample import Command
from ehss_observer.rig.simulation.plant import Plant
from testkit.axes import NO_FRICTION, NO_NOISE
from testkit.tracking import CRANE

NO_RELAXATION = {f"simulation.relaxation.{x}": 0 for x in ("hose_creep", "compression_heating")}
AXIS = load_axis(CRANE).replace(NO_FRICTION | NO_NOISE | NO_RELAXATION)
AREA, FLOW = AXIS.cylinder.area_a, 1 * L_PER_MIN
PER_PASCAL = FLOW / AXIS.monitor.reference_pressure
LIVE = {
    "leaks.spool.flow": FLOW,
    "leaks.relief_a.flow": FLOW,
    "leaks.relief_b.flow": FLOW,
    "leaks.seat_a.flow": FLOW,
    "leaks.seat_b.flow": FLOW,
    "counterbalance.spring_a": 0.5,
    "counterbalance.spring_b": 0.5,
    "sensors.pressure_a_scale": 1.6,
    "sensors.pressure_b_scale": 1.6,
    "sensors.supply_pressure_scale": 1.6,
    "sensors.rewind_speed": 0.01,
    "valve.trim_gain": 1.1,
    "valve.trim_null": 0.02,
    "ride_control.engaged": True,
    "oil.air": 0.05,
    "load.coulomb_friction": 5e3,
}


def plant_with(changes, holding="both"):
    values = {f"simulation.{key}": value for key, value in changes.items()}
    return Plant(AXIS.replace(values | {"cylinder.load_holding": holding}))


def after(changes, volts=0.0, seconds=4.0, holding="both"):
    plant = plant_with(changes, holding)
    plant.advance(Command(volts), seconds)
    return plant


def up_and_down(plant):
    rows = []
    for volts in np.repeat([6.0, 0.0, -6.0, 0.0], 20).tolist():
        plant.advance(Command(volts), 0.05)
        rows.append(plant.sample(Command(volts))[:6])
    return rows


@pytest.mark.parametrize(("key", "value"), LIVE.items())
def test_set_on_a_running_plant_it_acts_as_from_the_file(key, value):
    holding = "none" if "spool" in key else "both"
    usual = {f"leaks.relief_{side}.opening": 5 * BAR for side in "ab"}
    stated = {key: value} | ({"load.static_friction": value} if "friction" in key else {})
    live = plant_with(usual, holding)
    live.set_live(f"simulation.{key}", value)
    rows = up_and_down(live)
    assert TABLE[f"simulation.{key}"].live
    assert rows == up_and_down(plant_with(usual | stated, holding))
    assert rows != up_and_down(plant_with(usual, holding))


def test_a_seat_lets_the_load_sink_but_loses_nothing_while_it_is_lifted():
    leaking = {"leaks.seat_a.flow": FLOW}
    held = after(leaking | {"load.force": -1.2e5}, holding="a")
    assert -held.velocity * AREA == pytest.approx(PER_PASCAL * held.pressure_a, rel=0.05)
    assert after(leaking, 5.5).velocity == pytest.approx(after({}, 5.5).velocity, rel=1e-3)


@pytest.mark.parametrize("opening", [30 * BAR, 100 * BAR])
def test_a_relief_valve_passes_oil_only_above_its_opening(opening):
    plant = after({"leaks.relief_a.flow": FLOW, "leaks.relief_a.opening": opening}, 5.5)
    lost = (after({}, 5.5).velocity - plant.velocity) * AREA
    assert lost == pytest.approx(PER_PASCAL * max(0, plant.pressure_a - opening), rel=0.05)


def test_a_spool_leaks_to_the_tank_and_from_the_supply():
    plant = after({"leaks.spool.flow": FLOW}, seconds=20, holding="none")
    drops = 2 * plant.pressure_a - plant.supply_pressure
    assert -plant.velocity * AREA == pytest.approx(PER_PASCAL * drops, rel=0.05)


def test_a_tired_spring_holds_only_a_load_below_its_setting():
    start = AXIS.simulation.initial_position
    assert after({"counterbalance.spring_a": 0.5}).position == pytest.approx(start, abs=1e-6)
    assert after({"counterbalance.spring_a": 0.25}).position < start - 0.005


def test_a_slack_wire_falls_behind_and_catches_up():
    rows, true = (
        np.array(up_and_down(plant_with(x))) for x in ({"sensors.rewind_speed": 0.05}, {})
    )
    behind = rows[:, 5] - true[:, 5]
    assert np.diff(rows[:, 5]).min() == pytest.approx(-0.05 * 0.05)
    assert behind.max() > 0.002
    assert behind[-1] == behind[:20].max() == 0


@pytest.mark.parametrize("gas", ["air", "nitrogen"])
def test_gas_gives_way_by_its_law(gas):
    def pushed(changes):
        plant = plant_with(changes | {"load.force": -2e4})
        before = plant.pressure_a + 1.013 * BAR
        for force in np.linspace(-2e4, -6e4, 400).tolist():
            plant.set_live("simulation.load.force", force)
            plant.advance(Command(0.0), 0.1)
        return plant.position, before, plant.pressure_a + 1.013 * BAR

    def oil_alone(before, now):
        return volume * (now - before) / AXIS.calibration.bulk_modulus

    start = AXIS.simulation.initial_position
    volume = AXIS.calibration.dead_volume_a + AREA * start
    if gas == "air":
        position, before, now = pushed({"oil.air": 0.1})
        shrunk = 0.1 * volume * 1.013 * BAR * (1 / before - 1 / now)
    else:
        position, before, now = pushed({"ride_control.engaged": True})
        size, precharge = AXIS.simulation.ride_control.volume, 21.013 * BAR
        shrunk = size * ((precharge / before) ** (1 / 1.3) - (precharge / now) ** (1 / 1.3))
    assert (start - position) * AREA == pytest.approx(shrunk + oil_alone(before, now), rel=0.03)


@pytest.mark.parametrize("key", ["leaks.seat_b.flow", "counterbalance.spring_b"])
def test_a_valve_that_is_not_there_cannot_be_at_fault(key):
    with pytest.raises(ConfigError, match="need a valve on that side"):
        plant_with({key: LIVE[key]}, "a")

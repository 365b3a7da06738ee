import numpy as np
import pytest

from ehss_observer import load_axis
from ehss_observer.core.units import BAR, L_PER_MIN, MM
from ehss_observer.model.sample import Command
from ehss_observer.rig.simulation.plant import Plant
from testkit.axes import NO_FRICTION, leak
from testkit.mobile_machines import RATE, random_mobile_machine
from testkit.tracking import CRANE

NO_RELAXATION = {
    "simulation.relaxation.hose_creep": 0,
    "simulation.relaxation.compression_heating": 0,
}
IDEAL = {
    **NO_FRICTION,
    **NO_RELAXATION,
    **{f"simulation.valve.{flaw}": 0 for flaw in ("extra_overlap", "progression", "hysteresis")},
    "simulation.valve.gain": 1,
    "simulation.valve.compensator_droop": 0,
    "simulation.pump.droop": 0,
    "simulation.pump.ripple": 0,
}
AXIS = load_axis(CRANE).replace(IDEAL)
AREA_A, AREA_B, RATED = AXIS.cylinder.area_a, AXIS.cylinder.area_b, AXIS.valve.rated_flow
# 40 % of the flow, past the dead band of 25 %.
VOLTS, FLOW = 5.5, 0.4 * RATED


def after(volts, seconds=3.0, changes=None):
    plant = Plant(AXIS.replace(changes or {}))
    plant.advance(Command(volts), seconds)
    return plant


@pytest.mark.parametrize("load_sensing", [False, True])
@pytest.mark.parametrize("force", [-2e4, -1.5e5])
def test_a_compensated_valve_meters_in_whatever_the_load(load_sensing, force):
    changes = {"supply.load_sensing": load_sensing, "simulation.load.force": force}
    assert after(VOLTS, 3, changes).velocity * AREA_A == pytest.approx(FLOW, rel=0.005)
    assert after(-VOLTS, 3, changes).velocity * AREA_B == pytest.approx(-FLOW, rel=0.005)


def test_the_compensator_droops_with_load():
    plant = after(VOLTS, 3, {"simulation.valve.compensator_droop": 0.1})
    share = 1 - 0.1 * plant.pressure_a / AXIS.supply.pressure
    assert plant.velocity * AREA_A == pytest.approx(share * FLOW, rel=0.005)


def test_the_pump_follows_the_highest_load_and_falls_to_standby():
    plant = after(VOLTS)
    assert plant.supply_pressure - plant.pressure_a == pytest.approx(20 * BAR, rel=0.01)
    plant.set_live("simulation.pump.other_pressure", 160 * BAR)
    plant.advance(Command(VOLTS), 1)
    assert plant.supply_pressure == pytest.approx(180 * BAR, rel=0.01)
    assert plant.velocity * AREA_A == pytest.approx(FLOW, rel=0.005)
    plant.set_live("simulation.pump.other_pressure", 0.0)
    plant.advance(Command(0.0), 2)
    assert plant.supply_pressure == pytest.approx(24 * BAR, rel=0.01)


def test_a_second_function_takes_the_flow_and_the_margin():
    plant = after(VOLTS, 3, {"simulation.pump.other_flow": AXIS.simulation.pump.flow - FLOW / 2})
    assert plant.velocity * AREA_A == pytest.approx(FLOW / 2, rel=0.02)
    assert plant.supply_pressure - plant.pressure_a < AXIS.valve.rated_pressure_drop


def test_the_pump_stalls_at_its_maximum_on_an_end_stop():
    plant = after(10.0, 7)
    assert plant.position == AXIS.cylinder.stroke
    assert plant.pressure_a == pytest.approx(AXIS.supply.pressure, rel=0.01)


def test_a_counterbalance_valve_stops_the_load_from_running_away():
    heavy = {"simulation.load.force": -1.5e5, "simulation.initial_position": 0.75}
    free = after(-VOLTS, 2, {**heavy, "cylinder.load_holding": "none"})
    assert -free.velocity * AREA_B > 1.5 * FLOW
    # The anti-cavitation valve makes up the rest.
    assert -0.7 * BAR < free.pressure_b < 0
    held = after(-VOLTS, 4, {**heavy, "cylinder.load_holding": "a"})
    assert -held.velocity * AREA_B == pytest.approx(FLOW, rel=0.01)
    assert held.pressure_a + 3 * held.pressure_b > AXIS.simulation.counterbalance.setting


def test_a_counterbalance_valve_holds_when_the_pump_is_lost_and_the_spool_leaks():
    changes = {"simulation.pump.level": 0, "simulation.valve.leakage": 0.01}
    assert after(-10.0, 3, changes).position == pytest.approx(0.4, abs=1e-6)


def test_the_shock_valve_yields_to_an_overload():
    plant = after(0.0, 0.1)
    plant.set_live("simulation.load.force", -240 * BAR * AREA_A)
    plant.advance(Command(0.0), 3)
    assert plant.velocity < -10 * MM
    assert 230 * BAR < plant.pressure_a < 240 * BAR


def test_the_return_line_adds_its_back_pressure():
    def outlet(back_pressure):
        changes = {"cylinder.load_holding": "a", "simulation.lines.back_pressure": back_pressure}
        return after(10.0, 3, changes).pressure_b

    assert outlet(8 * BAR) - outlet(0) == pytest.approx(8 * BAR * (AREA_B / AREA_A) ** 2, rel=0.02)


def test_a_parked_internal_leak_sinks_until_the_pressures_are_equal():
    # The pressures close in with a time constant of 13 s.
    plant = after(0.0, 90, leak("internal", 3 * L_PER_MIN) | {"simulation.load.force": -5e4})
    on_the_rod = 5e4 / (AREA_A - AREA_B)
    assert (plant.pressure_a, plant.pressure_b) == pytest.approx((on_the_rod,) * 2, rel=0.01)
    assert plant.position < 0.4 - MM
    assert abs(plant.velocity) < 0.01 * MM


def test_a_parked_external_leak_sinks_on_and_empties_the_other_side():
    plant = after(0.0, 20, leak("external_a", L_PER_MIN))
    assert plant.pressure_b < 0
    assert -plant.velocity * AREA_A == pytest.approx(plant.leak_flows[1], rel=0.02)


def test_a_healthy_hold_seems_to_leak_a_little_and_that_fades():
    axis = load_axis(CRANE).replace(NO_FRICTION)
    plant = Plant(axis)
    plant.set_live("simulation.load.force", -1.8e5)
    plant.advance(Command(0.0), 4)
    losses = []
    for _ in range(6):
        position, pressure = plant.position, plant.pressure_a
        plant.advance(Command(0.0), 10)
        compliance = (axis.cylinder.dead_volume_a + AREA_A * position) / axis.fluid.bulk_modulus
        lost = AREA_A * (position - plant.position) + compliance * (pressure - plant.pressure_a)
        losses.append(lost / 10 / L_PER_MIN)
    assert 0.005 < losses[0] < 0.017
    assert losses == sorted(losses, reverse=True)
    assert losses[-1] < losses[0] / 3


def test_the_long_step_agrees_with_a_short_one():
    machine = random_mobile_machine(3)
    # The same commands for both, since an operator would answer each run differently.
    commands = machine.work(0, 12)[0][:, 1].tolist()

    def replay(step):
        plant = Plant(machine.truth.replace({"simulation.max_step": step}))
        for volts in commands:
            yield plant.sample(Command(volts))
            plant.advance(Command(volts), 1 / RATE)

    coarse, fine = (np.array(list(replay(step))) for step in (5e-3, 5e-4))
    assert np.abs(coarse[:, 5] - fine[:, 5]).max() < 1 * MM
    assert np.median(np.abs(coarse[:, 2:5] - fine[:, 2:5])) < 0.3 * BAR


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_an_operator_works_every_circuit_and_parks_it(seed):
    machine = random_mobile_machine(seed)
    log, flows = machine.work(seed, 45, holds=((30, 15),))
    stroke, parked = machine.truth.cylinder.stroke, log[log[:, 0] > 32]
    assert np.ptp(log[:, 5]) > 0.2 * stroke
    assert not flows.any()
    assert not parked[:, 1].any()
    assert np.ptp(parked[:, 5]) < 1.5 * MM
